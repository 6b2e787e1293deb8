"""Whether boreholes overlap, and whether their paths can be modelled."""

import numpy as np

from geostudy.arrays import Array
from geostudy.design.data.constants import MAX_PATHS
from geostudy.design.ground import Ground
from geostudy.design.paths import closest_approach
from geostudy.errors import ConflictError, InputError

_ROWS = 256  # compared with all earlier ones at a time, which keeps the temporary arrays small


def first_overlap(positions: Array, radii: Array) -> tuple[int, int] | None:
    """The first borehole that overlaps an earlier one, as (earlier, later). `positions` is (n, 2) in m."""
    plane = positions[:, 0] + 1j * positions[:, 1]
    for start in range(0, len(plane), _ROWS):
        rows = slice(start, start + _ROWS)
        touching = np.abs(plane[rows, None] - plane[: rows.stop]) < radii[rows, None] + radii[: rows.stop]
        pairs = np.argwhere(np.tril(touching, start - 1))
        if len(pairs):
            later, earlier = pairs[0].tolist()
            return earlier, start + later
    return None


def first_meeting(ends: Array, radii: Array) -> tuple[int, int, str] | None:
    """The first path that meets an earlier one, as (earlier, later, how closely and where, in words).

    `ends` are heads and toes (n, 2, 3).
    """
    distances, shares, _ = closest_approach(ends[:, None], ends)
    pairs = np.argwhere(np.tril(distances < radii[:, None] + radii, -1))
    if not len(pairs):
        return None
    later, earlier = pairs[0].tolist()
    depth = np.interp(shares[later, earlier], [0, 1], ends[later, :, 2])
    words = f"they are {distances[later, earlier]:.2f} m apart at a depth of {depth:.1f} m"
    return earlier, later, f"{words}, and their radii need {radii[later] + radii[earlier]:g} m"


def check_supported(ground: Ground, count: int) -> None:
    """Refuse `count` boreholes, not all vertical and of one length, that lie beyond the solver's limits."""
    these = "tilted boreholes, or unequal lengths in one field,"
    if ground.second_soil:
        cause = f"{these} cannot be combined with two soils side by side; keep one of the two"
        raise ConflictError(cause, "ground.second_soil")
    if count > MAX_PATHS:
        cause = f"there are {count:,} boreholes, neighbours' included; with {these} the limit is {MAX_PATHS}"
        raise InputError(cause, "boreholes.positions")
