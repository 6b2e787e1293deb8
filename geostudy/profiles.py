"""Temperatures along the depth, and their sine series (paper, §4.1, §7.1 and §7.2).

The undisturbed soil T_S bends at the depth H̄. Taking off the straight profile w leaves a sine series::

    T_S(z) = T_0 + (T_H − T_0) min(z / H̄, 1)
    w(z)   = T_0 + (T_H − T_0) z / H
    T_S − w = Σ_r s_r sin(rπz/H),   s_r = 2H (T_H − T_0) sin(rπH̄/H) / (H̄ r²π²)

Each function takes the `problem`. Depths `z` are in metres below the surface, and R is `green.modes`.
"""

import numpy as np
from numpy.typing import ArrayLike

from geostudy.arrays import Array
from geostudy.problem import Problem


def undisturbed(problem: Problem, z: ArrayLike) -> Array:
    """T_S in kelvin at the depths `z` in metres, shaped like `z`.

    Examples
    --------
    >>> undisturbed(Problem.paper(), [0, 7.5, 30]).tolist()
    [280.0, 283.0, 286.0]
    """
    soil = problem.soil
    ends = [soil.surface_temperature, soil.deep_temperature]
    return np.interp(np.asarray(z, float), [0, soil.profile_depth], ends)


def linear(problem: Problem, z: ArrayLike) -> Array:
    """w, the steady profile from the surface to the floor, in kelvin at `z` metres and shaped like `z`."""
    ends = [problem.soil.surface_temperature, problem.soil.deep_temperature]
    return np.interp(np.asarray(z, float), [0, problem.domain.depth], ends)


def fixed_wall(problem: Problem, z: ArrayLike) -> Array:
    """T_E in kelvin at `z` metres, shaped like `z`, when the fluid stays at its inlet temperature.

    It is constant down to the exchanger's foot, and linear from there to the floor.
    """
    ends = [problem.pipe.inlet_temperature, problem.soil.deep_temperature]
    return np.interp(np.asarray(z, float), [problem.exchanger.length, problem.domain.depth], ends)


def wavenumbers(problem: Problem) -> Array:
    """rπ/H in 1/m for r = 1 … R, (modes,)."""
    return np.linspace(1, problem.green.modes, problem.green.modes) * (np.pi / problem.domain.depth)


def sines(problem: Problem, z: ArrayLike) -> Array:
    """sin(rπz/H) at `z` metres, (modes, depths). Coefficients times this matrix give a profile."""
    return np.sin(np.outer(wavenumbers(problem), np.asarray(z, float)))


def mode_depths(problem: Problem) -> Array:
    """The R + 2 equally spaced depths in metres, ends included, on which R modes interpolate a profile."""
    return np.linspace(0, problem.domain.depth, problem.green.modes + 2)


def sine_transform(problem: Problem) -> Array:
    """The matrix, (depths, modes), that takes values at `mode_depths` to sine coefficients."""
    return sines(problem, mode_depths(problem)).T * 2 / (problem.green.modes + 1)


def soil_modes(problem: Problem) -> Array:
    """s_r in kelvin, (modes,): the sine coefficients of T_S − w, in closed form."""
    soil = problem.soil
    rates = wavenumbers(problem)
    slope = (soil.deep_temperature - soil.surface_temperature) / soil.profile_depth
    return 2 * slope * np.sin(rates * soil.profile_depth) / (problem.domain.depth * rates**2)


def drift(problem: Problem, z: ArrayLike, days: float) -> Array:
    """The kelvin by which T_S has relaxed by itself after `days`, at `z` metres in the first soil, (depths,).

    It relaxes because its kink is not steady.
    """
    decay = np.exp(-problem.soil.diffusivity * wavenumbers(problem) ** 2 * days)
    return linear(problem, z) + (soil_modes(problem) * decay) @ sines(problem, z) - undisturbed(problem, z)
