"""The units of what a sweep varies and finds, and which of a scenario's results are worth plotting."""

import re
from collections.abc import Iterable, Iterator
from fnmatch import fnmatchcase
from typing import Any

from pydantic import BaseModel

from geostudy.files.schema.boreholes import BoreholeSettings
from geostudy.files.schema.ground import GroundSettings
from geostudy.files.schema.operation import OperationSettings
from geostudy.files.schema.settings import Settings, unit_of
from geostudy.notebook.prose import Glued, template

FRACTION = "%"
"""The unit of a fraction. The table holds 0.25 where the plot shows 25."""

# Patterns of the names in summary.json; the first that matches counts.
_RESULTS = {
    "*objective_*": "",
    "*gain_*": FRACTION,
    "disturbance_error": FRACTION,
    "*_share": FRACTION,
    "regeneration.share": FRACTION,
    "drift": FRACTION,
    "*length*": "m",
    "*metres_saved": "m",
    "*depth": "m",
    "*violation": "m",
    "*_mwh": "MWh",
    "*.change": "K",
    "surroundings.costs_us.heat": "MWh",
    "surroundings.costs_us.*": "K",
    "surroundings.extraction": "kWh/m² a year",
    "net_kwh_per_m2": "kWh/m² a year",
    "plot_area": "m²",
    "margin": "K",
    "*_kpa": "kPa",
    "*_kw": "kW",
    "*_m3_per_h": "m³/h",
    "pump.efficiency": FRACTION,
    "pump.hours": "h",
    "total_flow": "kg/s",
    "largest_difference": "K",
    "rms_residual": "K",
    "max_tilt": "degrees",
    "power": "W",
    "flow": "kg/s",
    "storage": "J/(m K)",
    "*hour": "h",
    "*temperature": "°C",
    "*_min": "°C",
    "*_max": "°C",
    "*conductivity*": "W/(m K)",
    "*resistance*": "m K/W",
}
# A result that is named as a key of a design repeats that key, unless it is among these.
_FOUND = ("resistance", "flow", "fluid_temperature", "max_tilt", "cooling_capacity_kw")
_KEYS = GroundSettings.model_fields | BoreholeSettings.model_fields | OperationSettings.model_fields
_INPUTS = (
    "days depth first_day ground_temperature limits.* map_depth time_scale undisturbed_temperature "
    "plot_area surroundings.extraction pump.efficiency pump.fluid_temperature pump.other_loss_kpa "
    "costs.annuity_factor costs.interest regeneration.hours regeneration.share"
)
_WHERE_AND_WHEN = "deciding.* *.x *.y *.depth *.day"  # of an extreme; these jump about
_REPEATS = "costs.drilled_length costs.new_boreholes without_prices.* backup.heating_mwh backup.heating_share"
_CHOSEN = {"size": ("length", "total_length"), "plan": ("count", "length", "total_length"), "cover": ()}
_COVER = ("heating_capacity_kw", "heating_share", "cooling_capacity_kw", "cooling_share")
_COST = ("total_length", "investment", "present_cost")
_BASE = r"(?:[mk]?m|K|°C|days?|hours?|years?|h|m?s|[kM]?(?:Wh|W|J)|kg|Pa)[²³⁻¹]*(?![\w'-])"
_UNIT = rf"(?:{_BASE}(?: {_BASE})?(?:/(?:{_BASE}|\({_BASE} {_BASE}\)))?)"


def of_summary(names: Iterable[str], settings: Settings) -> dict[str, str]:
    """The unit of each result that has one. The paper's model works in kelvin."""
    table = _RESULTS | {name: "per cent" for name, field in _KEYS.items() if unit_of(field) == "%"}
    if settings.model == "published":
        table = table | {"*objective_*": "K²", "*temperature": "K"}
    return {name: next((unit for key, unit in table.items() if fnmatchcase(name, key)), "") for name in names}


def worth_a_panel(name: str, command: str) -> bool:
    """Whether an entry of a summary is a finding of the command, and not given by the scenario."""
    if name in _CHOSEN["plan"]:
        return name in _CHOSEN.get(command, ())
    if command == "trt" or name == "margin":
        return command not in _CHOSEN  # sizing leaves no margin
    if name in _KEYS:
        return name in _FOUND
    patterns = f"{_INPUTS} {_WHERE_AND_WHEN} {_REPEATS}".split()
    return not any(fnmatchcase(name, pattern) for pattern in patterns)


def main_first(names: list[str]) -> list[str]:
    """The names of results, led by what `cover` finds and, with prices, by the drilling and its cost."""
    main = [*_COVER, *_COST] if "present_cost" in names else _COVER
    return list(dict.fromkeys([*(name for name in main if name in names), *names]))


def of_keys(table: Any, prefix: str = "") -> Iterator[tuple[str, str]]:
    """Each dotted key of a scenario's settings, with its unit."""
    if isinstance(table, BaseModel):
        for name, info in type(table).model_fields.items():
            yield prefix + name, unit_of(info)
            value = getattr(table, name)
            if isinstance(value, tuple) and len(value) == 2:  # limits, varied as `entering_limits.1`
                yield from ((f"{prefix}{name}.{number}", unit_of(info)) for number in (1, 2))
            yield from of_keys(value, f"{prefix}{name}.")
    elif isinstance(table, tuple) and table and isinstance(table[0], BaseModel):
        for number, entry in enumerate(table, 1):
            yield from of_keys(entry, f"{prefix}{number}.")


def of_notebook(notebook: Any, results: dict[str, Glued]) -> dict[str, str]:
    """A parameter's unit begins its comment. A result's is recorded with it, or follows it in the text."""
    units: dict[str, str] = {}
    for cell in notebook["cells"]:
        if cell["cell_type"] == "markdown":
            units |= dict(re.findall(rf"\{{glue:text\}}`(\w+)`\s({_UNIT})", template(cell)))
        elif "parameters" in cell["metadata"].get("tags", []):
            units |= dict(re.findall(rf"(?m)^(\w+) *[:=].*# *({_UNIT})", cell["source"]))
    for name, (shown, value) in results.items():
        found = re.search(r"%$|(?<= )\D+$", str(shown))
        if found and not isinstance(value, str):
            # A number that was recorded with the unit "%" is in per cent already.
            units[name] = "per cent" if str(shown).endswith(" %") else found[0]
    return units
