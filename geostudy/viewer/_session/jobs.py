"""One visitor's runs: the one under way in a thread, and a bounded cache of those that finished."""

import logging
import threading
import weakref
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import cast

from geostudy import mesh, runs
from geostudy.errors import ConvergenceError, InputError
from geostudy.files.results import Result
from geostudy.files.scenario import Scenario
from geostudy.files.schema.design import DesignSettings
from geostudy.files.schema.published import PublishedSettings
from geostudy.viewer._session.draft import Checked

MAX_RESULTS = 8
MAX_RESULT_BYTES = 200_000_000
_TYPICAL_PEAK = 40.0  # W/m, only to guess how many boreholes a plan will need
_slots = threading.Semaphore(2)  # runs at one time, of all visitors

Solve = Callable[..., Result]
"""Takes a command, a scenario and `progress`, as `runs.run` does."""

_Sizes = list[tuple[float, int, str]]
"""Amounts in a request, each with its limit and what it counts."""


class _AbandonedError(Exception):
    """Raised into a run from its progress report."""


@dataclass
class Job:
    """A run in a thread. It knows nothing of Streamlit: the page polls it."""

    command: str
    fingerprint: str
    stage: str = "Starting"
    fraction: float = 0.0
    outcome: Result | InputError | None = None
    abandoned: threading.Event = field(default_factory=threading.Event)
    finished: threading.Event = field(default_factory=threading.Event)

    def work(self, scenario: Scenario, solve: Solve) -> None:
        """Wait for a free slot, and run."""
        try:
            while not _slots.acquire(timeout=0.2):
                self._report("Waiting for other runs to end", 0.0)
            try:
                self.outcome = solve(self.command, scenario, progress=self._report)
            finally:
                _slots.release()
        except _AbandonedError:
            pass
        except InputError as error:
            self.outcome = error.with_traceback(None)
        except ConvergenceError as error:
            self.outcome = InputError(f"The run did not converge: {error}")
        except Exception as error:
            logging.getLogger(__name__).exception("geostudy %s failed", self.command)
            self.outcome = InputError(f"The run failed ({type(error).__name__}); the server's log has more.")
        finally:
            self.finished.set()

    def _report(self, stage: str, fraction: float) -> None:
        if self.abandoned.is_set():
            raise _AbandonedError
        self.stage = stage
        self.fraction = min(max(fraction, self.fraction), 1.0)


class Runner:
    """`result` is the last one asked for, and `fingerprint` that of its inputs."""

    def __init__(self, solve: Solve | None = None) -> None:
        self._solve = solve
        self.job: Job | None = None
        self.result: Result | None = None
        self.previous: Result | None = None  # the one that it replaced
        self.fingerprint = ""
        self.failure: tuple[str, InputError] | None = None  # with the fingerprint of the inputs at fault
        self.refusal: tuple[str, str] | None = None  # fingerprint and reason
        self.command = ""  # the last one asked for
        self.answered = ""  # the one that gave `result`
        self.unseen = False  # whether `result` has yet to be brought to the front
        self._cache: OrderedDict[tuple[str, str], Result] = OrderedDict()

    def start(self, command: str, checked: Checked) -> None:
        """Run a command in place of the one under way, unless it is cached or too large."""
        if checked.scenario is None or checked.error:
            return
        self.abandon()
        self.command = command
        self.failure = None
        self.refusal = None
        if cached := self._cache.get((command, checked.fingerprint)):
            self.keep(cached, checked.fingerprint, command)
        elif reason := _too_large(command, checked):
            self.refusal = checked.fingerprint, reason
        else:
            self.job = Job(command, checked.fingerprint)
            # A visitor who has left needs no result.
            self._on_leaving = weakref.finalize(self, self.job.abandoned.set)
            solve = self._solve or runs.run
            threading.Thread(target=self.job.work, args=[checked.scenario, solve], daemon=True).start()

    def abandon(self) -> None:
        """Stop the run under way at its next report."""
        if self.job:
            self._on_leaving()
            self.job = None

    def collect(self) -> bool:
        """Take the outcome of a run that has ended, and say whether there was one."""
        job = self.job
        if job is None or not job.finished.is_set():
            return False
        if isinstance(job.outcome, Result):
            self.keep(job.outcome, job.fingerprint, job.command)
        elif job.outcome:
            self.failure = job.fingerprint, job.outcome
        self.abandon()
        return True

    def keep(self, result: Result, fingerprint: str, command: str = "") -> None:
        """Make this the result to show, and drop the least recently used ones beyond the bounds."""
        if result is not self.result:
            self.previous = self.result
        self.result = result
        self.fingerprint = fingerprint
        self.answered = command or result.summary["command"]
        self.unseen = True
        cache = self._cache
        key = (self.answered, fingerprint)
        cache[key] = result
        cache.move_to_end(key)
        while len(cache) > MAX_RESULTS or sum(map(size_of, cache.values())) > MAX_RESULT_BYTES:
            cache.popitem(last=False)

    def held(self) -> list[Result]:
        """Every result that this keeps in memory."""
        return [*self._cache.values(), *filter(None, (self.result, self.previous))]


def size_of(result: Result) -> int:
    """The bytes in a result's arrays and files."""
    arrays = sum(array.nbytes for array in result.arrays.values())
    return arrays + sum(map(len, result.scenario.files.values()))


def runs_fdm(settings: PublishedSettings, command: str) -> bool:
    """Whether a command uses the finite differences."""
    return settings.solver in ("both", "fdm") and (settings.output.compare_optimum or command != "optimize")


def _too_large(command: str, checked: Checked) -> str | None:
    """Why a request is more than a page should wait for."""
    settings = cast(Scenario, checked.scenario).settings
    if isinstance(settings, PublishedSettings):
        sizes = _published_sizes(command, settings)
    elif isinstance(settings, DesignSettings):
        sizes = _design_sizes(command, settings, checked)
    else:
        return None  # the reader bounds a response test's log
    for size, limit, things in sizes:
        if size > limit:
            return f"it has {size:,.0f} {things}, and the page takes {limit:,}"
    return None


def _published_sizes(command: str, settings: PublishedSettings) -> _Sizes:
    x, y, z = (axis.cells + 1 for axis in mesh.axes(settings.problem()))
    steps = settings.time.steps
    sizes: _Sizes = [
        (len(settings.positions()), 100, "exchangers"),
        (steps, 1_000, "time steps"),
        (x * y, 100_000, "nodes in a plane"),
    ]
    if runs_fdm(settings, command):
        updates = x * y * z * steps * settings.grid.substeps
        sizes.append((updates / 1e6, 20_000, "million updates of FDM nodes"))
    if command == "optimize":
        sizes.append((settings.search.max_iterations, 1_000, "iterations"))
    return sizes


def _design_sizes(command: str, settings: DesignSettings, checked: Checked) -> _Sizes:
    assert checked.inputs
    case = checked.inputs.case
    output = settings.output
    searching = command in ("optimize", "plan")
    count: float = settings.boreholes.count or len(case.layout)
    if command == "plan" and case.operation.load is not None:
        length = settings.boreholes.max_length or case.borehole.length
        count = abs(case.operation.load).max() / (_TYPICAL_PEAK * length)
    count += sum(len(neighbour.positions) for neighbour in case.neighbours)
    boreholes = "boreholes, judged by the peak load" if command == "plan" else "boreholes"
    tilting = searching and settings.boreholes.max_tilt > 0
    return [
        (count, 200 if searching else 500, boreholes),
        (count if tilting else 0, 60, "boreholes that may tilt"),
        (settings.operation.years, 100, "years"),
        (settings.search.restarts if searching else 0, 20, "restarts"),
        (output.map_points**2 * len(output.map_years or [0]), 1_000_000, "points in the soil maps"),
        (len(output.probes), 100, "probes"),
    ]
