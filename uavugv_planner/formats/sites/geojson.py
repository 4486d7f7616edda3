"""The features of GeoJSON."""

import re
from collections.abc import Iterator
from typing import Any

from uavugv_planner.formats.json_text import expect
from uavugv_planner.formats.sites.features import Feature
from uavugv_planner.formats.text import naming, quoted
from uavugv_planner.model.errors import InputError

_MAX_NESTING = 10


def geojson_features(document: Any) -> Iterator[Feature]:
    if isinstance(document, dict) and "features" in document:
        _check_crs(document)
        document = expect(document["features"], list, "features")
    for number, entry in enumerate(document if isinstance(document, list) else [document], 1):
        if not isinstance(entry, dict) or not entry.keys() & {"geometry", "type"}:
            raise InputError(f"is JSON, but neither GeoJSON nor a QGroundControl plan: it holds {quoted(entry)}")
        with naming(where := f"feature {number}"):
            _check_crs(entry)
            # The feature's own id names it only when no property does.
            given = {"id": entry.get("id")} | expect(entry.get("properties") or {}, dict, "properties")
            feature = Feature(where, {key: _text(value) for key, value in given.items() if value is not None})
        with naming(feature.label):
            _add(feature, entry.get("geometry") if "geometry" in entry or entry["type"] == "Feature" else entry, 0)
        yield feature


def _text(value: object) -> str:
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _check_crs(entry: dict[str, Any]) -> None:
    """QGIS writes a layer in its own projection, unless told otherwise."""
    crs = entry.get("crs")
    if crs and not re.search(r"CRS:?84|\b(4326|4979)\b", str(crs)):
        name = crs.get("properties", crs) if isinstance(crs, dict) else crs
        raise InputError(f"its crs is {quoted(name)}, not WGS 84 degrees. Export it as EPSG:4326")


def _add(feature: Feature, geometry: Any, depth: int) -> None:
    if geometry is None:
        return
    _check_crs(expect(geometry, dict, "geometry"))
    kind = str(geometry.get("type")).lower()
    if kind == "geometrycollection" and depth < _MAX_NESTING:
        for part in expect(geometry.get("geometries"), list, "geometries"):
            _add(feature, part, depth + 1)
        return
    if kind.removeprefix("multi") not in ("point", "polygon", "linestring"):
        raise InputError(f"the geometry type {quoted(geometry.get('type'))} is unknown")
    coordinates = expect(geometry.get("coordinates"), list, "coordinates")
    for part in coordinates if kind.startswith("multi") else [coordinates]:
        if kind.endswith("point"):
            feature.points.append(part)
        elif kind.endswith("polygon"):
            feature.polygons.append([expect(ring, list, "a ring") for ring in expect(part, list, "a polygon")])
        else:
            feature.others.append("line")
