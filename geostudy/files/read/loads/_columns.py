"""Which columns of a table hold a load, which way each goes, and in what unit.

`sort_columns` hears what the table says of itself, and `choose_columns` adds what the scenario says.
"""

import re
from dataclasses import dataclass, field

import numpy as np

from geostudy.files.read.headers import SIGNS, TIMES, load_sign, load_unit, meanings
from geostudy.files.read.tables import Table
from geostudy.files.schema.loads import LoadFile
from geostudy.files.schema.units import folded

# A title's "30 kW" is a fact about the plant, where "in 1000 kWh" is the columns' unit.
_QUANTITY = re.compile(r"(?<!in )(?<![\[(x\d.,^])\d[\d.,]* ?(?=[kMG]?(W|J|Btu))\S+")
_CALENDAR = re.compile(r"year|yr|jahr|annee|an+o|jaar|week(day)?|woche(ntag)?|minutes?|seconds?|sekunde")


@dataclass(frozen=True)
class Heading:
    """What a table says of one column."""

    column: int
    name: str
    words: frozenset[str]
    """The meanings in its name."""
    sign: int
    """1 if positive values are extraction, -1 if injection, and 0 if it is silent."""
    own_unit: str | None
    """The unit of power or energy in its name."""
    unit: str | None
    """The whole unit, from its name and the titles above the table."""
    numeric: bool
    """Whether it holds numbers that are more than an index."""

    def says(self, *wanted: str) -> bool:
        """Whether its name has one of these meanings."""
        return not self.words.isdisjoint(wanted)

    @property
    def is_heat(self) -> bool:
        """Whether it has a load's unit or direction."""
        return bool(self.own_unit) or self.says(*SIGNS)

    @property
    def has_other_unit(self) -> bool:
        return bool(re.search(r"[\[(°%]", self.name)) and not self.own_unit

    @property
    def is_plain(self) -> bool:
        """Whether each word of its name is understood whole, and not just by its ending."""
        return all(meanings(word) and not meanings(word[1:]) for word in re.findall(r"[^\W\d_]+", self.name))

    @property
    def is_calendar(self) -> bool:
        """Whether it is a part of the date that the timing does not need."""
        return bool(_CALENDAR.fullmatch(folded(self.name)))

    @property
    def is_temperature(self) -> bool:
        return self.says("temperature") and not self.own_unit

    @property
    def is_duration(self) -> bool:
        return self.says("duration") and self.numeric and not self.own_unit

    @property
    def is_aside(self) -> bool:
        """Whether it is fuel, electricity, an extreme or a running sum. The "min" of "15 min" is none."""
        if self.own_unit and re.search(r"(?i)wh?[ _,(]?el\b", self.name):
            return True
        return self.says("aside", "peak", "fuel") and not re.search(r"\d ?min", self.name)

    @property
    def is_something_else(self) -> bool:
        """Whether it says that it is not the load."""
        return self.says("water", "temperature") or self.is_aside or self.is_duration

    @property
    def is_water(self) -> bool:
        return self.says("water") and self.numeric and not (self.is_aside or self.is_temperature)

    @property
    def is_peak(self) -> bool:
        if not self.says("peak") or self.says("fuel") or self.is_temperature or self.is_duration:
            return False
        return bool(self.own_unit) or (self.numeric and (self.is_heat or not self.has_other_unit))


@dataclass(frozen=True)
class Columns:
    """A table's columns by what they say of themselves in their `headings`.

    `loads` could be the load, and `water` are hot water. `asides` have a load's unit and are none, as fuel.
    `unknown` are numbers that might be anything, since their headers have no unit.
    """

    headings: list[Heading]
    loads: list[int]
    water: list[int] = field(default_factory=list)
    peaks: list[int] = field(default_factory=list)
    durations: list[int] = field(default_factory=list)
    asides: list[int] = field(default_factory=list)
    unknown: list[int] = field(default_factory=list)


@dataclass(frozen=True)
class Choice:
    """The columns to read.

    `signs` has the load's: 1 where positive is extraction, -1 for injection, 0 if unsaid. It is `None` if
    they are open. `water` are those of hot water, and `without_unit` those whose unit is open.
    """

    signs: dict[int, int] | None
    water: list[int]
    without_unit: list[int]

    @property
    def is_open(self) -> bool:
        return self.signs is None or bool(self.without_unit)


def sort_columns(table: Table) -> Columns:
    """Loads are the columns that say so, or else all numbers that are nothing else."""
    headings = _headings(table)
    if not table.names:
        numeric = [one.column for one in headings if one.numeric]
        return Columns(headings, numeric, unknown=numeric)
    unclaimed = _unclaimed(table, headings)
    with_unit = [one for one in headings if one.own_unit]
    loads = (
        _declared_loads(headings, unclaimed) or unclaimed or [one for one in with_unit if not one.is_aside]
    )
    unknown = [one for one in unclaimed if not (one.is_heat or one.has_other_unit or one.is_calendar)]
    unknown = [one for one in unknown if not _counts(table, one.column)]
    if len(loads) == 1 and _may_be_a_part(table, loads[0], unknown):
        loads = list(dict.fromkeys([*loads, *unknown]))
    return Columns(
        headings,
        loads=sorted(one.column for one in loads),
        water=[
            one.column for one in headings if one.is_water and one not in loads and not one.has_other_unit
        ],
        peaks=[one.column for one in headings if one.is_peak],
        durations=[one.column for one in headings if one.is_duration],
        asides=[one.column for one in headings if one.is_aside and one.is_heat],
        unknown=[one.column for one in unknown],
    )


def _may_be_a_part(table: Table, load: Heading, unknown: list[Heading]) -> bool:
    """Whether a column is some kind of load by its name alone, and one of the `unknown` holds more."""
    if load.is_heat or load.is_plain or not unknown:
        return False
    columns = [one.column for one in (load, *unknown)]
    own, *others = (np.abs(table.forgiving([one]).numbers(one, 0.0)).sum() for one in columns)
    return bool(own < max(others))


def _headings(table: Table) -> list[Heading]:
    numeric = _without_indices(table, table.numeric())
    above = [cells for line, cells in table.skipped if line < table.lines[0]]
    titles = [_QUANTITY.sub("", " ".join(map(str, cells))) for cells in above]
    title_units = {title: load_unit(title) for title in titles}
    headings = []
    for column in range(len(table.columns)):
        name = table.name(column)
        own_unit = load_unit(name)
        unit = _whole_unit(name, own_unit, title_units)
        words = frozenset(meanings(name))
        headings.append(Heading(column, name, words, load_sign(name)[0], own_unit, unit, column in numeric))
    return headings


def _without_indices(table: Table, numeric: list[int]) -> set[int]:
    """Without the nameless columns that only count, unless there are no others."""
    if len(numeric) < 2:
        return set(numeric)
    kept = {column for column in numeric if has_name(table, column) or not _counts(table, column)}
    return kept or set(numeric)


def has_name(table: Table, column: int) -> bool:
    """Whether a column's header is more than a number."""
    return bool(table.name(column).strip("0123456789"))


def _counts(table: Table, column: int) -> bool:
    """Whether a column counts rows or time: most of its steps are the same, and not 0."""
    steps = np.diff(table.forgiving([column]).numbers(column, 0.0))
    usual = np.median(steps) if len(steps) > 2 else 0.0
    return bool(usual and (np.mean(np.abs(steps - usual) <= 0.3 * abs(usual)) > 0.8))


def _whole_unit(name: str, own: str | None, title_units: dict[str, str | None]) -> str | None:
    """The unit that a header gives, or else the titles above the table."""
    if own is None:
        if re.search(r"[\[(]\S{1,8}[\])]", name):  # a unit of something else
            return None
        found = {unit for unit in title_units.values() if unit}
        only = found.pop() if len(found) == 1 else None
        return only if only and "," not in only else None
    # A title may add to the header's unit, as "per borehole" does. "Per year" says what the table covers.
    longer = []
    for title, unit in title_units.items():
        if not unit and {"load", *SIGNS} & set(meanings(title)):
            unit = load_unit(f"{title} [{own}]")
        if unit and re.search(rf"^{own}(/(?!year|month)| per)|multiple of {own}$", unit):
            longer.append(unit)
    return min(longer, default=own)


def _unclaimed(table: Table, headings: list[Heading]) -> list[Heading]:
    """The columns of numbers that do not say they are something else, nor just count."""
    rest = [one for one in headings if one.numeric and not (one.is_something_else or one.says(*TIMES))]
    return [one for one in rest if one.words or one.own_unit or not _counts(table, one.column)] or rest


def _declared_loads(headings: list[Heading], unclaimed: list[Heading]) -> list[Heading]:
    """The columns that say they are a load: by a unit or a direction, or by a word where none has a unit."""
    any_unit = any(one.own_unit for one in headings)
    by_word = [] if any_unit else [one for one in unclaimed if one.says("load")]
    declared = [one for one in headings if (one.is_heat and not one.is_something_else) or one in by_word]
    declared = [one for one in declared if one.numeric or (one.own_unit and one.says(*SIGNS))] or declared
    # "Heating and hot water" is the heating, where nothing else holds that.
    signs = {one.sign for one in declared}
    return declared + [one for one in headings if one.is_water and one.says(*SIGNS) and one.sign not in signs]


def named_signs(table: Table, given: LoadFile) -> dict[int, int]:
    """The columns that the scenario names as extraction (1) and injection (-1)."""
    named = [(table.find(one), 1) for one in given.extraction or ()]
    named += [(table.find(one), -1) for one in given.injection or ()]
    if len(dict(named)) < len(named):
        raise table.error("extraction and injection name one column twice")
    return dict(named)


def possible_loads(table: Table, columns: Columns, given: LoadFile) -> list[int]:
    """All columns that may hold heat, and so tell no time. A table without any is refused."""
    named = [table.find(given.column)] if given.column else list(named_signs(table, given))
    if not (named or columns.loads or columns.asides or given.hot_water):
        raise table.error("has no column of numbers that could be a load")
    if len(columns.loads) >= 12 > len(table.lines):
        raise table.error("runs across the page; transpose it, so that each month or hour has a row")
    return [*(named or columns.loads), *columns.peaks, *columns.water]


def choose_columns(table: Table, columns: Columns, given: LoadFile, building: bool) -> Choice:
    """What the scenario's keys and the headers settle together, for a `building`'s load or the ground's."""
    signs = named_signs(table, given) or _signs(table, columns, given)
    water = _water(table, columns, given, signs or {}, building)
    if signs:
        signs = {column: sign for column, sign in signs.items() if column not in water}
    needed = [*(columns.loads if signs is None else signs), *water]
    without_unit = [] if given.unit else [column for column in needed if not columns.headings[column].unit]
    return Choice(signs, water, without_unit)


def _signs(table: Table, columns: Columns, given: LoadFile) -> dict[int, int] | None:
    """One net load, or one column for each way; and otherwise `None`."""
    loads = [table.find(given.column)] if given.column else columns.loads
    if given.hot_water and not given.column:
        loads = [column for column in loads if column not in map(table.find, given.hot_water)]
        if not loads:
            return {}
    signs = {column: columns.headings[column].sign for column in loads}
    if len(loads) == 1:
        return {loads[0]: SIGNS[given.positive]} if given.positive else signs
    directed = {column: sign for column, sign in signs.items() if sign}
    return directed if sorted(directed.values()) == [-1, 1] and not given.positive else None


def _water(
    table: Table, columns: Columns, given: LoadFile, signs: dict[int, int], building: bool
) -> list[int]:
    """The columns of hot water: those named, or a building's one, unless the others may include it."""
    if given.hot_water is not None:
        named = list(dict.fromkeys(table.find(one) for one in given.hot_water))
        if set(named) & set(signs):
            raise table.error("`hot_water` names a column that is already the load")
        return named
    if not building:
        return []
    found = columns.water
    among_extraction = [column for column in found if signs.get(column) == 1]
    if given.extraction and among_extraction:
        return among_extraction
    heat = [columns.headings[column] for column, sign in signs.items() if sign >= 0]
    apart = all(one.says("heating") and not one.says("water", "total") for one in heat)
    return found if apart and len(found) == 1 and found[0] not in signs else []
