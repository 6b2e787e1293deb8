"""Measured temperatures of the undisturbed ground."""

from collections.abc import Mapping
from typing import Any


def read_profile(
    source: Any, key: str, files: Mapping[str, bytes], notes: list[str]
) -> tuple[tuple[float, float], ...]:
    """Pairs of depth in m and temperature in °C, from the surface down."""
    return tuple(sorted(source))
