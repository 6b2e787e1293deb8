from dataclasses import replace

import judge
import numpy as np
import pytest
import shapely
from fields import GROUND, LAYERS, constant, seasonal
from scipy.spatial.distance import cdist, pdist
from shapely import box
from shapely.affinity import rotate

import geostudy
from geostudy.design.case import Borehole, Case, Limits, Neighbour, Operation, Paths, Plot
from geostudy.design.ground import Groundwater
from geostudy.design.objective import score
from geostudy.design.placement import broken_rules, gain, place
from geostudy.design.planning import plan_field
from geostudy.errors import InputError
from geostudy.files.inputs import build_case

HOLE = Borehole(70.0, 2.0, 0.07, 0.1)
STRIP = Plot(box(0, 0, 24, 24), box(0, 3, 24, 24), 0.5, 4.0, max_tilt=20.0)


def on(plot, watts=3000.0, ground=GROUND, **more):
    return Case(
        ground, HOLE, Operation(10, seasonal(watts, watts / 2, 10), limits=Limits(0, 30)), plot=plot, **more
    )


def entry(field, row):
    back = field.borehole.buried_depth * np.tan(np.radians(field.layout_paths.tilt[row]))
    azimuth = np.radians(field.layout_paths.azimuth[row])
    return field.ends[row, 0] * [1, 1, 0] - back * np.array([np.sin(azimuth), np.cos(azimuth), 0])


def assert_rules_hold(case):
    """To 1 cm, at 600 points along each path from the surface and at 50 down to its head."""
    plot, paths = case.plot, case.layout_paths[len(case.drilled) :]
    assert np.all(paths.tilt <= plot.max_tilt) and not np.any([paths.tilt % 1, paths.azimuth % 1])
    below = plot.land if plot.keep_clear is None else plot.land - plot.keep_clear
    surface = below if plot.no_go is None else below - plot.no_go
    lines = [
        np.linspace(entry(field, row), toe, 600)
        for field in (case, *case.neighbours)
        for row, toe in enumerate(field.ends[:, 1])
    ]
    for row in range(len(case.drilled), len(case.layout)):
        points, stray = shapely.points(lines[row][:, :2]), plot.deviation * lines[row][:, 2]
        top = shapely.points(np.linspace(lines[row][0, :2], case.layout[row], 50))
        assert shapely.distance(below, points).max() < 0.01 and shapely.distance(surface, top).max() < 0.01
        assert shapely.distance(surface.boundary, top).min() > plot.setback - 0.01
        assert np.all(shapely.distance(below.boundary, points) > plot.setback + stray - 0.01)
        for other in lines[:row] + lines[row + 1 :]:
            gaps = cdist(lines[row], other) - stray[:, None] - plot.deviation * other[:, 2]
            assert gaps.min() > plot.min_spacing - 0.01
    assert broken_rules(case) == 0


def test_a_plan_reaches_under_the_house_and_pygfunction_confirms_the_saving():
    found = plan_field(on(STRIP, 4500.0), restarts=1)
    assert_rules_hold(found.best.case)
    assert found.vertical.case.plain and found.best.approach().excess <= 0
    assert found.best.case.total_length < 0.95 * found.vertical.case.total_length
    used = [judge.swing_used(one.case, one.case.borehole.length, 10) for one in (found.best, found.vertical)]
    assert used[0] == pytest.approx(used[1], rel=0.015)


@pytest.mark.parametrize("seed", range(4))
def test_every_rule_holds_on_random_concave_plots(seed):
    random = np.random.default_rng(seed)
    angles = 2 * np.pi * (np.arange(9) + random.uniform(0, 0.7, 9)) / 9
    star = shapely.Polygon(random.uniform(12, 34, (9, 1)) * np.column_stack([np.cos(angles), np.sin(angles)]))
    sewer = shapely.LineString([random.uniform(-9, 9, 2), (40, 30)]).buffer(0.1)
    plot = Plot(star, star - box(-9, -8, 9, 8), seed % 3 / 2, 3.0, sewer, 25.0, seed % 2 / 80)
    others = Neighbour("next", np.array([[-30.0, 0.0]]), HOLE, constant(500, 10), Paths(90.0, 15.0, 90.0))
    case = on(
        plot,
        drilled=np.array([[-2.0, -6.0]]),
        drilled_paths=Paths(50.0, 12.0, 70.0 * seed),
        neighbours=(others,),
    )
    found = place(case, 7, seed, restarts=1)
    assert_rules_hold(found.best.case)
    assert_rules_hold(found.vertical.case)
    assert gain(found.best, found.vertical) > 0.02 and np.all(found.best.case.ends[0] == case.ends[0])


@pytest.mark.parametrize("seed", range(4))
def test_a_plan_with_deep_heads_keeps_every_rule_from_the_surface_down(seed):
    """The rig has an L-shaped yard, in a corner of a plot that is turned by any angle."""
    random = np.random.default_rng(seed)
    arm, width, angle = random.uniform([11, 3, 0], [16, 5, 360])
    land = box(0, 0, 36, 36)
    built = land - box(0, 0, arm, width) - box(0, 0, width, arm)
    land, built = (rotate(shape, angle, (0, 0)) for shape in (land, built))
    plot = Plot(land, built, seed % 3 / 2, random.uniform(2, 4), max_tilt=25.0, deviation=seed % 2 / 200)
    case = Case(
        GROUND,
        replace(HOLE, buried_depth=random.uniform(3, 8)),
        Operation(3, constant(5500, 3), limits=Limits(0, 30)),
        plot=plot,
    )
    best = plan_field(case, seed=seed, restarts=0).best.case
    assert best.layout_paths.tilt.max() >= 5
    assert_rules_hold(best)


def test_a_narrow_strip_allows_only_the_tilt_that_enters_the_ground_within_it():
    plot = Plot(box(0, 0, 20, 45), box(0, 2.5, 20, 45), 1.0, 4.0, max_tilt=25.0)
    found = place(replace(on(plot), borehole=replace(HOLE, buried_depth=6.0)), 4, restarts=1).best.case
    assert_rules_hold(found)
    northward = np.diff(found.ends, axis=1)[:, 0]
    assert 0.8 * 0.5 / 6 < np.max(northward[:, 1] / northward[:, 2]) < 0.51 / 6


def test_boreholes_that_fan_out_from_a_small_yard_are_apart_at_the_surface():
    land = box(0, 0, 60, 60)
    plot = Plot(land, land - box(27, 27, 33, 33), 1.5, 2.0, max_tilt=20.0)
    found = place(replace(on(plot), borehole=replace(HOLE, buried_depth=6.0)), 4, restarts=1).best.case
    assert_rules_hold(found)
    assert found.layout_paths.tilt.min() >= 5 and pdist(found.entries).min() > 1.99


def test_on_an_open_plot_the_vertical_plan_stands():
    found = plan_field(on(Plot(box(0, 0, 24, 24), max_tilt=20.0)), restarts=1)
    assert found.best is found.vertical and found.best.case.plain


def test_a_borehole_with_room_of_its_own_stays_vertical():
    land = box(0, 0, 24, 24) | box(300, 0, 310, 10)
    found = place(on(replace(STRIP, land=land, min_spacing=4.0), 1000.0), 5, restarts=1).best.case
    far = found.positions[:, 0] > 100
    assert far.any() and not found.paths.tilt[far].any() and found.paths.tilt[~far].any()


def test_tilt_finds_a_design_where_vertical_boreholes_do_not_suffice():
    found = plan_field(on(replace(STRIP, no_go=STRIP.land - box(0, 0, 7, 7)), 3900.0), restarts=1)
    assert found.vertical is None and found.best.approach().excess <= 0
    assert_rules_hold(found.best.case)


def test_boreholes_lean_away_from_a_boundary_that_they_could_stray_across():
    found = place(on(replace(STRIP, deviation=0.04)), 3, restarts=1)
    assert found.vertical is None
    assert_rules_hold(found.best.case)


def test_given_boreholes_keep_their_lengths_and_their_order():
    heads = np.array([[20.0, 1], [12, 1], [4, 1]])
    found = place(on(STRIP, ground=LAYERS, positions=heads, paths=Paths([70, 40, 55])), restarts=1)
    assert found.best.case.paths.length.tolist() == [70, 40, 55] and score(found.best) < score(found.vertical)
    assert_rules_hold(found.best.case)


def test_vertical_boreholes_keep_away_from_where_a_neighbour_s_path_goes():
    """Its head is west of the plot, and most of it lies east of the plot's middle."""
    other = Neighbour("west", np.array([[-3.0, 0.0]]), HOLE, constant(3000, 10), Paths(70.0, 40.0, 90.0))
    found = place(on(Plot(box(0, 6, 24, 8)), 500.0, neighbours=(other,)), 1).best.case
    assert found.positions[0, 0] < 1 and found.plain


@pytest.mark.parametrize("direction", [0.0, 90.0])
def test_two_boreholes_stand_across_the_flow(direction):
    ground = replace(GROUND, groundwater=Groundwater(30.0, direction))
    found = place(on(Plot(shapely.Point(0, 0).buffer(4.0)), ground=ground), 2, restarts=1).best.case
    along, across = np.abs(ground.groundwater.axes @ np.subtract(*found.positions))
    assert across > 5 * along


def test_too_many_boreholes_to_tilt_are_refused_at_once():
    with pytest.raises(InputError, match=r"max_tilt: .* at most 200"):
        place(on(replace(STRIP, land=box(0, 0, 500, 500))), 201)


def test_a_scenario_s_tilt_and_deviation_bind_the_plan():
    changes = {"boreholes.max_tilt": 6, "boreholes.deviation": 1.5, "operation.years": 5}
    scenario = geostudy.load_scenario("design-courtyard", changes)
    case = build_case(scenario).case
    assert (case.plot.max_tilt, case.plot.deviation) == (6, 0.015)
    found = place(case, 6, restarts=1).best.case
    assert found.paths.tilt.max() == 6
    assert_rules_hold(found)
