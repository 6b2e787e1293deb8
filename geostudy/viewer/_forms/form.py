"""Fields for a draft's keys. Unit, help and default come from the scenario's schema.

The draft is the only state: each field shows what the draft holds and writes back through a callback.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, Literal, get_args, get_origin

import streamlit as st
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from geostudy.errors import ConflictError, InputError
from geostudy.files.questions import Question
from geostudy.files.schema.labels import label_of
from geostudy.files.schema.operation import FLUIDS
from geostudy.files.schema.settings import unit_of
from geostudy.files.schema.units import ANGLE_UNITS
from geostudy.viewer._forms.conflicts import make_room
from geostudy.viewer._forms.entries import Kind, kind_of, parse, shown
from geostudy.viewer._forms.labels import is_missing, message
from geostudy.viewer._maps.site import Site, leave_example
from geostudy.viewer._session.draft import Draft
from geostudy.viewer._text import Tone, notice

Schema = type[BaseModel]

CELL_FORMAT = "%.14g"
"""Of a number in a data editor. Its own "plain" shows 4000 as 3999.9999999999995."""

_OPTIONS = {
    "kind": ("single-u", "double-u", "coaxial"),
    "inlets": ("adjacent", "diagonal"),
    "positive": ("extraction", "injection"),
    "fluid": FLUIDS,
    "step": ("hour", "day", "month"),
    "north": ("grid", "true"),
    "angles": tuple(ANGLE_UNITS),
}
_HINTS = {
    "rows": " Here, type one point on each line, as `12.5, 30`.",
    "numbers": " Here, put a comma and a space between numbers.",
    "series": " Here, put a semicolon or a new line between numbers.",
    "curve": " Here, type one number, or one point on each line, as `0; 4.2`.",
    "columns": " Here, put a semicolon between columns.",
}


def within(key: str | None, *parents: str) -> bool:
    """Whether `key` is one of `parents`, or lies in one."""
    return any(f"{key}.".startswith(f"{parent}.") for parent in parents)


def entered(widget: str) -> Any:
    """A widget's value, for its callback.

    Streamlit breaks off a callback at `st.session_state[widget]` if a click is waiting, and never calls it
    again, so the entry would be lost. `to_dict` is no such place. A callback must therefore change the draft
    before it makes any other use of Streamlit.
    """
    return st.session_state.to_dict()[widget]


def steady_table(memory: str, content: Any) -> tuple[str, Any, Callable[[Any], None]]:
    """A data editor's key, the content that it started from, and a function to tell what its edits gave.

    The editor starts afresh, and loses its cursor, only when something else changes the `content`.
    """
    state = st.session_state
    version, base, last = state.get(memory, (0, None, None))
    if content != last or f"{memory}:{version}" not in state:
        version += 1
        base = content

    def remember(edited: Any) -> None:
        state[memory] = (version, base, edited)

    remember(content)
    return f"{memory}:{version}", base, remember


class Form:
    """Draws fields for one draft, and `error` beside the field that it names."""

    def __init__(self, name: str, draft: Draft, site: Site, error: InputError | None) -> None:
        self.name = name
        self.draft = draft
        self.site = site
        self.error = error
        self._claimed = {"format", "model"}
        self._error_shown = False
        self.labels: dict[str, str] = {}  # of the fields drawn so far, by key

    def at_fault(self, *keys: str) -> bool:
        """Whether the error lies in one of these keys."""
        return bool(self.error and within(self.error.key, *keys))

    def report(self, *keys: str) -> None:
        """Show the error here, if it lies in one of these keys and has not found a nearer place."""
        if self.error and not self._error_shown and self.at_fault(*keys):
            self._error_shown = True
            notice(self.tone(), message(self.error, self.subject(), self.labels))

    def tone(self) -> Tone:
        """Only a wrong entry is an error. An open choice, or a field that is still empty, is a question."""
        error = self.error
        if error is None or error.key is None:
            return "error"
        is_choice = isinstance(error, Question | ConflictError) or error.readings
        is_empty = is_missing(error) or self.draft.get(error.key) in (None, "", [])
        count_or_layout = self.at_fault("boreholes.count") and self.draft.get("boreholes.positions")
        return "question" if is_choice or is_empty or count_or_layout else "error"

    def subject(self) -> str | None:
        """The field at fault as the screen names it, with the entry if it holds a list."""
        key = self.error.key if self.error else None
        if not key:
            return None
        field = max((one for one in self.labels if within(key, one)), key=len, default=None)
        entry = key.removeprefix(f"{field}.").split(".")[0]
        if field and entry.isdigit():
            return f"{self.labels[field]}, entry {entry}"
        if key == field:
            return self.labels[key]
        return label_of(key)

    def changed(self, key: str) -> None:
        """Drop what a change of `key` leaves no place for, such as the example's site, and say so."""
        displaced = make_room(self.draft, key)
        gone = leave_example(self.draft, key)
        if displaced:
            st.toast(f"{displaced} Undo brings it back.", duration="long")
        if gone:
            st.toast(f"Removed from the example: {', '.join(gone)}. Undo brings them back.", duration="long")

    def claim(self, *keys: str) -> None:
        """Leave these keys out of `fields` that names none."""
        self._claimed.update(keys)

    def bind(
        self, key: str, value: Any, write: Callable[[Any], None], start: Mapping[str, Any] | None = None
    ) -> dict[str, Any]:
        """The arguments that make a widget show `value` and pass its changes to `write`.

        A value set in the session's state reaches the browser in that one run. A widget whose script is still
        loading misses it, starts from its default, and reports that as the visitor's entry, which would
        empty the key. So `start` has the arguments that make `value` the default. A list of choices needs
        none. A box that can be cleared can have no default, and is sent its value in every run.
        """
        widget = f"{self.name}:{key}"
        state = st.session_state
        if isinstance(value, list):
            start = {"default": value}
        # Sending it in every run could wipe what is being typed.
        if widget not in state or state[widget] != value or (value and not start):
            state[widget] = value
        return {"key": widget, "on_change": lambda: write(entered(widget)), **(start or {})}

    def button(self, label: str, key: str, changes: Mapping[str, Any], **style: Any) -> None:
        """A button that sets some keys."""
        st.button(label, key=f"{self.name}:{key}", on_click=self.draft.set, args=[changes], **style)

    def add_button(self, label: str, name: str, key: str, longer: Callable[[Any], list[Any]]) -> None:
        """A button that adds to the list at `key`. `longer` gives the new list from the key's value.

        That value is read at the click, which may have committed a field of the list.
        """

        def add() -> None:
            self.draft.set({key: longer(self.draft.get(key) or [])})

        st.button(label, key=f"{self.name}:add:{name}", on_click=add, icon=":material/add:")

    def heading(self, text: str, key: str) -> None:
        """The name of a list's entry, with a button that removes it."""
        with st.container(horizontal=True, vertical_alignment="center", horizontal_alignment="distribute"):
            st.markdown(f"**{text}**")
            self.button("Remove", f"remove:{key}", {key: None}, type="tertiary", icon=":material/close:")

    @contextmanager
    def folded(self, label: str, *keys: str) -> Iterator[None]:
        """An expander that opens when the error lies in one of `keys`."""
        widget = f"{self.name}:fold:{keys[0]}:{label}"
        if st.session_state.pop(f"{self.name}:unfold:{keys[0]}", False) or self.at_fault(*keys):
            st.session_state[widget] = True
        with st.expander(label, key=widget, on_change="rerun"):
            yield

    def unfold(self, key: str) -> None:
        """From a callback, open the expander whose first key this is."""
        st.session_state[f"{self.name}:unfold:{key}"] = True

    def unclaimed(self, table: str, schema: Schema) -> list[str]:
        """The keys of a table that have no field yet."""
        keys = (f"{table}.{name}".lstrip(".") for name in schema.model_fields)
        return [key for key in keys if key not in self._claimed]

    def fields(self, table: str, schema: Schema, *names: str, across: int = 2) -> None:
        """Fields for the named keys of a table, or for all that have none yet."""
        keys = [f"{table}.{name}".lstrip(".") for name in names] or self.unclaimed(table, schema)
        infos = {key: schema.model_fields[key.split(".")[-1]] for key in keys}
        wide = [key for key in keys if _is_wide(infos[key])]
        narrow = [key for key in keys if key not in wide]
        rows = [narrow[start : start + across] for start in range(0, len(narrow), across)]
        for row in [*rows, *([key] for key in wide)]:
            for key, column in zip(row, st.columns(len(row), vertical_alignment="bottom"), strict=True):
                with column:
                    self.field(key, infos[key])
            self.report(*row)

    def more(self, label: str, table: str, schema: Schema) -> None:
        """The remaining keys of a table, folded away."""
        if keys := self.unclaimed(table, schema):
            with self.folded(label, *keys):
                self.fields(table, schema)

    def field(
        self,
        key: str,
        info: FieldInfo,
        kind: Kind | None = None,
        label: str = "",
        options: Sequence[str] = (),
        empty: str = "",
    ) -> None:
        """The widget that suits a key. `empty` stands in it while it has no value."""
        self.claim(key)
        draft = self.draft
        value = draft.get(key)
        default = None if info.is_required() else info.get_default(call_default_factory=True)
        title = label or self.titled(key, info)
        hint = help_of(key, info)
        self.labels[key] = _bare(title)
        options = options or _OPTIONS.get(key.split(".")[-1]) or _literals(info.annotation)
        if info.annotation is bool:
            state = default if value is None else value
            bound = self.bind(key, state, lambda new: draft.set({key: new}), {"value": state})
            st.toggle(title, help=hint, **bound)
        elif options:
            self._select(key, title, hint, options, default, empty or "not set")
        else:
            kind = kind or kind_of(info.annotation)
            if kind == "curve":
                title += ", or lines of °C and value"
            if not empty:
                empty = "needed" if info.is_required() else shown(default, kind) or "not set"
            self.typed(key, title, kind, hint + _HINTS.get(kind, ""), empty, unit_of(info))

    def _select(
        self, key: str, label: str, hint: str, options: Sequence[str], default: str | None, empty: str
    ) -> None:
        """A box of options. Only that of a key without a `default` can be cleared."""

        def write(new: str | None) -> None:
            self.draft.set({key: new})
            self.changed(key)

        value = self.draft.get(key) or default
        if value and value not in options:  # from an opened scenario
            options = [*options, value]
        if default is None:
            bound = self.bind(key, value, write) | {"index": None}
        else:
            bound = self.bind(key, value, write, {"index": options.index(str(value))})
        st.selectbox(label, options, help=hint, placeholder=empty, **bound)

    def titled(self, key: str, info: FieldInfo, label: str = "") -> str:
        """A key's label with its unit. Points are in the site's own system."""
        unit = unit_of(info).replace(" ", "\N{NO-BREAK SPACE}")
        kind = kind_of(info.annotation)
        if unit == "m" and kind == "rows":
            unit = self.axes()
            if key.endswith("probes"):
                unit += "; depth in m"
        if kind in ("column", "columns") and not key.endswith(("sheet", "layer")):
            content = "net load" if key.endswith("column") else key.rpartition(".")[2].replace("_", " ")
            label = f"Column of {content}"
        label = label or label_of(key)
        return f"{label} ({unit})" if unit else label

    def axes(self) -> str:
        """What a point's two numbers are."""
        if self.site.frame.geographic:
            return "longitude, latitude"
        return "x, y" if self.site.frame.centre else "x, y in m"

    def typed(self, key: str, label: str, kind: Kind, hint: str, empty: str, unit: str = "") -> None:
        """A text field. It keeps its text as typed for as long as the key keeps that value."""
        draft = self.draft
        value = draft.get(key)
        in_list = key.split(".")[-1].isdigit()
        self.labels[key] = _bare(label)

        def write(text: str) -> None:
            new = parse(text, kind, unit)
            if new is None and in_list:  # the entry keeps its place
                new = [] if kind == "rows" else ""
            draft.typed[key] = new, text
            draft.set({key: new})
            self.changed(key)

        earlier, text = draft.typed.get(key, (None, ""))
        if earlier != value:
            text = shown(value, kind, unit)
        bound = self.bind(key, text, write, {"value": text})
        if height := _area_height(kind, value, unit):
            st.text_area(label, help=hint, placeholder=empty, height=height, **bound)
        else:
            st.text_input(label, help=hint, placeholder=empty, autocomplete="off", **bound)

    def choice(
        self,
        label: str,
        hint: str,
        options: Mapping[str, Mapping[str, Any]],
        then: Callable[[str], None] | None = None,
    ) -> str:
        """Alternatives, each with its keys and their first values. Those switched off are shelved.

        `then` is told the new alternative after each switch.
        """
        draft = self.draft
        keys = [key for option in options.values() for key in option]
        self.claim(*keys)
        given = {key for key in keys if draft.get(key) not in (None, [])}
        last = draft.chosen.get(label, min(options, key=lambda name: len(options[name])))
        fitting = [name for name in options if given <= options[name].keys()]
        current = last if last in fitting or not fitting else fitting[0]
        draft.chosen[label] = current

        def slot(name: str, key: str) -> str:
            """Alternatives share a key's value only if it starts the same in each."""
            shared = all(other[key] == options[name][key] for other in options.values() if key in other)
            return key if shared else f"{name}:{key}"

        def switch(name: str) -> None:
            old = {key: draft.get(key) for key in options[current]}
            draft.shelf |= {slot(current, key): value for key, value in old.items()}
            shelved = {place: value for place, value in draft.shelf.items() if value is not None}
            new = {key: shelved.get(slot(name, key), first) for key, first in options[name].items()}
            draft.set(dict.fromkeys(old) | new)
            draft.chosen[label] = name
            if then:
                then(name)

        bound = self.bind(label, current, switch, {"default": current})
        st.segmented_control(label, list(options), required=True, help=hint, wrap=True, **bound)
        self.report(*(key for key in keys if key not in options[current]))
        return current


def help_of(key: str, info: FieldInfo) -> str:
    """A key's line of help, with its name in a scenario file."""
    return f"`{key}`: {info.description}"


def _area_height(kind: Kind, value: Any, unit: str) -> int | None:
    """The pixels of a field that takes several lines, or `None` for one that does not."""
    listed = isinstance(value, list)
    if kind == "rows":
        return 122
    if kind in ("lines", "curve") or (kind == "series" and (listed or unit == "W")):
        return 90 if listed else 68
    return None


def _bare(label: str) -> str:
    return label.partition(" (")[0]


def _literals(annotation: Any) -> tuple[str, ...]:
    if get_origin(annotation) is Literal:
        return get_args(annotation)
    return tuple(name for inner in get_args(annotation) for name in _literals(inner))


def _is_wide(info: FieldInfo) -> bool:
    return info.annotation is bool or kind_of(info.annotation) in ("rows", "lines")
