"""What a field does to others: to its neighbours, and along the boundary of its plot."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import shapely

from geostudy.arrays import Array
from geostudy.design._solver.drive import driven, input_map, system_of
from geostudy.design._solver.feedback import linear_case
from geostudy.design._solver.laplace import History
from geostudy.design._solver.threads import one_thread
from geostudy.design.case import DEFAULT_ACCURACY, Case, Neighbour
from geostudy.design.ground import DAY, HOUR, YEAR
from geostudy.design.simulation import Simulation
from geostudy.progress import Progress, silent

_EXPOSED = 300  # points of the boundary near boreholes; in a large field the rest lie far inside


@dataclass(frozen=True)
class Cost:
    """What one field's running changes in another.

    Parameters
    ----------
    last_year
        The change of its mean fluid temperature, averaged over the last year, K.
    largest
        The largest such change in any hour, K.
    heat
        The change of its heat over the whole operation, MWh. Only a field at a given inlet temperature pays
        in this way.
    """

    last_year: float
    largest: float
    heat: float


@dataclass(frozen=True)
class BoundaryChange:
    """The largest change of the soil's temperature under a plot's boundary.

    Parameters
    ----------
    change
        K; negative where the soil cools.
    x, y, depth
        Its place, m.
    day
        Its time, in days from the start of operation.
    """

    change: float
    x: float
    y: float
    depth: float
    day: float


@one_thread()
def neighbour_costs(simulation: Simulation, progress: Progress = silent) -> list[tuple[Cost, Cost]]:
    """For each neighbour in a `simulation`, what it costs us and what we cost it.

    Each cost is the difference between a run with and a run without. `progress` is told how far they are.
    """
    case = simulation.case
    if not case.neighbours:
        return []
    circuits, given = driven(linear_case(case), DEFAULT_ACCURACY, simulation.step, idle=True)
    history = given
    if case.operation.inlet_temperature is None:  # our load is the one that the simulation settled on
        history = History(np.vstack([simulation.heat, given.inputs[1:]]), given.step, given.nodes)
    system = system_of(circuits, history.nodes, DEFAULT_ACCURACY)

    @cache
    def responses(fields: tuple[int, ...]) -> tuple[Array, Array]:
        """With only `fields` in the ground, the transfer functions of their fluids and of their loads."""
        solution = system.only(fields).solve()
        inputs = [*fields, -1]
        mapping = input_map(case, solution) if fields[0] == 0 else np.eye(len(inputs))
        fluid, loads = np.zeros((2, len(system.nodes), len(circuits), len(history.inputs)))
        places = np.ix_(range(len(system.nodes)), fields, inputs)
        fluid[places] = solution.fluid @ mapping
        loads[places] = mapping[..., :-1, :]
        return fluid, loads

    def cost(field: int, other: int, present: set[int]) -> Cost:
        together = responses(tuple(sorted(present)))
        apart = responses(tuple(sorted(present - {other})))
        change = history.series((together[0] - apart[0])[:, field])
        heat = history.series((together[1] - apart[1])[:, field])
        return _cost(change, heat, given.step)

    running = {0, *(field for field, one in enumerate(case.neighbours, 1) if one.load.any())}
    costs = []
    for field in range(1, len(circuits)):
        progress("Weighing the neighbours", field / len(circuits))
        costs.append((cost(0, field, running), cost(field, 0, running | {field})))
    return costs


def surroundings_cost(simulation: Simulation) -> Cost:
    """What others' heat in the land around costs the field of a `simulation`, against a run without it."""
    return _cost(*simulation.by_surroundings(), simulation.step)


def _cost(change: Array, heat: Array, step: float) -> Cost:
    """From series of the fluid's `change` in K and of the `heat`'s in W, with values that last `step` s."""
    return Cost(
        last_year=float(change[-max(round(YEAR / step), 1) :].mean()),
        largest=float(change[np.abs(change).argmax()]),
        heat=float(heat.sum() * step / HOUR / 1e6),
    )


def boundary_change(
    simulation: Simulation, land: shapely.Geometry, neighbours: bool = True
) -> BoundaryChange:
    """The largest change of the soil's temperature under the boundary of a plot.

    It is sought at nine depths or more, at points spread along the boundary, at those nearest to the
    boreholes, and at those that lie downstream of them.

    Parameters
    ----------
    simulation
        The solved field.
    land
        The plot, as a Shapely polygon or multipolygon in metres.
    neighbours
        If false, only what the field's own heat causes counts.
    """
    case = simulation.case
    edge = shapely.boundary(land)
    top = case.borehole.buried_depth
    toes = case.ends[:, 1, 2]
    depths = top + (toes.max() - top) * np.linspace(0.1, 0.9, 9)
    if not case.plain:  # a tilted borehole may be nearest to the boundary at either end
        nearest = toes[shapely.distance(edge, shapely.points(case.ends[:, 1, :2])).argmin()]
        depths = np.append(depths, top + (nearest - top) * np.array([0.03, 0.06, 0.94, 0.97, 0.99]))
    spread = shapely.line_interpolate_point(
        np.array([edge]), np.linspace(0, 1, 120, endpoint=False), normalized=True
    )
    points = np.vstack([_exposed(case, edge, depths), shapely.get_coordinates(spread)])
    change, (x, y, depth), time = simulation.largest_change(points, depths, neighbours)
    return BoundaryChange(change, float(x), float(y), float(depth), time / DAY)


def _exposed(case: Case, edge: shapely.Geometry, depths: Array) -> Array:
    """The points of a boundary nearest to where boreholes pass some depths, or downstream of there."""
    fields: list[tuple[Case | Neighbour, Array]] = [(case, case.layout)]
    fields += [(other, other.positions) for other in case.neighbours]
    passing = []
    for field, heads in fields:
        if field.plain:
            passing.append(heads)
        else:
            paths = field.layout_paths
            passing += [paths.at_depth(heads, field.borehole.buried_depth, depth) for depth in depths]
    sources = np.vstack(passing)
    sources = np.unique(sources[np.isfinite(sources[:, 0])], axis=0)
    lines = shapely.shortest_line(edge, shapely.points(sources))
    points: Array = shapely.get_coordinates(lines)[::2][np.argsort(shapely.length(lines))[:_EXPOSED]]
    water = case.ground.groundwater
    if water and case.ground.flows:
        reach = np.hypot(*np.ptp(np.vstack([sources, shapely.get_coordinates(edge)]), axis=0))
        rays = shapely.linestrings(np.stack([sources, sources + reach * water.axes[0]], axis=1))
        crossings, ray = shapely.get_coordinates(shapely.intersection(rays, edge), return_index=True)
        order = np.argsort(np.linalg.norm(crossings - sources[ray], axis=1))
        points = np.vstack([points, crossings[order[:_EXPOSED]]])
    return points
