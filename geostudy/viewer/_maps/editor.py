"""The two ways to edit a layout: on the map, which `map.js` draws, and in a table."""

from pathlib import Path
from typing import Any

import pandas as pd
import streamlit as st

from geostudy.viewer._forms.form import CELL_FORMAT, Form, entered, steady_table
from geostudy.viewer._maps.rules import list_reasons
from geostudy.viewer._maps.site import Site, layout_of, move_on_map, set_layout
from geostudy.viewer._session.draft import Draft

_COURSE = {"length": "Length (m)", "tilt": "Tilt (°)", "azimuth": "Azimuth (°)"}
_PARTS: dict[str, Any] = {
    part: Path(__file__).with_name(f"map.{part}").read_text("utf-8") for part in ("html", "css", "js")
}


def layout_map(name: str, draft: Draft, site: Site) -> None:
    """The map. It sends the whole layout with a serial number, so that quick clicks lose nothing."""
    state = st.session_state
    widget = f"{name}-map"

    def take() -> None:
        edit = entered(widget).get("edit")
        if site.editable and edit:
            move_on_map(draft, site, edit["positions"])
            state[f"{widget}:serial"] = edit["serial"]

    drilled = len(site.scenery.get("drilled", []))
    data = {
        "broken": [[site.positions[row - drilled].tolist(), reason] for row, reason in site.reasons.items()],
        "scenery": site.scenery,
        "positions": site.positions.tolist(),
        "editable": site.editable,
        "serial": state.get(f"{widget}:serial", 0),
    }
    st.components.v2.component("geostudy_map", **_PARTS)(key=widget, data=data, on_edit_change=take)
    list_reasons(site.reasons)
    if site.frame.centre:
        longitude, latitude = site.frame.centre
        st.caption(f"In metres east and north of longitude {longitude:.5f}, latitude {latitude:.5f}.")


def layout_table(form: Form, key: str) -> None:
    """The coordinates in the user's system."""
    draft = form.draft
    site = form.site
    widget, base, remember = steady_table(f"{form.name}:table", layout_of(draft, site))

    def take() -> None:
        points = edited(base, entered(widget))
        if points != layout_of(draft, site):
            set_layout(draft, site, points)
        remember(points)

    labels = {"x": "x", "y": "y"} if site.frame.centre else {"x": "x (m)", "y": "y (m)"}
    if site.frame.geographic:
        labels = {"x": "Longitude (°)", "y": "Latitude (°)"}
    labels |= _COURSE
    columns = _columns(base)
    hint = "Type in the last row to add a borehole. Tick a row and press Delete to remove it."
    st.data_editor(
        pd.DataFrame(base, columns=columns, dtype=float),
        key=widget,
        on_change=take,
        num_rows="dynamic",
        height=215,
        column_config={
            axis: st.column_config.NumberColumn(labels[axis], help=hint, format=CELL_FORMAT)
            for axis in columns
        },
        alt="Coordinates of the boreholes",
    )
    form.report(key)


def _columns(rows: list[list[float]]) -> list[str]:
    width = len(rows[0]) if rows else 2
    return ["x", "y", *_COURSE][:width]


def edited(base: list[list[float]], edits: dict[str, Any]) -> list[list[float]]:
    """The rows after a data editor's changes. A row counts once all of its cells are filled."""
    changes = {int(number): cells for number, cells in edits["edited_rows"].items()}
    columns = _columns(base)
    rows = [
        dict(zip(columns, row, strict=True)) | changes.get(number, {})
        for number, row in enumerate(base)
        if number not in edits["deleted_rows"]
    ]
    filled = ([row.get(column) for column in columns] for row in [*rows, *edits["added_rows"]])
    return [row for row in filled if None not in row]
