"""The log of a thermal response test: its readings in seconds, °C and W, and when the heating began."""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from geostudy.arrays import Array
from geostudy.design.ground import DAY, HOUR
from geostudy.design.resistance import Fluid
from geostudy.design.trt import Log
from geostudy.errors import InputError, MissingError, Reading
from geostudy.files.findings import Account
from geostudy.files.formats.cells import MISSING
from geostudy.files.formats.table import MOST_LISTED, first_row
from geostudy.files.questions import OPEN, Question
from geostudy.files.read._log_columns import SIDES, holds_stamps, log_columns
from geostudy.files.read.clock import ORDERS, are_serials, date_parts, day_number, read_stamp
from geostudy.files.read.headers import load_unit
from geostudy.files.read.profiles import impossible_temperature
from geostudy.files.read.tables import Table, read_table
from geostudy.files.schema.trt import MAX_READINGS, MAX_TEST_HOURS, LogFile, TrtSettings
from geostudy.files.schema.units import (
    FLOW_UNITS,
    TEST_POWER_UNITS,
    TEST_RATE_UNITS,
    TIME_UNITS,
    VOLUME_FLOW_UNITS,
    temperature_unit,
    to_celsius,
    unit_in,
)

_TOPICS = ("time", "hour", "temperature", "load")
_FEWEST_ROWS = 12
_USUAL_HOURS = 8.0, 400.0  # of a test. The span is less than 60-fold, so it tells seconds, minutes and hours
_USUAL_RATES = 3.0, 400.0  # W/m. That tells W from kW
_EARLIEST_SERIAL = 30_000  # a spreadsheet's day in 1982, before any response test
_LONGEST_SERIALS = 100  # days that a log with such dates may span
_EPOCH_SECONDS = 1e8  # from which numbers are a computer's clock
_SPIKE = 1.0  # K from the median of five readings
_CIRCULATION = 600.0  # s without heat, from which the ground's temperature can be read
_FRESH = 0.25  # a new test makes more than this share of its rise in the first twentieth of its time
_DISAGREEMENT = 0.05  # between the logged power and that from the flow; beyond usual meters' errors


class TestLog(NamedTuple):
    """The log, the ground's temperature in °C, the fluid, and its usual flow in kg/s if that is known."""

    log: Log
    ground_temperature: float
    fluid: Fluid
    flow: float | None


class Flows(NamedTuple):
    """The flow at each reading. Its `unit` is empty where the log names none."""

    values: Array
    unit: str


def read_log(settings: TrtSettings, files: Mapping[str, bytes], notes: list[str]) -> TestLog:
    """The readings from the start of heating, with heat into the ground positive."""
    return read_log_and_flows(settings, files, notes)[0]


def read_log_and_flows(
    settings: TrtSettings, files: Mapping[str, bytes], notes: list[str]
) -> tuple[TestLog, Flows | None]:
    """The same, and the flow at each reading if the log shows it."""
    test = settings.test
    given = LogFile(file=test.log) if isinstance(test.log, str) else test.log
    named = (given.time, given.inlet, given.outlet, given.mean, given.power)
    table = read_table(
        given, "test.log", files, notes, topics=_TOPICS, columns=2, limit=MAX_READINGS, named=named
    )
    if len(table.lines) < _FEWEST_ROWS:
        raise table.error(f"has {len(table.lines)} readings; a test needs at least {_FEWEST_ROWS}")
    account = table.account(notes)

    columns = log_columns(table, given)
    roles = ", ".join(f"{role} from {table.label(*columns[role])}" for role in columns)
    account.used(f"{table.place()}: {roles}.")
    table.left_out([column for some in columns.values() for column in some], notes)

    times, elapsed = _times(table, columns["time"], given, account)
    sides = [_celsius(table, columns[side][0], account) for side in SIDES if side in columns]
    temperature = np.mean(sides, axis=0)
    drop = sides[0] - sides[1] if len(sides) == 2 else None
    fluid = Fluid.nearest(test.fluid, test.concentration or 0.0, float(np.nanmedian(temperature)))
    flow = _flow(table, columns, given, test.flow, fluid)
    carried = None if drop is None or flow is None else drop * (flow * fluid.specific_heat)
    if test.power:
        power = _steady_power(test.power, len(times), drop, account)
    elif "power" in columns:
        power = _logged_power(table, columns["power"][0], given, settings.boreholes.length, account)
        _compare_powers(power, carried, account)
    else:
        power = _carried_power(table, carried, account)

    whole = _without_spikes(table, _in_order(table, Log(times, temperature, power), account), account)
    idle = np.abs(power) < abs(whole.usual_power) / 2
    log, ground = _from_the_start(table, whole, float(np.nanmin(times[~idle])), elapsed, settings, account)

    flows = None
    if flow is not None and not test.flow:
        flows = Flows(flow, "kg/s")
    elif "flow" in columns and not test.flow:
        flows = Flows(np.abs(table.forgiving(columns["flow"]).numbers(columns["flow"][0], np.nan)), "")
    elif "power" in columns and drop is not None and not test.power:
        flows = Flows(np.abs(power / np.where(drop == 0, np.nan, drop)) / fluid.specific_heat, "kg/s")
    since_the_start = times - (whole.times[-1] - log.times[-1])
    return TestLog(log, ground, fluid, _usual_flow(flow, drop, log, fluid)), _at(log, since_the_start, flows)


def _at(log: Log, times: Array, flows: Flows | None) -> Flows | None:
    """Flows at the log's readings, from those at the `times` of the table's rows."""
    if flows is None:
        return None
    rows = np.flatnonzero(np.isfinite(times) & np.isfinite(flows.values))
    if len(rows) < _FEWEST_ROWS:
        return None
    rows = rows[np.argsort(times[rows])]
    return Flows(np.interp(log.times, times[rows], flows.values[rows]), flows.unit)


# Each column in its unit


def _numbers(table: Table, column: int) -> Array:
    """A column's values, with NaN where a reading failed."""
    cells = table.columns[column]
    cells[:] = ["" if isinstance(cell, str) and MISSING.fullmatch(cell) else cell for cell in cells]
    values = table.numbers(column, blank=np.nan)
    if 2 * np.isnan(values).sum() > len(values):
        raise table.error(f"{table.label(column)} is empty in most rows")
    return values


def _usual_size(values: Array) -> float:
    """That of the heated hours, as long as they are more than a quarter of the log."""
    return float(np.nanpercentile(np.abs(values), 75))


def _plausible(units: Mapping[str, float], size: float, usual: tuple[float, float]) -> str | None:
    """The only unit in which `size` is usual."""
    fitting = [unit for unit, factor in units.items() if usual[0] <= size * factor <= usual[1]]
    return fitting[0] if len(fitting) == 1 else None


def _which_unit(table: Table, cause: str, key: str, units: Iterable[str]) -> Question:
    return table.question(cause, [Reading({key: unit}) for unit in units])


def _times(table: Table, columns: list[int], given: LogFile, account: Account) -> tuple[Array, bool]:
    """Seconds, and whether they are elapsed time."""
    if holds_stamps(table.columns[columns[0]]):
        return _stamped_times(table, columns)
    values = _numbers(table, columns[0])
    label = table.label(*columns)
    unit = given.time_unit or unit_in(table.name(columns[0]), TIME_UNITS)
    first = np.nanmin(values)
    span = np.nanmax(values) - first
    if unit in (None, "days") and are_serials(values, _EARLIEST_SERIAL) and span < _LONGEST_SERIALS:
        account.assumed(f"{table.place()}: {label} is read as a spreadsheet's dates.")
        return values * DAY, False
    if unit is None:
        unit = _plausible(TIME_UNITS, span / HOUR, _USUAL_HOURS)
        if unit is None:
            raise _which_unit(table, f"{label} spans {span:,.6g} of no unit", "time_unit", TIME_UNITS)
        account.assumed(
            f"{table.place()}: {label} names no unit; only {unit} gives a usual test, and is taken."
        )
    return values * TIME_UNITS[unit], bool(first * TIME_UNITS[unit] < _EPOCH_SECONDS)


def _stamped_times(table: Table, columns: list[int]) -> tuple[Array, bool]:
    """The same from dates and times, of which "49:30:00" is elapsed time.

    Of the orders of day and month, the one is taken that makes the log shortest.
    """
    seconds, dates = _seconds_and_dates(table, columns)
    if not dates[0]:
        if seconds.max() > DAY:
            return seconds, True
        steps = (np.diff(seconds, prepend=seconds[0]) + DAY / 2) % DAY - DAY / 2  # across midnight
        return seconds[0] + np.cumsum(steps), False
    readings = [[day_number(parts, order) for parts in dates] for order in ORDERS]
    if valid := [DAY * np.array(days) + seconds for days in readings if all(days)]:
        return min(valid, key=np.ptp), False
    row = max(days.index(0) for days in readings)
    raise table.error(f"{'-'.join(dates[row])!r} is not a date like those before it", row)


def _seconds_and_dates(table: Table, columns: list[int]) -> tuple[Array, list[tuple[str, ...]]]:
    """Each row's time since midnight, and the parts of its date."""
    seconds = np.zeros(len(table.lines))
    dates: list[tuple[str, ...]] = []
    for row, cells in enumerate(zip(*(table.columns[column] for column in columns), strict=True)):
        stamps = [read_stamp(cell, elapsed=True) for cell in cells]
        times = [stamp.time.utc_seconds for stamp in stamps if stamp.time]
        date = date_parts(" ".join(f"{stamp.before} {stamp.after}".strip() for stamp in stamps))
        if not (times or date) or (dates and bool(date) != bool(dates[0])):
            text = " ".join(str(cell)[:60] for cell in cells)
            raise table.error(f"{text!r} is not a time like those before it", row)
        seconds[row] = max(times, key=abs, default=0.0)  # a workbook gives a date a midnight of its own
        dates.append(date)
    return seconds, dates


def _celsius(table: Table, column: int, account: Account) -> Array:
    label = table.label(column)
    unit = temperature_unit(table.name(column))
    values = to_celsius(_numbers(table, column), unit)
    if unit != "°C":
        account.used(f"{table.place()}: {label} is read in {'kelvin' if unit == 'K' else unit}.")
    if impossible := impossible_temperature(values):
        row, rule = impossible
        advice = "Empty the cell of a failed reading; for kelvin, write [K] in the header"
        raise table.error(f"{label} {rule}. {advice}", row)
    return values


def _flow(
    table: Table, columns: dict[str, list[int]], given: LogFile, steady: float | None, fluid: Fluid
) -> Array | None:
    """kg/s. A column without a unit is passed over where the power does not depend on it."""
    if steady:
        return np.full(len(table.lines), steady)
    if "flow" not in columns:
        return None
    column = columns["flow"][0]
    if unit := given.flow_unit or unit_in(table.name(column), FLOW_UNITS):
        density = fluid.density if unit in VOLUME_FLOW_UNITS else 1.0
        return np.abs(_numbers(table, column)) * FLOW_UNITS[unit] * density
    if "power" in columns:
        return None
    raise _which_unit(table, f"{table.label(column)} names no unit", "flow_unit", FLOW_UNITS)


def _usual_flow(flow: Array | None, drop: Array | None, log: Log, fluid: Fluid) -> float | None:
    """kg/s, as logged, or else from the power and the fluid's `drop` in K."""
    if flow is not None:
        return float(np.nanmedian(flow))
    if drop is not None and (usual_drop := _usual_size(drop)):
        return float(abs(log.usual_power) / (fluid.specific_heat * usual_drop))
    return None


def _steady_power(watts: float, count: int, drop: Array | None, account: Account) -> Array:
    """The scenario's power in `count` rows, but none where the fluid's `drop` in K shows a cut."""
    account.used(f"The power is taken as a steady {watts:,g} W, as `test.power` says.")
    if drop is None:
        return np.full(count, watts)
    return np.where(np.abs(drop) > _usual_size(drop) / 2, watts, 0.0)


def _logged_power(table: Table, column: int, given: LogFile, length: float, account: Account) -> Array:
    """W, for a borehole of `length` m."""
    values = _numbers(table, column)
    name = table.name(column)
    label = table.label(column)
    rate = unit_in(name, TEST_RATE_UNITS)
    if rate and (not given.power_unit or _usual_size(values) * TEST_RATE_UNITS[rate] <= _USUAL_RATES[1]):
        account.used(f"{table.place()}: {label} is read in {rate}, over the borehole's {length:g} m.")
        return values * TEST_RATE_UNITS[rate] * length
    unit = given.power_unit or unit_in(name, TEST_POWER_UNITS)
    if unit is None:
        if stated := load_unit(name):
            raise table.error(
                f"the unit of {label} is {stated}; convert it to the whole borehole's power in W, or to W/m"
            )
        usual_units = {one: TEST_POWER_UNITS[one] for one in ("W", "kW")}
        unit = _plausible(usual_units, _usual_size(values) / length, _USUAL_RATES)
        if unit is None or re.search(r"[/%\[(]", name):
            cause = f"{label} must be the whole borehole's power, in W, kW or Btu/h"
            raise _which_unit(table, cause, "power_unit", TEST_POWER_UNITS)
        account.assumed(f"{table.place()}: {label} names no unit; only {unit} gives a usual test.")
    return values * TEST_POWER_UNITS[unit]


def _compare_powers(logged: Array, carried: Array | None, account: Account) -> None:
    """Warn if the heat that the fluid has `carried` is not the `logged` power."""
    if carried is None:
        return
    both = np.isfinite(logged) & np.isfinite(carried)
    total = np.abs(logged[both]).sum()
    gap = float(abs(carried[both].sum()) / total - 1) if total else 0.0
    if abs(gap) > _DISAGREEMENT:
        account.left_over(
            f"The flow and inlet less outlet give a power {gap:+.0%} from the logged one, which is "
            "used. The conductivity would change by as much.",
            matters=True,
            amount=100 * gap,
            unit="%",
        )


def _carried_power(table: Table, carried: Array | None, account: Account) -> Array:
    if carried is None:
        raise table.question(
            f"has no power among {table.label(*table.numeric()[:MOST_LISTED])}. "
            "Name its column; or give inlet, outlet and a flow; or give a steady `test.power` in W",
            example={"power": OPEN},
        )
    account.used("The power is worked out from the flow and from inlet less outlet.")
    return carried


# The readings as one series


def _in_order(table: Table, log: Log, account: Account) -> Log:
    """In rising time, without failed readings. Readings of one moment are averaged."""
    rows = np.flatnonzero(np.isfinite([log.times, log.temperature, log.power]).all(axis=0))
    if failed := len(log.times) - len(rows):
        account.left_over(
            f"{table.place()}: left out {failed:,} rows with an empty reading.", amount=failed, unit="rows"
        )
    if len(rows) and log.times[rows[-1]] < log.times[rows[0]]:
        rows = rows[::-1]
    steps = np.diff(log.times[rows])
    if (back := first_row(steps < 0)) is not None:
        cause = f"the time goes back by {-steps[back] / 60:,.4g} min"
        raise table.error(f"{cause}; if the clock was changed, give elapsed time instead", rows[back + 1])
    times, moment, counts = np.unique(log.times[rows], return_inverse=True, return_counts=True)
    if len(times) < _FEWEST_ROWS:
        raise table.error(f"has whole readings at {len(times)} times; a test needs at least {_FEWEST_ROWS}")
    temperature = np.bincount(moment, log.temperature[rows]) / counts
    power = np.bincount(moment, log.power[rows]) / counts
    return Log(times, temperature, power)


def _without_spikes(table: Table, log: Log, account: Account) -> Log:
    usual = np.median(_around(log.temperature, 2), axis=1)
    # Beside a change of power, the temperature may well turn within a reading or two.
    steady = np.ptp(_around(log.power, 3), axis=1) < np.abs(log.power).max() / 4
    spikes = steady & (np.abs(log.temperature - usual) > _SPIKE)
    if count := int(spikes.sum()):
        account.left_over(
            f"{table.place()}: left out {count:,} spikes of over {_SPIKE:g} K.", amount=count, unit="rows"
        )
    return Log(log.times[~spikes], log.temperature[~spikes], log.power[~spikes])


def _around(values: Array, reach: int) -> Array:
    """Each value with `reach` neighbours on either side: (values, 2 reach + 1)."""
    return sliding_window_view(np.pad(values, reach, mode="edge"), 2 * reach + 1)


def _from_the_start(
    table: Table, log: Log, first_row_time: float, elapsed: bool, settings: TrtSettings, account: Account
) -> tuple[Log, float]:
    """The readings after the heating began, in seconds since then, and the ground's temperature.

    The table's first row with heat may lie before the `log`, which lacks the readings that failed.
    """
    if not log.usual_power:
        raise table.error("its power is zero, so nothing can be fitted")
    heated = log.power / log.usual_power > 0.5
    first = min(int(heated.argmax()), len(log.times) - 2)
    ground = _ground_temperature(
        log.times[:first], log.temperature[:first], settings.ground.temperature, account
    )

    rise = log.temperature - ground
    usual_rise = np.median(rise[heated])
    power = -log.power if usual_rise * log.usual_power < 0 else log.power
    if usual_rise < 0:
        account.assumed("The fluid is colder than the ground, so the test is read as one that extracts heat.")
    if abs(rise[first]) < abs(rise[first + 1]) / 10:  # this logger's power holds after its reading
        power = np.append(0.0, power[:-1])
        first += 1

    step = float(np.median(np.diff(log.times)))
    first_hour = settings.test.first_hour
    if first and first_hour:
        cause = "does not apply to a log that begins before the heating; remove it"
        raise InputError(cause, "test.first_hour")
    if first:
        origin = log.times[first - 1]
    elif first_hour is not None:
        origin = first_row_time - first_hour * HOUR
    else:
        origin = min(0.0, first_row_time) if elapsed else first_row_time - step
        if first_row_time - origin <= 2 * step:
            _check_fresh(
                table, log.times - origin, np.abs(rise), np.clip(first_row_time - origin, step / 2, step)
            )

    after = log.times > origin
    times = log.times[after] - origin
    if len(times) < _FEWEST_ROWS or times[-1] > MAX_TEST_HOURS * HOUR:
        cause = f"has {len(times):,} readings in {times[-1] / HOUR:,.4g} h of heating"
        raise table.error(f"{cause}; it needs {_FEWEST_ROWS} or more, in at most {MAX_TEST_HOURS:,} h")
    return Log(times, log.temperature[after], _bridged(times, power[after], step, account)), ground


def _ground_temperature(times: Array, circulation: Array, given: float | None, account: Account) -> float:
    """As given, or else from the last third of the readings before the heating."""
    if not len(times) or np.ptp(times) < _CIRCULATION:
        if given is None:
            cause = f"the log has no {_CIRCULATION / 60:g} minutes before the heating to take it from"
            raise MissingError(cause, "ground.temperature")
        return given
    measured = float(np.median(circulation[2 * len(circulation) // 3 :]))
    note = f"Before the heating the fluid circulates at {measured:.2f} °C"
    if given is None:
        account.used(f"{note}, which is taken as the ground's temperature.")
        return measured
    account.left_over(f"{note}, and {given:g} °C is given.", amount=measured - given, unit="K")
    return given


def _check_fresh(table: Table, times: Array, rise: Array, first_row_time: float) -> None:
    """Refuse a log whose `rise` in K is too slow at first for the heating to have just begun.

    Where its first readings failed, the rise is traced back to the first row, along the logarithm of time.
    """
    initial = rise[0]
    lost = ""
    if times[0] > first_row_time:
        slope = (rise[2] - rise[0]) / np.log(times[2] / times[0])
        initial -= max(slope, 0.0) * np.log(times[0] / first_row_time)
        lost = f"lacks the readings of its first {times[0] / 60:,.3g} min, and "
    early = np.interp(times[0] + np.ptp(times) / 20, times, rise) - initial
    if early < _FRESH * (rise.max() - initial):
        raise MissingError(
            f"{table.place()} {lost}seems to begin well after the heating did, "
            f"{rise[0]:.1f} K from the ground's temperature. Give the hours before its first row, or 0",
            "test.first_hour",
        )


def _bridged(times: Array, power: Array, step: float, account: Account) -> Array:
    """The power, with the median of the readings around it across each gap."""
    spans = np.diff(times, prepend=0.0)
    bridged = power.copy()
    gaps = np.flatnonzero(spans > max(HOUR / 2, 5 * step))
    for row in gaps.tolist():
        bridged[row] = np.median(power[max(row - 30, 0) : row + 30])
    if 0 in gaps:
        account.assumed(
            f"The log begins after {times[0] / HOUR:.3g} h; {bridged[0]:,.0f} W is assumed until then."
        )
    inner = gaps[gaps > 0]
    if len(inner):
        hours = float(spans[inner].sum() / HOUR)
        longest = inner[spans[inner].argmax()]
        account.assumed(
            f"The log has no readings for {hours:.3g} h. The longest gap ends at "
            f"{times[longest] / HOUR:.3g} h. The heater is assumed to have run on. If it did not, or "
            "if the clock was changed, set `test.to_hour` before that.",
            matters=True,
            amount=hours,
            unit="h",
        )
    return bridged
