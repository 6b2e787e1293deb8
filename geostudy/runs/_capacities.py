"""The `cover` command: it finds a field's largest capacities, and simulates the scenario with them.

The model is imported only after the input has been checked, so that an error does not wait for it.
"""

from typing import TYPE_CHECKING, cast

from geostudy.design.case import Case
from geostudy.errors import InputError, MissingError
from geostudy.files.findings import ASSUMED, LEFT_OVER, UNUSUAL, Finding, told
from geostudy.files.inputs import build_case
from geostudy.files.records.cover import Cover
from geostudy.files.results import Result, new_result
from geostudy.files.scenario import Scenario
from geostudy.files.schema.design import DesignSettings
from geostudy.progress import Progress, portion, silent
from geostudy.runs._cover import CAPACITY_KEYS, as_keys
from geostudy.runs.design import simulate

if TYPE_CHECKING:
    from geostudy.design.cover import Capacities


def cover(scenario: Scenario, progress: Progress = silent, what_if: bool = True) -> Result:
    """The largest capacities for the scenario's field. The result's scenario holds them."""
    case = build_case(scenario).case
    _check(case)
    from geostudy.design.cover import largest_capacities
    from geostudy.design.simulation import Simulation

    given = Simulation(case, progress=portion(progress, 0.0, 0.2))
    found = largest_capacities(given, portion(progress, 0.2, 0.6))
    covered = scenario.changed(as_keys(found))
    run = simulate(covered, portion(progress, 0.6, 1.0))

    # A large backup makes other runs ask whether a capacity was mistyped. Here it is the answer.
    added = told([*_without_peaks(case), *_set_aside(scenario)])
    findings = added["findings"] + [
        one for one in run.summary["findings"] if one["kind"] != UNUSUAL or one["key"] not in CAPACITY_KEYS
    ]
    summary = {
        **run.summary,
        **_summary(found),
        "command": "cover",
        "findings": findings,
        "notes": [one["text"] for one in findings if not one["matters"]],
        "warnings": [one["text"] for one in findings if one["matters"]],
    }
    return new_result("cover", covered, summary, run.arrays)


def _check(case: Case) -> None:
    if not len(case.layout):
        raise MissingError("cover needs a layout, or the folder of a plan", "boreholes.positions")
    if case.operation.load is None:
        raise InputError("cover needs a load, not an inlet temperature", "operation.load")
    if case.operation.limits is None:
        cause = "cover needs it or another limit, such as `mean_limits` or `leaving_limits`, as [5, 35]"
        raise MissingError(cause, "operation.entering_limits")


def _without_peaks(case: Case) -> list[Finding]:
    if not case.operation.missing_peaks():
        return []
    text = (
        "The load has no peaks of its own, so these capacities are for its means. The building's peaks "
        "may pass the limits; give hourly values, or the peaks beside the energy⟦, as in `[building]`⟧."
    )
    return [Finding(text, ASSUMED, "operation.load", matters=True)]


def _set_aside(scenario: Scenario) -> list[Finding]:
    run = cast(DesignSettings, scenario.settings).operation
    return [
        Finding(f"⟦The given `{key}` is not used, since cover finds its own.⟧", LEFT_OVER, key)
        for key, given in zip(CAPACITY_KEYS, (run.capacity_kw, run.cooling_capacity_kw), strict=True)
        if given is not None
    ]


def _summary(found: "Capacities") -> Cover:
    heating, cooling = found.shares
    return {
        "heating_capacity_kw": found.heating,
        "cooling_capacity_kw": found.cooling,
        "heating_share": heating,
        "cooling_share": cooling,
    }
