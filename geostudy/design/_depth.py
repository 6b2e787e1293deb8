"""The depth direction: a graded mesh, and heat rates along a borehole.

The paper's sines would need thousands of terms to see a borehole's ends. Cubic elements that shrink towards
each end and layer boundary span the same scales with about a hundred modes.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval

from geostudy.arrays import Array
from geostudy.design._modes import Modes
from geostudy.design.case import Borehole
from geostudy.design.ground import Ground

# Gauss–Lobatto points and weights on [0, 1], and the coefficients of their Lagrange polynomials.
_POINTS = (1 + np.array([-1, -(5**-0.5), 5**-0.5, 1])) / 2
_WEIGHTS = np.array([1, 5, 5, 1]) / 12
_LAGRANGE = np.linalg.inv(np.vander(_POINTS, increasing=True))
_SLOPES = polyval(_POINTS, polyder(_LAGRANGE))
_STIFFNESS = (_SLOPES * _WEIGHTS) @ _SLOPES.T


class Mesh:
    """Elements from the surface to `reach` m below the deepest borehole; the disturbance is zero at both.

    Away from an end, elements grow by the factor exp(`growth`) each.
    """

    def __init__(self, ground: Ground, boreholes: Sequence[Borehole], reach: float, growth: float) -> None:
        floor = max(borehole.foot for borehole in boreholes) + reach
        radius = min(borehole.radius for borehole in boreholes)
        tips = [(one, growth * min(one.radius, one.length / 300)) for one in boreholes]
        ends = [(z, size) for one, size in tips for z in (one.buried_depth, one.foot)]
        # The disturbance is the smoother, the farther a layer boundary lies above or below all boreholes.
        tops = [z for z in ground.tops[1:] if z < floor]
        gaps = [min(max(one.buried_depth - z, z - one.foot, 0) for one in boreholes) for z in tops]
        layers = [(z, 30 * radius * growth**2 + growth * gap) for z, gap in zip(tops, gaps, strict=True)]
        breaks = {0.0: np.inf, floor: np.inf}
        for depth, size in ends + layers:
            # A sliver of an element would spoil the eigenvalues, so a break joins one that is very near.
            near = next((z for z in breaks if abs(z - depth) < min(size for _, size in tips) / 8), depth)
            breaks[near] = min(breaks.get(near, np.inf), size)
        sizes = {z: min(size + growth * abs(z - at) for at, size in breaks.items()) for z in sorted(breaks)}
        pieces = [_graded(a, b, sizes[a], sizes[b], growth) for a, b in pairwise(sizes)]
        self.edges: Array = np.concatenate([[0.0], *pieces])
        self._sizes = np.diff(self.edges)
        self._nodes = 3 * np.arange(len(self._sizes))[:, None] + np.arange(4)
        self._count = 3 * len(self._sizes) + 1

    def values_at(self, depths: Array) -> Array:
        """The matrix (nodes, depths) that reads a temperature at some depths."""
        element, local = self._locate(np.minimum(depths, self.edges[-1]))
        matrix = np.zeros((self._count, len(depths)))
        matrix[self._nodes[element].T, np.arange(len(depths))] = polyval(local, _LAGRANGE)
        return matrix[1:-1]

    def heat_rates(self, borehole: Borehole, depths: Array) -> Array:
        """All shapes that a heat rate may take, (depths, shapes): a constant and a slope in each element.

        They are orthonormal in the mean over the borehole.
        """
        elements = self._elements(borehole)
        element, local = self._locate(depths)
        scale = np.sqrt(borehole.length / self._sizes[elements])
        inside = (element[:, None] == elements) * scale
        return np.hstack([inside, inside * (np.sqrt(3) * (2 * local - 1))[:, None]])

    def loads(self, borehole: Borehole) -> Array:
        """The integral of each of those shapes against each node's function, (nodes, shapes)."""
        depths, weights = self.quadrature(borehole)
        return (self.values_at(depths) * weights) @ self.heat_rates(borehole, depths)

    def quadrature(self, borehole: Borehole) -> tuple[Array, Array]:
        """Depths along a borehole and their weights, which sum to its length."""
        elements = self._elements(borehole)
        points, weights = np.polynomial.legendre.leggauss(6)
        sizes = self._sizes[elements, None]
        depths = self.edges[elements, None] + sizes * (points + 1) / 2
        return depths.ravel(), (sizes * weights / 2).ravel()

    def modes(self, ground: Ground, nodes: Array) -> Modes:
        """The modes of a ground's layers on this mesh, at the Laplace `nodes`."""
        layer = np.searchsorted(ground.tops, self.edges[:-1] + self._sizes / 2) - 1
        soils = np.array([(soil.conductivity, soil.heat_capacity) for soil in ground.layers])[layer]
        stiffness = np.zeros((self._count, self._count))
        local = (soils[:, 0] / self._sizes)[:, None, None] * _STIFFNESS
        np.add.at(stiffness, (self._nodes[:, :, None], self._nodes[:, None, :]), local)
        masses = np.zeros((self._count, 2))
        np.add.at(masses, self._nodes, np.einsum("e,n,em->enm", self._sizes, _WEIGHTS, soils))
        weight, storage = masses[1:-1].T
        return Modes(stiffness[1:-1, 1:-1], weight, storage, nodes)

    def _elements(self, borehole: Borehole) -> np.ndarray:
        top, foot = (np.abs(self.edges - z).argmin() for z in (borehole.buried_depth, borehole.foot))
        return np.arange(top, foot)

    def _locate(self, depths: Array) -> tuple[np.ndarray, Array]:
        element = np.clip(np.searchsorted(self.edges, depths, "right") - 1, 0, len(self._sizes) - 1)
        return element, (depths - self.edges[element]) / self._sizes[element]


def _graded(top: float, bottom: float, first: float, last: float, growth: float) -> Array:
    """Edges in (top, bottom] of elements that grow inwards from the sizes `first` and `last`."""
    middle = np.clip((top + bottom + (last - first) / growth) / 2, top, bottom)
    upper, lower = np.log1p(growth * (middle - top) / first), np.log1p(growth * (bottom - middle) / last)
    steps = np.linspace(0, upper + lower, int(np.ceil((upper + lower) / growth)) + 1)[1:]
    from_top = top + first / growth * np.expm1(steps)
    return np.where(steps < upper, from_top, bottom - last / growth * np.expm1(upper + lower - steps))
