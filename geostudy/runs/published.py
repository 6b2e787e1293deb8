"""Runs of the published model."""

from typing import TYPE_CHECKING, cast

from geostudy import mesh
from geostudy.errors import InputError
from geostudy.files.findings import UNUSUAL, Finding, Told, told
from geostudy.files.scenario import Scenario
from geostudy.files.schema.published import SOLVER_NAMES, PublishedSettings
from geostudy.files.write.published import describe, outputs
from geostudy.problem import Search
from geostudy.progress import Progress, portion, silent

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from geostudy.arrays import Array
    from geostudy.files.records.published import PublishedArrays, PublishedFindings, PublishedSummary
    from geostudy.files.results import Result

    PublishedResult = Result[PublishedSummary, PublishedArrays]

__all__ = ["SOLVER_NAMES", "describe", "optimize", "outputs", "simulate"]

_SOLVERS = {"both": ["green", "fdm"], "green": ["green"], "fdm": ["fdm"], "bessel": ["bessel", "green"]}
_ROUNDING = 1024  # parts of a kelvin to which the planes are rounded, so that they compress


def simulate(scenario: Scenario, progress: Progress = silent, what_if: bool = True) -> "PublishedResult":
    """Temperatures for the scenario's layout, by its solver or pair of solvers."""
    settings = cast(PublishedSettings, scenario.settings)
    solvers = _SOLVERS[settings.solver]
    positions = settings.positions()
    if "fdm" in solvers:
        mesh.check_fdm(settings.problem(), positions)
    from geostudy.files.results import new_result

    summary, arrays = _temperatures(settings, positions, solvers, progress)
    return new_result("simulate", scenario, {**summary, **_told(settings, arrays)}, arrays)


def optimize(scenario: Scenario, progress: Progress = silent, what_if: bool = True) -> "PublishedResult":
    """Move the exchangers, then find the temperatures for the new layout."""
    settings = cast(PublishedSettings, scenario.settings)
    problem = settings.problem()
    solvers = _SOLVERS[settings.solver if settings.output.compare_optimum else "green"]
    problem.until_search()
    if "fdm" in solvers:
        mesh.check_fdm(problem, [])
    from geostudy.files.results import new_result
    from geostudy.objective import judged
    from geostudy.optimization import STOP_REASONS, descend

    descent = descend(problem, settings.positions(), portion(progress, 0.0, 0.4))
    warnings: list[str] = list(descent.doubts)
    if problem.search.rule == "ring" and problem.search.fraction != Search.fraction:
        warnings.append('`search.fraction` was not used: it applies only with `search.rule` = "neighbour".')
    if "fdm" in solvers:
        try:
            mesh.check_fdm(problem, descent.positions)
        except InputError as error:
            solvers = ["green"]
            warnings.append(f"The FDM was left out: {error.cause.marked}.")
    summary, arrays = _temperatures(settings, descent.positions, solvers, portion(progress, 0.4, 1.0))
    summary["objective_initial"] = descent.objective[0]
    summary["objective_final"] = descent.objective[-1]
    summary["iterations"] = descent.iterations
    summary["stop_reason"] = descent.stop_reason
    summary["stop_message"] = STOP_REASONS[descent.stop_reason]
    if problem.green.interference:
        start, end = (judged(problem, descent.path[step]) for step in (0, -1))
        summary["together"] = {
            "objective_initial": start.objective,
            "objective_final": end.objective,
            "gain_in_heat": end.soil_heat / start.soil_heat - 1 if start.soil_heat else 0.0,
        }
    arrays["path"] = descent.path
    arrays["objective"] = descent.objective
    return new_result("optimize", scenario, {**summary, **_told(settings, arrays, *warnings)}, arrays)


def _told(settings: PublishedSettings, arrays: "PublishedArrays", *more: str) -> Told:
    """A run's warnings: on its inputs, on its temperatures, and any `more`."""
    overshoot = _overshoot(settings, arrays["green"]) if "green" in arrays else []
    texts = (*settings.problem().doubts(), *overshoot, *more)
    return told(Finding(text, UNUSUAL, matters=True) for text in texts)


def _overshoot(settings: PublishedSettings, planes: "Array") -> list[str]:
    """A warning if the sum of lone exchangers' sources gives a temperature that conduction cannot."""
    soil = settings.soil
    given = settings.pipe.inlet_temperature, soil.surface_temperature, soil.deep_temperature
    beyond = max(min(given) - planes.min(), planes.max() - max(given))
    if beyond < 0.1 or settings.green.interference:  # the truncated series may overshoot a little by itself
        return []
    return [
        f"The Green solution passes the range of the inlet and soil temperatures by {beyond:.1f} K, which "
        "conduction cannot: its sources neglect the interference between exchangers. "
        "Set `green.interference` to true, so that they feel each other."
    ]


def _temperatures(
    settings: PublishedSettings, positions: "ArrayLike", solvers: list[str], progress: Progress
) -> "tuple[PublishedFindings, PublishedArrays]":
    import numpy as np

    from geostudy.comparison import compare, radial_profiles

    problem = settings.problem()
    output = settings.output
    total = settings.time.steps
    depths = list(dict.fromkeys([output.depth, *output.other_depths]))
    steps = np.linspace(0, total, min(output.frames, total + 1)).round().astype(int).tolist()
    centres = np.array(positions, float)
    arrays = compare(problem, centres, solvers, depths, steps, progress)
    summary: PublishedFindings = {
        "count": len(centres),
        "length": problem.exchanger.length,
        "total_length": len(centres) * problem.exchanger.length,
        "solvers": solvers,
        "days": problem.time.days,
        "depth": output.depth,
        "undisturbed_temperature": arrays["undisturbed"][0],
        "mean_temperature": arrays[solvers[0]][-1, 0].mean(),
        "outlet_temperature": arrays["outlet_green" if "green" in solvers else "outlet_fdm"][-1],
        "paper_error": arrays["paper_error"][-1] if len(solvers) == 2 else None,
        "disturbance_error": arrays["disturbance_error"][-1] if len(solvers) == 2 else None,
    }
    if "bessel" in solvers:
        arrays |= radial_profiles(problem, output.depth)
    order = np.argsort(depths)
    for name in ("depths", "undisturbed"):
        arrays[name] = arrays[name][order]
    for name in solvers:
        rounded = np.round(arrays[name] * _ROUNDING) / _ROUNDING
        arrays[name] = cast("Array", rounded.astype(np.float32)[:, order])
    return summary, cast("PublishedArrays", {"positions": centres, **arrays})
