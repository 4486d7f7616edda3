"""One sortie as a PX4 mission. PX4 stays on the ground if a mission has a second take-off."""

import math
from enum import IntEnum
from typing import NamedTuple

from uavugv_planner.model.errors import InputError
from uavugv_planner.model.frames import GpsPoint, enu_to_gps
from uavugv_planner.model.geometry import Point
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Sortie
from uavugv_planner.vehicles.flight import Flight, planned_flight

_GROUND_SPEED = 1.0
_THROTTLE_UNCHANGED = -1.0


class Command(IntEnum):
    NAV_WAYPOINT = 16
    NAV_LOITER_TIME = 19
    NAV_LAND = 21
    NAV_TAKEOFF = 22
    DO_CHANGE_SPEED = 178
    DO_LAND_START = 189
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
    return enu_to_gps(point, _datum_of(mission))


def mission_items(flight: Flight, datum: GpsPoint, precision_landing: int = 0) -> list[MissionItem]:
    """`precision_landing` is MAVLink's: 0 for none, 1 when the target is seen, 2 to search for it."""
    items = []
    for seq, step in enumerate(flight.steps):
        gps = enu_to_gps(step.position, datum)
        item = MissionItem(seq, Frame.GLOBAL_RELATIVE_ALT.value, Command.NAV_WAYPOINT.value, param4=math.nan)
        item = item._replace(latitude=gps.lat, longitude=gps.lon, altitude=flight.height_m(step))
        if step.action == "speed":
            speed = _GROUND_SPEED, flight.speed_mps, _THROTTLE_UNCHANGED
            item = MissionItem(seq, Frame.MISSION.value, Command.DO_CHANGE_SPEED.value, *speed)
        elif step.action == "land_start":
            item = MissionItem(seq, Frame.MISSION.value, Command.DO_LAND_START.value)
        elif step.action == "takeoff":
            item = item._replace(command=Command.NAV_TAKEOFF.value)
        elif step.action == "land":
            item = item._replace(command=Command.NAV_LAND.value, param2=float(precision_landing))
        elif step.hold_s > 0 or step.site is not None:
            item = item._replace(command=Command.NAV_LOITER_TIME.value, param1=step.hold_s, site=step.site)
        items.append(item)
    return items


def sortie_items(
    mission: Mission, sortie: Sortie, *, precision_landing: int = 0, landing_wh: float | None = None
) -> list[MissionItem]:
    """For a pilot or another program to fly. See `planned_flight` for `landing_wh`."""
    return mission_items(planned_flight(mission, sortie, landing_wh), _datum_of(mission), precision_landing)


def _datum_of(mission: Mission) -> GpsPoint:
    if mission.datum is None:
        raise InputError("the mission has no datum and no GPS base, so it has no PX4 items")
    return mission.datum
