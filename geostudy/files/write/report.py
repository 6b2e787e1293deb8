"""A design as one HTML page that needs no other file, and prints on A4 for a client or a permit office."""

from collections.abc import Iterator, Mapping
from math import cos, inf, radians
from typing import cast

import numpy as np

from geostudy.design.data.months import MONTH_NAMES
from geostudy.files.findings import DEMAND
from geostudy.files.inputs import build_case
from geostudy.files.read.loads.series import listed
from geostudy.files.read.places.frame import Frame
from geostudy.files.records.design import DesignRecord, DesignSummary, margins
from geostudy.files.schema.design import DesignSettings
from geostudy.files.schema.labels import label_of
from geostudy.files.schema.origins import key_of
from geostudy.files.write import _drilling
from geostudy.files.write import text as words_of
from geostudy.files.write._input_rows import input_rows
from geostudy.files.write._page import for_readers, render
from geostudy.files.write._setting_out import SettingOut, setting_out
from geostudy.files.write._site_plan import site_plan
from geostudy.files.write.cost_text import costs, saving
from geostudy.files.write.rounding import in_metres

_CAPTIONS = {
    "temperatures": "Fluid temperature and load",
    "soil-map": "Soil temperature in plan",
    "soil-section": "Soil temperature under the dotted line",
    "probes": "Soil temperature at the probes",
}
_ROOM = 1800  # characters of facts and warnings that the first page holds in its usual type
_TASKS = {
    "simulate": "The layout and the length were given, and the temperatures computed.",
    "optimize": "The length was given, and the layout chosen.",
    "size": "The layout was given, and the shortest length that keeps the limits chosen.",
    "plan": "The number of boreholes, their layout and their length were chosen to keep the limits.",
    "cover": "The field was given, and the largest capacities that keep the limits chosen.",
}


def html_report(
    result: DesignRecord, findings: list[str], pictures: Mapping[str, bytes], frame: Frame | None = None
) -> bytes:
    """The report of a design, with `findings` and PNG `pictures` by figure name. Users' text is escaped."""
    found = result.summary
    settings = cast(DesignSettings, result.scenario.settings)
    water = settings.ground.groundwater
    frame = frame or build_case(result.scenario).frame
    facts = _facts(result)
    temperatures = [*words_of.temperatures(found), *words_of.nearest_limit(found)]
    first_page = [line for lines in facts.values() for line in lines] + temperatures
    said_otherwise = [words_of.headline(found), *words_of.each_limit(found)]
    on_the_search = [*words_of.objective(found), *saving(found)]
    left_out = {*first_page, *said_otherwise, *on_the_search}
    others = words_of.other_lengths(found)
    deepest = settings.boreholes.max_depth or inf
    to_deepest = (deepest - found["buried_depth"]) / cos(radians(found.get("max_tilt", 0.0)))
    longest = round(min(settings.boreholes.max_length or inf, to_deepest), 1)
    tapes = _tapes(result)
    return render(
        "report.html",
        settings,
        title=settings.title or "Borehole field design",
        subject="Geothermal borehole field",
        found=found,
        headline=words_of.to_drill(result),
        crowded=len("".join(first_page + found["warnings"])) > _ROOM,
        facts=facts,
        limits=list(_limit_rows(result)),
        temperatures=temperatures,
        margin=_included_margin(found, settings),
        others=[(change, words_of.length_in_words(length, found)) for change, length in others],
        beyond=longest if any((length or 0) > longest for _, length in others) else None,
        plan=site_plan(result, water.direction if water and water.darcy_velocity else None, frame, tapes),
        axes=frame.axis_names,
        which_north=frame.north_in_words(result.arrays["positions"][0]),
        one_map=len(result.arrays["map_years"]) == 1,
        test=_test_name(settings),
        rows=zip,
        boreholes=_drilling_table(result, frame, tapes),
        marks=_mark_table(frame, tapes),
        untaped=not all(tapes.ties[found["drilled"] :]),
        inputs=input_rows(result),
        notes=for_readers(found, "notes"),
        findings=[line for line in findings if line not in left_out],
        pictures=[(name, text, pictures[name]) for name, text in _CAPTIONS.items() if name in pictures],
        assumptions=list(_assumptions(settings, found)),
    )


def _facts(result: DesignRecord) -> dict[str, list[str]]:
    """The sentences of the first page, by their headings."""
    found = result.summary
    return {
        "Demand": for_readers(found, "notes", DEMAND),
        "Capacity": [*words_of.carried(found), *words_of.backup(found)],
        "Design": list(_design(found)),
        "Measured": list(_measured(cast(DesignSettings, result.scenario.settings))),
        "Ground load": [words_of.heat(found), *words_of.peaks(result), *words_of.regeneration(found)],
        "Flow": list(words_of.flow(found)),
        "Boundary": list(words_of.under_boundary(found)),
        "Land around": list(words_of.land(found)),
        "Cost" if "costs" in found else "Trenches": list(costs(found)),
    }


def _test_name(settings: DesignSettings) -> str | None:
    """That of the response test, as long as any of its values is in use."""
    origins = settings.origins
    return origins.test if origins and origins.measured else None


def _measured(settings: DesignSettings) -> Iterator[str]:
    if settings.origins and settings.origins.measured:
        names = dict.fromkeys(label_of(key_of(mark)).lower() for mark in settings.origins.measured)
        test = f"The response test “{name}”" if (name := _test_name(settings)) else "A response test"
        yield f"{test} gave the {listed(list(names))}."


def _design(found: DesignSummary) -> Iterator[str]:
    mean = " on average" if found.get("lengths_differ") else ""
    years = f"{found['years']} years" if found["years"] > 1 else "one year"
    start = f"{found.get('first_day', 1)} {MONTH_NAMES[found.get('first_month', 1) - 1]}"
    yield _TASKS[found["command"]]
    yield (
        f"Each borehole is {2000 * found['radius']:g} mm wide. Its active length, "
        f"{in_metres(found['length'])}{mean}, begins {found['buried_depth']:g} m below the surface."
    )
    yield f"The design covers {years} of operation, hour by hour, from {start}."


def _included_margin(found: DesignSummary, settings: DesignSettings) -> str:
    """The capacities that `cover` finds include the load's margin, as a chosen length does."""
    if found["command"] == "cover" and (percent := settings.operation.load_margin):
        return words_of.included_margin({**found, "load_margin": percent})
    return words_of.included_margin(found)


def _limit_rows(result: DesignRecord) -> Iterator[tuple[str, ...]]:
    """For each side of each limit: what it is on, that temperature, its date, the limit and the margin."""
    found = result.summary
    loaded = {(one["on"], one["side"]): words_of.to_spare(one) for one in found.get("with_margin", [])}
    for one in margins(result):
        extreme = "Coldest" if one["side"] == "lower" else "Warmest"
        spare = [one["margin"]]
        if loaded:
            spare.append(loaded[one["on"], one["side"]])
        yield (
            words_of.LIMITED[one["on"]].removeprefix("the ").capitalize(),
            extreme,
            f"{one['temperature']:z.2f} °C",
            words_of.date_of(one["hour"], found),
            f"{one['limit']:g} °C",
            *(f"{kelvin:.2f} K" if kelvin >= 0 else f"passed by {-kelvin:.2f} K" for kelvin in spare),
        )
    if not found["limits"]:
        entering = result.arrays["entering"]
        for extreme, at in (("Coldest", entering.argmin()), ("Warmest", entering.argmax())):
            when = words_of.date_of(int(at) + 1, found)
            yield "Fluid entering the heat pump", extreme, f"{entering[at]:z.2f} °C", when, "none given", ""


def _tapes(result: DesignRecord) -> SettingOut:
    arrays = result.arrays
    zones = [arrays["no_go"], arrays.get("keep_clear", np.empty((0, 2)))]
    return setting_out(_drilling.entries(result), result.summary["drilled"], arrays["boundary"], zones)


def _drilling_table(result: DesignRecord, frame: Frame, tapes: SettingOut) -> dict[str, list[str]]:
    """The cells by their headings: those of `drilling.csv`, and the distances from the marks."""
    table = {column.heading: column.cells for column in _drilling.columns(result, frame)}
    if tapes.marks:
        for which, heading in enumerate(("From first mark (m)", "From second mark (m)")):
            table[heading] = [
                f"{ties[which].mark.name}: {ties[which].metres:.2f}" if ties else "" for ties in tapes.ties
            ]
    return table


def _mark_table(frame: Frame, tapes: SettingOut) -> dict[str, list[str]]:
    if not tapes.marks:
        return {}
    names, kinds, points = zip(*tapes.marks, strict=True)
    return {"Mark": list(names), "What it is": list(kinds), **_drilling.coordinates(np.array(points), frame)}


def _assumptions(settings: DesignSettings, found: DesignSummary) -> Iterator[str]:
    water = settings.ground.groundwater
    pipe = settings.boreholes.pipe
    if water and water.darcy_velocity:
        yield "Groundwater flows steadily and horizontally, as given. Such a flow is seldom well known."
    else:
        yield "Heat moves through the ground by conduction alone. Flowing groundwater would usually help."
    yield "The ground does not freeze. Its surface keeps its undisturbed temperature, under buildings too."
    if settings.boreholes.hollow:
        yield "The borehole itself stores no heat, which is cautious for short peaks."
    elif pipe and pipe.grout_heat_capacity:
        yield "The fluid, the pipe and the grout store heat."
    else:
        yield "The borehole itself stores heat as the ground around it does."
    if found["count"] > 1:
        yield "The boreholes are fed in parallel, with equal flow."
