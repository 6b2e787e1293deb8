"""All that the plot's drawings and maps show, picked or not, as lines for the editor's map."""

from collections import defaultdict
from contextlib import suppress
from typing import Any

import numpy as np

from geostudy.errors import InputError
from geostudy.files.findings import Account
from geostudy.files.formats.maps import open_map
from geostudy.files.read.places.frame import Frame, locate
from geostudy.files.read.places.points import in_space
from geostudy.files.schema.places import PointsFile, each_area
from geostudy.viewer._session.draft import Draft

_MOST_POSITIONS = 50_000  # in one file; more would stall the map at every drag


def sketch_of(draft: Draft, frame: Frame | None) -> list[dict[str, Any]]:
    """Each layer's `name` and its `paths` in metres: those of the site's `frame`, if it has one yet."""
    entries: dict[str, dict[str, Any]] = {}
    for key in ("plot.boundary", "plot.no_go", "plot.keep_clear"):
        for entry, _ in each_area(draft.get(key) or None, key):
            table = {"file": entry} if isinstance(entry, str) else entry
            if isinstance(table, dict) and table.get("file") in draft.files:
                entries.setdefault(table["file"], table)
    layers = []
    for name, table in entries.items():
        with suppress(InputError, ValueError):  # the draft's check reports it
            given = PointsFile(file=name, unit=table.get("unit"), encoding=table.get("encoding"))
            layers += _layers(draft, given, frame)
    return layers


def _layers(draft: Draft, given: PointsFile, frame: Frame | None) -> list[dict[str, Any]]:
    import shapely

    features = open_map(given, draft.files, Account([], "")) or []
    shown = [one for one in features if one.forms & {"polygon", "line"} and not one.hidden_by]
    shown = [one for one in shown if one.space == shown[0].space]
    shapes = np.array([feature.geometry for feature in shown], dtype=object)
    if not 0 < shapely.get_num_coordinates(shapes).sum() <= _MOST_POSITIONS:
        return []
    points = in_space(shapely.get_coordinates(shapes), [], shown[0].space, given, "plot")
    own, metres, _ = locate(draft.get("plot.crs"), [points], [])
    xy = metres[points]
    if frame is not None:
        if frame.crs != own.crs:
            return []
        xy = frame.to_metres(own.to_user(xy), "plot")
    paths: dict[str, list[Any]] = defaultdict(list)
    for feature, shape in zip(shown, shapely.set_coordinates(shapes, xy.round(3)), strict=True):
        parts = shapely.get_parts(shapely.get_parts(shape))  # a collection may hold multi-part shapes
        edges = [*shapely.get_rings(parts), *parts[shapely.get_dimensions(parts) == 1]]
        paths[feature.layer] += [shapely.get_coordinates(edge).tolist() for edge in edges if edge.length]
    return [{"name": layer, "paths": lines} for layer, lines in paths.items() if lines]
