"""A scenario's record of which values were assumed, and which were measured."""

import pytest

from geostudy import InputError, load_scenario
from geostudy.files.scenario import parse_scenario

MARKS = {
    "assumed": ["ground.gradient = 0.03", "operation.mean_limits = [-1.5, 25]"],
    "measured": ["ground.temperature = 10"],
    "test": "Mill Lane",
}


def test_marks_outlive_a_download_and_end_with_any_change():
    house = load_scenario("design-house", {"origins": MARKS})
    saved = house.bundle()["scenario.toml"]
    again = parse_scenario(saved, "saved", {}).settings
    keys = "ground.gradient", "operation.mean_limits", "ground.temperature", "ground.rock"
    assert [again.origin(key) for key in keys] == ["assumed", "assumed", "measured", None]
    changed = house.changed({"operation.mean_limits.1": 0, "ground.gradient": None}).settings
    assert [changed.origin(key) for key in keys] == [None, None, "measured", None]
    edited = parse_scenario(saved.replace(b"temperature = 10.0", b"temperature = 9"), "edited", {})
    assert edited.settings.origin("ground.temperature") is None


def test_a_mark_needs_its_value():
    with pytest.raises(InputError, match=r"origins\.assumed\.1.*a key with its value"):
        load_scenario("design-house", {"origins.assumed": ["ground.gradient"]})


def test_a_pipe_stands_beside_a_resistance_only_after_a_test():
    with pytest.raises(InputError, match="cannot stand beside pipe"):
        load_scenario("design-house", {"boreholes.resistance": 0.12})
    build = load_scenario("design-house", {"boreholes.resistance": 0.12, "origins": MARKS}).settings.boreholes
    assert build.resistance == 0.12 and build.pipe.kind == "double-u"
