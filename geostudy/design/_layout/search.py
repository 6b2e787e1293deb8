"""Finding good vertical layouts with the quick objective: where to start, and which starts to follow."""

from copy import copy
from dataclasses import replace
from math import ceil

import numpy as np
import shapely

from geostudy.arrays import Array
from geostudy.design._layout.descent import Descent, Quick, try_each
from geostudy.design._layout.grids import densest_grid, regular_grids
from geostudy.design._layout.region import TOLERANCE, Region
from geostudy.design._layout.steering import steering
from geostudy.design.case import Case
from geostudy.progress import Progress, portion, silent

TIE = 5e-4
"""A relative change in the objective that counts as none. Coarse Laplace nodes leave such ripples."""

_STEPS = 25  # iterations of a descent's stage. The best start gets twice as many again
_TRIAL_STEPS = 15  # enough to rank starts
NOISES = (0.0, 0.02, 0.05, 0.1)
"""By how much seeded starts misjudge the gain of a site, in turn."""

_MANY = 200  # boreholes from which starts differ little, and get fewer with the square of the count
_SOIL_MARGINS = (0.125, 0.5)  # pitches that a grid in one soil keeps from the other
_SQUEEZES = 3  # tries to push extra boreholes in
_JOLT = 0.1  # in spacings, before each of those tries
_SITES = 2.5  # to a pitch, inside the plot. Its edges, where most boreholes end, get twice as many
_SHRINKS = (0.9, 0.75, 0.5, 0.25, 0.0)  # of a layout towards its parcels' middles, tried in turn
_REPAIRS = 0.5 ** np.arange(7, 0, -1)  # shares of a repair's move, which often goes much too far


class Search:
    """Layouts of about `count` movable boreholes on a case's plot. The same `seed` gives the same layouts."""

    def __init__(self, case: Case, region: Region, count: int, seed: int) -> None:
        self.region = region
        self._random = np.random.default_rng(seed)
        sites = self._sites(count)
        if not len(sites):
            sites = shapely.get_coordinates(region.shape)
        spread = sites[self._random.permutation(len(sites))[:count]]
        self.objective = steering(replace(case, positions=spread, paths=None), region.spacing)
        self.grids: dict[int, list[Array]] = {}
        """The regular grids found so far, by count. Searches of one region and ground may share them."""
        self.iterations = 0
        """Over all descents so far."""
        self._densest: dict[Region, Array] = {}

    def within(self, region: Region) -> "Search":
        """A search with the same objective in another region."""
        other = copy(self)
        other.region = region
        other.grids = {}
        return other

    @property
    def densest(self) -> Array:
        """The regular grid with the most boreholes."""
        if self.region not in self._densest:
            self._densest[self.region] = densest_grid(self.region)
        return self._densest[self.region]

    def best(self, count: int, starts: list[Array], restarts: int, progress: Progress) -> Array | None:
        """The best layout reached from `starts` and from seeded ones, of which large fields get fewer."""
        seeded = max(min(restarts, ceil(restarts * (_MANY / count) ** 2)), 0 if starts else 1)
        made = (self.start(count, NOISES[number % len(NOISES)]) for number in range(seeded))
        found = self.lowest(self.objective, [*starts, *(one for one in made if one is not None)], progress)
        return None if found is None else self._drawn_in(found)

    def lowest(
        self, objective: Quick, starts: list[Array], progress: Progress = silent, gathers: bool = False
    ) -> Array | None:
        """The layout with the lowest `objective` that is reached from `starts`, which keep the rules.

        An objective that `gathers` the boreholes, as the price of trenches does, needs finer moves: a step
        that suits the plot would throw a cluster across a zone, and any slack in the spacing costs.
        """
        if not starts:
            return None
        descents = [self._descent(objective, start, gathers) for start in starts]
        try_each(descents, _TRIAL_STEPS, portion(progress, 0.0, 0.5))
        found = min(starts, key=objective.value)
        # On a tight plot the leader may not come back within the spacing, and the next gets its turn.
        for descent in sorted(descents, key=lambda one: one.value):
            descent.loosely(_STEPS, portion(progress, 0.5, 0.7))
            descent.firmly(_STEPS, portion(progress, 0.7, 1.0))
            layout = self.region.repair(descent.points)
            if layout is not None:
                if gathers:
                    layout = self._barely(descent.points, layout)
                found = min(found, layout, key=objective.value)
                break
        self.iterations += sum(descent.iterations for descent in descents)
        return found

    def best_grid(self, count: int) -> Array | None:
        """The best regular grid of `count` boreholes, if one fits. Of two soils, it may keep to either."""
        if count not in self.grids:
            regions = [self.region]
            if second := self.objective.case.ground.second_soil:
                for margin in _SOIL_MARGINS:
                    regions += self.region.sides(second, margin * self.region.pitch(count))
            self.grids[count] = [grid for region in regions for grid in regular_grids(region, count)]
        best = min(self.grids[count], key=self.objective.value, default=None)
        return None if best is None else self._drawn_in(best)

    def start(self, count: int, noise: float = 0.0, squeeze: bool = True) -> Array | None:
        """A good layout that keeps the rules, varied by `noise`; None if none with `count` is found.

        With `squeeze`, more than any grid holds are pushed in, to see whether the layout settles.
        """
        if count > self.region.most():
            return None
        sites = self._sites(count)
        layout = self._greedy(sites, count, noise)
        if len(layout) == count:
            return layout
        if len(self.densest) >= count:
            return self._greedy(self.densest, count, noise)
        if not squeeze or not len(sites):
            return None
        base = max(layout, self.densest, key=len)
        for _ in range(_SQUEEZES):
            crowded = np.vstack([base, self._random.choice(sites, count - len(base))])
            jolt = self._random.normal(0.0, _JOLT * self.region.spacing, crowded.shape)
            packed = self.region.repair(crowded + jolt)
            if packed is not None:
                return packed
        return None

    def descend(self, start: Array, progress: Progress = silent) -> Array:
        """A short way downhill from a `start` that keeps the rules. The result keeps them too."""
        descent = self._descent(self.objective, start)
        descent.loosely(_STEPS, portion(progress, 0.0, 0.6))
        descent.firmly(_TRIAL_STEPS, portion(progress, 0.6, 1.0))
        found = self.region.repair(descent.points)
        self.iterations += descent.iterations
        return start if found is None else min(start, found, key=self.objective.value)

    def _descent(self, objective: Quick, start: Array, gathers: bool = False) -> Descent:
        pitch = self.region.pitch(len(start))
        if gathers and len(start) > 1:
            pitch = min(pitch, float(np.hypot(*np.ptp(start, axis=0))))
        return Descent(objective, self.region, start, pitch)

    def _barely(self, broken: Array, repaired: Array) -> Array:
        """The first layout that keeps the rules on the way from a `broken` one to its repair."""
        trials = (self.region.nearest(broken + share * (repaired - broken)) for share in _REPAIRS)
        return next((one for one in trials if self.region.violation(one) <= 0), repaired)

    def _drawn_in(self, layout: Array) -> Array:
        """The layout shrunk away from the boundary, as far as that is a `TIE` in every hour that matters."""
        region = self.region
        points = shapely.points(layout)
        parcels = shapely.get_parts(region.shape)
        edges = shapely.boundary(region.shape)
        circles = shapely.maximum_inscribed_circle(parcels, region.pitch(len(layout)) / 100)
        own = shapely.STRtree(parcels).nearest(points)
        middles = shapely.get_coordinates(circles)[::2][own]
        values = self.objective.values(layout)
        best = layout
        clearance = shapely.distance(edges, points).min()
        for shrink in _SHRINKS:
            trial = middles + shrink * (layout - middles)
            if region.violation(trial) > TOLERANCE:
                continue
            if np.any(self.objective.values(trial) > values + TIE * abs(values.max())):
                break
            room = shapely.distance(edges, shapely.points(trial)).min()
            if room > clearance:
                best = trial
                clearance = room
        return best

    def _sites(self, count: int) -> Array:
        """Allowed places, several for each borehole: along the edges, and scattered inside."""
        region = self.region
        step = region.pitch(count) / _SITES
        rings = shapely.get_rings(shapely.get_parts(region.shape))
        corners = shapely.get_coordinates(shapely.simplify(rings, step / 10))
        along = []
        for ring in rings:
            metres = np.arange(self._random.uniform(0, step / 2), ring.length, step / 2)
            along.append(shapely.line_interpolate_point(ring, metres))
        # Points spread over triangles cost the same however little of its bounding box a plot fills.
        triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(region.shape))
        areas = shapely.area(triangles)
        chosen = self._random.choice(len(triangles), int(areas.sum() / step**2) + 1, p=areas / areas.sum())
        vertices = shapely.get_coordinates(triangles).reshape(-1, 4, 2)[chosen, :3]
        inside = np.einsum("pv,pvc->pc", self._random.dirichlet(np.ones(3), len(chosen)), vertices)
        sites = np.vstack([corners, shapely.get_coordinates(np.concatenate(along)), inside])
        return sites[region.allows(sites)]

    def _greedy(self, sites: Array, count: int, noise: float) -> Array:
        """Up to `count` of the sites, each in turn the one that adds most heat over the whole horizon.

        This is a pivoted Cholesky factorisation of K at one Laplace node, with a uniform heat rate. A site
        adds residual² / own: the temperature difference left there, squared, over the rest of K's diagonal.
        """
        drilled = self.objective.case.drilled
        points = np.vstack([drilled, sites])
        own = self.objective.own(points)
        residual = self.objective.head(points)
        free = np.ones(len(points), bool)
        luck = np.exp(noise * self._random.normal(size=len(points)))
        factor = np.empty((len(drilled) + count, len(points)))
        chosen: list[int] = []
        while len(chosen) < len(factor) and free.any():
            done = len(chosen)
            gain = np.where(free, luck * residual * np.abs(residual) / np.maximum(own, 1e-300), -np.inf)
            pick = done if done < len(drilled) else int(gain.argmax())
            column = self.objective.shared(points, points[pick])
            factor[done] = (column - factor[:done, pick] @ factor[:done]) / np.sqrt(own[pick])
            residual = residual - factor[done] * residual[pick] / np.sqrt(own[pick])
            own = own - factor[done] ** 2
            if done >= len(drilled):  # the sites are clear of the drilled boreholes already
                free &= np.hypot(*(points - points[pick]).T) >= self.region.spacing - TOLERANCE / 50
            free[pick] = False
            chosen.append(pick)
        return points[chosen[len(drilled) :]]
