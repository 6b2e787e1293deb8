"""The lengths that a result's layout would need if its inputs were others."""

import numpy as np

from geostudy.design.case import Case, Surroundings
from geostudy.design.checks.what_if import CONDUCTIVITY, LAND, LOAD, TEMPERATURE, Lengths
from geostudy.design.data.months import MONTH_NAMES
from geostudy.design.simulation import Simulation
from geostudy.files.findings import aside
from geostudy.files.inputs import ground_range
from geostudy.files.records.design import Alternatives, WhatIf
from geostudy.files.schema.design import DesignSettings
from geostudy.progress import Progress

_MOST_FOR_DOUBTS = 1_000  # boreholes; beyond, the half-dozen further solves would take many minutes
_BALANCED = 0.02  # of the heat that is exchanged both ways; no load's balance is known more closely


def alternatives(
    simulation: Simulation,
    settings: DesignSettings,
    what_if: bool,
    progress: Progress,
    notes: list[str],
    like: Case | None = None,
    sized: bool = False,
) -> Alternatives:
    """For groundwater, the land around and a rock from the table always; the usual doubts with `what_if`.

    There are none without a load and limits, or if every borehole is already drilled. `like` is as for
    `Lengths`, and `sized` tells that the run chose its length.
    """
    case = simulation.case
    found = Alternatives()
    if case.operation.load is None or case.operation.limits is None or not len(case.positions):
        return found
    lengths = Lengths(simulation, settings.boreholes.min_length, like)
    if what_if and len(case.layout) <= _MOST_FOR_DOUBTS:
        found["what_if"] = _doubts(simulation, lengths, progress, notes)
    if case.ground.flows:
        progress("Sizing without groundwater flow", 0.8)
        with aside("The length without groundwater flow", notes):
            found["length_without_flow"] = _rounded(lengths.in_ground(case.ground.still()))
    if ends := ground_range(settings.ground, case.ground):
        progress("Sizing at both ends of the rock's range", 0.9)
        with aside("The lengths over the rock's range", notes):
            found["rock_lengths"] = [_rounded(lengths.in_ground(ground)) for ground in ends]
    if case.surroundings and case.surroundings.extraction:
        progress("Sizing without the land around", 0.95)
        with aside("The length that the land around costs", notes):
            needed = case.mean_length if sized else lengths.among(case.surroundings)
            found["length_without_surroundings"] = _rounded(lengths.among(None))
            found["length_with_surroundings"] = _rounded(needed)
    return found


def _doubts(simulation: Simulation, lengths: Lengths, progress: Progress, notes: list[str]) -> list[WhatIf]:
    side = "colder" if simulation.worst.approach().side == "lower" else "warmer"
    changes = {
        f"The ground conducts {100 * (1 - CONDUCTIVITY):.0f} % less": lengths.poorer_conductivity,
        f"The ground is {TEMPERATURE:g} K {side}": lengths.poorer_temperature,
        f"The load is {100 * (LOAD - 1):.0f} % higher": lengths.greater_load,
    }
    rows: list[WhatIf] = []
    for number, (change, length) in enumerate(changes.items()):
        progress("Trying other inputs", 0.2 * number)
        with aside(f"The length if {change[0].lower()}{change[1:]}", notes):
            rows.append({"change": change, "length": _rounded(length())})
    with aside("The length for the worst month to start", notes):
        month, longest = lengths.worst_start()
        change = f"Operation starts in the worst month, {MONTH_NAMES[month - 1]}"
        rows.append({"change": change, "length": _rounded(longest)})
    case = simulation.case
    is_balanced = abs(simulation.heat.sum()) <= _BALANCED * np.abs(simulation.heat).sum()
    if case.plot and not (case.surroundings or is_balanced):
        with aside("The length if others drill in the land around", notes):
            way = "takes" if simulation.extraction > 0 else "puts in"
            area = case.plot.land.area
            change = f"Half of the land around {way} as much for each m² as we do on our {area:,.0f} m²"
            half = Surroundings(LAND * simulation.extraction)
            rows.append({"change": change, "length": _rounded(lengths.among(half))})
    return rows


def _rounded(length: float | None) -> float | None:
    return None if length is None else round(length, 2)
