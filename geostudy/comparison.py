"""Run the solvers side by side on one grid, and measure how far they differ (paper, §7.3).

For two solutions w and v on a horizontal plane, the sums run over its nodes::

    the paper's error        Σ|w − v| / Σ|w|
    ours, by the disturbance Σ|w − v| / Σ|w − T_S|
"""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from geostudy import bessel, fdm, green, inverse, mesh, profiles
from geostudy.arrays import Array
from geostudy.problem import Problem
from geostudy.progress import Progress, portion, silent


def paper_error(reference: Array, other: Array) -> Array:
    """The paper's measure Σ|w − v| / Σ|w|, for planes w = `reference` and v = `other`, (..., y, x) in kelvin.

    The sums run over the last two axes from index 1 on, so the result is (...).
    """
    return disturbance_error(reference, other, 0.0)


def disturbance_error(reference: Array, other: Array, undisturbed: float) -> Array:
    """Σ|w − v| / Σ|w − T_S|: the difference relative to the disturbance, or zero if there is none.

    `reference` and `other` are as in `paper_error`, and `undisturbed` is T_S at their depth, in kelvin.
    """
    plane = (..., slice(1, None), slice(1, None))
    gap = np.abs(reference[plane] - other[plane]).sum(axis=(-2, -1))
    scale = np.abs(reference[plane] - undisturbed).sum(axis=(-2, -1))
    return gap / np.where(scale > 0, scale, np.inf)


def compare(
    problem: Problem,
    positions: ArrayLike,
    solvers: Sequence[str] = ("green", "fdm"),
    depths: Sequence[float] = (20.0,),
    steps: Sequence[int] = (-1,),
    progress: Progress = silent,
) -> dict[str, Array]:
    """Run one or two solvers on the problem's grid, holding one step in memory at a time.

    Parameters
    ----------
    problem
        The soil, the exchanger, the season and the grid.
    positions
        The exchangers' x and y in metres, (count, 2). "bessel" takes one exchanger only.
    solvers
        One or two of "green", "fdm" and "bessel". The first is the reference.
    depths
        Of the planes to keep, in metres.
    steps
        Those to keep, from 0 to N_t. Negative ones count from the end.
    progress
        Called with the stage and the finished fraction.

    Returns
    -------
    dict
        Arrays by name:

        - under each solver's name, its planes in kelvin, (steps, depths, y, x);
        - `x`, `y` and `depths` in metres, and `days`: the coordinates of those planes;
        - `undisturbed`: T_S in kelvin at each depth;
        - `solved_positions`: the layout that was solved. Beside the FDM, it is on the grid for both solvers;
        - `step_days`: the times of steps 1 to N_t, at which the rest are given;
        - `outlet_green` and `outlet_fdm`: that solver's mean outlet temperature in kelvin;
        - with two solvers, `paper_error` and `disturbance_error` at the first depth.

    Examples
    --------
    >>> problem = Problem.paper().changed({"domain.width": 20, "domain.breadth": 20, "time.steps": 45})
    >>> run = compare(problem, [(0, 0)], solvers=("bessel", "green"))
    >>> run["green"].shape, run["disturbance_error"].shape
    ((1, 1, 41, 41), (45,))
    """
    x, y = (axis.nodes for axis in mesh.axes(problem)[:2])
    total = problem.time.steps
    problem.check_layout(np.asarray(positions))
    centres = fdm.snapped(problem, positions) if "fdm" in solvers else np.asarray(positions, float)
    kept = np.arange(total + 1)[list(steps)]
    profile = profiles.undisturbed(problem, depths)
    arrays = {
        "x": x,
        "y": y,
        "depths": np.array(depths, float),
        "undisturbed": profile,
        "days": kept * problem.time.step,
        "step_days": np.arange(1, total + 1) * problem.time.step,
        "solved_positions": centres,
    }
    # The Green's function alone can skip the steps that are not kept.
    visited = kept.tolist() if list(solvers) == ["green"] else range(total + 1)

    def by_green() -> Iterator[Array]:
        sources = inverse.sources(problem, portion(progress, 0.0, 0.1), centres)
        shares = green.source_shares(problem, sources, centres).mean(axis=1)
        arrays["outlet_green"] = shares @ np.array([source.outlet for source in sources])
        return green.march(problem, sources, centres, x, y, depths, visited)

    def by_fdm() -> Iterator[Array]:
        arrays["outlet_fdm"] = np.zeros(total)
        for step, (field, outlets) in enumerate(fdm.march(problem, centres)):
            arrays["outlet_fdm"][max(step - 1, 0)] = outlets.mean()
            yield fdm.planes(problem, field, depths)

    starts = {
        "green": by_green,
        "fdm": by_fdm,
        "bessel": lambda: bessel.march(problem, centres, x, y, depths),
    }
    arrays |= {name: np.empty((len(kept), len(depths), len(y), len(x))) for name in solvers}
    errors = []
    for step, *planes in zip(visited, *(starts[name]() for name in solvers), strict=True):
        progress("Solving", 0.1 + 0.9 * step / total)
        for name, values in zip(solvers, planes, strict=True):
            arrays[name][kept == step] = values
        if step and len(planes) == 2:
            reference = planes[0][0]
            other = planes[1][0]
            errors.append((paper_error(reference, other), disturbance_error(reference, other, profile[0])))
    if errors:
        arrays["paper_error"], arrays["disturbance_error"] = np.array(errors).T
    return arrays


def radial_profiles(problem: Problem, depth: float) -> dict[str, Array]:
    """The last temperature along x from a lone exchanger's wall to the field's edge, at `depth` metres.

    Returns
    -------
    dict
        `radial_distance` in metres, and `radial_bessel` and `radial_green` in kelvin, each (120,).
    """
    distances = np.geomspace(problem.exchanger.side / 2, problem.domain.width / 2, 120)
    cylinder = bessel.disturbance(problem, distances, [depth])[-1, 0] + profiles.undisturbed(problem, depth)
    square = green.on_grid(problem, inverse.sources(problem), [(0, 0)], distances, [0], [depth], [-1])
    return {"radial_distance": distances, "radial_bessel": cylinder, "radial_green": square.ravel()}
