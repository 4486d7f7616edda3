"""QGroundControl's surveys as areas, its corridor scans as lines, and its structure scans as objects."""

import math
from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import numpy as np
import shapely

from uavugv_planner.formats.json_text import expect
from uavugv_planner.formats.reading import manner
from uavugv_planner.formats.sites.features import highest
from uavugv_planner.formats.sites.mavlink_items import TRIGGER_BY_DISTANCE, WAYPOINT, Item, lat_lon, optional_number
from uavugv_planner.formats.sites.records import CoverageRecord, Height, Position, SiteFile, SiteRecord
from uavugv_planner.model.corridors import MOST_LANES
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.frames import GpsPoint, enu_to_gps, gps_to_enu
from uavugv_planner.model.geometry import Point
from uavugv_planner.model.tasks import Camera

_ABOVE_SEA, ABOVE_TERRAIN = 2, 3  # QGroundControl's altitude modes
_SAME_LANE_M = 0.5
_FEWEST_VIEWS, _MOST_VIEWS = 4, 72  # of a structure
# The oldest surveys keep their figures under `grid` and `camera`.
_OLD_KEYS = {
    "spacing": "AdjustedFootprintSide",
    "cameraTriggerDistance": "AdjustedFootprintFrontal",
    "altitude": "DistanceToSurface",
    "relativeAltitude": "DistanceToSurfaceRelative",
    "refly90Degrees": "Refly90Degrees",
    "hoverAndCapture": "HoverAndCapture",
}


def add_pattern(result: SiteFile, where: str, pattern: dict[str, Any], items: Iterable[Item]) -> bool:
    """False for a pattern that is neither, or that lacks its outline."""
    kind = str(pattern.get("complexItemType")).lower()
    outline = {"survey": pattern.get("polygon"), "corridorscan": pattern.get("polyline")}.get(kind)
    if not outline:
        return False
    result.count_corners(len(expect(outline, list, "its outline")))
    corners = [lat_lon(corner) for corner in outline]
    told = pattern | pattern.get("TransectStyleComplexItem", {}) | expect(pattern.get("grid") or {}, dict, "grid")
    told |= expect(told.get("CameraCalc") or {}, dict, "CameraCalc")
    told = {_OLD_KEYS.get(key, key): value for key, value in told.items()}
    if told.get("HoverAndCapture"):
        result.lose("hovering for each photo", where)
    record = _record(result, where, told, list(items), corners)
    if kind == "corridorscan":
        result.lines.append(_corridor(record, corners, _number(told, "CorridorWidth") or 0.0, result))
        return True
    result.areas.append(record)
    if told.get("Refly90Degrees"):
        across = record.figures | {"heading_deg": (record.figures.get("heading_deg", 0.0) + 90) % 360}
        result.areas.append(record._replace(figures=across))
    return True


def add_structure(result: SiteFile, where: str, pattern: dict[str, Any]) -> bool:
    """Its views lie round the circle that holds its outline. False for any other pattern."""
    if str(pattern.get("complexItemType")).lower() != "structurescan" or not pattern.get("polygon"):
        return False
    result.count_corners(len(outline := expect(pattern["polygon"], list, "its outline")))
    corners = [lat_lon(corner) for corner in outline]
    shape = shapely.MultiPoint([gps_to_enu(corner, corners[0]) for corner in corners])
    center, radius_m = shapely.minimum_bounding_circle(shape).centroid, float(shapely.minimum_bounding_radius(shape))
    told = pattern | expect(pattern.get("CameraCalc") or {}, dict, "CameraCalc")
    if (
        not radius_m
        or not (top_m := _number(told, "StructureHeight"))
        or not (away_m := _number(told, "DistanceToSurface"))
    ):
        raise InputError("a structure scan needs an outline, a StructureHeight and a DistanceToSurface")
    middle_m, distance_m = ((_number(told, "ScanBottomAlt") or 0.0) + top_m) / 2, radius_m + away_m
    views = math.ceil(math.tau * distance_m / max(_number(told, "AdjustedFootprintSide") or away_m, _SAME_LANE_M))
    if (_number(told, "Layers") or 1) > 1:
        result.lose("a structure scan's layers, in place of which one ring is flown halfway up", where)
    if _number(told, "GimbalPitch"):
        result.lose("a structure scan's gimbal pitch, since the camera looks level at the structure", where)
    keys: dict[str, Any] = {
        "height_m": top_m,
        "radius_m": radius_m,
        "distance_m": distance_m,
        "look_at_height_m": middle_m,
    }
    keys |= {"views": min(max(views, _FEWEST_VIEWS), _MOST_VIEWS), "outline": corners}
    place = enu_to_gps(Point(center.x, center.y), corners[0])
    result.objects.append(SiteRecord("", place, None, where, keys, height=Height(above_home_m=middle_m)))
    return True


def _number(told: dict[str, Any], key: str) -> float | None:
    return optional_number(told.get(key), key)


def _record(
    result: SiteFile, where: str, told: dict[str, Any], items: list[Item], corners: list[GpsPoint]
) -> CoverageRecord:
    """What the file does not state is taken from the waypoints that it lists."""
    waypoints = [item for item in items if item.command == WAYPOINT]
    angle_deg, camera = _number(told, "angle"), _camera(told)
    triggers_m = (item.param(1) for item in items if item.command == TRIGGER_BY_DISTANCE)
    figures = {
        "heading_deg": None if angle_deg is None else angle_deg % 360,
        "spacing_m": _number(told, "AdjustedFootprintSide")
        or (None if camera else _lanes_apart_m(waypoints, angle_deg)),
        "photo_every_m": _number(told, "AdjustedFootprintFrontal") or next(filter(None, triggers_m), None),
    }
    for key, name in (("side_overlap", "SideOverlap"), ("front_overlap", "FrontalOverlap")) if camera else ():
        figures[key] = None if (percent := _number(told, name)) is None else percent / 100
    is_absolute = _number(told, "DistanceMode") == _ABOVE_SEA or told.get("DistanceToSurfaceRelative") is False
    if (height_m := _number(told, "DistanceToSurface")) is None:
        heights = [height for item in waypoints if (height := item.height)]
        height = highest(heights, result, where) if heights else None
    else:
        height = Height(above_sea_m=height_m) if is_absolute and not told.get("FollowTerrain") else Height(height_m)
    given = {key: value for key, value in figures.items() if value is not None}
    return CoverageRecord("", [list(corners)], given, where, height, camera)


def _camera(told: dict[str, Any]) -> Camera | None:
    """Turned upright, the image has its height across the track."""
    across, along = ("Height", "Width") if told.get("Landscape") is False else ("Width", "Height")
    keys = f"Sensor{across}", "FocalLength", f"Image{across}", f"Image{along}"
    sensor_mm, focal_mm, width_px, height_px = (_number(told, key) for key in keys)
    if not (sensor_mm and focal_mm and width_px and height_px) or "Manual" in str(told.get("CameraName")):
        return None
    if across == "Height":  # QGroundControl takes a pixel's size from the widths alone
        sensor_mm = (_number(told, "SensorWidth") or sensor_mm * height_px / width_px) * width_px / height_px
    return Camera(
        sensor_width_mm=sensor_mm,
        focal_length_mm=focal_mm,
        image_width_px=int(width_px),
        image_height_px=int(height_px),
        min_interval_s=None if manner().second_rules else _number(told, "MinTriggerInterval") or None,
    )


def _lanes_apart_m(waypoints: list[Item], angle_deg: float | None) -> float | None:
    if angle_deg is None or not waypoints:
        return None
    sideways = math.cos(math.radians(angle_deg)), -math.sin(math.radians(angle_deg))
    offsets_m = sorted(np.array([gps_to_enu(item.point, waypoints[0].point) for item in waypoints]) @ sideways)
    gaps_m = [after - before for before, after in pairwise(offsets_m) if after - before > _SAME_LANE_M]
    return round(float(np.median(gaps_m)), 2) if gaps_m else None


def _corridor(record: CoverageRecord, corners: list[GpsPoint], width_m: float, result: SiteFile) -> CoverageRecord:
    """As many lanes beside its middle as QGroundControl flies."""
    spacing_m = record.figures.get("spacing_m", math.inf)
    figures = {key: value for key, value in record.figures.items() if key in ("photo_every_m", "front_overlap")}
    if len(set(corners)) < 2 or (lanes := math.ceil(width_m / spacing_m)) <= 1:
        return record._replace(figures=figures)
    if lanes > MOST_LANES:
        raise InputError(f"the corridor has {lanes:,} lanes; the limit is {MOST_LANES}. Draw it as a survey")
    result.count_corners((lanes - 1) * len(corners))
    middle = shapely.LineString([gps_to_enu(corner, corners[0]) for corner in corners])
    offsets_m = (np.arange(lanes) + 0.5) * spacing_m - width_m / 2
    parts = shapely.get_parts(shapely.offset_curve(middle, offsets_m, join_style="mitre"))
    paths: list[list[Position]] = [
        [enu_to_gps(Point(*corner), corners[0]) for corner in part.coords] for part in parts if part.length
    ]
    return record._replace(paths=paths, figures=figures)
