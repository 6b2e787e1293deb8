"""Picking from a drawing or a map: which layer is the plot, which are zones, and which parcel of many."""

from typing import Any

import streamlit as st

from geostudy.errors import InputError
from geostudy.files.read.places.picking import Contents, Kind, contents, counted
from geostudy.files.schema.places import ZoneFile, each_area
from geostudy.viewer._forms.form import Form

PICKS = ("layer", "where")
"""The options of a file that these widgets set."""

ZONES = {"plot.no_go": "Layers that are no-go zones", "plot.keep_clear": "Layers closed at every depth"}
LINE_SETBACK = 2.0
"""The m with which the field for a new line's setback starts."""

_MOST_VALUES = 10_000  # of a property; a longer list would stall the page


def picker(form: Form, key: str, name: str) -> bool:
    """If the file is a drawing or a map, the widgets that pick from it. The plot's also gives its zones."""
    try:
        found = contents(name, form.draft.files) if name in form.draft.files else None
    except InputError:  # the draft's check reports it
        return False
    if found is None:
        return False
    kinds = {_label(kind): kind for kind in found.kinds}
    current = next((label for label, kind in kinds.items() if _takes(form.draft.get(key), kind)), None)

    def choose(label: str | None) -> None:
        pick = kinds[label].pick if label else {}
        form.draft.set({f"{key}.{option}": pick.get(option) for option in PICKS})

    if len(kinds) > 1:
        is_plot = key.startswith("plot.boundary")
        st.selectbox(
            "Layer of the plot" if is_plot else "Layer",
            list(kinds),
            None,
            help=f"`{key}.layer`: the features to take from this file.",
            placeholder="choose",
            **form.bind(f"{key}.layer", current, choose),
        )
        if is_plot:
            others = {label: kind for label, kind in kinds.items() if label != current}
            for zones in ZONES:
                _zones(form, key, zones, name, others)
    if current:
        kind = kinds[current]
        if kind.polygons + kind.lines + kind.points > 1:
            _by_property(form, key, found, kind.pick.get("where", {}))
    elif form.draft.get(f"{key}.where"):
        _by_property(form, key, found, {})
    return True


def _label(kind: Kind) -> str:
    counts = {"outline": kind.polygons, "line": kind.lines, "point": kind.points}
    held = ", ".join(counted(count, form) for form, count in counts.items() if count)
    return f"{kind.label.removeprefix('layer ')} ({held})"


def _takes(entry: Any, kind: Kind) -> bool:
    """Whether a scenario's entry for a file picks this kind, or a part of it."""
    options = entry if isinstance(entry, dict) else {}
    layer = kind.pick.get("layer")
    where = kind.pick.get("where", {})
    return (layer is None or options.get("layer") in (layer, [layer])) and all(
        options.get("where", {}).get(name) in (value, [value]) for name, value in where.items()
    )


def _zones(form: Form, key: str, zones: str, name: str, kinds: dict[str, Kind]) -> None:
    """Zones from the plot's own file. Those from elsewhere stay."""

    def ours(entry: Any, kind: Kind) -> bool:
        return isinstance(entry, dict) and entry.get("file") == name and _takes(entry, kind)

    entries = [entry for entry, _ in each_area(form.draft.get(zones) or None, zones)]
    chosen = [label for label, kind in kinds.items() if any(ours(entry, kind) for entry in entries)]

    def choose(labels: list[str]) -> None:
        dropped = [kinds[label] for label in chosen if label not in labels]
        shared = {
            option: value for option in ("unit", "encoding") if (value := form.draft.get(f"{key}.{option}"))
        }
        kept = [entry for entry in entries if not any(ours(entry, kind) for kind in dropped)]
        added = [
            {"file": name, **shared, **_as_zone(kinds[label])} for label in labels if label not in chosen
        ]
        form.draft.set({zones: kept + added or None})
        if any("setback" in entry for entry in added):
            form.unfold(zones)

    st.multiselect(
        ZONES[zones], list(kinds), placeholder="none", **form.bind(f"{key}:{zones}", chosen, choose)
    )


def _as_zone(kind: Kind) -> dict[str, Any]:
    """The keys that make zones of a kind. Its lines count only with a setback."""
    return kind.pick | {"setback": LINE_SETBACK} if kind.lines else kind.pick


def setback(form: Form, key: str) -> None:
    """The field for the distance from a file's zones."""
    info = ZoneFile.model_fields["setback"]
    form.field(f"{key}.setback", info, label="Distance to keep (m)", empty="the plot's; a line needs its own")
    form.report(f"{key}.setback")


def _by_property(form: Form, key: str, found: Contents, of_kind: dict[str, Any]) -> None:
    """One parcel from a commune's file."""
    draft = form.draft
    memory = f"{key}:property"
    names = [
        name
        for name, values in found.properties.items()
        if 1 < len(values) <= _MOST_VALUES and name not in of_kind
    ]
    if not names:
        return
    where = draft.get(f"{key}.where") or {}
    name = next((name for name in (*where, draft.chosen.get(memory)) if name in names), None)

    def choose_name(new: str | None) -> None:
        draft.chosen[memory] = new or ""
        draft.set({f"{key}.where": of_kind or None})

    left, right = st.columns(2)
    hint = f"`{key}.where`: take only the features with some values of a property, such as a parcel's number."
    left.selectbox(
        "Only features whose",
        names,
        None,
        help=hint,
        placeholder="all",
        **form.bind(memory, name, choose_name),
    )
    if name:
        given = where.get(name, [])
        values = [str(value) for value in (given if isinstance(given, list) else [given])]

        def choose_values(new: list[str]) -> None:
            wanted = {other: value for other, value in where.items() if other != name}
            if new:
                wanted[name] = new
            draft.chosen[memory] = name
            draft.set({f"{key}.where": wanted or None})

        options = list(dict.fromkeys([*found.properties[name], *values]))
        right.multiselect("is", options, **form.bind(f"{key}.where", values, choose_values))
