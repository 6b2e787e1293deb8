"""Others' heat in the land around: against boreholes set out one by one, and through every command."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from scipy.special import erf

import geostudy
from geostudy import InputError
from geostudy.design._layout.steering import steering
from geostudy.design._solver import system
from geostudy.design.case import Borehole, Case, Limits, Neighbour, Operation, Plot, Surroundings
from geostudy.design.ground import YEAR, Ground, Groundwater, SecondSoil, Soil
from geostudy.design.objective import Objective, score
from geostudy.design.paths import Paths
from geostudy.design.simulation import Simulation, quick_extremes
from geostudy.design.sizing import shortest_length
from geostudy.files.inputs import build_case
from geostudy.files.write.design import describe
from geostudy.runs import design

SOIL = Soil(2.5, 2.3e6)
UNIFORM = Ground((SOIL,), 10.0)
LAYERS = Ground((Soil(1.2, 2.6e6, 30), Soil(3.4, 2.2e6)), 10.0)
WET = replace(UNIFORM, groundwater=Groundwater(4.0, 90.0))
TWO_SOILS = replace(UNIFORM, second_soil=SecondSoil(Soil(1.5, 2.6e6), (3, -1), (3, 1)))
EXTRACTION = 20.0  # kWh/m² a year
L_SHAPE = shapely.box(-20, -20, 20, 20) - shapely.box(0, 0, 20, 20)


def site(ground=UNIFORM, land=L_SHAPE, years=20, depth=None, **more):
    """One idle borehole. So great a resistance keeps it from carrying heat along itself."""
    case = Case(ground, Borehole(80.0, 2.0, resistance=20.0), Operation(years, np.zeros(years)))
    fields = {"positions": np.array([[-4.0, -6.0]]), "plot": Plot(land)} | more
    return replace(case, surroundings=Surroundings(EXTRACTION, depth), **fields)


def lattice(land, spacing, reach):
    """The middles of the squares outside the `land`, and the W that each takes."""
    line = np.arange(spacing / 2 - reach, reach, spacing)
    places = np.stack(np.meshgrid(line, line), -1).reshape(-1, 2)
    return places[~shapely.contains_xy(land, *places.T)], 1e3 * EXTRACTION / 8760 * spacing**2


def line_sources(land, places, foot, years):
    """K at `places` (n, 3) from finite lines between 2 m and `foot`, with their images in the surface."""
    heads, watts = lattice(land, 4.0, 160.0)
    logs, step = np.linspace(-0.5 * np.log(4 * SOIL.diffusivity * years * YEAR), 1.5, 61, retstep=True)
    s = np.exp(logs[:-1] + step / 2)
    cooling = []
    for x, y, z in places:
        across = np.exp(-np.outer(s**2, np.sum((heads - [x, y]) ** 2, axis=1))).sum(axis=1)
        along = erf(s * (foot - z)) - erf(s * (2 - z)) - erf(s * (foot + z)) + erf(s * (2 + z))
        cooling.append(step * across @ along)
    return -np.array(cooling) * watts / (foot - 2) / (4 * np.pi * SOIL.conductivity)


@pytest.mark.parametrize(
    ("land", "depth", "tilt"),
    [
        (L_SHAPE, None, 0),
        (L_SHAPE, 150.0, 0),
        (L_SHAPE, 40.0, 25),  # the toe lies under others' land
        (shapely.box(-60, -40, 40, 40) - shapely.box(8, -20, 32, 20), None, 15),
    ],
    ids=["their own depth as ours", "deeper", "shallower and tilted", "a hole in the plot"],
)
def test_against_a_lattice_of_finite_line_sources(land, depth, tilt):
    case = site(land=land, depth=depth, paths=Paths(np.array([80.0]), np.array([tilt]), np.array([250.0])))
    solved = Simulation(case, step=YEAR)
    head, toe = case.ends[0]
    path = head + np.outer(np.arange(0.5, 16) / 16, toe - head)
    for years in (5, 20):
        expected = line_sources(land, path, depth or toe[2], years).mean()
        assert solved.mean_fluid[years - 1] - 10 == pytest.approx(expected, rel=0.03)
    probes = np.array([[-12, 8, 30], [12, 12, 20], [48, 0, 35]])
    expected = line_sources(land, probes, depth or toe[2], 20)
    assert solved.probes(probes, every=1)[-1] - 10 == pytest.approx(expected, rel=0.03)
    mapped = solved.soil_temperature(probes[:, :2], probes[:, 2], 20 * YEAR)[0].diagonal()
    assert mapped - 10 == pytest.approx(expected, rel=0.03)


def among_boreholes(case):
    """The same land as a field of its own. Its resistance is so great that all metres take the same heat."""
    heads, watts = lattice(case.plot.land, 10.0, 70.0)
    load = np.full(case.operation.years, watts * len(heads))
    others = Neighbour("all", heads, Borehole(80.0, 2.0, resistance=50.0), load)
    return replace(case, surroundings=None, neighbours=(others,))


def real_site(ground):
    return site(ground, shapely.box(-10, -10, 10, 10), 6, borehole=Borehole(80.0, 2.0, resistance=0.1))


def drifts(case):
    return [Simulation(one, step=YEAR).mean_fluid[-1] - 10 for one in (case, among_boreholes(case))]


def test_boreholes_that_share_their_shapes_feel_it_too(monkeypatch):
    case = replace(real_site(UNIFORM), positions=np.array([[-4.0, -6.0], [5.0, 5.0], [0.0, 0.0]]))
    expected = Simulation(case, step=YEAR).mean_fluid
    monkeypatch.setattr(system, "_MOST_UNKNOWNS", 0)
    assert Simulation(case, step=YEAR).mean_fluid - 10 == pytest.approx(expected - 10, rel=0.005)


def test_in_layers_against_boreholes_set_out_one_by_one():
    spread, explicit = drifts(real_site(LAYERS))
    assert spread == pytest.approx(explicit, rel=0.05)


@pytest.mark.parametrize("ground", [WET, TWO_SOILS], ids=["groundwater", "two soils"])
def test_where_it_is_not_exact_it_is_an_upper_bound(ground):
    spread, explicit = drifts(real_site(ground))
    assert 1 < spread / explicit < 1.6


@pytest.mark.parametrize("extraction", [30, -30])
@pytest.mark.parametrize("load", [2000, -2000])
def test_a_bound_counts_only_against_the_nearest_limit(load, extraction):
    operation = Operation(6, np.full(6, float(load)), limits=Limits(0, 20))
    case = replace(real_site(WET), operation=operation, surroundings=Surroundings(extraction))
    solved, alone = (Simulation(one, step=YEAR) for one in (case, replace(case, surroundings=None)))
    helps = load * extraction < 0
    assert solved.omits_surroundings == helps and solved.case.surroundings
    assert solved.excess == alone.excess if helps else solved.excess > alone.excess + 1


SCENARIO = {
    "model": "design",
    "ground": {"conductivity": 2.2, "heat_capacity": 2.3e6, "temperature": 10.0, "gradient": 0.02},
    "building": {"heating_kwh": 18_000, "peak_heating_kw": 9},
    "plot": {"boundary": [[0, 0], [20, 0], [20, 25], [0, 25]]},
    "boreholes": {"positions": [[4, 4], [15, 20]], "length": 100, "buried_depth": 2, "resistance": 0.1},
    "operation": {"years": 9, "cop": 4.0, "mean_limits": [-1.5, 25]},
    "output": {"map_points": 2},
}


def scenario(**changes):
    return geostudy.load_scenario(SCENARIO, {key.replace("__", "."): one for key, one in changes.items()})


def sized(**changes):
    return shortest_length(build_case(scenario(boreholes__length=300, **changes)).case).case.mean_length


@pytest.mark.parametrize("drive", [{}, {"building": None, "operation": {"inlet_temperature": 2, "years": 9}}])
def test_a_search_is_steered_by_it(drive):
    case = build_case(scenario(surroundings__extraction=60, **drive)).case
    alone = replace(case, surroundings=None)
    nudge = 1e-3 * np.array([[1, 2], [-2, 1]])
    for kind in (Objective, steering):
        objective = kind(case, 5.0)
        value, gradient = objective(case.positions)
        by_land = value - kind(alone, 5.0).value(case.positions)
        assert by_land == pytest.approx(score(Simulation(case)) - score(Simulation(alone)), rel=0.05)
        slope = (objective.value(case.positions + nudge) - objective.value(case.positions - nudge)) / 2
        assert np.sum(gradient * nudge) == pytest.approx(slope, rel=1e-3)


def test_the_shortcuts_of_the_solver_have_it():
    changes = {"operation__cop": [[-5, 3.0], [10, 5.5]], "operation__monthly_limits": [0, 25]}
    case = build_case(scenario(surroundings__extraction=40, **changes)).case
    solved = Simulation(case)
    assert quick_extremes(case) == pytest.approx(solved.extremes, abs=0.01)
    assert solved.extremes_if_delayed([0])[0] == pytest.approx(solved.extremes, abs=0.01)
    assert case.with_load(1.1).surroundings == case.surroundings


def test_without_the_key_a_last_row_tries_half_of_the_land():
    result = design.size(scenario())
    found = result.summary
    assert found["net_kwh_per_m2"] == pytest.approx(18_000 * 3 / 4 / 500)
    assert len(found["what_if"]) == 5
    assert found["what_if"][-1]["length"] == pytest.approx(sized(surroundings__extraction=13.5), rel=0.002)
    assert any("Nothing is allowed for" in line for line in describe(result))


def test_a_balanced_field_has_no_such_row():
    found = design.size(scenario(operation__regeneration=100, operation__years=1)).summary
    assert len(found["what_if"]) == 4 and abs(found["net_kwh_per_m2"]) < 0.1


@pytest.mark.parametrize("around", [{"extraction": 30, "depth": 200}, {"extraction": -40}], ids=str)
def test_a_result_says_what_it_costs(around):
    neighbours = [{"positions": [[30, 5]], "length": 80, "load": 500}]
    result = design.size(scenario(surroundings=around, neighbours=neighbours))
    found = result.summary
    assert found["length_without_surroundings"] == pytest.approx(sized(neighbours=neighbours), rel=0.002)
    assert len(found["what_if"]) == 4
    poorer = sized(surroundings=around, neighbours=neighbours, ground__conductivity=0.9 * 2.2)
    assert found["what_if"][0]["length"] == pytest.approx(poorer, rel=0.002)
    alone = Simulation(build_case(scenario(boreholes__length=found["length"], neighbours=neighbours)).case)
    change = (result.arrays["mean_fluid"] - alone.mean_fluid)[-8760:].mean()
    assert found["surroundings"]["costs_us"]["last_year"] == pytest.approx(change, abs=1e-3)
    assert change * around["extraction"] < -30
    by_us, by_all = (found[f"boundary_change{end}"]["change"] for end in ("", "_with_neighbours"))
    assert abs(by_all - by_us) > 1
    assert any("come on top" in line for line in describe(result))


@pytest.mark.parametrize("extraction", [30, -30])
def test_a_run_says_how_it_is_cautious(extraction):
    water = {"darcy_velocity": 3.0, "direction": 0}
    given = scenario(surroundings__extraction=extraction, ground__groundwater=water, operation__years=1)
    result = design.simulate(given.changed({"boreholes.positions": None, "boreholes.drilled": [[4, 4]]}))
    (said,) = [one["text"] for one in result.summary["findings"] if one["key"] == "surroundings.extraction"]
    assert "cautious" in said and ("left out" in said) == (extraction < 0)
    assert any("not counted" in line for line in describe(result)) == (extraction < 0)


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"plot": None}, "plot.boundary"),
        ({"surroundings__extraction": 16_000}, "surroundings.extraction"),
        ({"surroundings__extraction": -1000}, "surroundings.extraction"),
        ({"surroundings__depth": 1.5}, "surroundings.depth"),
        ({"surroundings__depth": 0}, "surroundings.depth"),
    ],
)
def test_bad_input_is_refused(changes, key):
    with pytest.raises(InputError) as caught:
        build_case(scenario(**{"surroundings__extraction": 10} | changes))
    assert caught.value.key == key
