"""Estimates of what the model leaves out.

Each takes a solved case, and gives the K by which its fluid would be warmer in every step, (steps,). The
load is held as it is. They serve to say how much is at stake, and no result is corrected by them.
"""

from collections.abc import Callable
from math import sqrt, tanh

import numpy as np
from scipy.optimize import brentq

from geostudy.arrays import Array
from geostudy.design._solver.drive import driven
from geostudy.design._solver.laplace import Superposition
from geostudy.design.case import DEFAULT_ACCURACY, Case
from geostudy.design.checks.blocking import blocking_resistance
from geostudy.design.ground import DAY
from geostudy.design.resistance import PipeResistance
from geostudy.design.simulation import Simulation

_SLICES = 400  # of a borehole; at 300 m each is a third of the depth that damps the seasonal wave
_USUAL_BETWEEN_LEGS = 0.35  # m K/W, about that of a grouted single U-tube
_ETA_RANGE = (1e-6, 1e6)  # from legs that exchange nothing to a fluid that hardly moves


def seasons(simulation: Simulation) -> Array:
    """The surface's yearly wave, as its mean along the boreholes."""
    case = simulation.case
    depths = _depths(case)
    noons = DAY * (np.arange(365) + 0.5)
    with_wave = simulation.undisturbed(case.layout.mean(axis=0), depths, noons)[:, 0]
    daily = (with_wave - case.ground.undisturbed(depths)).mean(axis=1)
    days = np.arange(len(simulation.heat)) * simulation.step // DAY
    return daily[days.astype(int) % 365]


def blocking(simulation: Simulation) -> Array:
    """The resistance that a borehole adds by making groundwater flow around it.

    A small resistance on part of a hole counts by the square of the heat rate there (Cohn's theorem).
    """
    case = simulation.case
    water = case.ground.groundwater
    assert water
    depths = _depths(case)
    wet = (water.top < depths) & (depths < water.bottom)
    busiest = int(np.abs(simulation.heat).argmax())
    peak_rate = simulation.heat[busiest] / case.total_length
    if not (wet.any() and peak_rate):
        return np.zeros_like(simulation.heat)
    soil = case.ground.average(max(water.top, case.borehole.buried_depth), min(water.bottom, _foot(case)))
    added = blocking_resistance(water.advection, soil.conductivity, case.borehole.radius)
    rates = simulation.heat_rates(depths, (busiest + 1) * simulation.step) / peak_rate
    return -added * np.mean(wet * rates**2) * simulation.heat / case.total_length


def core_storage(simulation: Simulation) -> Array:
    """The grout within the legs, which a borehole's `Interior` puts between them and the wall."""
    case = simulation.case
    interior = case.borehole.interior
    assert interior
    _, history = driven(case, DEFAULT_ACCURACY, simulation.step)
    response = history.step_response(interior.missing_impedance(history.nodes))
    return -Superposition(response)(simulation.heat) / case.total_length


def exchange_between_legs(simulation: Simulation) -> Array:
    """What one effective resistance misses in a deep hole, whose wall is not at one temperature.

    Along two legs with R to their surroundings, the mean of inlet and outlet lies q R η coth η below those
    surroundings, weighted by cosh η(1 − z/H). Here η² R = (H / ṁc)² / R_a, for R_a between the legs
    (Hellström 1991). The model takes the wall for the surroundings. This takes the undisturbed ground, and
    adds to R the ground's own resistance under the peak load.
    """
    case = simulation.case
    rates = simulation.heat / case.total_length
    effective = simulation.resistance
    if not (rates.any() and effective):
        return np.zeros_like(rates)
    busy = np.abs(rates) == np.abs(rates).max()
    ground = float(np.abs((simulation.reference - simulation.wall[busy]) / rates[busy]).mean())
    local, eta = _local_resistance(simulation)
    eta *= sqrt(local / (local + ground))
    added = (local + ground) * eta / tanh(eta) - ground - effective
    along = (np.arange(_SLICES) + 0.5) / _SLICES
    weights = np.exp(-eta * along) + np.exp(-eta * (2 - along))
    undisturbed = case.ground.undisturbed(_depths(case))
    return (
        np.average(undisturbed, weights=weights + np.finfo(float).tiny) - undisturbed.mean() - added * rates
    )


def _local_resistance(simulation: Simulation) -> tuple[float, float]:
    """R in m K/W and η, where R η coth η is the effective resistance. Without a pipe, R_a is a usual one."""
    case = simulation.case
    effective = simulation.resistance
    pipe = case.borehole.resistance
    if isinstance(pipe, PipeResistance):
        local = sum(pipe.at(simulation.fluid_temperature).parts(simulation.conductivity))
        eta = _root(lambda eta: local * eta / tanh(eta) - effective)
    else:
        exchange = (case.mean_length / case.operation.capacity_rate) ** 2 / _USUAL_BETWEEN_LEGS
        eta = _root(lambda eta: effective - exchange / (eta * tanh(eta)))
    return effective * tanh(eta) / eta, eta


def _root(rising: Callable[[float], float]) -> float:
    """The η at which a rising function is zero, or else the nearer end of the range."""
    least, most = _ETA_RANGE
    if rising(least) >= 0:
        return least
    if rising(most) <= 0:
        return most
    return float(brentq(rising, least, most))


def _foot(case: Case) -> float:
    """The mean depth of the toes, m."""
    return float(case.ends[:, 1, 2].mean())


def _depths(case: Case) -> Array:
    """The middles of equal slices of a borehole of mean depth, m."""
    edges = np.linspace(case.borehole.buried_depth, _foot(case), _SLICES + 1)
    return (edges[:-1] + edges[1:]) / 2
