"""The pressure drop and the pump, against closed forms and GHEtool."""

from dataclasses import replace
from math import cos, log, pi, radians

import numpy as np
import pytest
from scenario_helpers import scenario

import geostudy
from geostudy.design.plant.hydraulics import pressure_drop
from geostudy.design.resistance import Fluid, PipeResistance, Tube

WATER = Fluid.named("water", 0.0, 20.0)
LEG = Tube(0.032, 0.003, 0.4)
SINGLE = PipeResistance("single-u", 0.07, LEG, 1.5, WATER, 0.01, leg_spacing=0.08)
PIPE = {"diameter": 0.032, "thickness": 0.003, "grout_conductivity": 1.5}
GLYCOL = {"fluid": "propylene glycol", "concentration": 0.3}


def poiseuille(fluid, flow, length, radius, core=0.0):
    """Pa along a tube, or an annulus around a core (Lamb, Hydrodynamics, article 332)."""
    section = radius**4 - core**4
    if core:
        section -= (radius**2 - core**2) ** 2 / log(radius / core)
    return 8 * fluid.viscosity * length * flow / fluid.density / (pi * section)


def summary(boreholes=None, **operation):
    field = {"positions": [[0, 0], [8, 0]], "buried_depth": 2, "pipe": PIPE} | (boreholes or {})
    given = scenario(boreholes=field, operation=operation, output={"map_points": 2})
    return geostudy.simulate(given, figures=False).summary


def test_a_double_u_loses_what_ghetool_finds():
    assert pressure_drop(replace(SINGLE, kind="double-u", flow=0.3), 100) == pytest.approx(10350, rel=0.02)


@pytest.mark.parametrize(("kind", "loops"), [("single-u", 1), ("double-u", 2)])
def test_laminar_u_tubes(kind, loops):
    expected = poiseuille(WATER, 0.01 / loops, 200, 0.013)
    assert pressure_drop(replace(SINGLE, kind=kind), 100) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("outside", [0.045, 0.063, 0.12])
def test_a_laminar_coaxial_pipe(outside):
    outer = Tube(outside, 0.004, 0.4)
    pipe = replace(SINGLE, kind="coaxial", tube=outer, inner=LEG)
    expected = poiseuille(WATER, 0.01, 100, outer.bore / 2, 0.016) + poiseuille(WATER, 0.01, 100, 0.013)
    assert pressure_drop(pipe, 100) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("reynolds", [2310, 2786, 3500, 20000])
def test_from_the_transition_on_the_loss_is_that_of_turbulent_flow(reynolds):
    flow = reynolds * pi * 0.026 * WATER.viscosity / 4
    velocity = flow / (WATER.density * pi * 0.013**2)
    blasius = 0.3164 * reynolds**-0.25 * 200 / 0.026 * WATER.density * velocity**2 / 2
    drop = pressure_drop(replace(SINGLE, flow=flow), 100)
    assert drop == pytest.approx(blasius, rel=0.03) if reynolds > 4000 else blasius < drop < 1.07 * blasius


@pytest.mark.parametrize(
    "build", [{}, {"resistance": 0.2, "pipe": PIPE | {"grout_heat_capacity": 3.8e6}}], ids=["pipe", "imposed"]
)
def test_the_longest_pipe_counts_from_the_surface_with_the_coldest_fluid(build):
    rows = {"positions": [[0, 0, 60, 0, 0], [8, 0, 90, 30, 90]], "length": None}
    found = summary(rows | build, load=4000, flow=0.1, **GLYCOL)
    cold = Fluid.named("propylene glycol", 0.3, found["mean_fluid_min"])
    expected = poiseuille(cold, 0.1, 2 * (90 + 2 / cos(radians(30))), 0.013)
    assert 1e3 * found["pressure_drop_kpa"] == pytest.approx(expected, rel=1e-3)


def test_the_pump_runs_for_the_full_load_hours_and_lowers_the_cop():
    load = np.tile([8000.0, 4000.0, 0.0, 0.0], 2190)
    found = summary(
        load=load, cop=4.0, flow=0.3, fluid_temperature=20, other_loss_kpa=30, pump_efficiency=0.4
    )
    watts = 1e3 * (found["pressure_drop_kpa"] + 30) * 0.6 / WATER.density / 0.4
    assert 1e3 * found["pump"]["power_kw"] == pytest.approx(watts)
    assert 1e6 * found["pump_mwh"] == pytest.approx(watts * 1.5 * 2190)
    assert 1e6 * found["pump"]["continuous_mwh"] == pytest.approx(watts * 2 * 2190)
    assert found["pump"]["seasonal_cop"] == pytest.approx(8000 / (2000 + watts))


def test_the_pump_feeds_the_drilled_boreholes_too():
    found = summary({"drilled": [[16, 0]]}, flow=0.3, fluid_temperature=20, pump_efficiency=0.4)
    watts = 1e3 * found["pressure_drop_kpa"] * 3 * 0.3 / WATER.density / 0.4
    assert found["total_flow"] == pytest.approx(3 * 0.3)
    assert 1e3 * found["pump"]["power_kw"] == pytest.approx(watts)


def test_an_hour_of_both_heating_and_regeneration_counts_once():
    """Heating takes half of each hour, but for one at the peak. Regeneration fills 8 hours on 183 days."""
    load = np.r_[4000.0, np.full(8759, 2000.0)]
    regenerating = 8 * 183
    found = summary(load=load, regeneration=50)
    assert found["pump"]["hours"] == pytest.approx(regenerating + (8760 - regenerating) / 2 + 0.5)


def test_at_an_inlet_temperature_the_pump_never_stops():
    assert summary(load=None, inlet_temperature=5)["pump"]["hours"] == 8760


@pytest.mark.parametrize(("key", "much", "little"), [("flow", 0.7, 0.3), ("temperature_difference", 1, 2.5)])
def test_a_pump_that_takes_an_unusual_share_is_warned_of_by_the_key_in_use(key, much, little):
    def warned(value):
        found = summary(load=8000, cop=4.0, **{key: value})["findings"]
        return [one["key"] for one in found if one["matters"] and "circulating pump" in one["text"]]

    assert (warned(much), warned(little)) == ([f"operation.{key}"], [])


def test_without_a_pipe_there_is_a_flow_but_no_pump():
    found = summary({"pipe": None})
    assert (found["flow"], found["total_flow"], found["flow_assumed"]) == (0.5, 1.0, True)
    assert not {"pump", "pump_mwh", "pressure_drop_kpa"} & found.keys()
