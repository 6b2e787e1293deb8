"""A whole design for a plot and a load: the fewest boreholes, their layout, then the shortest length.

With prices, that design is the start of a search for the least investment.
"""

from dataclasses import dataclass, replace

import numpy as np

from geostudy.design._allowed import has_length_to_choose, longest_allowed
from geostudy.design._layout.limits import has_paths, may_tilt, room_left
from geostudy.design._layout.tilted_search import WORTHWHILE
from geostudy.design._solver.threads import one_thread
from geostudy.design.case import Case
from geostudy.design.planning._cheapest import plan_cheapest
from geostudy.design.planning._tilted import plan_tilted
from geostudy.design.planning._vertical import lacks_room, plan_vertical
from geostudy.design.plant.costs import NO_PRICES, Prices
from geostudy.design.simulation import Simulation
from geostudy.design.sizing import NoDesign, no_design, shortest_length, under_its_margin
from geostudy.errors import InputError
from geostudy.progress import Progress, portion, silent


@dataclass(frozen=True, eq=False)
class Plan:
    """What `plan_field` finds.

    Parameters
    ----------
    best
        The design, solved.
    grid
        The design that regular grids allow by the same rule, if any keeps the limits.
    iterations
        Of all descents in the search.
    vertical
        Where the plot allows tilt, the best design without it, if any keeps the limits. It is `best` itself
        if tilt does not pay.
    unpriced
        After a search by cost, the design that the plan has without prices.
    """

    best: Simulation
    grid: Simulation | None
    iterations: int
    vertical: Simulation | None = None
    unpriced: Simulation | None = None


@one_thread()
def plan_field(
    case: Case,
    min_length: float = 10.0,
    seed: int = 0,
    restarts: int = 4,
    progress: Progress = silent,
    prices: Prices = NO_PRICES,
) -> Plan:
    """The fewest boreholes that keep the limits at the case's length or less, as short as they can be.

    They tilt, as far as the plot allows, if that saves 0.5 % of the drilling or more. With a `load_margin`
    they keep the limits under both loads, and all results are for the stated one.

    Parameters
    ----------
    case
        A problem with a plot, a load and limits. Its `borehole.length` is the most that is allowed. Drilled
        boreholes stay, and its `positions` are not used. Tilted or not, no borehole is longer than a
        vertical one that ends at `max_depth`.
    min_length
        The least that is allowed, m.
    seed
        Of the search's random starts. The same seed gives the same result.
    restarts
        The number of those starts. Above 200 boreholes, where they differ little, fewer are made.
    progress
        Is told what is being done, and the share that is done.
    prices
        With one for drilling, the count, the layout and the length are those of the least investment, and
        tilt must save 0.5 % of that. The design is never dearer than the one without prices.

    Returns
    -------
    Plan
        The design, and those to compare it with.

    Raises
    ------
    NoDesign
        If nothing that fits on the plot keeps the limits.

    Examples
    --------
    >>> from shapely import box
    >>> import numpy as np
    >>> from geostudy.design.case import Borehole, Case, Limits, Operation, Plot
    >>> from geostudy.design.ground import Ground, Soil
    >>> ground = Ground((Soil(conductivity=2.0, heat_capacity=2.3e6),), temperature=11.0)
    >>> operation = Operation(years=5, load=np.full(8760, 3000.0), limits=Limits(0.0, 25.0))
    >>> case = Case(ground, Borehole(100.0, resistance=0.1), operation, plot=Plot(box(0, 0, 20, 10)))
    >>> design = plan_field(case).best.case
    >>> len(design.layout), round(design.borehole.length)
    (2, 70)
    """
    case.operation.check_sizable()
    case = replace(case, positions=np.empty((0, 2)), paths=None)
    room_left(case)
    case = case.with_length(longest_allowed(case, min_length))
    if prices.drilling is None:
        return _fewest(case, min_length, seed, restarts, progress)
    fewest = _fewest(case, min_length, seed, restarts, portion(progress, 0.0, 0.6))
    return _cheapest(case, fewest, prices, min_length, seed, portion(progress, 0.6, 1.0))


def _cheapest(
    case: Case, fewest: Plan, prices: Prices, min_length: float, seed: int, progress: Progress
) -> Plan:
    """The plan of the least investment, from that with the `fewest` boreholes."""

    def investment(design: Simulation) -> float:
        return prices.investment(design.case).total

    best = fewest.best
    if not (len(best.case.positions) and investment(best)):
        return replace(fewest, unpriced=best)
    tilting = may_tilt(case)
    share = 0.3 if tilting else 1.0
    vertical = fewest.vertical if tilting else best
    iterations = fewest.iterations
    if vertical:
        report = portion(progress, 0.0, share)
        vertical, taken = plan_cheapest(case, vertical, prices, False, min_length, seed, report)
        vertical = min(vertical, fewest.grid or vertical, key=investment)
        iterations += taken
    if tilting:
        best, taken = plan_cheapest(case, best, prices, True, min_length, seed, portion(progress, share, 1.0))
        iterations += taken
    if vertical:
        tilt_pays = tilting and investment(best) < (1 - WORTHWHILE) * investment(vertical)
        if not tilt_pays and investment(vertical) <= investment(fewest.best):
            best = vertical
        elif not best.case.layout_paths.tilt[len(case.drilled) :].any():
            vertical = best
    return Plan(best, fewest.grid, iterations, vertical if tilting else None, fewest.best)


def _fewest(case: Case, min_length: float, seed: int, restarts: int, progress: Progress) -> Plan:
    if case.operation.load_margin and case.operation.plant_is_known:
        with under_its_margin(case) as larger:
            found = _plan(larger, min_length, seed, restarts, progress)
        designs = found.best, found.grid, found.vertical
        stated = {one: one.restated(case.operation) for one in set(designs) if one}
        if all(one.excess <= 0 for one in stated.values()):
            grid = found.grid and stated[found.grid]
            return Plan(stated[found.best], grid, found.iterations, found.vertical and stated[found.vertical])
    return _plan(case, min_length, seed, restarts, progress)


def _plan(case: Case, min_length: float, seed: int, restarts: int, progress: Progress) -> Plan:
    tilting = may_tilt(case)
    enough = _only_drilled(case, min_length, portion(progress, 0.0, 0.02))
    if enough:
        return Plan(enough, None, 0, enough if tilting else None)
    with_paths = tilting or has_paths(case)
    share = 0.2 if with_paths else 1.0
    try:
        vertical, grid, iterations = plan_vertical(
            case, min_length, seed, restarts, portion(progress, 0.02, share)
        )
    except InputError as error:
        if not (tilting and lacks_room(error)):
            raise
        return _only_tilted(case, error, min_length, seed, restarts, portion(progress, share, 1.0))
    best = vertical
    count = len(vertical.case.positions)
    if tilting:
        room_left(case, count, tilted=True)
    if with_paths and count <= room_left(case, tilted=True):
        found, taken = plan_tilted(
            case, vertical, count, min_length, seed, restarts, portion(progress, share, 1.0)
        )
        iterations += taken
        least_gain = WORTHWHILE if tilting else 0.0
        if found and found.case.total_length < (1 - least_gain) * vertical.case.total_length:
            best = found
            if not (found.case.paths and found.case.paths.tilt.any()):
                vertical = found
    return Plan(best, grid, iterations, vertical if tilting else None)


def _only_drilled(case: Case, min_length: float, progress: Progress) -> Simulation | None:
    """The drilled boreholes alone, if there are any and they suffice."""
    if not len(case.drilled):
        return None
    if not has_length_to_choose(case):
        solved = Simulation(case, progress=progress)
        return solved if solved.excess <= 0 else None
    try:
        return shortest_length(case, min_length, progress)
    except NoDesign:
        return None


def _only_tilted(
    case: Case, failure: InputError, min_length: float, seed: int, restarts: int, progress: Progress
) -> Plan:
    """The plan for a plot on which vertical boreholes ended in `failure`."""
    most = room_left(case, tilted=True)
    found, iterations = plan_tilted(case, None, most, min_length, seed, restarts, progress)
    if found and found.excess <= 0:
        return Plan(found, None, iterations)
    if found is None:
        raise failure
    if isinstance(failure, NoDesign) and failure.nearest.excess <= found.excess:
        raise failure
    full = "No more fit on the plot, even tilted" if len(found.case.positions) < most else "No more may tilt"
    raise no_design(found, f"{full}; lessen the load")
