"""The sheets of xlsx (through openpyxl), xls (through xlrd) and ods."""

import io
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import date, time, timedelta
from functools import partial
from typing import Any

from geostudy.errors import InputError
from geostudy.files.formats._ods import ods_sheets
from geostudy.files.formats.archives import MAX_UNPACKED_BYTES, read_members, stored
from geostudy.files.formats.cells import (
    Cell,
    Percentage,
    Row,
    Sheet,
    check_cell_count,
    check_row_count,
    shows_percent,
    trimmed,
)

_ZIP = b"PK\x03\x04"
_XLS = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class _Page:
    """A sheet whose `rows`, from the first, are read on demand."""

    name: str
    visible: bool
    rows: Callable[[], Iterable[Sequence[object]]]


def is_workbook(content: bytes) -> bool:
    """Whether a file begins as xlsx, ods and xls do."""
    return content.startswith((_ZIP, _XLS))


def workbook_sheets(content: bytes, wanted: str | int | None, limit: int) -> list[Sheet]:
    """The sheet that is `wanted` by name or number, or else all visible ones. One may have `limit` rows."""
    sheets = []
    cells = 0
    with _pages(content) as book:
        chosen = _chosen(book, wanted)
        for page in chosen:
            rows: list[Row] = []
            for number, values in enumerate(page.rows(), 1):
                cells += len(values) + 1
                check_cell_count(cells)
                if row := trimmed([_cell(value) for value in values]):
                    rows.append((number, row))
                if len(chosen) == 1:
                    check_row_count(len(rows), limit)
            sheets.append(Sheet(rows, name=page.name))
    return sheets


@contextmanager
def _pages(content: bytes) -> Iterator[list[_Page]]:
    """A workbook's sheets. Whatever fails while they are read is reported as damage to the file."""
    kind = "xls" if content.startswith(_XLS) else "xlsx"
    try:
        if kind == "xls":
            yield _xls(content)
            return
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = read_members(archive, None, MAX_UNPACKED_BYTES, "save the one sheet as CSV")
        if "content.xml" in members:
            kind = "ods"
            yield [
                _Page(sheet.name, sheet.visible, sheet.rows) for sheet in ods_sheets(members["content.xml"])
            ]
            return
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which hold no values
            yield _xlsx(stored(members))
    except InputError:
        raise
    except Exception as error:  # from zipfile, zlib, XML or a library
        cause = (
            f"is not a readable {kind} workbook ({type(error).__name__}): damaged, or locked by a password"
        )
        raise InputError(f"{cause}; save it as CSV or xlsx") from None


def _xlsx(content: bytes) -> list[_Page]:
    import openpyxl

    def value(cell: Any) -> object:
        if type(cell.value) in (int, float):
            with suppress(IndexError):  # some writers name a style that they do not define
                return Percentage(cell.value) if shows_percent(cell.number_format) else cell.value
        return cell.value

    def rows(sheet: Any) -> Iterable[Sequence[object]]:
        sheet.reset_dimensions()  # some writers state a wrong size
        return ([value(cell) for cell in row] for row in sheet.iter_rows())

    sheets = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True).worksheets
    return [_Page(sheet.title, sheet.sheet_state == "visible", partial(rows, sheet)) for sheet in sheets]


def _xls(content: bytes) -> list[_Page]:
    import xlrd
    from openpyxl.styles.numbers import is_timedelta_format
    from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#N/A")
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        if cell.ctype not in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
            return cell.value
        shown = book.format_map[book.xf_list[cell.xf_index].format_key].format_str or ""
        if cell.ctype == xlrd.XL_CELL_DATE:
            epoch = MAC_EPOCH if book.datemode else WINDOWS_EPOCH
            return from_excel(cell.value, epoch, timedelta=is_timedelta_format(shown))
        return Percentage(cell.value) if shows_percent(shown) else cell.value

    def rows(sheet: Any) -> Iterable[Sequence[object]]:
        return ([value(cell) for cell in row] for row in sheet.get_rows())

    book = xlrd.open_workbook(
        file_contents=content, logfile=io.StringIO(), formatting_info=True, on_demand=True, ragged_rows=True
    )
    pages = []
    cells = 0
    for sheet in book:  # loads one at a time, and the format allows one at most 17 million cells
        cells += sheet.nrows + sum(map(sheet.row_len, range(sheet.nrows)))
        check_cell_count(cells)
        pages.append(_Page(sheet.name, not sheet.visibility, partial(rows, sheet)))
    return pages


def _chosen(book: list[_Page], wanted: str | int | None) -> list[_Page]:
    if wanted is None:
        return [page for page in book if page.visible]
    chosen = [page for page in book if page.name.casefold() == str(wanted).casefold()]
    if not chosen and isinstance(wanted, int):
        chosen = book[wanted - 1 : wanted]
    if not chosen:
        raise InputError(f"has no sheet {wanted!r}; it has {', '.join(repr(page.name) for page in book)}")
    return chosen


def _cell(value: object) -> Cell:
    if isinstance(value, Percentage):
        return value
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        hours, minutes = divmod(minutes, 60)
        return f"{hours}:{minutes:02}:{seconds:02}"
    if isinstance(value, date | time):
        return value.isoformat()
    return "" if value is None else str(value).strip().strip("\ufeff\u200b")
