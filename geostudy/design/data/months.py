"""The months of the model's year, which has 365 days."""

import numpy as np
from numpy.typing import NDArray

from geostudy.arrays import Array

MONTH_HOURS = 24 * np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
MONTH_STARTS = np.cumsum(MONTH_HOURS) - MONTH_HOURS  # hours since the year began
MONTH_NAMES = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)


def month_hours(count: int, first: int = 0) -> NDArray[np.int_]:
    """Hours in each of `count` months from `first`, 0 for January."""
    return MONTH_HOURS[(first + np.arange(count)) % 12]


def month_spans(count: int, start: float, hours: float = 1.0) -> NDArray[np.int_]:
    """The first step and the one after the last, (months, 2), of each calendar month in `count` steps.

    They last `hours` each, and begin `start` hours after a year did. A month that they cover only in part
    is filled up from the one beside it, so that a few days do not pass for a month.
    """
    spans = _calendar(count, start, hours)
    inwards = np.maximum(-spans[:, :1], 0) - np.maximum(spans[:, 1:] - count, 0)
    return np.clip(spans + inwards, 0, count)


def monthly_means(series: Array, start: float, hours: float = 1.0) -> Array:
    """A `series` with the mean of its month in each step. The months are those of `month_spans`."""
    count = len(series)
    first, end = np.clip(_calendar(count, start, hours), 0, count).T
    return np.repeat(span_means(series, month_spans(count, start, hours)), end - first)


def span_means(series: Array, spans: NDArray[np.int_]) -> Array:
    """The mean of a `series` in each of `spans` (n, 2): a first step, and the one after the last."""
    first, end = spans.T
    sums = np.append(0.0, np.cumsum(series))
    return (sums[end] - sums[first]) / (end - first)


def _calendar(count: int, start: float, hours: float) -> NDArray[np.int_]:
    """`month_spans` as the calendar has them, so that the first and the last may reach beyond the steps."""
    years = int((start + count * hours) // MONTH_HOURS.sum()) + 1
    since_start = np.append(0, np.cumsum(month_hours(12 * years))) - start
    edges = np.unique(np.round(since_start / hours).astype(int))
    return np.column_stack([edges[:-1], edges[1:]])[(edges[1:] > 0) & (edges[:-1] < count)]


def month_and_day(hours: float) -> tuple[int, int]:
    """The month and its day, each counted from 1, so many `hours` after a year began."""
    within = round(hours) % int(MONTH_HOURS.sum())
    month = int(MONTH_STARTS.searchsorted(within, "right"))
    return month, int(within - MONTH_STARTS[month - 1]) // 24 + 1


def day_in_words(hours: float) -> str:
    """As "15 July", for the day so many `hours` after a year began."""
    month, day = month_and_day(hours)
    return f"{day} {MONTH_NAMES[month - 1]}"


def month_and_year(hour: float, first_month: int = 1, first_day: int = 1) -> str:
    """As "February of year 3". `hour` counts from 1, and years are those of operation."""
    year, within = divmod(max(round(hour) - 1, 0), int(MONTH_HOURS.sum()))
    month, _ = month_and_day(MONTH_STARTS[first_month - 1] + 24 * (first_day - 1) + within)
    return f"{MONTH_NAMES[month - 1]} of year {year + 1}"
