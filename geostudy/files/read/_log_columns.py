"""Which column of a response test's log holds what."""

import re

from geostudy.errors import Reading
from geostudy.files.formats.cells import Cell
from geostudy.files.formats.table import MOST_LISTED
from geostudy.files.questions import OPEN
from geostudy.files.read.clock import is_stamp
from geostudy.files.read.headers import meanings
from geostudy.files.read.tables import Table
from geostudy.files.schema.trt import LogFile
from geostudy.files.schema.units import (
    DEGREES,
    FLOW_UNITS,
    LONGEST_HEADER,
    TEST_POWER_UNITS,
    TEST_RATE_UNITS,
    TIME_UNITS,
    folded,
    unit_in,
)

SIDES = ("inlet", "outlet", "mean")
"""The roles of the fluid's temperatures."""
_ROLES = ("time", *SIDES, "power", "flow")

# Each pattern must match one whole word of the folded header.
_WORDS = {
    "aside": r"t?amb\w*|t?air|t?au(ss|ß)en\w*|outdoor|outside|\w*luft\w*|umgebung\w*|t?ext|exterieure?|room|"
    r"ground|soil|wall|d(elta)?t|delta|diff\w*|spreizung|pump\w*|set\w*|soll\w*|energy|energie|[km]?wh|bar",
    "inlet": r"(tf?|temp)?(in|inlet|ein|vl|vor|down)|eintritt\w*|vorlauf\w*|supply|entering|entree|aller|"
    r"ingresso|mandata|entrada|aanvoer\w*|fram\w*",
    "outlet": r"(tf?|temp)?(out|outlet|aus|rl|ru(e)?ck|up|ret)|austritt\w*|ru(e)?cklauf\w*|return|leaving|"
    r"sortie|retour\w*|uscita|ritorno|salida|retur\w*",
    "mean": r"t?(mean|avg|ave|average|mittel\w*|moy\w*|media)|t[fm]|tfm",
    "flow": r"flow(rate)?|\w*durchfluss\w*|(volumen|massen)strom|debi[te]+|portata|caudal|flode|[mv]dot",
}


def log_columns(table: Table, given: LogFile) -> dict[str, list[int]]:
    """The columns by their role. A date and a time of day may be two; every other role has one."""
    named = {role: [table.find(getattr(given, role))] for role in _ROLES if getattr(given, role)}
    columns = _by_their_headers(table, named) | named
    stamps = [column for column, cells in enumerate(table.columns) if holds_stamps(cells)]
    if stamps and set(named.get("time", stamps[:2])) <= set(stamps[:2]):
        columns["time"] = stamps[:2]

    numeric = table.label(*table.numeric()[:MOST_LISTED])
    for role, candidates in columns.items():
        if len(candidates) > 1 and candidates != stamps[:2]:
            shown = candidates[:MOST_LISTED]
            readings = [Reading({role: table.handle(column)}) for column in shown]
            cause = f"{table.label(*shown)} could each be the {role}; the columns of numbers are {numeric}"
            raise table.question(cause, readings)
    if "time" not in columns:
        raise table.question(f"cannot tell which of {numeric} is the time", example={"time": OPEN})
    if "mean" not in columns and not columns.keys() >= {"inlet", "outlet"}:
        cause = f"cannot tell which of {numeric} are the fluid's temperatures; name them, or name their mean"
        raise table.question(cause, example={"inlet": OPEN, "outlet": OPEN})
    return columns


def holds_stamps(cells: list[Cell]) -> bool:
    """Whether a column's first and last filled cells are dates or times."""
    filled = [cell for cell in cells if cell != ""]
    return 2 * len(filled) > len(cells) and is_stamp(filled[0]) and is_stamp(filled[-1])


def _by_their_headers(table: Table, named: dict[str, list[int]]) -> dict[str, list[int]]:
    """The candidates for each role, among the columns that are not `named`."""
    found: dict[str | None, list[int]] = {role: [] for role in (*_ROLES, "temperature", "rate", None)}
    for column in table.numeric():
        if [column] not in named.values() and (table.is_filled(column) or not named):
            found[_role(table.name(column))].append(column)
    found["power"] = found["power"] or found["rate"]
    unwanted: tuple[str, ...] = ()
    if named.keys() & {"inlet", "mean"}:
        unwanted = SIDES
    elif len(found["inlet"]) == len(found["outlet"]) == 1:
        unwanted = ("mean",)
    elif found["mean"]:
        unwanted = ("inlet", "outlet")
    elif not found["inlet"] and not found["outlet"]:
        found["mean"] = found["temperature"]
    return {role: found[role] for role in _ROLES if found[role] and role not in unwanted}


def _role(header: str) -> str | None:
    """One of the roles, "temperature" for one that names no side, or "rate" for a power per length."""
    words = re.findall("[a-z]+", folded(re.sub("(?<=[a-z]{2})(?=[A-Z])", " ", header[:LONGEST_HEADER])))
    said = {role for role, pattern in _WORDS.items() if any(re.fullmatch(pattern, word) for word in words)}
    general = set(meanings(header))
    degrees = DEGREES.search(header)
    is_temperature = degrees or "temperature" in general
    if unit_in(header, FLOW_UNITS):
        return "flow"
    if "aside" in said or "Δ" in header:
        return None
    if unit_in(header, TEST_POWER_UNITS):
        return "power"
    if unit_in(header, TEST_RATE_UNITS):
        return "rate"
    if not degrees and (unit_in(header, TIME_UNITS) or "time" in general or "elapsed" in words):
        return "time"
    if not is_temperature and "flow" in said:
        return "flow"
    if not is_temperature and (general & {"load", "heating"} or "heater" in words):
        return "power"
    if sides := [side for side in SIDES if side in said]:
        return sides[-1]
    if words == ["t"] and header[0] == "t" and not degrees:
        return "time"
    if not is_temperature:
        return None
    return "inlet" if "flow" in said else "temperature"  # a "flow temperature" is British for the supply's
