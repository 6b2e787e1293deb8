"""The inverse problem: the sources that give the wall temperature and hold the soil's profile (paper, §5.1).

Let e_r and s_r be the sine coefficients of T_E − T_S and of T_S − w. For each depth mode r, the exchanger's
source ε_r and the soil's source σ_r solve a Volterra system. With the age s = (n − p + ½) Δt::

    Δt Σ_p ℰʳ[n, p] ε_r(τ_p) = e_r(t_n),   ℰʳ[n, p] = exp(−r²π²αs/H²) φ(0, s)²
    Δt Σ_p 𝒮ʳ[n, p] σ_r(τ_p) = s_r,        𝒮ʳ[n, p] = exp(−r²π²αs/H²) 𝒮(s)

The sums run over p = 1 … n, and φ and 𝒮 are those of `green`. Each matrix is lower-triangular Toeplitz, so it
is given by its first column and solved by forward substitution.

The paper finds ε_r for a lone exchanger, and its §8 proposes to account for the others. `green.interference`
does so: each exchanger i has its own source, and feels that of exchanger j through the same kernel::

    Δt Σ_p Σ_j exp(−r²π²αs/H²) φ(x_i − x_j, s) φ(y_i − y_j, s) ε_r^j(τ_p) = e_r^i(t_n)

The substitution then solves one small system for each mode and step.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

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
        distance = _matched_at(problem)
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
        source[step] = (wanted - np.einsum("pr,pr->r", kernel[step:0:-1], source[:step])) / kernel[0]
    return source


def condition_numbers(kernel: Array) -> Array:
    """The condition number in the 1-norm, (modes,), of each mode's matrix in a `kernel`, (steps, modes)."""
    impulse = np.zeros(kernel.shape)
    impulse[0] = 1
    return np.abs(kernel).sum(axis=0) * np.abs(solve_volterra(kernel, impulse)).sum(axis=0)


def sources(
    problem: Problem, progress: Progress = silent, positions: ArrayLike | None = None
) -> tuple[green.Source, ...]:
    """The `problem`'s sources, one for each soil from left to right.

    As in the paper, they are those of a lone exchanger, so one set serves every layout. With
    `green.interference` and `positions`, (count, 2) in metres, each exchanger of that layout gets its own
    instead, or two if it straddles two soils. `progress` is called with the stage and the finished fraction.

    Examples
    --------
    >>> (source,) = sources(Problem.paper())
    >>> source.exchanger.shape
    (225, 79)
    >>> print(f"The fluid leaves at {source.outlet[-1]:.1f} K")
    The fluid leaves at 282.4 K

    Two exchangers 3 m apart take each other's heat:

    >>> pair = sources(Problem().changed({"green.interference": True}), positions=[(0, 0), (3, 0)])
    >>> print(f"The fluid leaves at {pair[0].outlet[-1]:.1f} K")
    The fluid leaves at 282.2 K
    """
    soils = problem.soil.diffusivities
    if positions is not None and problem.green.interference:
        centres = np.asarray(positions, float)
        problem.check_layout(centres)
        shares = green.soil_shares(problem, centres[:, 0])[0].T
        members = [
            _Member(soils[soil], tuple(centres[exchanger].tolist()), float(shares[exchanger, soil]))
            for exchanger, soil in np.argwhere(shares)
        ]
        return tuple(_together(problem, members, progress))
    parts = [
        portion(progress, number / len(soils), (number + 1) / len(soils)) for number in range(len(soils))
    ]
    return tuple(
        _together(problem, [_Member(soil)], part)[0] for soil, part in zip(soils, parts, strict=True)
    )


@dataclass(frozen=True)
class _Member:
    """An exchanger in one soil, whose source is sought. The fields are those of `green.Source`."""

    diffusivity: float
    position: tuple[float, float] | None = None
    share: float = 1.0


class _Kernel:
    """How the members' sources reach each member, as the mean over four points `distance` m from its axis.

    `newest` is the part of the present step, (modes, members, members) in day/m.
    """

    def __init__(self, problem: Problem, members: list[_Member], distance: float) -> None:
        ages, weights = green.quadrature(problem)
        centres = np.array([member.position or (0, 0) for member in members], float)
        sides = distance * np.array([[1, 0], [-1, 0], [0, 1], [0, -1]])
        spread = np.empty((len(members), len(ages), len(members)))  # from, age, to
        for number, member in enumerate(members):
            offsets = centres - centres[number]
            felt = green.phi(problem, member.diffusivity, offsets + sides[:, None], ages[:, None, None, None])
            # The two members of an exchanger that straddles the soils do not feel each other.
            counts = np.where(offsets.any(axis=1), member.share, np.arange(len(members)) == number)
            spread[number] = counts * felt.prod(axis=3).mean(axis=1)
        decay = np.array([green.decay(problem, member.diffusivity, ages) for member in members])
        self.newest = ((weights[0, :, None] * decay).transpose(0, 2, 1) @ spread).transpose(1, 2, 0)
        older = weights[1:].any(axis=0)
        self._weights = weights[:, older]
        self._decay = np.ascontiguousarray(decay[:, older].transpose(1, 0, 2))
        self._spread = spread[:, older].transpose(2, 1, 0).reshape(len(members), -1)

    def by_age(self, earlier: Array) -> Array:
        """What is left of all `earlier` steps' sources, (ages × members, modes). No `distance` changes it."""
        left = np.tensordot(self._weights[len(earlier) : 0 : -1].T, earlier, 1)
        left *= self._decay
        return left.reshape(-1, earlier.shape[2])

    def past(self, by_age: Array) -> Array:
        """The kelvin, (members, modes), that the earlier sources, given `by_age`, add to the present step."""
        return self._spread @ by_age


def _matched_at(problem: Problem) -> float:
    """The metres from the axis at which the scheme gives the wall's temperature."""
    return 0.0 if problem.green.scheme == "printed" else problem.exchanger.side / 2


def _by_mode(matrices: Array, values: Array) -> Array:
    """Each mode's matrix, (modes, members, members), times its column of `values`, (members, modes)."""
    return (matrices @ np.ascontiguousarray(values.T)[:, :, None])[:, :, 0].T


def _together(problem: Problem, members: list[_Member], progress: Progress) -> list[green.Source]:
    """The sources that give all `members` their wall temperatures at once, a step at a time."""
    steps = problem.time.steps
    z = profiles.mode_depths(problem)
    profile = profiles.undisturbed(problem, z)
    transform = profiles.sine_transform(problem)
    matched = _Kernel(problem, members, _matched_at(problem))
    inverted = np.linalg.inv(matched.newest)
    exchanger = np.zeros((steps, len(members), problem.green.modes))
    walls = np.tile(profiles.fixed_wall(problem, z), (steps, len(members), 1))
    outlet = np.full((steps, len(members)), float(problem.pipe.inlet_temperature))
    correctors = np.zeros(steps)
    if problem.coupling.enabled:
        # The exact scheme knows nothing of the inside of the exchanger, so the pipe reads at least its wall.
        felt = _Kernel(problem, members, max(problem.coupling.distance, _matched_at(problem)))
        gain = felt.newest @ inverted
        wall = Wall(problem, z)
        shapes = profiles.sines(problem, z)
        reading = np.tile(profile, (len(members), 1))
    for step in range(steps):
        progress("Finding the sources", step / steps)
        earlier = matched.by_age(exchanger[:step])
        past = matched.past(earlier)
        if problem.coupling.enabled:
            rest = felt.past(earlier) - _by_mode(gain, past)

            def read(trial: Array, rest: Array = rest) -> Array:
                return profile + (rest + _by_mode(gain, (trial - profile) @ transform)) @ shapes

            walls[step], reading, correctors[step] = wall.settle(reading, read)
            outlet[step] = wall.outlet(reading)
        exchanger[step] = _by_mode(inverted, (walls[step] - profile) @ transform - past)
    held = profiles.soil_modes(problem)
    soils = {one.diffusivity for one in members}
    soil = {one: solve_volterra(soil_kernel(problem, one), held) for one in soils}
    return [
        green.Source(
            one.diffusivity,
            exchanger[:, number],
            soil[one.diffusivity],
            walls[:, number],
            outlet[:, number],
            correctors,
            one.position,
            one.share,
        )
        for number, one in enumerate(members)
    ]
