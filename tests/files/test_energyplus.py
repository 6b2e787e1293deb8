import numpy as np
import pytest
from bhr.borehole import Borehole
from test_exports import idf_objects

import geostudy
from geostudy.design.gfunction import g_function
from geostudy.design.ground import YEAR
from geostudy.design.resistance import Fluid, PipeResistance, Tube
from geostudy.files.inputs import build_case
from geostudy.files.write._energyplus import energyplus_resistance

SITE = {
    "model": "design",
    "ground": {"conductivity": 2.2, "heat_capacity": 2.3e6, "temperature": 20.0},
    "boreholes": {"positions": [[6 * i, 6 * j] for i in range(3) for j in range(3)], "length": 100.0},
    "operation": {"years": 1, "load": 1.0, "flow": 0.4},
    "output": {"map_points": 2},
}
GROUT = {"grout_conductivity": 1.5}


def exported(**changes):
    """The result, the export's text, and the numbers of its ground, its build and its curve."""
    result = geostudy.simulate(
        geostudy.load_scenario(SITE, {k.replace("__", "."): v for k, v in changes.items()})
    )
    content = result.all_files(figures=False)["gfunction.idf"]
    ground, build, factors = idf_objects(content)
    curve = np.array(factors[5:], float).reshape(-1, 2).T
    return (
        result,
        " ".join(content.decode().replace("!", "").split()),
        np.array(ground[2:], float),
        np.array(build[2:], float),
        curve,
    )


def resistance_by_bhresist(build, soil, flow, count):
    """EnergyPlus's rule for the exchange between the legs is that of a borehole `count` times shorter."""
    _, length, hole, grout, _, wall, _, diameter, thickness, spacing = build
    model = Borehole()
    sizes = (hole, diameter, diameter / thickness, length / count, spacing / 2)
    model.init_single_u_borehole(*sizes, wall, grout, soil, "water", boundary_condition="UNIFORM_HEAT_FLUX")
    return model.calc_bh_resist(flow, 20.0)


@pytest.mark.parametrize("water", [None, {"darcy_velocity": 3, "direction": 90}], ids=["still", "flowing"])
def test_the_curve_of_a_one_year_run_is_right_from_half_a_minute_to_a_century(water):
    result, text, _, _, (log_times, values) = exported(ground__groundwater=water)
    assert ("holds the groundwater" in text) == bool(water)
    case, times = build_case(result.scenario).case, np.exp(log_times) * result.summary["time_scale"]
    assert times[[0, -1]] == pytest.approx([30, 100 * YEAR])
    assert (np.diff(times) > 0).all()
    direct = g_function(case.ground, case.borehole, case.layout, times, case.operation.capacity_rate)
    assert values == pytest.approx(direct, rel=0.005, abs=1e-3)


def test_a_run_of_more_than_a_century_keeps_its_own_end():
    result, _, _, _, (_, values) = exported(operation__years=101, boreholes__positions=[[0, 0]])
    assert values[-1] == pytest.approx(result.summary["g_final"])


@pytest.mark.parametrize("positions", [[[0, 0]], SITE["boreholes"]["positions"]], ids=["one", "nine"])
@pytest.mark.parametrize(
    "build",
    [
        {"resistance": 0.06},
        {"resistance": 0.4},
        {"pipe": GROUT},
        {"pipe": {**GROUT, "kind": "double-u"}},
        {"pipe": {**GROUT, "kind": "coaxial", "diameter": 0.09, "inner_diameter": 0.04}},
    ],
    ids=["low", "high", "single", "double", "coaxial"],
)
def test_every_build_has_the_designs_resistance(build, positions):
    result, text, _, numbers, _ = exported(boreholes={"length": 100, "positions": positions, **build})
    found = resistance_by_bhresist(numbers, 2.2, 0.4, len(positions))
    assert found == pytest.approx(result.summary["resistance"], rel=0.003)
    assert ("stand-in" in text) == (build != {"pipe": GROUT})


def test_a_resistance_that_no_tube_has_goes_into_the_curve():
    result, text, _, numbers, (log_times, values) = exported(boreholes__resistance=0.0)
    lowered = result.arrays["g"] - np.interp(result.arrays["log_times"], log_times, values)
    assert lowered == pytest.approx(2 * np.pi * 2.2 * resistance_by_bhresist(numbers, 2.2, 0.4, 9), rel=0.01)
    assert "No tube gives that" in text


def test_the_ground_is_the_mean_along_the_boreholes_and_the_flow_the_whole_fields():
    layers = [
        {"conductivity": 1.0, "heat_capacity": 2e6, "thickness": 52},
        {"conductivity": 3.0, "heat_capacity": 3e6},
    ]
    _, text, ground, _, _ = exported(ground={"layers": layers, "temperature": 10, "gradient": 0.02})
    assert [ground[0], ground[1] * ground[2], ground[3], ground[4]] == pytest.approx([2, 2.5e6, 11.04, 0])
    flow = float(text.split(", - Design Flow Rate")[0].split()[-1])
    assert flow == pytest.approx(9 * 0.4 / 998.2, rel=1e-3)
    assert "holds the different soils" in text


def test_with_stored_heat_the_fluid_starts_at_the_grounds_temperature():
    result, text, _, _, (_, values) = exported(boreholes__pipe={**GROUT, "grout_heat_capacity": 3.8e6})
    interior = build_case(result.scenario).case.borehole.interior
    rise = values[0] / (2 * np.pi * 2.2) + result.summary["resistance"]
    between_legs = interior.pipe(100, 2.2) - sum(interior.pipe.parts(2.2))
    assert rise - between_legs == pytest.approx(30 / interior.capacities[0], rel=0.2)
    assert "starts below zero" in text


@pytest.mark.parametrize("flow", [0.02, 0.5])
@pytest.mark.parametrize("grout", [0.6, 3.0])
def test_the_multipole_formulas_against_bhresist(flow, grout):
    pipe = PipeResistance(
        "single-u", 0.06, Tube(0.032, 0.003, 0.4), grout, Fluid.named("water", 0, 20), flow, 0.08
    )
    build = [0, 100, 0.12, grout, 0, 0.4, 0, 0.032, 0.003, 0.08]
    assert energyplus_resistance(pipe, 100, 2.0, 2) == pytest.approx(
        resistance_by_bhresist(build, 2.0, flow, 2), rel=1e-5
    )
