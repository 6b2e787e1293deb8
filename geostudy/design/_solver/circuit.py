"""Boreholes fed in parallel: each one's resistance, and the way from the fluid to their walls."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geostudy.arrays import Array
from geostudy.design._solver.drift import Land
from geostudy.design.case import Borehole
from geostudy.design.ground import Ground, Soil
from geostudy.design.paths import Paths


@dataclass(frozen=True, eq=False)
class Circuit:
    """A field in its ground. Its boreholes share an inlet temperature, with `capacity_rate` W/K each.

    The first field of a system brings the `land` around its plot, which all of them feel.
    """

    ground: Ground
    borehole: Borehole
    positions: Array
    paths: Paths
    capacity_rate: float = np.inf
    land: Land | None = None

    @property
    def ends(self) -> Array:
        """Heads and toes (n, 2, 3)."""
        return self.paths.ends(self.positions, self.borehole.buried_depth)

    @property
    def plain(self) -> bool:
        """Whether all boreholes are vertical and of one length."""
        return not (self.paths.tilt.any() or np.diff(self.paths.length).any())

    @property
    def typical(self) -> Borehole:
        """A vertical borehole of the mean length."""
        lengths = self.paths.length
        return replace(self.borehole, length=float(lengths[0] + np.mean(lengths - lengths[0])))

    @cached_property
    def _kinds(self) -> tuple[list[tuple[float, Soil]], np.ndarray]:
        """Each different length with the mean soil along it, and which of them each borehole has."""
        rows, which = np.unique([self.paths.length, self.ends[:, 1, 2]], axis=1, return_inverse=True)
        top = self.borehole.buried_depth
        kinds = [(length, self.ground.average(top, toe)) for length, toe in rows.T.tolist()]
        return kinds, which.ravel()

    @property
    def soil(self) -> Soil:
        """The mean of the layers along all boreholes."""
        kinds, which = self._kinds
        metres = np.bincount(which, self.paths.length) / self.paths.length.sum()
        return Soil(*(metres @ [(soil.conductivity, soil.heat_capacity) for _, soil in kinds]).tolist())

    @cached_property
    def resistances(self) -> Array:
        """Each borehole's effective resistance, at its own length and in its own soil, m K/W."""
        given = self.borehole.resistance
        kinds, which = self._kinds
        values = [given(length, soil.conductivity) if callable(given) else given for length, soil in kinds]
        return np.array(values, dtype=float)[which]

    @property
    def mixings(self) -> Array:
        """By how much each borehole's mean fluid temperature exceeds the inlet's, in K per W/m of its heat.

        No real effective resistance is below that term; a smaller one stands for a faster flow.
        """
        return np.minimum(self.paths.length / (2 * self.capacity_rate), self.resistances)

    @property
    def to_walls(self) -> Array:
        """Weights (n,) of the boreholes' mean heat rates, in the mean wall's excess over the mean fluid."""
        metres = self.paths.length / self.paths.length.sum()
        return metres * (self.resistances + self.mixings) - self.mixings / len(metres)

    def walls(self, heat_rates: Array) -> Array:
        """K by which each borehole's wall is warmer than the mean wall, at their mean `heat_rates` (n,)."""
        above_inlet = (self.resistances + self.mixings) * heat_rates
        return above_inlet - np.average(above_inlet, weights=self.paths.length)
