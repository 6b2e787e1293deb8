"""Boreholes and corners from a scenario's lists, tables, pygfunction's field files, maps and drawings."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from geostudy.arrays import Array
from geostudy.errors import InputError, Reading
from geostudy.files.findings import Account
from geostudy.files.formats.cells import Sheet
from geostudy.files.formats.features import Space, naming, positions_of
from geostudy.files.formats.maps import open_map
from geostudy.files.questions import Question
from geostudy.files.read.places._courses import Courses, read_courses
from geostudy.files.read.places._unused_columns import note_unused_numbers
from geostudy.files.read.places.picking import Picked, Role, counted, pick
from geostudy.files.read.tables import Table, read_table
from geostudy.files.schema.places import LONGITUDE_LATITUDE, PointsFile, system_name
from geostudy.files.schema.settings import plain
from geostudy.files.schema.units import LENGTH_UNITS, unit_in
from geostudy.files.schema.values import MAX_BOREHOLES, MAX_COORDINATE

if TYPE_CHECKING:
    from geostudy.files.read.places.geojson import Shapes

Source = str | PointsFile | Sequence[tuple[float, ...]]

FROM_SURFACE = "length_from_surface (m)"
"""The column by which our `drilling.csv` is known."""

_AXES = (("east", "north"), ("x", "y"), ("e", "n"), ("longitude", "latitude"))
_NO_AXIS = re.compile(r"(?<![a-z])toe(?![a-z])|(?<![a-z])true north|from north", re.IGNORECASE)
_MOST_ATTRIBUTES = 500
_RECORD_KEYS = ("fid", "handle")  # attributes that the format adds, and not the user
_BUILD = {"buried_depth": ("D", 0, 1000), "radius": ("r_b", 0.001, 3)}
"""The sizes that a field's boreholes share, each with pygfunction's symbol and its range in m."""
_SITE_SIZES = (2.0, 3000.0)  # m across; outside these, a drawing's unit is more likely wrong


@dataclass(frozen=True, eq=False)
class Points:
    """Points (n, 2) as they were given, and where: the scenario's `key`, a `file`, and each one's line.

    They may be degrees if they come from a map, such as `geojson`, that names no system or unit.
    The file may declare a `crs`, a `unit` in m, and the `build` that its boreholes share. `lengths` (n,) in m
    are given if they differ. `tilts` and `azimuths` (n,) in degrees are given if any borehole is tilted; the
    azimuths run clockwise from the file's +y, or from `true_north`. Where a table does not say which column
    is the easting, `unordered` holds it with the columns that were taken as x and y.
    A map's layout and its outlines hold what was `picked` from it. `buildings` is not read.
    """

    xy: Array
    key: str
    file: str | None = None
    lines: Sequence[str] = ()
    crs: str | None = None
    unit: float | None = None
    geojson: bool = False
    build: Mapping[str, float] = field(default_factory=dict)
    lengths: Array | None = None
    tilts: Array | None = None
    azimuths: Array | None = None
    true_north: bool = False
    unordered: tuple[Table, int, int] | None = None
    buildings: int = 0
    picked: Picked | None = None

    def __post_init__(self) -> None:
        sizes = np.abs(self.xy) * min(self.unit or 1.0, 1.0)
        within = (sizes <= MAX_COORDINATE).all(axis=1)
        if not within.all():
            row = int(within.argmin())
            cause = f"{self.xy[row].tolist()} lies beyond ±{MAX_COORDINATE:g}; is a decimal mark missing?"
            raise InputError(cause, self.key, self.place(row))

    def place(self, row: int) -> str | None:
        """File and line of a point, or `None` for one that stands in the scenario."""
        return self.lines[row] if self.lines else self.file

    @property
    def fits_degrees(self) -> bool:
        """Whether these could be longitudes and latitudes."""
        return bool((np.abs(self.xy) <= [180, 90]).all())

    @property
    def degrees_hint(self) -> str:
        """Words to end a message about things too close together, if degrees would explain it."""
        if self.crs or self.geojson or not self.fits_degrees or np.ptp(self.xy, axis=0).max() > 0.05:
            return ""
        return f'; if these are longitudes and latitudes, give `plot.crs` = "{LONGITUDE_LATITUDE}"'


def read_points(source: Source, key: str, files: Mapping[str, bytes], notes: list[str]) -> Points:
    """A layout, from a list or a file."""
    given = PointsFile(file=source) if isinstance(source, str) else source
    if not isinstance(given, PointsFile):
        return _from_rows(given, key)
    account = Account(notes, key, given.file)
    features = open_map(given, files, account)
    if features is None:
        points = from_table(points_table(given, key, files, notes, MAX_BOREHOLES), given, notes)
    else:
        points = _from_features(pick(features, given, "layout", account), given, account)
    account.used(f"`{key}`: {counted(len(points.xy), 'borehole')} from {given.file}.")
    return points


def _from_rows(rows: Sequence[tuple[float, ...]], key: str) -> Points:
    """Rows of x and y, then perhaps the length, then perhaps tilt and azimuth."""
    if not len(rows):
        return Points(np.empty((0, 2)), key)
    x, y, *rest = np.array(rows, dtype=float).T
    courses = Courses(rest[0] if rest else None)
    if len(rest) == 3 and rest[1].any():
        courses = replace(courses, tilts=rest[1], azimuths=rest[2] % 360)
    return _with_courses(Points(np.column_stack([x, y]), key), courses)


def _with_courses(points: Points, courses: Courses) -> Points:
    points = replace(points, tilts=courses.tilts, azimuths=courses.azimuths, true_north=courses.true_north)
    lengths = courses.lengths
    if lengths is not None and np.allclose(lengths, lengths[0], rtol=1e-6, atol=0):
        return replace(points, build={"length": float(lengths[0]), **points.build})
    return replace(points, lengths=lengths)


@dataclass(frozen=True)
class _Spot:
    """A borehole in a map: its position (2,), its place in the file, and its feature's properties."""

    xy: Array
    place: str
    properties: Mapping[str, Any]


class _Attributes(Table):
    """The properties of a map's points, as a table whose rows are named by their `places`."""

    places: Sequence[str] = ()

    def place(self, row: int | None = None) -> str:
        return self.given.file if row is None else self.places[row]


def _from_features(picked: Picked, given: PointsFile, account: Account) -> Points:
    with naming(given.file, account.key):
        spots = _spots(picked)
    xy = np.array([spot.xy for spot in spots])
    points = in_space(xy, [spot.place for spot in spots], picked.space, given, account.key)
    check_drawn_unit(xy, picked.space, given, "layout", account)
    names = list(dict.fromkeys(name for spot in spots for name in spot.properties))[:_MOST_ATTRIBUTES]
    cells = [[_cell(spot.properties.get(name)) for spot in spots] for name in names]
    table = _Attributes(given, account.key, Sheet([]), names, cells, list(range(len(spots))))
    table.places = points.lines
    _refuse_drilling_table(table)
    picked_by = {name.casefold() for name in given.where or {}}
    taken = [column for column, name in enumerate(names) if name.casefold() in picked_by]
    courses = read_courses(table, given, [], None, account)
    used = [*taken, *courses.used]
    note_unused_numbers(table, used, xy, account)
    table.left_out([*used, *(names.index(name) for name in _RECORD_KEYS if name in names)], account.notes)
    return _with_courses(replace(points, picked=picked), courses)


def _spots(picked: Picked) -> list[_Spot]:
    """In a drawing, a point, a circle and a symbol on one spot are one borehole: the one that says most."""
    spots: dict[object, _Spot] = {}
    for feature in picked.used:
        for point, place in feature.parts("Point"):
            (xy,), (place,) = positions_of(point, place)
            identity = tuple(np.round(xy, 3)) if feature.space.drawn else len(spots)
            if identity not in spots or len(feature.properties) > len(spots[identity].properties):
                spots[identity] = _Spot(xy, place, feature.properties)
            if len(spots) > MAX_BOREHOLES:
                raise InputError(f"has more than {MAX_BOREHOLES:,} boreholes, which is the limit")
    if not spots:
        raise InputError("holds no Point or MultiPoint; each borehole needs one")
    return list(spots.values())


def _cell(value: object) -> str | float:
    if isinstance(value, float):
        return value if np.isfinite(value) else ""
    return "" if value is None else str(value).strip()


def in_space(xy: Array, places: Sequence[str], space: Space, given: PointsFile, key: str) -> Points:
    """Positions (n, 2) of a map or a drawing, with what the file and the scenario say of their unit."""
    unit = LENGTH_UNITS[given.unit] if given.unit else space.unit
    lines = [f"{given.file}, {place}" for place in places]
    return Points(xy, key, given.file, lines, space.crs, unit, geojson=unit is None and not space.drawn)


def check_drawn_unit(xy: Array, space: Space, given: PointsFile, role: Role, account: Account) -> None:
    """Say how large a drawing's positions (n, 2) come out, and ask where its unit cannot be right.

    Zones may be tiny or cover a town. In a wrong unit they miss the plot, which has its own warning.
    """
    size = np.ptp(xy, axis=0)
    if not space.drawn or space.crs or not size.any():
        return
    unit = LENGTH_UNITS[given.unit] if given.unit else space.unit or 1.0
    name = next((name for name, one in LENGTH_UNITS.items() if abs(one / unit - 1) < 1e-5), f"{unit:g} m")
    stated = "states no unit" if space.unit is None else f"states its unit as {name}"
    if not (given.unit or _fits_a_site(size * unit) or role == "zones"):
        readings = [
            Reading({"unit": other}, _measure(size * factor))
            for other, factor in LENGTH_UNITS.items()
            if _fits_a_site(size * factor) or other in (name, "m")
        ]
        question = f"{stated}, which makes it {_measure(size * unit)}. Give the unit"
        raise Question(question, account.key, given.file, readings, given=plain(given))
    words = f"{given.file} is read in {name}, so that `{account.key}` measures {_measure(size * unit)}."
    # Inches are a CAD program's default, and seldom a site plan's.
    if not given.unit and (space.unit is None or name == "inch"):
        account.assumed(f"{words} The drawing {stated}⟦; confirm it with the key unit⟧.", matters=True)
    elif role != "zones":
        account.used(words)


def _fits_a_site(size: Array) -> bool:
    smallest, largest = _SITE_SIZES
    return bool(smallest <= size.max() <= largest)


def _measure(size: Array) -> str:
    return f"{size[0]:,.1f} by {size[1]:,.1f} m" if _fits_a_site(size) else f"{size.max():,.5g} m across"


def points_table(
    given: PointsFile, key: str, files: Mapping[str, bytes], notes: list[str], limit: int
) -> Table:
    """The table of a file of coordinates."""
    if given.layer or given.where:
        raise InputError("is a table, so it has no features to pick; remove layer and where", key, given.file)
    topics = [name for pair in _AXES for name in pair]
    return read_table(
        given, key, files, notes, topics=topics, columns=2, limit=limit, named=(given.x, given.y)
    )


def from_table(
    table: Table, given: PointsFile, notes: list[str], also: Sequence[int] = (), boreholes: bool = True
) -> Points:
    """A table's coordinates, and the courses of `boreholes`. The caller reads the columns in `also`."""
    account = Account(notes, table.key, given.file)
    _refuse_drilling_table(table)
    sizes = _field_columns(table)
    x, y = _axes(table, given, bool(sizes), account)
    xy = np.column_stack([table.numbers(x), table.numbers(y)])
    _warn_of_a_total(table, xy, account)
    unit = _stated_unit(table, given, x, y)
    build = {}
    if sizes:
        unit = unit or 1.0
        build = {name: _shared_size(table, name, sizes[name]) for name in _BUILD}
    is_ordered = sizes or given.x or y in table.meaning("north", "n", "latitude")
    points = Points(
        xy,
        table.key,
        given.file,
        [table.place(row) for row in range(len(xy))],
        _stated_system(table, y),
        unit,
        build=build,
        unordered=None if is_ordered else (table, x, y),
    )
    used = [x, y, *sizes.values(), *also]
    if boreholes:
        courses = read_courses(table, given, [x, y], sizes.get("length"), account)
        points = _with_courses(points, courses)
        used += courses.used
        note_unused_numbers(table, used, xy, account)
    table.left_out(used, notes)
    return points


def _warn_of_a_total(table: Table, xy: Array, account: Account) -> None:
    """A last row may be a total if it has the others' sums, and is alone in having a word for a label."""
    words = [[str(cell).rstrip(":").isalpha() for cell in cells] for cells in table.columns]
    labelled = any(last and not any(rest) for *rest, last in words)
    if labelled and len(xy) > 2 and np.allclose(xy[-1], xy[:-1].sum(0)):
        account.assumed(
            f"{table.place(-1)} holds the sums of the rows above it, and is read as a point. "
            "Remove it if it is a total.",
            matters=True,
        )


def _refuse_drilling_table(table: Table) -> None:
    if any(name.casefold().startswith(FROM_SURFACE.split()[0]) for name in table.names):
        raise table.error(
            "is a driller's table: its points and lengths count from the surface and are rounded, while a "
            "layout's begin at the buried depth. Give boreholes.csv from the same result instead"
        )


def _stated_unit(table: Table, given: PointsFile, x: int, y: int) -> float | None:
    """In m, from the scenario or the headers."""
    units = {given.unit or unit_in(table.name(column), LENGTH_UNITS) for column in (x, y)} - {None}
    if len(units) > 1:
        raise table.ask(f"{table.label(x, y)} differ in their units", unit="m")
    return LENGTH_UNITS[str(units.pop())] if units else None


def _stated_system(table: Table, y: int) -> str | None:
    """From a comment "# crs: ...", as in the field files that we write, or from a column of latitudes."""
    crs = LONGITUDE_LATITUDE if y in table.meaning("latitude") else None
    for _, cells in table.skipped:
        if stated := re.fullmatch(r"#\s*crs: (.+)", " ".join(map(str, cells))):
            crs = system_name(stated[1]) or crs
    return crs


def _field_columns(table: Table) -> dict[str, int]:
    """Where H, D and r_b are, if this is one of pygfunction's field files: by name, or by its bare form."""
    if table.names:
        symbols = [re.sub(r"[\W_]|[\[(]m[\])]", "", name).lower() for name in table.names]
        if {"h", "d", "rb"} <= set(symbols):
            return dict(zip(("length", *_BUILD), map(symbols.index, ("h", "d", "rb")), strict=True))
    elif len(table.columns) in (5, 7) and len(table.numeric()) == len(table.columns):
        length = table.numbers(2)
        radius = table.numbers(4)
        if ((radius > 0) & (radius < 1) & (length > 10 * radius)).all():
            return dict(zip(("length", *_BUILD), (2, 3, 4), strict=True))
    return {}


def _shared_size(table: Table, name: str, column: int) -> float:
    values = table.numbers(column)
    symbol, low, high = _BUILD[name]
    what = f"the {name.replace('_', ' ')} {symbol}"
    alike = np.isclose(values, values[0], rtol=1e-6, atol=0)
    if not alike.all():
        row = int(alike.argmin())
        cause = f"{what} is {values[row]:g} m, but {values[0]:g} m on line {table.lines[0]}"
        raise table.error(
            f"{cause}; a field's boreholes must be alike in that, so give others as `[[neighbours]]`", row
        )
    if not low <= values[0] <= high:
        raise table.error(f"{what} must lie between {low:g} and {high:g} m; found {values[0]:g}", 0)
    return float(values[0])


def _axes(table: Table, given: PointsFile, is_field: bool, account: Account) -> tuple[int, int]:
    """The columns of x and y: as the scenario names them, by their order, or by their headers."""
    if given.x is not None and given.y is not None:
        if table.find(given.x) == table.find(given.y):
            raise table.error("x and y name the same column")
        return table.find(given.x), table.find(given.y)
    numeric = table.numeric()
    if len(numeric) < 2 and len(table.names) < 2:
        raise table.error("needs two columns of numbers, x and y", 0)

    def ask(question: str, columns: Sequence[int]) -> InputError:
        return table.ask(question, x=table.handle(columns[0]), y=table.handle(columns[1]))

    guess = [*numeric, 0, 1]
    if given.x is not None or given.y is not None:
        raise ask("x and y must be given together", guess)
    if not table.names and (is_field or len(numeric) == 2):
        reading = "pygfunction's x, y, H, D, r_b" if is_field else "x, then y"
        account.assumed(f"{table.place()} has no header; its numbers are read as {reading}.")
        return numeric[0], numeric[1]
    for east, north in _AXES:
        xs = _axis_columns(table, east)
        ys = _axis_columns(table, north)
        if not xs or not ys or xs == ys:
            continue
        if len(xs) > 1 or len(ys) > 1:
            cause = f"several columns could be x and y: {table.label(*xs, *ys)}"
            raise ask(f"{cause}; the columns of numbers are {table.label(*numeric[:20])}", [xs[0], ys[0]])
        return xs[0], ys[0]
    raise ask(f"cannot tell which of {table.label(*numeric[:20])} are x and y", guess)


def _axis_columns(table: Table, axis: str) -> list[int]:
    return [column for column in table.meaning(axis) if not _NO_AXIS.search(table.name(column))]


def from_geojson(
    marks: Sequence[tuple[tuple[float, float], str]], shapes: "Shapes", given: PointsFile, key: str
) -> Points:
    """`in_space` for the lists of `geostudy.files.read.places.geojson`."""
    space = replace(shapes.space, crs=shapes.crs, unit=1.0 if shapes.local else shapes.space.unit)
    return in_space(np.array([xy for xy, _ in marks]), [place for _, place in marks], space, given, key)
