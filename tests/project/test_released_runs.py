"""A release's bundled scenarios give the answers that they gave."""

import json
from pathlib import Path

import pytest

import geostudy
from geostudy import runs

RELEASED = {
    f"{name}-{record.stem.removeprefix('runs-')}": (name, run)
    for record in sorted(Path(__file__).parents[1].glob("released/runs-*.json"))
    for name, run in json.loads(record.read_text("utf-8")).items()
}
# A length is chosen to the centimetre, which moves a temperature by about a thousandth of a kelvin.
HEADLINES = {
    "count": {"abs": 0},
    "length": {"abs": 0.0101},
    "mean_fluid_min": {"abs": 0.005},
    "mean_fluid_max": {"abs": 0.005},
    "objective_final": {"rel": 1e-3},
    "conductivity": {"rel": 1e-4},
}
NO_SOIL = {"output.map_points": 2, "output.map_years": None, "output.probes": None}  # none is in a summary


@pytest.fixture(scope="module")
def summary_of():
    """Runs a scenario once, however many releases have the same."""
    found = {}

    def summary(command, path):
        scenario = geostudy.load_scenario(path)
        if scenario.settings.model == "design":
            scenario = scenario.changed(NO_SOIL)
        key = command, *scenario.bundle().items()
        if key not in found:
            found[key] = runs.run(command, scenario, figures=False).summary
        return found[key]

    return summary


@pytest.mark.parametrize("label", RELEASED)
def test_a_released_scenario_gives_its_answer_and_every_entry_of_its_summary(label, summary_of, tmp_path):
    name, released = RELEASED[label]
    scenario = geostudy.example(name, tmp_path)  # for the files that it names
    scenario.write_text(released["scenario"], "utf-8")
    then = released["summary"]
    now = summary_of(then["command"], scenario)
    assert then.keys() <= now.keys()
    for key in HEADLINES.keys() & then.keys():
        assert now[key] == pytest.approx(then[key], **HEADLINES[key]), key
