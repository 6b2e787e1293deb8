"""Which of a sweep's designs costs least."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

Rows = Sequence[Mapping[str, Any]]

_TERMS = ("costs", "operation.years")  # designs are compared only at the same prices, over the same years
_PLANT = {"backup.": "buying the heat pump and the backup", "regeneration.": "the regeneration's source"}
"""What has no price in a scenario, by the results that show that it matters."""


def cheapest(grid: Rows, results: Rows) -> dict[int, str]:
    """For each set of prices and years, the case of least present cost that keeps its limits.

    Returns a line on each, by its index.
    """
    terms = [name for name in grid[0] if name.startswith(_TERMS)]
    choices = [name for name in grid[0] if name not in terms]
    groups: dict[str, dict[int, float]] = {}
    for index, found in enumerate(results):
        keeps_limits = (found.get("margin") or 0.0) >= 0
        if choices and keeps_limits and "present_cost" in found:
            groups.setdefault(called(grid[index], terms), {})[index] = found["present_cost"]
    lines = {}
    for group, costs in groups.items():
        best = min(costs, key=costs.__getitem__)
        at = f" at {group}" if group else ""
        verdict = _in_words(results[best], [results[index] for index in costs])
        lines[best] = f"Cheapest{at}: {called(grid[best], choices)}. {verdict}"
    return lines


def called(values: Mapping[str, Any], names: Iterable[str]) -> str:
    """A case by some of its varied values."""
    return ", ".join(f"{name} = {values[name]}" for name in names)


def _in_words(best: Mapping[str, Any], rivals: Rows) -> str:
    """The cost of the `best`, and what the ranking leaves out although it could change the order."""
    from geostudy.files.read.loads.series import listed
    from geostudy.files.write.cost_text import ITEMS, money

    cost = money(best["present_cost"])
    text = f"Its present cost is {cost}, with {best['total_length']:,.0f} m of active length."
    left_out = {name for one in rivals for name in one.get("costs.left_out", "").split(" | ")}
    missing = [words for name, words in ITEMS.items() if name in left_out]
    names = {name for one in rivals for name in one}
    missing += [words for start, words in _PLANT.items() if any(name.startswith(start) for name in names)]
    if missing:
        text += f" Not counted: {listed(missing)}."
    if any(one.get("backup.too_low") for one in rivals):
        text += " Monthly values hide most of the backup's cost, so a greater capacity may be cheaper."
    if best.get("warnings"):
        text += " This case has warnings."
    return text
