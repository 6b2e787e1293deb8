"""A design as the files that other tools read. Positions (n, 2) come in the model's metres."""

import json
from collections.abc import Sequence

import numpy as np

from geostudy.arrays import Array
from geostudy.design.case import Borehole
from geostudy.design.paths import Paths
from geostudy.files.read.places.frame import Frame
from geostudy.files.schema.places import LONGITUDE_LATITUDE
from geostudy.files.write.tables import number_table

_PLAIN_METRES = 'LOCAL_CS["Local metres",UNIT["metre",1]]'  # GDAL takes a null crs for degrees


def _user_points(positions: Array, frame: Frame) -> Array:
    """Rounded to about a micrometre, so that a layout that is read back still keeps its spacing."""
    return np.round(frame.to_user(positions), 11 if frame.geographic else 6) + 0.0


def _full_paths(positions: Array, borehole: Borehole, paths: Paths | None) -> Paths:
    """Each borehole's path with its length; vertical, if there are no `paths`."""
    if paths is None:
        paths = Paths.vertical(len(positions))
    return paths.filled(borehole.length)


def drilling_table(
    positions: Array, frame: Frame, borehole: Borehole, paths: Paths | None = None
) -> dict[str, Array]:
    """The columns x, y, length, tilt, azimuth, toe_x, toe_y and toe_depth, with a row for each borehole.

    Coordinates are in the user's system, and azimuths run clockwise from its north. Lengths and depths are
    in m, and angles in degrees. Without `paths` the boreholes are vertical.
    """
    paths = _full_paths(positions, borehole, paths)
    toes = paths.toes(positions, borehole.buried_depth)
    azimuths = np.round(paths.azimuth - frame.north(positions), 5) % 360
    x, y = _user_points(positions, frame).T
    toe_x, toe_y = _user_points(toes[:, :2], frame).T
    return {
        "x": x,
        "y": y,
        "length": np.round(paths.length, 6),
        "tilt": np.round(paths.tilt, 6),
        "azimuth": np.where(paths.tilt > 0, np.round(azimuths, 5), 0.0),
        "toe_x": toe_x,
        "toe_y": toe_y,
        "toe_depth": np.round(toes[:, 2], 6),
    }


def coordinates_csv(
    positions: Array, frame: Frame, borehole: Borehole | None = None, paths: Paths | None = None
) -> bytes:
    """`x,y` in the user's system; in degrees, x is the longitude. With `paths`, the whole `drilling_table`.

    Where x could be taken for the northing, the coordinates stand again as `easting,northing`.
    """
    points = _user_points(positions, frame)
    table = {"x": points[:, 0], "y": points[:, 1]}
    if borehole and paths is not None:
        table = drilling_table(positions, frame, borehole, paths)
    if frame.crs and frame.order_is_open(points[0]):
        table |= {"easting": table["x"], "northing": table["y"]}
    return number_table(list(table), list(table.values()), digits=15)


def coordinates_geojson(
    positions: Array, frame: Frame, borehole: Borehole, paths: Paths | None = None
) -> bytes:
    """A point for each borehole, in the user's system. With `paths` it has the columns of `drilling_table`.

    Outside WGS 84 the file has the `crs` member of GeoJSON's 2008 form.
    """
    document: dict[str, object] = {"type": "FeatureCollection"}
    if frame.crs != LONGITUDE_LATITUDE:
        name = frame.crs or _PLAIN_METRES
        name = f"urn:ogc:def:crs:{name.replace(':', '::')}" if ":" in name else name
        document["crs"] = {"type": "name", "properties": {"name": name}}
    build = {
        "length": round(borehole.length, 6),
        "buried_depth": borehole.buried_depth,
        "radius": borehole.radius,
    }
    own = {} if paths is None else drilling_table(positions, frame, borehole, paths)
    own = {name: column for name, column in own.items() if name not in ("x", "y")}
    document["features"] = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": point},
            "properties": {"number": row + 1, **build, **{name: column[row] for name, column in own.items()}},
        }
        for row, point in enumerate(_user_points(positions, frame).tolist())
    ]
    return (json.dumps(document, indent=1) + "\n").encode()


def pygfunction_field(
    positions: Array,
    frame: Frame,
    borehole: Borehole,
    paths: Paths | None = None,
    remarks: Sequence[str] = (),
) -> bytes:
    """The text that `pygfunction.borefield.Borefield.from_file` reads, with `remarks` as comments.

    It needs metres, so a site in degrees or feet is written in its local projection, named in a comment.
    Its tilt and orientation are in radians, and the orientation runs anticlockwise from +x.
    """
    paths = _full_paths(positions, borehole, paths)
    columns: dict[str, Array | float] = {
        "H": paths.length,
        "D": borehole.buried_depth,
        "r_b": borehole.radius,
    }
    if paths.tilt.any():
        columns |= {"tilt": np.radians(paths.tilt), "orientation": paths.orientation}
    lines = [f"# crs: {frame.projection}"] if frame.centre else []
    lines += [f"# {remark}" for remark in remarks]
    lines.append("\t".join(["# x", "y", *columns]))
    for x, y, *rest in np.column_stack([positions, *np.broadcast_arrays(*columns.values())]).tolist():
        lines.append("\t".join([f"{x:.6f}", f"{y:.6f}", *(f"{value:.10g}" for value in rest)]))
    return ("\n".join(lines) + "\n").encode()


def gfunction_csv(log_times: Array, values: Array) -> bytes:
    """`ln(t/ts),g`."""
    return number_table(["ln(t/ts)", "g"], [log_times, values], digits=9)
