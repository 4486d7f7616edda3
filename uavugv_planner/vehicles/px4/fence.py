"""The drone's zones as the PX4 geofence of one sortie.

PX4 1.14 allows a point that is in any inclusion area, later releases only one that is in all. So the
fence has at most one: the connected part of the stay-in zones that the sortie flies in.
Its areas have no heights, so a zone that the drone may pass over or under stays out of it.
"""

import logging
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import shapely

from uavugv_planner.model.frames import GpsPoint, enu_to_gps
from uavugv_planner.model.geometry import Point
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.zones import Circle, Zone
from uavugv_planner.vehicles.px4.items import Command, Frame, MissionItem, datum_of, gps_of

MAX_FENCE_ITEMS = 63  # PX4 has 64 places, and 1.14 keeps the count in one
_MAX_EXCLUSION_CORNERS = 16  # when not everything fits, so that one zone does not crowd out the others
_TOO_NEAR_M = 0.5

_log = logging.getLogger("uavugv_planner")


class FencePolygon(NamedTuple):
    inclusion: bool
    corners: tuple[GpsPoint, ...]


class FenceCircle(NamedTuple):
    inclusion: bool
    center: GpsPoint
    radius_m: float


class _Area(NamedTuple):
    inclusion: bool
    outline: shapely.Polygon  # without holes
    circle: Circle | None = None

    @property
    def items(self) -> int:
        return 1 if self.circle else int(shapely.get_num_coordinates(self.outline.exterior)) - 1


def sortie_fence(mission: Mission, uav_path: Sequence[Point]) -> list[FencePolygon | FenceCircle]:
    """Warns if PX4 has too little room for the zones, and the fence has to be laxer than they are."""
    impassable = mission.airspace.spanning(0.0, mission.altitude_limits_m[1])
    zones = mission.zones_at_every_height("uav") + impassable
    if not zones:
        return []
    areas = _areas(zones, shapely.Point(uav_path[0]))
    track = _track(uav_path)
    if _items(areas) > MAX_FENCE_ITEMS:
        areas = [_stricter(area, mission.uav.clearance_m / 4) for area in areas]
    if _items(areas) > MAX_FENCE_ITEMS:
        areas = _cut_down(areas, track)
        _log.warning(
            f"the drone's zones need more than PX4's {MAX_FENCE_ITEMS} geofence points. The plan keeps to all of them, "
            "but a sortie's geofence holds only the nearest, with fewer corners"
        )
    if any(area.outline.exterior.distance(track) < _TOO_NEAR_M for area in areas):
        _log.warning("a sortie touches its geofence, so PX4 may refuse it or break it off. Raise uav.clearance_m")
    return [_on_earth(mission, area) for area in areas]


def fence_items(mission: Mission, uav_path: Sequence[Point]) -> list[MissionItem]:
    """The fence as MAVLink uploads it: an item for each circle and for each corner of a polygon."""
    items: list[MissionItem] = []
    for area in sortie_fence(mission, uav_path):
        if isinstance(area, FenceCircle):
            command = Command.FENCE_CIRCLE_INCLUSION if area.inclusion else Command.FENCE_CIRCLE_EXCLUSION
            points, param1 = [area.center], area.radius_m
        else:
            command = Command.FENCE_POLYGON_INCLUSION if area.inclusion else Command.FENCE_POLYGON_EXCLUSION
            points, param1 = list(area.corners), float(len(area.corners))
        for point in points:
            item = MissionItem(len(items), Frame.GLOBAL.value, command.value, param1)
            items.append(item._replace(latitude=point.lat, longitude=point.lon))
    return items


def _track(path: Sequence[Point]) -> shapely.Geometry:
    return shapely.LineString(path) if len(set(path)) > 1 else shapely.Point(path[0])


def _items(areas: list[_Area]) -> int:
    return sum(area.items for area in areas)


@lru_cache(maxsize=4)
def _outlines(zones: tuple[Zone, ...]) -> list[shapely.Polygon]:
    return [zone.outline() for zone in zones]


def _areas(zones: tuple[Zone, ...], takeoff: shapely.Point) -> list[_Area]:
    stay_in, bounds, areas = [], [], []
    for zone, outline in zip(zones, _outlines(zones), strict=True):
        circle = zone.shape if isinstance(zone.shape, Circle) else None
        holes = [hole for hole in map(shapely.Polygon, outline.interiors) if hole.distance(takeoff) < 0.1]
        if zone.rule == "stay_in":
            stay_in.append(_Area(True, outline, circle))
        elif holes:
            bounds.append(holes[0])  # inside the hole of a keep-out, the drone stays in that hole
        else:
            areas.append(_Area(False, shapely.Polygon(outline.exterior) if outline.interiors else outline, circle))
    if stay_in:
        bounds.append(shapely.union_all([area.outline for area in stay_in]))
    if not bounds:
        return areas
    parts = [part for part in shapely.get_parts(shapely.intersection_all(bounds)) if part.area]
    allowed = min(parts, key=takeoff.distance)
    whole = next((area for area in stay_in if area.circle and area.outline.equals(allowed)), None)
    return [
        whole or _Area(True, shapely.Polygon(allowed.exterior)),
        *(_Area(False, shapely.Polygon(hole)) for hole in allowed.interiors),
        *(area for area in areas if area.outline.intersects(allowed)),
    ]


def _simplified(area: _Area, grow_m: float) -> list[_Area]:
    """Corners move by at most twice `grow_m`, and only in its direction."""
    shape = area.outline.buffer(grow_m, quad_segs=4).simplify(abs(grow_m) * 0.95)
    return [_Area(area.inclusion, part) for part in shapely.get_parts(shape) if part.area]


@lru_cache(maxsize=2048)
def _stricter(area: _Area, step_m: float) -> _Area:
    """Fewer corners, at the cost of half the clearance. The area is kept as it is if that does not help."""
    parts = [] if area.circle or not step_m else _simplified(area, -step_m if area.inclusion else step_m)
    helps = len(parts) == 1 and not parts[0].outline.interiors and parts[0].items < area.items
    return parts[0] if helps else area


def _laxer(area: _Area, most_items: int) -> _Area | None:
    """At most `most_items`, forbidding nothing that the area allows. None if an exclusion shrinks to nothing."""
    result, step_m = area, 0.1
    while result.items > most_items:
        parts = _simplified(area, step_m if area.inclusion else -step_m)
        if not parts:
            return None
        result, step_m = max(parts, key=lambda part: part.outline.area), step_m * 1.5
    return result


def _cut_down(areas: list[_Area], track: shapely.Geometry) -> list[_Area]:
    kept: list[_Area] = []
    room, waiting = MAX_FENCE_ITEMS, _items(areas)
    for area in sorted(areas, key=lambda area: (not area.inclusion, area.outline.distance(track))):
        waiting -= area.items
        share = max(MAX_FENCE_ITEMS // 2 if area.inclusion else _MAX_EXCLUSION_CORNERS, room - waiting)
        if room >= min(area.items, 4) and (fitted := _laxer(area, min(share, room))):
            kept.append(fitted)
            room -= fitted.items
    return kept


def _on_earth(mission: Mission, area: _Area) -> FencePolygon | FenceCircle:
    if area.circle:
        return FenceCircle(area.inclusion, gps_of(mission, area.circle.center), area.circle.radius_m)
    # QGroundControl winds its polygons clockwise.
    ring = area.outline.exterior.reverse() if area.outline.exterior.is_ccw else area.outline.exterior
    return FencePolygon(area.inclusion, _gps_corners(ring, datum_of(mission)))


@lru_cache(maxsize=256)
def _gps_corners(ring: shapely.LinearRing, datum: GpsPoint) -> tuple[GpsPoint, ...]:
    """Cached, because one sortie's fence is mostly that of the next."""
    return tuple(enu_to_gps(Point(*corner), datum) for corner in ring.coords[:-1])
