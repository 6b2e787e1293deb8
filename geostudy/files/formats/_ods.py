"""The cells of an ods, from its content.xml (OpenDocument 1.3, part 3, chapter 9).

calamine, the usual library, gives an error cell as an empty one, and a percentage as a bare number.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import timedelta
from itertools import repeat
from xml.parsers import expat

from geostudy.files.formats.cells import Percentage, check_cell_count

_CELLS = ("table:table-cell", "table:covered-table-cell")
_BLANKS = ("text:p", "text:s", "text:tab", "text:line-break")
_ERROR = re.compile(r"#[A-Z]|Err:")
_DURATION = re.compile(r"P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")  # of ISO 8601


@dataclass
class OdsSheet:
    """A sheet as `runs` of equal rows: their values, and how many they are."""

    name: str
    visible: bool
    runs: list[tuple[list[object], int]] = field(default_factory=list)

    def rows(self) -> Iterator[list[object]]:
        """From the first row to the last one that is filled."""
        for values, count in self.runs:
            yield from repeat(values, count)


def ods_sheets(xml: bytes) -> list[OdsSheet]:
    """All sheets. A few bytes can repeat a cell a million times, so cells are counted first."""
    reader = _Reader()
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = reader.start
    parser.EndElementHandler = reader.end
    parser.CharacterDataHandler = reader.text
    parser.EntityDeclHandler = _refuse_entity
    parser.Parse(xml, True)
    return reader.sheets


def _refuse_entity(*_: object) -> None:
    raise ValueError("a spreadsheet declares no entities, which could multiply its text")


class _Reader:
    """Gathers sheets from the events of the XML. Empty cells and rows are made only before filled ones."""

    def __init__(self) -> None:
        self.sheets: list[OdsSheet] = []
        self._open: list[tuple[str, dict[str, str]]] = []
        self._hidden_styles: set[str] = set()
        self._cell_depth = 0  # among the open elements, or 0 outside a cell
        self._shown: list[str] = []
        self._row: list[object] = []
        self._empty_cells = 0
        self._empty_rows = 0
        self._count = 0

    def start(self, name: str, attributes: dict[str, str]) -> None:
        self._open.append((name, attributes))
        if self._cell_depth:
            if name in _BLANKS:
                self.text(" ")
        elif name in _CELLS:
            self._cell_depth = len(self._open)
            self._shown = []
        elif name == "table:table":
            visible = attributes.get("table:style-name") not in self._hidden_styles
            self.sheets.append(OdsSheet(attributes.get("table:name", ""), visible))
            self._empty_rows = 0
        elif name == "style:table-properties" and attributes.get("table:display") == "false":
            _, style = self._open[-2]
            self._hidden_styles.add(style["style:name"])

    def text(self, text: str) -> None:
        """Keep that of a cell's own paragraphs, and not of a comment or a drawing in it."""
        if 0 < self._cell_depth < len(self._open) and self._open[self._cell_depth][0] == "text:p":
            self._shown.append(text)

    def end(self, name: str) -> None:
        _, attributes = self._open.pop()
        if len(self._open) < self._cell_depth:
            self._cell_depth = 0
            value = _value(attributes, "".join(self._shown).strip())
            self._add_cells(value, _repeats(attributes, "columns"))
        elif name == "table:table-row" and not self._cell_depth:
            self._add_rows(_repeats(attributes, "rows"))

    def _add_cells(self, value: object, count: int) -> None:
        if value == "":
            self._empty_cells += count
            return
        check_cell_count(self._count + len(self._row) + self._empty_cells + count)
        self._row += [""] * self._empty_cells + [value] * count
        self._empty_cells = 0

    def _add_rows(self, count: int) -> None:
        if self._row:
            self._count += self._empty_rows + count * len(self._row)
            check_cell_count(self._count)
            self.sheets[-1].runs += [([], self._empty_rows), (self._row, count)]
            self._empty_rows = 0
        else:
            self._empty_rows += count
        self._row = []
        self._empty_cells = 0


def _repeats(attributes: dict[str, str], what: str) -> int:
    return max(int(attributes.get(f"table:number-{what}-repeated", 1)), 1)


def _value(attributes: dict[str, str], shown: str) -> object:
    """What a cell holds. An error has only the text that is `shown`, whatever value stands in for it."""
    if attributes.get("calcext:value-type") == "error" or _ERROR.match(shown):
        return shown
    if "office:value" in attributes:
        number = float(attributes["office:value"])
        return Percentage(number) if attributes.get("office:value-type") == "percentage" else number
    if duration := _DURATION.fullmatch(attributes.get("office:time-value", "")):
        days, hours, minutes, seconds = map(float, duration.groups("0"))
        return timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds)
    return attributes.get("office:date-value") or attributes.get("office:string-value") or shown
