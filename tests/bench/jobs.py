"""What the benchmarks time. Each job runs in a process of its own: `python jobs.py NAME ARGUMENTS.json`.

A job prepares its work and returns it as a function. That is timed, and what it returns is printed as JSON.
"""

import json
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parent.parent / "helpers"))

import fields
import tilted

import geostudy
from geostudy import fdm
from geostudy.design._solver import tables
from geostudy.design.case import Accuracy, Borehole, Case, Operation
from geostudy.design.ground import DAY, HOUR, YEAR

BOREHOLE = Borehole(150.0, 4.0, 0.075)
TIMES = np.geomspace(HOUR, 25 * YEAR, 25)
COMPARED = TIMES >= 10 * DAY  # before that, pygfunction's line source is not a borehole


def _paper():
    problem = geostudy.load_scenario("paper-lattice").settings.problem()
    return problem, np.array(problem.lattice())


def paper_fdm(stencil):
    """The 4×4 field's 225 steps, with the coupling. The two sides differ in the stencil alone."""
    problem, positions = _paper()

    def sliced(spacings, diffusivity, step, held):
        ratio = diffusivity[0] * step / spacings[0] ** 2
        bend = np.diff(held, 2)[:, None, None]

        def advance(u):
            around = u[1:-1, 1:-1, 2:] + u[1:-1, 1:-1, :-2] + u[1:-1, 2:, 1:-1] + u[1:-1, :-2, 1:-1]
            u[1:-1, 1:-1, 1:-1] += ratio * (
                around + u[2:, 1:-1, 1:-1] + u[:-2, 1:-1, 1:-1] - 6 * u[1:-1, 1:-1, 1:-1] - bend
            )

        return advance

    if stencil == "numpy":
        fdm.stepper = sliced
    return lambda: fdm.solve(problem, positions, [20.0], [-1]).ravel()


def g_function(count, method):
    """The g-function of an irregular field with a uniform wall temperature, from ten days on."""
    positions = fields.irregular(count)
    soil = fields.GROUND.layers[0]
    if method in ("ours", "converged"):
        from geostudy.design.gfunction import g_function

        accuracy = Accuracy() if method == "ours" else Accuracy(0.5, 0.5, shapes=10)
        return lambda: g_function(fields.GROUND, BOREHOLE, positions, TIMES, accuracy=accuracy)[COMPARED]
    import judge

    if method == "refined":
        times = np.geomspace(TIMES[0], TIMES[-1], 4 * len(TIMES) - 3)
        return lambda: judge.g_function(soil, BOREHOLE, positions, times, **judge.graded(14, 0.001))[::4][
            COMPARED
        ]
    return lambda: judge.g_function(soil, BOREHOLE, positions, TIMES, method)[COMPARED]


def tilted_g_function(method):
    """The same for 30 boreholes that fan out by up to 20°."""
    heads = fields.irregular(30)
    soil = fields.GROUND.layers[0]
    _, paths = tilted.fan(heads, BOREHOLE.length, 20.0)
    if method == "ours":
        from geostudy.design.gfunction import g_function

        return lambda: g_function(fields.GROUND, BOREHOLE, heads, TIMES, paths=paths)[COMPARED]
    import judge

    if method == "refined":
        times = np.geomspace(TIMES[0], TIMES[-1], 2 * len(TIMES) - 1)
        options = judge.graded(12, 0.002)
        return lambda: tilted.pygfunction(soil, BOREHOLE, heads, paths, times, **options)[::2][COMPARED]
    return lambda: tilted.pygfunction(soil, BOREHOLE, heads, paths, TIMES)[COMPARED]


def gradient(count, wanted):
    """The search's objective, with or without its gradient. Returns the gradient's error along one line."""
    from geostudy.design.objective import Objective

    positions = fields.irregular(count)
    operation = Operation(25, fields.seasonal(1e3 * count, 2e3 * count, 25))
    function = Objective(Case(fields.GROUND, replace(BOREHOLE, resistance=0.1), operation, positions), 2.0)
    slope = function(positions)[1]
    move = 1e-3 * slope / np.abs(slope).max()
    difference = (function.value(positions + move) - function.value(positions - move)) / 2
    error = abs(np.sum(slope * move) / difference - 1)
    return lambda: (function if wanted else function.value)(positions) and error


def command(name, scenario):
    """A command without its files. Returns the summary."""
    loaded = geostudy.load_scenario(scenario)
    return lambda: getattr(geostudy, name)(loaded).summary


def solve(scenario):
    """Hourly temperatures alone."""
    from geostudy.design.simulation import Simulation
    from geostudy.files.inputs import build_case

    case = build_case(geostudy.load_scenario(scenario)).case
    return lambda: Simulation(case).mean_fluid[-1]


def judged(ours, theirs):
    """pygfunction's total drilling for two files of coordinates on the demonstration plot."""
    import outside

    from geostudy.files.inputs import build_case

    case = build_case(geostudy.load_scenario(outside.demonstration(outside.DATA))).case
    layouts = [np.loadtxt(path, delimiter=",", skiprows=1, usecols=(0, 1)) for path in (ours, theirs)]
    return lambda: [(len(one), outside.judged_total(replace(case, positions=one))) for one in layouts]


def _best(work, budget=3.0):
    """The least time of several runs, or that of the only one if it is long."""
    times = []
    while sum(times) < budget and len(times) < 200:
        tables._discretised.cache_clear()  # a repeat must not find the ground already solved
        start = time.perf_counter()
        value = work()
        times.append(time.perf_counter() - start)
    return {"seconds": min(times), "value": value}


if __name__ == "__main__":
    job = globals()[sys.argv[1]](*json.loads(Path(sys.argv[2]).read_text(encoding="utf-8")))
    print(json.dumps(_best(job), default=lambda value: value.tolist()))
