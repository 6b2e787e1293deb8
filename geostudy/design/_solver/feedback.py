"""What follows the fluid's temperature: the boreholes' resistance, and the heat pump's load on the ground.

The ground is linear, and is solved once with a nominal resistance R₀. Hour by hour the mean fluid temperature
is then T = T₀ − (R(T) − R₀) q, where T₀ is the linear answer and q the field's mean W/m. This leaves out that
R also shifts a little heat among the boreholes.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from math import ceil, log
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from geostudy.arrays import Array
from geostudy.design._solver.drive import AnySolution, half_rise
from geostudy.design._solver.laplace import History, Superposition, repeats_yearly
from geostudy.design.case import Case
from geostudy.design.demand import Demand, HeatPump
from geostudy.design.ground import HOUR, HOURS_PER_YEAR
from geostudy.design.plant.flow import with_flow
from geostudy.design.resistance import PipeResistance
from geostudy.errors import ConvergenceError

_KNOT = 2.0  # K between tabulated resistances; the change to laminar flow is about ten times as wide
_LIQUID = -60.0, 100.0  # °C. No fluid is known beyond, so the resistance is constant there
_SETTLED = 1e-3  # K, a tenth of the last digit that is reported
_MOST_ROUNDS = 200
_RELAXATION = 0.7  # shrinks the step when a round overshoots, as it does under a steep capacity curve
_LEAST_STEP = 0.1  # of a round's change, below which the step is not shrunk further
_FEW_YEARS = 8  # up to so many, a sample of them saves nothing
_YEAR_RATIO = 3  # the most between one sampled year and the next
_CLOSE_YEAR_RATIO = 2  # the same where the years between must be right to about `_SETTLED`
_SAMPLE_SETTLED = 5e-3  # K. What is left after such a round is about a tenth of it
_CACHED = 20_000  # hours whose arrays the processor's cache is taken to hold; it sets the speed only


def following_pipe(case: Case) -> PipeResistance | None:
    """The pipe of a `case`, if its resistance follows the fluid's temperature; else `None`."""
    pipe = case.borehole.resistance
    return pipe if isinstance(pipe, PipeResistance) and pipe.follows else None


def held_at(case: Case, temperature: float) -> Case:
    """The `case` with its fluid's properties held at `temperature` °C, if they would follow it."""
    pipe = following_pipe(case)
    if pipe is None:
        return case
    return replace(case, borehole=replace(case.borehole, resistance=pipe.at(temperature)))


def resistance_at(case: Case, temperature: float) -> float:
    """The effective resistance in m K/W at the mean length of a `case`, with fluid at `temperature` °C."""
    borehole = held_at(case, temperature).borehole
    return replace(borehole, length=case.mean_length).effective_resistance(case.ground)


def linear_case(case: Case) -> Case:
    """The case whose resistance is R₀.

    At a given inlet temperature the fluid stays near it, so the viscosity there serves for all hours.
    """
    inlet = case.operation.inlet_temperature
    return case if inlet is None else held_at(case, inlet)


class Viscosity:
    """What a following pipe adds to the linear answer. Each resistance is computed once.

    With `flowing`, the same case at another flow, it adds the change that this flow makes too.
    """

    def __init__(self, case: Case, flowing: Case | None = None) -> None:
        self._case = flowing or case
        self._metres = case.total_length
        self._nominal = replace(case.borehole, length=case.mean_length).effective_resistance(case.ground)
        self._table: dict[float, float] = {}

    def mean_fluid(self, linear: Array, load: Array) -> Array:
        """The mean fluid temperature T, from T₀ (`linear`, °C) and the field's `load` in W.

        Cold fluid is viscous, which makes it colder still, so an hour can have several solutions. The
        coldest is taken: a peak may well reach it, and a design must hold there.
        """
        rate = load / self._metres
        shifts = np.outer([self._added(end) for end in _LIQUID], [rate.min(), rate.max()])
        low, high = np.clip([linear.min() - shifts.max(), linear.max() - shifts.min()], *_LIQUID) / _KNOT
        knots = _KNOT * np.arange(np.floor(low), np.ceil(high) + 1)
        added = np.array([self._added(knot) for knot in knots])
        parts = (slice(start, start + _CACHED) for start in range(0, len(rate), _CACHED))
        return np.concatenate([_coldest_root(knots, added, linear[part], rate[part]) for part in parts])

    def _added(self, temperature: float) -> float:
        """R − R₀ in m K/W."""
        if temperature not in self._table:
            self._table[temperature] = resistance_at(self._case, temperature) - self._nominal
        return self._table[temperature]


def _coldest_root(knots: Array, added: Array, linear: Array, rate: Array) -> Array:
    """The least T in each hour at which T + (R(T) − R₀) q − T₀ is zero. R − R₀ is `added` at the `knots`."""
    passed = np.zeros(len(linear), np.int8)  # knots before the first at which that residual is not negative
    negative = np.ones(len(linear), bool)
    for knot, extra in zip(knots, added, strict=True):
        negative &= extra * rate + knot < linear
        passed += negative

    # R − R₀ is a line between two knots, and level beyond the ends.
    slopes = np.pad(np.diff(added) / _KNOT, 1)
    intercepts = np.append(added[0], added - slopes[1:] * knots)
    piece = passed.astype(np.intp)
    return (linear - intercepts[piece] * rate) / (1 + slopes[piece] * rate)


class Temperatures(NamedTuple):
    """A `load` in W for each step, and the fluid's °C under it: T₀, T, and as it enters the heat pump."""

    load: Array
    linear: Array
    mean: Array
    entering: Array

    def own_load(self, pump: HeatPump, demand: Demand) -> Array:
        """`load` without the regeneration of the `pump` that causes it."""
        return pump.own_load(demand, self.entering) if pump.regeneration else self.load


@dataclass(frozen=True, eq=False)
class Loop:
    """The fluid in a solved field under any load, which is in W for each step.

    `own` gives the K that the load causes at R₀, and `unloaded` is the fluid's °C without it. `rise` is
    from the mean to the outlet, in K per W.
    """

    own: Callable[[Array], Array]
    unloaded: Array
    rise: float
    viscosity: Viscosity | None

    @classmethod
    def of(cls, case: Case, solution: AnySolution, history: History) -> "Loop":
        """The loop of a case that is run by its load."""
        transfer = solution.fluid[:, 0]
        others = History(history.inputs[1:], history.step, history.nodes)
        return cls(
            own=Superposition(history.step_response(transfer[:, 0])),
            unloaded=solution.system.reference + others.series(transfer[:, 1:]),
            rise=half_rise(case, len(case.layout)),
            viscosity=Viscosity(case) if following_pipe(case) else None,
        )

    def at_flow_for(self, case: Case, load: Array) -> "Loop":
        """This loop of a `case`, at the flow that its temperature difference gives under another `load`."""
        if case.operation.temperature_difference is None or not load.any():
            return self
        flowing = with_flow(case, load)
        has_pipe = isinstance(case.borehole.resistance, PipeResistance)
        viscosity = Viscosity(case, flowing) if has_pipe else None
        return replace(self, rise=half_rise(flowing, len(case.layout)), viscosity=viscosity)

    def fluid(self, load: Array) -> Temperatures:
        """The temperatures under a load."""
        linear = self.unloaded + self.own(load)
        mean = self.viscosity.mean_fluid(linear, load) if self.viscosity else linear.copy()
        return Temperatures(load, linear, mean, mean + self.rise * load)

    def settled(
        self, pump: HeatPump, demand: Demand, entering: Array, within: float = _SETTLED
    ) -> Temperatures:
        """The fluid under the load that the `pump` takes at the temperatures which this load causes itself.

        It is a fixed-point iteration from a guess of `entering`, until a round changes it by less than
        `within` K. Colder fluid lowers the COP, and so the load on the ground, which damps the iteration.
        """
        step = 1.0
        miss_before = np.inf
        for _ in range(_MOST_ROUNDS):
            fluid = self.fluid(pump.supply(demand, entering).ground)
            change = fluid.entering - entering
            miss = np.abs(change).max()
            if miss < within:
                return fluid
            if miss > _RELAXATION * miss_before and step > _LEAST_STEP:
                step *= _RELAXATION
            entering = entering + step * change
            miss_before = miss
        raise ConvergenceError(
            f"the heat pump's load and the fluid's temperature did not settle: they differ by {miss:.2g} K. "
            "Check its curves for a very steep part"
        )


class Sample:
    """The years that can decide, where hourly loads repeat every year, and the `loop` in those alone.

    They are the first two, ever fewer up to the last, and the coldest and the warmest under a `load`. From
    the second year on, a given hour changes smoothly from year to year. So the years between are
    interpolated, by a polynomial in the logarithm of time. A `close` sample has more years, for when those
    between are wanted too.
    """

    def __init__(self, loop: Loop, load: Array, close: bool = False) -> None:
        assert isinstance(loop.own, Superposition)
        count = len(load) // HOURS_PER_YEAR
        linear = loop.unloaded + loop.own(load)
        extremes = np.array([linear.argmin(), linear.argmax()]) // HOURS_PER_YEAR
        ratio = _CLOSE_YEAR_RATIO if close else _YEAR_RATIO
        ladder = np.geomspace(2, count, 1 + ceil(log(count / 2, ratio))).round().astype(int) - 1
        self._years = np.unique([0, *ladder, *extremes])
        times = np.log(np.arange(1, count) + 0.5)
        powers = np.vander(times / times[-1], len(self._years) - 1)
        self._shares = block_diag(np.eye(1), powers @ np.linalg.inv(powers[self._years[1:] - 1]))
        self._guess = self.of(linear) + loop.rise * self.of(load)
        own = loop.own.in_years(self._years, self._shares)
        self.loop = replace(loop, own=own, unloaded=self.of(loop.unloaded))

    @staticmethod
    def suits(series: Sequence[Array], step: float) -> bool:
        """Whether some `series`, whose values last `step` seconds, are hourly, long and repeat every year."""
        long = step == HOUR and len(series[0]) > _FEW_YEARS * HOURS_PER_YEAR
        return long and all(map(repeats_yearly, series))

    def of(self, series: Array) -> Array:
        """The sampled years of an hourly series, in a row."""
        return series.reshape(-1, HOURS_PER_YEAR)[self._years].ravel()

    def spread(self, sampled: Array) -> Array:
        """A series over all years, from its sampled ones."""
        return (self._shares @ sampled.reshape(-1, HOURS_PER_YEAR)).ravel()

    def settled(self, pump: HeatPump, demand: Demand) -> Temperatures:
        """`Loop.settled` in the sampled years, for a `demand` over all years."""
        return self.loop.settled(pump, demand.mapped(self.of), self._guess, _SAMPLE_SETTLED)
