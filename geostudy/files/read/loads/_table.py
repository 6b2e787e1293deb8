"""A table of loads with its timing: each column in W, and how much it holds."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from geostudy.arrays import Array
from geostudy.files.formats.table import first_row
from geostudy.files.read.loads._columns import Columns, Heading
from geostudy.files.read.loads.series import figure, hourly, totals
from geostudy.files.read.loads.times import Timing
from geostudy.files.read.tables import Table
from geostudy.files.schema.units import ENERGY_UNITS, RATE_UNITS


@dataclass(frozen=True)
class LoadTable:
    """A table with its timing and its sorted columns. The load is a `building`'s, or else the ground's."""

    table: Table
    timing: Timing
    columns: Columns
    building: bool

    def heading(self, column: int) -> Heading:
        return self.columns.headings[column]

    def factor(self, unit: str | None) -> Array | None:
        """W per `unit` in each row, or `None` for a unit that these rows cannot have."""
        hours = self.timing.durations
        if unit and self.timing.step is None:
            unit = unit.removesuffix("/month")
        if unit in RATE_UNITS:
            return np.full(len(hours), RATE_UNITS[unit])
        return ENERGY_UNITS[unit] / hours if unit in ENERGY_UNITS else None

    def values(self, column: int) -> Array:
        """A column's numbers in the order of time, with 0 for an empty cell."""
        return self.table.numbers(column, 0.0)[self.timing.rows]

    def hourly_size(self, column: int, unit: str | None) -> Array | None:
        """W (1, hours) without their sign, if a column can be read in this unit."""
        factor = self.factor(unit)
        return None if factor is None else hourly((np.abs(self.values(column)) * factor)[None], self.timing)

    def amount(self, column: int, unit: str | None) -> str:
        """How much a column holds, in words."""
        watts = self.hourly_size(column, unit)
        if watts is not None:
            return totals(watts, "")
        values = np.abs(self.values(column))
        return f"a sum of {figure(values.sum())} and a largest value of {figure(values.max())}"

    def as_stated(self, column: int) -> Array:
        """A column in W if it states a unit, and otherwise as it is."""
        factor = self.factor(self.heading(column).unit)
        return self.values(column) * (1 if factor is None else factor)

    def restates(self, column: int, other: int) -> bool:
        """Whether one column is a meter and the other its rate. Two equal zones would share their unit."""
        kinds = {self.heading(one).unit in ENERGY_UNITS for one in (column, other)}
        return len(kinds) == 2 and alike(self.as_stated(column), self.as_stated(other))

    def refuse(self, faulty: NDArray[np.bool_], cause: str) -> None:
        """Raise an error at the first `faulty` row, in the order of time."""
        if (row := first_row(faulty)) is not None:
            raise self.table.error(cause, int(self.timing.rows[row]))


def alike(values: Array, others: Array) -> bool:
    """Equal to 1 %, which allows for rounded cells."""
    return bool(np.abs(np.abs(values) - np.abs(others)).sum() <= 0.01 * np.abs(others).sum())
