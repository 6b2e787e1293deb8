"""From a response test's result into a design.

A measurement replaces what was assumed. Where it contradicts what was typed, the visitor is asked.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import streamlit as st

from geostudy.errors import ConvergenceError, InputError
from geostudy.files.records.trt import TrtRecord
from geostudy.files.scenario import parse_scenario
from geostudy.files.schema.design import DesignSettings
from geostudy.files.schema.pipe import MeasurementSettings
from geostudy.files.schema.settings import plain
from geostudy.files.schema.trt import TrtSettings
from geostudy.files.write.trt import conditions
from geostudy.viewer._session.draft import Draft
from geostudy.viewer._text import notice

if TYPE_CHECKING:
    from geostudy.design.ground import Ground

_WITH_DEPTH = ("ground.gradient", "ground.heat_flux")
_MOST_SIZED = 60  # boreholes; the page does not wait for more to be sized twice
_LONGEST = 1000.0  # m that are tried for what is at stake


@dataclass(frozen=True)
class Measurement:
    """One of a test's findings, set against a draft.

    `changes` put it into the draft, and the keys in `measured` get that mark. `typed` words the visitor's own
    value, if there is one, and `agrees` says whether that lies within the test's uncertainty.
    """

    name: str
    found: str
    changes: dict[str, Any]
    measured: tuple[str, ...]
    typed: str = ""
    agrees: bool = False
    flatters: bool | None = None  # whether the typed value shortens a field that mostly heats


Reading = Callable[[TrtRecord, Draft], Measurement]


@dataclass
class Conflicts:
    """The findings of a test that still wait for the visitor's word."""

    test: TrtRecord
    waiting: list[Reading]
    stakes: dict[str, tuple[object, str]] = field(default_factory=dict)  # each with the table it holds for


def into_design(test: TrtRecord, draft: Draft) -> tuple[str, Conflicts]:
    """Put a test's findings into a design, as one step to undo. Returns what was done, and what is open."""
    draft.set({"origins.test": _name(test), "origins.measured": None})  # an earlier test's count as typed
    conflicts = Conflicts(test, [])
    taken = []
    kept = []
    for read in (_conductivity, _temperature, _resistance):
        one = read(test, draft)
        is_the_same = one.agrees and all(draft.get(key) == one.changes[key] for key in one.measured)
        if is_the_same or not one.typed:
            _take(one, draft)
            taken.append(f"a {one.name} of {one.found}")
        elif one.agrees:
            kept.append(f"Your {one.name}, {one.typed}, agrees with the test, and stays.")
        else:
            conflicts.waiting.append(read)
    sentences = [f"From the response test: {'; '.join(taken)}."] if taken else []
    sentences += kept
    warned = [f"The response test warned: {warning}" for warning in test.summary["warnings"]]
    _remark(draft, *warned)
    return " ".join([*sentences, *_caveats(draft), *warned]), conflicts


def ask(conflicts: Conflicts, draft: Draft) -> None:
    """Each open conflict, with what is at stake and a button for either answer."""

    def answer(read: Reading, take: bool) -> None:
        if read not in conflicts.waiting:
            return
        conflicts.waiting.remove(read)
        one = read(conflicts.test, draft)
        draft.set({"origins.test": _name(conflicts.test)})
        if take:
            _take(one, draft)
            st.session_state["design:said"] = " ".join(_caveats(draft))
        else:
            _remark(draft, f"The response test found a {one.name} of {one.found}; {one.typed} was kept.")

    for read in conflicts.waiting:
        one = read(conflicts.test, draft)
        if one.agrees:
            continue
        if conflicts.stakes.get(one.name, (None, ""))[0] is not draft.table:
            conflicts.stakes[one.name] = draft.table, _at_stake(one, conflicts.test, draft)
        _, stake = conflicts.stakes[one.name]
        yours = f"Yours is {one.typed}. " if one.typed else ""
        notice("warning", f"The test found a {one.name} of {one.found}. {yours}{stake}")
        with st.container(horizontal=True):
            for label, take in (("Use the test's", True), ("Keep my", False)):
                key = f"design:{'take' if take else 'keep'}:{one.name}"
                st.button(f"{label} {one.name}", key=key, on_click=answer, args=[read, take])


def _settings(test: TrtRecord) -> TrtSettings:
    return cast(TrtSettings, test.scenario.settings)


def _name(test: TrtRecord) -> str:
    """Its title, or else its log's name."""
    return (_settings(test).title or next(iter(test.scenario.files)).rpartition("/")[2])[:200]


def _span(test: TrtRecord) -> tuple[float, float]:
    build = _settings(test).boreholes
    return build.buried_depth, build.buried_depth + build.length


def _ground(draft: Draft) -> "Ground | None":
    """The draft's layers and temperatures, if they can be read. The rest of it need not be valid."""
    from geostudy.files.inputs import build_case

    table = {
        "model": "design",
        "ground": (draft.get("ground") or {}) | {"second_soil": None},
        "boreholes": {"length": 100.0},
        "operation": {"years": 1, "load": 0.0},
    }
    with suppress(InputError):
        return build_case(parse_scenario(table, "scenario", draft.files)).case.ground
    return None


def _conductivity(test: TrtRecord, draft: Draft) -> Measurement:
    """A rock's name is the visitor's, but its conductivity is a table's."""
    value = test.summary["conductivity"]
    low, high = test.summary["conductivity_interval"]
    changes = {"ground.conductivity": round(value, 3), "ground.rock": None, "ground.layers": None}
    if not draft.is_typed("ground.heat_capacity"):
        changes["ground.heat_capacity"] = _settings(test).ground.heat_capacity
    layers = [f"ground.layers.{number}" for number, _ in enumerate(draft.get("ground.layers") or [], 1)]
    found = f"{value:.2f} W/(m K)" + (", in place of the layers" if layers else "")
    one = Measurement("conductivity", found, changes, ("ground.conductivity",))
    if not any(draft.is_typed(f"{table}.conductivity") for table in ("ground", *layers)):
        return one
    ground = _ground(draft)
    if ground is None:
        return replace(one, typed="as in the Ground tab")
    own = ground.average(*_span(test)).conductivity
    typed = f"{own:.2f} W/(m K)" + (" over the tested depth" if layers else "")
    return replace(one, typed=typed, agrees=low <= own <= high, flatters=own > value)


def _temperature(test: TrtRecord, draft: Draft) -> Measurement:
    """The test's is a mean over its depth. A typed rise with depth stays, and passes through that mean."""
    value = test.summary["ground_temperature"]
    changes: dict[str, Any] = {"ground.temperature": round(value, 2), "ground.profile": None}
    ground = _ground(draft)
    own = float(ground.undisturbed(np.linspace(*_span(test), 201)).mean()) if ground else None
    found = f"{value:.1f} °C"
    if ground and own is not None and draft.is_typed(*_WITH_DEPTH):
        changes["ground.temperature"] = round(value - (own - ground.temperature), 2)
        found += f", which is {changes['ground.temperature']:.1f} °C at the surface"
    elif any(map(draft.get, _WITH_DEPTH)):
        changes |= dict.fromkeys(_WITH_DEPTH)
        found += ", at every depth"
    one = Measurement("ground temperature", found, changes, ("ground.temperature",))
    if not draft.is_typed("ground.temperature", "ground.profile"):
        return one
    if ground is None or own is None:
        return replace(one, typed="as in the Ground tab")
    typed = f"{own:.1f} °C" + (" over the tested depth" if ground.varies else "")
    agrees = abs(own - value) <= _settings(test).ground.temperature_uncertainty
    return replace(one, typed=typed, agrees=agrees, flatters=own > value)


def _resistance(test: TrtRecord, draft: Draft) -> Measurement:
    """It comes with the tested hole's radius, and with the conditions that carry it to the design's flow."""
    from geostudy.files.inputs import as_tested

    value = test.summary["resistance"]
    low, high = test.summary["resistance_interval"]
    build = _settings(test).boreholes
    changes: dict[str, Any] = {"boreholes.resistance": round(value, 4), "boreholes.radius": build.radius}
    changes["boreholes.tested"] = conditions(test)
    own_pipe = draft.is_typed("boreholes.pipe")
    if build.pipe and not own_pipe:
        changes["boreholes.pipe"] = plain(build.pipe)
    elif not draft.is_typed("boreholes.pipe.leg_spacing"):  # it was assumed for another hole
        changes["boreholes.pipe.leg_spacing"] = None
    found = f"{value:.3f} m K/W, in a hole of {2e3 * build.radius:g} mm"
    one = Measurement("borehole resistance", found, changes, ("boreholes.resistance",))
    other_hole = draft.is_typed("boreholes.radius") and draft.get("boreholes.radius") != build.radius
    if not (own_pipe or other_hole or draft.is_typed("boreholes.resistance")):
        return one
    checked = draft.check()
    inputs = checked.inputs
    if inputs is None or checked.scenario is None:
        return replace(one, typed="as in the Boreholes tab")
    borehole = inputs.case.borehole
    ground = inputs.case.ground
    given = cast(DesignSettings, checked.scenario.settings).boreholes
    own = given.resistance
    source = ""
    if own is None and given.pipe:
        in_test = as_tested(given.pipe, MeasurementSettings.model_validate(conditions(test)), borehole.radius)
        own = in_test(build.length, ground.average(*_span(test)).conductivity)
        source = " from the pipe and grout at the test's flow"
    elif own is None:
        own = borehole.effective_resistance(ground)
    typed = f"about {own:.3f} m K/W{source}, in a hole of {2e3 * borehole.radius:g} mm"
    return replace(one, typed=typed, agrees=low <= own <= high and not other_hole, flatters=own < value)


def _take(one: Measurement, draft: Draft) -> None:
    draft.amend(one.changes)
    draft.mark(None, one.changes)
    draft.mark("measured", one.measured)
    if "boreholes.resistance" not in one.changes or not draft.get("boreholes.pipe"):
        return
    error = draft.check().error
    if error and error.key == "boreholes.pipe.diameter" and not draft.is_typed(error.key):
        draft.amend({"boreholes.pipe": None})  # the assumed pipe does not fit the tested hole


def _caveats(draft: Draft) -> list[str]:
    """What a measured resistance holds for."""
    if draft.origin("boreholes.resistance") != "measured":
        return []
    if draft.get("boreholes.pipe"):
        return [
            "That resistance is carried to your flow, fluid and length. "
            "Check that the pipe in the Boreholes tab is the tested one."
        ]
    return [
        "That resistance holds for the test's flow and fluid; a slower flow or cold antifreeze raises it. "
        "Describe the pipe in the Boreholes tab to allow for that, and to get the pressure drop."
    ]


def _remark(draft: Draft, *sentences: str) -> None:
    """Add to what the result and its report show."""
    remarks = dict.fromkeys([*(draft.get("remarks") or []), *sentences])
    draft.amend({"remarks": list(remarks) or None})


def _at_stake(one: Measurement, test: TrtRecord, draft: Draft) -> str:
    other = Draft(draft.table)
    other.files = draft.files
    other.amend({"origins.test": _name(test)})
    _take(one, other)
    mine = _needed(draft)
    measured = mine and _needed(other)
    if mine and measured:
        change = f"{100 * (measured / mine - 1):+z.0f} %"
        return f"This layout needs {mine:,.0f} m with yours, and {measured:,.0f} m with the test's: {change}."
    if one.flatters is None:
        return "The length depends on it."
    outcome = "short" if one.flatters else "long"
    return f"If the test is right, boreholes for heating come out too {outcome} with yours."


def _needed(draft: Draft) -> float | None:
    """The metres that a draft's layout needs, if that is quick to find."""
    from geostudy.design.sizing import shortest_length

    inputs = draft.check().inputs
    if inputs is None or not 0 < len(inputs.case.layout) <= _MOST_SIZED or not inputs.case.plain:
        return None
    with suppress(InputError, ConvergenceError):
        inputs.case.operation.check_sizable()
        case = replace(inputs.case, max_depth=None, length_step=None).with_length(_LONGEST)
        return shortest_length(case).case.total_length
    return None
