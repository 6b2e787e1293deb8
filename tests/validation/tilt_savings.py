"""Plan sites with and without tilt, let pygfunction size both layouts, and write the book's table."""

import sys
from dataclasses import replace
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "helpers"))

import judge
import outside

import geostudy
from geostudy.design.placement import broken_rules
from geostudy.design.planning import plan_field
from geostudy.files.inputs import build_case
from geostudy.study.sites import PLACES, SITES, site

TABLE = Path(__file__).parents[2] / "book" / "tables" / "tilt-savings.txt"
KNOTS = 13  # times of each g-function. These loads are smooth, and tilted fields are slow in pygfunction
AGREEMENT = 0.02  # between the two savings. pygfunction's own segments are worth about 1 % on each side


def scenario_case(source):
    case = build_case(geostudy.load_scenario(source)).case
    return replace(case, plot=replace(case.plot, max_tilt=20.0))


def cases():
    yield from ((name, site(name)) for name in SITES)
    yield "Corner yard, full", site("Corner yard", count=PLACES["Corner yard"])
    yield "The school", scenario_case("design-school")
    yield "GHEDesigner's plot", scenario_case(outside.demonstration(outside.DATA))


def rows():
    yield "Site", "Vertical", "Tilt allowed", "Steepest", "Drilling saved", "By pygfunction"
    yield ("---",) * 6
    for name, case in cases():
        plan = plan_field(case)
        vertical, tilted = plan.vertical.case, plan.best.case
        assert not broken_rules(tilted), name
        savings = ["none", "–"]
        if plan.best is not plan.vertical:
            ours = 1 - tilted.total_length / vertical.total_length
            before, after = (len(one.layout) * judge.length(one, KNOTS) for one in (vertical, tilted))
            theirs = 1 - after / before
            assert abs(ours - theirs) < AGREEMENT, f"{name}: {ours:.1%} against {theirs:.1%}"
            savings = [f"{100 * share:.1f} %" for share in (ours, theirs)]
        designs = (f"{len(one.layout)} × {one.mean_length:.1f} m" for one in (vertical, tilted))
        yield name, *designs, f"{tilted.layout_paths.tilt.max():g}°", *savings


if __name__ == "__main__":
    if not outside.DATA.is_dir():
        sys.exit(outside.NO_DATA)
    lines = []
    for row in rows():
        lines.append(f"| {' | '.join(row)} |\n")
        print(lines[-1], end="", flush=True)
    TABLE.write_text("".join(lines), encoding="utf-8")
