"""The objective F: the squared disturbance of the soil, summed over the evaluation points (paper, §6).

For exchangers at p, evaluation points x_k and the time t̃::

    F(p)    = Σ_k (T_S(z_k) − u(x_k, t̃; p))²
    ∂F/∂p_i = −2 Σ_k (T_S(z_k) − u(x_k, t̃; p)) ∂u/∂p_i

u is that of `green`, so ∂u/∂p_i follows from `green.phi_derivative`.
"""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicHermiteSpline
from scipy.spatial import KDTree

from geostudy import green, inverse, profiles
from geostudy.arrays import Array
from geostudy.problem import Problem, Search

_KWH = 3.6e6  # J
_SHARPNESS = 16
"""The neighbour distance is (Σ d⁻ᵖ)^(−1/p) with this p: the nearest one, but smooth where several tie."""


def evaluation_points(problem: Problem, positions: Array) -> Array:
    """𝒳: a ring of the `problem`'s `search.points` around each exchanger, (count × points, 2) in metres.

    `positions` are the exchangers' x and y in metres, (count, 2). Rings may reach past the field.
    """
    radii, _ = _radii(problem, positions)
    return (positions[:, None] + radii[:, None, None] * _directions(problem)).reshape(-1, 2)


def direct(
    problem: Problem, positions: Array, points: Array, *, printed: bool = False
) -> tuple[float, Array]:
    """F and its gradient in the first soil, term by term as in the paper.

    Parameters
    ----------
    problem
        Its `search` gives the time and the depth.
    positions
        The exchangers' x and y in metres, (count, 2).
    points
        The evaluation points in metres, (points, 2). They are held still.
    printed
        Use the paper's derivative of φ, whose sign is reversed.

    Returns
    -------
    value : float
        F in K².
    gradient : Array
        ∇F in K²/m, (count, 2).
    """
    offsets = (points[:, None] - positions).reshape(-1, 2)
    short = problem.until_search()
    values, slopes = _response(short, inverse.sources(short)[0], offsets, printed)
    cooling = values.reshape(len(points), -1).sum(axis=1)
    return float(cooling @ cooling), 2 * np.tensordot(cooling, slopes.reshape(len(points), -1, 2), 1)


@lru_cache(maxsize=8)
def tables(problem: Problem) -> tuple[CubicHermiteSpline, ...]:
    """For each of the `problem`'s soils, a lone exchanger's last disturbance in kelvin against the distance.

    They are kept, since searches that differ only in their rings or steps share them.
    """
    # A square's leading departure from a circle goes as cos 4θ, which vanishes in this direction.
    ray = np.array([np.cos(np.pi / 8), np.sin(np.pi / 8)])
    side = problem.exchanger.side
    splines = []
    for source in inverse.sources(problem):
        reach = side + np.sqrt(4 * source.diffusivity * problem.time.days * 30)
        distances = side * np.sinh(np.linspace(0, np.arcsinh(reach / side), 1500))
        values, slopes = _response(problem, source, np.outer(distances, ray))
        splines.append(CubicHermiteSpline(distances, values, -slopes @ ray))
    return tuple(splines)


class Objective:
    """The `problem`'s F with its gradient, for any layout.

    The disturbance of one exchanger is tabulated once against distance, with its analytic slope. Beyond
    a few exchanger widths it does not depend on the direction.

    Call it with the exchangers' `positions`, (count, 2) in metres, for F in K² and ∇F in K²/m, (count, 2).
    The evaluation points move with the layout, unless fixed `points`, (points, 2), come as a second argument.

    Examples
    --------
    >>> problem = Problem.paper()
    >>> value, gradient = Objective(problem)(np.array(problem.lattice(2, 2, spacing=14)))
    >>> round(value, 3), gradient.shape
    (0.035, (4, 2))
    """

    def __init__(self, problem: Problem) -> None:
        short = problem.until_search()
        self.problem = short
        self._tables = tables(replace(short, search=Search(short.search.days, short.search.depth)))

    def __call__(self, positions: Array, points: Array | None = None) -> tuple[float, Array]:
        """F and ∇F, (count, 2). Given `points` are held still; otherwise they move with the layout."""
        problem = self.problem
        count = len(positions)
        places = evaluation_points(problem, positions) if points is None else points
        tree = KDTree(places)
        cooling = np.zeros(len(places))
        pairs = []
        shares, changes = green.soil_shares(problem, positions[:, 0])
        for table, share, change in zip(self._tables, shares, changes, strict=True):
            members = np.flatnonzero(share)
            near = tree.sparse_distance_matrix(KDTree(positions[members]), table.x[-1], output_type="ndarray")
            point = near["i"]
            exchanger = members[near["j"]]
            distance = near["v"]
            values = table(distance)
            cooling += np.bincount(point, share[exchanger] * values, len(places))
            slopes = share[exchanger] * table(distance, 1) / np.maximum(distance, 1e-300)
            pairs.append((point, exchanger, slopes, change[exchanger] * values))
        gradient = np.zeros((count, 2))
        pull = np.zeros(places.shape)
        for point, exchanger, slopes, crossing in pairs:
            weight = 2 * cooling[point]
            gradient[:, 0] += np.bincount(exchanger, weight * crossing, count)
            for axis in (0, 1):
                force = weight * slopes * (places[point, axis] - positions[exchanger, axis])
                gradient[:, axis] -= np.bincount(exchanger, force, count)
                pull[:, axis] += np.bincount(point, force, len(places))
        if points is None:
            gradient += _through_rings(problem, positions, pull)
        return float(cooling @ cooling), gradient


class Judgement(NamedTuple):
    """A layout under sources that feel each other.

    Parameters
    ----------
    objective
        F in K².
    soil_heat
        What the sources take from the soil in the whole season, in K m³. Times the soil's heat capacity,
        which the model lacks, it would be in joules. It is negative if they warm the soil.
    fluid_heat
        What the fluid gains in that season, in kWh. It is zero with a fixed wall.
    """

    objective: float
    soil_heat: float
    fluid_heat: float


def judged(problem: Problem, positions: ArrayLike) -> Judgement:
    """The `Judgement` of exchangers at `positions`, (count, 2) in metres, by the `problem`'s own rings."""
    together = problem.changed({"green.interference": True})
    centres = np.asarray(positions, float)
    short = together.until_search()
    depth = problem.search.depth
    found = inverse.sources(short, positions=centres)
    points = np.insert(evaluation_points(problem, centres), 2, depth, axis=1)
    cooling = (
        green.at_points(short, found, centres, points)[-1] - green.background(short, found[0], depth)[-1]
    )

    season = inverse.sources(together, positions=centres)
    step = problem.time.step
    # The source is (2/H) Σ ε_r sin(rπz/H) in the exchanger; these integrate each mode over its volume.
    angles = profiles.wavenumbers(problem) * problem.domain.depth
    volumes = problem.exchanger.side**2 * 2 * (1 - np.cos(angles)) / angles
    soil = -step * sum(one.share * (one.exchanger @ volumes).sum() for one in season)
    warming = step * sum(one.share * (one.outlet - problem.pipe.inlet_temperature).sum() for one in season)
    return Judgement(
        float(cooling @ cooling), float(soil), float(warming * problem.pipe.capacity_rate / _KWH)
    )


def _through_rings(problem: Problem, positions: Array, pull: Array) -> Array:
    """The part of ∇F that comes from rings moving and widening. `pull` is F's gradient by their points."""
    rings = pull.reshape(len(positions), -1, 2)
    widening = np.einsum("epa,pa->e", rings, _directions(problem))
    growth = widening[:, None, None] * _radii(problem, positions)[1]
    return rings.sum(axis=1) + growth.sum(axis=1) - growth.sum(axis=0)


def _directions(problem: Problem) -> Array:
    """Unit vectors from an exchanger to the points of its ring, (points, 2)."""
    angles = 2 * np.pi * np.arange(problem.search.points) / problem.search.points
    return np.column_stack([np.cos(angles), np.sin(angles)])


def _radii(problem: Problem, positions: Array) -> tuple[Array, Array]:
    """Each ring's radius, and its derivative in the offset from each other exchanger, (count, count, 2)."""
    search = problem.search
    count = len(positions)
    if search.rule == "ring" or count == 1:
        return np.full(count, float(search.radius)), np.zeros((count, count, 2))
    offsets = positions[:, None] - positions
    squares = np.maximum(np.einsum("ija,ija->ij", offsets, offsets), 1e-18)
    np.fill_diagonal(squares, np.inf)
    nearest = squares.min(axis=1, keepdims=True)
    terms = (nearest / squares) ** (_SHARPNESS // 2)
    total = terms.sum(axis=1, keepdims=True)
    radii = search.fraction * np.sqrt(nearest) * total ** (-1 / _SHARPNESS)
    return radii[:, 0], (radii * terms / total / squares)[:, :, None] * offsets


def _response(
    problem: Problem, source: green.Source, offsets: Array, printed: bool = False
) -> tuple[Array, Array]:
    """One exchanger's last disturbance at `offsets`, (count, 2), and its derivative in the position."""
    ages, factors = green.history(problem, source.diffusivity, source.exchanger, [problem.search.depth])
    spread = green.phi(problem, source.diffusivity, offsets[:, :, None], ages)
    slope = green.phi_derivative(problem, source.diffusivity, offsets[:, :, None], ages, printed=printed)
    return spread.prod(axis=1) @ factors[-1, 0], (slope * spread[:, ::-1]) @ factors[-1, 0]
