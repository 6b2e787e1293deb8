"""A chapter's parameters: what a run has changed, and the scenario that they stand for."""

import warnings
from collections.abc import Mapping
from fnmatch import fnmatchcase
from typing import Any

from geostudy.errors import InputError, Message, UnitWarning
from geostudy.files.scenario import Scenario, load_scenario
from geostudy.files.schema.published import PublishedSettings
from geostudy.notebook import say

_LATTICE = ("layout.columns", "layout.rows", "layout.spacing")  # which layout.positions replaces


class Chapter:
    """One run of a notebook. Make it in the cell after the parameters, where it says what was changed.

    From then on, an error names the notebook's parameter in place of the scenario's key.

    Parameters
    ----------
    values
        The notebook's `globals()`.
    book
        For each parameter, its value in the book. For one that stands for a scenario's key, give that key
        too, as in `spacing=(14.0, "layout.spacing")`. Leave out `changes`, which is empty in the book.

    Attributes
    ----------
    as_in_book : bool
        Whether nothing is changed. A comparison with the paper, or a remark on the book's numbers, needs it.
    """

    def __init__(self, values: Mapping[str, Any], **book: Any) -> None:
        from IPython.core.getipython import get_ipython

        self._names = {given[1]: name for name, given in book.items() if isinstance(given, tuple)}
        self._values = {name: values[name] for name in book}
        self._changes = values.get("changes") or {}
        if not isinstance(self._changes, Mapping):
            raise InputError('must hold keys and values, as in -y "changes: {grid.spacing: 1}"', "changes")
        usual = {name: given[0] if isinstance(given, tuple) else given for name, given in book.items()}
        self._changed = {name: value for name, value in usual.items() if values[name] != value}
        replaced = [*self._changes, *(_LATTICE if "layout.positions" in self._changes else ())]
        for key in replaced:
            if self._names.get(key) in self._changed:
                raise InputError(
                    f"sets {key}, and so does {self._names[key]}; keep one of the two", "changes"
                )
        self.as_in_book = not (self._changed or self._changes)
        if shell := get_ipython():
            shell.set_custom_exc((InputError,), self._show_error)
        self._announce()

    def scenario(self, example: str, takes: str = "") -> Scenario:
        """The bundled scenario `example`, with this run's parameters and `changes`.

        `takes` lists the keys that the chapter honours, as in `"soil.* time.days"`. Any other in `changes`
        is refused.
        """
        warnings.simplefilter("ignore", UnitWarning)  # they are said below, in the text
        values = {key: self._values[name] for key, name in self._names.items()}
        if load_scenario(example).settings.model == "published":
            values["output.other_depths"] = []  # the viewer's further planes may lie below a shallower floor
        scenario = load_scenario(example, values | dict(self._changes))
        honoured = list(dict.fromkeys([*takes.split(), *self._names]))
        for key in self._changes:
            if not any(fnmatchcase(key, pattern) for pattern in honoured):
                raise InputError(
                    f"this chapter cannot honour {key}; it takes {', '.join(honoured)}", "changes"
                )
        if isinstance(scenario.settings, PublishedSettings):
            for doubt in scenario.settings.problem().doubts():
                say(f"> **Warning.** {doubt.worded(lambda key: f'`{self._name_of(key)}`')}")
        return scenario

    def _announce(self) -> None:
        listed = [
            f"`{name} = {self._values[name]!r}` (the book has `{was!r}`)"
            for name, was in self._changed.items()
        ]
        listed += [f"`{key} = {value!r}`" for key, value in self._changes.items()]
        if listed:
            say(
                f"> **This run differs from the book:** {', '.join(listed)}. Its numbers are its own. "
                "Remarks that need the book's values, such as comparisons with the paper, are left out."
            )

    def _name_of(self, key: str) -> str:
        return key if key in self._changes else self._names.get(key, key)

    def _show_error(self, shell: Any, kind: type, error: InputError, trace: Any, **options: Any) -> None:
        """IPython's handler for an `InputError`. A line of the bundled scenario is no help to the reader."""
        error.place = None
        error.key = error.key and self._name_of(error.key)
        error.cause = Message(error.cause.worded(self._name_of))
        shell.showtraceback((kind, error, trace), **options)
