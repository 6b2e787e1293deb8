"""The solver for tilted and unequal boreholes, against references that share nothing with it."""

from dataclasses import replace

import judge
import numpy as np
import pytest
import tilted
from fields import (
    CROWDED,
    GROUND,
    LAYERS,
    SHORT,
    THIN_LAYERS,
    TWO_SOILS,
    lattice,
    neighbour,
    seasonal,
    steady,
)
from scenario_helpers import inputs
from shapely import box

from geostudy.design.case import Accuracy, Borehole, Case, Neighbour, Operation
from geostudy.design.gfunction import g_function
from geostudy.design.ground import DAY, HOUR, YEAR, Ground, Groundwater, Soil
from geostudy.design.impact import boundary_change, neighbour_costs
from geostudy.design.paths import Paths
from geostudy.design.simulation import Simulation
from geostudy.errors import InputError

SOIL = GROUND.layers[0]
HAIR = Paths(tilt=1e-6)  # vertical in all but the choice of solver
TIMES = np.geomspace(HOUR, 50 * YEAR, 7)
HEADS, FAN = tilted.fan(np.array([[0.0, 0.0], [2.0, 0.5], [0.5, 2.5]]), [40.0, 25.0, 32.0], 35)
EVEN = Borehole(40.0, 2.0, 0.07, 1e3)  # so great a resistance that every metre takes the same heat
TWO_LAYERS = Ground((Soil(1.0, 1e6, 15.0), Soil(3.0, 3e6)), 12.0)


def test_a_fan_of_mixed_lengths_is_within_half_a_percent_of_pygfunction():
    """pygfunction leaves out the radius between tilted segments. That needs boreholes this long to fade."""
    paths = replace(FAN, length=4 * FAN.length)
    borehole = Borehole(160.0)
    times = np.geomspace(10 * DAY, 30 * YEAR, 16)
    theirs = tilted.pygfunction(SOIL, borehole, HEADS, paths, times, **judge.graded(10, 0.01))
    assert g_function(GROUND, borehole, HEADS, times, paths=paths) == pytest.approx(theirs, rel=0.005)


@pytest.mark.parametrize(
    ("ground", "borehole"),
    [
        (GROUND, Borehole(150.0)),
        (GROUND, replace(SHORT, hollow=True)),
        (LAYERS, SHORT),
        (THIN_LAYERS, SHORT),
        (replace(GROUND, groundwater=Groundwater(300.0, 30.0)), replace(SHORT, hollow=True)),
        (replace(GROUND, groundwater=Groundwater(30.0, 90.0, 10.0, 20.0)), SHORT),
    ],
    ids=["uniform", "hollow", "layers", "thin layers", "fast flow", "aquifer"],
)
def test_without_tilt_the_two_solvers_give_one_g_function(ground, borehole):
    """One sums depth modes on finite elements, and the other point sources."""
    vertical = g_function(ground, borehole, CROWDED, TIMES, 900.0, Accuracy(shapes=12))
    assert g_function(ground, borehole, CROWDED, TIMES, 900.0, paths=HAIR) == pytest.approx(
        vertical, rel=2e-3
    )


@pytest.mark.parametrize("operation", [Operation(2, seasonal(900, 2000, 2)), Operation(2, None, 3.0)])
def test_without_tilt_the_two_solvers_give_one_simulation(operation):
    case = Case(replace(LAYERS, heat_flux=0.08), SHORT, operation, CROWDED, neighbours=(neighbour(),))
    theirs = Simulation(case)
    ours = Simulation(replace(case, paths=HAIR))
    assert ours.reference == pytest.approx(theirs.reference)
    assert ours.entering == pytest.approx(theirs.entering, abs=0.01)
    assert ours.wall == pytest.approx(theirs.wall, abs=0.01)
    assert ours.borehole_heat() == pytest.approx(theirs.borehole_heat(), rel=3e-3)
    along = [1.0, 5.0, 20.0, 33.0, 39.0], YEAR
    assert ours.heat_rates(*along) == pytest.approx(theirs.heat_rates(*along), rel=0.02)
    # At one depth on a wall, either solver's few shapes leave up to 0.4 %.
    places = [[0.07, 0], [1, 1], [15, 0]], [0, 1, 8, 20, 39, 45], [DAY, 2 * YEAR]
    assert ours.soil_change(*places) == pytest.approx(theirs.soil_change(*places), rel=0.01, abs=0.005)
    for one, other in zip(neighbour_costs(ours)[0], neighbour_costs(theirs)[0], strict=True):
        assert vars(one) == pytest.approx(vars(other), rel=3e-3, abs=1e-9)


def test_two_layers_match_their_images_at_a_uniform_wall_temperature():
    ours = g_function(TWO_LAYERS, Borehole(40.0), HEADS, [3e4 * YEAR], paths=FAN)
    assert ours == pytest.approx(tilted.steady_g(TWO_LAYERS, HEADS, FAN, 40), rel=0.005)


def evenly(ground, years=1):
    """The fan with 10 W from every metre, and its point sources with their W."""
    simulation = Simulation(steady(ground, EVEN, HEADS, 10 * FAN.length.sum(), years, paths=FAN))
    return simulation, tilted.samples(HEADS, FAN, 2.0, 400).reshape(-1, 3), np.repeat(FAN.length / 40, 400)


def around(depths):
    """Points near the boreholes, between them and far away, and those at all depths."""
    points = np.vstack([FAN.at_depth(HEADS, 2.0, 14.0) + 0.5, [[1.0, 1.0], [12.0, -6.0], [-20.0, 3.0]]])
    return points, np.array([(*point, depth) for point in points for depth in depths])


def test_the_soil_in_two_layers_matches_their_images():
    simulation, sources, watts = evenly(TWO_LAYERS)
    depths = [0.5, 10.0, 14.0, 15.0, 20.0, 45.0]
    points, places = around(depths)
    expected = -tilted.two_layers(*TWO_LAYERS.layers, places, sources, YEAR) @ watts
    assert simulation.soil_change(points, depths, YEAR).ravel() == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize("velocity", [3.0, 30.0, 300.0])
def test_groundwater_matches_moving_point_sources(velocity):
    """The mean wall is read a radius from each axis, so the reference lacks the wall's I0(pr)."""
    water = Groundwater(velocity, 60.0)
    simulation, sources, watts = evenly(replace(GROUND, groundwater=water))
    p = water.advection / (2 * SOIL.conductivity) * np.sqrt(1 - (FAN.directions[:, :2] @ water.axes[0]) ** 2)
    own = np.kron(np.diag(np.i0(0.07 * p) - 1), np.ones((400, 400)))
    for hours in (240, 8760):
        kernel = tilted.moving_points(SOIL, water, sources, sources, hours * HOUR, 0.07) * (1 + own)
        expected = -np.average(kernel @ watts, weights=watts)
        assert simulation.wall[hours - 1] - 12 == pytest.approx(expected, rel=0.01)


def test_a_front_arrives_sharply_far_downstream():
    """Real Laplace nodes alone miss it by 18 % of the peak."""
    water = Groundwater(100.0, 90.0)
    times = DAY * np.array([90, 130, 175, 230, 350])
    simulation, sources, watts = evenly(replace(GROUND, groundwater=water))
    places = np.array([[100.0, y, 15.0] for y in (-8, -4, 0, 3, 8)])
    expected = np.array([-tilted.moving_points(SOIL, water, places, sources, time) @ watts for time in times])
    found = simulation.soil_change(places[:, :2], 15.0, times)[..., 0]
    assert found == pytest.approx(expected, abs=-0.02 * expected.min())


def test_a_borehole_that_stores_heat_does_so_in_both_solvers():
    pipe = {"kind": "single-u", "grout_conductivity": 1.5, "grout_heat_capacity": 3.8e6}
    borehole = inputs(boreholes={"pipe": pipe, "length": 36}).case.borehole
    case = Case(GROUND, borehole, Operation(1, seasonal(900, 2000, 1)), CROWDED)
    theirs = Simulation(case)
    ours = Simulation(replace(case, paths=HAIR))
    empty = Simulation(replace(case, borehole=replace(borehole, interior=None)))
    assert ours.entering == pytest.approx(theirs.entering, abs=0.02)
    assert ours.wall == pytest.approx(theirs.wall, abs=0.02)
    assert ours.entering[0] > empty.entering[0] + 0.5
    assert ours.g_function(TIMES[:5]) == pytest.approx(empty.g_function(TIMES[:5]), rel=2e-3)


def test_a_tilted_borehole_meets_the_gradient_at_its_own_depths():
    case = steady(replace(GROUND, gradient=0.03), SHORT, HEADS, 0.0, 1, paths=FAN)
    middles = 2 + FAN.length * np.cos(np.radians(FAN.tilt)) / 2
    simulation = Simulation(case)
    assert simulation.reference == pytest.approx(12 + 0.03 * np.average(middles, weights=FAN.length))
    heat = simulation.borehole_heat()[0]
    assert heat[middles.argmax()] > 0 > heat[middles.argmin()] and heat.sum() == pytest.approx(0, abs=1e-9)


def test_flow_and_resistance_follow_each_borehole():
    """Far apart, boreholes at one inlet temperature act as each does alone, in the vertical solver."""
    borehole = Borehole(100.0, resistance=lambda length, conductivity: 0.03 * conductivity + length / 1500)
    lengths = [100.0, 30.0]
    operation = Operation(1, None, 2.0, 500.0)
    both = Simulation(Case(LAYERS, borehole, operation, lattice(2, 1, 300), paths=Paths(lengths)))
    alone = [
        Simulation(Case(LAYERS, replace(borehole, length=n), operation, np.zeros((1, 2)))) for n in lengths
    ]
    assert both.borehole_heat()[0] == pytest.approx([one.borehole_heat().item() for one in alone], rel=2e-3)
    assert both.entering == pytest.approx(np.mean([one.entering for one in alone], axis=0), abs=0.005)
    assert both.wall == pytest.approx(np.average([one.wall for one in alone], 0, lengths), abs=0.01)
    assert both.coldest_wall() == pytest.approx(min(one.wall[-1] for one in alone), abs=0.01)
    assert both.shares() == pytest.approx([one.heat[0] / both.heat[0] for one in alone], rel=0.01)


def test_a_neighbour_that_tilts_towards_us_costs_more():
    def cost(azimuth):
        other = replace(neighbour(), paths=Paths(tilt=6, azimuth=azimuth))
        return neighbour_costs(Simulation(steady(neighbours=(other,))))[0][0].last_year

    upright = neighbour_costs(Simulation(steady(neighbours=(neighbour(),))))[0][0].last_year
    assert cost(270) < 1.05 * upright and cost(90) > 0.95 * upright


def test_the_boundary_changes_most_where_a_toe_comes_near():
    paths = Paths(tilt=30, azimuth=90)
    simulation = Simulation(steady(positions=[[0, 3.3]], watts=1000, years=1, paths=paths))
    found = boundary_change(simulation, box(-30, -30, 19, 30))
    depths = np.arange(20, 40, 0.25)
    scanned = simulation.soil_change([19, 3.3], depths, YEAR).ravel()
    assert (found.x, found.y) == pytest.approx((19, 3.3))
    assert found.change == pytest.approx(scanned.min(), rel=0.02)


def test_the_boundary_changes_most_where_the_plume_leaves():
    water = Groundwater(30.0, 0.0)
    paths = Paths(40, 10)
    head = np.array([[0.3, 0.0]])
    simulation = Simulation(steady(replace(GROUND, groundwater=water), EVEN, head, 1000, 1, paths=paths))
    found = boundary_change(simulation, box(-12, -12, 12, 25))
    places = np.array([[0.3, 25, z] for z in range(45)])
    sources = tilted.samples(head, paths, 2.0, 400)[0]
    scanned = -2.5 * tilted.moving_points(SOIL, water, places, sources, YEAR).sum(axis=1)
    assert (found.x, found.y) == pytest.approx((0.3, 25), abs=0.5)  # the plume is ten metres wide
    assert found.change == pytest.approx(scanned.min(), rel=0.02)


def test_turning_and_reordering_a_field_change_nothing():
    ground = replace(GROUND, groundwater=Groundwater(10.0, 20.0))
    order = [2, 0, 1]
    turned = replace(GROUND, groundwater=Groundwater(10.0, 110.0))
    heads = (HEADS @ [[0, -1], [1, 0]] + 5e5)[order]
    paths = replace(FAN, azimuth=FAN.azimuth + 90)[order]
    expected = g_function(ground, SHORT, HEADS, TIMES, paths=FAN)
    assert g_function(turned, SHORT, heads, TIMES, paths=paths) == pytest.approx(expected, rel=1e-5)


def test_paths_that_meet_are_refused_with_both_rows():
    crossing = Paths(tilt=[10, 0, 10], azimuth=[90, 0, 270])
    with pytest.raises(InputError, match=r"row 1 and row 3 meet: they are 0.00 m apart at a depth of 19.0 m"):
        Simulation(steady(positions=[[0, 0], [3, 9], [6, 0]], paths=crossing))
    other = Neighbour("west", np.array([[-3.0, 0.0]]), SHORT, np.ones(17520), Paths(tilt=10, azimuth=90))
    with pytest.raises(InputError, match="row 1 and row 1 of neighbour 1 meet"):
        Simulation(steady(neighbours=(other,)))


def test_what_lies_beyond_the_solver_is_refused():
    with pytest.raises(InputError, match="two soils side by side"):
        Simulation(steady(TWO_SOILS, paths=Paths(tilt=5)))
    with pytest.raises(InputError, match="the limit is 400"):
        Simulation(steady(positions=lattice(21, 20, 6), paths=Paths(tilt=5)))
    with pytest.raises(InputError, match="5 positions, but 2 paths"):
        Simulation(steady(paths=Paths([30, 40])))
