"""The two ways a run can fail that are not a bug, and the warning that a reader of input can give."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any, Self

_MARK = r"(?<![\w'\"])`(?P<key>[a-z\[][\w.\[\]]*)`|⟦(?P<advice>[^⟧]+)⟧"


class Message(str):
    """Words for the user, whose writer has marked the parts that some readers need in another form.

    A scenario's key stands in backticks. Advice on how to work the program, which is of no use in a report,
    stands in ⟦ and ⟧. The text itself has no marks. A user's `name` in it stays as typed, whatever it holds.

    Examples
    --------
    >>> message = Message("`plot.setback` is 0 m⟦; give another⟧.")
    >>> print(message)
    plot.setback is 0 m; give another.
    >>> message.worded(str.upper, advice=False)
    'PLOT.SETBACK is 0 m.'
    """

    marked: str
    name: str | None

    def __new__(cls, marked: str, name: str | None = None) -> Self:
        if isinstance(marked, Message):
            name = marked.name
            marked = marked.marked
        message = super().__new__(cls, _worded(marked, name, str, advice=True))
        message.marked = marked
        message.name = name
        return message

    def worded(self, word_for: Callable[[str], str], advice: bool = True) -> str:
        """The text with the `word_for` each key, and with or without its `advice`."""
        return _worded(self.marked, self.name, word_for, advice)


def _worded(marked: str, name: str | None, word_for: Callable[[str], str], advice: bool) -> str:
    def part(found: re.Match[str]) -> str:
        if found["advice"]:
            return _worded(found["advice"], name, word_for, advice) if advice else ""
        return word_for(found["key"]) if found["key"] else found[0]

    return re.sub(f"{re.escape(name)}|{_MARK}" if name else _MARK, part, marked)


@dataclass(frozen=True)
class Reading:
    """One way to read a file that leaves something open.

    Attributes
    ----------
    keys
        The keys that choose it, to add beside `file` in the scenario.
    outcome
        What is then read, with its totals.
    supported
        Whether the file itself speaks for it. Otherwise it is a possibility for the user to judge.
    """

    keys: Mapping[str, Any]
    outcome: str = ""
    supported: bool = False


class InputError(ValueError):
    """Input that cannot be used. The message gives the cause and, where there is one, a value that would do.

    Parameters
    ----------
    cause
        What is wrong, in words that follow the key's name, marked as a `Message`.
    key
        The dotted scenario key at fault, such as `"ground.conductivity"`. List entries count from 1.
    place
        The file and line.
    readings
        The ways to read that key's file, where it is ambiguous.

    Examples
    --------
    >>> print(InputError("must be positive", "soil.diffusivity", "my.toml, line 5"))
    my.toml, line 5: soil.diffusivity: must be positive
    """

    def __init__(
        self, cause: str, key: str | None = None, place: str | None = None, readings: Sequence[Reading] = ()
    ) -> None:
        self.cause = Message(cause)
        super().__init__(self.cause, key, place)
        self.key = key
        self.place = place
        self.readings = tuple(readings)

    @property
    def question(self) -> Message:
        """The cause without any list of readings."""
        return self.cause

    @property
    def suggested(self) -> Reading | None:
        """The reading that the file supports, if there is exactly one."""
        supported = [reading for reading in self.readings if reading.supported]
        return supported[0] if len(supported) == 1 else None

    def __str__(self) -> str:
        return ": ".join(part for part in (self.place, self.key, self.cause) if part)


class MissingError(InputError):
    """A key that needs a value and has none. `advice` says why it is needed, or what to give."""

    def __init__(self, advice: str = "", key: str | None = None, place: str | None = None) -> None:
        super().__init__(f"is missing; {advice}" if advice else "is missing", key, place)


class UnknownKeyError(InputError):
    """A key that no scenario of this model has."""


class ConflictError(InputError):
    """Two entries that are each valid, and of which the user must choose one."""


class WrongValueError(InputError):
    """A value that breaks a `rule`, such as "must be a table".

    `found` is the value. If it should have been a number, `wanted` is "a number" or "a whole number".
    """

    def __init__(
        self,
        rule: str,
        key: str | None = None,
        place: str | None = None,
        *,
        found: Any = None,
        wanted: str = "",
    ) -> None:
        super().__init__(f"{rule}; found {found!r:.60}", key, place)
        self.found = found
        self.wanted = wanted


class ConvergenceError(RuntimeError):
    """An iteration did not reach its tolerance."""


class UnitWarning(UserWarning):
    """A value that is allowed, but was probably given in another unit."""


class Caution(str):
    """A note on the input that could change the design. Added to the notes, it becomes a warning."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """Words to end a message about an unknown `word`: the nearest of the `known` names, or else all."""
    names = sorted(known)
    close = get_close_matches(word.lower(), names, n=1)
    return f"did you mean '{close[0]}'?" if close else "choose from " + ", ".join(names)
