"""The change of the soil's temperature around a solved field, in time."""

from collections.abc import Iterator
from typing import Protocol

import numpy as np

from geostudy.arrays import Array
from geostudy.design._solver.drift import Drift
from geostudy.design._solver.fronts import Fronts, HeatRates, depths_at_once, front_times
from geostudy.design._solver.kernel import ROOM
from geostudy.design._solver.laplace import History
from geostudy.design._solver.moving import Moving
from geostudy.design._solver.sources import VerticalLines
from geostudy.design._solver.threads import one_thread

_GLANCE = 120  # steps between the times at which the largest change is sought: five days of hours


class Solved(Protocol):
    """What the soil needs of either solver's solution."""

    @property
    def heat_rates(self) -> list[Array]:
        """Each field's, (s, boreholes, shapes, inputs)."""

    @property
    def flows(self) -> bool:
        """Whether groundwater flows."""

    @property
    def vertical_lines(self) -> VerticalLines:
        """The boreholes as the lines from which `Fronts` start."""

    def soil(self, points: Array, depths: Array, weights: Array) -> Array:
        """The soil's warming (points, depths, cases) in K, for `weights` (cases, s, inputs)."""


class SoilResponse:
    """A solution and the inputs that drive it. `mapping` is that of `drive.input_map`.

    The change includes the `drift` that the solution was found in.
    """

    def __init__(
        self, solution: Solved, history: History, mapping: Array, drift: Drift | None = None
    ) -> None:
        self._drift = drift
        self._solution = solution
        self._history = history
        self._mapping = mapping
        self._heat_rates: dict[bytes, HeatRates] = {}

    @one_thread()
    def at_steps(self, points: Array, depths: Array, steps: list[int]) -> Array:
        """K after some numbers of steps, (steps, points, depths)."""
        weights = [np.einsum("sij,sj->si", self._mapping, self._history.weights(count)) for count in steps]
        change = np.empty((len(steps), len(points), len(depths)))
        for some, fronts in self._fronts(points, depths):
            smooth = self._drifted(fronts, points, depths[some], np.array(weights))
            change[..., some] = np.moveaxis(smooth, -1, 0)
            if fronts:
                change[..., some] += fronts.maps(self._in_time(self._mapping), points, np.array(steps))
        return change

    @one_thread()
    def regularly(self, places: Array, every: int) -> Array:
        """K at `places` (n, 3: x, y, depth) after each `every` steps, (times, n)."""
        weights = self._history.regular_weights(every)
        change = np.empty((len(weights), len(places)))
        steps = every * np.arange(1, len(weights) + 1)
        depths, index = np.unique(places[:, 2], return_inverse=True)
        for some, fronts in self._fronts(places[:, :2], depths):
            chosen = np.isin(places[:, 2], depths[some])
            points = places[chosen, :2]
            which = index[chosen] - some.start
            transfer = self._transfer_at(fronts, points, depths[some], which, self._mapping)
            change[:, chosen] = np.tensordot(weights, transfer, 2)
            if fronts:
                change[:, chosen] += fronts.series(self._in_time(self._mapping), points, which, steps)
        return change

    @one_thread()
    def largest(self, points: Array, depths: Array, neighbours: bool) -> tuple[float, Array, float]:
        """The largest change among some places: K, (x, y, depth), and the time in seconds."""
        mapping = self._mapping_of(neighbours)
        parts = self._fronts(points, depths)
        found = (self._largest(fronts, points, depths[some], mapping) for some, fronts in parts)
        return max(found, key=lambda one: abs(one[0]))

    def without_drift(self) -> "SoilResponse":
        """The change that the boreholes' own heat causes."""
        return type(self)(self._solution, self._history, self._mapping) if self._drift else self

    def _mapping_of(self, neighbours: bool) -> Array:
        """The mapping, with or without the neighbours' loads."""
        mapping = self._mapping.copy()
        if not neighbours:
            mapping[:, 1:-1] = 0.0
        return mapping

    def _peaks(self, transfer: Array) -> Array:
        """The size (depths, points) of the largest change at any glance, for a `_transfer`."""
        weights = self._history.regular_weights(_GLANCE)
        levels = np.moveaxis(transfer, 3, 0)
        return np.array([np.abs(np.tensordot(weights, level, 2)).max(axis=0) for level in levels])

    def _largest(
        self, fronts: Fronts | None, points: Array, depths: Array, mapping: Array
    ) -> tuple[float, Array, float]:
        history = self._history
        whole = self._transfer(None, points, depths, mapping)
        peaks = self._peaks(whole)
        depth, point = np.unravel_index(peaks.argmax(), peaks.shape)
        steps = np.arange(1, history.steps + 1)
        if fronts:
            # Smeared fronts serve to choose each point's depth. The point and the hour need the sharp ones.
            best = peaks.argmax(axis=0)
            glances = steps[_GLANCE - 1 :: _GLANCE]
            smooth = self._transfer_at(fronts, points, depths, best, mapping)
            heat_rates = self._in_time(mapping)
            coarse = np.tensordot(history.regular_weights(_GLANCE), smooth, 2)
            coarse += fronts.series(heat_rates, points, best, glances)
            glance, point = np.unravel_index(np.abs(coarse).argmax(), coarse.shape)
            depth = best[point]
            likely = glances[glance], np.abs(history.series(whole[..., point, depth])).argmax()
            steps = steps[np.abs(steps[:, None] - likely).min(axis=1) <= 2 * _GLANCE]
            sharp = fronts.series(heat_rates, points[[point]], best[[point]], steps)[:, 0]
            series = history.series(smooth[..., point])[steps - 1] + sharp
        else:
            series = history.series(whole[..., point, depth])
        at = np.abs(series).argmax()
        return float(series[at]), np.append(points[point], depths[depth]), float(steps[at] * history.step)

    def _fronts(self, points: Array, depths: Array) -> Iterator[tuple[slice, Fronts | None]]:
        """Slices of the depths, each with the fronts that reach the points, if there are any."""
        if self._solution.flows and len(points):
            mesh, kernel, sources = self._solution.vertical_lines
            assert isinstance(kernel, Moving)
            first = min((one.positions @ kernel.axes[0]).min() for one in sources)
            distance = float((points @ kernel.axes[0]).max() - first)
            times = front_times(kernel, distance, self._history)
            if times is not None:
                step = depths_at_once(kernel, sources, distance)
                for start in range(0, len(depths), step):
                    some = slice(start, start + step)
                    yield some, Fronts(kernel, sources, mesh.values_at(depths[some]), distance, times)
                return
        yield slice(0, None), None

    def _in_time(self, mapping: Array) -> HeatRates:
        key = mapping.tobytes()
        if key not in self._heat_rates:
            self._heat_rates[key] = HeatRates(self._solution.vertical_lines.sources, self._history, mapping)
        return self._heat_rates[key]

    def _smooth(self, fronts: Fronts | None, points: Array, depths: Array, weights: Array) -> Array:
        """What goes through the nodes, (points, depths, cases): all but the `fronts`."""
        if fronts is None:
            return self._solution.soil(points, depths, weights)
        return self._solution.vertical_lines.warming(points, depths, weights, fronts)

    def _drifted(self, fronts: Fronts | None, points: Array, depths: Array, weights: Array) -> Array:
        """`_smooth` and the drift, which the last input drives."""
        warming = self._smooth(fronts, points, depths, weights)
        if self._drift is None:
            return warming
        return warming + np.tensordot(self._drift.at(points, depths), weights[..., -1], (0, 1))

    def _transfer(self, fronts: Fronts | None, points: Array, depths: Array, mapping: Array) -> Array:
        """The transfer functions of `_drifted` from the history's inputs, (s, inputs, points, depths).

        Each node of each input is a case. Inputs share the kernel's tables, as far as the memory allows.
        """
        nodes, inputs, _ = mapping.shape
        transfer = np.zeros((nodes, inputs, len(points), len(depths)))
        acting = np.flatnonzero(self._history.inputs.any(axis=1) & mapping.any(axis=(0, 1)))
        strengths = nodes * sum(one[..., 0].size for one in self._solution.heat_rates)
        step = max(ROOM // strengths, 1)
        for start in range(0, len(acting), step):
            some = acting[start : start + step]
            weights = np.einsum("ns,sij->njsi", np.eye(nodes), mapping[..., some])
            cases = self._drifted(fronts, points, depths, weights.reshape(-1, nodes, inputs))
            transfer[:, some] = np.moveaxis(cases, -1, 0).reshape(nodes, len(some), len(points), len(depths))
        return transfer

    def _transfer_at(
        self, fronts: Fronts | None, points: Array, depths: Array, which: np.ndarray, mapping: Array
    ) -> Array:
        """`_transfer` (s, inputs, points), with each point at the depth whose index `which` gives."""
        transfer = np.empty((*mapping.shape[:2], len(points)))
        for one in np.unique(which):
            chosen = which == one
            transfer[..., chosen] = self._transfer(fronts, points[chosen], depths[[one]], mapping)[..., 0]
        return transfer
