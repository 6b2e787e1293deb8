"""The geometry of tilted and unequal boreholes."""

import numpy as np
import pytest
from scipy.optimize import lsq_linear

from geostudy.design.case import Borehole, Case, Operation
from geostudy.design.ground import Ground
from geostudy.design.paths import Paths, closest_approach
from geostudy.errors import InputError


def test_azimuths_run_clockwise_from_north():
    paths = Paths(100, 30, [0, 90, 180, -90])
    toes = paths.toes(np.full((4, 2), 10.0), 2.0)
    assert toes[:, :2] == pytest.approx(np.array([[10, 60], [60, 10], [10, -40], [-40, 10]]))
    assert toes[:, 2] == pytest.approx(2 + 50 * 3**0.5)
    assert paths.orientation == pytest.approx(np.pi * np.array([0.5, 0, 1.5, 1]))


def test_a_level_cuts_only_the_boreholes_that_reach_it():
    cut = Paths([100, 20], 45, 90).at_depth(np.zeros((2, 2)), 2.0, 32.0)
    assert cut[0] == pytest.approx([30, 0]) and np.isnan(cut[1]).all()


def test_closest_approach_is_the_bounded_least_squares_solution():
    first, second = np.random.default_rng(0).normal(size=(2, 60, 2, 3))
    second[:15, 1] = second[:15, 0] + np.linspace(-2, 2.1, 15)[:, None] * (first[:15, 1] - first[:15, 0])
    for one, other, distance in zip(first, second, closest_approach(first, second)[0], strict=True):
        sides = np.column_stack([one[1] - one[0], other[0] - other[1]])
        best = lsq_linear(sides, other[0] - one[0], (0, 1), "bvls")
        assert distance == pytest.approx(np.linalg.norm(best.fun), abs=1e-7)


def test_another_length_scales_the_new_boreholes_and_spares_the_drilled():
    places = np.arange(10.0).reshape(5, 2)
    case = Case(
        Ground.uniform(2, 2e6),
        Borehole(100),
        Operation(1),
        places[2:],
        places[:2],
        paths=Paths([100, 60, np.nan]),
        drilled_paths=Paths([80, np.nan]),
    )
    assert case.with_length(50).layout_paths.length.tolist() == [80, 50, 50, 30, 50]
    assert (case.total_length, case.mean_length, case.plain) == (440, 88, False)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (([50, 0], 0, 0), "row 2: the length"),
        ((50, [0, 46], 0), "row 2: the tilt"),
        ((50, -1, 0), "row 1: the tilt"),
        ((50, 5, np.nan), "row 1: the azimuth"),
        (([50, 60], [1, 2, 3], 0), "as many"),
    ],
)
def test_impossible_paths_are_refused(given, cause):
    with pytest.raises(InputError, match=cause):
        Paths(*given)


def test_a_tilted_borehole_enters_the_ground_behind_its_head():
    paths = Paths(100, tilt=[0, 25, 30], azimuth=[0, 0, 90])
    heads = np.array([[3.0, 4.0], [1.0, 1.5], [0.0, 0.0]])
    entries = paths.entries(heads, buried_depth=6)
    assert entries[0].tolist() == [3, 4]
    assert entries[1:] == pytest.approx(np.array([[1, -1.2978], [-(12**0.5), 0]]), abs=1e-4)
