"""Flights as MAVLink mission items, and back."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from uavugv_planner.model.errors import InputError
from uavugv_planner.model.frames import GpsPoint, gps_to_enu
from uavugv_planner.model.geometry import Point
from uavugv_planner.vehicles.flight import Action, Flight, Step
from uavugv_planner.vehicles.px4.items import CAMERA_ITEMS, Command, Frame, MissionItem, mission_items

DEGREE = 10_000_000  # MAVLink's integer coordinates to a degree
UNUSED_CELL = 65535  # in BATTERY_STATUS's voltages
MISSION, FENCE = 0, 1  # MAV_MISSION_TYPE
# HEARTBEAT's custom_mode, as PX4 fills it: the sub-mode, then the main mode "auto".
MODE_HOLD, MODE_MISSION, MODE_RETURN, MODE_LAND = (sub_mode << 24 | 4 << 16 for sub_mode in (3, 4, 5, 6))
MODE_MANUAL = 1 << 16

_ACTIONS: dict[int, Action] = {
    Command.NAV_TAKEOFF: "takeoff",
    Command.NAV_WAYPOINT: "waypoint",
    Command.NAV_LOITER_TIME: "waypoint",
    Command.NAV_LAND: "land",
}
_RELATIVE_FRAMES = (3, 6)


class WireItem(NamedTuple):
    """The fields of MISSION_ITEM_INT, under the names that MAVSDK and pymavlink share."""

    seq: int
    frame: int
    command: int
    current: int
    autocontinue: int
    param1: float
    param2: float
    param3: float
    param4: float
    x: int
    y: int
    z: float
    mission_type: int

    @classmethod
    def of(cls, message: object) -> "WireItem":
        return cls(*(getattr(message, name) for name in cls._fields))


def on_wire(item: MissionItem, mission_type: int) -> WireItem:
    parameters = item.param1, item.param2, item.param3, item.param4
    scale = 1 if item.frame == Frame.MISSION else DEGREE
    place = round(item.latitude * scale), round(item.longitude * scale), item.altitude
    return WireItem(item.seq, item.frame, item.command, int(item.current), 1, *parameters, *place, mission_type)


def flight_items(flight: Flight, datum: GpsPoint, precision_landing: int = 0) -> list[WireItem]:
    return [on_wire(item, MISSION) for item in mission_items(flight, datum, precision_landing)]


def flight_of(items: Sequence[WireItem], datum: GpsPoint, default_speed_mps: float) -> Flight:
    """Raises InputError for items that are no flight of ours, such as those that another tool left on board."""
    steps, speed_mps = list[Step](), default_speed_mps
    for item in items:
        if item.command == Command.DO_CHANGE_SPEED and item.frame == Frame.MISSION and 0 < item.param2 < math.inf:
            if any(step.action == "speed" for step in steps):
                steps.append(Step("pass_speed", Point(0.0, 0.0), value=item.param2))
            else:
                steps.append(Step("speed", Point(0.0, 0.0)))
                speed_mps = item.param2
        elif item.command == Command.DO_LAND_START and item.frame == Frame.MISSION:
            steps.append(Step("land_start", Point(0.0, 0.0)))
        elif item.frame == Frame.MISSION and (camera_step := _camera_step(item)):
            steps.append(camera_step)
        elif item.command == Command.DO_SET_ROI_LOCATION and item.frame in _RELATIVE_FRAMES:
            steps.append(Step("look_at", position_of(item, datum), height_m=item.z))
        elif item.command in _ACTIONS and item.frame in _RELATIVE_FRAMES:
            position = position_of(item, datum)
            loiters = item.command == Command.NAV_LOITER_TIME
            # Only a site can be a loiter of no length, and its name is not stored.
            site = "" if loiters and item.param1 == 0 else None
            steps.append(Step(_ACTIONS[item.command], position, item.param1 if loiters else 0.0, site, item.z))
        else:
            raise InputError(f"item {item.seq}: command {item.command} is not supported in frame {item.frame}")
    # A flight that was uploaded in the air can lie wholly below the take-off point.
    heights_m = [step.height_m for step in steps if step.is_place and step.height_m is not None]
    altitude_m = heights_m[-2] - heights_m[-1] if len(heights_m) > 1 else 0.0
    altitude_m = altitude_m if altitude_m > 0 else max(heights_m, default=0.0)
    if altitude_m <= 0 or not all(map(math.isfinite, heights_m)):
        raise InputError("no item is above the ground")
    return Flight(tuple(steps), altitude_m, speed_mps)


def _camera_step(item: WireItem) -> Step | None:
    given = item.param1, item.param2, item.param3
    for action, (command, pattern) in CAMERA_ITEMS.items():
        pairs = list(zip(pattern, given, strict=False))
        if command == item.command and all(
            ours is None or ours == theirs or math.isnan(ours) for ours, theirs in pairs
        ):
            value = next((theirs for ours, theirs in pairs if ours is None), 0.0)
            return Step(action, Point(0.0, 0.0), value=value) if math.isfinite(value) else None
    return None


def same_items(sent: Sequence[WireItem], read: Sequence[WireItem]) -> bool:
    """Compares what decides where, how high, how fast and how long the drone flies, and when it takes photos."""

    def figures(item: WireItem) -> tuple[float, ...]:
        if item.command == Command.DO_CHANGE_SPEED:
            return (item.param2,)
        if item.frame == Frame.MISSION:
            return item.param1, item.param2
        place = item.x / 100, item.y / 100, item.z
        return (*place, item.param1) if item.command == Command.NAV_LOITER_TIME else place

    def kind(item: WireItem) -> tuple[int, bool]:
        return item.command, item.frame == Frame.MISSION

    return list(map(kind, sent)) == list(map(kind, read)) and all(
        math.isclose(ours, theirs, rel_tol=0, abs_tol=0.02)
        for a, b in zip(sent, read, strict=True)
        for ours, theirs in zip(figures(a), figures(b), strict=True)
    )


def position_of(item: WireItem, datum: GpsPoint) -> Point:
    return gps_to_enu(GpsPoint(item.x / DEGREE, item.y / DEGREE), datum, f"item {item.seq}")
