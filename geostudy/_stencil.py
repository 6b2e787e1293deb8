"""The compiled step of the explicit scheme. Importing this module loads Numba.

It runs on one thread and releases the GIL. It uses none of Numba's threading layers, so it is safe in a
server's threads and in forked workers.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import njit

from geostudy.arrays import Array


def _compiled(function: Callable[..., None]) -> Callable[..., None]:
    options: dict[str, Any] = {"nogil": True, "fastmath": {"contract"}}
    try:
        return njit(cache=True, **options)(function)
    except RuntimeError:  # Numba finds no folder that it can write to, so it compiles in each process
        return njit(**options)(function)


@_compiled
def step(field: Array, faces: Array, across: Array, down: Array, held: Array) -> None:
    """Advance the inner nodes of `field`, (z, y, x), in place.

    αΔt/h² is `faces` between neighbours in x, and `across` and `down` in y and z at each x. `held` is
    taken off the second difference in depth. Copies of two old planes stand in for a second field, which
    halves the memory and keeps the work in the cache.
    """
    layers, rows, columns = field.shape
    above = field[0].copy()
    here = np.empty((rows, columns))
    west = faces[:-1]
    east = faces[1:]
    own = 1 - west - east - 2 * across[1:-1] - 2 * down[1:-1]
    for k in range(1, layers - 1):
        bend = held[k]
        for j in range(rows):
            kept = here[j]
            row = field[k, j]
            for i in range(columns):
                kept[i] = row[i]
        for j in range(1, rows - 1):
            new = field[k, j]
            row = here[j]
            south = here[j - 1]
            north = here[j + 1]
            upper = above[j]
            lower = field[k + 1, j]
            for i in range(columns - 2):
                new[i + 1] = (
                    own[i] * row[i + 1]
                    + west[i] * row[i]
                    + east[i] * row[i + 2]
                    + across[i + 1] * (south[i + 1] + north[i + 1])
                    + down[i + 1] * (upper[i + 1] + lower[i + 1] - bend)
                )
        above, here = here, above
