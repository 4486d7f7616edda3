"""The features of GeoJSON."""

from typing import Any

from uavugv_planner.formats.json_text import expect
from uavugv_planner.formats.sites.crs import into_degrees, named_crs
from uavugv_planner.formats.sites.features import Feature
from uavugv_planner.formats.text import naming, quoted
from uavugv_planner.model.errors import InputError

_MAX_NESTING = 10


def geojson_features(document: Any) -> list[Feature]:
    whole_crs = ""
    if isinstance(document, dict) and "features" in document:
        whole_crs = _crs_name(document)
        document = expect(document["features"], list, "features")
    features: list[Feature] = []
    by_crs: dict[str, list[Feature]] = {}
    for number, entry in enumerate(document if isinstance(document, list) else [document], 1):
        if not isinstance(entry, dict) or not entry.keys() & {"geometry", "type"}:
            raise InputError(f"is JSON, but neither GeoJSON nor a QGroundControl plan: it holds {quoted(entry)}")
        geometry = entry.get("geometry") if "geometry" in entry or entry["type"] == "Feature" else entry
        with naming(where := f"feature {number}"):
            # The feature's own id names it only when no property does.
            given = {"id": entry.get("id")} | expect(entry.get("properties") or {}, dict, "properties")
            features.append(feature_of(where, given, geometry))
        if crs := _crs_name(geometry) or _crs_name(entry) or whole_crs:
            by_crs.setdefault(crs, []).append(features[-1])
    for crs, members in by_crs.items():
        into_degrees(members, named_crs(crs))
    return features


def feature_of(where: str, properties: dict[str, Any], geometry: Any) -> Feature:
    """`geometry` is as GeoJSON has it, which is how other libraries hand theirs over too."""
    feature = Feature(where, {key: _text(value) for key, value in properties.items() if value is not None})
    _add(feature, geometry, 0)
    return feature


def _text(value: object) -> str:
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _crs_name(entry: Any) -> str:
    """QGIS writes a layer in its own projection, unless told otherwise."""
    if not (crs := entry and (entry.get("crs") or entry.get("coordRefSys"))):
        return ""
    told = crs.get("properties", crs) if isinstance(crs, dict) else crs
    if not isinstance(told, dict):
        return str(told)
    return f"EPSG:{told['code']}" if "code" in told else str(told.get("name") or told.get("href") or told)


def _add(feature: Feature, geometry: Any, depth: int) -> None:
    if geometry is None:
        return
    kind = str(expect(geometry, dict, "geometry").get("type")).lower()
    if depth and _crs_name(geometry):
        raise InputError("a part of a geometry has a crs of its own. Give one for the whole file")
    if kind == "geometrycollection" and depth < _MAX_NESTING:
        for part in _list(geometry.get("geometries"), "geometries"):
            _add(feature, part, depth + 1)
        return
    if kind.removeprefix("multi") not in ("point", "polygon", "linestring"):
        raise InputError(f"the geometry type {quoted(geometry.get('type'))} is unknown")
    coordinates = _list(geometry.get("coordinates"), "coordinates")
    for part in coordinates if kind.startswith("multi") or not coordinates else [coordinates]:
        if kind.endswith("point"):
            feature.points.append(part)
        elif kind.endswith("polygon"):
            feature.polygons.append([_list(ring, "a ring") for ring in _list(part, "a polygon")])
        else:
            feature.lines.append(_list(part, "a line"))


def _list(value: Any, what: str) -> Any:
    return list(value) if isinstance(value, tuple) else expect(value, list, what)
