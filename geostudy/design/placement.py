"""Free placement: the best positions for a given number of boreholes on a plot."""

from dataclasses import dataclass, replace

from geostudy.arrays import Array
from geostudy.design._allowed import least_length, length_to_depth, too_deep
from geostudy.design._layout.breaches import Breach, breaches
from geostudy.design._layout.grids import densest_grid
from geostudy.design._layout.limits import has_paths, may_tilt, room_left
from geostudy.design._layout.order import matching, renumbered, tour
from geostudy.design._layout.region import TOLERANCE, Region
from geostudy.design._layout.search import Search
from geostudy.design._layout.tilted_search import WORTHWHILE, TiltedSearch
from geostudy.design._lengths import Secant
from geostudy.design._solver.threads import one_thread
from geostudy.design.case import Case
from geostudy.design.objective import score
from geostudy.design.paths import Paths
from geostudy.design.simulation import Simulation
from geostudy.errors import InputError
from geostudy.progress import Progress, portion, silent

__all__ = [
    "Breach",
    "Placement",
    "breaches",
    "broken_rules",
    "gain",
    "length_to_depth",
    "metres_saved",
    "place",
    "too_deep",
]

_NEAR = 0.002  # a last step of this share of the length is taken untried
_LEAST_SHARE = 0.1  # of the length, below which boreholes are too short to be compared with the start's


@dataclass(frozen=True, eq=False)
class Placement:
    """What `place` finds. Each layout is solved in full.

    Parameters
    ----------
    best
        The best layout.
    start
        The given layout, or without one the layout that the search chose to start from.
    grid
        The best regular grid, if one fits.
    start_violation
        The most by which the start breaks a rule of the plot, m.
    iterations
        Of all descents in the search.
    vertical
        Where the plot allows tilt, the best layout without it, if one fits. It is `best` itself if tilt does
        not pay.
    """

    best: Simulation
    start: Simulation
    grid: Simulation | None
    start_violation: float
    iterations: int
    vertical: Simulation | None = None


@one_thread()
def place(
    case: Case, count: int | None = None, seed: int = 0, restarts: int = 4, progress: Progress = silent
) -> Placement:
    """The best positions on the plot for a given number of boreholes, which keep their lengths.

    The search starts from the given layout, from the best regular grid, and from seeded layouts. Boreholes
    tilt, as far as the plot allows, if that gains 0.5 % or more. A layout whose toes pass `max_depth` is
    chosen only if all do.

    Parameters
    ----------
    case
        A problem with a plot. Its `positions` are moved, and drilled boreholes stay.
    count
        Without `positions`, the number of boreholes to end with, the drilled ones included.
    seed
        Of the search's random starts. The same seed gives the same result.
    restarts
        The number of those starts. Above 200 boreholes, where they differ little, fewer are made.
    progress
        Is told what is being done, and the share that is done.

    Returns
    -------
    Placement
        The layout, and those to compare it with.

    Examples
    --------
    Two boreholes under a constant load go to opposite corners:

    >>> from shapely import box
    >>> import numpy as np
    >>> from geostudy.design.case import Borehole, Case, Operation, Plot
    >>> from geostudy.design.ground import Ground, Soil
    >>> ground = Ground((Soil(conductivity=2.0, heat_capacity=2.3e6),), temperature=11.0)
    >>> operation = Operation(years=5, load=np.full(8760, 3000.0))
    >>> case = Case(ground, Borehole(100.0, resistance=0.1), operation, plot=Plot(box(0, 0, 8, 6)))
    >>> first, second = place(case, count=2).best.case.positions
    >>> print(f"{np.linalg.norm(first - second):.1f} m apart")
    10.0 m apart
    """
    given = len(case.positions) > 0
    tilting = may_tilt(case)
    movable = len(case.positions) if given else (count or 0) - len(case.drilled)
    room_left(case, movable)
    if movable < 1:
        raise InputError("nothing to move: give positions, or a count above the drilled", "boreholes.count")
    refining = (tilting or has_paths(case)) and movable <= room_left(case, movable, tilted=True)
    violation = _violation(case) if given else 0.0
    share = 0.3 if refining else 1.0
    start = Simulation(case) if given else None
    grid = None
    moved = None
    iterations = 0
    failure = None
    try:
        start, grid, moved, iterations = _vertical(
            case, movable, start, seed, restarts, portion(progress, 0, share)
        )
    except InputError as error:
        if not tilting:
            raise
        failure = error

    tilted = None
    if refining:
        search = TiltedSearch(case, movable, seed)
        leaders = [one.case for one in (start, moved) if one]
        found = search.best(movable, leaders, max(restarts, 1), portion(progress, share, 1.0))
        iterations += search.iterations
        if found:
            tilted = Simulation(renumbered(found[0], start.case.positions if start else None))

    allowed_start = start if violation <= TOLERANCE else None
    candidates = [one for one in (allowed_start, grid, moved, tilted) if one]
    if failure and not candidates:
        raise failure
    candidates = [one for one in candidates if not too_deep(one.case).any()] or candidates
    best, vertical = _chosen(candidates, allowed_start if allowed_start in candidates else None)
    return Placement(best, start or best, grid, violation, iterations, vertical if tilting else None)


def _chosen(candidates: list[Simulation], start: Simulation | None) -> tuple[Simulation, Simulation | None]:
    """The best layout, which has new tilt only if that is worthwhile, and the best vertical one."""
    best = min(candidates, key=score)
    vertical = min((one for one in candidates if not _tilted(one.case)), key=score, default=None)
    if vertical and best is not start and gain(best, vertical) < WORTHWHILE:
        best = min(vertical, start or vertical, key=score)
    return best, vertical


def _vertical(
    case: Case, count: int, start: Simulation | None, seed: int, restarts: int, progress: Progress
) -> tuple[Simulation, Simulation | None, Simulation, int]:
    """The start (one is chosen if there is none), the best grid, the best vertical layout, the iterations."""
    region = Region(case)
    key = "boreholes.positions" if start else "boreholes.count"
    if count > region.most():
        raise _no_room(region, count, key)
    search = Search(case, region, count, seed)
    progress("Trying regular grids", 0.0)
    grid = search.best_grid(count)
    given = case.positions if start else None
    repaired = given
    if given is not None and region.violation(given) > TOLERANCE:
        repaired = region.repair(given)
    starts = [layout for layout in (repaired, grid) if layout is not None]
    found = search.best(count, starts, restarts, portion(progress, 0.02, 0.6))
    if found is None:
        raise _no_room(region, count, key)
    paths = Paths(case.paths.length) if start and case.paths else None
    numbering = found[tour(found)] if given is None else given

    def solved(layout: Array, begin: float) -> Simulation:
        moved = replace(case, positions=layout[matching(layout, numbering)], paths=paths)
        return Simulation(moved, progress=portion(progress, begin, begin + 0.2))

    regular = None if grid is None else solved(grid, 0.6)
    best = solved(found, 0.8)
    start = start or regular
    if start is None:
        packed = search.start(count)
        start = best if packed is None else solved(packed, 1.0)
    return start, regular, best, search.iterations


def broken_rules(case: Case) -> float:
    """The most, in m, by which the movable boreholes of a `case` break a rule of its plot, or else 0.

    The rules hold from the surface down, and `breaches` says which borehole breaks which. `max_tilt` is none
    of them, as it only bounds the search.
    """
    violation = _violation(case)
    return violation if violation > 2 * TOLERANCE else 0.0


def _violation(case: Case) -> float:
    if case.plot is None or not (has_paths(case) or case.plot.deviation):
        return Region(case).violation(case.positions)
    return max((breach.metres for breach in breaches(case)), default=0.0)


def _tilted(case: Case) -> bool:
    return case.paths is not None and bool(case.paths.tilt.any())


def _no_room(region: Region, count: int, key: str) -> InputError:
    fitting = min(len(densest_grid(region)), count - 1)
    cause = f"found no way to fit {count} new boreholes {region.spacing:g} m apart on this plot"
    return InputError(f"{cause}; a grid holds {fitting}. Lower the count or `plot.min_spacing`", key)


def metres_saved(final: Simulation, other: Simulation) -> float | None:
    """How much less drilling, in m over the whole field, `final` needs to do just as well as `other`.

    Drilled boreholes keep their lengths. It is `None` if no shorter length does.
    """
    share = gain(final, other)
    if share == 0:
        return 0.0
    if share < 0:
        return None
    case = final.case.with_drilled_fixed()
    longest = case.borehole.length
    shortest = least_length(case, _LEAST_SHARE * longest)
    target = score(other)

    def miss_at(length: float) -> float:
        return score(Simulation(case.with_length(length))) - target

    # The objective changes about in proportion to the length, which gives a first slope.
    secant = Secant(shortest, longest, abs(target) * longest, _NEAR)
    length = secant.zero(miss_at, longest, score(final) - target, known=True)
    if length is None or not shortest < length < longest:
        return None
    return float(case.total_length - case.with_length(length).total_length)


def gain(final: Simulation, other: Simulation) -> float:
    """How much better the objective of `final` is than that of `other`, as a fraction of the latter."""
    before = score(other)
    return (before - score(final)) / abs(before) if before else 0.0
