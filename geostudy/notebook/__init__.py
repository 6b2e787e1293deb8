"""How a notebook states a result: once, for the reader, the tests, the book's prose and a sweep.

A Markdown cell cannot know the parameters, so it holds only what is true for any of them. A sentence with a
result or a verdict is an output of code: `say` shows it, and `quote` puts a result into it.
"""

import html
import inspect
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DEFAULT = ".3g"
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def say(text: str) -> None:
    """Show `text` as Markdown. The indentation that all its lines share is dropped."""
    from IPython.display import display

    display({"text/markdown": inspect.cleandoc(text)}, raw=True)


def quote(name: str, value: Any, spec: str = _DEFAULT, unit: str = "") -> str:
    """Keep a result under its `name`, and return it in bold for a sentence that `say` shows.

    nbval compares the rounded text. The unrounded value goes in the output's metadata, which a sweep reads.

    Parameters
    ----------
    name
        By which a sweep lists it, and another page of the book cites it with the role ``glue:text``.
    value
        One number, text or truth value.
    spec
        The format that rounds it. Text, truth values and (unless `spec` is given) integers stand as they are.
    unit
        Follows the number. It is how the tests tell a timing (`s`, `ms`, `times faster`) from a result.

    Examples
    --------
    >>> f"The solvers differ by {quote('error', 0.012345, '.1%')}."
    'The solvers differ by **1.2%**.'
    """
    result = _Recorded.of(name, value, spec, unit)
    result.glue(name)
    return f"**{_typeset(result.text)}**"


def record(name: str, value: Any, spec: str = _DEFAULT, unit: str = "") -> None:
    """Keep a result as `quote` does, for the same arguments, and print it as `name = value`.

    Examples
    --------
    >>> record("error", 0.012345, ".1%")
    error = 1.2%
    """
    result = _Recorded.of(name, value, spec, unit)
    print(f"{name} = {result.text}\n", end="", flush=True)  # in one piece, or a kernel may send two outputs
    result.glue(name)


def table(header: Iterable[str], rows: Iterable[Iterable[Any]]) -> None:
    """Show a table: a `header` of column titles, and `rows` with a cell for each.

    Cells must be rounded already, since nbval compares every one. They may hold Markdown.
    """
    head, *body = ([_typeset(str(cell)) for cell in row] for row in (header, *rows))
    lines = (f"| {' | '.join(cells)} |" for cells in (head, ["---"] * len(head), *body))
    say("\n".join(lines))


def show(figure: "Figure") -> None:
    """Show a Matplotlib `figure` as a PNG, whatever the backend is."""
    from IPython.display import Image, display

    from geostudy.figures.style import png

    display(Image(png(figure)))


def _rounded(value: str | int | float, spec: str) -> str:
    if isinstance(value, str | bool) or (isinstance(value, int) and spec == _DEFAULT):
        return str(value)
    text = format(value, spec)
    if isinstance(value, float) and text == format(-0.0, spec):
        return format(0.0, spec)  # the sign of a rounding error differs between processors
    return text


def _typeset(text: str) -> str:
    """2.3e-04 as 2.3 × 10⁻⁴, with spaces that do not break."""
    return re.sub(
        r"(?<=\d)e([+-]\d+)\b", lambda found: f"\xa0×\xa010{str(int(found[1])).translate(_RAISED)}", text
    )


@dataclass(frozen=True)
class _Recorded:
    text: str
    value: str | int | float

    @classmethod
    def of(cls, name: str, value: Any, spec: str, unit: str) -> "_Recorded":
        if getattr(value, "size", None) == 1:
            value = value.item()
        if not isinstance(value, str | int | float):
            raise TypeError(f"{name} must be one number or text, not {type(value).__name__}")
        text = _rounded(value, spec)
        return cls(f"{text} {unit}" if unit else text, value)

    def glue(self, name: str) -> None:
        from IPython.core.getipython import get_ipython

        if get_ipython() is not None:
            from myst_nb import glue  # type: ignore[import-untyped]

            glue(name, self, display=False)

    def _repr_mimebundle_(self, **_: Any) -> tuple[Mapping[str, str], Mapping[str, str]]:
        # The book evaluates text/plain as a Python literal: without the quotes, 1.50 would become 1.5.
        text = _typeset(self.text)
        shown = {"text/plain": repr(text), "text/html": html.escape(text)}
        return shown, {"unrounded": repr(self.value)}  # as text, because JSON has no NaN
