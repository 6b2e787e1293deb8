"""Block matrices of which only the lower triangle counts, against NumPy's plain ways."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geostudy.design._solver.symmetric import put_blocks, solve_lower

SIZES = st.integers(1, 4)


@given(SIZES, SIZES, SIZES, SIZES)
def test_blocks_land_in_their_places_within_a_larger_matrix(nodes, count, height, width):
    rows, columns = np.tril_indices(count)
    blocks = np.random.default_rng(0).normal(size=(len(rows), nodes, height, width))
    ours, plain = np.zeros((2, nodes, 3 + count * height, 2 + count * width))
    put_blocks(ours[:, 3:, 1:-1], rows, columns, blocks)
    for row, column, block in zip(3 + height * rows, 1 + width * columns, blocks, strict=True):
        plain[:, row : row + height, column : column + width] = block
    assert np.array_equal(ours, plain)


@pytest.mark.parametrize("last", [5.0, -5.0], ids=["definite", "indefinite"])
def test_the_upper_triangle_is_ignored_and_the_matrix_kept(last):
    random = np.random.default_rng(1)
    turn = np.linalg.qr(random.normal(size=(5, 5)))[0]
    right = random.normal(size=(5, 2))
    matrix = (turn * [1.0, 2.0, 3.0, 4.0, last]) @ turn.T
    given = np.tril(matrix) + np.triu(random.normal(size=(5, 5)), 1)
    before = given.copy()
    assert matrix @ solve_lower(given, right) == pytest.approx(right)
    assert np.array_equal(given, before)
