"""A flow that follows the peak load, where a heat pump's curves make that peak follow the flow.

The flow shifts the fluid's temperature a little, and that shifts the load far less. So a rough run gives the
flow nearly, and solving again with each run's own peak soon settles it.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from geostudy.arrays import Array
from geostudy.design._solver.drive import driven, system_of
from geostudy.design._solver.feedback import Loop
from geostudy.design.case import Accuracy, Case
from geostudy.design.ground import YEAR
from geostudy.design.plant.flow import with_flow
from geostudy.errors import ConvergenceError

_SETTLED = 0.005  # the share by which the peak's temperature difference may miss the stated one
_MOST_FLOWS = 12  # that are tried; one or two is usual
_ROUGH = Accuracy(laplace_step=1.5, mesh_growth=1.3, shapes=1)  # that by which layouts are steered
_ROUGHLY_SETTLED = 0.05  # K, which moves a usual heat pump's load by 0.03 %


def run_at_its_flow(case: Case, step: float, run: Callable[[Case], Array]) -> None:
    """Call `run` on the `case`, until it has the flow for the heat pump's own load in W that `run` returns.

    The last call counts. Without a temperature difference it is the only one.
    """
    case = _with_likely_flow(case, step)
    for _ in range(_MOST_FLOWS):
        wanted = with_flow(case, run(case))
        if (
            wanted is case
            or abs(wanted.operation.capacity_rate / case.operation.capacity_rate - 1) <= _SETTLED
        ):
            return
        case = wanted
    raise ConvergenceError(
        "the flow and the heat pump's peak load did not settle. Check its curves for a very steep part, "
        "or give the flow"
    )


def _with_likely_flow(case: Case, step: float) -> Case:
    """The case with the flow for its peak load, or under a heat pump's curves for the first year's.

    Where the ground cools, the COP is then at its best, and so the load on the ground at its greatest. The
    operation's nominal load is not used, since it depends on the length at which a scenario was read.
    """
    operation = case.operation
    pump = operation.heat_pump
    is_open = operation.temperature_difference and not operation.rated_load
    if not (is_open and pump and pump.varies and operation.demand):
        return with_flow(case)

    def first_year(series: Array) -> Array:
        return series[: max(int(YEAR / step), 1)]

    demand = operation.demand.mapped(first_year)
    entering = np.full(len(demand.heating), case.undisturbed)
    load = pump.own_load(demand, entering)
    if not load.any():
        return with_flow(case)
    neighbours = tuple(replace(one, load=first_year(one.load)) for one in case.neighbours)
    one_year = replace(operation, years=1, load=load)
    short = with_flow(replace(case, operation=one_year, neighbours=neighbours), load)
    circuits, history = driven(short, _ROUGH, step)
    loop = Loop.of(short, system_of(circuits, history.nodes, _ROUGH).solve(), history)
    return with_flow(case, loop.settled(pump, demand, entering, _ROUGHLY_SETTLED).own_load(pump, demand))
