"""Where opening ends and interpreting begins: a table whose headers have meanings."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from geostudy.errors import InputError, Reading
from geostudy.files.findings import Account
from geostudy.files.formats.cells import Sheet, Sought
from geostudy.files.formats.table import RawTable, open_sheets
from geostudy.files.questions import line_to_paste
from geostudy.files.read.headers import TIMES, is_unit, load_sign, load_unit, meanings
from geostudy.files.schema.settings import plain
from geostudy.files.schema.units import LOAD_UNITS
from geostudy.files.schema.values import TableFile


class Table(RawTable):
    """A file's columns, which can be found by what their headers mean."""

    def meaning(self, *wanted: str) -> list[int]:
        """The columns whose header has a word with one of these meanings."""
        return [column for column, name in enumerate(self.names) if set(wanted) & set(meanings(name))]

    def paste(self, **keys: Any) -> str:
        """The scenario's line for this file with `keys` added."""
        return line_to_paste(self.key, plain(self.given) | keys)

    def ask(self, cause: str, row: int | None = None, **keys: Any) -> InputError:
        """A `question` with one example of the `keys` that settle it."""
        return self.question(cause, [Reading(keys)], row, example=keys)

    def offer(
        self,
        cause: str,
        readings: Sequence[Reading],
        row: int | None = None,
        listing: Sequence[str] = (),
        blank: Mapping[str, Any] | None = None,
    ) -> InputError:
        """A `question` with its `readings`, and `blank` as its example."""
        return self.question(cause, readings, row, example=blank, listing=listing)


def read_table(
    given: TableFile,
    key: str,
    files: Mapping[str, bytes],
    notes: list[str],
    *,
    topics: Collection[str],
    columns: int,
    limit: int,
    named: Sequence[str | int | None] = (),
) -> Table:
    """A file's table, with a header about `topics`, `columns` or more, and up to `limit` rows.

    `named` are the scenario's keys for the columns that the table cannot do without.
    """
    handles = [handle for handle in named if handle]
    sought = replace(
        _sought(topics, columns, limit),
        named=handles if len(handles) >= columns else (),
        first_row=given.first_row,
    )
    return Table.open(files[given.file], given, key, sought, notes)


def read_sheets(content: bytes, given: TableFile, columns: int, limit: int, notes: list[str]) -> list[Sheet]:
    """A text file's one sheet or a workbook's several, for `columns` or more and up to `limit` rows."""
    return open_sheets(content, given, _sought((), columns, limit), Account(notes, "", given.file))


def _sought(topics: Collection[str], columns: int, limit: int) -> Sought:
    return Sought(
        columns,
        limit,
        is_topic=lambda name: any(meaning in topics for meaning in meanings(name)),
        is_unit=is_unit,
        is_total=lambda label: meanings(label)[:1] == ["total"],
        are_columns=_are_columns,
        watts="longitude" not in topics,
        series="time" in topics,
    )


def _are_columns(parts: list[str]) -> bool:
    """Whether a header's parts are columns, as "hour, load" are and "Load, kW" are not."""
    if len(parts) < 2:
        return False
    if set(TIMES) & set(meanings(parts[0])):
        return True
    loads = all(load_unit(part) in LOAD_UNITS or load_sign(part)[0] for part in parts)
    return loads and not is_unit(parts[-1].strip())
