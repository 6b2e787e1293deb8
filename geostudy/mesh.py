"""The grid of the finite differences, and the rules that it must keep (paper, §3).

The spacing h is adapted so that Ne_x nodes span an exchanger of side L_E. At least five nodes must lie
between two exchangers, and the explicit step must be stable. With [a] for the whole number nearest to a::

    Ne_x = [L_E / h_x] + 1
    2 α Δt (1/h_x² + 1/h_y² + 1/h_z²) ≤ 1
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING, Any

from geostudy.errors import InputError
from geostudy.problem import Problem

if TYPE_CHECKING:
    from geostudy.arrays import Array

MAX_PLANE_NODES = 165_000
MAX_NODES = 20_000_000
MAX_UPDATES = 2e11
"""Nodes times steps of one FDM run."""
_MOST_PLANES = 1001
_NODES_BETWEEN = 5


@dataclass(frozen=True)
class Axis:
    """One axis of the grid.

    Parameters
    ----------
    start
        Its first node, in metres.
    end
        Its last node, in metres.
    cells
        The number of equal cells between them.
    covered
        The number of nodes that an exchanger covers.
    """

    start: float
    end: float
    cells: int
    covered: int = 1

    @property
    def step(self) -> float:
        """The spacing h in metres."""
        return (self.end - self.start) / self.cells

    @property
    def nodes(self) -> "Array":
        """The coordinates in metres, (cells + 1,)."""
        import numpy as np

        return np.linspace(self.start, self.end, self.cells + 1)

    def first_node(self, centre: float) -> int:
        """The index of the first node of an exchanger that lies as near to `centre` metres as it can."""
        nearest = round((centre - self.start) / self.step - (self.covered - 1) / 2)
        return min(max(nearest, 0), self.cells + 1 - self.covered)

    def snapped(self, centre: float) -> float:
        """The coordinate in metres that an exchanger meant for `centre` metres takes on the grid."""
        return self.start + (self.first_node(centre) + (self.covered - 1) / 2) * self.step


def axes(problem: Problem) -> tuple[Axis, Axis, Axis]:
    """The `problem`'s x, y and z axes. The spacing is adapted so that Ne_x = [L_E/h] + 1 nodes span L_E.

    The paper's own L_E/h = 1/2 is a tie. It is rounded down, which keeps the paper's 140 cells.

    Examples
    --------
    >>> x, y, z = axes(Problem.paper())
    >>> x.cells, x.step, x.snapped(7.2)
    (140, 0.5, 7.0)
    """
    grid = problem.grid
    domain = problem.domain
    spacing = grid.spacing
    covered = grid.exchanger_nodes
    if covered is None:
        covered = math.ceil(problem.exchanger.side / spacing - 0.5 - 1e-9) + 1
        if covered > 1:
            spacing = problem.exchanger.side / (covered - 1)
    right, top = domain.half_sides
    x = Axis(-right, right, round(domain.width / spacing), covered)
    y = Axis(-top, top, round(domain.breadth / spacing), covered)
    z = Axis(0.0, domain.depth, round(domain.depth / grid.depth_spacing))
    if min(x.cells, y.cells) < covered + 1:
        finest = min(domain.width, domain.breadth) / (covered + 1)
        raise InputError(f"too coarse for the field; use at most {finest:.3g} m", "grid.spacing")
    if z.cells < 2:
        raise InputError(f"too coarse; use at most {domain.depth / 2:g} m", "grid.depth_spacing")
    plane = (x.cells + 1) * (y.cells + 1)
    if plane > MAX_PLANE_NODES:
        # The margin is for the adaptation, which may halve the spacing.
        enough = 2.1 * spacing * math.sqrt(plane / MAX_PLANE_NODES)
        cause = f"gives {plane:,} nodes in a plane, and the limit is {MAX_PLANE_NODES:,}"
        raise InputError(f"{cause}; {enough:.2g} m would do", "grid.spacing")
    return x, y, z


def stable_step(problem: Problem) -> float:
    """The `problem`'s longest explicit step, in days: the Courant–Friedrichs–Lewy condition."""
    return 1 / (2 * max(problem.soil.diffusivities) * sum(axis.step**-2 for axis in axes(problem)))


def stabilised(problem: Problem) -> Problem:
    """The `problem` with the fewest FDM substeps that are stable."""
    return problem.changed({"grid.substeps": _fewest_substeps(problem)})


def _fewest_substeps(problem: Problem) -> int:
    return max(math.ceil(problem.time.step / stable_step(problem) - 1e-9), 1)


def check_fdm(problem: Problem, positions: Iterable[Any]) -> None:
    """Refuse a run that is too large or unstable, or has fewer than five nodes between two exchangers.

    `positions` are the exchangers' (x, y) in metres, on the grid of the `problem`.
    """
    _check_size(problem)
    _check_stability(problem)
    _check_gaps(problem, positions)


def _check_size(problem: Problem) -> None:
    x, y, z = axes(problem)
    plane = (x.cells + 1) * (y.cells + 1)
    most_planes = min(MAX_NODES // plane, _MOST_PLANES)
    if z.cells + 1 > most_planes:
        cause = f"gives {z.cells + 1:,} planes of {plane:,} nodes, and memory allows {most_planes}"
        enough = 1.06 * z.end / (most_planes - 1)  # the margin is for rounding to two digits
        raise InputError(f"{cause}; {enough:.2g} m would do", "grid.depth_spacing")
    nodes = plane * (z.cells + 1)
    steps = problem.time.steps * max(_fewest_substeps(problem), problem.grid.substeps)
    if nodes * steps > MAX_UPDATES:
        cause = f"{nodes:,} nodes need {steps:,} steps"
        limit = f"the limit is {int(MAX_UPDATES / nodes):,} steps on this grid"
        raise InputError(f"{cause}, and {limit}; use a coarser grid or a shorter season", "grid.spacing")


def _check_stability(problem: Problem) -> None:
    time = problem.time
    substeps = problem.grid.substeps
    needed = _fewest_substeps(problem)
    if substeps < needed:
        longest = stable_step(problem)
        cause = f"a step of {time.step / substeps:.3g} days is unstable: the limit is {longest:.3g}"
        steps = math.ceil(time.days / longest / substeps * (1 - 1e-12))
        raise InputError(f"{cause}; set grid.substeps to {needed} or time.steps to {steps}", "time.steps")


def _check_gaps(problem: Problem, positions: Iterable[Any]) -> None:
    x, y, _ = axes(problem)
    apart = x.covered + _NODES_BETWEEN
    corners = [(x.first_node(one), y.first_node(other)) for one, other in positions]
    for (first, a), (second, b) in combinations(enumerate(corners, 1), 2):
        if abs(a[0] - b[0]) < apart and abs(a[1] - b[1]) < apart:
            cause = f"exchangers {first} and {second} have fewer than five grid points between them"
            distance = apart * max(x.step, y.step)
            raise InputError(f"{cause}; keep them {distance:.3g} m apart or use a finer grid", "layout")
