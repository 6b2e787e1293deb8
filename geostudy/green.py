"""The Green's function of the slab, and the temperature that given sources produce (paper, §4 and §5.2).

A unit of heat released at the depth ζ is felt after the time s, at the horizontal distance ρ, as (§4.2)::

    G = exp(−ρ²/4αs) / (2παHs) · Σ_r sin(rπz/H) sin(rπζ/H) exp(−r²π²αs/H²)

Integrated over the exchangers at (x_l, y_l) and over the field, it gives the temperature (§5.2)::

    u = w(z) + Σ_r sin(rπz/H) ∫ exp(−r²π²αs/H²) [Σ_l φ(x − x_l, s) φ(y − y_l, s) ε_r(τ) + 𝒮(s) σ_r(τ)] dτ
    φ(q, s) = [erf((L_E/2 + q) / 2√(αs)) + erf((L_E/2 − q) / 2√(αs))] / √(2H)
    𝒮(s)    = (2/H) erf(A / 2√(αs)) erf(B / 2√(αs))

Here s = t − τ, and w is `profiles.linear`. The sources ε_r and σ_r come from `inverse`.

Sums over past steps are not taken term by term. The kernel is smooth in the logarithm of its age, so a few
dozen ages reproduce all the others to about 1e-11, however many steps there are.

Each function takes the `problem`. A `diffusivity` is the α of one of its soils, in m²/day, and an age is the
time in days since heat was released.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander
from numpy.polynomial.legendre import leggauss
from numpy.typing import ArrayLike
from scipy.fft import irfft, next_fast_len, rfft
from scipy.special import erf

from geostudy import profiles
from geostudy.arrays import Array
from geostudy.errors import InputError
from geostudy.problem import Problem

_DEPTHS_AT_ONCE = 32  # bounds the memory of `at_points`


@dataclass(frozen=True, eq=False)
class Source:
    """The sources in one soil, as `inverse.sources` finds them.

    Parameters
    ----------
    diffusivity
        That soil's α in m²/day.
    exchanger
        The source ε_r(τ_p) that gives the wall its temperature, (steps, modes) in K m/day.
    soil
        The source σ_r(τ_p) that holds the undisturbed profile, (steps, modes) in K m/day.
    wall
        The wall temperature in kelvin for which they were found, (steps, depths) at `profiles.mode_depths`.
    outlet
        The fluid's outlet temperature in kelvin, (steps,).
    correctors
        The number of correctors that each step took, (steps,).
    position
        With `green.interference`, the x and y in metres of the one exchanger that they belong to. Otherwise
        None: they serve any exchanger in that soil.
    share
        That exchanger's part in this soil, as in `soil_shares`.
    """

    diffusivity: float
    exchanger: Array = field(repr=False)
    soil: Array = field(repr=False)
    wall: Array = field(repr=False)
    outlet: Array = field(repr=False)
    correctors: Array = field(repr=False)
    position: tuple[float, float] | None = None
    share: float = 1.0


def kernel(problem: Problem, distance: ArrayLike, z: float, source_depth: float, age: float) -> Array:
    """G in 1/m³ in the first soil, shaped like `distance`.

    A point source at `source_depth` was released `age` days ago. It is felt at the depth `z` and the
    horizontal `distance`. All three lengths are in metres.
    """
    reach = 4 * problem.soil.diffusivity * age
    shapes = profiles.sines(problem, [z, source_depth]).prod(axis=1)
    rod = 2 / problem.domain.depth * decay(problem, problem.soil.diffusivity, age)[0] @ shapes
    return rod * np.exp(-np.square(distance) / reach) / (np.pi * reach)


def decay(problem: Problem, diffusivity: float, ages: ArrayLike) -> Array:
    """exp(−r²π²αs/H²), (ages, modes), for α = `diffusivity` in m²/day and s = `ages` in days."""
    return np.exp(-diffusivity * np.outer(np.asarray(ages, float), profiles.wavenumbers(problem) ** 2))


def phi(problem: Problem, diffusivity: float, offset: ArrayLike, age: ArrayLike) -> Array:
    """φ(q, s) in 1/√m: the kernel along one axis, integrated across an exchanger.

    `offset` is q = x − p in metres, from the exchanger's centre p, and `age` is s in days. The two are
    broadcast. `diffusivity` is in m²/day.
    """
    half = problem.exchanger.side / 2
    reach = 2 * np.sqrt(np.multiply(diffusivity, age))
    both = erf(np.add(half, offset) / reach) + erf(np.subtract(half, offset) / reach)
    return both / np.sqrt(2 * problem.domain.depth)


def phi_derivative(
    problem: Problem, diffusivity: float, offset: ArrayLike, age: ArrayLike, *, printed: bool = False
) -> Array:
    """∂φ(x − p, s)/∂p, per metre, for the `diffusivity`, `offset` and `age` of `phi`.

    With `printed` it is the paper's formula, which is the derivative in x and so has the other sign.
    """
    half = problem.exchanger.side / 2
    area = 4 * np.multiply(diffusivity, age)
    both = np.exp(-(np.subtract(half, offset) ** 2) / area) - np.exp(-(np.add(half, offset) ** 2) / area)
    return (-1 if printed else 1) * both / np.sqrt(np.pi * problem.domain.depth * area / 2)


def soil_spread(problem: Problem, diffusivity: float, ages: Array) -> Array:
    """The paper's 𝒮 in 1/m: the kernel integrated over the whole field, seen from its centre.

    `diffusivity` is in m²/day. The result is shaped like `ages`, which are in days.
    """
    domain = problem.domain
    reach = 4 * np.sqrt(diffusivity * ages)
    return 2 / domain.depth * erf(domain.width / reach) * erf(domain.breadth / reach)


def quadrature(problem: Problem) -> tuple[Array, Array]:
    """The rule by which the `problem`'s scheme integrates a kernel over past steps.

    Returns
    -------
    ages : Array
        Where to evaluate the kernel, in days, (ages,).
    weights : Array
        In days, (steps, ages). Row m integrates from the age mΔt to (m + 1)Δt.
    """
    step = problem.time.step
    steps = problem.time.steps
    if problem.green.scheme == "printed":
        # The newest steps keep their own ages, since the sources of high modes are large and decay at once.
        own = steps if steps <= 32 else 4
        ages: Array = np.linspace(0.5, own - 0.5, own) * step
        weights = step * np.eye(steps, own)
        nodes = np.array([0.5])
        shares = np.array([1.0])
    else:
        own = 1
        nodes, shares = leggauss(10)
        nodes = (nodes + 1) / 2
        shares = shares / 2
        ages, weights = _newest_step(problem, nodes, shares)
    if own == steps:
        return ages, weights
    older_ages, older_weights = _older_steps(problem, own, nodes, shares)
    return np.append(ages, older_ages), np.hstack([weights, older_weights])


def _newest_step(problem: Problem, nodes: Array, shares: Array) -> tuple[Array, Array]:
    """`quadrature` for the newest step, by a rule on [0, 1] in panels that shrink fourfold towards age 0."""
    step = problem.time.step
    crossing = problem.exchanger.side**2 / max(problem.soil.diffusivities)
    panels = int(np.ceil(np.log(max(step / crossing, 1) * 1e3) / np.log(4)))
    edges = np.append(0, step * 4.0 ** np.arange(-panels, 1))
    ages = (edges[:-1, None] + np.outer(np.diff(edges), nodes)).ravel()
    weights = np.zeros((problem.time.steps, len(ages)))
    weights[0] = np.outer(np.diff(edges), shares).ravel()
    return ages, weights


def _older_steps(problem: Problem, first: int, nodes: Array, shares: Array) -> tuple[Array, Array]:
    """`quadrature` from step `first` on, by a rule on [0, 1] and Chebyshev interpolation in ln(age)."""
    step = problem.time.step
    steps = problem.time.steps
    centre = np.log(steps * first) / 2
    half = np.log(steps / first) / 2
    degree = int(25 / np.arcsinh(np.pi / 2 / half))
    chosen = chebpts1(degree + 1)
    wanted = (np.log(np.arange(first, steps)[:, None] + nodes) - centre) / half
    weights = np.zeros((steps, degree + 1))
    weights[first:] = step * (shares @ chebvander(wanted, degree)) @ np.linalg.inv(chebvander(chosen, degree))
    return step * np.exp(centre + half * chosen), weights


def history(problem: Problem, diffusivity: float, modes: Array, z: ArrayLike) -> tuple[Array, Array]:
    """Sum a source over its depth modes and past steps, which no layout changes.

    Parameters
    ----------
    problem
        Gives the steps, the modes and the scheme.
    diffusivity
        The soil's α in m²/day.
    modes
        A `Source`'s `exchanger` or `soil`, (steps, modes) in K m/day.
    z
        Depths in metres.

    Returns
    -------
    ages : Array
        Those of `quadrature`, in days.
    factors : Array
        The factor of the horizontal kernel at each age, in K m, (steps + 1, depths, ages).
    """
    ages, weights = quadrature(problem)
    steps = len(weights)
    fading = decay(problem, diffusivity, ages).T
    size = next_fast_len(2 * steps, real=True)
    spectrum = rfft(weights, size, axis=0)
    shapes = profiles.sines(problem, z).T
    factors = np.zeros((steps + 1, len(shapes), len(ages)))
    for depth, shape in enumerate(shapes):
        faded = rfft((modes * shape) @ fading, size, axis=0)
        factors[1:, depth] = irfft(spectrum * faded, size, axis=0)[:steps]
    return ages, factors


def soil_shares(problem: Problem, x: Array) -> tuple[Array, Array]:
    """How much of each soil's response the exchangers have that stand at `x`, (count,) in metres.

    An exchanger takes the soil it stands in, and passes smoothly to the other while it straddles x = 0.

    Returns
    -------
    shares, slopes : Array
        From 0 to 1, and their derivatives in x per metre, each (soils, count).
    """
    if problem.soil.right_diffusivity is None:
        return np.ones((1, len(x))), np.zeros((1, len(x)))
    part = np.clip(x / problem.exchanger.side + 0.5, 0, 1)
    right = part**3 * (10 - 15 * part + 6 * part**2)
    slope = 30 * (part * (1 - part)) ** 2 / problem.exchanger.side
    return np.array([1 - right, right]), np.array([-slope, slope])


def source_shares(problem: Problem, sources: Sequence[Source], positions: ArrayLike) -> Array:
    """How much of each of the `sources` the exchangers at `positions` have: (sources, count), from 0 to 1.

    With the `problem`'s `green.interference`, sources that were not found for this layout are refused.
    """
    centres = np.asarray(positions, float)
    if sources[0].position is None:
        shares = soil_shares(problem, centres[:, 0])[0]
        fit = len(centres) == 1 or not problem.green.interference
    else:
        shares = np.array([one.share * (centres == one.position).all(axis=1) for one in sources])
        fit = bool(shares.any(axis=1).all() and shares.any(axis=0).all())
    if not fit:
        cause = "needs the sources of this very layout; use inverse.sources(problem, positions=positions)"
        raise InputError(cause, "green.interference")
    return shares


def background(problem: Problem, source: Source, z: ArrayLike) -> Array:
    """The kelvin that the soil part of a `source` gives at `z` metres, (steps + 1, depths). Step 0 is T_S."""
    ages, factors = history(problem, source.diffusivity, source.soil, z)
    values = factors @ soil_spread(problem, source.diffusivity, ages) + profiles.linear(problem, z)
    values[0] = profiles.undisturbed(problem, z)
    return values


def march(
    problem: Problem,
    sources: Sequence[Source],
    positions: ArrayLike,
    x: ArrayLike,
    y: ArrayLike,
    z: ArrayLike,
    steps: Sequence[int] | None = None,
) -> Iterator[Array]:
    """Yield the temperatures of `on_grid`, for the same arguments, a step at a time: (z, y, x) in kelvin."""
    centres = np.asarray(positions, float)
    xs = np.ravel(x)
    ys = np.ravel(y)
    wanted = list(range(problem.time.steps + 1) if steps is None else steps)
    terms = []
    for source, share in zip(sources, source_shares(problem, sources, centres), strict=True):
        ages, factors = history(problem, source.diffusivity, source.exchanger, z)
        spread = _spreading(problem, source.diffusivity, ages, centres[share > 0], share[share > 0], xs, ys)
        terms.append((factors[wanted], spread))
    for number, base in enumerate(background(problem, sources[0], z)[wanted]):
        yield sum((spread(factors[number]) for factors, spread in terms), base[:, None, None])


def _spreading(
    problem: Problem, diffusivity: float, ages: Array, centres: Array, shares: Array, x: Array, y: Array
) -> Callable[[Array], Array]:
    """The map from a step's factors, (depths, ages), to the kelvin that exchangers with one source add."""
    if len(centres) == 1:  # its kernel is a product of x and y, so a plane for each age need not be kept
        across = shares * phi(problem, diffusivity, x - centres[0, 0], ages[:, None])
        along = phi(problem, diffusivity, (y - centres[0, 1])[:, None], ages)
        return lambda factors: (along * factors[:, None]) @ across
    planes = np.empty((len(ages), len(y), len(x)))
    for plane, age in zip(planes, ages, strict=True):
        rows = phi(problem, diffusivity, x - centres[:, :1], age) * shares[:, None]
        plane[:] = phi(problem, diffusivity, y - centres[:, 1:], age).T @ rows
    return lambda factors: np.tensordot(factors, planes, 1)


def on_grid(
    problem: Problem,
    sources: Sequence[Source],
    positions: ArrayLike,
    x: ArrayLike,
    y: ArrayLike,
    z: ArrayLike,
    steps: Sequence[int] | None = None,
) -> Array:
    """The soil's temperature on a grid. One `z` gives a plane, and one `y` a vertical section.

    Parameters
    ----------
    problem
        The soil, the exchanger and the season.
    sources
        Its `inverse.sources`.
    positions
        The exchangers' x and y in metres, (count, 2).
    x
        The grid's coordinates along x, in metres.
    y
        Those along y.
    z
        Its depths, in metres.
    steps
        The steps wanted, by default 0 to N_t. Negative ones count from the end.

    Returns
    -------
    Array
        u in kelvin, (steps, z, y, x).

    Examples
    --------
    The end of the season at a depth of 20 m, 1 m and 5 m from a lone exchanger:

    >>> from geostudy import inverse
    >>> problem = Problem.paper()
    >>> u = on_grid(problem, inverse.sources(problem), [(0, 0)], x=[1, 5], y=[0], z=[20], steps=[-1])
    >>> u.ravel().round(1).tolist()
    [284.4, 285.8]
    """
    return np.array(list(march(problem, sources, positions, x, y, z, steps)))


def at_points(problem: Problem, sources: Sequence[Source], positions: ArrayLike, points: ArrayLike) -> Array:
    """The soil's temperature at single points, through the whole season.

    Parameters
    ----------
    problem
        The soil, the exchanger and the season.
    sources
        Its `inverse.sources`.
    positions
        The exchangers' x and y in metres, (count, 2).
    points
        x, y and depth in metres, (points, 3).

    Returns
    -------
    Array
        u in kelvin at steps 0 to N_t, (steps + 1, points).
    """
    centres = np.asarray(positions, float)
    places = np.atleast_2d(np.asarray(points, float))
    depths, level = np.unique(places[:, 2], return_inverse=True)
    values = np.empty((problem.time.steps + 1, len(places)))
    all_shares = source_shares(problem, sources, centres)
    for start in range(0, len(depths), _DEPTHS_AT_ONCE):
        some = depths[start : start + _DEPTHS_AT_ONCE]
        inside = np.flatnonzero((level >= start) & (level < start + len(some)))
        values[:, inside] = background(problem, sources[0], some)[:, level[inside] - start]
        for source, shares in zip(sources, all_shares, strict=True):
            ages, factors = history(problem, source.diffusivity, source.exchanger, some)
            spread = np.zeros((len(ages), len(inside)))
            for centre, share in zip(centres[shares > 0], shares[shares > 0], strict=True):
                offsets = places[inside, :2] - centre
                spread += share * phi(problem, source.diffusivity, offsets, ages[:, None, None]).prod(axis=2)
            for depth in range(len(some)):
                here = level[inside] == start + depth
                values[:, inside[here]] += factors[:, depth] @ spread[:, here]
    return values
