"""What a run says of the part of the load that its field carries, of the backup and of regeneration.

The model is imported only after the input has been checked, so that an error does not wait for it.
"""

from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from geostudy.errors import ConvergenceError, InputError, Message
from geostudy.files.records.cover import Backup, Regeneration, Supplement
from geostudy.files.write.text import share_in_words

if TYPE_CHECKING:
    from geostudy.design.cover import Capacities
    from geostudy.design.demand import Supply
    from geostudy.design.simulation import Simulation

CAPACITY_KEYS = "operation.capacity_kw", "operation.cooling_capacity_kw"
_ROUGHLY = 0.02  # K that a refusal's capacities leave unused, which saves it a solve or two


def as_keys(found: "Capacities") -> dict[str, float | None]:
    """The capacities by their keys. A way that the load lacks has none."""
    ways = zip(CAPACITY_KEYS, (found.heating, found.cooling), found.shares, strict=True)
    return {key: None if share is None else capacity for key, capacity, share in ways}


def with_share(error: InputError) -> InputError:
    """The `error`; if no design fits, it also says what the nearest would carry, and with which keys."""
    from geostudy.design.cover import largest_capacities
    from geostudy.design.sizing import NoDesign

    # A load whose unit is in doubt has no share that is worth the time.
    if not isinstance(error, NoDesign) or error.key == "operation.load":
        return error
    nearest = error.nearest
    if not nearest.case.operation.allows(nearest.reference):
        return error
    with suppress(InputError, ConvergenceError, MemoryError):
        found = largest_capacities(nearest, spare=_ROUGHLY)
        ways = zip(("heating", "cooling"), found.shares, strict=True)
        shares = [f"{share_in_words(share)} of the {way}" for way, share in ways if share is not None]
        keys = [f"`{key}` = {value:.10g}" for key, value in as_keys(found).items() if value is not None]
        carried = f"This field would carry {' and '.join(shares)}, with {' and '.join(keys)}"
        error.cause = Message(f"{error.cause.marked}. {carried}")
    return error


def entries(simulation: "Simulation") -> Supplement:
    """The summary's entries on the backup and on regeneration, where a design has them."""
    pump = simulation.case.operation.heat_pump
    served = simulation.served
    found = Supplement()
    if not (pump and served):
        return found
    if pump.capacity is not None or pump.cooling_capacity is not None:
        found["backup"] = _backup(served, simulation.case.operation.years)
        demand = simulation.case.operation.demand
        ways = (False, served.backup), (True, served.cooling_backup)
        if demand and any(backup.any() and demand.is_monthly(cooling) for cooling, backup in ways):
            found["backup"]["too_low"] = True
    if served.regeneration.any():
        found["regeneration"] = _regeneration(simulation, served, pump.regeneration)
    return found


def _backup(served: "Supply", years: int) -> Backup:
    return {
        "heating_mwh": float(served.backup.sum()) / (1e6 * years),
        "heating_share": served.backup_share,
        "heating_kw": float(served.backup.max()) / 1e3,
        "cooling_mwh": float(served.cooling_backup.sum()) / (1e6 * years),
        "cooling_share": served.cooling_backup_share,
        "cooling_kw": float(served.cooling_backup.max()) / 1e3,
    }


def _regeneration(simulation: "Simulation", served: "Supply", share: float) -> Regeneration:
    from geostudy.design.ground import HOUR, HOURS_PER_YEAR
    from geostudy.design.plant.regeneration import in_words

    operation = simulation.case.operation
    assert operation.demand and operation.demand.warm_hours is not None
    running = operation.demand.warm_hours
    return {
        "share": share,
        "energy_mwh": float(served.regeneration.sum()) / (1e6 * operation.years),
        "power_kw": served.source_power / 1e3,
        "fluid_temperature": float(simulation.leaving[served.regeneration > 0].max()),
        "hours": int(np.count_nonzero(running[:HOURS_PER_YEAR])),
        "when": in_words(running, round(operation.start / HOUR)),
    }
