"""What the first chapters share on a lone exchanger, and the paper's method in one figure."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from geostudy import green, inverse
from geostudy.arrays import Array
from geostudy.figures.style import BLUE, GREY, RED, panels
from geostudy.problem import Problem
from geostudy.study.measures import effect, lone_disturbance

LONE_KEYS = (
    "soil.diffusivity soil.surface_temperature soil.deep_temperature soil.profile_depth "
    "domain.* exchanger.* pipe.inlet_temperature time.* output.depth"
)
"""The scenario's keys that describe one exchanger in one soil, for `Chapter.scenario`."""
FAINT = 1e-3
"""K. The chapters print a disturbance to this, so a ratio to a smaller one means nothing."""
_MARGIN = 1.25
"""The maps' width over the field's, to show the cold that exchangers on the edge leave outside."""


def lone_cooling(problem: Problem, depth: float) -> dict[str, Array]:
    """One exchanger's last cooling (K) by the solvers `bessel` and `green`, at each `distance` (m).

    Its wall stays at the inlet temperature, as the exact solution requires.
    """
    fixed = problem.changed({"coupling.enabled": False})
    distances = np.geomspace(problem.exchanger.side / 2, 12.0, 16)
    cooling = {name: -lone_disturbance(fixed, distances, depth, name) for name in ("bessel", "green")}
    return {"distance": distances, **cooling}


def method(problem: Problem, lone: Mapping[str, Array], path: Array, depth: float) -> Figure:
    """The curves of `lone_cooling`, then the last `effect` at `depth` at both ends of a search's `path`."""
    figure, (curves, before, after) = panels(3, size=(8.6, 3.2))
    sign, name = effect(problem, depth)
    label = f"{name.title()} at {depth:g} m (K)"
    wall, colours = ("Warm wall", "Oranges") if sign < 0 else ("Cold wall", "Blues")
    curves.plot(lone["distance"], sign * lone["bessel"], color=BLUE, label=f"{wall}, exact")
    curves.plot(lone["distance"], sign * lone["green"], "o", color=RED, markersize=4, label="Source")
    curves.set(xlabel="Distance from its axis (m)", ylabel=label, xlim=(0, None))
    curves.set_ylim(bottom=min(0.0, np.min(sign * lone["bessel"])))
    curves.set_title("1. A source stands in\nfor one exchanger")
    curves.legend(frameon=False)
    curves.grid(alpha=0.3)
    curves.set_box_aspect(1)

    x, y = (_MARGIN * half * np.linspace(-1, 1, 351) for half in problem.domain.half_sides)
    planes = []
    for layout in (path[0], path[-1]):
        sources = inverse.sources(problem, positions=layout)
        undisturbed = green.background(problem, sources[0], [depth])[-1, 0]
        planes.append(
            sign * (undisturbed - green.on_grid(problem, sources, layout, x, y, [depth], [-1])[0, 0])
        )
    scale = PowerNorm(0.5, min(0.0, np.min(planes)), np.max(planes))
    for axes, plane in zip((before, after), planes, strict=True):
        image = axes.pcolormesh(x, y, plane, cmap=colours, norm=scale)
        _draw_field(axes, problem)
    before.set(title=f"2. The sources add up\nto the field's {name}", ylabel="y (m)")
    after.set(title="3. Steepest descent\nseeks a better layout", yticklabels=[])
    arrow = {"arrowstyle": "->", "color": BLUE if sign < 0 else RED, "shrinkA": 0}
    for start, end in zip(path[0], path[-1], strict=True):
        after.annotate("", end, start, arrowprops=arrow)
    figure.colorbar(image, cax=after.inset_axes((1.05, 0, 0.05, 1)), label=label)
    return figure


def _draw_field(axes: Axes, problem: Problem) -> None:
    right, top = problem.domain.half_sides
    axes.add_patch(Rectangle((-right, -top), 2 * right, 2 * top, fill=False, edgecolor=GREY, linewidth=0.8))
    axes.set(xlabel="x (m)", aspect="equal")
