"""The fluid in the U-pipe, and the fixed point that couples it to the soil (paper, §7.1 and §7.2).

The fluid's temperature T nears the soil's u on its way down and up, and the wall takes the mean of the two::

    dT_down/dz = +c (u − T_down),   T_down(0) = T_in,   c = k Nu / (b² ρ c_p U)
    dT_up/dz   = −c (u − T_up),     T_up(H_E) = T_down(H_E)
    T_E = (T_down + T_up) / 2

The paper prints the rising leg with the falling one's sign; `legs` offers both. Since T_E changes u, each
time step repeats the two until T_E settles.
"""

from collections.abc import Callable

import numpy as np

from geostudy.arrays import Array
from geostudy.errors import ConvergenceError
from geostudy.problem import Pipe, Problem


def nusselt(pipe: Pipe) -> float:
    """Nu = 0.012 (Re^0.87 − 280) Pr^0.4 for the flow in a `pipe`. One outside the law's range is refused."""
    pipe.check_flow()
    return float(0.012 * (pipe.reynolds**0.87 - 280) * pipe.prandtl**0.4)


def exchange_rate(pipe: Pipe) -> float:
    """c = k Nu / (b² ρ c_p U) in 1/m: how quickly the fluid in a `pipe` nears the soil's temperature."""
    flow = pipe.radius**2 * pipe.density * pipe.specific_heat * pipe.velocity
    return pipe.conductivity * nusselt(pipe) / flow


def legs(z: Array, soil: Array, inlet: float, rate: float, *, printed: bool = False) -> tuple[Array, Array]:
    """The fluid's temperature down the pipe and up again, exact for a soil that is linear between nodes.

    Parameters
    ----------
    z
        Depths in metres from the top to the foot, (depths,).
    soil
        The soil's temperature u there, in kelvin, (..., depths).
    inlet
        The fluid's temperature at the top of the falling leg, in kelvin.
    rate
        The `exchange_rate` c, in 1/m.
    printed
        The rising leg obeys dT/dz = −c (u − T). With `printed` it keeps the sign of the falling leg, as in
        the paper, and so retraces that leg.

    Returns
    -------
    falling, rising : Array
        In kelvin, each shaped like `soil`.

    Examples
    --------
    >>> falling, rising = legs(np.array([0.0, 25.0]), np.array([286.0, 286.0]), inlet=280.0, rate=0.01)
    >>> falling.round(2).tolist(), rising.round(2).tolist()
    ([280.0, 281.33], [282.36, 281.33])
    """

    def follow(lengths: Array, outside: Array, start: Array | float) -> Array:
        fluid = np.empty(outside.shape)
        fluid[..., 0] = start
        for node, units in enumerate(rate * lengths):
            before = outside[..., node]
            after = outside[..., node + 1]
            lag = (after - before) * np.expm1(-units) / units
            fluid[..., node + 1] = after + (fluid[..., node] - before) * np.exp(-units) + lag
        return fluid

    falling = follow(np.diff(z), soil, inlet)
    upwards = np.diff(z)[::-1]
    rising = follow(-upwards if printed else upwards, soil[..., ::-1], falling[..., -1])
    return falling, rising[..., ::-1]


class Wall:
    """The wall temperature T_E, as a function of the soil's temperature that the pipe reads.

    T_E is the mean of the legs down to the foot and linear from there to the floor. The map is affine, so it
    is built once as a matrix. Call it with the soil's kelvin, (..., depths), for T_E in the same shape.

    Parameters
    ----------
    problem
        Gives the pipe, the exchanger and the coupling.
    z
        Depths in metres from the surface to the floor, (depths,).
    """

    def __init__(self, problem: Problem, z: Array) -> None:
        self._coupling = problem.coupling
        self._inlet = problem.pipe.inlet_temperature
        foot = problem.exchanger.length
        floor = problem.domain.depth
        along = np.append(z[z < foot * (1 - 1e-9)], foot)
        unit_soils = np.array([np.interp(along, z, row) for row in np.eye(len(z))])
        falling, rising = legs(along, unit_soils, 0.0, exchange_rate(problem.pipe))
        self._matrix = np.array([np.interp(z, [*along, floor], [*row, 0]) for row in (falling + rising) / 2])
        self._offset = np.interp(z, [foot, floor], [self._inlet, problem.soil.deep_temperature])
        self._outlet = rising[:, 0]

    def __call__(self, soil: Array) -> Array:
        """T_E for the soil temperatures `soil`, (..., depths)."""
        return (soil - self._inlet) @ self._matrix + self._offset

    def outlet(self, soil: Array) -> Array:
        """The kelvin at which the fluid leaves, (...), for the `soil`'s kelvin, (..., depths)."""
        return (soil - self._inlet) @ self._outlet + self._inlet

    def settle(self, previous: Array, read: Callable[[Array], Array]) -> tuple[Array, Array, int]:
        """One step's predictor and correctors. `ConvergenceError` is raised if they do not settle.

        Parameters
        ----------
        previous
            The soil's temperature in the last step, in kelvin, (..., depths).
        read
            Gives the soil's new temperature for a trial T_E, both in that shape.

        Returns
        -------
        wall, soil : Array
            T_E and the soil's temperature that it gives, in kelvin.
        correctors : int
            How many it took.
        """
        wall = self(previous)
        for correctors in range(1, self._coupling.max_iterations + 1):
            soil = read(wall)
            before = wall
            wall = self(soil)
            change = np.abs(wall - before).max()
            if change <= self._coupling.tolerance:
                return wall, soil, correctors
        raise ConvergenceError(
            f"the wall temperature still changes by {change:.2g} K after {correctors} correctors; "
            "raise coupling.max_iterations or coupling.distance"
        )
