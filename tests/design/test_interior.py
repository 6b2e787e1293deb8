from dataclasses import replace

import numpy as np
import pytest
from scenario_helpers import inputs, noted, refusal

from geostudy.design._solver.laplace import laplace_nodes
from geostudy.design._solver.system import Field, System
from geostudy.design.case import DEFAULT_ACCURACY, Borehole, Case, Neighbour, Operation
from geostudy.design.ground import HOUR, YEAR, Ground, Soil
from geostudy.design.paths import Paths
from geostudy.design.resistance import Tube
from geostudy.design.simulation import Simulation
from geostudy.study.boreholes import local_rise, radial_rise, section_rise, single_u

SOIL, SINGLE = Soil(2.2, 2.3e6), single_u()
TIMES = 60.0 * np.array([2, 15, 60, 360, 1440])
COAXIAL = {"kind": "coaxial", "tube": Tube(0.1, 0.005, 0.4), "inner": Tube(0.05, 0.004, 0.4)}
PIPE = {"grout_conductivity": 1.5, "grout_heat_capacity": 3.5e6}
FIELD = np.array([[0.0, 0.0], [5.0, 0.0], [10.0, 0.0], [0.0, 6.0]])


def built(**changes):
    return replace(SINGLE, pipe=replace(SINGLE.pipe, **changes))


def field(load, interior=SINGLE, **more):
    borehole = Borehole(80.0, resistance=SINGLE.pipe, hollow=True, interior=interior)
    return Case(Ground((SOIL,), 10.0), borehole, Operation(1, load), FIELD, **more)


@pytest.mark.parametrize(
    "interior", [SINGLE, built(kind="double-u"), built(**COAXIAL)], ids=["u", "2u", "coaxial"]
)
def test_radial_finite_volumes_converge_on_the_model(interior):
    ours = local_rise(interior, SOIL, TIMES)
    coarse, fine = (
        np.abs(radial_rise(interior, SOIL, TIMES, cells) - ours).max() / ours[-1] for cells in (5, 20)
    )
    assert fine < min(2e-4, coarse / 5)


def test_the_radial_section_is_within_two_percent_of_the_true_one():
    assert local_rise(SINGLE, SOIL, TIMES) == pytest.approx(section_rise(SINGLE, SOIL, TIMES), rel=0.02)


@pytest.mark.parametrize("resistance", [0.0, 0.03, 0.1, 0.4])
@pytest.mark.parametrize("interior", [SINGLE, built(**COAXIAL), built(**COAXIAL, radius=0.05)])
def test_the_steady_resistance_and_the_heat_capacity_are_kept(interior, resistance):
    port = interior.two_port(np.array([1e-10]), resistance, 100, 2.2)[0]
    assert port[0, 1] == pytest.approx(resistance, rel=1e-5)
    assert port[1, 0] / 1e-10 == pytest.approx(sum(interior.capacities), rel=1e-5)


def test_the_capacities_fill_the_hole():
    water = SINGLE.pipe.fluid.density * SINGLE.pipe.fluid.specific_heat
    for interior in (SINGLE, built(kind="double-u"), built(**COAXIAL)):
        same = replace(interior, grout_capacity=water, wall_capacity=water)
        assert sum(same.capacities) == pytest.approx(water * np.pi * 0.07**2)
    assert SINGLE.capacities[0] == pytest.approx(water * 2 * np.pi * 0.0131**2)


def test_the_heat_that_does_not_reach_the_ground_is_in_the_borehole():
    running = Simulation(field(np.append(np.full(8000, 6e3), np.zeros(760))))
    lacking = 3.6e9 * (6e3 * 8000 / 1e6 - running.borehole_heat().sum())
    assert running.mean_fluid[-1] == pytest.approx(running.wall[-1], abs=1e-3)
    assert lacking == pytest.approx(4 * 80 * sum(SINGLE.capacities) * (10 - running.wall[-1]), rel=0.02)


def test_a_peak_is_softened_and_the_long_term_is_not_touched():
    load = np.full(8760, 3e3)
    stored, hollow = (Simulation(field(load, interior)) for interior in (SINGLE, None))
    assert 10 - stored.mean_fluid[0] < 0.75 * (10 - hollow.mean_fluid[0])
    assert stored.mean_fluid[-1] == pytest.approx(hollow.mean_fluid[-1], abs=0.003)
    assert 10 > stored.wall[0] > hollow.wall[0]
    times = np.array([HOUR, YEAR])
    assert stored.g_function(times) == pytest.approx(hollow.g_function(times), rel=1e-4)


def test_at_an_inlet_temperature_the_stored_heat_comes_out_first():
    cases = (
        replace(field(None, one), operation=Operation(1, inlet_temperature=2.0)) for one in (SINGLE, None)
    )
    stored, hollow = map(Simulation, cases)
    assert stored.heat[0] > 1.1 * hollow.heat[0]
    assert stored.heat[-1] == pytest.approx(hollow.heat[-1], rel=1e-3)
    assert stored.wall[-1] == pytest.approx(hollow.wall[-1], abs=0.003)


def test_a_neighbour_and_a_tilt_leave_the_stored_heat_as_it_is():
    load = np.resize([4e3] * 3 + [0.0] * 21, 8760)
    other = Neighbour("other", FIELD + 12, Borehole(80.0, resistance=0.1), np.full(8760, 8e3))
    plain, *varied = (
        Simulation(field(load, **more)).mean_fluid - Simulation(field(load, None, **more)).mean_fluid
        for more in (
            {},
            {"neighbours": (other,)},
            {"paths": replace(Paths.vertical(4), tilt=np.full(4, 5.0))},
        )
    )
    for difference in varied:
        assert difference == pytest.approx(plain, abs=0.01 * plain.max())


def test_the_gradient_against_differences():
    nodes = laplace_nodes(HOUR, YEAR, 0.7)
    close = FIELD / 20  # near enough to feel each other while the interior still counts
    system = System(Ground((SOIL,)), [Field(field(None).borehole, close)], nodes, DEFAULT_ACCURACY)
    weights, move = np.outer(nodes > 1e-6, [1.0, 0.0]), 1e-5 * np.random.default_rng(0).normal(size=(4, 2))
    ahead, behind = ((system.solve(close + step).fluid[:, 0] * weights).sum() for step in (move, -move))
    assert (system.solve().gradient(weights) * move).sum() == pytest.approx((ahead - behind) / 2, rel=1e-4)


def test_the_scenario_stores_heat_only_where_the_grouts_capacity_is_given():
    interior = inputs(boreholes={"pipe": {**PIPE, "heat_capacity": 2e6}}).case.borehole.interior
    assert (interior.grout_capacity, interior.wall_capacity) == (3.5e6, 2e6)
    for keys in ({"pipe": PIPE, "hollow": True}, {"pipe": {"grout_conductivity": 1.5, "heat_capacity": 2e6}}):
        read = inputs(boreholes=keys)
        assert read.case.borehole.interior is None
        assert noted(read, "is not modelled")
    imposed = inputs(boreholes={"pipe": PIPE, "resistance": 0.2}).case.borehole
    assert (imposed.resistance, imposed.interior.grout_capacity) == (0.2, 3.5e6)
    assert refusal(inputs, boreholes={"pipe": {"grout_conductivity": 1.5}, "resistance": 0.2})
