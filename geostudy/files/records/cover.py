"""The entries of a summary on the part of the load that a field carries, and on its regeneration."""

from typing import NotRequired, TypedDict


class Cover(TypedDict, total=False):
    """What `cover` finds. Capacities are the building's kW, or the ground's where the load is the ground's.

    They are rounded down to four figures, or to 0.01 kW, and keep the limits only if shown with all of them.
    """

    heating_capacity_kw: float
    """The largest `operation.capacity_kw`. Where all heating is carried, it is the peak, with any margin."""
    cooling_capacity_kw: float
    """The same for `operation.cooling_capacity_kw`."""
    heating_share: float | None
    """The fraction of all heating and hot water that this delivers; null if the load has none."""
    cooling_share: float | None
    """The same for cooling."""


class Regeneration(TypedDict):
    """The heat that a source, such as solar collectors, puts back into the ground."""

    share: float
    """The fraction of each year's net extraction."""
    energy_mwh: float
    """In a mean year."""
    power_kw: float
    """In the year that needs most. In each of its `hours` it gives this, less the heat of any cooling."""
    fluid_temperature: float
    """The °C that the source must reach: the warmest fluid that goes to the ground while it runs."""
    hours: int
    """How long it may run in a year."""
    when: str
    """Those hours in words, as "from 9:00 to 17:00, May to October"."""


class Backup(TypedDict):
    """What the capacities leave to a backup: MWh in a mean year, its fraction of the need, and its peak.

    Where the load is the ground's, these are the heat that the ground is spared.
    """

    heating_mwh: float
    heating_share: float
    heating_kw: float
    cooling_mwh: float
    cooling_share: float
    cooling_kw: float
    too_low: NotRequired[bool]
    """There, and true, if the load is given by the month, which hides most of what a backup gives."""


class Supplement(TypedDict, total=False):
    """`backup` is there if a capacity is given, and `regeneration` if any heat is put back."""

    backup: Backup
    regeneration: Regeneration
