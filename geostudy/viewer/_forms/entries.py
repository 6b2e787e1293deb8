"""Between a key's value and the text in its field. What cannot be read stays text, for validation to name.

Numbers are read as people write them: 1,5 and 1.5; 17 500, 17'500 and 1.234,5. Only 17,500 and 17.500 are
open. In a field of large values both mean thousands. Elsewhere the point is decimal, and the comma refused.
"""

import math
import re
from contextlib import suppress
from typing import Any, Literal, get_args, get_origin

Kind = Literal["text", "lines", "number", "numbers", "series", "rows", "curve", "column", "columns"]

LARGE_UNITS = ("W", "kWh", "m²", "J/(kg K)", "J/(m³ K)")
"""Units in which nobody gives three decimals."""
OPEN_NUMBER = r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}"

# At most three groups, so that twelve values between spaces are not taken for one.
_GROUPED = re.compile(r"([-+]?[1-9][0-9]{0,2}([ '’.,])[0-9]{3}(?:\2[0-9]{3})?)(?:(?!\2)[.,]([0-9]+))?")
_PARTS = re.compile(r"[;\t\n\[\]]|, ")


def kind_of(annotation: Any) -> Kind:
    """How a key of this type is typed. A series or a curve may also be one number."""
    leaves = _leaves(annotation, 0)
    types = {leaf for leaf, _ in leaves}
    depth = max(depth for _, depth in leaves)
    if float not in types and str in types:
        if int in types:
            return "columns" if depth else "column"
        return "lines" if depth else "text"
    if depth and (float, 0) in leaves:
        return "series" if depth == 1 else "curve"
    return ("number", "numbers", "rows")[min(depth, 2)]


def _leaves(annotation: Any, depth: int) -> list[tuple[Any, int]]:
    if get_origin(annotation) in (list, tuple):
        depth += 1
    inner = [leaf for argument in get_args(annotation) for leaf in _leaves(argument, depth)]
    return inner or [(annotation if isinstance(annotation, type) else None, depth)]


def parse(text: str, kind: Kind, unit: str = "") -> Any:
    """The value that a field's text stands for; `None` if it is empty. A number may end in the `unit`."""
    text = text.strip()
    if not text:
        return None
    match kind:
        case "text":
            return text
        case "lines":
            return [line for line in text.splitlines() if line.strip()]
        case "column":
            return int(text) if re.fullmatch("[0-9]{1,9}", text) else text
        case "columns":
            return [parse(part, "column") for part in text.split(";") if part.strip()]
    large = unit in LARGE_UNITS
    text = re.sub("[\xa0\u2009\u202f]", " ", text).removesuffix(unit).strip() or text
    one = _number(text, large)
    if kind == "number" or (kind == "series" and not isinstance(one, str)):
        return one
    if kind == "curve" and not isinstance(one, str) and " " not in text:
        return one
    if kind in ("numbers", "series"):
        return [_number(word, large) for word in _words(text)]
    rows = filter(None, map(_words, re.split(r"\n|\]\s*,", text)))
    return [[_number(word, large) for word in (row if len(row) > 1 else row[0].split(","))] for row in rows]


def shown(value: Any, kind: Kind, unit: str = "") -> str:
    """The text that `parse` reads as this value."""
    if isinstance(value, list | tuple):
        separator = {"rows": "\n", "curve": "\n", "lines": "\n", "columns": "; "}.get(kind, ", ")
        return separator.join(shown(item, "numbers", unit) for item in value)
    if isinstance(value, float):
        short = re.sub(r"e\+?(-?)0*", r"e\1", f"{value:g}")
        text = short if float(short) == value else repr(value).removesuffix(".0")
        if unit in LARGE_UNITS and re.fullmatch(OPEN_NUMBER, text):
            return f"{text}0"  # a fourth decimal, so that the three are not read as thousands
        return text
    return "" if value is None else str(value)


def _words(text: str) -> list[str]:
    """Spaces part numbers, unless something else does and they stand between a number's thousands."""
    pieces = (piece.strip().strip(",") for piece in _PARTS.split(text))
    parts = [piece for piece in pieces if piece]
    words = []
    for part in parts:
        if len(parts) > 1 and _GROUPED.fullmatch(part):
            words.append(part)
        else:
            words += part.split()
    return words


def _number(word: str, large: bool) -> Any:
    text = word.replace("−", "-")
    if re.fullmatch(r"0[0-9]{2}([.,][0-9]+)?", text):  # the end of 17 000, not a number of its own
        return word
    if re.fullmatch(OPEN_NUMBER, text) and not large:
        return word if "," in text else float(text)
    if found := _GROUPED.fullmatch(text):
        text = found[1].replace(found[2], "") + (f".{found[3]}" if found[3] else "")
    for convert in (int, float):
        with suppress(ValueError, OverflowError):
            number = convert(text.replace(",", "."))
            if math.isfinite(number):
                return number
    return word
