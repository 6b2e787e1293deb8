"""The largest heating and cooling capacities with which a given field keeps its limits.

Heating presses on the lower limits and cooling on the upper, and each relieves the other. So the search
starts from the whole load, and cuts each in turn to what its own limits allow, until neither changes. At a
given flow, no other pair that keeps the limits then has more of either.

That fails where heating presses on an upper limit too, as it does through regeneration. Both are then cut in
proportion, and each is raised as far as it can be. Of the two answers, that with more energy counts.

Trials reuse the solved field. Each answer is solved in full, which has the last word. Capacities are in kW.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from math import ceil, floor, log10

import numpy as np
from scipy.optimize import brentq

from geostudy.arrays import Array
from geostudy.design.case import Case, Operation
from geostudy.design.demand import DIRECT, Demand, HeatPump
from geostudy.design.simulation import Simulation
from geostudy.errors import ConvergenceError, InputError
from geostudy.progress import Progress, portion, silent

__all__ = ["Capacities", "largest_capacities", "with_capacities"]

_Pair = tuple[float, float]  # for heating and the lower limits, then for cooling and the upper ones

_FIGURES = 4
_MOST_DECIMALS = 2
_NUDGE = 0.1 ** (_FIGURES + 1)  # a share of a capacity that is less than its last figure
_RUNGS = np.array([0.85, 0.7, 0.55, 0.4, 0.25])  # shares of a range of capacities that are tried first
_MOST_TURNS = 100  # of cutting or raising each capacity; a dense field with a balanced load takes dozens
_MOST_SOLVES = 12  # one is usual, or two where the flow follows the capacities
_AGREED = 0.005  # K within which a trial must have foretold the full solution
_FAR = 1e3  # K that stand for the distance to a side without a limit
_SPARE = 1e-4  # K, about the error of a trial


@dataclass(frozen=True)
class Capacities:
    """The most that a field carries.

    Parameters
    ----------
    heating, cooling
        The capacities in kW, to four figures or 0.01 kW. Where all is carried they are the load's peaks,
        with its margin.
    solved
        The field with those capacities.
    """

    heating: float
    cooling: float
    solved: Simulation

    @property
    def shares(self) -> tuple[float | None, float | None]:
        """The part of the heating, and of the cooling, that is delivered; `None` where there is none."""
        served = self.solved.served
        assert served
        heats = served.heat.any() or served.backup.any()
        cools = served.cooling.any() or served.cooling_backup.any()
        return (
            1 - served.backup_share if heats else None,
            1 - served.cooling_backup_share if cools else None,
        )


def with_capacities(case: Case, heating: float, cooling: float) -> Case:
    """The `case` with these capacities in kW, in place of any that it has."""
    demand = _demand(case.operation)
    pump = _capped(case.operation, (heating, cooling))
    load = pump.supply(demand, case.operation.nominal_entering(demand, case.undisturbed)).ground
    return replace(case, operation=replace(case.operation, load=load, demand=demand, heat_pump=pump))


def largest_capacities(solved: Simulation, progress: Progress = silent, spare: float = _SPARE) -> Capacities:
    """The largest capacities with which a field keeps its limits, under its `load_margin` too.

    Parameters
    ----------
    solved
        The field with a load and limits. Any capacities that it has are set aside.
    progress
        Is told what is being done, and the share that is done.
    spare
        K that trials keep from the limits. It doubles with each answer that passes one, and more is quicker.

    Raises
    ------
    InputError
        If the field carries nothing.

    Examples
    --------
    >>> from geostudy.design.case import Borehole, Case, Limits, Operation
    >>> from geostudy.design.ground import Ground, Soil
    >>> ground = Ground((Soil(conductivity=2.0, heat_capacity=2.3e6),), temperature=11.0)
    >>> operation = Operation(years=5, load=np.full(8760, 6000.0), limits=Limits(0.0, 25.0))
    >>> case = Case(ground, Borehole(79.0, resistance=0.1), operation, np.array([[0.0, 0.0], [6.0, 0.0]]))
    >>> round(largest_capacities(Simulation(case)).heating, 1)
    3.0
    """
    case = solved.case
    case.operation.check_sizable()
    best = None
    for number in range(_MOST_SOLVES):
        part = portion(progress, 1 - 0.4**number, 1 - 0.4 ** (number + 1))
        part("Trying capacities", 0.0)
        trials = _Trials(solved, spare)
        pair = trials.largest()
        if not any(pair):
            break
        solved = Simulation(with_capacities(case, *pair), progress=portion(part, 0.5, 1.0))
        if solved.excess > 0:
            spare *= 2
            continue
        best = Capacities(*pair, solved)
        surprise = np.abs(trials.beyond(pair) - _beyond(solved)).max()
        if pair == trials.peaks or surprise < max(_AGREED, spare):
            break
    if best:
        return best
    if any(pair):
        raise ConvergenceError("the capacities and the flow that they set did not settle; give the flow")
    raise _carries_nothing(solved, trials)


class _Trials:
    """The search in a `solved` field, which keeps `spare` K from the limits."""

    def __init__(self, solved: Simulation, spare: float) -> None:
        operation = solved.case.operation
        self._operation = operation
        self._demand = _demand(operation)
        self._spare = spare
        self._extremes = solved.with_other_pumps(self._demand, margin=True)
        most = _demand((solved.under_margin or solved).case.operation)
        self.peaks = (
            _rounded((most.heating + most.hot_water).max() / 1e3, ceil),
            _rounded(most.cooling.max() / 1e3, ceil),
        )
        self.beyond = cache(self._beyond)

    def largest(self) -> _Pair:
        """The capacities; both are 0 if none keep the limits."""
        cut = self._cut_in_turn()
        if cut and self._operation.temperature_difference and all(self.peaks):
            cut = self._raised_in_turn(cut)  # cutting one way changes the flow, which may ease the other
        if cut and (cut[1] == self.peaks[1] or not _pump(self._operation).regeneration):
            return cut
        raised = self._raised_in_turn(self._cut_in_proportion())
        return max(cut or raised, raised, key=self._energy)

    def _beyond(self, pair: _Pair) -> Array:
        """K by which the lower limits are passed, and the upper ones."""
        return _past_bounds(self._operation, self._extremes(_capped(self._operation, pair)))

    def _excess(self, pair: _Pair, side: int | None = None) -> float:
        beyond = self.beyond(pair)
        return float(beyond.max() if side is None else beyond[side]) + self._spare

    def _excess_with(self, pair: _Pair, way: int, side: int | None, capacity: float) -> float:
        return self._excess(_replaced(pair, way, capacity), side)

    def _cut_in_turn(self) -> _Pair | None:
        pair = self.peaks
        for _ in range(_MOST_TURNS):
            for way in (0, 1):
                capacity = _largest(partial(self._excess_with, pair, way, way), 0.0, pair[way])
                if capacity is None:
                    return None
                pair = _replaced(pair, way, capacity)
            if self._excess(pair) <= 0:
                return pair if any(pair) else None
        return None

    def _cut_in_proportion(self) -> _Pair:
        greater = max(self.peaks)

        def scaled(capacity: float) -> _Pair:
            heating, cooling = (_rounded(peak * capacity / greater, floor) for peak in self.peaks)
            return heating, cooling

        if not greater:
            return self.peaks
        return scaled(_largest(lambda capacity: self._excess(scaled(capacity)), 0.0, greater) or 0.0)

    def _raised_in_turn(self, pair: _Pair) -> _Pair:
        for _ in range(_MOST_TURNS):
            before = pair
            for way in (0, 1):
                above = min(_rounded(pair[way] * (1 + _NUDGE) + _NUDGE, ceil), self.peaks[way])
                excess = partial(self._excess_with, pair, way, None)
                if excess(above) <= 0:
                    pair = _replaced(pair, way, _largest(excess, above, self.peaks[way]) or above)
            if pair == before:
                break
        return pair

    def _energy(self, pair: _Pair) -> float:
        demand = self._demand
        heat = np.minimum(demand.heating + demand.hot_water, 1e3 * pair[0])
        return float(heat.sum() + np.minimum(demand.cooling, 1e3 * pair[1]).sum())


def _largest(excess: Callable[[float], float], low: float, high: float) -> float | None:
    """The largest rounded capacity from `low` to `high` without an `excess`; `None` if none is found."""
    if excess(high) <= 0:
        return high
    # A greater capacity may end laminar flow and so do better. Hence the root is bracketed from above.
    for below in (*(low + (high - low) * _RUNGS), low):
        if excess(below) <= 0:
            break
        high = below
    else:
        return None
    root = brentq(excess, below, high, xtol=0.1 ** (_MOST_DECIMALS + 1), rtol=_NUDGE)
    capacity = _rounded(root, ceil)
    while capacity > low and excess(capacity) > 0:
        capacity = _rounded(capacity * (1 - _NUDGE), floor)
    return max(capacity, low)


def _rounded(kilowatts: float, direction: Callable[[float], int]) -> float:
    """To the figures that are reported, by `floor` or by `ceil`."""
    if not kilowatts:
        return 0.0
    decimals = min(_FIGURES - 1 - floor(log10(kilowatts)), _MOST_DECIMALS)
    steps = direction(round(kilowatts * 10.0**decimals, 9))
    return round(steps / 10.0**decimals, decimals)


def _replaced(pair: _Pair, way: int, capacity: float) -> _Pair:
    return (pair[0], capacity) if way else (capacity, pair[1])


def _past_bounds(operation: Operation, extremes: Array) -> Array:
    """K by which `Simulation.extremes` pass the lower limits, and the upper ones."""
    outwards = (extremes - operation.bounds).reshape(-1, 2) * [-1, 1]
    return np.maximum(outwards.max(axis=0), -_FAR)


def _beyond(solved: Simulation) -> Array:
    return _past_bounds(solved.case.operation, solved.extremes)


def _pump(operation: Operation) -> HeatPump:
    return operation.heat_pump or DIRECT


def _capped(operation: Operation, pair: _Pair) -> HeatPump:
    return replace(_pump(operation), capacity=1e3 * pair[0], cooling_capacity=1e3 * pair[1])


def _demand(operation: Operation) -> Demand:
    """The building's demand, or the load on the ground as one."""
    if operation.demand:
        return operation.demand
    load = operation.load
    assert load is not None
    return Demand(np.maximum(load, 0), np.maximum(-load, 0), np.zeros(len(load)))


def _carries_nothing(solved: Simulation, trials: _Trials) -> InputError:
    operation = solved.case.operation
    key = f"operation.{solved.worst.approach().on}_limits"
    idle = trials.beyond((0.0, 0.0)).max()
    if not any(trials.peaks):
        return InputError("is zero in every hour, so there is nothing to carry", "operation.load")
    if not operation.allows(solved.reference):
        cause = f"the undisturbed ground, at {solved.reference:.1f} °C, is itself not within the limits"
    elif idle > 0:
        cause = f"even without a load of its own, the fluid passes a limit by {idle:.2f} K"
    elif operation.temperature_difference:
        cause = "at this `operation.temperature_difference`, the least load takes the fluid past a limit"
    else:
        cause = "the least load takes the fluid past a limit"
    return InputError(f"the field carries nothing: {cause}", key)
