"""Plots and no-go zones: rings and lines in, valid polygons out."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from geostudy.arrays import Array
from geostudy.design.case import Plot
from geostudy.errors import InputError
from geostudy.files.findings import Account
from geostudy.files.formats.features import MARK, Feature, naming, positions_of, rings_of
from geostudy.files.formats.maps import open_map
from geostudy.files.questions import OPEN, Question, line_to_paste
from geostudy.files.read.places._zones import (
    as_line,
    is_line,
    is_outline,
    note_lines,
    own_setback,
    widened,
    with_setback,
)
from geostudy.files.read.places.picking import (
    LISTED,
    Picked,
    Role,
    counted,
    kind_property,
    pick,
    property_values,
)
from geostudy.files.read.places.points import (
    Points,
    Source,
    check_drawn_unit,
    from_table,
    in_space,
    points_table,
    read_points,
)
from geostudy.files.read.tables import Table
from geostudy.files.schema.places import LineZone, PointsFile, ZoneFile, each_area
from geostudy.files.schema.plot import PlotSettings
from geostudy.files.schema.settings import plain
from geostudy.files.schema.values import MAX_VERTICES

if TYPE_CHECKING:
    from shapely import Polygon
    from shapely.geometry.base import BaseGeometry

MAX_ZONE_CORNERS = 10 * MAX_VERTICES
"""In a map of zones, with those that lie away from the plot."""
_ZONES = ("no_go", "keep_clear")
_MANY_PARCELS = 10  # more than one owner is likely to have
_SLIVER = 0.01  # m. Narrower land lies between edges that are meant as one, and that rounding has parted
_SMALLEST_RING = 0.05  # m across
_UPRIGHT = 0.02  # m; a wall is narrower from above, even with its corners rounded to centimetres

Shape = list[Points]
"""A polygon's outline, and then its holes; or one line."""


def read_area(
    source: Source | LineZone, key: str, files: Mapping[str, bytes], notes: list[str]
) -> list[Shape]:
    """The polygons and lines of a scenario's entry, in the user's coordinates."""
    if isinstance(source, LineZone):
        return [[with_setback(read_points(source.line, key, files, notes), source.setback, is_line=True)]]
    given = PointsFile(file=source) if isinstance(source, str) else source
    if not isinstance(given, PointsFile):
        return [[read_points(given, key, files, notes)]]
    role: Role = "zones" if key.startswith(("plot.no_go", "plot.keep_clear")) else "land"
    account = Account(notes, key, given.file)
    features = open_map(given, files, account)
    setback = given.setback if isinstance(given, ZoneFile) else None
    if features is None:
        rings = _from_table(points_table(given, key, files, notes, MAX_VERTICES), given, role, account)
        return [[with_setback(ring, setback)] for (ring,) in rings]
    return _from_features(pick(features, given, role, account), given, role, setback, account)


def _from_features(
    picked: Picked, given: PointsFile, role: Role, setback: float | None, account: Account
) -> list[Shape]:
    """The polygons that were picked. Lines count beside them with a `setback`, or else in their place.

    A line is closed to a ring unless it has a setback and its ends lie well apart.
    """
    with naming(given.file, account.key):
        polygons = [rings_of(*part) for feature in picked.used for part in feature.parts("Polygon")]
        lines = [[part] for feature in picked.used for part in feature.parts("LineString")]
        if not (polygons or lines):
            raise InputError("holds no Polygon or MultiPolygon")
        _check_positions(picked.used, given, role, account.key)
        if polygons and not setback:
            lines = []
        positions = [[positions_of(*ring) for ring in rings] for rings in polygons + lines]
    shapes = [[in_space(*ring, picked.space, given, account.key) for ring in rings] for rings in positions]
    check_drawn_unit(np.vstack([outline.xy for outline, *_ in shapes]), picked.space, given, role, account)
    stays_open = [False] * len(polygons) + [bool(setback) and not is_outline(line) for ((line, _),) in lines]
    closed = [shapes[row] for row in range(len(polygons), len(shapes)) if not stays_open[row]]
    if closed:
        _note_closed_lines(closed, role == "zones" and not setback, account)
    if role == "land" and len(picked.used) > _MANY_PARCELS and not given.where:
        _note_many_parcels(picked.used, given, account)
    return [
        [with_setback(replace(outline, picked=picked), setback, is_line=is_open), *holes]
        for (outline, *holes), is_open in zip(shapes, stays_open, strict=True)
    ]


def _check_positions(features: list[Feature], given: PointsFile, role: Role, key: str) -> None:
    import shapely

    limit = MAX_ZONE_CORNERS if role == "zones" else MAX_VERTICES
    if shapely.get_num_coordinates([feature.geometry for feature in features]).sum() <= limit:
        return
    cause = f"has more than {limit:,} positions, which is the limit, in {len(features):,} features"
    if role == "zones":
        raise InputError(f"{cause}; export those near the plot")
    samples = _telling_properties(features)
    if not samples:
        raise InputError(f"{cause}; export your parcels alone")
    best = next(iter(samples))
    advice = f"pick yours by a property ({', '.join(samples)}), such as the {best} {samples[best]!r:.60}"
    raise Question(f"{cause}; {advice}", key, given=plain(given), example=_open_where(given, best))


def _note_many_parcels(parcels: list[Feature], given: PointsFile, account: Account) -> None:
    advice = "export your parcels alone"
    if samples := _telling_properties(parcels):
        best = next(iter(samples))
        line = line_to_paste(account.key, plain(given) | _open_where(given, best))
        advice = (
            f"pick yours by a property ({', '.join(samples)}). Put its {best}, such as "
            f'{samples[best]!r:.60}, in place of the "{OPEN}" in: {line}'
        )
    words = f"All {len(parcels):,} parcels of {given.file} are taken as land to drill on."
    account.assumed(f"{words}⟦ If some are other people's, {advice}⟧", matters=True)


def _telling_properties(parcels: list[Feature]) -> dict[str, str]:
    """A value of each property, first that which best tells the parcels apart. Empty if that one does not."""
    values = property_values([parcel.properties for parcel in parcels])
    ranked = sorted(values, key=lambda name: (name in ("fid", "handle"), -len(values[name])))
    if not ranked or len(values[ranked[0]]) < 2:
        return {}
    return {name: next(iter(values[name])) for name in ranked[:LISTED]}


def _open_where(given: PointsFile, name: str) -> dict[str, Any]:
    return {"where": (given.where or {}) | {name: OPEN}}


def _note_closed_lines(shapes: list[Shape], lack_setback: bool, account: Account) -> None:
    words = f"{account.file}: {counted(len(shapes), 'line')} in `{account.key}` taken as an outline."
    gaps = [line.place(0) for (line,) in shapes if (line.xy[0] != line.xy[-1]).any()]
    if gaps:
        words += f" The one at {gaps[0]} has a gap, which becomes a straight edge."
        if lack_setback:
            words += " If it is a line to keep away from, such as a sewer, give its entry a setback."
    account.assumed(words, matters=bool(gaps))


def _from_table(table: Table, given: PointsFile, role: Role, account: Account) -> list[Shape]:
    """A table's rings, told apart by a column that names them, or by their closing."""
    label, starts = _labelled_rings(table)
    points = from_table(table, given, account.notes, label, boreholes=False)
    starts = starts or _closed_rings(points.xy)
    if role == "land":
        _check_one_kind(table, starts)
    if len(starts) > 1:
        account.used(f"{table.place()} holds {len(starts)} rings.")
    elif (np.diff(table.lines) > 1).any():
        account.assumed(f"{table.place()} is read as one ring across its blank lines.")
    rings = [slice(start, end) for start, end in pairwise([*starts, len(points.xy)])]
    return [[replace(points, xy=points.xy[rows], lines=points.lines[rows])] for rows in rings]


def _check_one_kind(table: Table, starts: list[int]) -> None:
    """A table's rings are of the kinds that their first rows name."""
    rows = [dict(zip(table.names, (cells[row] for cells in table.columns), strict=False)) for row in starts]
    if name := kind_property(rows):
        kinds = ", ".join(list(dict.fromkeys(f"{row[name]!r:.40}" for row in rows))[:LISTED])
        cause = f"its rings are of different kinds by {name!r:.40}: {kinds}"
        raise table.error(f"{cause}; keep only the land in this file, and give the others in `no_go`")


def _labelled_rings(table: Table) -> tuple[list[int], list[int]]:
    """A column that names each row's ring, if there is one, and the rows at which the rings start."""
    for column in table.meaning("ring"):
        sizes = [len(list(run)) for _, run in groupby(table.columns[column])]
        if len(sizes) > 1 and min(sizes) >= 3:
            return [column], np.cumsum([0, *sizes[:-1]]).tolist()
    return [], []


def _closed_rings(xy: Array) -> list[int]:
    """A ring ends where it returns to its first corner."""
    starts = [0]
    for row in range(len(xy) - 3):
        if row >= starts[-1] + 3 and (xy[row] == xy[starts[-1]]).all():
            starts.append(row + 1)
    return starts


def build_plot(
    land: list[Shape],
    no_go: list[Shape],
    metres: Mapping[Points, Array],
    given: PlotSettings,
    notes: list[str],
    keep_clear: Sequence[Shape] = (),
) -> Plot:
    """Check every ring, and join the parcels and the zones. Zones away from the plot are left out."""
    import shapely

    from geostudy.files.read.places._unpicked import note_unpicked

    _check_corners(land)
    parcels = [_polygon(shape, metres) for shape in land]
    whole = _joined_parcels(land, parcels)
    no_go = _near(no_go, metres, whole, given, notes)
    keep_clear = _near(keep_clear, metres, whole, given, notes)
    _check_corners([*land, *no_go, *keep_clear])
    zones = {
        "no_go": _joined_zones(no_go, metres, whole, given.setback),
        "keep_clear": _joined_zones(keep_clear, metres, whole, given.setback),
    }
    lines = [shape[0] for shape in (*no_go, *keep_clear) if is_line(shape[0])]
    for (key, file, setback), entry in groupby(lines, lambda line: (line.key, line.file, own_setback(line))):
        drawn = [as_line(line, metres[line]) for line in entry]
        note_lines(drawn, setback, given.setback, Account(notes, key, file))
    free = whole
    for name, zone in zones.items():
        if zone is not None:
            free = free.difference(zone)
        if free.is_empty:
            cause = f"the zones cover the whole plot; are boundary and {name} swapped?"
            raise InputError(cause, f"plot.{name}")
    size = f"The plot has {whole.area:,.0f} m²"
    if (count := shapely.get_num_geometries(whole)) > 1:
        size += f" in {count} parcels"
    if no_go or keep_clear:
        size += f", of which {free.area:,.0f} m² lie outside the no-go zones"
    note_unpicked(parcels, [zone for zone in zones.values() if zone is not None], metres, notes)
    Account(notes, "plot").used(f"{size}.")
    return Plot(whole, zones["no_go"], given.setback, given.min_spacing, keep_clear=zones["keep_clear"])


def _joined_parcels(land: list[Shape], parcels: list["Polygon"]) -> "BaseGeometry":
    import shapely

    for inner, outer in shapely.STRtree(parcels).query(parcels, "within").T:
        if not parcels[inner].equals(parcels[outer]):
            outline = land[inner][0]
            cause = "this ring lies inside another parcel; if it is a hole or a building, give it in `no_go`"
            raise InputError(cause, outline.key, outline.place(0))
    return shapely.union_all(parcels)


def _joined_zones(
    zones: Sequence[Shape], metres: Mapping[Points, Array], land: "BaseGeometry", setback: float
) -> "BaseGeometry | None":
    """The zones as one shape, with the slivers of `land` that they leave between them and at its edge."""
    import shapely

    if not zones:
        return None
    joined = shapely.union_all([widened(_zone(zone, metres), zone[0], setback) for zone in zones])
    free = land.difference(joined)
    wide = free.buffer(-_SLIVER / 2, join_style="mitre").buffer(_SLIVER, join_style="mitre")
    slivers = [part for part in shapely.get_parts(free.difference(wide)) if part.length > 2 * MARK]
    if not slivers:
        return joined
    return shapely.union_all([joined, *shapely.buffer(slivers, _SLIVER, join_style="mitre")])


def _check_corners(shapes: list[Shape]) -> None:
    if (corners := sum(len(ring.xy) for shape in shapes for ring in shape)) > MAX_VERTICES:
        raise InputError(f"the rings have {corners:,} corners; the limit is {MAX_VERTICES:,}", "plot")


def _near(
    zones: Sequence[Shape],
    metres: Mapping[Points, Array],
    land: "BaseGeometry",
    given: PlotSettings,
    notes: list[str],
) -> list[Shape]:
    """The zones whose setback reaches the land. The others are counted, in one line for each file or list."""
    bounds = np.reshape(land.bounds, (2, 2))

    def reach(zone: Shape) -> float:
        return max(given.setback, own_setback(zone[0]))

    def may_be_near(zone: Shape) -> bool:
        """A fault in a far zone is no reason to stop."""
        xy = metres[zone[0]]
        low, high = bounds + np.array([[-1], [1]]) * reach(zone)
        return not (len(xy) and ((xy.max(axis=0) < low) | (xy.min(axis=0) > high)).any())

    def origin(zone: Shape) -> tuple[str, str | None]:
        return ".".join(zone[0].key.split(".")[:2]), zone[0].file

    kept = []
    for (key, file), group in groupby(zones, origin):
        shapes = list(group)
        account = Account(notes, key, file)
        around = [zone for zone in shapes if may_be_near(zone)]
        walls = _walls([zone for zone in around if not is_line(zone[0])], metres) if file else set()
        if walls:
            account.left_over(f"{file}: left out {counted(len(walls), 'upright face')} of other zones.")
        areas = [zone for zone in around if zone[0] not in walls]
        _check_lines(areas, metres, given)
        near = [zone for zone in areas if _zone(zone, metres).distance(land) <= reach(zone)]
        total = len(shapes) - len(walls)
        if len(near) < total:
            _note_far_zones(total - len(near), total, account)
        kept += near
    return kept


def _check_lines(zones: Sequence[Shape], metres: Mapping[Points, Array], given: PlotSettings) -> None:
    """Ask for the setback of an open line that cannot be closed to a ring."""
    import shapely

    entries = {key: area for name in _ZONES for area, key in each_area(getattr(given, name), f"plot.{name}")}
    for line, *_ in zones:
        xy = metres[line]
        is_open = len(xy) > 1 and (xy[0] != xy[-1]).any()
        if not is_open or own_setback(line):
            continue
        if len(xy) == 2 and not line.file:
            cause = "a ring needs 3 different corners; found 2"
            advice = line_to_paste(line.key, {"line": line.xy.tolist(), "setback": 2})
            raise InputError(f"{cause}. A line needs its setback in m, as in: {advice}", line.key)
        if line.picked and (len(xy) == 2 or not shapely.Polygon(xy).is_valid):
            entry = plain(entries.get(line.key, line.file))
            table = entry if isinstance(entry, dict) else {"file": entry}
            question = "is an open line. If it is part of an outline, close that; or say how far to keep away"
            raise Question(question, line.key, line.place(0), given=table, example={"setback": 2})


def _walls(zones: Sequence[Shape], metres: Mapping[Points, Array]) -> set[Points]:
    """The outlines that are only lines from above, and that the other zones cover: a 3D building's walls."""
    import shapely

    outlines = np.array([outline for outline, *_ in zones], dtype=object)
    hulls = shapely.convex_hull([shapely.MultiPoint(metres[ring]) for ring in outlines])
    upright = shapely.area(hulls) <= _UPRIGHT * shapely.length(hulls) / 2
    if not upright.any():
        return set()
    areas = [shapely.make_valid(shapely.Polygon(metres[ring])) for ring in outlines[~upright]]
    covered = shapely.union_all(areas).buffer(_UPRIGHT)
    return set(outlines[upright & shapely.covers(covered, hulls)])


def _note_far_zones(far: int, total: int, account: Account) -> None:
    words = f"{far:,} of {total:,} zones lie outside the plot and are left out."
    if total == 1:
        words = "this zone lies outside the plot and is left out."
    if far == total:
        words += " Check the coordinates' system and unit."
    account.left_over(f"{account.subject}: {words}", matters=far == total)


def _zone(shape: Shape, metres: Mapping[Points, Array]) -> "BaseGeometry":
    return as_line(shape[0], metres[shape[0]]) if is_line(shape[0]) else _polygon(shape, metres)


def _polygon(shape: Shape, metres: Mapping[Points, Array]) -> "Polygon":
    import shapely

    for ring in shape:
        _check_ring(ring, metres[ring])
    polygon = shapely.Polygon(metres[shape[0]], [metres[hole] for hole in shape[1:]])
    if not polygon.is_valid:
        reason = re.sub(r"\[.*", "", shapely.is_valid_reason(polygon)).lower()
        cause = f"a polygon's holes must lie inside it and apart from each other ({reason})"
        raise InputError(cause, shape[0].key, shape[-1].place(0))
    return polygon


def _check_ring(ring: Points, xy: Array) -> None:
    import shapely

    rows = np.flatnonzero((xy != np.roll(xy, -1, axis=0)).any(axis=1))  # where an edge starts
    if len(rows) < 3:
        raise InputError(
            f"a ring needs 3 different corners; found {len(rows)}",
            ring.key,
            ring.place(0) if len(xy) else None,
        )
    size = np.ptp(xy, axis=0).max()
    if size < _SMALLEST_RING:
        raise InputError(f"the ring is only {size:.2g} m across{ring.degrees_hint}", ring.key, ring.file)
    if shapely.MultiPoint(xy).convex_hull.area < 1e-9 * size**2:
        raise InputError("the ring's corners lie on one line, so it has no area", ring.key, ring.file)
    if not shapely.Polygon(xy).is_valid:
        raise _crossing(ring, xy, rows)


def _crossing(ring: Points, xy: Array, rows: NDArray[np.intp]) -> InputError:
    """Where a ring first crosses itself. Its corners are `xy` in metres, and its edges start at `rows`."""
    import shapely

    ends = np.roll(rows, -1)
    edges = np.asarray(shapely.linestrings(np.stack([xy[rows], xy[ends]], axis=1)))
    tree = shapely.STRtree(edges)
    for first, edge in enumerate(edges):
        for second in sorted(int(other) for other in tree.query(edge, "intersects") if other > first):
            meeting = edge.intersection(edges[second])
            if second - first in (1, len(rows) - 1) and meeting.length == 0:
                continue
            share = edge.project(meeting.centroid, normalized=True)
            x, y = (1 - share) * ring.xy[rows[first]] + share * ring.xy[ends[first]]
            cause = (
                f"the ring crosses itself at ({x:.10g}, {y:.10g}), where the edge from corner "
                f"{rows[first] + 1} meets the edge from corner {rows[second] + 1}; list the corners in their "
                "order around it, and close each ring of several by repeating its first corner"
            )
            return InputError(cause, ring.key, ring.place(rows[first]))
    return InputError("the ring crosses itself; list the corners in their order", ring.key, ring.file)
