import judge
import numpy as np
import outside
import plots
import pytest


@pytest.mark.parametrize(
    ("experiment", "bound", "by_line_source"),
    [(outside.sandbox, 0.45, 0.43), (outside.small_scale, 0.27, 1.74)],
)
def test_measurements_are_met_as_closely_as_the_book_says(reference_data, experiment, bound, by_line_source):
    ours, line = experiment(reference_data)
    assert line == pytest.approx(by_line_source, rel=0.03)
    assert ours < bound


@pytest.mark.parametrize("column", range(3), ids=["3x2", "6x4", "10x10"])
def test_published_curves_differ_only_by_their_coarse_segments(reference_data, column):
    theirs, ours, coarse, graded = outside.published_curve(reference_data, column, **judge.IN_GROUPS)
    assert ours == pytest.approx(theirs * graded / coarse, rel=0.01)


@pytest.mark.parametrize("name", outside.SIZING)
def test_sizing_cases_are_within_three_percent_of_ghetool(reference_data, name):
    ours, theirs = outside.sized(reference_data, name)
    assert ours == pytest.approx(theirs, rel=0.03)


def test_capacities_are_within_five_percent_of_ghetool(reference_data):
    found = outside.covered(reference_data)
    capacities, shares = outside.GHETOOL_COVER
    assert (found.heating, found.cooling) == pytest.approx(capacities, rel=0.05)
    assert found.shares == pytest.approx(shares, abs=0.02)


def test_the_demonstration_plot_needs_as_much_drilling_as_rowwise(reference_data):
    ours, rowwise = outside.demonstration_plans(reference_data)
    plots.assert_rules_hold(ours)
    theirs = outside.judged_total(rowwise)
    assert theirs == pytest.approx(outside.ROWWISE_TOTAL, rel=3e-3)
    assert (
        outside.judged_total(ours) < 1.005 * theirs
    )  # a difference below 0.5 % is within the model's accuracy


@pytest.mark.parametrize("name", plots.SHAPES)
def test_the_judge_prefers_our_plan_to_grids_and_the_perimeter(name):
    ours, others = outside.rivals(name)
    plots.assert_rules_hold(ours)
    swings = [
        judge.swing_used(case, ours.borehole.length, knots=15) for case in (ours, *filter(None, others))
    ]
    assert len(swings) > 2 and np.argmin(swings) == 0
    assert swings[0] == pytest.approx(1.0, abs=0.03)
