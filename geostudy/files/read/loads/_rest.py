"""The heat in a table that is not counted, or that is counted twice."""

import re
from dataclasses import replace
from itertools import combinations, product

import numpy as np

from geostudy.files.findings import Account
from geostudy.files.read.loads._table import LoadTable, alike
from geostudy.files.read.loads.series import yearly_mwh
from geostudy.files.schema.loads import LoadFile

_MOST_WARNED = 5  # columns that a warning describes
_MOST_PARTS = 10  # columns among which every sum is tried


def account_for_the_rest(
    load: LoadTable, used: list[int], peaks: list[int], given: LoadFile, account: Account
) -> None:
    """Warn of each column that may hold heat and is not counted once, by itself or within a total.

    The load is in the `used` columns, and its peaks and their durations in `peaks`.
    """
    rest = [column for column in _uncounted(load, used, given) if column not in peaks]
    others = [column for column in dict.fromkeys([*rest, *load.columns.water]) if column not in used]
    load = replace(load, table=load.table.forgiving(others))
    rest = [column for column in rest if load.values(column).any()]
    within = []
    for total in used:
        parts = _parts(load, total, [column for column in (*rest, *used) if column != total])
        within += parts
        if twice := [column for column in parts if column in used]:
            _warn_of_twice(load, total, parts, twice[0], given, account)
    lost = [column for column in rest if column not in within and not _follows_from(load, column, used)]
    if lost:
        _warn_of_the_lost(load, lost, given, account)


def _uncounted(load: LoadTable, used: list[int], given: LoadFile) -> list[int]:
    """The unused columns that may hold heat. Only `hot_water` = [] says that some do not count."""
    columns = load.columns
    rest = [one.column for one in map(load.heading, columns.loads) if one.sign or one.own_unit]
    rest += [column for column in columns.unknown if column not in load.timing.columns]
    # A unit that is not known here is the load's, if it stands in both headers.
    brackets = tuple(unit for column in used for unit in re.findall(r"[\[(].*", load.table.name(column)))
    foreign = [one for one in columns.headings if one.has_other_unit and not one.is_something_else]
    rest += [one.column for one in foreign if one.name.endswith(brackets)]
    if given.hot_water != ():
        rest += columns.water
    return [column for column in dict.fromkeys(rest) if column not in used]


def _parts(load: LoadTable, total: int, candidates: list[int]) -> list[int]:
    """Two or more of the `candidates` that go one way and add up to the column `total`; or none."""
    if len(candidates) < 2:
        return []
    whole = load.as_stated(total)
    values = {column: load.as_stated(column) for column in candidates}
    sums = {column: values[column].sum() for column in candidates if values[column].any()}
    counts = range(len(sums), 1, -1) if len(sums) <= _MOST_PARTS else [len(sums)]
    for count in counts:
        for parts in combinations(sums, count):
            opposed = {1, -1} <= {load.heading(column).sign for column in (total, *parts)}
            if opposed or not alike(np.sum([sums[part] for part in parts]), whole.sum()):
                continue
            added = np.sum([values[part] for part in parts], axis=0)
            # Where one part is nearly the whole, the rounding hides whether the others are in it.
            if alike(added, whole) and not any(alike(values[part], whole) for part in parts):
                return list(parts)
    return []


def _follows_from(load: LoadTable, column: int, used: list[int]) -> bool:
    """Whether a column restates one that is used, or is their total or net."""
    heading = load.heading(column)
    if column in load.columns.water:
        return False
    if heading.sign and not heading.says("total"):
        return any(load.restates(column, other) for other in used) or bool(_parts(load, column, used))
    parts = list(dict.fromkeys([*used, *load.columns.water]))
    basis = np.array([load.as_stated(part) for part in parts]).T
    values = load.as_stated(column)
    sums = product((1, 0, -1), repeat=len(parts)) if len(parts) <= 3 else [(1,) * len(parts)]
    return any(alike(basis @ weights, values) for weights in sums)


def _warn_of_twice(
    load: LoadTable, total: int, parts: list[int], twice: int, given: LoadFile, account: Account
) -> None:
    table = load.table
    unit = given.unit or load.heading(twice).unit
    advice = "write `hot_water` = []" if twice in load.columns.water else "name the sum or its parts"
    account.assumed(
        f"{table.place()}: {table.label(total)} is the sum of {table.label(*parts)}, so {table.label(twice)} "
        f"is counted twice, with {load.amount(twice, unit)}.⟦ To count it once, {advice}.⟧",
        matters=True,
        amount=_mwh(load, {twice: unit}),
        unit="MWh a year",
    )


def _warn_of_the_lost(load: LoadTable, lost: list[int], given: LoadFile, account: Account) -> None:
    table = load.table
    units = {column: load.heading(column).unit or given.unit for column in lost}
    parts = [
        f"{table.label(column)}, with {load.amount(column, units[column])}" for column in lost[:_MOST_WARNED]
    ]
    if len(lost) > _MOST_WARNED:
        parts.append(f"and {len(lost) - _MOST_WARNED} more columns")
    what = "energy is left out"
    advice = "To count a column, list it under `extraction`, `injection` or `hot_water`."
    if not any(load.heading(column).is_heat for column in lost):
        what = "numbers that may be heat are left out"
    if water := [column for column in lost if column in load.columns.water]:
        what = "energy is left out"
        line = table.paste(hot_water=[*(given.hot_water or ()), *map(table.handle, water)])
        advice = f"If the ground supplies the hot water too, write {line}"
        advice += "." if given.hot_water else "; otherwise `hot_water` = []."
    account.left_over(
        f"{table.place()}: {what}: {'; '.join(parts)}.⟦ {advice}⟧",
        matters=True,
        amount=_mwh(load, units),
        unit="MWh a year",
    )


def _mwh(load: LoadTable, units: dict[int, str | None]) -> float | None:
    """A year's energy in these columns, if all their units are known."""
    sizes = [load.hourly_size(column, unit) for column, unit in units.items()]
    known = [yearly_mwh(watts) for watts in sizes if watts is not None]
    return sum(known) if len(known) == len(sizes) else None
