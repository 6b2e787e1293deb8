"""Sketches of the paper's model, drawn from a problem's own sizes."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Rectangle

from geostudy.arrays import Array
from geostudy.figures.style import BLUE, GREEN, GREY, ORANGE, RED, panels
from geostudy.objective import evaluation_points
from geostudy.problem import Problem


def u_pipe(problem: Problem) -> Figure:
    """A section through one exchanger: its U-pipe, and the line on which the pipe reads the soil."""
    figure, (axes,) = panels(size=(6.4, 4.4))
    side = problem.exchanger.side
    foot = problem.exchanger.length
    reading = problem.coupling.distance
    leg = side / 4
    edge = 2 * max(reading, 2 * side)
    axes.axhspan(0, 1.2 * foot, color=ORANGE, alpha=0.12, linewidth=0)
    axes.add_patch(Rectangle((-side / 2, 0), side, foot, facecolor="white", edgecolor=GREY))

    turn = np.linspace(0, np.pi / 2, 20)
    x = leg * np.append(1, np.cos(turn))
    z = foot * np.append(-0.1, 0.95 + 0.04 * np.sin(turn))
    for across, colour, head in ((-x, BLUE, "v"), (x, RED, "^")):
        axes.plot(across, z, color=colour, linewidth=2.5)
        axes.plot([across[0]] * 3, foot * np.array([-0.05, 0.3, 0.7]), head, color=colour, markersize=8)
    axes.vlines(reading, 0, foot, color=GREEN, linestyle="--")

    # Each label: the x that it points at, its depth over the foot's, its side and its colour.
    labels = {
        f"Inlet, {problem.pipe.inlet_temperature:g} K": (-leg, -0.09, -1, BLUE),
        "Falling leg $T^d$": (-leg, 0.2, -1, BLUE),
        "Wall $T_E$": (-side / 2, 0.55, -1, "black"),
        f"Foot, $H_E$ = {foot:g} m": (-side / 2, 1, -1, "black"),
        "Outlet": (leg, -0.09, 1, RED),
        "Rising leg $T^u$": (leg, 0.2, 1, RED),
        f"The soil's $u$ is\nread here, {reading:g} m\nfrom the axis": (reading, 0.55, 1, GREEN),
    }
    for text, (target, share, hand, colour) in labels.items():
        place = (0.58 * edge if hand > 0 else -0.35 * edge, share * foot)
        look = {"ha": "left" if hand > 0 else "right", "va": "center", "color": colour}
        pointer = {"arrowstyle": "-", "color": GREY, "linewidth": 0.7}
        axes.annotate(text, (target, share * foot), place, arrowprops=pointer, **look)
    axes.set(xlim=(-edge, 1.2 * edge), ylim=(1.12 * foot, -0.16 * foot))
    axes.set(xlabel="x from the exchanger's axis (m)", ylabel="Depth z (m)")
    return figure


def rings(problem: Problem, positions: Array) -> Figure:
    """The evaluation points around exchangers at `positions`, (count, 2). The first ring stands out."""
    figure, (axes,) = panels(size=(6.6, 4.4))
    points = evaluation_points(problem, positions).reshape(len(positions), -1, 2)
    right, top = problem.domain.half_sides
    axes.add_patch(Rectangle((-right, -top), 2 * right, 2 * top, fill=False, edgecolor=GREY, linewidth=0.8))
    for centre, ring in zip(positions, points, strict=True):
        axes.add_patch(Circle(centre, ring[0, 0] - centre[0], fill=False, edgecolor=GREY, linestyle=":"))
    axes.plot(*positions.T, "s", color=BLUE, markersize=5, label="Exchangers")
    axes.plot(*points.reshape(-1, 2).T, "o", color=RED, markersize=3, label="Evaluation points")
    axes.plot(*points[0].T, "o", color=RED, fillstyle="none", markersize=9, label="Those of one ring")
    axes.set(xlabel="x (m)", ylabel="y (m)", aspect="equal")
    axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    return figure
