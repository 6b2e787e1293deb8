"""Views of a result of the published model."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, cast

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from geostudy.arrays import Array
from geostudy.files.records.published import PublishedRecord
from geostudy.files.schema.published import SOLVER_NAMES
from geostudy.viewer._views.charts import (
    BLUE,
    GREY,
    RED,
    chart,
    dots,
    draw,
    heat_map,
    line,
    pick,
    remark,
    stretched,
    trails,
)

_SHORT = {"green": "Green", "fdm": "FDM", "bessel": "Bessel"}
_LOG_AXIS = {"type": "log", "dtick": "D2", "minorloglabels": "complete"}


def headlines(result: PublishedRecord) -> list[dict[str, Any]]:
    """The arguments of each metric."""
    found = result.summary
    metrics: list[dict[str, Any]] = [
        {"label": "Exchangers", "value": f"{found['count']:d} × {found['length']:g} m"},
        {
            "label": "Mean soil",
            "value": f"{found['mean_temperature']:.3f} K",
            "delta": f"{found['mean_temperature'] - found['undisturbed_temperature']:+.3f} K",
            "delta_color": "off",
            "help": f"At {found['depth']:g} m after {found['days']:g} days, and its change from undisturbed.",
        },
    ]
    if "iterations" in found:
        before = found["objective_initial"]
        after = found["objective_final"]
        metrics.append(
            {
                "label": "Objective",
                "value": f"{after:.4g} K²",
                "delta": f"{after / before - 1:+.0%}" if before else None,
                "delta_color": "inverse",
                "help": f"F fell from {before:.4g} K² in {found['iterations']:d} iterations.",
            }
        )
    if found["paper_error"] is None:
        hint = "Mean over the exchangers, at the end."
        return [*metrics, {"label": "Outlet", "value": f"{found['outlet_temperature']:.2f} K", "help": hint}]
    pair = remark(" against ".join(_SHORT[solver] for solver in found["solvers"]))
    return [
        *metrics,
        {
            "label": "Error by the paper's measure",
            "value": f"{found['paper_error']:.1e}",
            "help": "The two solvers' difference at the end, relative to the temperature in kelvin.",
            **pair,
        },
        {
            "label": "Error of disturbance",
            "value": f"{found['disturbance_error']:.1%}",
            "help": "The same difference, relative to the change that the exchangers cause.",
            **pair,
        },
    ]


def views(result: PublishedRecord) -> dict[str, Callable[[PublishedRecord, str], None]]:
    """The views that apply, by label, the main one first."""
    arrays = result.arrays
    offered = {
        "Temperature map": (_temperature, True),
        "Optimiser's path": (_path, "path" in arrays),
        "Bessel comparison": (_bessel, "radial_distance" in arrays),
        "Solvers side by side": (_solvers, "paper_error" in arrays),
        "Through the season": (_season, True),
    }
    return {label: view for label, (view, applies) in offered.items() if applies}


def side_by_side(results: Mapping[str, PublishedRecord]) -> None:
    """Each run's soil at its end and its main depth, on one scale."""
    planes = [_array(one, one.summary["solvers"][0])[-1, _main_depth(one)] for one in results.values()]
    values = np.concatenate([plane.ravel() for plane in planes])
    span = (values.min(), values.max())
    columns = st.columns(len(results))
    for number, (column, (title, result), plane) in enumerate(
        zip(columns, results.items(), planes, strict=True)
    ):
        image = heat_map(result.arrays["x"], result.arrays["y"], plane, "K", span, stretched(values))
        figure = chart([image], "x (m)", "y (m)", plan=True, height=360).update_layout(margin_t=5)
        with column:
            st.text(f"{title}: day {result.summary['days']:g}, {result.summary['depth']:g} m deep")
            draw(_with_interface(figure, result, GREY), f"Soil temperature of run {number + 1}")


def _array(result: PublishedRecord, name: str) -> Array:
    """An array whose name is made from a solver's."""
    return cast(Mapping[str, Array], result.arrays)[name]


def _main_depth(result: PublishedRecord) -> int:
    return int(np.abs(result.arrays["depths"] - result.summary["depth"]).argmin())


def _plane(result: PublishedRecord, name: str, places: Sequence[Any]) -> tuple[int, int]:
    """Sliders for the time and the depth, in two `places`, and their indices."""
    arrays = result.arrays
    main = _main_depth(result)
    with places[0]:
        frame = pick("Time (days)", arrays["days"], name, "The times that the run kept.")
    with places[1]:
        return frame, pick("Depth (m)", arrays["depths"], name, "The planes that the run kept.", main)


def _with_interface(figure: go.Figure, result: PublishedRecord, colour: str) -> go.Figure:
    if dict(result.scenario.settings)["soil"].right_diffusivity is not None:
        figure.add_vline(0, line={"color": colour, "dash": "dash", "width": 1})
    return figure


def _temperature(result: PublishedRecord, name: str) -> None:
    arrays = result.arrays
    solvers = result.summary["solvers"]
    left, right = st.columns([1, 2], gap="large")
    frame, level = _plane(result, name, [left, left])
    solver = left.radio(
        "Solver",
        solvers,
        format_func=SOLVER_NAMES.__getitem__,
        key=f"{name}:solver:{solvers}",
        help="The solvers that this run used.",
    )
    left.caption("Hover for values; drag to zoom. The colours keep one scale through the season.")
    planes = np.array([_array(result, one)[:, level] for one in solvers])
    span = planes.min(), planes.max()
    image = heat_map(
        arrays["x"], arrays["y"], _array(result, solver)[frame, level], "K", span, stretched(planes)
    )
    figure = chart([image], "x (m)", "y (m)", plan=True, height=480).update_layout(margin_t=5)
    with right.container(width=600):
        draw(_with_interface(figure, result, GREY), "Soil temperature in plan")


def _solvers(result: PublishedRecord, name: str) -> None:
    arrays = result.arrays
    first, second = result.summary["solvers"]
    frame, level = _plane(result, name, st.columns([2, 1], gap="large"))
    planes = np.array([_array(result, one)[frame, level] for one in (first, second)])
    gap = planes[1] - planes[0]
    span = (planes.min(), planes.max())
    # Not the largest difference, since the exchangers' own nodes would fill the scale.
    limit = max(float(np.quantile(np.abs(gap), 0.998)), 1e-3)
    panels = {
        SOLVER_NAMES[first]: (planes[0], span, stretched(planes)),
        SOLVER_NAMES[second]: (planes[1], span, stretched(planes)),
        f"{_SHORT[second]} minus {_SHORT[first]}": (gap, (-limit, limit), "RdBu_r"),
    }
    for column, (title, (values, ends, scale)) in zip(st.columns(3), panels.items(), strict=True):
        image = heat_map(arrays["x"], arrays["y"], values, "K", ends, scale)
        image.update(colorbar={"title": "", "orientation": "h", "y": 1, "yanchor": "bottom"})
        with column:
            st.markdown(f"**{title}** (K)")
            draw(chart([image], "x (m)", "y (m)", plan=True, height=420).update_layout(margin_t=5), title)
    if second == "fdm":
        st.caption(
            "The finite differences hold the block's sides at the undisturbed temperature, and the Green's "
            "function has no sides: they differ most where an exchanger stands near one."
        )


def _path(result: PublishedRecord, name: str) -> None:
    arrays = result.arrays
    path = arrays["path"]
    objective = arrays["objective"]
    steps = np.arange(len(path), dtype=float)
    step = pick("Iteration", steps, name, "Drag it, or use the arrow keys, to follow the search.")
    left, right = st.columns(2)
    x = arrays["x"][[0, -1, -1, 0, 0]]
    y = arrays["y"][[0, 0, -1, -1, 0]]
    traces = [
        line(x, y, "Field", GREY, width=1, showlegend=False, hoverinfo="skip"),
        trails(path[: step + 1]),
        dots(path[0], "Start", color=GREY, symbol="circle-open", size=8),
        dots(path[step], f"Iteration {step}", color=RED, size=9),
    ]
    with left:
        draw(
            _with_interface(chart(traces, "x (m)", "y (m)", plan=True), result, GREY), "The exchangers' paths"
        )
    now = go.Scatter(x=[step], y=[objective[step]], mode="markers", marker={"color": RED, "size": 11})
    traces = [
        line(steps, objective, "F", BLUE),
        now.update(name=f"F = {objective[step]:.4g} K²", hoverinfo="skip"),
    ]
    figure = chart(traces, "Iteration", "Objective F (K²)")
    if 0 < 10 * objective.min() < objective.max():
        figure.update_yaxes(_LOG_AXIS)
    with right:
        draw(figure, "The objective at each iteration")


def _bessel(result: PublishedRecord, name: str) -> None:
    arrays = result.arrays
    found = result.summary
    distance = arrays["radial_distance"]
    cylinder = arrays["radial_bessel"]
    square = arrays["radial_green"]
    curves = {
        "Temperature (K)": [
            line(distance, cylinder, SOLVER_NAMES["bessel"], BLUE),
            line(distance, square, SOLVER_NAMES["green"], RED, "dash"),
        ],
        "Green minus Bessel (K)": [line(distance, square - cylinder, "Difference", RED)],
    }
    for column, (title, traces) in zip(st.columns(2), curves.items(), strict=True):
        figure = chart(traces, "Distance from the axis (m)", title)
        with column:
            draw(figure.update_xaxes(_LOG_AXIS), title)
    st.caption(f"Along x from the exchanger's wall, at {found['depth']:g} m after {found['days']:g} days.")


def _season(result: PublishedRecord, name: str) -> None:
    arrays = result.arrays
    days = arrays["step_days"]
    curves = {
        "Mean outlet temperature (K)": [
            line(days, _array(result, f"outlet_{solver}"), SOLVER_NAMES[solver], colour)
            for solver, colour in (("green", BLUE), ("fdm", RED))
            if f"outlet_{solver}" in arrays
        ]
    }
    if "paper_error" in arrays:
        curves["Error by the paper's measure"] = [line(days, arrays["paper_error"], "Error", BLUE)]
        curves["Error, % of the disturbance"] = [line(days, 100 * arrays["disturbance_error"], "Error", RED)]
    for column, (title, traces) in zip(st.columns(len(curves)), curves.items(), strict=True):
        with column:
            draw(chart(traces, "Time (days)", title, height=380), title)
