"""The lengths that a design may have: multiples of its step, no deeper than allowed, with paths apart."""

from bisect import bisect_left
from dataclasses import replace
from math import ceil, floor

import numpy as np

from geostudy.arrays import Array
from geostudy.design.case import Case
from geostudy.design.checks.overlap import first_meeting
from geostudy.design.data.steps import DIGITS, rounded_down, rounded_up
from geostudy.errors import InputError

_CENTIMETRE = 0.01
_NO_DEPTH = 1e-6  # m by which a toe may pass the greatest depth, as rounding makes it


def has_length_to_choose(case: Case) -> bool:
    """Whether any borehole of a `case` follows `borehole.length`, as drilled ones with their own do not."""
    return case.with_length(2 * case.borehole.length).total_length > case.total_length


def least_length(case: Case, min_length: float) -> float:
    """The shortest length worth trying. Below two diameters a borehole is no line."""
    return min(max(min_length, 4 * case.borehole.radius), case.borehole.length)


def choices(case: Case, shortest: float, longest: float) -> Array:
    """The multiples of a case's step in a range; without a step, both ends and every centimetre between."""
    if step := case.length_step:
        multiples = np.round(step * np.arange(1, ceil(longest / step) + 1), DIGITS)
        return multiples[(multiples >= shortest) & (multiples <= longest)]
    centimetres = np.arange(floor(100 * shortest), ceil(100 * longest) + 1) / 100
    return np.unique(np.clip(centimetres, shortest, longest))


def at_length(case: Case, length: float) -> Case:
    """`case.with_length`, with the lengths that are in proportion to it rounded up to the step."""
    case = case.with_length(length)
    if not (case.length_step and case.paths):
        return case
    return replace(case, paths=replace(case.paths, length=rounded_up(case.paths.length, case.length_step)))


def too_deep(case: Case) -> Array:
    """The m by which the toe of each of a case's `positions` passes its `max_depth`, or else 0."""
    beyond = case.ends[len(case.drilled) :, 1, 2] - (case.max_depth or np.inf)
    return np.where(beyond > _NO_DEPTH, beyond, 0.0)


def longest_allowed(case: Case, min_length: float) -> float:
    """The case's length, or less as far as its `max_depth` and its step ask. It must reach `min_length`."""
    longest = min(case.borehole.length, length_to_depth(case))
    if case.length_step:
        longest = float(rounded_down(longest, case.length_step))
    least = least_length(case, min_length)
    if longest >= least:
        return longest
    bound = min(case.borehole.length, length_to_depth(replace(case, length_step=None)))
    if bound < least:
        cause = f"leaves {max(bound, 0):g} m below the buried depth, and the least length is {least:g} m"
        raise InputError(f"{cause}; raise it, or lower `min_length`", "boreholes.max_depth")
    cause = f"no multiple of {case.length_step:g} m lies between the least length and the greatest"
    raise InputError(f"{cause}, {least:g} and {bound:g} m", "boreholes.length_step")


def longest_key(case: Case, longest: float) -> str:
    """The scenario key that holds the boreholes of a `case` to `longest` m."""
    return (
        "max_depth"
        if length_to_depth(case) < longest + (case.length_step or _CENTIMETRE) / 2
        else "max_length"
    )


def length_to_depth(case: Case) -> float:
    """The greatest `borehole.length` at which no new toe passes `max_depth`. Unplaced ones are vertical."""
    if case.max_depth is None:
        return np.inf
    drop = case.max_depth - case.borehole.buried_depth
    step = case.length_step or _CENTIMETRE
    if not len(case.positions):
        return float(rounded_down(drop, step))
    paths = case.layout_paths[len(case.drilled) :]
    each = rounded_down(drop / paths.directions[:, 2], step)
    return float(rounded_down(np.min(each / paths.length) * case.borehole.length, step))


def clear_length(case: Case, longest: float) -> float:
    """`longest`, or else the last choice before the paths of a `case` meet each other or a neighbour's.

    Paths that meet at every length are left for the solver to refuse.
    """
    if case.plain and all(other.plain for other in case.neighbours):
        return longest
    theirs = [other.ends for other in case.neighbours]
    counts = [len(case.layout), *map(len, theirs)]
    radii = np.repeat([case.borehole.radius, *(other.borehole.radius for other in case.neighbours)], counts)

    def meet(length: float) -> bool:
        return first_meeting(np.vstack([at_length(case, length).ends, *theirs]), radii) is not None

    if not meet(longest):
        return longest
    lengths = choices(case, least_length(case, 0.0), longest).tolist()
    clear = bisect_left(lengths, True, key=meet)
    return float(lengths[clear - 1]) if clear else longest
