from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geostudy import InputError, fdm, mesh, profiles
from geostudy.problem import Problem

SMALL = Problem().changed({"domain.width": 12, "domain.breadth": 10, "time.days": 16, "time.steps": 20})


def manufactured(cells, steps, shape, wave):
    """The largest error for u = shape(x, y, z) wave(t) under div(α grad u), with α = 1 + x, on a box."""
    axes = np.linspace(0, 1.5, cells + 1), np.linspace(0, 2, cells + 1), np.linspace(0, 1, cells + 1)
    z, y, x = np.meshgrid(*axes, indexing="ij")
    values, divergence = shape(x, y, z)
    step, cell_centres = 0.05 / steps, (axes[2][1:] + axes[2][:-1]) / 2
    advance = fdm.stepper(np.array([1, 2, 1.5]) / cells, 1 + cell_centres, step, np.zeros(cells + 1))
    field, inner = values * wave(0)[0], (slice(1, -1),) * 3
    for number in range(steps):
        advance(field)
        size, rate = wave(number * step)
        field[inner] += step * (values * rate - divergence * size)[inner]
    return np.abs(field - values * wave(0.05)[0]).max()


def test_second_order_in_space():
    def sines(x, y, z):  # linear in time below, which Euler's method follows exactly
        rest = np.sin(np.pi * y / 2) * np.sin(np.pi * z / 1.5)
        values = np.sin(np.pi * x) * rest
        return values, np.pi * np.cos(np.pi * x) * rest - (1 + x) * np.pi**2 * (1 + 1 / 4 + 1 / 2.25) * values

    errors = [manufactured(cells, 400, sines, lambda t: (1 + t, 1)) for cells in (8, 16, 32)]
    assert np.log2(errors[:-1]) - np.log2(errors[1:]) == pytest.approx([2, 2], abs=0.05)


def test_first_order_in_time():
    def parabolas(x, y, z):  # central differences are exact for these
        a, b, c = x * (1 - x), y * (2 - y), z * (1.5 - z)
        return a * b * c, (1 - 2 * x) * b * c - 2 * (1 + x) * (b * c + a * c + a * b)

    def wave(t):
        return np.cos(30 * t), -30 * np.sin(30 * t)

    errors = [manufactured(6, steps, parabolas, wave) for steps in (40, 80, 160)]
    assert np.log2(errors[:-1]) - np.log2(errors[1:]) == pytest.approx([1, 1], abs=0.05)


def test_heat_is_conserved_across_a_jump_in_diffusivity():
    field = np.zeros((21, 21, 21))
    field[10, 10, 9] = 1
    advance = fdm.stepper((1, 1, 1), np.repeat([0.39, 0.022], 10), 0.4, np.zeros(21))
    for _ in range(8):
        advance(field)
    assert field.sum() == pytest.approx(1, abs=1e-13)
    assert field[..., :9].sum() > 5 * field[..., 11:].sum() > 0


def test_a_field_of_the_wrong_shape_is_refused():
    with pytest.raises(ValueError, match="5 depths"):
        fdm.stepper((1, 1, 1), np.ones(4), 0.1, np.zeros(5))(np.zeros((5, 5, 9)))


@given(st.floats(-6, 6), st.floats(-5, 5), st.sampled_from([0, 0.3, 0.5, 1.2]), st.sampled_from([None, 2]))
def test_temperatures_stay_between_inlet_and_soil(x, y, distance, nodes):
    problem = SMALL.changed({"coupling.distance": distance, "grid.exchanger_nodes": nodes})
    planes = fdm.solve(problem, [(x, y)], [5, 20, 33.3])
    assert 280 - 1e-9 <= planes.min() <= planes[-1, 1].min() < 285
    assert planes.max() <= 286 + 1e-9


def test_the_profile_drifts_as_in_closed_form_unless_held():
    problem = Problem().changed({"grid.spacing": 2.0})
    assert profiles.drift(problem, [20], 180) == pytest.approx([-0.0995], abs=2e-4)
    for hold, expected in ((False, -0.0995), (True, 0)):
        plane = fdm.solve(problem.changed({"grid.hold_profile": hold}), [(35, 35)], [20], [-1])[0, 0]
        assert plane[17, 17] - 286 == pytest.approx(expected, abs=1e-3)


def test_the_exchanger_covers_its_nodes_and_may_end_at_its_foot():
    problem = SMALL.changed(
        {"grid.exchanger_nodes": 2, "grid.sink_below_foot": False, "coupling.enabled": False}
    )
    above, below = fdm.solve(problem, [(1.3, -2.2)], [25, 35], [-1])[0]
    x, y, _ = mesh.axes(problem)
    rows, columns = np.nonzero(above == 280)
    assert len(rows) == 4
    assert [[x.nodes[columns].mean(), y.nodes[rows].mean()]] == fdm.snapped(problem, [(1.3, -2.2)]).tolist()
    assert below.min() > 285.99


def test_substeps_are_shorter_steps():
    one = fdm.solve(SMALL.changed({"grid.substeps": 2}), [(0, 0)], [20], [-1])
    assert one == pytest.approx(fdm.solve(SMALL.changed({"time.steps": 40}), [(0, 0)], [20], [-1]), abs=1e-10)


def test_an_unstable_step_is_refused():
    with pytest.raises(InputError, match="unstable"):
        fdm.solve(SMALL.changed({"time.steps": 19}), [(0, 0)], [20])


def test_threads_do_not_disturb_each_other():
    def run(x):
        return fdm.solve(SMALL, [(x, 0)], [20], [-1])

    with ThreadPoolExecutor(4) as pool:
        assert np.array_equal(list(pool.map(run, range(4))), [run(x) for x in range(4)])
