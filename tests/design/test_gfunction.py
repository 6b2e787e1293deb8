from dataclasses import replace

import judge
import numpy as np
import pygfunction as gt
import pytest
from fields import GROUND, irregular, lattice
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.special import exp1, j1, y1

from geostudy.design.case import Accuracy, Borehole
from geostudy.design.gfunction import g_function
from geostudy.design.ground import DAY, HOUR, YEAR, Ground
from geostudy.errors import InputError

SOIL = GROUND.layers[0]
BOREHOLE = Borehole(150.0, 4.0, 0.075)
DECADES = np.geomspace(10 * DAY, 100 * YEAR, 49)
ONE = [[0.0, 0.0]]
FINER = Accuracy(laplace_step=0.55, mesh_growth=0.4, shapes=12)


@pytest.mark.parametrize(
    "positions",
    [lattice(1, 1, 1), lattice(3, 2, 5), lattice(8, 1, 4), lattice(10, 10, 6), irregular(25), irregular(100)],
    ids=["1", "3x2", "8x1", "10x10", "irregular 25", "irregular 100"],
)
def test_uniform_wall_temperature_is_within_one_percent_of_pygfunction(positions):
    theirs = judge.g_function(
        SOIL, BOREHOLE, positions, DECADES, **judge.IN_GROUPS, **judge.graded(10, 0.005)
    )
    assert g_function(GROUND, BOREHOLE, positions, DECADES) == pytest.approx(theirs, rel=0.01)


@pytest.mark.parametrize(
    ("positions", "flow"),
    [(lattice(1, 1, 1), 0.25), (lattice(6, 4, 5), 0.25), (irregular(30), 0.6), (lattice(10, 10, 6), 0.3)],
)
def test_equal_inlet_temperature_is_within_one_percent_of_pygfunction(positions, flow):
    boreholes, heat = judge.field(BOREHOLE, positions).to_boreholes(), 4000.0
    legs = [(-0.04, 0.0), (0.04, 0.0)]
    pipes = [gt.pipes.SingleUTube(legs, 0.013, 0.016, one, 2.0, 1.5, 0.09) for one in boreholes]
    network = gt.networks.Network(boreholes, pipes)
    options = judge.IN_GROUPS | judge.graded(8, 0.02)
    theirs = gt.gfunction.gFunction(
        network, SOIL.diffusivity, DECADES, method=options.pop("method"), boundary_condition="MIFT",
        m_flow_network=flow * len(pipes), cp_f=heat, options=options,
    ).gFunc  # fmt: skip
    borehole = replace(BOREHOLE, resistance=float(pipes[0].effective_borehole_thermal_resistance(flow, heat)))
    assert g_function(GROUND, borehole, positions, DECADES, flow * heat) == pytest.approx(theirs, rel=0.01)


def test_a_long_borehole_is_the_infinite_line():
    fourier = np.geomspace(300, 1e5, 6)
    ours = g_function(GROUND, Borehole(5000.0, 50.0, 0.05), ONE, fourier * 0.05**2 / SOIL.diffusivity)
    assert ours == pytest.approx(exp1(1 / (4 * fourier)) / 2, rel=2e-3)


def infinite_cylinder(fourier):
    """The wall of Carslaw and Jaeger's cylinder with constant flux, as a g-function."""

    def integrand(log):
        beta = np.exp(log)
        return -np.expm1(-(beta**2) * fourier) / (beta**2 * (j1(beta) ** 2 + y1(beta) ** 2))

    return 4 / np.pi**2 * quad(integrand, -15, 18, limit=500)[0]


def test_a_long_hollow_borehole_is_the_infinite_cylinder():
    fourier = np.geomspace(1e-4, 1e3, 8)
    ours = g_function(
        GROUND, Borehole(5000.0, 50.0, 0.1, hollow=True), ONE, fourier * 0.01 / SOIL.diffusivity
    )
    assert ours == pytest.approx([infinite_cylinder(one) for one in fourier], rel=2e-3)


def test_a_filled_borehole_lies_between_line_and_cylinder_and_joins_both():
    fourier = np.geomspace(1e-3, 1e3, 7)
    ours = g_function(GROUND, Borehole(5000.0, 50.0, 0.1), ONE, fourier * 0.01 / SOIL.diffusivity)
    cylinder = np.array([infinite_cylinder(one) for one in fourier])
    assert np.all(ours < cylinder) and np.all(ours[:-1] > exp1(1 / (4 * fourier[:-1])) / 2)
    assert ours[-1] == pytest.approx(cylinder[-1], rel=2e-3)
    # At first the heat stays in the section, whose edge warms half as fast as its middle.
    assert ours[0] == pytest.approx(fourier[0], rel=0.02)


HARD = {
    "crowded, wide and slow": (Ground.uniform(0.5, 2.5e6), Borehole(100.0, 2.0, 0.2), lattice(10, 7, 2)),
    "energy piles": (GROUND, Borehole(25.0, 1.0, 0.6), lattice(5, 4, 3)),
    "hollow energy piles": (GROUND, Borehole(25.0, 1.0, 0.6, 0.05, hollow=True), lattice(5, 4, 3)),
    "touching": (GROUND, Borehole(50.0, 1.0, 0.25), lattice(3, 3, 0.5)),
    "single": (GROUND, BOREHOLE, ONE),
    "at the surface": (GROUND, Borehole(80.0, 0.0, 0.06, 0.1), lattice(3, 3, 5)),
}


@pytest.mark.parametrize("name", HARD)
def test_hard_cases_are_positive_rising_and_converged_from_one_second(name):
    times = np.geomspace(1.0, 100 * YEAR, 120)
    g = g_function(*HARD[name], times)
    assert g[0] > 0 and np.all(np.diff(g) > 0)
    assert g == pytest.approx(g_function(*HARD[name], times, accuracy=FINER), rel=5e-3)


def test_one_time_alone_agrees_with_the_whole_curve():
    times = np.array([1.0, HOUR, YEAR, 50 * YEAR])
    alone = [g_function(GROUND, BOREHOLE, lattice(3, 3, 5), [time])[0] for time in times]
    assert alone == pytest.approx(g_function(GROUND, BOREHOLE, lattice(3, 3, 5), times), rel=3e-3)


def test_more_shapes_bring_g_to_a_limit():
    values = [
        g_function(GROUND, BOREHOLE, irregular(40), [50 * YEAR], accuracy=Accuracy(shapes=n))[0]
        for n in (1, 2, 4, 16, 500)
    ]
    assert values[0] > 1.05 * values[4]  # one shape is a uniform heat rate
    assert values[1:3] == pytest.approx([values[4]] * 2, rel=1e-3)
    assert values[3] == pytest.approx(values[4], rel=1e-5)


@given(st.integers(0, 1000), st.floats(0, 6.3), st.floats(0.01, 5))
def test_moving_turning_reordering_and_scaling_change_nothing(seed, angle, scale):
    positions, times = irregular(6, seed=seed), DECADES[::12]
    turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
    moved = scale * positions[::-1] @ turn + [4.5e6, 3.3e6]
    scaled = Borehole(150.0 * scale, 4.0 * scale, 0.075 * scale)
    expected = g_function(GROUND, BOREHOLE, positions, times)
    assert g_function(GROUND, scaled, moved, times * scale**2) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("positions", "times", "message"),
    [
        ([[0, 0], [5, 0], [5.1, 0]], [1e6], "rows 2 and 3 overlap"),
        ([[0, np.nan]], [1e6], "finite"),
        (lattice(100, 51, 5), [1e6], "limit is 5,000"),
        (ONE, [0.0], "times must"),
    ],
)
def test_bad_input_is_refused(positions, times, message):
    with pytest.raises(InputError, match=message):
        g_function(GROUND, BOREHOLE, positions, times)
