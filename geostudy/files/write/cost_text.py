"""A design's trenches and costs in words. Amounts are in the scenario's currency, which has no name."""

from collections.abc import Iterator, Mapping
from typing import Any

from geostudy.files.read.loads.series import listed
from geostudy.files.records.design import DesignSummary
from geostudy.files.write.rounding import in_metres

ITEMS = {
    "drilling": "drilling",
    "boreholes": "the boreholes' fixed costs",
    "trenches": "trenches",
    "heat_pump": "the heat pump's electricity",
    "pump": "the circulating pump's electricity",
    "backup": "the backup's energy",
}
"""The words for each item of the investment and of the yearly costs."""


def money(amount: float) -> str:
    """In whole units, unless it is small, as prices in thousands make it."""
    return f"{amount:,.0f}" if abs(amount) >= 100 else f"{amount:z.3g}"


def costs(found: DesignSummary) -> Iterator[str]:
    """The trenches, the investment, the yearly costs and their present value, as far as a run has them."""
    if "trench_length" in found:
        yield f"The trenches to the manifold are {found['trench_length']:,.0f} m long."
    if "costs" not in found:
        return
    entry = found["costs"]
    if built := _by_item(entry["investment"]):
        yield f"The investment is {money(found['investment'])}: {built}."
    if running := _by_item(entry["yearly"]):
        interest = f"at {entry['interest']:g} % interest" if entry["interest"] else "without interest"
        years = f"{found['years']} years" if found["years"] > 1 else "one year"
        yield (
            f"A year costs {running}. Over {years} {interest}, that has a present value of "
            f"{money(entry['present_value'])}. With the investment, the present cost is "
            f"{money(found['present_cost'])}."
        )
    if entry["left_out"]:
        yield f"These costs leave out {listed([ITEMS[name] for name in entry['left_out']])}."


def saving(found: DesignSummary) -> Iterator[str]:
    """What a plan's search by cost saves."""
    if "without_prices" not in found:
        return
    other = found["without_prices"]
    saved = found["investment_saved"]
    if not saved:
        yield "No cheaper design was found than the plan without prices."
        return
    trench = f" with {other['trench_length']:,.0f} m of trench" if other["trench_length"] else ""
    yield (
        f"The plan without prices, {other['count']} × {in_metres(other['length'])} of active length"
        f"{trench}, would cost "
        f"{money(other['investment'])}. This one saves {money(saved)}, or "
        f"{100 * saved / other['investment']:.1f} %."
    )


def _by_item(items: Mapping[str, Any]) -> str:
    parts = [f"{money(cost)} for {ITEMS[name]}" for name, cost in items.items() if cost]
    return listed(parts)
