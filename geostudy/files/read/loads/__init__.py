"""Loads: from a constant, a list or a table to watts for every hour."""

from collections.abc import Mapping, Sequence

import numpy as np

from geostudy.arrays import Array
from geostudy.design.data.months import MONTH_NAMES, MONTH_STARTS
from geostudy.design.demand import Curve, Demand, HeatPump
from geostudy.design.ground import HOURS_PER_YEAR
from geostudy.errors import InputError
from geostudy.files.findings import DEMAND, ESTIMATE, GROUND_LOAD, Account
from geostudy.files.read.headers import SIGNS, TIMES
from geostudy.files.read.loads._columns import choose_columns, possible_loads, sort_columns
from geostudy.files.read.loads._questions import eed_question, load_question
from geostudy.files.read.loads._table import LoadTable, alike
from geostudy.files.read.loads._values import WAYS, read_columns
from geostudy.files.read.loads.series import (
    COOLING,
    HEATING,
    HOT_WATER,
    MONTHLY_MEANS,
    Series,
    figure,
    from_rows,
    listed,
    totals,
    yearly_mwh,
)
from geostudy.files.read.loads.times import Timing, table_timing, undated
from geostudy.files.read.tables import Table, read_table
from geostudy.files.schema.loads import MAX_LOAD_ROWS, LoadFile

_TOPICS = (*SIGNS, *TIMES, "load")
_FOOTER = 6  # the most rows of sums, means and extremes
_STEPS = {"hour": 1.0, "day": 24.0}

_Source = float | Sequence[float] | str | LoadFile


def read_load(
    source: _Source,
    key: str,
    files: Mapping[str, bytes],
    years: int,
    notes: list[str],
    cop: float | None = None,
    eer: float | None = None,
    first_month: int | None = None,
) -> Array:
    """The ground load in W for each hour of `years`, extraction positive.

    With `cop` or `eer` the source is a building's heating and cooling, and the compressor's work is counted.
    It starts with its first value, or else in `first_month`, 1 for January.
    """
    pump = HeatPump(cop, eer) if cop or eer else None
    read = read_series(source, key, files, years, notes, pump is not None, first_month)
    return ground_load(over_years(read, years, first_month), pump, 0.0, key, notes)


def read_series(
    source: _Source,
    key: str,
    files: Mapping[str, bytes],
    years: int,
    notes: list[str],
    building: bool,
    first_month: int | None,
) -> Series:
    """The years that a source holds, hour by hour. It is a `building`'s load, or else the ground's."""
    given = LoadFile(file=source) if isinstance(source, str) else source
    if isinstance(given, LoadFile):
        account = Account(notes, key, given.file)
        read, timing = _from_file(given, files, years, building, account)
    else:
        account = Account(notes, key)
        read, timing = _from_values(np.array(given, dtype=float, ndmin=1), years, key)
    if timing.step != HOURS_PER_YEAR:
        account.used(_timing_note(account.file or key, timing, read, years, first_month))
    if timing.doubt:
        account.assumed(timing.doubt, matters=True)
    return read


def _from_file(
    given: LoadFile, files: Mapping[str, bytes], years: int, building: bool, account: Account
) -> tuple[Series, Timing]:
    """Open the table; sort its columns, time its rows and choose; then read the values, or ask."""
    step = given.minutes / 60 if given.minutes else _STEPS.get(given.step or "")
    named = [given.column, *(given.extraction or ()), *(given.injection or ())]
    table = read_table(
        given, account.key, files, account.notes, topics=_TOPICS, columns=1, limit=MAX_LOAD_ROWS, named=named
    )
    from_eed = table.drop_eed_preamble()
    if _has_numbered_header(table, step):
        account.assumed(f"{table.place(0)} is taken as a header of column numbers, as pandas writes it.")
        table.take_numbered_header()
    if from_eed and not step:
        step = 1.0
    _skip_sums(table, step)

    columns = sort_columns(table)
    loads = possible_loads(table, columns, given)
    timing = table_timing(table, loads, step, given.start, given.step == "month", years)
    load = LoadTable(table, timing, columns, building)
    if from_eed and not (given.unit and (given.positive or given.extraction or given.injection)):
        raise eed_question(load, given)
    choice = choose_columns(table, columns, given, building)
    if choice.is_open:
        raise load_question(load, choice, given)
    return read_columns(load, choice, given, account), timing


def _has_numbered_header(table: Table, step: float | None) -> bool:
    """A first row of 0, 1, 2 is a header if an index stands beside it, or if it is one row too many."""
    header = table.numbered_header()
    if not header:
        return False
    count = len(table.lines)
    return header[0] == "" or (_is_whole_years(count - 1, step) and not _is_whole_years(count, step))


def _skip_sums(table: Table, step: float | None) -> None:
    """A few rows beyond whole years are a footer if one of them holds a column's sum, whatever its label."""
    count = len(table.lines)
    ends = [end for end in range(max(count - _FOOTER, 12), count + 1) if _is_whole_years(end, step)]
    if not ends or ends[-1] == count:
        return
    end = ends[-1]
    for column in table.numeric():
        values = table.forgiving([column]).numbers(column, 0.0)
        if values[:end].sum() and any(alike(value, values[:end].sum()) for value in values[end:]):
            table.keep_rows(0, end)
            return


def _is_whole_years(count: int, step: float | None) -> bool:
    try:
        undated(count, step)
    except InputError:
        return False
    return True


def _from_values(watts: Array, years: int, key: str) -> tuple[Series, Timing]:
    """From the scenario's own constant or list."""
    count = len(watts)
    try:
        timing = Timing(HOURS_PER_YEAR, np.arange(1)) if count == 1 else undated(count)
    except InputError as error:
        raise InputError(error.cause, key) from None
    if timing.step is None and count % 24 == 0 and count != 12 * years:
        timing.doubt = f"`{key}` has {count:,} values, which are read as months, not as hours."
    ways = np.maximum([watts, -watts, np.zeros(count)], 0)
    return from_rows(ways[:, timing.rows], timing), timing


def _timing_note(name: str, timing: Timing, read: Series, years: int, first_month: int | None) -> str:
    held = read.ways.shape[1] // HOURS_PER_YEAR
    span = "1 year" if held == 1 else f"{held} years"
    parts = [f"{name} holds {span} of {_kind_of_rows(timing, read)}", *timing.remarks]
    first = f"on {timing.day + 1} {MONTH_NAMES[timing.month]}"
    if first_month:
        parts.append(f"its first value falls {first}")
    elif read.start:
        parts.append(f"operation starts with its first row, {first}")
    if held < years:
        parts.append(f"it is repeated from its start to fill {years} years")
    elif held > years:
        parts.append(f"only the first {years} of {held} are used, as `operation.years` says")
    return "; ".join(parts) + "."


def _kind_of_rows(timing: Timing, read: Series) -> str:
    if read.averaged == MONTHLY_MEANS:
        return "monthly means, which hide the peaks that usually decide a size"
    if timing.step is None:
        return "monthly values"
    if timing.step < 1:
        return f"{timing.step * 60:g}-minute values, averaged to hours"
    return "hourly values" if timing.step == 1 else f"means over {timing.step:g} hours"


def over_years(read: Series, years: int, first_month: int | None) -> Demand:
    """A series repeated or cut to `years`, from its first value or from the first of `first_month`."""
    skipped = (MONTH_STARTS[first_month - 1] - read.start) % HOURS_PER_YEAR if first_month else 0
    ways = read.ways[:, (skipped + np.arange(years * HOURS_PER_YEAR)) % read.ways.shape[1]]
    return Demand(ways[HEATING], ways[COOLING], ways[HOT_WATER])


def ground_load(
    demand: Demand, pump: HeatPump | None, entering: float | Array, key: str, notes: list[str]
) -> Array:
    """The ground's net load in W, for fluid `entering` in °C. Without a heat pump, it is the `demand`."""
    account = Account(notes, key)
    taken = demand.heating + demand.hot_water
    put = demand.cooling
    if pump:
        supply = pump.supply(demand, entering)
        taken = supply.heat - supply.heat_electricity
        put = supply.cooling + supply.cooling_electricity
        account.used(_demand_note(demand, pump), DEMAND)
    amounts = totals(np.array([taken, put]), *WAYS)
    ours = key in ("operation.load", "building")
    topic = GROUND_LOAD if ours else ""
    if pump and pump.varies:
        topic = ESTIMATE
        amounts = f"about {amounts}"
    if np.minimum(taken, put).any():
        amounts += "; where both fall in one hour, the ground sees their difference"
    whose = "" if ours else f" in `{key}`"
    account.used(f"The ground load{whose} is {amounts}.", topic)
    return taken - put


def _demand_note(demand: Demand, pump: HeatPump) -> str:
    heat = demand.heating + demand.hot_water
    note = f"The building needs {totals(np.array([heat, demand.cooling]), 'heat', 'cooling')}."
    if water := yearly_mwh(demand.hot_water):
        note += f" Hot water is {figure(water)} MWh of that heat."
    ratios = []
    if pump.cop and heat.any():
        ratios.append(f"a COP of {_span(pump.cop)}")
    if pump.hot_water_cop and demand.hot_water.any():
        ratios.append(f"a COP of {_span(pump.hot_water_cop)} for hot water")
    if pump.eer and demand.cooling.any():
        ratios.append(f"an EER of {_span(pump.eer)}")
    return f"{note} The heat pump has {listed(ratios)}." if ratios else note


def _span(curve: Curve) -> str:
    values = [curve] if isinstance(curve, int | float) else sorted(value for _, value in curve)
    if len(values) == 1:
        return f"{values[0]:g}"
    return f"{values[0]:g} to {values[-1]:g} by the fluid's temperature"
