"""Between a key's value and the text in its field. What cannot be read stays text, for validation to name."""

import math
import re
from contextlib import suppress
from typing import Any, Literal, get_args, get_origin

Kind = Literal["text", "lines", "number", "numbers", "series", "rows", "column", "columns"]


def kind_of(annotation: Any) -> Kind:
    """How a key of this type is typed."""
    leaves = _leaves(annotation, 0)
    types, depth = {leaf for leaf, _ in leaves}, max(depth for _, depth in leaves)
    if float not in types and str in types:
        return (("column", "columns") if int in types else ("text", "lines"))[depth > 0]
    return ("number", "numbers", "rows")[min(depth, 2)]


def _leaves(annotation: Any, depth: int) -> list[tuple[Any, int]]:
    depth += get_origin(annotation) in (list, tuple)
    inner = [leaf for argument in get_args(annotation) for leaf in _leaves(argument, depth)]
    return inner or [(annotation if isinstance(annotation, type) else None, depth)]


def parse(text: str, kind: Kind) -> Any:
    """The value that a field's text stands for; `None` if it is empty."""
    if not (text := text.strip()):
        return None
    match kind:
        case "text":
            return text
        case "lines":
            return [line for line in text.splitlines() if line.strip()]
        case "number":
            return _number(text)
        case "numbers" | "series":  # a series of one is a constant
            values = [_number(word) for word in _words(text)]
            lone = kind == "series" and len(values) == 1 and not isinstance(values[0], str)
            return values[0] if lone else values
        case "rows":
            rows = filter(None, map(_words, re.split(r"\n|\]\s*,", text)))
            return [list(map(_number, row if len(row) > 1 else row[0].split(","))) for row in rows]
        case "column":
            return int(text) if re.fullmatch("[0-9]{1,9}", text) else text
        case "columns":
            return [parse(part, "column") for part in text.split(";") if part.strip()]


def shown(value: Any, kind: Kind) -> str:
    """The text that `parse` reads as this value."""
    if isinstance(value, list | tuple):
        separator = {"rows": "\n", "lines": "\n", "columns": "; "}.get(kind, ", ")
        return separator.join(shown(item, "numbers") for item in value)
    if isinstance(value, float):
        short = re.sub(r"e\+?(-?)0*", r"e\1", f"{value:g}")
        return short if float(short) == value else repr(value).removesuffix(".0")
    return "" if value is None else str(value)


def _words(text: str) -> list[str]:
    """A comma between two digits parts nothing: 17,000 and 1,5 must not become two numbers unnoticed."""
    return [word for part in re.split(r"[\s;\[\]]+", text) if (word := part.strip(","))]


def _number(word: str) -> Any:
    if re.fullmatch("0[0-9]{2}", word):  # the end of 17 000, not a number of its own
        return word
    for convert in (int, float):
        with suppress(ValueError, OverflowError):
            if math.isfinite(number := convert(word.replace("−", "-"))):
                return number
    return word
