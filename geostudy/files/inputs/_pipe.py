"""From the keys of the fluid and the pipe to a borehole's resistance."""

from dataclasses import replace

from geostudy.design.interior import Interior
from geostudy.design.resistance import Fluid, PipeResistance, Tube, leg_spacing_range
from geostudy.files.findings import Account
from geostudy.files.schema.operation import OperationSettings
from geostudy.files.schema.pipe import WALL_CAPACITY, PipeSettings

_SDR = 11  # a usual pipe's diameter over the thickness of its wall


def build_fluid(
    run: OperationSettings, pipe: PipeSettings | None, ground: float, notes: list[str], imposed: bool = False
) -> Fluid | None:
    """The fluid's properties, where more is asked of it than a specific heat.

    In a pipe they follow its temperature, unless that is given or the resistance is `imposed`.
    """
    if not (run.fluid or pipe):
        return None
    name = run.fluid or "water"
    temperature = ground if run.fluid_temperature is None else run.fluid_temperature
    fluid = Fluid.named(name, run.concentration or 0.0, temperature)
    fluid = replace(fluid, specific_heat=run.specific_heat or fluid.specific_heat)
    share = f"{run.concentration:.0%} " if run.concentration else ""
    heat = f"{fluid.specific_heat:,.0f} J/(kg K)"
    state = f"is taken as {share}{name} at {temperature:.1f} °C, with {heat}"
    if pipe and run.fluid_temperature is None and not imposed:
        fluid = replace(fluid, liquid=(name, run.concentration or 0.0))
        state = f"is {share}{name}, with {heat} and a viscosity that follows its temperature"
    if pipe and imposed:
        Account(notes, "boreholes.resistance").assumed(
            "The borehole's resistance is given, so it follows neither the pipe and grout nor the flow. "
            "A measured one holds for the tested build; a slower flow or cold antifreeze raises it."
        )
    Account(notes, "operation.fluid").used(f"The fluid {state}; it freezes at {fluid.freezing_point:.1f} °C.")
    return fluid


def build_pipe(
    pipe: PipeSettings, radius: float, fluid: Fluid, flow: float, notes: list[str]
) -> PipeResistance:
    """The pipe in a hole of `radius` m, with `flow` kg/s through the borehole."""
    account = Account(notes, "boreholes.pipe")

    def tube(diameter: float, thickness: float | None, conductivity: float | None, key: str) -> Tube:
        if thickness is None:
            thickness = diameter / _SDR
            account.assumed(
                f"`boreholes.pipe.{key}` is not given; {thickness:.3g} m (SDR {_SDR}) is assumed."
            )
        return Tube(diameter, thickness, conductivity or pipe.conductivity)

    outer = tube(pipe.diameter, pipe.thickness, None, "thickness")
    inner = None
    spacing = pipe.leg_spacing
    if pipe.inner_diameter:
        inner = tube(pipe.inner_diameter, pipe.inner_thickness, pipe.inner_conductivity, "inner_thickness")
    elif spacing is None:
        spacing = sum(leg_spacing_range(pipe.kind, radius, pipe.diameter)) / 2
        account.assumed(f"`boreholes.pipe.leg_spacing` is not given; {spacing:.3g} m is assumed.")
    grout = pipe.grout_conductivity
    return PipeResistance(pipe.kind, radius, outer, grout, fluid, flow, spacing or 0.0, pipe.inlets, inner)


def build_interior(
    given: PipeSettings, pipe: PipeResistance, hollow: bool, notes: list[str]
) -> Interior | None:
    """What the borehole stores, if the grout's heat capacity is given and the hole is not `hollow`."""
    account = Account(notes, "boreholes.pipe")
    if hollow or given.grout_heat_capacity is None:
        if given.grout_heat_capacity or given.heat_capacity:
            cause = (
                "`boreholes.hollow` is set" if hollow else "`boreholes.pipe.grout_heat_capacity` is not given"
            )
            account.left_over(f"The heat that grout, pipe and fluid store is not modelled, because {cause}.")
        return None
    if given.heat_capacity is None:
        account.assumed(
            f"`boreholes.pipe.heat_capacity` is not given; {WALL_CAPACITY:,.0f} J/(m³ K) is assumed."
        )
    interior = Interior(pipe, given.grout_heat_capacity, given.heat_capacity or WALL_CAPACITY)
    fluid, wall, grout = (capacity / 1e3 for capacity in interior.capacities)
    account.used(
        f"A metre of borehole stores {fluid:.1f} kJ/K in its fluid, {wall:.1f} in the pipe "
        f"and {grout:.1f} in the grout."
    )
    return interior
