"""Numbers beside boreholes that the run does not use. Under any name, they may be lengths or tilts."""

import re
from collections.abc import Collection

import numpy as np

from geostudy.arrays import Array
from geostudy.files.findings import Account
from geostudy.files.formats.cells import Cell, plain_number
from geostudy.files.read.headers import folded, meanings
from geostudy.files.read.places.picking import LISTED
from geostudy.files.read.tables import Table

_EXPORTS = (
    {"length", "tilt", "azimuth", "toe_x", "toe_y", "toe_depth"},
    {"number", "length", "buried_depth", "radius"},
)
"""Columns that our own files have together. Toes say nothing new only if the courses stand beside them."""
_ID = re.compile(r"(.*[\W_])?((f|object)?id|no|nr|number|name|handle)\.?")
_AXES = {"x", "y", "east", "north", "longitude", "latitude"}
_AMOUNT = re.compile(r"([-+]?(?:\d[\d.,]*|[.,]\d+)(?:[eE][-+]?\d+)?) ?\D{0,7}")  # perhaps with a unit


def amounts(table: Table, column: int) -> Array:
    """Roughly the numbers of a column that mostly holds some. Unlike `Table.numbers`, it never asks."""
    cells = [cell for cell in table.columns[column] if cell not in ("", "-", "–")]
    found = [number for number in map(_amount, cells) if number is not None]
    return np.array(found if 2 * len(found) >= len(cells) else [])


def _amount(cell: Cell) -> float | None:
    if not isinstance(cell, str):
        return float(cell)
    match = _AMOUNT.fullmatch(plain_number(cell[:100]))
    if not match:
        return None
    return float(re.sub(r"\.(?=.*\.)", "", match[1].replace(",", ".")))  # the last mark is the decimal one


def telling_columns(table: Table, used: Collection[int]) -> dict[int, Array]:
    """The unused columns whose numbers could say something about the boreholes, with those numbers."""
    ours = {name for export in _EXPORTS if export <= set(table.names) for name in export}
    telling = {}
    for column in range(len(table.columns)):
        name = table.name(column)[:200]
        if column in used or name in ours or _names_a_label_or_an_axis(name):
            continue
        values = amounts(table, column)
        if values.any() and not _is_numbering(values, len(table.lines)):
            telling[column] = values
    return telling


def _names_a_label_or_an_axis(name: str) -> bool:
    """An axis has its one word alone: "x2" and "toe x" may be a borehole's other end."""
    words = folded(re.sub(r"\s*[\[(].*", "", re.sub("(?<=[a-z])(?=[A-Z])", " ", name)))
    return bool(_ID.fullmatch(words) or (words.isalpha() and _AXES & set(meanings(words))))


def _is_numbering(values: Array, rows: int) -> bool:
    """Whole numbers without a gap, in any order. A single one must be 1."""
    if len(values) < rows or (values % 1).any():
        return False
    return bool((np.diff(np.sort(values)) == 1).all() and (rows > 1 or values[0] == 1))


def note_unused_numbers(table: Table, used: Collection[int], xy: Array, account: Account) -> None:
    """Warn of the `telling_columns` that do not just repeat the positions `xy`."""
    telling = {
        column: values for column, values in telling_columns(table, used).items() if not _repeats(values, xy)
    }
    if telling:
        columns = [f"{table.label(column)} ({_range(values)})" for column, values in telling.items()]
        account.left_over(
            f"{table.place()}: numbers beside the boreholes are not used: {', '.join(columns[:LISTED])}.⟦ "
            "Name a column with the key length, tilt or azimuth if it is one of those, or else remove it.⟧",
            matters=True,
        )


def _repeats(values: Array, xy: Array) -> bool:
    return len(values) == len(xy) and any(np.allclose(values, axis, rtol=0, atol=0.01) for axis in xy.T)


def _range(values: Array) -> str:
    low = values.min()
    high = values.max()
    return f"{low:g}" if low == high else f"{low:g} to {high:g}"
