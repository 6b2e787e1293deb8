"""The shipped runs against fresh ones. If these fail after a change to a model, regenerate the runs:

    python -m geostudy.viewer.precomputed

A search may take another path on another processor. So each stored layout is solved again and held tightly,
and a fresh search is held only to about the same objective.
"""

import numpy as np
import pytest

from geostudy import load_scenario, runs
from geostudy.objective import Objective
from geostudy.viewer.precomputed import FOLDER, RUNS, stored

ROUNDING = 1.1 / 1024  # K, one step of the stored temperatures
PAPER = [label for label, (_, name) in RUNS.items() if name.startswith("paper")]


def test_they_are_small_and_none_is_left_over():
    files = list(FOLDER.iterdir())
    assert len(files) == len(RUNS) and sum(file.stat().st_size for file in files) <= 5_000_000


@pytest.mark.parametrize("label", RUNS)
def test_they_are_runs_of_the_bundled_scenarios(label):
    command, name = RUNS[label]
    assert stored(label).summary["command"] == command
    assert stored(label).scenario.bundle() == load_scenario(name).bundle()


@pytest.mark.parametrize("label", PAPER)
def test_the_papers_temperatures(label):
    old = stored(label)
    changes = {"layout.positions": old.arrays["positions"].tolist()}
    if old.summary["solvers"] == ["green"]:
        changes["solver"] = "green"
    new = runs.simulate(old.scenario.changed(changes))
    assert new.arrays.keys() == old.arrays.keys() - {"path", "objective"}
    for name, values in new.arrays.items():
        planes = name in old.summary["solvers"]
        np.testing.assert_allclose(old.arrays[name], values, 1e-6, ROUNDING if planes else 1e-9, err_msg=name)
    for name in ("mean_temperature", "outlet_temperature", "paper_error", "disturbance_error"):
        assert old.summary[name] == (new.summary[name] and pytest.approx(new.summary[name], rel=1e-6))


@pytest.mark.parametrize("label", [label for label in PAPER if RUNS[label][0] == "optimize"])
def test_the_papers_searches(label):
    old = stored(label)
    objective = Objective(old.scenario.settings.problem())
    again = [objective(layout)[0] for layout in old.arrays["path"]]
    np.testing.assert_allclose(old.arrays["objective"], again, rtol=1e-6)
    new = runs.optimize(old.scenario.changed({"output.compare_optimum": False})).summary
    fall = old.summary["objective_initial"] - old.summary["objective_final"]
    assert new["objective_initial"] - new["objective_final"] == pytest.approx(fall, rel=0.02)


def test_the_design():
    old = stored("School design")
    layout = {"boreholes.positions": old.arrays["user_positions"], "boreholes.length": old.summary["length"]}
    new = runs.simulate(old.scenario.changed(layout))
    assert new.arrays.keys() == old.arrays.keys() - {"grid_positions"}
    for name, values in new.arrays.items():
        hourly = name in ("mean_fluid", "entering", "leaving")
        np.testing.assert_allclose(old.arrays[name], values, 1e-5, ROUNDING if hourly else 1e-4, err_msg=name)
    planned = runs.plan(old.scenario).summary
    assert planned.keys() == old.summary.keys()
    for name in ("total_length", "grid_total_length"):
        assert old.summary[name] == pytest.approx(planned[name], rel=0.01)
