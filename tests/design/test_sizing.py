from dataclasses import replace

import numpy as np
import plots
import pytest
from fields import GROUND, LAYERS, TWO_SOILS, constant, lattice, neighbour, seasonal
from hypothesis import given, settings
from hypothesis import strategies as st
from scenario_helpers import scenario
from shapely import Point, box

import geostudy
from geostudy.design.case import Borehole, Case, Limits, Operation, Paths, Plot
from geostudy.design.placement import place
from geostudy.design.planning import plan_field
from geostudy.design.simulation import Simulation
from geostudy.design.sizing import NoDesign, shortened, shortest_length
from geostudy.errors import InputError

LIMITS = Limits(2.0, 25.0)


def field(load, ground=GROUND, longest=200.0, limits=LIMITS, **more):
    operation = Operation(len(load) // 8760, load, limits=limits)
    return Case(ground, Borehole(longest, 2.0, 0.07, 0.1), operation, lattice(2, 2, 6) - 6, **more)


def assert_just_long_enough(found):
    assert found.approach().excess <= 0
    assert Simulation(found.case.with_length(found.case.borehole.length - 0.02)).approach().excess > 0


@settings(max_examples=8)
@given(st.floats(-3000, 3000), st.floats(2000, 6000), st.sampled_from([GROUND, LAYERS, TWO_SOILS]))
def test_two_centimetres_less_breaks_a_limit(mean, swing, ground):
    assert_just_long_enough(
        shortest_length(field(seasonal(mean, swing, 2), ground, 400.0, neighbours=(neighbour(),)))
    )


@pytest.mark.parametrize("slope", [1e-3, 50.0, 400.0, 1e6])
def test_the_length_does_not_depend_on_the_first_guess(slope):
    case = field(seasonal(1000, 4000, 2), LAYERS, 400.0)
    found = shortened(Simulation(case), 10.0, slope=slope)
    assert found.case.borehole.length == shortest_length(case).case.borehole.length


@pytest.mark.parametrize("mean", [-2000, 0, 700, 1500, 2500])
def test_one_centimetre_less_breaks_a_limit(mean):
    found = shortest_length(field(seasonal(mean, 4000, 2), LAYERS, 400.0))
    shorter = Simulation(found.case.with_length(found.case.borehole.length - 0.01))
    assert found.approach().excess <= 0 < shorter.approach().excess


def test_a_plan_solves_no_design_twice(monkeypatch):
    solved, solve = [], Simulation.__init__

    def counted(self, case, **options):
        solved.append(case.ends.round(3).tobytes())
        solve(self, case, **options)

    monkeypatch.setattr(Simulation, "__init__", counted)
    found = plan_field(field(constant(3000, 2), longest=120.0, plot=Plot(box(0, 0, 20, 10))))
    assert len(found.best.case.layout) == 2 and len(solved) == len(set(solved))


def test_the_first_year_can_decide():
    """The field cools the ground over the years, so its hottest hour is in the first summer."""
    load = constant(1500, 10).reshape(10, -1)
    load[:, 200:210] = -20000
    found = shortest_length(field(load.ravel()))
    assert (found.approach().side, found.approach().hour) == ("upper", 210)
    assert_just_long_enough(found)


def test_a_shorter_field_is_found_when_deep_ground_is_too_warm():
    case = field(constant(-1500, 2), replace(GROUND, gradient=0.08), 500.0)
    assert Simulation(case).approach().excess > 0
    assert_just_long_enough(shortest_length(case))


def banded(seed):
    """A field in ground with warm and cold bands, and the lengths of a scan at which it keeps the limits."""
    random = np.random.default_rng(seed)
    profile = tuple(zip(np.linspace(0, 300, 9), [22, *random.uniform(4, 40, 8)], strict=True))
    case = field(constant(-1200, 1), replace(GROUND, profile=profile), 300.0)
    scan = np.geomspace(10, 300, 24)
    return case, (length for length in scan if Simulation(case.with_length(length)).approach().excess <= 0)


@pytest.mark.parametrize("seed", [0, 1, 2, 8])  # with 1 and 8, the greatest length fails
def test_the_length_is_the_first_of_a_scan_that_passes_in_ground_with_warm_and_cold_bands(seed):
    case, passing = banded(seed)
    found = shortest_length(case)
    assert_just_long_enough(found)
    assert found.case.borehole.length <= next(passing) + 0.01


def test_no_length_is_found_where_none_of_a_scan_passes():
    case, passing = banded(4)
    with pytest.raises(NoDesign):
        shortest_length(case)
    assert not list(passing)


def test_a_short_range_is_found_even_though_the_greatest_length_passes_too():
    profile = ((0, 10), (40, 10), (45, 70), (70, 70), (75, 5), (400, 5))
    case = field(constant(-2400, 1), replace(GROUND, profile=profile), 400.0)
    assert [Simulation(case.with_length(one)).approach().excess > 0 for one in (80, 400)] == [True, False]
    found = shortest_length(case)
    assert found.case.borehole.length < 45
    assert_just_long_enough(found)


@pytest.mark.parametrize(
    ("longest", "advice"), [(100.0, "Allow a greater max_length"), (600.0, "would not help")]
)
def test_deeper_boreholes_are_advised_only_where_they_are_better(longest, advice):
    case = field(constant(-9000, 2), replace(GROUND, gradient=0.03), longest, Limits(0, 18, "mean"))
    with pytest.raises(NoDesign, match=advice):
        shortest_length(case)
    with pytest.raises(NoDesign, match=f"(?i){advice}"):
        plan_field(replace(case, plot=Plot(box(0, 0, 5, 5))), restarts=1)


def test_an_absurd_result_first_blames_the_load():
    with pytest.raises(
        NoDesign, match=r"^operation.load: The load or its unit is probably wrong.* No design fits"
    ):
        shortest_length(field(constant(5e6, 1)))


def test_no_load_needs_the_least_length():
    assert shortest_length(field(constant(0, 1)), 15.0).case.borehole.length == 15.0


def test_too_short_a_maximum_names_the_limit_and_the_excess():
    case = field(constant(9000, 2), longest=60.0)
    excess = 2.0 - Simulation(case).entering.min()
    with pytest.raises(NoDesign, match=f"year 2, {excess:.2f} K beyond the lower limit of 2 °C"):
        shortest_length(case)


def test_drilled_boreholes_with_their_own_lengths_leave_nothing_to_size():
    case = field(constant(800, 1), plot=PLOT, drilled=lattice(2, 1, 6), drilled_paths=Paths(70.0))
    with pytest.raises(InputError, match="nothing to size"):
        shortest_length(replace(case, positions=np.empty((0, 2))))
    assert plan_field(case).best.case.total_length == 140


def test_sizing_needs_a_load_and_limits():
    with pytest.raises(InputError, match="mean_limits"):
        shortest_length(field(constant(1, 1), limits=None))
    with pytest.raises(InputError, match="needs a load"):
        plan_field(replace(field(constant(1, 1)), operation=Operation(1, None, 3.0)))


PLOT = Plot(box(-30, -12, 4, 12), box(-18, -5, -8, 5), 1.0, 5.0)


@pytest.mark.parametrize(
    "more",
    [
        {},
        {"ground": LAYERS, "neighbours": (neighbour(),)},
        {"ground": TWO_SOILS},
        {"drilled": lattice(2, 1, 3)},
    ],
    ids=["uniform", "layers and a neighbour", "two soils", "drilled"],
)
def test_a_plan_has_the_fewest_boreholes_and_the_shortest_length(more):
    found = plan_field(field(seasonal(5000, 6000, 2), longest=90.0, plot=PLOT, **more), restarts=1)
    best = found.best.case
    plots.assert_rules_hold(best)
    assert_just_long_enough(found.best)
    assert_just_long_enough(found.grid)
    assert best.borehole.length <= 90 and len(best.layout) <= len(found.grid.case.layout)
    fewer = place(
        replace(best.with_length(90.0), positions=np.empty((0, 2))), len(best.layout) - 1, restarts=1
    )
    assert fewer.best.approach().excess > 0


def cooling(seed, **rules):
    random = np.random.default_rng(seed)
    ground = replace(GROUND, temperature=random.uniform(16, 21), gradient=random.uniform(0, 0.05))
    plot = Plot(box(0, 0, *random.uniform(20, 40, 2)), **rules)
    return field(seasonal(-random.uniform(1000, 3000), 800, 2), ground, plot=plot)


def planned(case, longest):
    try:
        best = plan_field(case.with_length(longest), restarts=1).best.case
    except NoDesign:
        return np.inf, np.inf
    return len(best.layout), best.borehole.length


@pytest.mark.parametrize("seed", range(3))
def test_allowing_more_never_gives_a_worse_plan(seed):
    plans = [planned(cooling(seed), longest) for longest in (60.0, 150.0, 290.0, 500.0)]
    assert plans == sorted(plans, reverse=True) and plans[-1][0] < np.inf


def test_a_greater_length_that_the_deviation_leaves_no_room_for_changes_nothing():
    case = field(constant(1500, 1), plot=Plot(box(0, 0, 14, 14), deviation=0.04))
    assert planned(case, 300.0) <= planned(case, 100.0) < (np.inf, np.inf)


def test_a_small_load_needs_one_borehole_or_only_the_drilled():
    case = field(constant(800, 2), plot=PLOT)
    (alone,) = plan_field(case).best.case.layout
    assert (PLOT.land - PLOT.no_go).boundary.distance(Point(alone)) > 5.9
    assert len(plan_field(replace(case, drilled=lattice(2, 1, 6))).best.case.positions) == 0


@pytest.mark.parametrize(
    ("watts", "words"), [(2e4, "{} .* No more fit"), (1e8, "its unit is probably wrong.* {} of [^.]*$")]
)
def test_a_plot_that_is_too_small_is_filled_before_it_is_refused(watts, words):
    with pytest.raises(NoDesign, match=words.format("with 9 × 80 m .* K beyond the lower limit")):
        plan_field(field(constant(watts, 2), longest=80.0, plot=Plot(box(0, 0, 10, 10))), restarts=1)


def test_ground_outside_the_limits_is_named_as_the_cause():
    with pytest.raises(NoDesign, match=r"at 12\.0 °C, is itself not within"):
        plan_field(field(constant(900, 2), limits=Limits(14, 30), plot=PLOT))


@pytest.mark.parametrize("columns", ["x,y,tilt,azimuth,length", "x,y,tilt,azimuth,other"])
def test_boreholes_that_would_meet_at_a_greater_length_are_sized(columns):
    given = scenario(
        {"field.csv": f"{columns}\n0,0,10,90,60\n40,0,10,270,60\n"},
        boreholes={"positions": "field.csv", "length": None, "max_length": 300},
        operation={"load": 3500, "mean_limits": [0, 30]},
        output={"map_points": 2},
    )
    clear = geostudy.size(given.changed({"boreholes.max_length": 100}), figures=False).summary["length"]
    assert geostudy.size(given, figures=False).summary["length"] == pytest.approx(clear, abs=0.011)
    with pytest.raises(NoDesign, match=r"Beyond 114\.7\d m their paths meet"):
        geostudy.size(given.changed({"operation.load": 9000}))
