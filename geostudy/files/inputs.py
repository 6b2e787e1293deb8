"""From a design scenario to the problem that the model solves."""

import weakref
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from geostudy.arrays import Array
from geostudy.design.case import Borehole, Case, Limits, Neighbour, Operation
from geostudy.design.ground import Ground, SecondSoil, Soil
from geostudy.design.resistance import Fluid, PipeResistance, Tube, leg_spacing_range
from geostudy.errors import InputError
from geostudy.files.design_settings import (
    ASSUMED,
    BuildSettings,
    DesignSettings,
    GroundSettings,
    OperationSettings,
    PipeSettings,
)
from geostudy.files.design_values import MAX_BOREHOLES, each_area
from geostudy.files.frame import Frame, common_frame
from geostudy.files.loads import read_load
from geostudy.files.plots import build_plot, read_area
from geostudy.files.points import Points, read_points
from geostudy.files.profiles import read_profile
from geostudy.files.scenario import Scenario

_WATER = 4182.0  # J/(kg K)


@dataclass(frozen=True)
class Inputs:
    """The problem in metres, the way back to the user's coordinates, and what was read and assumed."""

    case: Case
    frame: Frame
    notes: tuple[str, ...]


_built: dict[int, Inputs] = {}  # by the identity of each living scenario, so that its files are parsed once


def build_case(scenario: Scenario) -> Inputs:
    """Read a design scenario's files, from memory, and check that everything in it fits together."""
    with scenario.locating_errors():
        if not isinstance(scenario.settings, DesignSettings):
            raise InputError('must be "design" for this', "model")
        if id(scenario) not in _built:
            _built[id(scenario)] = _build(scenario.settings, scenario.files)
            weakref.finalize(scenario, _built.pop, id(scenario), None)
    return _built[id(scenario)]


def _build(settings: DesignSettings, files: Mapping[str, bytes]) -> Inputs:
    notes = list(settings.remarks or ())
    ours, run = settings.boreholes, settings.operation
    sources = {"boreholes.drilled": ours.drilled, "boreholes.positions": ours.positions}
    sources |= {
        f"neighbours.{n}.positions": other.positions for n, other in enumerate(settings.neighbours, 1)
    }
    fields = [read_points(source or (), key, files, notes) for key, source in sources.items()]
    _check_counts(ours.count, fields)
    land, no_go = (
        [shape for area, key in each_area(areas, name) for shape in read_area(area, key, files, notes)]
        for areas, name in ((settings.plot.boundary, "plot.boundary"), (settings.plot.no_go, "plot.no_go"))
    )
    rings = [ring for shape in land + no_go for ring in shape]
    frame, metres = common_frame(settings.plot.crs, [*rings, *fields], notes)
    for key, points in (("probes", settings.output.probes), ("section", settings.output.section)):
        if points:
            frame.to_metres(np.array(points)[:, :2], f"output.{key}")

    ground = _ground(settings.ground, frame, files, notes)
    borehole = _borehole(ours, "boreholes", fields[:2], ours.max_length, notes)
    fluid = _fluid(run, ours.pipe, float(ground.undisturbed(borehole.foot - borehole.length / 2)), notes)
    if ours.pipe and fluid:
        borehole = replace(borehole, resistance=_pipe(ours.pipe, borehole.radius, fluid, run.flow, notes))
        value = borehole.effective_resistance(ground)
        notes.append(f"The pipe gives an effective resistance of {value:.4f} m K/W at {borehole.length:g} m.")

    neighbours: list[Neighbour] = []
    for number, (other, field) in enumerate(zip(settings.neighbours, fields[2:], strict=True), 1):
        key, name = f"neighbours.{number}", other.name or f"Neighbour {number}"
        if name in (known.name for known in neighbours):
            raise InputError(f"another neighbour is called {name!r}; give each its own name", f"{key}.name")
        build = _borehole(other, key, [field], None, notes)
        load = read_load(other.load, f"{key}.load", files, run.years, notes)
        neighbours.append(Neighbour(name, metres[field], build, load))
    radii = [borehole.radius] * 2 + [other.borehole.radius for other in neighbours]
    _check_overlap(fields, [metres[field] for field in fields], radii)

    plot = build_plot(land, no_go, metres, settings.plot, notes) if land else None
    operation = _operation(run, fluid, files, notes)
    case = Case(ground, borehole, operation, metres[fields[1]], metres[fields[0]], plot, tuple(neighbours))
    return Inputs(case, frame, tuple(dict.fromkeys(notes)))


def _ground(given: GroundSettings, frame: Frame, files: Mapping[str, bytes], notes: list[str]) -> Ground:
    if given.layers:
        layers = [Soil(one.conductivity, one.heat_capacity, one.thickness or np.inf) for one in given.layers]
        if given.layers[-1].thickness:
            notes.append("The last layer has no floor: it continues below its thickness.")
        layers[-1] = replace(layers[-1], thickness=np.inf)
    else:
        layers = [Soil(given.conductivity or 0, given.heat_capacity or 0)]
    second = None
    if other := given.second_soil:
        (x0, y0), (x1, y1) = frame.to_metres(other.interface, "ground.second_soil.interface").tolist()
        second = SecondSoil(Soil(other.conductivity, other.heat_capacity), (x0, y0), (x1, y1))
    profile = () if given.profile is None else read_profile(given.profile, "ground.profile", files, notes)
    return Ground(
        tuple(layers),
        temperature=profile[0][1] if profile else given.temperature or 0.0,
        gradient=given.gradient or 0.0,
        heat_flux=given.heat_flux or 0.0,
        profile=profile,
        seasonal_amplitude=given.seasonal_amplitude,
        coldest_day=given.coldest_day,
        second_soil=second,
    )


def _borehole(
    given: BuildSettings, key: str, fields: list[Points], longest: float | None, notes: list[str]
) -> Borehole:
    """Each size from the scenario, or else from a field file, or else as assumed."""
    sizes = {}
    for name in ("length", "buried_depth", "radius", "resistance"):
        value, unit = getattr(given, name), "m K/W" if name == "resistance" else "m"
        stated = [(field.file, field.build[name]) for field in fields if name in field.build]
        if value is None and len({size for _, size in stated}) > 1:
            cause = " but ".join(f"{file} has {size:g} m" for file, size in stated)
            raise InputError(f"{cause}; a field has one build, so give it here", f"{key}.{name}")
        for file, size in stated:
            if value is None:
                value = size
                notes.append(f"{key}.{name} is {size:g} m, from {file}.")
            elif value != size:
                notes.append(f"{key}.{name} is {value:g} m, as the scenario says; {file} has {size:g} m.")
        if value is None and name == "length":
            if longest is None:
                raise InputError("is missing; give it in m (or max_length, to size)", f"{key}.length")
            value = longest
        elif value is None:
            value = ASSUMED[name]
            if name != "resistance" or not getattr(given, "pipe", None):
                notes.append(f"{key}.{name} is not given; {value:g} {unit} is assumed.")
        sizes[name] = value
    if sizes["radius"] >= sizes["length"]:
        cause = f"must be well below the length, {sizes['length']:g} m; found {sizes['radius']:g} m"
        raise InputError(cause, f"{key}.radius")
    return Borehole(**sizes, hollow=getattr(given, "hollow", False))


def _fluid(
    run: OperationSettings, pipe: PipeSettings | None, ground: float, notes: list[str]
) -> Fluid | None:
    """The fluid's properties, where more is asked of it than a specific heat."""
    if not (run.fluid or pipe):
        return None
    name = run.fluid or "water"
    temperature = ground if run.fluid_temperature is None else run.fluid_temperature
    fluid = Fluid.named(name, run.concentration or 0.0, temperature)
    fluid = replace(fluid, specific_heat=run.specific_heat or fluid.specific_heat)
    notes.append(
        f"The fluid is taken as {f'{run.concentration:.0%} ' if run.concentration else ''}{name} at "
        f"{temperature:.1f} °C, with {fluid.specific_heat:,.0f} J/(kg K); "
        f"it freezes at {fluid.freezing_point:.1f} °C."
    )
    return fluid


def _pipe(pipe: PipeSettings, radius: float, fluid: Fluid, flow: float, notes: list[str]) -> PipeResistance:
    def tube(diameter: float, thickness: float | None, conductivity: float | None, key: str) -> Tube:
        if thickness is None:
            notes.append(f"boreholes.pipe.{key} is not given; {diameter / 11:.3g} m (SDR 11) is assumed.")
        return Tube(diameter, thickness or diameter / 11, conductivity or pipe.conductivity)

    outer, inner, spacing = tube(pipe.diameter, pipe.thickness, None, "thickness"), None, pipe.leg_spacing
    if pipe.inner_diameter:
        inner = tube(pipe.inner_diameter, pipe.inner_thickness, pipe.inner_conductivity, "inner_thickness")
    elif spacing is None:
        spacing = sum(leg_spacing_range(pipe.kind, radius, pipe.diameter)) / 2
        notes.append(f"boreholes.pipe.leg_spacing is not given; {spacing:.3g} m is assumed.")
    grout = pipe.grout_conductivity
    return PipeResistance(pipe.kind, radius, outer, grout, fluid, flow, spacing or 0.0, pipe.inlets, inner)


def _operation(
    run: OperationSettings, fluid: Fluid | None, files: Mapping[str, bytes], notes: list[str]
) -> Operation:
    if not fluid and run.specific_heat is None:
        notes.append(f"No fluid is given; water with {_WATER:,.0f} J/(kg K) is assumed.")
    load = None
    if run.load is not None:
        load = read_load(run.load, "operation.load", files, run.years, notes, run.cop, run.eer)
    bounds = run.entering_limits or run.mean_limits
    return Operation(
        years=run.years,
        load=load,
        inlet_temperature=run.inlet_temperature,
        capacity_rate=run.flow * (fluid.specific_heat if fluid else run.specific_heat or _WATER),
        limits=Limits(*bounds, on="mean" if run.mean_limits else "entering") if bounds else None,
        freezing_point=fluid.freezing_point if fluid else 0.0,
    )


def _check_counts(count: int | None, fields: list[Points]) -> None:
    drilled, placed, *others = (len(field.xy) for field in fields)
    if count is not None and placed and count != drilled + placed:
        cause = f"is {count}, but positions and drilled hold {drilled + placed} boreholes; remove one of them"
        raise InputError(cause, "boreholes.count")
    if count is not None and count < drilled:
        raise InputError(f"includes the drilled boreholes, so must be {drilled} or more", "boreholes.count")
    for field in fields[2:]:
        if not len(field.xy):
            raise InputError("holds no borehole", field.key)
    if (total := (count or drilled + placed) + sum(others)) > MAX_BOREHOLES:
        cause = f"there are {total:,} boreholes, neighbours' included; the limit is {MAX_BOREHOLES:,}"
        raise InputError(cause, "neighbours" if others else "boreholes.positions")


def _check_overlap(fields: list[Points], positions: list[Array], radii: list[float]) -> None:
    rows = [(field, row) for field in fields for row in range(len(field.xy))]
    places = np.vstack(positions) @ [1, 1j]
    reach = np.repeat(radii, [len(field.xy) for field in fields])
    for index, (field, row) in enumerate(rows):
        apart = np.abs(places[:index] - places[index])
        for first in np.flatnonzero(apart < reach[:index] + reach[index])[:1]:
            other, other_row = rows[first]
            name = f"row {other_row + 1}" + ("" if other is field else f" of {other.key}")
            name += f" ({other.place(other_row)})" if other.file else ""
            cause = f"row {row + 1} coincides with {name}; remove one of the two"
            if apart[first] > 0:
                cause = (
                    f"row {row + 1} overlaps {name}: they are {apart[first]:.3g} m apart, and their radii "
                    f"need {reach[first] + reach[index]:g} m{field.degrees_hint}"
                )
            raise InputError(cause, field.key, field.place(row))
