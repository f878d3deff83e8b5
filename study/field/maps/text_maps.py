"""GeoJSON and KML, read from decoded text so that any encoding works and no link is followed."""

import json
import re
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

import shapely
from shapely.geometry import shape as shape_from_mapping
from shapely.geometry.base import BaseGeometry

from solver import limits
from solver.errors import InputError
from study.field.maps.features import Feature, MapLayer, check_feature_count
from study.field.maps.placing import DEGREES

_VERTICES_TO_PICK_FROM = 3  # times those that a scenario may hold
_MALFORMED = (
    ArithmeticError,
    AttributeError,
    LookupError,
    RecursionError,
    TypeError,
    ValueError,
    shapely.errors.ShapelyError,
)


def geojson_layer(text: str, name: str) -> MapLayer:
    _check_size(
        features=min(map(text.count, ('"Feature"', '"geometry"'))), vertices=text.count("[")
    )
    try:
        data = json.loads(text)
    except (ValueError, RecursionError) as fault:
        raise InputError(f"is not valid JSON ({str(fault)[:100]}); export it again") from None
    kind = data.get("type")
    if kind == "Topology" or not isinstance(kind, str):
        raise InputError("is JSON but not GeoJSON; export it as GeoJSON from your GIS")
    try:
        items = data["features"] if kind == "FeatureCollection" else [data]
        features = [_geojson_feature(item) for item in items]
        declared = (data.get("crs") or {}).get("properties", {})
    except _MALFORMED as fault:
        raise InputError(f"has a malformed shape ({str(fault)[:100]}); export it again") from None
    crs = str(declared.get("name") or declared.get("code") or "CRS84")
    code = re.search(r"EPSG\b.*?(\d+)$", crs, re.IGNORECASE)
    crs = DEGREES if crs.endswith("CRS84") else f"EPSG:{code[1]}" if code else crs
    return MapLayer(name, crs, tuple(f for f in features if not f.shape.is_empty))


def _check_size(*, features: int, vertices: int) -> None:
    """By counting marks in the text, because parsing it takes ten times its size in memory."""
    check_feature_count(features)
    if vertices > (most := _VERTICES_TO_PICK_FROM * limits.VERTICES):
        advice = "export the site's features alone, or simplify them in your GIS"
        raise InputError(f"has more than the limit of {most:,} vertices in a file; {advice}")


def _geojson_feature(item: Any) -> Feature:
    geometry = item.get("geometry") if item["type"] == "Feature" else item
    shape = shapely.force_2d(shape_from_mapping(geometry)) if geometry else shapely.Polygon()
    return Feature(shape, dict(item.get("properties") or {}))


def kml_layer(text: str, name: str) -> MapLayer:
    """Every placemark, whichever folder it is in; the folder's name is one of its attributes."""
    _check_size(features=text.count("Placemark") // 2, vertices=text.count(",") // 2)
    if "<!ENTITY" in text:
        raise InputError("declares XML entities, which KML does not use; export it again")
    try:
        root = ElementTree.fromstring(re.sub(r"^<\?xml[^>]*>", "", text))
    except ElementTree.ParseError as fault:
        raise InputError(f"is not valid KML ({fault}); export it again") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag not in ("kml", "Document", "Folder", "Placemark"):
        raise InputError("is XML but not KML; export it as KML or GeoJSON from your GIS")
    folders = {
        mark: folder.findtext("name", "").strip()
        for folder in root.iter("Folder")
        for mark in folder.findall("Placemark")
    }
    features = []
    for mark in root.iter("Placemark"):
        attributes = dict(_kml_attributes(mark), folder=folders.get(mark, ""))
        try:
            parts = list(_kml_shapes(mark))
        except _MALFORMED:
            problem = f"placemark '{attributes['name'][:40]}' has malformed coordinates"
            raise InputError(f"{problem}; export it again") from None
        if parts:
            shape = parts[0] if len(parts) == 1 else shapely.GeometryCollection(parts)
            features.append(Feature(shape, attributes))
    if not features and root.find(".//NetworkLink") is not None:
        raise InputError("only links to a map elsewhere; export the shapes themselves")
    return MapLayer(name, DEGREES, tuple(features))


def _kml_attributes(mark: ElementTree.Element) -> Iterator[tuple[str, str]]:
    yield "name", mark.findtext("name", "").strip()
    for data in mark.iter("Data"):
        yield data.get("name", ""), data.findtext("value", "").strip()
    for data in mark.iter("SimpleData"):
        yield data.get("name", ""), (data.text or "").strip()


def _kml_shapes(parent: ElementTree.Element) -> Iterator[BaseGeometry]:
    for element in parent:
        if element.tag == "MultiGeometry":
            yield from _kml_shapes(element)
        elif element.tag == "Polygon":
            outer, *holes = (
                _kml_points(ring)
                for side in ("outerBoundaryIs", "innerBoundaryIs")
                for ring in element.findall(f"{side}/LinearRing")
            )
            yield shapely.Polygon(outer, holes)
        elif element.tag in ("LineString", "LinearRing"):
            yield shapely.LineString(_kml_points(element))
        elif element.tag == "Point":
            yield shapely.Point(_kml_points(element)[0])


def _kml_points(element: ElementTree.Element) -> list[tuple[float, float]]:
    text = " ".join(element.findtext("coordinates", "").split())
    points = (point.split(",") for point in text.replace(", ", ",").replace(" ,", ",").split())
    return [(float(x), float(y)) for x, y, *_ in points]
