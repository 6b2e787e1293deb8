"""The summary and the arrays of a design run, in metres and °C. Heat from the ground is positive.

An entry is optional if only some runs have it, or if a released version did not write it.
"""

from typing import NotRequired, TypedDict

from geostudy.arrays import Array
from geostudy.files.findings import Told
from geostudy.files.records import Head, Record
from geostudy.files.records.costs import Costs, Saving, TrenchArrays
from geostudy.files.records.cover import Cover, Supplement


class LimitsEntry(TypedDict):
    """The bounds on the fluid. `on` is "entering", "mean", "leaving", "monthly" or "monthly_leaving".

    A side without a bound is null.
    """

    low: float | None
    high: float | None
    on: str


class Deciding(TypedDict):
    """Where the fluid comes nearest to a limit, or passes it most. `hour` and `year` count from 1."""

    side: str
    limit: float
    temperature: float
    hour: int
    year: int
    when: str
    on: NotRequired[str]


class ApproachEntry(TypedDict):
    """Where the temperature that a limit is `on` comes nearest to its "lower" or "upper" `side`."""

    on: str
    side: str
    limit: float
    temperature: float
    hour: int


class MarginEntry(ApproachEntry):
    """The same, with the K that are left. They are negative past the limit."""

    margin: float


class Change(TypedDict):
    """The largest change of soil temperature under the boundary, in K, with x and y in the user's system."""

    change: float
    x: float
    y: float
    depth: float
    day: float


class CostEntry(TypedDict):
    """What one field changes in another: K in the last year and at most, or MWh of heat."""

    last_year: float
    largest: float
    heat: float


class NeighbourEntry(TypedDict):
    """A neighbouring field, and what each side costs the other."""

    name: str
    costs_us: CostEntry
    we_cost_it: CostEntry


class SurroundingsEntry(TypedDict):
    """Others take `extraction` kWh a year from each m² of the land around, down to `depth` m.

    `omitted` tells that only a bound on their effect is known, and that it would help the nearest limit.
    """

    extraction: float
    depth: float
    omitted: bool
    costs_us: NotRequired[CostEntry]


class Comparison(Saving, total=False):
    """What optimize (up to `start_violation`) and plan (from `iterations`) compare their layout with.

    The last three are the margin that a chosen length includes: the percent of more load, the m to whose
    multiple it is rounded up, and each limit's nearest approach under that larger load.
    """

    objective: str
    objective_sense: str
    objective_initial: float
    objective_final: float
    objective_grid: float | None
    gain_over_start: float
    gain_over_grid: float | None
    start: str
    start_violation: float
    iterations: int
    metres_saved: float | None
    grid_count: int | None
    grid_length: float | None
    grid_total_length: float | None
    vertical_count: int | None
    vertical_total_length: float | None
    gain_over_vertical: float | None
    load_margin: float
    length_step: float
    with_margin: list[ApproachEntry]


class WhatIf(TypedDict):
    """A change in words, and the length that the layout then needs; null if none keeps the limits."""

    change: str
    length: float | None


class Alternatives(TypedDict, total=False):
    """Lengths that the layout needs under other inputs; null if none keeps the limits.

    `rock_lengths` are those at the low and at the high end of a rock's range. The last two are those
    with the scenario's `[surroundings]` and without.
    """

    what_if: list[WhatIf]
    length_without_flow: float | None
    rock_lengths: list[float | None]
    length_with_surroundings: float | None
    length_without_surroundings: float | None


class HeatPumpEntry(TypedDict):
    """Means over the years of operation. `backup_share` is a fraction of all heating and hot water."""

    heat_mwh: float
    cooling_mwh: float
    electricity_mwh: float
    backup_mwh: float
    backup_share: float
    seasonal_cop: float | None
    seasonal_eer: float | None


class PumpEntry(TypedDict):
    """The circulating pump, with the fluid at `fluid_temperature`. `head_kpa` includes `other_loss_kpa`.

    It runs for `hours` a year; `continuous_mwh` is its electricity if it ran through every hour with a load.
    `seasonal_cop` is the heat pump's, with the pump's electricity in heating added.
    """

    head_kpa: float
    other_loss_kpa: float
    flow_m3_per_h: float
    fluid_temperature: float
    efficiency: float
    power_kw: float
    hours: float
    continuous_mwh: float
    seasonal_cop: float | None


class Circulation(TypedDict, total=False):
    """`flow` is the kg/s in each borehole, and `total_flow` the field's. The rest needs a described pipe.

    `pressure_drop_kpa` is that of the borehole that loses most, and `pump_mwh` is for a mean year.
    """

    flow: float
    total_flow: float
    flow_assumed: bool
    pressure_drop_kpa: float
    pump_mwh: float
    pump: PumpEntry


class DesignFindings(Comparison, Alternatives, Circulation, Costs, Cover, Supplement, Told):
    """What every design run finds.

    `length` is the mean, if `lengths_differ`. `resistance`, and with a pipe `reynolds`, hold for fluid at
    `fluid_temperature`, that of the deciding hour. `largest_difference` is the most K across the heat pump.

    `margins` has both sides of every limit. `margin` and `deciding` are of the nearest, and `limits` is the
    first pair. `net_kwh_per_m2` is the net heat of a mean year over the `plot_area` in m².
    """

    count: int
    drilled: int
    length: float
    total_length: float
    buried_depth: float
    radius: float
    resistance: float
    years: int
    ground_temperature: float
    conductivity: float
    time_scale: float
    g_final: float
    extracted_mwh: float
    injected_mwh: float
    mean_fluid_min: float
    mean_fluid_max: float
    entering_min: float
    entering_max: float
    leaving_min: float
    leaving_max: float
    largest_difference: NotRequired[float]
    wall_min: float
    map_depth: float
    limits: LimitsEntry | None
    margin: float | None
    deciding: Deciding | None
    boundary_change: Change | None
    boundary_change_with_neighbours: Change | None
    neighbours: list[NeighbourEntry]
    first_month: NotRequired[int]
    first_day: NotRequired[int]
    crs: NotRequired[str | None]
    lengths_differ: NotRequired[bool]
    max_tilt: NotRequired[float]
    fluid_temperature: NotRequired[float]
    reynolds: NotRequired[float]
    heat_pump: NotRequired[HeatPumpEntry]
    margins: NotRequired[list[MarginEntry]]
    plot_area: NotRequired[float]
    net_kwh_per_m2: NotRequired[float]
    surroundings: NotRequired[SurroundingsEntry]


class DesignSummary(Head, DesignFindings):
    """`summary.json`."""


class SiteArrays(TypedDict):
    """`boundary`, `no_go` and `keep_clear` are rings, each ended by a row of NaN, and `interface` is (2, 2).

    Each is empty where the scenario has none.
    """

    boundary: Array
    no_go: Array
    keep_clear: NotRequired[Array]
    neighbour_positions: Array
    interface: Array


class SoilArrays(TypedDict):
    """`maps` (map_years, map_y, map_x) lie at `summary["map_depth"]`.

    `section` (section_depths, section_distance) lies between `section_ends`, at the last of `map_years`.
    """

    map_years: Array
    map_x: Array
    map_y: Array
    maps: Array
    map_undisturbed: Array
    section_ends: Array
    section_distance: Array
    section_depths: Array
    section: Array


class OtherLayouts(TypedDict, total=False):
    """After optimize `initial_positions`; after optimize and plan, where a grid fits, `grid_positions`."""

    initial_positions: Array
    grid_positions: Array


class PathArrays(TypedDict, total=False):
    """Only if boreholes tilt or differ in length.

    The first three are (count,) in m and degrees, with azimuths clockwise from the model's +y. `toes` and
    `neighbour_toes` are (n, 3: x, y, depth).
    """

    lengths: Array
    tilts: Array
    azimuths: Array
    toes: Array
    neighbour_toes: Array


class MonthlyArrays(TypedDict, total=False):
    """Only with monthly limits: for each hour, the means of `mean_fluid` and `leaving` over its month."""

    monthly_fluid: Array
    monthly_leaving: Array


class DesignArrays(SiteArrays, SoilArrays, OtherLayouts, PathArrays, MonthlyArrays, TrenchArrays):
    """`arrays.npz`, in the metres of the model's frame.

    - `positions` (count, 2), drilled ones first, and `user_positions`, the same in the user's system.
    - `heat` in W, `mean_fluid`, `entering`, `leaving`: one for each hour, in single precision.
    - `log_times` and `g`: the g-function at ln(t/ts).
    - `borehole_heat` (years, count) and `extracted`, `injected` (years,) in MWh; `share` (count,), each
      borehole's part of the heat in the last year's busiest hour.
    - `probes` (probe_days, probes).
    """

    positions: Array
    user_positions: Array
    heat: Array
    mean_fluid: Array
    entering: Array
    leaving: Array
    log_times: Array
    g: Array
    borehole_heat: Array
    extracted: Array
    injected: Array
    share: Array
    probe_days: Array
    probes: Array


DesignRecord = Record[DesignSummary, DesignArrays]


def fluid_series(result: DesignRecord) -> dict[str, Array]:
    """The hourly °C that a result holds, each by the `on` of its limits."""
    arrays = result.arrays
    series = {"leaving": arrays["leaving"], "mean": arrays["mean_fluid"], "entering": arrays["entering"]}
    if "monthly_fluid" in arrays:
        series["monthly"] = arrays["monthly_fluid"]
    if "monthly_leaving" in arrays:
        series["monthly_leaving"] = arrays["monthly_leaving"]
    return series


def margins(result: DesignRecord) -> list[MarginEntry]:
    """Both sides of every limit. For a result whose summary lacks them, they are found from its series."""
    found = result.summary
    limits = found["limits"]
    if "margins" in found or not limits:
        return found.get("margins", [])
    on = limits["on"]
    series = fluid_series(result)[on]
    low, high = (
        (found["mean_fluid_min"], found["mean_fluid_max"])
        if on == "mean"
        else (found["entering_min"], found["entering_max"])
    )
    sides = (
        ("lower", limits["low"], low, series.argmin(), 1),
        ("upper", limits["high"], high, series.argmax(), -1),
    )
    return [
        {
            "on": on,
            "side": side,
            "limit": limit,
            "temperature": value,
            "hour": int(at) + 1,
            "margin": sign * (value - limit),
        }
        for side, limit, value, at, sign in sides
        if limit is not None
    ]


def limit_levels(result: DesignRecord) -> dict[str, list[float]]:
    """The °C of the limits, by what they are on."""
    levels: dict[str, list[float]] = {}
    for one in margins(result):
        levels.setdefault(one["on"], []).append(one["limit"])
    return levels


def crossings(result: DesignRecord) -> Array:
    """Where each borehole passes the depth of the maps, (count, 2); NaN if one does not."""
    heads = result.arrays["positions"]
    top = result.summary["buried_depth"]
    toes = result.arrays.get("toes")
    if toes is None:
        return heads
    share = (result.summary["map_depth"] - top) / (toes[:, 2:] - top)
    share[(share < 0) | (share > 1)] = float("nan")
    return heads + share * (toes[:, :2] - heads)
