"""Where a sheet's header and data are, among titles, comments, notes and footers."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise, zip_longest

from geostudy.files.formats.cells import (
    LONGEST_NUMBER,
    MISSING,
    SAMPLE,
    Cell,
    Row,
    Sheet,
    Sought,
    headed,
    is_number,
)
from geostudy.files.schema.units import CELL_UNIT

_PREAMBLE = 60  # rows within which the header stands
# Not a spreadsheet's #N/A or #REF!, but Modelica's declaration "double table(8760,3)".
_COMMENT = re.compile(r"(#(?!N/?[AV]|[A-Z/0]+[!?]|#)|//|%|!|(double|float) \w+\()\s*")
_DIGIT = re.compile(r"[-+−–(='\".,]*\d")  # with which a number or a date begins
_SHORTEST_SERIES = 12  # rows: a year's months, or the fewest readings of a test
_QUANTITY = re.compile(rf"([-+−]?[\d.,][\d.,'’\s]*?)\s*({CELL_UNIT})")


@dataclass(frozen=True)
class Arrangement:
    """A sheet's header, its rows of data, the rows that are neither, and the units that cells carried.

    The lines in `doubtful` are skipped, but look like data.
    """

    names: list[str] = field(default_factory=list)
    body: list[Row] = field(default_factory=list)
    skipped: list[Row] = field(default_factory=list)
    units: dict[int, str] = field(default_factory=dict)
    doubtful: list[int] = field(default_factory=list)


@dataclass(frozen=True)
class _Form:
    """What the rows of data look like.

    They usually have numbers in the columns `numeric`, and the scenario has `named` some columns.
    They are `unlabelled` if they begin with a number or a date that is read. `label` is the `_shape` of
    a usual one.
    """

    numeric: tuple[int, ...]
    named: tuple[int, ...]
    unlabelled: bool
    label: str

    def has_a_number(self, row: Row) -> bool:
        """Whether a row has any of the numbers that a row of data has."""
        return any(map(is_number, _cells(row, self.numeric)))

    def is_full(self, row: Row) -> bool:
        """Whether a row has all that a row of data has."""
        return not self.is_foreign(row) and all(map(is_number, _cells(row, self.numeric)))

    def is_foreign(self, row: Row) -> bool:
        """Whether a row begins with a word, where the data do not."""
        first = row[1][0]
        return self.unlabelled and first != "" and not (_begins_with_a_digit(row) or _is_value(first))

    def is_words(self, row: Row) -> bool:
        """Whether a row has no value in any column that may be read, and is not numbered as the data are."""
        if len(row[1]) > 1 and "0" in self.label and _shape(row) == self.label:
            return False
        cells = [row[1][0], *_cells(row, self.named)] if self.named else row[1]
        return not any(map(_is_value, cells))

    def is_header(self, row: Row) -> bool:
        """Whether a row may name columns. Notes beside the table may have numbers."""
        cells = _cells(row, self.numeric + self.named)
        return not any(map(is_number, _names(row))) or not ("" in cells or any(map(_is_value, cells)))


def arrange(sheet: Sheet, sought: Sought) -> Arrangement:
    """Sort a sheet's rows into header, data and the rest."""
    above = sum(line < sought.first_row for line, _ in sheet.rows) if sought.first_row else 0
    unseen = max(above - _PREAMBLE, 0)
    above -= unseen
    rows, units = without_units(sheet.rows[unseen:], sought.watts)
    data = [row for row in rows[above : above + SAMPLE] if _has_number(row)]
    labelled = all(map(_is_comment, data))  # rows that begin "#1", "#2"
    if not labelled:
        data = [row for row in data if not _is_comment(row)]
    if not data:
        return Arrangement()

    form = _form(rows, data, sought)
    top = rows[: above if sought.first_row else _PREAMBLE]
    header = _header(top, data, form, sought, sheet.separator == " ")
    if sought.first_row:
        start = above
    else:
        start = _first_data(rows, data, form) if header is None else _below(rows, header, form, sought)
    heads = [] if header is None else _heads(rows[header:start], form, sought)
    names = [" ".join(filter(None, parts)) for parts in zip_longest(*map(_names, heads), fillvalue="")]
    skipped = sheet.rows[:unseen] + [row for row in rows[:start] if row not in heads]

    body = []
    repeated = [cells for _, cells in heads]
    for row in rows[start:]:
        if str(row[1][0])[:1].isdigit():  # nearly every row
            body.append(row)
        elif not labelled and _is_comment(row):
            skipped.append(row)
        elif not _is_rule(row) and row[1] not in repeated:
            body.append(row)
    end = _end(body, form, sought)
    body, footer = body[:end], body[end:]
    if sought.series:  # a remark among its rows can go, since a gap is noticed
        remarks = {row[0] for row in body if len(row[1]) == 1 < len(names) and form.is_foreign(row)}
        skipped += [row for row in body if row[0] in remarks]
        body = [row for row in body if row[0] not in remarks]
    skipped += footer
    return Arrangement(names, body, skipped, units, _doubtful(skipped, (heads or data)[0][0], form, sought))


def _doubtful(skipped: list[Row], top: int, form: _Form, sought: Sought) -> list[int]:
    """The lines that look like data: full rows, and any with a number in its place below the line `top`."""
    rows = [row for row in skipped if not (_is_comment(row) or _is_total(row, sought))]
    lines = [row[0] for row in rows if form.is_full(row) or (row[0] > top and form.has_a_number(row))]
    return [] if sought.series and len(lines) < _SHORTEST_SERIES else lines


def without_units(rows: list[Row], watts: bool = True) -> tuple[list[Row], dict[int, str]]:
    """Rows with bare numbers in each column whose cells all carry one unit, and those columns' units.

    Without `watts`, a W stays where it is, since it may mean west.
    """
    seen = Counter(
        (column, found[2])
        for _, cells in rows[:SAMPLE]
        for column, cell in enumerate(cells)
        if (found := _quantity(cell))
    )
    commonest = dict(pair for pair, _ in reversed(seen.most_common()))
    units = {}
    for column, unit in commonest.items():
        texts = [str(cells[column]) if column < len(cells) else "" for _, cells in rows]
        quantities = [_quantity(text) for text in texts]
        if (watts or unit != "W") and _all_carry(unit, texts, quantities):
            units[column] = unit
            rows = [
                (line, [*cells[:column], found[1], *cells[column + 1 :]] if found else cells)
                for (line, cells), found in zip(rows, quantities, strict=True)
            ]
    return rows, units


def _quantity(cell: Cell) -> re.Match[str] | None:
    """A cell's number and unit, if it has both."""
    return _QUANTITY.fullmatch(cell) if isinstance(cell, str) and len(cell) < LONGEST_NUMBER else None


def _all_carry(unit: str, texts: list[str], quantities: list[re.Match[str] | None]) -> bool:
    """Whether a column's values carry this unit and no other. A zero needs none."""
    if {found[2] for found in quantities if found} != {unit}:
        return False
    start = next(row for row, found in enumerate(quantities) if found)
    bare = any(is_number(text) and re.search("[1-9]", text) for text in texts[start:])
    only_in_a_footer = 2 * sum(map(bool, quantities)) <= sum(map(is_number, texts[:start]))
    return not bare and not only_in_a_footer


def _form(rows: list[Row], data: list[Row], sought: Sought) -> _Form:
    """The usual form of the `data`. Numbers beyond the last column that the scenario names have no say."""
    found = [_column(one, rows[:_PREAMBLE]) for one in sought.named]
    named = () if None in found else tuple(column for column in found if column is not None)
    last = max(named, default=-1)
    data = [row for row in data if any(map(is_number, row[1][: last + 1]))] or data
    patterns = Counter(
        tuple(column for column, cell in enumerate(cells) if is_number(cell)) for _, cells in data
    )
    usual = max(patterns, key=lambda pattern: (patterns[pattern], len(pattern)))
    numeric = tuple(column for column in usual if column <= last) or usual
    digits = 2 * sum(map(_begins_with_a_digit, data)) > len(data)
    return _Form(
        numeric,
        named,
        digits and (0 in named or (sought.series and usual != (0,))),
        _shape(data[len(data) // 2]),
    )


def _column(handle: str | int, rows: list[Row]) -> int | None:
    """Where a column is, if the scenario numbers it or the first `rows` agree on its name."""
    if isinstance(handle, int):
        return handle - 1
    found = {column for _, cells in rows for column in headed(handle, cells)}
    return found.pop() if len(found) == 1 else None


def _header(rows: list[Row], data: list[Row], form: _Form, sought: Sought, blanks: bool) -> int | None:
    """The row of words that best names the columns of numbers below it, which `blanks` may part."""
    numeric = form.numeric
    first = next(row[0] for row in data if form.has_a_number(row))
    width = max(len(cells) for _, cells in data)
    best = (0, False, 0)
    found = None
    seen = []
    for index, row in enumerate(rows):
        names = _names(row)
        if row[0] >= data[-1][0] or not form.is_header(row) or names in seen:
            continue
        seen.append(names)
        is_sentence = blanks and (any(map(is_number, names)) or (_is_comment(row) and len(names) > width))
        is_second_row = found == index - 1 and _is_units(row, sought)
        if is_sentence or is_second_row or not re.search(r"\w", "".join(names)):
            continue
        covers = _covers(names, numeric)
        topics = sum(map(sought.is_topic, names))
        asked = sum(bool(headed(one, names)) for one in sought.named if isinstance(one, str))
        late = row[0] > first or _is_comment(row)
        if not asked and ((late and not topics) or not (covers or topics > 1)):
            continue
        wins_a_tie = not late or found is None or len(numeric) == 1
        merit = (asked, covers, topics)
        if merit > best or (merit == best and wins_a_tie):
            best = merit
            found = index
    return found


def _covers(names: list[str], numeric: tuple[int, ...]) -> bool:
    """Whether the columns of numbers have names. One may lack it, as an index does."""
    named = sum(column < len(names) and names[column] != "" for column in numeric)
    fewest = 1 if len(names) > numeric[-1] else 2
    return named >= max(len(numeric) - 1, fewest)


def _below(rows: list[Row], header: int, form: _Form, sought: Sought) -> int:
    """The index of the first row of data below a header, which may have several rows."""
    for index in range(header + 1, len(rows)):
        row = rows[index]
        is_words = form.is_words(row) and not _begins_with_a_digit(row)
        if not (_is_units(row, sought) or _is_rule(row) or is_words or form.is_foreign(row)):
            return index
    return len(rows)


def _heads(rows: list[Row], form: _Form, sought: Sought) -> list[Row]:
    """Of a header and the `rows` down to the data, those that add to the names. A lone remark does not."""
    heads = rows[:1]
    for row in rows[1:]:
        is_remark = _is_comment(row) or _is_rule(row) or len(row[1]) == 1 < len(rows[0][1])
        if _is_units(row, sought) or (form.is_header(row) and not is_remark):
            heads.append(row)
    return heads


def _first_data(rows: list[Row], data: list[Row], form: _Form) -> int:
    """Without a header, a title may hold a number ("Site 12"); a row of data has the others' form."""
    width = Counter(len(cells) for _, cells in reversed(data)).most_common(1)[0][0]
    return next(
        index
        for index, row in enumerate(rows)
        if row in data and (is_number(row[1][0]) or len(row[1]) == width or form.is_full(row))
    )


def _end(body: list[Row], form: _Form, sought: Sought) -> int:
    """How many rows are data, and not a footer.

    Words, totals and foreign rows at the end are a footer. So is all that follows a blank row and a row of
    words, if it has fewer full rows than the table; or none, among places whose columns are not named.
    """
    end = len(body)
    full = 0
    usual_step = min((row[0] - before[0] for before, row in pairwise(body[:SAMPLE])), default=1)
    for index in range(end - 1, max(end - SAMPLE, 0), -1):
        row = body[index]
        apart = row[0] - body[index - 1][0] > usual_step
        is_words = form.is_words(row)
        is_last = index == end - 1 and (is_words or form.is_foreign(row) or _is_total(row, sought))
        is_short = full < (index if sought.series or form.named else 1)
        if is_last or (is_words and apart and is_short and not _begins_with_a_digit(row)):
            end = index
        else:
            full += form.is_full(row)
    return end


def _cells(row: Row, columns: tuple[int, ...]) -> list[Cell]:
    return [row[1][column] if column < len(row[1]) else "" for column in columns]


def _is_value(cell: Cell) -> bool:
    """Whether a cell is a number, or stands for a lost one as n/a and #REF! do."""
    return is_number(cell) or bool(MISSING.fullmatch(str(cell)) or re.fullmatch(r"#\S+[!?]|##+", str(cell)))


def _shape(row: Row) -> str:
    """A row's first cell, with 0 for each number in it: "B0" for "B17"."""
    return re.sub(r"\d+", "0", str(row[1][0]))


def _begins_with_a_digit(row: Row) -> bool:
    return bool(_DIGIT.match(str(row[1][0])))


def _names(row: Row) -> list[str]:
    names = [" ".join(cell.split()) if isinstance(cell, str) else f"{cell:g}" for cell in row[1]]
    if _is_comment(row):
        names[0] = _COMMENT.sub("", names[0], count=1)
    return names


def _has_number(row: Row) -> bool:
    return any(map(is_number, row[1]))


def _is_comment(row: Row) -> bool:
    first = row[1][0]
    return isinstance(first, str) and bool(_COMMENT.match(first))


def _is_units(row: Row, sought: Sought) -> bool:
    return not _has_number(row) and any(map(sought.is_unit, _names(row)))


def _is_rule(row: Row) -> bool:
    first = row[1][0]
    return isinstance(first, str) and first.startswith(("---", "===", "___")) and not _has_number(row)


def _is_total(row: Row, sought: Sought) -> bool:
    words = [str(cell) for cell in row[1] if cell != "" and not is_number(cell)]
    return bool(words) and sought.is_total(words[0]) and not is_number(row[1][0])
