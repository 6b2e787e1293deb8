"""The rules for whole paths, and the objective that steers them."""

from dataclasses import replace

import numpy as np
import pytest
from fields import GROUND, LAYERS, constant, seasonal
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import cdist
from shapely import box

from geostudy.design._layout.clearance import Clearance
from geostudy.design._layout.reach import Reach
from geostudy.design._layout.steering import steering
from geostudy.design._layout.tilted_steering import TiltedSteering
from geostudy.design.case import Borehole, Case, Limits, Neighbour, Operation, Paths, Plot
from geostudy.design.ground import Groundwater
from geostudy.design.objective import score
from geostudy.design.placement import broken_rules
from geostudy.design.simulation import Simulation

HOLE = Borehole(60.0, 2.0, 0.07, 0.1)
HEADS = np.array([[0.0, 0.0], [4.0, 0.5], [8.0, -0.3], [12.5, 0.2]])
FAN = Paths(tilt=[14, 9, 17, 12], azimuth=[300, 350, 20, 70])
OTHERS = {
    "drilled": np.array([[-5.0, -2.0]]),
    "drilled_paths": Paths(45.0, 8.0, 200.0),
    "neighbours": (
        Neighbour("east", np.array([[22.0, 0], [22, 6]]), HOLE, constant(2500, 10), Paths([50, 80], 10, 0)),
    ),
}
GROUNDS = {
    "uniform": GROUND,
    "layers and a gradient": replace(LAYERS, gradient=0.03),
    "flow": replace(GROUND, groundwater=Groundwater(6.0, 40.0)),
    "aquifer": replace(LAYERS, groundwater=Groundwater(15.0, 110.0, 15.0, 35.0)),
}


def fan(ground=GROUND, **more):
    operation = Operation(10, seasonal(2500, 1500, 10), limits=Limits(-5, 30))
    plot = Plot(box(-40, -40, 40, 40), min_spacing=4.0, max_tilt=30.0)
    return Case(ground, HOLE, operation, HEADS, plot=plot, paths=FAN, **more)


def quick(case):
    return TiltedSteering(case, steering(case, 4.0), 4.0)


def differences(function, points):
    steps = 1e-6 * np.eye(points.size).reshape(-1, *points.shape)
    return [(function(points + step) - function(points - step)) / 2e-6 for step in steps]


@pytest.mark.parametrize("ground", GROUNDS)
def test_the_gradient_by_heads_and_toes_matches_central_differences(ground):
    case = fan(GROUNDS[ground], **OTHERS)
    objective, reach = quick(case), Reach(case)
    points = np.vstack([HEADS, case.ends[1:, 1, :2]])
    gradient = reach.from_above(reach.ends(points), objective(reach.ends(points))[1])
    expected = differences(lambda at: objective.value(reach.ends(at)), points)
    assert gradient.ravel() == pytest.approx(expected, abs=1e-4 * np.abs(gradient).max())


@pytest.mark.parametrize(
    ("ground", "more", "error"),
    [
        ("uniform", {}, 0.25),
        ("layers and a gradient", OTHERS, 0.25),
        ("flow", {}, 0.25),
        ("aquifer", {}, 0.4),  # it also drains the ground above and below it, which steering leaves out
    ],
)
def test_the_quick_objective_foresees_what_tilt_gains_in_the_full_simulation(ground, more, error):
    tilted = fan(GROUNDS[ground], **more)
    cases, objective = (replace(tilted, paths=None), tilted), quick(tilted)
    foreseen = np.diff([objective.value(case.ends[-4:]) for case in cases])
    assert foreseen == pytest.approx(np.diff([score(Simulation(case)) for case in cases]), rel=error)


@settings(max_examples=40)
@given(st.integers(0, 10_000), st.sampled_from([0.0, 0.01, 0.08]), st.sampled_from([0.0, 1.0, 30.0]))
def test_the_nearest_pass_of_two_cones_is_that_of_a_dense_scan(seed, deviation, spread):
    random, case = np.random.default_rng(seed), fan()
    paths = Paths(random.uniform(20, 90, 2), 10 + spread * random.random(2), 6 * spread * random.random(2))
    ends = paths.ends(random.uniform(0, 12, (2, 2)), 2.0)
    entries = ends[:, 0] - 2.0 * paths.directions / paths.directions[:, 2:]
    one, other = np.linspace(entries, ends[:, 1], 500, axis=1)
    scanned = np.max(4 + deviation * np.add.outer(one[:, 2], other[:, 2]) - cdist(one, other))
    found = Clearance(replace(case, plot=replace(case.plot, deviation=deviation))).shortfall(*ends)
    assert scanned - 1e-9 <= found < scanned + 0.05


@pytest.mark.parametrize(
    "toes",
    [HEADS[::-1] + np.array([[0, 3], [1, -2], [0, 6], [2, -5]]), fan().ends[:, 1, :2]],
    ids=["crossing", "nearest at the surface"],
)
def test_the_gradient_of_the_crowding_matches_central_differences(toes):
    case = fan(**OTHERS)
    reach = Reach(replace(case, plot=replace(case.plot, min_spacing=7.0, deviation=0.05)))
    points = np.vstack([HEADS, toes])
    expected = differences(lambda at: reach.crowding(at)[0], points)
    assert reach.crowding(points)[1].ravel() == pytest.approx(expected, abs=1e-4)


LAND = box(0, 0, 40, 40)
EAST = Paths(tilt=30.0, azimuth=90.0)  # the toe is 30 m east of the head
BACK = 2 / np.sqrt(3)  # from that head to its point of entry


@pytest.mark.parametrize(
    ("plot", "heads", "paths", "metres"),
    [
        (Plot(LAND, box(10, 0, 40, 40), 1.0), [[5, 20]], EAST, 0.0),
        (Plot(LAND, box(10, 0, 40, 40), 1.0), [[9.5, 20]], Paths(tilt=5.0), 0.5),
        (Plot(LAND, setback=2.0), [[9, 20]], EAST, 1.0),
        (Plot(LAND - box(15, 17, 25, 40)), [[5, 20]], EAST, 3.0),
        (Plot(LAND, keep_clear=box(20, 0, 20.2, 40)), [[5, 20]], EAST, 0.1),
        (Plot(LAND, keep_clear=box(20, 0, 30, 40), setback=1.0), [[19.5, 20]], None, 0.5),
        (Plot(LAND), [[5, 20], [20, 23]], Paths(tilt=[30, 0], azimuth=90), 2.0),
        (Plot(LAND), [[5, 20], [20, 20]], Paths([60, 10], [30, 0], 90), 0.0),
        (Plot(LAND, deviation=0.02), [[1, 20]], None, 0.02 * 62 - 1),
        (Plot(LAND, deviation=0.02), [[10, 20], [17, 20]], None, 5 + 0.04 * 62 - 7),
        (Plot(LAND), [[0.5, 20]], EAST, BACK - 0.5),
        (Plot(LAND, box(0, 0, 4, 40), 1.0), [[5, 20]], EAST, BACK),
        (Plot(LAND, box(4.4, 0, 4.6, 40)), [[5, 20]], EAST, 0.1),
        (Plot(LAND), [[20, 17], [20, 23]], Paths(20, 30, [180, 0]), 5 - (6 - 2 * BACK)),
    ],
    ids=[
        "beneath a house",
        "head by the house",
        "toe in the setback",
        "across a notch",
        "through a thin wall",
        "vertical by a tunnel",
        "passing too near",
        "beneath a short one",
        "straying off the plot",
        "straying together",
        "entering off the plot",
        "entering a zone",
        "through a zone above the head",
        "too near at the surface",
    ],
)
def test_broken_rules_are_measured_along_the_whole_path(plot, heads, paths, metres):
    case = replace(fan(), plot=plot, positions=np.array(heads, float), paths=paths)
    assert broken_rules(case) == pytest.approx(metres, abs=2e-3)
