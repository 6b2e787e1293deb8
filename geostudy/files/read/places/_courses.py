"""Each borehole's own length, tilt and azimuth, from a table's columns or a map's attributes."""

import re
from dataclasses import dataclass

import numpy as np

from geostudy.arrays import Array
from geostudy.design.data.constants import MAX_TILT
from geostudy.errors import Reading
from geostudy.files.findings import Account
from geostudy.files.questions import OPEN
from geostudy.files.read.headers import folded
from geostudy.files.read.places._unused_columns import amounts, telling_columns
from geostudy.files.read.tables import Table
from geostudy.files.schema.places import PointsFile
from geostudy.files.schema.units import ANGLE_SPELLINGS, ANGLE_UNITS, LENGTH_UNITS, unit_in

# A pattern must match all that is left of a header without its unit and the `_FILLERS`: "pipe length" is
# no borehole's length.
_NAMES = {
    "length": r"length|(bohr|sonden)?la(e)?nge|longueur|lunghezza|lengte|langd|lengde|pituus|dlugosc",
    "tilt": r"tilt|inclina\w+|neigung\w*|lutning|helling|dip",
    "azimuth": r"azimut\w*|azymut|bearing|direction|richtung|riktning|orientation",
}
_FILLERS = re.compile(
    r"[\[(].*|(?<![a-z])(bore ?hole|hole|bhe|active|drilled|angle|from|the|vertical|true|grid|north|in"
    r"|m|cm|mm|ft|feet|deg|degrees?|grad|rad|radians?|gon)(?![a-z])"
)
_SHORTEST = 0.05  # m, as for the key boreholes.length
_LONGEST = 5000.0
_ROUNDING = 1e-4  # degrees, by which the largest tilt may come back from radians
_STEEPEST = 100.0  # the largest number that a tilt can be, in gon or percent
_TURN = 6.3  # radians, rounded up


@dataclass(frozen=True)
class Courses:
    """Lengths in m and angles in degrees, each (n,) or `None`, and the columns that were `used`."""

    lengths: Array | None
    tilts: Array | None = None
    azimuths: Array | None = None
    true_north: bool = False
    used: tuple[int, ...] = ()


def read_courses(
    table: Table, given: PointsFile, taken: list[int], length: int | None, account: Account
) -> Courses:
    """The courses in the columns not yet `taken`. A pygfunction field has its H in the column `length`."""
    is_field = length is not None
    if given.length is not None or not is_field:
        length = _column(table, given, "length", taken)
    lengths = _lengths(table, given, length, taken, account)
    tilt = _column(table, given, "tilt", taken)
    azimuth = None if tilt is None else _column(table, given, "azimuth", taken)
    if is_field and tilt is None and not table.names and len(table.columns) == 7:
        tilt = 5
        azimuth = 6
    used = tuple(column for column in (length, tilt, azimuth) if column is not None)
    if tilt is None:
        _check_no_azimuth(table, given, [*taken, *used])
    tilts = None if tilt is None else _tilts(table, given, tilt, is_field, azimuth, account)
    if tilts is None or not tilts.any():
        return Courses(lengths, used=used)
    if azimuth is None:
        cause = "has tilted boreholes but no column azimuth, in degrees clockwise from north"
        raise table.error(f"{cause}; add it, or name it with the key azimuth", int(np.flatnonzero(tilts)[0]))
    azimuths = _azimuths(table, given, azimuth, is_field, tilts, account)
    true_north = given.north == "true" if given.north else "true" in _words(table, azimuth).split()
    return Courses(lengths, np.abs(tilts), azimuths, true_north, used)


def _words(table: Table, column: int) -> str:
    return folded(re.sub("_|(?<=[a-z])(?=[A-Z])", " ", table.name(column)[:200]))


def _bare(table: Table, column: int) -> str:
    return re.sub(r"\W", "", _FILLERS.sub("", _words(table, column)))


def _named(table: Table, name: str, taken: list[int]) -> list[int]:
    columns = (column for column in range(len(table.names)) if column not in taken)
    return [column for column in columns if re.fullmatch(_NAMES[name], _bare(table, column))]


def _column(table: Table, given: PointsFile, name: str, taken: list[int]) -> int | None:
    if (handle := getattr(given, name)) is not None:
        return table.find(handle)
    unset = {"", "0", 0.0} if name == "length" else {""}  # a GIS gives every point a length of 0
    columns = [column for column in _named(table, name, taken) if set(table.columns[column]) - unset]
    if len(columns) > 1:
        raise table.error(f"{table.label(*columns)} could each be the {name}; name one with the key {name}")
    if name == "tilt" and not columns:
        for column in set(table.meaning("tilt")) & set(table.numeric()) - set(taken):
            if table.numbers(column, blank=0.0).any():
                cause = f"{table.label(column)} may be the boreholes' tilt from the vertical"
                raise table.error(f"{cause}; name it with the key tilt, or else remove it")
    return columns[0] if columns else None


def _check_no_azimuth(table: Table, given: PointsFile, taken: list[int]) -> None:
    """Only a tilted borehole has an azimuth, so a table that gives one has a tilt that was not found.

    A "direction" may also be how a symbol is turned. It stops the run only if some column could be the tilt.
    """
    named = _named(table, "azimuth", taken) if given.azimuth is None else [table.find(given.azimuth)]
    azimuths = [column for column in named if amounts(table, column).any()]
    if not azimuths:
        return
    others = telling_columns(table, [*taken, *named])
    readings = [
        Reading({"tilt": table.handle(column)}, f"up to {np.abs(values).max():g}")
        for column, values in others.items()
        if np.abs(values).max() <= _STEEPEST
    ]
    if readings or given.azimuth is not None or _bare(table, azimuths[0]).startswith("az"):
        cause = (
            f"{table.label(azimuths[0])} gives the boreholes a direction, but no column is known as their "
            "tilt. Name it with the key tilt, or remove the direction if they are vertical"
        )
        raise table.offer(cause, readings, blank={"tilt": OPEN})


def _lengths(
    table: Table, given: PointsFile, column: int | None, taken: list[int], account: Account
) -> Array | None:
    if column is None:
        return None
    unit = unit_in(table.name(column), LENGTH_UNITS)
    others = {given.unit, *(unit_in(table.name(other), LENGTH_UNITS) for other in taken)}
    if unit is None and "ft" in others:
        words = f"{table.place()}: {table.label(column)} names no unit and is read as metres"
        advice = 'Head it "length (ft)" or "(m)".'
        account.assumed(f"{words}, though the coordinates are in feet. {advice}", matters=True)
    lengths = table.numbers(column) * LENGTH_UNITS[unit or "m"]
    outside = (lengths < _SHORTEST) | (lengths > _LONGEST)
    if outside.any():
        row = int(outside.argmax())
        cause = f"the length must lie between {_SHORTEST:g} and {_LONGEST:g} m; found {lengths[row]:g}"
        raise table.error(cause, row)
    return lengths


def _as_in_pygfunction(table: Table, azimuth: int | None, is_field: bool) -> bool:
    """Whether angles are in radians and the direction runs anticlockwise from +x."""
    return is_field and azimuth is not None and (not table.names or _bare(table, azimuth) == "orientation")


def _unit(table: Table, given: PointsFile, column: int) -> str | None:
    stated = (unit for unit, words in ANGLE_SPELLINGS.items() if re.search(words, _words(table, column)))
    return given.angles or next(stated, None)


def _tilts(
    table: Table, given: PointsFile, column: int, is_field: bool, azimuth: int | None, account: Account
) -> Array:
    """In degrees from the vertical. Only pygfunction's can be negative, leaning the other way."""
    theirs = _as_in_pygfunction(table, azimuth, is_field)
    unit = _unit(table, given, column)
    if re.search("%|percent|prozent", _words(table, column)):
        tilts = np.degrees(np.arctan(table.numbers(column, blank=0.0) / 100))
    elif _bare(table, column) == "dip" or "horizontal" in _words(table, column):
        factor = ANGLE_UNITS[unit or "degrees"]
        tilts = np.round(90 - np.abs(table.numbers(column, blank=90 / factor) * factor), 9)
        account.assumed(f"{table.place()}: {table.label(column)} is read as the angle from the horizontal.")
    else:
        factor = ANGLE_UNITS[unit or ("radians" if theirs else "degrees")]
        tilts = table.numbers(column, blank=0.0) * factor
    lowest = -MAX_TILT - _ROUNDING if theirs else 0.0
    outside = (tilts < lowest) | (tilts > MAX_TILT + _ROUNDING)
    if outside.any():
        row = int(outside.argmax())
        cause = f"the tilt must lie between 0 and {MAX_TILT:g}° from the vertical; found {tilts[row]:.4g}°"
        if theirs:
            raise table.ask(f"{cause}, so the file may be in degrees", row, angles="degrees")
        raise table.error(f'{cause}; for angles from the horizontal, head it "dip"', row)
    unsure = not (theirs or unit) and 0 < tilts.max() < 1
    if unsure and azimuth is not None and np.abs(table.numbers(azimuth, blank=0.0)).max() < _TURN:
        words = f"{table.place()}: its angles are read as degrees, but are as small as radians."
        account.assumed(f'{words}⟦ Give angles = "radians" or "degrees".⟧', matters=True)
    return np.clip(np.round(tilts, 7), -MAX_TILT, MAX_TILT)


def _azimuths(
    table: Table, given: PointsFile, column: int, is_field: bool, tilts: Array, account: Account
) -> Array:
    """In degrees clockwise from north, and 0 for a vertical borehole."""
    theirs = _as_in_pygfunction(table, column, is_field)
    if _bare(table, column) == "orientation" and not theirs and given.azimuth is None:
        cause = f"{table.label(column)} could run clockwise from north or, as in pygfunction, from +x"
        raise table.error(f'{cause}; for the first, head it "azimuth"; for the second, add H, D and r_b')
    for row in np.flatnonzero(tilts).tolist():
        if table.columns[column][row] in ("", "-", "–"):
            raise table.error(f"this borehole is tilted, so {table.label(column)} needs a number", row)
    unit = _unit(table, given, column) or ("radians" if theirs else "degrees")
    angles = table.numbers(column, blank=0.0) * ANGLE_UNITS[unit]
    beyond = np.abs(angles) > 360.5
    if beyond.any():
        cause = f"{table.label(column)} is more than a full turn in {unit}; give its unit with the key angles"
        raise table.error(cause, int(beyond.argmax()))
    way = "anticlockwise from +x, as in pygfunction" if theirs else "clockwise from north"
    account.used(f"{table.place()}: {np.count_nonzero(tilts):,} tilted; directions are {unit} {way}.")
    azimuths = 90 - angles if theirs else angles
    azimuths = np.where(tilts < 0, azimuths + 180, azimuths)
    return np.where(tilts == 0, 0.0, np.round(azimuths, 7) % 360)
