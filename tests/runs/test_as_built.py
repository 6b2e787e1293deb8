"""From a design's result, or its folder, back to a scenario with that design."""

from pathlib import Path

import numpy as np
import pytest
from scenario_helpers import scenario

import geostudy
from geostudy.cli import main

COMMON = {"operation": {"load": 4000, "mean_limits": [0, 30]}, "output": {"map_points": 2}}
PLOT = {"boundary": [[0, 0], [20, 0], [20, 10], [0, 10]]}


def assert_same_design(again, result):
    for name in ("positions", "toes"):
        if name in result.arrays:
            np.testing.assert_allclose(again.arrays[name], result.arrays[name], atol=1e-3)
    assert again.summary["total_length"] == pytest.approx(result.summary["total_length"])
    assert again.summary["drilled"] == result.summary["drilled"]
    assert any("starts from the design" in note for note in again.summary["notes"])


@pytest.mark.parametrize(
    ("command", "boreholes"),
    [
        ("size", {"positions": [[0, 0], [9, 0]], "length": 250}),
        ("size", {"positions": [[0, 0, 50, 10, 200], [9, 0, 80, 0, 0]], "length": None, "max_length": 200}),
        ("plan", {"length": None, "max_length": 80}),
        ("plan", {"drilled": [[1, 1, 40]], "max_length": 90}),
        ("plan", {"drilled": [[1, 1, 140], [9, 1, 150]]}),
        ("optimize", {"count": 2}),
    ],
)
def test_simulate_on_a_folder_gives_its_design(command, boreholes, tmp_path):
    given = scenario(boreholes=boreholes, plot=PLOT, search={"restarts": 0}, **COMMON)
    result = getattr(geostudy, command)(given, tmp_path, figures=False)
    again = geostudy.simulate(tmp_path)
    assert_same_design(again, result)
    np.testing.assert_allclose(again.arrays["entering"], result.arrays["entering"], atol=1e-3)
    assert geostudy.load_scenario(tmp_path).settings == given.settings


@pytest.mark.parametrize(
    ("crs", "first", "second"),
    [
        ("EPSG:4326", "11.5,48.1", "11.5002,48.1"),
        ("EPSG:2263", "1100000,200000", "1100030,200000"),
        ("EPSG:25832", "690000,5330000", "690009,5330000"),
    ],
)
def test_a_design_keeps_the_system_that_only_its_layout_named(crs, first, second):
    table = f"# crs: {crs}\nx,y,length (m),tilt,azimuth\n{first},50,15,200\n{second},80,10,30\n"
    boreholes = {"positions": {"file": "field.csv", "north": "true"}, "length": None, "max_length": 200}
    result = geostudy.size(scenario({"field.csv": table}, boreholes=boreholes, **COMMON), figures=False)
    again = geostudy.simulate(result.as_built())
    assert_same_design(again, result)
    assert again.summary["crs"] == crs


@pytest.mark.parametrize(
    "folder", sorted(Path(__file__).parents[1].glob("released/format-*/design*")), ids=lambda f: f.name
)
def test_a_released_folder_gives_its_design(folder):
    assert_same_design(geostudy.simulate(folder), geostudy.open_result(folder))


def test_the_other_commands_on_a_plans_folder(tmp_path):
    planned = geostudy.plan(scenario(plot=PLOT, **COMMON), tmp_path, figures=False)
    assert_same_design(geostudy.size(tmp_path, figures=False), planned)
    start = geostudy.optimize(tmp_path).arrays["initial_positions"]
    np.testing.assert_allclose(start, planned.arrays["positions"])
    assert geostudy.plan(tmp_path, figures=False).summary == planned.summary


@pytest.mark.parametrize(("change", "total"), [("length=70", 140), ("positions=[[0,0,33]]", 33)])
def test_a_key_that_is_set_wins_over_the_folder(change, total, tmp_path):
    boreholes = {"positions": [[0, 0, 50], [9, 0, 80]], "length": None, "max_length": 200}
    geostudy.size(scenario(boreholes=boreholes, **COMMON), tmp_path / "sized", figures=False)
    options = ["--set", f"boreholes.{change}", "--out", str(tmp_path / "again"), "--no-figures"]
    assert main(["simulate", str(tmp_path / "sized"), *options]) == 0
    assert geostudy.open_result(tmp_path / "again").summary["total_length"] == total
