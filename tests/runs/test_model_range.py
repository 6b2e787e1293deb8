"""What is at stake where a finished design leaves the model's range, against independent values."""

import re

import numpy as np
import pytest
from scenario_helpers import inputs, scenario
from scipy.linalg import expm
from scipy.special import exp1

import geostudy
from geostudy.design.checks import omissions
from geostudy.design.checks.blocking import blocking_resistance
from geostudy.design.ground import HOUR, YEAR, Groundwater
from geostudy.design.simulation import Simulation

HEATING = {"load": None, "cop": 4.2, "fluid": "ethylene glycol", "concentration": 0.25, "flow": 0.4}
HEATING |= {"entering_limits": [0, 28]}
HOUSE = {"heating_kwh": 16000, "peak_heating_kw": 8}
ROW = [[0, 0], [6, 0], [12, 0], [18, 0]]
PILE_PIPE = {"kind": "double-u", "leg_spacing": 0.76, "grout_conductivity": 2.0, "grout_heat_capacity": 2.3e6}


def run(command="simulate", **sections):
    given = scenario(output={"map_points": 2}, **sections)
    return getattr(geostudy, command)(given, figures=False).summary


def about(found, key):
    """The inspection's findings on a key."""
    return [one for one in found["findings"] if one["key"] == key and one["kind"] == "out of range"]


def percent(text):
    return float(re.search(r"about (\d+) % more length", text)[1])


def test_a_wide_pile_blocks_the_groundwater_at_its_own_radius():
    ground = {"groundwater": {"darcy_velocity": 25, "direction": 0}}

    def sized(**build):
        boreholes = {"positions": ROW, "max_length": 60, "resistance": 0.08} | build
        return run("size", ground=ground, boreholes=boreholes, building=HOUSE, operation=HEATING)

    wide = sized(radius=0.45)
    (finding,) = about(wide, "ground.groundwater")
    added = blocking_resistance(Groundwater(25).advection, 2.0, 0.45)
    needed = sized(radius=0.45, resistance=0.08 + added)["length"]
    assert finding["matters"]
    assert percent(finding["text"]) == pytest.approx(100 * (needed / wide["length"] - 1), abs=2)
    assert not any(one["matters"] for one in about(sized(radius=0.07), "ground.groundwater"))


def test_an_aquifer_below_the_toes_is_not_blocked():
    ground = {"groundwater": {"darcy_velocity": 200, "direction": 0, "top": 120}}
    assert not about(run(ground=ground, boreholes={"positions": [[0, 0]]}), "ground.groundwater")


def test_with_the_core_of_a_pile_its_legs_are_line_sources_in_one_medium():
    boreholes = {"positions": [[0, 0]], "length": 40, "radius": 0.45, "pipe": PILE_PIPE}
    case = inputs(boreholes=boreholes, operation={"load": -2000, "flow": 0.6, "fluid_temperature": 10}).case
    solved = Simulation(case)
    hours = np.array([24, 72])
    stated = (solved.mean_fluid[hours - 1] - 12) / 50
    true = stated + omissions.core_storage(solved)[hours - 1] / 50
    distances = np.array([0.016, 0.76 / np.sqrt(2), 0.76, 0.76 / np.sqrt(2)])
    lines = exp1(distances**2 / (4 * 2.0 / 2.3e6 * HOUR * hours[:, None])).mean(axis=1) / (4 * np.pi * 2.0)
    lines += sum(case.borehole.resistance.parts(2.0)[:2])
    assert true == pytest.approx(lines, rel=0.02)
    assert stated[0] < 0.93 * lines[0]


def test_a_pile_that_stores_too_much_is_warned_of():
    found = run(
        boreholes={"positions": ROW, "length": 15, "radius": 0.45, "pipe": PILE_PIPE},
        building={"cooling_kwh": [0, 0, 0, 0, 300, 700, 1100, 1000, 300, 0, 0, 0], "peak_cooling_kw": 7},
        operation={"load": None, "eer": 5.0, "flow": 0.6},
    )
    (finding,) = about(found, "boreholes.pipe.grout_heat_capacity")
    assert finding["matters"] and "warmer than stated" in finding["text"]


@pytest.mark.parametrize(("length", "matters"), [(15, True), (150, False)])
def test_the_seasons_reach_short_holes(length, matters):
    found = run(
        ground={"seasonal_amplitude": 10},
        boreholes={"positions": [[0, 0]], "length": length, "buried_depth": 1, "resistance": 0.1},
        operation={"load": [30 * length] * 3 + [0] * 9},
    )
    # The wave's mean along the hole, at the end of March, 70 days after the coldest.
    falloff = np.sqrt(2j * np.pi / YEAR / (2.0 / 2.3e6))
    colder = 10 * (np.exp(2j * np.pi * 70 / 365 - falloff) / (falloff * length)).real
    (finding,) = about(found, "ground.seasonal_amplitude")
    assert finding["amount"] == pytest.approx(colder, rel=0.02)
    assert finding["matters"] == matters


def test_a_deep_hole_against_both_legs_solved_along_the_depth():
    length = 800
    found = run(
        ground={"conductivity": 3.0, "temperature": 8.0, "gradient": 0.03},
        boreholes={"positions": [[0, 0]], "length": length, "buried_depth": 0.001, "resistance": 0.18},
        operation={"load": 20000, "flow": 0.5},
    )
    rate = 0.5 * 4182

    def mean_fluid(to_ground, surface, gradient):
        """The state is the two legs' °C, the ground's, and 1. The legs meet at the foot."""
        own = 1 / (2 * to_ground * rate)
        across = 1 / (0.35 * rate) - own / 2
        slopes = [
            [-own - across, across, own, 0],
            [-across, own + across, -own, 0],
            [0, 0, 0, gradient],
            [0, 0, 0, 0],
        ]
        gap = np.array([1, -1, 0, 0]) @ expm(length * np.array(slopes))
        half = 20000 / rate / 2
        return -gap @ [-half, half, surface, 1] / (gap[0] + gap[1])

    locals_ = np.linspace(0.18, 0.02, 100)
    effective = [-mean_fluid(one, 0, 0) / 25 for one in locals_[::-1]]
    local = np.interp(0.18, effective, locals_[::-1])
    line_source = exp1(0.07**2 / (4 * 3.0 / 2.3e6 * YEAR)) / (4 * np.pi * 3.0)
    (finding,) = about(found, "boreholes.length")
    true = mean_fluid(local + line_source, 8.0, 0.03)
    assert found["mean_fluid_min"] - finding["amount"] == pytest.approx(true, abs=0.1)
    assert finding["matters"] and finding["amount"] > 1


@pytest.mark.parametrize(("radius", "said"), [(0.07, []), (0.3, [False]), (0.8, [True])])
def test_a_stout_borehole_among_unequal_ones(radius, said):
    piles = {"positions": [[0, 0, 10], [5, 0, 20]], "length": None, "radius": radius}
    assert [one["matters"] for one in about(run(boreholes=piles), "boreholes")] == said


def test_a_profile_is_extended_to_the_sized_depth():
    def sized(*readings):
        ground = {"temperature": None, "profile": [[10, 9.5], [30, 10.0], [50, 11.6], *readings]}
        boreholes = {"positions": [[0, 0]], "length": 45, "max_length": 300, "resistance": 0.1}
        return run("size", ground=ground, boreholes=boreholes, building=HOUSE, operation=HEATING)

    found = sized()
    (warning,) = found["warnings"]
    assert f"°C at {found['length'] + 2:.4g} m" in warning
    usual = sized([350, 11.6 + 0.03 * 300])
    assert percent(warning) == pytest.approx(100 * (usual["length"] / found["length"] - 1), abs=2.5)
    assert not usual["warnings"]
