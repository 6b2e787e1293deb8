"""The search over the number of boreholes."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from math import ceil
from weakref import WeakValueDictionary

from geostudy.design._allowed import least_length
from geostudy.design._layout.order import renumbered
from geostudy.design._lengths import improvements
from geostudy.design.case import MONTHLY, Case
from geostudy.design.data.months import monthly_means
from geostudy.design.ground import HOUR
from geostudy.design.objective import score
from geostudy.design.resistance import PipeResistance
from geostudy.design.simulation import Simulation
from geostudy.design.sizing import shortened
from geostudy.progress import Progress, portion, silent

# A calibrated estimate's error, as a share of the swing, and as a share of its way from the calibration.
_TRUSTED = 0.005
_DRIFT = 0.3
_RESCUE = 1.15  # a share of the swing that another length may bring down to 1
_PATIENCE = 6  # trials after which the bracket is halved
_BOLDEST = 3  # the most by which one step multiplies the count
_HOPELESS = 1.15  # an estimated share of the swing that no error of the estimate explains
_MAY_GAIN = 2  # times the estimate, by which a faster flow may better the fluid's temperature
_SAME_PLACE = 6  # decimals of a metre to which two layouts agree if they are the same

Layouts = Callable[[int, Progress], tuple[Case, float] | None]
"""From a count of new boreholes to a layout and a quick estimate of its score, or None if none fits."""


def next_count(usage: Mapping[int, float], drilled: int, spreading: float = 1.0) -> int:
    """The count at which the swing would just fit, if it is a + b/count through the two nearest trials.

    With one trial, the term b/count is taken to be the share `spreading` of the swing.
    """
    nearest = sorted(usage, key=lambda count: abs(usage[count] - 1))
    total = nearest[0] + drilled
    used = usage[nearest[0]]
    if len(nearest) > 1:
        slope = (used - usage[nearest[1]]) / (1 / total - 1 / (nearest[1] + drilled))
    else:
        slope = spreading * used * total
    if slope > 0:
        inverse = 1 / total + (1 - used) / slope
    elif used > 1:
        inverse = 0.0
    else:
        inverse = 2 / total
    return ceil(1 / max(inverse, 1 / (_BOLDEST * total))) - drilled


def _has_thinning_flow(case: Case) -> bool:
    """Whether each further borehole slows the flow in all, and so raises their resistance."""
    return bool(case.operation.temperature_difference) and isinstance(
        case.borehole.resistance, PipeResistance
    )


def _worth_trying(failed: Simulation) -> Iterator[int]:
    """The lower counts of new boreholes that may pass where one `failed`, in falling order.

    Fewer boreholes strain the ground more. So they pass only if their faster flow takes the whole excess off
    the drop from the wall to the fluid, R q, as it can where it ends laminar flow.
    """
    solved = failed.worst
    case = solved.case
    pipe = case.borehole.resistance
    assert isinstance(pipe, PipeResistance)
    worst = solved.approach()
    load = monthly_means(solved.heat, case.operation.start / HOUR) if worst.on in MONTHLY else solved.heat
    watts = abs(load[worst.hour - 1])
    drop = watts * solved.resistance / case.total_length
    at_limit = pipe.at(solved.fluid_temperature + worst.limit - worst.temperature)
    for fewer in range(1, len(case.positions)):
        count = len(case.layout) - fewer
        metres = case.total_length - fewer * case.borehole.length
        faster = replace(at_limit, flow=pipe.flow * len(case.layout) / count)
        if _MAY_GAIN * (drop - watts * faster(metres / count, solved.conductivity) / metres) > worst.excess:
            yield len(case.positions) - fewer


class Designs:
    """Solves and sizes layouts of one problem, each once, since different searches often end at the same.

    The cases may differ in their movable boreholes only. None is made shorter than `min_length` m.
    """

    def __init__(self, min_length: float) -> None:
        self.min_length = min_length
        # Only what a search still holds is kept, since a large field's solution takes much memory.
        self._solved = WeakValueDictionary[tuple[float, ...], Simulation]()
        self._sized: dict[Simulation, Simulation] = {}

    def solved(self, case: Case, progress: Progress = silent) -> Simulation:
        """The simulation of a case."""
        key = case.borehole.length, *case.ends.round(_SAME_PLACE).ravel().tolist()
        found = self._solved.get(key) or Simulation(case, progress=progress)
        self._solved[key] = found
        return found

    def sized(self, solved: Simulation, progress: Progress = silent) -> Simulation:
        """A solved layout at its shortest length."""
        found = self._sized.get(solved) or shortened(solved, self.min_length, progress)
        self._sized[solved] = found
        return found


class Counts:
    """The best layout so far for each count of new boreholes, from a source of `layouts`.

    A layout is solved in full when it is asked for, or when its estimate leaves open whether it passes. One
    that fails may still pass at another length up to `longest` m, and is then kept at that.
    """

    def __init__(self, layouts: Layouts, designs: Designs, drilled: int, longest: float) -> None:
        self._layouts = layouts
        self._designs = designs
        self._drilled = drilled
        self._longest = longest
        self._cases: dict[int, Case] = {}
        self._estimates: dict[int, float] = {}
        self._solved: dict[int, Simulation] = {}
        self._calibration: tuple[float, float] | None = None  # an estimate, and its layout's score
        self.usage: dict[int, float] = {}
        """Each count's score, solved or estimated."""

    def solved(self, count: int) -> Simulation:
        """The best layout of a count that has one."""
        if count not in self._solved:
            self.offer(self._cases[count])
        return self._solved[count]

    def offer(self, case: Case, progress: Progress = silent) -> Simulation:
        """Number a layout, solve it, and keep it if it is the best of its count."""
        new = self._designs.solved(renumbered(case), progress)
        count = len(case.positions)
        if case.ground.varies and 1 < score(new) < _RESCUE:
            others = improvements(new, least_length(case, self._designs.min_length), self._longest)
            new = next((other for other in others if other.excess <= 0), new)
        self._solved[count] = min(self._solved.get(count, new), new, key=score)
        self.usage[count] = score(self._solved[count])
        return new

    def passes(self, count: int) -> bool:
        """Whether a layout of this count is known to keep the limits."""
        return count in self.usage and self.solved(count).excess <= 0

    def fewest(self, guess: int, most: int, progress: Progress, spreading: float = 1.0) -> int:
        """The least count that passes; if none does, the greatest that fits (0 if none fits)."""
        count = self._bracketed(guess, most, progress, spreading)
        while count and _has_thinning_flow(self.solved(count).case) and (fewer := self._passing_below(count)):
            count = self._bracketed(fewer, fewer, portion(progress, 1.0, 1.0), spreading)
        return count

    def _passing_below(self, count: int) -> int | None:
        """A lower count that passes, though those between may fail.

        Estimates leave out that the flow slows, and so are too kind. One that fails by far ends the search.
        """
        untried = iter(range(count - 1, 0, -1)) if self.passes(count) else _worth_trying(self.solved(count))
        while fewer := next(untried, None):
            self._fails(fewer, silent)
            if fewer in self._estimates and min(self._estimates[fewer], self.usage[fewer]) > _HOPELESS:
                break
            if self.passes(fewer):
                return fewer
            if fewer in self.usage:
                untried = _worth_trying(self.solved(fewer))
        return None

    def _bracketed(self, guess: int, most: int, progress: Progress, spreading: float) -> int:
        """`fewest`, if every count above one that passes does so too."""
        failing = 0
        beyond = most + 1
        count = guess
        trials = 0
        stride = 1
        while beyond - failing > 1:
            count = min(max(count, failing + 1), beyond - 1)
            fails = self._fails(count, portion(progress, 1 - 0.6**trials, 1 - 0.6 ** (trials + 1)))
            trials += 1
            # Below a count that fits, finding no layout is the search's failure, and no lack of room.
            if fails or (beyond in self.usage and count not in self.usage):
                failing = count
            else:
                beyond = count
            if beyond - failing == 1 and beyond in self.usage and not self.passes(beyond):
                failing = beyond  # its estimate was too kind
                beyond = most + 1
            if not self.usage:
                count -= stride
                stride *= 2
            elif beyond <= most and (beyond not in self.usage or trials > _PATIENCE):
                count = (failing + beyond) // 2
            else:
                count = next_count(self.usage, self._drilled, spreading)
        return beyond if beyond in self.usage else max(self.usage, default=0)

    def _fails(self, count: int, progress: Progress) -> bool:
        """Whether this count fits on the plot, but does not keep the limits."""
        progress(f"Trying {count + self._drilled} boreholes", 0.0)
        if count not in self.usage:
            found = self._layouts(count, portion(progress, 0.0, 0.7))
            if found is None:
                return False
            self._judge(*found, portion(progress, 0.7, 1.0))
        return not self.passes(count) if count in self._solved else self.usage[count] > 1

    def _judge(self, case: Case, estimate: float, progress: Progress) -> None:
        """Record a layout's usage: from its `estimate` if that is trusted, and else by solving it."""
        count = len(case.positions)
        self._cases[count] = case
        self._estimates[count] = estimate
        usage = self._trusted(estimate, case.ground.varies)
        if usage is not None:
            self.usage[count] = usage
            return
        solved = self.offer(case, progress)
        if solved.case.borehole.length == case.borehole.length:
            self._calibration = estimate, score(solved)

    def _trusted(self, estimate: float, other_lengths: bool) -> float | None:
        """The calibrated estimate, if it is sure to be on the right side of 1, at `other_lengths` too."""
        if self._calibration is None:
            return None
        estimated, solved = self._calibration
        if estimated <= 0:
            return None
        usage = estimate * solved / estimated
        sure = abs(usage - 1) > _TRUSTED + _DRIFT * abs(usage - solved)
        may_be_rescued = other_lengths and 1 < usage < _RESCUE
        return usage if sure and not may_be_rescued else None
