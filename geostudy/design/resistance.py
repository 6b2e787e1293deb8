"""The effective resistance of a borehole from its pipes, grout and fluid, by BHResist."""

from dataclasses import dataclass, replace
from functools import lru_cache
from math import pi, sqrt
from typing import TYPE_CHECKING

from geostudy.errors import InputError

if TYPE_CHECKING:
    from bhr.borehole import Borehole
    from scp.base_fluid import BaseFluid

# Reynolds numbers between which BHResist blends its laminar film into its turbulent one.
_TUBE_TRANSITION = (2000.0, 4000.0)
_ANNULUS_TRANSITION = (2300.0, 10000.0)
_ANY_TEMPERATURE = 20.0  # BHResist asks for one, but is given a fluid whose properties are constants
_SHORT = 1e-6  # m, a length over which the legs exchange no heat
GROUTS = (0.1, 10.0)
"""W/(m K) within which a grout is fitted. Real ones have 0.6 to 3, but the legs may lie elsewhere too."""


@lru_cache(maxsize=16)
def _coolant(name: str, concentration: float) -> "BaseFluid":
    from scp import get_fluid

    return get_fluid(name.replace(" ", "_"), concentration=concentration)


@dataclass(frozen=True)
class Fluid:
    """A fluid's properties at one temperature.

    Parameters
    ----------
    specific_heat
        J/(kg K).
    density
        kg/m³.
    conductivity
        W/(m K).
    viscosity
        Dynamic, Pa s.
    freezing_point
        °C.
    liquid
        A name and a concentration, as for `named`. With it the properties follow the fluid's temperature in
        a simulation, and those given here are the state to start from.
    """

    specific_heat: float
    density: float
    conductivity: float
    viscosity: float
    freezing_point: float
    liquid: tuple[str, float] | None = None

    @classmethod
    def named(cls, name: str, concentration: float, temperature: float) -> "Fluid":
        """A fluid's properties from SecondaryCoolantProps.

        Parameters
        ----------
        name
            "water", or an antifreeze such as "ethylene glycol".
        concentration
            The antifreeze's fraction of the mass.
        temperature
            °C, at which the fluid must be a liquid.
        """
        fluid = _coolant(name, concentration)
        if not fluid.t_min <= temperature <= fluid.t_max:
            cause = (
                f"{name} is known as a liquid from {fluid.t_min:.1f} to {fluid.t_max:.1f} °C, not at "
                f"{temperature:.1f} °C; give a temperature in that range, or another fluid"
            )
            raise InputError(cause, "operation.fluid_temperature")
        heat = fluid.specific_heat(temperature)
        density = fluid.density(temperature)
        conductivity = fluid.conductivity(temperature)
        viscosity = fluid.viscosity(temperature)
        return cls(heat, density, conductivity, viscosity, fluid.freeze_point(concentration))

    @classmethod
    def nearest(cls, name: str, concentration: float, temperature: float) -> "Fluid":
        """`named`, with the same arguments, at the nearest temperature at which the fluid is a liquid."""
        fluid = _coolant(name, concentration)
        return cls.named(name, concentration, min(max(temperature, fluid.t_min), fluid.t_max))


@dataclass(frozen=True)
class Tube:
    """A tube's outside `diameter` and wall `thickness` in m, and the wall's `conductivity` in W/(m K)."""

    diameter: float
    thickness: float
    conductivity: float

    @property
    def bore(self) -> float:
        """Inside diameter, m."""
        return self.diameter - 2 * self.thickness


def leg_spacing_range(kind: str, radius: float, diameter: float) -> tuple[float, float]:
    """Centre to centre of opposite legs when they touch each other, and when they touch the wall, m.

    `kind` is "single-u" or "double-u", `radius` the borehole's in m, and `diameter` a leg's, outside, in m.
    """
    return diameter * (sqrt(2) if kind == "double-u" else 1), 2 * radius - diameter


@dataclass(frozen=True)
class PipeResistance:
    """A `Resistance`: R* = R η coth η, which adds the heat exchanged between the legs to the local R.

    That is the result for a wall at one temperature; η grows with length over flow.

    Parameters
    ----------
    kind
        "single-u", "double-u" or "coaxial".
    radius
        The borehole's, m.
    tube
        Each leg of a U-tube, or the outer tube of a coaxial pipe.
    grout_conductivity
        W/(m K).
    fluid
        What flows in it.
    flow
        The mass flow in one borehole, kg/s.
    leg_spacing
        For U-tubes, centre to centre of opposite legs, m.
    inlets
        For a double U, whether its two inlets are "adjacent" or "diagonal".
    inner
        The inner tube of a coaxial pipe.
    """

    kind: str
    radius: float
    tube: Tube
    grout_conductivity: float
    fluid: Fluid
    flow: float
    leg_spacing: float = 0.0
    inlets: str = "adjacent"
    inner: Tube | None = None

    def __post_init__(self) -> None:
        def require(holds: bool, key: str, cause: str) -> None:
            if not holds:
                raise InputError(cause, f"boreholes.pipe.{key}")

        hole = f"a borehole of radius {self.radius:g} m"
        for tube, key in ((self.tube, "thickness"), (self.inner, "inner_thickness")):
            if tube:
                require(tube.bore > 0, key, f"leaves no bore; it must be below {tube.diameter / 2:g} m")
        if self.inner:
            wide = 2 * self.radius
            bore = self.tube.bore
            require(self.tube.diameter <= wide, "diameter", f"must be at most {wide:g} m to fit {hole}")
            require(self.inner.diameter < bore, "inner_diameter", f"must be below the outer bore, {bore:g} m")
            return
        least, most = leg_spacing_range(self.kind, self.radius, self.tube.diameter)
        widest = 2 * self.radius / (1 + least / self.tube.diameter)
        require(least <= most, "diameter", f"must be below {widest:.4g} m for the legs to fit {hole}")
        cause = f"must lie between {least:.4g} m (the legs touch) and {most:.4g} m (they touch the wall)"
        require(least - 1e-9 <= self.leg_spacing <= most + 1e-9, "leg_spacing", cause)

    @property
    def follows(self) -> bool:
        """Whether the fluid's properties change with its temperature."""
        return self.fluid.liquid is not None

    def at(self, temperature: float) -> "PipeResistance":
        """This pipe with its fluid held at `temperature` °C, or at the nearest at which it is a liquid.

        The specific heat stays, as it does in the operation's capacity rate. A pipe that does not follow the
        temperature is returned as it is.
        """
        if self.fluid.liquid is None:
            return self
        fluid = Fluid.nearest(*self.fluid.liquid, temperature)
        return replace(self, fluid=replace(fluid, specific_heat=self.fluid.specific_heat))

    @property
    def reynolds(self) -> float:
        """The Reynolds number, 4 ṁ / (μ × wetted perimeter), in one leg or in a coaxial pipe's annulus."""
        tubes = 2 if self.kind == "double-u" else 1
        perimeter = pi * (self.tube.bore + (self.inner.diameter if self.inner else 0.0))
        return 4 * self.flow / tubes / (self.fluid.viscosity * perimeter)

    @property
    def transition(self) -> tuple[float, float]:
        """The flow is laminar with `reynolds` below the first of these, and turbulent above the second."""
        return _ANNULUS_TRANSITION if self.inner else _TUBE_TRANSITION

    def __call__(self, length: float, soil_conductivity: float) -> float:
        """R* in m K/W for a `length` in m and a `soil_conductivity` in W/(m K)."""
        return float(self._model(length, soil_conductivity).calc_bh_resist(self.flow, _ANY_TEMPERATURE))

    def grout_for(self, resistance: float, length: float, soil_conductivity: float) -> float | None:
        """The grout's W/(m K) with which a call gives `resistance`; `None` if none within `GROUTS` does."""
        from scipy.optimize import brentq

        def miss(grout: float) -> float:
            return replace(self, grout_conductivity=grout)(length, soil_conductivity) - resistance

        poorest, best = GROUTS
        return float(brentq(miss, poorest, best, xtol=1e-7)) if miss(poorest) > 0 > miss(best) else None

    @property
    def legs(self) -> int:
        """The number of tubes that touch the grout."""
        return {"single-u": 2, "double-u": 4}.get(self.kind, 1)

    def parts(self, soil_conductivity: float) -> tuple[float, float, float]:
        """The local resistance in m K/W, in three parts: the fluid's film, the tubes' walls, the grout.

        `soil_conductivity` is in W/(m K).
        """
        model = self._model(_SHORT, soil_conductivity)
        wall = model.calc_pipe_cond_resist() / self.legs
        tubes = model.calc_fluid_pipe_resist(self.flow, _ANY_TEMPERATURE) / self.legs
        return tubes - wall, wall, max(model.calc_bh_resist(self.flow, _ANY_TEMPERATURE) - tubes, 0.0)

    def _model(self, length: float, soil_conductivity: float) -> "Borehole":
        from bhr.borehole import Borehole
        from scp import get_fluid

        model = Borehole()
        tube = self.tube
        inner = self.inner
        shared = {
            "length": length,
            "grout_conductivity": self.grout_conductivity,
            "soil_conductivity": soil_conductivity,
            "boundary_condition": "UNIFORM_BOREHOLE_WALL_TEMP",
            "fluid": get_fluid(
                "user_defined",
                name="fluid",
                specific_heat=self.fluid.specific_heat,
                density=self.fluid.density,
                conductivity=self.fluid.conductivity,
                viscosity=self.fluid.viscosity,
            ),
        }
        sizes = (2 * self.radius, tube.diameter, tube.diameter / tube.thickness)
        if inner:
            inside = (inner.diameter, inner.diameter / inner.thickness, inner.conductivity)
            model.init_coaxial_borehole(*sizes, tube.conductivity, *inside, **shared)
        else:
            # BHResist wants the distance from the axis, and refuses legs that touch to within rounding.
            least, most = leg_spacing_range(self.kind, self.radius, tube.diameter)
            shared["shank_space"] = min(max(self.leg_spacing, least + 1e-12), most - 1e-12) / 2
            shared["pipe_conductivity"] = tube.conductivity
            if self.kind == "double-u":
                model.init_double_u_borehole(*sizes, pipe_inlet_arrangement=self.inlets.upper(), **shared)
            else:
                model.init_single_u_borehole(*sizes, **shared)
        return model
