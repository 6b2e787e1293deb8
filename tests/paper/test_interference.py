"""Sources that feel each other, against their own wall condition, lone sources and the FDM."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import geostudy
from geostudy import InputError, Problem, comparison, green, inverse, objective, profiles
from geostudy.study.crowding import crowding
from geostudy.study.measures import cooling_sums, reconciled
from geostudy.study.searches import Outcome

TOGETHER = {"green.interference": True}
SMALL = Problem().changed({"time.steps": 40, "time.days": 60, "green.modes": 15})
SIDES = np.array([[1, 0], [-1, 0], [0, 1], [0, -1]])
schemes = st.sampled_from(["printed", "exact"])
second_soils = st.sampled_from([None, 0.02])


def variant(scheme, coupled, right):
    changes = {"green.scheme": scheme, "coupling.enabled": coupled, "soil.right_diffusivity": right}
    return SMALL.changed(changes)


@given(schemes, st.booleans(), second_soils, st.integers(0, 99))
def test_all_sources_together_give_each_exchanger_its_wall_temperature(scheme, coupled, right, seed):
    problem = variant(scheme, coupled, right).changed(TOGETHER)
    layout = np.array([(-2, 0), (1, 1), (2, -1.5)]) + np.random.default_rng(seed).uniform(-0.5, 0.5, (3, 2))
    sources, z = inverse.sources(problem, positions=layout), profiles.mode_depths(problem)[1:-1]
    base = green.background(problem, sources[0], z)[1:]
    for source, centre in zip(sources, layout, strict=True):
        points = centre + 0.125 * (scheme == "exact") * SIDES
        wall = np.mean([green.on_grid(problem, sources, layout, *one, z)[1:, :, 0, 0] for one in points], 0)
        assert wall - base == pytest.approx(source.wall[:, 1:-1] - profiles.undisturbed(problem, z), abs=1e-7)


@given(schemes, st.booleans(), second_soils)
def test_far_apart_they_are_the_lone_sources(scheme, coupled, right):
    lone = variant(scheme, coupled, right)
    problem = lone.changed(TOGETHER)
    layout = [(-30, 0), (0.05, 0), (30, 0)]  # the second straddles the soils
    points = [(-29, 0, 20), (1, 0.5, 10), (30, 2, 20)]
    expected = green.at_points(lone, inverse.sources(lone), layout, points)
    found = green.at_points(problem, inverse.sources(problem, positions=layout), layout, points)
    assert found == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("coupled", [False, True])
def test_on_equal_terms_a_crowded_field_is_within_two_percent_of_the_fdm(coupled):
    paper = Problem().changed({"coupling.enabled": coupled, "domain.width": 20, "domain.breadth": 20})
    *_, equal = reconciled(paper, margin=8).values()
    layout = equal.lattice(4, 4, spacing=3)
    run = comparison.compare(equal.changed(TOGETHER), layout)
    lone = comparison.compare(equal, layout, ["green"])
    assert run["disturbance_error"][-1] < 0.02
    assert comparison.disturbance_error(lone["green"], run["fdm"], run["undisturbed"][0]) > 0.2
    assert run["outlet_green"][-1] - 280 == pytest.approx(run["outlet_fdm"][-1] - 280, rel=0.02)


def test_the_error_follows_alpha_t_over_d_squared_whatever_the_soil_and_the_season():
    problem = SMALL.changed({"coupling.enabled": False, "green.modes": 39, "grid.depth_spacing": 2})
    slow = crowding(problem, 6, 20)
    fast = crowding(problem.changed({"soil.diffusivity": 0.4, "time.days": 15}), 6, 20)
    assert (slow.fourier, fast.fourier) == pytest.approx((1, 1)) and fast.spacing > 1.4 * slow.spacing
    assert fast.lone == pytest.approx(slow.lone, rel=0.02)
    assert max(slow.together, fast.together) < 0.02 < 0.5 < slow.lone


def test_the_cooling_of_a_crowded_field_is_less_if_its_sources_feel_each_other():
    layout = SMALL.lattice(2, 2, spacing=1.5)
    assert cooling_sums(SMALL.changed(TOGETHER), layout, 20)[1] < 0.9 * cooling_sums(SMALL, layout, 20)[1]


def test_parting_gains_heat_in_either_season_and_a_field_past_the_limit_is_not_judged():
    path = np.array([[(-0.5, 0), (0.5, 0)], [(-9, 0), (9, 0)]])
    for inlet in (280, 300):
        gains = Outcome.of(SMALL.changed({"search.days": 60, "pipe.inlet_temperature": inlet}), path).gains
        assert gains.soil_heat > 0.05 and gains.fluid_heat > 0
    refused = Outcome.of(Problem(), np.array([Problem().lattice(15, 15)]))
    assert "at most 200" in refused.refusal and np.isnan(refused.gains).all()


def test_sources_of_another_layout_are_refused():
    problem, layout = SMALL.changed(TOGETHER), [(0, 0), (3, 0)]
    for sources, used in (
        (inverse.sources(problem), layout),
        (inverse.sources(problem, positions=layout), [(0, 0), (4, 0)]),
        (inverse.sources(problem, positions=layout), layout[:1]),
    ):
        with pytest.raises(InputError, match="sources of this very layout"):
            green.at_points(problem, sources, used, [(1, 1, 20)])


@pytest.mark.parametrize(("steps", "side", "most"), [(225, 15, 200), (5000, 3, 5)])
def test_a_field_past_the_limit_is_refused_before_any_work(steps, side, most):
    problem = Problem().changed(TOGETHER | {"time.steps": steps})
    with pytest.raises(InputError, match=f"green.interference: takes at most {most} exchangers"):
        inverse.sources(problem, lambda *_: pytest.fail("it started"), problem.lattice(side, side))


def test_far_apart_a_layout_is_judged_as_the_search_and_the_lone_exchanger_have_it():
    problem = SMALL.changed({"search.days": 45, "search.rule": "ring", "search.radius": 2})
    layout = np.array([(-20.0, 0), (20, 0)])
    found, (lone,) = objective.judged(problem, layout), inverse.sources(problem)
    assert found.objective == pytest.approx(objective.Objective(problem)(layout)[0], rel=1e-4)
    watts = 1041.1 * 3691.5 * np.pi * 0.016**2 * 0.42 * (lone.outlet - 280).mean()
    assert found.fluid_heat == pytest.approx(2 * watts * 60 * 24 / 1000)


def test_the_heat_that_the_sources_take_is_missing_from_the_soil():
    """In six days hardly any heat enters through the surface or the floor."""
    changes = {"time.days": 6, "search.days": 6, "green.scheme": "exact", "coupling.enabled": False}
    problem, layout = SMALL.changed(TOGETHER | changes), [(-0.5, 0), (0.5, 0)]
    sources, x, z = inverse.sources(problem, positions=layout), np.arange(-5, 5, 0.05), np.arange(0.5, 40)
    soil = green.on_grid(problem, sources, layout, x, x, z, [-1])[0]
    missing = (green.background(problem, sources[0], z)[-1, :, None, None] - soil).sum() * 0.05**2
    assert objective.judged(problem, layout).soil_heat == pytest.approx(missing, rel=0.005)


def test_a_crowded_scenario_is_pointed_to_the_key_which_then_judges_its_search():
    crowded = {"layout.spacing": 1.5, "solver": "green", "coupling.enabled": False, "green.modes": 20}
    crowded |= {
        "time.steps": 45,
        "search.rule": "neighbour",
        "search.max_move": 1,
        "search.max_iterations": 3,
    }
    scenario = geostudy.load_scenario("paper-lattice", crowded)
    assert "green.interference" in geostudy.simulate(scenario, figures=False).summary["warnings"][0]
    found = geostudy.optimize(scenario.changed(TOGETHER), figures=False).summary
    together = found["together"]
    assert not found["warnings"] and together["gain_in_heat"] > 0.1
    assert together["objective_final"] < together["objective_initial"] < found["objective_initial"]
