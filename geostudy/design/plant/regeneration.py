"""Heat that is put back into the ground in the warm season, as by solar collectors or a dry cooler.

The source runs by day, through the warm half of the year. That half is told by the load, so it holds in
either hemisphere. It gives way to cooling: each hour gets its power less what cooling puts into the ground.
"""

import numpy as np

from geostudy.arrays import Array
from geostudy.design.data.months import MONTH_NAMES, MONTH_STARTS
from geostudy.design.ground import HOURS_PER_YEAR
from geostudy.errors import InputError

APRIL = 4
"""The month in which the warm season is taken to begin where the load has no seasons."""

_MONTHS = 6
_MORNING = 9  # o'clock. In these eight hours the sun is high and the air is warm
_EVENING = 17
_LEAST_SWING = 0.05  # of the mean load; a smaller yearly wave may come from weekends or the months' lengths


def first_warm_month(load: Array, start: int) -> int | None:
    """The month, 1 to 12, in which the warm season begins; `None` if the load has no seasons.

    The season is centred on the trough of the yearly wave in the `load`, which is positive for heating. Its
    hourly values fill whole years, and begin `start` hours after 1 January.
    """
    year = np.roll(load.reshape(-1, HOURS_PER_YEAR).mean(axis=0), start)
    wave = 2 * np.mean(year * np.exp(2j * np.pi * np.arange(HOURS_PER_YEAR) / HOURS_PER_YEAR))
    if abs(wave) <= _LEAST_SWING * np.abs(year).mean():
        return None
    coldest = 12 * float(np.angle(wave)) / (2 * np.pi)  # months after 1 January
    return round(coldest + 6 - _MONTHS / 2) % 12 + 1


def running_hours(first_month: int, start: int, count: int) -> Array:
    """1 where the source runs and else 0, in `count` hours that begin `start` hours after 1 January."""
    hours = (start + np.arange(count)) % HOURS_PER_YEAR
    in_season = (MONTH_STARTS.searchsorted(hours, "right") - first_month) % 12 < _MONTHS
    by_day = (hours % 24 >= _MORNING) & (hours % 24 < _EVENING)
    return (in_season & by_day).astype(float)


def in_words(running: Array, start: int) -> str:
    """As "from 9:00 to 17:00, May to October", for the `running_hours` from that `start`."""
    warm = np.roll(running[:HOURS_PER_YEAR], start)[MONTH_STARTS + _MORNING] > 0
    first = int(np.argmax(warm & ~np.roll(warm, 1)))
    last = (first + _MONTHS - 1) % 12
    return f"from {_MORNING}:00 to {_EVENING}:00, {MONTH_NAMES[first]} to {MONTH_NAMES[last]}"


def put_back(load: Array, share: float, running: Array | None, most: float | None = None) -> Array:
    """The W in each hour that return a `share` of each year's net `load`, where `running` is positive.

    Each year has the power that this takes, up to `most` W. One that takes no net heat gets none.
    """
    if running is None or len(running) % HOURS_PER_YEAR:
        raise InputError("needs its hours, in whole years of hourly values", "operation.regeneration")
    weights = running.reshape(-1, HOURS_PER_YEAR)
    returned = np.zeros(weights.shape)
    for year, ground in enumerate(load.reshape(weights.shape)):
        hours = weights[year] > 0
        parts = weights[year, hours] / weights[year].max()
        cooling = np.maximum(-ground[hours], 0)
        # Were only the k hours with the least cooling used, the power would be (energy + their cooling) / k.
        # An hour too few or too many raises that quotient, so its least value is the power.
        order = np.argsort(cooling / parts)
        powers = (share * ground.sum() + cooling[order].cumsum()) / parts[order].cumsum()
        power = powers.min(initial=np.inf if most is None else most) if ground.sum() > 0 else 0.0
        returned[year, hours] = np.maximum(power * parts - cooling, 0)
    return returned.ravel()
