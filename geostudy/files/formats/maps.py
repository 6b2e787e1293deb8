"""Opening a map or a drawing, whose format is told by its content."""

import io
import re
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import PurePosixPath

from geostudy.errors import Caution, InputError
from geostudy.files.findings import ASSUMED, Account, Finding, idle
from geostudy.files.formats import _gdal
from geostudy.files.formats.archives import read_members
from geostudy.files.formats.features import Feature, check_count, naming
from geostudy.files.formats.geojson import geojson_features, is_json
from geostudy.files.formats.text import decode
from geostudy.files.schema.places import WRITE_AHEAD_LOG, PointsFile, side_files
from geostudy.files.schema.units import LENGTH_UNITS

_DXF = re.compile(rb"AutoCAD Binary DXF|(999[ \t]*\n.*\n\s*)*0[ \t]*\n\s*SECTION")
_XML = re.compile(rb"<\?xml|<[^>]*\sxmlns")
_XML_TABLE = re.compile(rb"(?i)<(\w+:)?(html|table|workbook)\b|opendocument")
_PACKED = (".shp", ".kml", ".gpkg", ".dxf", ".geojson")
_MAX_PACKED = 100
_REMEMBERED_BYTES = 10_000_000  # a file up to this size is parsed once, for the plot, its zones and each edit


@dataclass(frozen=True)
class _File:
    """All that decides what a file opens to.

    `sides` are the files that belong to it, each with its ending. `unit`, in m, overrides a drawing's own.
    """

    name: str
    content: bytes
    sides: tuple[tuple[str, bytes], ...]
    encoding: str | None
    unit: float | None


def open_map(given: PointsFile, files: Mapping[str, bytes], account: Account) -> list[Feature] | None:
    """All features of a file, or `None` if it is a table."""
    name = str(given.file)
    sides = tuple((side[-4:], files[side]) for side in side_files(name) if side in files)
    unit = LENGTH_UNITS[given.unit] if given.unit else None
    file = _File(name, files[name], sides, given.encoding, unit)
    size = len(file.content) + sum(len(content) for _, content in sides)
    with naming(name, account.key or None):
        features, remarks = _remembered(file) if size <= _REMEMBERED_BYTES else _opened(file)
    for remark in dict.fromkeys(remarks):
        kind = getattr(remark, "kind", ASSUMED)
        matters = isinstance(remark, Caution)
        account.notes.append(Finding(f"{name}: {remark}", kind, account.key, file=name, matters=matters))
    if features is not None and given.first_row:
        account.notes.append(idle(f"{account.key}.first_row", f"{name} is a map or a drawing"))
    return features


def _opened(file: _File) -> tuple[list[Feature] | None, list[str]]:
    """The features, and remarks that belong to no key yet, since several keys may name this file."""
    account = Account([], "")
    if file.content.startswith(b"PK\x03\x04"):
        features = _zip_features(file, account)
    else:
        features = _features(file, account)
    check_count(len(features or ()))
    return features, account.notes


_remembered = lru_cache(maxsize=3)(_opened)


def _features(file: _File, account: Account) -> list[Feature] | None:
    content = file.content
    if content.startswith(_gdal.SHAPEFILE):
        if file.name.lower().endswith(".shx"):
            raise InputError("is a Shapefile's index; give the .shp beside it")
        return _gdal.shapefile_features({**dict(file.sides), ".shp": content}, file.encoding, account)
    if content.startswith(_gdal.SQLITE):
        return _gdal.geopackage_features(content, dict(file.sides).get(WRITE_AHEAD_LOG), account)
    if re.match(rb"AC10\d\d\x00", content):
        raise InputError("is a DWG drawing; save it as DXF")
    head = content[:20_000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff \t\r\n")
    if _DXF.match(re.sub(rb"\r+\n|\r", b"\n", head)):
        from geostudy.files.formats._dxf import dxf_features

        return dxf_features(content, file.unit, account)
    if head.startswith(b"<") and re.search(rb"<(\w+:)?kml\b", head):
        from geostudy.files.formats._kml import kml_features

        return kml_features(decode(content, file.encoding, "it", account.notes), account)
    if _XML.match(head) and not _XML_TABLE.search(head):
        form = "GML" if b"opengis.net/gml" in head else "XML other than KML"
        raise InputError(f"is {form}, which is not read; convert it to GeoPackage or GeoJSON, as QGIS can")
    if is_json(file.name, content):
        return geojson_features(decode(content, file.encoding, "it", account.notes))
    if file.name.lower().endswith((*_PACKED, ".kmz")):
        ending = file.name.rpartition(".")[2].upper()
        raise InputError(f"is not a {ending} file, whatever its name; save it again")
    return None


def _zip_features(file: _File, account: Account) -> list[Feature] | None:
    """The maps in a zip, each as a layer unless it has its own; `None` for a workbook."""
    try:
        with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
            members = _packed_maps(archive, file)
            names = [name.lower() for name in archive.namelist()]
    except InputError:
        raise
    except Exception as error:  # a damaged archive fails in zipfile or in any of its codecs
        if not re.search(rb"(?i)\.(shp|kml|gpkg|dxf|geojson)", file.content):
            return None
        raise InputError(f"is not a readable zip ({error!s:.120}); pack it again") from None
    if not members:
        if any(name in ("[content_types].xml", "mimetype") or name.startswith("xl/") for name in names):
            return None
        raise InputError(f"is a zip, but holds no file ending in {', '.join(_PACKED)}; unpack it")
    features: list[Feature] = []
    for member in members:
        with naming(member.name):
            found = _features(member, account) or []
        features += [_as_packed(feature, member.name) for feature in found]
        check_count(len(features))
    return features


def _packed_maps(archive: zipfile.ZipFile, file: _File) -> list[_File]:
    """Names match in any letter case. Those that start with "._" are macOS's own records."""
    spelled = {name.lower(): name for name in archive.namelist() if not re.search(r"(^|/)\._", name)}
    maps = [name for name in spelled.values() if name.lower().endswith(_PACKED)]
    sides = {name: [spelled[side] for side in side_files(name.lower()) if side in spelled] for name in maps}
    if len(maps) > _MAX_PACKED:
        raise InputError(f"holds {len(maps):,} maps; the limit is {_MAX_PACKED}")
    unpacked = read_members(archive, [part for name in maps for part in (name, *sides[name])])
    members = []
    for name in maps:
        parts = tuple((side[-4:].lower(), unpacked[side]) for side in sides[name])
        members.append(replace(file, name=name, content=unpacked[name], sides=parts))
    return members


def _as_packed(feature: Feature, name: str) -> Feature:
    fault = feature.fault
    if fault:
        fault = InputError(fault.cause, place=f"{name}, {fault.place}")
    layer = feature.layer or PurePosixPath(name).stem
    return replace(feature, place=f"{name}, {feature.place}", layer=layer, fault=fault)
