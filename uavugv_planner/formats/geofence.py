"""The drone's zones as the PX4 geofence of one sortie."""

from typing import NamedTuple

import shapely

from uavugv_planner.formats.px4_items import Command, Frame, MissionItem, gps_of
from uavugv_planner.model.frames import GpsPoint
from uavugv_planner.model.geometry import Point
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Sortie
from uavugv_planner.model.zones import Circle


class FencePolygon(NamedTuple):
    inclusion: bool
    corners: tuple[GpsPoint, ...]


class FenceCircle(NamedTuple):
    inclusion: bool
    center: GpsPoint
    radius_m: float


def sortie_fence(mission: Mission, sortie: Sortie) -> list[FencePolygon | FenceCircle]:
    fence: list[FencePolygon | FenceCircle] = []
    for zone in mission.zones_of("uav"):
        if isinstance(zone.shape, Circle):
            fence.append(FenceCircle(zone.rule == "stay_in", gps_of(mission, zone.shape.center), zone.shape.radius_m))
        else:
            corners = shapely.Polygon(zone.shape.corners).exterior.coords[:-1]
            fence.append(FencePolygon(zone.rule == "stay_in", tuple(gps_of(mission, Point(*xy)) for xy in corners)))
    return fence


def fence_items(mission: Mission, sortie: Sortie) -> list[MissionItem]:
    """The fence as MAVLink uploads it: an item for each circle and for each corner of a polygon."""
    items: list[MissionItem] = []
    for area in sortie_fence(mission, sortie):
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
