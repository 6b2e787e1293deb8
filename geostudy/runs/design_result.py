"""What the result of every design run holds.

Arrays, in metres of the model's frame, °C, and heat from the ground positive:

- `positions` (count, 2), drilled ones first, and `user_positions`, the same in the user's system. After
  optimize `initial_positions`; after optimize and plan, where a grid fits, `grid_positions`.
- `boundary`, `no_go`: rings, each ended by a row of NaN. `neighbour_positions`, `interface` (2, 2).
  Each is empty where the scenario has none.
- `heat` in W, `mean_fluid`, `entering`, `leaving`: one for each hour, in single precision.
- `log_times` and `g`: the g-function at ln(t/ts).
- `borehole_heat` (years, count) and `extracted`, `injected` (years,) in MWh; `share` (count,), each
  borehole's part of the heat in the last year's busiest hour.
- `maps` (map_years, map_y, map_x) at `summary["map_depth"]`, with those three axes, and `map_undisturbed`.
- `section` (section_depths, section_distance) between `section_ends`, at the last of `map_years`.
- `probes` (probe_days, probes).
"""

from dataclasses import asdict
from typing import Any

import numpy as np
import shapely

from geostudy.arrays import Array
from geostudy.design.case import Case
from geostudy.design.ground import HOUR, HOURS_PER_YEAR, YEAR
from geostudy.design.impact import boundary_change, neighbour_costs
from geostudy.design.placement import broken_rules
from geostudy.design.simulation import Simulation
from geostudy.errors import InputError
from geostudy.files.design_settings import DesignSettings, OutputSettings
from geostudy.files.frame import Frame
from geostudy.files.inputs import Inputs
from geostudy.progress import Progress, portion


def findings(
    simulation: Simulation, inputs: Inputs, settings: DesignSettings, progress: Progress
) -> tuple[dict[str, Any], dict[str, Array]]:
    """The summary and the arrays of a solved case."""
    case, frame, output = simulation.case, inputs.frame, settings.output
    borehole, limits, count = case.borehole, case.operation.limits, len(case.layout)
    soil = case.ground.average(borehole.buried_depth, borehole.foot)
    scale, horizon = borehole.length**2 / (9 * soil.diffusivity), case.operation.years * YEAR
    map_depth = borehole.foot - borehole.length / 2 if output.map_depth is None else output.map_depth
    progress("Working out the results", 0.0)
    times = np.geomspace(HOUR, horizon, 76)
    yearly = simulation.heat.reshape(-1, HOURS_PER_YEAR) / 1e6
    series = {name: getattr(simulation, name) for name in ("heat", "mean_fluid", "entering", "leaving")}
    probes = np.array(output.probes).reshape(-1, 3)
    probes[:, :2] = frame.to_metres(probes[:, :2], "output.probes") if len(probes) else 0.0
    arrays = {
        "positions": case.layout,
        "user_positions": frame.to_user(case.layout),
        **_site(case),
        **{name: values.astype(np.float32) for name, values in series.items()},
        "log_times": np.log(times / scale),
        "g": simulation.g_function(times),
        "borehole_heat": simulation.borehole_heat(),
        "extracted": np.maximum(yearly, 0).sum(axis=1),
        "injected": np.maximum(-yearly, 0).sum(axis=1),
        "share": simulation.shares(),
        "probe_days": np.arange(1.0, 365 * case.operation.years + 1),
        "probes": simulation.probes(probes),
        **_soil(simulation, output, map_depth, frame, portion(progress, 0.1, 0.5)),
    }
    summary = {
        "count": count,
        "drilled": len(case.drilled),
        "length": borehole.length,
        "total_length": round(count * borehole.length, 6),
        "buried_depth": borehole.buried_depth,
        "radius": borehole.radius,
        "resistance": simulation.resistance,
        "years": case.operation.years,
        "ground_temperature": simulation.reference,
        "conductivity": soil.conductivity,
        "time_scale": scale,
        "g_final": arrays["g"][-1],
        "extracted_mwh": arrays["extracted"].sum(),
        "injected_mwh": arrays["injected"].sum(),
        **{
            f"{name}_{end}": getattr(series[name], end)()
            for name in list(series)[1:]
            for end in ("min", "max")
        },
        "wall_min": simulation.coldest_wall(),
        "map_depth": map_depth,
        "limits": limits and asdict(limits),
        "margin": None,
        "deciding": None,
        **_impact(simulation, frame, portion(progress, 0.5, 1.0)),
        "notes": inputs.notes,
    }
    if limits:
        nearest = simulation.approach()
        summary["deciding"] = asdict(nearest) | {
            "year": (nearest.hour - 1) // HOURS_PER_YEAR + 1,
            "when": nearest.when,
        }
        summary["margin"] = -nearest.excess
    return summary | {"warnings": _warnings(simulation, summary)}, arrays


def _site(case: Case) -> dict[str, Array]:
    def rings(area: shapely.Geometry | None) -> Array:
        lines = shapely.get_rings(shapely.get_parts(area))
        return np.vstack(
            [empty, *(np.vstack([shapely.get_coordinates(line), [np.nan] * 2]) for line in lines)]
        )

    empty, second = np.empty((0, 2)), case.ground.second_soil
    return {
        "boundary": rings(case.plot.land if case.plot else None),
        "no_go": rings(case.plot.no_go if case.plot else None),
        "neighbour_positions": np.vstack([empty, *(neighbour.positions for neighbour in case.neighbours)]),
        "interface": np.array([second.start, second.end]) if second else empty,
    }


def _soil(
    simulation: Simulation, output: OutputSettings, depth: float, frame: Frame, progress: Progress
) -> dict[str, Array]:
    """Plan maps and a section over the field, its plot, and the neighbours near them."""
    case = simulation.case
    shown = np.vstack([case.layout, *([shapely.get_coordinates(case.plot.land)] if case.plot else [])])
    size = np.ptp(shown, axis=0).max() + case.borehole.length / 2
    near = [
        n.positions[np.abs(n.positions - shown.mean(axis=0)).max(axis=1) < 1.5 * size]
        for n in case.neighbours
    ]
    shown = np.vstack([shown, *near])
    low, high = shown.min(axis=0) - size / 8, shown.max(axis=0) + size / 8
    counts = np.maximum(np.round(output.map_points * (high - low) / (high - low).max()).astype(int), 2)
    x, y = map(np.linspace, low, high, counts)
    points = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)
    years = np.unique(output.map_years or [float(case.operation.years)])
    maps, step = (
        np.empty((len(years), len(points)), np.float32),
        max(20_000_000 // len(case.layout) // len(years), 500),
    )
    for start in range(0, len(points), step):
        progress("Mapping the soil", start / len(points))
        part = slice(start, start + step)
        maps[:, part] = simulation.soil_temperature(points[part], depth, years * YEAR)[..., 0]

    if output.section:
        ends = frame.to_metres(np.array(output.section), "output.section")
    else:  # along the longer side, through the borehole nearest the middle
        middle = case.layout[np.linalg.norm(case.layout - case.layout.mean(axis=0), axis=1).argmin()]
        ends = np.where(np.arange(2) == np.argmax(high - low), [low, high], middle)
    along, depths = np.linspace(0, 1, 2 * output.map_points), np.linspace(0, 1.3 * case.borehole.foot, 61)
    section = simulation.soil_temperature(
        ends[0] + np.outer(along, ends[1] - ends[0]), depths, years[-1] * YEAR
    )
    return {
        "map_years": years,
        "map_x": x,
        "map_y": y,
        "maps": maps.reshape(len(years), len(y), len(x)),
        "map_undisturbed": simulation.undisturbed(case.layout[:1], depth, years * YEAR).ravel(),
        "section_ends": ends,
        "section_distance": along * np.linalg.norm(ends[1] - ends[0]),
        "section_depths": depths,
        "section": section[0].T,
    }


def _impact(simulation: Simulation, frame: Frame, progress: Progress) -> dict[str, Any]:
    case = simulation.case

    def at_boundary(neighbours: bool) -> dict[str, float] | None:
        if case.plot is None or (neighbours and not case.neighbours):
            return None
        found = asdict(boundary_change(simulation, case.plot.land, neighbours))
        place = frame.to_user(np.array([[found["x"], found["y"]]]))[0]
        found["x"], found["y"] = np.round(place, 7 if frame.geographic else 2)
        return found

    costs = neighbour_costs(simulation, progress)
    return {
        "boundary_change": at_boundary(False),
        "boundary_change_with_neighbours": at_boundary(True),
        "neighbours": [
            {"name": neighbour.name, "costs_us": asdict(to_us), "we_cost_it": asdict(to_them)}
            for neighbour, (to_us, to_them) in zip(case.neighbours, costs, strict=True)
        ],
    }


def _warnings(simulation: Simulation, summary: dict[str, Any]) -> list[str]:
    case, found = simulation.case, []
    operation, borehole, deciding = case.operation, case.borehole, summary["deciding"]
    if deciding and summary["margin"] < 0:
        found.append(
            f"The {deciding['side']} limit is passed by {-summary['margin']:.2f} K in {deciding['when']}."
        )
    coldest = min(summary["leaving_min"], summary["entering_min"])
    if coldest < operation.freezing_point:
        found.append(
            f"The fluid would freeze: it falls to {coldest:.1f} °C, and freezes at "
            f"{operation.freezing_point:.1f} °C. For an antifreeze, set operation.fluid and concentration."
        )
    if summary["wall_min"] < 0:
        found.append(
            f"The ground would freeze: a borehole's wall falls to {summary['wall_min']:.1f} °C. "
            "The model has no freezing, so it is not reliable below 0 °C."
        )
    if 0 < simulation.resistance < (least := borehole.length / (2 * operation.capacity_rate)):
        found.append(
            f"At this flow and length no real effective resistance is below {least:.3f} m K/W, so "
            f"{simulation.resistance:g} flatters the field. Raise operation.flow, or describe the pipe."
        )
    if simulation.resistance == 0 and borehole.buried_depth == 0:
        found.append(
            "With no resistance and no buried depth, the wall touches the surface and the heat between the "
            "two has no finite value. The result depends on the mesh; give either a positive value."
        )
    try:
        if case.plot and (metres := broken_rules(case)):
            found.append(f"The layout breaks the plot's edges, setback or spacing by up to {metres:.3f} m.")
    except InputError as error:
        found.append(f"No layout could keep the plot's rules. {error}.")
    return found
