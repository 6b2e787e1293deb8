"""The shortest boreholes that keep the fluid within its limits in every hour."""

from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from geostudy.design._allowed import (
    at_length,
    clear_length,
    has_length_to_choose,
    least_length,
    longest_allowed,
    longest_key,
)
from geostudy.design._lengths import deeper_helps, improvements
from geostudy.design._solver.drift import final_drift
from geostudy.design.case import Case
from geostudy.design.checks.plausibility import implausible
from geostudy.design.objective import score
from geostudy.design.simulation import Simulation
from geostudy.errors import InputError, MissingError
from geostudy.progress import Progress, portion, silent

__all__ = ["NoDesign", "has_length_to_choose", "no_design", "shortened", "shortest_length"]

_BY_DRIFT = 0.9  # the power of the length with which drift × length grows, about; it only saves trials


class NoDesign(InputError):
    """No design keeps the limits. `nearest` is the simulation of the one that comes closest."""

    nearest: Simulation
    advice: str = ""


def shortest_length(case: Case, min_length: float = 10.0, progress: Progress = silent) -> Simulation:
    """The case at the shortest length that keeps its limits, to the centimetre or its `length_step`.

    With a `load_margin` it keeps them under both loads, and the result is for the stated one.

    Parameters
    ----------
    case
        A layout with a load and limits. Its `borehole.length` is the most that is allowed. That length itself
        may fail, as where a field that mostly cools reaches down into warm ground. Tilted boreholes end
        before their paths meet, and no toe passes `max_depth`.
    min_length
        The least that is allowed, m.
    progress
        Is told what is being done, and the share that is done.

    Returns
    -------
    Simulation
        The layout solved at that length, which is its `case.borehole.length`.

    Raises
    ------
    NoDesign
        If no length keeps the limits.

    Examples
    --------
    >>> import numpy as np
    >>> from geostudy.design.case import Borehole, Case, Limits, Operation
    >>> from geostudy.design.ground import Ground, Soil
    >>> ground = Ground((Soil(conductivity=2.0, heat_capacity=2.3e6),), temperature=11.0)
    >>> operation = Operation(years=5, load=np.full(8760, 3000.0), limits=Limits(0.0, 25.0))
    >>> case = Case(ground, Borehole(150.0, resistance=0.1), operation, np.array([[0.0, 0.0], [6.0, 0.0]]))
    >>> round(shortest_length(case).case.borehole.length)
    79
    """
    case.operation.check_sizable()
    if len(case.drilled) and not has_length_to_choose(case):
        cause = "all boreholes are drilled and have their lengths, so there is nothing to size"
        raise MissingError(f"{cause}. Use simulate, or plan to add boreholes", "boreholes.positions")
    if case.operation.load_margin and case.operation.plant_is_known:
        with under_its_margin(case) as larger:
            stated = _shortest(larger, min_length, progress).restated(case.operation)
        if stated.excess <= 0:
            return stated
    return _shortest(case, min_length, progress)


@contextmanager
def under_its_margin(case: Case) -> Iterator[Case]:
    """`case.with_margin()`, for a search whose `NoDesign` then speaks of the stated load and its margin.

    A search of the case itself solves both loads at every trial. The larger nearly always decides, so it pays
    to search that first. But more cooling may warm the ground for a heat pump that is at its capacity.
    It needs `plant_is_known`, since the larger load is run with the plant of the stated one.
    """
    try:
        yield case.with_margin()
    except NoDesign as error:
        raise no_design(error.nearest.restated(case.operation), error.advice) from None


def _shortest(case: Case, min_length: float, progress: Progress) -> Simulation:
    allowed = longest_allowed(case, min_length)
    clear = clear_length(case, allowed)
    longest = Simulation(at_length(case, clear), progress=portion(progress, 0.0, 0.25))
    try:
        return shortened(longest, min_length, portion(progress, 0.25, 1.0), like=case)
    except NoDesign as error:
        if not (clear < allowed and deeper_helps(error.nearest, clear)):
            raise
        advice = f"Beyond {clear:g} m their paths meet; turn them apart, or add boreholes"
        raise no_design(error.nearest, advice) from None


def shortened(
    longest: Simulation,
    min_length: float,
    progress: Progress = silent,
    slope: float | None = None,
    like: Case | None = None,
) -> Simulation:
    """`shortest_length` for a case that is already solved at its greatest length.

    Parameters
    ----------
    longest
        That solution.
    min_length
        The least that is allowed, m.
    progress
        Is told what is being done, and the share that is done.
    slope
        A guess of how its `score` changes with 1/length, in m. It only saves trials.
    like
        The case whose proportions unequal lengths keep, if those of `longest` are rounded.
    """
    case = longest.case
    length = case.borehole.length
    power = _BY_DRIFT * _share_of_drift(longest)
    if slope and score(longest):
        power = 1 - slope / (score(longest) * length)
    designs = improvements(longest, least_length(case, min_length), length, progress, power, like)
    best = deque(designs, maxlen=1).pop()
    if best.excess <= 0:
        return best
    if deeper_helps(best, length):
        raise no_design(best, f"Allow a greater {longest_key(case, length)}, or add boreholes")
    raise no_design(best, "Deeper boreholes would not help in this ground; add boreholes")


def _share_of_drift(solved: Simulation) -> float:
    """About the part of the fluid's deciding departure from the ground that the land around causes."""
    departure = solved.worst.approach().temperature - solved.reference
    if solved.omits_surroundings or not departure:
        return 0.0
    return float(np.clip(final_drift(solved.case).mean() / departure, 0.0, 1.0))


def no_design(nearest: Simulation, advice: str) -> NoDesign:
    """The error that says which limit fails in the `nearest` design, when and by how much, with `advice`."""
    case = nearest.case
    worst = nearest.worst.approach()
    load = "" if nearest.worst is nearest else f" and {100 * case.operation.load_margin:g} % more load"
    ground_within = case.operation.allows(nearest.reference)
    if not ground_within:
        advice = f"The undisturbed ground, at {nearest.reference:.1f} °C, is itself not within the limits"
    cause = (
        f"design fits: with {len(case.layout)} × {round(case.mean_length, 2):g} m of active length{load} "
        f"the {worst.on.replace('_', ' ')} "
        f"temperature reaches {worst.temperature:.2f} °C in {worst.when}, {worst.excess:.2f} K beyond the "
        f"{worst.side} limit of {worst.limit:g} °C"
    )
    # If the ground is outside the limits, the nearest design may have any length, and so any W/m.
    doubt = implausible(nearest) if ground_within else None
    if doubt:
        error = NoDesign(f"{doubt} No {cause}", "operation.load")
    else:
        error = NoDesign(f"no {cause}. {advice}", f"operation.{worst.on}_limits")
    error.nearest = nearest
    error.advice = advice
    return error
