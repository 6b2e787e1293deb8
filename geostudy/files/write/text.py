"""A design result in words. The console, the report and the viewer share them."""

from collections.abc import Iterator
from math import floor

from geostudy.design.data.months import month_and_year
from geostudy.design.ground import HOURS_PER_YEAR
from geostudy.files.read.loads.series import figure
from geostudy.files.records.design import ApproachEntry, CostEntry, DesignRecord, DesignSummary
from geostudy.files.write.cost_text import costs, money, saving
from geostudy.files.write.rounding import drilling, in_metres, watts_per_metre

NEGLIGIBLE = 0.005
"""A gain below this fraction is within the model's own accuracy."""

NO_MARGIN = "No safety margin is included."
LIMITED = {
    "entering": "the fluid entering the heat pump",
    "mean": "the mean fluid temperature",
    "leaving": "the fluid leaving the heat pump",
    "monthly": "the monthly mean of the fluid",
    "monthly_leaving": "the monthly mean of the fluid leaving the heat pump",
}
_STARTS = {"given": "the given layout", "grid": "the best regular grid", "packed": "a first packing"}
_LEAST_RATE = 0.05  # W/m, below which a peak would be shown as 0
_AT_LIMIT = 0.05  # K; sizing to the centimetre leaves less than this, unless the least length stops it


def describe(result: DesignRecord) -> list[str]:
    """What was read, what was found, and any warning."""
    found = result.summary
    lines = [*found["notes"], "", to_drill(result), *findings(found), *peaks(result)]
    if others := other_lengths(found):
        lines.append("The active length that this layout would need:")
        lines += [f"  {change}: {length_in_words(length, found)}" for change, length in others]
    if found["command"] in ("size", "plan"):
        lines.append(included_margin(found))
    return lines + [f"Warning: {text}" for text in found["warnings"]]


def findings(found: DesignSummary) -> list[str]:
    """The design, and then how it works, in a sentence or two for each line."""
    lines = [headline(found), *carried(found), *temperatures(found), *each_limit(found)]
    return [*lines, *nearest_limit(found), *details(found), *costs(found), *saving(found)]


def headline(found: DesignSummary) -> str:
    """The count and the active length."""
    count = found["count"]
    noun = "boreholes" if count > 1 else "borehole"
    text = f"{count} {noun} of {in_metres(found['length'])}"
    if found.get("lengths_differ"):
        text += " on average"
    text += _tilted(found.get("max_tilt", 0.0))
    return f"{text}: {in_metres(found['total_length'], 0)} of active length."


def _tilted(degrees: float) -> str:
    return f", tilted by up to {round(degrees, 1):g}°" if degrees else ""


def to_drill(result: DesignRecord) -> str:
    """The new boreholes, with their true depth and the metres from the surface."""
    drilled = result.summary["drilled"]
    lengths, depths = (values[drilled:] for values in drilling(result))
    if not len(lengths):
        return f"Nothing to drill beside the {drilled} existing."
    noun = "boreholes" if len(lengths) > 1 else "borehole"
    count = f"{len(lengths)} new {noun} beside {drilled} existing" if drilled else f"{len(lengths)} {noun}"
    deep = " to ".join(dict.fromkeys(f"{depth:g}" for depth in (depths.min(), depths.max())))
    tilt = result.arrays["tilts"][drilled:].max() if "tilts" in result.arrays else 0.0
    return f"{count}, {deep} m deep{_tilted(tilt)}: {in_metres(lengths.sum(), 0)} to drill."


def peaks(result: DesignRecord) -> Iterator[str]:
    """The largest heat from the ground and into it, in all and for each metre."""
    metres = result.summary["total_length"]
    for way, watts in zip(("extraction", "injection"), watts_per_metre(result), strict=True):
        if watts >= _LEAST_RATE:
            rate = f"{watts:,.0f}" if watts >= 10 else f"{watts:.1f}"
            yield f"The peak {way} is {watts * metres / 1e3:,.1f} kW, or {rate} W/m of active length."


def capacities(found: DesignSummary) -> list[tuple[str, float, float]]:
    """What `cover` found for "heating" and "cooling", if the load has them: the kW and the share."""
    ways = (
        ("heating", found.get("heating_capacity_kw", 0.0), found.get("heating_share")),
        ("cooling", found.get("cooling_capacity_kw", 0.0), found.get("cooling_share")),
    )
    return [(way, capacity, share) for way, capacity, share in ways if share is not None]


def carried(found: DesignSummary) -> Iterator[str]:
    """The capacities that `cover` found, with all their figures: rounded up, they would pass a limit."""
    side = "" if "heat_pump" in found else " at the ground"
    for way, capacity, share in capacities(found):
        if share >= 1:
            yield f"The field carries all {way}, with a capacity of {capacity:,.10g} kW{side}."
        else:
            yield (
                f"The field carries up to {capacity:,.10g} kW of {way}{side}, which delivers "
                f"{share_in_words(share)} of that energy."
            )


def share_in_words(share: float) -> str:
    """Rounded down, so that 100 % means all."""
    return f"{floor(round(1000 * share, 6)) / 10:g} %"


def regeneration(found: DesignSummary) -> Iterator[str]:
    """The heat that is put back, and what its source must do."""
    if back := found.get("regeneration"):
        yield (
            f"Regeneration puts back {_energy(back['energy_mwh'])} a year, {100 * back['share']:g} % of the "
            f"net extraction, {back['when']} ({back['hours']:,} hours). Its source must give "
            f"{back['power_kw']:,.1f} kW, and warm the fluid to {back['fluid_temperature']:.1f} °C. "
            "It gives way to any cooling."
        )


def temperatures(found: DesignSummary) -> Iterator[str]:
    """The fluid's range into the heat pump and out of it, and that of its mean if the limits are on that."""
    yield f"The fluid enters the heat pump at {found['entering_min']:.2f} to {found['entering_max']:.2f} °C."
    yield leaving(found)
    limits = found["limits"]
    limited = {one["on"] for one in found.get("margins", [])} | ({limits["on"]} if limits else set())
    if limited & {"mean", "monthly"}:
        subject = "The limits apply to this," if limited == {"mean"} else "This is"
        yield (
            f"Halfway between the field's inlet and outlet, the fluid is at {found['mean_fluid_min']:.2f} to "
            f"{found['mean_fluid_max']:.2f} °C. {subject} the mean fluid temperature."
        )


def leaving(found: DesignSummary) -> str:
    """The range of the temperature out of the heat pump, and the largest change across it."""
    text = f"The fluid leaves the heat pump at {found['leaving_min']:z.2f} to {found['leaving_max']:z.2f} °C"
    if "largest_difference" in found:
        text += f", and changes by up to {found['largest_difference']:.1f} K across it"
    return f"{text}."


def each_limit(found: DesignSummary) -> Iterator[str]:
    """A line for each pair of limits, with the margin of both."""
    margins = found.get("margins", [])
    for on in dict.fromkeys(one["on"] for one in margins):
        sides = [f"{one['limit']:g} °C ({_left(one['margin'])})" for one in margins if one["on"] == on]
        yield f"Limits on {LIMITED[on]}: {' and '.join(sides)}."


def _left(margin: float) -> str:
    return f"{margin:.2f} K to spare" if margin >= 0 else f"passed by {-margin:.2f} K"


def tightest(found: DesignSummary) -> tuple[ApproachEntry, float] | None:
    """The limit that decides and its K to spare, under the larger load if there is a margin on that."""
    approaches = found.get("with_margin", [])
    if not approaches and (nearest := found["deciding"]) and (limits := found["limits"]):
        approaches = [
            {
                "on": nearest.get("on", limits["on"]),
                "side": nearest["side"],
                "limit": nearest["limit"],
                "temperature": nearest["temperature"],
                "hour": nearest["hour"],
            }
        ]
    if not approaches:
        return None
    deciding = min(approaches, key=to_spare)
    return deciding, to_spare(deciding)


def to_spare(approach: ApproachEntry) -> float:
    """The K that are left to a limit; negative past it."""
    above = approach["temperature"] - approach["limit"]
    return above if approach["side"] == "lower" else approach["limit"] - approach["temperature"]


def nearest_limit(found: DesignSummary) -> Iterator[str]:
    """Which limit is nearest, and when. One that the stated load passes is a warning instead."""
    nearest = tightest(found)
    if not nearest or (found["margin"] or 0.0) < 0:
        return
    deciding, margin = nearest
    several = len({one["on"] for one in found.get("margins", [])}) > 1
    which = f" on {LIMITED[deciding['on']]}" if several else ""
    start = f"Under {found['load_margin']:g} % more load, the" if found.get("with_margin") else "The"
    limit = f"{start} {deciding['side']} limit{which}, {deciding['limit']:g} °C,"
    sized = found["command"] in ("size", "plan")
    when = date_of(deciding["hour"], found)
    if margin < 0:
        yield f"{limit} is {_left(margin)} in {when}."
    elif sized and margin < _AT_LIMIT:
        yield f"{limit} decides the length, in {when}."
    elif margin < _AT_LIMIT and any(share < 1 for _, _, share in capacities(found)):
        yield f"{limit} is just kept, in {when}."
    elif sized and found.get("length_step"):
        yield f"{limit} decides, in {when}. The rounded length leaves {_left(margin)}."
    else:
        least = " No shorter length is allowed." if sized else ""
        yield f"{limit} is the nearest: {margin:.2f} K away in {when}.{least}"


def included_margin(found: DesignSummary) -> str:
    """The safety margin that a chosen length includes."""
    text = NO_MARGIN
    if percent := found.get("load_margin"):
        text = f"A margin of {percent:g} % on the load is included; temperatures are for the stated load."
    if step := found.get("length_step"):
        text += f" The length is rounded up to a multiple of {step:g} m."
    return text


def flow(found: DesignSummary) -> Iterator[str]:
    """The flow, and the pump's head and power if the pipe is described."""
    if "flow" not in found:
        return
    text = f"The flow is {'assumed as ' if found['flow_assumed'] else ''}{found['flow']:.3g} kg/s"
    if found["count"] > 1:
        text += f" in each borehole, and {found['total_flow']:,.2f} kg/s in all"
    yield f"{text}."
    if pump := found.get("pump"):
        other = f"With {pump['other_loss_kpa']:g} kPa for" if pump["other_loss_kpa"] else "Without"
        yield (
            f"The pressure drop in a borehole is up to {found['pressure_drop_kpa']:,.1f} kPa, with fluid at "
            f"{pump['fluid_temperature']:z.1f} °C. {other} the heat pump, manifold and feeds, the "
            f"circulating pump must give {pump['flow_m3_per_h']:,.2f} m³/h at {pump['head_kpa']:,.0f} kPa. "
            f"At an efficiency of {100 * pump['efficiency']:.3g} % it draws {1e3 * pump['power_kw']:,.0f} W."
        )


def _pump_energy(found: DesignSummary) -> Iterator[str]:
    pump = found.get("pump")
    if not pump:
        return
    energy = _energy(found["pump_mwh"])
    if pump["hours"] >= HOURS_PER_YEAR - 0.5:
        yield f"The circulating pump is taken to run all year, and uses {energy}."
    else:
        yield (
            f"The circulating pump is taken to run with the heat pump, for the load's {pump['hours']:,.0f} "
            f"full-load hours a year, and uses {energy}. Running through every hour with a load, it would "
            f"use {_energy(pump['continuous_mwh'])}."
        )
    if pump["seasonal_cop"]:
        yield f"With the circulating pump, the seasonal COP is {pump['seasonal_cop']:.2f}."


def details(found: DesignSummary) -> Iterator[str]:
    """The heat, the pumps, the resistance, what the layout gains, and the effect on others."""
    yield heat(found)
    yield from _heat_pump(found)
    yield from backup(found)
    yield from regeneration(found)
    yield from flow(found)
    yield from _pump_energy(found)
    yield from _resistance(found)
    if found["command"] == "optimize":
        yield from _gains(found)
    elif found["command"] == "plan":
        yield from _savings(found)
    yield from _tilt(found)
    yield from under_boundary(found)
    yield from _neighbours(found)
    yield from land(found)


def other_lengths(found: DesignSummary) -> list[tuple[str, float | None]]:
    """Each change of the inputs for which the layout was sized again, and the length that it then needs."""
    rows = [(row["change"], row["length"]) for row in found.get("what_if", [])]
    if "length_without_flow" in found:
        rows.insert(0, ("Without groundwater flow", found["length_without_flow"]))
    if "length_without_surroundings" in found:
        rows.insert(0, ("Nobody drills in the land around", found["length_without_surroundings"]))
    ends = ("The rock is at the low end of its range", "The rock is at the high end of its range")
    return [*zip(ends, found.get("rock_lengths", []), strict=False), *rows]


def length_in_words(length: float | None, found: DesignSummary) -> str:
    """One of `other_lengths`, beside the result's own."""
    if length is None:
        return "no length keeps the limits"
    change = 100 * (length / found["length"] - 1)
    beside = f"{change:+.1f} %" if abs(change) >= 0.05 else "the same"
    return f"{in_metres(length)} ({beside})"


def date_of(hour: float, found: DesignSummary) -> str:
    """An hour of a result's operation as its month and year."""
    return month_and_year(hour, found.get("first_month", 1), found.get("first_day", 1))


def heat(found: DesignSummary) -> str:
    """What the field takes from the ground in a year, and what it puts in."""
    years = found["years"]
    flows = []
    if found["extracted_mwh"] > 0:
        flows.append(f"takes {_energy(found['extracted_mwh'] / years)} from")
    if found["injected_mwh"] > 0:
        flows.append(f"puts {_energy(found['injected_mwh'] / years)} into")
    exchange = " and ".join(flows) or "takes no heat from"
    when = "an average year" if years > 1 else "its one year"
    return f"In {when}, the field {exchange} the ground."


def _resistance(found: DesignSummary) -> Iterator[str]:
    if "reynolds" not in found:
        return
    fluid = f" with fluid at {found['fluid_temperature']:.1f} °C" if "fluid_temperature" in found else ""
    yield (
        f"At this length the pipe gives an effective resistance of {found['resistance']:.3f} m K/W"
        f"{fluid}. The Reynolds number is {found['reynolds']:,.0f}."
    )


def under_boundary(found: DesignSummary) -> Iterator[str]:
    """The most that the soil under the plot's boundary cools or warms."""
    for change, cause in (
        (found["boundary_change"], "this field"),
        (found["boundary_change_with_neighbours"], "all fields"),
    ):
        if change:
            yield (
                f"Largest change under the plot's boundary by {cause}: {change['change']:+z.2f} K, at "
                f"({change['x']:.9g}, {change['y']:.9g}), {change['depth']:.0f} m deep, "
                f"in {date_of(24 * change['day'], found)}."
            )


def land(found: DesignSummary) -> Iterator[str]:
    """The net heat from each m² of the plot, what was allowed for in the land around, and what that costs."""
    if "net_kwh_per_m2" in found:
        yield f"The field {_net(found['net_kwh_per_m2'])} each of the plot's {found['plot_area']:,.0f} m²."
    around = found.get("surroundings")
    if not (around and around["extraction"]):
        other = " other than the named neighbours'" if found["neighbours"] else ""
        yield f"Nothing is allowed for boreholes in the land around{other}, now or later."
        return
    if around["omitted"]:
        yield "Others' heat in the land around would help this design, and to be cautious it is not counted."
        return
    on_top = " The named neighbours come on top of that." if found["neighbours"] else ""
    yield (
        f"The design allows for boreholes in the land around, {around['depth']:.0f} m deep. Their use "
        f"{_net(around['extraction'])} each m² of that land.{on_top}"
    )
    if "costs_us" in around:
        yield f"The land around changes our {_cost(around['costs_us'])}."
    needed = found.get("length_with_surroundings")
    if alone := found.get("length_without_surroundings"):
        text = f"Without it this layout needs an active length of {in_metres(alone)}, and with it"
        if needed is None:
            yield f"{text} no length keeps the limits."
        else:
            metres = (needed - alone) * found["count"]
            verb = "saves" if round(metres) < 0 else "costs"
            yield f"{text} {in_metres(needed)}: it {verb} {abs(metres):,.0f} m of drilling."


def _net(kwh: float) -> str:
    amount = f"a net {abs(kwh):,.1f} kWh a year"
    return f"puts {amount} into" if round(kwh, 1) < 0 else f"takes {amount} from"


def _neighbours(found: DesignSummary) -> Iterator[str]:
    for neighbour in found["neighbours"]:
        yield (
            f"{neighbour['name']} changes our {_cost(neighbour['costs_us'])}; "
            f"we change its {_cost(neighbour['we_cost_it'])}."
        )


def _heat_pump(found: DesignSummary) -> Iterator[str]:
    pump = found.get("heat_pump")
    if not pump:
        return
    services = [
        f"{_energy(mwh)} of {service} at a seasonal {name} of {ratio:,.2f}"
        for service, mwh, name, ratio in (
            ("heat", pump["heat_mwh"], "COP", pump["seasonal_cop"]),
            ("cooling", pump["cooling_mwh"], "EER", pump["seasonal_eer"]),
        )
        if ratio
    ]
    if services:
        yield (
            f"Each year the heat pump delivers {' and '.join(services)}. It uses "
            f"{_energy(pump['electricity_mwh'])} of electricity, without circulating pumps."
        )


def backup(found: DesignSummary) -> Iterator[str]:
    """What the capacities leave to a backup."""
    ways = []
    if rest := found.get("backup"):
        ways.append(("heat", rest["heating_mwh"], rest["heating_share"], rest["heating_kw"]))
        ways.append(("cooling", rest["cooling_mwh"], rest["cooling_share"], rest["cooling_kw"]))
    elif pump := found.get("heat_pump"):  # a result without the peak
        ways.append(("heat", pump["backup_mwh"], pump["backup_share"], 0.0))
    for way, mwh, fraction, kw in ways:
        if mwh:
            share = f"{100 * fraction:.1f} %" if fraction >= 5e-4 else "less than 0.1 %"
            peak = f" It needs up to {kw:,.1f} kW." if kw >= 0.05 else ""
            yield f"A backup must deliver another {_energy(mwh)} a year, {share} of all {way}.{peak}"


def objective(found: DesignSummary) -> Iterator[str]:
    """What `optimize` sought, before and after."""
    if found["command"] == "optimize":
        yield (
            f"Objective ({found['objective']}): {found['objective_initial']:.5g} for "
            f"{_STARTS[found['start']]}, {found['objective_final']:.5g} now."
        )


def _gains(found: DesignSummary) -> Iterator[str]:
    start = _STARTS[found["start"]]
    yield from objective(found)
    if found["start_violation"] > 1e-3:  # a layout that may not be drilled is no yardstick
        yield f"The given layout broke a rule by {found['start_violation']:.3f} m; this one keeps all."
    else:
        yield f"Gain over {start}: {_gain(found['gain_over_start'])}"
        saved = found["metres_saved"] or 0
        if saved >= 0.5:
            yield f"This layout would do as well as {start} with {saved:,.0f} m less drilling."
    if found["gain_over_grid"] is None:
        yield "No regular grid of this many boreholes fits the plot."
    elif found["start"] != "grid":
        yield f"Gain over the best regular grid: {_gain(found['gain_over_grid'])}"


def _savings(found: DesignSummary) -> Iterator[str]:
    if found["count"] == found["drilled"]:
        yield "The drilled boreholes suffice."
    elif found["grid_total_length"] is None:
        yield "No regular grid that fits the plot keeps the limits."
    elif found["count"] > 1 or found["grid_count"] != 1:
        saved = found["metres_saved"] or 0.0
        needs = f"{found['grid_count']} × {in_metres(found['grid_length'] or 0.0)}"
        if found.get("lengths_differ"):
            needs = f"{found['grid_count']} boreholes and {in_metres(found['grid_total_length'], 0)}"
        grid = f"The best regular grid needs {needs} of active length."
        if "grid_investment" in found:
            yield f"{grid} It would cost {money(found['grid_investment'])} to build."
        elif saved < 0:
            yield f"{grid} That is {-saved:,.0f} m less drilling, in more boreholes."
        elif saved >= 0.5:
            share = _gain(saved / found["grid_total_length"])
            yield f"{grid} This layout saves {saved:,.0f} m, or {share}"


def _tilt(found: DesignSummary) -> Iterator[str]:
    if "vertical_count" not in found:
        return
    total = found["vertical_total_length"]
    needs = f"{found['vertical_count']} boreholes and {in_metres(total or 0.0, 0)} of active length"
    if total is None:
        yield "No layout of vertical boreholes was found that would do."
    elif total == found["total_length"] and not found["gain_over_vertical"]:
        yield "Tilting would gain next to nothing here."
    elif "vertical_investment" in found:
        less = money(found["vertical_investment"] - found["investment"])
        yield f"The cheapest vertical layout has {needs}. Tilt saves {less} of the investment."
    elif found["command"] == "plan":
        saved = total - found["total_length"]
        yield f"The best vertical layout needs {needs}. Tilt saves {saved:,.0f} m, or {_gain(saved / total)}"
    else:
        yield f"Gain by tilt over the best vertical layout: {_gain(found['gain_over_vertical'] or 0.0)}"


def _energy(mwh: float) -> str:
    return f"{figure(mwh)} MWh" if mwh >= 1 else f"{1e3 * mwh:,.3g} kWh"


def _gain(fraction: float) -> str:
    return f"{100 * fraction:z.1f} %" + (", which is negligible." if abs(fraction) < NEGLIGIBLE else ".")


def _cost(cost: CostEntry) -> str:
    if cost["heat"]:
        return f"net heat from the ground by {cost['heat']:+,.1f} MWh"
    return f"mean fluid temperature by {cost['last_year']:+.2f} K in the last year"
