"""Measures of a layout, and the paper's descriptions of its optimal layouts as conditions on them.

A `path` is the layouts of a search, (iterations + 1, count, 2) in metres.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from geostudy.arrays import Array
from geostudy.problem import Problem

SMALL = 2.0
"""Metres below which a distance counts as small: a seventh of the spacing of the paper's 4×4 lattice."""


class Observation(NamedTuple):
    """What a search did, in words with numbers, and whether that is what the paper describes."""

    words: str
    holds: bool


def moves(path: Array) -> Array:
    """How far each exchanger ends from its start, in metres."""
    return np.linalg.norm(path[-1] - path[0], axis=1)


def closest_pair(positions: ArrayLike) -> float:
    """The least distance between two exchangers, in metres."""
    centres = np.asarray(positions, float)
    return float(_distances(centres, centres, rank=2).min())


def on_boundary(problem: Problem, positions: Array) -> NDArray[np.bool_]:
    """Which exchangers stand on the edge of the field."""
    return np.asarray((np.abs(positions) >= problem.domain.half_sides).any(axis=1))


def is_symmetric(positions: Array, mirrors: str = "xy") -> bool:
    """Whether reversing each coordinate named in `mirrors` maps the layout onto itself, to a centimetre."""
    images = (positions * {"x": [-1, 1], "y": [1, -1]}[mirror] for mirror in mirrors)
    return all(_distances(image, positions, rank=1).max() < 0.01 for image in images)


def described(problem: Problem, path: Array) -> dict[str, Observation]:
    """A search from one of the paper's lattices, against the main features of its Fig. 6, 9 or 10.

    Distances are judged as they are printed, so that no verdict contradicts its words.
    """
    if problem.soil.right_diffusivity is None:
        return _in_one_soil(problem, path)
    return _in_two_soils(path)


def _in_one_soil(problem: Problem, path: Array) -> dict[str, Observation]:
    start = path[0]
    moved = moves(path).round(1)
    outer = np.abs(start).max(axis=1) == start.max()
    reached = on_boundary(problem, path[-1])[outer]
    inside = moved[~outer].max()
    outside = moved[outer].min()
    return {
        "outer": Observation(
            f"{reached.sum()} of the {outer.sum()} outer exchangers reach the boundary", bool(reached.all())
        ),
        "inner": Observation(
            f"the inner ones move {inside:.1f} m, and the outer ones {outside:.1f} m or more",
            bool(inside < outside / 2),
        ),
    }


def _in_two_soils(path: Array) -> dict[str, Observation]:
    start = path[0]
    end = path[-1]
    moved = moves(path).round(1)
    side = np.sign(start[:, 0])
    before = round(closest_pair(start[side < 0]), 1)
    after = round(closest_pair(end[side < 0]), 1)
    right = moved[side > 0].max()
    found = {
        "left": Observation(
            f"on the left the least distance goes from {before:.1f} to {after:.1f} m", after > before + SMALL
        ),
        "right": Observation(f"on the right the longest move is {right:.1f} m", bool(right < SMALL)),
    }
    if (side == 0).any():
        shift = end[side == 0, 0].mean().round(1)
        found["middle"] = Observation(
            f"the middle column shifts {abs(shift):.1f} m to the {'left' if shift < 0 else 'right'}",
            bool(0 < shift < SMALL),
        )
    return found


def details(problem: Problem, path: Array) -> dict[str, Observation]:
    """The 4×4 search in two soils, against three finer statements about the paper's Fig. 9."""
    start = path[0].reshape(4, 4, 2)
    end = path[-1].reshape(4, 4, 2)
    moved = moves(path).reshape(4, 4)
    apart = [np.linalg.norm(layout[2, 1] - layout[1, 1]).round(1) for layout in (start, end)]
    central = moved[1:3, 1].max().round(1)
    others = min(moved[:, 0].min(), moved[::3, 1].min()).round(1)
    x = (end[::3, 1, 0].mean() + problem.domain.width / 2).round(1)  # the paper's figures start at 0
    on_edge = on_boundary(problem, end[::3, 1]).all()
    ends = moved[::3, 2].min().round(2)
    middle = moved[1:3, 2].max().round(2)
    return {
        "central": Observation(
            f"the two central exchangers go from {apart[0]:.1f} to {apart[1]:.1f} m apart; they move "
            f"{central:.1f} m, and the others on the left {others:.1f} m or more",
            bool(apart[1] > apart[0] + SMALL and central < others / 2),
        ),
        "pair": Observation(
            f"the two nearest the interface end {'on' if on_edge else 'off'} the boundary at x = {x:.1f}",
            bool(on_edge and abs(x - 30) < SMALL),
        ),
        "third": Observation(
            f"the first and last of the third column move {ends:.2f} m, and the other two {middle:.2f} m",
            bool(middle < ends / 2 and ends < SMALL),
        ),
    }


def _distances(points: Array, positions: Array, rank: int) -> Array:
    """From each point to the exchanger that is nearest (`rank` 1) or second nearest (2)."""
    from scipy.spatial import KDTree  # the viewer's first page imports this module, and must not wait

    return np.asarray(KDTree(positions).query(points, [rank])[0])
