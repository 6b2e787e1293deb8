"""How a notebook states a result: once, for the reader, the tests, the book's prose and a sweep."""

import html
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

_DEFAULT = ".3g"


def record(name: str, value: Any, spec: str = _DEFAULT) -> None:
    """Print `name = value`, rounded by the format `spec`, and glue the same text under `name`.

    Prose cites it as {glue:text}`name`. Text, truth values and (unless `spec` is given) integers stand as
    they are. The unrounded value goes in the output's metadata, which a sweep reads and nbval ignores.

    >>> record("error", 0.012345, ".1%")
    error = 1.2%
    """
    from IPython.core.getipython import get_ipython

    value = value.item() if getattr(value, "size", None) == 1 else value
    if not isinstance(value, str | int | float):
        raise TypeError(f"{name} must be one number or text, not {type(value).__name__}")
    exact = isinstance(value, str | bool) or (isinstance(value, int) and spec == _DEFAULT)
    text = str(value) if exact else format(value, spec)
    if not exact and text == format(-0.0, spec if isinstance(value, float) else ""):
        text = format(0.0, spec)  # the sign of a rounding error differs between processors
    print(f"{name} = {text}", flush=True)
    if get_ipython() is not None:
        from myst_nb import glue  # type: ignore[import-untyped]

        glue(name, _Recorded(text, value), display=False)


@dataclass(frozen=True)
class _Recorded:
    text: str
    value: str | int | float

    def _repr_mimebundle_(self, **_: Any) -> tuple[Mapping[str, str], Mapping[str, str]]:
        # The book evaluates text/plain as a Python literal: without the quotes, 1.50 would become 1.5.
        shown = {"text/plain": repr(self.text), "text/html": html.escape(self.text)}
        return shown, {"unrounded": repr(self.value)}  # as text, because JSON has no NaN
