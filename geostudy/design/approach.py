"""The temperatures that limits hold for, and how near the fluid comes to them."""

from dataclasses import dataclass
from math import ceil
from typing import Literal

from geostudy.arrays import Array
from geostudy.design.case import MONTHLY, Limited, Limits
from geostudy.design.data.months import month_and_day, month_and_year, monthly_means
from geostudy.design.ground import HOUR

RISES = {"entering": 1, "mean": 0, "leaving": -1, "monthly": 0, "monthly_leaving": -1}
"""How many times half its warming in the ground each limited temperature lies above the mean fluid."""


@dataclass(frozen=True)
class Approach:
    """Where the fluid comes nearest to a limit, or passes it most.

    Parameters
    ----------
    side
        Which of the two limits it is.
    limit, temperature
        The limit and the fluid's temperature, °C.
    hour
        The hour of operation, counted from 1. For a monthly limit it is the month's first.
    first_month, first_day
        The month in which operation starts, 1 for January, and its day.
    on
        The temperature that the limit holds for, as in `Limits`.
    """

    side: Literal["lower", "upper"]
    limit: float
    temperature: float
    hour: int
    first_month: int = 1
    first_day: int = 1
    on: Limited = "entering"

    @property
    def excess(self) -> float:
        """K beyond the limit; negative within it."""
        return self.temperature - self.limit if self.side == "upper" else self.limit - self.temperature

    @property
    def when(self) -> str:
        """The month, and the year of operation."""
        return month_and_year(self.hour, self.first_month, self.first_day)


def limited_series(on: Limited, mean: Array, entering: Array, start: float, step: float) -> Array:
    """What limits `on` it hold for, from the fluid's °C in steps of `step` s since `start` s into a year."""
    if on in MONTHLY:
        return monthly_means(
            limited_series(MONTHLY[on], mean, entering, start, step), start / HOUR, step / HOUR
        )
    if on == "leaving":
        return 2 * mean - entering
    return entering if on == "entering" else mean


def both_sides(limits: Limits, series: Array, start: float, step: float) -> tuple[Approach, Approach]:
    """The nearest approach of a `limited_series` to the lower of its `limits`, and that to the upper."""
    first_day = month_and_day(start / HOUR)
    coldest, warmest = (ceil((at + 1) * step / HOUR) for at in (series.argmin(), series.argmax()))
    lower = Approach("lower", limits.low, float(series.min()), coldest, *first_day, limits.on)
    upper = Approach("upper", limits.high, float(series.max()), warmest, *first_day, limits.on)
    return lower, upper
