"""The slow drift of the undisturbed temperature, where others take heat from the land around the plot.

Their heat is steady, and spread evenly over that land and between two depths. In a depth mode with the
falloff m, a line source cools the ground at the distance r by K0(mr)/2π (see `kernel`). Over a disc of radius
r around a place, that sums to

    F(r) = (1 − mr K1(mr)) / m²,

and over the whole plane to 1/m². The land around is the plane less the plot. Seen from the place, the plot is
a fan of triangles, one on each short piece of its boundary. Each counts as the sector of a disc that has the
same angle and area. The angles have signs, so this holds for any shape, and for places outside it.

That is exact in layers. Under groundwater and in two soils it gives an upper bound instead:

- A horizontal flow changes nothing over the whole plane, but carries the plot's part away. With p = a/2k,
  a line gives at least exp(−pr) K0(r √(m² + p²)), which is at least K0(r (√(m² + p²) + p)).
- Of two soils, the plane has the lesser conductivity and heat capacity, and the plot the greater.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely
from numpy.polynomial.chebyshev import chebder, chebpts1, chebvander
from scipy.special import k1

from geostudy.arrays import Array
from geostudy.design._solver.depth import Mesh
from geostudy.design._solver.laplace import laplace_nodes, step_weights
from geostudy.design.case import DEFAULT_ACCURACY, Borehole, Case
from geostudy.design.ground import HOURS_PER_YEAR, YEAR, Ground, Soil

_REACH = 6.0  # diffusion lengths at the first node, beyond which nothing is felt
_GROWTH = 1.3  # of the depth elements. The drift is far smoother than a borehole's own field
_FINEST = 0.5  # m, of the depth elements and of the discs
_RATIO = 1.1  # between the radii at which F is tabulated. F is then within 0.1 % of a line in r² between them
_FADED = 25.0  # mr, from which mr K1(mr) is below 1e-10
_PIECE = 5.0  # m of boundary, about as far as heat spreads in a year
_MOST_PIECES = 400  # into which a long boundary is cut
_DETAIL = 0.02  # of a piece, below which the boundary's bends are dropped
_PAIRS = 200_000  # of a place and a piece that are held at once
_TERMS = 12  # of `Relief`'s polynomial in x and in y, and the depths that stand for a borehole


class Land(NamedTuple):
    """Others take `flux` W from each m² outside the `plot`, between the depths `top` and `foot` in m."""

    plot: shapely.Geometry
    flux: float
    top: float
    foot: float


def land_of(case: Case) -> Land | None:
    """The land around a case at its present length, if others exchange any heat there."""
    around = case.surroundings
    if not (around and around.extraction):
        return None
    assert case.plot
    flux = 1e3 * around.extraction / HOURS_PER_YEAR
    return Land(case.plot.land, flux, case.borehole.buried_depth, case.surroundings_depth)


class Drift:
    """The transfer function from a unit step to the ground's warming in K, at the Laplace `nodes`."""

    def __init__(self, ground: Ground, land: Land, nodes: Array) -> None:
        self._pieces = _pieces(land.plot)
        lesser = greater = ground.layers
        if ground.second_soil:
            both = np.array(
                [(one.conductivity, one.heat_capacity) for one in (*lesser, ground.second_soil.soil)]
            )
            lesser, greater = (Soil(*both.min(axis=0)),), (Soil(*both.max(axis=0)),)
        advection = ground.groundwater.advection if ground.groundwater else 0.0
        carried = advection / (2 * min(soil.conductivity for soil in lesser))
        reach = _REACH * np.sqrt(max(soil.diffusivity for soil in (*lesser, *greater)) / nodes[0])
        span = land.foot - land.top
        theirs = Borehole(span, land.top, min(_FINEST, span))
        self._mesh = Mesh(Ground(lesser), [theirs], reach, _GROWTH)
        depths, weights = self._mesh.quadrature(theirs)
        source = -land.flux / span * self._mesh.values_at(depths) @ weights[:, None]

        self._plane_modes = self._mesh.modes(Ground(lesser), nodes)
        self._plane = self._plane_modes.parts(source) / self._plane_modes.falloffs[:, None] ** 2
        self._plot_modes = (
            self._plane_modes if greater is lesser else self._mesh.modes(Ground(greater), nodes)
        )
        falloffs = np.hypot(self._plot_modes.falloffs, carried)[:, None] + carried
        radii = _FINEST * _RATIO ** np.arange(np.log(reach / _FINEST) / np.log(_RATIO))
        x = falloffs * radii[:, None]
        beyond = np.zeros(x.shape)
        felt = x < _FADED
        beyond[felt] = x[felt] * k1(x[felt])
        self._squares = np.append(0.0, radii**2)
        self._discs = self._plot_modes.parts(source) * (1 - beyond) / falloffs**2

    def at(self, points: Array, depths: Array, weights: Array | None = None) -> Array:
        """(s, points, depths) under `points` (n, 2); with `weights` (depths, sums), its sums over depth."""
        reader = self._mesh.values_at(depths)
        if weights is not None:
            reader = reader @ weights
        plane = self._plane @ self._plane_modes.parts(reader).mT
        discs = self._discs @ self._plot_modes.parts(reader).mT
        step = max(_PAIRS // len(self._pieces), 1)
        shares = np.vstack(
            [self._as_discs(some) for some in np.split(points, range(step, len(points), step))]
        )
        return plane - shares @ discs

    def _as_discs(self, points: Array) -> Array:
        """The plot as a sum of the tabulated discs around each of `points`: (points, discs)."""
        start, end = np.moveaxis(self._pieces - (points @ [1, 1j])[:, None, None], -1, 0)
        turn = start * end.conj()
        angles = np.angle(turn)
        squares = np.divide(turn.imag, angles, out=np.abs(turn), where=angles != 0)
        count = len(self._squares)
        places = np.interp(squares, self._squares, np.arange(count))
        below = np.minimum(places.astype(np.intp), count - 2)
        upper = angles * (places - below)
        cells = (below + count * np.arange(len(points))[:, None]).ravel()
        size = count * len(points)
        sums = np.bincount(cells, (angles - upper).ravel(), size) + np.bincount(
            cells + 1, upper.ravel(), size
        )
        return sums.reshape(-1, count)[:, 1:] / (2 * np.pi)


def drift_of(ground: Ground, land: Land | None, nodes: Array) -> Drift | None:
    """The `Drift` of any `land`. A search asks for the same one with many layouts."""
    soils = Ground(tuple(ground.layers), second_soil=ground.second_soil, groundwater=ground.groundwater)
    return land and _drift(soils, land, tuple(nodes))


def final_drift(case: Case) -> Array:
    """K by which the land around has warmed the ground at the end, (boreholes, depths down to the toes)."""
    horizon = case.operation.years * YEAR
    nodes = laplace_nodes(horizon, horizon, DEFAULT_ACCURACY.laplace_step)
    drift = drift_of(case.ground, land_of(case), nodes)
    if drift is None:
        return np.zeros((len(case.layout), _TERMS))
    depths = np.linspace(case.borehole.buried_depth, case.ends[..., 2].max(), 2 * _TERMS + 1)[1::2]
    return np.tensordot(step_weights(nodes, np.array([horizon]))[0], drift.at(case.layout, depths), 1)


@lru_cache(maxsize=4)
def _drift(ground: Ground, land: Land, nodes: tuple[float, ...]) -> Drift:
    return Drift(ground, land, np.array(nodes))


@lru_cache(maxsize=1)
def _pieces(plot: shapely.Geometry) -> np.ndarray:
    """The ends (pieces, 2) of short pieces of the boundary, as x + iy. The plot lies on their right."""
    size = max(_PIECE, shapely.length(plot) / _MOST_PIECES)
    outline = shapely.segmentize(shapely.normalize(shapely.simplify(plot, _DETAIL * size)), size)
    corners, ring = shapely.get_coordinates(shapely.get_rings(shapely.get_parts(outline)), return_index=True)
    places = corners @ [1, 1j]
    return np.column_stack([places[:-1], places[1:]])[ring[:-1] == ring[1:]]


class Relief:
    """The `drift`'s mean along a case's vertical boreholes, as a polynomial in their x and y.

    It is quick and smooth, as a search of layouts needs.
    """

    def __init__(self, drift: Drift, case: Case) -> None:
        assert case.plot
        corners = np.vstack([shapely.get_coordinates(case.plot.land), case.layout])
        self._half = np.ptp(corners, axis=0) / 2
        self._middle = corners.min(axis=0) + self._half
        knots = chebpts1(_TERMS)
        grid = self._middle + self._half * np.stack(np.meshgrid(knots, knots, indexing="ij"), -1).reshape(
            -1, 2
        )
        along, weights = np.polynomial.legendre.leggauss(_TERMS)
        depths = case.borehole.buried_depth + case.borehole.length * (along + 1) / 2
        values = drift.at(grid, depths, weights[:, None] / 2).reshape(-1, _TERMS, _TERMS)
        fit = np.linalg.inv(chebvander(knots, _TERMS - 1))
        self._series = (fit @ values @ fit.T).reshape(len(values), -1)
        self._slopes = chebder(np.eye(_TERMS))

    def mean(self, layout: Array) -> Array:
        """The transfer function (s,) for the boreholes at `layout` (n, 2)."""
        x, y = self._terms(layout)
        return self._series @ (x.T @ y).ravel() / len(layout)

    def gradient(self, layout: Array, weights: Array) -> Array:
        """The gradient (n, 2) of `mean`, summed with `weights` (s,)."""
        terms = self._terms(layout)
        series = (weights @ self._series).reshape(_TERMS, _TERMS)
        others = np.array([terms[1] @ series.T, terms[0] @ series])
        return (terms[..., :-1] @ self._slopes * others).sum(axis=-1).T / (len(layout) * self._half)

    def _terms(self, layout: Array) -> Array:
        """Chebyshev's polynomials in x and in y, (2, n, terms)."""
        angles = np.arccos(((layout - self._middle) / self._half).clip(-1, 1))
        return np.cos(angles.T[..., None] * np.arange(_TERMS))
