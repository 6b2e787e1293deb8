"""Rocks, unusual soils, temperature logs and groundwater, from the scenario to the model's ground."""

import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scenario_helpers import inputs, noted, refusal

from geostudy.design.checks.blocking import blocked_wall
from geostudy.design.data.rocks import ROCKS
from geostudy.design.ground import Ground, Groundwater, Soil
from geostudy.errors import Caution
from geostudy.files.inputs import ground_range
from geostudy.files.inputs._ground import build_ground
from geostudy.files.read.places.frame import Frame
from geostudy.files.read.profiles import note_extension
from geostudy.files.schema.ground import GroundSettings

NO_SOIL = {"conductivity": None, "heat_capacity": None}
LINE = [[9, 0], [9, 1]]


def test_a_rock_supplies_what_is_not_given():
    result = inputs(ground=NO_SOIL | {"rock": "Mica-Schist"})
    assert result.case.ground.layers == (Soil(2.0, 2.2e6),)
    assert noted(
        result, "mica schist are a table's estimate: a conductivity of 2 W/(m K), in a range of 1.5 to 3.1"
    )
    measured = inputs(ground=NO_SOIL | {"rock": "granite", "conductivity": 2.5})
    assert measured.case.ground.layers == (Soil(2.5, 2.4e6),)
    assert inputs(ground={"rock": "granite"}).case.ground == inputs().case.ground


@pytest.mark.parametrize(
    ("keys", "key", "cause"),
    [
        ({"rock": "granit"}, "ground.rock", "did you mean 'granite'"),
        ({"rock": "clay"}, "ground.rock", "saturated clay"),
        ({"rock": "granite", "layers": [{"rock": "till"}]}, "ground.rock", "cannot stand beside layers"),
        ({"layers": [{"conductivity": 2}]}, "ground.layers.1.heat_capacity", "or a rock"),
    ],
)
def test_a_soil_that_is_not_clear_is_refused(keys, key, cause):
    error = refusal(inputs, ground=NO_SOIL | keys)
    assert error.key == key
    assert cause in error.cause


def ends(**keys):
    settings = GroundSettings(temperature=10, **keys)
    return ground_range(settings, build_ground(settings, Frame(), {}, []))


def test_the_range_moves_only_conductivities_from_the_table():
    layers = [{"rock": "till", "thickness": 20}, {"rock": "gneiss", "conductivity": 3.3}]
    low, high = ends(layers=layers)
    assert low.layers == (Soil(1.1, 2.1e6, 20), Soil(3.3, 2.1e6))
    assert high.layers == (Soil(2.9, 2.1e6, 20), Soil(3.3, 2.1e6))
    low, high = ends(conductivity=2, heat_capacity=2e6, second_soil={"rock": "basalt", "interface": LINE})
    assert [one.second_soil.soil.conductivity for one in (low, high)] == [1.3, 2.3]
    assert ends(rock="marl")[0].layers[0].conductivity == 1.5
    assert ends(rock="marl", conductivity=2) is None


@pytest.mark.parametrize("name", ROCKS)
def test_each_rock_lies_in_its_range_and_is_usual(name):
    assert ROCKS[name].low < ROCKS[name].conductivity < ROCKS[name].high
    notes = []
    build_ground(GroundSettings(rock=name, temperature=10), Frame(), {}, notes)
    assert [note.matters for note in notes] == [False]


@pytest.mark.parametrize(
    ("keys", "start", "end"),
    [
        ({"conductivity": 20}, "ground.conductivity is 20 W/(m K)", "too short."),
        ({"conductivity": 0.02}, "ground.conductivity is 0.02 W/(m K)", "too long."),
        ({"heat_capacity": 2.3e7}, "ground.heat_capacity is 23 MJ/(m³ K)", "too short."),
        (
            NO_SOIL | {"layers": [{"rock": "till", "conductivity": 20}]},
            "ground.layers.1.conductivity",
            "short.",
        ),
        (
            {"second_soil": {"rock": "till", "conductivity": 20, "interface": LINE}},
            "ground.second_soil.",
            ".",
        ),
    ],
)
def test_an_unusual_soil_is_a_warning(keys, start, end):
    (warning,) = [text for text in inputs(ground=keys).warnings if text.startswith("ground.")]
    assert warning.startswith(start)
    assert warning.endswith(end)


def logged(depths, values):
    return Ground((Soil(2.0, 2e6),), profile=tuple(zip(depths, values, strict=True)))


@given(st.integers(0, 1000), st.sampled_from([0.1, 0.5, 2.0]))
def test_noise_in_a_log_does_not_set_its_slope(seed, step):
    depths = np.arange(2, 80.01, step)
    noise = np.random.default_rng(seed).uniform(-0.02, 0.02, len(depths))
    season = 4 * np.exp(-depths / 3)
    assert logged(depths, 11 + 0.03 * depths + season + noise).undisturbed(150) == pytest.approx(
        15.5, abs=0.1
    )


def test_a_close_last_pair_after_a_gap_does_not_set_the_slope():
    depths = np.array([*range(5, 35, 3), 79.9, 80])
    values = 11 + 0.03 * depths + 0.02 * (depths == 80)
    assert logged(depths, values).undisturbed(150) == pytest.approx(15.5, abs=0.05)


def test_a_short_profile_is_taken_as_it_is():
    ground = logged([10, 20, 30, 35, 40], [12, 11, 10, 10, 10.2])
    assert ground.undisturbed([0, 25, 40, 140]) == pytest.approx([12, 10.5, 10.2, 14.2])


@pytest.mark.parametrize(
    ("profile", "kind", "words"),
    [
        ([(10, 11.3), (80, 13.4)], "str", "ends at 80 m and is extended by 70 m, to 15.5 °C at 150 m"),
        ([(10, 11.3), (80, 13.4)], "str", "by 0.16 K"),  # 0.01 × 70² / 2 / 150
        ([(10, 11.3), (79.9, 13.4), (80, 13.42)], "Caution", "The slope, 0.2 K/m, is a guess"),
        ([(5, 12), (20, 10)], "Caution", "to -7.3 °C"),
        ([(10, 11)], "Caution", "extended by 140 m"),
        ([(10, 12), (145, 10)], "str", "extended by 5 m"),
    ],
)
def test_the_extension_is_told(profile, kind, words):
    notes = []
    note_extension(profile, 0, 150, notes)
    note_extension(profile, 0, profile[-1][0], notes)
    assert [isinstance(note, Caution) for note in notes] == [kind == "Caution"]
    assert words in notes[0]


def test_groundwater_reaches_the_ground():
    flow = {"darcy_velocity": 10, "direction": 90}
    assert inputs(ground={"groundwater": flow}).case.ground.groundwater == Groundwater(10, 90, 0, np.inf)
    aquifer = inputs(ground={"groundwater": flow | {"top": 20, "bottom": 45}}).case.ground.groundwater
    assert aquifer == Groundwater(10, 90, 20, 45)
    assert aquifer.axes == pytest.approx(np.eye(2))  # east is +x


@pytest.mark.parametrize(
    ("flow", "beside", "key", "cause"),
    [
        ({"darcy_velocity": 301}, {}, "ground.groundwater.darcy_velocity", "between 0 and 300"),
        ({"darcy_velocity": -1}, {}, "ground.groundwater.darcy_velocity", "between 0 and 300"),
        ({"top": 30, "bottom": 30}, {}, "ground.groundwater.bottom", "deeper than the top"),
        ({}, {"second_soil": {"rock": "till", "interface": LINE}}, "ground.groundwater", "two soils"),
    ],
)
def test_groundwater_beyond_the_model_is_refused(flow, beside, key, cause):
    error = refusal(inputs, ground={"groundwater": {"darcy_velocity": 10, "direction": 0} | flow} | beside)
    assert error.key == key
    assert cause in error.cause


@pytest.mark.parametrize(
    ("aquifer", "depths"),
    [({}, "at all depths"), ({"top": 5}, "below 5 m"), ({"bottom": 40}, "from 0 to 40 m")],
)
def test_the_flow_is_noted_as_it_was_read(aquifer, depths):
    result = inputs(ground={"groundwater": {"darcy_velocity": 10, "direction": -90} | aquifer})
    assert noted(result, f"towards 270° from north, {depths}")


def test_the_blocking_cylinder_has_its_two_limits():
    assert blocked_wall(1e-3) == pytest.approx(-np.log(1e-3 / 2) - np.euler_gamma, rel=1e-4)  # the line's
    # A thin boundary layer: each side of a strip of length L gives k √(4 a L / πk) W/(m K).
    assert blocked_wall(30) == pytest.approx(2 * np.pi / (2 * np.sqrt(4 * 2 * 30 * 4 / np.pi)), rel=3e-3)


def test_the_manual_lists_the_rocks_as_they_are():
    page = (Path(__file__).parents[2] / "book" / "ground.md").read_text()
    rows = re.findall(r"\| `([a-z ]+)` \| (\S+) \| (\S+) to (\S+) \| (\S+) \|", page)
    listed = {
        name: pytest.approx((float(k), float(low), float(high), 1e6 * float(c)))
        for name, k, low, high, c in rows
    }
    assert listed == ROCKS


def test_a_velocity_in_metres_a_second_is_a_warning():
    result = inputs(ground={"groundwater": {"darcy_velocity": 1e-6, "direction": 0}})
    assert any("if that is in m/s, write 31.5" in text for text in result.warnings)
