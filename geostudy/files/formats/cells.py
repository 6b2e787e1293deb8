"""What text files and workbooks have in common: sheets of cells, and what a caller seeks in them."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

from geostudy.errors import InputError
from geostudy.files.schema.units import folded

SAMPLE = 400
"""Rows from which a table's form is judged."""
LONGEST_NUMBER = 100
"""Characters from which a cell is no number."""
MAX_CELLS = 20_000_000
"""Of a workbook."""
GROUP_MARKS = " '’\xa0\u202f\u2009"
"""What parts thousands, beside a point or a comma."""
MISSING = re.compile(r"(?i)nan|#?n/?[av]|null|none|-+")
"""What programs write for a value that they lack."""

Cell = str | float
Row = tuple[int, list[Cell]]
"""The line's number, and its cells without the blank ones at the end."""

_NUMBER = re.compile(
    rf"[+-]?(\d+[.,]?\d*|[.,]\d+|\d{{1,3}}([{GROUP_MARKS}]\d{{3}})+([.,]\d*)?|"
    r"\d{1,3}(,\d{3})+(\.\d*)?|\d{1,3}(\.\d{3})+(,\d*)?)([eEdD][+-]?\d+)?"
)


class Percentage(float):
    """A workbook's number that is shown as a percentage: 0.25 for 25%."""

    @property
    def shown(self) -> float:
        """The number before the percent sign."""
        return round(100 * self, 12)


@dataclass(frozen=True)
class Sheet:
    """The rows that are not blank. A text file has a `separator`, and a workbook's sheet a `name`.

    A text is `even` if all its lines have the same number of cells, blank ones included.
    """

    rows: list[Row]
    separator: str = ""
    name: str = ""
    even: bool = False


@dataclass(frozen=True)
class Sought:
    """The table that a caller looks for. The caller knows the words, so that the formats need not."""

    columns: int
    """The fewest columns that it has."""
    limit: int
    """The most rows."""
    is_topic: Callable[[str], bool]
    """Whether a header names something that the caller wants."""
    is_unit: Callable[[str], bool]
    """Whether a cell holds a unit and nothing else."""
    is_total: Callable[[str], bool]
    """Whether a cell labels a row of sums or means."""
    are_columns: Callable[[list[str]], bool]
    """Whether the parts of a header name a column each, and not one together."""
    watts: bool = True
    """Whether a W behind a number is a unit. It may mean west."""
    series: bool = False
    """Whether its rows follow each other in time, and are not places."""
    named: Sequence[str | int] = ()
    """The columns that the scenario names, if these are enough to read it."""
    first_row: int | None = None
    """The line or row in which the scenario says that the data begin."""


def plain_number(cell: str) -> str:
    """A cell without the dress that spreadsheets give numbers: ="5", '5, (5), 5- and typographic minus."""
    text = cell.replace("−", "-").replace("–", "-").lstrip("='").strip('"')
    if text.startswith("(") and text.endswith(")"):
        return f"-{text[1:-1]}"
    return f"-{text[:-1]}" if text.endswith("-") else text


def is_number(cell: Cell) -> bool:
    """Whether a cell is a number with either decimal mark."""
    if not isinstance(cell, str):
        return True
    return len(cell) < LONGEST_NUMBER and bool(_NUMBER.fullmatch(plain_number(cell)))


def headed(name: str, headers: Sequence[Cell]) -> list[int]:
    """The columns whose header is this `name`; or else is that, apart from a unit in brackets."""
    whole = [folded(" ".join(one.split())) if isinstance(one, str) else f"{one:g}" for one in headers]
    bare = [re.sub(r" ?[\[(].*", "", one) for one in whole]
    wanted = folded(" ".join(name.split()))
    return [column for column, one in enumerate(whole if wanted in whole else bare) if one == wanted]


@lru_cache(maxsize=256)
def shows_percent(number_format: str) -> bool:
    """Whether a spreadsheet's format multiplies by 100. A percent sign in quotes, or escaped, does not."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].', "", number_format)


def trimmed(cells: list[Cell]) -> list[Cell]:
    """The same list, without its blank cells at the end."""
    while cells and cells[-1] == "":
        cells.pop()
    return cells


def check_cell_count(count: int) -> None:
    """Refuse a workbook as soon as it has too many cells."""
    if count > MAX_CELLS:
        raise InputError(f"has more than {MAX_CELLS:,} cells; save the one sheet as CSV")


def check_row_count(count: int, limit: int) -> None:
    """Refuse a sheet as soon as it is too long for `limit` rows of data, with their titles and footers."""
    if count > limit + SAMPLE:
        raise InputError(f"has {count:,} rows or more; the limit is {limit:,}")
