"""Measured temperatures of the undisturbed ground."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from geostudy.arrays import Array
from geostudy.design.ground import continuation
from geostudy.errors import InputError
from geostudy.files.findings import Account
from geostudy.files.formats.table import MOST_LISTED, first_row
from geostudy.files.read.tables import Table, read_table
from geostudy.files.schema.profiles import ProfileFile
from geostudy.files.schema.units import LENGTH_UNITS, temperature_unit, to_celsius, unit_in
from geostudy.files.schema.values import MAX_VERTICES

_TOPICS = ("depth", "temperature")
_DEEPEST = 10_000  # m
_COLDEST = -60  # °C
_HOTTEST = 150  # °C

# When an extension earns a warning. All four are choices.
_TYPICAL_SLOPE = 0.03  # K/m, of the geothermal gradient
_USUAL_SLOPES = (0.0, 0.06)  # K/m
_LEVERAGE = 5  # the extension over the range of depth that gave its slope
_NEGLIGIBLE = 0.1  # K in the mean temperature, about 1 % of a field's length


def read_profile(
    source: str | ProfileFile | Sequence[tuple[float, float]],
    key: str,
    files: Mapping[str, bytes],
    notes: list[str],
) -> tuple[tuple[float, float], ...]:
    """Pairs of depth in m and temperature in °C, from the surface down."""
    given = ProfileFile(file=source) if isinstance(source, str) else source
    if isinstance(given, ProfileFile):
        named = (given.depth, given.temperature)
        table = read_table(
            given, key, files, notes, topics=_TOPICS, columns=2, limit=MAX_VERTICES, named=named
        )
        account = table.account(notes)
        columns = _columns(table, given, account)
        depths, temperatures = _readings(table, *columns, account)
        table.left_out(columns, notes)
    elif given:
        account = Account(notes, key)
        depths, temperatures = np.transpose(given)
    else:
        raise InputError("needs at least one pair [depth, °C]", key)

    levels, level = np.unique(depths, return_inverse=True)
    if len(levels) < len(depths):
        account.assumed(f"`{key}`: readings at the same depth are averaged.")
    means = np.bincount(level, temperatures) / np.bincount(level)
    profile = tuple(zip(levels.tolist(), means.tolist(), strict=True))
    start, _, slope = continuation(profile)
    source_of_slope = f", the slope between {start:g} and {levels[-1]:g} m" if len(levels) > 1 else ""
    account.used(
        f"`{key}`: {means[0]:.1f} °C at {levels[0]:g} m to {means[-1]:.1f} °C at {levels[-1]:g} m, in "
        f"{len(levels):,} readings; below them it continues at {slope:.3g} K/m{source_of_slope}."
    )
    return profile


def _columns(table: Table, given: ProfileFile, account: Account) -> tuple[int, int]:
    """Those of the depth and of the temperature."""
    numeric = table.numeric()
    if len(table.columns) < 2:
        raise table.error("needs two columns of numbers, depth and temperature", 0)
    deep = [table.find(given.depth)] if given.depth else table.meaning("depth")
    warm = [table.find(given.temperature)] if given.temperature else table.meaning("temperature")
    warm = warm or [column for column, name in enumerate(table.names) if re.search("[°º] ?[CF]", name)]
    if not (table.names or deep or warm) and len(numeric) == 2:
        account.assumed(f"{table.place()} has no header; its numbers are read as depth, then temperature.")
        return numeric[0], numeric[1]
    if len(deep) != 1 or len(warm) != 1 or deep == warm:
        raise table.ask(
            f"cannot tell which of {table.label(*numeric[:MOST_LISTED])} are depth and temperature",
            depth=table.handle(deep[0] if deep else 0),
            temperature=table.handle(warm[0] if warm else 1),
        )
    return deep[0], warm[0]


def _readings(table: Table, deep: int, warm: int, account: Account) -> tuple[Array, Array]:
    """Depths in m and temperatures in °C, from those two columns."""
    unit = unit_in(table.name(deep), LENGTH_UNITS) or "m"
    scale = temperature_unit(table.name(warm), lone_f=True)
    depths = table.numbers(deep) * LENGTH_UNITS[unit]
    temperatures = to_celsius(table.numbers(warm), scale)
    account.used(f"{table.place()}: depths are read in {unit} and temperatures in {scale}.")
    if depths.max() <= 0 and depths.min() < 0:
        depths = np.abs(depths)
        account.assumed(f"{table.place()}: negative depths are read as below the surface.")
    if (row := first_row((depths < 0) | (depths > _DEEPEST))) is not None:
        raise table.error(f"a depth must lie between 0 and {_DEEPEST:,} m; found {depths[row]:g}", row)
    if impossible := impossible_temperature(temperatures):
        row, rule = impossible
        raise table.error(f"a temperature {rule}; for kelvin, write [K] in the header", row)
    return depths, temperatures


def impossible_temperature(celsius: Array) -> tuple[int, str] | None:
    """The first row that no thermometer in a borehole could show, and the rule that it breaks."""
    row = first_row((celsius < _COLDEST) | (celsius > _HOTTEST))
    if row is None:
        return None
    return row, f"must lie between {_COLDEST} and {_HOTTEST} °C; found {celsius[row]:g}"


def note_extension(profile: Sequence[tuple[float, float]], top: float, foot: float, notes: list[str]) -> None:
    """Say how far a profile is continued for boreholes between two depths, and warn if that is a guess."""
    if not profile or foot <= profile[-1][0]:
        return
    end = profile[-1][0]
    start, last, slope = continuation(profile)
    beyond = foot - end
    # The integral of the distance below the last reading, over the borehole's length.
    lever = (beyond**2 - max(top - end, 0.0) ** 2) / (2 * (foot - top))
    text = (
        f"The temperature profile ends at {end:g} m and is extended by {beyond:.4g} m, "
        f"to {last + slope * beyond:.1f} °C at {foot:.4g} m. An error of 0.01 K/m in that slope moves "
        f"the mean along a borehole by {0.01 * lever:.2f} K."
    )
    doubtful = not _USUAL_SLOPES[0] <= slope <= _USUAL_SLOPES[1] or beyond > _LEVERAGE * (end - start)
    at_stake = float(lever * max(abs(slope - _TYPICAL_SLOPE), 0.01))
    matters = bool(doubtful and at_stake > _NEGLIGIBLE)
    if matters:
        text += f" The slope, {slope:.3g} K/m, is a guess; add a reading at the depth of the boreholes' foot."
    Account(notes, "ground.profile").assumed(text, matters=matters, amount=at_stake, unit="K")
