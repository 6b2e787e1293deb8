"""The last net under a design: what is said before anyone relies on it."""

import re
import zipfile
from pathlib import Path

import numpy as np
import pytest
from scenario_helpers import inputs, scenario

import geostudy
from geostudy import examples, runs
from geostudy.files.results import parse_result
from geostudy.viewer._views.design_views import provisos

FOUR = {"positions": [[0, 0], [8, 0], [0, 8], [8, 8]], "max_length": 300}
HOURLY = (
    3000 + 2500 * np.cos(np.arange(8760) * 2 * np.pi / 8760) + 1500 * (np.arange(8760) % 24 < 6)
).round()
COLD_GLYCOL = {"fluid": "propylene glycol", "concentration": 0.25, "load": HOURLY, "mean_limits": [0, 25]}


def summary(command="simulate", boreholes=FOUR, **operation):
    given = scenario(boreholes=boreholes, operation=operation, output={"map_points": 2})
    return getattr(geostudy, command)(given, figures=False).summary


def test_each_limit_that_is_passed_has_its_own_warning_and_month():
    found = summary(load=[6000] * 3 + [0] * 2 + [-9000] * 3 + [0] * 4, mean_limits=[8, 14])
    assert found["warnings"] == [
        f"The lower limit is passed by {8 - found['mean_fluid_min']:.2f} K in March of year 1.",
        f"The upper limit is passed by {found['mean_fluid_max'] - 14:.2f} K in August of year 1.",
    ]


@pytest.mark.parametrize(("factor", "wrong"), [(1e-3, True), (1, False), (1e3, True)])
def test_a_load_in_the_wrong_unit_is_named_first(factor, wrong):
    warnings = summary(load=factor * HOURLY, mean_limits=[0, 25])["warnings"]
    assert [text[:38] for text in warnings[:1]] == ["The load or its unit is probably wrong"] * wrong


@pytest.mark.parametrize("command", ["size", "plan", "cover"])
@pytest.mark.parametrize(
    ("load", "unit"),
    [(1e6 * np.array([6, 5, 4, 3, 1, 1, 1, 1, 2, 3, 4, 5]), "kWh"), (1e3 * HOURLY, "W"), (30 * HOURLY, None)],
)
def test_a_slip_of_the_unit_is_told_from_a_field_that_is_too_small(command, load, unit):
    given = scenario(
        boreholes={"positions": [[0, 0], [5, 0]], "length": 100, "max_length": 100},
        plot={"boundary": [[0, 0], [6, 0], [6, 1], [0, 1]]},
        operation={"years": 1, "load": load, "mean_limits": [0, 25]},
        output={"map_points": 2},
    )
    try:
        said = " ".join(runs.run(command, given, figures=False).summary["warnings"])
    except geostudy.InputError as error:
        said = str(error)
    assert re.findall(r'unit = "(\w+)"', said) == [unit] * bool(unit)
    assert ("probably wrong" in said) == bool(unit)


def test_a_field_that_is_far_too_small_is_warned_of_without_limits_too():
    assert any("far too small" in text for text in summary(load=-60 * HOURLY)["warnings"])


@pytest.mark.parametrize(
    ("load", "kind"),
    [
        (3000, "a constant"),
        (HOURLY.reshape(12, -1).mean(axis=1), "monthly means"),
        (np.repeat(HOURLY.reshape(365, 24).mean(axis=1), 24), "daily means"),
        (HOURLY, None),
    ],
    ids=["constant", "monthly", "daily", "hourly"],
)
def test_sizing_without_peaks_warns(load, kind):
    warnings = summary("size", load=load, mean_limits=[4, 25])["warnings"]
    assert len(warnings) == bool(kind)
    assert all(kind in text and "far too short" in text for text in warnings)


def test_the_reynolds_number_is_that_of_the_deciding_hour_and_the_advised_flow_is_turbulent():
    piped = FOUR | {"pipe": {"grout_conductivity": 1.8}}
    found = summary("size", piped, flow=0.28, **COLD_GLYCOL)
    # 25 % propylene glycol has 5.5 mPa s at 0 °C, and the default pipe a bore of 26.2 mm.
    assert found["reynolds"] == pytest.approx(4 * 0.28 / (np.pi * 0.0262 * 5.5e-3), rel=0.02)
    (warning,) = found["warnings"]
    advised = float(re.search(r"laminar.* From ([\d.]+) kg/s", warning)[1])
    (price,) = summary("size", piped, flow=advised, **COLD_GLYCOL)["warnings"]
    assert "circulating pump" in price and "laminar" not in price


def test_a_starved_flow_is_warned_of_and_the_advised_one_gives_three_kelvin():
    deep = {"positions": [[0, 0]], "length": 250, "resistance": 0.1}
    operation = {"load": 11000, "specific_heat": 4000, "fluid": None}
    found = summary(boreholes=deep, **operation)
    assert "operation.flow is at its default, 0.5 kg/s in each borehole." in found["notes"]
    (warning,) = (one for one in found["findings"] if one["matters"] and one["key"] == "operation.flow")
    assert (warning["amount"], warning["unit"]) == (pytest.approx(11000 / (0.5 * 4000)), "K")
    assert f"as cold as {found['leaving_min']:.1f} °C" in warning["text"]
    advised = float(re.search(r"to ([\d.]+) kg/s", warning["text"])[1])
    mended = summary(boreholes=deep, flow=advised, **operation)
    assert mended["largest_difference"] == pytest.approx(3, abs=0.02)  # the advice has two decimals
    assert not any(one["key"] == "operation.flow" for one in mended["findings"])


@pytest.mark.parametrize(("inlet", "words"), [(-0.5, ["would freeze"]), (1, ["within 1.0 K of"]), (2.5, [])])
def test_a_fluid_near_freezing(inlet, words):
    warnings = summary(boreholes=FOUR | {"resistance": 0.1}, load=None, inlet_temperature=inlet)["warnings"]
    assert all(part in text for part, text in zip(words, warnings, strict=True))


@pytest.mark.parametrize(("capacity", "shares"), [(2.0, [50.0]), (3.9, [])])
def test_a_backup_that_gives_more_than_a_few_percent(capacity, shares):
    found = summary(load=4000, cop=4.0, capacity_kw=capacity)
    assert [one["amount"] for one in found["findings"] if one["matters"]] == pytest.approx(shares)


def test_every_output_has_the_leaving_fluid_and_the_findings():
    given = scenario(boreholes=FOUR, operation={"load": 9000, "flow": 0.1}, output={"map_points": 2})
    result = geostudy.simulate(given, figures=False)
    found = result.summary
    assert [one["text"] for one in found["findings"] if one["matters"]] == found["warnings"]
    assert [one["text"] for one in found["findings"] if not one["matters"]] == found["notes"]
    leaves = f"leaves the heat pump at {found['leaving_min']:.2f} to {found['leaving_max']:.2f} °C"
    report = result.all_files()["report.html"].decode()
    for output in ("\n".join(runs.describe(result)), report):
        assert leaves in output and "changes by up to 5.4 K across the heat pump" in output
    assert leaves in provisos(result)


def test_a_sweep_tells_which_cases_have_warnings(tmp_path, monkeypatch):
    monkeypatch.setattr("geostudy.figures.style.png", lambda figure: b"")
    given = scenario(boreholes=FOUR, operation={"load": 6000}, output={"map_points": 2})
    done = geostudy.sweep(given, {"operation.flow": [0.4, 0.06]}, tmp_path, workers=1, figures=False)
    (line,) = done.warnings
    assert line == f"operation.flow = 0.06: {done.rows[1]['warnings']}"
    assert "across the heat pump" in line


@pytest.mark.parametrize(
    ("name", "command"),
    [
        ("design-house", "plan"),
        ("design-lattice", "simulate"),
        ("design-neighbour", "simulate"),
    ],
)
def test_the_examples_give_no_warning(name, command):
    given = geostudy.load_scenario(name, {"output.map_points": 2})
    assert getattr(geostudy, command)(given, figures=False).summary["warnings"] == []


def test_the_planned_school_gives_no_warning():
    with zipfile.ZipFile(Path(examples.__file__).parent / "runs" / "design-school-plan.zip") as archive:
        planned = parse_result({name: archive.read(name) for name in archive.namelist()}, "school")
    layout = {"boreholes.positions": planned.arrays["user_positions"].tolist()}
    changes = layout | {"boreholes.length": planned.summary["length"], "output.map_points": 2}
    assert geostudy.simulate(planned.scenario.changed(changes), figures=False).summary["warnings"] == []


def test_a_flow_that_is_taken_as_laminar_is_only_noted_near_the_transition():
    piped = FOUR | {"pipe": {"grout_conductivity": 1.8}}
    found = summary("size", piped, flow=0.22, **COLD_GLYCOL)
    assert 1800 < found["reynolds"] < 2000 and found["warnings"] == []
    assert any("laminar" in note for note in found["notes"])


def test_quartzite_has_the_lowest_typical_conductivity():
    rock = {"rock": "quartzite", "conductivity": None}
    assert inputs(ground=rock).case.ground.layers[0].conductivity == 5.5
