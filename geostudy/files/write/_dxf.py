"""The driller's drawing, in DXF R12, which every CAD program opens.

Its few plain entities are written directly, because importing a DXF library takes as long as a small plan.
"""

from collections.abc import Iterator

import numpy as np
import shapely

from geostudy.arrays import Array
from geostudy.design.case import Case
from geostudy.design.paths import from_surface
from geostudy.files.read.places.frame import Frame
from geostudy.files.write.exports import drilling_table
from geostudy.files.write.rounding import rounded_up

_Tags = list[tuple[int, str | int | float]]

_COLOURS = {
    "BOREHOLES": 1,
    "NUMBERS": 7,
    "PATHS": 5,
    "PLOT": 3,
    "NO_GO": 8,
    "KEEP_CLEAR": 6,
    "NOTES": 7,
    "TRENCHES": 30,
}
"""The layers, each with its number in AutoCAD's palette."""
_LETTERS = 0.6  # m high; 3 mm on paper at 1:200
_DEGREE = "%%d"  # draws °
# The codes of $INSUNITS.
_METRES = 6
_FEET = 2


def drawing(case: Case, frame: Frame, manifold: Array | None = None, trenches: Array | None = None) -> bytes:
    """Each borehole as a point, a circle and its number, each tilted path in space, and the plot's rings.

    A path starts at the surface, where the rig stands. `trenches` (n, 2, 2) lead to the `manifold`.
    A drawing cannot be in degrees, so such a site is drawn in its local projection.
    """
    if frame.geographic:
        frame = Frame(frame.projection)
    rings = [ring for _, ring in _outlines(case)]
    dug = [] if trenches is None else list(trenches)
    shown = frame.to_user(np.vstack([case.entries, case.ends[:, 1, :2], *rings, *dug]))
    low = shown.min(axis=0)
    high = shown.max(axis=0)
    entities = [*_boreholes(case, frame), *_rings(case, frame), *_legend(case, frame, *low)]
    if manifold is not None:
        entities += _trenches(manifold, dug, frame)
    tags: _Tags = [(999, f"crs: {frame.crs}")] if frame.crs else []
    tags += _section("HEADER", _header(frame, low, high))
    tags += _section("TABLES", _tables())
    tags += _section("ENTITIES", [tag for entity in entities for tag in entity])
    return "".join(f"{code:3}\r\n{value}\r\n" for code, value in [*tags, (0, "EOF")]).encode("ascii")


def _header(frame: Frame, low: Array, high: Array) -> _Tags:
    """The version, the unit, and the corners `low` and `high` of what is drawn."""
    tags: _Tags = [(9, "$ACADVER"), (1, "AC1009")]
    tags += [(9, "$INSUNITS"), (70, _METRES if frame.unit == 1 else _FEET)]
    return [*tags, (9, "$EXTMIN"), *_at(*low), (9, "$EXTMAX"), *_at(*high)]


def _tables() -> _Tags:
    solid: _Tags = [(3, "Solid line"), (72, 65), (73, 0), (40, 0.0)]
    layers: dict[str, _Tags] = {name: [(62, colour), (6, "CONTINUOUS")] for name, colour in _COLOURS.items()}
    return (
        _table("LTYPE", {"CONTINUOUS": solid}) + _table("LAYER", layers) + _table("APPID", {"GEOSTUDY": []})
    )


def _section(name: str, tags: _Tags) -> _Tags:
    return [(0, "SECTION"), (2, name), *tags, (0, "ENDSEC")]


def _table(kind: str, entries: dict[str, _Tags]) -> _Tags:
    tags: _Tags = [(0, "TABLE"), (2, kind), (70, len(entries))]
    for name, entry in entries.items():
        tags += [(0, kind), (2, name), (70, 0), *entry]
    return [*tags, (0, "ENDTAB")]


def _at(x: float, y: float, z: float = 0.0, first: int = 10) -> _Tags:
    return [(first, f"{x:.6f}"), (first + 10, f"{y:.6f}"), (first + 20, f"{z:.6f}")]


def _text(layer: str, x: float, y: float, height: float, words: str) -> _Tags:
    return [(0, "TEXT"), (8, layer), *_at(x, y), (40, f"{height:.4f}"), (1, words.replace("°", _DEGREE))]


def _from_surface(case: Case) -> list[float]:
    """The m along each borehole from the surface to its toe, as in the driller's table."""
    whole = from_surface(case.ends)
    return [rounded_up(metres) for metres in np.linalg.norm(whole[:, 1] - whole[:, 0], axis=1)]


def _boreholes(case: Case, frame: Frame) -> Iterator[_Tags]:
    unit = frame.unit
    table = drilling_table(case.layout, frame, case.borehole, case.layout_paths)
    height = _LETTERS / unit
    entries = frame.to_user(case.entries)
    plain = case.plain
    to_drill = _from_surface(case)
    for number, values in enumerate(np.column_stack(list(table.values())).tolist(), 1):
        row = dict(zip(table, values, strict=True))
        x = row["x"]
        y = row["y"]
        course = {name: row[name] for name in ("length", "tilt", "azimuth")}
        data = [(1000, f"{name}={value:.10g}") for name, value in {"number": number, **course}.items()]
        yield [(0, "POINT"), (8, "BOREHOLES"), *_at(x, y), (1001, "GEOSTUDY"), *data]
        yield [(0, "CIRCLE"), (8, "BOREHOLES"), *_at(x, y), (40, f"{case.borehole.radius / unit:.6f}")]
        yield _text("NUMBERS", x + height / 2, y + height / 2, height, str(number))
        words = []
        if number <= len(case.drilled):
            words.append("already drilled")
        if not plain:
            words.append(f"{to_drill[number - 1]:.1f} m from the surface")
        if row["tilt"] > 0:
            words.append(f"tilt {row['tilt']:.1f}°, azimuth {row['azimuth']:.1f}°")
        if words:
            yield _text("NOTES", x + height / 2, y - height / 2, height / 2, ", ".join(words))
        if row["tilt"] > 0:
            toe = _at(row["toe_x"], row["toe_y"], -row["toe_depth"] / unit, first=11)
            entry_x, entry_y = entries[number - 1]
            yield [(0, "LINE"), (8, "PATHS"), *_at(entry_x, entry_y), *toe]
            entry = f"entry at {entry_x:z.2f}, {entry_y:z.2f}"
            yield _text("NOTES", x + height / 2, y - 1.25 * height, height / 2, entry)


def _trenches(manifold: Array, trenches: list[Array], frame: Frame) -> Iterator[_Tags]:
    """The manifold is a filled diamond, since a point or a circle could be taken for a borehole."""
    for trench in trenches:
        start, end = frame.to_user(trench)
        yield [(0, "LINE"), (8, "TRENCHES"), *_at(*start), *_at(end[0], end[1], first=11)]
    x, y = frame.to_user(manifold[None])[0]
    height = _LETTERS / frame.unit
    half = height / 2
    diamond: _Tags = [(0, "SOLID"), (8, "TRENCHES")]
    # The corners of a SOLID go in a zigzag.
    for code, (east, north) in enumerate([(-half, 0), (0, half), (0, -half), (half, 0)], 10):
        diamond += _at(x + east, y + north, first=code)
    yield diamond
    yield _text("TRENCHES", x + height, y - height, half, "Manifold")


def _outlines(case: Case) -> Iterator[tuple[str, Array]]:
    if plot := case.plot:
        for layer, area in (("PLOT", plot.land), ("NO_GO", plot.no_go), ("KEEP_CLEAR", plot.keep_clear)):
            for ring in shapely.get_rings(shapely.get_parts(area)):
                yield layer, shapely.get_coordinates(ring)[:-1]


def _rings(case: Case, frame: Frame) -> Iterator[_Tags]:
    for layer, ring in _outlines(case):
        yield [(0, "POLYLINE"), (8, layer), (66, 1), *_at(0, 0), (70, 1)]
        yield from ([(0, "VERTEX"), (8, layer), *_at(x, y)] for x, y in frame.to_user(ring))
        yield [(0, "SEQEND"), (8, layer)]


def _legend(case: Case, frame: Frame, x: float, y: float) -> Iterator[_Tags]:
    count = len(case.layout)
    noun = "boreholes" if count > 1 else "borehole"
    height = _LETTERS / frame.unit
    to_drill = _from_surface(case)
    each = f"{to_drill[0]:.1f} m each" if case.plain else f"{sum(to_drill):.1f} m in all"
    x_grows, y_grows = frame.axis_names
    system = f"{frame.crs}, with x {x_grows} and y {y_grows}" if frame.crs else "local metres"
    lines = [
        f"{count} {noun}, {each} from the surface, active from {case.borehole.buried_depth:g} m below ground",
        f"Coordinates: {system}",
    ]
    if case.layout_paths.tilt.any():
        north = frame.north_in_words(case.layout[0])
        lines.append(f"Tilt counts from the vertical, and azimuth clockwise from {north}.")
        depth = case.borehole.buried_depth
        lines.append(
            f"A point marks the head, {depth:g} m deep. The rig stands at the entry, where its line starts."
        )
    for number, line in enumerate(lines, 2):
        yield _text("NOTES", x, y - 2 * number * height, height, line)
