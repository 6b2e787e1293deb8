"""Uniform ground, layers, two soils, profiles and neighbours against finite volumes and closed forms."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from fields import (
    CROWDED,
    GROUND,
    LAYERS,
    SHORT,
    THIN_LAYERS,
    TWO_SOILS,
    constant,
    lattice,
    neighbour,
    steady,
)
from hypothesis import given
from hypothesis import strategies as st

from geostudy.design.case import Accuracy, Borehole, Neighbour, Operation
from geostudy.design.gfunction import g_function
from geostudy.design.ground import DAY, HOUR, YEAR, Ground, SecondSoil, Soil
from geostudy.design.impact import boundary_change, neighbour_costs
from geostudy.design.simulation import Simulation
from geostudy.errors import InputError
from geostudy.study import volumes as reference

POINTS = np.array([[1.3, 1.5], [-1.8, 0.6], [4.2, 3.9], [1.0, -3.0], [7.0, 1.5]])
DEPTHS = np.array([5.0, 10.0, 20.0, 33.0, 41.0])
CASES = {
    "uniform": steady(),
    "no resistance": steady(borehole=replace(SHORT, resistance=0.0)),
    "layers": steady(LAYERS),
    "thin layers": steady(THIN_LAYERS),
    "two soils": steady(TWO_SOILS),
    "heat flux in layers": steady(replace(LAYERS, heat_flux=0.15), watts=800.0),
    "neighbour in layers": steady(LAYERS, neighbours=(neighbour(),)),
    "neighbour in two soils": steady(TWO_SOILS, neighbours=(neighbour(),)),
}


@pytest.mark.parametrize("name", CASES)
def test_finite_volumes_converge_to_the_model(name):
    case = CASES[name]
    time = 2 * YEAR
    simulation = Simulation(case)
    ours = simulation.soil_change(POINTS, DEPTHS, time).ravel()
    places = [(x, y, z) for x, y in POINTS for z in DEPTHS]
    coarse, fine = (
        reference.solve(
            case.ground, case.borehole, CROWDED, case.operation.load[0], time, places,
            refinement=refinement, neighbours=case.neighbours,
        )
        for refinement in (1, 2)
    )  # fmt: skip
    assert np.linalg.norm(fine.disturbance - ours) < 0.6 * np.linalg.norm(coarse.disturbance - ours)
    assert ours == pytest.approx(fine.disturbance, rel=0.02)
    fall = simulation.reference - fine.fluid_temperature
    assert simulation.reference - simulation.mean_fluid[-1] == pytest.approx(fall, rel=0.01)
    assert simulation.shares() == pytest.approx(fine.borehole_heat / fine.borehole_heat.sum(), rel=0.02)


def test_the_heat_rate_follows_the_layers():
    case = CASES["layers"]
    theirs = reference.solve(LAYERS, SHORT, CROWDED, 3000.0, 2 * YEAR, [], refinement=2)
    ours = Simulation(case).heat_rates(theirs.depths, 2 * YEAR)
    for top, bottom in ((2, 12), (12, 27), (27, 38)):
        inside = theirs.lengths * (theirs.depths > top) * (theirs.depths < bottom)
        assert ours @ inside == pytest.approx(theirs.heat_rates @ inside, rel=0.03)


@pytest.mark.parametrize(
    "ground",
    [
        replace(GROUND, layers=(Soil(2.0, 2e6, 11.0), Soil(2.0, 2e6, 26.999), Soil(2.0, 2e6))),
        replace(GROUND, second_soil=SecondSoil(GROUND.layers[0], (0.0, 0.0), (2.0, 3.0))),
    ],
    ids=["layers", "two soils"],
)
def test_equal_soils_give_the_uniform_result(ground):
    split = Simulation(steady(ground))
    whole = Simulation(steady())
    assert split.mean_fluid - 12 == pytest.approx(whole.mean_fluid - 12, rel=3e-4)
    soil = [one.soil_change(POINTS, DEPTHS, YEAR) for one in (split, whole)]
    assert soil[0] == pytest.approx(soil[1], rel=2e-3)


def line_with_surface_image(distance, depth, borehole):
    """4πk times the steady cooling by 1 W/m along a borehole, under a surface at a fixed temperature."""
    ends = np.array([borehole.buried_depth, borehole.foot])
    return np.diff(np.arcsinh((ends - depth) / distance) - np.arcsinh((ends + depth) / distance))[0]


@pytest.mark.parametrize("x", [-4.0, 0.5, 1.0, 1.5, 6.0])
def test_the_steady_state_is_the_image_solution(x):
    borehole = Borehole(10.0, 1.0, 0.02, 1000.0)  # so great a resistance makes the heat rate uniform
    simulation = Simulation(steady(TWO_SOILS, borehole, [[-1.0, 0.0]], 10.0, 1), step=1000 * HOUR)
    direct, image = (line_with_surface_image(np.hypot(x - at, 1.5), 6.0, borehole) for at in (-1.0, 3.0))
    expected = direct + (1.0 - 3.5) / 4.5 * image if x <= 1 else 2 / 4.5 * direct
    assert -4 * np.pi * simulation.soil_change([x, 1.5], 6.0, 1000 * YEAR).item() == pytest.approx(
        expected, rel=2e-3
    )


def test_temperature_and_flux_are_continuous_across_the_interface():
    x = 1.0 + np.array([-0.02, -0.01, -1e-9, 1e-9, 0.01, 0.02])
    t = (
        Simulation(steady(TWO_SOILS))
        .soil_change(np.column_stack([x, np.full(6, 0.8)]), 20.0, 90 * DAY)
        .ravel()
    )
    assert t[2] == pytest.approx(t[3], rel=1e-6)
    assert 1.0 * (3 * t[2] - 4 * t[1] + t[0]) == pytest.approx(3.5 * (4 * t[4] - 3 * t[3] - t[5]), rel=5e-3)


def test_a_borehole_crosses_the_interface_smoothly():
    times = [HOUR, 30 * DAY, 20 * YEAR]
    g = np.array(
        [
            g_function(TWO_SOILS, SHORT, [[1 + x, 0]], times)
            for x in (-900, -1, -0.05, -1e-7, 1e-7, 0.05, 1, 900)
        ]
    )
    assert np.all(np.diff(g[:, 1:], axis=0) < 1e-6) and g[3] == pytest.approx(g[4], rel=1e-5)
    assert g[0] == pytest.approx(g_function(Ground.uniform(1.0, 2.4e6), SHORT, [[0, 0]], times), rel=1e-3)
    assert 3.5 * g[-1] == pytest.approx(
        g_function(Ground.uniform(3.5, 2e6), SHORT, [[0, 0]], times), rel=1e-3
    )


@given(st.floats(0, 6.3))
def test_the_interface_may_have_any_direction(angle):
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    shift = [4.5e6, 3.3e6]
    start, end = (tuple(np.array(point) @ turn + shift) for point in ([1.0, 0.0], [1.0, 100.0]))
    turned = replace(TWO_SOILS, second_soil=replace(TWO_SOILS.second_soil, start=start, end=end))
    expected = g_function(TWO_SOILS, SHORT, CROWDED, [YEAR])
    assert g_function(turned, SHORT, CROWDED @ turn + shift, [YEAR]) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("ground", [GROUND, LAYERS, TWO_SOILS], ids=["uniform", "layers", "two soils"])
def test_reciprocity_equal_loads_cost_both_fields_the_same(ground):
    """What a load there does here, a load here does there. The idle boreholes' own effect cancels."""
    here = Neighbour("here", np.array([[-3.0, 0.0], [-2.0, 4.0]]), SHORT, constant(1000, 2))
    effects = []
    for receiver, source in ((here, neighbour(1000)), (neighbour(1000), here)):
        case = steady(ground, receiver.borehole, receiver.positions, 0.0, neighbours=(source,))
        effects.append(Simulation(case).mean_fluid[2000::2000] - 12)
    assert effects[0][-1] < -0.1 and effects[0] == pytest.approx(effects[1], rel=5e-3)


@pytest.mark.parametrize("ground", [LAYERS, TWO_SOILS], ids=["layers", "two soils"])
def test_the_heat_does_not_depend_on_the_laplace_nodes(ground):
    """The inverse transform magnifies anything in the kernel that is not smooth in s."""
    case = replace(steady(ground, neighbours=(neighbour(),)), operation=Operation(2, inlet_temperature=2.0))
    heats = [Simulation(case, Accuracy(step)).heat[[0, 100, -1]] for step in (0.5, 0.68, 0.7, 0.8)]
    assert np.abs(np.array(heats) / heats[0] - 1).max() < 1e-3


def test_half_a_field_and_its_mirror_as_neighbour_are_the_whole():
    whole = lattice(4, 2, 4)
    other = Neighbour("mirror", whole[4:], SHORT, constant(2000, 2))
    half = Simulation(steady(positions=whole[:4], watts=2000.0, neighbours=(other,)))
    together, alone = (Simulation(steady(positions=whole[:n], watts=500.0 * n)) for n in (8, 4))
    assert half.mean_fluid - 12 == pytest.approx(together.mean_fluid - 12, rel=1e-3)
    assert half.g_function(np.array([YEAR])) == pytest.approx(alone.g_function(np.array([YEAR])), rel=2e-3)
    ((to_us, to_them),) = neighbour_costs(half)
    expected = (together.mean_fluid - alone.mean_fluid)[-8760:].mean()
    assert (to_us.last_year, to_them.last_year) == pytest.approx((expected, expected), rel=5e-3)


@pytest.mark.parametrize("inlet", [None, 2.0], ids=["load", "inlet"])
def test_each_of_several_neighbours_costs_what_separate_runs_show(inlet):
    east = neighbour()
    idle = Neighbour("idle", np.array([[2.0, -5.0]]), SHORT, constant(0, 2))
    west = Neighbour("west", np.array([[-6.0, 1.0], [-6.0, 5.0]]), Borehole(20.0, 3.0), constant(-900, 2))
    case = steady(replace(LAYERS, gradient=0.03), neighbours=(east, idle, west))
    if inlet:
        case = replace(case, operation=Operation(2, inlet_temperature=inlet))
    together = Simulation(case)
    apart = Simulation(replace(case, neighbours=(east,)))
    to_us, to_west = neighbour_costs(together)[2]
    assert to_us.last_year == pytest.approx((together.mean_fluid - apart.mean_fluid)[-8760:].mean(), rel=0.01)
    assert to_us.heat == pytest.approx((together.heat - apart.heat).sum() / 1e6, rel=0.01)
    us = Neighbour("us", case.layout, case.borehole, together.heat)
    with_us, without = (
        Simulation(steady(case.ground, west.borehole, west.positions, -900, neighbours=others)).mean_fluid
        for others in ((east, us), (east,))
    )
    assert to_west.last_year == pytest.approx((with_us - without)[-8760:].mean(), rel=0.01)
    assert to_west.heat == 0


def test_an_idle_neighbour_costs_nothing_but_is_cooled():
    simulation = Simulation(steady(neighbours=(neighbour(0.0),)))
    ((to_us, to_them),) = neighbour_costs(simulation)
    assert np.all(simulation.mean_fluid == Simulation(steady()).mean_fluid)
    assert to_us.largest == 0 and to_them.largest < -0.5


def test_the_largest_change_on_the_boundary_is_that_of_a_dense_search():
    simulation = Simulation(steady(neighbours=(neighbour(),)))
    land = shapely.box(-2, -3, 7.5, 6)
    points = shapely.get_coordinates(shapely.segmentize(land, 0.05))
    dense = simulation.soil_change(points, np.arange(0.5, 50), 2 * YEAR).min()
    found = boundary_change(simulation, land)
    ours = boundary_change(simulation, land, neighbours=False)
    assert found.change == pytest.approx(dense, rel=5e-3) and (found.x, found.day) == (7.5, 730)
    assert found.change < ours.change < 0


def test_undisturbed_profiles():
    assert replace(LAYERS, heat_flux=0.07).undisturbed([12, 27, 45]) == pytest.approx([12.84, 13.14, 13.84])
    assert replace(GROUND, profile=((5, 10), (15, 9), (55, 11))).undisturbed([0, 10, 75]) == pytest.approx(
        [10, 9.5, 12]
    )
    idle = Simulation(steady(replace(GROUND, gradient=0.03), replace(SHORT, buried_depth=100.0), watts=0.0))
    assert idle.mean_fluid == pytest.approx(12 + 0.03 * 118, abs=1e-3)
    upper, lower = idle.heat_rates([105.0, 131.0], YEAR)[0]
    assert lower == pytest.approx(-upper, rel=0.01) and lower > 0


def test_the_seasonal_wave_is_the_closed_form_in_uniform_ground():
    ground = replace(GROUND, seasonal_amplitude=8.0)
    depths = np.array([0.0, 2.0, 7.0])
    times = np.arange(5) * 70 * DAY
    lag = depths * np.sqrt(np.pi / (1e-6 * YEAR))
    expected = 12 - 8 * np.exp(-lag) * np.cos(2 * np.pi * (times[:, None] - 20 * DAY) / YEAR - lag)
    assert Simulation(steady(ground, watts=0.0)).soil_temperature([0, 9], depths, times)[
        :, 0
    ] == pytest.approx(expected)


def test_the_seasonal_wave_solves_the_heat_equation_in_layers():
    ground = Ground((Soil(0.6, 2e6, 1.0), Soil(3.0, 2.5e6, 2.0), Soil(1.5, 2e6)), seasonal_amplitude=8.0)
    simulation = Simulation(steady(ground, watts=0.0))

    def at(depths, days=100.0):
        return simulation.undisturbed([0, 0], depths, days * DAY).ravel()

    for depth, above, below in ((1.0, 0.6, 3.0), (3.0, 3.0, 1.5)):
        slopes = np.diff(at(depth + np.array([-1e-5, 0, 1e-5])))
        assert above * slopes[0] == pytest.approx(below * slopes[1], rel=1e-3)
    for depth, soil in zip((0.5, 2.0, 4.0), ground.layers, strict=True):
        curvature = np.diff(at(depth + np.array([-1e-3, 0, 1e-3])), 2) / 1e-6
        assert (at(depth, 100.5) - at(depth, 99.5)) / DAY == pytest.approx(
            soil.diffusivity * curvature, rel=1e-3
        )


@given(st.floats(0, 2 * np.pi), st.sampled_from([0.0, 1.5]))
def test_the_two_halves_cover_the_points_on_their_sides(angle, margin):
    second = SecondSoil(Soil(3.0, 2e6), (1.0, 2.0), (1 + np.cos(angle), 2 + np.sin(angle)))
    points = np.random.default_rng(0).uniform(-20, 30, (50, 2))
    inside = second.local(points)[:, 0]
    for half, sign in zip(second.halves(points, margin), (1, -1), strict=True):
        covered = shapely.intersects_xy(shapely.Polygon(half).buffer(1e-9), points)
        assert np.array_equal(covered, sign * inside > margin)


def test_layers_beside_a_second_soil_are_refused():
    with pytest.raises(InputError, match="cannot be combined with layers"):
        replace(LAYERS, second_soil=TWO_SOILS.second_soil)
