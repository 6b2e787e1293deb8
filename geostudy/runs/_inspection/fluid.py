"""The fluid's temperatures: its limits, frost, and its change across the heat pump."""

from collections.abc import Iterator

import numpy as np

from geostudy.design.simulation import Simulation
from geostudy.files.findings import BEYOND_LIMIT, OUT_OF_RANGE, UNUSUAL, USED, Finding, idle
from geostudy.files.write.text import LIMITED

_USUAL_DIFFERENCE = 3.0  # K across the heat pump, at which data sheets rate it
_MOST_DIFFERENCE = 5.0  # K, the most that design rules usually allow
_NEAR_FREEZING = 2.0  # K. An evaporator's plates are colder than the fluid that leaves them


def inspect(simulation: Simulation, flow_key: str) -> Iterator[Finding]:
    """`flow_key` is the scenario key that sets the flow."""
    yield from _limits(simulation)
    yield from _frozen_fluid(simulation)
    yield from _frozen_ground(simulation)
    yield from _difference(simulation, flow_key)


def load_margin(simulation: Simulation) -> Iterator[Finding]:
    """Whether boreholes of a given length keep the limits under the load's margin too."""
    margin = simulation.case.operation.load_margin
    key = "operation.load_margin"
    if not margin:
        return
    if simulation.under_margin is None:
        yield idle(key, "there are no limits")
        return
    nearest = simulation.under_margin.approach()
    limit = f"With {100 * margin:g} % more load, the {nearest.side} limit on {LIMITED[nearest.on]}"
    if nearest.excess <= 0:
        yield Finding(f"{limit} is the nearest, with {-nearest.excess:z.2f} K to spare.", USED, key)
        return
    amount = f"{nearest.excess:.2f} K" if nearest.excess >= 0.005 else "less than 0.01 K"
    text = f"{limit} is passed by {amount} in {nearest.when}.⟦ size and plan choose a length that keeps it.⟧"
    yield Finding(text, BEYOND_LIMIT, key, amount=nearest.excess, unit="K", matters=True)


def _limits(simulation: Simulation) -> Iterator[Finding]:
    all_limits = simulation.case.operation.all_limits
    if not all_limits:
        return
    for nearest in simulation.margins():
        if nearest.excess > 0:
            key = f"operation.{nearest.on}_limits"
            which = f" on {LIMITED[nearest.on]}" if len(all_limits) > 1 else ""
            amount = f"{nearest.excess:.2f} K" if nearest.excess >= 0.005 else "less than 0.01 K"
            text = f"The {nearest.side} limit{which} is passed by {amount} in {nearest.when}."
            yield Finding(text, BEYOND_LIMIT, key, amount=nearest.excess, unit="K", matters=True)


def _frozen_fluid(simulation: Simulation) -> Iterator[Finding]:
    coldest = min(simulation.leaving.min(), simulation.entering.min())
    freezes = simulation.case.operation.freezing_point
    margin = coldest - freezes
    if margin >= _NEAR_FREEZING:
        return
    if margin < 0:
        kind = BEYOND_LIMIT
        state = "would freeze"
    else:
        kind = UNUSUAL
        state = f"comes within {margin:.1f} K of freezing"
    text = (
        f"The fluid {state}: it falls to {coldest:z.1f} °C, and freezes at {freezes:z.1f} °C. "
        "For an antifreeze, or a stronger one, set `operation.fluid` and `operation.concentration`."
    )
    yield Finding(text, kind, "operation.fluid", amount=abs(margin), unit="K", matters=True)


def _frozen_ground(simulation: Simulation) -> Iterator[Finding]:
    wall = simulation.coldest_wall()
    if wall < 0:
        text = (
            f"The ground would freeze: a borehole's wall falls to {wall:.1f} °C. "
            "The model has no freezing, so it is not reliable below 0 °C."
        )
        yield Finding(text, OUT_OF_RANGE, "ground", amount=-wall, unit="K", matters=True)


def _difference(simulation: Simulation, flow_key: str) -> Iterator[Finding]:
    """Too little flow keeps the entering fluid within its limits at the cost of the leaving fluid."""
    if simulation.case.operation.load is None:  # the difference is then a result, and largest at the start
        return
    own = simulation.heat + simulation.regeneration
    difference = simulation.largest_difference
    if round(difference, 1) <= _MOST_DIFFERENCE:
        return
    if own[np.abs(own).argmax()] > 0:
        leaves = f"as cold as {simulation.leaving.min():z.1f} °C"
    else:
        leaves = f"as warm as {simulation.leaving.max():z.1f} °C"
    if flow_key == "operation.flow":
        enough = simulation.flow * difference / _USUAL_DIFFERENCE
        flows = f"from {simulation.flow:.3g} to {enough:,.2f} kg/s"
        advice = f"For {_USUAL_DIFFERENCE:g} K, raise `{flow_key}` {flows}"
    else:
        advice = f"Lower `{flow_key}` towards {_USUAL_DIFFERENCE:g} K"
    text = (
        f"The fluid changes by up to {difference:.1f} K across the heat pump, and leaves it {leaves}; more "
        f"than {_MOST_DIFFERENCE:g} K is unusual. {advice}, which may take more drilling."
    )
    yield Finding(text, UNUSUAL, flow_key, amount=difference, unit="K", matters=True)
