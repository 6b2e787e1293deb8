"""The flow that a temperature difference asks for: ṁ c = |Q| / (n ΔT) in each of n boreholes."""

from dataclasses import replace

import numpy as np

from geostudy.arrays import Array
from geostudy.design.case import Case
from geostudy.design.resistance import PipeResistance
from geostudy.errors import InputError

__all__ = ["with_flow"]


def with_flow(case: Case, load: Array | None = None) -> Case:
    """The `case` with the flow that gives its `temperature_difference` at the peak of a ground `load` in W.

    By default that is its `own_load`, and a `rated_load` goes before both. A case without a temperature
    difference is returned as it is.
    """
    operation = case.operation
    if operation.temperature_difference is None:
        return case
    if operation.rated_load:
        load = np.array([operation.rated_load])
    elif load is None:
        load = case.own_load
    if load is None or not load.any():
        cause = "needs a load on the ground, whose peak sets the flow; give flow instead"
        raise InputError(cause, "operation.temperature_difference")
    count = max(len(case.layout), 1)
    rate = float(np.abs(load).max()) / (count * operation.temperature_difference)

    def carrying(pipe: PipeResistance) -> PipeResistance:
        return replace(pipe, flow=rate / pipe.fluid.specific_heat)

    borehole = case.borehole
    if isinstance(borehole.resistance, PipeResistance):
        borehole = replace(borehole, resistance=carrying(borehole.resistance))
    if interior := borehole.interior:
        borehole = replace(borehole, interior=replace(interior, pipe=carrying(interior.pipe)))
    return replace(case, borehole=borehole, operation=replace(operation, capacity_rate=rate))
