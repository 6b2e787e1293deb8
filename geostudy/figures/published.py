"""Figures of the published model."""

from collections.abc import Mapping
from typing import Any, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import FuncNorm, Normalize, PowerNorm
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.patches import Rectangle
from matplotlib.ticker import LogLocator, MaxNLocator, StrMethodFormatter

from geostudy.arrays import Array
from geostudy.figures.style import BLUE, DIFFERENCE_MAP, GREY, RED, TEMPERATURE_MAP, panels
from geostudy.files.records.published import PublishedRecord
from geostudy.files.schema.published import SOLVER_NAMES, PublishedSettings
from geostudy.problem import Problem


def temperature_maps(
    x: Array, y: Array, planes: Mapping[str, Array], title: str = "", *, section: bool = False
) -> Figure:
    """Planes, (y, x) in kelvin by label, on one colour scale. Two planes also get their difference.

    With `section`, `y` is the depth. Otherwise the colours are stretched towards the end where most of the
    plane lies: the warm one in winter, and the cold one in summer.
    """
    labels = list(planes)
    values = list(planes.values())
    count = 3 if len(values) == 2 else len(values)
    figure, axes = panels(
        count, size=(max(3.5 * count, 4.8), 3.7 if section else 4.5), sharex=True, sharey=True
    )
    figure.set_layout_engine("compressed")  # the default cuts off the titles of square panels
    low, high = _rounded_range(float(np.min(values)), float(np.max(values)))
    middle = (float(np.median(values)) - low) / (high - low)
    stretched = not section and abs(middle - 0.5) > 0.25
    scale: Normalize = PowerNorm(3 if stretched else 1, low, high)
    if stretched and middle < 0.5:
        scale = FuncNorm((lambda value: (value - high) ** 3, lambda cube: high + np.cbrt(cube)), low, high)
    half_x = (x[1] - x[0]) / 2
    half_y = (y[1] - y[0]) / 2
    extent = (x[0] - half_x, x[-1] + half_x, y[0] - half_y, y[-1] + half_y)

    def draw(one: Axes, plane: Array, heading: str, **colours: Any) -> AxesImage:
        one.set(title=heading, xlabel="x (m)")
        return one.imshow(plane, origin="lower", extent=extent, interpolation="nearest", **colours)

    for one, label, plane in zip(axes, labels, values, strict=False):
        image = draw(one, plane, label, cmap=TEMPERATURE_MAP, norm=scale)
    bar = figure.colorbar(image, ax=axes[: len(values)], location="bottom", aspect=18 * len(values))
    if stretched:
        bar.set_ticks(_round_ticks(scale, low, high, room=0.2 / len(values)))
    bar.formatter = StrMethodFormatter("{x:.8g}")
    bar.set_label("Temperature (K), stretched scale" if stretched else "Temperature (K)")
    if len(values) == 2:
        gap = values[1] - values[0]
        # A few nodes on the exchangers would otherwise take up the whole scale.
        limit = max(float(np.quantile(np.abs(gap), 0.998)), 1e-3)
        heading = f"{labels[1]} minus\n{labels[0]}"
        image = draw(axes[2], gap, heading, cmap=DIFFERENCE_MAP, vmin=-limit, vmax=limit)
        beyond = "both" if np.abs(gap).max() > limit else "neither"
        bar = figure.colorbar(
            image, ax=axes[2], location="bottom", aspect=18, extend=beyond, label="Difference (K)"
        )
        bar.locator = MaxNLocator(5, steps=[1, 2, 5, 10], symmetric=True)
    axes[0].set_ylabel("Depth (m)" if section else "y (m)")
    if section:
        axes[0].invert_yaxis()
    figure.suptitle(title)
    return figure


def error_history(
    days: Array,
    paper_error: Array,
    disturbance_error: Array,
    title: str = "",
    *,
    stated: tuple[float, float] | None = None,
) -> Figure:
    """Both error measures at each step. `stated` are the first and last errors that the paper gives."""
    figure, (left, right) = panels(2, size=(8.6, 3.4), sharex=True)
    left.plot(days, paper_error, color=BLUE, label="Here")
    if stated:
        left.plot(days[[0, -1]], stated, "D", color="black", clip_on=False, label="Stated in the paper")
        left.legend(frameon=False, loc="upper left")
    left.ticklabel_format(axis="y", scilimits=(0, 0), useMathText=True)
    left.set_ylabel("Error by the paper's measure")
    right.plot(days, 100 * disturbance_error, color=RED)
    right.set_ylabel("Error relative to the disturbance (%)")
    for one in (left, right):
        one.set(xlabel="Time (days)", xlim=(0, days[-1]), ylim=(0, None))
        one.grid(alpha=0.3)
    figure.suptitle(title)
    return figure


def radial_profiles(distances: Array, temperatures: Mapping[str, Array], title: str = "") -> Figure:
    """Temperatures by label against the distance from an exchanger, and how each differs from the first."""
    figure, (left, right) = panels(2, size=(8.6, 3.4), sharex=True)
    first = next(iter(temperatures))
    for label, values in temperatures.items():
        style = "-" if label == first else "--"
        left.semilogx(distances, values, style, label=label)
        right.semilogx(distances, values - temperatures[first], style)
    left.set_ylabel("Temperature (K)")
    right.set_ylabel(f"Minus {first} (K)")
    left.legend(frameon=False)
    for one in (left, right):
        one.set_xlabel("Distance from the axis (m)")
        one.xaxis.set_major_formatter("{x:g}")
        one.grid(alpha=0.3)
    figure.suptitle(title)
    return figure


def depth_profiles(z: Array, temperatures: Mapping[str, Array], title: str = "") -> Figure:
    """Temperatures by label against depth. A short profile, such as a pipe leg, takes the first depths."""
    figure, (axes,) = panels(size=(5.2, 4.4))
    for label, values in temperatures.items():
        axes.plot(values, z[: len(values)], label=label)
    axes.set(xlabel="Temperature (K)", ylabel="Depth (m)", ylim=(z[-1], z[0]), title=title)
    axes.grid(alpha=0.3)
    axes.legend(frameon=False)
    return figure


def layouts(problem: Problem, paths: Mapping[str, Array]) -> Figure:
    """A panel for each path by label, (iterations + 1, count, 2): where the exchangers start, go and end."""
    figure, axes = panels(
        len(paths), size=(max(3.7 * len(paths), 4.8), 5.2 if len(paths) == 1 else 4.7), sharey=True
    )
    for one, (label, path) in zip(axes, paths.items(), strict=True):
        _draw_path(one, problem, path)
        one.set_title(label)
    axes[0].set_ylabel("y (m)")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False)
    return figure


def descent(problem: Problem, path: Array, objective: Array) -> Figure:
    """The optimiser's path beside the objective at each iteration."""
    figure, (left, right) = panels(2, size=(9.2, 4.7))
    _draw_path(left, problem, path)
    left.set_ylabel("y (m)")
    right.plot(objective, ".-", markersize=4)
    right.set(xlabel="Iteration", ylabel="Objective F (K²)")
    if objective.min() > 0 and objective.max() > 10 * objective.min():
        right.set_yscale("log")
        right.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        right.yaxis.set_major_formatter("{x:g}")
        right.yaxis.set_minor_formatter("")
    right.xaxis.set_major_locator(MaxNLocator(integer=True))
    right.grid(alpha=0.3)
    figure.legend(loc="outside lower left", ncols=2, frameon=False)
    return figure


def result_figures(result: PublishedRecord) -> dict[str, Figure]:
    """The figures by name: `temperature` and, where they apply, `start`, `error`, `radial` and `layout`."""
    arrays = result.arrays
    solvers = result.summary["solvers"]
    depth = result.summary["depth"]
    by_name = cast(Mapping[str, Array], arrays)
    x = arrays["x"]
    y = arrays["y"]
    level = int(np.abs(arrays["depths"] - depth).argmin())
    where = f"Depth {depth:g} m, after {arrays['days'][-1]:g} days"
    last = {SOLVER_NAMES[name]: by_name[name][-1, level] for name in solvers}
    figures = {"temperature": temperature_maps(x, y, last, where)}
    if "fdm" in solvers and "path" not in arrays:
        figures["start"] = temperature_maps(
            x, y, {f"Depth {depth:g} m, at the start": arrays["fdm"][0, level]}
        )
    if "paper_error" in arrays:
        errors = (arrays["paper_error"], arrays["disturbance_error"])
        title = " against ".join(last)
        figures["error"] = error_history(arrays["step_days"], *errors, f"{title}, at {depth:g} m")
    if "radial_distance" in arrays:
        curves = {SOLVER_NAMES[name]: by_name[f"radial_{name}"] for name in solvers}
        figures["radial"] = radial_profiles(arrays["radial_distance"], curves, where)
    if "path" in arrays:
        problem = cast(PublishedSettings, result.scenario.settings).problem()
        figures["layout"] = descent(problem, arrays["path"], arrays["objective"])
    return figures


def _rounded_range(low: float, high: float) -> tuple[float, float]:
    """The range widened to round values, by at most a tenth at each end. It spans at least a millikelvin."""
    high = max(high, low + 1e-3)
    unit = 10.0 ** (np.floor(np.log10(high - low)) - 1)
    # An overshoot that no eye could see does not earn another unit.
    return float(np.floor(low / unit + 0.01) * unit), float(np.ceil(high / unit - 0.01) * unit)


def _round_ticks(scale: Normalize, low: float, high: float, room: float) -> list[float]:
    """Ticks for an uneven colour bar: the roundest values that lie `room` of its length apart."""
    decade = 10.0 ** np.floor(np.log10(high - low))
    ticks: list[float] = []
    for unit in decade * np.array([10, 1, 0.5, 0.1]):
        if len(ticks) >= 4 and unit < decade / 2:
            break
        for value in unit * np.arange(np.floor(high / unit + 1e-6), low / unit - 1e-6, -1):
            if all(abs(scale(value) - scale(tick)) >= room for tick in ticks):
                ticks.append(float(np.clip(value, low, high)))
    return sorted(ticks)


def _draw_path(axes: Axes, problem: Problem, path: Array) -> None:
    right = problem.domain.width / 2
    top = problem.domain.breadth / 2
    axes.add_patch(Rectangle((-right, -top), 2 * right, 2 * top, fill=False, edgecolor=GREY, linewidth=0.8))
    if problem.soil.right_diffusivity is not None:
        axes.add_patch(Rectangle((0, -top), right, 2 * top, color=GREY, alpha=0.12, linewidth=0))
        for side, value in zip((-1, 1), problem.soil.diffusivities, strict=True):
            axes.text(side * right / 2, 1.06 * top, f"α = {value:g} m²/day", ha="center", fontsize="small")
    axes.add_collection(LineCollection(list(path.swapaxes(0, 1)), colors=GREY, linewidths=0.7))
    axes.plot(*path[0].T, "o", color=BLUE, fillstyle="none", markersize=5, label="Start")
    axes.plot(*path[-1].T, "*", color=RED, markersize=8, label="End")
    axes.set(xlabel="x (m)", xlim=(-1.1 * right, 1.1 * right), ylim=(-1.1 * top, 1.17 * top), aspect="equal")
