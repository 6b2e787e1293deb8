"""A response test's result as text, and as the files of its folder."""

from typing import TYPE_CHECKING, cast

import numpy as np
import tomli_w

from geostudy.files.records.trt import TrtRecord, TrtSummary
from geostudy.files.schema.settings import plain
from geostudy.files.schema.trt import TrtSettings
from geostudy.files.write.tables import number_table

if TYPE_CHECKING:
    from geostudy.files.inputs import Inputs

_NOTABLE = 1.03  # ratio of the fit's conductivity to the line source's
_CAPTIONS = {
    "fit": "The log and the fit",
    "residuals": "What the fit leaves",
    "settling": "How the result settles",
}


def describe(result: TrtRecord) -> list[str]:
    """What was read, what was found, the lines for a design, and any warning."""
    found = result.summary
    pasted = ["", "For a design:", *design_lines(result).splitlines(), ""]
    return [
        *found["notes"],
        "",
        *findings(found),
        *pasted,
        *(f"Warning: {text}" for text in found["warnings"]),
    ]


def findings(found: TrtSummary) -> list[str]:
    """The result in a few sentences."""
    low, high = found["conductivity_interval"]
    least, most = found["resistance_interval"]
    flow = f" at {found['flow']:.3g} kg/s" if found["flow"] else ""
    lines = [
        f"Conductivity: {found['conductivity']:.2f} W/(m K), from {low:.2f} to {high:.2f} at 95 %.",
        f"Effective resistance{flow}: {found['resistance']:.3f} m K/W, from {least:.3f} to {most:.3f}.",
        f"The model fits hours {found['from_hour']:.1f} to {found['to_hour']:.1f}, at about "
        f"{found['power']:,.0f} W, to {found['rms_residual']:.3f} K RMS.",
        f"Over the second half of that time the conductivity changes by {found['drift']:+.1%}.",
    ]
    if line := found["line_source"]:
        lines.append(
            f"The classical line source gives {line['conductivity']:.2f} W/(m K) and "
            f"{line['resistance']:.3f} m K/W. It takes the power as steady, and the borehole as storing "
            "no heat of its own."
        )
        if line["conductivity"] < found["conductivity"] / _NOTABLE:
            higher = found["conductivity"] / line["conductivity"] - 1
            lines.append(
                f"The fit allows for both, and lies {higher:.0%} higher. "
                "Over the years of a design, the line source's conductivity is the more cautious."
            )
    return lines


def design_lines(result: TrtRecord) -> str:
    """The keys of a design scenario that the test settles, as TOML."""
    found = result.summary
    settings = cast(TrtSettings, result.scenario.settings)
    given = settings.boreholes
    ground = {
        "conductivity": round(found["conductivity"], 3),
        "heat_capacity": settings.ground.heat_capacity,
        "temperature": round(found["ground_temperature"], 2),
    }
    boreholes: dict[str, object] = {"radius": given.radius, "resistance": round(found["resistance"], 4)}
    if given.pipe:
        boreholes["pipe"] = plain(given.pipe)
    boreholes["tested"] = conditions(result)
    scope = "# With [boreholes.pipe], a design carries the resistance to its own flow, fluid and length.\n"
    return scope + tomli_w.dumps({"ground": ground, "boreholes": boreholes})


def conditions(result: TrtRecord) -> dict[str, object]:
    """What the resistance was measured at, as a design's `[boreholes.tested]`."""
    settings = cast(TrtSettings, result.scenario.settings)
    flow = result.summary["flow"]
    fitted = result.arrays["measured"][result.arrays["used"] > 0]
    table = {
        "length": settings.boreholes.length,
        "flow": flow and float(f"{flow:.3g}"),
        "fluid": settings.test.fluid,
        "concentration": settings.test.concentration,
        "temperature": round(float(np.median(fitted)), 1),
    }
    return {key: value for key, value in table.items() if value is not None}


def outputs(result: TrtRecord, figures: bool = True, inputs: "Inputs | None" = None) -> dict[str, bytes]:
    """The tables, figures and report of a result, by file name."""
    arrays = result.arrays
    return {
        "for-design.toml": design_lines(result).encode(),
        "fit.csv": number_table(
            ["hours", "power (W)", "measured (degC)", "fitted (degC)", "used"],
            [arrays["hours"], arrays["power"], arrays["measured"], arrays["fitted"], arrays["used"]],
            digits=7,
        ),
        "settling.csv": number_table(
            ["hours", "conductivity (W/(m K))", "resistance (m K/W)", "line source (W/(m K))"],
            [
                arrays["settling_hours"],
                arrays["settling_conductivity"],
                arrays["settling_resistance"],
                arrays["settling_line_source"],
            ],
            digits=5,
        ).replace(b"nan", b""),
        **(_pictured(result) if figures else {}),
    }


def _pictured(result: TrtRecord) -> dict[str, bytes]:
    from geostudy.design.trt import UNLOGGED_POWER
    from geostudy.figures.style import png
    from geostudy.figures.trt import result_figures
    from geostudy.files.write._page import for_readers, render

    pictures = {name: png(one) for name, one in result_figures(result).items()}
    settings = cast(TrtSettings, result.scenario.settings)
    ground = settings.ground
    report = render(
        "trt.html",
        settings,
        subject="Thermal response test",
        title=settings.title or "Thermal response test",
        found=result.summary,
        findings=findings(result.summary),
        pictures=[(name, _CAPTIONS[name], picture) for name, picture in pictures.items()],
        notes=for_readers(result.summary, "notes"),
        ground=ground,
        borehole=settings.boreholes,
        tested=conditions(result),
        sizes={
            "scatter": " of the readings",
            "power before the log": f", ± {UNLOGGED_POWER:.0%}",
            "heat capacity": f", ± {ground.heat_capacity_uncertainty:.0%}",
            "grout's heat capacity": f", ± {ground.heat_capacity_uncertainty:.0%}",
            "ground temperature": f", ± {ground.temperature_uncertainty:g} K",
            "power": f", ± {settings.test.power_uncertainty:.1%}",
        },
    )
    return {"report.html": report, **{f"figures/{name}.png": one for name, one in pictures.items()}}
