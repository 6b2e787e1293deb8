"""An error in the words of the page: for someone who fills in fields."""

import re
from collections.abc import Mapping
from typing import Any

from geostudy.errors import InputError, Message, MissingError, WrongValueError
from geostudy.files.questions import OPEN, Question
from geostudy.files.schema.labels import in_words, label_of
from geostudy.viewer._forms.entries import OPEN_NUMBER, shown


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
    words = asked.question.marked
    if fields:
        words += f"; settle it with {' and '.join(fields)}"
    return Message("\n".join([words, *asked.listing]))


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
