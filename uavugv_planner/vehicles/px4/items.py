"""One sortie as a PX4 mission. PX4 stays on the ground if a mission has a second take-off."""

import math
from enum import IntEnum
from typing import NamedTuple

from uavugv_planner.model.errors import InputError
from uavugv_planner.model.frames import GpsPoint, enu_to_gps
from uavugv_planner.model.geometry import Point, between
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Sortie
from uavugv_planner.model.replay import site_corners

_LONGEST_LEG_M = 850.0  # PX4 1.14 refuses waypoints more than MIS_DIST_WPS apart, 900 m by default
_GROUND_SPEED = 1.0
_THROTTLE_UNCHANGED = -1.0


class Command(IntEnum):
    NAV_WAYPOINT = 16
    NAV_LOITER_TIME = 19
    NAV_LAND = 21
    NAV_TAKEOFF = 22
    DO_CHANGE_SPEED = 178
    FENCE_POLYGON_INCLUSION = 5001
    FENCE_POLYGON_EXCLUSION = 5002
    FENCE_CIRCLE_INCLUSION = 5003
    FENCE_CIRCLE_EXCLUSION = 5004


class Frame(IntEnum):
    GLOBAL = 0
    MISSION = 2  # PX4 takes DO_CHANGE_SPEED in no other
    GLOBAL_RELATIVE_ALT = 3


class MissionItem(NamedTuple):
    """A MAVLink mission item. NaN in param4 leaves the yaw to PX4."""

    seq: int
    frame: int
    command: int
    param1: float = 0.0
    param2: float = 0.0
    param3: float = 0.0
    param4: float = 0.0
    latitude: float = 0.0
    longitude: float = 0.0
    altitude: float = 0.0  # metres above the sortie's take-off point
    site: str | None = None  # the site that this item surveys

    @property
    def current(self) -> bool:
        return self.seq == 0


def gps_of(mission: Mission, point: Point) -> GpsPoint:
    if mission.datum is None:
        raise InputError("the mission has no datum and no GPS base, so it has no PX4 items")
    return enu_to_gps(point, mission.datum)


def sortie_items(mission: Mission, sortie: Sortie, *, precision_landing: int = 0) -> list[MissionItem]:
    """`precision_landing` is MAVLink's: 0 for none, 1 when the target is seen, 2 to search for it."""

    def at(command: Command, point: Point) -> MissionItem:
        gps = gps_of(mission, point)
        item = MissionItem(0, Frame.GLOBAL_RELATIVE_ALT.value, command.value, param4=math.nan)
        return item._replace(latitude=gps.lat, longitude=gps.lon, altitude=mission.uav.altitude_m)

    speed = _GROUND_SPEED, mission.uav.speed_mps, _THROTTLE_UNCHANGED
    items = [
        at(Command.NAV_TAKEOFF, sortie.takeoff),
        MissionItem(0, Frame.MISSION.value, Command.DO_CHANGE_SPEED.value, *speed),
    ]
    for point, name in _stops(mission, sortie):
        if name is None:
            items.append(at(Command.NAV_WAYPOINT, point))
        else:
            survey_s = mission.sites_by_name[name].survey_s
            items.append(at(Command.NAV_LOITER_TIME, point)._replace(param1=survey_s, site=name))
    items.append(at(Command.NAV_WAYPOINT, sortie.landing))
    items.append(at(Command.NAV_LAND, sortie.landing)._replace(param2=float(precision_landing), altitude=0.0))
    return [item._replace(seq=seq) for seq, item in enumerate(items)]


def _stops(mission: Mission, sortie: Sortie) -> list[tuple[Point, str | None]]:
    """The sites, and without a name the corners of detours and the points that divide long legs."""
    corners = site_corners(mission, sortie)
    stops: list[tuple[Point, str | None]] = []
    for index, point in enumerate(sortie.uav_path):
        before = sortie.uav_path[max(index - 1, 0)]
        parts = math.ceil(math.dist(before, point) / _LONGEST_LEG_M)
        stops += [(between(before, point, part / parts), None) for part in range(1, parts)]
        names = [name for name, corner in zip(sortie.sites, corners, strict=True) if corner == index]
        stops += [(point, name) for name in names]
        if parts and not names and index < len(sortie.uav_path) - 1:
            stops.append((point, None))
    return stops
