"""The circulating pump: whether it takes an unusual share of the power."""

from collections.abc import Iterator

import numpy as np

from geostudy.design.plant.hydraulics import Pumping
from geostudy.design.simulation import Simulation
from geostudy.files.findings import UNUSUAL, Finding

_MOST_SHARE = 0.08  # of the heat pump's electric power, as SIA 384/6 is reported to allow
_USUAL_OTHER_LOSS = 30e3  # Pa in a heat pump, manifold and feeds; that share is for the whole circuit
_USUAL_COP = 4.0  # by which a load on the ground tells that power, where no heat pump is given


def inspect(simulation: Simulation, pumping: Pumping | None, flow_key: str) -> Iterator[Finding]:
    """`flow_key` is the scenario key that sets the flow."""
    if pumping is None or simulation.case.operation.load is None:
        return
    # Free cooling takes no electricity, and the pump is then judged by the heat that it moves.
    power = np.abs(simulation.heat + simulation.regeneration).max() / (_USUAL_COP - 1)
    beside = f"what a heat pump with a COP of {_USUAL_COP:g} draws at the peak"
    supply = simulation.supply
    if supply and supply.heat.max() >= supply.cooling.max():
        power = supply.electricity.max()
        beside = "what the heat pump draws at its peak"
    drawn = pumping.power
    allowance = ""
    if pumping.head == pumping.pressure_drop:
        drawn *= 1 + _USUAL_OTHER_LOSS / pumping.head
        allowance = (
            f" With a usual {_USUAL_OTHER_LOSS / 1e3:g} kPa for `operation.other_loss_kpa`, it takes "
            f"{drawn / 1e3:,.2f} kW."
        )
    if drawn <= _MOST_SHARE * power or not power:
        return
    percent = 100 * drawn / power
    change = "Lower" if flow_key == "operation.flow" else "Raise"
    text = (
        f"The circulating pump takes {pumping.power / 1e3:,.2f} kW, at {pumping.head / 1e3:,.0f} kPa."
        f"{allowance} That is {percent:,.1f} % of {beside}; more than {100 * _MOST_SHARE:g} % is unusual. "
        f"{change} `{flow_key}`, or choose a wider pipe. Either may take more drilling."
    )
    yield Finding(text, UNUSUAL, flow_key, amount=percent, unit="%", matters=True)
