"""The keys of `[boreholes]` and `[[neighbours]]`."""

from typing import Annotated, Self

from pydantic import model_validator

from geostudy.design.data.constants import BURIED_DEPTH, MAX_TILT, RADIUS
from geostudy.errors import InputError, MissingError
from geostudy.files.schema.loads import Load
from geostudy.files.schema.pipe import MeasurementSettings, PipeSettings
from geostudy.files.schema.places import Positions
from geostudy.files.schema.settings import Number, Section, Whole, setting
from geostudy.files.schema.values import MAX_BOREHOLES, Distance, Length, within

ASSUMED = {"buried_depth": BURIED_DEPTH, "radius": RADIUS, "resistance": 0.1}
"""A borehole's build where neither the scenario nor a field file gives it."""
_Radius = Annotated[Number, within(0.001, 3, "m", {"mm": 1e-3})]
_Resistance = Annotated[Number, within(0, 10, "m K/W")]


class BuildSettings(Section):
    """The keys that our boreholes and a neighbour's share. A pygfunction field file can supply the sizes."""

    length: Length | None = setting(None, "m", "Active length of each borehole, unless its row has its own.")
    buried_depth: Distance | None = setting(
        None,
        "m",
        f"Vertical depth of its upper end; {BURIED_DEPTH:g} m if not given.",
        "Depth of the upper end",
    )
    radius: _Radius | None = setting(
        None, "m", f"Radius of the drilled hole; {RADIUS:g} m if not given.", "Borehole radius"
    )
    resistance: _Resistance | None = setting(
        None,
        "m K/W",
        f"Effective resistance from mean fluid to wall; {ASSUMED['resistance']:g} without it or a pipe.",
        "Borehole resistance",
    )


class BoreholeSettings(BuildSettings):
    """`[boreholes]`"""

    positions: Positions | None = setting(
        None, "m", "The layout: a file or [[x, y], ...].", "Layout", needs="layout"
    )
    count: Annotated[Whole, within(1, MAX_BOREHOLES)] | None = setting(
        None,
        "",
        "Boreholes for optimize to place, the drilled ones included.",
        "Number of boreholes",
        needs="layout",
    )
    drilled: Positions | None = setting(
        None, "m", "Boreholes of this field that exist and never move.", "Boreholes already drilled"
    )
    max_length: Length | None = setting(
        None, "m", "Longest active length that size and plan may choose.", "Greatest length", needs="sizing"
    )
    min_length: Length = setting(
        10.0, "m", "Shortest active length that size and plan may choose.", "Least length", needs="sizing"
    )
    max_depth: Length | None = setting(
        None, "m", "Depth below the surface that no toe of a new borehole may pass.", "Greatest depth"
    )
    length_step: Annotated[Number, within(0.01, 100, "m", {"mm": 1e-3})] | None = setting(
        None,
        "m",
        "A length that size or plan chooses is a multiple of this.",
        "Step of the length",
        needs="sizing",
    )
    pipe: PipeSettings | None = setting(
        None,
        "",
        "Pipe and grout, which give the resistance and the pressure drop. A resistance may stand beside "
        "them with tested, grout_heat_capacity or origins.test.",
    )
    tested: MeasurementSettings | None = setting(
        None,
        "",
        "How the resistance was measured. With a pipe, it is carried to the design's flow, fluid and length.",
        "Response test",
    )
    hollow: bool = setting(
        False,
        "",
        "Let the hole store no heat (the classical cylinder source); cautious for short peaks.",
        "The hole stores no heat",
    )
    max_tilt: Annotated[Number, within(0, MAX_TILT, "degrees")] = setting(
        0.0,
        "degrees",
        "Largest angle from the vertical that optimize and plan may use.",
        "Greatest tilt",
        needs="search",
    )
    deviation: Annotated[Number, within(0, 10, "%")] = setting(
        0.0,
        "% of depth",
        "How far a drill may stray; optimize and plan widen the clearances by it.",
        "Drilling deviation",
        needs="boundary",
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.max_length is not None and self.min_length > self.max_length:
            cause = f"is {self.min_length:g} m; it must not exceed `max_length`, {self.max_length:g} m"
            raise InputError(cause, "min_length")
        if self.tested and self.resistance is None:
            raise MissingError("`tested` tells how it was measured, so give it, or remove that", "resistance")
        return self


class NeighbourSettings(BuildSettings):
    """`[[neighbours]]`: another field in the same ground."""

    name: str | None = setting(None, "", "Shown in results.", min_length=1, max_length=100)
    positions: Positions = setting(..., "m", "Its layout: a file or [[x, y], ...].", "Layout")
    load: Load = setting(..., "W", "Its ground load, in any form that operation.load takes.")
