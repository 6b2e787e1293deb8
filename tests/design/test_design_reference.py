import math
from dataclasses import replace

import numpy as np
import pygfunction
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy import integrate, special

from geostudy.design.case import Borehole, Neighbour
from geostudy.design.ground import YEAR, Ground, SecondSoil, Soil
from geostudy.errors import InputError
from geostudy.study.volumes import solve

SOIL = Soil(2.0, 2.3e6)
UNIFORM = Ground((SOIL,), 10.0)
LAYERS = Ground((Soil(1.0, 2.0e6, 14.0), Soil(3.5, 2.4e6)), 10.0, gradient=0.03)
TWO_SOILS = Ground((SOIL,), 10.0, second_soil=SecondSoil(Soil(5.0, 2.0e6), (3.4, 0.0), (3.4, 1.0)))
BOREHOLE = Borehole(35.0, 2.0, 0.07, 0.1)
EVEN = replace(BOREHOLE, resistance=1e5)  # so large that every metre draws the same heat
FIELD = np.array([[0.0, 0.0], [2.3, 0.2], [4.5, -0.3], [0.3, 2.6], [2.6, 2.9]])
POINTS = np.array([[1.2, 1.3, 20.0], [3.6, 1.2, 5.0], [8.0, 1.0, 18.0], [2.0, 1.5, 38.0], [-3.0, -3.0, 30.0]])
ORIGIN = [[0.0, 0.0]]


def line_source(point, centre, time, soil=SOIL, borehole=EVEN):
    """K for 1 W/m drawn evenly along a line, with its image above the surface."""
    across, reach = math.dist(point[:2], centre), math.sqrt(4 * soil.diffusivity * time)

    def kernel(depth):
        source, image = math.hypot(across, point[2] - depth), math.hypot(across, point[2] + depth)
        return math.erfc(image / reach) / image - math.erfc(source / reach) / source

    return integrate.quad(kernel, borehole.buried_depth, borehole.foot)[0] / (4 * np.pi * soil.conductivity)


def test_converges_to_finite_line_sources_at_second_order():
    exact = [20 * sum(line_source(point, centre, YEAR) for centre in FIELD) for point in POINTS]
    levels = [solve(UNIFORM, EVEN, FIELD, 20 * 35 * 5, YEAR, POINTS, refinement=r) for r in (1, 2)]
    coarse, fine = (np.abs(level.disturbance / exact - 1).max() for level in levels)
    assert fine < 0.003
    assert np.log2(coarse / fine) > 1.7


@pytest.mark.parametrize("radius", [0.07, 0.4])  # smaller than a cell, and resolved
def test_wall_and_fluid_of_one_borehole(radius):
    borehole = replace(EVEN, radius=radius)
    result = solve(UNIFORM, borehole, ORIGIN, 35.0, 2 * YEAR, [], refinement=2)
    wall = integrate.quad(lambda z: line_source(np.array([radius, 0, z]), (0, 0), 2 * YEAR), 2, 37)[0] / 35
    assert result.wall_disturbance == pytest.approx(wall, rel=0.003)
    assert result.fluid_temperature == pytest.approx(10 + result.wall_disturbance - 1e5, abs=1e-6)


@pytest.mark.parametrize("direction", [1.0, -1.0])
def test_steady_images_across_an_interface(direction):
    other = Soil(5.0, 2.0e6)
    ground = replace(UNIFORM, second_soil=SecondSoil(other, (direction * 2, 0.0), (direction * 2, direction)))
    points = POINTS * [direction, 1, 1]
    reflected = (SOIL.conductivity - other.conductivity) / (SOIL.conductivity + other.conductivity)
    exact = [
        line_source(point, (0, 0), np.inf) + reflected * line_source(point, (4 * (point[0] < 2), 0), np.inf)
        for point in POINTS
    ]
    result = solve(ground, EVEN, ORIGIN, 35.0, 1e7 * YEAR, points, refinement=2)
    assert result.disturbance == pytest.approx(exact, rel=0.004)


def test_each_thick_layer_has_its_own_line_source():
    result = solve(LAYERS, EVEN, ORIGIN, 35.0, 0.05 * YEAR, [[1, 0, 8], [1, 0, 26]], refinement=2)
    exact = [-special.exp1(5 / (s.diffusivity * YEAR)) / (4 * np.pi * s.conductivity) for s in LAYERS.layers]
    assert result.disturbance == pytest.approx(exact, rel=0.005)


def test_common_wall_temperature_agrees_with_pygfunction():
    field = [pygfunction.boreholes.Borehole(35.0, 2.0, 0.07, *centre) for centre in FIELD]
    times = np.linspace(0, YEAR, 21)[1:]
    curve = pygfunction.gfunction.gFunction(
        field, SOIL.diffusivity, times, "similarities", "UBWT", options={"nSegments": 12}
    )
    result = solve(UNIFORM, replace(BOREHOLE, resistance=0.0), FIELD, 175.0, YEAR, [], refinement=2)
    assert -2 * np.pi * SOIL.conductivity * result.wall_disturbance == pytest.approx(
        curve.gFunc[-1], rel=0.01
    )
    assert result.heat_rates.min() > 0
    assert result.borehole_heat.argmin() == 1  # the one in the middle


@pytest.mark.parametrize("ground", [LAYERS, TWO_SOILS])
def test_a_crowded_field_converges_in_ground_that_varies(ground):
    levels = [solve(ground, BOREHOLE, FIELD, 3000.0, 2 * YEAR, POINTS, refinement=r) for r in (0.5, 1, 2)]
    changes = np.linalg.norm(np.diff([level.disturbance for level in levels], axis=0), axis=1)
    assert np.log2(changes[0] / changes[1]) > 1.7
    assert levels[1].wall_disturbance == pytest.approx(levels[2].wall_disturbance, rel=0.005)
    assert levels[1].disturbance == pytest.approx(levels[2].disturbance, rel=0.015)


def test_a_held_wall_draws_the_heat_of_the_infinite_cylinder():
    def integrand(log):  # Carslaw and Jaeger's cylinder at a constant temperature
        beta = np.exp(log)
        return np.exp(-(beta**2) * fourier) / (special.j0(beta) ** 2 + special.y0(beta) ** 2)

    time, lowest = 0.2 * YEAR, -40.0
    fourier = SOIL.diffusivity * time / BOREHOLE.radius**2
    tail = np.pi / 2 * (np.pi / 2 + np.arctan(2 / np.pi * (lowest - np.log(2) + np.euler_gamma)))
    exact = 8 / np.pi * SOIL.conductivity * 6.0 * (integrate.quad(integrand, lowest, 2)[0] + tail)
    bare = replace(BOREHOLE, resistance=0.0)
    result = solve(UNIFORM, bare, ORIGIN, None, time, [], refinement=2, fluid_temperature=4.0)
    assert np.interp(19.5, result.depths, result.heat_rates[0]) == pytest.approx(exact, rel=0.003)
    assert (result.fluid_temperature, result.wall_disturbance) == pytest.approx((4.0, -6.0))
    assert abs(result.balance.residual) < 1e-6 * result.balance.drawn


def test_a_held_fluid_and_its_load_have_one_steady_state_beside_a_neighbour():
    theirs = [Neighbour("next door", np.array([[9.0, 4.0]]), BOREHOLE, np.full(1, 600.0))]
    both = {"time": 1e7 * YEAR, "points": POINTS, "refinement": 0.5, "neighbours": theirs}
    loaded = solve(LAYERS, BOREHOLE, FIELD, 3000.0, **both)
    held = solve(LAYERS, BOREHOLE, FIELD, None, fluid_temperature=loaded.fluid_temperature, **both)
    assert held.borehole_heat == pytest.approx(loaded.borehole_heat, rel=1e-4)
    assert held.disturbance == pytest.approx(loaded.disturbance, rel=1e-4)


def test_a_gradient_drives_heat_up_an_idle_borehole():
    ground = replace(UNIFORM, gradient=0.03)
    result = solve(ground, replace(BOREHOLE, resistance=1e3), ORIGIN, 0.0, YEAR, [])
    assert result.fluid_temperature == pytest.approx(ground.undisturbed(19.5), abs=1e-4)
    assert result.heat_rates[0] == pytest.approx(0.03 * (result.depths - 19.5) / 1e3, abs=5e-7)


def test_a_neighbour_adds_its_own_line_source():
    theirs = Borehole(20.0, 6.0, 0.1, 1e5)
    neighbour = Neighbour("next door", np.array([[7.0, 4.0]]), theirs, np.full(24, 60.0))
    result = solve(UNIFORM, EVEN, ORIGIN, 35.0, YEAR, POINTS, refinement=2, neighbours=[neighbour])
    exact = [line_source(p, (0, 0), YEAR) + 3 * line_source(p, (7, 4), YEAR, borehole=theirs) for p in POINTS]
    assert result.disturbance == pytest.approx(exact, rel=0.004)
    assert result.neighbour_temperatures == pytest.approx([-3e5], rel=1e-4)


@given(
    ground=st.sampled_from([UNIFORM, LAYERS, TWO_SOILS]),
    years=st.floats(0.01, 1000),
    load=st.floats(-5000, 5000),
    borehole=st.builds(
        Borehole, st.floats(10, 60), st.floats(0, 15), st.floats(0.05, 0.6), st.floats(0, 0.3)
    ),
)
@example(ground=UNIFORM, years=1.0, load=1.0, borehole=Borehole(10.0, 1e-8, 0.5625, 0.0))
@example(ground=UNIFORM, years=1.0, load=5000.0, borehole=Borehole(10.0, 6e-5, 0.5625, 0.0))
def test_energy_is_conserved(ground, years, load, borehole):
    result = solve(ground, borehole, FIELD[:3], load, years * YEAR, [], refinement=0.5)
    assert result.borehole_heat.sum() == pytest.approx(load, abs=1e-6)
    assert result.heat_rates @ result.lengths == pytest.approx(result.borehole_heat)
    assert result.balance.drawn / YEAR == pytest.approx(load * years, abs=1e-6 * years)
    assert abs(result.balance.residual) < 1e-3 * years * YEAR


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {"ground": replace(UNIFORM, second_soil=SecondSoil(SOIL, (0, 0), (1, 1)))},
            "parallel to the y axis",
        ),
        ({"load": None}, "either a load or a fluid temperature"),
        ({"fluid_temperature": 4.0}, "either a load or a fluid temperature"),
        ({"time": 0.0}, "time must be positive"),
        ({"positions": [[0, 0], [0, 0]]}, "overlap"),
        ({"points": [[0, 0, -1]]}, "depths at least 0"),
        ({"refinement": 16}, "limits"),
        ({"neighbours": [Neighbour("a", np.array([[9.0, 9.0]]), BOREHOLE, np.arange(3.0))]}, "constant load"),
    ],
)
def test_refusals(change, message):
    given = {
        "ground": UNIFORM,
        "borehole": BOREHOLE,
        "positions": FIELD,
        "load": 1,
        "time": YEAR,
        "points": [],
    }
    with pytest.raises(InputError, match=message):
        solve(**given | change)
