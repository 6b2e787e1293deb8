"""The explicit finite-difference method (FDM), with the exchangers as boundary conditions (paper, §3).

Each step is forward in time and centred in space. With δ²_x U = U[i+1] − 2 U[i] + U[i−1]::

    Uⁿ⁺¹ = Uⁿ + α Δt (δ²_x Uⁿ / h_x² + δ²_y Uⁿ / h_y² + δ²_z Uⁿ / h_z²)

Nodes on the block's faces keep T_S, and those of an exchanger are set to T_E after each step.
With two soils, for which the paper gives no scheme, it solves ∂u/∂t = div(α grad u). That takes their heat
capacities to be equal.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from geostudy import mesh, profiles
from geostudy.arrays import Array
from geostudy.coupling import Wall
from geostudy.errors import InputError
from geostudy.problem import Problem
from geostudy.progress import Progress, silent

_Indices = NDArray[np.intp]


def stepper(
    spacings: Sequence[float], diffusivity: Array, step: float, held: Array
) -> Callable[[Array], None]:
    """The explicit step on any grid. No stability check is made here.

    Parameters
    ----------
    spacings
        h_x, h_y and h_z in metres.
    diffusivity
        α in m²/day, one value for each cell along x.
    step
        Δt in days.
    held
        A profile in kelvin, one value for each depth, that is kept from diffusing. Zeros give the plain
        scheme.

    Returns
    -------
    Callable
        A function that advances the inner nodes of a field, (z, y, x), by one step in place.
    """
    from geostudy._stencil import step as compiled

    padded = np.pad(diffusivity * step, 1, mode="edge")
    at_nodes = (padded[1:] + padded[:-1]) / 2
    faces = padded[1:-1] / spacings[0] ** 2
    across = at_nodes / spacings[1] ** 2
    down = at_nodes / spacings[2] ** 2
    bend = np.pad(np.diff(np.asarray(held, float), 2), 1)

    def advance(field: Array) -> None:
        if field.shape[::2] != (len(bend), len(at_nodes)):
            raise ValueError(f"the field must have {len(bend)} depths and {len(at_nodes)} nodes along x")
        compiled(field, faces, across, down, bend)

    return advance


def snapped(problem: Problem, positions: ArrayLike) -> Array:
    """Where exchangers meant for `positions` lie on the `problem`'s grid. Both are (count, 2) in metres."""
    x, y, _ = mesh.axes(problem)
    return np.array([(x.snapped(one), y.snapped(other)) for one, other in np.asarray(positions, float)])


def march(problem: Problem, positions: ArrayLike) -> Iterator[tuple[Array, Array]]:
    """Step the `problem` through its season, with exchangers at `positions`, (count, 2) in metres.

    Yields
    ------
    field : Array
        U in kelvin, (z, y, x), at steps 0 to N_t. The next step overwrites it: copy what is to be kept.
    outlets : Array
        Each exchanger's outlet temperature in kelvin, (count,).
    """
    centres = np.asarray(positions, float)
    problem.check_layout(centres)
    mesh.check_fdm(problem, centres)
    x, y, z = mesh.axes(problem)
    grid = problem.grid
    profile = profiles.undisturbed(problem, z.nodes)
    held = profile if grid.hold_profile else np.zeros_like(profile)
    substep = problem.time.step / grid.substeps
    advance = stepper((x.step, y.step, z.step), _cell_diffusivities(problem, x), substep, held)
    field = np.empty((z.cells + 1, y.cells + 1, x.cells + 1))
    field[:] = profile[:, None, None]
    columns = field.reshape(len(profile), -1)
    inside = _covered_nodes(x, y, centres)
    reach = z.cells if grid.sink_below_foot else int(problem.exchanger.length / z.step + 1e-9) + 1

    def prescribe(walls: Array) -> None:
        columns[:reach, inside] = walls.T[:reach, :, None]

    walls = np.tile(profiles.fixed_wall(problem, z.nodes), (len(centres), 1))
    outlets = np.full(len(centres), float(problem.pipe.inlet_temperature))
    prescribe(walls)
    if problem.coupling.enabled:
        wall = Wall(problem, z.nodes)
        nodes, weights = _reading_nodes(problem, snapped(problem, centres))
        is_own = (nodes[:, :, None] == inside[:, None]).any(axis=2)
        own = (weights * is_own).sum(axis=1, keepdims=True)
        weights = weights * ~is_own
        reading = np.einsum("zen,en->ez", columns[:, nodes], weights) + own * walls
    yield field, outlets
    for _ in range(problem.time.steps):
        for _ in range(grid.substeps):
            advance(field)
            if problem.coupling.enabled:
                around = np.einsum("zen,en->ez", columns[:, nodes], weights)
                walls, reading, _ = wall.settle(reading, lambda trial: around + own * trial)  # noqa: B023
                outlets = wall.outlet(reading)
            prescribe(walls)
        yield field, outlets


def planes(problem: Problem, field: Array, z: ArrayLike) -> Array:
    """Horizontal planes (depths, y, x) at `z` metres through a `field` (z, y, x) on the `problem`'s grid.

    Values between the grid's own planes are interpolated linearly.
    """
    axis = mesh.axes(problem)[2]
    depths = np.ravel(z)
    if not np.all((depths >= 0) & (depths <= axis.end)):
        raise InputError(f"depths must lie between 0 and {axis.end:g} m")
    index, part = _cell(axis, depths)
    if not part.any():
        return field[index]
    return field[index] + part[:, None, None] * (field[index + 1] - field[index])


def solve(
    problem: Problem,
    positions: ArrayLike,
    z: ArrayLike,
    steps: Sequence[int] | None = None,
    progress: Progress = silent,
) -> Array:
    """The soil's temperature on horizontal planes, by finite differences.

    Parameters
    ----------
    problem
        The soil, the exchanger, the season and the grid.
    positions
        The exchangers' x and y in metres, (count, 2).
    z
        The planes' depths in metres.
    steps
        The steps to keep, by default 0 to N_t. Negative ones count from the end.
    progress
        Called with the stage and the finished fraction.

    Returns
    -------
    Array
        U in kelvin, (steps, z, y, x), at the nodes of `mesh.axes`.

    Examples
    --------
    >>> problem = Problem.paper().changed({"domain.width": 10, "domain.breadth": 10})
    >>> plane = solve(problem, [(0, 0)], z=[20], steps=[-1])[0, 0]
    >>> plane.shape
    (21, 21)
    >>> sample(problem, plane, np.array([[1.0, 0.0]])).round(1).tolist()
    [284.5]
    """
    every = np.arange(problem.time.steps + 1)
    wanted = every if steps is None else every[list(steps)]
    x, y, _ = mesh.axes(problem)
    kept = np.empty((len(wanted), np.size(z), y.cells + 1, x.cells + 1))
    for step, (field, _) in zip(range(wanted.max() + 1), march(problem, positions), strict=False):
        progress("Finite differences", step / problem.time.steps)
        if step in wanted:
            kept[wanted == step] = planes(problem, field, z)
    return kept


def sample(problem: Problem, plane: Array, points: Array) -> Array:
    """Bilinear values (count,) of a `plane` (y, x) on the `problem`'s grid, at `points` (count, 2) in metres.

    A point beyond the edge takes the value on it.
    """
    nodes, weights = _bilinear(problem, points)
    return (plane.ravel()[nodes] * weights).sum(axis=-1)


def _cell_diffusivities(problem: Problem, x: mesh.Axis) -> Array:
    """α for each cell along x. A cell that the interface cuts has both soils in series."""
    soils = problem.soil.diffusivities
    left = np.clip(-x.nodes[:-1] / x.step, 0, 1)
    return 1 / (left / soils[0] + (1 - left) / soils[-1])


def _covered_nodes(x: mesh.Axis, y: mesh.Axis, centres: Array) -> _Indices:
    """The nodes of a flattened plane that each exchanger covers, (count, nodes)."""
    row = x.cells + 1
    block = np.add.outer(np.arange(y.covered) * row, np.arange(x.covered)).ravel()
    return np.array([y.first_node(b) * row + x.first_node(a) + block for a, b in centres])


def _cell(axis: mesh.Axis, values: Array) -> tuple[_Indices, Array]:
    """The cell in which each of `values` lies, and how far across it, from 0 to 1."""
    place = np.clip((values - axis.start) / axis.step, 0, axis.cells)
    index = np.minimum(place.astype(int), axis.cells - 1)
    return index, place - index


def _bilinear(problem: Problem, points: Array) -> tuple[_Indices, Array]:
    """The four nodes of a flattened plane around `points` (..., 2), and their weights, each (..., 4)."""
    x, y, _ = mesh.axes(problem)
    i, a = _cell(x, points[..., 0])
    j, b = _cell(y, points[..., 1])
    nodes = (j * (x.cells + 1) + i)[..., None] + np.array([0, 1, x.cells + 1, x.cells + 2])
    return nodes, np.stack([(1 - a) * (1 - b), a * (1 - b), (1 - a) * b, a * b], axis=-1)


def _reading_nodes(problem: Problem, centres: Array) -> tuple[_Indices, Array]:
    """Nodes and weights, (count, nodes), of the mean over those of the four sides that are in the field."""
    points = centres[:, None] + problem.coupling.distance * np.array([[1, 0], [-1, 0], [0, 1], [0, -1]])
    within = (np.abs(points) <= np.add(problem.domain.half_sides, 1e-9)).all(axis=2)
    nodes, weights = _bilinear(problem, points)
    weights *= (within / within.sum(axis=1, keepdims=True))[:, :, None]
    nodes = nodes.reshape(len(centres), -1)
    weights = weights.reshape(len(centres), -1)
    return nodes[:, weights.any(axis=0)], weights[:, weights.any(axis=0)]
