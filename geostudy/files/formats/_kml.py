"""KML, as Google Earth saves it. Links to other files or addresses are never followed."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError, fromstring

import shapely
from shapely.geometry.base import BaseGeometry

from geostudy.errors import InputError
from geostudy.files.findings import Account
from geostudy.files.formats.features import (
    Feature,
    Space,
    check_count,
    line_forms,
    line_from,
    numbered,
    point_from,
    polygon_from,
)
from geostudy.files.schema.places import LONGITUDE_LATITUDE

_SPACE = Space(LONGITUDE_LATITUDE)


def kml_features(text: str, account: Account) -> list[Feature]:
    """The placemarks. Each one's layer is the folder that holds it."""
    if "<!ENTITY" in text:
        raise InputError("defines XML entities, which KML has no use for; save it again as KML")
    try:
        root = fromstring(text.lstrip())
    except ParseError as error:
        raise InputError(f"not valid KML: {error}") from None
    if root.find(".//{*}NetworkLink") is not None:
        words = "it links to other maps, which are not read. Save their content into it."
        account.left_over(words, matters=True)
    placemarks = list(_placemarks(root, ""))
    check_count(len(placemarks))
    return [_feature(mark, layer, place) for (mark, layer), place in numbered(placemarks, "placemark", "")]


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _placemarks(parent: Element, layer: str) -> Iterator[tuple[Element, str]]:
    for element in parent:
        if _tag(element) == "Placemark":
            yield element, layer
        elif _tag(element) in ("Document", "Folder"):
            yield from _placemarks(element, (element.findtext("{*}name") or layer).strip())


def _feature(mark: Element, layer: str, place: str) -> Feature:
    properties = {"name": (mark.findtext("{*}name") or "").strip()}
    for data in mark.iterfind(".//{*}SimpleData"):
        properties[data.get("name", "")] = data.text or ""
    for data in mark.iterfind(".//{*}Data"):
        properties[data.get("name", "")] = data.findtext("{*}value", "")
    elements = list(_geometries(mark))
    forms = frozenset[str]().union(*map(_forms, elements))
    try:
        if len(elements) == 1:
            shape = _shape(elements[0], place)
        else:
            parts = [_shape(element, within) for element, within in numbered(elements, "geometry", place)]
            shape = shapely.GeometryCollection(parts)
    except InputError as fault:
        return Feature(place, None, forms, properties, layer, _SPACE, fault=fault.with_traceback(None))
    return Feature(place, shape, forms, properties, layer, _SPACE)


def _geometries(parent: Element) -> Iterator[Element]:
    for element in parent:
        if _tag(element) == "MultiGeometry":
            yield from _geometries(element)
        elif _tag(element) in ("Point", "LineString", "LinearRing", "Polygon"):
            yield element


def _forms(element: Element) -> frozenset[str]:
    if _tag(element) == "LineString":
        return line_forms(len(_positions(element)))
    return frozenset({"point" if _tag(element) == "Point" else "polygon"})


def _shape(element: Element, place: str) -> BaseGeometry:
    if _tag(element) == "Point":
        return point_from(next(iter(_positions(element)), None), place)
    if _tag(element) == "LineString":
        return line_from(_positions(element), place)
    rings = [element]
    if _tag(element) == "Polygon":
        rings = element.findall("{*}outerBoundaryIs/*") + element.findall("{*}innerBoundaryIs/*")
    return polygon_from([_positions(ring) for ring in rings], place)


def _positions(element: Element) -> list[list[str]]:
    """Blanks part the positions; some writers also put them after a comma."""
    text = re.sub(r",\s+", ",", element.findtext(".//{*}coordinates") or "")
    return [position.split(",") for position in text.split()]
