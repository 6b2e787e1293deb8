"""Runs of the design model: what each command needs, and what it adds to a result.

The model is imported only after the input has been checked, so that an error does not wait for it.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from math import cos, isclose, radians
from typing import TYPE_CHECKING, cast

from geostudy.design.case import Case
from geostudy.design.data.constants import MAX_TILT
from geostudy.errors import InputError, MissingError
from geostudy.figures import painters
from geostudy.files.findings import IDLE, LEFT_OVER, Account, Finding, aside, idle, told
from geostudy.files.inputs import Inputs, build_case
from geostudy.files.records.design import ApproachEntry, Comparison, OtherLayouts
from geostudy.files.results import Result, new_result
from geostudy.files.scenario import Scenario
from geostudy.files.schema.boreholes import BoreholeSettings
from geostudy.files.schema.design import DesignSettings
from geostudy.files.write.design import describe, outputs
from geostudy.progress import Progress, portion, silent
from geostudy.runs._cover import with_share

if TYPE_CHECKING:
    from geostudy.design.simulation import Approach, Simulation

__all__ = ["describe", "optimize", "outputs", "plan", "simulate", "size"]

_LONGEST = 500.0  # m, for `size` without a max_length


def simulate(scenario: Scenario, progress: Progress = silent, what_if: bool = True) -> Result:
    """Temperatures for the scenario's layout."""
    _, inputs = _read(scenario, "simulate")
    from geostudy.design.simulation import Simulation

    simulation = Simulation(inputs.case, progress=portion(progress, 0.0, 0.6))
    return _result("simulate", scenario, inputs, simulation, portion(progress, 0.6, 1.0))


def optimize(scenario: Scenario, progress: Progress = silent, what_if: bool = True) -> Result:
    """The best positions for the scenario's boreholes."""
    settings, inputs = _read(scenario, "optimize")
    from geostudy.design.objective import meaning, score
    from geostudy.design.placement import gain, metres_saved, place

    search = settings.search
    found = place(
        inputs.case, settings.boreholes.count, search.seed, search.restarts, portion(progress, 0, 0.9)
    )
    maximised = inputs.case.operation.inlet_temperature is not None
    sign = -1 if maximised else 1
    if len(inputs.case.positions):
        start = "given"
    elif found.grid:
        start = "grid"
    else:
        start = "packed"
    summary: Comparison = {
        "objective": meaning(found.best),
        "objective_sense": "maximise" if maximised else "minimise",
        "objective_initial": sign * score(found.start),
        "objective_final": sign * score(found.best),
        "objective_grid": sign * score(found.grid) if found.grid else None,
        "iterations": found.iterations,
        "gain_over_start": gain(found.best, found.start),
        "gain_over_grid": gain(found.best, found.grid) if found.grid else None,
        "metres_saved": None,
        "start": start,
        "start_violation": found.start_violation,
    }
    notes = list(inputs.notes)
    with aside("The drilling that this layout saves", notes):
        summary["metres_saved"] = metres_saved(found.best, found.start)
    inputs = replace(inputs, notes=tuple(notes))
    summary |= _vertical(found.best, found.vertical)
    others: OtherLayouts = {"initial_positions": found.start.case.layout, **_grid(found.grid)}
    return _result("optimize", scenario, inputs, found.best, portion(progress, 0.9, 1.0), summary, others)


def size(scenario: Scenario, progress: Progress = silent, what_if: bool = True) -> Result:
    """The shortest length for the scenario's layout, and with `what_if` that under other inputs."""
    settings, inputs = _read(scenario, "size")
    from geostudy.design.sizing import shortest_length

    with _telling_what_was_read(inputs):
        best = shortest_length(inputs.case, settings.boreholes.min_length, portion(progress, 0.0, 0.6))
    return _result("size", scenario, inputs, best, portion(progress, 0.6, 1.0), what_if=what_if)


def plan(scenario: Scenario, progress: Progress = silent, what_if: bool = True) -> Result:
    """Count, layout and length for the scenario's plot and load. `what_if` is as for `size`."""
    settings, inputs = _read(scenario, "plan")
    from geostudy.design.planning import plan_field
    from geostudy.runs._costs import saving

    search = settings.search
    shortest = settings.boreholes.min_length
    with _telling_what_was_read(inputs):
        report = portion(progress, 0.0, 0.9)
        found = plan_field(inputs.case, shortest, search.seed, search.restarts, report, inputs.prices)
    summary = _beside_grid(found.best, found.grid)
    summary["iterations"] = found.iterations
    summary |= _vertical(found.best, found.vertical)
    summary |= saving(found, inputs.prices)
    return _result(
        "plan", scenario, inputs, found.best, portion(progress, 0.9, 1.0), summary, _grid(found.grid), what_if
    )


@contextmanager
def _telling_what_was_read(inputs: Inputs) -> Iterator[None]:
    """Where no design fits, the cause may be a misread input, so the error carries the notes.

    It also says what share of the load the nearest design would carry.
    """
    try:
        yield
    except InputError as error:
        with_share(error)
        for line in (*inputs.notes, *(f"Warning: {text}" for text in inputs.warnings)):
            error.add_note(line)
        raise


def _beside_grid(best: "Simulation", grid: "Simulation | None") -> Comparison:
    """What the best regular grid needs, if one fits, and the metres that the plan saves beside it."""
    if not grid:
        return {"grid_count": None, "grid_length": None, "grid_total_length": None, "metres_saved": None}
    count = len(grid.case.layout)
    length = grid.case.mean_length
    return {
        "grid_count": count,
        "grid_length": length,
        "grid_total_length": round(count * length, 6),
        "metres_saved": round(count * length - best.case.total_length, 6),
    }


def _vertical(best: "Simulation", vertical: "Simulation | None") -> Comparison:
    """What the same search finds without tilt, if it was allowed any. The gain is in the objective."""
    from geostudy.design.placement import gain

    if vertical:
        return {
            "vertical_count": len(vertical.case.layout),
            "vertical_total_length": round(vertical.case.total_length, 6),
            "gain_over_vertical": gain(best, vertical),
        }
    case = best.case
    if case.plot and case.plot.max_tilt and case.layout_paths.tilt[len(case.drilled) :].any():
        return {"vertical_count": None, "vertical_total_length": None, "gain_over_vertical": None}
    return {}


def _grid(grid: "Simulation | None") -> OtherLayouts:
    return {"grid_positions": grid.case.layout} if grid else {}


def _included(design: "Simulation", settings: DesignSettings) -> Comparison:
    """The margin and the step that a chosen length includes."""

    def entry(one: "Approach") -> ApproachEntry:
        return {
            "on": one.on,
            "side": one.side,
            "limit": one.limit,
            "temperature": one.temperature,
            "hour": one.hour,
        }

    entries = Comparison()
    if settings.operation.load_margin and design.under_margin:
        entries["load_margin"] = settings.operation.load_margin
        entries["with_margin"] = [entry(one) for one in design.under_margin.margins()]
    if settings.boreholes.length_step:
        entries["length_step"] = settings.boreholes.length_step
    return entries


def _result(
    command: str,
    scenario: Scenario,
    inputs: Inputs,
    simulation: "Simulation",
    progress: Progress,
    summary: Comparison | None = None,
    others: OtherLayouts | None = None,
    what_if: bool = False,
) -> Result:
    """The result of a solved case, with the `summary` and the `others` that its command adds."""
    from geostudy.runs._alternatives import alternatives
    from geostudy.runs.design_result import findings

    settings = cast(DesignSettings, scenario.settings)
    sized = command in ("size", "plan")
    if sized:
        summary = (summary or {}) | _included(simulation, settings)
    found, arrays = findings(simulation, inputs, settings, portion(progress, 0.0, 0.5), sized)
    result = new_result(command, scenario, {**found, **(summary or {})}, {**arrays, **(others or {})}, inputs)
    painters.begin(result)  # no figure shows the other lengths
    notes: list[str] = []
    like = inputs.case if command == "size" else None
    lengths = alternatives(simulation, settings, what_if, portion(progress, 0.5, 1.0), notes, like, sized)
    added = told(notes)
    whole = {**result.summary, **lengths}
    whole["notes"] = found["notes"] + added["notes"]
    whole["findings"] = found["findings"] + added["findings"]
    return new_result(command, scenario, whole, result.arrays, inputs)


def _read(scenario: Scenario, command: str) -> tuple[DesignSettings, Inputs]:
    """The inputs, if they hold what `command` needs. For size and plan the length is the longest allowed."""
    settings = cast(DesignSettings, scenario.settings)
    given = settings.boreholes
    inputs = _inputs_to_size(scenario, given) if command == "size" else build_case(scenario)
    case = inputs.case
    _check_layout(case, given, command)
    notes = [*inputs.notes, *(idle(key, reason) for key, reason in settings.idle_keys(command))]
    if command in ("size", "plan"):
        case.operation.check_sizable()
        case = case.with_length(_longest(case, given, command, notes))
        _note_looser_bound(case, given, command, notes)
    else:
        _note_given_length(case, given, command, notes)
    if command == "plan" and (len(case.positions) or given.count):
        text = "plan chooses the layout; `boreholes.positions` and count are not used (drilled ones stay)."
        notes.append(Finding(text, LEFT_OVER, "boreholes.positions", topic=IDLE))
    return settings, replace(inputs, case=case, notes=tuple(notes))


def _note_given_length(case: Case, given: BoreholeSettings, command: str, notes: list[str]) -> None:
    """Say what a command that chooses no length takes from the keys that bound one."""
    length = case.borehole.length
    account = Account(notes, "boreholes.length")
    if given.length is None and given.max_length == length:
        account.assumed(f"`boreholes.length` is not given; `max_length`, {length:g} m, is used.")
    elif given.length is None and given.max_depth and isclose(case.borehole.foot, given.max_depth):
        account.assumed(f"`boreholes.length` is not given; {length:g} m is used, as `max_depth` allows.")
    reason = f"{command} keeps the lengths that it is given"
    step = given.length_step
    new = case.layout_paths.length[len(case.drilled) :].tolist() or [length]
    if step and not all(isclose(one, step * round(one / step)) for one in new):
        notes.append(idle("boreholes.length_step", reason))
    if given.max_length and max(new) > given.max_length:
        notes.append(idle("boreholes.max_length", reason))


def _note_looser_bound(case: Case, given: BoreholeSettings, command: str, notes: list[str]) -> None:
    """Say which of `max_length` and `max_depth` the other overrules. A plan's depth is a vertical one's."""
    if given.max_length is None or given.max_depth is None:
        return
    from geostudy.design.placement import length_to_depth

    if command == "plan":
        case = replace(case, positions=case.positions[:0], paths=None)
    allowed = length_to_depth(replace(case, length_step=None))
    if allowed < given.max_length:
        Account(notes, "boreholes.max_length").left_over(
            f"`max_length`, {given.max_length:g} m, is not reached: `max_depth` allows {allowed:g} m."
        )
    elif allowed > given.max_length:
        Account(notes, "boreholes.max_depth").left_over(
            f"`max_depth`, {given.max_depth:g} m, is not reached: `max_length` allows {given.max_length:g} m."
        )


def _inputs_to_size(scenario: Scenario, given: BoreholeSettings) -> Inputs:
    """Rows without a length are read at `max_length`. Tilted ones that meet there may still be sized."""
    try:
        return build_case(scenario)
    except InputError as error:
        at_longest = given.length is None and (given.max_length or given.max_depth) and not given.drilled
        if at_longest and (error.key or "").endswith(".positions"):
            with suppress(InputError):
                return build_case(scenario.changed({"boreholes.length": given.min_length}))
        raise


def _check_layout(case: Case, given: BoreholeSettings, command: str) -> None:
    """Refuse a case that lacks the layout that `command` takes, or what it needs to find one."""
    if command in ("simulate", "size") and len(case.layout) < (given.count or 1):
        cause = f"{command} needs a layout (optimize and plan find one)"
        raise MissingError(cause, "boreholes.positions")
    if command in ("optimize", "plan") and case.plot is None:
        cause = f"{command} needs the plot's outline"
        if len(case.layout):
            cause += ". A given layout, such as GHEDesigner's pre_designed, is for simulate or size"
        raise MissingError(cause, "plot.boundary")
    if command == "optimize" and not len(case.positions) and given.count is None:
        raise MissingError("optimize needs it, or positions to move", "boreholes.count")


def _longest(case: Case, given: BoreholeSettings, command: str, notes: list[str]) -> float:
    """The longest length that size or plan may choose, in m."""
    if given.max_length is not None:
        return given.max_length
    if given.max_depth is not None:  # at the steepest tilt; the search shortens it to suit the boreholes' own
        return max(given.max_depth / cos(radians(MAX_TILT)), given.min_length)
    longest = max(case.borehole.length, _LONGEST) if command == "size" else case.borehole.length
    Account(notes, "boreholes.max_length").assumed(
        f"`boreholes.max_length` is not given; lengths up to {longest:g} m are tried.",
        amount=longest,
        unit="m",
    )
    return longest
