"""Layouts and cases that the design model's tests and benchmarks share."""

import numpy as np

from geostudy.design.case import Borehole, Case, Neighbour, Operation
from geostudy.design.ground import HOURS_PER_YEAR, Ground, SecondSoil, Soil

GROUND = Ground.uniform(2.0, 2e6, 12.0)
LAYERS = Ground((Soil(1.0, 2.6e6, 12.0), Soil(3.5, 2.2e6, 15.0), Soil(1.8, 2.0e6)), 12.0)
THIN_LAYERS = Ground((*(Soil(1.0 + n % 3, 2.2e6, 5.5) for n in range(8)), Soil(2.0, 2e6)), 12.0)
TWO_SOILS = Ground((Soil(1.0, 2.4e6),), 12.0, second_soil=SecondSoil(Soil(3.5, 2e6), (1.0, 0.0), (1.0, 1.0)))
SHORT = Borehole(36.0, 2.0, 0.07, 0.08)
CROWDED = np.array([[0.0, 0.0], [2.5, 0.3], [-0.4, 2.6], [2.8, 3.0], [5.2, 1.5]])


def lattice(columns, rows, spacing):
    return spacing * np.array([(i, j) for i in range(columns) for j in range(rows)], dtype=float)


def irregular(count, spacing=7.0, seed=0):
    """Cells of a square lattice picked at random, each with its borehole off centre."""
    random, side = np.random.default_rng(seed), int(np.ceil(np.sqrt(1.1 * count)))
    cells = random.permutation(lattice(side, side, spacing))[:count]
    return cells + random.uniform(-0.3 * spacing, 0.3 * spacing, (count, 2))


def constant(watts, years):
    return np.full(years * HOURS_PER_YEAR, float(watts))


def seasonal(mean, swing, years):
    """A load with a yearly wave that peaks at the start, and a daily one."""
    hours = np.arange(years * HOURS_PER_YEAR)
    return mean + swing * np.cos(2 * np.pi * hours / HOURS_PER_YEAR) * (
        1 + 0.5 * np.sin(2 * np.pi * hours / 24)
    )


def steady(ground=GROUND, borehole=SHORT, positions=CROWDED, watts=3000.0, years=2, **more):
    """A constant load at so great a flow that all boreholes have one fluid temperature."""
    operation = Operation(years, constant(watts, years), capacity_rate=np.inf)
    return Case(ground, borehole, operation, np.asarray(positions, dtype=float), **more)


def neighbour(watts=2500.0, years=2):
    return Neighbour(
        "east", np.array([[9.0, 0.0], [9.5, 3.5]]), Borehole(50.0, 1.0, 0.06, 0.1), constant(watts, years)
    )
