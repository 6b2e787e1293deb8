"""The headline numbers and the views of a result of the design model."""

from collections.abc import Callable, Iterator, Mapping
from itertools import islice
from typing import Any

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from geostudy.design.case import MONTHLY
from geostudy.design.ground import HOURS_PER_YEAR
from geostudy.files.read.places.picking import counted
from geostudy.files.records.design import DesignRecord, crossings, fluid_series, limit_levels, margins
from geostudy.files.write.cost_text import ITEMS, money, saving
from geostudy.files.write.rounding import drilling, in_metres, rounded_up, watts_per_metre
from geostudy.files.write.text import (
    NEGLIGIBLE,
    capacities,
    flow,
    included_margin,
    land,
    leaving,
    nearest_limit,
    share_in_words,
    tightest,
)
from geostudy.viewer._text import small_print, table
from geostudy.viewer._views import plans
from geostudy.viewer._views.charts import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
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
)
from geostudy.viewer._views.plans import side_by_side

__all__ = ["headlines", "provisos", "side_by_side", "views"]

_FLUID = {
    "leaving": ("Leaving the heat pump", GREY),
    "mean": ("Mean", GREEN),
    "entering": ("Entering the heat pump", BLUE),
    "monthly": ("Monthly mean", PURPLE),
    "monthly_leaving": ("Monthly mean, leaving", ORANGE),
}
_BAND_HOURS = 120  # five days, which divide a year
_KEPT = 1e-3  # m by which a layout may miss a rule and still keep it

Metric = dict[str, Any]


def headlines(result: DesignRecord) -> list[Metric]:
    """The arguments of each metric."""
    found = result.summary
    heat = {
        "label": "Heat extracted",
        "value": f"{found['extracted_mwh'] / found['years']:,.1f} MWh",
        "help": "From the ground, in a mean year.",
    }
    heat |= remark("a year")
    pump = found.get("heat_pump")
    if pump and pump["seasonal_cop"]:
        hint = "Heat delivered for each unit of electricity, without circulating pumps."
        heat = {"label": "Seasonal COP", "value": f"{pump['seasonal_cop']:.1f}", "help": hint}
        heat |= remark(f"{1e3 * pump['electricity_mwh']:,.0f} kWh of electricity a year")
    metrics = [_size(result), *_capacities(result), *_money(result), *_gain(result), _fluid_range(result)]
    return [*metrics, _rate(result), heat, *_pump(result), *_supplements(result)]


def _capacities(result: DesignRecord) -> list[Metric]:
    hint = "The largest that keeps the limits: the building's, or without a COP or EER the ground's."
    return [
        {"label": f"{way.capitalize()} capacity", "value": f"{capacity:,.10g} kW", "help": hint}
        | remark(f"{share_in_words(share)} of the energy")
        for way, capacity, share in capacities(result.summary)
    ]


def _money(result: DesignRecord) -> list[Metric]:
    found = result.summary
    metrics: list[Metric] = []
    if "trench_length" in found:
        metrics.append({"label": "Trenches", "value": f"{found['trench_length']:,.0f} m"})
    if "costs" not in found:
        return metrics
    entry = found["costs"]
    if any(cost is not None for cost in entry["investment"].values()):
        investment = {"label": "Investment", "value": money(found["investment"])}
        if saved := found.get("investment_saved"):
            investment |= remark(f"{money(saved)} less than the plan without prices")
        metrics.append(investment)
    if any(cost is not None for cost in entry["yearly"].values()):
        hint = "The investment, and the present value of the yearly costs. Costs has the items."
        partly = ", with items left out" if entry["left_out"] else ""
        present = {"label": "Present cost", "value": money(found["present_cost"]), "help": hint}
        metrics.append(present | remark(f"over {counted(found['years'], 'year')}{partly}"))
    return metrics


def _supplements(result: DesignRecord) -> list[Metric]:
    """What a backup and a source of regeneration must give."""
    found = result.summary
    metrics: list[Metric] = []
    if backup := found.get("backup"):
        ways = (
            ("heating", backup["heating_kw"], backup["heating_share"]),
            ("cooling", backup["cooling_kw"], backup["cooling_share"]),
        )
        metrics += [
            {"label": f"Backup {way}", "value": f"{kw:,.1f} kW"}
            | remark(f"{100 * share:.1f} % of the energy")
            for way, kw, share in ways
            if share
        ]
    if back := found.get("regeneration"):
        hint = f"What its source must give, {back['when']}."
        source = {"label": "Regeneration", "value": f"{back['power_kw']:,.1f} kW", "help": hint}
        words = f"{back['energy_mwh']:,.1f} MWh a year, at up to {back['fluid_temperature']:.1f} °C"
        metrics.append(source | remark(words))
    return metrics


def _pump(result: DesignRecord) -> list[Metric]:
    found = result.summary
    pump = found.get("pump")
    if not pump:
        return []
    hint = f"It runs with the heat pump, for the load's {pump['hours']:,.0f} full-load hours a year."
    if pump["seasonal_cop"]:
        hint += f" With it, the seasonal COP is {pump['seasonal_cop']:.1f}."
    metric = {"label": "Circulating pump", "value": f"{1e3 * pump['power_kw']:,.0f} W", "help": hint}
    return [metric | remark(f"{pump['head_kpa']:,.0f} kPa, {1e3 * found['pump_mwh']:,.0f} kWh a year")]


def provisos(result: DesignRecord) -> str:
    """What a reader must know before quoting a length."""

    def needed(length: float | None) -> str:
        return "more than can be sized" if length is None else in_metres(length, 0)

    found = result.summary
    words = [leaving(found), *islice(flow(found), 1), *nearest_limit(found)]
    if found["command"] in ("size", "plan"):
        words.append(included_margin(found))
    if ends := found.get("rock_lengths"):
        words.append(
            f"The rock's conductivity is a table's estimate: at the ends of its range, each borehole needs "
            f"{needed(ends[0])} or {needed(ends[1])} of active length."
        )
    if "length_without_flow" in found:
        words.append(
            f"Without the groundwater flow, each borehole needs {needed(found['length_without_flow'])} of "
            "active length."
        )
    return " ".join([*words, *islice(land(found), "net_kwh_per_m2" in found, None)])


def _limited(result: DesignRecord) -> str:
    """The fluid temperature whose limit decides."""
    nearest = tightest(result.summary)
    return nearest[0]["on"] if nearest else "entering"


def _size(result: DesignRecord) -> Metric:
    lengths = drilling(result).lengths
    each = in_metres(lengths.max())
    if lengths.min() < lengths.max():
        each = f"{rounded_up(lengths.min(), 0):.0f}–{in_metres(lengths.max(), 0)}"
    total = f"{in_metres(lengths.sum(), 0)} in all"
    if plans.tilted(result):
        total += f", {plans.tilted(result)} tilted"
    active = in_metres(result.summary["total_length"], 0)
    hint = f"To drill, from the surface. Below the buried depth, {active} in all are active."
    return {"label": "Boreholes", "value": f"{len(lengths)} × {each}", "help": hint} | remark(total)


def _rate(result: DesignRecord) -> Metric:
    taken, given = watts_per_metre(result)
    hint = "The largest hourly heat, for each metre of active length."
    metric = {"label": "Peak rate", "value": f"{max(taken, given):.0f} W/m", "help": hint}
    return metric | remark("from the ground" if taken >= given else "into the ground")


def _fluid_range(result: DesignRecord) -> Metric:
    found = result.summary
    on = _limited(result)
    label = f"{on.replace('_', ' ').capitalize()} fluid"
    sides = [one for one in margins(result) if one["on"] == on]
    series = fluid_series(result)[on]
    hint = f"Coldest and warmest {'month' if on in MONTHLY else 'hour'} in {found['years']:d} years."
    metric = {"label": label, "value": f"{series.min():z.1f} to {series.max():z.1f} °C", "help": hint}
    if not sides:
        return metric
    margin = min(one["margin"] for one in sides)
    if margin < 0:
        return metric | remark(f"{-margin:.2f} K past the limit", "red")
    words = "at the limit" if margin < 0.005 else f"{margin:.2f} K within the limit"
    return metric | remark(words, "orange" if found["warnings"] else "green")


def _gain(result: DesignRecord) -> list[Metric]:
    """What the run saves, and only against a layout that keeps the rules."""
    found = result.summary
    given = dict(result.scenario.settings)["boreholes"].length
    if found["command"] == "optimize":
        return [_gain_of_search(result)]
    if "without_prices" in found:  # it was planned for money, and not for metres
        return []
    vertical = found.get("vertical_total_length")
    if plans.tilted(result) and vertical:
        metric = {"label": "Saved by tilt", "value": f"{vertical - found['total_length']:,.0f} m"}
        return [metric | remark(f"of active length, beside {found['vertical_count']} vertical")]
    saved = found.get("metres_saved")
    if saved is not None:
        if abs(saved) < NEGLIGIBLE * found["total_length"]:
            return []
        each = (found["grid_length"] or 0.0) + found["buried_depth"]
        against = f"best grid: {found['grid_count']:d} × {in_metres(each)} to drill"
    elif found["command"] == "size" and given and "lengths" not in result.arrays:
        saved = found["count"] * given - found["total_length"]
        against = f"given: {found['count']:d} × {in_metres(given + found['buried_depth'])} to drill"
        if saved >= 0 and found["warnings"]:  # a broken rule is among the things that are warned of
            return []
    else:
        return []
    label = "Drilling saved" if saved >= 0 else "More drilling"
    return [{"label": label, "value": f"{abs(saved):,.0f} m"} | remark(against)]


def _gain_of_search(result: DesignRecord) -> Metric:
    found = result.summary
    grid = found["gain_over_grid"]
    hint = "In the objective that Findings names. In metres, it is the drilling that this gain is worth."
    if found["start_violation"] > _KEPT:
        metric = {
            "label": "Gain over the best grid",
            "value": "no grid fits" if grid is None else f"{grid:.1%}",
        }
        return metric | {"help": hint} | remark("your layout broke a rule")
    words = "no regular grid fits" if grid is None else f"{grid:.1%} over the best grid"
    metres = "" if found["metres_saved"] is None else f", {found['metres_saved']:,.0f} m"
    value = f"{found['gain_over_start']:.1%}{metres}"
    return {"label": "Gain over the start", "value": value, "help": hint} | remark(words)


def views(result: DesignRecord) -> dict[str, Callable[[DesignRecord, str], None]]:
    """The views that apply, by label, the main one first."""
    rest = {"Fluid": _fluid, "Shares": _shares, "Soil": _soil, "3D": plans.in_space, "Response": _response}
    if "costs" in result.summary:
        rest = {"Fluid": _fluid, "Costs": _costs, **rest}
    if plans.before(result):
        return {"Before and after": plans.before_and_after, **rest}
    return {"Fluid": _fluid, "Layout": plans.layout, **rest}


def _costs(result: DesignRecord, name: str) -> None:
    found = result.summary
    entry = found["costs"]

    def rows(items: Mapping[str, Any], factor: float | None = None) -> Iterator[list[str]]:
        for item, cost in items.items():
            label = ITEMS[item].removeprefix("the ").capitalize()
            if item in entry["left_out"]:
                yield [label, "", "left out"]
            elif cost:
                yield [label, money(cost), money(factor * cost)] if factor else [label, "", money(cost)]

    items = [*rows(entry["investment"]), *rows(entry["yearly"], entry["annuity_factor"])]
    table(["Item", "In a year", "Present value"], [*items, ["In all", "", money(found["present_cost"])]])
    interest = f"{entry['interest']:g} %" if entry["interest"] else "no"
    terms = f"Over {counted(found['years'], 'year')}, at {interest} interest."
    small_print(" ".join([terms, *saving(found)]))


def _fluid(result: DesignRecord, name: str) -> None:
    arrays = result.arrays
    found = result.summary
    years = [f"Year {year}" for year in range(1, len(arrays["extracted"]) + 1)]
    hint = "All years show the range in every five days; a single year shows every hour."
    period = st.selectbox(
        "Period", ["All years", *years], key=f"{name}:period:{len(years)}", help=hint, width=200
    )
    deciding = found["deciding"]
    if period in years:
        first = years.index(period) * HOURS_PER_YEAR
        unit = 24
        title = "Day of the year"
        traces = _hourly_curves(result, first)
    else:
        first = 0
        unit = HOURS_PER_YEAR
        title = "Time (years)"
        traces = _range_bands(result)
    times = traces[0].x
    bounds = limit_levels(result)
    for on, levels in bounds.items():
        named = f"Limits ({on.replace('_', ' ')})"
        label, colour = (named, _FLUID[on][1]) if len(bounds) > 1 else ("Limits", RED)
        ends = [0, times[-1], None] * len(levels)
        traces.append(line(ends, np.repeat(levels, 3).tolist(), label, colour, "dash", 1.5, hoverinfo="skip"))
    if deciding and period in ("All years", f"Year {deciding['year']}"):
        point = np.array([[(deciding["hour"] - first) / unit, deciding["temperature"]]])
        marker = dots(point, "Deciding hour", color=RED, symbol="circle-open", size=13, line={"width": 2})
        traces.append(marker.update(hoverinfo="skip", hovertemplate=None, cliponaxis=False))
    figure = chart(traces, title, "Fluid temperature (°C)", height=400).update_yaxes(hoverformat=".2f")
    draw(
        figure.update_xaxes(hoverformat=".2f", range=[0, times[-1]]),
        "Fluid temperatures against their limits",
    )
    st.caption("Click a name in the legend to add that temperature.")


def _hourly_curves(result: DesignRecord, first: int) -> list[go.Scatter]:
    """Each fluid temperature over the days of the year that begins at hour `first`."""
    days = np.arange(1, HOURS_PER_YEAR + 1, dtype=np.float32) / 24
    return [
        line(
            days, hourly[first : first + HOURS_PER_YEAR], *_FLUID[key], width=1, visible=_visible(result, key)
        )
        for key, hourly in fluid_series(result).items()
    ]


def _range_bands(result: DesignRecord) -> list[go.Scatter]:
    """The least and the most of each fluid temperature in every five days, over the years."""
    middles = np.arange(_BAND_HOURS // 2, len(result.arrays["heat"]), _BAND_HOURS, dtype=np.float32)
    years = middles / HOURS_PER_YEAR
    traces = []
    for key, hourly in fluid_series(result).items():
        label, colour = _FLUID[key]
        groups = hourly.reshape(-1, _BAND_HOURS)
        style: dict[str, Any] = {"width": 1, "legendgroup": key, "visible": _visible(result, key)}
        traces.append(line(years, groups.min(axis=1), f"{label}, least", colour, showlegend=False, **style))
        traces.append(line(years, groups.max(axis=1), label, colour, fill="tonexty", **style))
    return traces


def _visible(result: DesignRecord, key: str) -> bool | str:
    """Only the limited temperatures show at first. The others may cross limits that are not theirs."""
    return True if key in (limit_levels(result) or ["entering"]) else "legendonly"


def _shares(result: DesignRecord, name: str) -> None:
    arrays = result.arrays
    percent = 100 * arrays["share"]
    span = {"cmin": percent.min() - 0.005, "cmax": percent.max() + 0.005}
    colours = {"color": percent, "colorscale": "Cividis", "colorbar": {"title": "%", "thickness": 12}, **span}
    points = dots(
        arrays["positions"],
        "Boreholes",
        size=plans.marker_size(result) + 2,
        line={"width": 1, "color": GREY},
        **colours,
    )
    points.update(hovertemplate="No. %{text}: %{marker.color:.2f} %<extra></extra>", showlegend=False)
    left, right = st.columns([3, 2])
    with left:
        draw(plans.plan(result, [], [*plans.courses(result), points]), "Each borehole's share of the heat")
    table = {
        "No.": np.arange(1, len(percent) + 1),
        "Share (%)": percent,
        "Heat (MWh)": arrays["borehole_heat"][-1],
        **dict(zip("xy", arrays["user_positions"].T, strict=True)),
    }
    if "lengths" in arrays:
        table |= {"Length (m)": arrays["lengths"], "Tilt (°)": arrays["tilts"]}
    digits = "%.2f" if (arrays["user_positions"] == arrays["positions"]).all() else "%.7f"
    formats = {"Share (%)": "%.2f", "Heat (MWh)": "%.2f", "x": digits, "y": digits}
    columns = {title: st.column_config.NumberColumn(format=form) for title, form in formats.items()}
    right.dataframe(table, hide_index=True, height=min(460, 38 + 35 * len(percent)), column_config=columns)
    st.caption(
        "Share: of the heat in the last year's busiest hour. Heat: net from the ground in the last year."
    )


def _soil(result: DesignRecord, name: str) -> None:
    arrays = result.arrays
    maps = arrays["maps"]
    index = 0
    hint = "For other times or another depth, set them among the inputs, under More."
    if len(maps) > 1:
        index = pick("Time (years)", arrays["map_years"], name, hint)
    left, right = st.columns([3, 2])
    image = heat_map(arrays["map_x"], arrays["map_y"], maps[index], "°C", (maps.min(), maps.max()))
    marks = [
        outline(arrays["section_ends"], "Section", "white", dash="dot", width=1),
        dots(
            crossings(result),
            "Boreholes",
            color="white",
            size=5,
            line={"width": 1, "color": "black"},
        ),
    ]
    with left:
        draw(
            plans.plan(result, [image], marks, "white").update_layout(showlegend=False),
            "Soil temperature in plan",
        )
        depth = result.summary["map_depth"]
        undisturbed = arrays["map_undisturbed"][index]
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


def _response(result: DesignRecord, name: str) -> None:
    arrays = result.arrays
    left, right = st.columns(2)
    with left:
        curve = line(arrays["log_times"], arrays["g"], "g", BLUE)
        draw(chart([curve], "ln(t / t<sub>s</sub>)", "g-function", height=380), "The g-function")
    colours = (BLUE, RED, GREEN, PURPLE, GREY)
    years = arrays["probe_days"] / 365
    probes = [
        line(years, series, f"Probe {number + 1}", colours[number % len(colours)], width=1)
        for number, series in enumerate(arrays["probes"].T[:10])
    ]
    with right:
        if probes:
            draw(chart(probes, "Time (years)", "Soil temperature (°C)", height=380), "Soil at the probes")
        else:
            st.caption("To follow the soil at chosen points, give probes among the inputs, under More.")
