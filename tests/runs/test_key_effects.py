"""From every key of a scenario to its effect on a result.

A row changes one key of a small scenario, and says what a result must then do: take a value, move by an
amount that follows from physics, or at the least move one way.
"""

from contextlib import suppress
from functools import cache
from typing import NamedTuple, get_args

import numpy as np
import pytest
from file_key_rows import BY_FLOW, FILE_ROWS, response
from pydantic import BaseModel
from scenario_helpers import epw

import geostudy
from geostudy import runs
from geostudy.design.data.hourly import generic_year
from geostudy.files.schema.design import DesignSettings
from geostudy.files.schema.published import PublishedSettings
from geostudy.files.schema.trt import TrtSettings
from geostudy.files.schema.values import TableFile

SOIL = {"conductivity": 2.0, "heat_capacity": 2.3e6}
NO_SOIL = {"ground.conductivity": None, "ground.heat_capacity": None}
PLOT = {"plot.boundary": [[0, 0], [30, 0], [30, 10], [0, 10]], "search.restarts": 0}
DESIGN = {
    "model": "design",
    "ground": SOIL | {"temperature": 12.0},
    "boreholes": {"positions": [[10, 5], [16, 5]], "length": 100.0},
    "operation": {"years": 1, "load": 4000.0},  # 20 W/m
    "output": {"map_points": 2, "probes": [[40, 5, 0]]},
}
PAPER = {
    "model": "published",
    "solver": "green",
    "domain": {"width": 12, "breadth": 12},
    "layout": {"columns": 2, "rows": 2},
    "time": {"days": 8, "steps": 10},
    "green": {"modes": 20},
    "grid": {"spacing": 0.5, "depth_spacing": 1, "exchanger_nodes": 1},
    "coupling": {"distance": 1},
    "search": {"days": 8, "max_iterations": 3},
}
TEST = response()
SEWER = {"line": [[10, 0], [10, 10]], "setback": 13}  # leaves the last 7 m of the plot
# A set-up is a scenario, a command, and what it changes in the scenario.
SETUPS = {
    "plain": (DESIGN, "simulate", {}),
    "layers": (DESIGN, "simulate", NO_SOIL | {"ground.layers": [SOIL | {"thickness": 52}, SOIL]}),
    "rocky layers": (DESIGN, "simulate", NO_SOIL | {"ground.layers": [{"rock": "granite"}]}),
    "rock": (DESIGN, "simulate", NO_SOIL | {"ground.rock": "granite"}),
    "two soils": (
        DESIGN,
        "simulate",
        {"ground.second_soil": {"rock": "granite", "interface": [[13, 0], [13, 1]]}},
    ),
    "log": (DESIGN, "simulate", {"ground.temperature": None, "ground.profile": [[0, 12], [200, 12]]}),
    "seasons": (DESIGN, "simulate", {"ground.seasonal_amplitude": 5}),
    "flow": (DESIGN, "simulate", {"ground.groundwater": {"darcy_velocity": 30, "direction": 0}}),
    "U": (DESIGN, "simulate", {"boreholes.pipe.grout_conductivity": 1.5}),
    "double U": (DESIGN, "simulate", {"boreholes.pipe": {"grout_conductivity": 1.5, "kind": "double-u"}}),
    "storing U": (
        DESIGN,
        "simulate",
        {"boreholes.pipe": {"grout_conductivity": 1.5, "grout_heat_capacity": 3e6}},
    ),
    "coaxial": (
        DESIGN,
        "simulate",
        {
            "boreholes.pipe": {
                "grout_conductivity": 1.5,
                "kind": "coaxial",
                "diameter": 0.063,
                "inner_diameter": 0.032,
            }
        },
    ),
    "glycol": (
        DESIGN,
        "simulate",
        {
            "operation.fluid": "ethylene glycol",
            "operation.concentration": 0.2,
            "boreholes.pipe.grout_conductivity": 1.5,
        },
    ),
    "tested": (
        DESIGN,
        "simulate",
        {
            "boreholes.pipe.grout_conductivity": 1.5,
            "boreholes.resistance": 0.15,
            "boreholes.tested": {
                "length": 100,
                "flow": 0.2,
                "fluid": "ethylene glycol",
                "concentration": 0.2,
            },
        },
    ),
    "inlet": (DESIGN, "simulate", {"operation.load": None, "operation.inlet_temperature": 2.0}),
    "heating": (DESIGN, "simulate", {"operation.cop": 4}),
    "cooling": (DESIGN, "simulate", {"operation.load": -4000, "operation.eer": 4}),
    "winter": (DESIGN, "simulate", {"operation.load": [4000] + [0] * 11}),
    "house": (
        DESIGN,
        "simulate",
        {
            "operation.load": None,
            "operation.cop": 4,
            "operation.eer": 4,
            "building": {
                "heating_kwh": 16000,
                "peak_heating_kw": 8,
                "hot_water_kwh": 2000,
                "cooling_kwh": 1000,
                "peak_cooling_kw": 3,
            },
        },
    ),
    "months": (
        DESIGN,
        "simulate",
        {
            "operation.load": None,
            "operation.cop": 4,
            "building": {"heating_kwh": [1500] * 12, "peak_heating_kw": [8] * 12},
        },
    ),
    "neighbour": (
        DESIGN,
        "simulate",
        {"neighbours": [{"positions": [[13, 9]], "length": 100, "load": 2000}]},
    ),
    "land": (DESIGN, "simulate", PLOT | {"surroundings.extraction": 50}),
    "size": (DESIGN, "size", {"operation.mean_limits": [0, 30]}),
    "optimize": (DESIGN, "optimize", PLOT),
    "count": (
        DESIGN,
        "optimize",
        PLOT | {"boreholes.positions": None, "boreholes.count": 7, "search.restarts": 1},
    ),
    "plan": (DESIGN, "plan", PLOT | {"operation.mean_limits": [0, 30]}),
    "priced": (
        DESIGN,
        "simulate",
        {
            "boreholes.pipe.grout_conductivity": 1.5,
            "operation.cop": 4,
            "operation.capacity_kw": 3,
            "plot.manifold": [0, 5],
            "costs": {"drilling": 70, "electricity": 0.3},
        },
    ),
    **{zones: (DESIGN, "optimize", PLOT | {f"plot.{zones}": SEWER}) for zones in ("no_go", "keep_clear")},
    "test": (TEST, "trt", {}),
    "test by flow": (
        response(**BY_FLOW),
        "trt",
        {"test.fluid": "ethylene glycol", "test.concentration": 0.2},
    ),
    "paper": (PAPER, "simulate", {}),
    "paper crowded": (PAPER, "simulate", {"layout.spacing": 1, "coupling.enabled": False}),
    "paper FDM": (PAPER, "simulate", {"solver": "fdm"}),
    "paper search": (PAPER, "optimize", {}),
    "paper ring": (PAPER, "optimize", {"search.rule": "ring", "search.radius": 1.5, "search.held": True}),
}


class By(NamedTuple):
    """A change of this size, to 3 %."""

    amount: float


class To(NamedTuple):
    value: object


UP, DOWN, MOVES = "up", "down", "moves"
MEASURES = {
    "first hour": lambda found, arrays: arrays["mean_fluid"][0],
    "surface": lambda found, arrays: arrays["probes"][19, 0],  # on day 20
    "width": lambda found, arrays: np.ptp(arrays["positions"], axis=0)[0],
    "least x": lambda found, arrays: arrays["positions"][:, 0].min(),
    "layout": lambda found, arrays: np.sum(arrays["positions"] ** 2),
    "costs us": lambda found, arrays: found["neighbours"][0]["costs_us"]["last_year"],
    "name": lambda found, arrays: found["neighbours"][0]["name"],
    "first note": lambda found, arrays: found["notes"][0],
    "backup": lambda found, arrays: found["heat_pump"]["backup_share"],
    "peak": lambda found, arrays: arrays["heat"].max(),
    "least heat": lambda found, arrays: arrays["heat"].min(),
    "busiest hour": lambda found, arrays: arrays["heat"].argmax(),
    "deciding limit": lambda found, arrays: (
        found["deciding"] and (found["deciding"]["limit"], found["limits"]["on"])
    ),
    "beyond tens": lambda found, arrays: round(found["length"] % 10, 6),
    "interval": lambda found, arrays: np.ptp(found["conductivity_interval"]),
    "resistance interval": lambda found, arrays: np.ptp(found["resistance_interval"]),
    "rise": lambda found, arrays: found["entering_min"] - found["leaving_min"],
}
STRIP = [[-1, -1], [4, -1], [4, 11], [-1, 11]]
ROWS = [
    ("plain", "ground.conductivity", 3.0, "mean_fluid_min", UP),
    ("plain", "ground.heat_capacity", 4.6e6, "time_scale", To(100**2 * 4.6e6 / 18)),
    ("plain", "ground.temperature", 9.0, "mean_fluid_min", By(-3)),
    ("plain", "ground.gradient", 0.03, "mean_fluid_min", By(0.03 * 52)),
    ("plain", "ground.heat_flux", 0.06, "mean_fluid_min", By(0.06 / 2 * 52)),
    ("log", "ground.profile", [[0, 12], [200, 18]], "mean_fluid_min", By(0.03 * 52)),
    ("plain", "ground.seasonal_amplitude", 5, "surface", By(-5)),
    ("seasons", "ground.coldest_day", 20 + 365 / 2, "surface", By(10)),
    ("seasons", "operation.first_month", 7, "surface", By(10)),  # the seasons follow the calendar
    ("rock", "ground.rock", "dry sand", "mean_fluid_min", DOWN),
    ("layers", "ground.layers.1.conductivity", 4.0, "conductivity", To(3.0)),
    ("layers", "ground.layers.1.heat_capacity", 4.6e6, "time_scale", To(100**2 * 3.45e6 / 18)),
    (
        "layers",
        "ground.layers.1",
        {"conductivity": 4.0, "heat_capacity": 2e6, "thickness": 27},
        "conductivity",
        To(2.5),
        "ground.layers.thickness",
    ),
    ("rocky layers", "ground.layers.1.rock", "dry sand", "mean_fluid_min", DOWN),
    ("two soils", "ground.second_soil.conductivity", 1.0, "mean_fluid_min", DOWN),
    ("two soils", "ground.second_soil.heat_capacity", 4e6, "mean_fluid_min", UP),
    ("two soils", "ground.second_soil.rock", "dry sand", "mean_fluid_min", DOWN),
    ("two soils", "ground.second_soil.interface", [[0, 0], [0, 1]], "mean_fluid_min", UP),
    ("flow", "ground.groundwater.darcy_velocity", 100, "mean_fluid_min", UP),
    ("flow", "ground.groundwater.direction", 90, "mean_fluid_min", DOWN),  # one lies in the other's plume
    ("flow", "ground.groundwater.top", 60, "mean_fluid_min", DOWN),
    ("flow", "ground.groundwater.bottom", 40, "mean_fluid_min", DOWN),
    ("plain", "boreholes.length", 150, "total_length", To(300)),
    ("plain", "boreholes.buried_depth", 0.5, "mean_fluid_min", UP),  # nearer to the surface, which stays warm
    ("plain", "boreholes.radius", 0.14, "mean_fluid_min", By(20 * np.log(2) / (4 * np.pi))),
    ("plain", "boreholes.resistance", 0.2, "mean_fluid_min", By(-20 * 0.1)),
    ("plain", "boreholes.hollow", True, "first hour", DOWN),
    ("plain", "boreholes.positions", [[0, 0], [2, 0]], "mean_fluid_min", DOWN),
    ("optimize", "boreholes.drilled", [[15, 0]], "count", To(3)),
    ("count", "boreholes.count", 3, "count", To(3)),
    ("plan", "boreholes.max_length", 50, "count", UP),
    ("size", "boreholes.min_length", 200, "length", To(200)),
    ("plan", "boreholes.max_depth", 50, "count", UP),
    ("size", "boreholes.length_step", 10, "beyond tens", To(0)),
    ("U", "boreholes.pipe.kind", "double-u", "resistance", DOWN),
    ("U", "boreholes.pipe.grout_conductivity", 2.5, "resistance", DOWN),
    ("U", "boreholes.pipe.diameter", 0.04, "resistance", DOWN),
    ("U", "boreholes.pipe.thickness", 0.004, "resistance", UP),
    ("U", "boreholes.pipe.conductivity", 0.2, "resistance", UP),
    ("U", "boreholes.pipe.leg_spacing", 0.1, "resistance", DOWN),
    # The more of the measured resistance was due to the test's conditions, the less is left for the design.
    ("tested", "boreholes.tested.length", 200, "resistance", DOWN),
    ("tested", "boreholes.tested.flow", 0.5, "resistance", UP),
    ("tested", "boreholes.tested.temperature", 0, "resistance", DOWN),
    ("tested", "boreholes.tested.fluid", "propylene glycol", "resistance", DOWN),
    ("tested", "boreholes.tested.concentration", 0.4, "resistance", DOWN),
    ("double U", "boreholes.pipe.inlets", "diagonal", "resistance", UP),
    ("coaxial", "boreholes.pipe.inner_diameter", 0.04, "resistance", MOVES),
    ("coaxial", "boreholes.pipe.inner_thickness", 0.006, "resistance", DOWN),
    ("coaxial", "boreholes.pipe.inner_conductivity", 0.1, "resistance", DOWN),
    ("storing U", "boreholes.pipe.grout_heat_capacity", 4e6, "first hour", UP),
    ("storing U", "boreholes.pipe.heat_capacity", 4e6, "first hour", UP),
    ("optimize", "plot.boundary", [[50, 0], [80, 0], [80, 10], [50, 10]], "least x", UP),
    ("optimize", "plot.no_go", STRIP, "least x", UP),
    ("optimize", "plot.keep_clear", STRIP, "least x", UP),
    ("optimize", "plot.setback", 4, "least x", UP),
    ("count", "plot.min_spacing", 10, "objective_final", UP),
    ("optimize", "boreholes.deviation", 2, "least x", UP),
    ("optimize", "boreholes.max_tilt", 2, "objective_final", DOWN),
    ("plain", "plot.crs", "EPSG:3857", "crs", To("EPSG:3857")),
    *((zones, f"plot.{zones}.line", [[12, 0], [12, 10]], "least x", UP) for zones in ("no_go", "keep_clear")),
    *((zones, f"plot.{zones}.setback", 15, "least x", UP) for zones in ("no_go", "keep_clear")),
    ("plain", "operation.years", 2, "extracted_mwh", To(4 * 8.76 * 2)),
    ("plain", "operation.load", -1000, "injected_mwh", To(8.76)),
    ("inlet", "operation.inlet_temperature", 5.0, "leaving_min", To(5)),
    ("plain", "operation.flow", 0.25, "rise", To(4000 / (0.5 * 4182))),
    ("plain", "operation.temperature_difference", 3, "rise", To(3)),
    ("U", "operation.pump_efficiency", 0.25, "pump_mwh", UP),
    ("U", "operation.other_loss_kpa", 30, "pump_mwh", By(30e3 * 1e-3 / 0.5 * 8760 / 1e6)),  # 1 L/s all year
    ("plain", "operation.specific_heat", 3500, "rise", To(4000 / 3500)),
    ("glycol", "operation.fluid", "propylene glycol", "reynolds", DOWN),
    ("glycol", "operation.concentration", 0.4, "reynolds", DOWN),
    ("glycol", "operation.fluid_temperature", 30, "reynolds", UP),
    ("plain", "operation.entering_limits", [3, 40], "deciding limit", To((3, "entering"))),
    ("plain", "operation.mean_limits", [-20, 13], "deciding limit", To((13, "mean"))),
    ("plain", "operation.leaving_limits", [-3, 30], "deciding limit", To((-3, "leaving"))),
    ("plain", "operation.monthly_limits", [0, np.inf], "deciding limit", To((0, "monthly"))),
    ("plain", "operation.monthly_leaving_limits", [0, np.inf], "deciding limit", To((0, "monthly_leaving"))),
    ("size", "operation.load_margin", 20, "mean_fluid_min", By(12 - 12 / 1.2)),
    ("heating", "operation.cop", 2, "peak", To(2000)),
    ("cooling", "operation.eer", 2, "least heat", To(-6000)),
    ("house", "operation.hot_water_cop", 2, "extracted_mwh", DOWN),
    ("heating", "operation.capacity_kw", 3, "backup", To(0.25)),
    ("cooling", "operation.cooling_capacity_kw", 0, "least heat", To(0)),
    ("plain", "operation.regeneration", 50, "least heat", To(4000 - 2000 * 8760 / (183 * 8))),
    ("winter", "operation.first_month", 12, "busiest hour", To(31 * 24)),
    ("house", "building.heating_kwh", 20000, "extracted_mwh", By(3)),
    ("house", "building.hot_water_kwh", 3000, "extracted_mwh", UP),
    ("house", "building.peak_heating_kw", 10, "peak", To(7500)),
    ("house", "building.cooling_kwh", 2000, "injected_mwh", UP),
    ("house", "building.peak_cooling_kw", 4, "least heat", DOWN),
    ("months", "building.peak_hours", 24, "mean_fluid_min", DOWN),
    ("neighbour", "neighbours.1.length", 200, "costs us", UP),
    ("neighbour", "neighbours.1.buried_depth", 60, "costs us", UP),
    ("neighbour", "neighbours.1.radius", 1.0, "costs us", MOVES),
    ("neighbour", "neighbours.1.resistance", 0.0, "costs us", MOVES),
    ("neighbour", "neighbours.1.positions", [[13, 20]], "costs us", UP),
    ("neighbour", "neighbours.1.load", 4000, "costs us", DOWN),
    ("neighbour", "neighbours.1.name", "Mill", "name", To("Mill")),
    ("land", "surroundings.extraction", 100, "mean_fluid_min", DOWN),
    ("land", "surroundings.depth", 300, "mean_fluid_min", UP),
    ("count", "search.seed", 1, "objective_final", MOVES),
    ("count", "search.restarts", 3, "iterations", UP),
    ("plain", "output.probes", [[10.5, 5, 50]], "surface", DOWN),
    ("plain", "output.map_depth", 300, "maps", UP),
    ("plain", "output.map_years", [0.01], "maps", UP),
    ("plain", "output.map_points", 5, "size of map_x", To(5)),
    ("plain", "output.section", [[0, 0], [3, 4]], "section_distance", To(2.5)),
    ("priced", "plot.manifold", [10, 0], "trench_length", To(5 + 6)),
    ("priced", "costs.drilling", 80, "investment", To(80 * 2 * 102)),
    ("priced", "costs.borehole", 800, "investment", By(2 * 800)),
    ("priced", "costs.trench", 60, "investment", By(60 * 16)),
    ("priced", "costs.electricity", 0.4, "present_cost", UP),
    ("priced", "costs.backup", 0.1, "present_cost", By(0.1 * 8760)),
    ("priced", "costs.interest", 5, "present_cost", DOWN),
    ("plain", "remarks", ["Checked."], "first note", To("Checked.")),
    ("paper", "solver", "both", "solvers", To(["green", "fdm"])),
    ("paper", "domain.width", 24, "width", To(8)),
    ("paper", "domain.breadth", 24, "size of y", UP),
    ("paper", "domain.depth", 35, "mean_temperature", MOVES),
    ("paper", "soil.diffusivity", 0.1, "mean_temperature", DOWN),
    ("paper", "soil.right_diffusivity", 0.1, "mean_temperature", DOWN),
    ("paper", "soil.surface_temperature", 284, "outlet_temperature", UP),
    ("paper", "soil.deep_temperature", 290, "undisturbed_temperature", To(290)),
    ("paper", "soil.profile_depth", 30, "undisturbed_temperature", To(284)),
    ("paper", "layout.columns", 3, "count", To(6)),
    ("paper", "layout.rows", 1, "count", To(2)),
    ("paper", "layout.spacing", 6, "width", To(6)),
    ("paper", "layout.positions", [[1, 1]], "count", To(1)),
    ("paper", "exchanger.side", 0.4, "mean_temperature", DOWN),
    ("paper", "exchanger.length", 30, "total_length", To(120)),
    ("paper", "pipe.radius", 0.03, "outlet_temperature", DOWN),
    ("paper", "pipe.velocity", 70000, "outlet_temperature", DOWN),
    ("paper", "pipe.conductivity", 80000, "outlet_temperature", MOVES),
    ("paper", "pipe.density", 2000, "outlet_temperature", DOWN),
    ("paper", "pipe.specific_heat", 6000, "outlet_temperature", DOWN),
    ("paper", "pipe.viscosity", 0.001, "outlet_temperature", MOVES),
    ("paper", "pipe.inlet_temperature", 275, "mean_temperature", DOWN),
    ("paper", "coupling.enabled", False, "mean_temperature", DOWN),
    ("paper", "coupling.distance", 0.3, "outlet_temperature", DOWN),
    ("paper", "coupling.tolerance", 1.0, "outlet_temperature", MOVES),
    ("paper", "time.days", 16, "mean_temperature", DOWN),
    ("paper", "time.steps", 20, "size of step_days", To(20)),
    ("paper", "green.modes", 40, "mean_temperature", MOVES),
    ("paper crowded", "green.interference", True, "mean_temperature", UP),
    ("paper", "green.scheme", "exact", "mean_temperature", MOVES),
    ("paper FDM", "grid.spacing", 0.6, "size of x", To(21)),
    ("paper FDM", "grid.depth_spacing", 0.5, "outlet_temperature", MOVES),
    ("paper FDM", "grid.exchanger_nodes", 2, "mean_temperature", DOWN),
    ("paper FDM", "grid.substeps", 4, "mean_temperature", MOVES),
    ("paper FDM", "grid.hold_profile", True, "outlet_temperature", MOVES),
    ("paper FDM", "grid.sink_below_foot", False, "fdm", UP),
    ("paper search", "search.days", 4, "objective_initial", DOWN),
    ("paper search", "search.depth", 5, "objective_initial", DOWN),
    ("paper search", "search.rule", "ring", "objective_initial", DOWN),
    ("paper search", "search.fraction", 0.4, "objective_initial", DOWN),
    ("paper ring", "search.radius", 1, "objective_initial", UP),
    ("paper search", "search.points", 16, "objective_initial", UP),
    ("paper search", "search.held", True, "layout", MOVES),
    ("paper ring", "search.redraw", True, "layout", MOVES),
    ("paper search", "search.max_move", 0.2, "layout", DOWN),
    ("paper search", "search.beta", 1e-3, "layout", DOWN),
    ("paper search", "search.move_tolerance", 5, "iterations", To(1)),
    ("paper search", "search.decades", 0.01, "iterations", To(1)),
    ("paper search", "search.max_iterations", 1, "iterations", To(1)),
    ("paper", "output.depth", 7.5, "undisturbed_temperature", To(283)),
    ("paper", "output.other_depths", [], "size of depths", To(1)),
    ("paper", "output.frames", 3, "size of days", To(3)),
]
TEST_ROWS = [
    ("test", "ground.heat_capacity", 4.6e6, "resistance", UP),
    ("test", "ground.temperature", 9, "resistance", By(1 / 50)),
    ("test", "ground.heat_capacity_uncertainty", 0.5, "resistance interval", UP),
    ("test", "ground.temperature_uncertainty", 1, "resistance interval", UP),
    ("test", "boreholes.length", 50, "conductivity", UP),
    ("test", "boreholes.radius", 0.1, "resistance", UP),
    ("test", "boreholes.buried_depth", 0, "conductivity", MOVES),
    ("test", "test.log", TEST.settings.test.log.model_copy(update={"time": "b"}), "to_hour", To(96)),
    ("test", "test.power", 4000, "power", To(4000)),
    ("test", "test.flow", 0.4, "flow", To(0.4)),
    ("test by flow", "test.fluid", "propylene glycol", "power", UP),
    ("test by flow", "test.concentration", 0.4, "power", DOWN),
    ("test", "test.first_hour", 2.5, "to_hour", To(50)),
    ("test", "test.from_hour", 10, "from_hour", To(10)),
    ("test", "test.to_hour", 40, "to_hour", To(40)),
    ("test", "test.power_uncertainty", 0.1, "interval", UP),
]
# Keys whose text the report must show.
TEXTS = {"client": "The miller", "address": "Mill Lane", "author": "The driller", "origins.test": "Mill test"}
MARKS = {"origins.assumed": ["ground.temperature = 12.0"], "origins.measured": ["ground.conductivity = 2.0"]}


def run(setup, changes):
    table, command, own = SETUPS[setup]
    return runs.run(command, geostudy.load_scenario(table, own).changed(changes), figures=False)


@cache
def unchanged(setup):
    return run(setup, {})


def measured(result, name):
    """A measure, an entry of the summary, the size of an array, or its mean."""
    if name in MEASURES:
        return MEASURES[name](result.summary, result.arrays)
    if name.startswith("size of "):
        return result.arrays[name.removeprefix("size of ")].size
    return result.summary[name] if name in result.summary else result.arrays[name].mean(dtype=float)


@pytest.mark.parametrize("row", ROWS + TEST_ROWS, ids=lambda row: f"{row[0]}: {row[1]}")
def test_a_key_has_its_effect(row, monkeypatch):
    monkeypatch.setattr("geostudy.design.trt._ENDS", 2)  # no row looks at the fits of shorter tests
    setup, key, value, name, effect = row[:5]
    before, after = measured(unchanged(setup), name), measured(run(setup, {key: value}), name)
    if isinstance(effect, To):
        expected = (
            pytest.approx(effect.value, rel=1e-6) if isinstance(after, float | np.floating) else effect.value
        )
        assert after == expected and before != expected
    elif isinstance(effect, By):
        assert after - before == pytest.approx(effect.amount, rel=0.03)
    else:
        change = after - before
        assert {UP: change, DOWN: -change, MOVES: abs(change)}[effect] > 1e-12 * abs(before), (before, after)


@pytest.mark.parametrize(
    "row", [pytest.param(row, id=f"{kind}.{row.key}") for kind, rows in FILE_ROWS.items() for row in rows]
)
def test_an_option_of_a_file_has_its_effect(row):
    expected = pytest.approx(row.expected, rel=row.within)
    assert row.measure(row.read(**{row.key: row.value})) == expected
    with suppress(geostudy.InputError):  # a refusal shows as well that the key was needed
        assert row.measure(row.read()) != expected


def test_the_keys_whose_effect_is_no_number():
    with pytest.raises(geostudy.ConvergenceError):
        run("paper", {"coupling.max_iterations": 1})
    compared = [run("paper search", {"solver": "both", "output.compare_optimum": so}) for so in (True, False)]
    assert ["fdm" in result.summary["solvers"] for result in compared] == [True, False]
    result = run("plain", {"title": "Mill"} | TEXTS | MARKS)
    report = runs.all_files(result)["report.html"].decode()
    assert [text for text in ("<h1>Mill</h1>", *TEXTS.values()) if text not in report] == []
    origins = [result.scenario.settings.origin(f"ground.{name}") for name in ("temperature", "conductivity")]
    assert origins == ["assumed", "measured"]


def test_the_weather_moves_the_peak_to_its_coldest_hour(tmp_path):
    southern = np.roll(generic_year(), 4380)
    (tmp_path / "south.epw").write_text(epw(southern))
    moved = run("house", {"building.weather": str(tmp_path / "south.epw")})
    shift = measured(moved, "busiest hour") - measured(unchanged("house"), "busiest hour")
    assert shift == pytest.approx(4380, abs=24)


def keys(schema, prefix=""):
    """Dotted keys, and the options of files under the name of the class that declares them."""

    def tables(kind):
        own = [kind] if isinstance(kind, type) and issubclass(kind, BaseModel) else []
        return own + [table for inner in get_args(kind) for table in tables(inner)]

    for name, field in schema.model_fields.items():
        inner = tables(field.annotation)
        if issubclass(schema, TableFile):
            owner = next(one for one in reversed(schema.mro()) if name in getattr(one, "model_fields", ()))
            yield f"{owner.__name__}.{name}"
        elif all(issubclass(table, TableFile) for table in inner):
            yield prefix + name
        for table in inner:
            yield from keys(table, f"{prefix}{name}.")


def test_no_key_is_left_out():
    """A key counts only if a test of this file changes it and sees its effect."""

    def changed(rows):
        return {row[-1] if len(row) > 5 else row[1].replace(".1.", ".") for row in rows}

    shared = {"format", "model", "title", *TEXTS}  # the first two choose the schema
    shared |= {f"{kind}.{row.key}" for kind, rows in FILE_ROWS.items() for row in rows}
    single = {"coupling.max_iterations", "output.compare_optimum", "building.weather", *MARKS}
    assert {*keys(DesignSettings), *keys(PublishedSettings)} - changed(ROWS) - shared - single == set()
    pipe = {key for key in changed(ROWS) if key.startswith("boreholes.pipe.")}  # one table serves both
    assert {*keys(TrtSettings)} - changed(TEST_ROWS) - shared - pipe == set()
