"""The resistance and the heat pump follow the fluid's temperature."""

from dataclasses import replace

import numpy as np
import pytest
from scenario_helpers import inputs

from geostudy.design._solver.feedback import Sample
from geostudy.design._solver.laplace import History, laplace_nodes
from geostudy.design.case import Limits, Neighbour, Operation
from geostudy.design.demand import Demand, HeatPump
from geostudy.design.resistance import Fluid
from geostudy.design.simulation import Simulation, quick_extremes
from geostudy.design.sizing import shortest_length

WINTER = [9000, 7000, 4000, 1000, 0, -3000, -6000, -3000, 0, 1000, 4000, 7000]


def piped(**operation):
    """Two boreholes whose flow is between laminar and turbulent, and nearly laminar at 0 °C."""
    keys = {"years": 2, "load": WINTER, "flow": 0.28, "mean_limits": [0, 25]}
    return inputs(
        boreholes={"positions": [[0, 0], [10, 0]], "length": 300, "pipe": {"grout_conductivity": 1.8}},
        operation=keys | {"fluid": "propylene glycol", "concentration": 0.25} | operation,
    ).case


def test_a_field_is_sized_for_the_viscosity_of_the_hour_that_decides():
    following, cold, warm = (
        shortest_length(piped(fluid_temperature=temperature)) for temperature in (None, 0.0, 12.0)
    )
    assert following.case.borehole.length == pytest.approx(cold.case.borehole.length, rel=2e-3)
    assert following.resistance == pytest.approx(cold.resistance, rel=2e-3)
    assert warm.case.borehole.length < 0.95 * cold.case.borehole.length


@pytest.mark.parametrize("hour", [700, 2000, 4900])
def test_each_hour_is_as_with_the_fluid_held_at_that_hours_temperature(hour):
    following = Simulation(piped().with_length(180))
    held = Simulation(piped(fluid_temperature=float(following.mean_fluid[hour])).with_length(180))
    assert following.mean_fluid[hour] == pytest.approx(held.mean_fluid[hour], abs=0.03)
    assert following.wall[hour] == pytest.approx(held.wall[hour], abs=0.03)


def test_at_a_given_inlet_temperature_the_fluid_is_taken_there():
    following, cold, warm = (
        piped(load=None, inlet_temperature=-2.0, fluid_temperature=one) for one in (None, -2.0, 12.0)
    )
    # The specific heat does not follow the temperature, so the fluid held cold gets that of the others.
    pipe = replace(
        cold.borehole.resistance,
        fluid=replace(
            cold.borehole.resistance.fluid, specific_heat=warm.borehole.resistance.fluid.specific_heat
        ),
    )
    cold = replace(warm, borehole=replace(warm.borehole, resistance=pipe))
    heats = [Simulation(case).heat.sum() for case in (following, cold, warm)]
    assert heats[0] == pytest.approx(heats[1], rel=1e-9) and heats[2] > 1.05 * heats[1]


@pytest.mark.parametrize("capacity", [None, ((-5.0, 2000.0), (10.0, 9000.0))])
def test_the_load_is_what_the_heat_pump_takes_at_the_temperature_that_this_load_causes(capacity):
    heating = 6000 * np.maximum(np.cos(np.arange(8760) * 2 * np.pi / 8760), 0)
    demand, pump = Demand(heating, 0 * heating, 0 * heating), HeatPump(((-5, 3), (15, 6)), capacity=capacity)
    case = inputs(boreholes={"positions": [[0, 0]]}).case
    coupled = Simulation(replace(case, operation=Operation(2, heating / 2, demand=demand, heat_pump=pump)))
    plain = Simulation(replace(case, operation=Operation(2, coupled.heat)))
    delivered = np.tile(heating, 2)
    if capacity:
        delivered = np.minimum(delivered, np.interp(plain.entering, [-5, 10], [2000, 9000]))
    assert coupled.heat == pytest.approx(
        delivered * (1 - 1 / np.interp(plain.entering, [-5, 15], [3, 6])), abs=1
    )
    assert coupled.borehole_heat() == pytest.approx(plain.borehole_heat())
    assert coupled.supply.backup_share == pytest.approx(1 - delivered.sum() / (2 * heating.sum()), abs=1e-4)
    assert (coupled.supply.backup_share > 0) == bool(capacity)


def building(neighbour):
    """Twelve years with a COP curve and a following pipe, beside a neighbour that takes so many W."""
    hours = np.arange(8760)
    heating = 5000 * np.maximum(np.cos(hours * 2 * np.pi / 8760), 0) + 2000 * (hours % 24 < 6)
    case = piped().with_length(120)
    operation = replace(
        case.operation,
        years=12,
        load=0.75 * heating,
        limits=Limits(0, 25),
        demand=Demand(heating, 0 * heating, 0 * heating),
        heat_pump=HeatPump(((-5, 3), (15, 6))),
    )
    other = Neighbour("Other", np.array([[5.0, 35.0]]), replace(case.borehole, resistance=0.1), neighbour)
    return replace(case, operation=operation, neighbours=(other,))


@pytest.mark.parametrize(("load", "year"), [(1000.0, 12), (-15000.0, 6)])
def test_a_sample_of_the_years_gives_what_all_of_them_give(load, year, monkeypatch):
    case, delays = building(np.full(8760, load)), [0, 2000, 6000]
    sampled = Simulation(case)
    quick, starts = quick_extremes(case), sampled.extremes_if_delayed(delays, settle=False)[:, 0]
    monkeypatch.setattr(Sample, "suits", lambda *_: False)
    whole = Simulation(case)
    assert whole.approach().when.endswith(f"year {year}")
    assert sampled.entering == pytest.approx(whole.entering, abs=1e-3)
    assert quick == pytest.approx([whole.limited.min(), whole.limited.max()], abs=2e-3)
    rolled = (np.roll(np.tile(case.operation.load, 12), -delay) for delay in delays)
    assert starts == pytest.approx([whole.limited_under(one).min() for one in rolled], abs=0.01)


def test_years_that_differ_are_all_run():
    case = building(20000.0 * (np.arange(12 * 8760) // 8760 == 6))
    whole = Simulation(case).limited
    assert quick_extremes(case).tolist() == [whole.min(), whole.max()]


def test_where_the_upper_limit_decides_the_resistance_is_that_of_the_warmest_hour():
    cooled = Simulation(piped(load=[-value for value in WINTER], mean_limits=[-20, 15]))
    assert cooled.approach().side == "upper" and cooled.fluid_temperature == cooled.mean_fluid.max()


def test_a_pipe_starts_from_mid_depth_and_its_legs_stand_midway():
    read = inputs(ground={"gradient": 0.03}, boreholes={"pipe": {"grout_conductivity": 1.8}})
    pipe = read.case.borehole.resistance
    assert pipe.fluid.viscosity == Fluid.named("water", 0.0, 12 + 0.03 * 52).viscosity
    assert pipe.leg_spacing == pytest.approx((0.032 + (0.14 - 0.032)) / 2)


@pytest.mark.parametrize("held", [1, 730])
def test_weights_give_the_hourly_response_and_its_yearly_sums(held):
    load = np.repeat(np.random.default_rng(0).uniform(0, 1, 2 * 8760 // held), held)
    nodes = laplace_nodes(3600.0, 2 * 8760 * 3600.0, 0.7)
    history = History(load[None], 3600.0, nodes)
    transfer = 1 / (1 + np.sqrt(1e6 * nodes[:, None]))
    hourly = history.series(transfer)
    for hours in (0, 100, 15000):
        assert np.sum(history.weights(hours) * transfer) == pytest.approx(
            np.append(0, hourly)[hours], abs=1e-6
        )
    sums = 3600 * np.cumsum(hourly)[8759::8760]
    assert np.tensordot(history.yearly_integrals(), transfer) == pytest.approx(sums, rel=1e-4)
