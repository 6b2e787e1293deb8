"""Views of a result of the design model."""

from collections.abc import Callable
from typing import Any

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from geostudy.arrays import Array
from geostudy.design.ground import HOURS_PER_YEAR
from geostudy.files.results import Result
from geostudy.viewer._charts import (
    BLUE,
    GREEN,
    GREY,
    PURPLE,
    RED,
    chart,
    dots,
    draw,
    heat_map,
    line,
    outline,
    pick,
    remark,
    trails,
)

_FLUID = {
    "leaving": ("Leaving the heat pump", GREY),
    "mean_fluid": ("Mean", GREEN),
    "entering": ("Entering the heat pump", BLUE),
}


def headlines(result: Result) -> list[dict[str, Any]]:
    """The arguments of each metric."""
    found = result.summary
    series = _limited(result)
    label = "Entering fluid" if series == "entering" else "Mean fluid"
    fluid = {
        "label": label,
        "value": f"{found[f'{series}_min']:.1f} to {found[f'{series}_max']:.1f} °C",
        "help": f"Coldest and warmest hour in {found['years']:d} years.",
    }
    if (margin := found["margin"]) is not None:
        words = f"{abs(margin):.2f} K {'within' if margin >= 0 else 'past'} the limit"
        fluid |= remark("at the limit" if 0 <= margin < 0.005 else words, "green" if margin >= 0 else "red")
    size = {"label": "Boreholes", "value": f"{found['count']:d} × {found['length']:.5g} m"}
    heat = {
        "label": "Heat extracted",
        "value": f"{found['extracted_mwh'] / found['years']:,.1f} MWh",
        "help": "From the ground, in a mean year.",
    }
    total = remark(f"{found['total_length']:,.0f} m in all")
    return [size | total, *_gain(result), fluid, heat | remark("a year")]


def _limited(result: Result) -> str:
    """The fluid temperature that the limits apply to."""
    limits = result.summary["limits"]
    return "mean_fluid" if limits and limits["on"] == "mean" else "entering"


def _gain(result: Result) -> list[dict[str, Any]]:
    found, given = result.summary, dict(result.scenario.settings)["boreholes"].length
    if found["command"] == "optimize":
        grid = found["gain_over_grid"]
        hint = "In the objective that Findings names. In metres, it is the drilling that this gain is worth."
        words = "no regular grid fits" if grid is None else f"{grid:.1%} over the best grid"
        metres = "" if found["metres_saved"] is None else f", {found['metres_saved']:,.0f} m"
        value = f"{found['gain_over_start']:.1%}{metres}"
        metric = {"label": "Gain over the start", "value": value, "help": hint}
        return [metric | remark(words)]
    if found.get("metres_saved") is not None:
        saved, before = (
            found["metres_saved"],
            f"best grid: {found['grid_count']:d} × {found['grid_length']:.5g} m",
        )
    elif found["command"] == "size" and given:
        saved, before = (
            found["count"] * given - found["total_length"],
            f"given: {found['count']:d} × {given:g} m",
        )
    else:
        return []
    label = "Drilling saved" if saved >= 0 else "More drilling"
    return [{"label": label, "value": f"{abs(saved):,.0f} m"} | remark(before)]


def views(result: Result) -> dict[str, Callable[[Result, str], None]]:
    """The views that apply, by label, the main one first."""
    moved = {"Before and after": _before_and_after} if _before(result) else {}
    return {**moved, "Fluid": _fluid, "Shares": _shares, "Soil": _soil, "Response": _response}


def _before(result: Result) -> tuple[str, Array] | None:
    arrays = result.arrays
    if result.summary.get("start") == "given":
        return "Before", arrays["initial_positions"]
    if "grid_positions" in arrays:
        return "Best regular grid", arrays["grid_positions"]
    return ("First packing", arrays["initial_positions"]) if "initial_positions" in arrays else None


def _plan(result: Result, below: list[Any], above: list[Any], ink: str = GREY) -> go.Figure:
    """The site between two sets of traces."""
    arrays, drilled = result.arrays, result.summary["drilled"]
    site = [outline(arrays["boundary"], "Plot", ink, showlegend=False)]
    if len(arrays["no_go"]):
        shade = {"fill": "toself", "fillcolor": "rgba(128,128,128,0.3)"}
        site.append(outline(arrays["no_go"], "No-go", ink, width=1, **shade))
    if len(arrays["neighbour_positions"]):
        site.append(dots(arrays["neighbour_positions"], "Neighbours", color=PURPLE, symbol="square"))
    if drilled:
        site.append(
            dots(arrays["positions"][:drilled], "Already drilled", color=RED, symbol="square-open", size=18)
        )
    x, y = arrays["map_x"][[0, -1]], arrays["map_y"][[0, -1]]
    if not below and len(arrays["boundary"]):  # without a soil map, close in on the plot
        parts = ("boundary", "positions", "initial_positions", "neighbour_positions")
        points = np.vstack([arrays[part] for part in parts if part in arrays])
        low, high = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
        x, y = np.transpose([low, high]) + np.array([-0.05, 0.05]) * (high - low).max()
    if len(arrays["interface"]):
        start, end = arrays["interface"]
        reach = np.hypot(*(np.array([x, y]).T - start).T).sum() / np.hypot(*(end - start))
        ends = start + np.outer([-reach, reach], end - start)
        site.append(outline(ends, "Change of soil", GREEN, dash="dash"))
    figure = chart([*below, *site, *above], "x (m)", "y (m)", plan=True, height=470)
    return figure.update_xaxes(range=x).update_yaxes(range=y)


def _size(result: Result) -> float:
    return float(np.clip(90 / np.sqrt(result.summary["count"]), 5, 13))


def _before_and_after(result: Result, name: str) -> None:
    after, size = result.arrays["positions"], _size(result)
    label, before = _before(result) or ("", after)
    ways = [trails(np.array([before, after]))] if label == "Before" else []
    new = "Planned" if result.summary["command"] == "plan" else "After"
    panels = {
        label: (len(before), [dots(before, label, color=RED, size=size)]),
        new: (len(after), [*ways, dots(after, new, color=BLUE, size=size)]),
    }
    for column, (title, (count, traces)) in zip(st.columns(2), panels.items(), strict=True):
        with column:
            st.markdown(f"**{title}**, {count} borehole{'s' * (count > 1)}")
            traces[-1].update(showlegend=False)
            draw(_plan(result, [], traces).update_layout(height=420), f"Layout: {title}")


def _fluid(result: Result, name: str) -> None:
    arrays, found = result.arrays, result.summary
    years = [f"Year {year}" for year in range(1, len(arrays["extracted"]) + 1)]
    hint = "All years show the range in every five days; a single year shows every hour."
    period = st.selectbox(
        "Period", ["All years", *years], key=f"{name}:period:{len(years)}", help=hint, width=200
    )
    deciding, traces = found["deciding"], []
    # The others may cross limits that do not apply to them.
    visible = {key: key == _limited(result) or "legendonly" for key in _FLUID}
    if period in years:
        first = years.index(period) * HOURS_PER_YEAR
        hours, unit, title = slice(first, first + HOURS_PER_YEAR), 24, "Day of the year"
        times = np.arange(1, HOURS_PER_YEAR + 1, dtype=np.float32) / unit
        for key, (label, colour) in _FLUID.items():
            traces.append(line(times, arrays[key][hours], label, colour, width=1, visible=visible[key]))
    else:
        first, unit, title = 0, HOURS_PER_YEAR, "Time (years)"
        times = np.arange(60, len(arrays["heat"]), 120, dtype=np.float32) / unit
        for key, (label, colour) in _FLUID.items():
            groups = arrays[key].reshape(-1, 120)
            style: dict[str, Any] = {"width": 1, "legendgroup": key, "visible": visible[key]}
            traces.append(
                line(times, groups.min(axis=1), f"{label}, least", colour, showlegend=False, **style)
            )
            traces.append(line(times, groups.max(axis=1), label, colour, fill="tonexty", **style))
    if limits := found["limits"]:
        ends, levels = [0, times[-1], None] * 2, [limits["low"]] * 3 + [limits["high"]] * 3
        traces.append(line(ends, levels, "Limits", RED, "dash", 1.5, hoverinfo="skip"))
        if period in ("All years", f"Year {deciding['year']}"):
            point = np.array([[(deciding["hour"] - first) / unit, deciding["temperature"]]])
            marker = dots(point, "Deciding hour", color=RED, symbol="circle-open", size=13, line={"width": 2})
            traces.append(marker.update(hoverinfo="skip", hovertemplate=None, cliponaxis=False))
    figure = chart(traces, title, "Fluid temperature (°C)", height=400).update_yaxes(hoverformat=".2f")
    draw(
        figure.update_xaxes(hoverformat=".2f", range=[0, times[-1]]),
        "Fluid temperatures against their limits",
    )
    st.caption("Click a name in the legend to add that temperature.")


def _shares(result: Result, name: str) -> None:
    arrays, percent = result.arrays, 100 * result.arrays["share"]
    span = {"cmin": percent.min() - 0.005, "cmax": percent.max() + 0.005}
    colours = {"color": percent, "colorscale": "Cividis", "colorbar": {"title": "%", "thickness": 12}, **span}
    points = dots(
        arrays["positions"], "Boreholes", size=_size(result) + 2, line={"width": 1, "color": GREY}, **colours
    )
    points.update(hovertemplate="No. %{text}: %{marker.color:.2f} %<extra></extra>", showlegend=False)
    left, right = st.columns([3, 2])
    with left:
        draw(_plan(result, [], [points]), "Each borehole's share of the heat")
    table = {
        "No.": np.arange(1, len(percent) + 1),
        "Share (%)": percent,
        "Heat (MWh)": arrays["borehole_heat"][-1],
        **dict(zip("xy", arrays["user_positions"].T, strict=True)),
    }
    digits = "%.2f" if (arrays["user_positions"] == arrays["positions"]).all() else "%.7f"
    formats = {"Share (%)": "%.2f", "Heat (MWh)": "%.2f", "x": digits, "y": digits}
    columns = {title: st.column_config.NumberColumn(format=form) for title, form in formats.items()}
    right.dataframe(table, hide_index=True, height=min(460, 38 + 35 * len(percent)), column_config=columns)
    st.caption(
        "Share: of the heat in the last year's busiest hour. Heat: net from the ground in the last year."
    )


def _soil(result: Result, name: str) -> None:
    arrays, maps = result.arrays, result.arrays["maps"]
    index, hint = 0, "For other times or another depth, set them among the inputs, under More."
    if len(maps) > 1:
        index = pick("Time (years)", arrays["map_years"], name, hint)
    left, right = st.columns([3, 2])
    image = heat_map(arrays["map_x"], arrays["map_y"], maps[index], "°C", (maps.min(), maps.max()))
    marks = [
        outline(arrays["section_ends"], "Section", "white", dash="dot", width=1),
        dots(arrays["positions"], "Boreholes", color="white", size=5, line={"width": 1, "color": "black"}),
    ]
    with left:
        draw(
            _plan(result, [image], marks, "white").update_layout(showlegend=False), "Soil temperature in plan"
        )
        depth, undisturbed = result.summary["map_depth"], arrays["map_undisturbed"][index]
        year = arrays["map_years"][index]
        st.caption(f"Year {year:g} at {depth:.4g} m, where undisturbed soil has {undisturbed:.1f} °C. {hint}")
    values = arrays["section"]
    image = heat_map(
        arrays["section_distance"], arrays["section_depths"], values, "°C", (values.min(), values.max())
    )
    figure = chart([image], "Along the dotted line (m)", "Depth (m)", height=470)
    with right:
        draw(figure.update_yaxes(autorange="reversed").update_layout(hovermode="closest"), "Soil in section")
        st.caption(f"Section in year {arrays['map_years'][-1]:g}.")


def _response(result: Result, name: str) -> None:
    arrays = result.arrays
    left, right = st.columns(2)
    with left:
        curve = line(arrays["log_times"], arrays["g"], "g", BLUE)
        draw(chart([curve], "ln(t / t<sub>s</sub>)", "g-function", height=380), "The g-function")
    colours, years = (BLUE, RED, GREEN, PURPLE, GREY), arrays["probe_days"] / 365
    probes = [
        line(years, series, f"Probe {number + 1}", colours[number % len(colours)], width=1)
        for number, series in enumerate(arrays["probes"].T[:10])
    ]
    with right:
        if probes:
            draw(chart(probes, "Time (years)", "Soil temperature (°C)", height=380), "Soil at the probes")
        else:
            st.caption("To follow the soil at chosen points, give probes among the inputs, under More.")
