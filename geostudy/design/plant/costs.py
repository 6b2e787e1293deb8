"""What a field costs: its trenches, the investment, and the present value of yearly costs."""

from dataclasses import dataclass
from math import expm1, log1p
from typing import NamedTuple

import numpy as np

from geostudy.arrays import Array
from geostudy.design.case import Case
from geostudy.design.paths import from_surface

_FEW = 40  # points up to which trying all pairs is quicker than a triangulation


class Investment(NamedTuple):
    """The cost of each item. One without a price is `None`."""

    drilling: float | None
    boreholes: float | None
    trenches: float | None

    @property
    def total(self) -> float:
        """The sum of the items that have a price."""
        return float(sum(item for item in self if item is not None))


@dataclass(frozen=True, eq=False)
class Prices:
    """What building a field costs, in any one currency. A price that is `None` is left out.

    Parameters
    ----------
    drilling
        Of each metre of a new borehole, from the surface and along its path.
    borehole
        Of each new borehole.
    trench
        Of each metre of trench. Drilled boreholes need trenches too.
    manifold
        Where the trenches end, (2,) in m. Without it there are none.
    """

    drilling: float | None = None
    borehole: float | None = None
    trench: float | None = None
    manifold: Array | None = None

    def investment(self, case: Case) -> Investment:
        """What the boreholes of a `case` cost."""
        trenching = None
        if self.trench is not None and self.manifold is not None:
            trenching = self.trench * trench_length(case.entries, self.manifold)[0]
        return Investment(
            None if self.drilling is None else self.drilling * drilled_length(case),
            None if self.borehole is None else self.borehole * len(case.positions),
            trenching,
        )


NO_PRICES = Prices()


def drilled_length(case: Case) -> float:
    """The m that are still to be drilled for a `case`, from the surface and along the paths."""
    whole = from_surface(case.ends[len(case.drilled) :])
    return float(np.linalg.norm(whole[:, 1] - whole[:, 0], axis=1).sum())


def trenches(entries: Array, manifold: Array) -> Array:
    """Both ends (n, 2, 2) of the straight trenches in the shortest tree through `entries` and `manifold`."""
    points = np.vstack([entries, manifold])
    return points[_shortest_tree(points).T]


def trench_length(entries: Array, manifold: Array) -> tuple[float, Array]:
    """The m of `trenches`, and their gradient by the `entries` (n, 2): a sum of unit vectors."""
    points = np.vstack([entries, manifold])
    first, second = _shortest_tree(points)
    runs = points[first] - points[second]
    lengths = np.hypot(*runs.T)
    directions = runs / np.maximum(lengths, 1e-12)[:, None]
    gradient = np.zeros_like(points)
    np.add.at(gradient, first, directions)
    np.subtract.at(gradient, second, directions)
    return float(lengths.sum()), gradient[:-1]


def _shortest_tree(points: Array) -> np.ndarray:
    """The pairs (2, n − 1) of the minimum spanning tree. It lies within the Delaunay triangulation."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import minimum_spanning_tree
    from scipy.spatial import Delaunay

    count = len(points)
    second: np.ndarray
    if count <= _FEW:
        first, second = np.triu_indices(count, 1)
    else:
        # "QJ" joggles the points, so that those in one line or at one place are triangulated too.
        starts, second = Delaunay(points - points[0], qhull_options="QJ").vertex_neighbor_vertices
        first = np.repeat(np.arange(count), np.diff(starts))
    # SciPy takes a weight of 0 for no edge. Adding the same to all weights leaves the tree as it is.
    weights = 1.0 + np.hypot(*(points[first] - points[second]).T)
    pairs = first.astype(np.int32), second.astype(np.int32)
    tree = minimum_spanning_tree(csr_array((weights, pairs), shape=(count, count)), overwrite=True)
    return np.array([np.repeat(np.arange(count), np.diff(tree.indptr)), tree.indices])


def annuity_factor(interest: float, years: int) -> float:
    """The present value of 1 at the end of each of `years`, at an `interest` i such as 0.03.

    It is (1 − (1 + i)⁻ⁿ) / i.

    >>> round(annuity_factor(0.03, 20), 3)
    14.877
    """
    return -expm1(-years * log1p(interest)) / interest if interest else float(years)
