"""The keys of `[ground]`."""

import re
from typing import Annotated, Self

from pydantic import BeforeValidator, model_validator

from geostudy.design.data.constants import MAX_DARCY_VELOCITY
from geostudy.design.data.rocks import ROCKS
from geostudy.errors import InputError, MissingError
from geostudy.files.schema.profiles import Profile
from geostudy.files.schema.settings import Number, Positive, Section, exclusive, setting
from geostudy.files.schema.values import (
    MAX_LAYERS,
    Capacity,
    Celsius,
    Conductivity,
    Depth,
    Line,
    at_most,
    spelled,
    within,
)


def _not_ambiguous(name: object) -> object:
    """Water changes a soil's conductivity severalfold, so the nearest spelling would be a bad guess."""
    words = set(re.findall("[a-z]+", str(name).lower()))
    if same := [kind for kind in ROCKS if set(kind.split()) == words]:
        return same[0]
    if kinds := [kind for kind in ROCKS if kind.split()[-1] in words & {"clay", "silt", "sand", "gravel"}]:
        raise ValueError(f"say how wet it is: {', '.join(kinds)}")
    return name


RockName = Annotated[str, spelled(*ROCKS), BeforeValidator(_not_ambiguous)]
_ROCK = "A soil or rock whose typical values serve where no number is given: " + ", ".join(ROCKS) + "."


def _check_described(soil: "_Soil | GroundSettings", otherwise: str) -> None:
    for key in ("conductivity", "heat_capacity"):
        if soil.rock is None and getattr(soil, key) is None:
            raise MissingError(f"give it, or {otherwise}", key)


class _Soil(Section):
    conductivity: Conductivity | None = setting(
        None, "W/(m K)", "Thermal conductivity.", "Thermal conductivity"
    )
    heat_capacity: Capacity | None = setting(None, "J/(m³ K)", "Volumetric heat capacity.")
    rock: RockName | None = setting(None, "", "A soil or rock, as in ground.rock.", "Soil or rock")

    @model_validator(mode="after")
    def _complete(self) -> Self:
        _check_described(self, "a rock")
        return self


class LayerSettings(_Soil):
    """`[[ground.layers]]`, from the surface down."""

    thickness: Positive | None = setting(None, "m", "The last layer has no floor and needs none.")


class SecondSoilSettings(_Soil):
    """`[ground.second_soil]`: another soil beyond a vertical plane."""

    interface: Line = setting(..., "m", "Two points; this soil lies to the right, going from the first.")


class GroundwaterSettings(Section):
    """`[ground.groundwater]`: a steady horizontal flow."""

    darcy_velocity: Annotated[Number, within(0, MAX_DARCY_VELOCITY, "m/year")] = setting(
        ..., "m/year", "Volume of water that crosses a square metre of ground; 1e-7 m/s is 3.15 m/year."
    )
    direction: Annotated[Number, within(-360, 360, "degrees")] = setting(
        ...,
        "degrees",
        "Towards which it flows, clockwise from north (+y), as azimuths count.",
        "Direction of flow",
    )
    top: Depth | None = setting(
        None, "m", "Depth at which the flow begins; the surface if not given.", "Top of the aquifer"
    )
    bottom: Depth | None = setting(
        None, "m", "Depth at which it ends; none if not given.", "Bottom of the aquifer"
    )

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.bottom is not None and self.bottom <= (self.top or 0):
            raise InputError(
                f"must be deeper than the top, {self.top or 0:g} m; found {self.bottom:g}", "bottom"
            )
        return self


class GroundSettings(Section):
    """`[ground]`"""

    conductivity: Conductivity | None = setting(
        None, "W/(m K)", "Thermal conductivity of uniform ground.", "Thermal conductivity"
    )
    heat_capacity: Capacity | None = setting(None, "J/(m³ K)", "Volumetric heat capacity of uniform ground.")
    temperature: Celsius | None = setting(
        None,
        "°C",
        "Undisturbed temperature; with a gradient or heat flux, its mean at the surface.",
        "Undisturbed temperature",
    )
    layers: Annotated[tuple[LayerSettings, ...], at_most(MAX_LAYERS, "layers")] | None = setting(
        None, "", "Horizontal layers from the surface down, in place of conductivity and heat_capacity."
    )
    second_soil: SecondSoilSettings | None = setting(None, "", "Another soil beyond a vertical plane.")
    gradient: Annotated[Number, within(-0.5, 0.5, "K/m", {"K/km": 1e-3, "K/100 m": 1e-2})] | None = setting(
        None, "K/m", "Rise of the undisturbed temperature with depth.", "Temperature gradient"
    )
    heat_flux: Annotated[Number, within(-2, 2, "W/m²", {"mW/m²": 1e-3})] | None = setting(
        None, "W/m²", "Geothermal heat flux, which sets each layer's gradient.", "Geothermal heat flux"
    )
    profile: Profile | None = setting(
        None,
        "m, °C",
        "Measured temperatures, a file or [[depth, °C], ...], in place of temperature.",
        "Measured temperatures",
    )
    seasonal_amplitude: Annotated[Number, within(0, 50, "K")] = setting(
        0.0,
        "K",
        "Swing of the surface temperature about its mean, seen in maps and probes.",
        "Seasonal swing at the surface",
    )
    coldest_day: Annotated[Number, within(0, 366, "days")] = setting(
        20.0,
        "days",
        "When the surface is coldest, from the start of operation, or with first_month from 1 January.",
        needs="seasons",
    )
    groundwater: GroundwaterSettings | None = setting(None, "", "Water that flows through the ground.")
    rock: RockName | None = setting(None, "", _ROCK, "Soil or rock")

    @model_validator(mode="after")
    def _complete(self) -> Self:
        exclusive(self, "gradient", "heat_flux", "profile")
        exclusive(self, "profile", "temperature")
        if self.layers:
            for key in ("conductivity", "heat_capacity", "rock"):
                exclusive(self, "layers", key)
        else:
            _check_described(self, "a rock, or `[[ground.layers]]`")
        if self.temperature is None and self.profile is None:
            raise MissingError("give it in °C, or a measured profile", "temperature")
        for number, layer in enumerate((self.layers or ())[:-1], 1):
            if layer.thickness is None:
                raise MissingError("only the last layer needs none", f"layers.{number}.thickness")
        return self
