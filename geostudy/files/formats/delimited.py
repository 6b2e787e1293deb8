"""From text to a sheet: which mark parts the cells, and the cells of each line."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice

from geostudy.errors import InputError
from geostudy.files.formats.cells import SAMPLE, Row, Sheet, Sought, check_row_count, is_number, trimmed
from geostudy.files.schema.units import CELL_UNIT

MAX_LINE = 100_000

_WORD = re.compile(r'"[^"]*"|[\[(][^\])]*[\])](?![^ \t])|[^ \t]+')
_ATTACHED = re.compile(r"[\[(]\D.*|\d\d?:\d\d\S*|[AP]M|[kM]?Wh?$|(?i:time|uhrzeit|heure)$")
_DATED = re.compile(r"\d+[-./]\d+[-./]\d")
_QUOTED = re.compile('"[^"]*"')
_NEARLY_ALL = 0.8  # of the lines

_Line = tuple[int, list[str]]


class OneNumberOrTwo(InputError):
    """The comma in each line may be a decimal mark, or part two columns."""


def text_sheet(text: str, decimal: str | None, sought: Sought) -> Sheet:
    """The cells of a text, whose `decimal` mark may be known."""
    lines = text.replace("\x00", "\ufffd").split("\n")
    if max(map(len, lines)) > MAX_LINE:
        raise InputError(f"has a line of more than {MAX_LINE:,} characters; give each value its own line")
    filled = list(islice(filter(_is_filled, lines), sought.limit + SAMPLE + 1))
    check_row_count(len(filled), sought.limit)
    if declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0]):
        separator = declared[1]
        lines[0] = ""
    else:
        if sought.first_row:  # what stands above the header may be parted in another way
            above = sum(map(_is_filled, lines[: sought.first_row - 1]))
            filled = filled[max(above - 1, 0) :]
        sample = filled[:SAMPLE] + filled[SAMPLE :: len(filled) // SAMPLE + 1]
        separator = _separator(sample, decimal, sought)
    split = _split_at_blanks(lines, sought) if separator == " " else _split_at(separator, lines)
    rows: list[Row] = [(number, trimmed([cell.strip() for cell in cells])) for number, cells in split]
    even = len({len(cells) for _, cells in split if any(cells)}) == 1
    return Sheet([row for row in rows if row[1]], separator, even=even)


def _is_filled(line: str) -> bool:
    return bool(line.strip(' \t,;"'))


def _separator(lines: list[str], decimal: str | None, sought: Sought) -> str:
    """One character; a space for any run of blanks; or nothing for a single column."""
    header, data = _header_and_data(lines)
    if not data:
        return ","

    def in_most(mark: str) -> bool:
        return 2 * sum(mark in line for line in data) > len(data) or (mark in header and mark in data[-1])

    for mark in ";|":
        if in_most(mark):
            return mark

    words = [_words(line, sought) for line in data]
    names = _words(header, sought)
    widths = Counter(map(len, words))
    width = widths.most_common(1)[0][0]
    only_numbers = sum(all(map(is_number, line)) for line in words) > _NEARLY_ALL * len(data)
    if in_most("\t") and not all(re.search(",\t|\t,", line) for line in data):
        aligned = only_numbers and len(widths) == 1 and (not header or len(names) == width)
        return " " if aligned and width > 1 and not _one_number_to_each_tab(data) else "\t"

    spaced = all(map(_is_spaced, words)) or (width > 1 and only_numbers and "," not in "".join(data))
    if sought.columns == 1 and sum(map(is_number, data)) > _NEARLY_ALL * len(data):
        if all("," in line and not re.search(r"[.\s]", line) for line in data):
            if _comma_is_decimal(header, data[0], decimal, sought):
                return ""
        elif all("," in line for line in data) and sought.are_columns(header.split(",")):
            return ","
        elif not (spaced and len(widths) == 1 and header and sought.are_columns(names)):
            return ""
    if spaced or (decimal == "," and width > 1):
        return " "
    return "," if in_most(",") else " "


def _header_and_data(lines: list[str]) -> tuple[str, list[str]]:
    """The last line of words above the numbers, and the lines of numbers without their units and quotes."""
    lines = [re.sub(rf"(?<=\d)[ \xa0]?{CELL_UNIT}(?![^\s,;|\"])", "", line) for line in lines]
    bare = [_QUOTED.sub(lambda cell: re.sub(r"[\s,;|]", "", cell[0][1:-1]), line) for line in lines]
    numeric = [any(map(is_number, re.split(r"[\s,;|]+", line)[:50])) for line in bare]
    with_numbers = [index for index, has_number in enumerate(numeric) if has_number]
    wordless = [index for index in with_numbers if not re.search(r"[^\W\d]{3}|^#", bare[index])]
    if wordless and 2 * len(wordless) < len(with_numbers):  # most rows have a label
        data = [bare[index] for index in with_numbers]
    else:
        data = [bare[index].strip(" ") for index in wordless or with_numbers]
    first = wordless[0] if wordless else 1
    above = [line for line, has_number in zip(lines[:first], numeric, strict=False) if not has_number]
    return (above[-1] if above else ""), data


def _one_number_to_each_tab(data: list[str]) -> bool:
    rows = [line.rstrip().split("\t") for line in data]
    return all(len(row) == len(rows[0]) and all(is_number(cell.strip()) for cell in row) for row in rows)


def _is_spaced(words: list[str]) -> bool:
    """Whether blanks part a line's numbers, so that its commas are decimal marks."""
    numbers = [word for word in words if is_number(word)]
    values = len(numbers) + any(map(_DATED.match, words))
    with_comma = [word for word in words if "," in word]
    return values > 1 and all(word in numbers and word == word.strip(",") for word in with_comma)


def _comma_is_decimal(header: str, line: str, decimal: str | None, sought: Sought) -> bool:
    """Whether a `line` such as "12,5" is one number."""
    if decimal == "," or (header and "," not in _QUOTED.sub("", header)):
        return True
    if not decimal and ", " in header and not sought.are_columns(header.split(",")):
        raise OneNumberOrTwo(f"{line!r} is one number or two")
    return False


def _words(line: str, sought: Sought) -> list[str]:
    """Split at blanks, but keep a unit with its name and a time with its date."""
    words: list[str] = []
    for word in _WORD.findall(re.sub(r"^\s*#\s+", "#", line.split(" # ")[0])):
        if words and _belongs_to(words[-1], word, sought):
            words[-1] += f" {word}"
        else:
            words.append(word.strip('"') or " ")
    return words


def _belongs_to(before: str, word: str, sought: Sought) -> bool:
    if is_number(before):
        return bool(re.fullmatch(CELL_UNIT, word))
    if not _ATTACHED.fullmatch(word) or before[0] in "[(" or sought.is_unit(before):
        return False
    is_word_for_time = word[0] in "TtUuHh"
    return not is_word_for_time or before.lower().startswith("dat")


def _split_at_blanks(lines: list[str], sought: Sought) -> list[_Line]:
    rows = [(number, _words(line, sought)) for number, line in enumerate(lines, 1)]
    widths = Counter(len(cells) for _, cells in rows[:SAMPLE] if any(map(is_number, cells)))
    width = widths.most_common(1)[0][0] if widths else 0
    for number, cells in rows[:SAMPLE]:  # names of several words stand two blanks apart
        names = re.split(r"\s{2,}|\t", lines[number - 1].strip())
        if len(names) == width and not any(map(is_number, cells)):
            cells[:] = names
    return rows


def _split_at(separator: str, lines: list[str]) -> list[_Line]:
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=separator or "\x00", skipinitialspace=True)
    rows = []
    last = 0
    try:
        for cells in reader:
            spans = reader.line_num > last + 1 or reader.line_num == len(lines)
            if spans and _swallows_rows(cells, separator):
                raise csv.Error
            rows.append((last + 1, cells))
            last = reader.line_num
    except csv.Error:
        raise InputError(f"line {last + 1} has a quote that is never closed") from None
    return rows


def _swallows_rows(cells: Sequence[str], separator: str) -> bool:
    """Whether a quoted cell holds the end of the file or further lines of numbers, and not just text."""
    inside = [line for cell in cells for line in cell.split("\n")[1:]]
    if any(is_number(part) for line in inside for part in line.split(separator or None)):
        return True
    return bool(cells) and cells[-1].endswith("\n") and (separator or "\n") in cells[-1]
