"""The keys of a design scenario."""

from typing import Annotated, Literal, Self

from pydantic import model_validator

from geostudy.errors import InputError
from geostudy.files.design_values import (
    MAX_BOREHOLES,
    MAX_LAYERS,
    MAX_MAP_POINTS,
    MAX_NEIGHBOURS,
    MAX_PROBES,
    MAX_YEARS,
    Areas,
    Celsius,
    Coordinate,
    Depth,
    Line,
    Load,
    OneOrMore,
    Positions,
    Profile,
    System,
    at_most,
    shaped,
    spelled,
    within,
)
from geostudy.files.settings import Number, Positive, Section, Settings, Whole, setting

FLUIDS = ("water", "ethylene glycol", "propylene glycol", "ethyl alcohol", "methyl alcohol")
ASSUMED = {"buried_depth": 2.0, "radius": 0.07, "resistance": 0.1}
"""A borehole's build where neither the scenario nor a field file gives it."""

_MOST_MAP_VALUES = 10_000_000
_Conductivity = Annotated[Number, within(0.01, 100, "W/(m K)", {"mW/(m K)": 1e-3})]
_Capacity = Annotated[Number, within(1e5, 1e8, "J/(m³ K)", {"MJ/(m³ K)": 1e6, "kJ/(m³ K)": 1e3})]
_Length = Annotated[Number, within(0.05, 5000, "m", {"mm": 1e-3})]
_Radius = Annotated[Number, within(0.001, 3, "m", {"mm": 1e-3})]
_Resistance = Annotated[Number, within(0, 10, "m K/W")]
_PipeSize = Annotated[Number, within(1e-4, 1, "m", {"mm": 1e-3})]
_Distance = Annotated[Number, within(0, 1000, "m", {"mm": 1e-3})]
_Limits = Annotated[tuple[Celsius, Celsius], shaped("[lowest, highest] in °C")]
_Probe = Annotated[tuple[Coordinate, Coordinate, Depth], shaped("a point [x, y, depth]", 3)]


def _exclusive(section: Section, *keys: str) -> None:
    given = [key for key in keys if getattr(section, key) is not None]
    if len(given) > 1:
        raise InputError(f"cannot stand beside {given[0]}; keep one of the two", given[1])


class _Soil(Section):
    conductivity: _Conductivity = setting(..., "W/(m K)", "Thermal conductivity.")
    heat_capacity: _Capacity = setting(..., "J/(m³ K)", "Volumetric heat capacity.")


class LayerSettings(_Soil):
    """`[[ground.layers]]`, from the surface down."""

    thickness: Positive | None = setting(None, "m", "The last layer has no floor and needs none.")


class SecondSoilSettings(_Soil):
    """`[ground.second_soil]`: another soil beyond a vertical plane."""

    interface: Line = setting(..., "m", "Two points; this soil lies to the right, going from the first.")


class GroundSettings(Section):
    """`[ground]`"""

    conductivity: _Conductivity | None = setting(None, "W/(m K)", "Thermal conductivity of uniform ground.")
    heat_capacity: _Capacity | None = setting(None, "J/(m³ K)", "Volumetric heat capacity of uniform ground.")
    temperature: Celsius | None = setting(
        None, "°C", "Undisturbed temperature; with a gradient or heat flux, its mean at the surface."
    )
    layers: Annotated[tuple[LayerSettings, ...], at_most(MAX_LAYERS, "layers")] | None = setting(
        None, "", "Horizontal layers from the surface down, in place of conductivity and heat_capacity."
    )
    second_soil: SecondSoilSettings | None = setting(None, "", "Another soil beyond a vertical plane.")
    gradient: Annotated[Number, within(-0.5, 0.5, "K/m", {"K/km": 1e-3, "K/100 m": 1e-2})] | None = setting(
        None, "K/m", "Rise of the undisturbed temperature with depth."
    )
    heat_flux: Annotated[Number, within(-2, 2, "W/m²", {"mW/m²": 1e-3})] | None = setting(
        None, "W/m²", "Geothermal heat flux, which sets each layer's gradient."
    )
    profile: Profile | None = setting(
        None, "m, °C", "Measured temperatures, a file or [[depth, °C], ...], in place of temperature."
    )
    seasonal_amplitude: Annotated[Number, within(0, 50, "K")] = setting(
        0.0, "K", "Swing of the surface temperature about its mean, seen in maps and probes."
    )
    coldest_day: Annotated[Number, within(0, 366, "days")] = setting(
        20.0, "days", "When the surface is coldest, counted from the start of operation."
    )

    @model_validator(mode="after")
    def _complete(self) -> Self:
        _exclusive(self, "gradient", "heat_flux", "profile")
        _exclusive(self, "profile", "temperature")
        for key in ("conductivity", "heat_capacity"):
            if self.layers:
                _exclusive(self, "layers", key)
            elif getattr(self, key) is None:
                raise InputError("is missing; give it, or [[ground.layers]]", key)
        if self.temperature is None and self.profile is None:
            raise InputError("is missing; give it in °C, or a measured profile", "temperature")
        for number, layer in enumerate((self.layers or ())[:-1], 1):
            if layer.thickness is None:
                raise InputError("is missing; only the last layer needs none", f"layers.{number}.thickness")
        return self


class PipeSettings(Section):
    """`[boreholes.pipe]`: what the resistance is computed from."""

    kind: Annotated[str, spelled("single-u", "double-u", "coaxial")] = setting(
        "single-u", "", '"single-u", "double-u" (the two in parallel) or "coaxial".'
    )
    grout_conductivity: _Conductivity = setting(..., "W/(m K)", "Conductivity of the grout.")
    diameter: _PipeSize = setting(0.032, "m", "Outside diameter of a leg, or of the outer coaxial pipe.")
    thickness: _PipeSize | None = setting(None, "m", "Its wall; by default an eleventh of the diameter.")
    conductivity: _Conductivity = setting(0.4, "W/(m K)", "Conductivity of its wall.")
    leg_spacing: _Distance | None = setting(
        None, "m", "Centre to centre of opposite legs; by default midway between least and most."
    )
    inlets: Annotated[str, spelled("adjacent", "diagonal")] = setting(
        "adjacent", "", 'Where the two downward legs of a double U lie: "adjacent" or "diagonal".'
    )
    inner_diameter: _PipeSize | None = setting(None, "m", "Outside diameter of the inner coaxial pipe.")
    inner_thickness: _PipeSize | None = setting(None, "m", "Its wall; by default an eleventh of that.")
    inner_conductivity: _Conductivity | None = setting(None, "W/(m K)", "By default as the outer pipe.")
    grout_heat_capacity: _Capacity | None = setting(None, "J/(m³ K)", "Only for the EnergyPlus export.")
    heat_capacity: _Capacity | None = setting(None, "J/(m³ K)", "Of the wall; only for that export.")

    @model_validator(mode="after")
    def _fits_kind(self) -> Self:
        coaxial = self.kind == "coaxial"
        if coaxial and self.inner_diameter is None:
            raise InputError("is missing; a coaxial pipe needs it", "inner_diameter")
        for key in (
            ["leg_spacing"] if coaxial else ["inner_diameter", "inner_thickness", "inner_conductivity"]
        ):
            if getattr(self, key) is not None:
                raise InputError(f"does not apply to a {self.kind} pipe; remove it", key)
        return self


class BuildSettings(Section):
    """The keys that our boreholes and a neighbour's share. A pygfunction field file can supply the sizes."""

    length: _Length | None = setting(None, "m", "Active length of each borehole.")
    buried_depth: _Distance | None = setting(None, "m", "Depth of its upper end; 2 m if not given.")
    radius: _Radius | None = setting(None, "m", "Radius of the drilled hole; 0.07 m if not given.")
    resistance: _Resistance | None = setting(
        None, "m K/W", "Effective resistance from mean fluid to wall; 0.1 if not given."
    )


class BoreholeSettings(BuildSettings):
    """`[boreholes]`"""

    positions: Positions | None = setting(None, "m", "The layout: a file or [[x, y], ...].")
    count: Annotated[Whole, within(1, MAX_BOREHOLES)] | None = setting(
        None, "", "Boreholes for optimize to place, the drilled ones included."
    )
    drilled: Positions | None = setting(None, "m", "Boreholes of this field that exist and never move.")
    max_length: _Length | None = setting(None, "m", "Longest length that size and plan may choose.")
    min_length: _Length = setting(10.0, "m", "Shortest length that size and plan may choose.")
    pipe: PipeSettings | None = setting(None, "", "Pipe and grout, in place of resistance.")
    hollow: bool = setting(
        False, "", "Let the hole store no heat (the classical cylinder source); cautious for short peaks."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        _exclusive(self, "pipe", "resistance")
        if self.max_length is not None and self.min_length > self.max_length:
            cause = f"is {self.min_length:g} m; it must not exceed max_length, {self.max_length:g} m"
            raise InputError(cause, "min_length")
        return self


class PlotSettings(Section):
    """`[plot]`"""

    boundary: Areas | None = setting(None, "m", "A ring [[x, y], ...], a file, or a list of those.")
    no_go: Areas | None = setting(None, "m", "Zones without boreholes: rings or files.")
    setback: _Distance = setting(0.0, "m", "Least distance from the boundary and from no-go zones.")
    min_spacing: _Distance = setting(5.0, "m", "Least distance between boreholes.")
    crs: System | None = setting(
        None, "", 'System of the coordinates: "EPSG:25832", "EPSG:4326" (longitude, latitude) or "local".'
    )

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        if self.no_go and not self.boundary:
            raise InputError("is missing; no-go zones need a plot to lie in", "boundary")
        return self


class OperationSettings(Section):
    """`[operation]`"""

    years: Annotated[Whole, within(1, MAX_YEARS)] = setting(20, "years", "Horizon; a year has 8,760 h.")
    load: Load | None = setting(
        None, "W", "Ground load, extraction positive: a constant, monthly or hourly values, or a file."
    )
    inlet_temperature: Celsius | None = setting(None, "°C", "Fluid into the boreholes, in place of load.")
    flow: Annotated[Number, within(1e-5, 100, "kg/s", {"kg/h": 1 / 3600})] = setting(
        0.5, "kg/s", "Mass flow in each borehole."
    )
    specific_heat: Annotated[Number, within(500, 6000, "J/(kg K)", {"kJ/(kg K)": 1e3})] | None = setting(
        None, "J/(kg K)", "Of the fluid; 4,182 unless a fluid is named."
    )
    fluid: Annotated[str, spelled(*FLUIDS)] | None = setting(None, "", f"One of {', '.join(FLUIDS)}.")
    concentration: Annotated[Number, within(0, 0.6, "", {"percent": 0.01})] | None = setting(
        None, "kg/kg", "Mass fraction of the antifreeze in water."
    )
    fluid_temperature: Celsius | None = setting(
        None, "°C", "Where the fluid's properties are taken; by default the ground's temperature."
    )
    entering_limits: _Limits | None = setting(None, "°C", "Bounds on the fluid that enters the heat pump.")
    mean_limits: _Limits | None = setting(None, "°C", "Bounds on the mean fluid temperature.")
    cop: Annotated[Number, within(1, 100)] | None = setting(
        None, "W/W", "Heating per unit of electricity. With it, the load is the building's."
    )
    eer: Annotated[Number, within(0.5, 1000)] | None = setting(
        None, "W/W", "Cooling per unit of electricity. With it, the load is the building's."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.load is None and self.inlet_temperature is None:
            raise InputError("is missing; give a load in W or as a file, or an inlet_temperature", "load")
        _exclusive(self, "load", "inlet_temperature")
        _exclusive(self, "inlet_temperature", "cop")
        _exclusive(self, "inlet_temperature", "eer")
        _exclusive(self, "fluid", "specific_heat")
        _exclusive(self, "entering_limits", "mean_limits")
        for key in ("entering_limits", "mean_limits"):
            if (limits := getattr(self, key)) and limits[0] >= limits[1]:
                raise InputError(f"the lower limit comes first and must be lower; found {list(limits)}", key)
        if self.fluid in FLUIDS[1:] and self.concentration is None:
            raise InputError(f"is missing; give the mass fraction of {self.fluid}, as 0.25", "concentration")
        if self.fluid not in FLUIDS[1:] and self.concentration:
            raise InputError(f"a concentration needs an antifreeze: {', '.join(FLUIDS[1:])}", "fluid")
        return self


class NeighbourSettings(BuildSettings):
    """`[[neighbours]]`: another field in the same ground."""

    name: str | None = setting(None, "", "Shown in results.", min_length=1, max_length=100)
    positions: Positions = setting(..., "m", "Its layout: a file or [[x, y], ...].")
    load: Load = setting(..., "W", "Its ground load, in any form that operation.load takes.")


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
        None, "years", "Times of the maps; by default the end."
    )
    map_points: Annotated[Whole, within(2, MAX_MAP_POINTS)] = setting(
        80, "", "Points along a map's longer side."
    )
    section: Line | None = setting(None, "m", "Ends [[x, y], [x, y]] of a vertical section.")


class DesignSettings(Settings):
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

    @model_validator(mode="after")
    def _within_reach(self) -> Self:
        if (last := max(self.output.map_years or [0])) > self.operation.years:
            cause = f"{last:g} lies after the end of operation, at {self.operation.years} years"
            raise InputError(cause, "output.map_years")
        if (maps := len(self.output.map_years or [0])) * self.output.map_points**2 > _MOST_MAP_VALUES:
            cause = f"is too many for {maps} maps; {int((_MOST_MAP_VALUES / maps) ** 0.5)} would do"
            raise InputError(cause, "output.map_points")
        if self.output.section and self.output.section[0] == self.output.section[1]:
            raise InputError("its two ends coincide", "output.section")
        return self
