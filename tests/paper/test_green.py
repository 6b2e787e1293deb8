import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import erf

from geostudy import green, inverse, profiles
from geostudy.problem import Problem

PAPER = Problem()


def test_the_kernel_is_the_free_space_one_with_its_mirror_image():
    distance, age = np.array([0.0, 1.0, 3.0]), 30.0
    reach = 4 * 0.05 * age

    def free(height):
        return np.exp(-(distance**2 + height**2) / reach) / (np.pi * reach) ** 1.5

    assert green.kernel(PAPER, distance, 2, 3, age) == pytest.approx(free(1) - free(5), rel=1e-10)


def test_phi_is_the_kernel_integrated_across_the_exchanger():
    integral = quad(lambda xi: np.exp(-((0.7 - xi) ** 2) / 0.6) / np.sqrt(0.6 * np.pi), -0.125, 0.125)[0]
    assert green.phi(PAPER, 0.05, 0.7, 3.0) == pytest.approx(integral * np.sqrt(2 / 40), rel=1e-12)


def test_the_printed_derivative_has_the_wrong_sign():
    slope = (green.phi(PAPER, 0.05, 0.7 - 1e-5, 3.0) - green.phi(PAPER, 0.05, 0.7 + 1e-5, 3.0)) / 2e-5
    assert green.phi_derivative(PAPER, 0.05, 0.7, 3.0) == pytest.approx(slope, rel=1e-8)
    assert green.phi_derivative(PAPER, 0.05, 0.7, 3.0, printed=True) == pytest.approx(-slope, rel=1e-8)


@pytest.mark.parametrize(("diffusivity", "steps"), [(0.05, 225), (0.39, 40), (0.022, 1000), (0.05, 3)])
def test_the_fast_sum_equals_the_papers_sum_term_by_term(diffusivity, steps):
    problem = PAPER.changed({"soil.diffusivity": diffusivity, "time.steps": steps, "green.modes": 39})
    (source,), positions = inverse.sources(problem), np.array([(0.0, 0.0), (4.0, -3.0)])
    step, rates = 180 / steps, np.arange(1, 40) * np.pi / 40
    ages = (np.arange(steps)[::-1] + 0.5) * step
    reach = 2 * np.sqrt(diffusivity * ages)
    for point in [(0.0, 0.0, 20.0), (1.0, 2.0, 7.3), (9.0, -1.0, 31.0)]:
        offsets = (point[:2] - positions)[:, :, None]
        spread = ((erf((0.125 + offsets) / reach) + erf((0.125 - offsets) / reach)).prod(1) / 80).sum(0)
        terms = spread[:, None] * source.exchanger + (erf(35 / reach) ** 2 / 20)[:, None] * source.soil
        modes = step * (np.exp(-diffusivity * np.outer(ages, rates**2)) * terms).sum(axis=0)
        expected = modes @ np.sin(rates * point[2]) + 280 + 6 * point[2] / 40
        assert green.at_points(problem, [source], positions, point)[-1, 0] == pytest.approx(
            expected, abs=1e-8
        )


@pytest.mark.parametrize("steps", [1, 2, 225])
def test_the_exact_weights_integrate_the_kernel(steps):
    problem = PAPER.changed({"green.scheme": "exact", "time.steps": steps})
    weights, step = inverse.exchanger_kernel(problem, 0.05), problem.time.step

    def integrand(age):
        spread = green.phi(problem, 0.05, 0.125, age) * green.phi(problem, 0.05, 0.0, age)
        return spread * np.exp(-0.05 * (3 * np.pi / 40) ** 2 * age)

    for lag in {0, steps // 2, steps - 1}:
        assert weights[lag, 2] == pytest.approx(quad(integrand, lag * step, (lag + 1) * step)[0], rel=1e-6)


def test_planes_sections_and_points_agree_in_two_soils():
    problem = PAPER.changed({"soil.right_diffusivity": 0.022, "time.steps": 45})
    sources, positions = inverse.sources(problem), [(-3, 1), (0.05, 4), (5, -2)]
    x, y, z = np.array([-4.0, 0.0, 6.0]), np.array([-1.0, 3.0]), np.linspace(1, 39, 40)
    block = green.on_grid(problem, sources, positions, x, y, z)
    points = np.stack(np.meshgrid(z, y, x, indexing="ij")[::-1], axis=-1).reshape(-1, 3)
    assert green.at_points(problem, sources, positions, points) == pytest.approx(
        block.reshape(46, -1), abs=1e-10
    )
    section = green.on_grid(problem, sources, positions, x, 3.0, z, [0, -1])
    assert section[1, :, 0] == pytest.approx(block[-1, :, 1], abs=1e-10)
    assert section[0, :, 0, 0] == pytest.approx(profiles.undisturbed(problem, z))


def test_an_exchanger_takes_the_soil_it_stands_in():
    def around(changes, x):
        problem = PAPER.changed(changes)
        return green.at_points(problem, inverse.sources(problem), [(x, 0)], (x, 3, 20))

    two = {"soil.diffusivity": 0.39, "soil.right_diffusivity": 0.022}
    assert around(two, -1) == pytest.approx(around({"soil.diffusivity": 0.39}, -1), abs=1e-9)
    assert around(two, 1) == pytest.approx(around({"soil.diffusivity": 0.022}, 1), abs=1e-9)
