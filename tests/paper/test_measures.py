import numpy as np
import pytest
from scipy.special import erf

from geostudy import InputError, comparison, green, inverse, mesh
from geostudy.figures.published import temperature_maps
from geostudy.objective import Objective, tables
from geostudy.problem import Problem
from geostudy.study import measures, theorems, verdicts

PAPER = Problem()
FIXED = PAPER.changed({"coupling.enabled": False})
SMALL = FIXED.changed({"domain.width": 24, "domain.breadth": 24, "time.days": 60, "time.steps": 75})


def test_one_node_tends_to_a_thin_cylinder():
    gaps = []
    for spacing in (1, 0.5, 0.25):
        node = {"grid.spacing": spacing, "grid.exchanger_nodes": 1, "grid.depth_spacing": 2.5}
        grid = mesh.stabilised(SMALL.changed({**node, "time.steps": round(75 / (2 * spacing) ** 2)}))
        thin = SMALL.changed({"exchanger.side": 2 * measures.NODE_RADIUS * spacing})
        found = measures.lone_disturbance(grid, [2], 20, "fdm")[0]
        gaps.append(abs(found / measures.lone_disturbance(thin, [2], 20, "bessel")[0] - 1))
    assert gaps[0] > 3 * gaps[1] > 9 * gaps[2]


def test_the_schemes_errors_are_the_leading_terms_of_their_series():
    assert measures.scheme_errors(PAPER, 32, 400)[0] == pytest.approx((np.pi / 32) ** 2 / 12, rel=0.01)
    assert measures.scheme_errors(PAPER, 16, 200)[1] == pytest.approx(1 / 400, rel=0.01)


def test_noise_grows_only_beyond_the_stable_step():
    limit = mesh.stable_step(PAPER)
    assert np.all(np.diff(measures.noise_growth(PAPER, limit)) < 0)
    assert measures.noise_growth(PAPER, 1.08 * limit)[-1] > 100


def test_the_fewest_stable_substeps():
    fast = PAPER.changed({"soil.diffusivity": 0.39})
    assert [mesh.stabilised(one).grid.substeps for one in (PAPER, fast)] == [1, 8]


def test_a_pulse_loses_heat_as_in_a_half_space():
    assert measures.remaining_heat(PAPER, 5, 180) == pytest.approx(erf(5 / 6), rel=1e-6)


def test_the_source_supplies_what_a_cylinder_draws():
    exact = FIXED.changed({"green.scheme": "exact"})
    drawn = measures.source_strength(exact, inverse.sources(exact)[0].exchanger[-1], [20])[0] * 0.25**2
    log = np.log(4 * 0.05 * 180 / 0.125**2) - 2 * np.euler_gamma  # the late-time series of Jaeger
    assert drawn == pytest.approx(-6 * 4 * np.pi * 0.05 * (1 / log - np.euler_gamma / log**2), rel=0.02)


def test_noise_on_the_wall_returns_on_the_axis_and_fades_away_from_it():
    axis, far = (measures.noise_response(FIXED, 0.1, 20, distance)[1].std() for distance in (0, 1))
    assert axis == pytest.approx(0.1, rel=0.15)
    assert far < axis / 10


def test_heat_flows_are_the_fluids_warming_and_the_sources_integral():
    fluid, above, below = measures.heat_flows(PAPER)
    (source,), z = inverse.sources(PAPER), np.linspace(0, 40, 4001)
    drawn = -measures.source_strength(PAPER, source.exchanger[-1], z) * 0.25**2 / 86400
    assert fluid == pytest.approx(0.35167 * 3691.5 * (source.outlet[-1] - 280), rel=1e-4)
    assert (above, below) == pytest.approx(
        [np.trapezoid(one, dx=0.01) for one in (drawn[:2501], drawn[2500:])], rel=1e-4
    )


def test_interference_is_a_cylinders_cooling_over_that_of_its_wall():
    share = -measures.lone_disturbance(FIXED, [3], 20, "bessel")[0] / 6
    assert measures.interference(FIXED, [(0, 0), (3, 0)], 20) == pytest.approx(share, rel=0.015)
    assert measures.interference(FIXED, [(5, 5)], 20) == pytest.approx(0, abs=1e-12)


def test_an_edge_exchanger_has_half_its_cooling_outside_the_field():
    inside, total = measures.cooling_sums(SMALL, [(12, 0)], 20)
    assert inside == pytest.approx(total / 2, rel=1e-4)
    assert measures.cooling_sums(SMALL, [(0, 0)], 20) == pytest.approx([total, total], rel=1e-4)


def test_the_solvers_agree_once_they_solve_the_same_problem():
    steps = measures.reconciled(SMALL, margin=8).values()
    runs = [comparison.compare(one, [(-12, 0), (3, 3)]) for one in steps]
    errors = [run["disturbance_error"][-1] for run in runs]
    assert errors[0] > errors[1] > errors[2] > 0.05 > 0.025 > errors[3]
    cooling, by_fdm, gap = measures.plane_sums(runs[2])
    assert gap / cooling == pytest.approx(errors[2], rel=0.01)
    assert cooling == pytest.approx(measures.cooling_sums(SMALL, [(-12, 0), (3, 3)], 20)[1], rel=0.01)
    assert by_fdm == pytest.approx(cooling - gap, rel=0.01)  # a thin exchanger cools less everywhere
    assert measures.gap_between(runs[3]) < measures.gap_between(runs[0]) / 3


def test_on_equal_terms_the_coupled_solvers_draw_the_same_heat_on_a_coarse_grid():
    """Either a reading within the first cell or a long first step would make the FDM draw a tenth more."""
    coarse = {"grid.spacing": 1, "grid.depth_spacing": 1, "domain.width": 24, "domain.breadth": 24}
    problem = Problem().changed(coarse | {"time.days": 24, "time.steps": 30, "pipe.inlet_temperature": 300})
    *_, equal = measures.reconciled(problem, margin=0).values()
    by_green, by_fdm, _ = measures.plane_sums(comparison.compare(equal, [(0, 0)]))
    assert by_fdm == pytest.approx(by_green, rel=0.05)


def test_the_gradient_check_sees_the_error_of_a_long_difference():
    layout = [(0, 0), (4, 1), (-2, 5)]
    assert measures.gradient_error(PAPER, layout) < 1e-6 < 1e-3 < measures.gradient_error(PAPER, layout, 1)


def test_what_is_said_of_a_layout():
    path = np.array([[(32, 4), (30, -8)], [(35, 8), (35, -8)]], float)
    assert measures.moves(path).tolist() == [5, 5]
    assert measures.closest_pair(path[1]) == 16
    assert measures.on_boundary(PAPER, path.reshape(-1, 2)).tolist() == [False, False, True, True]
    assert [measures.is_symmetric(path[1], mirrors) for mirrors in ("x", "y", "xy")] == [False, True, False]


@pytest.mark.parametrize(
    "call",
    [
        lambda: measures.lone_disturbance(PAPER, [1], 20, "fem"),
        lambda: measures.noise_response(PAPER, -1, 20, 1),
        lambda: measures.seconds(print, repeats=0),
    ],
)
def test_bad_arguments_are_refused(call):
    with pytest.raises(InputError):
        call()


def test_each_rule_gives_all_three_verdicts():
    expected = ["reproduced", "partly", "not reproduced"]
    assert [verdicts.by_size(1, found) for found in (0.5, 0.49, 0.09)] == expected
    assert [verdicts.by_size(1, found) for found in (2, 10, np.nan)] == expected
    assert [verdicts.by_digits(285.9, found, 0.1) for found in (285.86, 286.0, 285.7)] == expected
    assert [verdicts.by_bound(1, found) for found in (1, 2, 2.1)] == expected
    assert [verdicts.by_conditions(*holds) for holds in ([1, 1], [0, 1], [0, 0])] == expected


def test_a_conclusion_is_judged_in_the_papers_case_first():
    found = [[verdicts.on_conclusion(own, other) for other in (True, False)] for own in (True, False, None)]
    assert found == [["holds", "holds within limits"], ["refuted"] * 2, ["undecided"] * 2]


@pytest.mark.parametrize("age", [20, 180, 20_000])
def test_the_product_of_theorem_2_is_the_sum_of_images_and_solves_the_heat_equation(age):
    expected = theorems.by_images(PAPER, [0, 1, 3], 3, 5, age)
    assert green.kernel(PAPER, [0, 1, 3], 3, 5, age) == pytest.approx(expected, rel=1e-9)
    coarse, fine = (theorems.residual(PAPER, 4, 5, age, step) for step in (0.02, 0.01))
    assert coarse / fine == pytest.approx(4, rel=0.02)


def test_finite_differences_converge_to_the_formula_of_theorem_1():
    from_start, from_source = theorems.by_formula(PAPER)
    area = theorems.WIDTH**2 + 4 * theorems.SPREAD  # a Gaussian stays one, and so does its image
    expected = (theorems.WIDTH**2 / area) ** 1.5 * (1 - np.exp(-4 * theorems.DEPTH**2 / area))
    assert from_start == pytest.approx(expected, rel=1e-8)
    coarse, fine = (theorems.by_differences(PAPER, spacing) - from_start - from_source for spacing in (2, 1))
    assert coarse / fine == pytest.approx(4, rel=0.1)


@pytest.mark.parametrize(("side", "offset"), [(4, 0), (5, 7)])
def test_the_midway_point_lies_between_four_exchangers(side, offset):
    nodes = mesh.axes(PAPER)[0].nodes
    run = {"x": nodes, "y": nodes, "solved_positions": np.array(PAPER.lattice(side, side, 14))}
    row, column, clearance = measures.midway(run)
    assert (abs(nodes[row]), abs(nodes[column])) == (offset, offset)
    assert clearance == pytest.approx(7 * np.sqrt(2))


@pytest.mark.parametrize(("inlet", "word"), [(280, "cooling"), (300, "warming")])
def test_the_effect_has_the_sign_of_the_disturbance(inlet, word):
    problem = SMALL.changed({"pipe.inlet_temperature": inlet})
    assert measures.effect(problem, 20) == (-np.sign(measures.lone_disturbance(problem, [1], 20)[0]), word)


@pytest.mark.parametrize("sign", [-1, 1])
def test_a_map_gives_a_slight_disturbance_the_same_colours_in_either_season(sign):
    plane = np.full((5, 5), 286.0)
    plane[2, 2] += 10 * sign
    scale = temperature_maps(np.arange(5), np.arange(5), {"Soil": plane}).axes[0].images[0].norm
    assert abs(scale(286.0 + sign) - scale(286.0)) == pytest.approx(1 - 0.9**3)


def test_searches_share_their_tables_unless_the_depth_differs_or_they_are_timed():
    layout = np.array([(0.0, 0), (9, 0)])
    tables.cache_clear()
    changes = {}, {"search.max_move": 0.5}, {"search.depth": 5}
    first, same, shallow = (Objective(PAPER.changed(one))(layout)[0] for one in changes)
    assert first == same != shallow and tables.cache_info().misses == 2
    measures.seconds(Objective, PAPER, repeats=1)
    assert tables.cache_info().hits == 0
