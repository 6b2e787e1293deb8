"""Sources that feel each other, against their own wall condition, lone sources and the FDM."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geostudy import InputError, Problem, comparison, green, inverse, profiles
from geostudy.study.measures import reconciled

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
