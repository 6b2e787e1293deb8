"""The keys of `[boreholes.pipe]` and `[boreholes.tested]`."""

from typing import Annotated, Self

from pydantic import model_validator

from geostudy.design.data.constants import FLOW
from geostudy.errors import InputError, MissingError
from geostudy.files.schema.operation import FLUIDS
from geostudy.files.schema.settings import Number, Section, setting
from geostudy.files.schema.values import Capacity, Celsius, Conductivity, Distance, Length, spelled, within

WALL_CAPACITY = 1.77e6
"""J/(m³ K) of a polyethylene pipe, as in the example of the EnergyPlus Input Output Reference."""
_PipeSize = Annotated[Number, within(1e-4, 1, "m", {"mm": 1e-3})]


class PipeSettings(Section):
    """`[boreholes.pipe]`: what the resistance is computed from."""

    kind: Annotated[str, spelled("single-u", "double-u", "coaxial")] = setting(
        "single-u", "", '"single-u", "double-u" (the two in parallel) or "coaxial".', "Kind of pipe"
    )
    grout_conductivity: Conductivity = setting(..., "W/(m K)", "Conductivity of the grout.")
    diameter: _PipeSize = setting(
        0.032, "m", "Outside diameter of a leg, or of the outer coaxial pipe.", "Pipe diameter"
    )
    thickness: _PipeSize | None = setting(
        None, "m", "Its wall; by default an eleventh of the diameter.", "Pipe wall thickness"
    )
    conductivity: Conductivity = setting(0.4, "W/(m K)", "Conductivity of its wall.", "Pipe conductivity")
    leg_spacing: Distance | None = setting(
        None, "m", "Centre to centre of opposite legs; by default midway between least and most."
    )
    inlets: Annotated[str, spelled("adjacent", "diagonal")] = setting(
        "adjacent",
        "",
        'Where the two downward legs of a double U lie: "adjacent" or "diagonal".',
        "Downward legs",
        needs="double-u",
    )
    inner_diameter: _PipeSize | None = setting(
        None, "m", "Outside diameter of the inner coaxial pipe.", "Inner pipe diameter"
    )
    inner_thickness: _PipeSize | None = setting(
        None, "m", "Its wall; by default an eleventh of that.", "Inner pipe wall thickness"
    )
    inner_conductivity: Conductivity | None = setting(
        None, "W/(m K)", "By default as the outer pipe.", "Inner pipe conductivity"
    )
    grout_heat_capacity: Capacity | None = setting(
        None, "J/(m³ K)", "With it, the heat that grout, pipe and fluid store is modelled."
    )
    heat_capacity: Capacity | None = setting(
        None,
        "J/(m³ K)",
        "Of the pipe's wall; by default polyethylene's, 1.77e6.",
        "Pipe heat capacity",
        needs="storage",
    )

    @model_validator(mode="after")
    def _fits_kind(self) -> Self:
        coaxial = self.kind == "coaxial"
        if coaxial and self.inner_diameter is None:
            raise MissingError("a coaxial pipe needs it", "inner_diameter")
        foreign = ["leg_spacing"] if coaxial else ["inner_diameter", "inner_thickness", "inner_conductivity"]
        for key in foreign:
            if getattr(self, key) is not None:
                raise InputError(f"does not apply to a {self.kind} pipe; remove it", key)
        return self


class FluidSettings(Section):
    """The fluid of a response test."""

    fluid: Annotated[str, spelled(*FLUIDS)] = setting("water", "", f"One of {', '.join(FLUIDS)}.")
    concentration: Annotated[Number, within(0, 0.6, "", {"percent": 0.01})] | None = setting(
        None, "kg/kg", "Mass fraction of the antifreeze in water.", "Share of antifreeze"
    )

    @model_validator(mode="after")
    def _mixed(self) -> Self:
        if self.fluid != "water" and self.concentration is None:
            raise MissingError(f"give the mass fraction of {self.fluid}, as 0.25", "concentration")
        if self.fluid == "water" and self.concentration:
            raise InputError(f"a concentration needs an antifreeze: {', '.join(FLUIDS[1:])}", "fluid")
        return self


class MeasurementSettings(FluidSettings):
    """`[boreholes.tested]`: how the resistance was measured."""

    length: Length = setting(..., "m", "Active length of the tested borehole.", "Tested length")
    flow: Annotated[Number, within(1e-5, 100, "kg/s", {"kg/h": 1 / 3600})] | None = setting(
        None, "kg/s", f"Mass flow in the test; {FLOW:g} kg/s if not given.", "Flow in the test"
    )
    temperature: Celsius = setting(20.0, "°C", "Of the fluid in the test.", "Fluid temperature in the test")
