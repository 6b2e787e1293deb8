"""Plots and no-go zones: rings in, valid polygons out."""

from collections.abc import Mapping
from typing import Any

import shapely

from geostudy.arrays import Array
from geostudy.design.case import Plot
from geostudy.files.design_settings import PlotSettings
from geostudy.files.points import Points, read_points


def read_area(source: Any, key: str, files: Mapping[str, bytes], notes: list[str]) -> list[list[Points]]:
    """The polygons of a ring or a file, each as its outline followed by its holes."""
    return [[read_points(source, key, files, notes)]]


def build_plot(
    land: list[list[Points]],
    no_go: list[list[Points]],
    metres: Mapping[Points, Array],
    given: PlotSettings,
    notes: list[str],
) -> Plot:
    """Join the parcels, and the zones."""
    inside, zones = (
        shapely.union_all([shapely.Polygon(metres[s[0]]) for s in part]) for part in (land, no_go)
    )
    return Plot(inside, zones if no_go else None, given.setback, given.min_spacing)
