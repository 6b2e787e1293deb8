"""From a solved case to the summary and the arrays of its result."""

from typing import cast

import numpy as np
import shapely

from geostudy.arrays import Array
from geostudy.design.case import MONTHLY, Case, Limits
from geostudy.design.demand import Supply
from geostudy.design.ground import HOUR, HOURS_PER_YEAR, YEAR
from geostudy.design.impact import Cost, boundary_change, neighbour_costs, surroundings_cost
from geostudy.design.plant.hydraulics import Pumping, pumping
from geostudy.design.resistance import Fluid, PipeResistance
from geostudy.design.simulation import Approach, Simulation
from geostudy.files.findings import ESTIMATE, Finding, aside, told
from geostudy.files.inputs import Inputs, build_pipe
from geostudy.files.read.places.frame import Frame
from geostudy.files.records.design import (
    Change,
    Circulation,
    CostEntry,
    Deciding,
    DesignArrays,
    DesignFindings,
    HeatPumpEntry,
    LimitsEntry,
    MarginEntry,
    MonthlyArrays,
    NeighbourEntry,
    PathArrays,
    SiteArrays,
    SoilArrays,
    SurroundingsEntry,
)
from geostudy.files.schema.design import DesignSettings, OutputSettings
from geostudy.progress import Progress, portion
from geostudy.runs._costs import cost_entries, trench_arrays
from geostudy.runs._cover import entries as supplement
from geostudy.runs._inspection import inspect

_MAP_BATCH = 20_000_000  # pairs of point and borehole between two reports of progress


def findings(
    simulation: Simulation, inputs: Inputs, settings: DesignSettings, progress: Progress, sized: bool = False
) -> tuple[DesignFindings, DesignArrays]:
    """The summary and the arrays of a solved case. `sized` tells that the run chose its length."""
    output = settings.output
    map_depth = output.map_depth
    if map_depth is None:
        map_depth = float(simulation.case.ends[..., 2].mean())
    progress("Working out the results", 0.0)
    arrays = _arrays(simulation, inputs.frame, output, map_depth, portion(progress, 0.1, 0.5))
    pump = _pumping(simulation, settings)
    found = inspect(simulation, inputs, settings, sized, pump)
    # Before the run, a COP that follows the fluid gave only an estimate of the load that is known by now.
    found = [one for one in found if one.topic != ESTIMATE]
    summary = _summary(simulation, inputs.frame, arrays, map_depth, found, portion(progress, 0.5, 1.0))
    summary.update(_circulation(simulation, settings, pump))
    summary.update(supplement(simulation))
    summary.update(cost_entries(simulation, inputs.prices, settings.costs, pump))
    arrays.update(trench_arrays(simulation.case, inputs.prices))
    return summary, arrays


def _arrays(
    simulation: Simulation, frame: Frame, output: OutputSettings, map_depth: float, progress: Progress
) -> DesignArrays:
    case = simulation.case
    times = np.geomspace(HOUR, case.operation.years * YEAR, 76)
    yearly = simulation.heat.reshape(-1, HOURS_PER_YEAR) / 1e6
    probes = np.array(output.probes).reshape(-1, 3)
    if len(probes):
        probes[:, :2] = frame.to_metres(probes[:, :2], "output.probes")
    return {
        "positions": case.layout,
        "user_positions": frame.to_user(case.layout),
        **_site(case),
        "heat": simulation.heat.astype(np.float32),
        "mean_fluid": simulation.mean_fluid.astype(np.float32),
        "entering": simulation.entering.astype(np.float32),
        "leaving": simulation.leaving.astype(np.float32),
        "log_times": np.log(times / simulation.time_scale),
        "g": simulation.g_function(times),
        "borehole_heat": simulation.borehole_heat(),
        "extracted": np.maximum(yearly, 0).sum(axis=1),
        "injected": np.maximum(-yearly, 0).sum(axis=1),
        "share": simulation.shares(),
        "probe_days": np.arange(1.0, 365 * case.operation.years + 1),
        "probes": simulation.probes(probes),
        **_paths(case),
        **_monthly(simulation),
        **_soil(simulation, frame, output, map_depth, progress),
    }


def _summary(
    simulation: Simulation,
    frame: Frame,
    arrays: DesignArrays,
    map_depth: float,
    found: list[Finding],
    progress: Progress,
) -> DesignFindings:
    case = simulation.case
    borehole = case.borehole
    limits = case.operation.limits
    nearest = simulation.approach() if limits else None
    failed: list[str] = []
    by_us = None
    by_all = None
    neighbours: list[NeighbourEntry] = []
    with aside("The change under the plot's boundary", failed):
        by_us = _at_boundary(simulation, frame, neighbours=False)
        by_all = _at_boundary(simulation, frame, neighbours=True)
    with aside("What the neighbours and this field cost each other", failed):
        neighbours = _neighbours(simulation, progress)
    around = _surroundings(simulation, failed)
    summary: DesignFindings = {
        "count": len(case.layout),
        "drilled": len(case.drilled),
        "length": round(case.mean_length, 9),
        "total_length": round(case.total_length, 6),
        "buried_depth": borehole.buried_depth,
        "radius": borehole.radius,
        "resistance": simulation.resistance,
        "years": case.operation.years,
        "ground_temperature": simulation.reference,
        "conductivity": simulation.conductivity,
        "time_scale": simulation.time_scale,
        "g_final": arrays["g"][-1],
        "extracted_mwh": arrays["extracted"].sum(),
        "injected_mwh": arrays["injected"].sum(),
        "mean_fluid_min": simulation.mean_fluid.min(),
        "mean_fluid_max": simulation.mean_fluid.max(),
        "entering_min": simulation.entering.min(),
        "entering_max": simulation.entering.max(),
        "leaving_min": simulation.leaving.min(),
        "leaving_max": simulation.leaving.max(),
        "largest_difference": simulation.largest_difference,
        "wall_min": simulation.coldest_wall(),
        "map_depth": map_depth,
        "limits": _limits(limits) if limits else None,
        "margin": -nearest.excess if nearest else None,
        "deciding": _deciding(nearest) if nearest else None,
        "margins": [_margin(one) for one in simulation.margins()] if limits else [],
        "boundary_change": by_us,
        "boundary_change_with_neighbours": by_all,
        "neighbours": neighbours,
        "first_month": case.operation.first_month,
        "first_day": case.operation.first_day,
        "crs": frame.crs,
        "lengths_differ": bool(np.ptp(case.layout_paths.length)),
        "max_tilt": float(case.layout_paths.tilt.max()),
        **told([*found, *failed]),
    }
    if case.plot:
        summary["plot_area"] = case.plot.land.area
        summary["net_kwh_per_m2"] = simulation.extraction
    if around:
        summary["surroundings"] = around
    if isinstance(pipe := borehole.resistance, PipeResistance):
        summary["reynolds"] = pipe.at(simulation.fluid_temperature).reynolds
        if pipe.follows:
            summary["fluid_temperature"] = simulation.fluid_temperature
    if simulation.supply:
        summary["heat_pump"] = _heat_pump(simulation.supply, case.operation.years)
    return summary


def _limits(limits: Limits) -> LimitsEntry:
    low, high = (bound if np.isfinite(bound) else None for bound in (limits.low, limits.high))
    return {"low": low, "high": high, "on": limits.on}


def _deciding(nearest: Approach) -> Deciding:
    return {
        "side": nearest.side,
        "limit": nearest.limit,
        "temperature": nearest.temperature,
        "hour": nearest.hour,
        "year": (nearest.hour - 1) // HOURS_PER_YEAR + 1,
        "when": nearest.when,
        "on": nearest.on,
    }


def _margin(nearest: Approach) -> MarginEntry:
    return {
        "on": nearest.on,
        "side": nearest.side,
        "limit": nearest.limit,
        "temperature": nearest.temperature,
        "hour": nearest.hour,
        "margin": -nearest.excess,
    }


def _monthly(simulation: Simulation) -> MonthlyArrays:
    limited = {limits.on for limits in simulation.case.operation.all_limits}
    arrays = MonthlyArrays()
    if limited & MONTHLY.keys():
        arrays["monthly_fluid"] = simulation.series_of("monthly").astype(np.float32)
    if "monthly_leaving" in limited:
        arrays["monthly_leaving"] = simulation.series_of("monthly_leaving").astype(np.float32)
    return arrays


def _cold_fluid(simulation: Simulation, settings: DesignSettings) -> float:
    """°C at which the pump is judged: the coldest mean, unless the scenario holds the fluid at another."""
    given = settings.operation.fluid_temperature
    return float(simulation.mean_fluid.min()) if given is None else given


def _pumping(simulation: Simulation, settings: DesignSettings) -> Pumping | None:
    """The pipe is the scenario's, since a case with an imposed resistance does not follow the cold."""
    run = settings.operation
    if not settings.boreholes.pipe:
        return None
    fluid = Fluid.nearest(run.fluid or "water", run.concentration or 0.0, _cold_fluid(simulation, settings))
    pipe = build_pipe(settings.boreholes.pipe, simulation.case.borehole.radius, fluid, simulation.flow, [])
    return pumping(simulation, pipe, run.pump_efficiency, 1e3 * run.other_loss_kpa)


def _circulation(simulation: Simulation, settings: DesignSettings, pump: Pumping | None) -> Circulation:
    run = settings.operation
    entries: Circulation = {
        "flow": simulation.flow,
        "total_flow": simulation.flow * len(simulation.case.layout),
        "flow_assumed": settings.has_default_flow,
    }
    if pump is None:
        return entries
    supply = simulation.supply
    cop = None
    if supply and supply.heat.any():
        while_heating = pump.power * pump.heating_hours / HOURS_PER_YEAR
        cop = float(supply.heat.mean() / (supply.heat_electricity.mean() + while_heating))
    entries["pressure_drop_kpa"] = pump.pressure_drop / 1e3
    entries["pump_mwh"] = pump.power * pump.hours / 1e6
    entries["pump"] = {
        "head_kpa": pump.head / 1e3,
        "other_loss_kpa": run.other_loss_kpa,
        "flow_m3_per_h": pump.volume_flow * HOUR,
        "fluid_temperature": _cold_fluid(simulation, settings),
        "efficiency": run.pump_efficiency,
        "power_kw": pump.power / 1e3,
        "hours": pump.hours,
        "continuous_mwh": pump.power * pump.loaded_hours / 1e6,
        "seasonal_cop": cop,
    }
    return entries


def _site(case: Case) -> SiteArrays:
    empty = np.empty((0, 2))
    second = case.ground.second_soil
    return {
        "boundary": _rings(case.plot.land if case.plot else None),
        "no_go": _rings(case.plot.no_go if case.plot else None),
        "keep_clear": _rings(case.plot.keep_clear if case.plot else None),
        "neighbour_positions": np.vstack([empty, *(neighbour.positions for neighbour in case.neighbours)]),
        "interface": np.array([second.start, second.end]) if second else empty,
    }


def _rings(area: shapely.Geometry | None) -> Array:
    """The corners (n, 2) of all rings of an area, each ring ended by a row of NaN."""
    rows = [np.empty((0, 2))]
    for ring in shapely.get_rings(shapely.get_parts(area)):
        rows += [shapely.get_coordinates(ring), np.full((1, 2), np.nan)]
    return np.vstack(rows)


def _soil(
    simulation: Simulation, frame: Frame, output: OutputSettings, depth: float, progress: Progress
) -> SoilArrays:
    """The soil's temperature in plan, `depth` m down, and in a section."""
    case = simulation.case
    low, high = _mapped_area(case)
    sides = high - low
    counts = np.maximum(np.round(output.map_points * sides / sides.max()).astype(int), 2)
    x, y = map(np.linspace, low, high, counts)
    points = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)
    years = np.unique(output.map_years or [float(case.operation.years)])
    maps = np.empty((len(years), len(points)), np.float32)
    batch = max(_MAP_BATCH // len(case.layout) // len(years), 500)
    for start in range(0, len(points), batch):
        progress("Mapping the soil", start / len(points))
        part = slice(start, start + batch)
        maps[:, part] = simulation.soil_temperature(points[part], depth, years * YEAR)[..., 0]

    if output.section:
        ends = frame.to_metres(np.array(output.section), "output.section")
    else:
        ends = _section_ends(case.layout, low, high)
    along = np.linspace(0, 1, 2 * output.map_points)
    line = ends[0] + np.outer(along, ends[1] - ends[0])
    depths = np.linspace(0, 1.3 * case.ends[:, 1, 2].max(), 61)
    section = simulation.soil_temperature(line, depths, years[-1] * YEAR)
    return {
        "map_years": years,
        "map_x": x,
        "map_y": y,
        "maps": cast(Array, maps.reshape(len(years), len(y), len(x))),
        "map_undisturbed": simulation.undisturbed(case.layout[:1], depth, years * YEAR).ravel(),
        "section_ends": ends,
        "section_distance": along * np.linalg.norm(ends[1] - ends[0]),
        "section_depths": depths,
        "section": section[0].T,
    }


def _mapped_area(case: Case) -> tuple[Array, Array]:
    """The lowest and the highest (x, y) of a map of the field, its plot, and the neighbours near them."""
    ours = np.vstack([case.layout, case.ends[:, 1, :2]])
    if case.plot:
        ours = np.vstack([ours, shapely.get_coordinates(case.plot.land)])
    size = np.ptp(ours, axis=0).max() + case.borehole.length / 2
    shown = ours
    for neighbour in case.neighbours:
        near = np.abs(neighbour.positions - ours.mean(axis=0)).max(axis=1) < 1.5 * size
        shown = np.vstack([shown, neighbour.positions[near]])
    return shown.min(axis=0) - size / 8, shown.max(axis=0) + size / 8


def _section_ends(layout: Array, low: Array, high: Array) -> Array:
    """A line (2, 2) along the map's longer side, through the borehole nearest the field's middle."""
    middle = layout[np.linalg.norm(layout - layout.mean(axis=0), axis=1).argmin()]
    longer = np.arange(2) == np.argmax(high - low)
    return np.where(longer, [low, high], middle)


def _at_boundary(simulation: Simulation, frame: Frame, neighbours: bool) -> Change | None:
    case = simulation.case
    if case.plot is None or (neighbours and not case.neighbours):
        return None
    found = boundary_change(simulation, case.plot.land, neighbours)
    decimals = 7 if frame.geographic else 2  # a centimetre each
    x, y = np.round(frame.to_user(np.array([[found.x, found.y]]))[0], decimals)
    return {"change": found.change, "x": x, "y": y, "depth": found.depth, "day": found.day}


def _cost(cost: Cost) -> CostEntry:
    return {"last_year": cost.last_year, "largest": cost.largest, "heat": cost.heat}


def _surroundings(simulation: Simulation, failed: list[str]) -> SurroundingsEntry | None:
    case = simulation.case
    if case.surroundings is None:
        return None
    extraction = case.surroundings.extraction
    omitted = simulation.omits_surroundings
    entry = SurroundingsEntry(extraction=extraction, depth=case.surroundings_depth, omitted=omitted)
    if extraction and not omitted:
        with aside("What the land around costs this field", failed):
            entry["costs_us"] = _cost(surroundings_cost(simulation))
    return entry


def _neighbours(simulation: Simulation, progress: Progress) -> list[NeighbourEntry]:
    costs = neighbour_costs(simulation, progress)
    return [
        {"name": neighbour.name, "costs_us": _cost(to_us), "we_cost_it": _cost(to_them)}
        for neighbour, (to_us, to_them) in zip(simulation.case.neighbours, costs, strict=True)
    ]


def _paths(case: Case) -> PathArrays:
    arrays = PathArrays()
    if not case.plain:
        paths = case.layout_paths
        arrays = {
            "lengths": paths.length.copy(),
            "tilts": paths.tilt.copy(),
            "azimuths": paths.azimuth.copy(),
            "toes": case.ends[:, 1],
        }
    if not all(neighbour.plain for neighbour in case.neighbours):
        arrays["neighbour_toes"] = np.vstack([neighbour.ends[:, 1] for neighbour in case.neighbours])
    return arrays


def _heat_pump(supply: Supply, years: int) -> HeatPumpEntry:
    def yearly(watts: Array) -> float:
        return float(watts.sum()) / (1e6 * years)

    return {
        "heat_mwh": yearly(supply.heat),
        "cooling_mwh": yearly(supply.cooling),
        "electricity_mwh": yearly(supply.electricity),
        "backup_mwh": yearly(supply.backup),
        "backup_share": supply.backup_share,
        "seasonal_cop": supply.seasonal_cop,
        "seasonal_eer": supply.seasonal_eer,
    }
