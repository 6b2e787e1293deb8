"""Loads: from a constant, a list or a table to watts for every hour."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from geostudy.arrays import Array


def read_load(
    source: Any,
    key: str,
    files: Mapping[str, bytes],
    years: int,
    notes: list[str],
    cop: float | None = None,
    eer: float | None = None,
) -> Array:
    """The ground load in W for each hour of `years`, extraction positive."""
    if isinstance(source, str):
        source = np.loadtxt(files[source].decode().splitlines(), skiprows=1)
    values = np.atleast_1d(np.array(source, dtype=float))
    if 1 < len(values) < 8760:
        days = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]
        values = np.repeat(values, 24 * np.resize(days, len(values)))
    return np.resize(values, years * 8760)
