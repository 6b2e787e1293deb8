"""Hourly loads from what designers know: each month's energy and peak, or the year's. All in W and Wh."""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from geostudy.arrays import Array
from geostudy.design.data.months import MONTH_HOURS, MONTH_STARTS, month_hours
from geostudy.design.ground import HOURS_PER_YEAR

HEATING_BELOW = 15.0
"""°C outdoors at which a building starts to need heating: the usual base of degree days."""
COOLING_ABOVE = 18.0
"""The same for cooling."""
GENERIC_YEAR = "a generic temperate year (mean 10 °C, from −7 °C in January to 30 °C in August)"
_PEAKS_APART = 168  # h; after a week, a peak of 6 h has about 1 % of its effect left
_NARROWEST = 5.0  # K from no load to full load, in a building that needs its peak for most of the year
_TIE = 1e-6  # K; parts equal temperatures, so that hours reach the peak one by one


def from_months(energy: Array, peaks: Array, durations: Array, first: int = 0) -> Array:
    """Heating and cooling (2, hours), from `energy`, `peaks` and their `durations` in hours (2, months).

    As in EED and GHEtool, a peak lies at the end of its month and follows the month's mean. The energy that
    it adds is taken from the month's first hours, where it matters least. The other way rests during a peak,
    and of two peaks the smaller comes a week earlier. A peak of 0 is none, and one that would take more than
    the month's energy ends early (see `affordable`).
    """
    durations = affordable(energy, peaks, durations).astype(int)
    months = [
        _one_month(hours, energy[:, month], peaks[:, month], durations[:, month])
        for month, hours in enumerate(month_hours(energy.shape[1], first))
    ]
    return np.hstack(months)


def _one_month(hours: int, energy: Array, peaks: Array, durations: np.ndarray) -> Array:
    """`from_months` for a month of `hours`. The others are (2,), and the durations are whole."""
    loads = np.zeros((2, hours))
    level = np.ones(hours, bool)
    end = hours
    for way in np.argsort(-peaks):
        start = end - durations[way]
        loads[way, start:end] = peaks[way]
        level[start:end] = False
        end = start - min(_PEAKS_APART, hours - durations.sum())
    rest = np.maximum(energy - loads.sum(axis=1), 0)[:, None]
    mean = np.maximum(energy[:, None] / hours, rest / level.sum())
    loads[:, level] = np.clip(rest - mean * np.arange(level.sum())[::-1], 0, mean)
    return loads


def affordable(energy: Array, peaks: Array, durations: Array) -> Array:
    """The whole hours that each peak lasts: its duration rounded up, or as long as the energy suffices."""
    most = np.divide(energy, peaks, out=np.zeros(energy.shape), where=peaks > 0)
    return np.minimum(np.ceil(durations), np.floor(most + 1e-9))


def from_year(energy: float, most: Array, outdoors: Array, duration: float, cooling: bool = False) -> Array:
    """A year of heating or cooling with this `energy`, which reaches `most` (hours) and never passes it.

    The load is linear in the temperature `outdoors`, from nothing at one temperature to `most` at another.
    These begin at the base of degree days and at the harshest temperature that holds for `duration` hours.
    If that gives too much energy, the season is shortened; if too little, the peak is held for longer. Both
    gather the load in the harshest weeks, which errs towards longer boreholes.
    """
    mildness = (-outdoors if cooling else outdoors) + _TIE * np.arange(HOURS_PER_YEAR)
    base = -COOLING_ABOVE if cooling else HEATING_BELOW
    harshest = mildness.min()
    mildest = mildness.max()
    design = sliding_window_view(mildness, int(np.ceil(duration))).max(axis=1).min()
    # Stages of ever more energy: the temperatures up to which the load is full, and from which it is nothing.
    full = np.maximum.accumulate([harshest, design, design, base - _NARROWEST, mildest])
    none = np.maximum.accumulate([harshest + _TIE, design + _TIE, base, base, mildest + _NARROWEST])
    none[2:] = np.maximum(none[2:], full[2:] + _NARROWEST)

    def load(stage: float) -> Array:
        low = np.interp(stage, range(len(full)), full)
        high = np.interp(stage, range(len(none)), none)
        return most * np.clip((high - mildness) / (high - low), 0, 1)

    return _with_sum(load, energy, len(full) - 1)


def by_month(hourly: Array) -> Array:
    """The sums of a year's hours over its months."""
    return np.add.reduceat(hourly, MONTH_STARTS)


def shared_out(energy: float, shares: Array, least: Array, most: Array) -> Array:
    """Months' parts of `energy`, as near to `shares` as their bounds allow."""
    shares = shares / shares.sum() + 1e-9  # a month without a share takes what the others cannot
    return _with_sum(lambda scale: np.clip(scale * shares, least, most), energy, 1e9 * most.max())


def hot_water_hours(energy: Array, cooling: Array, otherwise: Array | None = None) -> Array:
    """Each month's `energy`, level but for the hours of most `cooling`, whose peak it must not hide.

    In months without such hours it is as `otherwise` (hours,) has it, if that is given.
    """
    resting = (cooling > 0) & (cooling >= 0.9 * cooling.max())
    resting &= np.repeat(by_month(resting.astype(float)) <= MONTH_HOURS / 2, MONTH_HOURS)
    working = np.where(resting, 0.0, 1.0)
    level = np.repeat(energy / by_month(working), MONTH_HOURS) * working
    if otherwise is None:
        return level
    return np.where(np.repeat(by_month(working) < MONTH_HOURS, MONTH_HOURS), level, otherwise)


def generic_year() -> Array:
    """°C outdoors in each hour of `GENERIC_YEAR`: round figures for central Europe, and no real place.

    To the seasons and the days come spells of about 16, 9 and 5 days. They are all cold on 31 January, and
    all warm half a year later.
    """
    days = (np.arange(HOURS_PER_YEAR) + 0.5) / 24
    winter = np.cos(2 * np.pi * (days - 20) / 365)
    night = np.cos(2 * np.pi * (days - 4 / 24))
    spells = sum(
        kelvin * np.cos(2 * np.pi * per_year * (days - 30.2) / 365)
        for kelvin, per_year in ((2.5, 23), (2.0, 41), (1.5, 67))
    )
    return 10 - 9 * winter - (3.5 - 1.5 * winter) * night - spells


def _with_sum(rising: Callable[[float], Array], total: float, high: float) -> Array:
    """The values of a continuous family, rising from 0 to `high`, whose sum is `total`; by bisection."""
    low = 0.0
    middle = high / 2
    while low < middle < high and high > 1e-18:
        if rising(middle).sum() < total:
            low = middle
        else:
            high = middle
        middle = (low + high) / 2
    return rising(high)
