"""Steepest descent on the exchangers' positions, and its counterpart by finite differences (paper, §6).

A line search chooses β in each step, and the positions p stay in the box [−A, A] × [−B, B]::

    pⁿ⁺¹ = pⁿ − β ∇F(pⁿ)
    stop if  |pⁿ⁺¹ − pⁿ|∞ ≤ tol₁,  or  log₁₀ F(p⁰) − log₁₀ F(pⁿ) ≥ tol₂,  or  n ≥ n̄
"""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import pdist

from geostudy import fdm, mesh, profiles
from geostudy.arrays import Array
from geostudy.errors import InputError, Message
from geostudy.objective import Objective, evaluation_points
from geostudy.problem import Problem
from geostudy.progress import Progress, silent

STOP_REASONS = {
    "move": "no exchanger moved more than the tolerance",
    "objective": "the objective fell by the decades asked for",
    "iterations": "the limit on iterations was reached",
}
_COLD_ZONE = 0.9  # of the way to a neighbour; a point that near already sits in its cold zone


@dataclass(frozen=True, eq=False)
class Descent:
    """The course of a search.

    Parameters
    ----------
    path
        The layouts from the start to the end, (iterations + 1, count, 2) in metres.
    objective
        F in K² at each of them, (iterations + 1,).
    stop_reason
        The rule that ended it: "move", "objective" or "iterations". `STOP_REASONS` has them in words.
    doubts
        Sentences on why the last layout may be no optimum. Read them before you use it.
    """

    path: Array = field(repr=False)
    objective: Array = field(repr=False)
    stop_reason: str
    doubts: tuple[Message, ...] = ()

    @property
    def positions(self) -> Array:
        """The last layout, (count, 2) in metres."""
        return self.path[-1]

    @property
    def iterations(self) -> int:
        """The number of steps taken."""
        return len(self.path) - 1


def descend(problem: Problem, positions: ArrayLike, progress: Progress = silent) -> Descent:
    """Minimise F until one of the paper's three stopping rules holds.

    Parameters
    ----------
    problem
        Its `search` gives the objective and the rules.
    positions
        The starting layout, (count, 2) in metres.
    progress
        Called with the stage and the finished fraction.

    Examples
    --------
    >>> problem = Problem.paper().changed({"search.max_iterations": 3})
    >>> descent = descend(problem, problem.lattice(2, 1, spacing=14))
    >>> descent.stop_reason, descent.positions[:, 0].round(2).tolist()
    ('iterations', [-7.45, 7.45])
    """
    search = problem.search
    path = [np.array(positions, float)]
    problem.check_layout(path[0])
    objective = Objective(problem)
    values = [objective(path[0])[0]]
    reason = "iterations"
    for number in range(search.max_iterations):
        progress("Moving the exchangers", number / search.max_iterations)
        moved, value = iterate(objective, path[-1])
        distance = np.abs(moved - path[-1]).max()
        if distance > 0:
            path.append(moved)
            values.append(value)
        if distance <= search.move_tolerance:
            reason = "move"
            break
        if value <= values[0] * 10.0**-search.decades:
            reason = "objective"
            break
    return Descent(np.array(path), np.array(values), reason, _wide_rings(problem, path[0], path[-1]))


def _wide_rings(problem: Problem, start: Array, end: Array) -> tuple[Message, ...]:
    """A doubt if rings reach a neighbour in either layout. F then falls as the two come closer."""
    search = problem.search
    first, last = (pdist(layout).min(initial=np.inf) for layout in (start, end))
    if search.rule != "ring" or search.radius < _COLD_ZONE * min(first, last):
        return ()
    text = (
        f"The rings of {search.radius:g} m reach neighbouring exchangers, which stand as little as "
        f"{min(first, last):.1f} m apart. The search can then stall or draw them together, so its layout is "
        f'no optimum. Set `search.radius` to about {first / 2:.2g}, or `search.rule` = "neighbour".'
    )
    return (Message(text),)


def iterate(objective: Objective, positions: Array) -> tuple[Array, float]:
    """One step down an `objective` from `positions`, (count, 2) in metres.

    The line search starts from the longest allowed step and halves it for as long as that helps, skipping
    steps after which exchangers overlap.

    Returns
    -------
    positions : Array
        The new layout. If no step lowers F, it is the old one.
    value : float
        F in K² there, with that layout's own evaluation points.
    """
    problem = objective.problem
    points = evaluation_points(problem, positions) if problem.search.held else None
    lowest, gradient = objective(positions, points)  # at this layout, held and moving points coincide
    best = positions
    if problem.search.redraw:
        points = None
    for halvings in range(20):
        trial = _moved(problem, positions, gradient, 2.0**-halvings)
        if pdist(trial, "chebyshev").min(initial=np.inf) < problem.exchanger.side:
            continue
        value = objective(trial, points)[0]
        if value < lowest * (1 - 1e-12):  # a fall within rounding error is no evidence of a slope
            best = trial
            lowest = value
        elif best is not positions:
            break
    if points is not None:
        lowest = objective(best)[0]
    return best, lowest


def fdm_objective(problem: Problem, positions: Array, points: Array | None = None) -> float:
    """F in K² from one FDM run to the time of the objective. Table 2 counts 4 N_E + 1 of these an iteration.

    `positions` (count, 2) and the evaluation `points` (points, 2) are in metres. By default the points are
    the `problem`'s rings. Those beyond the sides of the block count as undisturbed.
    """
    short = problem.until_search()
    depth = problem.search.depth
    places = evaluation_points(problem, positions) if points is None else points
    plane = fdm.solve(short, positions, [depth], [-1])[0, 0]
    cooling = fdm.sample(problem, plane, places) - profiles.undisturbed(problem, depth)
    cooling = cooling[(np.abs(places) <= problem.domain.half_sides).all(axis=1)]
    return float(cooling @ cooling)


def fdm_iteration(
    problem: Problem, positions: ArrayLike, progress: Progress = silent
) -> tuple[Array, float, Array]:
    """The iteration of Table 2, from 4 N_E + 1 FDM runs. Its arguments are those of `descend`.

    The gradient is a central difference over one grid cell, one-sided on the boundary. As in the table, the
    runs that a line search would add are left out, and the step is the longest allowed.

    Returns
    -------
    moved : Array
        The next layout, (count, 2) in metres.
    value : float
        F in K² at `positions`, once they are moved onto the grid.
    gradient : Array
        ∇F there in K²/m, (count, 2).
    """
    start = fdm.snapped(problem, positions)
    points = evaluation_points(problem, start) if problem.search.held else None
    gradient = np.zeros(start.shape)
    for number, (exchanger, axis) in enumerate(np.ndindex(start.shape)):
        progress("Finite-difference gradient", number / start.size)
        gradient[exchanger, axis] = _fdm_slope(problem, start, points, exchanger, axis)
    moved = _moved(problem, start, gradient)
    return moved, fdm_objective(problem, start, points), gradient


def fdm_lattice_search(problem: Problem, side: int = 4) -> Array:
    """Where steepest descent by the FDM ends from a `side` × `side` lattice: (side², 2) metres, on the grid.

    The `problem`'s field must be square and uniform. Its symmetry then leaves 4 of the 32 slopes of a 4×4
    lattice to compute. Each step is the longest of up to three halvings that lowers F, and the search ends
    when none does.
    """
    search = problem.search
    if problem.domain.width != problem.domain.breadth or len(problem.soil.diffusivities) > 1:
        raise InputError("the search by finite differences needs a square field in uniform soil")
    if search.points % 4:
        raise InputError(
            f"must be a multiple of 4 to keep the symmetry; found {search.points}", "search.points"
        )
    positions = np.array(problem.lattice(side, side))
    signs = np.sign(positions)
    # Two coordinates have the same slope, but for the sign, if a symmetry maps one onto the other.
    places = np.abs(np.column_stack([positions.ravel(), positions[:, ::-1].ravel()]))
    _, chosen, kind = np.unique(places, axis=0, return_index=True, return_inverse=True)
    for _ in range(search.max_iterations):
        start = fdm.snapped(problem, positions)
        points = evaluation_points(problem, start) if search.held else None
        slopes = np.array([_fdm_slope(problem, start, points, *divmod(int(one), 2)) for one in chosen])
        gradient = signs * (slopes * signs.ravel()[chosen])[kind].reshape(signs.shape)
        lowest = fdm_objective(problem, start, points) * (1 - 1e-12)
        if search.redraw:
            points = None
        for halvings in range(4):
            trial = _moved(problem, positions, gradient, 2.0**-halvings)
            if fdm_objective(problem, fdm.snapped(problem, trial), points) < lowest:
                positions = trial
                break
        else:
            break
    return fdm.snapped(problem, positions)


def _fdm_slope(problem: Problem, start: Array, points: Array | None, exchanger: int, axis: int) -> float:
    """The central difference of F in one coordinate, over a grid cell each way."""
    grid = mesh.axes(problem)[axis]
    ahead = start.copy()
    behind = start.copy()
    for layout, sign in ((ahead, 1), (behind, -1)):
        layout[exchanger, axis] = grid.snapped(start.item(exchanger, axis) + sign * grid.step)
    rise = fdm_objective(problem, ahead, points) - fdm_objective(problem, behind, points)
    return float(rise / (ahead - behind)[exchanger, axis])


def _moved(problem: Problem, positions: Array, gradient: Array, share: float = 1.0) -> Array:
    """The layout after a `share` of the longest step down the gradient.

    The active set, coordinates that press against the box, stays where it is.
    """
    search = problem.search
    box = np.array(problem.domain.half_sides)
    free = np.where((np.abs(positions) >= box) & (positions * gradient < 0), 0.0, gradient)
    steepest = np.abs(free).max()
    if not steepest > 0:
        return positions
    longest = search.max_move if search.beta is None else search.beta * steepest
    return np.clip(positions - free / steepest * (share * longest), -box, box)
