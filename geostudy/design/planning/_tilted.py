"""A plan in which boreholes may tilt: the count, the paths and the length."""

from dataclasses import replace

from geostudy.design._layout.order import renumbered
from geostudy.design._layout.region import Region
from geostudy.design._layout.search import Search
from geostudy.design._layout.tilted_search import WORTHWHILE, TiltedSearch
from geostudy.design.case import Case
from geostudy.design.planning._counts import Counts, Designs
from geostudy.design.planning._vertical import best_length
from geostudy.design.simulation import Simulation
from geostudy.design.sizing import shortened
from geostudy.progress import Progress, portion, silent

# The first count tried is a share of the most that need be, or a multiple of what would do without any
# interference if that is less. Too few is the better error, since crowded heads take long to settle.
_LIKELY = 0.85
_CROWDING = 1.5
_REFITS = 3  # the most times that paths are fitted anew to a shorter length
_RETREAT = 0.02  # a shortening that draws the toes in by about as much as rounding to a degree does


def plan_tilted(
    case: Case,
    vertical: Simulation | None,
    most: int,
    min_length: float,
    seed: int,
    restarts: int,
    progress: Progress,
) -> tuple[Simulation | None, int]:
    """The design with the fewest boreholes that needs less drilling than the `vertical` one, if any does.

    Without a vertical one, the design may be the nearest to keeping the limits. The second value is the
    number of iterations.
    """
    heads = Region(case, case.borehole.buried_depth)
    alone = Search(case, heads, 1, seed)
    case = case.with_length(best_length(alone, min_length))
    most = len(vertical.case.positions) if vertical else min(most, heads.most())
    lone = alone.objective.value(alone.objective.case.positions)
    drilled = len(case.drilled)
    guess = max(round(min(_LIKELY * most, _CROWDING * lone * (1 + drilled) - drilled)), 1)
    search = TiltedSearch(case, guess, seed)

    def quick(count: int, report: Progress) -> tuple[Case, float] | None:
        return search.best(count, [], 1, report)

    # Longer paths than those that were laid out would leave the plot.
    counts = Counts(quick, Designs(min_length), drilled, case.borehole.length)
    count = counts.fewest(guess, most, portion(progress, 0.0, 0.5))
    if not vertical and not counts.passes(count):
        return counts.solved(count) if count else None, search.iterations
    # Fewer boreholes can need more metres, and then the next count gets its turn.
    best = None
    iterations = 0
    fewest = count if counts.passes(count) else most
    for number, count in enumerate(range(fewest, most + 1)):
        report = portion(progress, 1 - 0.5 ** (number + 1), 1 - 0.5 ** (number + 2))
        found = None if count in counts.usage else quick(count, silent)
        if found:
            counts.offer(found[0])
        starts = [counts.solved(count)] if counts.passes(count) else []
        if vertical and count == most:
            starts.append(vertical)
        if starts:
            best, taken = _refitted(starts, min_length, seed, restarts, report)
            iterations += taken
            if not vertical or best.case.total_length < (1 - WORTHWHILE) * vertical.case.total_length:
                break
    return best, search.iterations + iterations


def _refitted(
    starts: list[Simulation], min_length: float, seed: int, restarts: int, progress: Progress
) -> tuple[Simulation, int]:
    """The shortest design from some that keep the limits. Shorter boreholes tilt more, to reach as far."""
    sized = (shortened(one, min_length) if one.case.paths else one for one in starts)
    best = min(sized, key=lambda one: one.case.borehole.length)
    iterations = 0
    for number in range(_REFITS):
        case = best.case
        report = portion(progress, 1 - 0.4**number, 1 - 0.4 ** (number + 1))
        search = TiltedSearch(replace(case, paths=None), len(case.positions), seed)
        found = search.best(len(case.positions), [case], 0 if number else restarts, portion(report, 0.0, 0.7))
        iterations += search.iterations
        if found is None:
            break
        solved = Simulation(renumbered(found[0]))
        if solved.excess > 0:
            break
        best = shortened(solved, min_length, portion(report, 0.7, 1.0))
        if best.case.borehole.length > (1 - _RETREAT) * case.borehole.length:
            break
    return best, iterations
