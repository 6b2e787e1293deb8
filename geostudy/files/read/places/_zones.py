"""Zones with a setback of their own, and among them lines, such as a sewer.

The model knows only areas, and keeps the plot's setback from each. So a zone is widened by what its own
setback has beyond the plot's, and a line becomes a strip.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import cos, pi
from typing import Any

import numpy as np

from geostudy.arrays import Array
from geostudy.errors import InputError
from geostudy.files.findings import Account
from geostudy.files.formats.features import MARK
from geostudy.files.read.places.points import Points

_NEARLY_CLOSED = 0.25  # the largest gap of an outline, as a share of its length; a square's U has a third
_BENT_ROUND = 0.6  # the same share for a line that may be three sides of something; two sides have over 0.7
_THINNEST = 0.01  # m to each side of a line, so that it has an area and shows in a plan
_CHORDS = 16  # in a quarter circle


@dataclass(frozen=True, eq=False)
class Edge(Points):
    """A zone's outline, or with `is_line` the zone itself, and its own `setback` in m."""

    setback: float = 0.0
    is_line: bool = False


def with_setback(points: Points, setback: float | None, *, is_line: bool = False) -> Points:
    """The points with their zone's setback, if it has one."""
    return Edge(**vars(points), setback=setback, is_line=is_line) if setback else points


def own_setback(points: Points) -> float:
    """In m; 0 for a zone without one."""
    return points.setback if isinstance(points, Edge) else 0.0


def is_line(points: Points) -> bool:
    """Whether they are a line to keep away from, and no ring."""
    return isinstance(points, Edge) and points.is_line


def is_outline(line: Any, share: float = _NEARLY_CLOSED) -> bool:
    """Whether a Shapely line's ends are nearer each other than a `share` of its length."""
    import shapely

    xy = shapely.get_coordinates(line)
    return bool(np.linalg.norm(xy[0] - xy[-1]) < share * line.length)


def as_line(points: Points, xy: Array) -> Any:
    """The Shapely line through points, which are `xy` in metres."""
    import shapely

    if len(np.unique(xy, axis=0)) < 2:
        raise InputError("a line needs 2 different points", points.key, points.file)
    return shapely.LineString(xy)


def widened(shape: Any, points: Points, plot_setback: float) -> Any:
    """The area from which the plot's setback keeps a borehole as far from a `shape` as its own setback."""
    width = own_setback(points) - plot_setback
    if is_line(points):
        width = max(width, _THINNEST)
    if width <= 0:
        return shape
    # A bend is drawn in chords, of up to one and a half times the usual angle. They must clear the circle.
    return shape.buffer(width / cos(1.5 * pi / (4 * _CHORDS)), quad_segs=_CHORDS)


def note_lines(lines: Sequence[Any], setback: float, plot_setback: float, account: Account) -> None:
    """Say how far boreholes keep from one entry's Shapely `lines`, and warn if those go round something."""
    import shapely

    name = f"{account.file}, `{account.key}`" if account.file else f"`{account.key}`"
    length = sum(line.length for line in lines)
    account.used(f"{name}: boreholes keep {max(setback, plot_setback):g} m from {length:,.0f} m of line.")
    strips = shapely.union_all(shapely.buffer(lines, max(setback, MARK)))
    encloses = shapely.get_num_interior_rings(shapely.get_parts(strips)).any()
    if encloses or any(is_outline(line, _BENT_ROUND) for line in lines):
        account.assumed(
            f"{name}: open lines go round some land, and boreholes may be placed on it. "
            "If they are meant as an outline, close it.",
            matters=True,
        )
