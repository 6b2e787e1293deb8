"""The heat pump: what it leaves to a backup, where it runs beyond its data sheet, and regeneration."""

from collections.abc import Iterator

from geostudy.design.case import MONTHLY
from geostudy.design.demand import Demand, HeatPump, Supply
from geostudy.design.simulation import Simulation
from geostudy.files.findings import ASSUMED, OUT_OF_RANGE, UNUSUAL, USED, Finding, idle

_MOST_BACKUP = 0.05  # of all heat; an electric backup then adds about a sixth to the electricity
_LEAST_CAPACITY = 1 / 3  # of the peak; a heat pump's electric power, typed for its output, is less
_BEYOND_CURVE = 2.0  # K past a data sheet's last point, which changes a COP by about 5 %
_CURVES = {  # the words and the key of each
    "cop": ("COP", "operation.cop"),
    "eer": ("EER", "operation.eer"),
    "hot_water_cop": ("COP for hot water", "operation.hot_water_cop"),
    "capacity": ("capacity", "operation.capacity_kw"),
    "cooling_capacity": ("cooling capacity", "operation.cooling_capacity_kw"),
}


def inspect(simulation: Simulation) -> Iterator[Finding]:
    """There is nothing to find for a plain load on the ground."""
    pump = simulation.case.operation.heat_pump
    supply = simulation.served
    if pump and supply:
        assert simulation.case.operation.demand
        yield from _backup(pump, supply, simulation.case.operation.demand)
        yield from _curves(simulation, pump, supply)
        yield from _regeneration(simulation, pump, supply)


def _backup(pump: HeatPump, supply: Supply, demand: Demand) -> Iterator[Finding]:
    ways = (
        ("heat", "operation.capacity_kw", supply.backup_share, supply.backup, supply.heat),
        (
            "cooling",
            "operation.cooling_capacity_kw",
            supply.cooling_backup_share,
            supply.cooling_backup,
            supply.cooling,
        ),
    )
    for word, key, share, backup, delivered in ways:
        if share and demand.is_monthly(cooling=word == "cooling"):
            text = (
                f"The {word} is given by the month, which hides most hours above `{key}`. So the backup's "
                f"energy and cost, and its share of {100 * share:.1f} %, are far too low. Give hourly values"
                "⟦, or a year's total and peak in `[building]`⟧."
            )
            yield Finding(text, ASSUMED, key, amount=100 * share, unit="%", matters=True)
        if share <= _MOST_BACKUP:
            continue
        meant = f"the {word} that the heat pump delivers, and not the electricity that it takes"
        if pump.is_direct:
            meant = "meant for the ground; for a building's load, give `operation.cop` or `operation.eer`"
        text = (
            f"A backup must deliver {100 * share:.1f} % of all {word}, and up to {backup.max() / 1e3:,.1f} "
            f"kW; the field carries only the rest."
        )
        if delivered.max() < _LEAST_CAPACITY * (delivered + backup).max():
            text += f" Check that `{key}` is {meant}."
        yield Finding(text, UNUSUAL, key, amount=100 * share, unit="%", matters=True)


def _regeneration(simulation: Simulation, pump: HeatPump, supply: Supply) -> Iterator[Finding]:
    """Where it does nothing, and where it decides the design."""
    key = "operation.regeneration"
    operation = simulation.case.operation
    if not pump.regeneration:
        return
    if not supply.regeneration.any():
        yield idle(key, "no year takes net heat from the ground")
        return
    if operation.limits:
        nearest = simulation.worst.approach()
        in_its_hours = nearest.on in MONTHLY or supply.regeneration[nearest.hour - 1]
        if nearest.side == "upper" and in_its_hours:
            text = "Regeneration warms the fluid where it is nearest to a limit, so less of it may do better."
            yield Finding(text, USED, key)


def _curves(simulation: Simulation, pump: HeatPump, supply: Supply) -> Iterator[Finding]:
    """A curve is held level beyond its points. That flatters the heat pump, in cold fluid or in warm."""
    for name, points in pump.curves.items():
        cools = name in ("eer", "cooling_capacity")
        delivered = supply.cooling if cools else supply.heat
        running = simulation.entering[delivered > 0]
        if not len(running) or len(points) < 2:
            continue
        if cools:
            end = max(points)[0]
            reached = running.max()
            beyond = reached - end
        else:
            end = min(points)[0]
            reached = running.min()
            beyond = end - reached
        if beyond > _BEYOND_CURVE:
            words, key = _CURVES[name]
            text = (
                f"The fluid enters the heat pump at {reached:.1f} °C, but its {words} is given only "
                f"as far as {end:g} °C. That last value is used beyond; add a point from the data sheet."
            )
            yield Finding(text, OUT_OF_RANGE, key, amount=beyond, unit="K", matters=True)
