"""What a run has to tell beside its numbers, and the account that a reader gives of a user's file."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from geostudy.errors import Caution, ConvergenceError, InputError

# The kinds of finding in an account.
USED = "used"
ASSUMED = "assumed"
LEFT_OVER = "left over"

# Those in a finished design: it breaks a rule, is unlike real fields, or leaves the range of the model.
BEYOND_LIMIT = "beyond a limit"
UNUSUAL = "unusual"
OUT_OF_RANGE = "out of range"
NOT_COMPUTED = "not computed"


class Finding(str):
    """One sentence for the user, with the data behind it.

    `key` is the dotted scenario key that it concerns, and `file` the user's file, if any. `amount` is what is
    at stake, in `unit`. A finding that `matters` could change the design, and is shown as a warning.
    """

    kind: str
    key: str | None
    file: str | None
    amount: float | None
    unit: str
    matters: bool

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
    ) -> "Finding":
        # Programs tell a warning from a note by its class.
        finding = str.__new__(_Warning if matters else cls, text)
        finding.kind = kind
        finding.key = key
        finding.file = file
        finding.amount = amount
        finding.unit = unit
        finding.matters = matters
        return finding


class _Warning(Finding, Caution):
    """A finding that matters."""


@dataclass(frozen=True)
class Account:
    """The record of one scenario key and its file: what was used, what was assumed, and what was left over.

    Each entry is added to `notes`, the findings of the whole run.
    """

    notes: list[str]
    key: str
    file: str | None = None

    def used(self, text: str) -> None:
        """Say what was read."""
        self.notes.append(Finding(text, USED, self.key, file=self.file))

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
        cause = error.cause if isinstance(error, InputError) else str(error) or type(error).__name__
        notes.append(Finding(f"{what} could not be computed: {cause.rstrip('.')}.", NOT_COMPUTED))


def as_finding(text: str) -> Finding:
    """A scenario's remarks, and the notes of a program's own `Inputs`, are plain text."""
    return text if isinstance(text, Finding) else Finding(text, matters=isinstance(text, Caution))


def notes_and_warnings(findings: Iterable[str]) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The findings that cannot change the design, and those that could: each once, in their order."""
    findings = list(findings)
    warnings = dict.fromkeys(one for one in findings if isinstance(one, Caution))
    notes = dict.fromkeys(one for one in findings if one not in warnings)
    return tuple(notes), tuple(warnings)
