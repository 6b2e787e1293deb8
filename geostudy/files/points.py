"""Boreholes and corners from a scenario's lists, from tables and from pygfunction's field files."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from geostudy.arrays import Array

LONGITUDE_LATITUDE = "EPSG:4326"


@dataclass(frozen=True, eq=False)
class Points:
    """Points (n, 2) as they were given, and where: the scenario's `key`, a `file`, and each one's line.

    The file may declare a `crs`, a `unit` in m, and the `build` of its boreholes.
    """

    xy: Array
    key: str
    file: str | None = None
    lines: Sequence[str] = ()
    crs: str | None = None
    unit: float | None = None
    geojson: bool = False
    build: Mapping[str, float] = field(default_factory=dict)

    def place(self, row: int) -> str | None:
        """File and line of a point, or `None` for one that stands in the scenario."""
        return self.lines[row] if self.lines else self.file

    @property
    def fits_degrees(self) -> bool:
        """Whether these could be longitudes and latitudes."""
        return bool((np.abs(self.xy) <= [180, 90]).all())

    @property
    def degrees_hint(self) -> str:
        """Words to end a message about things too close together, if degrees would explain it."""
        if self.crs or self.geojson or not self.fits_degrees or np.ptp(self.xy, axis=0).max() > 0.05:
            return ""
        return f'; if these are longitudes and latitudes, give plot.crs = "{LONGITUDE_LATITUDE}"'


def read_points(source: Any, key: str, files: Mapping[str, bytes], notes: list[str]) -> Points:
    """A layout from a list, or a file of x,y with a header."""
    if isinstance(source, tuple):
        return Points(np.array(source, dtype=float).reshape(-1, 2), key)
    lines = files[source].decode("utf-8-sig").splitlines()
    return Points(np.loadtxt(lines, delimiter=",", skiprows=int(lines[0][0].isalpha()), ndmin=2), key, source)
