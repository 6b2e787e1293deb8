"""Fields for keys that take a file or typed numbers: plots, layouts, loads and profiles."""

from collections.abc import Iterable
from typing import Any

import streamlit as st
from pydantic.fields import FieldInfo

from geostudy.errors import InputError
from geostudy.files.schema.labels import label_of
from geostudy.files.schema.loads import LoadFile
from geostudy.files.schema.places import LineZone, PointsFile, each_area
from geostudy.files.schema.profiles import ProfileFile
from geostudy.files.schema.trt import LogFile
from geostudy.files.schema.units import (
    FLOW_UNITS,
    LENGTH_UNITS,
    LOAD_UNITS,
    POWER_UNITS,
    TEST_POWER_UNITS,
    TIME_UNITS,
)
from geostudy.viewer._forms import drawings
from geostudy.viewer._forms.entries import shown
from geostudy.viewer._forms.form import Form, Schema, help_of
from geostudy.viewer._forms.loads import typed_load
from geostudy.viewer._text import notice, small_print

_UNITS: dict[Schema, dict[str, Iterable[str]]] = {
    PointsFile: {"unit": LENGTH_UNITS},
    LoadFile: {"unit": LOAD_UNITS, "peak_unit": POWER_UNITS},
    LogFile: {"time_unit": TIME_UNITS, "power_unit": TEST_POWER_UNITS, "flow_unit": FLOW_UNITS},
}
_ONLY_TABLES = ("sheet", "decimal", "first_row", "x", "y")
_ONLY_BOREHOLES = ("length", "tilt", "azimuth", "angles", "north")
_FIRST_LINES = 10  # of a file, which are shown
_MOST_TYPED = 2_000  # entries that a text field shows


def source(form: Form, key: str, info: FieldInfo) -> None:
    """An upload, and below it the file with its options, or else the numbers."""
    form.claim(key)
    upload(form, key, info)
    _value(form, key, info)


def areas(form: Form, key: str, info: FieldInfo, *, several: bool) -> None:
    """Rings, lines and files. With `several` an upload adds to them, and otherwise it replaces them."""
    form.claim(key)
    given = each_area(form.draft.get(key) or None, key)
    upload(form, key, info, _listed(form.draft.get(key), key) if several else None)
    for number, (_, part) in enumerate(given or [(None, key)], 1):
        entry = form.draft.get(part)
        if isinstance(entry, dict) and "file" not in entry:
            _line(form, part, number)
            continue
        _value(form, part, info, f"Corners of ring {number}" if len(given) > 1 else "Corners")
        if part != key and isinstance(form.draft.get(part), list):
            form.button("Remove this ring", f"remove:{part}", {part: None}, type="tertiary")
    if several:
        square = form.site.near_middle([[-2, -2], [2, -2], [2, 2], [-2, 2]])
        line = {"line": form.site.near_middle([[-5, 0], [5, 0]]), "setback": drawings.LINE_SETBACK}
        with st.container(horizontal=True):
            form.add_button("Add a zone", key, key, lambda zones: [*_listed(zones, key), square])
            form.add_button("Add a line", f"{key}:line", key, lambda zones: [*_listed(zones, key), line])
    form.report(key)


def _line(form: Form, key: str, number: int) -> None:
    keys = LineZone.model_fields
    with st.container(border=True):
        form.heading(f"Zone {number}, a line", key)
        form.field(f"{key}.line", keys["line"], label=f"Points of the line ({form.axes()})")
        form.field(f"{key}.setback", keys["setback"], label="Distance from the line (m)")
        form.report(key)


def _listed(value: Any, key: str) -> list[Any]:
    """The rings and files in the value of a key that takes areas."""
    return [area for area, _ in each_area(value or None, key)]


def upload(form: Form, key: str, info: FieldInfo, beside: list[Any] | None = None) -> None:
    """A drop zone that hands its file to the draft, after any areas `beside` it, and empties itself."""
    state = st.session_state
    draft = form.draft
    widget = f"{form.name}:upload:{key}:{state.get('uploads', 0)}"

    def take() -> None:
        if file := state.get(widget):
            state["uploads"] = state.get("uploads", 0) + 1
            if beside:
                draft.amend({key: beside})
            draft.attach(f"{key}.{len(beside) + 1}" if beside else key, file.name, file.getvalue())
            if key == "boreholes.positions":
                draft.amend({"boreholes.count": None})
            form.changed(key)

    label = f"{label_of(key)} from a file: {_formats(key)}"
    st.file_uploader(label, key=widget, on_change=take, help=help_of(key, info))


def _formats(key: str) -> str:
    if key.endswith("weather"):
        return "EPW"
    if _schema(key) is PointsFile:
        return "DXF, GIS (zip a Shapefile) or a table"
    return "CSV or a spreadsheet"


def file_options(form: Form, key: str) -> bool:
    """If the key names a file: its name, the options that settle how it is read, and its first lines."""
    value = form.draft.get(key)
    schema = _schema(key)
    if not isinstance(value, str | dict):
        return False
    name = value if isinstance(value, str) else value["file"]
    with st.container(border=True):
        with st.container(horizontal=True, vertical_alignment="center", horizontal_alignment="distribute"):
            st.text(name)
            form.button("Remove", f"remove:{key}", {key: None}, type="tertiary", icon=":material/close:")
        form.claim(*(f"{key}.{option}" for option in ("file", *drawings.PICKS)))
        drawing = schema is PointsFile and drawings.picker(form, key, name)
        if key.startswith(tuple(drawings.ZONES)):
            drawings.setback(form, key)
        if form.error and form.error.key == key:
            form.report(key)
            only_picks = all(one.keys.keys() <= set(drawings.PICKS) for one in form.error.readings)
            if not (drawing and only_picks):
                _readings(form, key, form.error)
        if not key.endswith("weather"):  # an EPW file leaves nothing open
            _how_to_read(form, key, name, drawing=drawing)
    return True


def _how_to_read(form: Form, key: str, name: str, *, drawing: bool) -> None:
    """A file's options, folded away. Those that do not apply to it are shown only if they are set."""
    schema = _schema(key)
    idle: list[str] = []
    if drawing:
        idle += _ONLY_TABLES
    if key.startswith("plot."):
        idle += _ONLY_BOREHOLES
    form.claim(*(f"{key}.{option}" for option in idle if form.draft.get(f"{key}.{option}") is None))
    with form.folded("How to read it", key):
        head = "" if drawing else _first_lines(form.draft.files.get(name, b""))
        if head:
            st.code(head, language=None)
        for option, units in _UNITS.get(schema, {}).items():
            form.field(f"{key}.{option}", schema.model_fields[option], options=list(units))
        form.fields(key, schema)
        form.report(key)


def _value(form: Form, key: str, info: FieldInfo, label: str = "") -> None:
    if file_options(form, key):
        return
    value = form.draft.get(key)
    schema = _schema(key)
    if isinstance(value, list) and len(value) > _MOST_TYPED:
        notice("info", f"The scenario lists {len(value):,} values.")
        form.button("Remove them", f"remove:{key}", {key: None})
    elif schema is LoadFile:
        typed_load(form, key, info)
    else:
        form.field(key, info, "rows", form.titled(key, info, label))
    form.report(key)


def _schema(key: str) -> Schema:
    if key == "test.log":
        return LogFile
    if key.endswith("load"):
        return LoadFile
    return ProfileFile if key.endswith("profile") else PointsFile


def _readings(form: Form, key: str, error: InputError) -> None:
    """The ways to read an ambiguous file, with totals. None is put forward unless the file supports it."""
    if error.readings and not error.suggested:
        st.caption("The file does not say which is meant. Choose one, or fill in “How to read it”.")
    for number, reading in enumerate(error.readings):
        changes = {f"{key}.{option}": setting for option, setting in reading.keys.items()}
        words = "; ".join(
            f"{option.replace('_', ' ').capitalize()}: {shown(value, 'columns') or 'none'}"
            for option, value in reading.keys.items()
        )
        small_print(f"{words}. That is {reading.outcome}." if reading.outcome else f"{words}.")
        if reading is error.suggested:
            form.button("Read it as suggested", f"settle:{key}", changes, type="primary")
        else:
            form.button("Read it this way", f"settle:{key}:{number}", changes)


def _first_lines(content: bytes) -> str:
    """A text file's beginning, with the numbers by which `first_row` knows its lines."""
    wide = content[:2] in (b"\xff\xfe", b"\xfe\xff")
    text = content[:4000].decode("utf-16" if wide else "utf-8-sig", errors="replace")
    lines = enumerate(text.splitlines()[:_FIRST_LINES], 1)
    return "" if "\0" in text else "\n".join(f"{number:2}  {line[:120]}" for number, line in lines)
