"""Runs of the design model: what each command needs, and what it adds to a result.

`geostudy.runs.design_result` lists the summary's entries and the arrays. The model is imported only after the
input has been checked, so that an error does not wait for it.
"""

from dataclasses import replace
from typing import TYPE_CHECKING, Any, cast

from geostudy.errors import InputError
from geostudy.files.design_settings import DesignSettings
from geostudy.files.inputs import Inputs, build_case
from geostudy.files.results import Result
from geostudy.files.scenario import Scenario
from geostudy.progress import Progress, portion, silent
from geostudy.runs.design_files import describe, outputs

if TYPE_CHECKING:
    from geostudy.design.simulation import Simulation

__all__ = ["describe", "optimize", "outputs", "plan", "simulate", "size"]

_LONGEST = 500.0  # m, for `size` without a max_length


def simulate(scenario: Scenario, progress: Progress = silent) -> Result:
    """Temperatures for the scenario's layout."""
    _, inputs = _read(scenario, "simulate")
    from geostudy.design.simulation import Simulation

    simulation = Simulation(inputs.case, progress=portion(progress, 0.0, 0.6))
    return _result("simulate", scenario, inputs, simulation, portion(progress, 0.6, 1.0))


def optimize(scenario: Scenario, progress: Progress = silent) -> Result:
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
    summary = {
        "objective": meaning(found.best),
        "objective_sense": "maximise" if maximised else "minimise",
        "objective_initial": sign * score(found.start),
        "objective_final": sign * score(found.best),
        "objective_grid": found.grid and sign * score(found.grid),
        "iterations": found.iterations,
        "gain_over_start": gain(found.best, found.start),
        "gain_over_grid": found.grid and gain(found.best, found.grid),
        "metres_saved": metres_saved(found.best, found.start),
        "start": "given" if len(inputs.case.positions) else "grid" if found.grid else "packed",
        "start_violation": found.start_violation,
    }
    others = {"initial_positions": found.start, "grid_positions": found.grid}
    return _result("optimize", scenario, inputs, found.best, portion(progress, 0.9, 1.0), summary, others)


def size(scenario: Scenario, progress: Progress = silent) -> Result:
    """The shortest length for the scenario's layout."""
    settings, inputs = _read(scenario, "size")
    from geostudy.design.sizing import shortest_length

    best = shortest_length(inputs.case, settings.boreholes.min_length, portion(progress, 0.0, 0.8))
    return _result("size", scenario, inputs, best, portion(progress, 0.8, 1.0))


def plan(scenario: Scenario, progress: Progress = silent) -> Result:
    """Count, layout and length for the scenario's plot and load."""
    settings, inputs = _read(scenario, "plan")
    from geostudy.design.planning import plan_field

    search, shortest = settings.search, settings.boreholes.min_length
    found = plan_field(inputs.case, shortest, search.seed, search.restarts, portion(progress, 0.0, 0.9))
    summary: dict[str, Any] = dict.fromkeys(
        ("grid_count", "grid_length", "grid_total_length", "metres_saved")
    )
    if found.grid:
        count, length = len(found.grid.case.layout), found.grid.case.borehole.length
        saved = count * length - len(found.best.case.layout) * found.best.case.borehole.length
        summary = dict(zip(summary, (count, length, round(count * length, 6), round(saved, 6)), strict=True))
    summary["iterations"] = found.iterations
    others = {"grid_positions": found.grid}
    return _result("plan", scenario, inputs, found.best, portion(progress, 0.9, 1.0), summary, others)


def _result(
    command: str,
    scenario: Scenario,
    inputs: Inputs,
    simulation: "Simulation",
    progress: Progress,
    summary: dict[str, Any] | None = None,
    others: "dict[str, Simulation | None] | None" = None,
) -> Result:
    from geostudy.files.results import new_result
    from geostudy.runs.design_result import findings

    found, arrays = findings(simulation, inputs, cast(DesignSettings, scenario.settings), progress)
    arrays |= {name: other.case.layout for name, other in (others or {}).items() if other}
    return new_result(command, scenario, found | (summary or {}), arrays)


def _read(scenario: Scenario, command: str) -> tuple[DesignSettings, Inputs]:
    """The inputs, if they hold what `command` needs. For size and plan the length is the longest allowed."""
    settings, inputs = cast(DesignSettings, scenario.settings), build_case(scenario)
    case, given, notes = inputs.case, settings.boreholes, list(inputs.notes)
    if command in ("simulate", "size") and len(case.layout) < (given.count or 1):
        raise InputError(
            f"is missing; {command} needs a layout (optimize and plan find one)", "boreholes.positions"
        )
    if command in ("optimize", "plan") and case.plot is None:
        raise InputError(f"is missing; {command} needs the plot's outline", "plot.boundary")
    if command == "optimize" and not len(case.positions) and given.count is None:
        raise InputError("is missing; optimize needs it, or positions to move", "boreholes.count")
    if command in ("simulate", "optimize"):
        if given.length is None and given.max_length == case.borehole.length:
            notes.append(f"boreholes.length is not given; max_length, {given.max_length:g} m, is used.")
        return settings, replace(inputs, notes=tuple(notes))

    case.operation.check_sizable()
    longest = given.max_length or max(case.borehole.length, _LONGEST * (command == "size"))
    if given.max_length is None:
        notes.append(f"boreholes.max_length is not given; lengths up to {longest:g} m are tried.")
    if command == "plan" and (len(case.positions) or given.count):
        notes.append(
            "plan chooses the layout; boreholes.positions and count are not used (drilled ones stay)."
        )
    return settings, replace(inputs, case=case.with_length(longest), notes=tuple(notes))
