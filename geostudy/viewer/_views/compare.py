"""Runs side by side: the present one, the one before it, and the variants that a visitor has named."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import streamlit as st
from pydantic import BaseModel

from geostudy.files.findings import retold
from geostudy.files.results import Result
from geostudy.files.schema.labels import in_words, label_of
from geostudy.files.schema.settings import unit_of
from geostudy.viewer._forms.entries import shown
from geostudy.viewer._session.jobs import MAX_RESULT_BYTES, size_of
from geostudy.viewer._session.work import Bench
from geostudy.viewer._text import notice, table
from geostudy.viewer._views.results import views_of

MAX_VARIANTS = 8
_MOST_SHOWN = 4
_NOW = "This run"
_BEFORE = "The run before"


def candidates(bench: Bench) -> dict[str, Result]:
    """The runs that can be compared, by name. One that has been named does not appear twice."""
    latest = {_BEFORE: bench.runner.previous, _NOW: bench.runner.result}
    return bench.variants | {
        name: one for name, one in latest.items() if one and one not in bench.variants.values()
    }


def keeping(bench: Bench) -> None:
    """A field and a button that keep the present result under a name."""
    state = st.session_state
    widget = f"{bench.name}:variant"

    def keep() -> None:
        assert bench.runner.result
        free = (f"Variant {number}" for number in range(1, MAX_VARIANTS + 2))
        name = " ".join(state[widget].split()) or next(one for one in free if one not in bench.variants)
        kept = {other: one for other, one in bench.variants.items() if one is not bench.runner.result}
        if name in (*kept, _NOW, _BEFORE):
            state[f"{widget}:refusal"] = f"“{name}” is taken; choose another name."
            return
        kept[name] = bench.runner.result
        if len(kept) > MAX_VARIANTS or sum(map(size_of, kept.values())) > MAX_RESULT_BYTES:
            bound = f"{MAX_VARIANTS} variants and {MAX_RESULT_BYTES / 1e6:.0f} MB"
            state[f"{widget}:refusal"] = f"The page keeps {bound}; remove one under Compare."
            return
        bench.variants = kept
        state[f"{bench.name}:views"] = "Compare"

    with (
        st.form(f"{widget}:form", clear_on_submit=True, border=False, width=400),
        st.container(horizontal=True, wrap=False),
    ):
        label = "Name of this variant"
        st.text_input(label, key=widget, max_chars=40, placeholder=label, label_visibility="collapsed")
        hint = "Keep this result, to set it beside later ones under Compare."
        st.form_submit_button(
            "Keep", key=f"{widget}:keep", help=hint, icon=":material/bookmark:", on_click=keep
        )
    if refusal := state.pop(f"{widget}:refusal", None):
        notice("warning", refusal)


def compare(bench: Bench, take_up: Callable[[Result], None]) -> None:
    """The chosen runs' headlines, the inputs in which they differ, and their maps on one scale."""

    def remove(name: str) -> None:
        bench.variants.pop(name, None)

    known = candidates(bench)
    first = [name for name in known if name != _BEFORE or not bench.variants][-_MOST_SHOWN:]
    names = st.multiselect(
        "Runs to compare",
        list(known),
        first,
        key=f"{bench.name}:compared:{list(known)}",
        max_selections=_MOST_SHOWN,
    )
    if results := [known[name] for name in names]:
        inputs_head = ["Inputs that differ", *[""] * len(names)]
        table(["Result", *names], _headline_rows(results), (inputs_head, differences(results)))
        views_of(results[0]).side_by_side(dict(zip(names, results, strict=True)))
    for number, (name, result) in enumerate(bench.variants.items()):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.text(name, width=220)
            key = f"{bench.name}:variant:{number}"
            hint = "Put its inputs back into the form."
            st.button("Go back to it", key=f"{key}:open", help=hint, on_click=take_up, args=[result])
            st.button("Remove", key=f"{key}:remove", on_click=remove, args=[name], type="tertiary")


def _headline_rows(results: list[Result]) -> list[list[str]]:
    """A row for each headline that any run has, and one for the warnings."""
    module = views_of(results[0])
    columns = [{one["label"]: _metric(one) for one in module.headlines(result)} for result in results]
    rows = [[label, *(column.get(label, "") for column in columns)] for label in _union(columns)]
    warnings = ["\n".join(map(in_words, retold(result.summary, "warnings"))) or "none" for result in results]
    return [*rows, ["Warnings", *warnings]]


def differences(results: list[Result]) -> list[list[str]]:
    """A row for each input that the runs do not share: its label, and its value in each."""
    inputs = [dict(_inputs(result.scenario.settings, "", result.scenario.files)) for result in results]
    commands = [result.summary["command"].replace("optimize", "optimise").capitalize() for result in results]
    rows = [["Command", *commands]] if len(set(commands)) > 1 else []
    for key in _union(inputs):
        values = [one.get(key, (None, "not set")) for one in inputs]
        if any(value != values[0][0] for value, _ in values):
            *above, _ = key.split(".")
            subject = " ".join(part if part.isdigit() else label_of(part) for part in above[-2:])
            rows.append([f"{subject}: {label_of(key)}".removeprefix(": "), *(text for _, text in values)])
    return rows


def _inputs(node: BaseModel, above: str, files: Mapping[str, bytes]) -> Iterator[tuple[str, tuple[Any, str]]]:
    """Each key that is set, with what identifies its value and a few words for it."""
    for name, value in node:
        key = above + name
        if key == "origins":
            continue
        entries = {key: value}
        if isinstance(value, tuple) and any(isinstance(item, BaseModel | str) for item in value):
            entries = {f"{key}.{number}": item for number, item in enumerate(value, 1)}
        for entry, item in entries.items():
            if isinstance(item, BaseModel):
                yield from _inputs(item, f"{entry}.", files)
            elif isinstance(item, str):
                yield entry, (files.get(item, item), item)
            elif item is not None:
                yield entry, (item, _in_brief(item, unit_of(type(node).model_fields[name])))


def _in_brief(value: Any, unit: str) -> str:
    """A number or a pair with its unit, and of anything longer only the length."""
    if isinstance(value, tuple) and (len(value) > 2 or any(isinstance(item, tuple) for item in value)):
        return f"a list of {len(value)}"
    return f"{shown(value, 'numbers')} {unit}".strip()


def _metric(metric: Mapping[str, Any]) -> str:
    return "\n".join(filter(None, (metric["value"], metric.get("delta"))))


def _union(tables: list[Any]) -> list[str]:
    return list(dict.fromkeys(key for one in tables for key in one))
