import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import toeplitz

from geostudy import bessel, green, inverse, profiles
from geostudy.problem import Problem

FIXED = Problem().changed({"coupling.enabled": False})


def cooling(problem, distances):
    (source,), points = inverse.sources(problem), [(x, 0, 20) for x in distances]
    return (
        green.at_points(problem, [source], [(0, 0)], points)[-1] - green.background(problem, source, [20])[-1]
    )


def test_reference_values():
    expected = [-3.811, -2.676, -1.578, -0.615, -0.0726]
    assert cooling(FIXED, [0.5, 1, 2, 4, 8]) == pytest.approx(expected, rel=7e-4)


@given(st.sampled_from(["printed", "exact"]), st.booleans(), st.floats(0.02, 0.4), st.integers(1, 60))
def test_the_source_fed_back_gives_the_wall_temperature(scheme, coupled, diffusivity, steps):
    changes = {"green.scheme": scheme, "coupling.enabled": coupled, "soil.diffusivity": diffusivity}
    problem = Problem().changed(changes | {"time.steps": steps, "time.days": 0.8 * steps, "green.modes": 19})
    (source,), z = inverse.sources(problem), profiles.mode_depths(problem)[1:-1]
    wall = green.on_grid(problem, [source], [(0, 0)], 0.125 * (scheme == "exact"), 0, z)[1:, :, 0, 0]
    surplus = source.wall[:, 1:-1] - profiles.undisturbed(problem, z)
    assert wall - green.background(problem, source, z)[1:] == pytest.approx(surplus, abs=1e-8)


def test_the_soil_source_holds_the_profile_although_the_start_would_linger_for_years():
    z = np.linspace(0, 40, 81)
    held = green.background(FIXED, inverse.sources(FIXED)[0], z)
    assert np.abs(held - profiles.undisturbed(FIXED, z)).max() < 0.03  # what 79 modes leave of the kink
    assert np.abs(held[1:] - held[-1]).max() < 1e-9
    # The paper calls the start negligible after five days; its slowest mode has hardly changed by then.
    assert green.decay(FIXED, 0.05, [5, 3242])[:, 0] == pytest.approx([0.9985, 1 / np.e], rel=1e-3)


def test_forward_substitution_and_conditioning_match_dense_algebra():
    kernel = inverse.exchanger_kernel(FIXED, 0.05)
    target = np.random.default_rng(1).normal(size=kernel.shape)
    for mode in (0, 40):
        matrix = np.tril(toeplitz(kernel[:, mode]))
        assert matrix @ inverse.solve_volterra(kernel, target)[:, mode] == pytest.approx(target[:, mode])
        assert inverse.condition_numbers(kernel)[mode] == pytest.approx(np.linalg.cond(matrix, 1))


@pytest.mark.parametrize(("steps", "percent"), [(90, 12.9), (225, 1.2), (450, -4.8), (1800, -9.4)])
def test_only_the_exact_scheme_is_independent_of_the_step(steps, percent):
    truth = bessel.disturbance(FIXED, [1], [20])[-1, 0, 0]
    for scheme, expected in (("printed", percent), ("exact", 1.3)):
        found = cooling(FIXED.changed({"time.steps": steps, "green.scheme": scheme}), [1])[0]
        assert 100 * (found / truth - 1) == pytest.approx(expected, abs=0.1)
