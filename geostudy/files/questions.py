"""A question to the user is data. This is the one place that puts it into words for a scenario's file."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from geostudy.errors import InputError, Message, Reading

OPEN = "?"
"""The value of a key that the user is to choose."""


class Question(InputError):
    """Input that leaves something open, with the keys that would settle it.

    `question` says what is open, and holds nothing to type. `given` is the table that `key` has in the
    scenario, such as `{"file": "load.csv"}`; without it, the keys to set stand beside `key`. Each of the
    `readings` is one answer. Where they are too many to list, `listing` has lines that describe them.
    `example` has the keys of the line to paste. Without it, these are the keys of the reading that the file
    supports, or else those of all readings, `OPEN` wherever they differ.
    """

    def __init__(
        self,
        question: str,
        key: str,
        place: str | None = None,
        readings: Sequence[Reading] = (),
        *,
        given: Mapping[str, Any] | None = None,
        example: Mapping[str, Any] | None = None,
        listing: Sequence[str] = (),
    ) -> None:
        super().__init__(question, key, place, readings)
        self._question = self.cause
        self.given = given
        self.listing = tuple(listing)
        if self.suggested:
            self.example = dict(self.suggested.keys)
        else:
            self.example = dict(example or _open_keys(self.readings))
        self.cause = Message(_in_words(self))

    @property
    def question(self) -> Message:
        """What is open, without the answers and the line to paste."""
        return self._question

    @property
    def line(self) -> str:
        """The scenario's line that answers it."""
        if self.given is None:
            return pairs(self.example)
        return line_to_paste(str(self.key), {**self.given, **self.example})


def line_to_paste(key: str, table: Mapping[str, Any]) -> str:
    """The TOML line that gives `table` to a dotted key. A number at the key's end is a place in a list."""
    *_, parent, name = f".{key}".split(".")
    if name.isdigit():
        return f"{parent} = [{_toml(table)}]"
    return f"{name} = {_toml(table)}"


def pairs(table: Mapping[str, Any]) -> str:
    """What stands between the braces of a table in TOML."""
    return ", ".join(f"{_toml_key(name)} = {_toml(value)}" for name, value in table.items())


def _toml_key(name: str) -> str:
    return name if name.isascii() and name.isidentifier() else _toml(name)


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return f"{{ {pairs(value)} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")  # TOML escapes DEL too


def _open_keys(readings: Sequence[Reading]) -> dict[str, Any]:
    """The keys of all readings: with their value where several readings agree on it, and otherwise `OPEN`."""
    keys = {}
    for reading in readings:
        for name, value in reading.keys.items():
            agreed = len(readings) > 1 and all(other.keys.get(name) == value for other in readings)
            keys[name] = value if agreed else OPEN
    return keys


def _in_words(asked: Question) -> str:
    if asked.suggested:
        supported = f"The file supports one reading: {asked.suggested.outcome}."
        return f"{asked.question}.\n{supported}\nTake it, as in: {asked.line}"
    if OPEN not in asked.example.values():
        return f"{asked.question}; settle it with {' and '.join(asked.example)}, as in: {asked.line}"
    choices = asked.listing or [_choice(reading, asked.example) for reading in asked.readings]
    listed = "".join(f"  {choice}\n" for choice in choices)
    return f'{asked.question}.\n{listed}Put your choice in place of each "{OPEN}" in: {asked.line}'


def _choice(reading: Reading, example: Mapping[str, Any]) -> str:
    chosen = pairs({name: value for name, value in reading.keys.items() if example.get(name, OPEN) == OPEN})
    return f"{chosen}: {reading.outcome}" if reading.outcome else chosen
