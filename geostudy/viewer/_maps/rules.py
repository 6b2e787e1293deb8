"""Which boreholes break a rule, and why, in a few words for a map."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

from geostudy.design.case import Case, Paths
from geostudy.errors import InputError
from geostudy.files.records.design import DesignRecord
from geostudy.viewer._text import bullets

if TYPE_CHECKING:
    from geostudy.design.placement import Breach

Reasons = dict[int, str]
"""By the row in a layout, in which the drilled boreholes come first."""

_LISTED = 6
_ZONES = {"no_go": "a no-go zone", "keep_clear": "a zone closed at every depth"}
_OF_RESULTS: WeakKeyDictionary[DesignRecord, Reasons] = WeakKeyDictionary()


def reasons_of(case: Case) -> Reasons:
    """For the boreholes that may be moved. Of two that are too near each other, both are named."""
    from geostudy.design.placement import breaches, too_deep

    if not len(case.positions):
        return {}
    movable = range(len(case.drilled), len(case.layout))
    found = defaultdict(list)
    crowded: Reasons = {}
    for breach in breaches(case):
        if breach.other is None:
            found[breach.row].append(_trespass(case, breach))
            continue
        for row, other in ((breach.row, breach.other), (breach.other, breach.row)):
            name = f"no. {other + 1}" if other < movable.stop else "a neighbour's borehole"
            crowded.setdefault(row, f"{_metres(breach.metres)} too near {name}")
    for row, beyond in zip(movable, too_deep(case), strict=True):
        if row in crowded:
            found[row].append(crowded[row])
        if beyond:
            found[row].append(f"{_metres(beyond)} too deep")
    return {row: "; ".join(found[row]) for row in sorted(found)}


def _trespass(case: Case, breach: "Breach") -> str:
    assert case.plot
    beyond = round(breach.metres - case.plot.setback, 3)
    if breach.rule in _ZONES:
        words = f"{_metres(breach.metres)} too near {_ZONES[breach.rule]}"
        if beyond > 0:
            words = f"in {_ZONES[breach.rule]} or its setback, by {_metres(breach.metres)}"
    elif beyond > 0:
        words = f"{_metres(beyond)} off the plot"
    else:
        words = f"{_metres(breach.metres)} too near the boundary"
    if breach.rule == "no_go":  # it holds only down to the head
        return words
    if case.plot.deviation:
        words += ", allowing for the drill's deviation"
    return f"its tilted path is {words}" if case.layout_paths.tilt[breach.row] else words


def _metres(metres: float) -> str:
    return f"{metres:.1f} m" if metres >= 0.1 else f"{metres:.1g} m"


def reasons_in(result: DesignRecord) -> Reasons:
    """For a finished design. A broken rule is always a warning, so without one no file is read."""
    if result.summary["warnings"] and result not in _OF_RESULTS:
        _OF_RESULTS[result] = {}
        with suppress(InputError):  # a saved scenario may not be accepted as it stands
            _OF_RESULTS[result] = reasons_of(_finished_case(result))
    return _OF_RESULTS.get(result, {})


def _finished_case(result: DesignRecord) -> Case:
    from geostudy.files.inputs import build_case

    inputs = build_case(result.scenario)
    arrays = result.arrays
    movable = slice(result.summary["drilled"], None)
    paths = None
    if "lengths" in arrays:
        paths = Paths(arrays["lengths"], arrays["tilts"], arrays["azimuths"])[movable]
    return replace(
        inputs.case.with_length(result.summary["length"]),
        positions=inputs.frame.to_metres(arrays["user_positions"], "boreholes.positions")[movable],
        paths=paths,
    )


def list_reasons(reasons: Reasons) -> None:
    """The first of them, to stand under a map."""
    lines = [f"No. {row + 1}: {reason}." for row, reason in reasons.items()]
    if len(lines) > _LISTED:
        lines[_LISTED:] = [f"And {len(lines) - _LISTED:,} more. Point at a red ring for its reason."]
    if lines:
        bullets(lines)
