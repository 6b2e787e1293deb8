"""The model space of a DXF drawing, through ezdxf. Other drawings that it refers to are never opened.

`blocks` puts the entities in their places, `curves` traces each, and `outlines` finds the areas they show.
"""

import io
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from geostudy.arrays import Array
from geostudy.errors import InputError
from geostudy.files.findings import Account
from geostudy.files.formats._dxf.blocks import Piece, block_name, count_placed, note_unclipped, placed
from geostudy.files.formats._dxf.curves import HATCHES, MAX_POSITIONS, paths_of, surface_corners, text_spot
from geostudy.files.formats._dxf.outlines import divided, filled, joined, with_hatches
from geostudy.files.formats.features import MARK, RING_POSITIONS, Feature, Space, check_count
from geostudy.files.formats.text import decode
from geostudy.files.schema.places import system_name

_BINARY = b"AutoCAD Binary DXF"
_IN_UTF8 = re.compile(rb"\$ACADVER\s+1\s+AC10[2-9]")  # the versions from 2007 on
_SAGITTA = 0.001  # m between a curve and its chords; for radii beyond 1 km, a millionth of the radius
_MOST_TEXTS = 20  # in one polygon; more are a drawing's lettering within its frame, and name nothing
_SURVEY_FOOT = 1200 / 3937
_UNITS = {1: 0.0254, 2: 0.3048, 4: 1e-3, 5: 1e-2, 6: 1.0, 7: 1e3, 10: 0.9144, 14: 0.1, 21: _SURVEY_FOOT}
"""In m, by the header's $INSUNITS."""
_LETTERING = re.compile(
    r"M?TEXT|ATT\w+|\w*DIMENSION|M?(ULTI)?LEADER|TOLERANCE|ACAD_TABLE|VIEWPORT|IMAGE|WIPEOUT|XLINE|RAY"
)


def dxf_features(content: bytes, unit: float | None, account: Account) -> list[Feature]:
    """Points, symbols, closed outlines, and lines that close nothing. `unit` overrides the drawing's."""
    if not content.startswith(_BINARY):
        content = _plain_lines(content, account)
    if b"EOF" not in content[-1000:]:
        raise InputError("ends before the drawing does; save it again as DXF")
    try:
        document = _document(content)
        ours = re.match(rb"\s*999\s+crs: ([^\r\n]*)", content)  # as in the drawings that we write
        crs = system_name(ours[1].decode("latin-1")) if ours else None
        space = Space(crs, _UNITS.get(document.header.get("$INSUNITS", 0)), drawn=True)
        check_count(count_placed(document.modelspace(), {}))
        scale = unit or space.unit or 1.0
        return _features(placed(document, scale, account), space, scale, account)
    except InputError:
        raise
    except Exception as error:  # a damaged drawing fails anywhere in ezdxf
        raise InputError(f"is not a readable DXF drawing ({error!s:.120}); save it again") from None


def _plain_lines(content: bytes, account: Account) -> bytes:
    """A drawing as ezdxf needs it, after an editor has changed its encoding or the ends of its lines."""
    is_wide = b"\0" in content[:8]
    lost_its_utf8 = not content.isascii() and content.decode(errors="ignore").isascii()
    if is_wide or (lost_its_utf8 and _IN_UTF8.search(content[:1000])):
        text = decode(content, None, "it", account.notes)
        # DXF's own escapes hold whatever encoding the header names.
        content = re.sub(r"[^\x00-\x7f]", lambda letter: f"\\U+{ord(letter[0]):04X}", text).encode()
    content = content.removeprefix(b"\xef\xbb\xbf").strip()
    line_end = b"\n" if b"\n" in content else b"\r"
    return b"\n".join(line.rstrip() for line in content.split(line_end))


def _document(content: bytes) -> Any:
    from ezdxf import recover
    from ezdxf.document import Drawing
    from ezdxf.lldxf.tagger import binary_tags_loader

    if content.startswith(_BINARY):
        document = Drawing.load(binary_tags_loader(content))
    else:
        document = recover.read(io.BytesIO(content))[0]
    if b"$INSUNITS" not in content:  # ezdxf fills in metres
        document.header["$INSUNITS"] = 0
    return document


def _properties(piece: Piece) -> dict[str, Any]:
    """A symbol's name and attributes, and any extended data of the form "name=value"."""
    entity = piece.entity
    found = {"handle": piece.handle}
    if entity.dxftype() == "INSERT":
        found |= {"block": block_name(entity), **{one.dxf.tag: one.dxf.text for one in entity.attribs}}
    if entity.xdata:
        texts = (value for tags in entity.xdata.data.values() for code, value in tags if code == 1000)
        found |= dict(text.split("=", 1) for text in texts if "=" in text)
    return found


def _features(pieces: list[Piece], space: Space, scale: float, account: Account) -> list[Feature]:
    """`scale` is the drawing's unit in m."""
    traced = list(_traced(pieces, scale, account))
    in_symbols: dict[Piece | None, list[shapely.LineString]] = defaultdict(list)
    for piece, paths in traced:
        in_symbols[piece.symbol] += [shapely.LineString(path) for path in paths if piece.symbol]
    features: list[Feature] = []
    hatches: list[Feature] = []
    loose = defaultdict(list)
    for piece, paths in traced:
        spot = _spot(piece, space)
        rings = []
        for path in paths:
            if len(path) >= RING_POSITIONS and np.abs(path[0] - path[-1]).max() <= _SAGITTA / scale:
                rings.append(shapely.Polygon(path[:-1]))
            elif np.ptp(path, axis=0).any():
                loose[piece.layer, piece.placed_on, piece.hidden_by].append(path)
        if in_symbols[piece]:
            features.append(replace(spot, geometry=shapely.MultiLineString(in_symbols[piece])))
        elif not paths:
            features.append(_pathless(piece, spot))
        elif piece.entity.dxftype() in HATCHES:
            areas = filled(rings, piece.entity.dxf.hatch_style)
            hatches += [_outline(piece, spot, area, scale) for area in areas]
        else:
            features += [_outline(piece, spot, ring, scale) for ring in rings]
    for (layer, placed_on, hidden_by), paths in loose.items():
        blank = Feature("", None, frozenset(), {}, layer, space, placed_on=placed_on, hidden_by=hidden_by)
        features += joined(paths, blank, scale)
    return _labelled(divided(with_hatches(features, hatches, scale), scale), pieces)


def _traced(pieces: list[Piece], scale: float, account: Account) -> Iterator[tuple[Piece, list[Array]]]:
    """Each piece with its paths, apart from lettering, the points inside symbols, and what is clipped off."""
    positions = 0
    for piece in pieces:
        kind = piece.entity.dxftype()
        if _LETTERING.fullmatch(kind) or (piece.symbol and kind in ("POINT", "INSERT")):
            continue
        paths = paths_of(piece.entity, _SAGITTA / scale)
        positions += sum(map(len, paths))
        if positions > MAX_POSITIONS:
            raise InputError(
                f"has more than {MAX_POSITIONS:,} positions, which is the limit; export the site alone"
            )
        if not all(np.isfinite(path).all() for path in paths):
            raise InputError("has a position that is not a number", place=piece.place)
        if _shows(piece, paths, account):
            yield piece, paths


def _shows(piece: Piece, paths: list[Array], account: Account) -> bool:
    """Whether a piece reaches into the frames of its clipped blocks. One that they cut stays whole."""
    if not (piece.frames and (paths or piece.centre)):
        return True
    shape = shapely.MultiLineString(paths) if paths else shapely.Point(piece.centre or ())
    if not shapely.intersects(piece.frames, shape.convex_hull).all():
        account.left_over(f"what is clipped off the block {piece.handle} is not read.")
        return False
    if not shapely.covers(piece.frames, shape).all():
        note_unclipped(piece, account)
    return True


def _spot(piece: Piece, space: Space) -> Feature:
    """A piece without its paths: a point if it shows a spot, and otherwise of no form."""
    centre = piece.centre
    point = shapely.Point(centre) if centre else None
    return Feature(
        piece.place,
        point,
        frozenset(["point"] if centre else []),
        _properties(piece),
        piece.layer,
        space,
        point,
        placed_on=piece.placed_on,
        hidden_by=piece.hidden_by,
    )


def _pathless(piece: Piece, spot: Feature) -> Feature:
    """A face or a mesh can serve as nothing, but it covers some land."""
    corners = surface_corners(piece.entity)
    if len(corners) and np.isfinite(corners).all():
        return replace(spot, geometry=shapely.MultiPoint(corners).convex_hull)
    return spot


def _outline(piece: Piece, spot: Feature, area: Any, scale: float) -> Feature:
    forms = spot.forms | {"polygon"}
    if piece.entity.dxftype() == "CIRCLE" and 2 * abs(piece.entity.dxf.radius) * scale < MARK:
        forms |= {"mark"}
    return replace(spot, geometry=area, forms=forms)


def _labelled(features: list[Feature], pieces: list[Piece]) -> list[Feature]:
    """Give each polygon the property "text": the lettering that stands in it, such as a parcel's number."""
    texts = [piece.entity for piece in pieces if piece.entity.dxftype() in ("TEXT", "MTEXT")]
    tree = shapely.STRtree([shapely.Point(text_spot(text)) for text in texts])

    def with_text(feature: Feature) -> Feature:
        inside = sorted(tree.query(feature.geometry, "contains"))
        if not 0 < len(inside) <= _MOST_TEXTS:
            return feature
        words = tuple(dict.fromkeys(texts[number].plain_text().strip() for number in inside))
        return replace(feature, properties={**feature.properties, "text": words})

    return [with_text(feature) if "polygon" in feature.forms else feature for feature in features]
