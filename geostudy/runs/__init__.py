"""Scenario in, result out: the functions behind the command line, the notebooks and the viewer.

Each model has a module here with its commands, and `cover` has its own. All have the signature of `Command`.
"""

import os
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from geostudy.errors import InputError
from geostudy.files.folders import CORE_FILES, check_writable
from geostudy.files.scenario import Scenario, Source, load_scenario
from geostudy.files.schema.settings import plain
from geostudy.progress import Progress, portion, silent

if TYPE_CHECKING:
    from geostudy.files.results import Result

Folder = str | os.PathLike[str] | None

COMMANDS = {
    "published": ("simulate", "optimize"),
    "design": ("simulate", "optimize", "size", "plan", "cover"),
    "trt": ("trt",),
}
_MODULES = {"published": "published", "design": "design", "trt": "_trt"}


class Command(Protocol):
    """A command of one model.

    With `what_if`, a command that chooses the length also finds it under other inputs, for the report.
    The others have nothing to add.
    """

    def __call__(self, scenario: Scenario, progress: Progress = silent, what_if: bool = True) -> "Result": ...


def simulate(
    scenario: Source, out: Folder = None, *, progress: Progress = silent, figures: bool = True
) -> "Result":
    """Temperatures for a given layout.

    With a `load_margin` and limits, it also tells whether the layout keeps them under the larger load.

    Parameters
    ----------
    scenario : str, path, dict or Scenario
        A TOML file, a bundled name, a result's folder or a dictionary of keys.
        It is of the design model or the published one. Of a design's folder, that design is simulated.
    out : str or path, optional
        A folder in which the result is also saved. An earlier result there is replaced.
    progress : callable, optional
        Called with what is being done and the finished fraction, 0 to 1.
    figures : bool
        Whether the folder gets the figures and the report. It is quicker without.

    Returns
    -------
    Result
        For a design, `arrays["entering"]` (hours,) is the fluid that enters the heat pump in °C, and the
        summary has its range. For the published model, the arrays hold the soil's temperature in K.

    Examples
    --------
    >>> import geostudy
    >>> scenario = {
    ...     "model": "design",
    ...     "ground": {"conductivity": 2.5, "heat_capacity": 2.2e6, "temperature": 11.0},
    ...     "boreholes": {"positions": [[0, 0], [8, 0]], "length": 100.0, "resistance": 0.1},
    ...     "operation": {"years": 1, "load": 4000.0},
    ... }
    >>> result = geostudy.simulate(scenario)
    >>> result.arrays["entering"].shape
    (8760,)
    >>> round(result.summary["entering_min"], 1)
    3.0
    """
    return run("simulate", scenario, out, progress=progress, figures=figures)


def optimize(
    scenario: Source, out: Folder = None, *, progress: Progress = silent, figures: bool = True
) -> "Result":
    """Move the boreholes to better positions, or place `boreholes.count` of them.

    They keep their lengths. With a `load_margin` and limits, layouts are judged under the larger load too.

    Parameters
    ----------
    scenario : str, path, dict or Scenario
        A TOML file, a bundled name, a result's folder or a dictionary of keys.
        It is of the published model, or of the design model with a `plot.boundary`.
    out : str or path, optional
        A folder in which the result is also saved. An earlier result there is replaced.
    progress : callable, optional
        Called with what is being done and the finished fraction, 0 to 1.
    figures : bool
        Whether the folder gets the figures and the report. It is quicker without.

    Returns
    -------
    Result
        As from `simulate`, for the new layout: `arrays["positions"]`, (count, 2) in m. The summary compares
        it with the start, in `objective_initial` and `objective_final`.

    Examples
    --------
    >>> import geostudy
    >>> scenario = {"model": "published", "solver": "green", "grid": {"spacing": 2}}
    >>> result = geostudy.optimize(scenario | {"search": {"max_iterations": 2}})
    >>> result.arrays["positions"].shape
    (16, 2)
    >>> result.summary["objective_final"] < result.summary["objective_initial"]
    True
    """
    return run("optimize", scenario, out, progress=progress, figures=figures)


def size(
    scenario: Source, out: Folder = None, *, progress: Progress = silent, figures: bool = True
) -> "Result":
    """The shortest length with which a given layout keeps the fluid within its limits.

    Parameters
    ----------
    scenario : str, path, dict or Scenario
        A TOML file, a bundled name, a result's folder or a dictionary of keys.
        It is of the design model, with positions, a load and limits.
    out : str or path, optional
        A folder in which the result is also saved. An earlier result there is replaced.
    progress : callable, optional
        Called with what is being done and the finished fraction, 0 to 1.
    figures : bool
        Whether the folder gets the figures and the report, and the summary `what_if`: the lengths under
        other inputs, which the report shows. It is quicker without.

    Returns
    -------
    Result
        As from `simulate`, at that length. The summary has `length` and `total_length` in m, and
        `deciding`: the limit and the hour that decide them. With a `load_margin`, all temperatures are for
        the stated load, but for those in `with_margin`.

    Examples
    --------
    >>> import geostudy
    >>> scenario = {
    ...     "model": "design",
    ...     "ground": {"conductivity": 2.5, "heat_capacity": 2.2e6, "temperature": 11.0},
    ...     "boreholes": {"positions": [[0, 0], [8, 0]], "max_length": 200.0, "resistance": 0.1},
    ...     "operation": {"years": 1, "load": 4000.0, "entering_limits": [0, 25]},
    ... }
    >>> found = geostudy.size(scenario, figures=False).summary
    >>> round(found["length"]), found["deciding"]["side"]
    (73, 'lower')
    """
    return run("size", scenario, out, progress=progress, figures=figures)


def plan(
    scenario: Source, out: Folder = None, *, progress: Progress = silent, figures: bool = True
) -> "Result":
    """Count, layout and length for a plot and a load.

    Parameters
    ----------
    scenario : str, path, dict or Scenario
        A TOML file, a bundled name, a result's folder or a dictionary of keys.
        It is of the design model, with a `plot.boundary`, a load and limits.
    out : str or path, optional
        A folder in which the result is also saved. An earlier result there is replaced.
    progress : callable, optional
        Called with what is being done and the finished fraction, 0 to 1.
    figures : bool
        Whether the folder gets the figures and the report, and the summary `what_if`: the lengths under
        other inputs, which the report shows. It is quicker without.

    Returns
    -------
    Result
        As from `size`, for the chosen layout: `arrays["positions"]`, (count, 2) in m. The summary's
        `metres_saved` compares it with the best regular grid.

    Examples
    --------
    >>> import geostudy
    >>> scenario = {
    ...     "model": "design",
    ...     "ground": {"conductivity": 2.5, "heat_capacity": 2.2e6, "temperature": 11.0},
    ...     "plot": {"boundary": [[0, 0], [20, 0], [20, 10], [0, 10]]},
    ...     "boreholes": {"max_length": 100.0, "resistance": 0.1},
    ...     "operation": {"years": 1, "load": 4000.0, "entering_limits": [0, 25]},
    ... }
    >>> found = geostudy.plan(scenario, figures=False).summary
    >>> found["count"], round(found["length"])
    (2, 70)
    """
    return run("plan", scenario, out, progress=progress, figures=figures)


def cover(
    scenario: Source, out: Folder = None, *, progress: Progress = silent, figures: bool = True
) -> "Result":
    """The largest heating and cooling capacities with which a given field keeps its limits.

    A backup gives the rest. With a `load_margin`, the capacities keep the limits under the larger load too.

    Parameters
    ----------
    scenario : str, path, dict or Scenario
        A TOML file, a bundled name, a result's folder or a dictionary of keys.
        It is of the design model, with positions, a length, a load and limits. Of a design's folder, that
        design is taken. Any capacities in it are set aside.
    out : str or path, optional
        A folder in which the result is also saved. An earlier result there is replaced.
    progress : callable, optional
        Called with what is being done and the finished fraction, 0 to 1.
    figures : bool
        Whether the folder gets the figures and the report. It is quicker without.

    Returns
    -------
    Result
        As from `simulate`, with those capacities, which its scenario holds. The summary has
        `heating_capacity_kw` and `cooling_capacity_kw`, and the fractions of the energy that they deliver,
        `heating_share` and `cooling_share`. They are the building's, or without a COP the ground's.

    Raises
    ------
    InputError
        If the field carries nothing, as where the ground itself is outside the limits.

    Examples
    --------
    >>> import geostudy
    >>> scenario = {
    ...     "model": "design",
    ...     "ground": {"conductivity": 2.5, "heat_capacity": 2.2e6, "temperature": 11.0},
    ...     "boreholes": {"positions": [[0, 0], [8, 0]], "length": 73.0, "resistance": 0.1},
    ...     "operation": {"years": 1, "load": 8000.0, "entering_limits": [0, 25]},
    ... }
    >>> found = geostudy.cover(scenario, figures=False).summary
    >>> round(found["heating_capacity_kw"], 1), round(found["heating_share"], 1)
    (4.0, 0.5)
    """
    return run("cover", scenario, out, progress=progress, figures=figures)


def trt(
    scenario: Source, out: Folder = None, *, progress: Progress = silent, figures: bool = True
) -> "Result":
    """The ground's conductivity and the borehole's resistance, from the log of a thermal response test.

    Parameters
    ----------
    scenario : str, path, dict or Scenario
        A TOML file, a bundled name, a result's folder or a dictionary of keys.
        It has `model = "trt"`, and names the log.
    out : str or path, optional
        A folder in which the result is also saved. An earlier result there is replaced.
    progress : callable, optional
        Called with what is being done and the finished fraction, 0 to 1.
    figures : bool
        Whether the folder gets the figures and the report. It is quicker without.

    Returns
    -------
    Result
        The summary has `conductivity` in W/(m K) and `resistance` in m K/W, each with its interval of 95 %.
        The arrays `hours`, `measured` and `fitted` (readings,) have the mean fluid temperature in °C.

    Examples
    --------
    >>> import geostudy
    >>> found = geostudy.trt("trt-made-up").summary
    >>> round(found["conductivity"], 1), round(found["resistance"], 2)
    (2.4, 0.12)
    """
    return run("trt", scenario, out, progress=progress, figures=figures)


def run(
    command: str, scenario: Source, out: Folder = None, *, progress: Progress = silent, figures: bool = True
) -> "Result":
    """Run a command by its name. The other arguments are those of `simulate`."""
    loaded = scenario_for(command, scenario)
    model = loaded.settings.model
    with loaded.locating_errors():
        if command not in COMMANDS[model]:
            raise InputError(f"the {model} model offers {', '.join(COMMANDS[model])}, not {command}", "model")
        if out is not None:
            check_writable(Path(out), [*CORE_FILES, *loaded.bundle()])
        work = progress if out is None else portion(progress, 0.0, 0.9)
        module = "_capacities" if command == "cover" else _MODULES[model]
        compute: Command = getattr(import_module(f"geostudy.runs.{module}"), command)
        result = compute(loaded, work, what_if=figures)
    if out is not None:
        progress("Drawing and saving" if figures else "Saving", 0.9)
        try:
            result.save(out, figures)
        except InputError as error:  # as on a full disk, which must not cost the answer
            for line in describe(result):
                error.add_note(line)
            raise
    progress("Done", 1.0)
    return result


def scenario_for(command: str, source: Source, changes: Mapping[str, Any] | None = None) -> Scenario:
    """What a command runs. The other arguments are those of `load_scenario`.

    A design's folder stands for its design, unless `plan` or the `changes` ask for another layout.
    """
    changes = changes or {}
    if command == "plan" or not isinstance(source, str | os.PathLike):
        return load_scenario(source, changes)
    folder = Path(source)
    other_layout = changes.keys() & {"boreholes.positions", "boreholes.count"}
    if other_layout or not folder.is_dir():
        return load_scenario(source, changes)
    given = load_scenario(source)
    is_bundled = given.folder != folder.absolute()
    if is_bundled or given.settings.model != "design" or not (folder / "summary.json").is_file():
        return load_scenario(given, changes)
    from geostudy.files.results import saved_design

    design = saved_design(folder, given)
    return load_scenario(design, {**_at_length(design, changes.get("boreholes.length")), **changes})


def _at_length(design: Scenario, length: Any) -> dict[str, Any]:
    """The change that gives a `length` to rows that have their own, which would win over the key."""
    rows = plain(design.settings)["boreholes"].get("positions")
    if not isinstance(length, int | float) or not isinstance(rows, list) or len(rows[0]) < 3:
        return {}
    return {"boreholes.positions": [[x, y, length, *course] for x, y, _, *course in rows]}


def all_files(result: "Result") -> dict[str, bytes]:
    """Everything in a result's folder, by relative name."""
    return result.all_files()


def save(result: "Result", folder: Path) -> None:
    """Write a result's folder."""
    result.save(folder)


def describe(result: "Result") -> list[str]:
    """The findings of a run in a few lines of plain text."""
    from geostudy.files import write

    return write.describe(result)
