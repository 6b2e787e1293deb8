"""What the files of a plot and its zones show on the free land, and no key has picked.

Names play no part. A thing is on the land if its edge runs through it. So the neighbours' parcels, a sheet's
frame and all that a zone covers are not, and a house is, whatever its layer is called.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import shapely

from geostudy.arrays import Array
from geostudy.files.findings import Account
from geostudy.files.formats.features import MARK, Feature, Space
from geostudy.files.read.places._zones import is_outline
from geostudy.files.read.places.picking import LISTED, counted, is_block
from geostudy.files.read.places.points import Points

_ON_THE_EDGE = 0.1  # m; what lies this near an edge is that edge, drawn again
_LINE = "open line"


def note_unpicked(
    parcels: Sequence[Any], zones: Sequence[Any], metres: Mapping[Points, Array], notes: list[str]
) -> None:
    """Account for each map of the plot's `parcels` and its `zones`, which are polygons in metres."""
    by_file = defaultdict(list)
    for points in metres:
        if points.picked:
            by_file[points.file].append((points, points.picked))
    whole = shapely.union_all(parcels)
    for file, picks in by_file.items():
        outlines = [(points, picked) for points, picked in picks if points.key.startswith("plot.")]
        if not any(picked.others for _, picked in outlines):
            continue
        outline, picked = min(outlines, key=lambda pick: _remoteness(metres[pick[0]], whole))
        to_metres = _like(outline.xy, metres[outline])
        boreholes = [one for points, own in picks if not points.key.startswith("plot.") for one in own.used]
        taken = shapely.union_all([*zones, *shapely.envelope(_in_metres(boreholes, picked.space, to_metres))])
        inner = shapely.union_all(shapely.buffer(parcels, -_ON_THE_EDGE))
        free = inner.difference(taken.buffer(_ON_THE_EDGE))
        of_land = {points.key: own for points, own in outlines if points.key.startswith("plot.boundary")}
        land_layers = {one.layer for own in of_land.values() for one in own.used}
        others = list(zip(picked.others, _in_metres(picked.others, picked.space, to_metres), strict=True))
        account = Account(notes, outlines[0][0].key, file)
        _note(others, land_layers, free, whole.difference(taken), account)


def _remoteness(ring: Array, plot: Any) -> tuple[bool, float]:
    """Least for the ring that best shows how its file maps to the `plot`: a near one, with an area."""
    is_flat = len(ring) < 3 or shapely.Polygon(ring).area < MARK**2
    return is_flat, plot.distance(shapely.multipoints(ring))


def _like(xy: Array, metres: Array) -> Callable[[Array], Array]:
    """The affine map that takes a ring's `xy` to its `metres`. Across a plot, any projection is one."""
    middle = xy.mean(axis=0)
    centre = metres.mean(axis=0)
    given = xy - middle
    found = metres - centre
    if np.linalg.matrix_rank(found, tol=_ON_THE_EDGE) < 2:  # across a straight line, take the scale along it
        quarter_turn = np.array([[0, 1], [-1, 0]])
        given = np.vstack([given, given @ quarter_turn])
        found = np.vstack([found, found @ quarter_turn])
    matrix = np.linalg.lstsq(given, found)[0]
    return lambda points: (points - middle) @ matrix + centre


def _in_metres(features: Sequence[Feature], space: Space, to_metres: Callable[[Array], Array]) -> Any:
    """The features' geometries, of which those in another system go through the plot's `space`."""
    shapes = np.array([feature.geometry for feature in features], dtype=object)
    systems = np.array([feature.space.crs for feature in features], dtype=object)
    for crs in set(systems) - {space.crs, None}:
        if space.crs:
            import pyproj

            convert: Any = pyproj.Transformer.from_crs(crs, space.crs, always_xy=True).transform
            shapes[systems == crs] = shapely.transform(shapes[systems == crs], convert, interleaved=False)
    xy, owners = shapely.get_coordinates(shapes, return_index=True)
    shapes[owners[~np.isfinite(xy).all(axis=1)]] = None
    return shapely.transform(shapes, to_metres)


def _note(
    others: list[tuple[Feature, Any]], land_layers: set[str], free: Any, land: Any, account: Account
) -> None:
    """The `others` have their shapes in metres. `free` is the free `land` without a strip along its edges."""
    obstacles: dict[str, Counter[str]] = defaultdict(Counter)
    lines: dict[str, Counter[str]] = defaultdict(Counter)
    areas = []
    shapely.prepare(free)
    for number in sorted(shapely.STRtree([shape for _, shape in others]).query(free, "intersects")):
        feature, shape = others[number]
        if not _runs_through(shape, free):
            continue
        noun = _noun(feature, shape, land)
        matters = noun != _LINE or feature.layer in land_layers
        label = f"layer {feature.layer!r:.60}" if feature.layer else feature.place
        (obstacles if matters else lines)[label][noun] += 1
        if shape.area:
            areas.append(shapely.make_valid(shape))
    if lines:
        account.left_over(f"{account.file}: on the plot, but not picked: {_listed(lines)}.")
    if obstacles:
        area = shapely.union_all(areas).intersection(land).area
        covered = f", over {area:,.0f} m²" if area else ""
        account.left_over(
            f"{account.file} shows more on the plot than is picked{covered}: {_listed(obstacles)}. "
            "Boreholes may be placed there; give what they must avoid in `plot.no_go`.",
            matters=True,
            amount=area or None,
            unit="m²",
        )


def _runs_through(shape: Any, free: Any) -> bool:
    """Whether the edge of something larger than a mark lies on the `free` land."""
    size = np.ptp(np.reshape(shape.bounds, (2, 2)), axis=0).max()
    if size < MARK:
        return False
    parts = shapely.get_parts(shapely.get_parts(shape))  # a collection may hold multi-part shapes
    edges = [*shapely.get_rings(parts), *parts[shapely.get_dimensions(parts) == 1]]
    return bool(shapely.intersects(free, np.array(edges, dtype=object)).any())


def _noun(feature: Feature, shape: Any, land: Any) -> str:
    if is_block(feature):
        return "block"
    if shape.area or is_outline(shape):
        return "outline"
    rest = land.difference(shape.buffer(_ON_THE_EDGE))
    if shapely.get_num_geometries(rest) > shapely.get_num_geometries(land):
        return "dividing line"
    return _LINE


def _listed(things: Mapping[str, Counter[str]]) -> str:
    words = [
        f"{label} ({', '.join(counted(count, noun) for noun, count in counts.items())})"
        for label, counts in things.items()
    ]
    more = f" and {len(words) - LISTED:,} more" if len(words) > LISTED else ""
    return "; ".join(words[:LISTED]) + more
