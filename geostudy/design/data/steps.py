"""Lengths as multiples of a step."""

import numpy as np
from numpy.typing import ArrayLike

from geostudy.arrays import Array

DIGITS = 8  # to which lengths and their quotients are rounded, so that 0.3 is a multiple of 0.1


def rounded_up(lengths: ArrayLike, step: float) -> Array:
    """The least multiples of `step` that are no shorter than `lengths`."""
    return np.round(step * np.ceil(np.round(np.divide(lengths, step), DIGITS)), DIGITS)


def rounded_down(lengths: ArrayLike, step: float) -> Array:
    """The greatest multiples of `step` that are no longer than `lengths`."""
    return -rounded_up(np.negative(lengths), step) + 0.0
