"""One exchanger as a cylinder of radius a = L_E/2, with its wall held at a fixed temperature (paper, §5.3).

Outside it, ∂w/∂t = α (∂²w/∂r² + (1/r) ∂w/∂r + ∂²w/∂z²). The wall has w = T_E, and the soil starts at T_S.
With e_l for the sine coefficients of T_E − T_S, and the age s, the paper's solution is::

    w = T_S − 2α/(πa²) Σ_l e_l sin(lπz/H) ∫₀ᵗ exp(−l²π²αs/H²) ∫₀^∞ β exp(−β²αs/a²) ψ(β, r) dβ ds
    ψ(β, r) = [J₀(βr/a) Y₀(β) − Y₀(βr/a) J₀(β)] / [J₀(β)² + Y₀(β)²]

`printed_disturbance` evaluates that. `disturbance` inverts its Laplace transform, and holds up to the wall.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline
from scipy.special import j0, kve, y0

from geostudy import green, profiles
from geostudy.arrays import Array
from geostudy.problem import Problem, Time


def disturbance(problem: Problem, distances: ArrayLike, z: ArrayLike) -> Array:
    """How far the cylinder has changed the soil's temperature, through the whole season.

    Mode l has the Laplace transform K0(qr) / (s K0(qa)), with q² = s/α + (lπ/H)². It is inverted on one
    hyperbolic contour for all steps.

    Parameters
    ----------
    problem
        Gives the first soil, the exchanger and the season.
    distances
        From the axis, in metres. Inside the wall the result is that on it, T_E − T_S.
    z
        Depths in metres.

    Returns
    -------
    Array
        w − T_S in kelvin, (steps + 1, depths, distances).

    Examples
    --------
    >>> disturbance(Problem.paper(), distances=[0.125, 1, 5], z=[20])[-1, 0].round(1).tolist()
    [-6.0, -2.6, -0.4]
    """
    radius = problem.exchanger.side / 2
    time = problem.time
    radii = np.maximum(np.ravel(distances), radius)
    s, weights = _contour(time)
    amplitudes = _amplitudes(problem, z)
    transformed = np.empty((len(s), len(amplitudes), len(radii)), complex)
    for node, value in enumerate(s):
        q = np.sqrt(value / problem.soil.diffusivity + profiles.wavenumbers(problem) ** 2)[:, None]
        near = q.real * (radii - radius) < 30  # farther out, a mode has fallen below exp(−30)
        root, far = (np.broadcast_to(one, near.shape)[near] for one in (q, radii))
        ratio = np.zeros(near.shape, complex)
        ratio[near] = kve(0, root * far) * np.exp(root * (radius - far))
        transformed[node] = amplitudes @ (ratio / kve(0, q * radius))
    days = np.arange(time.steps + 1) * time.step
    values = np.tensordot(np.exp(np.outer(days, s)) * weights, transformed, 1).real.copy()
    values[0] = amplitudes.sum(axis=1)[:, None] * (radii == radius)
    return values


def printed_disturbance(problem: Problem, distances: ArrayLike, z: ArrayLike, nodes: int = 4000) -> Array:
    """`disturbance` by the paper's formula: midpoint rules in time and, with `nodes` nodes, in β.

    `distances` and `z` are in metres, and the result is in kelvin, (steps + 1, depths, distances). It is zero
    on the wall and poor near it.
    """
    radius = problem.exchanger.side / 2
    alpha = problem.soil.diffusivity
    time = problem.time
    width = 5 * radius / np.sqrt(alpha * time.step) / nodes
    beta = (np.arange(nodes)[:, None] + 0.5) * width
    scaled = beta * np.maximum(np.ravel(distances), radius) / radius
    shape = beta * (j0(scaled) * y0(beta) - y0(scaled) * j0(beta)) / (j0(beta) ** 2 + y0(beta) ** 2)
    ages = (np.arange(time.steps) + 0.5) * time.step
    radial = np.exp(-np.outer(ages, beta**2) * alpha / radius**2) @ shape * width
    vertical = green.decay(problem, alpha, ages) @ _amplitudes(problem, z).T
    terms = -2 * alpha * time.step / (np.pi * radius**2) * vertical[:, :, None] * radial[:, None]
    return np.concatenate([np.zeros_like(terms[:1]), terms.cumsum(axis=0)])


def march(problem: Problem, centre: ArrayLike, x: Array, y: Array, z: ArrayLike) -> Iterator[Array]:
    """Yield w in kelvin on a grid, as (z, y, x), at the `problem`'s steps 0 to N_t.

    `centre` is the cylinder's (x, y), and `x`, `y` and `z` are the coordinates along each axis, in metres.
    """
    radius = problem.exchanger.side / 2
    middle_x, middle_y = np.ravel(centre)
    distances = np.maximum(np.hypot(x - middle_x, y[:, None] - middle_y), radius)
    logs, where = np.unique(np.log(distances), return_inverse=True)
    knots = np.linspace(np.log(radius), logs[-1] + 0.01, 160)
    profile = profiles.undisturbed(problem, z)[:, None]
    for values in disturbance(problem, np.append(radius, np.exp(knots[1:])), z):
        yield (profile + CubicSpline(knots, values, axis=1)(logs))[:, where.reshape(distances.shape)]


def _contour(time: Time) -> tuple[np.ndarray, np.ndarray]:
    """Nodes s in 1/day on a hyperbola, and their weights over s, with Weideman and Trefethen's parameters."""
    angle = 1.0
    span = np.arccosh(
        ((np.pi - 2 * angle) * time.steps + 4 * angle - np.pi) / (4 * angle - np.pi) / np.sin(angle)
    )
    rate = (4 * np.pi * angle - np.pi**2) / span
    count = int(21 / rate)  # the error falls as exp(-rate × count)
    along = 1j * span * (np.arange(count) + 0.5) / count - angle
    scale = rate * count / time.days
    s = scale * (1 + np.sin(along))
    return s, span / count / np.pi * scale * np.cos(along) / s


def _amplitudes(problem: Problem, z: ArrayLike) -> Array:
    """e_l sin(lπz/H), (depths, modes)."""
    depths = profiles.mode_depths(problem)
    surplus = profiles.fixed_wall(problem, depths) - profiles.undisturbed(problem, depths)
    return profiles.sines(problem, z).T * (surplus @ profiles.sine_transform(problem))
