"""What the interactive charts share. They take Streamlit's theme, and hold no text from a user's files."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go
import streamlit as st
from plotly.colors import sequential

from geostudy.arrays import Array

# As in `geostudy.figures.style`, which would load Matplotlib.
BLUE = "#1F83C3"
RED = "#D55E00"
GREEN = "#009E73"
ORANGE = "#E69F00"
PURPLE = "#CC79A7"
GREY = "#888888"


def chart(traces: Sequence[Any], x: str, y: str, *, plan: bool = False, height: int = 430) -> go.Figure:
    """A figure with its axis titles. A `plan` has one scale on both axes."""
    figure = go.Figure(list(traces))
    figure.update_layout(
        height=height,
        margin={"l": 0, "r": 10, "t": 30, "b": 0},
        legend={"orientation": "h", "y": 1.0, "yanchor": "bottom", "x": 0, "traceorder": "normal"},
        xaxis={"title": x, "zeroline": False, "exponentformat": "none"},
        yaxis={"title": y, "zeroline": False, "exponentformat": "none"},
        hovermode="closest" if plan else "x unified",
    )
    if plan:
        figure.update_xaxes(constrain="domain", showgrid=False)
        figure.update_yaxes(scaleanchor="x", constrain="domain", constraintoward="top", showgrid=False)
    return figure


def draw(figure: go.Figure, description: str) -> None:
    """Put a figure on the page. `description` is for screen readers, and tells the charts apart."""
    config = {"displaylogo": False, "modeBarButtonsToRemove": ["select2d", "lasso2d", "autoScale2d"]}
    st.plotly_chart(figure, config=config, alt=description)


def line(
    x: Any, y: Any, name: str, colour: str, dash: str = "solid", width: float = 2, **more: Any
) -> go.Scatter:
    """A curve."""
    style = {"color": colour, "dash": dash, "width": width}
    return go.Scatter(x=x, y=y, name=name, mode="lines", line=style, **more)


def outline(points: Array, name: str, colour: str, **style: Any) -> go.Scatter:
    """A line on a plan through `points` (count, 2), broken where they are NaN."""
    return line(points[:, 0], points[:, 1], name, colour, hoverinfo="skip", **style)


def dots(points: Array, name: str, **marker: Any) -> go.Scatter:
    """Numbered points (count, 2) on a plan."""
    return go.Scatter(
        x=points[:, 0],
        y=points[:, 1],
        name=name,
        mode="markers",
        marker=marker,
        text=np.arange(1, len(points) + 1).astype(str),
        hovertemplate="No. %{text}: x = %{x:.2f} m, y = %{y:.2f} m<extra></extra>",
    )


def trails(path: Array) -> go.Scatter:
    """A thin line along each borehole's way, from `path` (steps, count, 2)."""
    return outline(broken(path), "Path", GREY, width=1, showlegend=False)


def broken(path: Array) -> Array:
    """The lines in `path` (steps, count, axes) as one, with a row of NaN after each."""
    return np.concatenate([path, np.full_like(path[:1], np.nan)]).swapaxes(0, 1).reshape(-1, path.shape[-1])


def heat_map(
    x: Array, y: Array, values: Array, unit: str, span: tuple[float, float], scale: Any = "Viridis"
) -> go.Heatmap:
    """A plane (y, x) with its value on hover."""
    return go.Heatmap(
        x=x,
        y=y,
        z=values,
        zmin=span[0],
        zmax=max(span[1], span[0] + 1e-3),
        colorscale=scale,
        zsmooth="best",
        colorbar={"title": unit, "thickness": 12},
        hovertemplate=f"%{{z:.3f}} {unit} at (%{{x:.1f}}, %{{y:.1f}}) m<extra></extra>",
    )


def stretched(values: Array) -> list[tuple[float, str]]:
    """Viridis, with most of its colours at the end of the range where most of `values` lie."""
    low, middle, high = np.quantile(values, [0, 0.5, 1])
    stops = np.linspace(0, 1, len(sequential.Viridis))
    if high - middle < (high - low) / 4:
        stops = stops ** (1 / 3)
    elif middle - low < (high - low) / 4:
        stops = 1 - (1 - stops) ** (1 / 3)
    return list(zip(stops.tolist(), sequential.Viridis, strict=True))


def remark(text: str, colour: str = "off") -> dict[str, str]:
    """The arguments that put a few words under a metric."""
    return {"delta": text, "delta_color": colour, "delta_arrow": "off"}


def pick(label: str, values: Array, key: str, hint: str, start: int = -1) -> int:
    """A slider over stored times or depths. Returns the index."""
    texts = [f"{value:g}" for value in values]
    if len(texts) == 1:
        st.caption(f"{label}: {texts[0]}")
        return 0
    key = f"{key}:{label}:{hash(tuple(texts))}"
    return texts.index(
        st.select_slider(label, texts, texts[start], key=key, help=hint, persist_state="session")
    )
