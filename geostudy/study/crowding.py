"""Where the paper's method holds: its error against the FDM on equal terms, as a 4×4 lattice shrinks."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from geostudy import comparison, fdm, green, inverse, mesh, profiles
from geostudy.figures.style import GREY
from geostudy.problem import Problem
from geostudy.study.charts import Chart, charts
from geostudy.study.measures import reconciled

_CELLS = 6  # to a length √(αt); the paper's grid has so many
_MARGIN = 4 * _CELLS  # from the lattice to the FDM's sides, which less than 1e-3 of the disturbance reaches
_PLANES = 40  # the errors are the same with twice as many
_MOST_STEPS = 225  # the paper's; the exact scheme needs no more


class Crowding(NamedTuple):
    """A lattice's spacing d in metres, its αt/d², and the last error relative to the FDM's disturbance.

    The error is that of `lone` sources, and of those found `together`.
    """

    spacing: float
    fourier: float
    lone: float
    together: float


def crowding(problem: Problem, cells: int, depth: float) -> Crowding:
    """The errors at `depth` of a 4×4 lattice whose spacing is an even number of `cells`, each √(αt)/6 wide.

    One FDM run, in a block that just fits the lattice, serves both kinds of source.
    """
    spread = problem.soil.diffusivity * problem.time.days
    step = math.sqrt(spread) / _CELLS
    side = (3 * cells + 2 * _MARGIN) * step
    fitted = {
        "domain.width": side,
        "domain.breadth": side,
        "grid.spacing": step,
        "grid.depth_spacing": max(problem.grid.depth_spacing, problem.domain.depth / _PLANES),
        "grid.exchanger_nodes": 1,
        "exchanger.side": step,
        "coupling.distance": step,
        "green.scheme": "exact",
        "time.steps": min(problem.time.steps, _MOST_STEPS),
    }
    *_, equal = reconciled(mesh.stabilised(problem.changed(fitted)), margin=0).values()
    layout = equal.lattice(spacing=cells * step)
    nodes = mesh.axes(equal)[0].nodes
    reference = fdm.solve(equal, layout, [depth], [-1])
    undisturbed = float(profiles.undisturbed(equal, depth))
    errors = []
    for together in (False, True):
        one = equal.changed({"green.interference": together})
        plane = green.on_grid(
            one, inverse.sources(one, positions=layout), layout, nodes, nodes, [depth], [-1]
        )
        errors.append(comparison.disturbance_error(reference, plane, undisturbed).item())
    return Crowding(cells * step, spread / (cells * step) ** 2, *errors)


def where_it_holds(lattices: Sequence[Crowding], within: float, marks: Mapping[str, float]) -> Figure:
    """The `lattices`' errors against αt/d², with a line at the error `within`, and `marks` by label."""
    _, fourier, lone, together = np.transpose(lattices)
    lines = {
        "Lone sources": (fourier, 100 * lone),
        "Sources that feel each other": (fourier, 100 * together),
    }
    labels = "αt/d², for the time t and the spacing d", "Error relative to the disturbance (%)"
    figure = charts(Chart(*labels, lines, log="xy", marker="o"))
    figure.set_size_inches(7.0, 4.2)
    (axes,) = figure.axes
    every = [*fourier, *marks.values()]
    low, high = min(every) / 1.5, max(every) * 1.5
    axes.axhline(100 * within, color=GREY, linewidth=1, label=f"{100 * within:g} %")
    axes.axvspan(fourier.max(), high, color=GREY, alpha=0.12, linewidth=0, label="Not computed")
    axes.vlines(list(marks.values()), 0, 1, GREY, ":", transform=axes.get_xaxis_transform())
    top = axes.secondary_xaxis("top")
    top.set_xticks(list(marks.values()), list(marks), fontsize="small")
    top.minorticks_off()
    axes.set_xlim(low, high)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.legend().remove()
    figure.legend(loc="outside lower center", ncols=4, frameon=False, fontsize="small")
    return figure
