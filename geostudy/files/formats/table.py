"""From a file's bytes to a table: columns of cells under their names, whatever these mean."""

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import chain, zip_longest
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from geostudy.arrays import Array
from geostudy.errors import InputError, Reading
from geostudy.files.findings import Account
from geostudy.files.formats.arrangement import Arrangement, arrange
from geostudy.files.formats.cells import (
    GROUP_MARKS,
    SAMPLE,
    Cell,
    Percentage,
    Row,
    Sheet,
    Sought,
    headed,
    is_number,
    plain_number,
)
from geostudy.files.formats.delimited import OneNumberOrTwo, text_sheet
from geostudy.files.formats.text import decode
from geostudy.files.formats.workbooks import is_workbook, workbook_sheets
from geostudy.files.questions import Question
from geostudy.files.schema.settings import plain
from geostudy.files.schema.units import PERCENT
from geostudy.files.schema.values import TableFile

MOST_LISTED = 20
"""Columns that a message names."""

_MOST_LINES = 5  # that a note quotes
_NOTES = 60  # rows at the top, beside which notes usually stand
_OTHER_MARK = {".": ",", ",": "."}
_SWAPPED = str.maketrans(_OTHER_MARK)
_AS_PYTHON = {
    mark: str.maketrans(f"{mark}dD", ".ee", other + GROUP_MARKS) for mark, other in _OTHER_MARK.items()
}
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # decimals or thousands


def open_sheets(content: bytes, given: TableFile, sought: Sought, account: Account) -> list[Sheet]:
    """A text file's one sheet, or a workbook's several."""
    if is_workbook(content):
        return workbook_sheets(content, given.sheet, sought.limit)
    if given.sheet is not None:
        raise InputError("is not a workbook, so it has no sheets; remove the key sheet")
    text = decode(content, given.encoding, given.file, account.notes, account.key)
    return [text_sheet(text, given.decimal, sought)]


@dataclass
class RawTable:
    """The columns of the file that is `given` under the scenario's `key`.

    `names` is empty where there is no header. `lines` are the rows' own numbers in the `sheet`, and `skipped`
    its rows that are not data. The lines in `doubtful` are among those, but look like data.
    """

    given: TableFile
    key: str
    sheet: Sheet
    names: list[str] = field(default_factory=list)
    columns: list[list[Cell]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    skipped: list[Row] = field(default_factory=list)
    doubtful: list[int] = field(default_factory=list)

    # Opening

    @classmethod
    def open(cls, content: bytes, given: TableFile, key: str, sought: Sought, notes: list[str]) -> Self:
        """The one table in a file that is like the `sought` one."""
        whole = cls(given, key, Sheet([]))
        account = whole.account(notes)
        try:
            sheets = open_sheets(content, given, sought, account)
        except OneNumberOrTwo as error:
            readings = [Reading({"decimal": ","}, "it is one"), Reading({"decimal": "."}, "it is two")]
            raise whole.question(error.cause, readings) from None
        except InputError as error:
            raise whole.error(error.cause) from None

        tables = [cls._arranged(given, key, sheet, arrange(sheet, sought)) for sheet in sheets]
        filled = [table for table in tables if table.lines]
        if not filled:
            start = f" from `first_row` = {given.first_row} on" if given.first_row else ""
            raise whole.error(f"holds no rows of numbers{start} (with one unit for a whole column, if any)")
        on_topic = [table for table in filled if sum(map(sought.is_topic, table.names)) >= sought.columns]
        likely = on_topic or filled
        if len(likely) > 1:
            names = ", ".join(repr(table.sheet.name) for table in likely)
            readings = [Reading({"sheet": one.sheet.name}, f"{len(one.lines):,} rows") for one in likely]
            raise whole.question(f"the sheets {names} could each be meant", readings)

        table = likely[0]
        if others := [repr(other.sheet.name) for other in filled if other is not table]:
            text = f"{table.place()} is read; left out the sheets {', '.join(others)}."
            twins = [one for one in filled if one is not table and len(one.lines) == len(table.lines)]
            if twins:
                text += (
                    f" {twins[0].sheet.name!r} has the same number of rows, {len(table.lines):,}. If it "
                    "belongs to the table, copy its columns there⟦; otherwise give the key sheet⟧."
                )
            account.left_over(text, matters=bool(twins))
        if len(table.lines) > sought.limit:
            raise table.error(f"has {len(table.lines):,} rows; the limit is {sought.limit:,}")
        return table

    @classmethod
    def _arranged(cls, given: TableFile, key: str, sheet: Sheet, found: Arrangement) -> Self:
        table = cls(given, key, sheet, lines=[line for line, _ in found.body], skipped=found.skipped)
        table.doubtful = found.doubtful
        if not found.body:
            return table
        rows = [cells for _, cells in found.body]
        _check_widths(table, rows, len(found.names))
        table.columns = [list(cells) for cells in zip_longest(*rows, fillvalue="")]
        table.columns += [[""] * len(rows) for _ in found.names[len(table.columns) :]]
        if found.names or found.units:
            table.names = found.names + [""] * (len(table.columns) - len(found.names))
        for column, unit in found.units.items():
            if column < len(table.names) and not re.search(rf"\b{re.escape(unit)}\b", table.names[column]):
                table.names[column] = f"{table.names[column]} [{unit}]".strip()
        if sheet.name:
            for column in range(len(table.columns)):
                table._show_percentages(column)
        return table

    def _show_percentages(self, column: int) -> None:
        """Take percentages as they are shown, under a header that says so.

        Beside plain numbers or under another unit they become text, which is refused where it is read.
        """
        cells = self.columns[column]
        if not any(isinstance(cell, Percentage) and cell for cell in cells):
            return
        name = self.name(column)
        mixed = any(cell and is_number(cell) and not isinstance(cell, Percentage) for cell in cells)
        if name and not (mixed or re.search(PERCENT, name) or re.search(r"[\[(°]", name)):
            self.names[column] = f"{name} [%]"
        in_percent = re.search(PERCENT, self.name(column))
        for row, cell in enumerate(cells):
            if isinstance(cell, Percentage):
                cells[row] = cell.shown if in_percent else f"{cell.shown:g}%"

    def drop_eed_preamble(self) -> bool:
        """Skip the line of two numbers and the three about dates that begin EED's files. Say if it is one."""
        if not any(str(cells[0]).lower().startswith("dateformat") for _, cells in self.sheet.rows[:6]):
            return False
        firsts = [str(cell).lower() for cell in self.columns[0][:6]]
        about_dates = [row for row, text in enumerate(firsts) if re.match(r"date(format|separator)?\b", text)]
        count = max(about_dates, default=-1) + 1
        self.names = []
        self.keep_rows(count, len(self.lines))
        return True

    def numbered_header(self) -> list[str]:
        """The first row, if it may be from pandas: 0, 1, 2 and so on, after an empty cell for an index."""
        if self.names or len(self.lines) < 2:
            return []
        first = [cells[0] if isinstance(cells[0], str) else f"{cells[0]:g}" for cells in self.columns]
        numbers = first[1:] if first[0] == "" else first
        return first if numbers == [str(number) for number in range(len(numbers))] else []

    def take_numbered_header(self) -> None:
        """Make the `numbered_header` the columns' names."""
        self.names = self.numbered_header()
        self.keep_rows(1, len(self.lines))

    def keep_rows(self, start: int, end: int) -> None:
        """Skip the rows of data before `start`, and from `end` on."""
        others = chain(range(start), range(end, len(self.lines)))
        self.skipped += [(self.lines[row], [cells[row] for cells in self.columns]) for row in others]
        self.lines = self.lines[start:end]
        self.columns = [cells[start:end] for cells in self.columns]
        if not self.lines:
            raise self.error("holds no rows of numbers")

    # Columns

    def name(self, column: int) -> str:
        """A column's header, or nothing."""
        return self.names[column] if self.names else ""

    def label(self, *columns: int) -> str:
        """Columns as messages name them."""
        return ", ".join(
            repr(self.name(column)[:60]) if self.name(column) else f"column {column + 1}"
            for column in columns
        )

    def handle(self, column: int) -> str | int:
        """A column as a scenario names it."""
        name = self.name(column)
        return name if name and self.names.count(name) == 1 else column + 1

    def find(self, handle: str | int) -> int:
        """The column that a scenario names: by its number, its header, or any one cell above it."""
        if isinstance(handle, int) and handle <= len(self.columns):
            return handle - 1
        above = [cells for line, cells in self.sheet.rows[:SAMPLE] if line < min(self.lines, default=0)]
        headers: list[Sequence[Cell]] = [self.names, *reversed(above)]
        for names in headers:
            found = headed(str(handle), names[: len(self.columns)])
            if len(found) == 1:
                return found[0]
        if re.fullmatch("[1-9][0-9]{0,3}", str(handle)) and int(handle) <= len(self.columns):
            return int(handle) - 1
        has = self.label(*range(min(len(self.columns), MOST_LISTED)))
        raise self.error(f"has no single column {handle!r}; give a number from 1, or a name among: {has}")

    def numeric(self) -> list[int]:
        """The columns that hold numbers. What only stands beside the top of a long table is a note."""
        step = len(self.lines) // SAMPLE + 1
        rows = slice(_NOTES if step > 1 else 0, None, step)
        samples = ([is_number(cell) for cell in cells[rows] if cell != ""] for cells in self.columns)
        return [column for column, sample in enumerate(samples) if 2 * sum(sample) >= max(len(sample), 1)]

    def is_filled(self, column: int) -> bool:
        """Whether most rows have something in a column."""
        return 2 * self.columns[column].count("") < len(self.lines)

    def is_note(self, column: int) -> bool:
        """Whether a column is mostly empty, and has words among what it holds."""
        words = (not is_number(cell) and re.search(r"\w\w", str(cell)) for cell in self.columns[column])
        return not self.is_filled(column) and any(words)

    def numbers(self, column: int, blank: float | None = None) -> Array:
        """A column's values. An empty cell is an error, unless `blank` stands in for it."""
        cells = self.columns[column]
        mark = self.given.decimal or self._decimal_mark(column)
        with suppress(ValueError, AttributeError):  # the quick way, for plain numbers
            bare = cells if mark == "." else [cell.translate(_SWAPPED) for cell in cells]  # type: ignore[union-attr]
            values = np.array(bare, dtype=float)
            if np.isfinite(values).all():
                return values
        values = self._cell_by_cell(column, mark, blank)
        if (row := first_row(np.isinf(values))) is not None:
            raise self.error(f"{self.label(column)} holds {cells[row]!r:.40}, which is too large", row)
        return values

    def forgiving(self, columns: Iterable[int]) -> Self:
        """A copy in which these `columns` are empty where they hold no number, to judge what is not read."""
        copy = replace(self, columns=list(self.columns))
        for column in columns:
            faults = {cell for cell in set(self.columns[column]) if not is_number(cell)}
            cells = copy.columns[column] = ["" if cell in faults else cell for cell in self.columns[column]]
            if not copy.is_filled(column):  # notes, which may mix their decimal marks
                marks = ((cell, _evident_mark(cell)) for cell in cells)
                cells[:] = [_value(str(cell), mark) if mark else cell for cell, mark in marks]
        return copy

    def _cell_by_cell(self, column: int, mark: str, blank: float | None) -> Array:
        group = _OTHER_MARK[mark]
        grouped = re.compile(rf"[+-]?[1-9]\d{{0,2}}([{group}]\d{{3}})+([{mark}]\d*)?")
        values = np.empty(len(self.columns[column]))
        for row, cell in enumerate(self.columns[column]):
            if not isinstance(cell, str):
                values[row] = cell
            elif blank is not None and cell in ("", "-", "–"):
                values[row] = blank
            elif cell == "":
                hint = "; a formula has a value once a spreadsheet has saved it" if self.sheet.name else ""
                raise self.error(f"{self.label(column)} is empty; give it a number{hint}", row)
            elif not is_number(cell):
                hint = (
                    "⟦; if the data begin below it, give `first_row`⟧"
                    if row < min(_NOTES, len(values) / 2)
                    else ""
                )
                raise self.error(f"{self.label(column)} holds {cell!r:.40}, which is not a number{hint}", row)
            elif group in cell and not grouped.fullmatch(plain_number(cell)):
                raise self.error(f"{cell!r} does not have the file's decimal mark, {mark!r}", row)
            else:
                values[row] = _value(cell, mark)
        return values

    def _decimal_mark(self, column: int) -> str:
        """From the first number that can be read one way only, in any column."""
        own = self.columns[column]
        marked = (row for row, cell in enumerate(own) if isinstance(cell, str) and re.search("[.,]", cell))
        first = next((row for row in marked if is_number(own[row])), None)
        if first is None:
            return "."
        others = (cell for other in self.numeric() for cell in self.columns[other][:SAMPLE])
        for cell in chain(own, others):
            if mark := _evident_mark(cell):
                return mark
        text = str(own[first])
        hundreds = any(re.fullmatch(r"-?\d{3}", str(cell)) for cell in own)
        if "," not in text and self.sheet.separator != ";" and not hundreds:
            return "."
        mark = "," if "," in text else "."
        digits = plain_number(text)
        meant = {mark: digits.replace(mark, "."), _OTHER_MARK[mark]: digits.replace(mark, "")}
        readings = [Reading({"decimal": one}, f"it is {float(number):g}") for one, number in meant.items()]
        raise self.question(f"{text!r} may have decimals or thousands", readings, first)

    # What the user is told

    def place(self, row: int | None = None) -> str:
        """The file, its sheet, and the line of a row of data."""
        place = self.given.file + (f", sheet {self.sheet.name!r}" if self.sheet.name else "")
        if row is None:
            return place
        return f"{place}, {'row' if self.sheet.name else 'line'} {self.lines[row]}"

    def error(self, cause: str, row: int | None = None) -> InputError:
        """A fault in this file."""
        return InputError(cause, self.key, self.place(row))

    def question(
        self,
        question: str,
        readings: Sequence[Reading] = (),
        row: int | None = None,
        *,
        example: Mapping[str, Any] | None = None,
        listing: Sequence[str] = (),
    ) -> Question:
        """What this file leaves open. The arguments are those of `Question`."""
        given = plain(self.given)
        return Question(
            question, self.key, self.place(row), readings, given=given, example=example, listing=listing
        )

    def account(self, notes: list[str]) -> Account:
        """This file's record among a run's `notes`."""
        return Account(notes, self.key, self.given.file)

    def left_out(self, used: Iterable[int], notes: list[str]) -> None:
        """Note the columns and lines that were not read."""
        account = self.account(notes)
        unused = sorted(set(range(len(self.columns))) - set(used))
        rest = [column for column in unused if any(self.columns[column])]
        rest += [column for column in unused if self.name(column) and not any(self.columns[column])]
        if rest:
            labels = [self.label(column) for column in rest]
            account.left_over(f"{self.place()}: left out {_some(labels, MOST_LISTED)}.")
        if self.skipped:
            lines = [
                f"{line} ({' '.join(map(str, cells)).strip()[:40]!r})" for line, cells in sorted(self.skipped)
            ]
            account.left_over(f"{self.place()}: not read as data: line {_some(lines, _MOST_LINES)}.")
        if self.doubtful:
            account.left_over(
                f"{self.place()}: numbers above or below the table look like data, and are not read: line "
                f"{_some(list(map(str, self.doubtful)), _MOST_LINES)}. If they belong to the table, let "
                "all rows of data follow each other, with no other row between them.",
                matters=True,
                amount=len(self.doubtful),
                unit="rows",
            )


def first_row(faulty: NDArray[np.bool_]) -> int | None:
    """The index of the first true value, if there is one."""
    return int(faulty.argmax()) if faulty.any() else None


def _check_widths(table: RawTable, rows: list[list[Cell]], named: int) -> None:
    """Refuse rows whose numbers of cells show that they were split wrongly, under a header of `named`."""
    separator = table.sheet.separator
    widths = [len(cells) for cells in rows]
    longer = [row for row, width in enumerate(widths) if width > named > 0]
    # Notes beside the table stand after a gap, or are words behind its last column of numbers.
    ends_in_a_number = longer and any(len(cells) == named and is_number(cells[-1]) for cells in rows)
    beyond = {row: rows[row][named] for row in longer}
    longer = [row for row, cell in beyond.items() if is_number(cell) or (cell and not ends_in_a_number)]
    in_all = len(longer) == len(rows)
    padded = table.sheet.even and 2 * len(longer) <= len(rows)
    may_be_split = separator == " " or (separator == "," and table.given.decimal != ".")
    if longer and separator and (in_all or (may_be_split and not padded)):
        cause = f"has {widths[longer[0]]} cells under a header of {named}"
        advice = "name every column, and part decimal commas by semicolons"
        if separator == "," and not in_all:
            advice += '⟦; or, if the rest are notes, give `decimal` = "."⟧'
        raise table.error(f"{cause}; {advice}", longer[0])
    if separator == " " and named > max(widths):
        cause = f"has {max(widths)} cells under a header of {named} words"
        raise table.error(f"{cause}; part the columns by tabs or semicolons", 0)
    if len(widths) * max(widths) > 20 * sum(widths) + 1e6:  # filling them up would take the memory
        raise table.error("its rows differ too much in length to be a table")


def _value(cell: str, mark: str) -> float:
    return float(plain_number(cell).translate(_AS_PYTHON[mark]))


def _evident_mark(cell: Cell) -> str | None:
    """The decimal mark, if the cell is a number that can be read one way only."""
    if not isinstance(cell, str):
        return None
    marks: list[str] = re.findall("[.,]", cell)
    if not marks or _EITHER.fullmatch(plain_number(cell)) or not is_number(cell):
        return None
    return marks[-1] if marks.count(marks[-1]) == 1 else _OTHER_MARK[marks[-1]]


def _some(items: list[str], most: int) -> str:
    shown = ", ".join(items[:most])
    return f"{shown} and {len(items) - most} more" if len(items) > most else shown
