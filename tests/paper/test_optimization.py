import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geostudy import InputError, green, inverse, load_scenario, optimization
from geostudy.objective import Objective, direct, evaluation_points
from geostudy.problem import Problem
from geostudy.runs.layouts import described, details, is_symmetric

PAPER = Problem()
TWO_SOILS = PAPER.changed({"soil.diffusivity": 0.39, "soil.right_diffusivity": 0.022})
HELD_RING = {"search.rule": "ring", "search.radius": 6, "search.held": True}


def scattered(seed):
    return np.array(PAPER.lattice(3, 2, 9)) + np.random.default_rng(seed).uniform(-1.5, 1.5, (6, 2))


def central_differences(function, positions):
    shifts = 1e-5 * np.eye(positions.size).reshape(-1, *positions.shape)
    rises = [function(positions + shift) - function(positions - shift) for shift in shifts]
    return np.reshape(rises, positions.shape) / 2e-5


@given(
    st.integers(0, 1000),
    st.sampled_from([PAPER, TWO_SOILS]),
    st.sampled_from(["neighbour", "ring"]),
    st.booleans(),
)
def test_the_gradient_matches_central_differences(seed, soils, rule, held):
    problem, positions = soils.changed({"search.rule": rule, "time.steps": 45}), scattered(seed)
    positions[1, 0] = 0.04  # astride the interface
    objective, points = Objective(problem), evaluation_points(problem, positions) if held else None
    expected = central_differences(lambda layout: objective(layout, points)[0], positions)
    assert np.abs(objective(positions, points)[1] - expected).max() < 1e-6 * np.abs(expected).max()


def test_the_table_gives_the_papers_objective_and_gradient():
    positions, short = scattered(1), PAPER.until_search()
    points, sources = evaluation_points(PAPER, positions), inverse.sources(short)
    field = green.at_points(short, sources, positions, np.insert(points, 2, 20, axis=1))[-1]
    value, gradient = direct(PAPER, positions, points)
    assert value == pytest.approx(
        np.sum((field - green.background(short, sources[0], [20])[-1]) ** 2), rel=1e-9
    )
    fast_value, fast_gradient = Objective(PAPER)(positions, points)
    assert fast_value == pytest.approx(value, rel=1e-6)
    assert fast_gradient == pytest.approx(gradient, abs=1e-5 * np.abs(gradient).max())


def test_the_printed_gradient_leads_uphill():
    positions = scattered(2)
    points = evaluation_points(PAPER, positions)
    for printed in (False, True):
        value, gradient = direct(PAPER, positions, points, printed=printed)
        assert (direct(PAPER, positions - 1e-3 * gradient, points)[0] > value) == printed


def test_the_lattice_spreads_to_the_boundary_and_keeps_its_symmetry():
    descent = optimization.descend(PAPER, PAPER.lattice())
    layout = descent.positions.reshape(4, 4, 2)
    assert descent.stop_reason == "move"
    assert np.all(np.diff(descent.objective) < 0)
    assert np.sum(np.abs(layout).max(axis=2) == 35) == 12
    assert np.abs(layout[1:3, 1:3]) == pytest.approx(35 / 3, abs=0.2)
    assert layout[::-1] * [1, -1] == pytest.approx(layout, abs=1e-8)
    assert layout.swapaxes(0, 1)[..., ::-1] == pytest.approx(layout, abs=1e-8)


@pytest.mark.parametrize(("columns", "rows"), [(4, 4), (5, 6)])
def test_in_two_soils_the_diffusive_side_thins_out_and_the_middle_shifts_right(columns, rows):
    descent = optimization.descend(TWO_SOILS, TWO_SOILS.lattice(columns, rows))
    start, end = descent.path[0], descent.positions
    moved, layout = np.linalg.norm(end - start, axis=1), end.reshape(rows, columns, 2)
    assert np.all(np.diff(descent.objective) < 0)
    assert moved[start[:, 0] < 0].mean() > moved[start[:, 0] > 0].mean()
    assert np.all(end[start[:, 0] >= 0, 0] > 0)
    assert layout[::-1] * [1, -1] == pytest.approx(layout, abs=1e-4)


def test_a_held_ring_leaves_the_slow_soil_alone_but_stalls_in_uniform_soil():
    start = np.array(PAPER.lattice())
    moved = np.linalg.norm(
        optimization.descend(TWO_SOILS.changed(HELD_RING), start).positions - start, axis=1
    )
    assert moved[start[:, 0] > 0].max() < 1.5 < moved[start[:, 0] < 0].min()
    assert np.abs(optimization.descend(PAPER.changed(HELD_RING), start).positions).max() < 23


def bundled(name, changes=None):
    settings = load_scenario(name, changes).settings
    return settings.problem(), optimization.descend(settings.problem(), settings.positions())


@pytest.mark.parametrize(
    ("name", "iterations"), [("paper-lattice", 94), ("paper-two-soils-16", 115), ("paper-two-soils-30", 105)]
)
def test_one_rule_gives_each_layout_that_the_paper_describes(name, iterations):
    problem, descent = bundled(name)
    assert problem.search == load_scenario("paper-lattice").settings.problem().search
    assert all(one.holds for one in described(problem, descent.path).values())
    assert (descent.iterations, descent.stop_reason) == (iterations, "move")
    assert np.all(np.diff(descent.objective) < 0)
    assert is_symmetric(descent.positions, "y")
    # Rounding errors, which differ between processors, must not steer it.
    nudged = descent.path[0] * np.random.default_rng(0).normal(1, 1e-14, descent.path[0].shape)
    assert optimization.descend(problem, nudged).positions == pytest.approx(descent.positions, abs=1e-4)


def test_without_redrawing_the_points_the_search_stalls():
    problem, descent = bundled("paper-lattice", {"search.redraw": False})
    assert described(problem, descent.path)["outer"] == (
        "0 of the 12 outer exchangers reach the boundary",
        False,
    )


def test_beta_makes_the_step_a_multiple_of_the_papers_gradient():
    problem, descent = bundled("paper-lattice", {"search.beta": 50, "search.max_iterations": 1})
    start = descent.path[0]
    gradient = direct(problem, start, evaluation_points(problem, start))[1]
    assert descent.positions - start == pytest.approx(-50 * gradient, abs=1e-4)
    assert np.abs(50 * gradient).max() > problem.search.max_move


def test_the_descriptions_judge_layouts_made_by_hand():
    start = np.array(PAPER.lattice())
    end = start.copy().reshape(4, 4, 2)
    end[:, 0] = [(-35, -35), (-35, -12), (-35, 12), (-35, 35)]
    end[:, 1] = [(-5, -35), (-10, -12), (-10, 12), (-5, 35)]
    end[::3, 2, 0] += 1
    path = np.array([start, end.reshape(-1, 2)])
    found = described(TWO_SOILS, path) | details(TWO_SOILS, path)
    assert {name for name, one in found.items() if one.holds} == {"left", "right", "central", "pair", "third"}
    assert found["pair"].words.endswith("on the boundary at x = 30.0")
    path[1, 6, 0] += 1.96  # printed as 2.0 m, and so not less than 2
    assert described(TWO_SOILS, path)["right"] == ("on the right the longest move is 2.0 m", False)
    assert not details(TWO_SOILS, path)["third"].holds
    still = np.array([PAPER.lattice(5, 6)] * 2)
    assert [one.holds for one in described(TWO_SOILS, still).values()] == [False, True, False]


@given(st.integers(0, 1000), st.floats(0.2, 8), st.booleans())
def test_any_start_descends_within_the_box(seed, longest, redraw):
    changes = {"domain.width": 22, "domain.breadth": 13, "time.steps": 30, "search.max_iterations": 8}
    problem = PAPER.changed(
        changes | {"search.max_move": longest, "search.held": redraw, "search.redraw": redraw}
    )
    descent = optimization.descend(problem, scattered(seed))
    assert descent.iterations > 0 or redraw  # the held gradient need not lead downhill
    assert np.all(np.diff(descent.objective) < 0)
    assert np.abs(np.diff(descent.path, axis=0)).max() <= longest + 1e-12
    for layout in descent.path:
        problem.check_layout(layout)


def test_the_other_two_stopping_rules():
    short = optimization.descend(PAPER.changed({"search.max_iterations": 3}), PAPER.lattice())
    assert (short.stop_reason, short.iterations) == ("iterations", 3)
    good = optimization.descend(PAPER.changed({"search.decades": 0.5}), PAPER.lattice())
    assert good.stop_reason == "objective"
    assert good.objective[-1] <= good.objective[0] / 10**0.5 < good.objective[-2]


def test_a_lone_exchanger_stays():
    assert optimization.descend(PAPER, [(3, 4)]).path.tolist() == [[[3, 4]]]


def test_the_iteration_by_finite_differences_agrees_with_the_analytic_one():
    box = {"domain.width": 24, "domain.breadth": 20, "search.days": 40, "grid.hold_profile": True}
    problem, positions = PAPER.changed(box | {"search.fraction": 0.4}), np.array([(-2.5, -1.0), (2.5, 1.0)])
    moved, value, gradient = optimization.fdm_iteration(problem, positions)
    expected_value, expected_gradient = Objective(problem)(positions)
    # One node acts as a thinner exchanger than the square, and F goes as the square of the disturbance.
    assert value == pytest.approx(expected_value, rel=0.2)
    assert gradient == pytest.approx(expected_gradient, rel=0.25)
    assert moved[:, 0] == pytest.approx([-3.5, 3.5])


COARSE = PAPER.changed(
    {"grid.spacing": 1, "grid.depth_spacing": 10, "grid.hold_profile": True, "coupling.enabled": False}
)


def test_points_beyond_the_block_are_undisturbed_even_behind_an_exchanger_on_its_side():
    on_side = np.array([(35.0, 0.0)])
    assert optimization.fdm_objective(COARSE, on_side, on_side) == pytest.approx(6**2)
    assert optimization.fdm_objective(COARSE, on_side, np.array([(38.0, 0.0)])) == 0


@pytest.mark.parametrize("side", [3, 4])
def test_the_search_that_uses_symmetry_takes_the_step_of_the_full_gradient(side):
    problem = COARSE.changed({"search.max_move": 4, "search.max_iterations": 1})
    start = np.round(problem.lattice(side, side))
    moved = optimization.fdm_iteration(problem, start)[0]
    assert np.abs(moved - start).max() == pytest.approx(4)
    assert np.abs(optimization.fdm_lattice_search(problem, side) - moved).max() <= 1


def test_the_search_by_finite_differences_ends_within_a_cell_of_the_optimum():
    found = optimization.fdm_lattice_search(COARSE.changed({"search.max_move": 4}))
    assert np.abs(found - optimization.descend(PAPER, PAPER.lattice()).positions).max() < 1


@pytest.mark.parametrize(
    "change", [{"domain.width": 60}, {"soil.right_diffusivity": 0.022}, {"search.points": 6}]
)
def test_the_search_by_finite_differences_refuses_a_problem_without_the_symmetry(change):
    with pytest.raises(InputError, match=r"square field|multiple of 4"):
        optimization.fdm_lattice_search(COARSE.changed(change))
