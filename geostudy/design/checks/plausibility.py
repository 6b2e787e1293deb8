"""Whether a result is one that a real field could have. If not, the load or its unit is the likely cause."""

import numpy as np

from geostudy.design.simulation import Simulation

# Real boreholes exchange some tens of W/m at their peak. These bounds leave a wide margin around that, and
# still catch the factor of 1,000 between W and kW.
_LEAST_RATE = 1.0  # W/m
_MOST_RATE = 400.0
# Beyond the range of any antifreeze and any plastic pipe.
_COLDEST = -50.0  # °C
_WARMEST = 120.0


def implausible(simulation: Simulation) -> str | None:
    """A warning to give before all others, or None. A field at a given inlet temperature has no load."""
    case = simulation.case
    peak = float(np.abs(simulation.heat).max())
    if case.operation.load is None or not peak:
        return None
    rate = peak / case.total_length
    coldest = simulation.mean_fluid.min()
    warmest = simulation.mean_fluid.max()
    if coldest < _COLDEST:
        sign = f"the fluid reaches {coldest:,.0f} °C"
    elif warmest > _WARMEST:
        sign = f"the fluid reaches {warmest:,.0f} °C"
    elif not _LEAST_RATE <= rate <= _MOST_RATE:
        sign = "real fields have about 10 to 80 W/m"
    else:
        return None
    return (
        f"The load or its unit is probably wrong: its peak of {_figures(peak / 1e3)} kW is "
        f"{_figures(rate)} W for each metre of borehole, and {sign}."
    )


def _figures(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.2g}"
