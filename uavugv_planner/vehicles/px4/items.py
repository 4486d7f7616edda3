"""One sortie as a PX4 mission. PX4 stays on the ground if a mission has a second take-off."""

import math
from enum import IntEnum
from typing import NamedTuple

from uavugv_planner.model.errors import InputError
from uavugv_planner.model.frames import GpsPoint, enu_to_degrees, enu_to_gps
from uavugv_planner.model.geometry import Point
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Sortie
from uavugv_planner.vehicles.flight import Action, Flight, planned_flight

_GROUND_SPEED = 1.0
_UNCHANGED, _MYSELF = -1.0, -2.0
_LEVEL_WITH_THE_HORIZON = 12.0  # GIMBAL_MANAGER_FLAGS_ROLL_LOCK and PITCH_LOCK


class Command(IntEnum):
    NAV_WAYPOINT = 16
    NAV_LOITER_TIME = 19
    NAV_LAND = 21
    NAV_TAKEOFF = 22
    DO_CHANGE_SPEED = 178
    DO_LAND_START = 189
    DO_SET_ROI_LOCATION = 195
    DO_SET_ROI_NONE = 197
    DO_SET_CAM_TRIGG_DIST = 206
    DO_GIMBAL_MANAGER_PITCHYAW = 1000
    DO_GIMBAL_MANAGER_CONFIGURE = 1001
    IMAGE_START_CAPTURE = 2000
    IMAGE_STOP_CAPTURE = 2001
    DO_TRIGGER_CONTROL = 2003
    VIDEO_START_CAPTURE = 2500
    VIDEO_STOP_CAPTURE = 2501
    FENCE_POLYGON_INCLUSION = 5001
    FENCE_POLYGON_EXCLUSION = 5002
    FENCE_CIRCLE_INCLUSION = 5003
    FENCE_CIRCLE_EXCLUSION = 5004


class Frame(IntEnum):
    GLOBAL = 0
    MISSION = 2  # PX4 takes an item without a position in no other
    GLOBAL_RELATIVE_ALT = 3


class MissionItem(NamedTuple):
    """A MAVLink mission item. NaN in param4 leaves the yaw to PX4.

    In the frame MISSION, `latitude`, `longitude` and `altitude` are only the fifth to seventh parameters.
    """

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


# The command of each camera action, and its parameters. None stands for the step's value.
CAMERA_ITEMS: dict[Action, tuple[Command, tuple[float | None, ...]]] = {
    "take_gimbal": (Command.DO_GIMBAL_MANAGER_CONFIGURE, (_MYSELF, _MYSELF, _UNCHANGED, _UNCHANGED)),
    "pitch": (Command.DO_GIMBAL_MANAGER_PITCHYAW, (None, 0.0, math.nan, math.nan, _LEVEL_WITH_THE_HORIZON)),
    "look_ahead": (Command.DO_SET_ROI_NONE, ()),
    "photo": (Command.IMAGE_START_CAPTURE, (0.0, 0.0, 1.0)),
    "every_s": (Command.IMAGE_START_CAPTURE, (0.0, None, 0.0)),
    "interval_off": (Command.IMAGE_STOP_CAPTURE, ()),
    "last_photo": (Command.DO_SET_CAM_TRIGG_DIST, (0.0, 0.0, 1.0)),
    "every_m": (Command.DO_SET_CAM_TRIGG_DIST, (None, 0.0, 0.0)),
    "trigger_off": (Command.DO_TRIGGER_CONTROL, (0.0, _UNCHANGED, _UNCHANGED)),
    "video_on": (Command.VIDEO_START_CAPTURE, ()),
    "video_off": (Command.VIDEO_STOP_CAPTURE, ()),
}


def gps_of(mission: Mission, point: Point) -> GpsPoint:
    return enu_to_gps(point, datum_of(mission))


def mission_items(flight: Flight, datum: GpsPoint, precision_landing: int = 0) -> list[MissionItem]:
    """`precision_landing` is MAVLink's: 0 for none, 1 when the target is seen, 2 to search for it."""
    items = []
    degrees = enu_to_degrees([step.position for step in flight.steps], datum)
    for seq, (step, (lon, lat)) in enumerate(zip(flight.steps, degrees, strict=True)):
        yaw_deg = math.nan if step.heading_deg is None else step.heading_deg
        place = yaw_deg, lat, lon, flight.height_m(step)
        item = MissionItem(seq, Frame.GLOBAL_RELATIVE_ALT.value, Command.NAV_WAYPOINT.value, 0.0, 0.0, 0.0, *place)
        if step.action in ("speed", "pass_speed"):
            speed = _GROUND_SPEED, step.value or flight.speed_mps, _UNCHANGED
            item = MissionItem(seq, Frame.MISSION.value, Command.DO_CHANGE_SPEED.value, *speed)
        elif step.action == "land_start":
            item = MissionItem(seq, Frame.MISSION.value, Command.DO_LAND_START.value)
        elif step.action in CAMERA_ITEMS:
            command, pattern = CAMERA_ITEMS[step.action]
            filled = (step.value if each is None else each for each in pattern)
            item = MissionItem(seq, Frame.MISSION.value, command.value)
            item = item._replace(**dict(zip(MissionItem._fields[3:], filled, strict=False)))  # type: ignore[arg-type]
        elif step.action == "look_at":
            item = item._replace(command=Command.DO_SET_ROI_LOCATION.value, param4=0.0)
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
    return mission_items(planned_flight(mission, sortie, landing_wh), datum_of(mission), precision_landing)


def datum_of(mission: Mission) -> GpsPoint:
    if mission.datum is None:
        raise InputError("the mission has no datum and no GPS base, so it has no PX4 items")
    return mission.datum
