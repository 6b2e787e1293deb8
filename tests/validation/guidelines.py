"""Write the book's tables on VDI 4640-2 and the ASHRAE equation. They need no outside file."""

import sys
from functools import partial
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "helpers"))

import outside
import outside_guidelines as cases

from geostudy.design.data.hourly import by_month
from geostudy.design.ground import HOURS_PER_YEAR


def vdi_rows():
    yield "Leaving, °C", "Full-load hours", "Boreholes", "W/(m K)", "Their W/m", "Our length over theirs"
    for cell in cases.CELLS:
        yield (
            f"{cell.leaving:g}".replace("-", "−"),
            f"{cell.hours:,}",
            str(cell.boreholes),
            f"{cell.conductivity:g}",
            f"{cell.rate:.1f}",
            f"{cases.vdi_ratio(cell):.2f}",
        )


def cause_rows():
    yield "Boreholes and their hours", *(f"{cell.boreholes} at {cell.hours:,} h" for cell in cases.CORNERS)
    yield "Their W/m", *(f"{cell.rate:.1f}" for cell in cases.CORNERS)
    for title, ratio in {
        "Our length over theirs": cases.vdi_ratio,
        "By pygfunction": cases.judged_vdi_ratio,
        "Months in fixed shares": partial(cases.vdi_ratio, fixed_months=True),
        "Peaks of 24 h": partial(cases.vdi_ratio, peak_hours=24),
        "Boreholes of 200 m": partial(cases.vdi_ratio, length=200.0),
    }.items():
        yield title, *(f"{ratio(cell):.2f}" for cell in cases.CORNERS)
    months = (by_month(cases.vdi_case(cell).operation.load[:HOURS_PER_YEAR]) for cell in cases.CORNERS)
    yield "January's share of the generic year", *(f"{100 * one[0] / one.sum():.0f} %" for one in months)


def ashrae_rows():
    yield "The ASHRAE equation", "geostudy", "With `hollow`"
    theirs = cases.ASHRAE_LENGTH
    ours = (cases.ashrae_length(hollow) for hollow in (False, True))
    yield f"{theirs} m", *(f"{length:.1f} m ({100 * (length / theirs - 1):+.1f} %)" for length in ours)


if __name__ == "__main__":
    for stem, rows in {"vdi-causes": cause_rows(), "vdi": vdi_rows(), "ashrae": ashrae_rows()}.items():
        outside.write_table(stem, rows)
