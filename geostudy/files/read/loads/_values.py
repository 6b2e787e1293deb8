"""From a load's chosen columns to watts for every hour, with an account of each column."""

import re

import numpy as np

from geostudy.arrays import Array
from geostudy.design.data.months import MONTH_STARTS
from geostudy.design.ground import HOUR, HOURS_PER_YEAR
from geostudy.errors import InputError, Reading
from geostudy.files.findings import Account
from geostudy.files.questions import OPEN
from geostudy.files.read.headers import load_sign, load_unit, meanings
from geostudy.files.read.loads._columns import Choice, Heading
from geostudy.files.read.loads._rest import account_for_the_rest
from geostudy.files.read.loads._table import LoadTable
from geostudy.files.read.loads.series import (
    HOT_WATER,
    Series,
    figure,
    from_rows,
    hourly,
    totals,
    with_peaks,
    yearly_mwh,
)
from geostudy.files.schema.loads import MAX_LOAD, MAX_PEAK_HOURS, PEAK_HOURS, LoadFile
from geostudy.files.schema.units import ENERGY_UNITS, POWER_UNITS, TIME_UNITS, respelled, units_in

WAYS = ("extraction", "injection")

_WAY_SIGNS = (1, -1)
_SEASONAL = 0.2  # share of a load by which one half of the year must lead, for the season to tell its sign
_ROUND_OFF_PEAK = 0.01  # negative values below these shares of a column's peak and energy are round-off
_ROUND_OFF_ENERGY = 1e-3


def read_columns(load: LoadTable, choice: Choice, given: LoadFile, account: Account) -> Series:
    """The load in the columns of a `choice` that leaves nothing open, with any monthly peaks."""
    timing = load.timing
    stated = choice.signs or {}
    signs = {column: sign or 1 for column, sign in stated.items()}
    used = [*signs, *choice.water]
    ways = _ways(load, signs, choice.water, given, account)
    _account_for_signs(load, stated, ways, given, account)
    peaks, durations, peak_columns = _peaks(load, signs, ways, given, account)
    load.table.left_out([*used, *peak_columns, *timing.columns], account.notes)
    account_for_the_rest(load, used, peak_columns, given, account)
    if not peak_columns:
        return from_rows(ways, timing)
    try:
        return with_peaks(ways * timing.durations, peaks, durations, timing.month, WAYS, account)
    except InputError as error:
        raise load.table.error(error.cause) from None


# The load itself


def _account_for_signs(
    load: LoadTable, signs: dict[int, int], ways: Array, given: LoadFile, account: Account
) -> None:
    """Say where the `signs` that gave these `ways` were not stated, or may mean something else."""
    table = load.table
    for column, sign in signs.items():
        if not sign:
            _assume_extraction(load, column, from_rows(ways, load.timing), account)
    of_the_ground = [column for column in signs if load.heading(column).says(*WAYS)]
    if load.building and of_the_ground and not (given.positive or given.extraction or given.injection):
        cause = f"{table.place()}: {table.label(*of_the_ground)} sounds like the ground's load"
        account.assumed(
            f"{cause}, but is taken as the building's, since `cop` or `eer` is given.", matters=True
        )


def _assume_extraction(load: LoadTable, column: int, read: Series, account: Account) -> None:
    """It is a warning, unless every word of the header is understood and the seasons bear it out."""
    table = load.table
    taken, put, _ = read.ways
    hours = (read.start + np.arange(len(taken))) % HOURS_PER_YEAR
    summer = (MONTH_STARTS[3] <= hours) & (hours < MONTH_STARTS[9])
    winter_lead = np.where(summer, put - taken, taken - put).sum()
    clear_lead = _SEASONAL * (taken + put).sum()
    words = re.findall(r"[^\W\d]+", respelled(table.name(column)))
    understood = bool(words) and all(meanings(word) or load_unit(word) for word in words)

    text = (
        f"{table.place()}: {table.label(column)} does not say which sign is extraction; positive is assumed"
    )
    opposite = table.paste(positive="injection")
    if (understood and winter_lead > clear_lead) or not clear_lead:
        account.assumed(f"{text}.⟦ For the opposite: {opposite}⟧")
        return
    if winter_lead < -clear_lead:
        text += ", although it is highest from April to September"
    account.assumed(
        f"{text}. That gives {totals(read.ways[:HOT_WATER], *WAYS)}⟦; "
        f'confirm it with positive = "extraction", or write {opposite}⟧',
        matters=True,
        amount=yearly_mwh(taken + put),
        unit="MWh a year",
    )


def _ways(
    load: LoadTable, signs: dict[int, int], water: list[int], given: LoadFile, account: Account
) -> Array:
    """W (3, rows) of extraction, injection and hot water."""
    table = load.table
    used = [*signs, *water]
    values = {column: table.numbers(column, np.nan if len(used) > 1 else None) for column in used}
    empty = np.logical_and.reduce([np.isnan(cells[load.timing.rows]) for cells in values.values()])
    load.refuse(empty, f"{table.label(*used)} are all empty; write 0 for no load")
    ways = np.zeros((3, len(load.timing.rows)))
    for column in used:
        label = table.label(column)
        unit = _unit(load, column, given.unit, account)
        watts = _watts(load, column, values[column], unit, account)
        if watts.min() < 0 and _is_one_way(load, column, watts, len(used), given):
            watts = -watts
            account.assumed(f"{table.place()}: the negative values of {label} are read as their size.")
        if (load.building or column in water) and _has_round_off(watts):
            account.assumed(
                f"{table.place()}: {label} has {(watts < 0).sum():,} negative values, down to "
                f"−{figure(-watts.min())} W. They are taken as round-off, and read as 0."
            )
            watts = np.maximum(watts, 0)
        if column in water:
            load.refuse(watts < 0, f"{label} is hot water, so it cannot have both signs")
            ways[HOT_WATER] += watts
            account.used(f"{table.place()}: {label} is read as hot water in {unit}.")
        else:
            ways[:HOT_WATER] += np.maximum([signs[column] * watts, -signs[column] * watts], 0)
            way, other = WAYS if signs[column] > 0 else reversed(WAYS)
            signed = f", and {other} where negative" if watts.min() < 0 else ""
            account.used(f"{table.place()}: {label} is read as {way} in {unit}{signed}.")
    return ways


def _has_round_off(watts: Array) -> bool:
    """Whether a load has negative values, and all of them are too small to be meant."""
    below = np.maximum(-watts, 0)
    small = below.max() <= _ROUND_OFF_PEAK * watts.max() and below.sum() <= _ROUND_OFF_ENERGY * watts.sum()
    return bool(below.any() and small)


def _unit(load: LoadTable, column: int, given: str | None, account: Account) -> str:
    """The scenario's unit, or else the column's own."""
    table = load.table
    label = table.label(column)
    heading = load.heading(column)
    stated = heading.unit
    theirs = load.factor(stated)
    if given:
        if stated not in (None, given):
            note = f"{table.place()}: {label} says {stated}, but the scenario's unit, {given}, is used."
            ours = load.factor(given)
            if ours is not None and theirs is not None and np.allclose(ours, theirs):
                account.used(note)
            else:
                account.assumed(f"{note} That gives {load.amount(column, given)}.", matters=True)
        return given
    if stated is None or theirs is None:
        raise table.error(
            f"the unit of {label} is {stated}, which does not give the whole field's load. Write that "
            "as a power (W, kW), as each row's energy (kWh, MWh) or as a rate (kWh/day); or, if the "
            "values are in one of these already, name it with the key unit"
        )
    for word, period, hours in (("daily", "day", 24), ("hourly", "h", 1)):
        if heading.says(word) and stated in ENERGY_UNITS and load.timing.durations[0] > hours:
            units = (stated, f"{stated}/{period}")
            readings = [Reading({"unit": unit}, load.amount(column, unit)) for unit in units]
            raise table.question(f"{label} says {word}, but its rows are longer than that", readings)
    if stated != heading.own_unit:
        account.assumed(f"{table.place()}: the unit of {label}, {stated}, is taken from the title.")
    return stated


def _watts(load: LoadTable, column: int, values: Array, unit: str, account: Account) -> Array:
    """A column's `values`, with NaN for an empty cell, as W in the order of time."""
    table = load.table
    label = table.label(column)
    if blanks := int(np.isnan(values).sum()):
        # A lone gap, or gaps beside written zeros, are lost values; so are formulas never computed.
        if blanks == 1 or (values == 0).any() or (blanks == len(values) and table.sheet.name):
            table.numbers(column)  # refuses the first of them
        account.assumed(f"{table.place()}: {blanks:,} empty cells of {label} are read as 0.")
    values = np.nan_to_num(values)[load.timing.rows]
    factor = load.factor(unit)
    assert factor is not None
    too_large = np.abs(values) > MAX_LOAD / factor
    load.refuse(too_large, f"{label} is above {MAX_LOAD / 1e9:g} GW; is its unit {unit}?")
    steps = np.diff(values)
    if len(steps) > 24 and steps.min() >= 0 and np.mean(steps > 0) > 0.25:
        account.assumed(
            f"{table.place()}: {label} never falls, like a clock or a meter's reading. It is read "
            f"as each row's own load, which gives {load.amount(column, unit)}.",
            matters=True,
        )
    return np.asarray(values * factor)


def _is_one_way(load: LoadTable, column: int, watts: Array, count: int, given: LoadFile) -> bool:
    """Whether a column with negative values, one of `count`, is a one-way load written with a minus."""
    if given.positive or given.column or watts.max() > -1e-3 * watts.min():
        return False
    if count > 1 or given.extraction or given.injection:
        return True
    heading = load.heading(column)
    _, speaks_of_signs = load_sign(heading.name)
    if heading.says("heating", "cooling", "injection") and not speaks_of_signs:
        size = hourly(-watts[None], load.timing)
        readings = [Reading({"positive": way}, totals(size, other)) for way, other in (WAYS, WAYS[::-1])]
        cause = f"{load.table.label(column)} is never positive, so its sign is in doubt"
        raise load.table.question(cause, readings)
    return False


# Each month's peaks


def _peaks(
    load: LoadTable, signs: dict[int, int], ways: Array, given: LoadFile, account: Account
) -> tuple[Array, Array, list[int]]:
    """Each month's peaks in W and their durations in hours (2, months), and their columns."""
    table = load.table
    peaks = np.zeros((2, len(load.timing.rows)))
    durations = np.full(peaks.shape, PEAK_HOURS if given.peak_hours is None else given.peak_hours)
    chosen = _peak_columns(load, signs, ways, given)
    used = list(chosen.values())
    for way, column in chosen.items():
        values = np.abs(load.values(column))
        unit = _peak_unit(load, column, values.max(), given)
        peaks[way] = np.minimum(values, MAX_LOAD) * POWER_UNITS[unit]
        duration = _duration_column(load, way, column) if given.peak_hours is None else None
        if duration is None:
            lasting = f"{durations[way, 0]:g} h⟦ (the key `peak_hours`)⟧"
        else:
            durations[way] = _peak_hours(load, duration, peaks[way])
            lasting = f"as long as {table.label(duration)} says"
            used.append(duration)
        account.used(
            f"{table.place()}: {table.label(column)} is read as each month's peak of {WAYS[way]} in {unit}. "
            f"It lies at the month's end, and lasts {lasting}."
        )
    return peaks, durations, used


def _peak_columns(load: LoadTable, signs: dict[int, int], ways: Array, given: LoadFile) -> dict[int, int]:
    """The column of peaks for each way that has one."""
    table = load.table
    handles = (given.peak_extraction, given.peak_injection)
    named = {way: table.find(handle) for way, handle in enumerate(handles) if handle}
    described = given.peak_unit or given.peak_hours is not None
    if load.timing.step is not None:
        if named or described:
            raise table.error("its rows are not months, so it takes none of the keys that begin peak_")
        return {}
    if named:
        return named

    headings = [load.heading(column) for column in load.columns.peaks if column not in signs]
    if given.column or given.extraction or given.injection:
        headings = [one for one in headings if not table.is_note(one.column)]
    found = {one.column: _peak_sign(one) for one in headings if not one.says("water")}
    loaded = [way for way in range(len(WAYS)) if ways[way].any()]
    if list(found.values()) == [0] and len(loaded) == 1:
        return {loaded[0]: next(iter(found))}
    if 0 in found.values() or len(set(found.values())) < len(found):
        keys = [f"peak_{WAYS[way]}" for way in loaded]
        raise table.question(
            "cannot tell which column holds which peak",
            [Reading({key: table.handle(column)}) for key in keys for column in found],
            example=dict.fromkeys(keys, OPEN),
            listing=[f"{table.label(one)}: up to {np.abs(load.values(one)).max():,.6g}" for one in found],
        )
    if described and not found:
        raise table.error("has no column of peaks; name it with `peak_extraction` or `peak_injection`")
    return {_WAY_SIGNS.index(sign): column for column, sign in found.items()}


def _peak_sign(heading: Heading) -> int:
    return heading.sign or (1 if "heat" in heading.name.lower() else 0)


def _peak_unit(load: LoadTable, column: int, largest: float, given: LoadFile) -> str:
    heading = load.heading(column)
    powers = [unit for unit in (given.unit, heading.unit) if unit in POWER_UNITS]
    unit = given.peak_unit or heading.own_unit or next(iter(powers), None)
    if unit in POWER_UNITS:
        return unit
    cause = f"{load.table.label(column)} needs a unit of power"
    readings = [
        Reading({"peak_unit": one}, f"up to {largest * POWER_UNITS[one] / 1e3:,.4g} kW")
        for one in ("W", "kW", "MW")
    ]
    raise load.table.question(f"{cause}, not {unit}" if unit else cause, readings)


def _duration_column(load: LoadTable, way: int, peak: int) -> int | None:
    """The one that names this way; or else the first after the peak that names none, or the last."""
    columns = load.columns
    if own := [column for column in columns.durations if load.heading(column).sign == _WAY_SIGNS[way]]:
        return own[0]
    neutral = [column for column in columns.durations if not load.heading(column).sign]
    if len(neutral) == len(columns.peaks) == 2 and peak in columns.peaks:
        return neutral[columns.peaks.index(peak)]
    return min((column for column in neutral if column > peak), default=max(neutral, default=None))


def _peak_hours(load: LoadTable, column: int, peaks: Array) -> Array:
    units = units_in(load.heading(column).name, ("min", "s", "h", "days"), per_time=True)
    hours = load.values(column) * (TIME_UNITS[units[0]] / HOUR if units else 1)
    cause = f"{load.table.label(column)} must be above 0 and at most {MAX_PEAK_HOURS} h beside a peak"
    load.refuse(
        (peaks > 0) & ((hours <= 0) | (hours > MAX_PEAK_HOURS)), f"{cause}; or give the key `peak_hours`"
    )
    return hours
