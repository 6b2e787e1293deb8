"""Numerical checks of the paper's two theorems, each against something that does not use them."""

import numpy as np
from numpy.polynomial.laguerre import laggauss
from numpy.polynomial.legendre import leggauss
from numpy.typing import ArrayLike

from geostudy import fdm, green, profiles
from geostudy.arrays import Array
from geostudy.problem import Problem

DEPTH = 6.0
"""Of the test bump's centre, m."""
WIDTH = 4.0
"""Of that bump, m."""
SPREAD = 9.0
"""α t in m²: enough for the bump to feel the surface."""
AGREEMENT = 1e-6
"""The share of its peak within which two forms of G count as the same."""


def is_second_order(order: float) -> bool:
    """Whether a measured `order` of convergence is that of central differences, to within a tenth of it."""
    return bool(abs(order - 2) < 0.2)


def modes_needed(problem: Problem, age: float) -> int:
    """The number of depth modes after which those of a pulse, `age` days old, are below `AGREEMENT`."""
    wavenumber = np.sqrt(-np.log(AGREEMENT) / (problem.soil.diffusivity * age))
    return int(np.ceil(wavenumber * problem.domain.depth / np.pi))


def residual(problem: Problem, z: float, source_depth: float, age: float, step: float) -> float:
    """Theorem 2: |∂G/∂t − αΔG| over |∂G/∂t| by central differences, above or below the source.

    The differences are over `step` times the age, and `step` times the reach √(α age).
    """
    alpha = problem.soil.diffusivity
    wait = step * age
    apart = step * np.sqrt(alpha * age)

    def value(aside: float = 0, down: float = 0, later: float = 0) -> float:
        return float(green.kernel(problem, aside, z + down, source_depth, age + later))

    rate = (value(later=wait) - value(later=-wait)) / (2 * wait)
    laplacian = (4 * value(aside=apart) + value(down=apart) + value(down=-apart) - 6 * value()) / apart**2
    return abs(1 - alpha * laplacian / rate)


def by_images(problem: Problem, distance: ArrayLike, z: float, source_depth: float, age: float) -> Array:
    """The slab's G with no product and no sines: free pulses, mirrored in the surface and the floor."""
    reach = 4 * problem.soil.diffusivity * age
    floor = problem.domain.depth
    count = 1 + int(3 * np.sqrt(reach) / floor)  # further images add less than exp(−36)
    shifts = 2 * floor * np.arange(-count, count + 1)
    same, opposite = (
        np.exp(-np.add.outer(np.square(distance), (z - sign * source_depth - shifts) ** 2) / reach)
        for sign in (1, -1)
    )
    return np.asarray((same - opposite).sum(axis=-1) / (np.pi * reach) ** 1.5)


def by_formula(problem: Problem) -> tuple[float, float]:
    """Theorem 1: its two integrals at the centre of a bump, in K, when α t = `SPREAD`.

    The first is for a start g equal to the bump. The second is for a steady source f that adds as much
    over that time.
    """
    alpha = problem.soil.diffusivity
    depths = profiles.mode_depths(problem)
    squares, weights = laggauss(40)  # in d² / 4αs, where the area element is 4παs

    def felt(age: float) -> float:
        distances = np.sqrt(4 * alpha * age * squares)
        areas = 4 * np.pi * alpha * age * weights * np.exp(squares)
        layers = (green.kernel(problem, distances, DEPTH, one, age) * _bump(distances, one) for one in depths)
        return float(sum(layers) @ areas * depths[1])

    shares, parts = leggauss(8)
    from_start = felt(SPREAD / alpha)
    from_source = float(parts @ [felt((one + 1) / 2 * SPREAD / alpha) for one in shares] / 2)
    return from_start, from_source


def by_differences(problem: Problem, spacing: float) -> float:
    """The sum of those two integrals by finite differences, with a `spacing` in m that divides `DEPTH`."""
    alpha = problem.soil.diffusivity
    steps = round(8 * SPREAD / spacing**2)  # each is 3/4 of the stable step
    x = np.arange(-24, 24.001, spacing)
    z = np.arange(0, problem.domain.depth + 0.001, spacing)
    field = _bump(np.hypot(x[:, None], x), z[:, None, None])
    added = field / steps
    advance = fdm.stepper([spacing] * 3, np.full(len(x) - 1, alpha), SPREAD / alpha / steps, np.zeros(len(z)))
    for _ in range(steps):
        advance(field)
        field += added
    return float(field[round(DEPTH / spacing), len(x) // 2, len(x) // 2])


def _bump(distance: Array, z: Array | float) -> Array:
    """A Gaussian of 1 K, less its image above the surface so that it vanishes there."""
    along = np.exp(-(((z - DEPTH) / WIDTH) ** 2)) - np.exp(-(((z + DEPTH) / WIDTH) ** 2))
    return np.asarray(np.exp(-((distance / WIDTH) ** 2)) * along)
