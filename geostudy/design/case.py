"""What a design problem consists of. Heat taken from the ground is positive."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import ceil
from typing import TYPE_CHECKING, Literal
from warnings import warn

import numpy as np
from numpy.typing import ArrayLike

from geostudy.arrays import Array
from geostudy.design.checks.overlap import first_overlap
from geostudy.design.data.constants import BURIED_DEPTH, FLOW, MAX_BOREHOLES, RADIUS, WATER_SPECIFIC_HEAT
from geostudy.design.data.months import MONTH_STARTS
from geostudy.design.demand import Demand, HeatPump
from geostudy.design.ground import HOUR, HOURS_PER_YEAR, YEAR, Ground
from geostudy.design.interior import Interior
from geostudy.design.paths import Paths
from geostudy.errors import InputError, Message, MissingError

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

__all__ = [
    "DEFAULT_ACCURACY",
    "MAX_BOREHOLES",
    "MONTHLY",
    "Accuracy",
    "Borehole",
    "Case",
    "Limited",
    "Limits",
    "Neighbour",
    "Operation",
    "Paths",
    "Plot",
    "Resistance",
    "Surroundings",
    "checked_positions",
]

Resistance = Callable[[float, float], float]
"""Effective resistance in m K/W, from the length in m and the soil's conductivity in W/(m K)."""

Limited = Literal["entering", "mean", "leaving", "monthly", "monthly_leaving"]
"""The fluid as it enters the heat pump, its mean, as it leaves that, or one of `MONTHLY`."""

MONTHLY: dict[Limited, Limited] = {"monthly": "mean", "monthly_leaving": "leaving"}
"""The averages over each calendar month, and the hourly temperature of which each is taken."""


@dataclass(frozen=True)
class Borehole:
    """The build that all boreholes of a field share.

    They are vertical and have this `length`, unless the field's `Paths` say otherwise.

    Parameters
    ----------
    length
        The active length, m.
    buried_depth
        The depth of its upper end, m.
    radius
        Of the hole, m.
    resistance
        From the mean fluid to the wall, m K/W: a number, or a `Resistance` such as `PipeResistance`.
    hollow
        If false, heat is exchanged evenly over the hole's section, which stores heat like the ground around
        it. If true, the hole stores none, and exchanges its heat at the wall.
    interior
        What the fluid, pipe and grout store. A borehole that has one is otherwise hollow.
    """

    length: float
    buried_depth: float = BURIED_DEPTH
    radius: float = RADIUS
    resistance: float | Resistance = 0.0
    hollow: bool = False
    interior: Interior | None = None

    def __post_init__(self) -> None:
        if self.interior:
            object.__setattr__(self, "hollow", True)
        resistance = 0.0 if callable(self.resistance) else self.resistance
        if not (0 < self.radius <= self.length < np.inf and self.buried_depth >= 0 and resistance >= 0):
            cause = "needs 0 < radius ≤ length, and no negative buried depth or resistance"
            raise InputError(f"{cause}: {self}", "boreholes")

    @property
    def foot(self) -> float:
        """Depth of the lower end, m."""
        return self.buried_depth + self.length

    def effective_resistance(self, ground: Ground) -> float:
        """The resistance in m K/W, at this length and in the mean soil that `ground` has along it."""
        if not callable(self.resistance):
            return self.resistance
        return self.resistance(self.length, ground.average(self.buried_depth, self.foot).conductivity)


def checked_positions(positions: ArrayLike, borehole: Borehole) -> Array:
    """`positions` as an array (n, 2) in m, refused unless finite and clear of each other for `borehole`."""
    points = np.asarray(positions, dtype=float)
    key = "boreholes.positions"
    if points.ndim != 2 or points.shape[1] != 2 or not points.size or not np.isfinite(points).all():
        raise InputError("needs at least one pair x, y of finite numbers", key)
    if len(points) > MAX_BOREHOLES:
        raise InputError(f"{len(points):,} boreholes; the limit is {MAX_BOREHOLES:,}", key)
    if pair := first_overlap(points, np.full(len(points), borehole.radius)):
        first, second = (row + 1 for row in pair)
        raise InputError(f"rows {first} and {second} overlap; keep them {2 * borehole.radius:g} m apart", key)
    return points


def paths_of(positions: Array, paths: Paths | None, key: str) -> Paths:
    """A path for each of `positions` (n, 2): vertical without `paths`, and the same for all if there is one.

    `key` is the scenario key that an error names.
    """
    if paths is None:
        return Paths.vertical(len(positions))
    if len(paths) not in (1, len(positions)):
        raise InputError(f"there are {len(positions):,} positions, but {len(paths):,} paths", key)
    return paths[np.arange(len(positions)) % len(paths)]


def _plain(paths: Paths, borehole: Borehole) -> bool:
    return not paths.tilt.any() and bool(np.all(paths.length == borehole.length))


@dataclass(frozen=True)
class Limits:
    """Bounds on the fluid's temperature.

    Parameters
    ----------
    low, high
        The least and the most, °C. A side without a bound is infinite.
    on
        The temperature that they hold for: the fluid "entering" or "leaving" the heat pump, the "mean" of
        the two, that mean's "monthly" average, or the leaving fluid's, "monthly_leaving".
    """

    low: float
    high: float
    on: Limited = "entering"

    def excess(self, temperatures: Array) -> float:
        """K by which the worst of some `temperatures` in °C lies beyond the bounds; negative within them."""
        return float(max(self.low - temperatures.min(), temperatures.max() - self.high))


@dataclass(frozen=True, eq=False)
class Operation:
    """How a field is run: by its `load`, or else at an `inlet_temperature`.

    Parameters
    ----------
    years
        The length of the operation.
    load
        W from the ground in every hour, (hours,). One of fewer whole years than `years` is repeated. With a
        `demand`, it is the ground load at a nominal entering temperature.
    inlet_temperature
        °C of the fluid that enters the boreholes.
    capacity_rate
        Mass flow times specific heat in each borehole, W/K.
    limits
        What the fluid must keep to. Sizing and planning need them.
    freezing_point
        Of the fluid, °C.
    demand
        What the building needs. Without a `heat_pump`, it is the `load` with its two ways apart.
    heat_pump
        What meets the `demand`.
    first_month
        The month in which all series begin; 1 is January.
    averaged
        What the load was made from if that hides its peaks, as "monthly means". It is empty where the peaks
        were given, and `None` where only the series can tell.
    first_day
        The day of `first_month` on which they begin.
    other_limits
        What the fluid must keep to besides `limits`.
    temperature_difference
        K across the heat pump in the hour of its greatest ground load, in or out. With it, each simulation
        sets `capacity_rate` and the pipe's flow for its own load and count. That load is the one of
        the run: at the COP which the fluid then gives, and without a backup's heat or regeneration.
    load_margin
        The share by which the load may grow, as 0.1. Sizing and planning keep the limits under that load too,
        with the flow, the capacities and the source of regeneration that the stated load has.
    specific_heat
        Of the fluid, J/(kg K). It only turns `capacity_rate` into a flow where no pipe is described.
    rated_load
        The W at which the `temperature_difference` holds, in place of the run's own peak.
    """

    years: int
    load: Array | None = None
    inlet_temperature: float | None = None
    capacity_rate: float = FLOW * WATER_SPECIFIC_HEAT
    limits: Limits | None = None
    freezing_point: float = 0.0
    demand: Demand | None = None
    heat_pump: HeatPump | None = None
    first_month: int = 1
    averaged: str | None = None
    first_day: int = 1
    other_limits: tuple[Limits, ...] = ()
    temperature_difference: float | None = None
    load_margin: float = 0.0
    specific_heat: float = WATER_SPECIFIC_HEAT
    rated_load: float | None = None

    def __post_init__(self) -> None:
        if self.other_limits and self.limits is None:
            raise InputError("other_limits stand beside limits, so give those first", "operation")

    @property
    def all_limits(self) -> tuple[Limits, ...]:
        """`limits`, if there are any, and then `other_limits`."""
        return (self.limits, *self.other_limits) if self.limits else ()

    @property
    def bounds(self) -> Array:
        """The lower and the upper bound in °C of each of `all_limits`, in a row: (2 × limits,)."""
        return np.ravel([(limits.low, limits.high) for limits in self.all_limits])

    @property
    def plant_is_known(self) -> bool:
        """Whether the flow and the source's power are known before a run, as they are but for curves."""
        pump = self.heat_pump
        if not (pump and pump.varies):
            return True
        open_flow = self.temperature_difference and self.rated_load is None
        return not (open_flow or (pump.regeneration and pump.source_power is None))

    def allows(self, temperature: float) -> bool:
        """Whether a `temperature` in °C lies within all limits."""
        return all(limits.low < temperature < limits.high for limits in self.all_limits)

    def nominal_entering(self, demand: Demand, undisturbed: float) -> float | Array:
        """A first guess of the entering °C in each hour of a `demand`, in ground at `undisturbed` °C.

        It is halfway to the nearest bound on the side that the hour drives the fluid to, if there is one.
        """
        if self.limits is None:
            return undisturbed
        bound = np.where(demand.cooling > demand.heating, self.bounds[1::2].min(), self.bounds[::2].max())
        return np.where(np.isfinite(bound), (undisturbed + bound) / 2, undisturbed)

    @property
    def start(self) -> float:
        """Seconds from 1 January to the start of operation."""
        return float((MONTH_STARTS[self.first_month - 1] + 24 * (self.first_day - 1)) * HOUR)

    @property
    def hours(self) -> int:
        """Hours in the whole operation."""
        return self.years * HOURS_PER_YEAR

    def spanned(self, load: Array, step: float = HOUR) -> Array:
        """A `load` (values,), each lasting `step` seconds, over all `years`. Whole years are repeated."""
        covered = round(len(load) * step / YEAR, 9)
        if ceil(covered) > self.years:
            warn(f"The load covers {covered:g} years, not {self.years}; all of it is run.", stacklevel=2)
        if ceil(covered) >= self.years:
            return load
        if not covered or covered % 1:
            cause = f"covers {covered:.4g} of the {self.years} years; give them all, or whole years to repeat"
            raise InputError(cause, "operation.load")
        return np.resize(load, len(load) // int(covered) * self.years)

    def missing_peaks(self) -> str | None:
        """A warning for whoever sizes a field on a load without peaks, or `None` if it has them."""
        kind = self.averaged
        if kind is None and self.load is not None:
            regenerated = self.heat_pump and self.heat_pump.regeneration
            kind = _averaged(self.demand.net if self.demand and regenerated else self.load)
        if not kind:
            return None
        return Message(
            f"The load is {kind}, so its peaks are missing. Peaks usually decide the length, and the field "
            "may be far too short. Give hourly values, or the peaks beside the energy⟦, as in `[building]`⟧."
        )

    def check_sizable(self) -> None:
        """Refuse an operation without a load or without limits."""
        if self.load is None:
            raise InputError("sizing needs a load, not an inlet temperature", "operation.load")
        if self.limits is None:
            cause = "sizing needs it or another limit, such as `mean_limits` or `leaving_limits`, as [5, 35]"
            raise MissingError(cause, "operation.entering_limits")


def _averaged(load: Array) -> str | None:
    """What an hourly series is, if none of its values lasts less than a day."""
    changes = np.flatnonzero(np.abs(np.diff(load)) > 1e-9 * np.abs(load).max())
    if not len(changes):
        return "a constant" if load.any() else None
    shortest = np.diff(changes).min(initial=len(load))
    if shortest >= 28 * 24:
        return "monthly means"
    if shortest >= 24:
        return "daily means"
    return None


@dataclass(frozen=True, eq=False)
class Neighbour:
    """Another field, which is never moved.

    Parameters
    ----------
    name
        What results call it.
    positions
        Its heads (n, 2), m.
    borehole
        The build that its boreholes share.
    load
        W from the ground in every hour, (hours,). Whole years are repeated.
    paths
        Its boreholes' own lengths, tilts and azimuths, if they have any.
    """

    name: str
    positions: Array
    borehole: Borehole
    load: Array
    paths: Paths | None = None

    @property
    def layout_paths(self) -> Paths:
        """The path of every borehole, each with its length."""
        return paths_of(self.positions, self.paths, "neighbours").filled(self.borehole.length)

    @property
    def ends(self) -> Array:
        """Heads and toes (n, 2, 3: x, y, depth)."""
        return self.layout_paths.ends(self.positions, self.borehole.buried_depth)

    @property
    def plain(self) -> bool:
        """Whether all its boreholes are vertical and as long as `borehole`."""
        return _plain(self.layout_paths, self.borehole)


@dataclass(frozen=True, eq=False)
class Plot:
    """Where boreholes may go. The areas are Shapely polygons or multipolygons in metres.

    Parameters
    ----------
    land
        The plot, which may have holes.
    no_go
        Closed from the surface down to the heads. Below its head, a tilted borehole may pass beneath.
    setback
        The least distance from the edge of `land` and from `no_go`, m.
    min_spacing
        The least distance between boreholes, from the surface down, m.
    keep_clear
        What is closed at every depth.
    max_tilt
        The most by which a search may tilt a borehole, degrees from the vertical.
    deviation
        The m by which a drill may stray from its path for each m of depth.
    """

    land: "BaseGeometry"
    no_go: "BaseGeometry | None" = None
    setback: float = 0.0
    min_spacing: float = 5.0
    keep_clear: "BaseGeometry | None" = None
    max_tilt: float = 0.0
    deviation: float = 0.0


@dataclass(frozen=True)
class Surroundings:
    """The heat that others take from all the land outside the plot, steadily from the start of operation.

    Parameters
    ----------
    extraction
        Net kWh a year from each m² of that land; negative if they put heat in.
    depth
        The m to which their boreholes reach from our buried depth. By default it is the mean of our toes.
    """

    extraction: float
    depth: float | None = None


@dataclass(frozen=True, eq=False)
class Case:
    """A whole problem.

    Parameters
    ----------
    ground
        The soil and its undisturbed temperature.
    borehole
        The build that the field's boreholes share.
    operation
        How the field is run.
    positions
        Heads (n, 2) in m that may be moved.
    drilled
        Heads (m, 2) in m that belong to the field and stay.
    plot
        Where boreholes may go. Placing and planning need it.
    neighbours
        Other fields in the same ground.
    paths, drilled_paths
        Lengths, tilts and azimuths of their own, for `positions` and for `drilled`.
    max_depth
        The m below the surface that sizing and the searches let no toe of `positions` pass.
    length_step
        The m of which a length that sizing or planning chooses is a multiple.
    surroundings
        Others' heat in the land around the `plot`. The `neighbours` come on top of it.

    Examples
    --------
    Two boreholes of 100 m that give 3 kW for five years:

    >>> from geostudy.design.ground import Ground, Soil
    >>> ground = Ground((Soil(conductivity=2.0, heat_capacity=2.3e6),), temperature=11.0)
    >>> operation = Operation(years=5, load=np.full(8760, 3000.0))
    >>> case = Case(ground, Borehole(100.0, resistance=0.1), operation, np.array([[0.0, 0.0], [6.0, 0.0]]))
    >>> case.total_length
    200.0
    >>> case.with_length(80.0).total_length
    160.0
    """

    ground: Ground
    borehole: Borehole
    operation: Operation
    positions: Array = field(default_factory=lambda: np.empty((0, 2)))
    drilled: Array = field(default_factory=lambda: np.empty((0, 2)))
    plot: Plot | None = None
    neighbours: tuple[Neighbour, ...] = ()
    paths: Paths | None = None
    drilled_paths: Paths | None = None
    max_depth: float | None = None
    length_step: float | None = None
    surroundings: Surroundings | None = None

    def __post_init__(self) -> None:
        around = self.surroundings
        if around and self.plot is None:
            raise MissingError(
                "`[surroundings]` is the land outside the plot, so give its outline", "plot.boundary"
            )
        top = self.borehole.buried_depth
        if around and around.depth is not None and not around.depth > top:
            cause = f"must lie below the boreholes' buried heads, at {top:g} m; found {around.depth:g}"
            raise InputError(cause, "surroundings.depth")

    @property
    def surroundings_depth(self) -> float:
        """The m below the surface to which others' boreholes in the land around reach."""
        if self.surroundings and self.surroundings.depth:
            return self.surroundings.depth
        return self.borehole.foot if self.plain else float(self.ends[:, 1, 2].mean())

    @property
    def surroundings_are_bounded(self) -> bool:
        """Whether only an upper bound on the effect of others' heat is known: in a flow, or two soils."""
        around = self.surroundings
        return bool(around and around.extraction and (self.ground.flows or self.ground.second_soil))

    @property
    def layout(self) -> Array:
        """The heads (n, 2) in m of all boreholes of the field, the drilled ones first."""
        return np.vstack([self.drilled, self.positions])

    @cached_property
    def layout_paths(self) -> Paths:
        """The paths of `layout`, each with its length."""
        drilled = paths_of(self.drilled, self.drilled_paths, "boreholes.drilled")
        movable = paths_of(self.positions, self.paths, "boreholes.positions")
        return Paths.joined(drilled, movable).filled(self.borehole.length)

    @property
    def ends(self) -> Array:
        """Heads and toes (n, 2, 3: x, y, depth) of `layout`."""
        return self.layout_paths.ends(self.layout, self.borehole.buried_depth)

    @property
    def entries(self) -> Array:
        """The x and y (n, 2) in m at which the boreholes of `layout` enter the ground."""
        return self.layout_paths.entries(self.layout, self.borehole.buried_depth)

    @property
    def plain(self) -> bool:
        """Whether all boreholes of the field are vertical and as long as `borehole`."""
        return _plain(self.layout_paths, self.borehole)

    @property
    def total_length(self) -> float:
        """Metres of borehole in the field, the drilled ones included."""
        return len(self.layout) * self.mean_length

    @property
    def mean_length(self) -> float:
        """The mean length of the field's boreholes, m."""
        return self.borehole.length if self.plain else float(self.layout_paths.length.mean())

    @property
    def undisturbed(self) -> float:
        """The ground's °C halfway down a vertical borehole."""
        return float(self.ground.undisturbed(self.borehole.foot - self.borehole.length / 2))

    def with_length(self, length: float) -> "Case":
        """The same problem with `length` m for `borehole.length`, and the lengths of `paths` in proportion.

        Drilled boreholes keep any length of their own; `with_drilled_fixed` gives each of them one.
        """
        paths = self.paths and replace(self.paths, length=self.paths.length / self.borehole.length * length)
        return replace(self, borehole=replace(self.borehole, length=length), paths=paths)

    def with_load(self, factor: float) -> "Case":
        """The same problem with `factor` times the load or the demand. Heat pump and others' heat stay."""
        operation = self.operation
        demand = operation.demand and operation.demand.mapped(lambda series: factor * series)
        if demand and operation.heat_pump:
            load = operation.heat_pump.supply(
                demand, operation.nominal_entering(demand, self.undisturbed)
            ).ground
            return replace(self, operation=replace(operation, load=load, demand=demand))
        if operation.load is None:
            raise InputError("only a load can be scaled, not an inlet temperature", "operation.load")
        return replace(self, operation=replace(operation, load=factor * operation.load, demand=demand))

    @property
    def own_load(self) -> Array | None:
        """The operation's load in W without regeneration."""
        operation = self.operation
        pump = operation.heat_pump
        if not (pump and pump.regeneration and operation.demand):
            return operation.load
        return pump.own_load(operation.demand, operation.nominal_entering(operation.demand, self.undisturbed))

    def with_plant_fixed(self) -> "Case":
        """The same problem, whose field keeps its whole flow and its source's power under any other load.

        Unless `plant_is_known`, they are those at a nominal temperature; `Simulation.as_built` has a run's.
        """
        operation = self.operation
        demand = operation.demand
        if operation.temperature_difference and not operation.rated_load and self.own_load is not None:
            operation = replace(operation, rated_load=float(np.abs(self.own_load).max()))
        if demand and operation.heat_pump:
            pump = operation.heat_pump.built_for(demand, operation.nominal_entering(demand, self.undisturbed))
            operation = replace(operation, heat_pump=pump)
        return replace(self, operation=operation)

    def with_margin(self) -> "Case":
        """The same plant with the `load_margin` in its stated load; without a margin, the case itself."""
        if not self.operation.load_margin:
            return self
        larger = self.with_plant_fixed().with_load(1 + self.operation.load_margin)
        return replace(larger, operation=replace(larger.operation, load_margin=0.0))

    def with_drilled_fixed(self) -> "Case":
        """The same problem, in which each drilled borehole has its present length as its own."""
        if not len(self.drilled):
            return self
        return replace(self, drilled_paths=self.layout_paths[: len(self.drilled)])


@dataclass(frozen=True)
class Accuracy:
    """How finely the model is solved.

    Parameters
    ----------
    laplace_step
        The distance between Laplace nodes, in ln s.
    mesh_growth
        The logarithm of the factor by which depth elements grow.
    shape_tolerance
        The relative error in the g-function that the heat rate's shapes may leave. It is less in fields below
        200 boreholes.
    shapes
        The number of shapes along each borehole, in place of that tolerance.
    """

    laplace_step: float = 0.7
    mesh_growth: float = 0.8
    shape_tolerance: float = 1e-3
    shapes: int | None = None


DEFAULT_ACCURACY = Accuracy()
