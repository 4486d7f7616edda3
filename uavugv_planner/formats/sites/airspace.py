"""Official zones for drones, in EUROCAE's ED-269 and ED-318, as plain GeoJSON with a zone's properties."""

from typing import Any

from uavugv_planner.formats.json_text import expect
from uavugv_planner.formats.numbers import parse_number
from uavugv_planner.formats.sites.columns import FOOT_M
from uavugv_planner.formats.text import listed, naming, quoted, warn
from uavugv_planner.model.errors import InputError

_UNITS_M = {"m": 1.0, "ft": FOOT_M}
_OPEN = "NO_RESTRICTION"
_TIMED = ("limitedApplicability", "applicability")

Json = dict[str, Any]


def with_airspace(document: Any) -> Any:
    """Any other document is returned as it is."""
    entries = (
        document.get("features", document.get("UASZoneList", [document])) if isinstance(document, dict) else document
    )
    if not isinstance(entries, list) or not any(map(_is_official, entries)):
        return document
    reader, features = _Reader(), list[Any]()
    for number, entry in enumerate(entries, 1):
        with naming(f"feature {number}"):
            features += reader.features(entry) if _is_official(entry) else [entry]
    reader.report()
    return {"features": features}


def _is_official(entry: Any) -> bool:
    geometry = entry.get("geometry") if isinstance(entry, dict) else None
    if isinstance(geometry, list):
        return any(isinstance(volume, dict) and "horizontalProjection" in volume for volume in geometry)
    return any(isinstance(part.get("layer"), dict) or isinstance(part.get("extent"), dict) for part in _parts(geometry))


def _parts(geometry: Any) -> list[Json]:
    if not isinstance(geometry, dict):
        return []
    parts = geometry.get("geometries")
    if not isinstance(parts, list):
        return [geometry]
    return [{"layer": geometry.get("layer")} | part for part in parts if isinstance(part, dict)]


class _Reader:
    """A limit that cannot be placed above the ground is left open, so that the zone only grows."""

    def __init__(self) -> None:
        self._open, self._timed, self._above_sea = list[str](), list[str](), list[str]()

    def features(self, entry: Json) -> list[Json]:
        is_269 = isinstance(entry["geometry"], list)
        told = entry if is_269 else expect(entry.get("properties") or {}, dict, "properties")
        name = _name(told)
        if told.get("restriction" if is_269 else "type") == _OPEN:
            self._open.append(quoted(name))
            return []
        if any(_is_limited(told.get(key)) for key in _TIMED):
            self._timed.append(quoted(name))
        parts = [*map(_as_ed318, entry["geometry"])] if is_269 else _parts(entry["geometry"])
        keys = {"name": name, "rule": "keep_out", "vehicle": "uav"}
        return [{"type": "Feature", "properties": keys | self._sizes(name, part), "geometry": part} for part in parts]

    def _sizes(self, name: str, geometry: Json) -> Json:
        layer, sizes = expect(geometry.get("layer") or {}, dict, "layer"), {}
        if (unit_m := _UNITS_M.get(str(layer.get("uom") or "m").lower())) is None:
            raise InputError(f"the unit {quoted(layer['uom'])} is unknown; m and ft can be read")
        for key, limit in (("top_m", "upper"), ("bottom_m", "lower")):
            with naming(f"its {limit} limit"):
                height_m = 0.0 if layer.get(limit) is None else parse_number(layer[limit]) * unit_m
            if str(layer.get(f"{limit}Reference")).upper() == "AGL":
                sizes[key] = height_m
            elif height_m:
                self._above_sea.append(quoted(name))
        if extent := expect(geometry.get("extent") or {}, dict, "extent"):
            with naming("radius"):
                sizes["radius_m"] = parse_number(extent.get("radius"))
        return sizes

    def report(self) -> None:
        for names, text in (
            (self._open, "passes over zones without a restriction"),
            (self._timed, "a zone that applies only at some times is kept out of at all times"),
            (self._above_sea, "a limit that is not above the ground is left open, so the zone bars more than it says"),
        ):
            if names:
                warn(f"{text}: {listed([*dict.fromkeys(names)], 3)}")


def _name(told: Json) -> str:
    """ED-318 has a name in each language."""
    name = told.get("name")
    if isinstance(name, list):
        name = next((each.get("text") for each in name if isinstance(each, dict)), None)
    return str(name or told.get("identifier") or "")


def _is_limited(periods: Any) -> bool:
    return isinstance(periods, list) and any(
        isinstance(each, dict) and each.get("permanent") != "YES" for each in periods
    )


def _as_ed318(volume: Any) -> Json:
    shape = expect(expect(volume, dict, "a volume").get("horizontalProjection"), dict, "horizontalProjection")
    layer = {"uom": volume.get("uomDimensions")}
    for limit in ("upper", "lower"):
        layer |= {limit: volume.get(f"{limit}Limit"), f"{limit}Reference": volume.get(f"{limit}VerticalReference")}
    if str(shape.get("type")).lower() == "circle":
        shape = {"type": "Point", "coordinates": shape.get("center"), "extent": {"radius": shape.get("radius")}}
    return {**shape, "layer": layer}
