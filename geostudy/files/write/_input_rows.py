"""The inputs that a design run used, in words and with their units."""

from collections.abc import Iterator
from math import isinf
from pathlib import PureWindowsPath
from typing import Any, cast

from pydantic import BaseModel

from geostudy.design.data.months import MONTH_NAMES
from geostudy.design.data.rocks import ROCKS
from geostudy.files.read.places.picking import counted
from geostudy.files.records.design import DesignRecord, DesignSummary
from geostudy.files.schema.design import DesignSettings
from geostudy.files.schema.labels import label_of
from geostudy.files.schema.places import LineZone, ZoneFile
from geostudy.files.schema.settings import FileName, needs_of, unit_of
from geostudy.files.schema.values import TableFile
from geostudy.files.write._page import idle_keys
from geostudy.files.write.rounding import rounded_up

_SECTIONS = ("ground", "building", "operation", "boreholes", "plot", "neighbours", "surroundings", "costs")
_TITLES = {"ground.layers": "Layer", "neighbours": "Neighbour"}
_POINTS = {"positions": "position", "drilled": "position", "profile": "reading"}
_AREAS = ("boundary", "no_go", "keep_clear")


def input_rows(result: DesignRecord) -> dict[str, list[tuple[str, str]]]:
    """For each heading, the names and the values, marked if they were assumed or measured."""
    settings = cast(DesignSettings, result.scenario.settings)
    found = result.summary
    idle = idle_keys(found)
    if found["command"] in ("size", "plan") or found.get("lengths_differ"):
        idle.add("boreholes.length")
    met = _needs_met(settings, found)
    tables: dict[str, list[tuple[str, str]]] = {}
    # A size that the scenario leaves out was assumed, or came from a file.
    used = {"boreholes.buried_depth": found["buried_depth"], "boreholes.radius": found["radius"]}
    if not settings.boreholes.pipe:
        used["boreholes.resistance"] = found["resistance"]
    if "flow" in found:
        used["operation.flow"] = float(f"{found['flow']:.3g}")
    if not found.get("lengths_differ"):
        used["boreholes.length"] = rounded_up(found["length"])
    for name in _SECTIONS:
        for title, prefix, section in _tables(name, getattr(settings, name)):
            for key, value, unit in _entries(section, prefix, used, met):
                if key not in idle:
                    words = _worded(key, value, unit)
                    if origin := settings.origin(key):
                        words += f" ({origin})"
                    tables.setdefault(title, []).append((label_of(key), words))
    return tables


def _needs_met(settings: DesignSettings, found: DesignSummary) -> dict[str, Any]:
    """For each of the `needs` that a key may declare, whether this run meets it."""
    command = found["command"]
    pipe = settings.boreholes.pipe
    return {
        **{need: is_met for need, (is_met, _) in settings.needs(command).items()},
        "load": settings.operation.inlet_temperature is None,
        "cooling": found["injected_mwh"] or found.get("heat_pump", {}).get("cooling_mwh"),
        "sizing": command in ("size", "plan"),
        "choice": command in ("size", "plan", "cover"),  # of a length or of capacities
        "layout": command != "plan",
        "pump": "pump" in found,
        "storage": pipe and pipe.grout_heat_capacity,
    }


def _tables(key: str, value: Any) -> Iterator[tuple[str, str, BaseModel]]:
    """Each table at or below a key: its heading, its dotted key, and itself."""
    if isinstance(value, tuple) and key in _TITLES:
        for number, item in enumerate(value, 1):
            yield f"{_TITLES[key]} {number}", f"{key}.{number}", item
    elif _is_table(value):
        yield label_of(key), key, value
        for name, inner in value:
            yield from _tables(f"{key}.{name}", inner)


def _is_table(value: Any) -> bool:
    return isinstance(value, BaseModel) and not isinstance(value, TableFile | LineZone)


def _entries(
    section: BaseModel, prefix: str, used: dict[str, float], met: dict[str, Any]
) -> Iterator[tuple[str, Any, str]]:
    """Each value of a table that counts, with its dotted key and unit. Those in `used` take its place."""
    rock = ROCKS.get(getattr(section, "rock", None) or "")
    for name, given in sorted(section, key=lambda entry: entry[0] not in ("name", "rock")):
        key = f"{prefix}.{name}"
        field = type(section).model_fields[name]
        value = used.get(key, given)
        unit = unit_of(field)
        if key == "ground.temperature" and (dict(section)["gradient"] or dict(section)["heat_flux"]):
            unit += " at the surface"
        if value is None and rock and name in ("conductivity", "heat_capacity"):
            value = getattr(rock, name)
            unit = f"{unit}, an estimate from a table"
        empty = value in (None, ()) or value == field.default == 0
        has_own_heading = _is_table(value) or key in _TITLES
        if all(met[need] for need in needs_of(field)) and not (empty or has_own_heading):
            yield key, value, unit


def _worded(key: str, value: Any, unit: str) -> str:
    name = key.rpartition(".")[2]
    if isinstance(value, LineZone):
        return f"a line with {counted(len(value.line), 'point')}, setback {value.setback:g} m"
    if isinstance(value, ZoneFile) and value.setback:
        return f"from {PureWindowsPath(value.file).name}, setback {value.setback:g} m"
    if isinstance(value, TableFile | FileName):
        return "from " + PureWindowsPath(value.file if isinstance(value, TableFile) else value).name
    if isinstance(value, str | bool):
        return "yes" if value is True else str(value)
    if isinstance(value, tuple):
        return _listed(key, name, value, unit)
    if name == "first_month":
        return MONTH_NAMES[value - 1]
    if name == "concentration":
        return f"{100 * value:g} % by mass"
    if name == "years":
        return counted(value, "year")
    if name == "pump_efficiency":
        return f"{100 * value:g} %"
    if unit.startswith("J/(m³"):
        value = value / 1e6
        unit = f"M{unit}"
    return f"{value:,.10g} {unit.replace('W/W', '')}".strip()


def _listed(key: str, name: str, values: tuple[Any, ...], unit: str) -> str:
    if name in _POINTS:
        return counted(len(values), _POINTS[name])
    if name in _AREAS:
        ring = isinstance(values[0], tuple) and isinstance(values[0][0], float)
        if ring:
            return f"an outline with {counted(len(values), 'corner')}"
        typed = sum(isinstance(area, tuple) for area in values)
        parts = [counted(typed, "outline")] if typed else []
        parts += [_worded(key, area, unit) for area in values if not isinstance(area, tuple)]
        return "; ".join(parts)
    if name == "interface":
        return "from ({:.10g}, {:.10g}) through ({:.10g}, {:.10g})".format(*values[0], *values[1])
    if name == "manifold":
        return "at ({:.10g}, {:.10g})".format(*values)
    if name.endswith("_limits"):
        return f"{_bounds(*values)} {unit}"
    if isinstance(values[0], tuple):
        return ", ".join(f"{_worded(key, value, unit)} at {celsius:g} °C" for celsius, value in values)
    if len(values) == 12:
        return "by month: " + "; ".join(f"{value:,.10g}" for value in values) + f" {unit}"
    return counted(len(values), "value")


def _bounds(low: float, high: float) -> str:
    if isinf(high):
        return f"at least {low:g}"
    if isinf(low):
        return f"at most {high:g}"
    return f"{low:g} to {high:g}"
