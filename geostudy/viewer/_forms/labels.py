"""What the page calls a scenario's keys, in its fields and in the messages that mention them."""

import re
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any, get_args

from pydantic import BaseModel

from geostudy.errors import InputError, MissingError, WrongValueError
from geostudy.files.questions import OPEN, Question
from geostudy.files.schema.design import DesignSettings
from geostudy.files.schema.labels import label
from geostudy.files.schema.published import PublishedSettings
from geostudy.files.schema.trt import TrtSettings
from geostudy.viewer._forms.entries import OPEN_NUMBER, shown

# The keys that a report does not list, or that a form has better words for.
_LABELS = {
    "title": "Project name",
    "count": "Count to place",
    "map_years": "Map times",
    "days": "Time",
    "right_diffusivity": "Diffusivity at x > 0",
    "enabled": "Soil warms the fluid",
    "positive": "Positive means",
    "decimal": "Decimal mark",
    "minutes": "Length of a row",
}
_ABBREVIATIONS = ("cop", "eer", "crs")
# A key that stands free, and not in quotes or in a file's name.
_KEY = re.compile(r"""(?<![\w'"./\\\[-])(?:\[\[?)?([a-z][a-z_]*(?:\.\w+)*)(?:\]\]?)?(?![\w'"/-]|\.\w)""")


def label_of(key: str) -> str:
    """A key in words."""
    return _LABELS.get(key.rpartition(".")[2]) or label(key)


def in_words(text: str, labels: Mapping[str, str] | None = None) -> str:
    """A message with each key replaced by its field's label. `labels` has those that a form chose itself."""
    own = {name: label for key, label in (labels or {}).items() for name in (key, key.rpartition(".")[2])}

    def replace(found: re.Match[str]) -> str:
        key = re.sub(r"\.\d+", "", found[1])
        plain_word = key.isalpha() and key not in _ABBREVIATIONS and not found[0].startswith("[")
        if plain_word or key not in _keys():
            return found[0]
        owner = f" of neighbour {found[1].split('.')[1]}" if re.match(r"neighbours\.\d", found[1]) else ""
        return f"“{own.get(key) or label_of(key)}”{owner}"

    return _KEY.sub(replace, text)


def message(error: InputError, subject: str | None, labels: Mapping[str, str] | None = None) -> str:
    """An error with its file and line, if it has them, and `subject` in place of its key."""
    place = None if error.place == "scenario" else error.place
    return ": ".join(part for part in (subject, place, in_words(_cause(error), labels)) if part)


def is_missing(error: InputError) -> bool:
    """Whether an error only says that a field is empty."""
    return isinstance(error, MissingError) or (isinstance(error, WrongValueError) and error.found == "")


def _cause(error: InputError) -> str:
    """An error's cause for someone who fills in fields, and has no use for a line of TOML."""
    if error.readings:  # the page lists them itself
        return error.question
    if isinstance(error, Question):
        return _question(error)
    if isinstance(error, WrongValueError):
        return _wrong_value(error)
    return error.cause


def _question(asked: Question) -> str:
    fields = []
    for key, value in asked.example.items():
        field = f"“{label_of(key)}”"
        if value not in (OPEN, []) and not isinstance(value, Mapping):
            field += f" (such as {shown(value, 'columns')})"
        fields.append(field)
    words = asked.question
    if fields:
        words += f"; settle it with {' and '.join(fields)}"
    return "\n".join([words, *asked.listing])


def _wrong_value(error: WrongValueError) -> str:
    """A field passes on as text what it cannot read as a number."""
    if is_missing(error):
        return MissingError().cause
    match error.found:
        case [str(text)]:  # from a field that takes one number or several
            return _not_a_number(text, "a number")
        case found if error.wanted:
            return _not_a_number(found, error.wanted)
    return error.cause


def _not_a_number(found: Any, wanted: str) -> str:
    if isinstance(found, str) and re.fullmatch(OPEN_NUMBER, found):
        return f"{found} could be {found.replace(',', '.')} or {found.replace(',', '')}; type one of these"
    return WrongValueError(f"must be {wanted}", found=found).cause


def tables_in(annotation: Any) -> list[type[BaseModel]]:
    """The schemas that a key's value may follow."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [table for inner in get_args(annotation) for table in tables_in(inner)]


@cache
def _keys() -> set[str]:
    """Every key of every model, and every end of one."""

    def walk(schema: type[BaseModel], above: list[str]) -> Iterator[str]:
        for name, info in schema.model_fields.items():
            path = [*above, name]
            yield from (".".join(path[start:]) for start in range(len(path)))
            for table in tables_in(info.annotation):
                yield from walk(table, path)

    return {key for schema in (DesignSettings, PublishedSettings, TrtSettings) for key in walk(schema, [])}
