"""From the keys of the fluid and the pipe to a borehole's resistance."""

from dataclasses import replace

from geostudy.design.case import Borehole
from geostudy.design.data.constants import FLOW
from geostudy.design.ground import Ground
from geostudy.design.interior import Interior
from geostudy.design.resistance import Fluid, PipeResistance, Tube, leg_spacing_range
from geostudy.files.findings import Account, idle
from geostudy.files.schema.design import DesignSettings
from geostudy.files.schema.operation import OperationSettings
from geostudy.files.schema.pipe import WALL_CAPACITY, MeasurementSettings, PipeSettings

_SDR = 11  # a usual pipe's diameter over the thickness of its wall
_LIKELY_GROUT = (0.4, 4.0)  # W/(m K): real grouts' 0.6 to 3, widened for legs that lie otherwise than stated


def with_pipe(
    borehole: Borehole, settings: DesignSettings, ground: Ground, temperature: float, notes: list[str]
) -> tuple[Borehole, Fluid | None]:
    """The borehole with its pipe, if it has one, and the fluid, in ground at `temperature` °C.

    The pipe gives the resistance, unless the scenario has one that cannot be carried over from its test.
    """
    given = settings.boreholes
    run = settings.operation
    grout = _tested_grout(borehole, given.pipe, given.tested, ground, notes)
    imposed = given.resistance is not None and grout is None
    fluid = build_fluid(run, given.pipe, temperature, notes, imposed)
    if not (given.pipe and fluid):
        return borehole, fluid
    pipe = build_pipe(given.pipe, borehole.radius, fluid, run.flow or FLOW, notes)
    pipe = replace(pipe, grout_conductivity=grout or pipe.grout_conductivity)
    interior = build_interior(given.pipe, pipe, given.hollow, notes)
    return replace(borehole, resistance=borehole.resistance if imposed else pipe, interior=interior), fluid


def as_tested(pipe: PipeSettings, tested: MeasurementSettings, radius: float) -> PipeResistance:
    """The pipe in a hole of `radius` m, with the fluid and the flow of a test."""
    fluid = Fluid.nearest(tested.fluid, tested.concentration or 0.0, tested.temperature)
    return build_pipe(pipe, radius, fluid, tested.flow or FLOW, [])


def _tested_grout(
    borehole: Borehole,
    pipe: PipeSettings | None,
    tested: MeasurementSettings | None,
    ground: Ground,
    notes: list[str],
) -> float | None:
    """The grout's W/(m K) with which the pipe has the borehole's resistance in its test, if there is any."""
    if not (pipe and tested):
        return None
    account = Account(notes, "boreholes.tested")
    if tested.flow is None:
        account.assumed(f"`boreholes.tested.flow` is not given; {FLOW:g} kg/s is assumed.")
    in_test = as_tested(pipe, tested, borehole.radius)
    measured = borehole.effective_resistance(ground)
    soil = ground.average(borehole.buried_depth, borehole.buried_depth + tested.length).conductivity
    grout = in_test.grout_for(measured, tested.length, soil)
    share = f"{tested.concentration:.0%} " if tested.concentration else ""
    test = (
        f"The resistance of {measured:g} m K/W was measured over {tested.length:g} m, with "
        f"{in_test.flow:.3g} kg/s of {share}{tested.fluid} at {tested.temperature:g} °C."
    )
    if grout is None:
        account.left_over(
            f"{test} The described pipe has {in_test(tested.length, soil):.3f} m K/W there, and no grout "
            "explains the difference. Check that it is the tested pipe.",
            matters=True,
        )
        return None
    account.used(
        f"{test} The pipe gives that with a grout of {grout:.2f} W/(m K), where {pipe.grout_conductivity:g} "
        "was stated. With that grout, the resistance is computed for the design's flow, fluid and length. "
        "Build the boreholes like the tested one."
    )
    if not _LIKELY_GROUT[0] <= grout <= _LIKELY_GROUT[1]:
        account.assumed(
            f"The described pipe gives the measured resistance only with a grout of {grout:.2f} W/(m K), "
            "unlike any real one. Check that it is the tested pipe: another kind needs another length.",
            matters=True,
        )
    notes.append(idle("boreholes.pipe.grout_conductivity", "the response test takes its place"))
    return grout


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
