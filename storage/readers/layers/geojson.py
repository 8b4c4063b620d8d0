"""GeoJSON. It is not left to GDAL, which would fetch a coordinate system that the file gives as a link."""

import json
from typing import Any

import numpy as np

from milepost.core.errors import quoted
from milepost.core.graph.edges.lines import Layer
from milepost.core.inputs.points import WGS84, geo_module
from milepost.storage.readers.edges import located
from milepost.storage.readers.layers import record_cells
from milepost.storage.readers.source import Source

_TYPES = ("Feature", "FeatureCollection", "GeometryCollection", "LineString", "MultiLineString", "Point", "MultiPoint")


def is_geojson(document: Any) -> bool:
    first = document[0] if isinstance(document, list) and document else document
    return isinstance(first, dict) and first.get("type") in _TYPES


def read_layer(source: Source, document: Any) -> Layer:
    """The layer of a collection, of one feature or geometry, or of a list of those."""
    with located(source):
        shapely = geo_module("shapely")
    top = document if isinstance(document, dict) else {"features": document}
    features = top.get("features", [top])
    if not isinstance(features, list) or set(map(type, features)) - {dict}:
        raise source.refusal("the features of GeoJSON must be a list of objects. Fix it.")
    source.check_counts(edges=len(features))
    geometries = [each.get("geometry") if each.get("type", "Feature") == "Feature" else each for each in features]
    written = np.array([json.dumps(each) if each else None for each in geometries], object)
    shapes = shapely.from_geojson(written, on_invalid="ignore")
    if len(broken := np.flatnonzero(shapely.is_missing(shapes) & written.astype(bool))):
        raise source.refusal(f"feature {broken[0] + 1} has no valid geometry: {quoted(written[broken[0]])}. Fix it.")
    records = [_record(each) for each in features]
    return Layer("GeoJSON", *record_cells(records), shapes, _system(source, top.get("crs")))


def _record(feature: dict[str, Any]) -> dict[str, Any]:
    properties = feature.get("properties")
    return properties if isinstance(properties, dict) else {}


def _system(source: Source, crs: Any) -> str:
    """The standard has longitude and latitude alone. Its first edition, which GDAL still writes, could name another."""
    if crs is None:
        return WGS84
    properties = crs.get("properties") if isinstance(crs, dict) else {"name": crs}
    if isinstance(properties, dict) and (name := properties.get("name") or properties.get("code")):
        return WGS84 if str(name).endswith("CRS84") else f"EPSG:{name}" if isinstance(name, int) else str(name)
    raise source.refusal('the "crs" is a link or has no name, and only local files are opened. Name it, as EPSG:2056.')
