"""Shapefiles and GeoPackages, through GDAL.

GDAL has formats that open further files or addresses, and picks one by a file's name and first bytes. So it
only ever gets a copy, in a private folder and under a name of ours, whose first bytes are known.
"""

import re
import sqlite3
import struct
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from geostudy.errors import InputError
from geostudy.files.findings import Account
from geostudy.files.formats.features import MAX_FEATURES, Feature, Space, check_count, line_forms, numbered
from geostudy.files.schema.places import LONGITUDE_LATITUDE, WRITE_AHEAD_LOG, system_name

# The bytes with which each format begins.
SHAPEFILE = b"\x00\x00\x27\x0a"
SQLITE = b"SQLite format 3\x00"

_MAX_LAYERS = 500
_KEEPS_A_LOG = b"\x02\x02"  # bytes 18 and 19 of a database with a write-ahead log (SQLite's file format)
# Types of well-known binary (OGC 06-103r4, 8.2.3).
_POINT, _LINE, _POLYGON, _MULTIPOLYGON = 1, 2, 3, 6
_SURFACES = {15: _MULTIPOLYGON, 16: _MULTIPOLYGON, 17: _POLYGON}  # PolyhedralSurface, TIN and Triangle
_INDEX = re.compile(r"""(?i)create virtual table ("[^"]*"|'[^']*'|\w+) using rtree\s*\([\w\s,]*\)""")


def shapefile_features(parts: Mapping[str, bytes], encoding: str | None, account: Account) -> list[Feature]:
    """The features of a Shapefile, whose `parts` are named by their endings."""
    if ".shx" not in parts:
        cause = (
            "a Shapefile is several files: keep its .shx, .dbf and .prj beside it, or give them all as a zip"
        )
        raise InputError(cause)
    with _private("Shapefile") as folder:
        for ending, content in parts.items():
            (folder / f"copy{ending}").write_bytes(content)
        features = _layer(str(folder / "copy.shp"), None, MAX_FEATURES, account, encoding)
    if features and features[0].space == Space() and parts.get(".prj", b"").strip():
        raise InputError("its .prj cannot be read; remove that file, and name the system in plot.crs")
    return features


def geopackage_features(content: bytes, log: bytes | None, account: Account) -> list[Feature]:
    """The features of all layers that have a geometry, with the edits in the write-ahead `log`."""
    import pyogrio

    features: list[Feature] = []
    with _private("GeoPackage") as folder:
        path = folder / "copy.gpkg"
        path.write_bytes(content)
        if content[18:20] == _KEEPS_A_LOG:
            _add_log(path, log, account)
        _keep_plain_tables(path, account)
        layers = [str(name) for name, form in pyogrio.list_layers(path) if form]
        if len(layers) > _MAX_LAYERS:
            raise InputError(f"has {len(layers):,} layers; the limit is {_MAX_LAYERS}")
        for name in layers:
            features += _layer(str(path), name, MAX_FEATURES - len(features), account)
            check_count(len(features))
    return features


def _add_log(path: Path, log: bytes | None, account: Account) -> None:
    """SQLite merges the log into our copy when it opens that."""
    if log is None:
        account.assumed(
            f"it may have been copied while a GIS had it open, and its {WRITE_AHEAD_LOG} file with the last "
            "saved edits is not here. Close the GIS and give the file again, or export its layers anew.",
            matters=True,
        )
    else:
        Path(f"{path}{WRITE_AHEAD_LOG}").write_bytes(log)
        account.used(f"it is read with the edits in its {WRITE_AHEAD_LOG} file.")


@contextmanager
def _private(kind: str) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as name, warnings.catch_warnings(action="ignore"):
        try:
            yield Path(name)
        except InputError:
            raise
        except Exception as error:  # a damaged file fails in SQLite, GDAL, GEOS or a codec
            detail = str(error).replace(name, "").partition(";")[0]
            raise InputError(f"is not a readable {kind} ({detail:.120}); save it again") from None


def _keep_plain_tables(path: Path, account: Account) -> None:
    """Views and virtual tables are queries, which could run without end or read other files."""
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        entries = database.execute("SELECT type, name, rootpage, sql FROM sqlite_master").fetchall()
        if not any(kind == "table" and name == "gpkg_contents" for kind, name, _, _ in entries):
            raise InputError("is an SQLite database, but no GeoPackage; save it as one")
        for kind, name, page, sql in entries:
            if kind == "table" and not page and not _INDEX.fullmatch(sql):
                raise InputError(
                    f"holds the virtual table {name!r:.60}; export the layers to a new GeoPackage"
                )
            if kind == "view":
                database.execute('DROP VIEW "{}"'.format(name.replace('"', '""')))
                account.left_over(f"its view {name!r:.60} is not read.")


def _space(text: str | None, account: Account) -> Space:
    if not text:
        return Space()
    if re.fullmatch(r"\w+:\d+", text) and (code := system_name(text)):
        return Space(code)
    return _space_from_wkt(text, account)


def _space_from_wkt(text: str, account: Account) -> Space:
    """The code of the system in well-known text; or, for a plane without a code, its unit."""
    import pyproj

    try:
        found = pyproj.CRS.from_wkt(text)
        if found.is_bound and found.source_crs:
            found = found.source_crs
        found = found.to_2d()
    except pyproj.exceptions.CRSError:
        raise InputError(f"its coordinate system cannot be read: {text!r:.60}") from None
    if found.name.lower().startswith(("undefined", "unknown engineering")):  # a GeoPackage's words for none
        return Space()
    if code := found.to_authority("EPSG") or found.to_authority("ESRI") or found.to_authority("OGC"):
        return Space(LONGITUDE_LATITUDE if code[1] == "CRS84" else ":".join(code))
    if found.is_geographic:
        raise InputError(f"its coordinate system, {found.name!r:.60}, has no EPSG code; save it in another")
    account.assumed("its coordinate system has no EPSG code, and is taken to be the scenario's.")
    return Space(unit=found.axis_info[0].unit_conversion_factor)


def _layer(
    path: str, layer: str | None, room: int, account: Account, encoding: str | None = None
) -> list[Feature]:
    """The features of one layer, if there is `room` for so many."""
    import shapely
    from pyogrio import raw

    meta, numbers, packed, columns = raw.read(
        path, layer, encoding, force_2d=True, max_features=room + 1, return_fids=True, datetime_as_string=True
    )
    check_count(MAX_FEATURES - room + len(numbers))
    space = _space(meta["crs"], account)
    names = [*map(str, meta["fields"]), "fid"]
    rows = zip(*(column.tolist() for column in (*columns, numbers)), strict=True)
    packed = [_as_polygons(one) if one else one for one in packed]
    shapes = numbered(
        shapely.from_wkb(packed, on_invalid="fix"), "feature", f"layer {layer!r}" if layer else ""
    )
    return [
        Feature(place, shape, _forms(shape), dict(zip(names, row, strict=True)), layer or "", space)
        for (shape, place), row in zip(shapes, rows, strict=True)
    ]


def _as_polygons(packed: bytes) -> bytes:
    """Plane well-known binary, with the surfaces of 3D buildings renamed as polygons.

    Shapely does not know their types, but their bytes are laid out alike.
    """
    renamed = bytearray(packed)
    at = 0
    while at < len(packed):  # each geometry, and each member of a collection, begins with its order of bytes
        whole = struct.Struct("<I" if packed[at] else ">I")
        (kind,) = whole.unpack_from(packed, at + 1)
        kind = _SURFACES.get(kind, kind)
        whole.pack_into(renamed, at + 1, kind)
        (count,) = whole.unpack_from(packed, at + 5)
        at += {_POINT: 5 + 16, _LINE: 9 + 16 * count}.get(kind, 9)
        for _ in range(count if kind == _POLYGON else 0):
            at += 4 + 16 * whole.unpack_from(packed, at)[0]
    return bytes(renamed)


def _forms(shape: Any) -> frozenset[str]:
    if shape is None or shape.is_empty:
        return frozenset()
    if hasattr(shape, "geoms"):
        return frozenset().union(*map(_forms, shape.geoms))
    if shape.geom_type == "LineString":
        return line_forms(len(shape.coords))
    return frozenset({"point" if shape.geom_type == "Point" else "polygon"})
