"""What the moving line source leaves out: groundwater must flow around a grouted borehole, not through it."""

import numpy as np
from scipy.special import i0, k0e

_POINTS = 200  # along the strip; twice as many change the result by less than 0.1 % up to p × radius = 5


def blocked_wall(drift: float) -> float:
    """The steady g of a cylinder of one temperature in potential flow, at `drift` = radius × a / 2k.

    The map z + r²/z leaves the steady equation as it is (Boussinesq), and turns the cylinder into a strip of
    length 4r along a uniform flow. Moving line sources on that strip are given the heat that makes it
    isothermal.
    """
    angles = np.linspace(0, np.pi, 2 * _POINTS + 1)
    edges = -2 * drift * np.cos(angles[::2])
    middles = -2 * drift * np.cos(angles[1::2])
    # The kernel is exp(x) K0(|x|). Its singular part, −ln|x|, is averaged exactly over each piece.
    to_edges = middles[:, None] - edges
    singular = np.diff(to_edges * (np.log(np.abs(to_edges)) - 1)) / np.diff(edges)
    x = middles[:, None] - middles + 1e-12 * np.eye(_POINTS)
    smooth = np.exp(x - np.abs(x)) * k0e(np.abs(x)) + np.log(np.abs(x))
    return float(1 / np.linalg.solve(singular + smooth, np.ones(_POINTS)).sum())


def blocking_resistance(advection: float, conductivity: float, radius: float) -> float:
    """The m K/W by which that cylinder is worse off than the moving line, for `advection` in W/(m² K)."""
    drift = radius * advection / (2 * conductivity)
    line = i0(drift) * k0e(drift) * np.exp(-drift)
    return float((blocked_wall(drift) - line) / (2 * np.pi * conductivity))
