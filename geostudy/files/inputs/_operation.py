"""From the keys of `[operation]` and `[building]` to the model's operation."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from geostudy.design.case import Limits, Operation
from geostudy.design.data.constants import FLOW, WATER_SPECIFIC_HEAT
from geostudy.design.data.months import MONTH_NAMES, month_and_day
from geostudy.design.demand import DIRECT, Curve, Demand, HeatPump
from geostudy.design.ground import HOUR
from geostudy.design.plant import regeneration
from geostudy.design.resistance import Fluid
from geostudy.files.findings import Account, idle
from geostudy.files.inputs._building import read_building
from geostudy.files.read.loads import ground_load, over_years, read_series
from geostudy.files.schema.building import BuildingSettings
from geostudy.files.schema.operation import LIMITED, OperationSettings


def build_operation(
    run: OperationSettings,
    fluid: Fluid | None,
    files: Mapping[str, bytes],
    notes: list[str],
    building: BuildingSettings | None = None,
    undisturbed: float = 10.0,
) -> Operation:
    """`undisturbed` is the ground's temperature in °C, from which the fluid's is first guessed."""
    if not fluid and run.specific_heat is None:
        Account(notes, "operation.fluid").assumed(
            f"No fluid is given; water with {WATER_SPECIFIC_HEAT:,.0f} J/(kg K) is assumed."
        )
    specific_heat = fluid.specific_heat if fluid else run.specific_heat or WATER_SPECIFIC_HEAT
    limits = [Limits(bounds[0], bounds[1], on) for on in LIMITED if (bounds := getattr(run, f"{on}_limits"))]
    operation = Operation(
        years=run.years,
        inlet_temperature=run.inlet_temperature,
        capacity_rate=(run.flow or FLOW) * specific_heat,
        limits=limits[0] if limits else None,
        freezing_point=fluid.freezing_point if fluid else 0.0,
        first_month=run.first_month or 1,
        other_limits=tuple(limits[1:]),
        temperature_difference=run.temperature_difference,
        load_margin=(run.load_margin or 0.0) / 100,
        specific_heat=specific_heat,
    )
    pump = _heat_pump(run, notes)
    if building:
        key = "building"
        read = read_building(building, files, notes)
    elif run.load is not None:
        key = "operation.load"
        read = read_series(run.load, key, files, run.years, notes, pump is not None, run.first_month)
    else:
        return operation
    if run.first_month:
        Account(notes, "operation.first_month").used(
            f"Operation starts on 1 {MONTH_NAMES[run.first_month - 1]}, and its years count from then."
        )
    else:
        month, day = month_and_day(read.start)
        operation = replace(operation, first_month=month, first_day=day)
    demand = over_years(read, run.years, run.first_month)
    if run.hot_water_cop and not demand.hot_water.any():
        notes.append(idle("operation.hot_water_cop", "the load has no hot water of its own"))
    entering = operation.nominal_entering(demand, undisturbed)
    load = ground_load(demand, pump, entering, key, notes)
    _note_capacities(run, demand, notes)
    if pump is None and (run.regeneration or (run.capacity_kw, run.cooling_capacity_kw) != (None, None)):
        pump = _with_capacities(DIRECT, run)
    if pump and run.regeneration:
        pump = replace(pump, regeneration=run.regeneration / 100)
        demand = _with_warm_hours(demand, round(operation.start / HOUR), notes)
    if pump and (pump.is_direct or pump.regeneration):
        load = pump.supply(demand, entering).ground
    # A capacity caps each way by itself, so a net load does not do where both fall in one hour.
    is_needed = pump or np.minimum(demand.heating + demand.hot_water, demand.cooling).any()
    return replace(
        operation, load=load, demand=demand if is_needed else None, heat_pump=pump, averaged=read.averaged
    )


def _with_warm_hours(demand: Demand, start: int, notes: list[str]) -> Demand:
    """The `demand`, which begins `start` hours after 1 January, with the hours of regeneration."""
    month = regeneration.first_warm_month(demand.net, start)
    if month is None:
        Account(notes, "operation.regeneration").assumed(
            "The load has no seasons, so regeneration takes the warm season to be April to September."
        )
    hours = regeneration.running_hours(month or regeneration.APRIL, start, len(demand.heating))
    return replace(demand, warm_hours=hours)


def _note_capacities(run: OperationSettings, demand: Demand, notes: list[str]) -> None:
    ways = (
        ("operation.capacity_kw", run.capacity_kw, demand.heating + demand.hot_water, "heating"),
        ("operation.cooling_capacity_kw", run.cooling_capacity_kw, demand.cooling, "cooling"),
    )
    for key, capacity, need, word in ways:
        if capacity is None:
            continue
        if not need.any():
            notes.append(idle(key, f"the load has no {word}"))
        elif not (run.cop or run.eer):
            Account(notes, key).assumed(f"No COP or EER is given, so `{key}` caps that load on the ground.")


def _with_capacities(pump: HeatPump, run: OperationSettings) -> HeatPump:
    heating = _in_watts(run.capacity_kw)
    return replace(pump, capacity=heating, cooling_capacity=_in_watts(run.cooling_capacity_kw))


def _heat_pump(run: OperationSettings, notes: list[str]) -> HeatPump | None:
    if not (run.cop or run.eer):
        return None
    pump = _with_capacities(HeatPump(run.cop, run.eer, run.hot_water_cop), run)
    for name, points in pump.curves.items():
        rise = max(points)[1] - min(points)[1]
        backwards = rise > 0 if name == "eer" else rise < 0
        if backwards and not name.endswith("capacity"):
            cause = f"operation.{name} {'rises' if rise > 0 else 'falls'} as the entering fluid gets warmer"
            Account(notes, f"operation.{name}").assumed(
                f"{cause}, which no heat pump does. Each point is [°C from the ground, W/W].", matters=True
            )
    return pump


def _in_watts(kilowatts: Curve | None) -> Curve | None:
    if kilowatts is None:
        return None
    if isinstance(kilowatts, int | float):
        return 1e3 * kilowatts
    return tuple((temperature, 1e3 * value) for temperature, value in kilowatts)
