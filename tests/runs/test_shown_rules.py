"""An installer's rules in every output: several limits, a margin, the flow and the pump."""

import json
import re
from math import inf

import numpy as np
import pytest
from scenario_helpers import scenario

import geostudy
from geostudy import runs
from geostudy.figures.design import temperatures
from geostudy.files.write.report import html_report
from geostudy.files.write.text import NO_MARGIN, findings
from geostudy.viewer._views.design_views import headlines, provisos

FIELD = {"positions": [[0, 0], [8, 0]], "max_length": 300, "pipe": {"grout_conductivity": 1.8}}
OPERATION = {
    "load": np.tile([8000.0, 3000.0, 0.0], 2920),
    "temperature_difference": 3,
    "fluid": "ethylene glycol",
    "concentration": 0.25,
}


def run(command, boreholes=FIELD, **operation):
    given = scenario(boreholes=boreholes, operation=OPERATION | operation, output={"map_points": 2})
    return getattr(geostudy, command)(given, figures=False)


@pytest.fixture(scope="module")
def result():
    limits = {"entering_limits": [0, inf], "leaving_limits": [1, 30], "monthly_limits": [2, 25]}
    return run("size", FIELD | {"length_step": 5}, load_margin=10, **limits)


def test_the_summary_has_each_bound_and_stays_json(result):
    found = json.loads(json.dumps(result.summary, allow_nan=False))
    margins = {(one["on"], one["side"]): one["margin"] for one in found["margins"]}
    assert len(margins) == 5 and found["limits"] == {"low": 0, "high": None, "on": "entering"}
    assert margins["leaving", "lower"] == pytest.approx(found["leaving_min"] - 1) == found["margin"]
    assert found["deciding"]["on"] == "leaving"


def test_the_console_the_report_and_the_viewer_say_the_same(result):
    report = html_report(result, findings(result.summary), {}).decode()
    for output in ("\n".join(runs.describe(result)), report, provisos(result)):
        assert "Under 10 % more load, the lower limit on the fluid leaving the heat pump, 1 °C" in output
        assert "A margin of 10 % on the load is included" in output and NO_MARGIN not in output
        assert "multiple of 5 m" in output and f"The flow is {8000 / 3 / 2 / 3790:.2f}"[:-1] in output
    assert "at least 0 °C" in report and "Monthly mean of the fluid" in report
    assert {"Leaving fluid", "Circulating pump"} <= {one["label"] for one in headlines(result)}


def test_the_figure_draws_every_limit(result):
    labels = {text.get_text() for text in temperatures(result).legends[0].texts}
    assert {"Limits (entering)", "Limits (leaving)", "Limits (monthly)", "Monthly mean"} <= labels


def test_energyplus_gets_the_flow_of_the_design(result):
    export = result.all_files(figures=False)["gfunction.idf"].decode()
    assert float(re.search(r"Each takes ([\d.]+) kg/s", export)[1]) == pytest.approx(
        result.summary["flow"], 1e-3
    )
    assert f"{result.summary['resistance']:.4f} m K/W" in re.sub(r"\n! ", " ", export)


def test_a_passed_limit_is_named_and_advice_names_the_key_in_use():
    found = run(
        "simulate", temperature_difference=8, entering_limits=[-5, 30], leaving_limits=[5, 30]
    ).summary
    warnings = {one["key"]: one["text"] for one in found["findings"] if one["matters"]}
    assert "on the fluid leaving the heat pump is passed" in warnings["operation.leaving_limits"]
    assert "Lower operation.temperature_difference" in warnings["operation.temperature_difference"]
    assert "operation.flow" not in " ".join(found["warnings"] + found["notes"])


@pytest.mark.parametrize(
    ("rock", "kilowatts", "depth"),
    [
        ("saturated clay", 6, 100),
        ("saturated clay", 20, 300),
        ("granite", 6, 300),
        ("granite", 20, 100),
        ("granite", 20, 300),
    ],
)
def test_the_house_keeps_the_usual_limits_for_fifty_years(rock, kilowatts, depth):
    building = {"heating_kwh": 2000 * kilowatts, "hot_water_kwh": 3000, "peak_heating_kw": kilowatts}
    changes = {
        "building": building,
        "ground.rock": rock,
        "boreholes.max_depth": depth,
        "output.map_points": 2,
    }
    result = geostudy.plan(geostudy.load_scenario("design-house", changes), figures=False)
    found = result.summary
    assert found["years"] == 50 and found["length"] + found["buried_depth"] <= depth + 1e-9
    assert found["leaving_min"] >= -5 and found["mean_fluid_min"] >= -1.5
    # One hole for the largest house takes so much flow that it is neither laminar nor turbulent.
    uncertain = (rock, kilowatts, depth) == ("granite", 20, 300)
    assert ["laminar" in text for text in found["warnings"]] == ([True] if uncertain else [])
