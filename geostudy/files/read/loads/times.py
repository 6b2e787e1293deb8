"""How a load's rows lie in time: from their dates, from a column that counts, or from their number."""

import calendar
import re
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cache

import numpy as np
from numpy.typing import NDArray

from geostudy.arrays import Array
from geostudy.design.data.months import MONTH_HOURS as MONTH_HOURS
from geostudy.design.data.months import MONTH_STARTS, month_hours
from geostudy.design.ground import HOUR, HOURS_PER_YEAR
from geostudy.errors import InputError, Reading
from geostudy.files.formats.cells import Cell
from geostudy.files.formats.table import first_row
from geostudy.files.read.clock import are_serials, is_date, month_and_day, read_stamp, spelled_serials
from geostudy.files.read.headers import load_unit, meanings
from geostudy.files.read.tables import Table
from geostudy.files.schema.units import TIME_UNITS, units_in
from geostudy.files.schema.values import MAX_YEARS

_LEAP = "29 February is left out"
_REVERSED = "its rows run backwards and are reversed"
_CLOSED = "its last row begins another year and is left out"
_JUMP = "{} does not follow the row before it by the usual step; rows need an order with no gap or repeat"
_NO_DATE = "{} is not a date"

_MOST_MONTHS = 12 * MAX_YEARS
_MOST_DESIGN_DAYS = 30
_SHORTER_STEPS = (30, 15, 10, 5, 1)  # minutes
_CLOCK_CHANGES = (2, 3, 8, 9, 10)  # the months, from 0, in which summer time begins or ends
_LATEST_CLOCK_CHANGE = 4  # o'clock
_SLIP = 2.5 / 60  # h; times that a spreadsheet has filled down slip by a minute or two

_Rows = NDArray[np.intp]


@dataclass
class Timing:
    """How rows lie in time: `step` hours each, or months from `month` (0 for January) if it is `None`.

    `rows` picks them in order and without 29 February, and `columns` are those that told this.
    The first row lies `day` days into its month. `doubt` is a warning's text, where the step was a guess.
    """

    step: float | None
    rows: _Rows
    month: int = 0
    columns: list[int] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    day: int = 0
    doubt: str | None = None

    @property
    def durations(self) -> Array:
        """Hours in each row."""
        if self.step is None:
            return month_hours(len(self.rows), self.month).astype(float)
        return np.full(len(self.rows), self.step)


def table_timing(
    table: Table,
    loads: list[int],
    step: float | None,
    start: str | None,
    monthly: bool = False,
    years: int | None = None,
) -> Timing:
    """The timing of a table's rows, from the columns that are not `loads`.

    For rows without dates, `step` is their length in hours, `start` their first date, and `monthly` says that
    they are months. `years` is how many the scenario runs.
    """
    rest = [
        column for column in range(len(table.columns)) if column not in loads and _may_tell(table, column)
    ]
    month_count = _month_count(table, rest)
    rest = [column for column in rest if column not in month_count]
    _spell_serials(table, rest)
    if dates := _dates(table, rest):
        return _from_dates(table, dates)

    said = {word for column in loads for word in meanings(table.name(column))}
    monthly = _are_months(table, said, monthly or bool(month_count), step)
    counter = None if monthly else _counter(table, rest)
    backwards = False
    if counter is not None:
        counted, backwards = _counted(table, counter)
        step = step or counted
    if step is None and "hourly" in said and not monthly:
        step = 1.0
    timing = _from_count(table, month_count if counter is None else [counter], step, start, backwards)
    if step is None and not monthly:
        timing.doubt = _doubt_of_the_step(table, timing, years)
    return timing


def _may_tell(table: Table, column: int) -> bool:
    name = table.name(column)
    filled = table.is_filled(column) and "" not in table.columns[column][:2]
    return filled and not load_unit(name) and "duration" not in meanings(name)


def _numeric(table: Table, among: list[int], *wanted: str) -> list[int]:
    """The columns of numbers `among` these whose headers have one of the `wanted` meanings."""
    named = [column for column in table.meaning(*wanted) if column in among]
    return sorted(set(named) & set(table.numeric())) if named else []


def _month_count(table: Table, rest: list[int]) -> list[int]:
    """The column that numbers the months of several years from 1, if there is one."""
    columns = _numeric(table, rest, "month")
    count = np.arange(1, len(table.lines) + 1)
    if columns and len(count) > 12 and np.array_equal(table.numbers(columns[0], 0.0), count):
        return [columns[0]]
    return []


def _spell_serials(table: Table, rest: list[int]) -> None:
    """Write out the dates of a column that holds them as a spreadsheet's numbers of days."""
    named = table.meaning("time", "day", "month")
    for column in table.numeric():
        if column in rest and (column in named or not table.name(column)):
            days = table.forgiving([column]).numbers(column, 0.0)
            if len(days) >= 12 and are_serials(days) and np.ptp(days):
                table.columns[column] = spelled_serials(days)


# Rows with dates


@dataclass(frozen=True)
class _Dates:
    """Each row's date as text and its hour of the day, and the columns that hold them."""

    texts: list[str]
    hours: Array
    columns: list[int]


class _Irregular(Exception):
    """The `row` at which the dates stop making sense. Its stamp goes into the braces of the `cause`."""

    def __init__(self, row: int, cause: str) -> None:
        self.row = row
        self.cause = cause


def _dates(table: Table, rest: list[int]) -> _Dates | None:
    """Dates in one column (with the time there or in another), or in columns of month, day and hour."""
    dated = [column for column in rest if _holds_dates(table.columns[column])]
    months = [column for column in table.meaning("month") if column in rest]
    day = _day_of_the_month(table, rest)
    if not dated and not months:
        return None
    column = (dated or months)[0]
    columns = [column]
    stamps = list(map(cache(read_stamp), table.columns[column]))
    texts = [stamp.before for stamp in stamps]
    only_months = months[:1] == columns and not re.search(r"\d\D+\d", texts[0])
    if only_months and day is not None and day != column:
        days = [read_stamp(cell).before for cell in table.columns[day]]
        texts = [" ".join(pair) for pair in zip(texts, days, strict=True)]
        columns.append(day)
    elif len(texts) > _MOST_MONTHS and len(set(texts)) <= 12:
        return None  # the month of an hourly row

    hours = [stamp.time.local_hours if stamp.time else None for stamp in stamps]
    if len(set(hours)) == 1 and (apart := _hours_apart(table, rest, columns)):
        clock, hours = apart
        columns.append(clock)
    return _Dates(texts, np.array([hour or 0.0 for hour in hours]), columns)


def _holds_dates(cells: list[Cell]) -> bool:
    return is_date(cells[0]) and is_date(cells[-1]) and len(set(cells)) > 1


def _day_of_the_month(table: Table, rest: list[int]) -> int | None:
    days = _numeric(table, rest, "day")
    return days[0] if days and table.numbers(days[0], np.inf).max() <= 31 else None


def _hours_apart(table: Table, rest: list[int], taken: list[int]) -> tuple[int, list[float | None]] | None:
    """The column that has the time of day by itself, and its hours."""
    for column in rest:
        if column not in taken and read_stamp(table.columns[column][0]).time:
            stamps = map(cache(read_stamp), table.columns[column])
            return column, [stamp.time.local_hours if stamp.time else None for stamp in stamps]
    if counters := _numeric(table, rest, "hour"):
        hours = table.numbers(counters[0])
        if np.ptp(hours) <= 24:
            return counters[0], hours.tolist()
    return None


def _from_dates(table: Table, dates: _Dates) -> Timing:
    """With the month or the day first, whichever gives a regular year."""
    failures = []
    for day_first in (False, True):
        try:
            timing = _after_design_days(dates, day_first)
        except _Irregular as failure:
            failures.append((failure.row, failure.cause))
        else:
            timing.columns = dates.columns
            return timing
    row, cause = max(failures)  # of the order that holds longer
    last = len(dates.texts) - 1
    stamp = " ".join(str(table.columns[column][min(row, last)]) for column in dates.columns)
    raise table.error(cause.format(repr(stamp[:60])), row if row <= last else None)


def _after_design_days(dates: _Dates, day_first: bool) -> Timing:
    """EnergyPlus writes its design days before the year: each is one date, and then a jump."""
    skipped = 0
    days = 0
    while True:
        try:
            timing = _regular_years(dates.texts[skipped:], dates.hours[skipped:], day_first)
            break
        except _Irregular as failure:
            end = skipped + failure.row
            one_date = len(set(dates.texts[skipped:end])) == 1
            whole_day = one_date and (failure.row == 1 or np.ptp(dates.hours[skipped:end]) >= 23)
            if not whole_day or failure.cause != _JUMP or days == _MOST_DESIGN_DAYS:
                raise _Irregular(end, failure.cause) from None
            skipped = end
            days += 1
    if skipped:
        timing.rows += skipped
        timing.remarks.append(f"its first {skipped:,} rows are design days, and are left out")
    return timing


def _regular_years(texts: list[str], hours: Array, day_first: bool) -> Timing:
    """The dates' years are ignored: a typical year takes each month from another one."""
    month, day = _months_and_days(texts, day_first)
    known = len(month)
    hours = hours[:known]
    remarks = []

    monthly = (np.diff(month) != 0).mean() > 0.5
    period = 12 if monthly else HOURS_PER_YEAR
    if monthly:
        rows = np.arange(known)
        moments = month.astype(float)
    else:
        rows = _without_leap_days(month, day, hours)
        moments = _hours_of_the_year(month, day, hours)[rows]
    if len(rows) < known:
        remarks.append(_LEAP)

    steps = (np.diff(moments) + period / 2) % period - period / 2
    step = round(3600 * float(np.median(steps))) / 3600 if len(steps) else 0.0  # to the second
    if not monthly and step and (slips := _slips(moments, step)).any():
        steps -= np.diff(slips)
        remarks.append(f"its times slip by up to {60 * np.abs(slips).max():.0f} min, which is ignored")
    at_night = (hours <= _LATEST_CLOCK_CHANGE) & (np.ptp(hours) > 0)
    if _check_steps(steps, step, rows, np.isin(month, _CLOCK_CHANGES) & at_night):
        remarks.append("its clock changes for summer time, which is ignored")
    if known < len(texts):
        raise _Irregular(known, _NO_DATE)

    if step < 0:
        rows = rows[::-1]
        step = -step
        remarks.append(_REVERSED)
    if len(rows) > 1 and abs((len(rows) - 1) * step / period % 1) < 1e-9:
        rows = rows[:-1]
        remarks.append(_CLOSED)
    years = len(rows) * step / period
    if abs(years - round(years)) > 1e-9 or not round(years) or (monthly and step != 1):
        span = f"{len(rows)} rows {step:g} months apart" if monthly else f"{len(rows) * step / 24:,.2f} days"
        raise _Irregular(len(texts), f"covers {span}; give whole years, by the month or in shorter steps")
    begin = date(2001, month[rows[0]] + 1, 1) + timedelta(0 if monthly else int(day[rows[0]]))
    return Timing(None if monthly else step, rows, begin.month - 1, remarks=remarks, day=begin.day - 1)


def _months_and_days(texts: list[str], day_first: bool) -> tuple[_Rows, _Rows]:
    """Each from 0, up to the first text that is no date."""
    parsed = {text: month_and_day(text, day_first) for text in set(texts)}
    found = [parsed[text] for text in texts]
    known = found.index(None) if None in found else len(found)
    if known < 3:
        raise _Irregular(known, _NO_DATE if known < len(found) else "holds less than a year")
    month, day = np.array(found[:known]).T - 1
    return month, day


def _without_leap_days(month: _Rows, day: _Rows, hours: Array) -> _Rows:
    leap = (month == 1) & (day == 28)
    only_its_midnight = np.ptp(hours) > 0 and not (leap & (hours > 0)).any()  # which ends 28 February
    return np.arange(len(month)) if only_its_midnight or leap.all() else np.flatnonzero(~leap)


def _hours_of_the_year(month: _Rows, day: _Rows, hours: Array) -> Array:
    moments: Array = MONTH_STARTS[month] + 24.0 * day + hours
    if np.ptp(hours) == 0:  # rows share their day evenly
        firsts = np.flatnonzero(np.diff(31 * month + day, prepend=-1))
        sizes = np.diff(firsts, append=len(month))
        moments += (np.arange(len(month)) - np.repeat(firsts, sizes)) * 24 / np.median(sizes)
    return moments


def _slips(moments: Array, step: float) -> Array:
    """The hours by which each moment misses the beat of the first, where that is only a slip of the clock."""
    beat = min(abs(step), 1.0)
    misses = (moments - moments[0] + beat / 2) % beat - beat / 2
    is_slip = (np.abs(misses) > 1e-7) & (np.abs(misses) < min(_SLIP, beat / 4))
    return np.where(is_slip, misses, 0.0)


def _check_steps(steps: Array, usual: float, rows: _Rows, clock_may_change: NDArray[np.bool_]) -> bool:
    """Refuse a step between `rows` that is not the `usual` one. Say whether summer time comes and goes."""
    odd = np.flatnonzero((np.abs(steps - usual) > 1e-6) | (usual == 0))
    if not len(odd):
        return False
    jumps = steps[odd] - usual
    in_season = clock_may_change[rows[odd]]
    changes = in_season & np.isclose(np.abs(jumps), 1)
    there_and_back = len(odd) % 2 == 0 and (jumps[1:] * jumps[:-1] < 0).all()
    if changes.all() and there_and_back:
        return True
    faults = odd if in_season.all() else odd[~changes]
    raise _Irregular(int(rows[faults[0] + 1]), _JUMP)


# Rows without dates


def _are_months(table: Table, said: set[str], stated: bool, step: float | None) -> bool:
    """Whether rows are months: as `stated`, or as the loads' headers have `said` if their number fits."""
    count = len(table.lines)
    fits = count % 12 == 0 and count <= _MOST_MONTHS
    if said & {"month", "monthly"}:
        return fits and (stated or step is None)
    if stated and not fits:
        raise table.error(f"has {count:,} months; give 12 a year, for up to {MAX_YEARS} years")
    return stated


def _counter(table: Table, rest: list[int]) -> int | None:
    """The column that counts time most finely."""
    counters = _numeric(table, rest, "hour", "time", "day")
    if not counters or len(table.lines) <= 2:
        return None
    return max(counters, key=lambda column: len(set(table.columns[column])))


def _counted(table: Table, column: int) -> tuple[float | None, bool]:
    """From a column that counts time: the step in hours if it says, and whether it runs backwards."""
    values = table.numbers(column)
    steps = np.diff(values)
    usual = float(np.median(steps))
    days_in_each_month = len(values) == 12 and np.ptp(steps)
    if usual == 0 or days_in_each_month:
        return None, False
    starts_anew = values[1:] == (values.min() if usual > 0 else values.max())
    if (row := first_row((np.abs(steps - usual) > 0.1 * abs(usual)) & ~starts_anew)) is not None:
        cause = f"{table.label(column)} goes from {values[row]:.10g} to {values[row + 1]:.10g}"
        raise table.error(f"{cause}; rows must follow each other with no gap or repeat", row + 1)
    hours = _hours_per_count(table.name(column)) or _hours_from_the_span(values, abs(usual))
    minutes = round(abs(usual) * hours * 60)
    return (minutes / 60 if 0 < minutes <= 1440 else None), usual < 0


def _hours_per_count(header: str) -> float:
    """Or 0, if the header names no unit."""
    if units := units_in(header, ("s", "min")):
        return TIME_UNITS[units[0]] / HOUR
    said = meanings(header)
    if "hour" in said:
        return 1.0
    return 24.0 if "day" in said else 0.0


def _hours_from_the_span(values: Array, step: float) -> float:
    """The same for a count in hours or seconds that spans one year, with or without a row at time 0."""
    for hours in (1.0, 1 / HOUR):
        short = HOURS_PER_YEAR / hours - np.ptp(values)
        if -step / 2 < short < 1.5 * step:
            return hours
    return 0.0


def _from_count(
    table: Table, columns: list[int], step: float | None, start: str | None, backwards: bool
) -> Timing:
    """From the number of rows, which `columns` may count."""
    count = len(table.lines)
    # Hours 0 to 8,760 close the year with the first moment of the next.
    days = (count - 1) * (step or 1.0) / 24
    whole_years = days % 365 == 0 or (days == 366 and count > 367)
    closed = columns and count > 1 and not backwards and whole_years
    try:
        timing = undated(count - 1 if closed else count, step, start)
    except InputError as error:
        raise table.error(error.cause) from None
    timing.columns = columns
    if closed:
        timing.remarks.append(_CLOSED)
    if backwards:
        timing.rows = count - 1 - timing.rows
        timing.remarks.append(_REVERSED)
    return timing


def undated(count: int, step: float | None = None, start: str | None = None) -> Timing:
    """Rows without dates, from their number. `step` is in hours, if known, and `start` the first date."""
    first = date.fromisoformat(start) if start else None
    month = first.month - 1 if first else 0
    if step is None and count % 12 == 0 and 0 < count <= _MOST_MONTHS:
        return Timing(None, np.arange(count), month)
    step = step or (24.0 if count in (365, 366) else 1.0)
    per_day = round(24 / step)
    years, rest = divmod(count, 365 * per_day) if per_day else (0, 0)
    if not years or rest / per_day not in (0, years // 4, (years + 3) // 4):
        cause = f"has {count:,} values, which is no whole number of years"
        rule = "12 a year, or 8,760 (8,784 in a leap year)" if step == 1 else f"{365 * per_day:,} a year"
        if years and rest == 1:
            rule += ". If the first row is only the state at time 0, remove it"
        raise InputError(f"{cause}; give {rule}")
    timing = Timing(step, np.arange(count), month, day=first.day - 1 if first else 0)
    if leaps := rest // per_day:
        days, remark = _leap_days_from(first, years, leaps) if first else _guessed_leap_days(years, leaps)
        timing.rows = timing.rows[~np.isin(timing.rows // per_day, days)]
        timing.remarks.append(remark)
    return timing


def _leap_days_from(first: date, years: int, leaps: int) -> tuple[list[int], str]:
    """How many days after the `first` each 29 February lies, and the remark on it."""
    span = range(first.year, min(first.year + years, date.max.year) + 1)
    days = [(date(year, 2, 29) - first).days for year in span if calendar.isleap(year)]
    days = [day for day in days if 0 <= day < 365 * years + leaps]
    if len(days) != leaps:
        raise InputError(f"has {leaps} leap days, but {years} years from {first} have {len(days)}")
    return days, _LEAP


def _guessed_leap_days(years: int, leaps: int) -> tuple[list[int], str]:
    """The same for a start on 1 January, with the leap years as late as they can be."""
    last = years - 1 if leaps > years // 4 else 4 * leaps - 1
    leap_years = range(last % 4, last + 1, 4)
    days = [365 * year + 31 + 28 + earlier for earlier, year in enumerate(leap_years)]
    which = ", ".join(str(year + 1) for year in leap_years)
    guess = f"taking a start on 1 January and a leap day in year {which}"
    return days, f"{_LEAP}, {guess}⟦ (the key start gives the true first date)⟧"


def _doubt_of_the_step(table: Table, timing: Timing, years: int | None) -> str | None:
    """Where the number of rows fits two usual steps: ask what a row is, or give a warning's text."""
    count = len(table.lines)
    if timing.step is None and count % 24 == 0:
        days = "1 day" if count == 24 else f"{count // 24} days"
        months = Reading({"step": "month"}, f"{count // 12} years of monthly values")
        raise table.question(
            f"has {count:,} rows without dates, which may be months, or the hours of {days}. "
            "Hours must cover whole years, so only months can be read",
            [months],
            example=months.keys,
        )
    if timing.step is None and count > 36 and count != 12 * (years or 0):
        cause = f"{table.place()} has {count} rows without dates, which are read as months"
        return f'{cause}⟦; the key step = "month" confirms it⟧.'
    held = count // HOURS_PER_YEAR
    minutes = 60 * HOURS_PER_YEAR / count
    if minutes in _SHORTER_STEPS:
        return (
            f"{table.place()} has {count:,} rows without times. They are read as {held} years of hours, but "
            f"could be one year in steps of {minutes:g} minutes. Then each season would be {held} times too "
            f"long here, and an energy in each row {held} times too small. The key minutes settles it."
        )
    return None
