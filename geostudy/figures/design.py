"""Figures of a design result."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from geostudy.arrays import Array
from geostudy.figures.style import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, TEMPERATURE_MAP, panels
from geostudy.files.records.design import DesignRecord, crossings, fluid_series, limit_levels

_MOST_MAPS = 6
_MOST_PROBES = 7
_LIMIT_COLOURS = {
    "leaving": GREY,
    "mean": GREEN,
    "entering": BLUE,
    "monthly": PURPLE,
    "monthly_leaving": ORANGE,
}


def result_figures(result: DesignRecord) -> dict[str, Figure]:
    """All figures of a result, by name."""
    return {name: make(result) for name, make in figure_makers(result).items()}


def figure_makers(result: DesignRecord) -> dict[str, Callable[[DesignRecord], Figure]]:
    """The functions that draw them."""
    makers: dict[str, Callable[[DesignRecord], Figure]] = {
        "layout": layout,
        "temperatures": temperatures,
        "soil-map": soil_map,
        "soil-section": soil_section,
        "heat": heat,
        "gfunction": g_function,
    }
    if result.arrays["probes"].size:
        makers["probes"] = probes
    return makers


def draw_site(axes: Axes, result: DesignRecord, colour: str = "black") -> None:
    """The plot, its zones, the trenches, the neighbours and the change of soil, on plan axes in metres."""
    arrays = result.arrays
    if len(arrays["boundary"]):
        axes.plot(*arrays["boundary"].T, color=colour, linewidth=1, label="Plot", zorder=1.5)
    on_map = colour != "black"  # where dense hatching would hide the temperatures
    _hatch(axes, arrays["no_go"], "/" if on_map else "///", "No-go", colour if on_map else GREY)
    _hatch(axes, arrays.get("keep_clear", np.empty((0, 2))), "x" if on_map else "xxx", "Keep clear", RED)
    if "manifold" in arrays:
        starts, ends = arrays["trenches"].swapaxes(0, 1)
        _courses(axes, starts, ends, color=ORANGE, label="Trenches", linewidth=0.9 if on_map else 1.6)
        style: dict[str, Any] = {"markersize": 4 if on_map else 7, "markeredgecolor": "black", "zorder": 2.8}
        axes.plot(*arrays["manifold"], "D", color=ORANGE, label="Manifold", **style)
    if "neighbour_toes" in arrays:
        _courses(axes, arrays["neighbour_positions"], arrays["neighbour_toes"], color=PURPLE)
    if len(arrays["neighbour_positions"]):
        axes.plot(*arrays["neighbour_positions"].T, "s", color=PURPLE, markersize=3.5, label="Neighbours")
    if len(arrays["interface"]):
        start, end = map(tuple, arrays["interface"])
        kept = axes.dataLim.frozen()
        axes.axline(start, end, color=GREEN, linestyle="--", linewidth=1, label="Change of soil")
        axes.dataLim.set(kept)
    axes.set(xlabel="x (m)", ylabel="y (m)", aspect="equal")
    axes.ticklabel_format(useOffset=False, style="plain")
    axes.xaxis.set_major_locator(_few(4 if np.abs(arrays["positions"]).max() > 1e4 else 6))


def _hatch(axes: Axes, zones: Array, hatch: str, label: str, colour: str) -> None:
    if not len(zones):
        return
    ends = np.flatnonzero(np.isnan(zones[:, 0]))
    rings = [Path(zones[start:end], closed=True) for start, end in zip([0, *ends + 1], ends, strict=False)]
    shape = Path.make_compound_path(*rings)
    axes.add_patch(PathPatch(shape, fill=False, hatch=hatch, linewidth=0.6, label=label, edgecolor=colour))


def _courses(axes: Axes, heads: Array, toes: Array, linewidth: float = 0.9, **style: Any) -> None:
    """A line from each head to its toe."""
    lines = np.stack([heads, toes[:, :2], np.full(heads.shape, np.nan)], axis=1).reshape(-1, 2)
    axes.plot(*lines.T, linewidth=linewidth, zorder=2.5, **style)


def layout(result: DesignRecord) -> Figure:
    """The plot with each borehole coloured by its heat, over the layout it is compared with."""
    arrays = result.arrays
    found = result.summary
    figure, (axes,) = _panels(size=(7.4, 1.7 + 5.2 * _shape(result)))
    size = float(np.clip(4000 / found["count"], 6, 55))
    given = found.get("start") == "given"
    before = arrays.get("initial_positions") if given else arrays.get("grid_positions")
    if before is not None:
        label = "Start" if given else f"Best grid ({len(before)})"
        axes.scatter(*before.T, s=size / 2, marker="x", color=GREY, linewidths=0.8, label=label)
    positions = arrays["positions"]
    heats = arrays["borehole_heat"][-1]
    margin = 0.01 * np.abs(heats).max() + 1e-6
    dots = axes.scatter(
        *positions.T,
        size,
        heats,
        cmap="cividis",
        vmin=heats.min() - margin,
        vmax=heats.max() + margin,
        edgecolors="black",
        linewidths=0.5,
        zorder=3,
        label="Boreholes",
    )
    if drilled := found["drilled"]:
        axes.scatter(
            *positions[:drilled].T, 3 * size, "none", marker="s", edgecolors=RED, label="Already drilled"
        )
    if found.get("max_tilt"):
        _courses(axes, positions, arrays["toes"], color=BLUE, label="From head to toe")
    draw_site(axes, result)
    axes.set(xlim=arrays["map_x"][[0, -1]], ylim=arrays["map_y"][[0, -1]])
    if "manifold" in arrays:  # it may lie beyond the map
        x, y = arrays["manifold"]
        axes.set(xlim=_widened(axes.get_xlim(), x), ylim=_widened(axes.get_ylim(), y))
    axes.set_title(f"{found['count']} boreholes" if found["count"] > 1 else "1 borehole", y=1)
    figure.colorbar(
        dots, ticks=_few(), label=f"Net heat from the ground in year {found['years']} (MWh)", shrink=0.85
    )
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    return figure


def _widened(limits: tuple[float, float], value: float) -> tuple[float, float]:
    """An axis's limits, moved if need be so that a marker at `value` shows whole."""
    low, high = limits
    room = 0.03 * (max(high, value) - min(low, value))
    return min(low, value - room), max(high, value + room)


def temperatures(result: DesignRecord) -> Figure:
    """The range of the fluid's temperatures against their limits, and that of the load."""
    arrays = result.arrays
    found = result.summary
    figure, (upper, lower) = _panels(1, 2, (7.4, 5.2), sharex=True, height_ratios=(2.2, 1))
    hours = _band_hours(found["years"])

    def band(axes: Axes, values: Array, **style: Any) -> None:
        groups = values.reshape(-1, hours)
        years = (np.arange(len(groups)) + 0.5) * hours / 8760
        axes.fill_between(years, groups.min(axis=1), groups.max(axis=1), linewidth=0.6, **style)

    band(upper, arrays["leaving"], color="#c4c4c4", label="Leaving the heat pump")
    band(upper, arrays["mean_fluid"], color=GREEN, alpha=0.7, label="Mean")
    band(upper, arrays["entering"], color=BLUE, alpha=0.8, label="Entering it")
    bounds = limit_levels(result)
    for on, label in (("monthly", "Monthly mean"), ("monthly_leaving", "Monthly mean, leaving")):
        if on in bounds:
            daily = fluid_series(result)[on][::24]
            upper.plot(np.arange(len(daily)) / 365, daily, color=_LIMIT_COLOURS[on], lw=0.8, label=label)
    for on, levels in bounds.items():
        colour = _LIMIT_COLOURS[on] if len(bounds) > 1 else RED
        label = f"Limits ({on.replace('_', ' ')})"
        upper.hlines(levels, 0, found["years"], colour, "--", label=label, linewidth=1)
    if nearest := found["deciding"]:
        upper.plot(
            nearest["hour"] / 8760, nearest["temperature"], "o", color=RED, fillstyle="none", clip_on=False
        )
    upper.set(ylabel="Fluid temperature (°C)", xlim=(0, found["years"]))
    band(lower, arrays["heat"] / 1e3, color=GREY)
    lower.set(xlabel="Time (years)", ylabel="From the ground (kW)")
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    return figure


def _band_hours(years: int) -> int:
    """The hours that one point of a band spans: a day, five days or a month. Each divides a year."""
    if years <= 3:
        return 24
    if years <= 40:
        return 120
    return 730


def soil_map(result: DesignRecord) -> Figure:
    """Soil temperature in plan, on one scale, at up to six of the scenario's times."""
    arrays = result.arrays
    shown = np.unique(np.linspace(0, len(arrays["maps"]) - 1, _MOST_MAPS).round().astype(int))
    columns = min(len(shown), 2 if len(shown) == 4 else 3)
    rows = math.ceil(len(shown) / columns)
    if columns == 1:  # inches
        width = 7.4
        map_width = 5.2
    else:
        width = 9.4
        map_width = 7.4 / columns
    height = 0.6 + rows * (0.5 + map_width * _shape(result))
    figure, axes = _panels(columns, rows, (width, height), sharex=True, sharey=True)
    levels = _levels(arrays["maps"][shown])
    for one, index in zip(axes, shown, strict=False):
        filled = one.contourf(
            arrays["map_x"], arrays["map_y"], arrays["maps"][index], levels, cmap=TEMPERATURE_MAP
        )
        draw_site(one, result, "white")
        one.plot(
            *crossings(result).T,
            "o",
            color="white",
            markersize=3 / columns**0.5,
            markeredgecolor="black",
            markeredgewidth=0.4,
        )
        one.plot(*arrays["section_ends"].T, ":", color="white", linewidth=0.8)
        one.set(xlim=arrays["map_x"][[0, -1]], ylim=arrays["map_y"][[0, -1]])
        one.set_title(f"Year {arrays['map_years'][index]:g}, {result.summary['map_depth']:.3g} m deep", y=1)
        one.label_outer()
    for spare in axes[len(shown) :]:
        spare.set_visible(False)
    figure.colorbar(filled, ticks=_few(), ax=axes, label="Soil temperature (°C)", shrink=0.85)
    return figure


def soil_section(result: DesignRecord) -> Figure:
    """Soil temperature under the dotted line of the map, at its last time."""
    arrays = result.arrays
    figure, (axes,) = _panels(size=(7.4, 4.2))
    values = arrays["section"]
    filled = axes.contourf(
        arrays["section_distance"], arrays["section_depths"], values, _levels(values), cmap=TEMPERATURE_MAP
    )
    start, end = (f"({x:.1f}, {y:.1f})" for x, y in arrays["section_ends"])
    axes.set(xlabel=f"Distance from {start} towards {end} (m)", ylabel="Depth (m)")
    axes.set_title(f"Year {arrays['map_years'][-1]:g}", y=1)
    axes.invert_yaxis()
    figure.colorbar(filled, ticks=_few(), label="Soil temperature (°C)")
    return figure


def heat(result: DesignRecord) -> Figure:
    """The field's heat in each year, and each borehole's in the first and the last."""
    arrays = result.arrays
    last = result.summary["years"]
    figure, (left, right) = _panels(2, size=(8.4, 3.4))
    edges = np.arange(last + 1) + 0.5
    left.stairs(arrays["extracted"], edges, fill=True, color=BLUE, label="Extracted")
    left.stairs(-arrays["injected"], edges, fill=True, color=RED, label="Injected")
    left.set(xlabel="Year", ylabel="Heat from the ground (MWh)")
    numbers = np.arange(1, result.summary["count"] + 1)
    for year, colour in {1: GREY, last: GREEN}.items():
        right.plot(numbers, arrays["borehole_heat"][year - 1], ".", color=colour, label=f"Year {year}")
    right.set(xlabel="Borehole", ylabel="Net heat from the ground (MWh)")
    right.ticklabel_format(useOffset=False)
    for axes in (left, right):
        axes.xaxis.set_major_locator(_few(integer=True, min_n_ticks=1))
    figure.legend(loc="outside upper center", ncols=4, frameon=False)
    return figure


def g_function(result: DesignRecord) -> Figure:
    """The g-function, from one hour to the horizon."""
    figure, (axes,) = _panels(size=(6.0, 3.6))
    axes.plot(result.arrays["log_times"], result.arrays["g"])
    years = result.summary["time_scale"] / (8760 * 3600)
    axes.set(xlabel=f"ln(t/ts), with ts = {years:.3g} years", ylabel="g", ylim=(0, None))
    axes.grid(alpha=0.3)
    return figure


def probes(result: DesignRecord) -> Figure:
    """Soil temperature at the first few probes."""
    figure, (axes,) = _panels(size=(7.4, 3.8))
    places = dict(result.scenario.settings)["output"].probes[:_MOST_PROBES]
    for (x, y, depth), series in zip(places, result.arrays["probes"].T, strict=False):
        axes.plot(
            result.arrays["probe_days"] / 365,
            series,
            linewidth=1,
            label=f"({x:.9g}, {y:.9g}), {depth:g} m deep",
        )
    axes.set(xlabel="Time (years)", ylabel="Soil temperature (°C)", xlim=(0, result.summary["years"]))
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    return figure


def _few(spaces: int = 6, **options: Any) -> MaxNLocator:
    """Round ticks, and few of them: they take most of the time that drawing does."""
    return MaxNLocator(spaces, steps=[1, 2, 5, 10], **options)


def _panels(*arguments: Any, **options: Any) -> Any:
    figure, axes = panels(*arguments, **options)
    for one in axes:
        one.xaxis.set_major_locator(_few(8))
        one.yaxis.set_major_locator(_few())
    return figure, axes


def _shape(result: DesignRecord) -> float:
    """Height over width of the mapped area, within what a page can show."""
    return float(np.clip(np.ptp(result.arrays["map_y"]) / np.ptp(result.arrays["map_x"]), 0.4, 1.2))


def _levels(values: Array) -> Array:
    return np.asarray(MaxNLocator(20).tick_values(float(values.min()) - 0.005, float(values.max()) + 0.005))
