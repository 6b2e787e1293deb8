"""The ground: its soils and its undisturbed temperature."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from geostudy.arrays import Array
from geostudy.design.data.constants import MAX_DARCY_VELOCITY, WATER_HEAT_CAPACITY
from geostudy.errors import ConflictError, InputError

HOUR = 3600.0
DAY = 24 * HOUR
HOURS_PER_YEAR = 8760
YEAR = HOURS_PER_YEAR * HOUR

_TYPED = 10  # readings; a profile with no more is taken to be written by hand, and meant exactly
# m. Over this range, 0.02 K of noise in ten readings leaves the slope within 0.001 K/m, while the lowest
# layer still sets it. No more than the lower half of a log is used, for the seasons reach the upper part.
_FITTED = 30.0


@dataclass(frozen=True)
class Soil:
    """One kind of soil or rock.

    Parameters
    ----------
    conductivity
        k in W/(m K).
    heat_capacity
        Per volume, in J/(m³ K).
    thickness
        In m, where the soil is a layer.
    """

    conductivity: float
    heat_capacity: float
    thickness: float = np.inf

    def __post_init__(self) -> None:
        if not (0 < self.conductivity < np.inf and 0 < self.heat_capacity < np.inf and self.thickness > 0):
            raise InputError(f"conductivity, heat capacity and thickness must be positive: {self}", "ground")

    @property
    def diffusivity(self) -> float:
        """α in m²/s."""
        return self.conductivity / self.heat_capacity


@dataclass(frozen=True)
class SecondSoil:
    """A soil that fills the ground on one side of a vertical plane, the interface.

    Parameters
    ----------
    soil
        Its properties.
    start
        A point (x, y) of the interface, in m.
    end
        Another. The soil lies to the right of the way from `start` to here.
    """

    soil: Soil
    start: tuple[float, float]
    end: tuple[float, float]

    def __post_init__(self) -> None:
        for name in ("start", "end"):
            object.__setattr__(self, name, tuple(getattr(self, name)))

    @property
    def axes(self) -> Array:
        """Two rows (x, y): the unit vector that points into this soil, and the one along the interface."""
        along = np.subtract(self.end, self.start) / np.hypot(*np.subtract(self.end, self.start))
        return np.array([[along[1], -along[0]], along])

    def local(self, points: Array) -> Array:
        """`points` (n, 2) as the m into this soil (negative outside it) and the m along the interface."""
        return (points - np.asarray(self.start)) @ self.axes.T

    def halves(self, points: Array, margin: float = 0.0) -> list[Array]:
        """Corners (4, 2) of a rectangle in this soil and of one in the other, `margin` m off the interface.

        Together they cover `points`, (n, 2) in m, but for that gap.
        """
        places = self.local(points)
        low = places[:, 1].min() - 1
        high = places[:, 1].max() + 1
        far = np.abs(places).max() + 2 * margin
        corners = np.array([[margin, low], [far, low], [far, high], [margin, high]])
        return [self.start + corners * [sign, 1] @ self.axes for sign in (1, -1)]


@dataclass(frozen=True)
class Groundwater:
    """Water that flows horizontally and steadily.

    Parameters
    ----------
    darcy_velocity
        The volume that crosses a square metre of ground, in m/year.
    direction
        Towards which it flows, in degrees clockwise from north (+y).
    top
        The depth in m at which the flow begins.
    bottom
        The depth in m at which it ends.
    """

    darcy_velocity: float
    direction: float = 0.0
    top: float = 0.0
    bottom: float = np.inf

    def __post_init__(self) -> None:
        if not 0 <= self.darcy_velocity <= MAX_DARCY_VELOCITY:
            cause = f"must lie between 0 and {MAX_DARCY_VELOCITY:,g} m/year; found {self.darcy_velocity:g}"
            raise InputError(cause, "ground.groundwater.darcy_velocity")
        if not np.isfinite(self.direction):
            raise InputError("must be a finite number of degrees", "ground.groundwater.direction")
        if not 0 <= self.top < self.bottom:
            cause = f"needs 0 ≤ top < bottom; found {self.top:g} and {self.bottom:g} m"
            raise InputError(cause, "ground.groundwater.bottom")

    @property
    def advection(self) -> float:
        """The heat that the water carries through a square metre for each kelvin, W/(m² K)."""
        return WATER_HEAT_CAPACITY * self.darcy_velocity / YEAR

    @property
    def axes(self) -> Array:
        """Two rows (x, y): the unit vector that points downstream, and the one to its left."""
        east = np.sin(np.radians(self.direction))
        north = np.cos(np.radians(self.direction))
        return np.array([[east, north], [-north, east]])


@dataclass(frozen=True)
class Ground:
    """The soils under a plot, and their temperature before any borehole draws on them.

    Parameters
    ----------
    layers
        From the surface down; one for uniform ground. The last has no floor.
    temperature
        The annual mean at the surface, in °C.
    gradient
        Its rise with depth, in K/m.
    heat_flux
        The geothermal flux in W/m². It adds the rise that each layer needs to carry it.
    profile
        Pairs of depth in m and °C, which replace the three above. The temperature is linear between them,
        constant above the first, and follows their `continuation` below the last.
    seasonal_amplitude
        The K by which the surface swings about its mean.
    coldest_day
        On which the surface is coldest, counted from the start of operation.
    second_soil
        Another soil beside this one. It cannot be combined with layers, a heat flux or groundwater.
    groundwater
        Water that flows through the layers.

    Examples
    --------
    Clay on granite, and the mean soil of the first 100 m:

    >>> ground = Ground((Soil(1.7, 2.4e6, thickness=20), Soil(3.2, 2.4e6)), temperature=10, gradient=0.03)
    >>> ground.undisturbed([0, 100]).round(1).tolist()
    [10.0, 13.0]
    >>> round(ground.average(0, 100).conductivity, 2)
    2.9
    """

    layers: tuple[Soil, ...]
    temperature: float = 0.0
    gradient: float = 0.0
    heat_flux: float = 0.0
    profile: tuple[tuple[float, float], ...] = ()
    seasonal_amplitude: float = 0.0
    coldest_day: float = 20.0
    second_soil: SecondSoil | None = None
    groundwater: Groundwater | None = None

    def __post_init__(self) -> None:
        if self.second_soil and self.flows:
            cause = "groundwater cannot be combined with two soils side by side; keep one of the two"
            raise ConflictError(cause, "ground.groundwater")
        if self.second_soil and len(self.layers) > 1:
            cause = "two soils side by side cannot be combined with layers; keep one of the two"
            raise ConflictError(cause, "ground.second_soil")
        if self.second_soil and self.heat_flux:
            cause = "a heat flux has no single profile in two soils side by side; give a gradient in K/m"
            raise InputError(cause, "ground.heat_flux")
        if self.second_soil and self.second_soil.start == self.second_soil.end:
            raise InputError("the two points of the interface coincide", "ground.second_soil.interface")

    @classmethod
    def uniform(cls, conductivity: float, heat_capacity: float, temperature: float = 0.0) -> "Ground":
        """One soil of `conductivity` W/(m K) and `heat_capacity` J/(m³ K), at `temperature` °C throughout."""
        return cls((Soil(conductivity, heat_capacity),), temperature)

    @property
    def flows(self) -> bool:
        """Whether groundwater moves."""
        return bool(self.groundwater and self.groundwater.darcy_velocity)

    def still(self) -> "Ground":
        """The same ground without its groundwater's flow."""
        return replace(self, groundwater=None)

    @property
    def varies(self) -> bool:
        """Whether the undisturbed temperature changes with depth."""
        return bool(self.profile or self.gradient or self.heat_flux)

    @property
    def tops(self) -> Array:
        """The depth in m of the top of each layer, (layers,)."""
        return np.cumsum([0.0, *(layer.thickness for layer in self.layers[:-1])])

    def overlap(self, top: ArrayLike, bottom: ArrayLike) -> Array:
        """The m of each layer between the depths `top` and `bottom` in m, (...), as (..., layers)."""
        floors = np.append(self.tops[1:], np.inf)
        return np.maximum(np.minimum.outer(bottom, floors) - np.maximum.outer(top, self.tops), 0.0)

    def average(self, top: float, bottom: float) -> Soil:
        """The thickness-weighted mean of the layers between the depths `top` and `bottom` in m."""
        properties = [(layer.conductivity, layer.heat_capacity) for layer in self.layers]
        conductivity, heat_capacity = self.overlap(top, bottom) @ np.array(properties) / (bottom - top)
        return Soil(float(conductivity), float(heat_capacity))

    def undisturbed(self, depths: ArrayLike) -> Array:
        """The annual mean of the undisturbed temperature in °C at `depths` in m, in their shape."""
        z = np.asarray(depths, dtype=float)
        if self.profile:
            known, values = np.array(self.profile).T
            _, last, slope = continuation(self.profile)
            return np.where(z > known[-1], last + slope * (z - known[-1]), np.interp(z, known, values))[()]
        resistance = self.overlap(0.0, z) @ np.array([1 / layer.conductivity for layer in self.layers])
        return self.temperature + self.gradient * z + self.heat_flux * resistance


def continuation(profile: Sequence[tuple[float, float]]) -> tuple[float, float, float]:
    """The straight line below a `profile`, fitted by least squares to its lowest readings.

    The profile is pairs of depth in m and °C, by rising depth.

    Returns
    -------
    depth : float
        In m, from which readings count.
    temperature : float
        The line's °C at the last reading.
    slope : float
        In K/m.
    """
    depths, values = np.transpose(profile)
    if len(depths) == 1:
        return depths[0], values[0], 0.0
    if len(depths) <= _TYPED:
        first = len(depths) - 2
    else:
        cut = depths[-1] - min(_FITTED, (depths[-1] - depths[0]) / 2)
        first = int(np.searchsorted(depths, cut, "right")) - 1
    slope, last = np.polyfit(depths[first:] - depths[-1], values[first:], 1)
    return float(depths[first]), float(last), float(slope)
