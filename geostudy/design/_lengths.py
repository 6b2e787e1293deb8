"""The search over the boreholes' length, where a longer one need not do better.

The fluid's extreme on each side is the ground's mean temperature along the boreholes plus a departure. The
first is known at every length. The second falls smoothly, about as 1/length, so a few solved lengths predict
it at all others. The search solves the length that the prediction favours, until the two agree.

`Estimates` and `Secant` are for lengths that are only reported, and need not be right to the centimetre.
"""

from collections.abc import Callable, Iterator

import numpy as np

from geostudy.arrays import Array
from geostudy.design._allowed import at_length, choices
from geostudy.design.case import Case
from geostudy.design.data.steps import rounded_up
from geostudy.design.simulation import Simulation, quick_extremes
from geostudy.progress import Progress, silent

_DEPTHS = 2000  # at which the ground's temperature is tabulated, finer than any log matters to a mean
# Departure × length goes as a power of the length: 0 for an endless borehole, 1 if the length changes
# nothing. A power outside these bounds is noise between two near trials.
_POWERS = -0.5, 1.0
_DOUBT = 0.3  # a predicted departure's relative error, per unit of ln(length)
_MOST_DOUBT = 0.5
_NEAR = 0.01  # in ln(length). A dip this near to a solved length is known already
_PATIENCE = 8  # trials after which the bracket is halved, as a jump at the change to laminar flow needs
_NOTICEABLE = 0.01  # K, the last digit of an excess in a message
_SURE = 3  # times the last prediction's error, by which the centimetre below must be predicted to fail
_MOST_SECANT_TRIALS = 8
_ESTIMATED = 1.0015  # the factor within which an estimated length must be sure
_POWER_DOUBT = 0.1  # by which the power measured nearby, or in a like case, may be off
_QUICK_ERROR = 0.005  # K by which `quick_extremes` may be off
_ASIDE = 1.03  # the factor by which a first trial avoids its guess, so that the next one measures the power
_RUNGS = 2000  # lengths at which a prediction is evaluated, and between which it is straight
_UNMEASURED = 0.1  # of the usual last step, where the slope is still a guess


class Outlook:
    """Predicts a field's extremes at lengths up to `longest`, from those at the lengths that it was told.

    While there is only one, departure × length is taken to go as the length to the given `power`.
    """

    def __init__(self, case: Case, longest: float, power: float = 0.0) -> None:
        top = case.borehole.buried_depth
        self._limits = case.operation.bounds[:, None]
        self._outwards = np.resize([-1.0, 1.0], self._limits.shape)
        self._power = power
        self._lengths = np.linspace(0.0, longest, _DEPTHS + 1)[1:]
        steepness = np.mean(case.ends[:, 1, 2] - top) / case.borehole.length
        middles = top + steepness * (self._lengths - self._lengths[0] / 2)
        self._means = np.cumsum(case.ground.undisturbed(middles)) / np.arange(1, _DEPTHS + 1)
        self._known: dict[float, Array] = {}

    def tell(self, length: float, extremes: Array) -> None:
        """Learn `Simulation.extremes` at one length."""
        self._known[length] = (extremes - self._ground(np.array(length))) * length

    def excess(self, lengths: Array) -> Array:
        """K beyond the limits; negative within them."""
        return self._beyond(lengths).max(axis=0)

    def deciding_side(self, length: float) -> int:
        """Which of the extremes has the least margin at a length."""
        return int(self._beyond(np.array([length])).argmax())

    def share(self, lengths: Array) -> Array:
        """The share of the allowed swing that is used; infinite where the ground is outside the limits."""
        allowed = self._limits - self._ground(lengths)
        within = np.all(self._outwards * allowed > 0, axis=0)
        return np.where(within, np.max(self.departures(lengths) / np.where(within, allowed, 1.0), 0), np.inf)

    def departures(self, lengths: Array) -> Array:
        """K from the ground's temperature to each of the extremes, (2 × limits, lengths)."""
        known = np.log(sorted(self._known))
        logs = np.log(lengths)
        inside = np.clip(logs, known[0], known[-1])
        sides = []
        for products in np.transpose([self._known[length] for length in sorted(self._known)]):
            powers = np.diff(np.log(np.abs(products) + 1e-300)) / np.diff(known)
            if not len(powers):
                powers = np.array([self._power])
            first, last = np.clip(powers[[0, -1]], *_POWERS)
            beyond = np.exp((logs - inside) * np.where(logs < inside, first, last))
            sides.append(np.interp(inside, known, products) * beyond / lengths)
        return np.array(sides)

    def _beyond(self, lengths: Array) -> Array:
        return self._outwards * (self._ground(lengths) + self.departures(lengths) - self._limits)

    def _ground(self, lengths: Array) -> Array:
        return np.interp(lengths, self._lengths, self._means)


def deeper_helps(solved: Simulation, longest: float) -> bool:
    """Whether some length beyond `longest` would use less of the allowed swing than any up to it."""
    outlook = Outlook(solved.case, 2 * longest)
    lengths = np.linspace(0.0, longest, 101)[1:]
    outlook.tell(solved.case.borehole.length, solved.extremes)
    return bool(outlook.share(longest + lengths).min() < outlook.share(lengths).min())


def improvements(
    first: Simulation,
    shortest: float,
    longest: float,
    progress: Progress = silent,
    power: float = 0.0,
    like: Case | None = None,
) -> Iterator[Simulation]:
    """`first`, then its layout at ever better lengths: nearer to the limits, and once within them, shorter.

    The last is the shortest that keeps the limits, to the centimetre or the case's step, or else the nearest
    to keeping them. Unequal lengths keep the proportions that they have in `like`, by default in `first`.
    """
    case = first.case
    outlook = Outlook(case, longest, power)
    lengths = np.union1d(choices(case, shortest, longest), [case.borehole.length])
    tried: dict[int, float] = {}  # the excess, by place in `lengths`
    solved = first
    place = int(np.searchsorted(lengths, case.borehole.length))
    predicted = np.inf
    while True:
        tried[place] = solved.excess
        best = min(tried, key=lambda one: (max(tried[one], 0.0), one))
        if best == place:
            yield solved
        outlook.tell(lengths[place], solved.extremes)
        surprise = abs(tried[place] - predicted) if best == place else np.inf
        following = _next_trial(outlook, lengths, tried, best, surprise)
        if following is None:
            return
        place = following
        predicted = outlook.excess(lengths[[place]])[0]
        progress(f"Trying {lengths[place]:.1f} m", 1 - 0.7 ** len(tried))
        solved = Simulation(at_length(like or case, float(lengths[place])))


def _next_trial(
    outlook: Outlook, lengths: Array, tried: dict[int, float], best: int, surprise: float
) -> int | None:
    """The place in `lengths` to solve next, if any could be better than the `best` so far.

    `surprise` is the error in K with which the best was predicted.
    """
    passing = tried[best] <= 0
    if passing:
        lengths = lengths[: best + 1]
    excess = outlook.excess(lengths)
    known = [place for place in tried if place < len(lengths)]
    excess[known] = [tried[place] for place in known]
    failing = max((place for place in tried if place < best), default=-1)
    open_below = passing and best - failing > 1 and excess[best - 1] <= _SURE * surprise
    if open_below and len(tried) >= _PATIENCE:
        return (failing + best) // 2
    within = np.flatnonzero(excess <= 0)
    if len(within) and within[0] != best:
        return int(within[0])
    if open_below:
        return best - 1

    # The prediction may miss a narrow range of passing lengths, so look into each dip that is in doubt.
    padded = np.pad(excess, 1, constant_values=np.inf)
    dips = np.flatnonzero((excess < padded[:-2]) & (excess <= padded[2:]))
    distance = np.abs(np.log(lengths[dips, None] / lengths[known])).min(axis=1)
    doubt = np.minimum(_DOUBT * distance, _MOST_DOUBT) * np.abs(outlook.departures(lengths[dips])).max(axis=0)
    promising = (excess[dips] < doubt) | (excess[dips] < tried[best] - _NOTICEABLE)
    dips = dips[promising & (distance > _NEAR)]
    return int(dips[excess[dips].argmin()]) if len(dips) else None


class Estimates:
    """The shortest lengths, from `shortest` to `longest` m, at which like cases keep their limits.

    Their departures fall with the length in much the same way. So each search starts from the power that the
    last one measured, and most take one or two solves. The first begins a little aside, to measure it.
    """

    def __init__(self, shortest: float, longest: float) -> None:
        self._lengths = np.geomspace(shortest, longest, _RUNGS)
        self._power: float | None = None

    def predicted(self, case: Case, extremes: Array) -> float:
        """The length for a `case` with these `extremes` in °C at its own; infinite if none seems to do."""
        outlook = self._outlook(case)
        outlook.tell(case.borehole.length, extremes)
        return self._first_within(outlook)

    def found(self, case: Case, guess: Array) -> float | None:
        """The length to 0.15 %, from a `guess` of the extremes; `None` if a few trials leave it open.

        With a step, it is the multiple that keeps the limits.
        """
        outlook = self._outlook(case)
        length = self.predicted(case, guess)
        if np.isinf(length):
            length = case.borehole.length
        elif self._power is None:
            length = max(length / _ASIDE, self._lengths[0])
        tried: list[float] = []
        while np.isfinite(length) and length not in tried and len(tried) < _PATIENCE:
            tried.append(length)
            outlook.tell(length, quick_extremes(case.with_length(length)))
            length = self._first_within(outlook)
            if np.isfinite(length) and self._is_sure(outlook, length, tried):
                return self._multiple(case, outlook, length, tried[-1])
        return None

    def _multiple(self, case: Case, outlook: Outlook, length: float, trial: float) -> float | None:
        """A `length` estimated from a last `trial`, rounded up to the step. A multiple in doubt is solved."""
        step = case.length_step
        if not step:
            return length
        nearest = float(rounded_up(max(length - step / 2, self._lengths[0]), step))
        is_near = abs(np.log(nearest / length)) < np.log(_ESTIMATED)
        excess = outlook.excess(np.array([nearest]))[0]
        in_doubt = is_near and abs(excess) < _QUICK_ERROR + self._doubt(outlook, nearest, trial)
        if in_doubt and nearest <= self._lengths[-1] and Simulation(case.with_length(nearest)).excess <= 0:
            return nearest
        above = nearest + step if in_doubt or (nearest < length and excess > 0) else nearest
        # A longer borehole may do worse.
        doubt = _DOUBT * np.log(above / length) ** 2 * np.abs(outlook.departures(np.array([above]))).max()
        is_sure = above <= self._lengths[-1] and outlook.excess(np.array([above]))[0] < -doubt
        return float(rounded_up(above, step)) if is_sure else None

    def _outlook(self, case: Case) -> Outlook:
        return Outlook(case, self._lengths[-1], self._power or 0.0)

    def _first_within(self, outlook: Outlook) -> float:
        excess = outlook.excess(self._lengths)
        within = np.flatnonzero(excess <= 0)
        if not len(within):
            return np.inf
        around = [within[0], max(within[0] - 1, 0)]
        return float(np.interp(0.0, excess[around], self._lengths[around]))

    def _is_sure(self, outlook: Outlook, length: float, tried: list[float]) -> bool:
        """Whether the limits are kept just above `length`, and not just below, even if the power is off."""
        if length == tried[-1]:
            return True
        side = outlook.deciding_side(length)
        pair = np.array(tried[-2:])
        apart = np.log(pair[-1] / pair[0])
        if abs(apart) > _NEAR:  # nearer trials measure noise
            products = np.abs(outlook.departures(pair)[side] * pair) + 1e-300
            self._power = float(np.clip(np.log(products[1] / products[0]) / apart, *_POWERS))
        if self._power is None and len(tried) == 1:
            return False
        doubt = self._doubt(outlook, length, tried[-1])
        below, above = outlook.excess(np.array([length / _ESTIMATED, length * _ESTIMATED]))
        return bool(above < -doubt and below > doubt)

    def _doubt(self, outlook: Outlook, length: float, trial: float) -> float:
        """K by which the excess at `length` may be off, as it is predicted from a `trial` at another."""
        power_doubt = 1.0 if self._power is None else _POWER_DOUBT
        departure = outlook.departures(np.array([length]))[outlook.deciding_side(length), 0]
        return float(power_doubt * abs(np.log(length / trial) * departure))


class Secant:
    """Finds a length from `shortest` to `longest` m at which a miss, such as that of an objective, is zero.

    A miss is nearly linear in 1/length, and `slope` is a guess of how it rises with that. A last step below
    the share `near` of the length is taken untried.
    """

    def __init__(self, shortest: float, longest: float, slope: float, near: float) -> None:
        self._shortest = shortest
        self._longest = longest
        self._slope = slope
        self._near = near

    def zero(
        self, miss_at: Callable[[float], float], length: float, miss: float, known: bool = False
    ) -> float | None:
        """The length at which `miss_at` is zero, from its `miss` at one `length`: a guess, unless `known`.

        It is `shortest` if even that has no miss, and `None` if no length is found without one.
        """
        slope = self._slope
        near = _UNMEASURED * self._near
        last = (length, miss) if known else None
        inverse = 1 / length - miss / slope
        for _ in range(_MOST_SECANT_TRIALS):
            length = self._bounded(inverse)
            miss = miss_at(length)
            if length == self._shortest and miss <= 0:
                return length
            if last and last[0] != length:
                slope = (miss - last[1]) / (1 / length - 1 / last[0])
                near = self._near
            if slope <= 0 or (length == self._longest and miss > 0):  # longer is no better
                return None
            inverse = 1 / length - miss / slope
            if abs(inverse * length - 1) < near:
                return self._bounded(inverse)
            last = length, miss
        return None

    def _bounded(self, inverse: float) -> float:
        if inverse <= 1 / self._longest:
            return self._longest
        return max(1 / inverse, self._shortest)
