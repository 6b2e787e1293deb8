"""A load as it was read, hour by hour, before it is repeated over the years and meets a heat pump."""

from dataclasses import dataclass

import numpy as np

from geostudy.arrays import Array
from geostudy.design.data.hourly import affordable, from_months
from geostudy.design.data.months import MONTH_NAMES, MONTH_STARTS, month_hours
from geostudy.design.ground import HOURS_PER_YEAR
from geostudy.errors import InputError
from geostudy.files.findings import Account
from geostudy.files.read.loads.times import Timing

HEATING, COOLING, HOT_WATER = range(3)
"""The rows of a series. In a ground load the first two are extraction and injection."""
MONTHLY_MEANS = "monthly means"
ROUNDING = 0.02
"""By this share a typed peak may lie below a mean, or above an hour's energy, and not contradict it."""
_MINOR = 0.5  # a month whose peak and mean are below this share of the largest peak does not decide a size
_MUCH_ENERGY = 0.05  # of a way's own, if a minor peak adds it


@dataclass(frozen=True, eq=False)
class Series:
    """W (3, hours) over whole years, from `start` hours after 1 January. `averaged` is as in `Operation`."""

    ways: Array
    start: int = 0
    averaged: str | None = None


def from_rows(ways: Array, timing: Timing) -> Series:
    """Rows of W (3, rows), each spread evenly over its time."""
    averaged = {None: MONTHLY_MEANS, 24.0: "daily means"}.get(timing.step)
    start = int(MONTH_STARTS[timing.month]) + 24 * timing.day
    return Series(hourly(ways, timing), start, averaged if ways.any() else None)


def hourly(ways: Array, timing: Timing) -> Array:
    """Each hour's mean (ways, hours) of rows of any length (ways, rows), with the energy kept."""
    hours = timing.durations
    if (hours % 1 == 0).all():
        return np.repeat(ways, hours.astype(int), axis=1)
    ends = np.cumsum(np.append(0, hours))
    heat = np.cumsum(np.pad(ways * hours, ((0, 0), (1, 0))), axis=1)
    return np.maximum(np.diff([np.interp(np.arange(round(ends[-1]) + 1), ends, way) for way in heat]), 0)


def with_peaks(
    energy: Array, peaks: Array, durations: Array, first: int, words: tuple[str, str], account: Account
) -> Series:
    """From each month's Wh (3, months), and its peaks' W and hours (2, months). `first` is 0 for January.

    The peak of heating is that of all heat, hot water included. Errors have the way's word as their key.
    """
    hours = month_hours(energy.shape[1], first)
    names = _month_names(first, len(hours))
    both = np.array([energy[HEATING] + energy[HOT_WATER], energy[COOLING]])
    peaks = np.where(durations > 0, peaks, 0.0)
    for way, word in enumerate(words):
        both[way] = _reconciled(both[way], peaks[way], durations[way], first, word, account)
    peaks = np.where(peaks > 0, np.clip(peaks, both / hours, both), 0.0)

    lasting = affordable(both, peaks, durations)
    for way, word in enumerate(words):
        if short := np.flatnonzero((peaks[way] > 0) & (lasting[way] < np.floor(durations[way]))).tolist():
            cut = ", ".join(f"{lasting[way, month]:g} h in {names[month]}" for month in short[:12])
            account.assumed(
                f"The energy of {word} is too little for the peak's whole duration, so it lasts {cut}.",
                matters=bool(peaks[way, short].max() == peaks[way].max()),
            )
    if (durations[peaks > 0] % 1).any():
        account.assumed("A peak's duration is rounded up to whole hours.")

    heat, cooling = from_months(both, peaks, durations, first)
    water = heat * np.repeat(energy[HOT_WATER] / np.where(both[HEATING] > 0, both[HEATING], 1), hours)
    lacking = [word for way, word in enumerate(words) if both[way].any() and not peaks[way].any()]
    averaged = ""
    if lacking:
        averaged = f"{MONTHLY_MEANS} of {lacking[0]}" if peaks.any() else MONTHLY_MEANS
    return Series(np.array([heat - water, cooling, water]), int(MONTH_STARTS[first]), averaged)


def _month_names(first: int, count: int) -> list[str]:
    names = [MONTH_NAMES[(first + month) % 12] for month in range(count)]
    if count <= 12:
        return names
    return [f"{name} of year {month // 12 + 1}" for month, name in enumerate(names)]


def _reconciled(
    energy: Array, peaks: Array, durations: Array, first: int, word: str, account: Account
) -> Array:
    """One way's Wh in each month, with enough for each minor peak. Other contradictions are refused."""
    names = _month_names(first, len(energy))
    means = energy / month_hours(len(energy), first)
    too_low = (peaks > 0) & (peaks < (1 - ROUNDING) * means)
    too_high = peaks > (1 + ROUNDING) * energy
    largest = peaks[~(too_low | too_high)].max(initial=0.0)
    enough = np.where(too_high, peaks * np.ceil(durations), energy)
    minor = np.maximum(peaks, means) <= _MINOR * largest
    for month in np.flatnonzero(too_low | too_high).tolist():
        but = (
            f"its mean is {figure(means[month] / 1e3)} kW"
            if too_low[month]
            else "one hour at the peak takes more"
        )
        cause = (
            f"{names[month]} has {figure(energy[month] / 1e3)} kWh of {word} and a peak of "
            f"{figure(peaks[month] / 1e3)} kW, but {but}"
        )
        if not minor[month]:
            raise InputError(f"{cause}; correct one of them, or write 0 for no peak", word)
        taken = (
            "The mean is taken"
            if too_low[month]
            else f"The peak is taken, with {figure(enough[month] / 1e3)} kWh"
        )
        added = float(enough[month] - energy[month])
        account.assumed(
            f"{cause}. {taken}.",
            matters=bool(added > _MUCH_ENERGY * energy.sum()),
            amount=added / 1e3,
            unit="kWh",
        )
    return enough


def yearly_mwh(watts: Array) -> float:
    """The energy of an average year, from hourly W."""
    return float(watts.mean() * HOURS_PER_YEAR / 1e6)


def totals(ways: Array, *words: str) -> str:
    """Each way's energy and peak in words, from hourly W. A way without load is left out."""
    parts = []
    for way, word in zip(ways, words, strict=True):
        if way.any():
            what = f"MWh of {word}" if word else "MWh"
            parts.append(f"{figure(yearly_mwh(way))} {what} a year (peak {figure(way.max() / 1e3)} kW)")
    return listed(parts) or "nothing"


def figure(value: float) -> str:
    """A number with three or four digits, or else whole."""
    if abs(value) >= 1000:
        return f"{value:,.0f}"
    return f"{value:,.1f}" if abs(value) >= 10 else f"{value:.3g}"


def listed(parts: list[str]) -> str:
    """As in "a, b and c"."""
    return f"{', '.join(parts[:-1])} and {parts[-1]}" if len(parts) > 1 else "".join(parts)
