"""A design's leading figures, as the console, the report, the viewer and the driller's table all give them.

What must be drilled is rounded up, so that no figure understates it.
"""

from typing import NamedTuple

import numpy as np

from geostudy.arrays import Array
from geostudy.design.data import steps
from geostudy.files.records.design import DesignRecord


def rounded_up(metres: float, decimals: int = 1) -> float:
    """Up to the next decimetre, or metre with no `decimals`. A micrometre of float noise does not count."""
    return float(steps.rounded_up(round(float(metres), 5), 10.0**-decimals))


def in_metres(metres: float, decimals: int = 1) -> str:
    """A length that is `rounded_up`, as "143.4 m" or "1,200 m"."""
    return f"{rounded_up(metres, decimals):,.10g} m"


class Drilling(NamedTuple):
    """For each borehole, the m along it from the surface to its toe, and the toe's m below the surface."""

    lengths: Array
    depths: Array


def drilling(result: DesignRecord) -> Drilling:
    """The lengths to drill and the true depths, `rounded_up`. Boreholes that already exist come first."""
    found = result.summary
    active = result.arrays.get("lengths", np.full(found["count"], found["length"]))
    steepness = np.cos(np.radians(result.arrays.get("tilts", 0.0)))
    lengths = active + found["buried_depth"] / steepness
    up = np.vectorize(rounded_up)
    return Drilling(up(lengths), up(lengths * steepness))


def watts_per_metre(result: DesignRecord) -> tuple[float, float]:
    """The largest hourly heat from the ground and that into it, for each metre of active length."""
    heat = result.arrays["heat"]
    metres = result.summary["total_length"]
    return max(float(heat.max()), 0.0) / metres, max(-float(heat.min()), 0.0) / metres
