"""What the costs leave out, and where the trenches run."""

from collections.abc import Iterator, Mapping

import shapely

from geostudy.arrays import Array
from geostudy.design.case import Case, Plot
from geostudy.design.plant.costs import annuity_factor, drilled_length, trench_length, trenches
from geostudy.design.simulation import Simulation
from geostudy.files.findings import BEYOND_LIMIT, NOT_COMPUTED, Finding, idle
from geostudy.files.inputs import Inputs
from geostudy.files.schema.costs import CostSettings
from geostudy.files.schema.design import DesignSettings

_GRAZE = 0.05  # m by which a trench may cut an edge, as one along it does by rounding
_SLANT = 2.0  # times the shortest way out of a zone that a trench from a manifold inside it may take


def inspect(
    simulation: Simulation, inputs: Inputs, settings: DesignSettings, kwh: Mapping[str, float | None]
) -> Iterator[Finding]:
    """`kwh` is what the heat pump, the pump and the backup take in a year, where that is known."""
    case = simulation.case
    given = settings.costs
    manifold = inputs.prices.manifold
    if manifold is not None and case.plot:
        yield from _crossings(case, case.plot, manifold)
    if manifold is not None and len(case.drilled):
        text = "The trenches reach the drilled boreholes too, as if those were not yet connected."
        yield Finding(text, key="boreholes.drilled")
    if given.given:
        yield from _investment(case, given, manifold)
        yield from _yearly(given, kwh, case.operation.years)
        yield from _regeneration(simulation)
    elif given.interest is not None:
        yield idle("costs.interest", "there is no price")


def _crossings(case: Case, plot: Plot, manifold: Array) -> Iterator[Finding]:
    """Trenches are straight. One that only leads out from a manifold in the house gets no warning."""
    lines = shapely.MultiLineString(list(trenches(case.entries, manifold)))
    start = shapely.Point(manifold)
    around = shapely.GeometryCollection([lines, plot.land]).envelope.buffer(1.0)
    areas = (
        ("boundary", "off the plot", shapely.difference(around, plot.land)),
        ("no_go", "through a no-go zone", plot.no_go),
        ("keep_clear", "through a zone to keep clear", plot.keep_clear),
    )
    for key, where, area in areas:
        if area is None or not lines.intersects(area.buffer(-_GRAZE)):
            continue
        metres = lines.intersection(area).length
        way_out = start.distance(shapely.difference(around, area))
        unavoidable = metres <= _SLANT * way_out
        if unavoidable:
            advice = "The manifold itself lies there."
        else:
            advice = "They are drawn and priced straight; a way around is longer."
        text = f"The trenches run {where} for {metres:.1f} m. {advice}"
        yield Finding(text, BEYOND_LIMIT, f"plot.{key}", amount=metres, unit="m", matters=not unavoidable)


def _investment(case: Case, given: CostSettings, manifold: Array | None) -> Iterator[Finding]:
    count = len(case.positions)
    if given.drilling is None and count:
        metres = drilled_length(case)
        what = f"{metres:,.0f} m of drilling, and no layout is chosen by its cost"
        yield _left_out("costs.drilling", what, metres, "m", matters=True)
    if given.borehole is None and count:
        yield _left_out("costs.borehole", "what a borehole costs beside its metres", count, "boreholes")
    if manifold is None:
        yield _left_out("plot.manifold", "the trenches", matters=given.trench is not None)
    elif given.trench is None:
        metres = trench_length(case.entries, manifold)[0]
        what = f"{metres:,.0f} m of trench, which no layout is chosen to shorten"
        yield _left_out("costs.trench", what, metres, "m", matters=True)


def _yearly(given: CostSettings, kwh: Mapping[str, float | None], years: int) -> Iterator[Finding]:
    """Who gives no price of energy asks only for the investment, and is warned only of a backup."""
    asked = given.electricity is not None or given.backup is not None
    if given.backup is None and (backup := kwh["backup"]):
        what = f"{backup:,.0f} kWh a year from the backup, so a smaller capacity seems cheaper than it is"
        yield _left_out("costs.backup", what, backup, "kWh", matters=True)
    if given.electricity is None:
        drawn = (kwh["heat_pump"] or 0.0) + (kwh["pump"] or 0.0)
        what = f"{drawn:,.0f} kWh of electricity a year" if drawn else "all electricity"
        yield _left_out("costs.electricity", what, drawn or None, "kWh", matters=asked)
    else:
        if kwh["heat_pump"] is None:
            yield _left_out("operation.cop", "the heat pump's electricity", matters=True)
        if kwh["pump"] is None:
            what = "the circulating pump, so a greater flow seems to cost nothing"
            yield _left_out("boreholes.pipe", what, matters=True)
    if asked and given.interest is None:
        less = 100 * (1 - annuity_factor(0.01, years) / years)
        text = (
            "`costs.interest` is not given, so the yearly costs are added up without any. "
            f"At 1 % a year, their present value would be {less:.0f} % less."
        )
        yield Finding(text, key="costs.interest", amount=less, unit="%", matters=True)


def _regeneration(simulation: Simulation) -> Iterator[Finding]:
    if kwh := float(simulation.regeneration.sum()) / (1e3 * simulation.case.operation.years):
        text = f"The costs leave out the source that regenerates the ground, and its {kwh:,.0f} kWh a year."
        yield Finding(text, NOT_COMPUTED, "operation.regeneration", amount=kwh, unit="kWh", matters=True)


def _left_out(
    key: str, what: str, amount: float | None = None, unit: str = "", matters: bool = False
) -> Finding:
    text = f"`{key}` is not given, so the costs leave out {what}."
    return Finding(text, NOT_COMPUTED, key, amount=amount, unit=unit, matters=matters)
