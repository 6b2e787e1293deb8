"""GeoJSON as lists of positions, for programs written against the releases.

The product itself opens every map with `geostudy.files.formats.maps`, and keeps its features in Shapely.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from geostudy.errors import InputError
from geostudy.files.formats.features import Feature, Space, naming, positions_of, rings_of
from geostudy.files.formats.geojson import forms_of, geojson_features, is_json, parse_json
from geostudy.files.formats.text import decode
from geostudy.files.schema.places import PointsFile
from geostudy.files.schema.values import MAX_VERTICES

__all__ = [
    "Marks",
    "Shapes",
    "forms_of",
    "geojson_features",
    "is_json",
    "parse_json",
    "read_geojson",
    "shapes_of",
]

Marks = list[tuple[tuple[float, float], str]]
"""Positions, each with the words that say where in the file it stands."""


@dataclass
class Shapes:
    """A file's geometry. A polygon is its outline and then its holes; `local` is for plain metres."""

    crs: str | None = None
    local: bool = False
    points: Marks = field(default_factory=list)
    lines: list[Marks] = field(default_factory=list)
    polygons: list[list[Marks]] = field(default_factory=list)
    count: int = 0
    limit: int = MAX_VERTICES
    space: Space = field(default_factory=Space)


def read_geojson(given: PointsFile, key: str, files: Mapping[str, bytes], notes: list[str]) -> Shapes | None:
    """All the shapes in a file, or `None` if it is not JSON."""
    if not is_json(given.file, files[given.file]):
        return None
    with naming(given.file, key):
        return shapes_of(geojson_features(decode(files[given.file], given.encoding, given.file, notes, key)))


def shapes_of(features: Iterable[Feature], limit: int = MAX_VERTICES) -> Shapes:
    """The geometry of features that share their space, with at most `limit` positions."""
    shapes = Shapes(limit=limit)

    def marks(shape: Any, place: str) -> Marks:
        xy, places = positions_of(shape, place)
        shapes.count += len(xy)
        if shapes.count > limit:
            raise InputError(f"has more than {limit:,} positions, which is the limit")
        return [((x, y), within) for (x, y), within in zip(xy.tolist(), places, strict=True)]

    for feature in features:
        shapes.crs = feature.space.crs
        shapes.local = feature.space.unit == 1
        shapes.space = feature.space
        for point, place in feature.parts("Point"):
            shapes.points += marks(point, place)
        for line, place in feature.parts("LineString"):
            shapes.lines.append(marks(line, place))
        for polygon, place in feature.parts("Polygon"):
            shapes.polygons.append([marks(*ring) for ring in rings_of(polygon, place)])
    return shapes
