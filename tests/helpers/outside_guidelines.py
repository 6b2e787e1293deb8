"""The design model against cells of VDI 4640-2 and a case of the ASHRAE equation, both seen second-hand.

The tests assert on these functions, and tests/validation/guidelines.py makes the book's tables of them.
"""

from dataclasses import replace
from typing import NamedTuple

import judge
import numpy as np
from outside import ONE

import geostudy
from geostudy.design.case import Borehole, Case, Limits, Operation
from geostudy.design.data.hourly import HEATING_BELOW, by_month, generic_year
from geostudy.design.ground import DAY, HOURS_PER_YEAR, Ground
from geostudy.design.sizing import shortest_length
from geostudy.files.inputs import build_case


class Cell(NamedTuple):
    """The least °C that leaves the heat pump, full-load hours, boreholes, W/(m K), and the table's W/m."""

    leaving: float
    hours: int
    boreholes: int
    conductivity: float
    rate: float


# Heating only, from a public transcription of the tables B2 to B4.
CELLS = [
    Cell(-5, 1200, 1, 2, 52.0),
    Cell(-5, 1800, 1, 1, 28.6),
    Cell(-5, 1800, 1, 4, 60.4),
    Cell(-5, 2400, 5, 2, 28.3),
    Cell(-3, 1500, 5, 4, 47.1),
    Cell(-3, 1800, 1, 2, 36.9),
    Cell(-3, 1800, 2, 3, 42.1),
    Cell(-3, 2400, 3, 1, 16.5),
    Cell(0, 1800, 2, 2, 25.3),
    Cell(0, 2100, 4, 3, 25.8),
]
# These differ only in their hours and their boreholes, which parts the effects of the two.
CORNERS = [CELLS[0], Cell(-5, 2400, 1, 2, 37.4), Cell(-5, 1200, 5, 2, 43.4), CELLS[3]]
LENGTH = 100.0  # m at which a borehole carries the table's W/m; assumed
ACROSS_HEAT_PUMP = 3.0  # K; assumed
ASHRAE_LENGTH = 151.7  # m, by r.green.gshp of GRASS GIS
_COP = 4.0  # of no effect, since the demand is chosen to give the table's load on the ground


def vdi_case(cell, length=LENGTH, peak_hours=6, fixed_months=False):
    """With `fixed_months`, the months share the energy by their degree days, whatever the hours."""
    peak = cell.rate * length * cell.boreholes / 1e3 / (1 - 1 / _COP)
    energy = peak * cell.hours
    if fixed_months:
        degree_hours = by_month(np.maximum(HEATING_BELOW - generic_year(), 0))
        energy = (energy * degree_hours / degree_hours.sum()).tolist()
    scenario = {
        "model": "design",
        "building": {"heating_kwh": energy, "peak_heating_kw": peak, "peak_hours": peak_hours},
        "ground": {"conductivity": cell.conductivity, "heat_capacity": 2.2e6, "temperature": 11.0},
        "boreholes": {
            "positions": [[6 * index, 0] for index in range(cell.boreholes)],
            "length": 1.5 * length,
            "radius": 0.075,
            "resistance": 0.12,
        },
        "operation": {
            "years": 50,
            "cop": _COP,
            "temperature_difference": ACROSS_HEAT_PUMP,
            "leaving_limits": [cell.leaving, np.inf],
        },
    }
    return build_case(geostudy.load_scenario(scenario)).case


def vdi_ratio(cell, length=LENGTH, **load):
    """Our length over the table's."""
    return shortest_length(vdi_case(cell, length, **load)).case.borehole.length / length


def judged_vdi_ratio(cell):
    """The same by pygfunction. The coldest hour is at the peak, where the mean lies half the change above."""
    case = vdi_case(cell).with_length(LENGTH)
    limits = Limits(cell.leaving + ACROSS_HEAT_PUMP / 2, np.inf, "mean")
    return judge.length(replace(case, operation=replace(case.operation, limits=limits))) / LENGTH


def ashrae_length(hollow=False):
    """One borehole takes in 1.5 kW for ten years, which end with a month of 6 kW and 6 h of 12 kW."""
    load = np.full(10 * HOURS_PER_YEAR, -1500.0)
    load[-736:] = -6000.0
    load[-6:] = -12000.0
    ground = Ground.uniform(2.0, 2.0 * DAY / 0.086, 15.0)
    operation = Operation(10, load, limits=Limits(-np.inf, 42.58, "mean"))
    case = Case(ground, Borehole(300.0, 2.0, 0.06, 0.12, hollow), operation, ONE)
    return shortest_length(case).case.borehole.length
