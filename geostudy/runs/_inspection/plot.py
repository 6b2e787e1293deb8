"""Where the finished boreholes lie, against the rules of their plot, and how long the drilled ones are."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from geostudy.design.case import Case, Plot
from geostudy.design.checks.plausibility import overloaded
from geostudy.design.placement import Breach, breaches, too_deep
from geostudy.design.simulation import Simulation
from geostudy.files.findings import BEYOND_LIMIT, UNUSUAL, Finding
from geostudy.files.inputs import Inputs

_NAMED = 3  # boreholes in one finding; the rest are counted
_AREAS = {"boundary": "the plot's boundary", "keep_clear": "a zone to keep clear", "no_go": "a no-go zone"}


def inspect(simulation: Simulation, inputs: Inputs) -> Iterator[Finding]:
    """A field far too small, each rule that the layout breaks, and what was taken for a setback or length."""
    case = simulation.case
    if text := overloaded(simulation):
        yield Finding(text, UNUSUAL, "operation.load", matters=True)
    yield from _unknown_length(case)
    if not len(case.positions):
        return
    yield from _too_deep(case)
    found = breaches(case)
    for rule in dict.fromkeys(breach.rule for breach in found):
        yield _broken(case, [breach for breach in found if breach.rule == rule])
    if case.plot and not case.plot.setback:
        yield _no_setback(case, case.plot, found)


def _unknown_length(case: Case) -> Iterator[Finding]:
    """Where the input has no length at all, drilled boreholes have taken the run's."""
    paths = case.drilled_paths
    if len(case.drilled) and (paths is None or np.isnan(paths.length).any()):
        length = case.borehole.length
        text = (
            f"The length of the drilled boreholes is not known, so each is taken as {length:g} m, the length "
            "of this design. If one is shorter, the field is too small; give each row as x, y, length."
        )
        yield Finding(text, key="boreholes.drilled", amount=length, unit="m", matters=True)


def _too_deep(case: Case) -> Iterator[Finding]:
    beyond = too_deep(case)
    if not beyond.any():
        return
    rows = np.argsort(-beyond, kind="stable")[: np.count_nonzero(beyond)]
    which = _some([f"{_name(case, len(case.drilled) + row)} by {_metres(beyond[row])}" for row in rows])
    text = f"The greatest depth of {case.max_depth:g} m is passed: {which}. Shorten them."
    yield Finding(text, BEYOND_LIMIT, "boreholes.max_depth", amount=beyond.max(), unit="m", matters=True)


def _broken(case: Case, found: list[Breach]) -> Finding:
    """The warning for the breaches of one rule, which come worst first."""
    worst = found[0]
    key = "boreholes.positions" if worst.rule == "overlap" else f"plot.{worst.rule}"
    which = _some([_breach_in_words(case, breach) for breach in found])
    text = (
        f"{_rule_in_words(case.plot, worst.rule)}: {which}. Move or turn them⟦, or let optimize place them⟧."
    )
    return Finding(text, BEYOND_LIMIT, key, amount=worst.metres, unit="m", matters=True)


def _rule_in_words(plot: Plot | None, rule: str) -> str:
    if plot is None or rule == "overlap":
        return "Boreholes run into each other above their heads"
    if rule == "min_spacing":
        text = f"The spacing of {plot.min_spacing:g} m is broken"
    elif plot.setback:
        text = f"The setback of {plot.setback:g} m from {_AREAS[rule]} is broken"
    else:
        text = f"Boreholes cross {_AREAS[rule]}"
    if plot.deviation and rule != "no_go":
        text += ", allowing for the drill's deviation"
    return text


def _breach_in_words(case: Case, breach: Breach) -> str:
    text = _name(case, breach.row)
    if breach.other is not None:
        text += f" and {_name(case, breach.other)}"
    if case.plot is None:
        return text
    if breach.rule == "overlap":
        return f"{text}, which lack {_metres(breach.metres)} of the spacing"
    text += f" by {_metres(breach.metres)}"
    crossed = round(breach.metres - case.plot.setback, 3)
    if breach.rule in _AREAS and case.plot.setback and crossed > 0:
        where = "off the plot" if breach.rule == "boundary" else "inside it"
        text += f" ({_metres(crossed)} {where})"
    return text


def _no_setback(case: Case, plot: Plot, broken: list[Breach]) -> Finding:
    """A saved scenario spells out every default, so a setback of 0 counts as none, however it came about."""
    to_the_wall = replace(case, plot=replace(plot, setback=case.borehole.radius))
    near = {one.row for one in breaches(to_the_wall) if one.rule in _AREAS}
    touching = sorted(near - {one.row for one in broken if one.rule in _AREAS})
    text = "`plot.setback` is 0 m, its default"
    if not touching:
        return Finding(f"{text}.", key="plot.setback", amount=0.0, unit="m")
    text += (
        f", and the boundary or a zone is touched by {_some([_name(case, row) for row in touching], ', ')}. "
        "Give the distance that the permit and the rig need."
    )
    return Finding(text, key="plot.setback", amount=len(touching), unit="boreholes", matters=True)


def _name(case: Case, row: int) -> str:
    """A borehole by its number in the drilling table, or in a neighbour's positions."""
    field = ""
    count = len(case.layout)
    for neighbour in case.neighbours:
        if row < count:
            break
        row -= count
        field = f" of {neighbour.name}"
        count = len(neighbour.positions)
    return f"borehole {row + 1}{field}"


def _metres(metres: float) -> str:
    return f"{metres:.2f} m" if metres >= 0.01 else f"{metres:.3f} m"


def _some(cases: list[str], separator: str = "; ") -> str:
    named = separator.join(cases[:_NAMED])
    return f"{named}{separator}and {len(cases) - _NAMED:,} more" if len(cases) > _NAMED else named
