"""From a plan with the fewest boreholes to the one with the least investment.

Each count from the fewest up is laid out by `Outlay`, which trades drilling against trenches. Only the most
promising are solved in full, and a design is kept only if it is then cheaper and keeps every limit and rule.
"""

from collections.abc import Callable
from dataclasses import replace
from math import log
from typing import NamedTuple

import numpy as np
import shapely

from geostudy.arrays import Array
from geostudy.design._allowed import least_length
from geostudy.design._layout.breaches import breaches
from geostudy.design._layout.descent import Quick
from geostudy.design._layout.limits import room_left
from geostudy.design._layout.order import renumbered
from geostudy.design._layout.outlay import Need, Outlay
from geostudy.design._layout.region import Region, least_spacing
from geostudy.design._layout.search import TIE, Search
from geostudy.design._layout.steering import steering
from geostudy.design._layout.tilted_search import TiltedSearch
from geostudy.design.case import Case
from geostudy.design.data.steps import rounded_down, rounded_up
from geostudy.design.objective import score
from geostudy.design.planning._vertical import lacks_room
from geostudy.design.plant.costs import Prices
from geostudy.design.simulation import Simulation
from geostudy.design.sizing import shortened
from geostudy.errors import InputError
from geostudy.progress import Progress, portion

_PROBE = 0.9  # the share of the length at which the score is taken again, for its exponent
_EXPONENTS = 0.2, 3.0  # it is about 1; near 0, where deeper ground is too warm, the power law fails
_STIFFNESS = 50.0  # needing 1 % too much length counts as 0.5 % of the investment, and 10 % as half of it
_CAUTION = 10.0  # times as stiff, after a layout that needed too much
_SPARE = 0.002  # the share of the longest length that a layout leaves for the error of its estimate
_HEADROOM = 1.02  # times the estimated length, for which a layout is made, so that it seldom needs more
_AIMS = 3  # descents, each aiming lower by as much as the last one overshot the longest length
_SOLVES = 3  # layouts of one count, each calibrated by the failure of the last
_FINALISTS = 2  # counts that are solved in full
_COUNT_STEP = 0.03  # the share of the count by which it is varied; finer steps change the cost too little
_CLUSTERS = (1.0, 2.0)  # radii of the starts near the manifold, in spacings times the root of the count


class _Draft(NamedTuple):
    """A layout, the `length` that it is estimated to need, and its estimated `investment`."""

    case: Case
    length: float
    investment: float
    calibration: float


def plan_cheapest(
    case: Case,
    start: Simulation,
    prices: Prices,
    tilted: bool,
    min_length: float,
    seed: int,
    progress: Progress,
) -> tuple[Simulation, int]:
    """The cheapest design that is found from a `start` which keeps the limits, and the iterations taken.

    The `case` has the longest length allowed. Boreholes are vertical, unless they may be `tilted`.
    """
    search = _CostSearch(case, start, prices, tilted, min_length, seed)
    drafts = search.drafts(portion(progress, 0.0, 0.6))
    best = start
    for number, draft in enumerate(drafts[:_FINALISTS]):
        if draft.investment > (1 - TIE) * prices.investment(best.case).total:
            break
        progress(f"Pricing {len(draft.case.layout)} boreholes", 0.6 + 0.4 * number / _FINALISTS)
        found = search.finished(draft)
        best = min(best, found or best, key=lambda one: prices.investment(one.case).total)
    return best, search.iterations


class _CostSearch:
    """Quick scores are calibrated by the full one of the `start`, and then by that of a layout that fails."""

    def __init__(
        self, case: Case, start: Simulation, prices: Prices, tilted: bool, min_length: float, seed: int
    ) -> None:
        self._case = case
        self._start = replace(
            case.with_length(start.case.borehole.length),
            positions=start.case.positions,
            paths=start.case.paths if tilted else None,
        )
        self._score = score(start)
        self._prices = prices
        self._tilted = tilted
        self._seed = seed
        self._shortest = least_length(case, min_length)
        self._longest = case.borehole.length
        self._penalty = _STIFFNESS * prices.investment(start.case).total
        self._exponent = _exponent(self._start)
        self._calibration = 1.0
        self.iterations = 0

    def drafts(self, progress: Progress) -> list[_Draft]:
        """Layouts of several counts, the cheapest first. The step in the count grows while it pays."""
        start = self._start
        fewest = len(start.positions)
        progress(f"Pricing {len(start.layout)} boreholes", 0.0)
        first = self._draft(start, fewest, self._score, self._shortest, self._longest, afresh=True)
        if first is None:
            return []
        self._calibration = first.calibration
        drafts: dict[int, _Draft | None] = {fewest: first}
        most = room_left(self._case, tilted=self._tilted)
        finest = max(round(_COUNT_STEP * fewest), 1)
        step = finest
        best = first
        while step >= finest:
            count = len(best.case.positions)
            for other in (count + step, count - step):
                if other in drafts or not fewest < other <= most:
                    continue
                progress(f"Pricing {other + len(start.drilled)} boreholes", 1 - 0.6 ** len(drafts))
                found = drafts[other] = self._of_count(other, best)
                if found and found.investment < (1 - TIE) * best.investment:
                    best = found
                    step *= 2
                    break
            else:
                step //= 2
        return sorted(filter(None, drafts.values()), key=lambda one: one.investment)

    def finished(self, draft: _Draft) -> Simulation | None:
        """The design that a draft leads to, solved and sized; None if it breaks a limit or a rule."""
        count = len(draft.case.positions)
        case = draft.case
        needed = draft.length
        for _ in range(_SOLVES):
            laid = [
                self._draft(case.with_length(most), count, (needed / most) ** self._exponent, least, most)
                for least, most in self._ranges(needed)
            ]
            best = min(filter(None, laid), key=lambda one: one.investment, default=None)
            if best is None or breaches(best.case):
                return None
            if best.length <= self._longest:
                case = renumbered(best.case)
                solved = Simulation(case)
                if solved.excess <= 0:
                    return shortened(solved, self._shortest)
                needed = self._needed(case, score(solved))
            elif count == len(self._start.positions):
                # This arrangement cannot be made to pass. The start does, so leave it more cautiously.
                case = self._start
                needed = self._needed(case, self._score)
                self._penalty *= _CAUTION
            else:
                break
        return None

    def _needed(self, case: Case, used: float) -> float:
        """The m that the boreholes of a `case` need, if its score is `used`."""
        return Need(case.borehole.length, self._exponent, 1.0)(used)[0]

    def _ranges(self, needed: float) -> list[tuple[float, float]]:
        """The least and the most m for which to lay out boreholes that need about so many.

        The rules of the plot then hold up to the most. A whole step is paid for, so its slack is to be used.
        """
        step = self._case.length_step
        if not step:
            most = np.clip(rounded_up(_HEADROOM * needed, 0.01), self._shortest, self._longest)
            return [(self._shortest, float(most))]
        around = [rounded_down(needed, step), rounded_up(needed, step)]
        lengths = np.unique(np.clip(around, rounded_up(self._shortest, step), self._longest))
        return [(length, length) for length in lengths.tolist()]

    def _of_count(self, count: int, like: _Draft) -> _Draft | None:
        """A draft of another count, at first with as many metres as one that it is `like`."""
        share = len(like.case.layout) / (count + len(like.case.drilled))
        blank = self._case.with_length(float(np.clip(share * like.length, self._shortest, self._longest)))
        return self._draft(blank, count, None, self._shortest, self._longest, afresh=True)

    def _draft(
        self,
        case: Case,
        count: int,
        known: float | None,
        shortest: float,
        longest: float,
        afresh: bool = False,
    ) -> _Draft | None:
        """The cheapest layout that needs at most `longest` m, or comes nearest to that; None if none fits.

        The search starts from the case's layout if it has one, whose score may be `known`, and from new ones
        if it is made `afresh`.
        """
        try:
            search = TiltedSearch(case, count, self._seed) if self._tilted else self._vertical(case, count)
        except InputError as error:
            if not lacks_room(error):
                raise
            return None
        aim = (1 - _SPARE) * longest
        need = Need(case.borehole.length, self._exponent, self._calibration)
        drilled = case.entries[: len(case.drilled)]
        outlays: list[Outlay] = []  # a tilted search makes a quick objective for each descent

        def priced(quick: Quick) -> Outlay:
            nonlocal need
            if known is not None and not outlays and (value := quick.value(self._layout(case))) > 0:
                need = replace(need, calibration=known / value)
            top = case.borehole.buried_depth
            outlays.append(Outlay(quick, need, self._prices, drilled, top, shortest, aim, self._penalty))
            return outlays[-1]

        draft = None
        for number in range(_AIMS):
            found = self._downhill(search, case, count, afresh and not number, priced)
            if found is None:
                break
            case = found
            layout = self._layout(case)
            needed = need(outlays[-1].quick.value(layout))[0]
            draft = _Draft(
                case, needed, replace(outlays[-1], longest=longest).value(layout), need.calibration
            )
            if afresh or needed <= (1 - _SPARE / 2) * longest:
                break
            aim *= (1 - _SPARE) * longest / needed
        self.iterations += search.iterations
        return draft

    def _vertical(self, case: Case, count: int) -> Search:
        return Search(case, Region(case), count, self._seed)

    def _layout(self, case: Case) -> Array:
        """The movable boreholes as the quick objective takes them."""
        return case.ends[len(case.drilled) :] if self._tilted else case.positions

    def _downhill(
        self,
        search: Search | TiltedSearch,
        case: Case,
        count: int,
        afresh: bool,
        priced: Callable[[Quick], Quick],
    ) -> Case | None:
        given = len(case.positions) > 0
        if isinstance(search, TiltedSearch):
            found = search.best(count, [case] if given else [], 0 if given else 1, judged=priced)
            return found[0] if found else None
        starts = [search.region.repair(case.positions) if given else search.start(count)]
        if afresh:
            starts += [
                search.within(near).start(count, squeeze=False) for near in self._near(search.region, count)
            ]
        made = [one for one in starts if one is not None]
        layout = search.lowest(priced(search.objective), made, gathers=bool(self._prices.trench))
        return None if layout is None else replace(case, positions=layout)

    def _near(self, region: Region, count: int) -> list[Region]:
        """Parts of the region around the manifold, if trenches cost anything.

        Those around a manifold in a zone lie on all its sides, and no descent takes a borehole across.
        So one more part is around the allowed place that is nearest to it.
        """
        if self._prices.manifold is None or not self._prices.trench:
            return []
        manifold = shapely.Point(self._prices.manifold)
        way = shapely.shortest_line(manifold, region.shape)
        radii = region.spacing * np.sqrt(count) * np.array(_CLUSTERS)
        discs = list(shapely.buffer(manifold, way.length + radii))
        if way.length > region.spacing / 2:
            discs.append(shapely.get_point(way, 1).buffer(radii[0]))
        parts = shapely.buffer(shapely.intersection(region.shape, discs), 0)
        return [region.moved_to(part) for part in parts if 0 < part.area < region.shape.area]


def _exponent(case: Case) -> float:
    """The power of the length with which the score of a layout falls."""
    length = case.borehole.length
    likenesses = (steering(case.with_length(one), least_spacing(case)) for one in (_PROBE * length, length))
    shorter, own = (quick.value(quick.case.positions) for quick in likenesses)
    if min(shorter, own) <= 0:
        return 1.0
    return float(np.clip(log(own / shorter) / log(_PROBE), *_EXPONENTS))
