import numpy as np
import pytest
from scipy.special import k0

from geostudy import bessel, profiles
from geostudy.problem import Problem

PAPER = Problem()


def test_reference_values():
    found = bessel.disturbance(PAPER, [0.5, 1, 2, 4, 8], [20])[-1, 0]
    assert found == pytest.approx([-3.760, -2.645, -1.560, -0.608, -0.0717], rel=5e-4)


@pytest.mark.parametrize("steps", [1, 225, 5000])
def test_the_wall_has_its_temperature_at_every_step(steps):
    problem, z = PAPER.changed({"time.steps": steps}), [5, 20, 30]
    wall = bessel.disturbance(problem, [0.125], z)[:, :, 0]
    assert np.abs(wall - profiles.fixed_wall(problem, z) + profiles.undisturbed(problem, z)).max() < 1e-6


def test_one_mode_reaches_its_steady_state():
    problem = PAPER.changed({"green.modes": 1, "time.days": 1e5})
    radii = np.array([0.125, 1, 10])
    steady = -6 * k0(radii * np.pi / 40) / k0(0.125 * np.pi / 40)
    assert bessel.disturbance(problem, radii, [20])[-1, 0] == pytest.approx(steady, abs=1e-6)


def test_the_printed_formula_agrees_far_away_and_fails_at_the_wall():
    radii = [0.125, 0.5, 2, 4]
    printed, true = (
        route(PAPER, radii, [20])[-1, 0] for route in (bessel.printed_disturbance, bessel.disturbance)
    )
    assert printed[2:] == pytest.approx(true[2:], rel=1e-4)
    assert printed[1] / true[1] == pytest.approx(1.056, abs=0.002)
    assert (printed[0], true[0]) == pytest.approx((0, -6), abs=1e-6)


def test_planes_follow_the_radial_solution():
    x = np.array([1.0, 1.3, 4.0, 9.0])
    planes = np.array(list(bessel.march(PAPER, (1, 2), x, np.array([2.0]), [20])))
    assert planes[:, :, 0] - 286 == pytest.approx(bessel.disturbance(PAPER, x - 1, [20]), abs=1e-5)
