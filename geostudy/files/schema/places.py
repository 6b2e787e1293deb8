"""The values that say where something is: layouts, areas and coordinate systems."""

import re
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, Tag

from geostudy.design.data.constants import MAX_BOREHOLES, MAX_TILT
from geostudy.errors import InputError
from geostudy.files.schema.settings import Number, Section, setting
from geostudy.files.schema.units import ANGLE_UNITS, LENGTH_UNITS
from geostudy.files.schema.values import (
    MAX_VERTICES,
    Column,
    Coordinate,
    Length,
    Native,
    OneOrMore,
    Point,
    TableFile,
    TaggedFile,
    at_most,
    either,
    form_of,
    native,
    spelled,
    within,
)

LONGITUDE_LATITUDE = "EPSG:4326"
LOCAL_PROJECTION = "+proj=tmerc +lon_0={} +lat_0={} +k=1 +datum=WGS84 +units=m"
WRITE_AHEAD_LOG = "-wal"
"""The ending of the file in which a GIS keeps saved edits while it has a GeoPackage open."""
_SIDE_FILES = (".shx", ".dbf", ".prj", ".cpg")


def side_files(name: str) -> list[str]:
    """The names of the files that may belong to a Shapefile or a GeoPackage, with endings in lower case."""
    if name.lower().endswith(".gpkg"):
        return [name + WRITE_AHEAD_LOG]
    return [name[:-4] + ending for ending in _SIDE_FILES] if name.lower().endswith(".shp") else []


def system_name(text: str) -> str | None:
    """A system's name as "EPSG:25832". Free PROJ strings give `None`, because they can name files.

    Of a system with heights that is written as two codes, the first is the horizontal one.
    """
    text = text.strip()[:200]
    if parts := re.fullmatch(
        r"(?i)(?:urn:ogc:def:crs,|.*compound\?1=)?(.*?\d)\s*(?:,crs|&2=|\+\s*[\dE]).*", text
    ):
        text = parts[1]
    if re.fullmatch(re.escape(LOCAL_PROJECTION).replace(r"\{\}", r"[-\d.e]+"), text):
        return text
    if re.search(r"(CRS:?|^WGS ?)84h?$", text, re.IGNORECASE):
        return LONGITUDE_LATITUDE
    code = re.fullmatch(r"(?:(?:.*[:/])?(EPSG|ESRI)(?:[:/][\d.]*[:/]|[: ]*))?(\d{4,6})", text.upper()[:100])
    return f"{code[1] or 'EPSG'}:{code[2]}" if code else None


def _system(value: Any) -> str:
    name = "local" if str(value).lower() == "local" else system_name(str(value))
    if name is None:
        raise ValueError(f'must be a code such as "EPSG:25832", or "local"; found {value!r:.60}')
    return name


def _areas_form(value: Any) -> str:
    """A list of points is one ring; any other list holds several areas."""
    if form_of(value) != "<list>":
        return "<one>"
    first = native(value[0]) if value else None
    is_point = form_of(first) == "<list>" and first and form_of(native(first[0])) != "<list>"
    return "<one>" if is_point else "<several>"


def _row_form(row: Any) -> str:
    return f"<{len(row)}>" if form_of(row) == "<list>" else "<other>"


def _alike(rows: tuple[tuple[float, ...], ...]) -> tuple[tuple[float, ...], ...]:
    for number, row in enumerate(rows, 1):
        if len(row) != len(rows[0]):
            raise InputError(f"has {len(row)} numbers, but the first row has {len(rows[0])}", str(number))
    return rows


def _conditions(table: dict[str, Any]) -> dict[str, Any]:
    for name, wanted in table.items():
        values = wanted if isinstance(wanted, list | tuple) else [wanted]
        if not values or not all(isinstance(value, str | int | float) for value in values):
            raise InputError(f"must be a text, a number or a list of those; found {wanted!r:.60}", name)
    return table


_Name = Annotated[str, BeforeValidator(lambda name: str(name) if type(name) is int else name)]
System = Annotated[str, BeforeValidator(_system)]


class PointsFile(TableFile):
    """A table, a map or a drawing of boreholes or corners."""

    x: Column | None = setting(None, "", "Name or number of the column of x, easting or longitude.")
    y: Column | None = setting(None, "", "Name or number of the column of y, northing or latitude.")
    unit: Annotated[str, spelled(*LENGTH_UNITS)] | None = setting(
        None, "", f"Unit of the coordinates: {', '.join(LENGTH_UNITS)}."
    )
    length: Column | None = setting(None, "", "Column or attribute of each borehole's length.")
    tilt: Column | None = setting(None, "", "Column or attribute of its tilt from the vertical.")
    azimuth: Column | None = setting(None, "", "Column or attribute of its direction, clockwise from north.")
    angles: Annotated[str, spelled(*ANGLE_UNITS)] | None = setting(
        None, "", f"Unit of tilt and azimuth: {', '.join(ANGLE_UNITS)}."
    )
    north: Annotated[str, spelled("grid", "true")] | None = setting(
        None, "", 'What azimuths count from: "grid" north, the file\'s +y, or "true" north.'
    )
    layer: Annotated[tuple[_Name, ...], OneOrMore, Field(min_length=1)] | None = setting(
        None, "", "The layer or layers to take from a map or a drawing."
    )
    where: Annotated[dict[str, Any], AfterValidator(_conditions)] | None = setting(
        None, "", 'Take only features with these properties, as { id = "P17" } or { id = [17, 18] }.'
    )


_Setback = Annotated[Number, within(0.05, 1000, "m", {"mm": 1e-3})]


class ZoneFile(PointsFile):
    """A table, a map or a drawing of zones."""

    setback: _Setback | None = setting(
        None, "m", "Least distance from these zones, if above the plot's. With it, open lines are zones too."
    )


class LineZone(Section):
    """A line to keep away from, such as a sewer."""

    line: Annotated[tuple[Point, ...], at_most(MAX_VERTICES, "points")] = setting(
        ..., "m", "Its points [[x, y], ...], from one end to the other."
    )
    setback: _Setback = setting(..., "m", "Least distance from the line, if above the plot's.")


def _zone_form(value: Any) -> str:
    is_line = isinstance(value, LineZone) or (isinstance(value, Mapping) and "line" in value)
    return "<line>" if is_line else form_of(value)


_PointsFile = Annotated[PointsFile, Tag("<table>")]
_Tilt = Annotated[Number, within(0, MAX_TILT, "degrees from the vertical")]
_Azimuth = Annotated[Number, within(-360, 360, "degrees")]
_Row = Annotated[
    Annotated[Point, Tag("<2>")]
    | Annotated[tuple[Coordinate, Coordinate, Length], Tag("<3>")]
    | Annotated[tuple[Coordinate, Coordinate, Length, _Tilt, _Azimuth], Tag("<5>")],
    either("a point [x, y], or [x, y, length], or [x, y, length, tilt, azimuth]", _row_form),
    Native,
]
_Layout = Annotated[
    tuple[_Row, ...], at_most(MAX_BOREHOLES, "boreholes"), AfterValidator(_alike), Tag("<list>")
]
_Ring = Annotated[tuple[Point, ...], at_most(MAX_VERTICES, "corners"), Tag("<list>")]
Positions = Annotated[TaggedFile | _PointsFile | _Layout, either("a file or a list of [x, y]"), Native]
Area = Annotated[TaggedFile | _PointsFile | _Ring, either("a file or a ring [[x, y], ...]"), Native]
Areas = Annotated[
    Annotated[Area, Tag("<one>")] | Annotated[tuple[Area, ...], Tag("<several>")],
    either("a file, a ring, or a list of those", _areas_form),
    Native,
]
_ZoneFile = Annotated[
    ZoneFile,
    BeforeValidator(lambda given: dict(given) if isinstance(given, PointsFile) else given),
    Tag("<table>"),
]
_Zone = Annotated[
    TaggedFile | _ZoneFile | _Ring | Annotated[LineZone, Tag("<line>")],
    either("a file, a ring [[x, y], ...] or { line = [[x, y], ...], setback = 2 }", _zone_form),
    Native,
]
Zones = Annotated[
    Annotated[_Zone, Tag("<one>")] | Annotated[tuple[_Zone, ...], Tag("<several>")],
    either("a file, a ring, a line, or a list of those", _areas_form),
    Native,
]


def each_area(areas: Any, key: str) -> list[tuple[Any, str]]:
    """The entries of an `Areas` or a `Zones` value, each with its dotted key."""
    if _areas_form(areas) == "<one>":
        return [] if areas is None else [(areas, key)]
    return [(area, f"{key}.{number}") for number, area in enumerate(areas, 1)]
