"""The inspection of a finished design, at its final length, radius and flow.

Each module looks at one topic, and its `inspect` yields findings. They join those of the readers in one
list, which every output shows.
"""

from geostudy.design.checks.plausibility import implausible
from geostudy.design.plant.hydraulics import Pumping
from geostudy.design.simulation import Simulation
from geostudy.files.findings import ASSUMED, UNUSUAL, Finding, as_finding
from geostudy.files.inputs import Inputs
from geostudy.files.schema.design import DesignSettings
from geostudy.runs._costs import yearly_kwh
from geostudy.runs._inspection import costs, fluid, heat_pump, model_range, plot, pump, resistance


def inspect(
    simulation: Simulation,
    inputs: Inputs,
    settings: DesignSettings,
    sized: bool,
    pumping: Pumping | None = None,
) -> list[Finding]:
    """All findings, each once. The likeliest cause of a wrong design comes first.

    `sized` tells that the run chose the length. There is `pumping` where the pipe is described.
    """
    flow_key = (
        "operation.temperature_difference" if settings.operation.temperature_difference else "operation.flow"
    )
    found: list[str] = []
    if doubt := implausible(simulation):
        found.append(Finding(doubt, UNUSUAL, "operation.load", matters=True))
    if sized and (flat := simulation.case.operation.missing_peaks()):
        found.append(Finding(flat, ASSUMED, "operation.load", matters=True))
    found += inputs.warnings
    found += inputs.notes
    if not sized:
        found += fluid.load_margin(simulation)
    found += fluid.inspect(simulation, flow_key)
    found += resistance.inspect(simulation, settings, flow_key)
    found += pump.inspect(simulation, pumping, flow_key)
    found += heat_pump.inspect(simulation)
    found += plot.inspect(simulation, inputs)
    found += costs.inspect(simulation, inputs, settings, yearly_kwh(simulation, pumping))
    found += model_range.inspect(simulation)
    return [as_finding(one) for one in dict.fromkeys(found)]
