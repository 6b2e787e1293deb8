"""What a run has to tell beside its numbers, and the account that a reader gives of a user's file."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from math import isfinite
from typing import Any, NotRequired, TypedDict

from geostudy.errors import Caution, ConvergenceError, InputError, Message

# The kinds of finding in an account.
USED = "used"
ASSUMED = "assumed"
LEFT_OVER = "left over"

# Those in a finished design: it breaks a rule, is unlike real fields, or leaves the range of the model.
BEYOND_LIMIT = "beyond a limit"
UNUSUAL = "unusual"
OUT_OF_RANGE = "out of range"
NOT_COMPUTED = "not computed"

# The topics that some reader treats apart from the rest.
DEMAND = "demand"
GROUND_LOAD = "ground load"
ESTIMATE = "estimate"  # which the finished run replaces
IDLE = "idle"  # the finding's key has no bearing on the run


class Finding(Message):
    """One sentence for the user, marked as a `Message`, with the data behind it.

    `key` is the dotted scenario key that it concerns, and `file` the user's file, if any. `amount` is what is
    at stake, in `unit`. A finding that `matters` could change the design, and is shown as a warning.
    """

    kind: str
    key: str | None
    file: str | None
    amount: float | None
    unit: str
    matters: bool
    topic: str

    def __new__(
        cls,
        text: str,
        kind: str = ASSUMED,
        key: str | None = None,
        *,
        file: str | None = None,
        amount: float | None = None,
        unit: str = "",
        matters: bool = False,
        topic: str = "",
    ) -> "Finding":
        # Programs tell a warning from a note by its class.
        finding = Message.__new__(_Warning if matters else cls, text, file)
        finding.kind = kind
        finding.key = key
        finding.file = file
        finding.amount = amount
        finding.unit = unit
        finding.matters = matters
        finding.topic = topic
        return finding


class _Warning(Finding, Caution):
    """A finding that matters."""


def idle(key: str, reason: str) -> Finding:
    """That a key which the scenario gives has no bearing on the run. A report leaves such a key out."""
    return Finding(f"`{key}` is not used, since {reason}.", LEFT_OVER, key, topic=IDLE)


@dataclass(frozen=True)
class Account:
    """The record of one scenario key and its file: what was used, what was assumed, and what was left over.

    Each entry is added to `notes`, the findings of the whole run.
    """

    notes: list[str]
    key: str
    file: str | None = None

    @property
    def subject(self) -> str:
        """The file's name, or else the key, marked."""
        return self.file or f"`{self.key}`"

    def used(self, text: str, topic: str = "") -> None:
        """Say what was read."""
        self.notes.append(Finding(text, USED, self.key, file=self.file, topic=topic))

    def assumed(
        self, text: str, *, matters: bool = False, amount: float | None = None, unit: str = ""
    ) -> None:
        """Say what the input left open, and what was taken for it."""
        self.notes.append(
            Finding(text, ASSUMED, self.key, file=self.file, amount=amount, unit=unit, matters=matters)
        )

    def left_over(
        self, text: str, *, matters: bool = False, amount: float | None = None, unit: str = ""
    ) -> None:
        """Say what the input holds and the run does not use."""
        self.notes.append(
            Finding(text, LEFT_OVER, self.key, file=self.file, amount=amount, unit=unit, matters=matters)
        )


@contextmanager
def aside(what: str, notes: list[str]) -> Iterator[None]:
    """A side calculation never ends a run. If the block fails, a note says why `what` is left out."""
    try:
        yield
    except (ValueError, ConvergenceError, ArithmeticError, MemoryError) as error:
        cause = error.cause.marked if isinstance(error, InputError) else str(error) or type(error).__name__
        notes.append(Finding(f"{what} could not be computed: {cause.rstrip('.')}.", NOT_COMPUTED))


def as_finding(text: str) -> Finding:
    """A scenario's remarks, and the notes of a program's own `Inputs`, are plain text."""
    if isinstance(text, Finding):
        return text
    return Finding(Message(text, name=text), matters=isinstance(text, Caution))


def notes_and_warnings(findings: Iterable[str]) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The findings that cannot change the design, and those that could: each once, in their order."""
    findings = list(findings)
    warnings = dict.fromkeys(one for one in findings if isinstance(one, Caution))
    notes = dict.fromkeys(one for one in findings if one not in warnings)
    return tuple(notes), tuple(warnings)


class FindingEntry(TypedDict):
    """A note, or a warning if it `matters`. `key` is the scenario's, and `amount` is at stake, in `unit`.

    `marked` and `name` are those of its `Message`. Results from before version 0.4 lack them and the `topic`.
    """

    kind: str
    key: str | None
    amount: float | None
    unit: str
    matters: bool
    text: str
    topic: NotRequired[str]
    marked: NotRequired[str]
    name: NotRequired[str | None]


class Told(TypedDict):
    """`notes` and `warnings` are the texts of the `findings`."""

    notes: list[str]
    warnings: list[str]
    findings: NotRequired[list[FindingEntry]]


def told(texts: Iterable[str]) -> Told:
    """Findings as the entries of a summary."""
    found = [as_finding(text) for text in texts]
    return {
        "notes": [one for one in found if not one.matters],
        "warnings": [one for one in found if one.matters],
        "findings": [_entry(one) for one in found],
    }


def _entry(one: Finding) -> FindingEntry:
    known = one.amount is not None and isfinite(one.amount)  # JSON has no other numbers
    return {
        "kind": one.kind,
        "key": one.key,
        "amount": one.amount if known else None,
        "unit": one.unit,
        "matters": one.matters,
        "text": str(one),
        "topic": one.topic,
        "marked": one.marked,
        "name": one.name,
    }


def retold(summary: Mapping[str, Any], which: str) -> list[Finding]:
    """A summary's "notes" or "warnings", each with the data that was saved with it."""
    saved = {entry["text"]: _finding(entry) for entry in summary.get("findings", ())}
    return [saved.get(text) or as_finding(text) for text in summary.get(which, ())]


def _finding(entry: FindingEntry) -> Finding:
    text = Message(entry.get("marked", entry["text"]), entry.get("name", entry["text"]))
    data: dict[str, Any] = {name: entry.get(name) for name in ("kind", "key", "amount", "unit", "matters")}
    return Finding(text, **data, topic=entry.get("topic", ""))
