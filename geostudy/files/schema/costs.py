"""The keys of `[costs]`."""

from typing import Annotated

from geostudy.files.schema.settings import Number, Section, setting
from geostudy.files.schema.values import within

_Price = Annotated[Number, within(0, 1e12)]


class CostSettings(Section):
    """`[costs]`, in any one currency. No price is built in; one that is not given is left out."""

    drilling: _Price | None = setting(
        None,
        "per m",
        "Each metre drilled, from the surface. With it, plan finds the least investment.",
        "Price of drilling",
    )
    borehole: _Price | None = setting(
        None, "each", "Each new borehole, beside its metres.", "Price of a borehole"
    )
    trench: _Price | None = setting(
        None, "per m", "Each metre of trench to plot.manifold.", "Price of trenches"
    )
    electricity: _Price | None = setting(
        None, "per kWh", "For the heat pump and the circulating pump.", "Price of electricity"
    )
    backup: _Price | None = setting(
        None, "per kWh", "Heat or cooling that the field does not give.", "Price of backup energy"
    )
    interest: Annotated[Number, within(-10, 100, "%")] | None = setting(
        None, "%", "A year, above the rise of prices; it discounts the yearly costs."
    )

    @property
    def given(self) -> bool:
        """Whether there is any price."""
        return any(value is not None for key, value in self if key != "interest")
