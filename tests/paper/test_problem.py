import re

import pytest

from geostudy import InputError, mesh
from geostudy.problem import Problem

PAPER = Problem()


def test_the_lattice_has_14_metres_and_five_columns_straddle_the_interface():
    assert sorted({x for x, _ in PAPER.lattice()}) == [-21, -7, 7, 21]
    assert sum(x == 0 for x, _ in PAPER.lattice(5, 6)) == 6


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("soil.diffusivity", -1),
        ("soil.diffusivity", float("nan")),
        ("soil.difusivity", 1),
        ("domain.width", float("inf")),
        ("exchanger.length", 40),
        ("time.steps", 5001),
        ("green.modes", 0),
        ("green.scheme", "exakt"),
        ("pipe.velocity", 1000),
        ("pipe.viscosity", 1.0),
        ("search.fraction", 0.6),
    ],
)
def test_bad_values_are_refused_under_their_key(key, value):
    with pytest.raises(InputError) as caught:
        PAPER.changed({key: value})
    assert caught.value.key == key


@pytest.mark.parametrize(
    ("positions", "words"),
    [
        ([], "1 to 500"),
        ([(36, 0)], "outside"),
        ([(float("nan"), 0)], "outside"),
        ([(0, 0), (0.2, 0)], "overlap"),
    ],
)
def test_bad_layouts_are_refused(positions, words):
    with pytest.raises(InputError, match=words):
        PAPER.check_layout(positions)


@pytest.mark.parametrize(
    ("spacing", "cells", "covered"), [(1, 70, 1), (0.5, 140, 1), (0.3, 280, 2), (0.2, 280, 2)]
)
def test_the_grid_adapts_to_the_exchanger(spacing, cells, covered):
    x, _, z = mesh.axes(PAPER.changed({"grid.spacing": spacing}))
    assert (x.cells, x.covered, z.cells) == (cells, covered, 80)


def test_five_points_must_lie_between_exchangers():
    mesh.check_fdm(PAPER, [(0, 0), (3, 0)])
    with pytest.raises(InputError, match="five grid points"):
        mesh.check_fdm(PAPER, [(0, 0), (2.5, 2.5)])


def test_rock_salt_needs_a_tenth_of_a_day():
    assert mesh.stable_step(PAPER.changed({"soil.diffusivity": 0.39})) == pytest.approx(0.5**2 / 6 / 0.39)


@pytest.mark.parametrize(
    ("changes", "key", "pattern"),
    [
        ({"soil.diffusivity": 0.39}, "grid.substeps", r"substeps to (\d+)"),
        ({"soil.diffusivity": 0.39}, "time.steps", r"time.steps to (\d+)"),
        ({"grid.spacing": 0.001}, "grid.spacing", r"([\d.]+) m would do"),
        ({"grid.depth_spacing": 0.001}, "grid.depth_spacing", r"([\d.]+) m would do"),
        ({"pipe.velocity": 100.0}, "pipe.velocity", r"use ([\d.e+]+) to"),
    ],
)
def test_the_value_that_a_refusal_offers_would_do(changes, key, pattern):
    changes = changes | ({"soil.diffusivity": 1e-4} if "spacing" in key else {})
    with pytest.raises(InputError) as caught:
        mesh.check_fdm(PAPER.changed(changes), [])
    offered = float(re.search(pattern, str(caught.value))[1])
    mesh.check_fdm(PAPER.changed(changes | {key: offered}), [])
