"""The outdoor temperatures in an EnergyPlus weather file (EPW)."""

import re

import numpy as np

from geostudy.arrays import Array
from geostudy.design.ground import HOURS_PER_YEAR
from geostudy.errors import InputError
from geostudy.files.findings import Account
from geostudy.files.formats.text import decode

_LOCATION = re.compile(r'\s*"?LOCATION"?([,;\t]) ?"?([^,;\t"\n]{0,60})', re.IGNORECASE)
_DRY_BULB = 6  # after year, month, day, hour, minute and the flags
_MISSING = 70.0  # °C; the format allows less than this, and writes 99.9 for a missing value
_LONGEST_GAP = 24  # h

_Hour = tuple[int, int, int]  # month, day and hour


def read_weather(content: bytes, account: Account) -> tuple[Array, str]:
    """°C in each hour from 1 January, without 29 February, and the place's name."""
    try:
        text = "" if content.startswith(b"PK") else decode(content, None, "", [])
    except InputError:
        text = ""
    location = _LOCATION.match(text)
    if not location:
        cause = "is no EPW weather file, which begins with LOCATION; unzip it, if it is zipped"
        raise InputError(cause, account.key, account.file)
    separator, place = location.groups()
    hours = _temperatures(text, separator, account)
    if len(hours) != HOURS_PER_YEAR or len({len(values) for values in hours.values()}) > 1:
        cause = f"covers {len(hours):,} different hours; give each of a year's {HOURS_PER_YEAR:,} once"
        raise InputError(cause, account.key, account.file)
    outdoors = np.array([hours[moment] for moment in sorted(hours)]).mean(axis=1)
    return _without_gaps(outdoors, account), place


def _temperatures(text: str, separator: str, account: Account) -> dict[_Hour, list[float]]:
    """Each hour's readings in °C, with NaN for a missing one."""
    hours: dict[_Hour, list[float]] = {}
    years: dict[_Hour, int] = {}
    for number, line in enumerate(text.split("\n"), 1):
        cells = [cell.strip(' "') for cell in line.split(separator, _DRY_BULB + 1)]
        in_the_head = not hours and not cells[0].isdigit()
        if in_the_head or not line.strip(" \t,;"):
            continue
        place = f"{account.file}, line {number}"
        try:
            year, month, day, hour = map(int, cells[:4])
            value = float(cells[_DRY_BULB].replace(",", "."))
        except (ValueError, IndexError):
            cause = "needs a year, month, day and hour in fields 1 to 4, and a temperature in field 7"
            raise InputError(cause, account.key, place) from None
        if (month, day) != (2, 29):
            hours.setdefault((month, day, hour), []).append(value if abs(value) < _MISSING else np.nan)
        if year != years.setdefault((month, day, hour), year):
            raise InputError("holds more than one year; keep one", account.key, place)
    return hours


def _without_gaps(outdoors: Array, account: Account) -> Array:
    known = np.flatnonzero(np.isfinite(outdoors))
    gap = np.diff(known, prepend=-1, append=HOURS_PER_YEAR).max() - 1
    if gap > _LONGEST_GAP:
        cause = f"has no temperature for {gap:,} hours on end; at most {_LONGEST_GAP} are filled"
        raise InputError(cause, account.key, account.file)
    if gap:
        missing = HOURS_PER_YEAR - len(known)
        account.assumed(
            f"{account.file}: {missing:,} missing temperatures are interpolated.", amount=missing, unit="h"
        )
    return np.interp(np.arange(HOURS_PER_YEAR), known, outdoors[known])
