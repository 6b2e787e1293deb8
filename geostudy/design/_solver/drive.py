"""What drives a case: its fields, its input series, and how an inlet temperature sets the load."""

from collections.abc import Sequence

import numpy as np

from geostudy.arrays import Array
from geostudy.design._solver.circuit import Circuit
from geostudy.design._solver.drift import Drift, drift_of, land_of
from geostudy.design._solver.laplace import History, laplace_nodes
from geostudy.design._solver.system import Field, Solution, System
from geostudy.design._solver.tilted.system import TiltedSolution, TiltedSystem
from geostudy.design.case import Accuracy, Case
from geostudy.design.ground import YEAR, Ground
from geostudy.design.paths import Paths
from geostudy.errors import InputError
from geostudy.progress import Progress, silent

AnySystem = System | TiltedSystem
AnySolution = Solution | TiltedSolution


def first_circuit(ground: Ground, system: AnySystem) -> Circuit:
    """The first field of either kind of system."""
    if isinstance(system, TiltedSystem):
        return system.circuits[0]
    borehole, positions, capacity_rate = system.parts[0].field
    return Circuit(
        ground, borehole, positions, Paths.vertical(len(positions), borehole.length), capacity_rate
    )


def shapes_at(system: AnySystem, depths: Array) -> Array:
    """The shapes of the first field's heat rates at some depths, (boreholes or 1, shapes, depths)."""
    if isinstance(system, TiltedSystem):
        return np.array([system.holes[n].shapes_at(depths).T for n in system.members[0]])
    part = system.parts[0]
    return (system.mesh.shapes(part.field.borehole, depths) @ part.basis).T[None]


def system_of(
    circuits: Sequence[Circuit], nodes: Array, accuracy: Accuracy, progress: Progress = silent
) -> AnySystem:
    """The vertical solver if each field's boreholes are vertical and of one length, and else the other."""
    drift = drift_of(circuits[0].ground, circuits[0].land, nodes)
    if all(circuit.plain for circuit in circuits):
        return _vertical(circuits, nodes, accuracy, drift=drift)
    return TiltedSystem(circuits[0].ground, circuits, nodes, accuracy, progress, drift)


def _vertical(
    circuits: Sequence[Circuit],
    nodes: Array,
    accuracy: Accuracy,
    spacing: float | None = None,
    drift: Drift | None = None,
) -> System:
    fields = [Field(one.typical, one.positions, one.capacity_rate) for one in circuits]
    return System(circuits[0].ground, fields, nodes, accuracy, spacing, drift)


def driven(case: Case, accuracy: Accuracy, step: float, idle: bool = False) -> tuple[list[Circuit], History]:
    """The fields and the input series of a case. Neighbours without load are left out, unless `idle`."""
    operation = case.operation
    ground = case.ground
    if (operation.load is None) == (operation.inlet_temperature is None):
        raise InputError("give either a load or an inlet temperature", "operation")
    own = np.ones(round(operation.years * YEAR / step)) if operation.load is None else operation.load
    running = [neighbour for neighbour in case.neighbours if idle or neighbour.load.any()]
    own = operation.spanned(own, step)
    theirs = [operation.spanned(one.load, step) for one in running]
    for neighbour, load in zip(running, theirs, strict=True):
        if len(load) != len(own):
            raise InputError(f"{neighbour.name} has {len(load):,} values, not {len(own):,}", "neighbours")
    land = land_of(case)
    inputs = np.array([own, *theirs, np.full(len(own), float(ground.varies or bool(land)))])
    ours = Circuit(ground, case.borehole, case.layout, case.layout_paths, operation.capacity_rate, land)
    others = [Circuit(ground, one.borehole, one.positions, one.layout_paths) for one in running]
    nodes = laplace_nodes(step, step * len(own), accuracy.laplace_step)
    return [ours, *others], History(inputs, step, nodes)


def prepare(
    case: Case, accuracy: Accuracy, step: float, spacing: float | None = None, idle: bool = False
) -> tuple[System, History]:
    """`driven`, with the vertical solver, whose first field can be moved. See `System` for `spacing`.

    The system lacks the land around, for which a search has the quicker `Relief`.
    """
    circuits, history = driven(case, accuracy, step, idle)
    if not all(circuit.plain for circuit in circuits):
        raise InputError("this needs each field's boreholes to be vertical and of one length", "boreholes")
    return _vertical(circuits, history.nodes, accuracy, spacing), history


def half_rise(case: Case, count: int) -> float:
    """Half the fluid's warming between inlet and outlet of a field of `count` boreholes, in K per W."""
    return 1 / (2 * count * case.operation.capacity_rate)


def inlet_impedance(case: Case, solution: AnySolution) -> Array:
    """The change of the inlet temperature per W of load, at each node."""
    return solution.fluid[:, 0, 0] - half_rise(case, len(solution.layouts[0]))


def input_map(case: Case, solution: AnySolution) -> Array:
    """Matrices (s, inputs, inputs) from the history's inputs to the solution's.

    They differ only at a given inlet temperature, where the first input is a unit step and the load follows.
    """
    nodes, _, inputs = solution.fluid.shape
    mapping = np.tile(np.eye(inputs), (nodes, 1, 1))
    if case.operation.inlet_temperature is not None:
        mapping[:, 0] = -solution.fluid[:, 0]
        mapping[:, 0, 0] = case.operation.inlet_temperature - solution.system.reference
        mapping[:, 0] /= inlet_impedance(case, solution)[:, None]
    return mapping
