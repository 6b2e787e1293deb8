"""A thermal response test: the ground's conductivity and the borehole's resistance from a heated borehole.

Heat into the ground is positive here, as in a test's log.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

from geostudy.arrays import Array
from geostudy.design._solver.correlated import covariance
from geostudy.design._solver.one_borehole import CONDUCTIVITIES, OneBorehole
from geostudy.design._solver.threads import one_thread
from geostudy.design.case import Borehole
from geostudy.design.ground import HOUR, Soil
from geostudy.errors import ConvergenceError, InputError

RESISTANCES = 1e-3, 5.0
"""m K/W between which the resistance is sought."""
UNLOGGED_POWER = 0.05
"""Fraction by which the power may have differed before a log begins; the mains' voltage alone does that."""
_LATE = 0.02  # of the test's duration; a log that begins after that has unlogged power worth counting
# The further heat capacity, as a multiple of that of the ground which the hole replaces: what is expected,
# and its standard deviation. Usual pipes and grouts give 0.2 to 0.8. Where they are described, it stands for
# the water in the rig and its hoses.
_STORAGE = (0.5, 0.3)
_STORAGE_BESIDE_INTERIOR = (0.0, 0.1)
_MOST_STORAGE = 1.5
_IN_THE_GROUT = 0.5  # of the resistance; that heat may as well be stored so far from the fluid, in the grout
_CLASSICAL_START = 5.0  # times r²/α: the usual start of a line-source fit
_UNSTEADY = 0.3  # of the usual power; a full step has faded to this after about r²/α
_WAIT = 3.0  # times r²/α more. With none, cuts left the conductivity of made-up logs 3 % low on average
_OFF = 0.1  # of the usual power
_CLASSICAL_POWER = 0.25  # the line source takes only readings this near to the usual power
_GROUPS = 96  # the fit is to this many means in time, so that noise in the power averages out
_FEWEST = 8  # means, from which three parameters and their noise can be told
_ENDS = 15  # earlier ends of the test at which the fit is repeated
_EARLY = 0.1  # of the fitted time, left out to see whether the estimate rests on it
_TYPICAL = (2.0, 0.1)  # W/(m K) and m K/W: where the fit starts, and the scales of its steps
_NUDGE = 1e-4  # relative step of the differences
_NINETY_FIVE = 1.96  # standard deviations
_Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Log:
    """The readings of a test. Each field is (readings,).

    Parameters
    ----------
    times
        Seconds since the heating began, rising.
    temperature
        The mean of inlet and outlet, in °C.
    power
        In W. Each value holds since the reading before.
    """

    times: Array
    temperature: Array
    power: Array

    @property
    def usual_power(self) -> float:
        """The median W while the heater is on."""
        size = np.abs(self.power)
        return float(np.median(self.power[size >= np.percentile(size, 95) / 2]))


@dataclass(frozen=True)
class Uncertainty:
    """By how much the givens of a test may be off, at 95 %.

    Parameters
    ----------
    heat_capacity
        Those of the ground and of the grout, as a fraction.
    temperature
        The undisturbed ground's, in K.
    power
        The logged power, as a fraction.
    """

    heat_capacity: float = 0.2
    temperature: float = 0.3
    power: float = 0.02


class Estimate(NamedTuple):
    """The ground's `conductivity` in W/(m K), and the borehole's effective `resistance` in m K/W."""

    conductivity: float
    resistance: float


class ResponseTest:
    """The design model, fitted to the log of a test.

    A real borehole stores more heat than the ground it replaces, which a fit would take for a lower
    conductivity. A third unknown, the `storage`, therefore stands for that.

    With the borehole's `interior`, readings count by default from the first. Without it, the time r²/α that
    heat takes to cross the hole is left out after the start, and about four times that after each large
    change of power. Readings never count while the heater is off: the pump may stand too, and the fit would
    lean on the ground's temperature (0.3 K moved it by 17 % in a long recovery).

    Parameters
    ----------
    log
        The readings.
    borehole
        The one that was heated. Its resistance is what the fit finds.
    heat_capacity
        The ground's, in J/(m³ K).
    temperature
        The undisturbed ground's, in °C.
    uncertainty
        Of those givens and of the power; by default `Uncertainty()`.
    start
        The seconds after which readings count; by default as said above.
    end
        The seconds up to which they count; by default all.

    Attributes
    ----------
    estimate : Estimate
        The best fit.
    storage : float
        The further heat capacity at the fluid's temperature, in J/(m K).
    fitted : Array
        The fit's °C at every reading, (readings,).
    used : Array
        Whether each reading counts, (readings,).

    Examples
    --------
    Three days of a line source of 50 W/m, in ground of 2.5 W/(m K) and behind 0.1 m K/W:

    >>> from scipy.special import exp1
    >>> times = HOUR * np.arange(1.0, 73)
    >>> rise = exp1(0.07**2 * 2.3e6 / (4 * 2.5 * times)) / (4 * np.pi * 2.5) + 0.1
    >>> log = Log(times, temperature=10 + 50 * rise, power=np.full(72, 5000.0))
    >>> test = ResponseTest(log, Borehole(100, radius=0.07), heat_capacity=2.3e6, temperature=10)
    >>> print(f"{test.estimate.conductivity:.1f} W/(m K), {test.estimate.resistance:.2f} m K/W")
    2.5 W/(m K), 0.10 m K/W
    """

    @one_thread()
    def __init__(
        self,
        log: Log,
        borehole: Borehole,
        heat_capacity: float,
        temperature: float,
        uncertainty: Uncertainty | None = None,
        start: float | None = None,
        end: float | None = None,
    ) -> None:
        self.log = log
        self._borehole = borehole
        self._capacity = heat_capacity
        self._ground = temperature
        self._uncertainty = uncertainty or Uncertainty()
        self._start = start
        self._end = end
        self._hole = np.pi * borehole.radius**2 * heat_capacity
        self._model = OneBorehole(borehole, heat_capacity, log.times, log.power)
        within = (log.times >= (start or 0.0)) & (log.times <= (end or np.inf))
        within = self._enough(within & (log.power / log.usual_power > _OFF))
        self._prior = _STORAGE_BESIDE_INTERIOR if borehole.interior else _STORAGE

        # Which readings count depends on the conductivity, so a first fit takes them all.
        rough = self._fit(within, np.array([*_TYPICAL, self._prior[0]]), free=2)
        self.used = within
        if not borehole.interior:
            crossing = self._crossing(rough[0])
            begun = log.times >= (crossing if start is None else start)
            self.used = self._enough(within & begun & self._faded(crossing))

        self._best, self._scatter, self._answer = self._weighed(self.used, rough)
        self.estimate = Estimate(*self._best[:2].tolist())
        self.storage = float(self._best[2] * self._hole)
        self.fitted = self._fluid(self._best)

    @cached_property
    @one_thread()
    def half_widths(self) -> dict[str, Estimate]:
        """Half the 95 % interval that each cause alone would give, by its name, in the estimate's units.

        The cause "scatter" includes the storage.
        """
        best = self._best
        given = self._uncertainty
        means = self._means(self.used)
        # A given that is off moves the model's temperatures, and the fit makes up for that.
        moves = {
            "heat capacity": self._fluid(best, capacity=1 - given.heat_capacity) - self.fitted,
            "ground temperature": np.full(len(self.fitted), given.temperature),
            "power": (self.fitted - self._ground) * given.power,
        }
        if self._borehole.interior:
            moves["grout's heat capacity"] = self._fluid(best, grout=1 - given.heat_capacity) - self.fitted
        else:
            moves["unknown build"] = self._fluid(best, behind=_IN_THE_GROUT) - self.fitted
        if self.log.times[0] > _LATE * self.log.times[-1]:
            before = np.where(self.log.times == self.log.times[0], UNLOGGED_POWER * self.log.power, 0.0)
            model = OneBorehole(self._borehole, self._capacity, self.log.times, before)
            moves["power before the log"] = model.rise(Soil(best[0], self._capacity), best[1], self.storage)
        relative = {"scatter": _NINETY_FIVE * np.sqrt(np.abs(np.diag(self._scatter)[:2]))}
        relative |= {cause: np.abs(self._answer @ means(move)) for cause, move in moves.items()}
        return {cause: Estimate(*(best[:2] * width).tolist()) for cause, width in relative.items()}

    @property
    def intervals(self) -> tuple[Estimate, Estimate]:
        """The lower and the upper ends of the 95 % intervals, with the causes taken as independent."""
        best = np.array(self.estimate)
        factor = np.exp(np.minimum(np.linalg.norm(list(self.half_widths.values()), axis=0) / best, 10.0))
        return Estimate(*(best / factor).tolist()), Estimate(*(best * factor).tolist())

    def line_source(self, end: float = np.inf) -> Estimate | None:
        """The classical evaluation up to `end` seconds, if enough readings are steady for it.

        At a steady q W/m, the fluid rises by q (ln(4αt/r²) − γ) / 4πk + q R: a straight line in ln t.
        """
        log = self.log
        hole = self._borehole
        usual = log.usual_power
        begun = log.times >= _CLASSICAL_START * self._crossing(self.estimate.conductivity)
        taken = self.used & begun & (log.times <= end) & (np.abs(log.power / usual - 1) < _CLASSICAL_POWER)
        if taken.sum() < _FEWEST:
            return None
        rate = log.power[taken].mean() / hole.length
        slope, level = np.polyfit(np.log(log.times[taken]), (log.temperature[taken] - self._ground) / rate, 1)
        if slope <= 0:
            return None
        conductivity = 1 / (4 * np.pi * slope)
        ground = np.log(4 * conductivity / (self._capacity * hole.radius**2)) - np.euler_gamma
        return Estimate(float(conductivity), float(level - slope * ground))

    @cached_property
    @one_thread()
    def settling(self) -> dict[float, Estimate]:
        """The estimate by the seconds after which the test might have ended."""
        times = self.log.times[self.used]
        picks = np.linspace(len(times) / 8, len(times) - 1, _ENDS).astype(int)
        estimates = {}
        for end in np.unique(times[picks]).tolist():
            until_then = self.used & (self.log.times <= end)
            if self._suffices(until_then):
                unknowns = self._weighed(until_then, self._best)[0]
                estimates[end] = Estimate(*unknowns[:2].tolist())
        return estimates

    @property
    def drift(self) -> float:
        """The fraction by which the conductivity changes over the second half of the readings that count."""
        times = self.log.times[self.used]
        course = [one.conductivity for one in self.settling.values()]
        return float(course[-1] / np.interp((times[0] + times[-1]) / 2, list(self.settling), course) - 1)

    def disagreeing_start(self) -> "ResponseTest | None":
        """The fit from another start, if its conductivity lies outside this one's interval.

        Where `start` drops early readings, that fit takes them in. Otherwise it drops the first tenth of the
        fitted time. A model that described the whole log would find the same ground either way.
        """
        times = self.log.times[self.used]
        dropped = self._start is not None and self._start > self.log.times[0]
        start = None if dropped else float(times[0] + _EARLY * np.ptp(times))
        try:
            other = ResponseTest(
                self.log, self._borehole, self._capacity, self._ground, self._uncertainty, start, self._end
            )
        except (InputError, ConvergenceError):  # too few readings for a second fit
            return None
        low, high = self.intervals
        return None if low.conductivity <= other.estimate.conductivity <= high.conductivity else other

    def _weighed(self, used: _Mask, guess: Array) -> tuple[Array, Array, Array]:
        """The unknowns, with the log's own storage weighed against the expected one by their variances.

        With them come the covariance of ln k, ln R and the storage, and the matrix by which ln k and ln R
        answer a change in the temperatures' means.
        """
        expected, spread = self._prior
        free = self._fit(used, guess, free=3)
        means = self._means(used)
        here = self._fluid(free)
        nudged = (self._fluid(free + _NUDGE * step) for step in np.diag([*free[:2], 1.0]))
        jacobian = np.column_stack([means(fluid - here) / _NUDGE for fluid in nudged])
        scatter = covariance(means(self.log.times), jacobian, means(self.log.temperature - here))
        gain = scatter[:, 2] / (scatter[2, 2] + spread**2)
        kept = np.eye(3) - np.outer(gain, [0, 0, 1])
        storage = free[2] + gain[2] * (expected - free[2])
        best = self._fit(used, np.append(free[:2], storage), free=2)
        return best, kept @ scatter, (kept @ np.linalg.pinv(jacobian))[:2]

    def _crossing(self, conductivity: float) -> float:
        """r²/α in seconds."""
        return self._borehole.radius**2 * self._capacity / conductivity

    def _fluid(
        self, unknowns: Array, capacity: float = 1.0, grout: float = 1.0, behind: float = 0.0
    ) -> Array:
        """°C at each reading, for `unknowns`: a conductivity, a resistance and a relative storage.

        `capacity` and `grout` scale the heat capacities of the ground and the grout. `behind` is the share
        of the resistance that lies between the fluid and the storage.
        """
        conductivity, resistance, storage = unknowns
        soil = Soil(conductivity, capacity * self._capacity)
        return self._ground + self._model.rise(soil, resistance, storage * self._hole, grout, behind)

    def _fit(self, used: _Mask, guess: Array, free: int) -> Array:
        """The unknowns that fit best, when only the first `free` of them may change."""
        means = self._means(used)
        held = guess[free:]
        least = 0.0 if self._borehole.hollow else -1.0
        lowest, highest = np.transpose([CONDUCTIVITIES, RESISTANCES, (least, _MOST_STORAGE)])[:, :free]

        def misfit(some: Array) -> Array:
            return means(self._fluid(np.append(some, held)) - self.log.temperature)

        found = least_squares(
            misfit,
            np.clip(guess[:free], lowest + _NUDGE, highest - _NUDGE),
            bounds=(lowest, highest),
            x_scale=[*_TYPICAL, 1.0][:free],
            diff_step=[_NUDGE] * free,
            xtol=1e-5,
            ftol=1e-6,
        )
        return np.append(found.x, held)

    def _means(self, used: _Mask) -> Callable[[Array], Array]:
        """From a value for each reading to the means of the `used` ones over equal spans of time."""
        times = self.log.times[used]
        spans = np.minimum(_GROUPS * (times - times[0]) // np.ptp(times), _GROUPS - 1)
        groups = np.unique(spans, return_inverse=True)[1]
        return lambda values: np.bincount(groups, values[used]) / np.bincount(groups)

    def _faded(self, memory: float) -> _Mask:
        """The readings at which no large change of power lies within some `memory` seconds before."""
        log = self.log
        # The power is smoothed over that time and over a tenth of it. Before the log it is taken as steady.
        kept = np.exp(-np.diff(log.times, prepend=0.0)[:, None] / [memory, memory / 10])
        slow = float(np.median(log.power[:10]))
        quick = slow
        change = []
        for power, (slow_kept, quick_kept) in zip(log.power.tolist(), kept.tolist(), strict=True):
            slow = power + slow_kept * (slow - power)
            quick = power + quick_kept * (quick - power)
            change.append(quick - slow)
        # A reading in the first moments of a cut shows it before the smoothed power does.
        jumped = np.abs(np.diff(log.power, prepend=log.power[0])) > abs(log.usual_power) / 2
        unsteady = jumped | (np.abs(change) >= _UNSTEADY * abs(log.usual_power))
        last_unsteady = np.maximum.accumulate(np.where(unsteady, log.times, -np.inf))
        return log.times - last_unsteady > _WAIT * memory

    def _suffices(self, used: _Mask) -> bool:
        return bool(used.sum() >= _FEWEST and len(self._means(used)(self.log.times)) >= _FEWEST)

    def _enough(self, used: _Mask) -> _Mask:
        """The readings `used`, which are refused if they are too few to fit."""
        if self._suffices(used):
            return used
        cause = (
            f"too few of its {len(used):,} readings in {self.log.times[-1] / HOUR:.3g} h can be fitted. "
            "They must lie between `from_hour` and `to_hour` and, unless `boreholes.pipe` is described, "
            "some hours after the start and after any large change of power"
        )
        raise InputError(cause, "test.log")
