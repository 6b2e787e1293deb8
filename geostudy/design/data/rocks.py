"""Typical thermal properties of soils and rocks. Checking a scenario loads no numerical library.

The figures are those of the guideline VDI 4640, part 1, taken from public transcriptions of its table.
book/ground.md says what was chosen where those differ.
"""

from typing import NamedTuple


class Rock(NamedTuple):
    """The typical conductivity and the ends of its range in W/(m K), and the heat capacity in J/(m³ K)."""

    conductivity: float
    low: float
    high: float
    heat_capacity: float


ROCKS = {
    "dry clay": Rock(0.5, 0.4, 1.0, 1.6e6),
    "saturated clay": Rock(1.7, 1.1, 3.1, 2.4e6),
    "dry silt": Rock(0.5, 0.4, 1.0, 1.6e6),
    "saturated silt": Rock(1.7, 1.1, 3.1, 2.2e6),
    "dry sand": Rock(0.4, 0.3, 0.8, 1.4e6),
    "moist sand": Rock(1.4, 1.0, 1.9, 1.8e6),
    "saturated sand": Rock(2.4, 2.0, 3.0, 2.5e6),
    "dry gravel": Rock(0.4, 0.3, 0.8, 1.5e6),
    "saturated gravel": Rock(1.8, 1.6, 2.5, 2.4e6),
    "till": Rock(2.0, 1.1, 2.9, 2.1e6),
    "claystone": Rock(2.2, 1.1, 3.4, 2.3e6),
    "siltstone": Rock(2.2, 1.1, 3.4, 2.3e6),
    "shale": Rock(2.1, 1.1, 3.4, 2.3e6),
    "marl": Rock(2.1, 1.5, 3.5, 2.3e6),
    "sandstone": Rock(2.3, 1.3, 5.1, 2.0e6),
    "limestone": Rock(2.7, 2.0, 3.9, 2.3e6),
    "dolomite": Rock(3.2, 3.0, 5.0, 2.5e6),
    "granite": Rock(3.2, 2.1, 4.1, 2.4e6),
    "basalt": Rock(1.7, 1.3, 2.3, 2.4e6),
    "gneiss": Rock(2.9, 1.9, 4.0, 2.1e6),
    "mica schist": Rock(2.0, 1.5, 3.1, 2.2e6),
    "quartzite": Rock(5.5, 5.0, 6.0, 2.1e6),
}
