"""The borehole's resistance, at the final length and flow."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from geostudy.design.resistance import Fluid, PipeResistance
from geostudy.design.simulation import Simulation, following_pipe
from geostudy.files.findings import OUT_OF_RANGE, UNUSUAL, Finding, as_finding, aside
from geostudy.files.inputs import as_tested
from geostudy.files.schema.design import DesignSettings
from geostudy.files.schema.pipe import MeasurementSettings, PipeSettings
from geostudy.runs._inspection.model_range import share_of_length, worsening

_NEARLY_TURBULENT = 0.9  # of the Reynolds number at which laminar flow ends; real pipes differ by as much
_AT_STAKE = 0.1  # K that laminar flow would cost, about 1 % of a usual length; less is only noted
_USUAL_GROUT = 1.5  # W/(m K)


def inspect(simulation: Simulation, settings: DesignSettings, flow_key: str) -> Iterator[Finding]:
    """A resistance that no borehole has, or that is uncertain. `flow_key` is the key that sets the flow."""
    yield from _too_small(simulation, flow_key)
    yield from _transition(simulation, flow_key)
    build = settings.boreholes
    is_measured = build.tested or build.pipe or settings.origin("boreholes.resistance") == "measured"
    if is_measured and not callable(simulation.case.borehole.resistance):
        failed: list[str] = []
        with aside("What the measured resistance may lack at the design's flow", failed):
            yield from _not_carried(simulation, settings)
        yield from map(as_finding, failed)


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


def _not_carried(simulation: Simulation, settings: DesignSettings) -> Iterator[Finding]:
    """What it costs that a measured resistance is used as it is. A usual pipe or test fills in for none."""
    case = simulation.case
    build = settings.boreholes
    run = settings.operation
    tested = build.tested or MeasurementSettings.model_construct(length=case.mean_length)
    pipe = build.pipe or PipeSettings.model_construct(grout_conductivity=_USUAL_GROUT)
    in_test = as_tested(pipe, tested, case.borehole.radius)
    soil = simulation.conductivity
    grout = in_test.grout_for(simulation.resistance, tested.length, soil)
    in_test = replace(in_test, grout_conductivity=grout or pipe.grout_conductivity)
    temperature = run.fluid_temperature
    if temperature is None:
        is_warm = case.operation.limits and simulation.approach().side == "upper"
        temperature = float(simulation.mean_fluid.max() if is_warm else simulation.mean_fluid.min())
    fluid = Fluid.nearest(run.fluid or "water", run.concentration or 0.0, temperature)
    in_design = replace(in_test, fluid=fluid, flow=simulation.flow)
    added = in_design(case.mean_length, soil) - in_test(tested.length, soil)
    side, kelvin = worsening(simulation, -added * simulation.heat / case.total_length)
    if kelvin < _AT_STAKE:
        return
    metres = share_of_length(simulation, side, kelvin) * case.mean_length
    lacking = [] if build.pipe else [("in a usual single U-tube", "the pipe in `boreholes.pipe`")]
    if not build.tested:
        lacking.append((f"if the test had {in_test.flow:g} kg/s of water", "the test in `boreholes.tested`"))
    guesses = "".join(f", {guess}" for guess, _ in lacking)
    advice = f"⟦ To allow for that, describe {' and '.join(key for _, key in lacking)}.⟧" if lacking else ""
    text = (
        f"Each borehole may be about {metres:.{0 if metres >= 1 else 1}f} m too short. A measured resistance "
        f"holds for its test's flow, fluid and length, and {simulation.resistance:g} m K/W is used as it is. "
        f"At the design's {simulation.flow:.2g} kg/s and {temperature:.1f} °C it is about "
        f"{simulation.resistance + added:.3f} m K/W{guesses}.{advice}"
    )
    yield Finding(text, OUT_OF_RANGE, "boreholes.resistance", amount=metres, unit="m", matters=True)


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
