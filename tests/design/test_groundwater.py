"""Flowing groundwater, against moving line sources, finite volumes and finite differences."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from fields import CROWDED, GROUND, LAYERS, SHORT, constant, neighbour, seasonal, steady
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import i0, k0

from geostudy.design._solver import modes, moving, pairs, tables
from geostudy.design.case import Accuracy, Borehole, Case, Neighbour, Operation
from geostudy.design.ground import DAY, HOUR, YEAR, Ground, Groundwater, Soil
from geostudy.design.impact import neighbour_costs
from geostudy.design.objective import Objective
from geostudy.design.simulation import Simulation
from geostudy.errors import InputError
from geostudy.study import moving_lines, volumes

DEEP = Borehole(120.0, 2.0, 0.07, 0.1)
EVEN = Accuracy(shapes=1)  # the same heat rate at every depth, as a line source has
COARSE = Accuracy(laplace_step=1.5, mesh_growth=1.3, shapes=3)
ONE = np.zeros((1, 2))


def flowing(velocity, direction=90.0, *depths, ground=GROUND):
    return replace(ground, groundwater=Groundwater(velocity, direction, *depths))


def test_zero_velocity_is_still_ground_to_the_bit():
    still, zero = (Simulation(steady(ground)) for ground in (LAYERS, flowing(0, 30, 5, 20, ground=LAYERS)))
    assert np.array_equal(still.mean_fluid, zero.mean_fluid)


@pytest.mark.parametrize(
    "water",
    [Groundwater(1e-6), Groundwater(1e-6, 0, 12, 27), Groundwater(300, 0, 400, 450), Groundwater(9, 0, 5e3)],
    ids=["slow", "slow aquifer", "far below", "below the mesh"],
)
def test_a_flow_that_cannot_matter_leaves_the_still_result(water):
    still, moving = (Simulation(steady(replace(LAYERS, groundwater=one))) for one in (None, water))
    assert moving.mean_fluid - 12 == pytest.approx(still.mean_fluid - 12, rel=1e-3)
    where = [[1, 1], [8, 3], [0.07, 0]], [5, 30], [YEAR]
    assert moving.soil_change(*where) == pytest.approx(still.soil_change(*where), rel=3e-3)


@pytest.mark.parametrize("hollow", [False, True])
@pytest.mark.parametrize("velocity", [30, 300])
def test_the_steady_wall_is_that_of_the_infinite_moving_line(velocity, hollow):
    ground = flowing(velocity)
    wall = Simulation(steady(ground, Borehole(1000.0, 20.0, hollow=hollow), ONE, 1000.0)).wall
    drift = 0.07 * 4.19e6 * velocity / YEAR / (2 * 2.0)
    assert 12 - wall[-1] == pytest.approx(i0(drift) * k0(drift) / (2 * np.pi * 2.0), rel=2e-3)
    assert 12 - wall.min() < 1.01 * (12 - wall[-1])  # it hardly overshoots on the way


@pytest.mark.parametrize(("velocity", "direction"), [(3, 90), (30, 60), (300, 200)])
def test_the_fluid_and_the_soil_follow_the_finite_moving_line(velocity, direction):
    _, fluid, soil = moving_lines.compared(flowing(velocity, direction))
    assert fluid < 0.01
    assert soil < 0.02


@pytest.mark.parametrize(("bearing", "ahead"), [(0, [0, 1]), (90, [1, 0]), (225, [-(0.5**0.5)] * 2)])
def test_the_moving_line_follows_the_compass(bearing, ahead):
    downstream, upstream = (
        moving_lines.soil(flowing(30, bearing), None, metres * np.array(ahead), 0, np.array([YEAR]))
        for metres in (2, -2)
    )
    # The plume of a moving line is exp(a x / 2k) times a function of the distance alone.
    assert downstream / upstream == pytest.approx(np.exp(4.19e6 * 30 / YEAR * 4 / (2 * 2.0)))


def test_maps_and_probes_follow_it_far_downstream_at_the_middle_and_the_foot():
    ground = flowing(100, 200)
    load = seasonal(1, 2, 3)
    simulation = Simulation(Case(ground, DEEP, Operation(3, 120 * load), ONE), EVEN)
    points = np.array([[2, 0.2], [100, 1], [400, 0]]) @ moving_lines.compass_axes(200)
    depths = [60, 121]
    days = np.array([30, 200, 365, 700, 1095])
    maps = simulation.soil_change(points, depths, days * DAY).reshape(len(days), -1)
    places = [(*point, depth) for point in points for depth in depths]
    for place, series, mapped in zip(places, simulation.probes(places).T - 12, maps.T, strict=True):
        line = partial(moving_lines.soil, ground, DEEP, np.array(place[:2]), place[2])
        exact = -moving_lines.hourly(line, load)[23::24]
        assert series == pytest.approx(exact, abs=0.02 * np.abs(exact).max())
        assert mapped == pytest.approx(exact[days - 1], abs=0.02 * np.abs(exact).max())


def test_the_soil_follows_the_infinite_moving_line_and_its_largest_change_is_found():
    ground = flowing(100)
    load = seasonal(0, 1, 4)
    point = np.array([300.0, 0.0])
    simulation = Simulation(Case(ground, Borehole(1000.0), Operation(4, 1000 * load), ONE))
    exact = -moving_lines.hourly(lambda times: moving_lines.soil(ground, None, point, 0, times), load)
    change, place, time = simulation.largest_change(np.array([[300, 9], point, [-9, 0]]), np.array([500.0]))
    assert abs(change) == pytest.approx(np.abs(exact).max(), rel=0.01)
    assert change == pytest.approx(exact[round(time / HOUR) - 1], rel=0.01)
    assert place.tolist() == [300, 0, 500]


def test_the_wall_is_the_mean_of_the_soil_around_it():
    simulation = Simulation(Case(flowing(200), DEEP, Operation(1, seasonal(1e3, 2e3, 1)), ONE), EVEN)
    ring = 0.07 * np.exp(2j * np.pi * np.arange(16) / 16)
    around = simulation.soil_change(np.column_stack([ring.real, ring.imag]), [60], [5 * HOUR, YEAR])[..., 0]
    assert around.mean(axis=1) == pytest.approx(simulation.wall[[4, -1]] - 12, rel=0.015)
    assert around[1, 0] < 1.5 * around[1, 8] < 0  # colder on the downstream side


@settings(max_examples=2)
@given(st.floats(0, 360), st.floats(1, 200))
def test_turning_the_field_with_the_flow_changes_nothing(direction, velocity):
    ground = flowing(velocity, direction, 10, 25)
    turned = Simulation(steady(ground, positions=CROWDED @ ground.groundwater.axes, years=1))
    east = Simulation(steady(flowing(velocity, 90, 10, 25), years=1))
    assert turned.mean_fluid == pytest.approx(east.mean_fluid, abs=1e-5)


def test_the_fluid_does_not_feel_a_reversed_flow_but_the_boreholes_do():
    # Reversing the flow transposes K, and 1ᵀK⁻¹1 is the same for the transpose.
    east, west = (Simulation(steady(flowing(20, way, 10, 25, ground=LAYERS))) for way in (90, 270))
    assert east.mean_fluid == pytest.approx(west.mean_fluid, abs=1e-5)
    assert east.shares()[0] > 1.05 * west.shares()[0]  # the first borehole is the one in the west


@pytest.mark.parametrize(
    "operation",
    [Operation(2, seasonal(2e3, 3e3, 2)), Operation(2, inlet_temperature=2.0)],
    ids=["load", "inlet"],
)
def test_the_gradient_matches_differences(operation):
    ground = replace(flowing(15, 50, 8, 25, ground=LAYERS), gradient=0.03)
    case = Case(ground, SHORT, operation, CROWDED, neighbours=(neighbour(),))
    objective = Objective(case, 2.0, COARSE)
    nudges = 1e-3 * np.eye(CROWDED.size).reshape(-1, *CROWDED.shape)
    differences = [objective.value(CROWDED + one) - objective.value(CROWDED - one) for one in nudges]
    gradient = objective(CROWDED)[1].ravel()
    assert gradient == pytest.approx(np.divide(differences, 2e-3), abs=1e-4 * np.abs(gradient).max())


def test_a_neighbour_downstream_sees_the_plume_and_one_upstream_hardly_does():
    others = [
        Neighbour(name, np.array([[x, 1.5]]), SHORT, constant(500, 5)) for name, x in (("e", 25), ("w", -20))
    ]
    simulation = Simulation(steady(flowing(10), years=5, neighbours=tuple(others)))
    (from_east, on_east), (from_west, on_west) = neighbour_costs(simulation)
    assert on_east.last_year < -1
    assert abs(on_west.last_year) < 1e-3 * abs(on_east.last_year)
    assert abs(from_east.last_year) < 1e-3 * abs(from_west.last_year)


def test_heat_is_conducted_between_an_aquifer_and_the_ground_around_it():
    ground = flowing(100, 90, 18, 22)
    still, moving = (Simulation(steady(one, years=10)) for one in (GROUND, ground))
    above = [[1.2, 1.5]], [15.0], [10 * YEAR]
    # Layers taken apart would leave the ground above the aquifer as cold for each W/m as it is without one.
    drawn = [one.heat_rates([15.0], 10 * YEAR).mean() for one in (still, moving)]
    assert moving.soil_change(*above) / drawn[1] > 0.7 * still.soil_change(*above) / drawn[0]


def test_equal_layers_and_an_aquifer_without_ends_are_uniform_flow():
    layers = Ground((Soil(2.0, 2e6, 15.0), Soil(2.0, 2e6)), 12.0)
    whole = Simulation(steady(flowing(20)))
    pieces = Simulation(steady(flowing(20, 90, 0, 900, ground=layers)))
    assert pieces.mean_fluid == pytest.approx(whole.mean_fluid, abs=2e-3)


@pytest.mark.parametrize("ground", [GROUND, flowing(10)], ids=["still", "flowing"])
def test_pairs_in_chunks_that_are_not_kept_give_the_same(ground, monkeypatch):
    def solved():
        return Objective(steady(ground, neighbours=(neighbour(),)), 2.0)(CROWDED)

    value, gradient = solved()
    monkeypatch.setattr(pairs, "_CHUNK", 10)
    monkeypatch.setattr(pairs, "_KEPT", 0)
    assert solved()[0] == pytest.approx(value, rel=1e-9)
    assert solved()[1] == pytest.approx(gradient, rel=1e-6)


def test_a_table_of_the_plane_gives_what_few_pairs_give_by_themselves(monkeypatch):
    objective = Objective(steady(flowing(15, 50, 8, 25), neighbours=(neighbour(),)), 2.0, COARSE)
    value, gradient = objective(CROWDED)
    monkeypatch.setattr(moving, "_FEW", 0)
    from_table, its_gradient = objective(CROWDED)
    assert from_table == pytest.approx(value, rel=1e-9)
    assert its_gradient == pytest.approx(gradient, rel=1e-6)


def test_modes_that_lie_within_one_layer_need_not_mix(monkeypatch):
    def solved():
        tables._discretised.cache_clear()
        simulation = Simulation(steady(flowing(50, 90, 8, 25, ground=LAYERS), years=1), COARSE)
        soil = simulation.soil_change([[0.2, 0], [40, 1]], [2, 20, 38], [90 * DAY, YEAR])
        tables._discretised.cache_clear()
        return np.append(simulation.mean_fluid - 12, soil)

    usual = solved()
    monkeypatch.setattr(modes, "_IN_ONE_LAYER", -1.0)  # every mode mixes
    assert usual == pytest.approx(solved(), abs=1e-5)


@pytest.mark.parametrize(
    ("ground", "years"),
    [(flowing(30, 120, 18, 22), 0.6), (flowing(10, 120, ground=LAYERS), 2)],
    ids=["thin aquifer", "layers"],
)
def test_finite_volumes_converge_to_the_same(ground, years):
    axes = ground.groundwater.axes
    time = round(365 * years) * DAY
    field = np.array([[0, 0], [5.0, 0]]) @ axes
    points = np.array([[12, 0], [25, 1], [12, 0.0]]) @ axes
    points = np.column_stack([points, [20, 20, 13]])
    ours = Simulation(steady(ground, positions=field, watts=2000))
    coarse, fine = (
        volumes.solve(ground, SHORT, field, 2000, time, points, refinement=n) for n in (0.55, 1.1)
    )
    fluid = ours.mean_fluid[round(time / HOUR) - 1]
    soil = ours.probes(points)[round(time / DAY) - 1] - 12
    errors = [(one.fluid_temperature - fluid) / (fluid - 12) for one in (coarse, fine)]
    assert abs(errors[1]) < min(0.01, abs(errors[0]) / 3)
    assert fine.disturbance == pytest.approx(soil, abs=0.02 * np.abs(soil).max())
    assert abs(fine.balance.residual) < 1e-6 * fine.balance.drawn


def test_a_flow_too_fast_for_a_wide_hole_is_refused_and_the_fastest_allowed_is_right():
    pile = Borehole(36.0, radius=0.6)
    peat = Ground.uniform(0.4, 2e6)
    with pytest.raises(InputError, match="40% of it can be modelled"):
        Simulation(steady(flowing(300, ground=peat), pile, ONE))
    ground = flowing(120, ground=peat)
    exact = moving_lines.wall(ground, pile, ONE, np.array([2 * YEAR]))
    assert -Simulation(steady(ground, pile, ONE, 36.0)).wall[-1] == pytest.approx(exact[0], rel=0.01)
