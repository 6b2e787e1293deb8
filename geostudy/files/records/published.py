"""The summary and the arrays of a run of the published model, in metres, days and kelvin."""

from __future__ import annotations

from typing import TYPE_CHECKING, NotRequired, TypedDict

from geostudy.files.findings import Told
from geostudy.files.records import Head, Record

if TYPE_CHECKING:  # an error in the input must not wait for NumPy
    from geostudy.arrays import Array


class Together(TypedDict):
    """A search's start and end under sources that feel each other.

    `gain_in_heat` is the fraction by which the heat that the soil exchanges in the season has grown.
    """

    objective_initial: float
    objective_final: float
    gain_in_heat: float


class PublishedFindings(TypedDict):
    """The errors are those of the last step, or null with one solver. Optimize adds the optional ones."""

    count: int
    length: float
    total_length: float
    solvers: list[str]
    days: float
    depth: float
    undisturbed_temperature: float
    mean_temperature: float
    outlet_temperature: float
    paper_error: float | None
    disturbance_error: float | None
    objective_initial: NotRequired[float]
    objective_final: NotRequired[float]
    iterations: NotRequired[int]
    stop_reason: NotRequired[str]
    stop_message: NotRequired[str]
    together: NotRequired[Together]


class PublishedSummary(Told, Head, PublishedFindings):
    """`summary.json`."""


class PublishedArrays(TypedDict):
    """`arrays.npz`.

    - `positions` (count, 2), and `solved_positions`: the same, moved onto the grid if the FDM ran.
    - `x`, `y`, `depths` (rising) and `days` (one for each frame): the axes of the planes.
    - `green`, `fdm`, `bessel` (days, depths, y, x): the temperature by each solver in `summary["solvers"]`,
      in single precision and rounded to 1/1024 K so that it compresses. `undisturbed` (depths,) is T_S.
    - `step_days` (steps,), and for each of them `outlet_green` and `outlet_fdm`, the mean outlet temperature.
    - With two solvers, `paper_error` and `disturbance_error` (steps,) at `summary["depth"]`, before rounding.
      The first solver is the reference.
    - With the Bessel solver, `radial_distance` and, along x at the last step, `radial_bessel` and
      `radial_green`.
    - After optimize, `path` (iterations + 1, count, 2) and `objective` (iterations + 1,) in K².
    """

    positions: Array
    solved_positions: Array
    x: Array
    y: Array
    depths: Array
    days: Array
    undisturbed: Array
    step_days: Array
    green: NotRequired[Array]
    fdm: NotRequired[Array]
    bessel: NotRequired[Array]
    outlet_green: NotRequired[Array]
    outlet_fdm: NotRequired[Array]
    paper_error: NotRequired[Array]
    disturbance_error: NotRequired[Array]
    radial_distance: NotRequired[Array]
    radial_bessel: NotRequired[Array]
    radial_green: NotRequired[Array]
    path: NotRequired[Array]
    objective: NotRequired[Array]


PublishedRecord = Record[PublishedSummary, PublishedArrays]
