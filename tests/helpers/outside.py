"""The design model against other people's measurements and results.

The tests assert on these functions. Run as a script (`make validate`), it writes the book's tables.
"""

import os
import sys
from dataclasses import replace
from pathlib import Path

import judge
import numpy as np
import plots
from fields import lattice

import geostudy
from geostudy.design.case import Borehole, Case, Limits, Operation
from geostudy.design.cover import largest_capacities
from geostudy.design.gfunction import g_function
from geostudy.design.ground import DAY, HOUR, Ground
from geostudy.design.planning import plan_field
from geostudy.design.simulation import Simulation
from geostudy.design.sizing import shortest_length
from geostudy.files.inputs import build_case

ROOT = Path(__file__).parents[2]
DATA = Path(os.environ.get("GEOSTUDY_REFERENCE_DATA", ROOT.parent / "shared" / "data"))
NO_DATA = "Set GEOSTUDY_REFERENCE_DATA to the folder that book/outside-references.md describes."
ONE = np.zeros((1, 2))
ROWWISE_TOTAL = 8992.0
GHETOOL_COVER = (305.8, 368.5), (0.875, 0.964)  # kW of heating and of cooling, and their shares of the energy

# Ahmadfard and Bernier (2019): layout, ground, borehole, years, mean limits, and GHEtool's hourly length.
SIZING = {
    "1a": ((1, 1, 1), (1.8, 2.0736e6, 17.5), (4, 0.075, 0.13), 10, (-1.326, 36.326), 56.73),
    "2": ((12, 10, 6), (2.25, 2.877e6, 12.41), (3, 0.054, 0.113), 10, (1.983, 37.417), 84.98),
    "4": ((5, 5, 8), (1.9, 2.052e6, 15.0), (4, 0.075, 0.2), 20, (-1.681, 39.681), 119.97),
}


def _experiment(ground, borehole, times, watts, measured, after):
    """RMS errors in K after `after` seconds: ours, and a uniform-flux finite line source's."""
    minutes = 60.0 * np.arange(1, round(times[-1] / 60) + 1)
    load, soil = -np.interp(minutes, times, watts), ground.layers[0]
    ours = Simulation(Case(ground, borehole, Operation(1, load), ONE), step=60.0).mean_fluid
    knots = np.geomspace(60.0, minutes[-1], 40)
    g = judge.g_function(soil, borehole, ONE, knots, condition="UHTR")
    fall = (
        judge.superpose(knots, g, load, 60.0) / (2 * np.pi * soil.conductivity) + borehole.resistance * load
    )
    errors = [
        np.interp(times, minutes, model) - measured
        for model in (ours, ground.temperature - fall / borehole.length)
    ]
    return tuple(float(np.sqrt(np.mean(error[times > after] ** 2))) for error in errors)


def sandbox(data, hollow=False):
    """Beier, Smith and Spitler (2011): mean fluid temperature after 10 h."""
    times, inlet, outlet, share = np.loadtxt(
        data / "measured/Beier_Smith_Spitler_2011_SandBox.txt", skiprows=2
    ).T
    ground, borehole = Ground.uniform(2.88, 2.55e6, 22.09), Borehole(18.3, 0.0, 0.063, 0.165, hollow)
    return _experiment(ground, borehole, times, 1056 * share, (inlet + outlet) / 2, 10 * HOUR)


def small_scale(data, hollow=False):
    """Cimmino and Bernier (2015): the wall's rise over the undisturbed ground after 1 h."""
    table = np.loadtxt(data / "measured/Cimmino_Bernier_2015_SmallScale.txt", skiprows=2)
    ground, borehole = Ground.uniform(0.262, 1750 * 745), Borehole(0.4, 0.019, 0.00629, 0.0, hollow)
    return _experiment(ground, borehole, table[:, 0], table[:, 3], table[:, 4] - table[:, 8], HOUR)


def published_curve(data, column, **method):
    """Cimmino and Bernier (2014) from ten days on: their g, ours, and pygfunction's, equal and graded."""
    table = np.loadtxt(data / "reference/CiBe14_uniform_temperature.txt")
    ground, borehole = Ground.uniform(2.0, 2e6), Borehole(150.0, 4.0, 0.075)
    times, positions = np.exp(table[:, 0]) * 150**2 / 9e-6, lattice(*[(3, 2), (6, 4), (10, 10)][column], 7.5)
    late = times >= 10 * DAY
    coarse, graded = (
        judge.g_function(ground.layers[0], borehole, positions, times[late], **method, **segments)
        for segments in ({"nSegments": 12, "segment_ratios": None}, judge.graded(12, 0.003))
    )
    return table[late, column + 1], g_function(ground, borehole, positions, times[late]), coarse, graded


def sizing_case(data, name, hollow=False):
    grid, ground, build, years, limits, _ = SIZING[name]
    cooling, heating = np.loadtxt(
        data / f"reference/ahmadfard2019/test{name}.csv", delimiter=",", skiprows=1, encoding="utf-8-sig"
    ).T
    operation = Operation(years, np.tile(1e3 * (heating - cooling), years), limits=Limits(*limits, "mean"))
    return Case(Ground.uniform(*ground), Borehole(300.0, *build, hollow), operation, lattice(*grid))


def sized(data, name, hollow=False):
    """Our length for a sizing case, and GHEtool's."""
    return shortest_length(sizing_case(data, name, hollow)).case.borehole.length, SIZING[name][-1]


def covered(data, hollow=False):
    """The capacities of 10 × 12 boreholes under GHEtool's hourly profile, taken as a load on the ground."""
    file = str(data.resolve() / "loads/ghetool_hourly_profile.csv")
    build = {"length": 150, "buried_depth": 4, "radius": 0.075, "resistance": 0.2, "hollow": hollow}
    scenario = {
        "model": "design",
        "ground": {"conductivity": 3.0, "heat_capacity": 2.4e6, "temperature": 10.0},
        "boreholes": build | {"positions": lattice(10, 12, 6).tolist()},
        "operation": {
            "years": 20,
            "load": {"file": file, "unit": "kW", "extraction": "Heating", "injection": "Cooling"},
            "mean_limits": [0, 16],
        },
    }
    return largest_capacities(Simulation(build_case(geostudy.load_scenario(scenario)).case))


def demonstration(data):
    """GHEDesigner's demonstration plot as a scenario."""
    return {
        "model": "design",
        "ground": {"conductivity": 2.0, "heat_capacity": 2343493, "temperature": 18.3},
        "boreholes": {"max_length": 135, "buried_depth": 2, "radius": 0.07, "resistance": 0.15045},
        "plot": {
            "boundary": str(data.resolve() / "plots/polygon_property_boundary.csv"),
            "no_go": [str(data.resolve() / "plots/polygon_no_go_zone1.csv")],
            "min_spacing": 5,
        },
        "operation": {
            "years": 20,
            "load": str(data.resolve() / "loads/ghedesigner_Atlanta_Office_Building_Loads.csv"),
            "flow": 0.4991,
            "specific_heat": 4182,
            "entering_limits": [5, 35],
        },
    }


def demonstration_plans(data):
    """Our planned case, and RowWise's layout on the same plot."""
    case = build_case(geostudy.load_scenario(demonstration(data))).case
    rowwise = np.loadtxt(data / "plots/rowwise_layout.csv", delimiter=",", skiprows=1)
    return plan_field(case).best.case, replace(case, positions=rowwise)


def judged_total(case):
    return len(case.layout) * judge.length(case)


def rivals(name):
    """Our plan for one of our own plots, and the same count as grids and on the perimeter (None: no room)."""
    ours = plan_field(plots.case(name)).best.case
    count = len(ours.layout)
    return ours, [plots.grid(ours, count, False), plots.grid(ours, count, True), plots.perimeter(ours, count)]


def _reference_rows(data):
    yield "Case", "geostudy", "With `hollow`", "Beside it"
    for title, experiment in (
        ("Sandbox, after 10 h", sandbox),
        ("Small-scale borehole, after 1 h", small_scale),
    ):
        (ours, line), (hollow, _) = experiment(data), experiment(data, True)
        yield f"{title}: RMS error", f"{ours:.2f} K", f"{hollow:.2f} K", f"finite line source: {line:.2f} K"
    for column, title in enumerate(("3×2", "6×4", "10×10")):
        theirs, ours, coarse, graded = published_curve(data, column)
        gap, explained = (100 * (values / theirs - 1).min() for values in (ours, theirs * graded / coarse))
        yield (
            f"g-function, {title}: largest gap to the published curve",
            f"{gap:+.1f} %",
            "",
            f"explained by its segments: {explained:+.1f} %",
        )
    for name in SIZING:
        (ours, theirs), (hollow, _) = sized(data, name), sized(data, name, True)
        lengths = (f"{length:.2f} m ({100 * (length / theirs - 1):+.1f} %)" for length in (ours, hollow))
        yield f"Sizing case {name}: length", *lengths, f"GHEtool, hourly: {theirs} m"
    both = covered(data), covered(data, True)
    for way, (name, theirs, share) in enumerate(zip(("heating", "cooling"), *GHETOOL_COVER, strict=True)):
        cells = (
            f"{getattr(one, name)} kW ({100 * (getattr(one, name) / theirs - 1):+.1f} %), "
            f"{100 * one.shares[way]:.1f} %"
            for one in both
        )
        yield f"`cover`, 10×12: {name} and its share", *cells, f"GHEtool: {theirs} kW, {100 * share:.1f} %"
    ours, rowwise = demonstration_plans(data)
    own = f"{len(ours.layout)} × {ours.borehole.length:g} m"
    judged = f"RowWise, {len(rowwise.layout)} boreholes: {judged_total(rowwise):,.0f} m"
    yield "Demonstration plot: judged drilling", f"{judged_total(ours):,.0f} m (planned: {own})", "", judged


def _plot_rows():
    yield "Plot", "Boreholes", "`plan`", "Square grid", "Staggered grid", "Perimeter"
    for name in plots.SHAPES:
        ours, others = rivals(name)
        total = judged_total(ours)
        cells = (
            f"{100 * (judged_total(other) / total - 1):+.1f} %" if other else "does not fit"
            for other in others
        )
        yield name[0].upper() + name[1:], str(len(ours.layout)), f"{total:,.0f} m", *cells


def write_table(stem, rows):
    """Write and print one of the book's tables. The first of its `rows` is the header."""
    header, *body = rows
    text = "".join(f"| {' | '.join(row)} |\n" for row in (header, ["---"] * len(header), *body))
    (ROOT / "book" / "tables" / f"{stem}.txt").write_text(text, encoding="utf-8")
    print(text, flush=True)


if __name__ == "__main__":
    if not DATA.is_dir():
        sys.exit(NO_DATA)
    write_table("references", _reference_rows(DATA))
    write_table("plots", _plot_rows())
