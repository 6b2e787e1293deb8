"""From a design scenario to the problem that the model solves."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from geostudy.arrays import Array
from geostudy.design.case import Case, Neighbour, Plot, Surroundings
from geostudy.design.checks.overlap import check_supported
from geostudy.design.data.constants import FLOW
from geostudy.design.plant.costs import NO_PRICES, Prices
from geostudy.design.plant.flow import with_flow
from geostudy.errors import InputError
from geostudy.files.findings import UNUSUAL, Account, Finding, notes_and_warnings
from geostudy.files.inputs._boreholes import (
    build_borehole,
    build_drilled_paths,
    build_paths,
    check_counts,
    check_overlap,
)
from geostudy.files.inputs._costs import build_prices
from geostudy.files.inputs._ground import build_ground, ground_range
from geostudy.files.inputs._operation import build_operation
from geostudy.files.inputs._pipe import as_tested, build_interior, build_pipe, with_pipe
from geostudy.files.inputs._seasons import in_season
from geostudy.files.read.loads import read_load
from geostudy.files.read.places.frame import Frame, locate
from geostudy.files.read.places.plots import Shape, build_plot, read_area
from geostudy.files.read.places.points import Points, read_points
from geostudy.files.scenario import Scenario
from geostudy.files.schema.design import DesignSettings
from geostudy.files.schema.places import each_area

__all__ = ["Inputs", "as_tested", "build_case", "build_interior", "build_pipe", "ground_range"]


@dataclass(frozen=True)
class Inputs:
    """A scenario as the model takes it.

    `case` is the problem in metres, and `frame` the way back to the user's coordinates. `notes` say what was
    read, assumed and left over; `warnings` are those findings that could change the design. `prices` are
    those of the investment, with the manifold.
    """

    case: Case
    frame: Frame
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = ()
    prices: Prices = NO_PRICES


@dataclass(frozen=True)
class _Site:
    """All points and rings as the user gave them; and for each set its `metres` and `azimuths` in `frame`."""

    drilled: Points
    placed: Points
    neighbours: list[Points]
    land: list[Shape]
    no_go: list[Shape]
    keep_clear: list[Shape]
    frame: Frame
    metres: Mapping[Points, Array]
    azimuths: Mapping[Points, Array]


def build_case(scenario: Scenario) -> Inputs:
    """Read a design scenario's files, from memory, and check that everything in it fits together."""
    with scenario.locating_errors():
        if not isinstance(scenario.settings, DesignSettings):
            raise InputError('must be "design" for this', "model")
        return _build(scenario.settings, scenario.files)


def _build(settings: DesignSettings, files: Mapping[str, bytes]) -> Inputs:
    notes = list(settings.remarks or ())
    run = settings.operation
    site = _read_site(settings, files, notes)
    ground = build_ground(settings.ground, site.frame, files, notes)

    borehole = build_borehole(settings.boreholes, "boreholes", site.placed, notes, site.drilled)
    paths = build_paths(site.placed, site.azimuths)
    drilled_paths = build_drilled_paths(site.drilled, site.azimuths, site.placed, settings.boreholes)
    mid_depth_temperature = float(ground.undisturbed(borehole.foot - borehole.length / 2))
    borehole, fluid = with_pipe(borehole, settings, ground, mid_depth_temperature, notes)

    neighbours = _neighbours(settings, site, files, notes)
    plot = _plot(settings, site, notes)
    if settings.boreholes.max_tilt:
        check_supported(ground, settings.boreholes.count or 0)
    operation = build_operation(run, fluid, files, notes, settings.building, mid_depth_temperature)
    _note_default_flow(settings, notes)
    _note_fractions(settings, notes)

    positions = site.metres[site.placed]
    drilled = site.metres[site.drilled]
    case = Case(ground, borehole, operation, positions, drilled, plot, neighbours, paths, drilled_paths)
    case = replace(case, max_depth=settings.boreholes.max_depth, length_step=settings.boreholes.length_step)
    if around := settings.surroundings:
        case = replace(case, surroundings=Surroundings(around.extraction, around.depth))
    check_overlap([site.drilled, site.placed, *site.neighbours], case)
    case = with_flow(in_season(case, settings, files, notes))
    return Inputs(case, site.frame, *notes_and_warnings(notes), build_prices(settings, case, site.frame))


def _read_site(settings: DesignSettings, files: Mapping[str, bytes], notes: list[str]) -> _Site:
    """Read all that has a place, and bring it into one frame."""

    def areas(value: Any, key: str) -> list[Shape]:
        return [shape for area, own in each_area(value, key) for shape in read_area(area, own, files, notes)]

    drilled = read_points(settings.boreholes.drilled or (), "boreholes.drilled", files, notes)
    placed = read_points(settings.boreholes.positions or (), "boreholes.positions", files, notes)
    neighbours = [
        read_points(other.positions or (), f"neighbours.{number}.positions", files, notes)
        for number, other in enumerate(settings.neighbours, 1)
    ]
    fields = [drilled, placed, *neighbours]
    check_counts(settings.boreholes.count, fields)

    land = areas(settings.plot.boundary, "plot.boundary")
    no_go = areas(settings.plot.no_go, "plot.no_go")
    keep_clear = areas(settings.plot.keep_clear, "plot.keep_clear")
    rings = [ring for shape in land + no_go + keep_clear for ring in shape]

    frame, metres, azimuths = locate(settings.plot.crs, [*rings, *fields], notes)
    for key, points in (
        ("output.probes", settings.output.probes),
        ("output.section", settings.output.section),
    ):
        if points:
            frame.to_metres(np.array(points)[:, :2], key)  # refuses those that lie out of reach
    return _Site(drilled, placed, neighbours, land, no_go, keep_clear, frame, metres, azimuths)


def _neighbours(
    settings: DesignSettings, site: _Site, files: Mapping[str, bytes], notes: list[str]
) -> tuple[Neighbour, ...]:
    run = settings.operation
    neighbours: list[Neighbour] = []
    for number, (other, field) in enumerate(zip(settings.neighbours, site.neighbours, strict=True), 1):
        key = f"neighbours.{number}"
        name = other.name or f"Neighbour {number}"
        if name in (known.name for known in neighbours):
            raise InputError(f"another neighbour is called {name!r}; give each its own name", f"{key}.name")
        borehole = build_borehole(other, key, field, notes)
        load = read_load(other.load, f"{key}.load", files, run.years, notes, first_month=run.first_month)
        paths = build_paths(field, site.azimuths)
        neighbours.append(Neighbour(name, site.metres[field], borehole, load, paths))
    return tuple(neighbours)


def _plot(settings: DesignSettings, site: _Site, notes: list[str]) -> Plot | None:
    if not site.land:
        return None
    plot = build_plot(site.land, site.no_go, site.metres, settings.plot, notes, site.keep_clear)
    return replace(plot, max_tilt=settings.boreholes.max_tilt, deviation=settings.boreholes.deviation / 100)


def _note_fractions(settings: DesignSettings, notes: list[str]) -> None:
    """Warn of each percentage that is below the least that anyone would mean."""
    for key, percent, least in (
        ("operation.load_margin", settings.operation.load_margin, 1.0),
        ("operation.regeneration", settings.operation.regeneration, 1.0),
        ("costs.interest", settings.costs.interest, 0.2),
    ):
        if percent and 0 < percent < least:
            text = f"`{key}` is in percent, so it is only {percent:g} %. For {100 * percent:g} %, give that."
            notes.append(Finding(text, UNUSUAL, key, amount=percent, unit="%", matters=True))


def _note_default_flow(settings: DesignSettings, notes: list[str]) -> None:
    if settings.has_default_flow:
        Account(notes, "operation.flow").assumed(
            f"`operation.flow` is at its default, {FLOW:g} kg/s in each borehole.", amount=FLOW, unit="kg/s"
        )
