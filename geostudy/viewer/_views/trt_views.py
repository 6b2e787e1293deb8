"""A thermal response test: its form and its views."""

from collections.abc import Callable, Mapping
from typing import Any

import streamlit as st

from geostudy.files.records.trt import TrtRecord
from geostudy.files.schema.pipe import PipeSettings
from geostudy.files.schema.trt import TrtBoreholeSettings, TrtGroundSettings, TrtTestSettings
from geostudy.viewer._forms.form import Form
from geostudy.viewer._forms.sources import file_options, upload
from geostudy.viewer._views.charts import BLUE, GREY, RED, chart, draw, line, remark

EMPTY = {"model": "trt", "ground": {}, "boreholes": {}, "test": {}}
"""A new form. An example's length or heat capacity would go unnoticed into the fit of a visitor's log."""

_HOURS = "Hours of heating"


def fields(form: Form) -> None:
    """The log, the borehole and what is assumed."""
    form.claim("test.log")
    upload(form, "test.log", TrtTestSettings.model_fields["log"])
    file_options(form, "test.log")
    form.report("test.log")
    form.fields("boreholes", TrtBoreholeSettings, "length", "radius")
    form.fields("ground", TrtGroundSettings, "heat_capacity", "temperature")
    pipe = {"grout_conductivity": 1.5, "grout_heat_capacity": 3.8e6}
    options: dict[str, dict[str, Any]] = {"Unknown": {}, "Described": {"boreholes.pipe": pipe}}
    if form.choice("Pipe and grout", "With them, the early hours count too.", options) != "Unknown":
        form.fields("boreholes.pipe", PipeSettings, "kind", "diameter", *pipe)
        form.more("More on the pipe", "boreholes.pipe", PipeSettings)
    form.more("Power, flow and the hours to fit", "test", TrtTestSettings)
    with form.folded("More", *form.unclaimed("ground", TrtGroundSettings), "boreholes.buried_depth"):
        form.fields("ground", TrtGroundSettings)
        form.fields("boreholes", TrtBoreholeSettings)


def headlines(result: TrtRecord) -> list[dict[str, Any]]:
    """The arguments of each metric."""
    found = result.summary
    metrics = [
        {"label": "Conductivity", "value": f"{found['conductivity']:.2f} W/(m K)"}
        | remark("95 %: {:.2f} to {:.2f}".format(*found["conductivity_interval"])),
        {"label": "Borehole resistance", "value": f"{found['resistance']:.3f} m K/W"}
        | remark("95 %: {:.3f} to {:.3f}".format(*found["resistance_interval"])),
    ]
    if classical := found["line_source"]:
        metric = {"label": "By the line source", "value": f"{classical['conductivity']:.2f} W/(m K)"}
        metrics.append(metric | remark(f"{classical['resistance']:.3f} m K/W"))
    hours = remark(f"hours {found['from_hour']:.3g} to {found['to_hour']:.3g}")
    return [*metrics, {"label": "Residual (rms)", "value": f"{found['rms_residual']:.3f} K"} | hours]


def views(result: TrtRecord) -> dict[str, Callable[[TrtRecord, str], None]]:
    """The views by label, the main one first."""
    return {"Fit": _fit, "How it settles": _settling}


def side_by_side(results: Mapping[str, TrtRecord]) -> None:
    """How each fit settles."""
    for number, (column, title) in enumerate(zip(st.columns(len(results)), results, strict=True), 1):
        with column:
            st.text(title)
            _settling(results[title], f"of run {number}")


def _fit(result: TrtRecord, name: str) -> None:
    arrays = result.arrays
    hours = arrays["hours"]
    used = arrays["used"] > 0
    curves = [
        line(hours, arrays["measured"], "Measured", GREY, width=3),
        line(hours, arrays["fitted"], "Model", BLUE, width=1.5),
    ]
    draw(chart(curves, _HOURS, "Mean fluid temperature (°C)", height=320), "The log and the fitted model")
    residual = line(hours[used], (arrays["measured"] - arrays["fitted"])[used], "Residual", RED, width=1)
    figure = chart([residual], _HOURS, "Measured − model (K)", height=220)
    draw(figure.update_xaxes(range=[hours[0], hours[-1]]), "The residuals of the fitted hours")


def _settling(result: TrtRecord, name: str) -> None:
    arrays = result.arrays
    curves = [
        line(arrays["settling_hours"], arrays["settling_conductivity"], "Model", BLUE),
        line(arrays["settling_hours"], arrays["settling_line_source"], "Line source", RED, "dash"),
    ]
    draw(
        chart(curves, "Had the test ended after (hours)", "Conductivity (W/(m K))", height=360),
        f"Settling: {name}",
    )
