from dataclasses import replace

import numpy as np
import plots
import pytest
from fields import GROUND, LAYERS, TWO_SOILS, constant, lattice, neighbour, seasonal
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import box

from geostudy.design.case import Borehole, Case, Limits, Operation, Plot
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


def test_no_load_needs_the_least_length():
    assert shortest_length(field(constant(0, 1)), 15.0).case.borehole.length == 15.0


def test_too_short_a_maximum_names_the_limit_and_the_excess():
    case = field(constant(9000, 2), longest=60.0)
    excess = 2.0 - Simulation(case).entering.min()
    with pytest.raises(NoDesign, match=f"year 2, {excess:.2f} K beyond the lower limit of 2 °C"):
        shortest_length(case)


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


def test_a_small_load_needs_one_borehole_or_only_the_drilled():
    case = field(constant(800, 2), plot=PLOT)
    assert len(plan_field(case).best.case.layout) == 1
    assert len(plan_field(replace(case, drilled=lattice(2, 1, 6))).best.case.positions) == 0


@pytest.mark.parametrize("watts", [2e4, 1e8])
def test_a_plot_that_is_too_small_is_filled_before_it_is_refused(watts):
    with pytest.raises(NoDesign, match=r"with 9 × 80 m .* K beyond the lower limit .* No more fit"):
        plan_field(field(constant(watts, 2), longest=80.0, plot=Plot(box(0, 0, 10, 10))), restarts=1)


def test_ground_outside_the_limits_is_named_as_the_cause():
    with pytest.raises(NoDesign, match=r"at 12\.0 °C, is itself not within"):
        plan_field(field(constant(900, 2), limits=Limits(14, 30), plot=PLOT))
