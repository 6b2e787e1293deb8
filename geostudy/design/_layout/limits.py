"""What a search may take on."""

from geostudy.design.case import Case
from geostudy.design.data.constants import MAX_SEARCHED_BOREHOLES
from geostudy.errors import InputError

MAX_TILTED = 200
"""Boreholes in all fields, in a search with tilt. Each step couples eight points on each with all others."""


def may_tilt(case: Case) -> bool:
    """Whether the plot allows a tilt of a whole degree, the least that is planned."""
    return case.plot is not None and case.plot.max_tilt >= 1


def has_paths(case: Case) -> bool:
    """Whether any borehole is tilted or of its own length, which the vertical search sees only roughly."""
    return not (case.plain and all(neighbour.plain for neighbour in case.neighbours))


def room_left(case: Case, wanted: int = 1, tilted: bool = False) -> int:
    """How many boreholes a search may place beside the fixed ones. Wanting more is refused."""
    if case.plot is None:
        raise InputError("placing boreholes needs a plot", "plot.boundary")
    fixed = len(case.drilled) + sum(len(neighbour.positions) for neighbour in case.neighbours)
    limit = MAX_TILTED if tilted else MAX_SEARCHED_BOREHOLES
    if fixed + wanted <= limit or (tilted and not may_tilt(case)):
        return limit - fixed
    cause = f"this would be {fixed + wanted:,} boreholes in all fields; optimize and plan"
    if tilted:
        advice = "Leave `max_tilt` out"
        raise InputError(f"{cause} choose tilts for at most {limit:,}. {advice}", "boreholes.max_tilt")
    key = "boreholes.positions" if len(case.positions) else "boreholes.count"
    raise InputError(f"{cause} take at most {limit:,}", key)
