"""The objective of a search by cost: the investment in a layout, were it sized to just keep its limits."""

from dataclasses import dataclass

import numpy as np

from geostudy.arrays import Array
from geostudy.design._layout.clearance import by_ends
from geostudy.design._layout.descent import Quick
from geostudy.design.paths import from_surface
from geostudy.design.plant.costs import Prices, trench_length

_LEAST_SCORE = 1e-3  # a field that uses less of its swing needs no length to speak of


@dataclass(frozen=True)
class Need:
    """The length that boreholes need, if their score is `calibration` times a quick one at `length` m.

    The score falls as the length to the power of −`exponent`, and is 1 where the limits are just kept.
    """

    length: float
    exponent: float
    calibration: float

    def __call__(self, value: float) -> tuple[float, float]:
        """The m for a quick `value`, and their slope by it."""
        score = self.calibration * value
        needed = self.length * max(score, _LEAST_SCORE) ** (1 / self.exponent)
        return needed, needed / (self.exponent * value) if score > _LEAST_SCORE else 0.0


@dataclass(frozen=True, eq=False)
class Outlay:
    """The investment as a function of the layout that the `quick` objective takes.

    Boreholes have the length that they `need`, but at least `shortest` m, and their heads are `top` m down.
    Needing a share x more than `longest` m costs `penalty` x² besides. `drilled` are entry points (m, 2).
    """

    quick: Quick
    need: Need
    prices: Prices
    drilled: Array
    top: float
    shortest: float
    longest: float
    penalty: float

    def value(self, layout: Array) -> float:
        """The investment, with the penalty."""
        return self._for_length(self.quick.value(layout), len(layout))[0] + self._above_heads(layout)[0]

    def __call__(self, layout: Array) -> tuple[float, Array]:
        """The same, and its gradient per metre."""
        value, gradient = self.quick(layout)
        below, by_value = self._for_length(value, len(layout))
        above, by_layout = self._above_heads(layout)
        return below + above, by_value * gradient + by_layout

    def _for_length(self, value: float, count: int) -> tuple[float, float]:
        """The cost of `count` boreholes from their heads down, and its slope by the quick `value`."""
        needed, slope = self.need(value)
        price = self.prices.drilling or 0.0
        beyond = max(needed / self.longest - 1, 0.0)
        cost = count * (price * max(needed, self.shortest) + (self.prices.borehole or 0.0))
        by_length = count * price if needed > self.shortest else 0.0
        return cost + self.penalty * beyond**2, slope * (by_length + 2 * self.penalty * beyond / self.longest)

    def _above_heads(self, layout: Array) -> tuple[float, Array]:
        """The cost of the trenches and of drilling down to the heads, and its gradient."""
        price = (self.prices.drilling or 0.0) * self.top
        if layout.ndim == 2:
            cost, gradient = self._trenches(layout)
            return cost + price * len(layout), gradient
        cost, by_entries = self._trenches(from_surface(layout)[:, 0, :2])
        gradient = np.zeros_like(layout)
        gradient[:, 0, :2] = by_entries
        # A path is 1/cos(tilt) = |run| / drop times as long as it is deep.
        runs = layout[:, 1] - layout[:, 0]
        drops = runs[:, 2:]
        secants = np.linalg.norm(runs, axis=1, keepdims=True) / drops
        by_runs = runs / (secants * drops**2) - secants / drops * [0.0, 0.0, 1.0]
        by_tops = price * np.stack([-by_runs, by_runs], axis=1)
        return cost + price * float(secants.sum()), by_ends(layout, gradient) + by_tops

    def _trenches(self, entries: Array) -> tuple[float, Array]:
        prices = self.prices
        if not prices.trench or prices.manifold is None:
            return 0.0, np.zeros_like(entries)
        metres, gradient = trench_length(np.vstack([entries, self.drilled]), prices.manifold)
        return prices.trench * metres, prices.trench * gradient[: len(entries)]
