"""From the keys of `[building]` to a year of hourly demand."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from geostudy.arrays import Array
from geostudy.design.data import hourly as generic
from geostudy.design.data.months import MONTH_HOURS
from geostudy.design.ground import HOURS_PER_YEAR
from geostudy.errors import InputError
from geostudy.files.findings import IDLE, LEFT_OVER, Account, Finding
from geostudy.files.formats.epw import read_weather
from geostudy.files.read.loads.series import COOLING, HEATING, HOT_WATER, Series, figure, with_peaks
from geostudy.files.schema.building import BuildingSettings

_WORDS = ("heating", "cooling")
# In a year. Real buildings have 500 to 5,000, and a slip of the unit gives about 2.
_FEWEST_FULL_LOAD_HOURS = 100


@dataclass(frozen=True)
class _Need:
    """Heating or cooling as it is given. Its Wh and its peak's W are each one number, or twelve."""

    way: int
    energy: Array
    peak: Array
    durations: Array
    """Hours of each month's peak."""
    water: Array
    """Wh of hot water in each month that count towards the peak."""

    @property
    def word(self) -> str:
        return _WORDS[self.way]

    @property
    def is_annual(self) -> bool:
        """Whether the weather has to share out its energy."""
        return not self.energy.ndim and bool(self.energy)

    @property
    def is_hourly(self) -> bool:
        """Whether the weather shapes it hour by hour, since nothing is given by the month."""
        return self.is_annual and not self.peak.ndim


def read_building(building: BuildingSettings, files: Mapping[str, bytes], notes: list[str]) -> Series:
    """Each way from its year's total and peak through the weather, or from its months."""
    account = Account(notes, "building")
    outdoors, weather = _weather(building.weather, files, notes)
    durations = np.broadcast_to(np.array(building.peak_hours), (2, 12))
    longest = max(float(durations.max()), 1.0)
    heating, cooling = _needs(building, durations)

    energy = np.zeros((3, 12))
    peaks = np.zeros((2, 12))
    for need in (heating, cooling):
        _check_year(need, account)
        if not need.is_hourly:
            energy[need.way] = _shared_out(need, outdoors, longest) if need.is_annual else need.energy
            peaks[need.way] = _monthly_peaks(need, energy[need.way])
    if not heating.is_hourly:  # hot water goes with the heating: by the month, or by the hour
        energy[HOT_WATER] = heating.water
    try:
        series = with_peaks(energy, peaks, durations, 0, _WORDS, account)
    except InputError as error:
        raise InputError(error.cause, f"building.peak_{error.key}_kw") from None

    ways = series.ways
    if cooling.is_hourly:
        most = np.full(HOURS_PER_YEAR, cooling.peak)
        ways[COOLING] = _by_the_hour(cooling, most, ways[HOT_WATER], outdoors, longest)
    if heating.is_hourly:
        ways[HOT_WATER] = generic.hot_water_hours(heating.water, ways[COOLING])
        most = heating.peak - ways[HOT_WATER]
        ways[HEATING] = _by_the_hour(heating, most, ways[HOT_WATER], outdoors, longest)
    elif cooling.is_hourly:  # monthly peaks of cooling have their hours to themselves already
        ways[HOT_WATER] = generic.hot_water_hours(heating.water, ways[COOLING], ways[HOT_WATER])

    if shaped := [need.word for need in (heating, cooling) if need.is_annual]:
        verb = "are" if len(shaped) > 1 else "is"
        account.assumed(f"The year's {' and '.join(shaped)} {verb} spread over the hours by {weather}.")
    elif building.weather:
        text = f"{building.weather} is not used, since monthly values have their own shape."
        notes.append(Finding(text, LEFT_OVER, "building.weather", file=building.weather, topic=IDLE))
    if peaks.any():
        one_for_the_year = any(peaks[need.way].any() and not need.peak.ndim for need in (heating, cooling))
        account.assumed(_peaks_note(durations[peaks > 0], one_for_the_year))
    return series


def _weather(file: str | None, files: Mapping[str, bytes], notes: list[str]) -> tuple[Array, str]:
    """Outdoor °C in each hour of a year, and words for them."""
    if not file:
        return generic.generic_year(), f"{generic.GENERIC_YEAR}, not the site's own weather"
    outdoors, place = read_weather(files[file], Account(notes, "building.weather", file))
    return outdoors, f"the weather in {file} ({place}, {outdoors.min():.0f} to {outdoors.max():.0f} °C)"


def _needs(building: BuildingSettings, durations: Array) -> tuple[_Need, _Need]:
    water = 1e3 * np.array(building.hot_water_kwh)
    if not water.ndim:
        water = water * MONTH_HOURS / HOURS_PER_YEAR
    heating = _Need(
        HEATING,
        energy=1e3 * np.array(building.heating_kwh),
        peak=1e3 * np.array(building.peak_heating_kw),
        durations=durations[HEATING],
        water=water,
    )
    cooling = _Need(
        COOLING,
        energy=1e3 * np.array(building.cooling_kwh),
        peak=1e3 * np.array(building.peak_cooling_kw),
        durations=durations[COOLING],
        water=np.zeros(12),
    )
    return heating, cooling


def _check_year(need: _Need, account: Account) -> None:
    """Refuse a year's energy that its peak cannot give, and warn of one that is unusually small for it."""
    energy = need.energy.sum() + need.water.sum()
    peak = float(need.peak.max())
    if not peak:
        return
    hours = energy / peak
    key = f"building.peak_{need.word}_kw"
    figures = (
        f"{figure(energy / 1e3)} kWh of {need.word} are {figure(hours)} hours at a peak of {peak / 1e3:g} kW"
    )
    if hours > HOURS_PER_YEAR * (1 + 1e-12):
        raise InputError(f"{figures}, but a year has 8,760; are they in kWh and kW?", key)
    if hours < 1:
        raise InputError(f"{figures}, but the peak itself is an hour's; are they in kWh and kW?", key)
    if hours < _FEWEST_FULL_LOAD_HOURS:
        account.assumed(
            f"{figures}, where buildings have 500 to 5,000. Are they in kWh and kW?", matters=True
        )


def _shared_out(need: _Need, outdoors: Array, longest: float) -> Array:
    """Wh in each month, from a year's energy and twelve peaks."""
    energy = float(need.energy)
    most = np.where(need.peak > 0, need.peak, need.peak.max()) * MONTH_HOURS - need.water
    least = np.maximum(need.peak * np.ceil(need.durations) - need.water, 0)
    if not least.sum() <= energy <= most.sum():
        cause = f"these peaks allow {least.sum() / 1e3:,.0f} to {most.sum() / 1e3:,.0f} kWh"
        raise InputError(cause, f"building.{need.word}_kwh")
    ceiling = np.full(HOURS_PER_YEAR, need.peak.max())
    shape = generic.from_year(energy, ceiling, outdoors, longest, need.way == COOLING)
    return generic.shared_out(energy, generic.by_month(shape), least, most)


def _monthly_peaks(need: _Need, energy: Array) -> Array:
    """W in each month. One peak for the year is scaled by the months' means."""
    means = (energy + need.water) / MONTH_HOURS
    if need.peak.ndim or not means.any():
        return need.peak
    return np.asarray(need.peak * means / means.max())


def _by_the_hour(need: _Need, most: Array, water: Array, outdoors: Array, longest: float) -> Array:
    """W in each hour, at `most` what the peak leaves beside the hot `water`."""
    if most.min() <= 0:
        cause = f"includes the hot water, which alone takes {figure(water.max() / 1e3)} kW"
        raise InputError(cause, "building.peak_heating_kw")
    return generic.from_year(float(need.energy), most, outdoors, longest, need.way == COOLING)


def _peaks_note(durations: Array, one_for_the_year: bool) -> str:
    hours = " to ".join(dict.fromkeys(f"{value:g}" for value in (durations.min(), durations.max())))
    note = f"Each month's peak lasts {hours} h at the month's end."
    if one_for_the_year:
        note += " One peak is given for the year, so each month's is in proportion to its mean."
    return note
