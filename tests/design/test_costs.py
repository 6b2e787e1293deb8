"""Costs, trenches, and the plan of the least investment."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree
from scipy.spatial.distance import cdist

import geostudy
from geostudy import runs
from geostudy.design._layout.outlay import Need, Outlay
from geostudy.design._layout.steering import steering
from geostudy.design._layout.tilted_steering import TiltedSteering
from geostudy.design.paths import Paths
from geostudy.design.placement import breaches, too_deep
from geostudy.design.planning import plan_field
from geostudy.design.plant.costs import Prices, annuity_factor, trench_length, trenches
from geostudy.design.sizing import shortest_length
from geostudy.errors import InputError
from geostudy.files.inputs import build_case

BUILDING = {"drilling": 70, "borehole": 800, "trench": 60}
PRICES = BUILDING | {"electricity": 0.3, "backup": 0.12, "interest": 3}
FIELD = {
    "model": "design",
    "ground": {"conductivity": 2.0, "heat_capacity": 2.3e6, "temperature": 12.0},
    "boreholes": {"positions": [[10, 5], [16, 5]], "length": 100.0, "pipe": {"grout_conductivity": 1.5}},
    "plot": {"boundary": [[0, 0], [25, 0], [25, 40], [0, 40]], "setback": 1, "manifold": [10, 0]},
    "operation": {"years": 3, "load": 5000.0, "cop": 4, "capacity_kw": 4, "mean_limits": [0, 30]},
    "output": {"map_points": 2},
    "costs": PRICES,
}
TO_PLAN = {"boreholes.positions": None, "boreholes.pipe": None, "operation.capacity_kw": None}


def scenario(changes):
    return geostudy.load_scenario(FIELD).changed(changes)


def simulated(changes):
    return runs.run("simulate", scenario(changes), figures=False)


def finding(summary, key):
    kinds = ("not computed", "beyond a limit")
    return next((one for one in summary["findings"] if one["key"] == key and one["kind"] in kinds), None)


def test_the_costs_are_those_worked_out_by_hand():
    result = simulated({})
    found = result.summary
    costs = found["costs"]
    assert found["trench_length"] == 11
    assert result.arrays["trenches"].shape == (2, 2, 2)
    assert costs["investment"] == {"drilling": 70 * 2 * 102, "boreholes": 1600, "trenches": 660}
    yearly = {"heat_pump": 0.3 * 8760, "pump": 300 * found["pump_mwh"], "backup": 0.12 * 8760}
    assert costs["yearly"] == pytest.approx(yearly)
    discounted = sum(sum(yearly.values()) / 1.03**year for year in (1, 2, 3))
    assert found["investment"] == 16540
    assert found["present_cost"] == pytest.approx(16540 + discounted)
    assert costs["left_out"] == []


@pytest.mark.parametrize("interest", [-0.02, 0.0, 1e-14, 0.05])
def test_the_annuity_factor_adds_up_the_discounted_years(interest):
    assert annuity_factor(interest, 50) == pytest.approx(np.sum((1 + interest) ** -np.arange(1.0, 51)))


def test_drilling_counts_along_the_path_and_a_drilled_borehole_needs_only_its_trench():
    found = simulated(
        {
            "boreholes.length": None,
            "boreholes.positions": [[10, 5, 80, 20, 0]],
            "boreholes.drilled": [[20, 0, 60]],
        }
    ).summary
    tilt = np.radians(20)
    assert found["costs"]["investment"]["drilling"] == pytest.approx(70 * (80 + 2 / np.cos(tilt)))
    assert found["costs"]["investment"]["boreholes"] == 800
    assert found["trench_length"] == pytest.approx(10 + 5 - 2 * np.tan(tilt))


def test_the_backup_of_a_ground_load_and_of_cooling_is_priced():
    changes = {"operation.load": -5000, "operation.cooling_capacity_kw": 3}
    found = simulated(changes | {"operation.cop": None, "operation.capacity_kw": None}).summary
    assert found["costs"]["yearly"]["backup"] == pytest.approx(0.12 * 2 * 8760)
    assert found["costs"]["left_out"] == ["heat_pump"]


@pytest.mark.parametrize(
    ("key", "items"),
    [
        ("costs.drilling", ["drilling"]),
        ("costs.trench", ["trenches"]),
        ("plot.manifold", ["trenches"]),
        ("costs.backup", ["backup"]),
        ("costs.electricity", ["heat_pump", "pump"]),
        ("boreholes.pipe", ["pump"]),
    ],
)
def test_what_is_left_out_is_warned_of(key, items):
    found = simulated({key: None}).summary
    assert found["costs"]["left_out"] == items
    assert finding(found, key)["matters"]


def test_without_prices_there_are_only_trenches():
    found = simulated({"costs": None}).summary
    assert found["trench_length"] == 11
    assert not {"investment", "present_cost", "costs"} & set(found)


@pytest.mark.parametrize(
    ("changes", "key", "metres", "matters"),
    [
        ({"plot.no_go": [[12, 2], [14, 2], [14, 8], [12, 8]]}, "plot.no_go", 2, True),
        ({"plot.keep_clear": [[0, 2], [25, 2], [25, 3], [0, 3]]}, "plot.keep_clear", 1, True),
        ({"plot.manifold": [10, -3]}, "plot.boundary", 3, False),
    ],
)
def test_a_trench_that_crosses_a_zone_or_leaves_the_plot_is_found(changes, key, metres, matters):
    found = finding(simulated(changes).summary, key)
    assert (found["amount"], found["matters"]) == (pytest.approx(metres), matters)


def test_a_manifold_is_in_the_coordinates_of_the_plot():
    site = {"plot.boundary": None, "plot.crs": "EPSG:4326", "boreholes.positions": [[9, 48]]}
    found = simulated(site | {"plot.manifold": [9, 48.0001]}).summary
    assert found["trench_length"] == pytest.approx(11.12, abs=0.01)  # of a meridian at 48°
    for wrong in (site | {"plot.manifold": [48, 9]}, {"plot.manifold": [10_000, 0]}):
        with pytest.raises(InputError, match=r"plot\.manifold"):
            build_case(scenario(wrong))


def test_no_tree_is_shorter_than_the_trenches():
    points = np.random.default_rng(0).uniform(0, 30, (5, 2))
    distances = cdist(points, points)
    lengths = []
    for edges in combinations(combinations(range(5), 2), 4):
        joined = np.zeros((5, 5))
        joined[tuple(np.transpose(edges))] = 1
        if connected_components(joined, directed=False)[0] == 1:
            lengths.append(np.sum(joined * distances))
    assert trench_length(points[1:], points[0])[0] == pytest.approx(min(lengths))


@pytest.mark.parametrize("count", [3, 100])
def test_trenches_of_a_row_of_a_grid_and_of_a_scatter_far_from_the_origin(count):
    origin = np.array([5e5, 5.4e6])
    row = origin + np.outer(np.arange(count), [6.0, 0.0])
    grid = np.vstack([row, row + np.array([0.0, 6.0])])
    for layout in (row, grid):  # the manifold is at the first borehole
        assert trench_length(layout, origin)[0] == pytest.approx(6 * (len(layout) - 1))
        assert trenches(layout, origin).shape == (len(layout), 2, 2)
    points = origin + np.random.default_rng(0).uniform(0, 90, (count, 2))
    whole = minimum_spanning_tree(cdist(points, points)).sum()
    assert trench_length(points[1:], points[0])[0] == pytest.approx(whole)


@pytest.mark.parametrize("tilted", [False, True])
@pytest.mark.parametrize(("shortest", "longest"), [(10, 500), (10, 20), (400, 500)])
def test_the_gradient_of_the_investment_is_that_of_differences(tilted, shortest, longest):
    heads = [[4, 5], [13, 7], [9, 19]]
    case = build_case(scenario({"boreholes.positions": heads, "boreholes.drilled": [[22, 30, 100]]})).case
    quick = steering(case, 5.0)
    layout = case.positions
    if tilted:
        case = replace(case, paths=Paths(100.0, np.array([5, 12, 20]), np.array([250, 100, 340])))
        quick = TiltedSteering(case, quick, 5.0)
        layout = case.ends[1:]
    prices = Prices(70, 800, 60, np.array([10.0, 0.0]))
    outlay = Outlay(quick, Need(100.0, 0.9, 1.1), prices, case.drilled, 2.0, shortest, longest, 1e4)
    value, gradient = outlay(layout)
    assert value == pytest.approx(outlay.value(layout))
    for move in np.random.default_rng(0).normal(0, 1e-5, (4, *layout.shape)):
        if tilted:
            move[:, 0, 2] = 0  # heads keep their depth
        difference = (outlay.value(layout + move) - outlay.value(layout - move)) / 2
        assert np.sum(gradient * move) == pytest.approx(difference, rel=1e-3)


def test_a_house_saves_six_percent_near_its_manifold():
    """26 MWh and 12 kW on 25 × 40 m, with the manifold in the middle of a short side."""
    house = {
        "building.heating_kwh": 23_000,
        "building.peak_heating_kw": 12,
        "plot.boundary": FIELD["plot"]["boundary"],
        "plot.no_go": None,
        "plot.manifold": [12.5, 0],
        "output.map_points": 2,
        "costs": BUILDING,
    }
    found = runs.run("plan", geostudy.load_scenario("design-house", house), figures=False).summary
    before = found["without_prices"]
    assert found["investment_saved"] == pytest.approx(before["investment"] - found["investment"])
    assert found["investment_saved"] > 0.06 * before["investment"]
    assert found["length"] > before["length"] and found["margin"] >= 0


@pytest.mark.parametrize(
    "changes",
    [
        {"costs": {"drilling": 70, "trench": 60}},
        {"boreholes.max_tilt": 15, "boreholes.max_depth": 90},
        {"boreholes.length_step": 5, "operation.load_margin": 10, "boreholes.deviation": 1},
        {"boreholes.drilled": [[20, 10, 40]], "plot.no_go": [[5, 0], [15, 0], [15, 8], [5, 8]]},
        {"neighbours": [{"positions": [[10, -4]], "length": 100, "load": 2000}]},
        {"operation.load": 500, "boreholes.min_length": 50},
    ],
    ids=lambda changes: next(iter(changes)),
)
def test_a_plan_with_prices_is_cheaper_and_keeps_every_limit_and_rule(changes):
    given = scenario(TO_PLAN | changes)
    inputs = build_case(given)
    boreholes = given.settings.boreholes
    plan = plan_field(inputs.case, boreholes.min_length, restarts=1, prices=inputs.prices)
    case = plan.best.case
    assert inputs.prices.investment(case).total < inputs.prices.investment(plan.unpriced.case).total
    assert plan.best.excess <= 0 and not breaches(case) and not too_deep(case).any()
    assert boreholes.min_length <= case.borehole.length <= 100
    assert case.borehole.length % (boreholes.length_step or case.borehole.length) == 0


def test_no_pair_beside_the_manifold_is_cheaper_than_the_plan():
    inputs = build_case(scenario(TO_PLAN))
    plan = plan_field(inputs.case, prices=inputs.prices)
    plain = plan_field(inputs.case)
    assert np.array_equal(plan.unpriced.case.ends, plain.best.case.ends) and plain.unpriced is None
    least = inputs.prices.investment(plan.best.case).total
    for half in (2.5, 3.5, 5, 7):
        pair = replace(inputs.case, positions=np.array([[10 - half, 1], [10 + half, 1]]))
        assert least < 1.002 * inputs.prices.investment(shortest_length(pair).case).total


def test_boreholes_come_as_near_as_the_greatest_length_allows():
    inputs = build_case(scenario(TO_PLAN))
    free = plan_field(inputs.case, prices=inputs.prices)
    longest = round((free.unpriced.case.borehole.length + free.best.case.borehole.length) / 2, 2)
    held = plan_field(inputs.case.with_length(longest), prices=inputs.prices)
    cheapest, between, dearest = (
        inputs.prices.investment(one.case).total for one in (free.best, held.best, held.unpriced)
    )
    assert held.best.case.borehole.length <= longest and held.best.excess <= 0
    assert cheapest < between < (cheapest + dearest) / 2


def test_one_more_borehole_is_drilled_where_the_fewest_must_lie_far_apart():
    inputs = build_case(scenario(TO_PLAN | {"costs": {"drilling": 70, "trench": 300}}))
    just_enough = plan_field(inputs.case).best.case.borehole.length + 0.05
    plan = plan_field(inputs.case.with_length(just_enough), prices=inputs.prices)
    assert len(plan.best.case.layout) == len(plan.unpriced.case.layout) + 1


@pytest.mark.parametrize("trench", [250, 400])
def test_from_a_manifold_in_the_cellar_both_boreholes_lie_on_one_side_of_the_house(trench):
    plot = {
        "boundary": [[0, 0], [30, 0], [30, 30], [0, 30]],
        "no_go": [[7, 7], [23, 7], [23, 20], [7, 20]],
        "setback": 3,
        "manifold": [15, 13],
    }
    inputs = build_case(scenario(TO_PLAN | {"plot": plot, "costs.trench": trench}))
    best = plan_field(inputs.case, prices=inputs.prices).best.case
    by_hand = shortest_length(replace(inputs.case, positions=np.array([[15.0, 4.0], [20.0, 4.0]]))).case
    assert inputs.prices.investment(best).total < 1.001 * inputs.prices.investment(by_hand).total
