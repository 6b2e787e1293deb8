"""The kinds of value that a design scenario's keys take, and the limits on their size."""

import os
import re
from collections.abc import Callable, Mapping
from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Discriminator, Tag, model_validator

from geostudy.errors import InputError, suggestion
from geostudy.files.headers import LENGTH_UNITS, LOAD_UNITS
from geostudy.files.settings import File, Number, Section, setting

MAX_BOREHOLES = 2_000
MAX_YEARS = 200
MAX_LAYERS = 30
MAX_NEIGHBOURS = 10
MAX_PROBES = 1_000
MAX_MAP_POINTS = 1_000
MAX_VERTICES = 20_000
MAX_COORDINATE = 1e8
MAX_LOAD = 1e10

KELVIN = 273.15
LONGITUDE_LATITUDE = "EPSG:4326"
LOCAL_PROJECTION = "+proj=tmerc +lon_0={} +lat_0={} +k=1 +datum=WGS84 +units=m"


def within(low: float, high: float, unit: str = "", slips: Mapping[str, float] | None = None) -> Any:
    """A range check. `slips` holds units that people use by mistake, each with its factor to `unit`."""

    def check(value: float) -> float:
        if low <= value <= high:
            return value
        meant = {name: value * factor for name, factor in (slips or {}).items()}
        if unit == "°C":
            meant["kelvin"] = value - KELVIN
        hints = [f"; if that is in {name}, write {x:.6g}" for name, x in meant.items() if low <= x <= high]
        bounds = f"{low:,g} and {high:,g} {unit}".strip()
        raise ValueError(f"must lie between {bounds}; found {value:.9g}{''.join(hints)}")

    return AfterValidator(check)


def at_most(limit: int, things: str) -> Any:
    """A limit on a list's length, checked before its entries are."""

    def check(value: Any) -> Any:
        value = _native(value)
        if not isinstance(value, list | tuple):
            raise ValueError(f"must be a list of {things}; found {value!r:.60}")
        if len(value) > limit:
            raise ValueError(f"has {len(value):,} {things}; the limit is {limit:,}")
        return value

    return BeforeValidator(check)


def shaped(form: str, size: int = 2) -> Any:
    """A check that a value is a list of `size` entries, as `form` shows it."""

    def check(value: Any) -> Any:
        value = _native(value)
        if not isinstance(value, list | tuple) or len(value) != size:
            raise ValueError(f"must be {form}; found {value!r:.60}")
        return value

    return BeforeValidator(check)


def spelled(*names: str) -> Any:
    """Takes one of `names` in any letter case, with or without its spaces and hyphens."""
    known = {"".join(filter(str.isalnum, name.lower())): name for name in names}

    def check(value: Any) -> str:
        name = known.get("".join(filter(str.isalnum, str(value).lower())))
        if name is None:
            raise ValueError(f"{value!r:.60} is not known; {suggestion(str(value), names)}")
        return name

    return BeforeValidator(check)


def system_name(text: str) -> str | None:
    """A system's name as "EPSG:25832". Free PROJ strings give `None`, because they can name files."""
    text = text.strip()
    if re.fullmatch(re.escape(LOCAL_PROJECTION).replace(r"\{\}", r"[-\d.e]+"), text):
        return text
    if re.search(r"(CRS:?|^WGS ?)84$", text, re.IGNORECASE):
        return LONGITUDE_LATITUDE
    code = re.fullmatch(r"(?:(?:.*[:/])?(EPSG|ESRI)(?:[:/][\d.]*[:/]|[: ]*))?(\d{4,6})", text.upper()[:100])
    return f"{code[1] or 'EPSG'}:{code[2]}" if code else None


def _system(value: Any) -> str:
    name = "local" if str(value).lower() == "local" else system_name(str(value))
    if name is None:
        raise ValueError(f'must be a code such as "EPSG:25832", or "local"; found {value!r:.60}')
    return name


def _native(value: Any) -> Any:
    """Python's callers pass arrays and paths where TOML has lists and strings."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.tolist() if hasattr(value, "tolist") else value


def _form(value: Any) -> str:
    if isinstance(value, str):
        return "<file>"
    if isinstance(value, Mapping | Section):
        return "<table>"
    return "<list>" if isinstance(value, list | tuple) else "<number>"


def _either(forms: str, form: Callable[[Any], str] = _form) -> Discriminator:
    return Discriminator(form, custom_error_type="form", custom_error_message=f"must be {forms}")


def _areas_form(value: Any) -> str:
    """A list of points is one ring; any other list holds several areas."""
    first = _native(value[0]) if _form(value) == "<list>" and value else None
    is_point = _form(first) == "<list>" and first and _form(_native(first[0])) != "<list>"
    return "<several>" if _form(value) == "<list>" and not is_point else "<one>"


def _column(value: Any) -> Any:
    if (type(value) is int and value >= 1) or (isinstance(value, str) and value.strip()):
        return value
    raise ValueError(f"must be a column's name, or its number counted from 1; found {value!r:.60}")


def _date(value: Any) -> str:
    try:
        return date.fromisoformat(str(value)[:10]).isoformat()
    except ValueError:
        raise ValueError(f"must be a date such as 2024-01-01; found {value!r:.60}") from None


def _listed(value: Any) -> Any:
    value = _native(value)
    return value if isinstance(value, list | tuple) else [value]


_Native = BeforeValidator(_native)
OneOrMore = BeforeValidator(_listed)
Celsius = Annotated[Number, within(-60, 150, "°C")]
Depth = Annotated[Number, within(0, 10_000, "m")]
Coordinate = Annotated[Number, within(-MAX_COORDINATE, MAX_COORDINATE)]
Point = Annotated[tuple[Coordinate, Coordinate], shaped("a point [x, y]")]
Line = Annotated[tuple[Point, Point], shaped("two points [[x, y], [x, y]]")]
System = Annotated[str, BeforeValidator(_system)]
Column = Annotated[str | int, BeforeValidator(_column)]
Columns = Annotated[tuple[Column, ...], OneOrMore]


class TableFile(Section):
    """A file, with the keys that settle what it leaves open."""

    file: Annotated[File, _Native] = setting(..., "", "Path of the file, relative to the scenario.")
    sheet: Column | None = setting(None, "", "Name or number of the sheet, if several hold numbers.")
    encoding: str | None = setting(None, "", 'Text encoding, such as "cp1250".')
    decimal: Literal[".", ","] | None = setting(None, "", "Decimal mark, where 1,234 could be either.")


class PointsFile(TableFile):
    """A table of boreholes or corners."""

    x: Column | None = setting(None, "", "Name or number of the column of x, easting or longitude.")
    y: Column | None = setting(None, "", "Name or number of the column of y, northing or latitude.")
    unit: Annotated[str, spelled(*LENGTH_UNITS)] | None = setting(
        None, "", f"Unit of the coordinates: {', '.join(LENGTH_UNITS)}."
    )


class ProfileFile(TableFile):
    """A table of measured ground temperatures."""

    depth: Column | None = setting(None, "", "Name or number of the column of depths.")
    temperature: Column | None = setting(None, "", "Name or number of the column of temperatures.")


class LoadFile(TableFile):
    """A table of loads."""

    unit: Annotated[str, spelled(*LOAD_UNITS)] | None = setting(
        None, "", f"Unit of the values, a power or the energy of each row: {', '.join(LOAD_UNITS)}."
    )
    extraction: Columns | None = setting(None, "", "Column or columns of heat taken from the ground.")
    injection: Columns | None = setting(None, "", "Column or columns of heat put into the ground.")
    column: Column | None = setting(None, "", "The one column of a net load with both signs.")
    positive: Annotated[str, spelled("extraction", "injection")] | None = setting(
        None, "", 'What a positive net load is: "extraction" or "injection".'
    )
    start: Annotated[str, BeforeValidator(_date)] | None = setting(
        None, "", "Date of the first row, to find 29 February in a file without dates."
    )
    minutes: Annotated[Number, within(1, 1440, "minutes")] | None = setting(
        None, "min", "Length of a row in a file without times, if it is not an hour or a month."
    )

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if (self.extraction or self.injection) and (self.column or self.positive):
            cause = "belongs to a net load, so it cannot stand beside extraction or injection"
            raise InputError(cause, "column" if self.column else "positive")
        return self


_File = Annotated[File, Tag("<file>")]
_PointsFile = Annotated[PointsFile, Tag("<table>")]
_Layout = Annotated[tuple[Point, ...], at_most(MAX_BOREHOLES, "boreholes"), Tag("<list>")]
_Ring = Annotated[tuple[Point, ...], at_most(MAX_VERTICES, "corners"), Tag("<list>")]
_Watts = Annotated[Number, within(-MAX_LOAD, MAX_LOAD, "W")]
_Series = Annotated[tuple[_Watts, ...], at_most(MAX_YEARS * 8784, "values"), Tag("<list>")]
_Reading = Annotated[tuple[Depth, Celsius], shaped("a pair [depth, °C]")]
_Readings = Annotated[tuple[_Reading, ...], at_most(MAX_VERTICES, "depths"), Tag("<list>")]

Positions = Annotated[_File | _PointsFile | _Layout, _either("a file or a list of [x, y]"), _Native]
Area = Annotated[_File | _PointsFile | _Ring, _either("a file or a ring [[x, y], ...]"), _Native]
Areas = Annotated[
    Annotated[Area, Tag("<one>")] | Annotated[tuple[Area, ...], Tag("<several>")],
    _either("a file, a ring, or a list of those", _areas_form),
    _Native,
]
Load = Annotated[
    _File | Annotated[LoadFile, Tag("<table>")] | _Series | Annotated[_Watts, Tag("<number>")],
    _either("a number in W, a list of them, or a file"),
    _Native,
]
Profile = Annotated[
    _File | Annotated[ProfileFile, Tag("<table>")] | _Readings,
    _either("a file or a list of [depth, °C]"),
    _Native,
]


def each_area(areas: Any, key: str) -> list[tuple[Any, str]]:
    """The files and rings of an `Areas` value, each with its dotted key."""
    if _areas_form(areas) == "<one>":
        return [] if areas is None else [(areas, key)]
    return [(area, f"{key}.{number}") for number, area in enumerate(areas, 1)]
