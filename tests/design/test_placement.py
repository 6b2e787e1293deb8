from dataclasses import replace

import numpy as np
import plots
import pytest
import shapely
from fields import GROUND, LAYERS, SHORT, TWO_SOILS, constant, irregular, lattice, neighbour, seasonal, steady
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import pdist
from shapely import affinity, box

from geostudy.design._layout.region import Region
from geostudy.design._layout.search import Search
from geostudy.design.case import Case, Limits, Neighbour, Operation, Paths, Plot
from geostudy.design.objective import score
from geostudy.design.placement import gain, metres_saved, place
from geostudy.design.simulation import Simulation
from geostudy.errors import InputError

NONE = np.empty((0, 2))


def on(land, positions=NONE, ground=GROUND, no_go=None, setback=0.0, spacing=4.0, **more):
    return steady(ground, SHORT, positions, years=5, plot=Plot(land, no_go, setback, spacing), **more)


def test_the_best_grid_of_two_soils_may_keep_to_the_better_one():
    found = place(on(box(-30, 0, 32, 30), ground=TWO_SOILS), 9, restarts=0)
    assert found.grid.case.layout[:, 0].min() > 1 and gain(found.best, found.grid) < 0.03


def test_the_best_grid_is_no_worse_than_the_plain_lattice_in_a_short_operation():
    case = replace(on(box(0, 0, 40, 40), lattice(6, 6, 8)), operation=Operation(1, seasonal(2e4, 2e4, 1)))
    found = place(case, restarts=0)
    assert gain(found.grid, found.start) > -1e-5


@pytest.mark.parametrize("operation", [Operation(5, constant(3000, 5)), Operation(5, inlet_temperature=3.0)])
def test_with_the_metres_saved_a_layout_does_as_well_as_its_start(operation):
    start, wide = (Simulation(Case(LAYERS, SHORT, operation, lattice(3, 2, gap))) for gap in (2, 9))
    shorter = wide.case.with_length(SHORT.length - metres_saved(wide, start) / 6)
    assert score(Simulation(shorter)) == pytest.approx(score(start), rel=1e-3)
    assert metres_saved(start, start) == 0 and metres_saved(start, wide) is None


def test_four_boreholes_go_to_the_corners_each_to_its_own():
    found = place(on(box(0, 0, 20, 20), lattice(2, 2, 6) + 7, setback=2.0))
    assert found.best.case.positions == pytest.approx(lattice(2, 2, 16) + 2, abs=1e-3)
    assert gain(found.best, found.start) > 0.1
    assert gain(found.best, found.grid) == pytest.approx(0, abs=1e-6)


@settings(max_examples=12)
@given(st.integers(0, 10_000), st.integers(2, 14), st.floats(0, 3))
def test_every_rule_holds_on_random_plots(seed, count, setback):
    random = np.random.default_rng(seed)
    angles = 2 * np.pi * (np.arange(9) + random.uniform(0, 0.7, 9)) / 9
    star = shapely.Polygon(random.uniform(14, 30, (9, 1)) * np.column_stack([np.cos(angles), np.sin(angles)]))
    drilled = np.array([[8.0, 1.0], [60.0, 0.0]])
    case = on(star | box(40, 0, 52, 9), no_go=box(-4, -40, 1, 3), setback=setback, drilled=drilled)
    found = place(case, count + 2, seed, restarts=1)
    plots.assert_rules_hold(found.best.case)
    assert np.all(found.best.case.layout[:2] == drilled) and len(found.best.case.layout) == count + 2
    assert score(found.best) <= score(found.start)


def test_new_boreholes_are_numbered_along_a_way_that_a_rig_can_follow():
    positions = place(on(box(0, 0, 40, 30)), 8, restarts=1).best.case.positions
    assert positions[0] == pytest.approx([0, 0], abs=0.01)
    assert shapely.LineString(positions).length < 2 * (40 + 30)


def test_the_same_seed_gives_the_same_layout_and_a_good_start_is_never_lost():
    case = on(plots.SHAPES["L"])
    first, again = (place(case, 15, seed=3).best for _ in range(2))
    assert np.all(first.case.positions == again.case.positions)
    assert score(place(first.case, seed=4, restarts=1).best) <= score(first)


def test_no_metres_are_saved_on_a_drilled_borehole():
    unsaid = on(box(0, 0, 30, 30), drilled=np.zeros((1, 2)), positions=np.array([[5.0, 0.0]]))
    said = replace(unsaid, drilled_paths=Paths(unsaid.borehole.length))
    saved = [
        metres_saved(Simulation(replace(case, positions=6 * case.positions)), Simulation(case))
        for case in (unsaid, said)
    ]
    assert saved[0] == saved[1] > 0


def test_a_start_that_breaks_the_rules_is_mended():
    found = place(on(box(0, 0, 20, 12), lattice(3, 2, 1) + np.array([19.0, 5.0])))
    plots.assert_rules_hold(found.best.case)
    assert found.start_violation == pytest.approx(3.0)


@pytest.mark.parametrize(("side", "count"), [(16.0, 25), (7.74, 8)], ids=["only a grid fits", "no grid fits"])
def test_plots_that_are_exactly_full(side, count):
    """Eight points keep a distance of 1 in a square of side 1.932 at best, and no lattice does that."""
    found = place(on(box(0, 0, side, side)), count, restarts=8)
    plots.assert_rules_hold(found.best.case)
    assert (found.grid is None) == (count == 8)


def test_both_parcels_are_used_whichever_holds_the_start():
    found = place(on(box(0, 0, 15, 15) | box(60, 0, 75, 15), lattice(4, 2, 4)))
    assert np.sum(found.best.case.positions[:, 0] > 30) == 4


def test_parcels_far_apart_share_the_boreholes():
    found = place(on(box(0, 0, 15, 15) | box(9000, 7000, 9015, 7015)), 18, restarts=1)
    assert np.sum(found.best.case.positions[:, 0] > 30) == 9


@pytest.mark.parametrize("mean", [0.0, 1500.0], ids=["balanced", "mostly heating"])
def test_a_layout_does_not_owe_its_gain_to_the_start_date(mean):
    """The first summer decides, and a cluster would pass it best, on the cold of the first winter."""
    load, limits = seasonal(mean, 5000, 3), Limits(-40, 25)
    case = replace(on(box(0, 0, 100, 70), spacing=5.0), operation=Operation(3, load, limits=limits))
    found = place(case, 4, restarts=1).best
    cluster = replace(found.case, positions=lattice(2, 2, 5) + 30)
    assert found.approach().hour < 8760 and score(Simulation(cluster)) < score(found)
    assert pdist(found.case.positions).min() > 15
    in_spring = replace(case.operation, load=np.roll(load, -2190))
    ours, theirs = (score(Simulation(replace(one, operation=in_spring))) for one in (found.case, cluster))
    assert ours < theirs


@pytest.mark.parametrize(("count", "clear"), [(1, 34.0), (4, 7.0)])
def test_ties_are_broken_away_from_the_boundary(count, clear):
    land = box(0, 0, 100, 70)
    found = place(replace(on(land), operation=Operation(1, seasonal(500, 1000, 1))), count, restarts=1)
    assert shapely.distance(land.boundary, shapely.points(found.best.case.positions)).min() > clear


@pytest.mark.parametrize("neighbours", [(), (neighbour(years=5),)], ids=["alone", "beside a neighbour"])
def test_the_greedy_start_adds_the_site_that_a_dense_solve_finds_best(neighbours):
    sites, drilled = irregular(30, 5.0), np.array([[-3.0, 4.0]])
    case = on(box(-5, -5, 40, 40), spacing=1.0, drilled=drilled, neighbours=neighbours)
    search, points = Search(case, Region(case), 8, 0), np.vstack([drilled, sites])
    matrix = np.array([search.objective.shared(points, point) for point in points])
    np.fill_diagonal(matrix, search.objective.own(points))
    head, chosen = search.objective.head(points), [0]

    def heat(rows):
        return head[rows] @ np.linalg.solve(matrix[np.ix_(rows, rows)], head[rows])

    for _ in range(8):
        chosen.append(max(set(range(31)) - set(chosen), key=lambda row: heat([*chosen, row])))
    assert search._greedy(sites, 8, 0.0) == pytest.approx(points[chosen[1:]])


def test_far_from_the_origin_the_search_is_the_same_work():
    def solve(x, y):
        land, zones = plots.SHAPES["L"], box(5, 5, 12, 12) | box(30, 4, 36, 9)
        return place(
            on(affinity.translate(land, x, y), no_go=affinity.translate(zones, x, y), setback=1.0), 16
        )

    near, far = solve(0, 0), solve(4.5e6, 3.3e6)
    plots.assert_rules_hold(far.best.case)
    assert score(far.best) == pytest.approx(score(near.best), rel=3e-3)
    assert far.iterations < 1.3 * near.iterations


@pytest.mark.parametrize("watts", [6000.0, -6000.0])
def test_the_layout_flees_a_neighbour_who_cools_and_nears_one_who_warms(watts):
    other = Neighbour("east", lattice(1, 5, 4) + np.array([26.0, 2.0]), SHORT, constant(watts, 5))
    found = place(on(box(0, 0, 24, 20), ground=LAYERS, neighbours=(other,)), 8).best.case
    plots.assert_rules_hold(found)
    assert np.sign(12 - found.positions[:, 0].mean()) == np.sign(watts)


@pytest.mark.parametrize("inlet", [3.0, 25.0])
def test_boreholes_cross_into_the_better_soil_for_more_heat(inlet):
    start = lattice(2, 2, 5) - np.array([12.0, 0.0])
    case = Case(TWO_SOILS, SHORT, Operation(5, None, inlet), start, plot=Plot(box(-15, 0, 25, 20)))
    found = place(case)
    assert np.all(found.best.case.positions[:, 0] > 1)
    assert abs(found.best.heat.sum()) > 1.5 * abs(Simulation(case).heat.sum())


def test_the_gradient_alone_takes_a_borehole_across_the_interface():
    case = on(box(-15, 0, 25, 20), [[-2.0, 10.0]], TWO_SOILS)
    assert Search(case, Region(case), 1, 0).descend(case.positions)[0, 0] > 5


@pytest.mark.parametrize(("count", "watts"), [(1, 1000.0), (5, 0.0)])
def test_nothing_to_gain_is_no_error(count, watts):
    found = place(replace(on(box(0, 0, 20, 20)), operation=Operation(1, constant(watts, 1))), count)
    assert gain(found.best, found.start) == 0 and len(found.best.case.layout) == count


@pytest.mark.parametrize(
    ("case", "count", "message"),
    [
        (on(box(0, 0, 8, 8)), 500, "a grid holds 9"),
        (on(box(0, 0, 8, 8)), 11, "no way to fit 11"),
        (on(box(0, 0, 8, 30), setback=5.0), 2, "must be below 4"),
        (on(box(0, 0, 8, 8), no_go=box(-1, -1, 9, 9)), 2, "cover the whole plot"),
        (on(box(0, 0, 2, 2), drilled=np.ones((1, 2))), 2, "no way to fit 1"),
        (on(box(0, 0, 8, 8), drilled=np.ones((1, 2))), 1, "nothing to move"),
        (on(box(0, 0, 900, 900), drilled=np.ones((1, 2))), 2001, "2,001 boreholes .* at most 2,000"),
    ],
)
def test_what_cannot_be_placed_is_refused(case, count, message):
    with pytest.raises(InputError, match=message):
        place(case, count)
