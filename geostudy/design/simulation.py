"""A field in operation: fluid temperatures hour by hour, heat by borehole and year, and the soil."""

from collections.abc import Callable
from copy import copy
from dataclasses import replace
from functools import cached_property, partial, reduce
from math import ceil, isfinite

import numpy as np
from numpy.typing import ArrayLike

from geostudy.arrays import Array
from geostudy.design._solver.drift import final_drift
from geostudy.design._solver.drive import driven, half_rise, input_map, shapes_at, system_of
from geostudy.design._solver.feedback import (
    Loop,
    Sample,
    Temperatures,
    following_pipe,
    held_at,
    linear_case,
    resistance_at,
)
from geostudy.design._solver.laplace import History
from geostudy.design._solver.peak import run_at_its_flow
from geostudy.design._solver.seasons import seasonal_wave
from geostudy.design._solver.soil import SoilResponse
from geostudy.design._solver.threads import one_thread
from geostudy.design._solver.tilted.slabs import TiltedSoil
from geostudy.design._solver.tilted.system import TiltedSolution
from geostudy.design.approach import Approach, both_sides, limited_series
from geostudy.design.case import (
    DEFAULT_ACCURACY,
    MONTHLY,
    Accuracy,
    Case,
    Limited,
    Operation,
    checked_positions,
)
from geostudy.design.demand import DIRECT, Demand, HeatPump, Supply
from geostudy.design.gfunction import g_function, g_of_solution
from geostudy.design.ground import HOUR, YEAR
from geostudy.design.resistance import PipeResistance
from geostudy.errors import InputError
from geostudy.progress import Progress, portion, silent

__all__ = ["Approach", "Simulation", "following_pipe", "held_at", "quick_extremes", "resistance_at"]

_COUPLING = 0.7  # of the time to solve tilted boreholes goes into the integrals between them


class Simulation:
    """Solves a case. A pipe's resistance and a heat pump's curves follow the fluid's temperature.

    Each series is an array (steps,), and holds the end of each step.

    Parameters
    ----------
    case
        The problem, with at least one borehole.
    accuracy
        How finely it is solved.
    step
        Seconds that each value of its load lasts.
    progress
        Is told what is being done, and the share that is done.

    Attributes
    ----------
    case
        The problem. With a temperature difference, it has the flow that was found for it.
    heat
        The series of W from the ground.
    mean_fluid, entering, leaving
        The series of the fluid's °C: its mean, as it enters the heat pump, and as it leaves that.
    reference
        The mean undisturbed temperature along the boreholes, °C.
    omits_surroundings
        Whether others' heat in the land around is left out. Where only a bound on its effect is known, the
        run has that bound or nothing, whichever comes nearer to a limit.

    Examples
    --------
    >>> import numpy as np
    >>> from geostudy.design.case import Borehole, Case, Operation
    >>> from geostudy.design.ground import Ground, Soil
    >>> ground = Ground((Soil(conductivity=2.0, heat_capacity=2.3e6),), temperature=11.0)
    >>> operation = Operation(years=5, load=np.full(8760, 3000.0))
    >>> case = Case(ground, Borehole(100.0, resistance=0.1), operation, np.array([[0.0, 0.0], [6.0, 0.0]]))
    >>> solved = Simulation(case)
    >>> solved.mean_fluid.shape
    (43800,)
    >>> print(f"{solved.mean_fluid[-1]:.1f} °C")
    2.0 °C
    """

    @one_thread()
    def __init__(
        self,
        case: Case,
        accuracy: Accuracy = DEFAULT_ACCURACY,
        step: float = HOUR,
        progress: Progress = silent,
    ) -> None:
        pump = case.operation.heat_pump
        if pump and pump.regeneration and step != HOUR:
            raise InputError("needs steps of an hour", "operation.regeneration")
        self._accuracy = accuracy
        self.step = step
        run_at_its_flow(case, step, partial(self._solve, progress=progress))
        self.omits_surroundings = False
        if case.surroundings_are_bounded and case.operation.limits and self._may_be_helped():
            alone = Simulation(replace(case, surroundings=None), accuracy, step)
            if alone.approach().excess > self.approach().excess:
                vars(self).update(vars(alone))
                self.case = replace(alone.case, surroundings=case.surroundings)
                self.omits_surroundings = True

    def _may_be_helped(self) -> bool:
        """Whether a limit from which the drift leads away could be the nearest without it."""
        kelvin = final_drift(self.case)
        helped = "lower" if kelvin.mean() > 0 else "upper"
        nearest = self.approach().excess - np.abs(kelvin).max()
        return any(one.side == helped and one.excess >= nearest for one in self.margins())

    def _solve(self, case: Case, progress: Progress) -> Array:
        """Solve a case at the flow that it has, and return `heat` without regeneration."""
        self.case = case
        accuracy = self._accuracy
        step = self.step
        operation = case.operation
        count = len(checked_positions(case.layout, case.borehole))
        circuits, self._history = driven(linear_case(case), accuracy, step)
        self._circuit = circuits[0]
        coupling = 0.0 if all(one.plain for one in circuits) else _COUPLING
        system = system_of(circuits, self._history.nodes, accuracy, portion(progress, 0.0, coupling))
        self._solution = system.solve(progress=portion(progress, coupling, 1.0))
        self._map = input_map(case, self._solution)
        self.reference = system.reference
        rise = half_rise(case, count)
        if operation.inlet_temperature is None:
            self._run_by_load()
        else:
            self.heat: Array = self._history.series(self._map[:, 0])
            self.mean_fluid: Array = operation.inlet_temperature + rise * self.heat
            self._nominal_fluid = self.mean_fluid.copy()
        self.entering = self.mean_fluid + rise * self.heat
        self.leaving = self.mean_fluid - rise * self.heat
        self._soil = (
            TiltedSoil(self._solution, self._history, self._map, system.drift)
            if isinstance(self._solution, TiltedSolution)
            else SoilResponse(self._solution, self._history, self._map, system.drift)
        )
        pump = operation.heat_pump
        if pump and pump.regeneration:
            return pump.own_load(_demand(operation, step), self.entering)
        return self.heat

    def _run_by_load(self) -> None:
        operation = self.case.operation
        given = self._history
        loop = Loop.of(self.case, self._solution, given)
        load = given.inputs[0].copy()
        pump = operation.heat_pump
        if pump and pump.varies:
            demand = _demand(operation, self.step)
            if Sample.suits([*given.inputs, *demand.series], self.step):
                # A few years give so good a start that all hours settle in one round, or else in two.
                sample = Sample(loop, load, close=True)
                entering = sample.spread(sample.settled(pump, demand).entering)
                if self._solution.system.drift:  # it is hard to interpolate, but known in every year
                    entering += loop.unloaded - sample.spread(sample.loop.unloaded)
            else:
                entering = loop.fluid(load).entering
            fluid = loop.settled(pump, demand, entering)
            self._history = History(np.vstack([fluid.load, given.inputs[1:]]), given.step, given.nodes)
        else:
            fluid = loop.fluid(load)
        self.heat = fluid.load
        self.mean_fluid = fluid.mean
        self._nominal_fluid = fluid.linear

    @cached_property
    def wall(self) -> Array:
        """The series of the mean wall temperature in °C, over all metres of borehole."""
        circuit = self._circuit
        solution = self._solution
        history = self._history
        if inside := solution.stored:
            return self.reference + history.series((inside.wall[:, None] @ self._map)[:, 0])
        if circuit.plain and self.case.operation.inlet_temperature is None:
            return self._nominal_fluid + circuit.resistances[0] * history.inputs[0] / self.case.total_length
        return self._nominal_fluid + history.series(
            circuit.to_walls @ (solution.heat_rates[0][:, :, 0] @ self._map)
        )

    @property
    def conductivity(self) -> float:
        """The k of `g_function`: the mean along all boreholes, W/(m K)."""
        return self._circuit.soil.conductivity

    @property
    def time_scale(self) -> float:
        """Eskilson's H²/9α in seconds, for the mean length and the mean soil along the boreholes."""
        return self.case.mean_length**2 / (9 * self._circuit.soil.diffusivity)

    @property
    def flow(self) -> float:
        """The mass flow in each borehole, kg/s."""
        borehole = self.case.borehole
        pipe = borehole.interior.pipe if borehole.interior else borehole.resistance
        if isinstance(pipe, PipeResistance):
            return pipe.flow
        return self.case.operation.capacity_rate / self.case.operation.specific_heat

    @property
    def fluid_temperature(self) -> float:
        """°C of the fluid at which `resistance` is given.

        It is the mean fluid temperature in the step or the month nearest to a limit, or without limits in the
        step farthest from `reference`. At a given inlet temperature, it is that.
        """
        operation = self.case.operation
        if operation.inlet_temperature is not None:
            return operation.inlet_temperature
        if operation.limits is None:
            return float(self.mean_fluid[np.abs(self.mean_fluid - self.reference).argmax()])
        nearest = self.approach()
        series = self.series_of(nearest.on)
        step = series.argmin() if nearest.side == "lower" else series.argmax()
        return float(self.series_of("monthly" if nearest.on in MONTHLY else "mean")[step])

    @cached_property
    def resistance(self) -> float:
        """The effective resistance in m K/W. That of a pipe changes with the fluid's temperature."""
        return resistance_at(self.case, self.fluid_temperature)

    @cached_property
    def supply(self) -> Supply | None:
        """How the heat pump meets the building's demand, if the case has one."""
        pump = self.case.operation.heat_pump
        return None if pump and pump.is_direct else self.served

    @cached_property
    def served(self) -> Supply | None:
        """`supply`, or the like of it for a load on the ground that has capacities or regeneration."""
        operation = self.case.operation
        if operation.demand is None or operation.heat_pump is None:
            return None
        return operation.heat_pump.supply(_demand(operation, self.step), self.entering)

    @property
    def regeneration(self) -> Array:
        """The series of W that are put back into the ground. `heat` is net of them."""
        return self.served.regeneration if self.served else np.zeros(len(self.heat))

    @property
    def extraction(self) -> float:
        """Net kWh that the field takes in a mean year from each m² of its plot, which it must have."""
        assert self.case.plot
        return float(self.heat.mean() * YEAR / HOUR / 1e3 / self.case.plot.land.area)

    @property
    def largest_difference(self) -> float:
        """The most K by which the fluid changes across the heat pump. Regeneration is no part of that."""
        rise = half_rise(self.case, len(self.case.layout))
        return 2 * rise * float(np.abs(self.heat + self.regeneration).max())

    @property
    def as_built(self) -> Case:
        """The `case` with this run's flow and source of regeneration, which then stay under any load."""
        operation = self.case.operation
        if difference := operation.temperature_difference:
            rated = operation.capacity_rate * len(self.case.layout) * difference
            operation = replace(operation, rated_load=rated)
        if (pump := operation.heat_pump) and pump.regeneration:
            pump = pump.built_for(_demand(operation, self.step), self.entering)
            operation = replace(operation, heat_pump=pump)
        return replace(self.case, operation=operation)

    def with_other_pumps(self, demand: Demand, margin: bool = False) -> Callable[[HeatPump], Array]:
        """A function from a heat pump that meets this load's `demand` to the `extremes`.

        It needs no new solve, and is exact for the case's own pump. The flow under a temperature difference
        and the source's power follow the new pump. With `margin`, that plant meets the larger load too.
        """
        operation = self.case.operation
        loads = [self, self.under_margin] if margin and self.under_margin else [self]
        demands = demand, demand.mapped(lambda series: (1 + operation.load_margin) * series)
        stated, *larger = map(Simulation._trials, loads, demands)

        def each_load(pump: HeatPump) -> list[Array]:
            extremes, built, peak = stated(pump, None)
            return [extremes, *(trial(built, peak)[0] for trial in larger)]

        solved = np.array(list(map(Simulation._own_extremes, loads)))
        errors = np.array(each_load(operation.heat_pump or DIRECT)) - solved
        return lambda pump: reduce(_widest, np.array(each_load(pump)) - errors)

    def _trials(self, demand: Demand) -> Callable[[HeatPump, Array | None], tuple[Array, HeatPump, Array]]:
        """A function from a pump, and any load that sets the flow, to this load's extremes and their plant.

        The plant is the pump with its source's power, and the load that has set the flow.
        """
        operation = self.case.operation
        demand = demand.mapped(partial(operation.spanned, step=self.step))
        loop = Loop.of(self.case, self._solution, self._history)
        guess = self.entering
        sample = None
        if Sample.suits([*self._history.inputs[1:], *demand.series], self.step):
            sample = Sample(loop, self.heat)
            loop = sample.loop
            demand = demand.mapped(sample.of)
            guess = sample.of(guess)

        case = replace(self.case, operation=replace(operation, rated_load=None))

        @one_thread()
        def trial(pump: HeatPump, rated: Array | None) -> tuple[Array, HeatPump, Array]:
            supply = pump.supply(demand, guess)
            own = supply.ground + supply.regeneration if rated is None else rated
            flowing = loop.at_flow_for(case, own)
            fluid = flowing.settled(pump, demand, guess) if pump.varies else flowing.fluid(supply.ground)
            if pump.varies and operation.temperature_difference and rated is None:
                own = fluid.own_load(pump, demand)
                fluid = loop.at_flow_for(case, own).fluid(fluid.load)
            return _extremes(operation, fluid, sample, self.step), pump.built_for(demand, fluid.entering), own

        return trial

    @one_thread()
    def limited_under(self, load: Array, on: Limited | None = None) -> Array:
        """`limited` in °C, or `series_of(on)`, under another ground `load`: (steps,) in W, at the same flow.

        No new solve is needed.
        """
        fluid = Loop.of(self.case, self._solution, self._history).fluid(load)
        return limited_series(
            on or self._first_limited, fluid.mean, fluid.entering, self.case.operation.start, self.step
        )

    @one_thread()
    def extremes_if_delayed(self, delays: ArrayLike, settle: bool = True) -> Array:
        """`extremes` (delays, 2 × limits) at this flow, if all loads began `delays` steps into their series.

        Without `settle` it is quicker, and a heat pump's curves stay at their nominal temperature.
        """
        operation = self.case.operation
        operation.check_sizable()
        assert operation.load is not None
        history = self._history
        load = operation.spanned(operation.load, self.step)
        pump = operation.heat_pump
        demand = _demand(operation, self.step) if settle and pump and pump.varies else None
        loop = Loop.of(self.case, self._solution, history)
        sample = None
        if Sample.suits([load, *history.inputs[1:], *(demand.series if demand else ())], self.step):
            sample = Sample(loop, load)
            loop = sample.loop
            load = sample.of(load)
            demand = demand and demand.mapped(sample.of)

        extremes = []
        for delay in np.ravel(delays):
            delayed = partial(np.roll, shift=-delay, axis=-1)
            if self.case.neighbours:
                later = History(delayed(history.inputs), history.step, history.nodes)
                unloaded = Loop.of(self.case, self._solution, later).unloaded
                loop = replace(loop, unloaded=sample.of(unloaded) if sample else unloaded)
            fluid = loop.fluid(delayed(load))
            if pump and demand:
                fluid = loop.settled(pump, demand.mapped(delayed), fluid.entering)
            extremes.append(_extremes(operation, fluid, sample, self.step, delay))
        return np.array(extremes)

    @one_thread()
    def by_surroundings(self) -> tuple[Array, Array]:
        """The series of K that others' heat in the land around adds to `mean_fluid`, and of W to `heat`.

        A load stays as this run has it, so only the heat at a given inlet temperature changes.
        """
        system = copy(self._solution.system)
        system.drift = None
        alone = system.solve()
        mapping = input_map(self.case, alone)
        fluid = self._solution.fluid @ self._map - alone.fluid @ mapping
        steady = History(self._history.inputs[-1:], self.step, self._history.nodes)
        return steady.series(fluid[:, 0, -1:]), steady.series((self._map - mapping)[:, 0, -1:])

    def series_of(self, on: Limited) -> Array:
        """The series of °C that limits `on` it apply to. If monthly, each step has its month's mean."""
        if on == "leaving":
            return self.leaving
        return limited_series(on, self.mean_fluid, self.entering, self.case.operation.start, self.step)

    @property
    def limited(self) -> Array:
        """The series of °C that the operation's `limits` apply to; without any, the mean fluid's."""
        return self.series_of(self._first_limited)

    @property
    def _first_limited(self) -> Limited:
        limits = self.case.operation.limits
        return limits.on if limits else "mean"

    @cached_property
    def under_margin(self) -> "Simulation | None":
        """The field `as_built` under its load and `load_margin`, if it has one, and limits to keep."""
        operation = self.case.operation
        if not (operation.load_margin and operation.limits):
            return None
        return Simulation(self.as_built.with_margin(), self._accuracy, self.step)

    def restated(self, operation: Operation) -> "Simulation":
        """This field under the `operation` whose load and margin make up its own load."""
        stated = Simulation(replace(self.case, operation=operation), self._accuracy, self.step)
        stated.under_margin = self
        return stated

    @property
    def worst(self) -> "Simulation":
        """Of this and `under_margin`, the one that comes nearer to a limit."""
        return max(self.under_margin or self, self, key=lambda one: one.approach().excess)

    @property
    def excess(self) -> float:
        """K by which the `worst` passes a limit. A design keeps its limits if this is not positive."""
        return self.worst.approach().excess

    @property
    def extremes(self) -> Array:
        """The least and the most °C of each limited series, here or `under_margin`: (2 × limits,)."""
        own = self._own_extremes()
        return _widest(own, self.under_margin.extremes) if self.under_margin else own

    def _own_extremes(self) -> Array:
        return np.array([one.temperature for one in self._approaches])

    def approach(self) -> Approach:
        """Of all limits, the one with the least margin, and its hour."""
        return max(*self.approaches(), *self.margins(), key=lambda one: one.excess)

    def approaches(self) -> tuple[Approach, Approach]:
        """The nearest approach to the lower of the operation's `limits`, and that to the upper."""
        if self.case.operation.limits is None:
            raise InputError("needs `entering_limits` or `mean_limits`", "operation.entering_limits")
        return self._approaches[0], self._approaches[1]

    def margins(self) -> list[Approach]:
        """The nearest approach to each side of each limit, lower first. A side without a bound has none."""
        return [one for one in self._approaches if isfinite(one.limit)]

    @cached_property
    def _approaches(self) -> list[Approach]:
        operation = self.case.operation
        return [
            side
            for limits in operation.all_limits
            for side in both_sides(limits, self.series_of(limits.on), operation.start, self.step)
        ]

    def g_function(self, times: Array) -> Array:
        """The g-function (times,) without the neighbours, at `times` in s from one step to the horizon."""
        case = linear_case(self.case)
        if len(self._solution.layouts) == 1:
            return g_of_solution(case.ground, self._solution, times)
        rate = case.operation.capacity_rate
        return g_function(
            case.ground, case.borehole, case.layout, times, rate, self._accuracy, case.layout_paths
        )

    def borehole_heat(self) -> Array:
        """Net MWh that each borehole takes in each year, or part of one: (years, boreholes)."""
        year_ends = self._history.yearly_integrals()
        rates = self._solution.heat_rates[0][:, :, 0] @ self._map * self._circuit.paths.length[:, None]
        return np.diff(np.einsum("ysi,sni->yn", year_ends, rates), axis=0, prepend=0.0) / (1e6 * HOUR)

    def heat_rates(self, depths: ArrayLike, time: float) -> Array:
        """W/m from the ground in each borehole, (boreholes, depths), at `depths` in m and `time` in s."""
        shapes = shapes_at(self._solution.system, np.asarray(depths, dtype=float))
        amounts = np.einsum("snbi,si->nb", self._solution.heat_rates[0], self._weights(time))
        return (amounts[:, None] @ shapes)[:, 0]

    def shares(self) -> Array:
        """Each borehole's part (boreholes,) of the heat in the last year's busiest hour; 0 without heat."""
        last_year_backwards = self.heat[::-1][: ceil(YEAR / self.step)]
        step = len(self.heat) - 1 - int(np.abs(last_year_backwards).argmax())
        heat = self._mean_rates(step) * self._circuit.paths.length
        return heat / heat.sum() if self.heat[step] else np.zeros_like(heat)

    def coldest_wall(self) -> float:
        """The mean wall temperature in °C of the coldest borehole, when the field's wall is coldest."""
        step = int(self.wall.argmin())
        return float(self.wall[step] + self._circuit.walls(self._mean_rates(step)).min())

    def soil_change(self, points: ArrayLike, depths: ArrayLike, times: ArrayLike) -> Array:
        """The change of the soil's temperature that all fields cause, with those in the land around.

        Parameters
        ----------
        points
            Places (n, 2) in plan, m.
        depths
            Below the surface, m.
        times
            Seconds from the start of operation. Each is rounded to a step.

        Returns
        -------
        Array
            K, (times, points, depths).
        """
        steps = [self._steps(time) for time in np.ravel(times)]
        return self._soil.at_steps(*_places(points, depths), steps)

    def soil_temperature(self, points: ArrayLike, depths: ArrayLike, times: ArrayLike) -> Array:
        """°C, (times, points, depths): `undisturbed` plus `soil_change`, whose arguments it has."""
        return self.undisturbed(points, depths, times) + self.soil_change(points, depths, times)

    def undisturbed(self, points: ArrayLike, depths: ArrayLike, times: ArrayLike) -> Array:
        """°C, (times, points, depths), without any borehole: the profile and the seasonal wave.

        The arguments are those of `soil_change`.
        """
        plan, z = _places(points, depths)
        ground = self.case.ground
        since_new_year = self.case.operation.start + np.ravel(times).astype(float)
        return ground.undisturbed(z) + seasonal_wave(ground, plan, z, since_new_year)

    @one_thread()
    def probes(self, probes: ArrayLike, every: int = 24) -> Array:
        """°C at `probes` (n, 3: x, y, depth in m) after each `every` steps, (times, n)."""
        places = np.asarray(probes, dtype=float).reshape(-1, 3)
        times = every * self.step * np.arange(1, self._history.steps // every + 1)
        series = np.empty((len(times), len(places)))
        if not len(places):
            return series
        for depth in np.unique(places[:, 2]):
            level = places[:, 2] == depth
            series[:, level] = self.undisturbed(places[level, :2], depth, times)[..., 0]
        return series + self._soil.regularly(places, every)

    def largest_change(
        self, points: Array, depths: Array, neighbours: bool = True
    ) -> tuple[float, Array, float]:
        """The largest change of the soil's temperature among some places.

        The place is chosen from every fifth day, and then followed hour by hour.

        Parameters
        ----------
        points
            Places (n, 2) in plan, m.
        depths
            Below the surface, m.
        neighbours
            If false, only what this field's own heat causes counts.

        Returns
        -------
        tuple
            The change in K, its place (x, y, depth) in m, and its time in seconds.
        """
        soil = self._soil if neighbours else self._soil.without_drift()
        return soil.largest(points, depths, neighbours)

    def _mean_rates(self, step: int) -> Array:
        weights = self._weights((step + 1) * self.step)
        return np.einsum("sni,si->n", self._solution.heat_rates[0][:, :, 0], weights)

    def _weights(self, time: float) -> Array:
        return np.einsum("sij,sj->si", self._map, self._history.weights(self._steps(time)))

    def _steps(self, time: float) -> int:
        history = self._history
        if not 0 <= time <= (history.steps + 0.5) * history.step:
            raise InputError(f"{time:g} s is outside the operation, 0 to {history.steps * history.step:g} s")
        return min(round(time / history.step), history.steps)


@one_thread()
def quick_extremes(case: Case) -> Array:
    """The least and the most °C, (2 × limits,), of the temperatures that the limits of a `case` apply to.

    They are `Simulation(case).extremes`. Where a heat pump's curves act on loads that repeat every year,
    only a few years are run by the hour, and they may differ by some thousandths of a kelvin.
    """
    operation = case.operation
    if operation.limits is None:
        fluid = Simulation(case).mean_fluid
        return np.array([fluid.min(), fluid.max()])
    if operation.load_margin and not operation.plant_is_known:
        return Simulation(case).extremes
    if operation.load_margin:
        stated = replace(case, operation=replace(operation, load_margin=0.0))
        return _widest(quick_extremes(stated), quick_extremes(case.with_margin()))
    pump = operation.heat_pump
    if case.surroundings_are_bounded or not (pump and pump.varies and operation.load is not None):
        return Simulation(case).extremes
    demand = _demand(operation, HOUR)
    loads = [operation.load, *(one.load for one in case.neighbours if one.load.any())]
    if not Sample.suits([*map(operation.spanned, loads), *demand.series], HOUR):
        return Simulation(case).extremes
    found = []

    def run(flowing: Case) -> Array:
        circuits, history = driven(flowing, DEFAULT_ACCURACY, HOUR)
        solution = system_of(circuits, history.nodes, DEFAULT_ACCURACY).solve()
        sample = Sample(Loop.of(flowing, solution, history), history.inputs[0])
        fluid = sample.settled(pump, demand)
        found.append(_extremes(operation, fluid, sample, HOUR))
        return fluid.own_load(pump, demand.mapped(sample.of))

    run_at_its_flow(case, HOUR, run)
    return found[-1]


def _widest(one: Array, other: Array) -> Array:
    """Of two sets of `Simulation.extremes`, the lower of each least and the higher of each most."""
    is_least = np.arange(len(one)) % 2 == 0
    return np.where(is_least, np.minimum(one, other), np.maximum(one, other))


def _extremes(
    operation: Operation, fluid: Temperatures, sample: Sample | None, step: float, delay: int = 0
) -> Array:
    """`Simulation.extremes` of a `fluid`, in all years or a `sample`, for a start `delay` steps later."""
    extremes = []
    for limits in operation.all_limits:
        # A month may reach from one year of operation into the next, which a sample lacks.
        mean, entering = fluid.mean, fluid.entering
        if sample and limits.on in MONTHLY:
            mean, entering = sample.spread(mean), sample.spread(entering)
        series = limited_series(limits.on, mean, entering, operation.start + delay * step, step)
        extremes += [series.min(), series.max()]
    return np.array(extremes)


def _demand(operation: Operation, step: float) -> Demand:
    """The building's demand over all years."""
    assert operation.demand
    return operation.demand.mapped(partial(operation.spanned, step=step))


def _places(points: ArrayLike, depths: ArrayLike) -> tuple[Array, Array]:
    plan = np.asarray(points, dtype=float).reshape(-1, 2)
    z = np.ravel(depths).astype(float)
    if not (np.isfinite(plan).all() and np.isfinite(z).all() and (z >= 0).all()):
        raise InputError("points must be finite, and depths positive downwards")
    return plan, z
