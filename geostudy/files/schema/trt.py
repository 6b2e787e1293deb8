"""The keys of a thermal response test."""

from typing import Annotated, Literal, Self

from pydantic import Tag, model_validator

from geostudy.design.data.constants import BURIED_DEPTH
from geostudy.errors import InputError, MissingError
from geostudy.files.schema.pipe import FluidSettings, PipeSettings
from geostudy.files.schema.settings import Number, ReportedSettings, Section, exclusive, setting
from geostudy.files.schema.units import FLOW_UNITS, TEST_POWER_UNITS, TIME_UNITS
from geostudy.files.schema.values import (
    Capacity,
    Celsius,
    Column,
    Distance,
    Length,
    Native,
    TableFile,
    TaggedFile,
    either,
    spelled,
    within,
)

MAX_READINGS = 500_000
MAX_TEST_HOURS = 5_000

_Hours = Annotated[Number, within(0, MAX_TEST_HOURS, "h", {"seconds": 1 / 3600})]


class LogFile(TableFile):
    """The log of a test. A column is given by its name or its number."""

    time: Column | None = setting(None, "", "Column of clock times or of elapsed time.")
    inlet: Column | None = setting(None, "", "Column of the temperature of the fluid going down.")
    outlet: Column | None = setting(None, "", "Column of the temperature of the fluid coming up.")
    mean: Column | None = setting(None, "", "Column of their mean, in place of the two.")
    power: Column | None = setting(None, "", "Column of the heating power.")
    flow: Column | None = setting(None, "", "Column of the flow.")
    time_unit: Annotated[str, spelled(*TIME_UNITS)] | None = setting(
        None, "", f"Of elapsed time: {', '.join(TIME_UNITS)}."
    )
    power_unit: Annotated[str, spelled(*TEST_POWER_UNITS)] | None = setting(
        None, "", f"One of {', '.join(TEST_POWER_UNITS)}."
    )
    flow_unit: Annotated[str, spelled(*FLOW_UNITS)] | None = setting(
        None, "", f"One of {', '.join(FLOW_UNITS)}."
    )

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        exclusive(self, "inlet", "mean")
        exclusive(self, "outlet", "mean")
        if (self.inlet is None) != (self.outlet is None):
            raise MissingError("inlet and outlet go together", "outlet" if self.inlet else "inlet")
        return self


class TrtGroundSettings(Section):
    """`[ground]` of a response test"""

    heat_capacity: Capacity = setting(..., "J/(m³ K)", "Volumetric heat capacity, which a test cannot find.")
    temperature: Celsius | None = setting(
        None, "°C", "Mean undisturbed temperature; by default from the circulation before the heating."
    )
    heat_capacity_uncertainty: Annotated[Number, within(0, 0.9, "", {"percent": 0.01})] = setting(
        0.2, "", "Fraction by which the heat capacity may be off, at 95 %; also the grout's."
    )
    temperature_uncertainty: Annotated[Number, within(0, 10, "K")] = setting(
        0.3, "K", "By how much the temperature may be off, at 95 %."
    )


class TrtBoreholeSettings(Section):
    """`[boreholes]` of a response test"""

    length: Length = setting(..., "m", "Active length of the borehole.")
    radius: Annotated[Number, within(0.001, 3, "m", {"mm": 1e-3})] = setting(
        ..., "m", "Radius of the drilled hole."
    )
    buried_depth: Distance = setting(BURIED_DEPTH, "m", "Depth of its upper end.")
    pipe: PipeSettings | None = setting(
        None, "", "Pipe and grout. With grout_heat_capacity, the first hour is fitted too."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.radius >= self.length:
            raise InputError(f"must be well below the length, {self.length:g} m", "radius")
        if self.pipe and self.pipe.grout_heat_capacity is None:
            cause = "the pipe serves only to model the heat that the borehole stores"
            raise MissingError(cause, "pipe.grout_heat_capacity")
        return self


class TrtTestSettings(FluidSettings):
    """`[test]`"""

    log: Annotated[TaggedFile | Annotated[LogFile, Tag("<table>")], either("a file"), Native] = setting(
        ..., "", "A table of time; inlet and outlet temperature, or their mean; and power, or flow."
    )
    power: Annotated[Number, within(1e-3, 1e6, "W")] | None = setting(
        None, "W", "A steady heating power, in place of what the log says.", "Heating power"
    )
    flow: Annotated[Number, within(1e-5, 100, "kg/s", {"kg/h": 1 / 3600})] | None = setting(
        None, "kg/s", "A steady mass flow, in place of what the log says.", "Flow in the test"
    )
    first_hour: _Hours | None = setting(
        None, "h", "Hours of heating before the log's first row, if its times do not say."
    )
    from_hour: _Hours | None = setting(
        None,
        "h",
        "Hours of heating after which readings are fitted; by default when the model holds.",
        "First fitted hour",
    )
    to_hour: _Hours | None = setting(
        None, "h", "Hours after which they are not; by default the log's end.", "Last fitted hour"
    )
    power_uncertainty: Annotated[Number, within(0, 0.5, "", {"percent": 0.01})] = setting(
        0.02, "", "Fraction by which the measured power may be off, at 95 %."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.to_hour is not None and self.to_hour <= (self.from_hour or 0):
            raise InputError(f"must lie after `from_hour`, {self.from_hour or 0:g} h", "to_hour")
        return self


class TrtSettings(ReportedSettings):
    """A scenario of a thermal response test."""

    model: Literal["trt"] = setting("trt", "", "The analysis of a thermal response test.")
    ground: TrtGroundSettings = setting(..., "", "What is assumed of the ground.")
    boreholes: TrtBoreholeSettings = setting(..., "", "The borehole that was tested.")
    test: TrtTestSettings = setting(..., "", "The log, and the fluid.")
