"""What a design problem consists of. Heat taken from the ground is positive."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Literal

import numpy as np

from geostudy.arrays import Array
from geostudy.design.ground import HOURS_PER_YEAR, Ground

if TYPE_CHECKING:
    from shapely import Geometry

Resistance = Callable[[float, float], float]
"""Effective resistance in m K/W, from the length in m and the soil's conductivity in W/(m K)."""


@dataclass(frozen=True)
class Borehole:
    """The build that all boreholes of a field share: metres, and m K/W from mean fluid to wall."""

    length: float
    buried_depth: float = 2.0
    radius: float = 0.07
    resistance: float | Resistance = 0.0

    @property
    def foot(self) -> float:
        """Depth of the lower end, m."""
        return self.buried_depth + self.length

    def effective_resistance(self, ground: Ground) -> float:
        """The resistance at this length and in this ground, m K/W."""
        if not callable(self.resistance):
            return self.resistance
        return self.resistance(self.length, ground.average(self.buried_depth, self.foot).conductivity)


@dataclass(frozen=True)
class Limits:
    """Bounds in °C on the fluid that enters the heat pump, or on the mean fluid temperature."""

    low: float
    high: float
    on: Literal["entering", "mean"] = "entering"


@dataclass(frozen=True, eq=False)
class Operation:
    """How a field is run: by `load`, W for every hour of `years`, or else at `inlet_temperature` in °C.

    `capacity_rate` is mass flow times specific heat in each borehole, W/K.
    """

    years: int
    load: Array | None = None
    inlet_temperature: float | None = None
    capacity_rate: float = 0.5 * 4182.0
    limits: Limits | None = None
    freezing_point: float = 0.0

    @property
    def hours(self) -> int:
        """Length of the whole operation."""
        return self.years * HOURS_PER_YEAR


@dataclass(frozen=True, eq=False)
class Neighbour:
    """Another field, which is never moved: positions (n, 2) in m, and its load in W for every hour."""

    name: str
    positions: Array
    borehole: Borehole
    load: Array


@dataclass(frozen=True, eq=False)
class Plot:
    """Where boreholes may go: `setback` m inside `land` and clear of `no_go`, and `min_spacing` m apart.

    Both are Shapely polygons or multipolygons in metres; `land` may have holes.
    """

    land: "Geometry"
    no_go: "Geometry | None" = None
    setback: float = 0.0
    min_spacing: float = 5.0


@dataclass(frozen=True, eq=False)
class Case:
    """A whole problem. `positions` (n, 2) may be moved; `drilled` (m, 2) belong to the field and stay."""

    ground: Ground
    borehole: Borehole
    operation: Operation
    positions: Array = field(default_factory=lambda: np.empty((0, 2)))
    drilled: Array = field(default_factory=lambda: np.empty((0, 2)))
    plot: Plot | None = None
    neighbours: tuple[Neighbour, ...] = ()

    @property
    def layout(self) -> Array:
        """All boreholes of the field, the drilled ones first."""
        return np.vstack([self.drilled, self.positions])

    def with_length(self, length: float) -> "Case":
        """The same problem with boreholes of another length."""
        return replace(self, borehole=replace(self.borehole, length=length))
