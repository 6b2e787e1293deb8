"""A measured resistance is carried from its test to the design's flow, fluid and length."""

import numpy as np
import pygfunction as gt
import pytest
from scipy.optimize import brentq

import geostudy
from geostudy.files.inputs import build_case

SOIL, RADIUS, TESTED_LENGTH = 2.4, 0.065, 140.0
OUTER, INNER, HALF_SPACING = 0.016, 0.013, 0.035
PIPE = {"grout_conductivity": 2.0, "diameter": 0.032, "thickness": 0.003, "leg_spacing": 0.07}
TESTED = {"length": TESTED_LENGTH, "flow": 0.4, "temperature": 24.0}
HOUSE = {
    "model": "design",
    "ground": {"conductivity": SOIL, "heat_capacity": 2.3e6, "temperature": 11.3},
    "boreholes": {"positions": [[0, 0]], "max_length": 300, "radius": RADIUS, "resistance": 0.12},
    "building": {"heating_kwh": 9000, "peak_heating_kw": 4.5},
    "operation": {"years": 1, "cop": 4, "flow": 0.2, "mean_limits": [-1.5, 25]}
    | {"fluid": "propylene glycol", "concentration": 0.25},
    "output": {"map_points": 2},
}
DESCRIBED = {"boreholes.pipe": PIPE, "boreholes.tested": TESTED}


def sized(changes):
    return geostudy.size(geostudy.load_scenario(HOUSE, changes), figures=False)


def at_stake(found):
    return [one["amount"] for one in found["findings"] if one["matters"] and one["unit"] == "m"]


def by_pygfunction(grout, length, flow, fluid):
    """Its own film, and the legs' temperatures solved along the depth."""
    hole = gt.boreholes.Borehole(length, 2.0, RADIUS, 0.0, 0.0)
    film = gt.pipes.convective_heat_transfer_coefficient_circular_pipe(
        flow, INNER, fluid.mu, fluid.rho, fluid.k, fluid.cp, 1e-6
    )
    tube = 1 / (2 * np.pi * INNER * film) + np.log(OUTER / INNER) / (2 * np.pi * 0.4)
    legs = [(-HALF_SPACING, 0.0), (HALF_SPACING, 0.0)]
    pipe = gt.pipes.SingleUTube(legs, INNER, OUTER, hole, SOIL, grout, tube)
    return pipe.effective_borehole_thermal_resistance(flow, fluid.cp)


@pytest.fixture(scope="module")
def carried():
    return sized(DESCRIBED)


def test_the_resistance_in_laminar_flow_is_that_of_an_independent_model(carried):
    found = carried.summary
    water = gt.media.Fluid("water", 0.0, 24.0)
    grout = brentq(lambda grout: by_pygfunction(grout, TESTED_LENGTH, 0.4, water) - 0.12, 0.3, 5)
    glycol = gt.media.Fluid("MPG", 25.0, -1.5)
    expected = by_pygfunction(grout, found["length"], 0.2, glycol)
    assert found["reynolds"] < 2000 and expected > 0.18
    # BHResist's laminar Nusselt number is 4.01, and pygfunction's 3.66: 0.0065 m K/W in this pipe.
    laminar_films = (1 / 3.66 - 1 / 4.01) / (2 * np.pi * glycol.k)
    assert found["resistance"] == pytest.approx(expected - laminar_films, rel=0.02)
    assert not found["warnings"]


@pytest.mark.parametrize("seed", range(6))
def test_under_the_tests_own_conditions_the_design_has_the_measured_resistance(seed):
    random = np.random.default_rng(seed)
    kind = [{}, {"kind": "double-u"}, {"kind": "coaxial", "diameter": 0.063, "inner_diameter": 0.032}][
        seed % 3
    ]
    length, flow, temperature, measured = random.uniform([60, 0.3, 5, 0.12], [200, 0.8, 30, 0.2]).tolist()
    fluid = {"fluid": "ethylene glycol", "concentration": 0.2}
    changes = {
        "boreholes.pipe": {"grout_conductivity": 2.0, "grout_heat_capacity": 3e6 if seed > 2 else None}
        | kind,
        "boreholes.tested": {"length": length, "flow": flow, "temperature": temperature} | fluid,
        "boreholes.length": length,
        "boreholes.resistance": measured,
        "operation": {"cop": 4, "years": 1, "flow": flow, "fluid_temperature": temperature} | fluid,
    }
    case = build_case(geostudy.load_scenario(HOUSE, changes)).case
    assert callable(case.borehole.resistance)
    assert case.borehole.effective_resistance(case.ground) == pytest.approx(measured, rel=1e-5)


@pytest.mark.parametrize(
    "known",
    [
        {"boreholes.tested": TESTED},
        {"boreholes.pipe": PIPE, "origins.test": "A test"},
        {"origins.measured": ["boreholes.resistance = 0.12"]},
    ],
)
def test_a_resistance_that_cannot_be_carried_is_warned_of_in_metres(known, carried):
    found = sized(known).summary
    assert found["resistance"] == 0.12
    assert at_stake(found) == [pytest.approx(carried.summary["length"] - found["length"], rel=0.15)]


def test_a_resistance_that_is_only_given_is_kept_without_a_word():
    found = sized({}).summary
    assert (found["resistance"], found["warnings"]) == (0.12, [])


@pytest.mark.parametrize(("measured", "follows"), [(0.02, False), (0.4, True)])
def test_a_pipe_that_cannot_be_the_tested_one_is_warned_of(measured, follows):
    inputs = build_case(geostudy.load_scenario(HOUSE, DESCRIBED | {"boreholes.resistance": measured}))
    assert [one.key for one in inputs.warnings] == ["boreholes.tested"]
    assert callable(inputs.case.borehole.resistance) == follows


def test_a_test_needs_its_resistance():
    with pytest.raises(geostudy.InputError, match="resistance: is missing"):
        geostudy.load_scenario(HOUSE, DESCRIBED | {"boreholes.resistance": None})
