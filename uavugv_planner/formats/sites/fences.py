"""Geofences: QGroundControl's, MAVLink's fence items, and Mission Planner's polygon files."""

import re
from collections.abc import Sequence
from itertools import islice
from typing import Any

from uavugv_planner.formats.json_text import expect
from uavugv_planner.formats.numbers import parse_number
from uavugv_planner.formats.sites.features import Feature, LonLat
from uavugv_planner.formats.sites.mavlink_items import Item, lat_lon
from uavugv_planner.formats.sites.records import ZoneRecord
from uavugv_planner.formats.text import naming, quoted
from uavugv_planner.model.checks import MAX_ZONE_CORNERS
from uavugv_planner.model.errors import InputError

_RETURN_POINT = 5000
_POLYGONS = {5001: "stay_in", 5002: "keep_out"}
_CIRCLES = {5003: "stay_in", 5004: "keep_out"}
FENCE_COMMANDS = (_RETURN_POINT, *_POLYGONS, *_CIRCLES)


def read_fence(document: dict[str, Any]) -> list[ZoneRecord]:
    fence = expect(document.get("geoFence") or {}, dict, "geoFence")
    areas = [*expect(fence.get("polygons", []), list, "polygons"), *expect(fence.get("circles", []), list, "circles")]
    if fence.get("polygon"):  # version 1 has a single polygon, to stay in
        areas.append({"polygon": fence["polygon"], "inclusion": True})
    zones = []
    corners = 0
    for number, area in enumerate(areas, 1):
        with naming(name := f"geofence {number}"):
            if not isinstance(expect(area, dict, "an area").get("inclusion"), bool):
                raise InputError("inclusion should be true or false")
            circle = expect(area["circle"], dict, "circle") if "circle" in area else None
            points = expect(area.get("polygon"), list, "polygon") if circle is None else [circle.get("center")]
            _check_corners(corners := corners + len(points))
            with naming("radius"):
                radius_m = None if circle is None else parse_number(circle.get("radius"))
            ring = [lat_lon(point) for point in points]
            zones.append(ZoneRecord(name, [ring], radius_m, "stay_in" if area["inclusion"] else "keep_out", "uav"))
    return zones


def fence_of(items: Sequence[Item]) -> list[ZoneRecord]:
    """Each corner of a polygon is an item, whose first parameter says how many there are."""
    _check_corners(len(items))
    zones: list[ZoneRecord] = []
    remaining = (item for item in items if item.command != _RETURN_POINT)
    for first in remaining:
        name = f"geofence {len(zones) + 1}"
        with naming(first.where):
            size = first.param(1) or 0.0
            if first.command in _CIRCLES:
                zones.append(ZoneRecord(name, [[first.point]], size, _CIRCLES[first.command], "uav"))
                continue
            corners = [first, *islice(remaining, min(max(int(size) - 1, 0), len(items)))]
            if len(corners) != size or any((c.command, c.param(1)) != (first.command, size) for c in corners):
                raise InputError(f"begins a fence of {size:g} corners, but not that many follow")
        ring = []
        for corner in corners:
            with naming(corner.where):
                ring.append(corner.point)
        zones.append(ZoneRecord(name, [ring], None, _POLYGONS[first.command], "uav"))
    return zones


def _check_corners(corners: int) -> None:
    if corners > MAX_ZONE_CORNERS:
        raise InputError(f"the geofence has more than the limit of {MAX_ZONE_CORNERS:,} corners")


def is_polygon_text(text: str) -> bool:
    """A comment, and then latitudes and longitudes with a space between. A table has a header instead."""
    pair = r"[-+−]?\d+[.,]\d+[ \t\xa0]+[-+−]?\d+[.,]\d+"
    is_headed = re.match(r"(?i)\s*#.*\b(lat|lon)", text[:1000])
    return bool(re.match(rf"\s*(#.*\n\s*){{0,20}}{pair}\s*\n", text[:10_000])) and not is_headed


def polygon_text_features(text: str) -> list[Feature]:
    _check_corners(text.count("\n") - 20)
    ring: list[LonLat] = []
    for number, line in enumerate(text.split("\n"), 1):
        if (cells := line.split()) and not cells[0].startswith("#"):
            with naming(f"line {number}"):
                if len(cells) != 2:
                    raise InputError(f"should be a latitude and a longitude, not {quoted(line)}")
                corner = lat_lon(cells)
            ring.append((corner.lon, corner.lat))
    # A .fen file begins with the point to return to, and then closes its polygon.
    has_return_point = len(ring) > 4 and ring[-1] == ring[1] != ring[0]
    return [Feature("the polygon", {}, polygons=[[ring[has_return_point:]]])]
