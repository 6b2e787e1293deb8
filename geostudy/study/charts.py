"""The plain charts of the book's chapters on the paper."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import LogLocator
from numpy.typing import ArrayLike

from geostudy.arrays import Array
from geostudy.figures.style import BLUE, DIFFERENCE_MAP, GREY, RED, SKY, panels
from geostudy.problem import Problem


@dataclass(frozen=True)
class Chart:
    """One panel: `lines` are x and y by label. `log` names the logarithmic axes, as "x", "y" or "xy"."""

    xlabel: str
    ylabel: str
    lines: Mapping[str, tuple[ArrayLike, ArrayLike]]
    log: str = ""
    marker: str = ""
    title: str = ""
    ticks: tuple[float, ...] = ()
    """Where the x axis is labelled, if not at round numbers."""
    legend: str | tuple[float, float] = "best"


def charts(*parts: Chart) -> Figure:
    """Charts side by side."""
    figure, axes = panels(len(parts), size=(max(4.3 * len(parts), 6.0), 3.5))
    for one, part in zip(axes, parts, strict=True):
        for number, (label, line) in enumerate(part.lines.items()):
            dashes = ("-", "--", "-.", ":")[number % 4]
            one.plot(*line, linestyle=dashes, marker=part.marker, markersize=4, label=label)
        for name in part.log:
            _make_logarithmic(one, name)
        if part.ticks:
            one.set_xticks(part.ticks)
        one.set(xlabel=part.xlabel, ylabel=part.ylabel, title=part.title)
        one.grid(alpha=0.3)
        if len(part.lines) > 1:
            one.legend(edgecolor="none", framealpha=0.9, fontsize="small", loc=part.legend)
    return figure


def _make_logarithmic(axes: Axes, name: str) -> None:
    """Put the axis "x" or "y" on a logarithmic scale, labelled with plain numbers where these are short."""
    axes.set(**{f"{name}scale": "log"})
    axis = getattr(axes, f"{name}axis")
    low, high = axis.get_view_interval()
    if high < 200 * low:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    if low > 1e-4 and high < 1e5:
        axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter("")


def solver_gaps(problem: Problem, runs: Mapping[str, Mapping[str, Array]], limit: float = 0.3) -> Figure:
    """Green minus FDM over the field, on one scale of ±`limit` K, for four runs of `comparison.compare`."""
    figure, axes = panels(2, 2, size=(7.4, 6.4), sharex=True, sharey=True)
    right, top = problem.domain.half_sides
    for one, (label, run) in zip(axes, runs.items(), strict=True):
        gap = (run["green"] - run["fdm"])[-1, 0]
        image = one.pcolormesh(run["x"], run["y"], gap, cmap=DIFFERENCE_MAP, vmin=-limit, vmax=limit)
        title = f"{label}: {100 * run['disturbance_error'][-1]:.0f} %"
        one.set(title=title, xlabel="x (m)", ylabel="y (m)", aspect="equal")
        one.set(xlim=(-right, right), ylim=(-top, top))
        one.label_outer()
    figure.colorbar(
        image, ax=axes, extend="both", aspect=30, label="Green's function minus finite differences (K)"
    )
    return figure


def rule_map(fitting: Mapping[tuple[float, float], Sequence[int]], chosen: tuple[float, float]) -> Figure:
    """The paper's figures that hold, by ring radius and longest move in metres, with a frame on `chosen`."""
    radii, moves = (sorted(set(values)) for values in zip(*fitting, strict=True))
    figure, (axes,) = panels(size=(6.0, 3.5))
    for rule, figures in fitting.items():
        x = radii.index(rule[0])
        y = moves.index(rule[1])
        whole = len(figures) == 3
        shade = {"color": BLUE} if whole else {"color": SKY, "alpha": 0.15 * len(figures)}
        axes.add_patch(Rectangle((x - 0.48, y - 0.47), 0.96, 0.94, linewidth=0)).set(**shade)
        words = ", ".join(map(str, figures)) or "none"
        axes.text(x, y, words, ha="center", va="center", color="white" if whole else "black")
        if rule == chosen:
            axes.add_patch(Rectangle((x - 0.48, y - 0.47), 0.96, 0.94, fill=False, color=RED, lw=3, zorder=2))
    axes.set_xticks(range(len(radii)), [f"{one:g}" for one in radii])
    axes.set_yticks(range(len(moves)), [f"{one:g}" for one in moves])
    axes.set(
        xlim=(-0.5, len(radii) - 0.5), ylim=(-0.5, len(moves) - 0.5), title="Figures whose description holds"
    )
    axes.set(xlabel="Radius of the rings (m)", ylabel="Longest move (m)")
    return figure


def geometry(problem: Problem, positions: ArrayLike, depth: float) -> Figure:
    """The field from above and from the side, with the plane at `depth` that the maps show."""
    figure, (plan, side) = panels(2, size=(8.6, 3.8), width_ratios=(1, 1.6))
    x, y = np.transpose(positions)
    right, top = problem.domain.half_sides
    floor = problem.domain.depth
    plan.plot(x, y, "s", color=BLUE, markersize=4)
    plan.set(title="From above", xlabel="x (m)", ylabel="y (m)", ylim=(-top, top))
    layer = Rectangle((-right, 0), 2 * right, problem.soil.profile_depth, color=SKY, alpha=0.2, linewidth=0)
    cooler = problem.soil.surface_temperature < problem.soil.deep_temperature
    side.add_patch(layer).set_label("Cooler upper soil" if cooler else "Upper soil")
    side.vlines(np.unique(x), 0, problem.exchanger.length, color=BLUE, linewidth=2.5, label="Exchangers")
    side.axhline(depth, color=GREY, linestyle="--", linewidth=1, label="Plane of the maps")
    side.set(title="From the side", xlabel="x (m)", ylabel="Depth z (m)", ylim=(floor, 0))
    side.legend(frameon=False, loc="lower center", ncols=2, fontsize="small")
    plan.set(xlim=(-right, right), aspect="equal")
    # At true scale, a narrow block would leave no room for the legend.
    side.set(xlim=(-right, right), aspect="equal" if 2 * right > 1.5 * floor else "auto")
    return figure
