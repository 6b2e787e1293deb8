from dataclasses import replace

import judge
import numpy as np
import pytest
from fields import CROWDED, GROUND, LAYERS, SHORT, constant, lattice, seasonal, steady
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import j0, y0

from geostudy.design.case import Borehole, Case, Limits, Operation
from geostudy.design.gfunction import g_function
from geostudy.design.ground import DAY, HOUR, YEAR
from geostudy.design.simulation import Simulation
from geostudy.errors import InputError


def run(load, years=2, **operation):
    return Simulation(Case(GROUND, SHORT, Operation(years, load, capacity_rate=1200.0, **operation), CROWDED))


@pytest.mark.parametrize("hollow", [False, True])
def test_a_held_wall_draws_the_heat_of_an_infinite_cylinder(hollow):
    """Jaeger's integral. The heat that a filled hole stores leaves at once, and leaves 0.55 % after a day."""
    borehole, hours = Borehole(5000.0, 50.0, 0.125, hollow=hollow), np.array([24, 100, 1000, 8760])
    operation = Operation(1, inlet_temperature=11.0, capacity_rate=np.inf)
    heat = Simulation(Case(GROUND, borehole, operation, np.zeros((1, 2)))).heat[hours - 1] / borehole.length
    u, fourier = np.exp(np.arange(-30, 5, 0.05)), 1e-6 * HOUR * hours[:, None] / borehole.radius**2
    integral = np.trapezoid(np.exp(-fourier * u**2) / (j0(u) ** 2 + y0(u) ** 2), np.log(u))
    below = np.pi / 2 * np.arctan(np.pi / 2 / -(np.log(u[0] / 2) + np.euler_gamma))  # from 0 to u[0]
    expected = 8 * 2.0 / np.pi * (integral + below)
    assert heat[1:] == pytest.approx(expected[1:], rel=0.005)
    assert heat[0] == pytest.approx(expected[0], rel=0.005 if hollow else 0.006)


def test_hourly_temperatures_superpose_the_g_function():
    load = seasonal(500, 2000, 2) + np.random.default_rng(0).normal(0, 800, 17520)
    times = np.geomspace(HOUR, 2 * YEAR, 80)
    wall = judge.superpose(times, g_function(GROUND, SHORT, CROWDED, times, 1200.0), load, HOUR)
    simulation = run(load)
    assert simulation.wall == pytest.approx(12 - wall / (4 * np.pi * 180), abs=0.005)
    assert simulation.wall - simulation.mean_fluid == pytest.approx(0.08 * load / 180)
    assert 5 * 1200 * (simulation.entering - simulation.leaving) == pytest.approx(load)


@pytest.mark.parametrize("ground", [GROUND, LAYERS], ids=["uniform", "layers"])
def test_the_ground_loses_the_heat_that_the_fluid_gains(ground):
    """One deep borehole, so that the soil's cooling can be integrated over rings and no heat enters above."""
    ground = replace(ground, layers=(replace(ground.layers[0], thickness=50.0), *ground.layers[1:]))
    borehole = Borehole(36.0, 40.0, 0.07, 0.08)
    simulation = Simulation(Case(ground, borehole, Operation(1, None, 2.0, 900.0), np.zeros((1, 2))))
    hours = 2400
    nodes, weights = np.polynomial.legendre.leggauss(60)
    span = np.log(7 * np.sqrt(max(s.diffusivity for s in ground.layers) * hours * HOUR) / 0.07)
    radii = 0.07 * np.exp(span * (nodes + 1) / 2)
    areas = np.append(np.pi * radii**2 * span * weights, np.pi * 0.07**2)
    points = np.column_stack([np.append(radii, 0.07), np.zeros(61)])
    depths = np.arange(0.05, 120, 0.1)
    capacity = ground.overlap(depths - 0.05, depths + 0.05) @ [layer.heat_capacity for layer in ground.layers]
    lost = -areas @ simulation.soil_change(points, depths, hours * HOUR)[0] @ capacity
    gained = 900.0 * np.sum((simulation.entering - simulation.leaving)[:hours]) * HOUR
    assert lost == pytest.approx(gained, rel=1e-3)


@pytest.mark.parametrize(
    "operation", [{"load": seasonal(900, 2500, 3)}, {"load": None, "inlet_temperature": 3.0}]
)
def test_the_boreholes_heats_add_up_to_the_fluids_in_every_year(operation):
    simulation = run(years=3, **operation)
    gained = 5 * 1200 * (simulation.entering - simulation.leaving).reshape(3, -1).sum(axis=1) / 1e6
    assert simulation.borehole_heat().sum(axis=1) == pytest.approx(gained, rel=1e-3)


def test_shares_are_each_boreholes_part_in_the_busiest_hour_of_the_last_year():
    load = constant(2000, 2)
    load[[100, 12000]] = 9000, 2500
    simulation, depths = run(load), np.arange(2.01, 38, 0.02)
    watts = 0.02 * simulation.heat_rates(depths, 12001 * HOUR).sum(axis=1)
    assert simulation.shares() == pytest.approx(watts / 2500, rel=1e-3)


def test_the_coldest_wall_is_that_of_the_most_crowded_borehole():
    """The soil is read on both sides of each wall, which cancels the slope that the others cause."""
    simulation, depths = run(constant(4000, 2)), np.arange(2.05, 38, 0.1)
    sides = CROWDED + np.array([[[0.07, 0.0]], [[-0.07, 0.0]]])
    walls = simulation.soil_temperature(sides, depths, 2 * YEAR).reshape(2, 5, -1).mean(axis=(0, 2))
    assert simulation.coldest_wall() == pytest.approx(walls.min(), abs=0.01)
    assert walls.max() > walls.mean() + 0.1 > walls.min() + 0.2


@pytest.mark.parametrize("step", [900.0, 6 * HOUR, 730 * HOUR, 7 * DAY])
def test_the_boreholes_heats_do_not_depend_on_the_step(step):
    """Weeks do not fill a year: 104 of them end two days before the second does."""
    steps = int(2 * YEAR / step)
    case = Case(GROUND, SHORT, Operation(2, np.full(steps, 3000.0), capacity_rate=1200.0), CROWDED)
    heat, hourly = Simulation(case, step=step).borehole_heat(), run(constant(3000, 2)).borehole_heat()
    assert heat.sum(axis=1) == pytest.approx([26.28, 3000 * (steps * step - YEAR) / 3.6e9])
    assert heat[0] == pytest.approx(hourly[0], rel=0.005)


def test_one_year_of_load_is_repeated_for_all_years():
    year = seasonal(500, 2000, 1)
    repeated = run(year, 20)
    assert repeated.mean_fluid.shape == (20 * 8760,)
    assert repeated.mean_fluid == pytest.approx(run(np.tile(year, 20), 20).mean_fluid)
    with pytest.raises(InputError, match="whole years to repeat"):
        run(year[:5000], 20)


def test_changing_a_result_in_place_alters_no_later_run():
    case = Case(GROUND, SHORT, Operation(1, seasonal(500, 2000, 1)), CROWDED)
    first = Simulation(case)
    expected, heat = first.entering.copy(), first.borehole_heat()
    first.heat /= 1000
    first.entering += 5
    assert np.array_equal(Simulation(case).entering, expected)
    assert np.array_equal(first.borehole_heat(), heat)


def test_the_heat_of_an_inlet_temperature_gives_that_temperature_back():
    driven = run(None, inlet_temperature=3.0)
    assert driven.leaving == pytest.approx(3.0) and np.all(np.diff(driven.heat) < 0)
    hourly_means = (driven.heat + np.append(driven.heat[0], driven.heat[:-1])) / 2
    assert run(hourly_means).leaving[48:] == pytest.approx(3.0, abs=0.02)


def test_inner_boreholes_give_less_heat_and_the_ends_give_more():
    simulation = Simulation(steady(positions=lattice(3, 3, 3), years=5))
    heat = simulation.borehole_heat()[-1]
    assert heat[4] < heat[1] < heat[0] == pytest.approx(heat[8])
    top, middle, foot = simulation.heat_rates([2.5, 20.0, 37.5], 5 * YEAR)[4]
    assert top > foot > middle > 0


def test_the_soil_at_the_wall_has_the_wall_temperature():
    simulation = Simulation(Case(GROUND, SHORT, Operation(1, seasonal(300, 900, 1)), np.zeros((1, 2))))
    depths, hours = np.arange(2.05, 38, 0.1), np.array([1, 7, 100, 5000])
    soil = simulation.soil_temperature([[0.07, 0.0], [0.0, 0.0]], depths, hours * HOUR).mean(axis=2)
    assert soil[:, 0] == pytest.approx(simulation.wall[hours - 1], abs=0.005)
    assert soil[:, 1] == pytest.approx(soil[:, 0])


def test_probes_agree_with_single_times():
    simulation, days = run(seasonal(500, 2500, 2)), np.array([1, 2, 9, 200, 730])
    probes = [[0.1, 0.0, 20.0], [1.2, 1.5, 20.0], [8.0, 0.0, 37.0]]
    series = simulation.probes(probes)
    for column, (x, y, depth) in enumerate(probes):
        single = simulation.soil_temperature([x, y], depth, days * DAY).ravel()
        assert series[days - 1, column] == pytest.approx(single, abs=0.005)


def test_no_load_changes_nothing():
    simulation = run(constant(0, 2))
    assert np.all(simulation.entering == 12.0) and simulation.coldest_wall() == 12.0
    assert not simulation.borehole_heat().any() and not simulation.shares().any()
    assert np.all(simulation.probes([[1.0, 1.0, 10.0]]) == 12.0)


def test_a_peak_in_the_first_hour_is_found_there():
    load = constant(100, 2)
    load[0] = 20000.0
    nearest = run(load, limits=Limits(5, 30, "mean")).approach()
    g = g_function(GROUND, SHORT, CROWDED, [HOUR], 1200.0)[0]
    assert (nearest.side, nearest.hour, nearest.when) == ("lower", 1, "January of year 1")
    assert nearest.temperature == pytest.approx(12 - 20000 / 180 * (0.08 + g / (4 * np.pi)), abs=0.01)


@given(st.integers(0, 100), st.floats(0.1, 3))
def test_heating_only_cools_and_cooling_mirrors_it(seed, factor):
    load = np.maximum(np.random.default_rng(seed).normal(0, 2000, 8760), 0)
    heating, cooling = run(load, 1), run(-factor * load, 1)
    assert heating.mean_fluid.max() <= 12 + 1e-9
    assert cooling.mean_fluid - 12 == pytest.approx(factor * (12 - heating.mean_fluid), abs=1e-9)


def test_places_and_times_outside_the_model_are_refused():
    simulation = run(constant(100, 2))
    with pytest.raises(InputError, match="outside the operation"):
        simulation.soil_change([0, 0], 5.0, 3 * YEAR)
    with pytest.raises(InputError, match="positive downwards"):
        simulation.soil_change([0, 0], -5.0, YEAR)
