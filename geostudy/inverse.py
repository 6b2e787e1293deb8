"""The inverse problem: the sources that give the wall temperature and hold the soil's profile (paper, §5.1).

Let e_r and s_r be the sine coefficients of T_E − T_S and of T_S − w. For each depth mode r, the exchanger's
source ε_r and the soil's source σ_r solve a Volterra system. With the age s = (n − p + ½) Δt::

    Δt Σ_p ℰʳ[n, p] ε_r(τ_p) = e_r(t_n),   ℰʳ[n, p] = exp(−r²π²αs/H²) φ(0, s)²
    Δt Σ_p 𝒮ʳ[n, p] σ_r(τ_p) = s_r,        𝒮ʳ[n, p] = exp(−r²π²αs/H²) 𝒮(s)

The sums run over p = 1 … n, and φ and 𝒮 are those of `green`. Each matrix is lower-triangular Toeplitz, so it
is given by its first column and solved by forward substitution.
"""

import numpy as np

from geostudy import green, profiles
from geostudy.arrays import Array
from geostudy.coupling import Wall
from geostudy.problem import Problem
from geostudy.progress import Progress, portion, silent


def exchanger_kernel(problem: Problem, diffusivity: float, distance: float | None = None) -> Array:
    """The first columns of Δt ℰ^r in day/m, (steps, modes), in a soil of `diffusivity` m²/day.

    They are the response at `distance` metres along x from the exchanger's axis. The default is where the
    `problem`'s scheme matches the temperature: the axis, or the middle of a wall face.
    """
    if distance is None:
        distance = 0.0 if problem.green.scheme == "printed" else problem.exchanger.side / 2
    ages, weights = green.quadrature(problem)
    spread = green.phi(problem, diffusivity, distance, ages) * green.phi(problem, diffusivity, 0.0, ages)
    return (weights * spread) @ green.decay(problem, diffusivity, ages)


def soil_kernel(problem: Problem, diffusivity: float) -> Array:
    """The first columns of Δt 𝒮^r in day/m, (steps, modes), in a soil of `diffusivity` m²/day."""
    ages, weights = green.quadrature(problem)
    return (weights * green.soil_spread(problem, diffusivity, ages)) @ green.decay(problem, diffusivity, ages)


def solve_volterra(kernel: Array, target: Array) -> Array:
    """The source whose convolution with a kernel is a given temperature.

    Parameters
    ----------
    kernel
        An `exchanger_kernel` or a `soil_kernel`, (steps, modes) in day/m.
    target
        The temperature's sine coefficients in kelvin, (steps, modes), or (modes,) if it is steady.

    Returns
    -------
    Array
        The source in K m/day, (steps, modes).
    """
    source = np.zeros(kernel.shape)
    for step, wanted in enumerate(np.broadcast_to(target, kernel.shape)):
        source[step] = (wanted - _past(kernel, source, step)) / kernel[0]
    return source


def condition_numbers(kernel: Array) -> Array:
    """The condition number in the 1-norm, (modes,), of each mode's matrix in a `kernel`, (steps, modes)."""
    impulse = np.zeros(kernel.shape)
    impulse[0] = 1
    return np.abs(kernel).sum(axis=0) * np.abs(solve_volterra(kernel, impulse)).sum(axis=0)


def sources(problem: Problem, progress: Progress = silent) -> tuple[green.Source, ...]:
    """The `problem`'s sources, one for each soil from left to right.

    As in the paper, they are those of a lone exchanger, so one set serves every layout. `progress` is called
    with the stage and the finished fraction.

    Examples
    --------
    >>> (source,) = sources(Problem.paper())
    >>> source.exchanger.shape
    (225, 79)
    >>> print(f"The fluid leaves at {source.outlet[-1]:.1f} K")
    The fluid leaves at 282.4 K
    """
    soils = problem.soil.diffusivities
    return tuple(
        _source(problem, diffusivity, portion(progress, number / len(soils), (number + 1) / len(soils)))
        for number, diffusivity in enumerate(soils)
    )


def _past(kernel: Array, source: Array, step: int) -> Array:
    """What the steps before `step` add to its temperature, (modes,)."""
    return np.einsum("pr,pr->r", kernel[step:0:-1], source[:step])


def _source(problem: Problem, diffusivity: float, progress: Progress) -> green.Source:
    steps = problem.time.steps
    z = profiles.mode_depths(problem)
    profile = profiles.undisturbed(problem, z)
    transform = profiles.sine_transform(problem)
    matched = exchanger_kernel(problem, diffusivity)
    soil = solve_volterra(soil_kernel(problem, diffusivity), profiles.soil_modes(problem))
    walls = np.tile(profiles.fixed_wall(problem, z), (steps, 1))
    outlet = np.full(steps, float(problem.pipe.inlet_temperature))
    correctors = np.zeros(steps)
    if not problem.coupling.enabled:
        exchanger = solve_volterra(matched, (walls - profile) @ transform)
        return green.Source(diffusivity, exchanger, soil, walls, outlet, correctors)

    # The exact scheme knows nothing of the inside of the exchanger, so the pipe reads at least its wall.
    closest = problem.exchanger.side / 2 if problem.green.scheme == "exact" else 0.0
    felt = exchanger_kernel(problem, diffusivity, max(problem.coupling.distance, closest))
    wall = Wall(problem, z)
    shapes = profiles.sines(problem, z)
    gain = felt[0] / matched[0]
    exchanger = np.zeros(matched.shape)
    reading = profile
    for step in range(steps):
        progress("Finding the sources", step / steps)
        past = _past(matched, exchanger, step)
        rest = _past(felt, exchanger, step) - gain * past

        def read(trial: Array, rest: Array = rest) -> Array:
            return profile + (rest + gain * ((trial - profile) @ transform)) @ shapes

        walls[step], reading, correctors[step] = wall.settle(reading, read)
        exchanger[step] = ((walls[step] - profile) @ transform - past) / matched[0]
        outlet[step] = wall.outlet(reading)
    return green.Source(diffusivity, exchanger, soil, walls, outlet, correctors)
