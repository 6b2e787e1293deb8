"""A plan with vertical boreholes: the count, the layout and the length."""

from dataclasses import replace
from math import ceil, log
from typing import NamedTuple

import numpy as np

from geostudy.arrays import Array
from geostudy.design._allowed import choices, least_length, longest_key
from geostudy.design._layout.order import tour
from geostudy.design._layout.region import Region
from geostudy.design._layout.search import Search
from geostudy.design._lengths import Outlook, deeper_helps
from geostudy.design.case import Case
from geostudy.design.data.constants import MAX_SEARCHED_BOREHOLES
from geostudy.design.data.steps import rounded_up
from geostudy.design.objective import score
from geostudy.design.planning._counts import Counts, Designs, next_count
from geostudy.design.simulation import Simulation
from geostudy.design.sizing import NoDesign, no_design
from geostudy.errors import InputError
from geostudy.progress import Progress, portion

# A count that misses by less than this share of the swing gets a full search. In a field of more than a few
# boreholes, good and bad luck average out, and that search gains less.
_HOPE = 0.004
_FEW = 30
_ESTIMATES = 3  # of the count, from layouts that are not refined
_RUNG = 1.2  # between the lengths for which a final layout is made. It hardly changes from one to the next
_DEVIATION_RUNG = 1.1  # between the lengths at which the room left by the drill's deviation is tried


class Vertical(NamedTuple):
    """The `best` vertical design, and the best on a regular `grid` if one keeps the limits."""

    best: Simulation
    grid: Simulation | None
    iterations: int


def plan_vertical(case: Case, min_length: float, seed: int, restarts: int, progress: Progress) -> Vertical:
    """The fewest vertical boreholes that keep the limits at the case's length or less, then the shortest."""
    if case.plot is None or not case.plot.deviation:
        return _Planner(case, min_length, seed, restarts).plan(progress)
    # Deeper boreholes stray further and so have less room. Come up until the design gets worse.
    longest = case.borehole.length
    found = list[Vertical]()
    failures = list[InputError]()
    least = least_length(case, min_length)
    rungs = np.round(least * _DEVIATION_RUNG ** np.arange(log(longest / least, _DEVIATION_RUNG)), 2)
    if case.length_step:
        rungs = np.setdiff1d(np.minimum(rounded_up(rungs, case.length_step), longest), longest)
    lengths = [longest, *rungs[::-1].tolist()]
    for number, length in enumerate(lengths):
        if found and length > _DEVIATION_RUNG * found[-1].best.case.borehole.length:
            continue
        report = portion(progress, 1 - 0.7**number, 1 - 0.7 ** (number + 1))
        try:
            found.append(_Planner(case.with_length(length), min_length, seed, restarts).plan(report))
            if rank(found[-1].best)[0] > rank(found[0].best)[0]:
                break
        except InputError as error:
            if not lacks_room(error):
                raise
            failures.append(error)
            if found or _miss(error) > 2 * min(map(_miss, failures)):
                break
    if not found:
        raise min(failures, key=_miss)
    return min(found, key=lambda plan: rank(plan.best))


def lacks_room(error: InputError) -> bool:
    """Whether an error says that vertical boreholes do not fit or do not suffice, as others still might."""
    return isinstance(error, NoDesign) or error.key in ("boreholes.deviation", "plot.boundary")


def _miss(error: InputError) -> float:
    """K by which the nearest design passes the limits; infinite if none fits on the plot."""
    return error.nearest.excess if isinstance(error, NoDesign) else np.inf


def rank(design: Simulation) -> tuple[int, float]:
    """Of two designs that keep the limits, the better has fewer boreholes, or as many and shorter ones."""
    return len(design.case.positions), design.case.borehole.length


def best_length(search: Search, min_length: float) -> float:
    """The length, up to that of the search's case, at which a borehole can carry the most load.

    Where the ground warms with depth and the field mostly cools, that is not the greatest.
    """
    case = search.objective.case
    length = case.borehole.length
    if not case.ground.varies:
        return length
    outlook = Outlook(case, length)
    lengths = choices(case, least_length(case, min_length), length)[::-1]
    outlook.tell(length, search.objective.extremes)
    return float(lengths[outlook.share(lengths).argmin()])


class _Planner:
    """Finds the count with quick layouts, and then makes the final layout afresh.

    That layout depends only on the count, the seed and roughly the length. So a greater max_length which does
    not lower the count gives the very same design.
    """

    def __init__(self, case: Case, min_length: float, seed: int, restarts: int) -> None:
        self._region = Region(case)
        self._longest = case.borehole.length
        self._min_length = min_length
        self._seed = seed
        self._restarts = restarts
        self._allowed = MAX_SEARCHED_BOREHOLES - len(self._region.fixed)
        self._most = min(self._region.most(), self._allowed)
        self._search = Search(case, self._region, 1, seed)
        self._case = case.with_length(best_length(self._search, min_length))
        if self._case.borehole.length < self._longest:
            self._search = Search(self._case, self._region, 1, seed)
        self._designs = Designs(min_length)
        self._free = Counts(self._quick, self._designs, len(case.drilled), self._longest)
        self._grids = Counts(self._grid, self._designs, len(case.drilled), self._longest)
        self._searched: dict[tuple[int, float], tuple[Simulation | None, Array | None]] = {}
        self._iterations = 0

    def plan(self, progress: Progress) -> Vertical:
        free = self._free
        grids = self._grids
        working = self._case.borehole.length
        guess, spreading = self._guess(portion(progress, 0.0, 0.1))
        count = free.fewest(guess, self._most, portion(progress, 0.1, 0.4), spreading)
        grid_count = grids.fewest(count, self._most, portion(progress, 0.4, 0.5), spreading)
        if grids.passes(grid_count) and (grid_count <= count or not free.passes(count)):
            count = grid_count
            free.offer(grids.solved(count).case)
        while free.usage.get(count - 1, np.inf) < 1 + _HOPE * min(_FEW / count, 1.0):
            self._thorough(count - 1, working, portion(progress, 0.5, 0.6))
            if not free.passes(count - 1):
                break
            count -= 1
        best, grid = self._final(count, portion(progress, 0.6, 0.9))
        iterations = self._iterations + self._search.iterations
        if not grids.passes(grid_count):
            return Vertical(best, None, iterations)
        yardstick = grids.solved(grid_count)
        if grid_count == count and grid is not None:
            same = self._designs.solved(replace(yardstick.case, positions=grid[tour(grid)]))
            if same.excess <= 0:
                yardstick = same
        yardstick = self._designs.sized(yardstick, portion(progress, 0.9, 1.0))
        return Vertical(min(best, yardstick, key=rank), yardstick, iterations)

    def _final(self, count: int, progress: Progress) -> tuple[Simulation, Array | None]:
        """The sized design of this count, and the grid that its search started from."""
        quick = self._free.solved(count)
        likely = quick.case.borehole.length * min(score(quick), 1.0)
        length = max(likely, least_length(quick.case, self._min_length))
        for part in ((0.0, 0.7), (0.7, 1.0)):
            made_for = _rung(length)
            report = portion(progress, *part)
            found, grid = self._thorough(count, length, portion(report, 0.0, 0.7))
            if found is None or found.excess > 0:
                found = self._free.solved(count)
            try:
                best = self._designs.sized(found, portion(report, 0.7, 1.0))
            except NoDesign as error:
                raise no_design(error.nearest, self._advice(error.nearest)) from None
            length = best.case.borehole.length
            if _rung(length) == made_for:
                break
        return best, grid

    def _thorough(
        self, count: int, length: float, progress: Progress
    ) -> tuple[Simulation | None, Array | None]:
        """The outcome of a full search for boreholes of about this length, and the best grid."""
        rung = _rung(length)
        key = count, rung
        if key not in self._searched:
            search = Search(self._case.with_length(rung), self._region, count, self._seed)
            search.grids = self._search.grids
            grid = search.best_grid(count)
            layout = search.best(count, [] if grid is None else [grid], self._restarts, progress)
            self._iterations += search.iterations
            found = None if layout is None else self._free.offer(replace(self._case, positions=layout))
            self._searched[key] = found, grid
        return self._searched[key]

    def _guess(self, progress: Progress) -> tuple[int, float]:
        """About the right count and `next_count`'s spreading, from layouts that are not refined."""
        search = self._search
        drilled = len(self._case.drilled)
        first = search.start(1)
        if first is None or self._most < 1:
            raise InputError("has no room for a borehole clear of the others", "plot.boundary")
        if not self._case.operation.allows(search.objective.system.reference):
            raise no_design(Simulation(replace(self._case, positions=first)), "")
        count = int(np.clip(ceil(search.objective.value(first) * (1 + drilled)) - drilled, 1, self._most))
        usage: dict[int, float] = {}
        while count not in usage and len(usage) < _ESTIMATES:
            layout = search.start(count, squeeze=False)
            if layout is None:
                return min(count, max(len(search.densest), 1)), 1.0
            progress(f"Estimating with {count + drilled} boreholes", len(usage) / _ESTIMATES)
            usage[count] = search.objective.value(layout)
            count = int(np.clip(next_count(usage, drilled), 1, self._most))
        if len(usage) < 2 or min(usage.values()) <= 0:
            return count, 1.0
        (fewer, high), (more, low) = list(usage.items())[-2:]
        return count, float(np.clip(log(high / low) / log((more + drilled) / (fewer + drilled)), 0.2, 1.0))

    def _quick(self, count: int, progress: Progress) -> tuple[Case, float] | None:
        start = self._search.start(count)
        return self._estimated(None if start is None else self._search.descend(start, progress))

    def _grid(self, count: int, progress: Progress) -> tuple[Case, float] | None:
        return self._estimated(self._search.best_grid(count))

    def _estimated(self, layout: Array | None) -> tuple[Case, float] | None:
        if layout is None:
            return None
        return replace(self._case, positions=layout), self._search.objective.value(layout)

    def _advice(self, nearest: Simulation) -> str:
        full = "No more are allowed"
        if len(nearest.case.positions) < self._allowed:
            full = "No more fit on the plot"
        if self._case.plot and self._case.plot.deviation:
            return f"{full} with this deviation; lessen the load"
        if deeper_helps(nearest, self._longest):
            return f"{full}; allow a greater {longest_key(self._case, self._longest)}, or lessen the load"
        return f"{full}, and deeper ones would not help; lessen the load"


def _rung(length: float) -> float:
    """The nearest of the lengths for which a final layout is made."""
    return _RUNG ** round(log(length, _RUNG))
