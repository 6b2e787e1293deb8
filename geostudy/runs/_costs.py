"""The costs of a finished design, as the entries of its summary."""

from typing import TYPE_CHECKING

import numpy as np

from geostudy.design.case import Case
from geostudy.design.plant.costs import Prices, annuity_factor, drilled_length, trench_length, trenches
from geostudy.design.plant.hydraulics import Pumping
from geostudy.design.simulation import Simulation
from geostudy.files.records.costs import Costs, InvestmentItems, Saving, TrenchArrays, YearlyItems
from geostudy.files.schema.costs import CostSettings

if TYPE_CHECKING:
    from geostudy.design.planning import Plan


def trench_arrays(case: Case, prices: Prices) -> TrenchArrays:
    """The manifold and the trenches, if there is a manifold."""
    if prices.manifold is None:
        return {}
    return {"manifold": prices.manifold, "trenches": trenches(case.entries, prices.manifold)}


def yearly_kwh(simulation: Simulation, pump: Pumping | None) -> dict[str, float | None]:
    """What each of the `YearlyItems` takes in a mean year; `None` if the scenario leaves that open."""
    supply = simulation.supply
    served = simulation.served
    years = simulation.case.operation.years
    return {
        "heat_pump": float(supply.electricity.sum()) / (1e3 * years) if supply else None,
        "pump": pump.power * pump.hours / 1e3 if pump else None,
        "backup": float(np.sum(served.backup + served.cooling_backup)) / (1e3 * years) if served else 0.0,
    }


def cost_entries(simulation: Simulation, prices: Prices, given: CostSettings, pump: Pumping | None) -> Costs:
    """The length of the trenches if there is a manifold, and the costs if there is any price."""
    case = simulation.case
    entries = Costs()
    if (metres := _trench_length(case, prices)) is not None:
        entries["trench_length"] = metres
    if not given.given:
        return entries
    investment = prices.investment(case)
    items: InvestmentItems = {
        "drilling": investment.drilling,
        "boreholes": investment.boreholes,
        "trenches": investment.trenches,
    }
    kwh = yearly_kwh(simulation, pump)
    heat_pump = _cost(kwh["heat_pump"], given.electricity)
    pumping = _cost(kwh["pump"], given.electricity)
    backup = _cost(kwh["backup"], given.backup)
    yearly: YearlyItems = {"heat_pump": heat_pump, "pump": pumping, "backup": backup}
    factor = annuity_factor((given.interest or 0.0) / 100, case.operation.years)
    present_value = factor * sum(cost for cost in (heat_pump, pumping, backup) if cost is not None)
    entries["investment"] = investment.total
    entries["present_cost"] = investment.total + present_value
    entries["costs"] = {
        "drilled_length": round(drilled_length(case), 6),
        "new_boreholes": len(case.positions),
        "investment": items,
        "yearly": yearly,
        "interest": given.interest,
        "annuity_factor": factor,
        "present_value": present_value,
        "left_out": [
            name for name, cost in {**items, **yearly}.items() if cost is None and kwh.get(name) != 0
        ],
    }
    return entries


def saving(plan: "Plan", prices: Prices) -> Saving:
    """What a plan saves by its search by cost, if it made one."""
    if plan.unpriced is None:
        return {}
    case = plan.unpriced.case
    before = prices.investment(case).total
    entries: Saving = {
        "without_prices": {
            "count": len(case.layout),
            "length": round(case.mean_length, 9),
            "total_length": round(case.total_length, 6),
            "trench_length": _trench_length(case, prices),
            "investment": before,
        },
        "investment_saved": before - prices.investment(plan.best.case).total,
    }
    if plan.grid:
        entries["grid_investment"] = prices.investment(plan.grid.case).total
    if plan.vertical:
        entries["vertical_investment"] = prices.investment(plan.vertical.case).total
    return entries


def _cost(kwh: float | None, price: float | None) -> float | None:
    return None if kwh is None or price is None else kwh * price


def _trench_length(case: Case, prices: Prices) -> float | None:
    return None if prices.manifold is None else round(trench_length(case.entries, prices.manifold)[0], 6)
