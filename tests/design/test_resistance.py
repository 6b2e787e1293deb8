from dataclasses import replace
from math import log, pi

import numpy as np
import pygfunction as gt
import pytest
from scenario_helpers import refusal

from geostudy.design.resistance import Fluid, PipeResistance, Tube

WATER = Fluid.named("water", 0.0, 20.0)
TUBE = Tube(0.032, 0.003, 0.4)
SINGLE = PipeResistance("single-u", 0.075, TUBE, 1.5, WATER, 0.3, leg_spacing=0.08)


@pytest.mark.parametrize("length", [20, 150, 400])
@pytest.mark.parametrize(
    ("kind", "inlets", "angles"),
    [
        ("single-u", "adjacent", [0, 2]),
        ("double-u", "adjacent", [0, 1, 2, 3]),
        ("double-u", "diagonal", [0, 2, 1, 3]),
    ],
)
def test_u_tubes_against_pygfunctions_multipoles(kind, inlets, angles, length):
    tubes, flow, fluid = len(angles) // 2, 0.25 * len(angles) / 2, WATER
    film = gt.pipes.convective_heat_transfer_coefficient_circular_pipe(
        flow / tubes, 0.013, fluid.viscosity, fluid.density, fluid.conductivity, fluid.specific_heat, 0.0
    )
    leg = 1 / (2 * pi * 0.013 * film) + log(0.016 / 0.013) / (2 * pi * 0.4)
    places = [(0.04 * np.cos(angle * pi / 2), 0.04 * np.sin(angle * pi / 2)) for angle in angles]
    hole = gt.boreholes.Borehole(length, 2, 0.075, 0, 0)
    theirs = gt.pipes.MultipleUTube(places, 0.013, 0.016, hole, 2.5, 1.5, leg, tubes, J=3)
    expected = theirs.effective_borehole_thermal_resistance(flow, fluid.specific_heat)
    ours = replace(SINGLE, kind=kind, inlets=inlets, flow=flow)
    assert ours(length, 2.5) == pytest.approx(expected, rel=0.005)


def test_a_short_coaxial_pipe_with_a_fast_flow_is_two_cylinders_in_series():
    inner = Tube(0.05, 0.004, 0.4)
    pipe = PipeResistance("coaxial", 0.075, Tube(0.1, 0.005, 0.4), 1.5, WATER, 100.0, inner=inner)
    series = log(0.1 / 0.09) / (2 * pi * 0.4) + log(0.15 / 0.1) / (2 * pi * 1.5)
    assert pipe(1.0, 2.0) == pytest.approx(series, rel=0.002)


def test_a_very_long_borehole_is_ruled_by_the_exchange_between_its_legs():
    assert SINGLE(4000, 2.0) == pytest.approx(2 * SINGLE(2000, 2.0), rel=1e-4)


@pytest.mark.parametrize(
    ("change", "key"),
    [
        ({"leg_spacing": 0.02}, "leg_spacing"),
        ({"leg_spacing": 0.13}, "leg_spacing"),
        ({"radius": 0.03}, "diameter"),
        ({"tube": Tube(0.032, 0.016, 0.4)}, "thickness"),
        ({"kind": "coaxial", "inner": TUBE}, "inner_diameter"),
    ],
)
def test_pipes_that_do_not_fit_are_refused(change, key):
    assert refusal(replace, SINGLE, **change).key == f"boreholes.pipe.{key}"


def test_legs_may_touch_the_wall():
    double = replace(SINGLE, kind="double-u")
    assert 0 < replace(double, leg_spacing=0.118)(100, 2.0) < double(100, 2.0)


GLYCOL = replace(Fluid.named("propylene glycol", 0.25, 12.0), liquid=("propylene glycol", 0.25))


def test_a_following_pipe_takes_the_fluid_at_each_temperature_while_it_is_liquid():
    pipe = replace(SINGLE, fluid=GLYCOL, flow=0.28)
    cold = replace(Fluid.named("propylene glycol", 0.25, 0.0), specific_heat=GLYCOL.specific_heat)
    assert pipe.follows
    assert pipe.at(0.0) == replace(pipe, fluid=cold)
    assert pipe.at(0.0)(100, 2.0) > 1.2 * pipe(100, 2.0)
    assert pipe.at(-500.0) == pipe.at(GLYCOL.freezing_point)
    assert pipe.at(500.0) == pipe.at(100.0)
    assert not SINGLE.follows
    assert SINGLE.at(0.0) is SINGLE


@pytest.mark.parametrize(
    "change",
    [{}, {"kind": "double-u"}, {"kind": "coaxial", "tube": Tube(0.1, 0.005, 0.4), "inner": TUBE}],
)
def test_the_transition_is_where_the_resistance_leaves_its_laminar_value(change):
    pipe = replace(SINGLE, **change)

    def local(reynolds):
        return replace(pipe, flow=pipe.flow * reynolds / pipe.reynolds)(0.01, 2.0)

    laminar, turbulent = pipe.transition
    assert local(0.99 * laminar) == pytest.approx(local(0.5 * laminar), rel=1e-6)
    assert local(1.01 * laminar) < 0.995 * local(0.99 * laminar)
    assert local(turbulent) - local(2 * turbulent) < 0.1 * (local(laminar) - local(turbulent))
