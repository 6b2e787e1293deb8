"""What the book measures on the published model: accuracy, sensitivity, heat flows, layouts and times."""

import math
import platform
import re
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from geostudy import bessel, comparison, fdm, green, inverse, mesh, profiles
from geostudy.arrays import Array
from geostudy.errors import InputError, suggestion
from geostudy.objective import Objective, tables
from geostudy.problem import Problem
from geostudy.runs.layouts import closest_pair, described, details, is_symmetric, moves, on_boundary  # noqa: F401

NODE_RADIUS = float(np.exp(-np.euler_gamma) / np.sqrt(8))
"""The radius, in grid spacings, of the cylinder that one fixed node of the five-point stencil acts as."""
_FEWEST_STEPS = 225  # the paper's; the first of so many adds about 1 % to the season's heat

SOLVER_KEYS = (
    "soil.diffusivity soil.*_temperature soil.profile_depth exchanger.* pipe.* coupling.distance "
    "coupling.tolerance coupling.max_iterations time.* green.* grid.spacing grid.depth_spacing "
    "grid.exchanger_nodes grid.sink_below_foot output.depth"
)
"""The keys that a chapter honours if it compares the solvers on a field. It sets the other switches."""


def effect(problem: Problem, depth: float) -> tuple[int, str]:
    """What the exchangers do to the soil at `depth`: (1, "cooling"), or (-1, "warming") as in summer."""
    warms = profiles.fixed_wall(problem, depth) > profiles.undisturbed(problem, depth)
    return (-1, "warming") if warms else (1, "cooling")


def lone_disturbance(problem: Problem, distances: ArrayLike, depth: float, solver: str = "green") -> Array:
    """The last temperature change (K) that one exchanger causes at `distances` along x.

    `solver` is "green", "fdm" or "bessel". The undisturbed profile's own drift or truncation is left out.
    """
    x = np.ravel(distances).astype(float)
    if solver == "bessel":
        return bessel.disturbance(problem, x, [depth])[-1, 0]
    if solver == "green":
        return _felt(problem, inverse.sources(problem)[0].exchanger, x, depth)[-1]
    if solver != "fdm":
        raise InputError(f"unknown solver; {suggestion(solver, ['green', 'fdm', 'bessel'])}")
    held = problem.changed({"grid.hold_profile": True})
    centre = fdm.snapped(held, [(0, 0)])
    plane = fdm.solve(held, centre, [depth], [-1])[0, 0]
    return fdm.sample(held, plane, centre + np.outer(x, [1, 0])) - profiles.undisturbed(held, depth)


def scheme_errors(problem: Problem, cells: int, steps: int, side: float = 10.0) -> tuple[float, float]:
    """The FDM's relative errors from space and from time, for a sine bump that decays in a cube of `side` m.

    The run lasts until the bump has fallen to 1/e. Each error is taken against the solution that has only the
    other one, which is known in closed form.
    """
    alpha = problem.soil.diffusivity
    spacing = side / cells
    rate = 3 * alpha * (np.pi / side) ** 2
    grid_rate = 12 * alpha * (np.sin(np.pi / 2 / cells) / spacing) ** 2
    wave = np.sin(np.linspace(0, np.pi, cells + 1))
    field = np.einsum("i,j,k->ijk", wave, wave, wave)
    advance = fdm.stepper([spacing] * 3, np.full(cells, alpha), 1 / rate / steps, np.zeros(cells + 1))
    for _ in range(steps):
        advance(field)
    height = field.max() / wave.max() ** 3
    return abs(height / (1 - 1 / steps) ** steps - 1), abs(height * np.exp(grid_rate / rate) - 1)


def noise_growth(problem: Problem, step: float, steps: int = 100, cells: int = 40) -> Array:
    """The size of seeded noise after 0 to `steps` FDM steps of `step` days, relative to its start."""
    field = np.pad(np.random.default_rng(0).standard_normal((cells - 1,) * 3), 1)
    spacings = [axis.step for axis in mesh.axes(problem)]
    advance = fdm.stepper(spacings, np.full(cells, problem.soil.diffusivity), step, np.zeros(cells + 1))
    sizes = [np.linalg.norm(field)]
    for _ in range(steps):
        advance(field)
        sizes.append(np.linalg.norm(field))
    return np.array(sizes) / sizes[0]


def remaining_heat(problem: Problem, depth: float, age: float) -> float:
    """The kernel integrated over the slab: what is left of a pulse released at `depth` `age` days ago."""
    rates = profiles.wavenumbers(problem)
    means = 2 * (1 - np.cos(rates * problem.domain.depth)) / (rates * problem.domain.depth)
    fading = green.decay(problem, problem.soil.diffusivity, age)[0]
    return float((means * fading) @ profiles.sines(problem, [depth])[:, 0])


def source_strength(problem: Problem, modes: Array, z: ArrayLike) -> Array:
    """A source in K/day at depths `z`, (..., depths), from its `modes` ε_r or σ_r, (..., modes)."""
    return 2 / problem.domain.depth * modes @ profiles.sines(problem, z)


def noise_response(problem: Problem, noise: float, depth: float, distance: float) -> tuple[Array, Array]:
    """What seeded white noise of `noise` K on the wall does at `depth`, at each step.

    Returns the change of the source (K/day) and of the temperature at `distance` from the axis (K).
    """
    if not (isinstance(noise, int | float) and 0 < noise < np.inf):
        raise InputError(f"must be positive, as 0.1 K; found {noise}", "noise")
    walls = np.random.default_rng(0).normal(0, noise, (problem.time.steps, problem.green.modes + 2))
    kernel = inverse.exchanger_kernel(problem, problem.soil.diffusivity)
    modes = inverse.solve_volterra(kernel, walls @ profiles.sine_transform(problem))
    return source_strength(problem, modes, [depth])[:, 0], _felt(problem, modes, [distance], depth)[1:, 0]


def heat_flows(problem: Problem) -> tuple[float, float, float]:
    """At the last step: the watts that the fluid gains, and what the source takes above and below the foot.

    The last two are in K m³/s: times the soil's heat capacity, which the model lacks, they would be watts.
    """
    pipe = problem.pipe
    source = inverse.sources(problem)[0]
    foot = problem.exchanger.length
    flow = pipe.capacity_rate / 86400
    rates = profiles.wavenumbers(problem)
    floor = problem.domain.depth
    integrals = np.diff(np.cos(np.outer([0, foot, floor], rates)), axis=0) / rates
    above, below = integrals @ source.exchanger[-1] * 2 / floor * problem.exchanger.side**2 / 86400
    return flow * (source.outlet[-1] - pipe.inlet_temperature), above, below


def interference(problem: Problem, positions: ArrayLike, depth: float) -> float:
    """The last cooling of an exchanger by its neighbours' lone sources, over its own: the field's mean."""
    problem = problem.changed({"green.interference": False})
    centres = np.asarray(positions, float)
    source = inverse.sources(problem)[0]
    points = np.column_stack([centres, np.full(len(centres), depth)])
    base = green.background(problem, source, [depth])[-1, 0]
    total = green.at_points(problem, [source], centres, points)[-1].mean() - base
    return float(total / _felt(problem, source.exchanger, [0.0], depth)[-1, 0] - 1)


def gradient_error(
    problem: Problem, positions: ArrayLike, step: float = 1e-4, points: Array | None = None
) -> float:
    """The largest gap between ∇F and central differences over `step` m, relative to the largest entry.

    Given `points` are held still; otherwise they move with the layout.
    """
    objective = partial(Objective(problem), points=points)
    centres = np.asarray(positions, float)
    nudges = step * np.eye(centres.size).reshape(-1, *centres.shape)
    slopes = [(objective(centres + one)[0] - objective(centres - one)[0]) / (2 * step) for one in nudges]
    gradient = objective(centres)[1].ravel()
    return float(np.abs(slopes - gradient).max() / max(np.abs(gradient).max(), 1e-300))


def midway(run: dict[str, Array]) -> tuple[int, int, float]:
    """From `comparison.compare`, the node within the layout's bounds that is farthest from any exchanger.

    Returns its row, its column and that distance in metres. Of several, it is the nearest to the centre.
    """
    positions = run["solved_positions"]
    nodes = np.stack(np.meshgrid(run["x"], run["y"]), axis=-1)
    outside = np.abs(nodes - nodes.clip(positions.min(axis=0), positions.max(axis=0))).sum(axis=-1)
    clearance = np.asarray(KDTree(positions).query(nodes)[0])
    ranks = [np.linalg.norm(nodes, axis=-1), -clearance, outside]  # the last counts first
    row, column = divmod(int(np.lexsort([one.ravel().round(6) for one in ranks])[0]), len(run["x"]))
    return row, column, float(clearance[row, column])


def gap_between(run: dict[str, Array]) -> float:
    """From `comparison.compare`, the largest last gap (K) between Green and FDM between the exchangers.

    These are the nodes whose two nearest exchangers are equally far, to within a grid spacing.
    """
    nodes = np.stack(np.meshgrid(run["x"], run["y"]), axis=-1)
    distances = np.asarray(KDTree(run["solved_positions"]).query(nodes, 2)[0])
    between = distances[..., 1] - distances[..., 0] <= run["x"][1] - run["x"][0]
    return float(np.abs(run["green"] - run["fdm"])[-1, 0][between].max(initial=0))


def plane_sums(run: dict[str, Array]) -> tuple[float, float, float]:
    """From `comparison.compare`: the last cooling by Green and by the FDM, and their gap, summed in K m².

    The nodes are those of the error measures, so the gap over the first is the error relative to the
    disturbance.
    """
    cell = (run["x"][1] - run["x"][0]) * (run["y"][1] - run["y"][0])
    first, second = (cell * (run["undisturbed"][0] - run[name][-1, 0, 1:, 1:]) for name in ("green", "fdm"))
    return float(first.sum()), float(second.sum()), float(np.abs(first - second).sum())


def reconciled(problem: Problem, margin: float = 15.0) -> dict[str, Problem]:
    """The problem, then three cumulative changes that each remove one difference between FDM and Green.

    The last makes the source as small as the one node that stands for an exchanger in the FDM. It also keeps
    two faults of the coupled FDM small. A line between two nodes misses the steep profile around an
    exchanger, so the pipe reads no nearer than the first free node. And the FDM's first step has the wall at
    the inlet temperature, so that step is kept short.
    """
    step = mesh.axes(problem)[0].step
    domain = problem.domain
    extra = 2 * round(margin / step) * step
    held = problem.changed({"grid.hold_profile": True})
    wide = held.changed({"domain.width": domain.width + extra, "domain.breadth": domain.breadth + extra})
    node = {"grid.spacing": step, "grid.exchanger_nodes": 1, "exchanger.side": 2 * NODE_RADIUS * step}
    if problem.coupling.enabled:
        node["coupling.distance"] = max(problem.coupling.distance, step)
        node["grid.substeps"] = max(problem.grid.substeps, math.ceil(_FEWEST_STEPS / problem.time.steps))
    return {
        "As published": problem,
        "+ profile held": held,
        f"+ sides {margin:g} m further out": wide,
        "+ same exchanger size": wide.changed({**node, "green.scheme": "exact"}),
    }


def printed_error(problem: Problem, run: dict[str, Array]) -> float:
    """The last error of the `problem`'s `run` by `comparison.compare`, had the source the printed scheme.

    It is NaN if the steps are too long for that scheme.
    """
    try:
        printed = problem.changed({"green.scheme": "printed"})
    except InputError:
        return math.nan
    plane = comparison.compare(printed, run["solved_positions"], ["green"], run["depths"][:1].tolist())[
        "green"
    ]
    return float(comparison.disturbance_error(plane[-1, 0], run["fdm"][-1, 0], run["undisturbed"][0]))


def cooling_sums(problem: Problem, positions: ArrayLike, depth: float) -> tuple[float, float]:
    """The last cooling at `depth` in K m², integrated over the field and over a plane twice as wide."""
    sources = inverse.sources(problem, positions=positions)
    cells = 280
    unit = (np.arange(2 * cells) + 0.5) / cells - 1
    domain = problem.domain
    plane = green.on_grid(
        problem, sources, positions, unit * domain.width, unit * domain.breadth, [depth], [-1]
    )
    cooling = green.background(problem, sources[0], [depth])[-1, 0] - plane[0, 0]
    inside = np.abs(unit) < 0.5
    area = domain.width * domain.breadth / cells**2
    return cooling[np.ix_(inside, inside)].sum() * area, cooling.sum() * area


def seconds(work: Callable[..., Any], *arguments: Any, repeats: int = 3) -> float:
    """The least processor time of `repeats` measurements, each of enough calls to outlast a coarse clock."""
    if not (isinstance(repeats, int) and 1 <= repeats <= 100):
        raise InputError(f"must be a whole number from 1 to 100; found {repeats!r}", "repeats")
    times = []
    for _ in range(repeats):
        start = time.process_time()
        calls = 0
        while time.process_time() - start < 0.05:
            tables.cache_clear()  # a search's time includes its set-up
            work(*arguments)
            calls += 1
        times.append((time.process_time() - start) / max(calls, 1))
    return min(times)


def processor() -> str:
    """The machine that `seconds` measures, in words."""
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.+)", info.read_text()) if info.is_file() else None
    return f"an {platform.machine()} processor ({named[1] if named else platform.processor()})"


def _felt(problem: Problem, modes: Array, distances: ArrayLike, depth: float) -> Array:
    """The temperature change from an exchanger's source `modes` along x, (steps + 1, distances)."""
    alpha = problem.soil.diffusivity
    ages, factors = green.history(problem, alpha, modes, [depth])
    along = green.phi(problem, alpha, np.reshape(distances, (-1, 1)), ages)
    across = green.phi(problem, alpha, 0, ages)
    return factors[:, 0] @ (along * across).T
