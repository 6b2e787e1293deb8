"""Where boreholes run: each has its own length, tilt and azimuth.

A borehole is straight. Its head, the upper end of its active length, lies at its position (x, y) and at the
buried depth, measured vertically. Its toe is the lower end. These are pygfunction's conventions too.
The rig stands at its point of entry on the surface, which lies behind the head if the borehole is tilted.
Points in space are (x, y, depth) in m.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from geostudy.arrays import Array
from geostudy.design.data.constants import MAX_TILT
from geostudy.errors import InputError

__all__ = ["MAX_TILT", "Paths", "closest_approach", "from_surface"]


@dataclass(frozen=True, eq=False)
class Paths:
    """The length and direction of each borehole in a field.

    Each argument is an array (n,), or one number for all boreholes. Each is kept as an array (n,).

    Parameters
    ----------
    length
        In m along the hole. NaN stands for the length of the field's `Borehole`.
    tilt
        In degrees from the vertical, up to `MAX_TILT`.
    azimuth
        Of the way from head to toe, in degrees clockwise from north (+y). It is 0 without tilt.

    Examples
    --------
    A vertical borehole, and one that is tilted to the east:

    >>> paths = Paths(length=100, tilt=[0, 30], azimuth=90)
    >>> paths.toes(np.array([[0.0, 0.0], [5.0, 0.0]]), buried_depth=2).round(1).tolist()
    [[0.0, 0.0, 102.0], [55.0, 0.0, 88.6]]
    """

    length: Array
    tilt: Array
    azimuth: Array

    def __init__(self, length: ArrayLike = np.nan, tilt: ArrayLike = 0.0, azimuth: ArrayLike = 0.0) -> None:
        try:
            rows = np.array(np.broadcast_arrays(*np.atleast_1d(length, tilt, azimuth)), dtype=float)
        except ValueError:
            raise InputError("needs as many lengths as tilts and azimuths", "boreholes") from None
        if rows.ndim != 2:
            raise InputError("needs one length, tilt and azimuth for each borehole", "boreholes")
        lengths, tilts, azimuths = rows
        _refuse((lengths <= 0) | np.isinf(lengths), lengths, "the length must be positive")
        _refuse(~((tilts >= 0) & (tilts <= MAX_TILT)), tilts, f"the tilt must be 0 to {MAX_TILT:g}°")
        _refuse(~np.isfinite(azimuths), azimuths, "the azimuth must be a finite number")
        azimuths[:] = np.where(tilts > 0, azimuths % 360, 0.0)
        rows.flags.writeable = False
        for name, values in zip(("length", "tilt", "azimuth"), rows, strict=True):
            object.__setattr__(self, name, values)

    @classmethod
    def vertical(cls, count: int, length: float = np.nan) -> "Paths":
        """`count` vertical boreholes, each of `length` m."""
        return cls(np.full(count, length))

    @classmethod
    def joined(cls, *parts: "Paths") -> "Paths":
        """The boreholes of all `parts`, in their order."""
        return cls(*np.hstack([[part.length, part.tilt, part.azimuth] for part in parts]))

    def __len__(self) -> int:
        return len(self.length)

    def __getitem__(self, rows: slice | ArrayLike) -> "Paths":
        """Some of the boreholes."""
        chosen = rows if isinstance(rows, slice) else np.asarray(rows)
        return Paths(self.length[chosen], self.tilt[chosen], self.azimuth[chosen])

    def filled(self, length: float) -> "Paths":
        """These paths, with `length` m for those that have none of their own."""
        return replace(self, length=np.where(np.isnan(self.length), length, self.length))

    @property
    def directions(self) -> Array:
        """Unit vectors (n, 3) from head to toe."""
        tilt = np.radians(self.tilt)
        azimuth = np.radians(self.azimuth)
        return np.column_stack([np.sin(tilt) * np.sin(azimuth), np.sin(tilt) * np.cos(azimuth), np.cos(tilt)])

    @property
    def orientation(self) -> Array:
        """The azimuths (n,) as pygfunction has them: radians anticlockwise from +x, and 0 without tilt."""
        return np.where(self.tilt > 0, np.radians((90 - self.azimuth) % 360), 0.0)

    def ends(self, positions: Array, buried_depth: float) -> Array:
        """Heads and toes (n, 2, 3), for heads at `positions` (n, 2) and at `buried_depth`. All are in m."""
        heads = np.column_stack([positions, np.full(len(positions), buried_depth)])
        return np.stack([heads, heads + self.length[:, None] * self.directions], axis=1)

    def toes(self, positions: Array, buried_depth: float) -> Array:
        """The lower ends (n, 3), for heads at `positions` (n, 2) and at `buried_depth`. All are in m."""
        return self.ends(positions, buried_depth)[:, 1]

    def entries(self, positions: Array, buried_depth: float) -> Array:
        """The x and y (n, 2) at which each borehole enters the ground.

        The heads lie at `positions` (n, 2) and at `buried_depth`. All are in m.
        """
        return from_surface(self.filled(1.0).ends(positions, buried_depth))[:, 0, :2]

    def at_depth(self, positions: Array, buried_depth: float, depth: float) -> Array:
        """The x and y (n, 2) at which each borehole passes `depth`; NaN for one that does not.

        The heads lie at `positions` (n, 2) and at `buried_depth`. All are in m.
        """
        directions = self.directions
        along = (depth - buried_depth) / directions[:, 2]
        along[(along < 0) | (along > self.length)] = np.nan
        return positions + along[:, None] * directions[:, :2]


def _refuse(wrong: np.ndarray, values: Array, cause: str) -> None:
    """Name the first of `values` that is `wrong`, if any is."""
    if wrong.any():
        row = wrong.argmax()
        raise InputError(f"row {row + 1}: {cause}; found {values[row]:g}", "boreholes")


def from_surface(ends: Array) -> Array:
    """Points of entry and toes (..., 2, 3) of the boreholes with these heads and toes, in m."""
    heads = ends[..., 0, :]
    toes = ends[..., 1, :]
    runs = toes - heads
    return np.stack([heads - heads[..., 2:] * (runs / runs[..., 2:]), toes], axis=-2)


def closest_approach(first: Array, second: Array) -> tuple[Array, Array, Array]:
    """Where straight paths come nearest to each other.

    The squared distance is convex in the shares of the two lengths. So it is enough to clip the best share
    of the first, and then take the best of each for the other's.

    Parameters
    ----------
    first
        Heads and toes in m, (..., 2, 3).
    second
        Those of the other paths. The two arrays are broadcast.

    Returns
    -------
    distance : Array
        The least distance in m, (...).
    share, other_share : Array
        How far along the first and the second path it lies, from 0 at the head to 1 at the toe.
    """
    one = first[..., 1, :] - first[..., 0, :]
    other = second[..., 1, :] - second[..., 0, :]
    gap = first[..., 0, :] - second[..., 0, :]
    own = np.vecdot(one, one)
    theirs = np.vecdot(other, other)
    mixed = np.vecdot(one, other)
    along_one = np.vecdot(one, gap)
    along_other = np.vecdot(other, gap)
    skew = np.maximum(own * theirs - mixed**2, 1e-14 * own * theirs)  # parallel paths: any share will do
    share = np.clip((mixed * along_other - theirs * along_one) / skew, 0.0, 1.0)
    other_share = np.clip((mixed * share + along_other) / theirs, 0.0, 1.0)
    share = np.clip((mixed * other_share - along_one) / own, 0.0, 1.0)
    apart = gap + share[..., None] * one - other_share[..., None] * other
    return np.sqrt(np.vecdot(apart, apart)), share, other_share
