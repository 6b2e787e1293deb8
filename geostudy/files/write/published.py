"""A result of the published model as text, and as the files of its folder."""

from typing import TYPE_CHECKING, cast

from geostudy.files.records.published import PublishedRecord, PublishedSummary
from geostudy.files.schema.published import SOLVER_NAMES

if TYPE_CHECKING:
    from geostudy.arrays import Array
    from geostudy.files.inputs import Inputs


def outputs(
    result: PublishedRecord, figures: bool = True, inputs: "Inputs | None" = None
) -> dict[str, bytes]:
    """The tables and figures of a result, by file name."""
    from geostudy.files.write.tables import number_table

    arrays = cast("dict[str, Array]", result.arrays)
    series = [
        name for name in ("paper_error", "disturbance_error", "outlet_green", "outlet_fdm") if name in arrays
    ]
    files = {
        "boreholes.csv": number_table(["x", "y"], list(arrays["positions"].T)),
        "steps.csv": number_table(["days", *series], [arrays[name] for name in ("step_days", *series)]),
    }
    if figures:
        from geostudy.figures.published import result_figures
        from geostudy.figures.style import png

        files |= {f"figures/{name}.png": png(figure) for name, figure in result_figures(result).items()}
    return files


def describe(result: PublishedRecord) -> list[str]:
    """A result in a few lines, and any warning."""
    return [*findings(result.summary), *result.summary["warnings"]]


def findings(found: PublishedSummary) -> list[str]:
    """What was found."""
    noun = "exchangers" if found["count"] > 1 else "exchanger"
    lines = [f"{found['count']} {noun} of {found['length']:g} m"]
    if "iterations" in found:
        fall = f"Objective {found['objective_initial']:.4g} to {found['objective_final']:.4g} K²"
        lines.append(f"{fall} in {found['iterations']} iterations; {found['stop_message']}")
    if together := found.get("together"):
        gain = together["gain_in_heat"]
        lines.append(
            f"With sources that feel each other, the objective goes from {together['objective_initial']:.4g} "
            f"to {together['objective_final']:.4g} K², and the soil exchanges {100 * abs(gain):.2f} % "
            f"{'less' if gain < 0 else 'more'} heat in the season"
        )
    lines.append(
        f"After {found['days']:g} days, at {found['depth']:g} m: the soil averages "
        f"{found['mean_temperature']:.3f} K, against {found['undisturbed_temperature']:.3f} K undisturbed"
    )
    if found["paper_error"] is not None and found["disturbance_error"] is not None:
        pair = " against ".join(SOLVER_NAMES[name] for name in found["solvers"])
        lines.append(
            f"{pair}: {found['paper_error']:.1e} "
            f"by the paper's measure, {100 * found['disturbance_error']:.1f} % of the disturbance"
        )
    return lines
