"""Whether a real field could have a result, and if not, whether the load's unit explains that."""

import numpy as np

from geostudy.design.simulation import Simulation

# Real boreholes exchange some tens of W/m at their peak. These bounds leave a wide margin around that.
_LEAST_RATE = 1.0  # W/m
_MOST_RATE = 400.0
# Beyond the range of any antifreeze and any plastic pipe.
_COLDEST = -50.0  # °C
_WARMEST = 120.0
_USUAL_DEPARTURE = 12.0  # K of the fluid from the ground's temperature, at a real field's peak
# A load is taken for a slip of the unit if it is this many times what its field would usually carry, and so
# large that it would still be a building's without the slip: 1 kW, whose month's kWh were read as kW.
_OVERLOAD = 10.0
_LEAST_SLIP = 730e3  # W
_SHORTEST_MONTH = 28 * 24  # h


def implausible(simulation: Simulation) -> str | None:
    """A doubt about the load's unit, marked as a `Message`, to give before all other warnings; or None.

    A load of a usual size is not doubted, however small its field. The part that a backup gives counts
    too. A field at a given inlet temperature has no load.
    """
    case = simulation.case
    if case.operation.load is None or not simulation.heat.any():
        return None
    whole = _asked_over_served(simulation)
    peak = whole * float(np.abs(simulation.heat).max())
    overload = whole * np.abs(simulation.mean_fluid - simulation.reference).max() / _USUAL_DEPARTURE
    rate = peak / case.total_length
    if rate < _LEAST_RATE:
        slip = 'Its values may be kW that were read as W⟦; a file then needs `unit` = "kW"⟧'
    elif peak < _LEAST_SLIP or overload < _OVERLOAD:
        return None
    elif _is_monthly(simulation):
        slip = 'Its values may be monthly sums, read as a power⟦; a file of kWh then needs `unit` = "kWh"⟧'
    else:
        slip = 'Its values may be W that were read as kW, or Wh as kWh⟦; a file of W needs `unit` = "W"⟧'
    return (
        f"The load or its unit is probably wrong: its peak of {_figures(peak / 1e3)} kW is "
        f"{_figures(rate)} W for each metre of borehole, and real fields have about "
        f"10 to 80 W/m. {slip}."
    )


def overloaded(simulation: Simulation) -> str | None:
    """That no real field could carry the load, where its unit is not in doubt; or None."""
    case = simulation.case
    rate = float(np.abs(simulation.heat).max()) / case.total_length
    fluid = simulation.mean_fluid
    is_possible = rate <= _MOST_RATE and fluid.min() >= _COLDEST and fluid.max() <= _WARMEST
    if case.operation.load is None or is_possible or implausible(simulation):
        return None
    return (
        f"The field is far too small for this load. Its peak is {_figures(rate)} W for each metre of "
        f"borehole, and the fluid is at {fluid.min():,.0f} to {fluid.max():,.0f} °C."
    )


def _asked_over_served(simulation: Simulation) -> float:
    """The peak of the demand over that of the part which the heat pump's capacities leave to the field."""
    served = simulation.served
    if served is None or not (own := max(served.heat.max(), served.cooling.max())):
        return 1.0
    asked = max((served.heat + served.backup).max(), (served.cooling + served.cooling_backup).max())
    return float(asked / own)


def _is_monthly(simulation: Simulation) -> bool:
    """Whether the load that was given changes from month to month only."""
    operation = simulation.case.operation
    given = operation.demand.net if operation.demand else operation.load
    assert given is not None
    changes = np.flatnonzero(~np.isclose(given[1:], given[:-1]))
    return len(changes) > 1 and bool(np.diff(changes).min() >= _SHORTEST_MONTH)


def _figures(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.2g}"
