"""What would change the answer: the length that one layout needs when one input is another."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from geostudy.arrays import Array
from geostudy.design._allowed import clear_length, least_length
from geostudy.design._lengths import Estimates, deeper_helps
from geostudy.design._solver.drift import final_drift
from geostudy.design.case import Case, Surroundings
from geostudy.design.data.months import MONTH_STARTS, month_and_day
from geostudy.design.ground import HOUR, HOURS_PER_YEAR, Ground, Soil
from geostudy.design.simulation import Simulation
from geostudy.design.sizing import NoDesign, shortest_length
from geostudy.errors import InputError

# Each is about what a good survey leaves uncertain.
CONDUCTIVITY = 0.9
"""The factor on the conductivity."""
TEMPERATURE = 1.0
"""K by which the ground is less favourable."""
LOAD = 1.1
"""The factor on the load."""
LAND = 0.5
"""The share of the land around that takes as much heat for each m² as the plot does."""

_DEEPEST = 1000.0  # m, up to which a length is sought; or twice the design's own, if that is more
# The wall's departure goes about as 1/k to this power, since a better conductor also spreads heat farther.
_BY_CONDUCTIVITY = 0.85  # it only saves trials
_ALIKE = 0.003  # of the length. A heat pump's curves change so small a difference between starts by far less


class Lengths:
    """The mean lengths in m at which variants of a `solved` case just keep its limits, to about 0.2 %.

    None is below `min_length` m. A length is `None` if none keeps the limits, and an `InputError` is raised
    if the boreholes' paths meet before one does. Lengths keep the load margin and the step, but not
    `max_depth`. Unequal ones have the proportions of `like`, the case that was sized, if that is given.
    Each variant has the flow, the capacities and the source of regeneration of the solved case.
    """

    def __init__(self, solved: Simulation, min_length: float, like: Case | None = None) -> None:
        # Where the larger load decides, it does so in the variants too, and the other need not be solved.
        solved = solved.worst
        case = replace(solved.as_built, max_depth=None)
        if like and case.length_step:
            case = replace(case, paths=like.with_length(case.borehole.length).paths)
        self._solved = solved
        self._case = case
        self._extremes = solved.extremes
        self._by_land = _by_land(case)
        self._shortest = least_length(case, min_length)
        self._reach = max(_DEEPEST, 2 * case.borehole.length)
        self._longest = clear_length(case, self._reach)
        self._estimates = Estimates(self._shortest, self._longest)

    def in_ground(self, ground: Ground) -> float | None:
        """The length in another ground."""
        case = self._case
        depths = case.borehole.buried_depth, case.borehole.foot
        ratio = case.ground.average(*depths).conductivity / ground.average(*depths).conductivity
        factor = 1 + self._in_ground * (ratio**_BY_CONDUCTIVITY - 1)
        return self._needed(replace(case, ground=ground), self._widened(factor))

    def among(self, surroundings: Surroundings | None) -> float | None:
        """The length with these `surroundings` in place of the case's own, or with none."""
        case = replace(self._case, surroundings=surroundings)
        return self._needed(case, self._extremes + _by_land(case) - self._by_land)

    def poorer_conductivity(self) -> float | None:
        """The length if every soil conducts less by `CONDUCTIVITY`, at the same undisturbed temperatures."""

        def poorer(soil: Soil) -> Soil:
            return replace(soil, conductivity=CONDUCTIVITY * soil.conductivity)

        ground = self._case.ground
        second = ground.second_soil and replace(ground.second_soil, soil=poorer(ground.second_soil.soil))
        layers = tuple(map(poorer, ground.layers))
        flux = CONDUCTIVITY * ground.heat_flux
        return self.in_ground(replace(ground, layers=layers, second_soil=second, heat_flux=flux))

    def poorer_temperature(self) -> float | None:
        """The length if the ground is nearer to the deciding limit by `TEMPERATURE`."""
        case = self._case
        shift = TEMPERATURE if self._solved.approach().side == "upper" else -TEMPERATURE
        profile = tuple((depth, value + shift) for depth, value in case.ground.profile)
        ground = replace(case.ground, temperature=case.ground.temperature + shift, profile=profile)
        return self._needed(replace(case, ground=ground), self._extremes + shift)

    def greater_load(self) -> float | None:
        """The length if the load, or the building's demand, is greater by `LOAD`. The plant stays."""
        return self._needed(self._case.with_load(LOAD), self._widened(LOAD))

    def worst_start(self) -> tuple[int, float | None]:
        """The month in which to start, 1 to 12, that needs the longest boreholes, and their length.

        The solved case is taken to be sized. Its own start is the answer if no other needs more.
        """
        case = self._case
        sized = self._solved.case.mean_length
        start = round(case.operation.start / HOUR)
        delays = np.union1d([0], (MONTH_STARTS - start) % HOURS_PER_YEAR)
        extremes, lengths = self._starts(delays, settle=False)
        pump = case.operation.heat_pump
        if pump and pump.varies and lengths.max() > (1 + _ALIKE) * lengths.min():
            extremes, lengths = self._starts(delays, settle=True)
        # A tie goes to the earliest, and so to the planned start.
        worst = int(np.argmax(np.round(lengths, 2)))
        if worst:
            length = self._needed(_delayed(case, int(delays[worst])), extremes[worst])
            if length is None or length > sized:
                return month_and_day(start + delays[worst])[0], length
        return case.operation.first_month, sized

    def _starts(self, delays: np.ndarray, settle: bool) -> tuple[Array, Array]:
        """The extremes (delays, 2) at the design's length, and the lengths that they predict.

        The first delay is none, and takes out the error that all share.
        """
        extremes = self._solved.extremes_if_delayed(delays, settle)
        extremes += self._extremes - extremes[0]
        return extremes, np.array([self._estimates.predicted(self._case, one) for one in extremes])

    @cached_property
    def _in_ground(self) -> float:
        """The share of the fluid's deciding departure that is the ground's, and not the borehole's."""
        solved = self._solved
        step = round(solved.approach().hour * HOUR / solved.step) - 1
        in_ground = abs(solved.wall[step] - solved.reference)
        in_borehole = abs(solved.approach().temperature - solved.wall[step])
        return float(in_ground / (in_ground + in_borehole)) if in_ground else 0.0

    def _widened(self, factor: float) -> Array:
        """The design's extremes, `factor` times as far from the ground's temperature and its drift."""
        reference = self._solved.reference + self._by_land
        return reference + factor * (self._extremes - reference)

    def _needed(self, case: Case, guess: Array) -> float | None:
        """`guess` has the extremes in °C that the case is thought to reach at the design's length."""
        case = case.with_drilled_fixed()
        each_rounded = case.length_step and np.ptp(case.layout_paths.length[len(case.drilled) :])
        length = None if each_rounded else self._estimates.found(case, guess)
        if length is not None:
            return case.with_length(length).mean_length
        try:
            return shortest_length(case.with_length(self._longest), self._shortest).case.mean_length
        except NoDesign as error:
            if self._longest < self._reach and deeper_helps(error.nearest, self._longest):
                cause = f"the limits need more than {self._longest:g} m, where the boreholes' paths meet"
                raise InputError(cause, "boreholes.positions") from None
            return None


def _by_land(case: Case) -> Array:
    """About the K that the land around adds to each extreme. It is slow, so only one side gets them."""
    kelvin = final_drift(case).mean()
    return np.tile([min(kelvin, 0.0), max(kelvin, 0.0)], len(case.operation.all_limits))


def _delayed(case: Case, delay: int) -> Case:
    """The case with all loads begun `delay` hours into their series."""
    operation = case.operation

    def later(series: Array) -> Array:
        return np.roll(operation.spanned(series), -delay)

    assert operation.load is not None
    demand = operation.demand and operation.demand.mapped(later)
    neighbours = tuple(replace(one, load=later(one.load)) for one in case.neighbours)
    month, day = month_and_day(operation.start / HOUR + delay)
    delayed = replace(operation, load=later(operation.load), demand=demand, first_month=month, first_day=day)
    return replace(case, operation=delayed, neighbours=neighbours)
