"""A design's boreholes on their site: in plan, from head to toe, and in three dimensions."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from geostudy.arrays import Array
from geostudy.files.read.places.frame import Frame
from geostudy.files.read.places.picking import counted
from geostudy.files.records.design import DesignRecord
from geostudy.viewer._maps.rules import list_reasons, reasons_in
from geostudy.viewer._views.charts import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    RED,
    broken,
    chart,
    dots,
    draw,
    outline,
    trails,
)

_MOST_NUMBERED = 40
_ARROW = 65  # pixels from the middle of its label to its tip


def ends(result: DesignRecord) -> Array:
    """Head and toe of each borehole, (2, count, 3) as x, y and depth."""
    found = result.summary
    positions = result.arrays["positions"]
    heads = np.column_stack([positions, np.full(len(positions), found["buried_depth"])])
    return np.array([heads, result.arrays.get("toes", heads + np.array([0, 0, found["length"]]))])


def tilted(result: DesignRecord) -> int:
    """How many boreholes are tilted."""
    return int(np.count_nonzero(result.arrays.get("tilts", 0)))


def marker_size(result: DesignRecord) -> float:
    """Pixels that keep the boreholes apart."""
    return float(np.clip(90 / np.sqrt(result.summary["count"]), 5, 13))


def courses(result: DesignRecord) -> list[go.Scatter]:
    """A line from head to toe for each tilted borehole."""
    if not tilted(result):
        return []
    return [outline(broken(ends(result)[..., :2]), "Head to toe", BLUE, width=1.5)]


def plan(result: DesignRecord, below: list[Any], above: list[Any], ink: str = GREY) -> go.Figure:
    """The site between two sets of traces."""
    arrays = result.arrays
    drilled = result.summary["drilled"]
    site = [outline(arrays["boundary"], "Plot", ink, showlegend=False)]
    for name, rings, fill in _zones(result):
        site.append(outline(rings, name, ink, width=1, fill="toself", fillcolor=fill))
    if len(arrays["neighbour_positions"]):
        site.append(dots(arrays["neighbour_positions"], "Neighbours", color=PURPLE, symbol="square"))
    if "manifold" in arrays:
        site.append(outline(broken(arrays["trenches"].swapaxes(0, 1)), "Trenches", ORANGE, width=2))
        manifold = dots(arrays["manifold"][None], "Manifold", color=ORANGE, symbol="diamond", size=12)
        site.append(manifold.update(hovertemplate="Manifold<extra></extra>"))
    if drilled:
        site.append(
            dots(arrays["positions"][:drilled], "Already drilled", color=RED, symbol="square-open", size=18)
        )
    if below or not (len(arrays["boundary"]) or "manifold" in arrays):
        x = arrays["map_x"][[0, -1]]
        y = arrays["map_y"][[0, -1]]
    else:  # without a soil map, close in on the plot
        x, y = _extent(result)
    if len(arrays["interface"]):
        start, end = arrays["interface"]
        reach = np.hypot(*(np.array([x, y]).T - start).T).sum() / np.hypot(*(end - start))
        site.append(
            outline(start + np.outer([-reach, reach], end - start), "Change of soil", GREEN, dash="dash")
        )
    figure = chart([*below, *site, *above], "x (m)", "y (m)", plan=True, height=470)
    water = dict(result.scenario.settings)["ground"].groundwater
    if water and water.darcy_velocity:
        _flow_arrow(figure, _frame(result).to_model_bearing(water.direction), ink)
    return figure.update_xaxes(range=x).update_yaxes(range=y)


def _extent(result: DesignRecord) -> Array:
    """The ranges (2, 2) of x and of y that hold the plot, the manifold and all boreholes, with a margin."""
    arrays = result.arrays
    initial = arrays.get("initial_positions", np.empty((0, 2)))
    points = np.vstack([*ends(result)[..., :2], arrays["boundary"], arrays["neighbour_positions"], initial])
    if "manifold" in arrays:
        points = np.vstack([points, arrays["manifold"]])
    low = np.nanmin(points, axis=0)
    high = np.nanmax(points, axis=0)
    margin = max(0.05 * (high - low).max(), 0.5)
    return np.transpose([low - margin, high + margin])


def _zones(result: DesignRecord) -> list[tuple[str, Array, str]]:
    closed = result.arrays.get("keep_clear", np.empty((0, 2)))
    zones = [
        ("No-go", result.arrays["no_go"], "rgba(128,128,128,0.3)"),
        ("Closed at every depth", closed, "rgba(230,159,0,0.3)"),
    ]
    return [zone for zone in zones if len(zone[1])]


def _frame(result: DesignRecord) -> Frame:
    """A frame that is turned as the result's is, found without reading the scenario's files again."""
    crs = result.summary.get("crs")
    given = result.arrays["user_positions"]
    if crs and not np.array_equal(given, result.arrays["positions"]):
        return Frame.about(crs, given[0])
    return Frame(crs)


def _flow_arrow(figure: go.Figure, direction: float, ink: str) -> None:
    """At the plan's downstream edge. `direction` is in degrees clockwise from +y."""
    east = np.sin(np.radians(direction))
    north = np.cos(np.radians(direction))
    tip = {"x": 0.5 + 0.46 * east, "y": 0.5 + 0.46 * north, "xref": "x domain", "yref": "y domain"}
    tail = {"ax": -_ARROW * east, "ay": _ARROW * north, "arrowhead": 2, "arrowcolor": ink}  # y is downward
    figure.add_annotation(text="groundwater", font={"color": ink, "size": 11}, **tip, **tail)


def _boreholes(result: DesignRecord) -> list[go.Scatter]:
    heads = dots(result.arrays["positions"], "Boreholes", color=BLUE, size=marker_size(result))
    if result.summary["count"] <= _MOST_NUMBERED:
        heads.update(mode="markers+text", textposition="top right", cliponaxis=False)
    return [*courses(result), heads.update(showlegend=False), *_breaking_rules(result)]


def _breaking_rules(result: DesignRecord) -> list[go.Scatter]:
    reasons = reasons_in(result)
    if not reasons:
        return []
    heads = result.arrays["positions"][list(reasons)]
    ring = {"color": RED, "symbol": "circle-open", "size": marker_size(result) + 10, "line": {"width": 2.5}}
    texts = [f"No. {row + 1}: {reason}" for row, reason in reasons.items()]
    return [
        dots(heads, "Breaks a rule", **ring).update(
            text=texts, hovertemplate="%{text}<extra></extra>", showlegend=True
        )
    ]


def layout(result: DesignRecord, name: str) -> None:
    """The numbered boreholes on the plot."""
    draw(plan(result, [], _boreholes(result)).update_layout(height=420), "The layout")
    list_reasons(reasons_in(result))


def before(result: DesignRecord) -> tuple[str, Array] | None:
    """The layout that a search compares its own with, under its name."""
    arrays = result.arrays
    if result.summary.get("start") == "given":
        return "Before", arrays["initial_positions"]
    if "grid_positions" in arrays:
        return "Best regular grid", arrays["grid_positions"]
    return ("First packing", arrays["initial_positions"]) if "initial_positions" in arrays else None


def before_and_after(result: DesignRecord, name: str) -> None:
    """That layout beside the one that was found."""
    after = result.arrays["positions"]
    label, earlier = before(result) or ("", after)
    ways = [trails(np.array([earlier, after]))] if label == "Before" else []
    first = dots(earlier, label, color=RED, size=marker_size(result)).update(showlegend=False)
    new = "Planned" if result.summary["command"] == "plan" else "After"
    panels = {label: (len(earlier), [first]), new: (len(after), [*ways, *_boreholes(result)])}
    for column, (title, (count, traces)) in zip(st.columns(2), panels.items(), strict=True):
        with column:
            st.markdown(f"**{title}**, {counted(count, 'borehole')}")
            figure = plan(result, [], traces).update_layout(height=420)
            if title == label:  # the trenches are those of the other layout
                figure.update_traces(visible=False, selector={"name": "Trenches"})
            draw(figure, f"Layout: {title}")
    list_reasons(reasons_in(result))


def side_by_side(results: Mapping[str, DesignRecord]) -> None:
    """The layouts of several runs."""
    for number, (column, title) in enumerate(zip(st.columns(len(results)), results, strict=True), 1):
        figure = plan(results[title], [], _boreholes(results[title])).update_layout(
            height=360, showlegend=False
        )
        with column:
            st.text(title)
            draw(figure, f"Layout of run {number}")


def in_space(result: DesignRecord, name: str) -> None:
    """The boreholes under the plot, to be turned with the mouse."""

    def curve(points: Array, label: str, colour: str, width: float, **more: Any) -> go.Scatter3d:
        x, y, z = np.pad(points, [(0, 0), (0, 3 - points.shape[1])]).T  # an outline lies at the surface
        style = {"color": colour, "width": width}
        return go.Scatter3d(
            x=x, y=y, z=z, mode="lines", name=label, line=style, **{"hoverinfo": "skip"} | more
        )

    paths = ends(result)
    arrays = result.arrays
    numbers = np.repeat(np.arange(1, paths.shape[1] + 1), 3).astype(str)
    hover = {
        "text": numbers,
        "hovertemplate": "No. %{text}: %{z:.0f} m deep<extra></extra>",
        "hoverinfo": None,
    }
    traces = [curve(broken(paths), "Boreholes", BLUE, 5, **hover)]
    outlines = []
    if len(arrays["boundary"]):
        outlines.append(("Plot", arrays["boundary"], GREEN))
    outlines += [(label, rings, GREY if label == "No-go" else ORANGE) for label, rings, _ in _zones(result)]
    if "trenches" in arrays:
        outlines.append(("Trenches", broken(arrays["trenches"].swapaxes(0, 1)), RED))
    traces += [curve(rings, label, colour, 4) for label, rings, colour in outlines]
    points = np.vstack([*paths[..., :2], *(rings for _, rings, _ in outlines)])
    east, north = np.maximum(np.nanmax(points, axis=0) - np.nanmin(points, axis=0), 10.0)
    depth = paths[..., 2].max()
    side = max(east, north)
    height = min(depth, 1.2 * side)
    scene = {
        "xaxis": {"title": "x (m)"},
        "yaxis": {"title": "y (m)"},
        "zaxis": {"title": "Depth (m)", "autorange": "reversed"},
        "aspectratio": {"x": east / side, "y": north / side, "z": height / side},
        "camera": {"eye": {"x": 1.2, "y": -1.8, "z": 0.9}},
    }
    draw(
        chart(traces, "", "", height=520).update_layout(scene=scene, hovermode="closest"),
        "The boreholes in 3D",
    )
    words = f" Depth is shortened {depth / height:.1f} times, so tilts look larger."
    st.caption(f"Drag to turn it.{words if depth > 1.05 * height else ''}")
