"""The borehole's resistance, at the final length and flow."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from geostudy.design.plant.hydraulics import Pumping
from geostudy.design.resistance import PipeResistance
from geostudy.design.simulation import Simulation, following_pipe
from geostudy.files.findings import OUT_OF_RANGE, UNUSUAL, Finding

_NEARLY_TURBULENT = 0.9  # of the Reynolds number at which laminar flow ends; real pipes differ by as much
_AT_STAKE = 0.1  # K that laminar flow would cost, about 1 % of a usual length; less is only noted


def inspect(simulation: Simulation, pumping: Pumping | None, flow_key: str) -> Iterator[Finding]:
    """A resistance that no borehole has, or that is uncertain. `flow_key` is the key that sets the flow."""
    yield from _too_small(simulation, flow_key)
    yield from _transition(simulation, flow_key)
    if pumping and not callable(simulation.case.borehole.resistance):
        yield from _slower_than_tested(simulation, pumping.pipe, flow_key)


def _too_small(simulation: Simulation, flow_key: str) -> Iterator[Finding]:
    case = simulation.case
    key = "boreholes.resistance"
    resistance = simulation.resistance
    least = case.mean_length / (2 * case.operation.capacity_rate)
    if 0 < resistance < least:
        change = "Raise" if flow_key == "operation.flow" else "Lower"
        text = (
            f"At this flow and length no real effective resistance is below {least:.3f} m K/W, so "
            f"{resistance:g} flatters the field. {change} `{flow_key}`, or describe the pipe."
        )
        yield Finding(text, UNUSUAL, key, amount=least - resistance, unit="m K/W", matters=True)
    if resistance == 0 and case.borehole.buried_depth == 0:
        text = (
            "With no resistance and no buried depth, the wall touches the surface and the heat between the "
            "two has no finite value. The result depends on the mesh; give either a positive value."
        )
        yield Finding(text, OUT_OF_RANGE, key, matters=True)


def _transition(simulation: Simulation, flow_key: str) -> Iterator[Finding]:
    case = simulation.case
    if not isinstance(case.borehole.resistance, PipeResistance):
        return
    pipe = case.borehole.resistance.at(simulation.fluid_temperature)
    laminar, turbulent = pipe.transition
    if not _NEARLY_TURBULENT * laminar <= pipe.reynolds < turbulent:
        return
    best = _at_reynolds(simulation, pipe, turbulent)
    worst = _at_reynolds(simulation, pipe, laminar)
    peak_rate = np.abs(simulation.heat).max() / case.total_length
    kelvin = (worst - best) * peak_rate
    if_laminar = (worst - _at_reynolds(simulation, pipe, pipe.reynolds)) * peak_rate
    when = f" with fluid at {simulation.fluid_temperature:.1f} °C" if following_pipe(case) else ""
    text = (
        f"The flow is near the change from laminar to turbulent, where the resistance is uncertain: the "
        f"Reynolds number is {pipe.reynolds:,.0f}{when}. "
        f"Across that change it goes from {worst:.3f} to {best:.3f} m K/W, which is {kelvin:.1f} K at "
        f"the peak. {_cure(simulation, pipe, flow_key)}"
    )
    yield Finding(
        text, OUT_OF_RANGE, flow_key, amount=kelvin, unit="K", matters=bool(if_laminar >= _AT_STAKE)
    )


def _slower_than_tested(simulation: Simulation, pipe: PipeResistance, flow_key: str) -> Iterator[Finding]:
    """A resistance that is given beside a `pipe` is a response test's, which has turbulent flow."""
    turbulent = pipe.transition[1]
    if pipe.reynolds >= turbulent:
        return
    tested = replace(pipe, flow=pipe.flow * turbulent / pipe.reynolds)
    added = _at_reynolds(simulation, pipe, pipe.reynolds) - _at_reynolds(simulation, tested, turbulent)
    kelvin = added * np.abs(simulation.heat).max() / simulation.case.total_length
    text = (
        f"The design's flow is not turbulent: the Reynolds number is {pipe.reynolds:,.0f}. If the given "
        f"resistance was measured in turbulent flow, it is about {added:.3f} m K/W too low, which is "
        f"{kelvin:.1f} K at the peak. {_cure(simulation, pipe, flow_key)}"
    )
    yield Finding(text, OUT_OF_RANGE, flow_key, amount=kelvin, unit="K", matters=bool(kelvin >= _AT_STAKE))


def _cure(simulation: Simulation, pipe: PipeResistance, flow_key: str) -> str:
    enough = np.ceil(100 * pipe.flow * pipe.transition[1] / pipe.reynolds) / 100
    cure = f"From {enough:g} kg/s in each borehole"
    if given := simulation.case.operation.temperature_difference:
        difference = given * pipe.flow / enough
        cure += f", as with `{flow_key}` at {np.floor(10 * difference) / 10:g} K"
    return f"{cure}, the flow is turbulent, and the pump works harder."


def _at_reynolds(simulation: Simulation, pipe: PipeResistance, number: float) -> float:
    """The resistance if the fluid's viscosity gave that Reynolds number."""
    case = simulation.case
    fluid = replace(pipe.fluid, viscosity=pipe.fluid.viscosity * pipe.reynolds / number)
    borehole = replace(case.borehole, length=case.mean_length, resistance=replace(pipe, fluid=fluid))
    return borehole.effective_resistance(case.ground)
