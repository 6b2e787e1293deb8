"""What a field does to others: to its neighbours, and along the boundary of its plot."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from geostudy.arrays import Array
from geostudy.design.case import Case, Neighbour, Operation
from geostudy.design.ground import DAY, HOURS_PER_YEAR
from geostudy.design.simulation import Simulation
from geostudy.progress import Progress, portion, silent


@dataclass(frozen=True)
class Cost:
    """What one field's running changes in another.

    In K of mean fluid temperature: the mean over the last year, and the largest at any hour. A field at a
    given inlet temperature pays in `heat` instead, MWh over the whole operation.
    """

    last_year: float
    largest: float
    heat: float


@dataclass(frozen=True)
class BoundaryChange:
    """The largest change of soil temperature in K under a plot's boundary, and its place (m) and day."""

    change: float
    x: float
    y: float
    depth: float
    day: float


def neighbour_costs(simulation: Simulation, progress: Progress = silent) -> list[tuple[Cost, Cost]]:
    """For each neighbour, what it costs us and what we cost it. Each is a run with and a run without."""
    case, costs = simulation.case, []
    us = Neighbour("", case.layout, case.borehole, simulation.heat)
    for index, neighbour in enumerate(case.neighbours):
        report = portion(progress, index / len(case.neighbours), (index + 1) / len(case.neighbours))
        others = case.neighbours[:index] + case.neighbours[index + 1 :]
        operation = Operation(case.operation.years, neighbour.load, capacity_rate=np.inf)
        theirs = Case(case.ground, neighbour.borehole, operation, neighbour.positions, neighbours=others)
        cases = replace(case, neighbours=others), replace(theirs, neighbours=(*others, us)), theirs
        without_them, with_us, without_us = (
            Simulation(one, progress=portion(report, number / 3, (number + 1) / 3))
            for number, one in enumerate(cases)
        )
        costs.append((_cost(simulation, without_them), _cost(with_us, without_us)))
    return costs


def _cost(together: Simulation, apart: Simulation) -> Cost:
    change = together.mean_fluid - apart.mean_fluid
    heat = np.sum(together.heat - apart.heat) / 1e6
    return Cost(float(change[-HOURS_PER_YEAR:].mean()), float(change[np.abs(change).argmax()]), float(heat))


def boundary_change(
    simulation: Simulation, land: shapely.Geometry, neighbours: bool = True
) -> BoundaryChange:
    """The largest change under the boundary of `land`, with or without what the neighbours add.

    It is sought at nine depths, at points spread along the boundary and at those nearest to the boreholes.
    """
    case, edge = simulation.case, shapely.boundary(land)
    everyone = np.vstack([case.layout, *(neighbour.positions for neighbour in case.neighbours)])
    lines = shapely.shortest_line(edge, shapely.points(everyone))
    nearest: Array = shapely.get_coordinates(lines)[::2][np.argsort(shapely.length(lines))[:300]]
    spread = shapely.line_interpolate_point(
        np.array([edge]), np.linspace(0, 1, 120, endpoint=False), normalized=True
    )
    points = np.vstack([nearest, shapely.get_coordinates(spread)])
    depths = case.borehole.buried_depth + case.borehole.length * np.linspace(0.1, 0.9, 9)
    change, (x, y, depth), time = simulation.largest_change(points, depths, neighbours)
    return BoundaryChange(change, float(x), float(y), float(depth), time / DAY)
