"""A draft's geometry for the map, and edits to its layout. It needs no valid ground or load."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from geostudy.arrays import Array
from geostudy.errors import InputError
from geostudy.files.read.places.frame import Frame
from geostudy.files.records.design import DesignRecord
from geostudy.files.scenario import parse_scenario
from geostudy.files.schema.origins import lookup
from geostudy.files.schema.published import PublishedSettings
from geostudy.viewer._maps.rules import Reasons, reasons_of
from geostudy.viewer._maps.sketch import sketch_of
from geostudy.viewer._session.draft import Draft

if TYPE_CHECKING:
    from geostudy.files.results import Result

_PLACES = {
    "plot.boundary": "plot",
    "plot.no_go": "no-go zones",
    "plot.keep_clear": "closed zones",
    "plot.manifold": "manifold",
    "boreholes.positions": "boreholes",
    "ground.second_soil": "second soil",
    "neighbours": "neighbours",
    "output.probes": "probes",
    "output.section": "section",
    "title": "project name",
}
_SOIL = {"conductivity": 2.0, "heat_capacity": 2e6}
_BUILD = {"length": 100.0, "radius": 0.001}


@dataclass(frozen=True)
class Site:
    """`positions` (count, 2) in metres, and under `scenery` all that a click does not change.

    It is `editable` only if all of the geometry could be read.
    """

    positions: Array = field(default_factory=lambda: np.empty((0, 2)))
    scenery: dict[str, Any] = field(default_factory=dict)
    frame: Frame = field(default_factory=Frame)
    editable: bool = False
    courses: Array | None = None  # (count, 3): length, tilt and azimuth, unless all are vertical and equal
    reasons: Reasons = field(default_factory=dict)  # of the boreholes that break a rule

    def to_user(self, metres: Any) -> list[list[float]]:
        """Points in the user's system, to about a micrometre."""
        points = self.frame.to_user(np.reshape(metres, (-1, 2)))
        return (np.round(points, 11 if self.frame.geographic else 6) + 0.0).tolist()

    def rows(self, metres: Array, courses: Array | None) -> list[list[float]]:
        """Boreholes as a scenario lists them: x and y, and then length, tilt and azimuth if they differ."""
        if courses is None:
            return self.to_user(metres)
        length, tilt, azimuth = courses.T
        turned = np.where(tilt > 0, (azimuth - self.frame.north(metres)) % 360, 0.0)
        return np.column_stack([self.to_user(metres), np.round([length, tilt, turned], 6).T]).tolist()

    def near_middle(self, offsets: Sequence[Sequence[float]]) -> list[list[float]]:
        """Points in the user's system, at `offsets` in metres from the middle of the site."""
        return self.to_user(np.round(self._points().mean(axis=0)) + offsets)

    def next_door(self) -> list[list[float]]:
        """One point in the user's system, east of everything on the site."""
        x, y = max([*self._points().tolist(), *self.scenery.get("neighbours", [])])
        return self.to_user([round(x) + 8, round(y)])

    def _points(self) -> Array:
        points = np.vstack([self.positions, *self.scenery.get("land", [])])
        return points if len(points) else np.zeros((1, 2))


def site_of(draft: Draft) -> Site:
    """As much of the geometry as can be read."""
    if draft.get("model") == "published":
        return _paper_site(draft)
    if draft.get("model") != "design":
        return Site()
    extras = (
        "ground.second_soil.interface",
        "neighbours",
        "boreholes.drilled",
        "plot.no_go",
        "plot.keep_clear",
        "plot.manifold",
    )
    for left_out in ((), extras, (*extras, "boreholes.positions"), (*extras, "plot.boundary")):
        with suppress(InputError):
            return _design_site(draft, left_out)
    return Site(scenery={"sketch": sketch_of(draft, None)})


def layout_of(draft: Draft, site: Site) -> list[list[float]]:
    """The movable boreholes in the user's system: as typed, or as read from their file."""
    given = draft.get("layout.positions" if draft.get("model") == "published" else "boreholes.positions")
    return given if isinstance(given, list) else site.rows(site.positions, site.courses)


def move_on_map(draft: Draft, site: Site, metres: Sequence[Sequence[float]]) -> None:
    """Take the layout from the map. Boreholes that stayed keep their coordinates to the last digit.

    `site` is the one that was drawn. After quick clicks, the draft is already ahead of it.
    """
    rows = layout_of(draft, site)
    places = site.frame.to_metres([row[:2] for row in rows], "boreholes.positions").tolist() if rows else []
    known = dict(zip(map(tuple, places), rows, strict=True))
    # One that was moved keeps its length and tilt. A new one is vertical, and as long as the first.
    courses = [row[2:] for row in rows] if len(rows) == len(metres) else [_vertical(rows)] * len(metres)
    moved = (
        known.get(tuple(point)) or site.to_user(point)[0] + rest
        for point, rest in zip(metres, courses, strict=True)
    )
    set_layout(draft, site, list(moved))


def _vertical(rows: list[list[float]]) -> list[float]:
    """What follows x and y in the row of a vertical borehole, in the form that `rows` have."""
    if not rows or len(rows[0]) <= 2:
        return []
    length, *angles = rows[0][2:]
    return [length, *(0.0 for _ in angles)]


def set_layout(draft: Draft, site: Site, points: list[list[float]]) -> None:
    """Write a layout into the scenario, with the sizes and the system that its file gave."""
    if draft.get("model") == "published":
        draft.set({"layout.positions": points})
        return
    changes: dict[str, Any] = {"boreholes.positions": points or None, "boreholes.count": None}
    if isinstance(source := draft.get("boreholes.positions"), str | dict):
        from geostudy.files.read.places.points import read_points
        from geostudy.files.schema.places import PointsFile

        with suppress(ValueError):
            given = source if isinstance(source, str) else PointsFile(**source)
            build = read_points(given, "boreholes.positions", draft.files, []).build
            kept = {f"boreholes.{name}": size for name, size in build.items()} | {"plot.crs": site.frame.crs}
            changes |= {key: value for key, value in kept.items() if draft.get(key) is None}
    draft.set(changes)


def adopt(draft: Draft, result: "Result") -> None:
    """Make a result's layout, and its length, the draft's."""
    if result.scenario.settings.model == "published":
        set_layout(draft, Site(), result.arrays["positions"].tolist())
    else:
        design: DesignRecord = result
        arrays = design.arrays
        site = site_of(draft)
        movable = slice(design.summary["drilled"], None)
        decimals = 11 if site.frame.geographic else 6  # a micrometre each
        rows = np.round(arrays["user_positions"][movable], decimals).tolist()
        length = design.summary["length"]
        if "lengths" in arrays:
            courses = np.column_stack([arrays["lengths"], arrays["tilts"], arrays["azimuths"]])[movable]
            rows = site.rows(arrays["positions"][movable], courses)
            length = float(courses[:, 0].max(initial=0))
        set_layout(draft, site, rows)
        draft.amend({"boreholes.length": length or draft.get("boreholes.length")})


def leave_example(draft: Draft, changed: str) -> list[str]:
    """After a plot or a layout of another site has come in, remove what is still the example's.

    Returns the words for what was removed.
    """
    if changed == "boreholes.positions":
        site = site_of(draft)
        corners = np.vstack(site.scenery.get("land") or [np.zeros((1, 2))])
        within = (corners.min(axis=0) <= site.positions) & (site.positions <= corners.max(axis=0))
        if site.editable and within.all():
            return []
    elif not f"{changed}.".startswith("plot.boundary."):
        return []
    left = [key for key in _PLACES if draft.get(key) and draft.get(key) == lookup(draft.example, key)]
    left = [key for key in left if not changed.startswith(key)]
    draft.amend(dict.fromkeys(left))
    return [_PLACES[key] for key in left]


def _paper_site(draft: Draft) -> Site:
    """While the draft is invalid, a list of positions is still shown, so that it can be mended."""
    given = draft.get("layout.positions")
    table = {"model": "published", "domain": draft.get("domain")}
    table["layout"] = draft.get("layout") if given is None else {}
    try:
        settings = cast(PublishedSettings, (draft.check().scenario or parse_scenario(table, "", {})).settings)
    except InputError:
        return Site()
    x = settings.domain.width / 2
    y = settings.domain.breadth / 2
    scenery = {
        "noun": "exchanger",
        "land": [[[-x, -y], [x, -y], [x, y], [-x, y]]],
        "interface": [[0, -y], [0, y]] if draft.get("soil.right_diffusivity") else [],
    }
    positions = settings.positions() if given is None else given
    return Site(np.array(positions, float).reshape(-1, 2), scenery, editable=True)


def _geometry_alone(draft: Draft, left_out: tuple[str, ...]) -> dict[str, Any]:
    """A scenario with the draft's geometry, apart from the keys `left_out`. Its other keys are stand-ins."""

    def given(*keys: str) -> dict[str, Any]:
        return {key.split(".")[-1]: draft.get(key) for key in keys if key not in left_out and draft.get(key)}

    # The length decides where a tilted borehole ends. Without one, a file's own counts.
    length = draft.get("boreholes.length")
    usable = isinstance(length, int | float) and 1 <= length <= 5000
    build = _BUILD | {"length": length if usable else None, "max_length": _BUILD["length"]}
    line = given("ground.second_soil.interface")
    return {
        "model": "design",
        "ground": _SOIL | {"temperature": 10.0, "second_soil": _SOIL | line if line else None},
        "boreholes": build | given("boreholes.positions", "boreholes.drilled"),
        "plot": given("plot.boundary", "plot.no_go", "plot.keep_clear", "plot.crs", "plot.manifold")
        | _distances(draft),
        "operation": {"years": 1, "load": 0.0},
        "neighbours": [
            _BUILD | {"load": 0.0, "positions": other.get("positions")}
            for other in given("neighbours").get("neighbours", [])
        ],
    }


def _distances(draft: Draft) -> dict[str, float]:
    """The plot's setback and spacing, as far as they are usable."""
    given = {name: draft.get(f"plot.{name}") for name in ("setback", "min_spacing")}
    return {name: size for name, size in given.items() if isinstance(size, int | float) and 0 <= size <= 1000}


def _design_site(draft: Draft, left_out: tuple[str, ...]) -> Site:
    """Read the geometry as a run would."""
    import shapely

    from geostudy.files.inputs import build_case

    def rings(area: Any) -> list[Any]:
        return [shapely.get_coordinates(ring).tolist() for ring in shapely.get_rings(shapely.get_parts(area))]

    inputs = build_case(parse_scenario(_geometry_alone(draft, left_out), "scenario", draft.files))
    case = inputs.case
    second = case.ground.second_soil
    is_placed = case.plot or len(case.layout)
    scenery = {
        "land": rings(case.plot and case.plot.land),
        "no_go": rings(case.plot and case.plot.no_go),
        "keep_clear": rings(case.plot and case.plot.keep_clear),
        "drilled": case.drilled.tolist(),
        "neighbours": [point for other in case.neighbours for point in other.positions.tolist()],
        "interface": [second.start, second.end] if second else [],
        "sketch": sketch_of(draft, inputs.frame if is_placed else None),
        **{name: size for name, size in _distances(draft).items() if size},
    }
    if inputs.prices.manifold is not None:
        scenery["manifold"] = inputs.prices.manifold.tolist()
    courses = None
    if case.paths is not None:
        paths = case.paths.filled(case.borehole.length)
        courses = np.column_stack([paths.length, paths.tilt, paths.azimuth])
        scenery["reach"] = (paths.length[:, None] * paths.directions[:, :2]).tolist()
    whole = draft.check().inputs or inputs  # the stand-ins know nothing of depth and deviation
    return Site(case.positions, scenery, inputs.frame, not left_out, courses, reasons_of(whole.case))
