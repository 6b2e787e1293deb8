"""What a building needs, and the heat pump that turns it into a load on the ground."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from math import inf

import numpy as np
from numpy.typing import ArrayLike

from geostudy.arrays import Array
from geostudy.design.ground import HOURS_PER_YEAR
from geostudy.design.plant.regeneration import put_back
from geostudy.errors import InputError, MissingError

Curve = float | Sequence[tuple[float, float]]
"""A constant, or points (entering temperature in °C, value), joined by lines and held beyond the ends."""

_MONTHLY_CHANGES = 12 * 8  # in a year: at each month's start, and around its peaks of heating and cooling


@dataclass(frozen=True, eq=False)
class Demand:
    """What the building needs in each hour of operation. The series are equally long and never negative.

    Parameters
    ----------
    heating
        The heat for its rooms in W, (hours,).
    cooling
        The heat to be taken out of them in W, (hours,).
    hot_water
        The heat for its tap water in W, (hours,).
    warm_hours
        Positive in the hours in which the ground may be regenerated, and else 0, (hours,). Only its
        proportions within a year count.
    """

    heating: Array
    cooling: Array
    hot_water: Array
    warm_hours: Array | None = None

    def __post_init__(self) -> None:
        series = self.series
        shapes = {np.shape(one) for one in series}
        if len(shapes) > 1 or not all(0 <= one.min() <= one.max() < np.inf for one in series):
            raise InputError("heating, cooling and hot water must be equally long, finite and not negative")

    @property
    def series(self) -> list[Array]:
        """Those that it has, in the order of its fields."""
        return [one for one in vars(self).values() if one is not None]

    @property
    def net(self) -> Array:
        """Heating and hot water less cooling in W, (hours,)."""
        return self.heating + self.hot_water - self.cooling

    def is_monthly(self, cooling: bool) -> bool:
        """Whether the heating, or the `cooling`, is level through each month but for a peak."""
        series = self.cooling if cooling else self.heating if self.heating.any() else self.hot_water
        return 0 < len(np.flatnonzero(np.diff(series[:HOURS_PER_YEAR]))) <= _MONTHLY_CHANGES

    def mapped(self, change: Callable[[Array], Array]) -> "Demand":
        """The demand with one `change` made to each of its series."""
        return Demand(*map(change, self.series))


@dataclass(frozen=True, eq=False)
class Supply:
    """How a demand is met. Each field is in W, (hours,).

    Parameters
    ----------
    ground
        The net heat taken from the ground. It is negative when heat goes in.
    heat
        The heating and hot water that the heat pump delivers.
    cooling
        The cooling that it delivers.
    backup
        The heat above its capacity.
    heat_electricity
        What the heat pump draws for `heat`.
    cooling_electricity
        What it draws for `cooling`.
    cooling_backup
        The cooling above its capacity.
    regeneration
        The heat that is put back into the ground. It is part of `ground`.
    """

    ground: Array
    heat: Array
    cooling: Array
    backup: Array
    heat_electricity: Array
    cooling_electricity: Array
    cooling_backup: Array = field(default_factory=lambda: np.zeros(1))
    regeneration: Array = field(default_factory=lambda: np.zeros(1))

    @property
    def electricity(self) -> Array:
        """All that the heat pump draws in W, (hours,), without the backup and the circulating pumps."""
        return self.heat_electricity + self.cooling_electricity

    @property
    def source_power(self) -> float:
        """The W of the source that regenerates the ground: what it gives in an hour without cooling."""
        cooling = np.maximum(-(self.ground + self.regeneration), 0)
        return float(np.max(self.regeneration + cooling, where=self.regeneration > 0, initial=0.0))

    @property
    def seasonal_cop(self) -> float | None:
        """Heating and hot water from the heat pump over their electricity; `None` without either."""
        return _ratio(self.heat, self.heat_electricity)

    @property
    def seasonal_eer(self) -> float | None:
        """Cooling over its electricity; `None` without cooling."""
        return _ratio(self.cooling, self.cooling_electricity)

    @property
    def backup_share(self) -> float:
        """The part of all heating and hot water that the backup delivers, from 0 to 1."""
        return _ratio(self.backup, self.heat + self.backup) or 0.0

    @property
    def cooling_backup_share(self) -> float:
        """The part of all cooling that a backup delivers, from 0 to 1."""
        return _ratio(self.cooling_backup, self.cooling + self.cooling_backup) or 0.0


@dataclass(frozen=True)
class HeatPump:
    """A heat pump, with its backup and any source that regenerates the ground.

    Each ratio and capacity is a constant, or points (entering temperature in °C, value). Points are joined by
    straight lines, and held beyond the ends.

    Parameters
    ----------
    cop
        W of heating for each W of electricity.
    eer
        W of cooling for each W of electricity.
    hot_water_cop
        As `cop`, for hot water. With None, `cop` serves for both.
    capacity
        The most heat that it delivers, in W, or None for no limit. Hot water is served first, and a backup
        that does not draw on the ground delivers the rest.
    cooling_capacity
        The same for cooling.
    regeneration
        The share of each year's net extraction, as 0.4, that is put back in the demand's `warm_hours`.
    source_power
        The most W that the source of that heat gives, or None for whatever the share takes.

    Examples
    --------
    An hour of heating and an hour of cooling, with fluid that enters at 5 °C:

    >>> demand = Demand(np.array([4000.0, 0.0]), np.array([0.0, 5000.0]), hot_water=np.zeros(2))
    >>> pump = HeatPump(cop=[(0, 3.5), (10, 4.5)], eer=5.0)
    >>> pump.supply(demand, entering=5.0).ground.round().tolist()
    [3000.0, -6000.0]
    """

    cop: Curve | None = None
    eer: Curve | None = None
    hot_water_cop: Curve | None = None
    capacity: Curve | None = None
    cooling_capacity: Curve | None = None
    regeneration: float = 0.0
    source_power: float | None = None

    @property
    def is_direct(self) -> bool:
        """Whether the load is the ground's: it is `DIRECT`, but for its capacities and regeneration."""
        return "cop" not in self.curves and self.cop == inf

    @property
    def curves(self) -> dict[str, Sequence[tuple[float, float]]]:
        """The quantities that are given as points, by name."""
        return {name: curve for name, curve in vars(self).items() if np.ndim(curve)}

    @property
    def varies(self) -> bool:
        """Whether the ground's load depends on the entering temperature."""
        return bool(self.curves)

    def supply(self, demand: Demand, entering: ArrayLike) -> Supply:
        """Meet a `demand` with fluid that enters at `entering` °C: one value, or one for each hour.

        By the first law, heating takes Q (1 - 1/COP) from the ground, and cooling puts Q (1 + 1/EER) in.
        """
        water = demand.hot_water
        heating = demand.heating
        if self.capacity is not None:
            most = _at(self.capacity, entering)
            water = np.minimum(water, most)
            heating = np.minimum(heating, most - water)
        cooling = demand.cooling
        if self.cooling_capacity is not None:
            cooling = np.minimum(cooling, _at(self.cooling_capacity, entering))
        for_heat = _electricity(heating, self.cop, entering, "cop")
        for_heat += _electricity(water, self.hot_water_cop or self.cop, entering, "cop")
        for_cooling = _electricity(cooling, self.eer, entering, "eer")
        heat = heating + water
        backup = (demand.heating - heating) + (demand.hot_water - water)
        ground = heat - for_heat - cooling - for_cooling
        returned = np.zeros(ground.shape)
        if self.regeneration:
            returned = put_back(ground, self.regeneration, demand.warm_hours, self.source_power)
            ground -= returned
        cooling_backup = demand.cooling - cooling
        return Supply(ground, heat, cooling, backup, for_heat, for_cooling, cooling_backup, returned)

    def own_load(self, demand: Demand, entering: ArrayLike) -> Array:
        """The ground's W in `supply` without regeneration. They pass the heat pump, and so set the flow."""
        return replace(self, regeneration=0.0).supply(demand, entering).ground

    def built_for(self, demand: Demand, entering: ArrayLike) -> "HeatPump":
        """The same, with the `source_power` that this `supply` takes, unless it has one."""
        if not self.regeneration or self.source_power is not None:
            return self
        return replace(self, source_power=self.supply(demand, entering).source_power)


DIRECT = HeatPump(cop=inf, eer=inf)
"""Hands a demand to the ground as it is. With it, a load on the ground has capacities and regeneration."""


def _at(curve: Curve, entering: ArrayLike) -> Array:
    """A curve's value at `entering` °C."""
    if not np.ndim(curve):
        return np.asarray(curve, dtype=float)
    points = np.array(curve, dtype=float)
    temperatures, values = points[points[:, 0].argsort()].T
    return np.interp(np.asarray(entering, dtype=float), temperatures, values)


def _electricity(output: Array, ratio: Curve | None, entering: ArrayLike, key: str) -> Array:
    """The W that `output` W take. `key` is the scenario's name for the `ratio`, should it be missing."""
    if not output.any():
        return np.zeros(output.shape)
    if ratio is None:
        kind = "cooling" if key == "eer" else "heating"
        cause = f"the load is the building's and has {kind}, so give it in W/W, as 4.0"
        raise MissingError(cause, f"operation.{key}")
    return output / _at(ratio, entering)


def _ratio(part: Array, whole: Array) -> float | None:
    return float(part.sum() / whole.sum()) if whole.any() else None
