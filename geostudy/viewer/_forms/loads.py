"""A load's twelve months as a table, and any load as a small chart."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import streamlit as st
from pydantic.fields import FieldInfo

from geostudy.arrays import Array
from geostudy.design.case import Operation
from geostudy.design.data.months import MONTH_HOURS, MONTH_NAMES, MONTH_STARTS
from geostudy.design.ground import HOUR, HOURS_PER_YEAR
from geostudy.files.schema.building import BuildingSettings
from geostudy.files.schema.labels import label_of
from geostudy.viewer._forms.form import CELL_FORMAT, Form, entered, steady_table
from geostudy.viewer._text import small_print
from geostudy.viewer._views.charts import BLUE, RED, chart, draw

_MONTHS = [name[:3] for name in MONTH_NAMES[:12]]
_ROW = 28  # pixels
_BUILDING = {
    f"building.{name}": info for name, info in BuildingSettings.model_fields.items() if name != "weather"
}


def _is_monthly(value: Any) -> bool:
    return isinstance(value, list) and len(value) == 12 and all(isinstance(one, int | float) for one in value)


def typed_load(form: Form, key: str, info: FieldInfo) -> None:
    """A constant or a list in a field, or monthly means in a table."""
    draft = form.draft
    monthly = _is_monthly(draft.get(key))

    def mean(months: list[float]) -> int:
        return round(np.average(months, weights=MONTH_HOURS))

    def switch(on: bool) -> None:
        value = draft.get(key)
        earlier = draft.shelf.get(f"months:{key}")
        if _is_monthly(value) and not on:
            draft.shelf[f"months:{key}"] = value
            draft.set({key: mean(value)})
        elif on and earlier and mean(earlier) == value:
            draft.set({key: earlier})
        elif on and not _is_monthly(value):
            draft.set({key: [value if isinstance(value, int | float) else 0] * 12})

    hint = "Twelve monthly means, in place of one constant. Extraction is positive."
    st.toggle("By month", help=hint, **form.bind(f"{key}:monthly", monthly, switch, {"value": monthly}))
    if monthly:
        _table(form, key, {key: f"Mean {form.titled(key, info, 'load')}"})
    else:
        form.field(key, info, "series", f"{form.titled(key, info)}: a constant, or a pasted list")


def building_demand(form: Form) -> None:
    """A field for each figure that is given for the year, and one table for those given by month."""
    draft = form.draft
    keys = {label_of(key): key for key in _BUILDING}
    chosen = [label for label, key in keys.items() if _is_monthly(draft.get(key))]

    def choose(labels: list[str]) -> None:
        changes = {}
        for label, key in keys.items():
            value = draft.get(key)
            if label in labels and not _is_monthly(value):
                changes[key] = _in_months(form, key)
            elif label not in labels and _is_monthly(value):
                changes[key] = round(sum(value), 6) if key.endswith("_kwh") else max(value)
        draft.set(changes)

    form.claim(*(keys[label] for label in chosen))
    form.fields("building", BuildingSettings)
    hint = "These get a column in a table, which starts from the year's figure. Paste from a spreadsheet."
    bound = form.bind("building:monthly", chosen, choose)
    st.multiselect("Given by month", list(keys), help=hint, placeholder="none", **bound)
    if chosen:
        _table(form, "building", {keys[one]: form.titled(keys[one], _BUILDING[keys[one]]) for one in chosen})


def _in_months(form: Form, key: str) -> list[float]:
    """Twelve values for a year's figure: as the run would spread it, or else evenly."""
    value = form.draft.get(key)
    if not isinstance(value, int | float):
        value = _BUILDING[key].default
    inputs = form.draft.check().inputs
    demand = inputs.case.operation.demand if inputs else None
    name = key.removeprefix("building.")
    shares = MONTH_HOURS.astype(float)
    if inputs and demand and value and name != "peak_hours":
        watts = getattr(demand, name.removeprefix("peak_").rpartition("_")[0])
        if name == "peak_heating_kw":
            watts = watts + demand.hot_water
        means, peaks = _by_month(watts, inputs.case.operation)
        if name.endswith("_kw"):
            return np.minimum(np.ceil(10 * peaks) / 10, value).tolist()
        shares = means * MONTH_HOURS
    if not name.endswith("_kwh"):
        return [value] * 12
    # Rounding the running total keeps the year's sum.
    return np.diff(np.round(value * np.cumsum(shares) / shares.sum()), prepend=0).tolist()


def _table(form: Form, name: str, titles: Mapping[str, str]) -> None:
    """A column for each key in `titles`. A cell that is emptied counts as 0."""
    draft = form.draft
    widget, base, remember = steady_table(
        f"{form.name}:months:{name}", {key: draft.get(key) for key in titles}
    )
    form.claim(*titles)
    form.labels |= {key: label_of(key) for key in titles}

    def take() -> None:
        columns = edited_months(base, titles, entered(widget))
        draft.set({key: values for key, values in columns.items() if values != draft.get(key)})
        remember(columns)

    st.data_editor(
        pd.DataFrame(
            {titles[key]: values for key, values in base.items()},
            pd.Index(_MONTHS, name="Month"),
            dtype=float,
        ),
        key=widget,
        on_change=take,
        disabled=["_index"],
        height="content",
        row_height=_ROW,
        column_config={title: st.column_config.NumberColumn(format=CELL_FORMAT) for title in titles.values()},
        alt="Values by month",
    )
    form.report(*titles)


def edited_months(
    base: Mapping[str, list[float]], titles: Mapping[str, str], edits: Mapping[str, Any]
) -> dict[str, list[float]]:
    """Each key's twelve values after a data editor's changes."""
    changes = {int(row): cells for row, cells in edits["edited_rows"].items()}
    return {
        key: [changes.get(row, {}).get(titles[key], value) or 0 for row, value in enumerate(values)]
        for key, values in base.items()
    }


def own_chart(form: Form) -> None:
    """The field's load or the building's demand, as the run will take it."""
    inputs = form.draft.check().inputs
    if not inputs or inputs.case.operation.load is None:
        return
    operation = inputs.case.operation
    demand = operation.demand
    if demand is None:
        _chart(_ways(inputs.case.operation.load), operation, "The load by month")
        return
    is_building = operation.heat_pump and not operation.heat_pump.is_direct
    names = ("Heat for the building", "Cooling") if is_building else ("Extraction", "Injection")
    ways = dict(zip(names, (demand.heating + demand.hot_water, demand.cooling), strict=True))
    _chart(ways, operation, "The load by month")


def neighbour_chart(form: Form, number: int) -> None:
    """The load of a neighbour, counted from 1."""
    if inputs := form.draft.check().inputs:
        load = inputs.case.neighbours[number - 1].load
        _chart(_ways(load), inputs.case.operation, f"The load of neighbour {number} by month")


def _ways(load: Array) -> dict[str, Array]:
    return {"Extraction": np.maximum(load, 0), "Injection": np.maximum(-load, 0)}


def _by_month(watts: Array, operation: Operation) -> tuple[Array, Array]:
    """The mean and the largest kW of each calendar month, over all years of an hourly series."""
    years = np.roll(watts.reshape(-1, HOURS_PER_YEAR), round(operation.start / HOUR), axis=1) / 1e3
    starts = MONTH_STARTS[:12]
    return np.add.reduceat(years.mean(axis=0), starts) / MONTH_HOURS, np.maximum.reduceat(
        years.max(axis=0), starts
    )


def _chart(ways: Mapping[str, Array], operation: Operation, description: str) -> None:
    """The first of the two `ways` is drawn upwards, and the second downwards."""
    traces = []
    totals = []
    for (name, watts), sign, colour in zip(ways.items(), (1, -1), (RED, BLUE), strict=True):
        if not watts.any():
            continue
        means, peaks = _by_month(watts, operation)
        traces.append(go.Bar(x=_MONTHS, y=sign * means, name=f"{name}, mean", marker_color=colour))
        dots = np.where(peaks > 0, sign * peaks, np.nan)
        traces.append(go.Scatter(x=_MONTHS, y=dots, name="Peak", mode="markers", marker_color=colour))
        totals.append(f"{name}: {means @ MONTH_HOURS / 1e3:,.1f} MWh a year, peak {peaks.max():,.1f} kW.")
    figure = chart(traces, "", "kW", height=170)
    figure.update_layout(barmode="relative", showlegend=False, margin={"t": 5}, yaxis={"hoverformat": ".1f"})
    draw(figure, description)
    small_print(
        " ".join([*totals, "Bars are monthly means, and dots peaks."]) if totals else "The load is 0."
    )
