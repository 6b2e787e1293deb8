"""The kinds of value that a design scenario's keys take, and the limits on their size."""

import os
from collections.abc import Callable, Mapping
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Discriminator, Tag

from geostudy.design.data.constants import MAX_BOREHOLES as MAX_BOREHOLES
from geostudy.errors import WrongValueError, suggestion
from geostudy.files.schema.settings import File, Number, Section, Whole, setting

MAX_YEARS = 200
MAX_LAYERS = 30
MAX_NEIGHBOURS = 10
MAX_PROBES = 1_000
MAX_MAP_POINTS = 1_000
MAX_VERTICES = 20_000
MAX_COORDINATE = 1e8

KELVIN = 273.15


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
        value = native(value)
        if not isinstance(value, list | tuple):
            raise WrongValueError(f"must be a list of {things}", found=value)
        if len(value) > limit:
            raise ValueError(f"has {len(value):,} {things}; the limit is {limit:,}")
        return value

    return BeforeValidator(check)


def shaped(form: str, size: int = 2) -> Any:
    """A check that a value is a list of `size` entries, as `form` shows it."""

    def check(value: Any) -> Any:
        value = native(value)
        if not isinstance(value, list | tuple) or len(value) != size:
            raise WrongValueError(f"must be {form}", found=value)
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


def native(value: Any) -> Any:
    """Python's callers pass arrays and paths where TOML has lists and strings."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.tolist() if hasattr(value, "tolist") else value


def form_of(value: Any) -> str:
    """The tag of the form in which a value is given."""
    if isinstance(value, str):
        return "<file>"
    if isinstance(value, Mapping | Section):
        return "<table>"
    return "<list>" if isinstance(value, list | tuple) else "<number>"


def either(forms: str, form: Callable[[Any], str] = form_of) -> Discriminator:
    """Chooses among tagged forms. `forms` names them for the error."""
    return Discriminator(form, custom_error_type="form", custom_error_message=f"must be {forms}")


def _column(value: Any) -> Any:
    if (type(value) is int and value >= 1) or (isinstance(value, str) and value.strip()):
        return value
    raise WrongValueError("must be a column's name, or its number counted from 1", found=value)


def _listed(value: Any) -> Any:
    value = native(value)
    return value if isinstance(value, list | tuple) else [value]


Native = BeforeValidator(native)
OneOrMore = BeforeValidator(_listed)
Celsius = Annotated[Number, within(-60, 150, "°C")]
Depth = Annotated[Number, within(0, 10_000, "m")]
Coordinate = Annotated[Number, within(-MAX_COORDINATE, MAX_COORDINATE)]
Point = Annotated[tuple[Coordinate, Coordinate], shaped("a point [x, y]")]
Line = Annotated[tuple[Point, Point], shaped("two points [[x, y], [x, y]]")]
Column = Annotated[str | int, BeforeValidator(_column)]
Columns = Annotated[tuple[Column, ...], OneOrMore]


class TableFile(Section):
    """A file, with the keys that settle what it leaves open."""

    file: Annotated[File, Native] = setting(..., "", "Path of the file, relative to the scenario.")
    sheet: Column | None = setting(None, "", "Name or number of the sheet, if several hold numbers.")
    encoding: str | None = setting(None, "", 'Text encoding, such as "cp1250".')
    decimal: Literal[".", ","] | None = setting(
        None, "", "Decimal mark, where 1,234 could be either.", "Decimal mark"
    )
    first_row: Annotated[Whole, within(1, 1_000_000)] | None = setting(
        None, "", "The first row of data, as an editor or a spreadsheet numbers it.", "First row of data"
    )


TaggedFile = Annotated[File, Tag("<file>")]
Conductivity = Annotated[Number, within(0.01, 100, "W/(m K)", {"mW/(m K)": 1e-3})]
Capacity = Annotated[Number, within(1e5, 1e8, "J/(m³ K)", {"MJ/(m³ K)": 1e6, "kJ/(m³ K)": 1e3})]
Length = Annotated[Number, within(0.05, 5000, "m", {"mm": 1e-3})]
Distance = Annotated[Number, within(0, 1000, "m", {"mm": 1e-3})]
