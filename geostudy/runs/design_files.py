"""A design result as text, and as the files of its folder."""

from dataclasses import replace
from typing import Any, cast

import numpy as np

from geostudy.files import exports
from geostudy.files.design_settings import DesignSettings
from geostudy.files.inputs import build_case
from geostudy.files.results import Result, long_table, number_table

NEGLIGIBLE = 0.005
"""A gain below this fraction is within the model's own accuracy."""


def outputs(result: Result) -> dict[str, bytes]:
    """The tables, exports, figures and report of a result, by file name."""
    from geostudy.figures.design import result_figures
    from geostudy.figures.style import png
    from geostudy.files.report import html_report

    inputs, arrays = build_case(result.scenario), result.arrays
    borehole, frame = replace(inputs.case.borehole, length=result.summary["length"]), inputs.frame
    positions, curve = arrays["positions"], (arrays["log_times"], arrays["g"])
    pipe = cast(DesignSettings, result.scenario.settings).boreholes.pipe
    pictures = {name: png(figure) for name, figure in result_figures(result).items()}
    hourly = {
        "heat (W)": "heat",
        **{f"{name} (degC)": name for name in ("mean_fluid", "entering", "leaving")},
    }
    years, heat = np.arange(1.0, len(arrays["extracted"]) + 1), arrays["borehole_heat"]
    return {
        "boreholes.csv": exports.coordinates_csv(positions, frame),
        "boreholes.geojson": exports.coordinates_geojson(positions, frame, borehole),
        "pygfunction.txt": exports.pygfunction_field(positions, frame, borehole),
        "gfunction.csv": exports.gfunction_csv(*curve),
        "gfunction.idf": exports.energyplus_idf(*curve, len(positions), borehole, pipe),
        "probes.csv": number_table(
            ["days", *(f"probe_{n + 1}" for n in range(arrays["probes"].shape[1]))],
            [arrays["probe_days"], arrays["probes"]],
            digits=7,
        ),
        "hourly.csv": long_table(
            ["hour", *hourly],
            [np.arange(1.0, len(arrays["heat"]) + 1), *map(arrays.__getitem__, hourly.values())],
        ),
        "yearly.csv": number_table(
            [
                "year",
                "extracted (MWh)",
                "injected (MWh)",
                *(f"borehole_{n + 1} (MWh)" for n in range(len(positions))),
            ],
            [years, arrays["extracted"], arrays["injected"], heat],
            digits=7,
        ),
        "report.html": html_report(result, _findings(result.summary), pictures),
        **{f"figures/{name}.png": picture for name, picture in pictures.items()},
    }


def describe(result: Result) -> list[str]:
    """What was read, what was found, and any warning."""
    found = result.summary
    return [*found["notes"], "", *_findings(found), *(f"Warning: {text}" for text in found["warnings"])]


def _findings(found: dict[str, Any]) -> list[str]:
    count, years = found["count"], found["years"]
    lines = [
        f"{count} borehole{'s' * (count > 1)} of {found['length']:g} m: "
        f"{found['total_length']:,.0f} m in all.",
        f"In {years} year{'s' * (years > 1)}, {found['extracted_mwh']:,.1f} MWh are extracted and "
        f"{found['injected_mwh']:,.1f} MWh injected; g reaches {found['g_final']:.2f}.",
        f"The fluid enters the heat pump at {found['entering_min']:.2f} to {found['entering_max']:.2f} °C; "
        f"its mean is {found['mean_fluid_min']:.2f} to {found['mean_fluid_max']:.2f} °C.",
    ]
    if (deciding := found["deciding"]) and found["margin"] >= 0:
        limit = f"The {deciding['side']} limit, {deciding['limit']:g} °C {found['limits']['on']},"
        if found["command"] in ("size", "plan") and found["margin"] < 0.05:
            lines.append(f"{limit} decides the length, in {deciding['when']}.")
        else:
            floor = " No shorter length is allowed." * (found["command"] in ("size", "plan"))
            lines.append(
                f"{limit} is the nearest: {found['margin']:.2f} K away in {deciding['when']}.{floor}"
            )
    lines += {"optimize": _gains, "plan": _savings}.get(found["command"], lambda _: [])(found)
    for key, cause in (("boundary_change", "this field"), ("boundary_change_with_neighbours", "all fields")):
        if change := found[key]:
            lines.append(
                f"Largest change under the plot's boundary by {cause}: {change['change']:+.2f} K, at "
                f"({change['x']:.9g}, {change['y']:.9g}), {change['depth']:.0f} m deep, "
                f"on day {np.ceil(change['day']):,.0f}."
            )
    for neighbour in found["neighbours"]:
        lines.append(
            f"{neighbour['name']} changes our {_cost(neighbour['costs_us'])}; "
            f"we change its {_cost(neighbour['we_cost_it'])}."
        )
    return lines


def _gains(found: dict[str, Any]) -> list[str]:
    start = {"given": "the given layout", "grid": "the best regular grid", "packed": "a first packing"}[
        found["start"]
    ]
    lines = [
        f"Objective ({found['objective']}): {found['objective_initial']:.5g} for {start}, "
        f"{found['objective_final']:.5g} now.",
        f"Gain over {start}: {_gain(found['gain_over_start'])}",
    ]
    if (saved := found["metres_saved"] or 0) >= 0.5:
        lines.append(f"This layout would do as well as {start} with {saved:,.0f} m less drilling.")
    if found["start_violation"] > 1e-3:
        lines.append(
            f"The given layout broke a rule by {found['start_violation']:.3f} m; this one keeps all."
        )
    if found["gain_over_grid"] is None:
        lines.append("No regular grid of this many boreholes fits the plot.")
    elif found["start"] != "grid":
        lines.append(f"Gain over the best regular grid: {_gain(found['gain_over_grid'])}")
    return lines


def _savings(found: dict[str, Any]) -> list[str]:
    if found["count"] == found["drilled"]:
        return ["The drilled boreholes suffice."]
    if found["grid_count"] is None:
        return ["No regular grid that fits the plot keeps the limits."]
    saved = found["metres_saved"]
    grid = f"The best regular grid needs {found['grid_count']} × {found['grid_length']:g} m."
    if saved < 0:
        return [f"{grid} That is {-saved:,.0f} m less drilling, in more boreholes."]
    return [f"{grid} Free placement saves {saved:,.0f} m, or {_gain(saved / found['grid_total_length'])}"]


def _gain(fraction: float) -> str:
    return f"{100 * fraction:.2f} %" + (", which is negligible." if abs(fraction) < NEGLIGIBLE else ".")


def _cost(cost: dict[str, float]) -> str:
    if cost["heat"]:
        return f"net heat from the ground by {cost['heat']:+,.1f} MWh"
    return f"mean fluid temperature by {cost['last_year']:+.2f} K in the last year"
