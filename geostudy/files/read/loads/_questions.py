"""What to ask where a table of loads leaves its columns, unit or sign open.

Each possible answer is tried on the table, so that the question can say what load it would give.
"""

import re
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from geostudy.errors import InputError, Reading
from geostudy.files.formats.table import MOST_LISTED
from geostudy.files.questions import OPEN, Question, pairs
from geostudy.files.read.loads._columns import Choice, choose_columns, has_name
from geostudy.files.read.loads._table import LoadTable
from geostudy.files.read.loads._values import WAYS, read_columns
from geostudy.files.read.loads.series import totals
from geostudy.files.schema.loads import MAX_LOAD, LoadFile
from geostudy.files.schema.units import LOAD_UNITS

_MOST_READINGS = 12
_USUAL_PEAKS = (10.0, 1e8)  # W
_Keys = dict[str, Any]


def eed_question(load: LoadTable, given: LoadFile) -> Question:
    """Ask to confirm the unit and sign of EED's hourly file."""
    keys = {"unit": given.unit or "kW"}
    if not (given.extraction or given.injection):
        keys["positive"] = "injection"
    cause = "begins like EED's hourly file, which is in kW with extraction negative"
    return load.table.question(cause, _tried(load, given, [keys], supported=True))


def load_question(load: LoadTable, choice: Choice, given: LoadFile) -> Question:
    """Ask for what a `choice` leaves open."""
    units: list[_Keys] = [{"unit": unit} for unit in _possible_units(load, choice)] or [{}]
    if choice.signs is None:
        return _which_columns(load, units, given)
    table = load.table
    if 0 in choice.signs.values() and not has_name(table, next(iter(choice.signs))):
        cause = "has no header to give its unit and sign"
        options = [unit | {"positive": way} for unit, way in product(units, WAYS)]
    else:
        cause = f"{table.label(*choice.without_unit)} has no unit"
        options = units
    if others := [one for one in _numbers(load) if one not in (*choice.signs, *choice.water)]:
        cause += f" (its other columns of numbers are {table.label(*others[:MOST_LISTED])})"
    return table.question(cause, _tried(load, given, options), example=dict.fromkeys(options[0], OPEN))


def _numbers(load: LoadTable) -> list[int]:
    """Every column of numbers that does not count the rows or tell the time."""
    numeric = [one.column for one in load.columns.headings if one.numeric]
    return [column for column in numeric if column not in load.timing.columns]


def _possible_units(load: LoadTable, choice: Choice) -> list[str]:
    """Those of the other columns, since the key is for all; or the common ones that give a usual peak."""
    if not choice.without_unit:
        return []
    stated = {load.heading(column).unit for column in choice.signs or load.columns.loads}
    if beside := sorted(unit for unit in LOAD_UNITS if unit in stated):
        return beside
    common = ["W", "kW", "MW", "J"] if load.timing.step == 1 else ["W", "kW", "kWh", "MWh"]
    sizes = np.abs([load.values(column) for column in choice.without_unit]).max(axis=0).clip(max=MAX_LOAD**2)
    peaks = {unit: (sizes * factor).max() for unit in common if (factor := load.factor(unit)) is not None}
    return [unit for unit in common if _USUAL_PEAKS[0] <= peaks[unit] <= _USUAL_PEAKS[1]] or common[:2]


def _which_columns(load: LoadTable, units: list[_Keys], given: LoadFile) -> Question:
    columns = load.columns.loads or load.columns.asides
    unit_open = bool(units[0])
    options, supported = _column_options(load, given, columns)
    readings = []
    if len(options) * len(units) <= _MOST_READINGS:
        combined = [option | unit for option, unit in product(options, units)]
        readings = _tried(load, given, combined, supported and not unit_open)
    if not load.columns.loads:
        cause = (
            "has only columns such as fuel, electricity, peaks or running sums, which are not the heat itself"
        )
    elif unit_open:
        cause = "cannot tell which columns hold the load, or in what unit"
    else:
        cause = "cannot tell which columns hold the load"
    example = {key: OPEN for option in (*options, units[0]) for key in option}
    return load.table.question(cause, readings, example=example, listing=_listing(load, given, columns))


def _column_options(load: LoadTable, given: LoadFile, columns: list[int]) -> tuple[list[_Keys], bool]:
    """Each way to take one column for each direction, never a sum; and whether the file speaks for them."""
    handle = load.table.handle
    if given.positive:
        return [{"column": handle(column)} for column in columns], False
    signs = _distinct_loads(load, columns[:MOST_LISTED])
    one_for_each_way = 0 not in signs.values() and len(set(signs.values())) == len(signs)
    supported = one_for_each_way and len(columns) <= MOST_LISTED and bool(load.columns.loads)
    taking = [handle(column) for column, sign in signs.items() if sign >= 0]
    putting = [handle(column) for column, sign in signs.items() if sign <= 0]
    both = [
        {"extraction": one, "injection": other} for one, other in product(taking, putting) if one != other
    ]
    alone = [{"extraction": one} for one in taking] + [{"injection": one} for one in putting]
    return both or alone, supported


def _distinct_loads(load: LoadTable, columns: list[int]) -> dict[int, int]:
    """The signs of those columns that are not empty, and do not restate an earlier one."""
    signs = {column: load.heading(column).sign for column in columns}
    if -1 in signs.values() and 1 not in signs.values():  # "Heat" beside "Cooling"
        for column in columns:
            if not signs[column] and re.match(r"(?i)heat\b", load.heading(column).name):
                signs[column] = 1
    filled = {column: sign for column, sign in signs.items() if load.values(column).any()}
    kept: dict[int, int] = {}
    for column, sign in (filled or signs).items():
        alike = [other for other in kept if sign and kept[other] == sign]
        if not any(load.restates(column, other) for other in alike):
            kept[column] = sign
    return kept


def _listing(load: LoadTable, given: LoadFile, columns: list[int]) -> list[str]:
    """Lines that say what these and all other columns of numbers hold, and how to name them."""
    columns = list(dict.fromkeys([*columns, *_numbers(load)]))
    table = load.table
    load = replace(load, table=table.forgiving(columns[:MOST_LISTED]))
    lines = [
        f"{table.label(column)}: {load.amount(column, _unit(load, column, given))}"
        for column in columns[:MOST_LISTED]
    ]
    if len(columns) > MOST_LISTED:
        lines.append(f"and {len(columns) - MOST_LISTED} more")
    if not given.positive and len(columns) > 1:
        lines.append(
            "A key takes a name, a number from 1, or a list of columns to add up; omit one not needed."
        )
        if load.building:
            lines.append("Hot water has its own key, hot_water.")
    if not table.names and table.sheet.separator == "," and len(table.columns) == 2:
        lines.append(f"If they are one number with a decimal comma, give {pairs({'decimal': ','})}.")
    return lines


def _unit(load: LoadTable, column: int, given: LoadFile) -> str | None:
    heading = load.heading(column)
    return None if heading.has_other_unit or heading.is_temperature else given.unit or heading.unit


def _tried(load: LoadTable, given: LoadFile, options: list[_Keys], supported: bool = False) -> list[Reading]:
    """The options that read without a contradiction, each with what it gives."""
    readings = []
    for keys in options:
        try:
            readings.append(Reading(keys, _outcome(load, given, keys), supported))
        except InputError as error:
            if error.readings and load.columns.peaks:  # which are the next question
                without_peaks = replace(load, columns=replace(load.columns, peaks=[]))
                readings += _tried(without_peaks, given, [keys])
            elif error.readings:
                readings.append(Reading(keys))
            elif len(options) == 1:
                raise
    return readings


def _outcome(load: LoadTable, given: LoadFile, keys: _Keys) -> str:
    answered = LoadFile(**given.model_dump(exclude_none=True) | keys)
    choice = choose_columns(load.table, load.columns, answered, load.building)
    if choice.is_open:
        raise load.table.error("is open")
    read = read_columns(load, choice, answered, load.table.account([]))
    words = ("heating", "cooling") if load.building else WAYS
    return totals(read.ways, *words, "hot water")
