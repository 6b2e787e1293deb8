"""The pressure that the fluid loses in a borehole, and the pump that makes up for it.

Δp = (f L/d + K) ρv²/2 (Darcy and Weisbach), over the way down and the way up. The friction factor f is
that of laminar flow below a Reynolds number of 2,300, and Haaland's (1983) for turbulent flow above. In the
transition, up to about 4,000, the truth lies between the two, and a pump is chosen by the higher.
"""

from dataclasses import dataclass
from math import log, log10, pi

import numpy as np

from geostudy.arrays import Array
from geostudy.design.ground import HOURS_PER_YEAR
from geostudy.design.resistance import PipeResistance
from geostudy.design.simulation import Simulation

_LAMINAR = 2300.0  # the Reynolds number up to which flow stays so
_ROUND_TUBE = 64.0  # f Re of laminar flow (Hagen and Poiseuille)
_ROUGHNESS = 1.5e-6  # m, of drawn plastic pipe
_TURN = 0.2  # K of the turn at the foot, as for a smooth return bend


@dataclass(frozen=True)
class Pumping:
    """The pump that circulates a field's fluid.

    Parameters
    ----------
    pressure_drop
        Pa lost in the borehole that loses most. The others are throttled to the same flow.
    head
        The same, with the losses outside the boreholes.
    volume_flow
        Through the whole field, m³/s.
    power
        The W of electricity that the pump draws while it runs.
    heating_hours, cooling_hours
        How long it runs in a mean year, while heat comes from the ground and while it goes in.
    loaded_hours
        The hours of a mean year that have any load.
    pipe
        The pipe, with the fluid at which the loss was found.
    """

    pressure_drop: float
    head: float
    volume_flow: float
    power: float
    heating_hours: float
    cooling_hours: float
    loaded_hours: float
    pipe: PipeResistance

    @property
    def hours(self) -> float:
        """How long the pump runs in a mean year."""
        return self.heating_hours + self.cooling_hours


def pumping(
    simulation: Simulation, pipe: PipeResistance, efficiency: float, other_loss: float = 0.0
) -> Pumping:
    """The pump of a solved field.

    It starts and stops with the heat pump: in an hour with half the peak load, it gives its full flow for
    half the hour. Heating and cooling each have their own peak. It runs through every hour of
    regeneration, and at a given inlet temperature it never stops.

    Parameters
    ----------
    simulation
        The field in operation.
    pipe
        That of each borehole, with its flow, and its fluid at the temperature that is to count.
    efficiency
        From electricity to the fluid, between 0 and 1.
    other_loss
        Pa lost in the heat pump, the manifold and the feeds.
    """
    case = simulation.case
    paths = case.layout_paths
    from_surface = paths.length + case.borehole.buried_depth / np.cos(np.radians(paths.tilt))
    drop = pressure_drop(pipe, float(from_surface.max()))
    head = drop + other_loss
    volume_flow = len(case.layout) * pipe.flow / pipe.fluid.density

    heat = simulation.heat + simulation.regeneration
    if case.operation.load is None:
        heat = np.where(heat < 0, -1.0, 1.0)
    regenerating = simulation.regeneration > 0
    heating = _duty(np.maximum(heat, 0))
    cooling = np.where(regenerating, 1 - heating, _duty(np.maximum(-heat, 0)))
    return Pumping(
        pressure_drop=drop,
        head=head,
        volume_flow=volume_flow,
        power=head * volume_flow / efficiency,
        heating_hours=HOURS_PER_YEAR * float(heating.mean()),
        cooling_hours=HOURS_PER_YEAR * float(cooling.mean()),
        loaded_hours=HOURS_PER_YEAR * float(np.mean(regenerating | (heat != 0))),
        pipe=pipe,
    )


def _duty(load: Array) -> Array:
    """The part of each hour in which its peak would give the energy of a `load` that is never negative."""
    return load / load.max() if load.any() else load


def pressure_drop(pipe: PipeResistance, length: float) -> float:
    """Pa lost down and up a `pipe` that reaches `length` m from the surface.

    Examples
    --------
    >>> from geostudy.design.resistance import Fluid, Tube
    >>> water = Fluid.named("water", 0.0, 20.0)
    >>> pipe = PipeResistance("double-u", 0.07, Tube(0.032, 0.003, 0.4), 1.5, water, 0.3, leg_spacing=0.08)
    >>> print(f"{pressure_drop(pipe, 100.0) / 1000:.0f} kPa")
    10 kPa
    """
    if pipe.inner:
        annulus = _loss(pipe, pipe.flow, length, pipe.tube.bore, core=pipe.inner.diameter)
        return annulus + _loss(pipe, pipe.flow, length, pipe.inner.bore, fittings=_TURN)
    loops = pipe.legs // 2
    return _loss(pipe, pipe.flow / loops, 2 * length, pipe.tube.bore, fittings=_TURN)


def _loss(
    pipe: PipeResistance, flow: float, length: float, bore: float, core: float = 0.0, fittings: float = 0.0
) -> float:
    """Pa lost by `flow` kg/s along a tube, or along the annulus around a `core`. All sizes are in m."""
    fluid = pipe.fluid
    hydraulic_diameter = bore - core
    velocity = flow / (fluid.density * pi / 4 * (bore**2 - core**2))
    reynolds = fluid.density * velocity * hydraulic_diameter / fluid.viscosity
    friction = _friction(reynolds, _ROUGHNESS / hydraulic_diameter, _laminar_product(core / bore))
    return (friction * length / hydraulic_diameter + fittings) * fluid.density * velocity**2 / 2


def _laminar_product(ratio: float) -> float:
    """The f Re of laminar flow in an annulus with this `ratio` of diameters: from 64 to a slit's 96."""
    if not ratio:
        return _ROUND_TUBE
    return _ROUND_TUBE * (1 - ratio) ** 2 / (1 + ratio**2 + (1 - ratio**2) / log(ratio))


def _friction(reynolds: float, roughness: float, laminar_product: float) -> float:
    """Darcy's friction factor, at a `roughness` relative to the hydraulic diameter."""
    if reynolds < _LAMINAR:
        return laminar_product / reynolds
    # An annulus is as a round tube at the Reynolds number of equal laminar friction (Jones and Leung 1981).
    equivalent = reynolds * _ROUND_TUBE / laminar_product
    return (1.8 * log10((roughness / 3.7) ** 1.11 + 6.9 / equivalent)) ** -2
