"""A design as input for EnergyPlus.

Its only kind of pipe is a single U-tube, whose resistance it computes itself. So the export has a tube for
which it finds the design's.
"""

from collections.abc import Iterator
from dataclasses import replace
from math import log, pi, sqrt
from textwrap import wrap
from typing import cast

import numpy as np

from geostudy.arrays import Array
from geostudy.design.case import MONTHLY, Borehole, Case
from geostudy.design.data.constants import FLOW
from geostudy.design.ground import Soil
from geostudy.design.resistance import Fluid, PipeResistance, Tube
from geostudy.files.records.design import DesignRecord, fluid_series
from geostudy.files.schema.design import DesignSettings
from geostudy.files.schema.pipe import WALL_CAPACITY, PipeSettings

_GROUT_CAPACITY = 3.9e6  # J/(m³ K), as in the example of the EnergyPlus Input Output Reference
_DENSITY = 2000.0  # kg/m³ of the ground; EnergyPlus uses only its product with the specific heat
_FLOW_TEMPERATURE = 20.0  # °C at which EnergyPlus turns the design's volume flow into a mass flow
_LAMINAR_NUSSELT = 4.01
_CLEAR = 1.2  # EnergyPlus takes the fluid at the inlet, where it can be that much more viscous
_GROUTS = (0.01, 100.0)  # W/(m K), the range in which the grout's conductivity is sought
_GROUT_TRIALS = 200  # enough to bracket the first crossing, and to interpolate within 0.02 %
_NEGLIGIBLE = 1e-4  # m K/W that a tube may miss the design's resistance by
_NAME = "Borehole field"
_GROUND = "Site:GroundTemperature:Undisturbed:KusudaAchenbach"
_Fields = list[tuple[str | float, str]]


def energyplus_export(result: DesignRecord, case: Case) -> bytes:
    """A result's curve from 30 s to 100 years, with its build, ground and flow. `case` has its boreholes."""
    from geostudy.design.gfunction import whole_curve
    from geostudy.design.simulation import held_at, resistance_at

    found = result.summary
    arrays = result.arrays
    settings = cast(DesignSettings, result.scenario.settings)
    run = settings.operation
    count = found["count"]
    borehole = replace(case.borehole, length=case.mean_length)
    scale = found["time_scale"]  # EnergyPlus finds it again as length²/9α
    soil = Soil(found["conductivity"], 9 * found["conductivity"] * scale / borehole.length**2)

    # EnergyPlus knows a fluid by its name alone, and lets it follow the temperature.
    liquid = run.fluid or "water"
    concentration = run.concentration or 0.0
    fluid = replace(Fluid.named(liquid, concentration, _FLOW_TEMPERATURE), liquid=(liquid, concentration))
    flow = found.get("flow") or run.flow or FLOW
    if run.specific_heat:
        flow *= run.specific_heat / fluid.specific_heat
    if concentration:
        liquid = f"{concentration:.0%} {liquid}"

    temperature = _deciding_temperature(result)
    resistance = resistance_at(case, temperature)
    ours = held_at(case, temperature).borehole.resistance
    if isinstance(ours, PipeResistance) and ours.kind == "single-u" and not _in_transition(ours):
        tube = replace(ours, fluid=fluid)
        about_tube = "The grout's conductivity is set so that EnergyPlus"
    else:
        tube = _stand_in(borehole.radius, fluid, flow)
        about_tube = "The U-tube is a stand-in, not one to build. With it, at any temperature, EnergyPlus"
    about_tube += f" finds the design's effective resistance, {resistance:.4f} m K/W at {temperature:.1f} C."
    tube = _matched(tube.at(temperature), resistance, borehole.length, soil.conductivity, count)

    times, values = whole_curve(case, np.exp(arrays["log_times"]) * scale, arrays["g"])
    lacking = resistance - energyplus_resistance(tube, borehole.length, soil.conductivity, count)
    if abs(lacking) >= _NEGLIGIBLE:
        values = values + 2 * np.pi * soil.conductivity * lacking
        about_tube += f" No tube gives that, so {lacking:+.4f} m K/W of it stands in the curve."

    remarks = [
        f"{count} boreholes of {borehole.length:g} m. Each takes {flow:.4g} kg/s of {liquid}; "
        "give the plant loop that fluid.",
        about_tube,
        *_holds(case),
    ]
    return _text(
        _commented([line for remark in remarks for line in wrap(remark, 100)]),
        _system(soil, count * flow / fluid.density),
        _ground(soil, found["ground_temperature"]),
        _properties(borehole, tube, settings.boreholes.pipe),
        _factors(np.log(times / scale), values, count, borehole),
    )


def energyplus_idf(
    log_times: Array, values: Array, count: int, borehole: Borehole, pipe: PipeSettings | None = None
) -> bytes:
    """`GroundHeatExchanger:ResponseFactors` for a given g-function of `count` boreholes, at ln(t/ts).

    The `GroundHeatExchanger:Vertical:Properties` that it names is included for a single U-tube; otherwise it
    stands in comments, to be completed. `pipe` adds heat capacities. A result's own export is complete.
    """
    model = borehole.resistance
    tube = model if isinstance(model, PipeResistance) and model.kind == "single-u" else None
    properties = _properties(borehole, tube, pipe)
    if not tube:
        properties = _commented(["Fill in a single U-tube and remove each line's first '!'.", *properties])
    return _text(properties, _factors(log_times, values, count, borehole))


def _deciding_temperature(result: DesignRecord) -> float:
    """°C of the mean fluid in the hour or the month nearest to a limit, or without limits of the ground."""
    deciding = result.summary["deciding"]
    if deciding:
        on = "monthly" if deciding.get("on") in MONTHLY else "mean"
        return float(fluid_series(result)[on][deciding["hour"] - 1])
    return result.summary["ground_temperature"]


def _holds(case: Case) -> Iterator[str]:
    """What the curve holds that EnergyPlus would not assume, and what it leaves out."""
    ground = case.ground
    if case.borehole.interior:
        yield (
            "The curve holds the heat that fluid, pipe and grout store, so it starts below zero. Leave the "
            "boreholes' fluid out of the plant loop's volume."
        )
    if ground.flows:
        yield "The curve holds the groundwater flow of the design, and is wrong for still ground."
    if not case.plain:
        yield "The curve holds the boreholes' tilts and lengths; the length given is their mean."
    if len(ground.layers) > 1 or ground.second_soil:
        yield "The curve holds the different soils, and needs the conductivity and heat capacity given here."
    if case.neighbours:
        yield "The neighbouring fields are left out."
    if case.surroundings:
        yield "Others' heat in the land around is left out."


def _system(soil: Soil, volume_flow: float) -> list[str]:
    """The field on a plant loop, with its flow in m³/s. It stands in comments, for the user to connect."""
    fields: _Fields = [
        (_NAME, "Name"),
        (f"{_NAME} inlet", "Inlet Node Name"),
        (f"{_NAME} outlet", "Outlet Node Name"),
        (volume_flow, "Design Flow Rate {m3/s}"),
        (_GROUND, "Undisturbed Ground Temperature Model Type"),
        (f"{_NAME} ground", "Undisturbed Ground Temperature Model Name"),
        (soil.conductivity, "Ground Thermal Conductivity {W/m-K}"),
        (soil.heat_capacity, "Ground Thermal Heat Capacity {J/m3-K}"),
        (f"{_NAME} g-function", "GHE:Vertical:ResponseFactors Object Name"),
    ]
    advice = "Name the nodes of your plant loop here, and remove the first '!' of each line below."
    return _commented([advice, *_idf_object("GroundHeatExchanger:System", fields)])


def _ground(soil: Soil, temperature: float) -> list[str]:
    fields: _Fields = [
        (f"{_NAME} ground", "Name"),
        (soil.conductivity, "Soil Thermal Conductivity {W/m-K}"),
        (_DENSITY, "Soil Density {kg/m3}"),
        (soil.heat_capacity / _DENSITY, "Soil Specific Heat {J/kg-K}"),
        (temperature, "Average Soil Surface Temperature {C} (the mean along the boreholes)"),
        (0, "Average Amplitude of Surface Temperature {deltaC}"),
        (0, "Phase Shift of Minimum Surface Temperature {days}"),
    ]
    return _idf_object(_GROUND, fields)


def _properties(borehole: Borehole, tube: PipeResistance | None, pipe: PipeSettings | None) -> list[str]:
    fields: _Fields = [
        (f"{_NAME} properties", "Name"),
        (borehole.buried_depth, "Depth of Top of Borehole {m}"),
        (borehole.length, "Borehole Length {m}"),
        (2 * borehole.radius, "Borehole Diameter {m}"),
        (tube.grout_conductivity if tube else "", "Grout Thermal Conductivity {W/m-K}"),
        _heat_capacity("Grout", pipe.grout_heat_capacity if pipe else None, _GROUT_CAPACITY),
        (tube.tube.conductivity if tube else "", "Pipe Thermal Conductivity {W/m-K}"),
        _heat_capacity("Pipe", pipe.heat_capacity if pipe else None, WALL_CAPACITY),
        (tube.tube.diameter if tube else "", "Pipe Outer Diameter {m}"),
        (tube.tube.thickness if tube else "", "Pipe Thickness {m}"),
        (tube.leg_spacing if tube else "", "U-Tube Distance {m}"),
    ]
    return _idf_object("GroundHeatExchanger:Vertical:Properties", fields)


def _heat_capacity(part: str, given: float | None, usual: float) -> tuple[float, str]:
    label = part + " Thermal Heat Capacity {J/m3-K}"
    if given:
        return given, label
    return usual, f"{label} (assumed)"


def _factors(log_times: Array, values: Array, count: int, borehole: Borehole) -> list[str]:
    fields: _Fields = [
        (f"{_NAME} g-function", "Name"),
        (f"{_NAME} properties", "GHE:Vertical:Properties Object Name"),
        (count, "Number of Boreholes"),
        # The true ratio, so that EnergyPlus does not correct g for the radius again.
        (borehole.radius / borehole.length, "G-Function Reference Ratio {dimensionless}"),
    ]
    for number, (time, value) in enumerate(zip(log_times, values, strict=True), 1):
        fields += [(time, f"g-Function Ln(T/Ts) Value {number}"), (value, f"g-Function g Value {number}")]
    return _idf_object("GroundHeatExchanger:ResponseFactors", fields)


def _idf_object(kind: str, fields: _Fields) -> list[str]:
    lines = [f"{kind},"]
    for number, (value, label) in enumerate(fields, 1):
        text = value if isinstance(value, str) else f"{value:.9g}"
        end = ";" if number == len(fields) else ","
        lines.append(f"  {text + end:27} !- {label}")
    return lines


def _commented(lines: list[str]) -> list[str]:
    return [f"! {line}" for line in lines]


def _text(*paragraphs: list[str]) -> bytes:
    return "\n".join("\n".join([*lines, ""]) for lines in paragraphs).encode()


def _in_transition(pipe: PipeResistance) -> bool:
    """Whether the flow is near turning laminar, where EnergyPlus's film and viscosities differ from ours."""
    laminar, turbulent = pipe.transition
    return laminar < pipe.reynolds < _CLEAR * turbulent


def _stand_in(radius: float, fluid: Fluid, flow: float) -> PipeResistance:
    """A U-tube whose resistance hardly depends on the flow or the fluid's temperature.

    Its legs are so narrow that the flow is always turbulent, and so far apart that they exchange little heat.
    """
    tube = Tube(radius / 20, radius / 200, 100.0)
    return PipeResistance("single-u", radius, tube, 1.0, fluid, flow, leg_spacing=1.6 * radius)


def _matched(
    pipe: PipeResistance, resistance: float, length: float, soil: float, count: int
) -> PipeResistance:
    """`pipe` with the poorest grout at which `energyplus_resistance` is `resistance`, or else is nearest."""
    least, most = _GROUTS
    grouts = [least * (most / least) ** (n / _GROUT_TRIALS) for n in range(_GROUT_TRIALS + 1)]
    trials = [replace(pipe, grout_conductivity=grout) for grout in grouts]
    values = [energyplus_resistance(trial, length, soil, count) for trial in trials]
    below = next((n for n, value in enumerate(values) if value <= resistance), values.index(min(values)))
    grout = grouts[below]
    if below and values[below] <= resistance:
        share = log(resistance / values[below]) / log(values[below - 1] / values[below])
        grout *= (grouts[below - 1] / grout) ** share
    return replace(pipe, grout_conductivity=grout)


def energyplus_resistance(pipe: PipeResistance, length: float, soil: float, count: int) -> float:
    """m K/W of a single U-tube as EnergyPlus 25.2 finds it, in a field of `count` and a `soil` in W/(m K).

    That is the first-order multipole method (Javed and Spitler 2017, equations 13 and 26), and the exchange
    between the legs at a uniform heat rate. For the latter, EnergyPlus takes the flow of the whole field.
    """
    grout = pipe.grout_conductivity
    tube = pipe.tube
    wall = log(tube.diameter / tube.bore) / (2 * pi * tube.conductivity)
    beta = 2 * pi * grout * (wall + 1 / (pi * pipe.fluid.conductivity * _nusselt(pipe)))
    sigma = (grout - soil) / (grout + soil)
    damping = (1 - beta) / (1 + beta)
    offset = (pipe.leg_spacing / (2 * pipe.radius)) ** 2
    slimness = tube.diameter / (2 * pipe.leg_spacing)
    rest = 1 - offset**2
    pole = damping * slimness**2

    lines = log(2 * pipe.radius**2 / (tube.diameter * pipe.leg_spacing) / rest**sigma)
    image = 4 * sigma * offset**2 / rest
    local = beta + lines - pole * (1 - image) ** 2 / (1 + pole * (1 + 4 * image / rest))

    lines = log(((1 + offset) / (1 - offset)) ** sigma / slimness)
    image = 4 * sigma * offset / rest
    internal = beta + lines - pole * (1 + image) ** 2 / (1 - pole * (1 - 2 * image * (1 + offset**2) / rest))

    advection = length / (count * pipe.flow * pipe.fluid.specific_heat)
    return local / (4 * pi * grout) + advection**2 * pi * grout / (3 * internal)


def _nusselt(pipe: PipeResistance) -> float:
    """Outside the transition: a constant, or Gnielinski's correlation with Petukhov's friction."""
    fluid = pipe.fluid
    reynolds = pipe.reynolds
    if reynolds < pipe.transition[0]:
        return _LAMINAR_NUSSELT
    eighth = (0.79 * log(reynolds) - 1.64) ** -2 / 8
    prandtl = fluid.specific_heat * fluid.viscosity / fluid.conductivity
    return eighth * (reynolds - 1000) * prandtl / (1 + 12.7 * sqrt(eighth) * (prandtl ** (2 / 3) - 1))
