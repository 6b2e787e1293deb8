"""An installer's rules: the flow from a temperature difference, several limits, a margin, a step, a depth."""

from dataclasses import replace
from datetime import datetime, timedelta
from itertools import groupby
from math import cos, inf, radians

import numpy as np
import pytest
from fields import seasonal
from scenario_helpers import refusal

import geostudy
from geostudy import runs
from geostudy.design.case import Limits
from geostudy.design.data.months import monthly_means
from geostudy.design.objective import Objective
from geostudy.design.placement import breaches
from geostudy.design.planning import plan_field
from geostudy.design.planning._counts import Counts, Designs
from geostudy.design.simulation import Simulation, quick_extremes
from geostudy.design.sizing import NoDesign, shortest_length
from geostudy.files.inputs import build_case
from geostudy.progress import silent
from geostudy.runs import design

SITE = {
    "model": "design",
    "ground": {"conductivity": 2.2, "heat_capacity": 2.3e6, "temperature": 11.0},
    "boreholes": {"positions": [[4, 5], [12, 5]], "max_length": 200.0},
    "operation": {"years": 2, "load": seasonal(2000, 3000, 1), "mean_limits": [0, 30]},
    "search": {"restarts": 0},
    "output": {"map_points": 2},
}
PIPE = {
    "boreholes.pipe": {"grout_conductivity": 1.8, "grout_heat_capacity": 3e6},
    "operation.fluid": "ethylene glycol",
    "operation.concentration": 0.25,
}
HOUSE = {
    "operation.load": None,
    "building": {"heating_kwh": 18000, "peak_heating_kw": 9},
    "operation.cop": [[-5, 3.0], [15, 5.5]],
}
BACKUP = {"operation.capacity_kw": [[-5, 6], [15, 9]]}
COOLING = {
    "operation.load": None,
    "building": {"cooling_kwh": 12000, "peak_cooling_kw": 8},
    "operation.eer": [[10, 7], [35, 2.5]],
}
DIFFERENCE = {"operation.temperature_difference": 3}
PLOT = {"boreholes.positions": None, "plot.boundary": [[0, 0], [24, 0], [24, 12], [0, 12]]}
ALL_LIMITS = {
    "operation.entering_limits": [0, 30],
    "operation.mean_limits": [-1.5, inf],
    "operation.leaving_limits": [-5, inf],
    "operation.monthly_limits": [2, 25],
}


def site(changes):
    return geostudy.load_scenario(SITE, changes)


def case_of(changes):
    return build_case(site(changes)).case


def summary(command, changes):
    return runs.run(command, site(changes), figures=False).summary


def keeps_limits(case):
    """Under the stated load and the larger one, from the series alone."""
    for solved in (Simulation(case), Simulation(case.with_margin())):
        if any(one.excess(solved.series_of(one.on)) > 0 for one in case.operation.all_limits):
            return False
    return True


@pytest.mark.parametrize(
    "changes",
    [{}, PIPE | HOUSE, PIPE | HOUSE | BACKUP, PIPE | COOLING | {"operation.years": 10}],
    ids=["ground load", "COP", "backup", "cooling"],
)
def test_a_temperature_difference_is_the_flow_that_gives_it_at_the_peak(changes):
    changes = changes | {"boreholes.length": 70}
    solved = Simulation(case_of(changes | DIFFERENCE))
    assert np.abs(solved.entering - solved.leaving).max() == pytest.approx(3, rel=0.005)
    given = Simulation(case_of(changes | {"operation.flow": solved.flow}))
    assert np.abs(given.leaving - solved.leaving).max() < 2e-3
    assert quick_extremes(solved.case) == pytest.approx(solved.extremes, abs=0.01)


def test_the_flow_and_the_temperature_difference_replace_each_other(tmp_path):
    assert "cannot stand beside flow" in str(refusal(site, DIFFERENCE | {"operation.flow": 0.5}))
    first = geostudy.size(site({}).changed(DIFFERENCE), tmp_path, figures=False)
    assert "flow" not in (tmp_path / "scenario.toml").read_text()
    assert geostudy.size(tmp_path, figures=False).summary["length"] == first.summary["length"]
    for changes, flow in (({"operation.flow": 0.3}, 0.3), ({"operation.temperature_difference": None}, 0.5)):
        run = geostudy.load_scenario(tmp_path, changes).settings.operation
        assert (run.flow, run.temperature_difference) == (flow, None)


def turning_laminar(lowest):
    """A short peak in good rock, so that the resistance decides. From 8 boreholes on, the flow is laminar."""
    load = np.full(8760, 500.0)
    load[100] = 30000
    return case_of(
        DIFFERENCE
        | {
            "ground": {"conductivity": 4, "heat_capacity": 2.3e6, "temperature": 12},
            "boreholes": {"length": 60, "pipe": {"grout_conductivity": 2.5, "leg_spacing": 0.09}},
            "plot.boundary": [[0, 0], [130, 0], [130, 1], [0, 1]],
            "operation.years": 1,
            "operation.load": load,
            "operation.fluid": "propylene glycol",
            "operation.concentration": 0.3,
            "operation.mean_limits": [lowest, inf],
        }
    )


def in_a_row(case, count):
    return replace(case, positions=np.column_stack([8.0 * np.arange(count), np.zeros(count)]))


def test_the_fewest_boreholes_are_found_where_more_turn_laminar():
    case = turning_laminar(3.4)
    assert [count for count in range(1, 14) if keeps_limits(in_a_row(case, count))] == [7, 12, 13]
    estimate = Objective(in_a_row(case, 1), 8.0)

    def layouts(count, progress):
        return in_a_row(case, count), estimate.value(in_a_row(case, count).positions)

    for guess, most in ((1, 20), (9, 20), (13, 20), (10, 11)):
        assert Counts(layouts, Designs(10.0), 0, 60.0).fewest(guess, most, silent) == 7
    assert len(plan_field(case, restarts=0).best.case.layout) == 7


@pytest.mark.parametrize("first_month", [1, 3, 11])
def test_monthly_limits_hold_for_calendar_months(first_month):
    solved = Simulation(case_of({"operation.monthly_limits": [4, 12], "operation.first_month": first_month}))
    times = [datetime(2021, first_month, 1) + timedelta(hours=hour) for hour in range(2 * 8760)]
    months = groupby(zip(times, solved.mean_fluid, strict=True), lambda one: one[0].strftime("%B"))
    means = [(np.mean([value for _, value in hours]), name) for name, hours in months]
    lower, upper = (one for one in solved.margins() if one.on == "monthly")
    for found, (mean, name) in ((lower, min(means)), (upper, max(means))):
        assert found.temperature == pytest.approx(mean) and found.when.startswith(name)


def test_a_month_that_is_run_in_part_is_filled_up_from_the_next():
    days = np.arange(365.0)
    means = monthly_means(days, start=30 * 24, hours=24)  # from 31 January
    assert means[0] == days[:31].mean()
    assert np.all(means[1:29] == days[1:29].mean())
    assert np.all(means[-30:] == days[-31:].mean())


def test_several_limits_need_the_longest_of_their_lengths():
    nothing = DIFFERENCE | PIPE | {"operation.mean_limits": None}
    alone = {key: summary("size", nothing | {key: bounds})["length"] for key, bounds in ALL_LIMITS.items()}
    together = summary("size", nothing | ALL_LIMITS)
    assert len(set(alone.values())) == len(ALL_LIMITS)
    assert together["length"] == max(alone.values())
    assert alone[f"operation.{together['deciding']['on']}_limits"] == together["length"]


def test_no_design_names_the_limit_and_the_key_that_stop_it():
    changes = {"operation.leaving_limits": [6, inf], "operation.load_margin": 10, "boreholes.max_depth": 90}
    error = refusal(summary, "size", changes)
    assert error.key == "operation.leaving_limits"
    assert "2 × 88 m of active length and 10 % more load the leaving" in str(error)
    assert "greater max_depth" in str(error)


@pytest.mark.parametrize("command", ["optimize", "plan"])
def test_one_side_of_a_limit_is_enough(command, tmp_path):
    given = PLOT | {"boreholes.max_length": 70, "boreholes.count": 3}
    both = summary(command, given)
    runs.run(command, site(given | {"operation.mean_limits": [0, inf]}), tmp_path, figures=False)
    again = geostudy.simulate(tmp_path, figures=False).summary
    assert (again["count"], again["margin"]) == (both["count"], pytest.approx(both["margin"], abs=0.02))
    # A load that only cools the ground never nears an upper limit.
    idle = summary(command, given | {"operation.load": 500, "operation.mean_limits": [-inf, 30]})
    assert idle["total_length"] == (10 if command == "plan" else 210)


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"operation.leaving_limits": [-inf, inf]}, "operation.leaving_limits"),
        ({"operation.monthly_limits": [inf, 5]}, "operation.monthly_limits"),
        ({"operation.mean_limits": [float("nan"), 5]}, "operation.mean_limits.1"),
        (DIFFERENCE | {"operation.load": 0}, "operation.temperature_difference"),
        (
            {"operation.load": None, "operation.inlet_temperature": 3} | DIFFERENCE,
            "operation.temperature_difference",
        ),
        ({"boreholes.max_depth": 1.5}, "boreholes.max_depth"),
        ({"boreholes.max_depth": 11}, "boreholes.max_depth"),
        ({"boreholes.length_step": 30, "boreholes.min_length": 190}, "boreholes.length_step"),
    ],
)
def test_rules_that_cannot_hold_are_refused(changes, key):
    assert refusal(summary, "size", changes).key == key


@pytest.mark.parametrize(("command", "layout"), [("size", {}), ("plan", PLOT | {"boreholes.max_length": 90})])
def test_a_load_margin_is_the_design_for_the_larger_demand_at_the_same_flow(command, layout):
    given = layout | PIPE | HOUSE | BACKUP | DIFFERENCE
    found = summary(command, given | {"operation.load_margin": 20})
    given |= {"operation.temperature_difference": None, "operation.flow": found["flow"]}
    larger = summary(command, given | {"building": {"heating_kwh": 21600, "peak_heating_kw": 10.8}})
    assert (found["count"], found["length"]) == (larger["count"], pytest.approx(larger["length"], abs=0.011))
    assert found["with_margin"][0]["temperature"] == pytest.approx(larger["mean_fluid_min"], abs=0.005)
    assert found["heat_pump"]["heat_mwh"] + found["heat_pump"]["backup_mwh"] == pytest.approx(18)
    assert found["largest_difference"] == pytest.approx(3, rel=0.005)


@pytest.mark.parametrize("search", [shortest_length, lambda case: plan_field(case, restarts=0).best])
def test_the_stated_load_keeps_the_limits_where_the_larger_is_milder(search):
    """The heat pump heats at its capacity all winter, so a larger demand only adds cooling."""
    changes = {
        "plot.boundary": PLOT["plot.boundary"],
        "boreholes.max_length": 100,
        "operation.load": [8000] * 4 + [-2000] * 4 + [8000] * 4,
        "operation.cop": 4,
        "operation.eer": 4,
        "operation.capacity_kw": 6,
    }
    case = case_of(changes | {"operation.load_margin": 50})
    length = search(case).case.borehole.length
    assert (
        search(case.with_margin()).case.borehole.length
        < length
        == search(case_of(changes)).case.borehole.length
    )


def test_a_given_length_is_checked_under_the_margin():
    length = summary("size", {})["length"]
    found = summary("simulate", {"boreholes.length": length, "operation.load_margin": 10})
    (warning,) = (one for one in found["findings"] if one["key"] == "operation.load_margin")
    assert warning["matters"] and warning["amount"] == pytest.approx(1.1, abs=0.01)  # a tenth of 11 K
    assert found["margin"] >= 0 and "load_margin" not in found


WARM_BELOW = {
    "ground.gradient": 0.06,
    "operation.years": 1,
    "operation.load": -3000,
    "operation.mean_limits": [-inf, 22.4],
    "boreholes.max_length": 300,
}


@pytest.mark.parametrize(
    "changes", [{"operation.load_margin": 10} | ALL_LIMITS, WARM_BELOW], ids=["heat", "cool"]
)
@pytest.mark.parametrize("step", [12.5, 45, 100])
def test_a_step_gives_the_first_multiple_that_passes(changes, step):
    case = case_of(changes | {"boreholes.length_step": step})
    multiples = np.arange(step, case.borehole.length + 1, step)
    passing = next((length for length in multiples if keeps_limits(case.with_length(length))), None)
    if passing is None:
        assert shortest_length(replace(case, length_step=None)).excess <= 0
        with pytest.raises(NoDesign):
            shortest_length(case)
    else:
        assert shortest_length(case).case.borehole.length == passing


FAN = {"boreholes.positions": [[4, 5, 100, 30, 270], [12, 5, 73, 0, 0]], "boreholes.max_length": None}


def test_unequal_lengths_are_each_a_multiple():
    case = case_of(FAN | {"boreholes.length_step": 5}).with_length(200)
    found = shortest_length(case).case
    longer, shorter = found.layout_paths.length
    assert longer % 5 == 0 and shorter == 5 * np.ceil(0.73 * longer / 5) and keeps_limits(found)
    assert longer < 5 + shortest_length(replace(case, length_step=None)).case.borehole.length


def test_the_greatest_depth_counts_the_buried_depth_and_the_tilt():
    longer = runs.run("size", site(FAN), figures=False).arrays["lengths"][0]
    depth = 2 + longer * cos(radians(30))
    assert (
        runs.run("size", site(FAN | {"boreholes.max_depth": depth + 0.02}), figures=False).arrays["lengths"][
            0
        ]
        == longer
    )
    assert "max_depth" in str(refusal(summary, "size", FAN | {"boreholes.max_depth": depth - 0.02}))
    found = summary("simulate", FAN | {"boreholes.max_depth": 80})
    (warning,) = (one for one in found["findings"] if one["key"] == "boreholes.max_depth")
    assert warning["matters"] and warning["amount"] == pytest.approx(2 + 100 * cos(radians(30)) - 80)


@pytest.mark.parametrize("rule", [{}, {"boreholes.deviation": 2}, {"boreholes.max_tilt": 20}], ids=str)
def test_a_plan_keeps_every_rule_at_its_rounded_length(rule):
    changes = {
        "boreholes.max_length": None,
        "boreholes.max_depth": 66,
        "boreholes.length_step": 5,
        "operation.load_margin": 10,
        "plot.setback": 1,
    }
    case = case_of(PLOT | DIFFERENCE | ALL_LIMITS | changes | rule)
    found = plan_field(case, restarts=0).best.case
    assert found.borehole.length % 5 == 0 and found.ends[:, 1, 2].max() <= 66
    assert keeps_limits(found) and not keeps_limits(found.with_length(found.borehole.length - 5))
    assert not breaches(found)


@pytest.mark.parametrize("step", [None, 2])
def test_the_what_if_rows_are_real_sizes(step):
    rules = {"operation.load_margin": 10, "boreholes.length_step": step, "operation.monthly_limits": [5, inf]}
    given = PIPE | HOUSE | DIFFERENCE | rules | {"operation.first_month": 4}
    found = design.size(site(given)).summary
    assert found["deciding"]["on"] == "monthly"
    worst = datetime.strptime(found["what_if"][3]["change"].split()[-1], "%B").month
    variants = [
        {"ground.conductivity": 0.9 * 2.2},
        {"ground.temperature": 10},
        {"building": {"heating_kwh": 19800, "peak_heating_kw": 9.9}},
        {"operation.first_month": worst},
    ]
    given |= {"operation.temperature_difference": None, "operation.flow": found["flow"]}
    sizes = [summary("size", given | one)["length"] for one in variants]
    assert [row["length"] for row in found["what_if"]] == pytest.approx(sizes, rel=0 if step else 0.002)


def test_sampled_years_have_the_months_that_reach_across_them():
    case = case_of(HOUSE | {"operation.years": 12, "boreholes.length": 90})
    operation = replace(case.operation, limits=Limits(0, 20, "monthly"), first_day=20)
    case = replace(case, operation=operation)
    assert quick_extremes(case) == pytest.approx(Simulation(case).extremes, abs=5e-3)
