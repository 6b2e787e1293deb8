"""What a layout is judged by, and its exact gradient.

At a given inlet temperature it is the heat exchanged. For a given load it is the fluid's largest departure
from the undisturbed temperature: in K, or with limits as a share of the departure they allow. Of
several limits, the one with the largest share counts.
"""

from typing import NamedTuple

import numpy as np

from geostudy.arrays import Array
from geostudy.design._solver.drift import Relief, drift_of, land_of
from geostudy.design._solver.drive import half_rise, inlet_impedance, input_map, prepare
from geostudy.design._solver.laplace import History
from geostudy.design._solver.system import Solution
from geostudy.design.approach import RISES
from geostudy.design.case import MONTHLY, Accuracy, Case, Limited
from geostudy.design.data.months import month_spans, span_means
from geostudy.design.ground import HOUR, HOURS_PER_YEAR
from geostudy.design.plant.flow import with_flow
from geostudy.design.simulation import Simulation

STEERING = Accuracy(laplace_step=1.5, mesh_growth=1.3, shapes=1)
"""Enough to tell which way a borehole should move. Results are always judged at full accuracy."""

_HEADS = 0.1, 2.0  # `head` only ranks starting places; beside a neighbour's borehole it would grow unbounded
_MEGA = 1e6


def score(simulation: Simulation) -> float:
    """The objective of a `simulation`, lower being better. For heat it is minus the MWh exchanged.

    With a load margin, it is that of the worse of the two loads.
    """
    case = simulation.case
    reference = simulation.reference
    if case.operation.inlet_temperature is not None:
        return float(np.sign(case.operation.inlet_temperature - reference) * simulation.heat.sum() / _MEGA)
    limited = simulation.extremes if case.operation.limits else _range(simulation.mean_fluid)
    return float(np.max((limited - reference) / _allowances(case, reference)))


def meaning(simulation: Simulation) -> str:
    """In words, what the size of `score` measures for a `simulation`."""
    if simulation.case.operation.inlet_temperature is not None:
        return "heat exchanged, MWh"
    if _within_limits(simulation.case, simulation.reference):
        return "share of the allowed temperature swing that is used"
    return "largest departure of the fluid from the ground's temperature, K"


def _within_limits(case: Case, reference: float) -> bool:
    return case.operation.limits is not None and case.operation.allows(reference)


def _allowances(case: Case, reference: float) -> Array:
    """What a departure downwards and one upwards are divided by, for each limited temperature in a row."""
    if _within_limits(case, reference):
        return case.operation.bounds - reference
    return np.tile([-1.0, 1.0], max(len(case.operation.all_limits), 1))


def _range(series: Array) -> Array:
    return np.array([series.min(), series.max()])


class _Moment(NamedTuple):
    """The `hours` up to the `last` one, over which the temperature `on` may use most of its `allowance`."""

    last: int
    allowance: float
    hours: int
    on: Limited


def _moments(on: Limited, series: Array, allowances: Array, start: float) -> tuple[set[_Moment], Array]:
    """Those of the first year, of the last and of all in an hourly `series`; and the range of their means."""
    count = len(series)
    ends = np.arange(1, count + 1)
    hours = np.ones(count, int)
    if on in MONTHLY:
        spans = month_spans(count, start / HOUR)
        series = span_means(series, spans)
        ends = spans[:, 1]
        hours = ends - spans[:, 0]
    first_year, last_year = ends.searchsorted([HOURS_PER_YEAR, count - HOURS_PER_YEAR], "right")
    moments = set()
    for allowance in allowances[np.isfinite(allowances)].tolist():
        for begin, end in ((0, first_year), (last_year, len(series)), (0, len(series))):
            worst = begin + (series[begin:end] / allowance).argmax()
            moments.add(_Moment(int(ends[worst]) - 1, allowance, int(hours[worst]), on))
    return moments, _range(series)


class Objective:
    """`score` as a quick function of the movable boreholes' positions, for any number of them.

    A temperature at one hour is a weighted sum over the Laplace nodes. The hours that can be the worst are
    taken from the case's own layout: the hottest and the coldest of the first year, of the last, and of all.
    Each limit has its own, and a monthly one has months. The flow's resistance is that of the same layout.
    Boreholes are taken to stay `spacing` m apart, and the `case` is solved with `accuracy`.
    """

    def __init__(self, case: Case, spacing: float, accuracy: Accuracy = STEERING) -> None:
        case = with_flow(case)
        self.case = case
        self.system, history = prepare(case, accuracy, HOUR, spacing)
        drift = drift_of(case.ground, land_of(case), history.nodes)
        self._relief = Relief(drift, case) if drift else None
        operation = case.operation
        inlet = operation.inlet_temperature
        reference = self.system.reference
        if inlet is not None:
            total = history.yearly_integrals()[-1]
            self._weights = np.sign(inlet - reference) * total[None] / (_MEGA * HOUR)
            return
        mean = self._solution(case.positions).fluid[:, 0]
        departure = history.series(mean)
        rise = self._half_rise(len(case.layout))
        limited: list[Limited] = [limits.on for limits in operation.all_limits] or ["mean"]
        moments = set[_Moment]()
        ranges = []
        for on, allowances in zip(limited, _allowances(case, reference).reshape(-1, 2), strict=True):
            series = departure + RISES[on] * rise * history.inputs[0]
            found, extremes = _moments(on, series, allowances, operation.start)
            moments |= found
            ranges.append(extremes)
        self._extremes = reference + np.ravel(ranges)
        self._moments = sorted(moments)
        weights = []
        for last, allowance, hours, on in self._moments:
            transfer = mean[:, 0] + RISES[on] * rise
            weights.append(self._at_hour(_averaged(history, hours), last, allowance, transfer))
        self._weights = np.array(weights)
        # What half the fluid's warming, at 1 K per W, adds to each moment's value.
        self._warmings = np.array([RISES[one.on] for one in self._moments]) * self._weights[..., 0].sum(
            axis=1
        )

    def value(self, positions: Array) -> float:
        """The objective with the movable boreholes at `positions` (n, 2)."""
        return self._evaluate(positions)[0]

    def __call__(self, positions: Array) -> tuple[float, Array]:
        """The objective and its gradient (n, 2), per metre."""
        value, solution, weights = self._evaluate(positions)
        gradient = solution.gradient(weights)
        if self._relief:
            gradient += self._relief.gradient(solution.layouts[0], weights[:, -1])
        return value, gradient[len(self.case.drilled) :]

    def head(self, points: Array) -> Array:
        """The share of the difference between ground and fluid that neighbours leave at `points` (n, 2)."""
        if len(self.system.parts) == 1:
            return np.ones(len(points))
        _, solution, weights = self._evaluate(self.case.positions)
        theirs = weights.copy()
        borehole = self.case.borehole
        theirs[:, [0, -1]] = 0.0
        middle = np.array([borehole.buried_depth + borehole.length / 2])
        taken = solution.soil(points, middle, theirs[None])[:, 0, 0]
        whole = np.sum(solution.fluid[:, 0] * weights)
        return np.clip(1 - taken / whole, *_HEADS) if whole else np.ones(len(points))

    def _at_hour(self, history: History, hour: int, allowance: float, transfer: Array) -> Array:
        """Weights (nodes, inputs) that give the share of `allowance` which the fluid uses in one hour.

        `transfer` (nodes,) leads from the field's own load to the limited temperature.
        """
        return history.weights(hour + 1) / allowance

    def _half_rise(self, count: int) -> float:
        """`half_rise`. A temperature difference sets the flow of the whole field, whatever its `count`."""
        case = self.case
        return half_rise(case, len(case.layout) if case.operation.temperature_difference else count)

    def _in_moments(self, solution: Solution) -> Array:
        """The objective in each of the moments that can be the worst."""
        of_mean = np.tensordot(self._weights, solution.fluid[:, 0], 2)
        return of_mean + self._warmings * self._half_rise(len(solution.layouts[0]))

    def _solution(self, positions: Array) -> Solution:
        """With the movable boreholes at `positions`. The land around shifts the fluid by its mean drift."""
        solution = self.system.solve(np.vstack([self.case.drilled, positions]))
        if self._relief:
            solution.fluid[:, 0, -1] += self._relief.mean(solution.layouts[0])
        return solution

    def _evaluate(self, positions: Array) -> tuple[float, Solution, Array]:
        """The value, and the weights with which a change in the solution's fluid temperature changes it."""
        solution = self._solution(positions)
        if self.case.operation.inlet_temperature is None:
            values = self._in_moments(solution)
            return float(values.max()), solution, self._weights[values.argmax()]
        weights = np.einsum("sij,sj->si", input_map(self.case, solution), self._weights[0])
        return float(weights[:, 0].sum()), solution, -weights / inlet_impedance(self.case, solution)[:, None]


def _averaged(history: History, hours: int) -> History:
    """The history whose response in each hour is the mean of this one's over the `hours` that end with it."""
    if hours == 1:
        return history
    sums = np.cumsum(np.pad(history.inputs, ((0, 0), (hours, 0))), axis=1)
    return History((sums[:, hours:] - sums[:, :-hours]) / hours, history.step, history.nodes)
