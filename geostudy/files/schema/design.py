"""The keys of a design scenario."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import model_validator
from pydantic.fields import FieldInfo

from geostudy.design.data.constants import FLOW
from geostudy.errors import ConflictError, InputError, MissingError
from geostudy.files.schema.boreholes import BoreholeSettings, NeighbourSettings
from geostudy.files.schema.building import BuildingSettings
from geostudy.files.schema.costs import CostSettings
from geostudy.files.schema.ground import GroundSettings
from geostudy.files.schema.operation import OperationSettings
from geostudy.files.schema.origins import Origin, OriginSettings, mark
from geostudy.files.schema.plot import PlotSettings
from geostudy.files.schema.settings import (
    Number,
    Positive,
    ReportedSettings,
    Section,
    Whole,
    needs_of,
    plain,
    setting,
)
from geostudy.files.schema.values import (
    MAX_MAP_POINTS,
    MAX_NEIGHBOURS,
    MAX_PROBES,
    MAX_YEARS,
    Coordinate,
    Depth,
    Line,
    OneOrMore,
    at_most,
    shaped,
    within,
)

_MOST_MAP_VALUES = 10_000_000
_MOST_EXTRACTION = 300  # kWh a year for each m² of land; more than a dense city needs for all its heating
_DEEPEST_DISTRICT = 1000  # m; the boreholes of heat pumps seldom pass 400
_Probe = Annotated[tuple[Coordinate, Coordinate, Depth], shaped("a point [x, y, depth]", 3)]


class SurroundingsSettings(Section):
    """`[surroundings]`"""

    extraction: Annotated[
        Number, within(-_MOST_EXTRACTION, _MOST_EXTRACTION, "kWh/m² a year", {"Wh/m²": 1e-3})
    ] = setting(
        ...,
        "kWh/m² a year",
        "Net heat that others take from each m² of land outside the plot; negative if they put heat in.",
        "Heat that others take",
    )
    depth: Annotated[Number, within(0, _DEEPEST_DISTRICT, "m")] | None = setting(
        None,
        "m",
        "Of their boreholes; by default they span the same depths as ours.",
        "Depth of their boreholes",
    )


class SearchSettings(Section):
    """`[search]`"""

    seed: Annotated[Whole, within(0, 2**63 - 1)] = setting(0, "", "The same seed gives the same layout.")
    restarts: Annotated[Whole, within(0, 1000)] = setting(4, "", "Further starts of the layout search.")


class OutputSettings(Section):
    """`[output]`"""

    probes: Annotated[tuple[_Probe, ...], at_most(MAX_PROBES, "probes")] = setting(
        (), "m", "Points [x, y, depth] whose temperature is followed."
    )
    map_depth: Depth | None = setting(None, "m", "Depth of the plan maps; by default mid-length.")
    map_years: Annotated[tuple[Positive, ...], at_most(MAX_YEARS, "times"), OneOrMore] | None = setting(
        None, "years", "Times of the maps; by default the end.", "Map times"
    )
    map_points: Annotated[Whole, within(2, MAX_MAP_POINTS)] = setting(
        80, "", "Points along a map's longer side."
    )
    section: Line | None = setting(None, "m", "Ends [[x, y], [x, y]] of a vertical section.")


class DesignSettings(ReportedSettings):
    """A scenario of the design model."""

    model: Literal["design"] = setting("design", "", "The model for real fields.")
    ground: GroundSettings = setting(..., "", "Soil and undisturbed temperature.")
    boreholes: BoreholeSettings = setting(..., "", "Layout and build.")
    plot: PlotSettings = setting(PlotSettings(), "", "Where boreholes may go.")
    operation: OperationSettings = setting(..., "", "Load, fluid and limits.")
    neighbours: Annotated[tuple[NeighbourSettings, ...], at_most(MAX_NEIGHBOURS, "fields")] = setting(
        (), "", "Other fields in the same ground."
    )
    search: SearchSettings = setting(SearchSettings(), "", "The layout search.")
    output: OutputSettings = setting(OutputSettings(), "", "Probes, maps and a section.")
    remarks: Annotated[tuple[str, ...], at_most(100, "remarks"), OneOrMore] | None = setting(
        None, "", "Sentences to show beside what was read."
    )
    building: BuildingSettings | None = setting(
        None, "", "The building's demand, in place of operation.load."
    )
    costs: CostSettings = setting(CostSettings(), "", "Prices, in any one currency.")
    origins: OriginSettings | None = setting(None, "", "Which values were assumed, and which measured.")
    surroundings: SurroundingsSettings | None = setting(
        None, "", "Others' boreholes in the land around the plot.", "The land around"
    )

    def origin(self, key: str) -> Origin | None:
        """Whether the value of a dotted key was "assumed" or "measured". `None` if it was typed."""
        return self.origins.of(key) if self.origins else None

    @property
    def has_default_flow(self) -> bool:
        """Whether the flow is the default one, and was not typed."""
        return self.operation.flow == FLOW and self.origin("operation.flow") == "assumed"

    def needs(self, command: str) -> dict[str, tuple[object, str]]:
        """For `needs` of keys, whether this scenario meets them under a `command`, and the reason if not."""
        pipe = self.boreholes.pipe
        return {
            "search": (command in ("optimize", "plan"), "the boreholes are not moved"),
            "boundary": (self.plot.boundary, "there is no `plot.boundary`"),
            "seasons": (self.ground.seasonal_amplitude, "there is no `ground.seasonal_amplitude`"),
            "months": (
                any(isinstance(value, tuple) for _, value in self.building or ()),
                "the building has no monthly values",
            ),
            "fluid": (pipe or self.operation.fluid, "neither a fluid nor a pipe is described"),
            "pump": (pipe, "no pump is worked out without `boreholes.pipe`"),
            "double-u": (pipe and pipe.kind == "double-u", "the pipe is no double U"),
        }

    def idle_keys(self, command: str) -> Iterator[tuple[str, str]]:
        """Each key that differs from its default, though a `command` lacks what it needs; with the reason."""
        reasons = {need: reason for need, (is_met, reason) in self.needs(command).items() if not is_met}
        for key, field in _changed(self, ""):
            yield from ((key, reasons[need]) for need in sorted(needs_of(field) & reasons.keys()))

    @model_validator(mode="after")
    def _one_resistance(self) -> Self:
        """It is checked here, since `origins` decides whether the two may stand together."""
        build = self.boreholes
        if build.pipe is None or build.resistance is None:
            return self
        stores_heat = build.pipe.grout_heat_capacity and not build.hollow
        if not (build.tested or stores_heat or (self.origins and self.origins.test)):
            cause = "cannot stand beside pipe; keep one of the two⟦, or describe its test in `tested`⟧"
            raise ConflictError(cause, "boreholes.resistance")
        return self

    @model_validator(mode="after")
    def _marks_that_hold(self) -> Self:
        """A flow that is not given gets a mark, since a saved scenario and the viewer fill in every key."""
        if "flow" not in self.operation.model_fields_set:
            origins = self.origins or OriginSettings()
            assumed = tuple(dict.fromkeys([*origins.assumed, mark("operation.flow", self.operation.flow)]))
            object.__setattr__(self, "origins", origins.model_copy(update={"assumed": assumed}))
        if self.origins:
            object.__setattr__(self, "origins", self.origins.within(plain(self)))
        return self

    @model_validator(mode="after")
    def _one_drive(self) -> Self:
        operation = self.operation
        building = self.building
        given = [key for key in ("load", "inlet_temperature") if getattr(operation, key) is not None]
        if building is None and not given:
            advice = "give a load in W or as a file, a `[building]`, or an `inlet_temperature`"
            raise MissingError(advice, "operation.load")
        if building and given:
            raise ConflictError(
                "cannot stand beside `[building]`; keep one of the two", f"operation.{given[0]}"
            )
        if building and building.heats and not operation.cop:
            raise MissingError("the building needs heat, so give it in W/W, as 4.0", "operation.cop")
        if building and building.cools and not operation.eer:
            advice = "the building needs cooling, so give it in W/W, as 5.0, or 99999 for free cooling"
            raise MissingError(advice, "operation.eer")
        return self

    @model_validator(mode="after")
    def _within_reach(self) -> Self:
        times = self.output.map_years or [0]
        last = max(times)
        if last > self.operation.years:
            cause = f"{last:g} lies after the end of operation, at {self.operation.years} years"
            raise InputError(cause, "output.map_years")
        maps = len(times)
        if maps * self.output.map_points**2 > _MOST_MAP_VALUES:
            cause = f"is too many for {maps} maps; {int((_MOST_MAP_VALUES / maps) ** 0.5)} would do"
            raise InputError(cause, "output.map_points")
        if self.output.section and self.output.section[0] == self.output.section[1]:
            raise InputError("its two ends coincide", "output.section")
        return self


def _changed(table: Section, prefix: str) -> Iterator[tuple[str, FieldInfo]]:
    """The dotted keys of a table and of those within it that are not at their defaults."""
    for name, value in table:
        field = type(table).model_fields[name]
        if isinstance(value, Section):
            yield from _changed(value, f"{prefix}{name}.")
        elif value != field.default:
            yield prefix + name, field
