"""The shortest boreholes that keep the fluid within its limits in every hour."""

from functools import cache
from math import ceil, floor

import numpy as np
from scipy.optimize import brentq

from geostudy.design.case import Case
from geostudy.design.objective import score
from geostudy.design.simulation import Simulation
from geostudy.errors import InputError
from geostudy.progress import Progress, silent


class NoDesign(InputError):
    """No design keeps the limits. `nearest` is the one that comes closest."""

    nearest: Simulation


def shortest_length(case: Case, min_length: float = 10.0, progress: Progress = silent) -> Simulation:
    """The case at the shortest length, to the centimetre, from `min_length` up to the length it has."""
    case.operation.check_sizable()
    longest = case.borehole.length
    shortest = min(max(min_length, 4 * case.borehole.radius), longest)

    @cache
    def excess(length: float) -> float:
        """K beyond the limits. Only the shortest passing simulation is kept, as each holds every hour."""
        progress(f"Trying {length:.1f} m", 1 - 0.75 ** excess.cache_info().currsize)
        simulation = Simulation(case.with_length(length))
        beyond = simulation.approach().excess
        if not kept or (max(beyond, 0.0), length) < kept[0][:2]:
            kept[:] = [(max(beyond, 0.0), length, simulation)]
        return beyond

    kept: list[tuple[float, float, Simulation]] = []
    passing = longest
    if excess(longest) > 0 and case.ground.varies:
        # Deeper ground is warmer, so a field that mostly cools may do better when it is shorter.
        passing = min(np.linspace(longest, shortest, 12)[:-1].tolist(), key=excess)
    if excess(passing) > 0:
        raise no_design(kept[0][2], "Allow a greater max_length, or add boreholes")

    # The fluid's swing is nearly inversely proportional to the length, so the first guess is close.
    failing, reach = passing * min(score(kept[0][2]), 1.0), 0.98
    while excess(failing := max(failing * reach, shortest)) <= 0:
        if failing == shortest:
            return kept[0][2]
        passing, reach = failing, reach**3
    root = 1 / brentq(lambda inverse: excess(1 / inverse), 1 / passing, 1 / failing, xtol=2e-3 / passing**2)
    centimetres = ceil(100 * root)
    while centimetres <= floor(100 * longest):
        simulation = Simulation(case.with_length(centimetres / 100))
        if simulation.approach().excess <= 0:
            return simulation
        if (centimetres := centimetres + 1) > 100 * passing + 1:
            break
    return kept[0][2]


def no_design(nearest: Simulation, advice: str) -> NoDesign:
    """The error that says which limit fails in the best design found, when, and by how much."""
    case, worst = nearest.case, nearest.approach()
    limits = case.operation.limits
    assert limits is not None
    if not limits.low < nearest.reference < limits.high:
        advice = f"The undisturbed ground, at {nearest.reference:.1f} °C, is itself not within the limits"
    error = NoDesign(
        f"no design fits: with {len(case.layout)} × {case.borehole.length:g} m the {limits.on} temperature "
        f"reaches {worst.temperature:.2f} °C in {worst.when}, {worst.excess:.2f} K beyond the {worst.side} "
        f"limit of {worst.limit:g} °C. {advice}",
        f"operation.{limits.on}_limits",
    )
    error.nearest = nearest
    return error
