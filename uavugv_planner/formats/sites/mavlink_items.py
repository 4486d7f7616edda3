"""Turns MAVLink mission items into sites, with what the camera does at each. The rest is named as not kept."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from uavugv_planner.formats.json_text import expect
from uavugv_planner.formats.numbers import parse_gps, parse_number
from uavugv_planner.formats.reading import manner
from uavugv_planner.formats.sites.columns import parse_survey_s
from uavugv_planner.formats.sites.records import Height, SiteFile, SiteRecord
from uavugv_planner.formats.text import naming
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.frames import GpsPoint

WAYPOINT, TRIGGER_BY_DISTANCE = 16, 206
SEA_FRAMES, _HOME_FRAMES, _GROUND_FRAMES = (0, 5), (3, 6), (10, 11)
UNFILLED = GpsPoint(0.0, 0.0)
PHOTOS_ON_THE_WAY = "photos between the waypoints"

_LOITER_TIME, _SPLINE_WAYPOINT = 19, 82
_HOLDING = (WAYPOINT, _LOITER_TIME, _SPLINE_WAYPOINT)  # param1 is a time in seconds
_VISITING = (*_HOLDING, 17, 18, 31)  # the other loiters: unlimited, by turns, and to an altitude
_TAKEOFFS = (22, 84)
_CHANGE_SPEED, _SET_HOME = 178, 179
_RADIUS_OF_ORBIT = {18: 3, 34: 1}  # the parameter that has it, in a loiter by turns and in DO_ORBIT
_LEAST_ORBIT_M, _VIEWS_OF_AN_ORBIT = 8.0, 8
_YAW, _LOOK_AT, _LOOK_AHEAD, _OLD_LOOK_AT, _SHUTTER, _MOUNT, _GIMBAL = 115, 195, 197, 201, 203, 205, 1000
_START_PHOTOS, _START_VIDEO, _STOP_VIDEO = 2000, 2500, 2501
# Returns, landings, the camera's mode, the end of photos and a VTOL's transition. A plan has its own.
_REPLACED = (20, 21, 85, 189, 530, 2001, 3000)
_NOT_KEPT = {
    17: "an endless loiter",
    18: "an orbit",
    31: "an orbit",
    34: "an orbit",
    82: "curves",
    93: "a delay",
    112: "a delay",
    177: "a jump and its repeats",
    178: "a change of speed",
    183: "a servo's setting",
    5100: "a rally point",
}


def lat_lon(values: Any) -> GpsPoint:
    return parse_gps(*[*expect(values, list, "a position"), None, None][:2])


def optional_number(value: object, what: str) -> float | None:
    with naming(what):
        return None if str(value).lower() in ("none", "nan", "") else parse_number(value)


class Item(NamedTuple):
    where: str
    command: int
    frame: object
    params: Sequence[Any]  # the first four
    position: Sequence[Any]
    above_ground_m: float | None = None  # where the ground station worked the altitude out from this

    def param(self, number: int) -> float | None:
        return optional_number([*self.params, None, None, None, None][number - 1], f"param{number}")

    @property
    def point(self) -> GpsPoint:
        return lat_lon(list(self.position))

    @property
    def has_point(self) -> bool:
        return len(self.position) > 1 and any(optional_number(value, "position") for value in self.position[:2])

    @property
    def height(self) -> Height | None:
        with naming("frame"):
            if (frame := parse_number(self.frame)) not in (*SEA_FRAMES, *_HOME_FRAMES, *_GROUND_FRAMES):
                raise InputError(f"{frame:g} is not a frame of latitude and longitude")
        if self.above_ground_m is not None:
            return Height(self.above_ground_m)
        if (z_m := optional_number([*self.position, None, None, None][2], "altitude")) is None:
            return None
        if frame in _GROUND_FRAMES:
            return Height(z_m)
        return Height(above_home_m=z_m) if frame in _HOME_FRAMES else Height(above_sea_m=z_m)


class Route:
    """Takes the items in order. `zero_is_north` is false for ArduPilot, whose waypoints all have a yaw of 0."""

    def __init__(self, result: SiteFile, zero_is_north: bool) -> None:
        self._result, self._zero_is_north = result, zero_is_north
        self._lasting: dict[str, Any] = {}  # what holds for the waypoints to come
        self._is_at_waypoint = False
        self._takeoff_m = 0.0
        self._speed: tuple[float, str] | None = None  # and where it was set

    def take(self, item: Item) -> None:
        with naming(item.where):
            if not manner().second_rules and self._take_since_third_rules(item):
                return
            if item.command in _VISITING:
                self._visit(item)
            elif item.command in _TAKEOFFS and item.has_point:
                self._result.takeoff = self._result.takeoff or item.point
                self._takeoff_m = (item.height or Height()).above_home_m or 0.0
            if item.command in _NOT_KEPT:
                self._result.lose(_NOT_KEPT[item.command], item.where)
            elif item.command in (*_VISITING, *_TAKEOFFS, *_REPLACED) or self._aim(item):
                return
            elif lost := self._shoot(item):
                self._result.lose(lost, item.where)

    def _take_since_third_rules(self, item: Item) -> bool:
        """Whether the item is a home, a speed or an orbit, and has been taken."""
        if item.command == _SET_HOME and item.has_point and not item.param(1):
            self._result.home = self._result.home or item.point
        elif item.command == _CHANGE_SPEED and item.param(1) in (0, 1) and (speed_mps := item.param(2) or 0) > 0:
            self._speed = speed_mps, item.where
        else:
            return item.command in _RADIUS_OF_ORBIT and self._orbit(item)
        return True

    def _orbit(self, item: Item) -> bool:
        """What it circles is taken to be as high as the flight. A tight one is only a way to wait at a waypoint."""
        radius_m, height = abs(item.param(_RADIUS_OF_ORBIT[item.command]) or 0.0), item.has_point and item.height
        if (
            not height
            or radius_m < _LEAST_ORBIT_M
            or (height_m := height.above_ground_m or height.above_home_m or 0) <= 0
        ):
            return False
        keys = {"height_m": height_m, "distance_m": radius_m, "views": _VIEWS_OF_AN_ORBIT, "look_at_height_m": 0.0}
        self._result.objects.append(SiteRecord("", item.point, None, item.where, keys, height=height))
        self._result.lose(f"an orbit's turns, in place of which {_VIEWS_OF_AN_ORBIT} photos are taken", item.where)
        self._is_at_waypoint = False
        return True

    def pass_pattern(self, where: str) -> dict[str, float]:
        """An area or a line comes next. Returns the keys that the items before it have set."""
        self._is_at_waypoint, pitch_deg = False, self._lasting.get("gimbal_pitch_deg")
        keys = {"speed_mps": self._speed[0]} if self._speed else {}
        if self._lasting.get("look_at") or (pitch_deg not in (None, -90) and manner().second_rules):
            self._result.lose("oblique photos", where)
        elif pitch_deg not in (None, -90):
            keys["gimbal_pitch_deg"] = pitch_deg
        return keys

    def _visit(self, item: Item) -> None:
        height = item.height
        if (point := item.point) == UNFILLED:
            raise InputError("the waypoint is at 0, 0. Give it a position or delete it")
        if self._speed:  # only a pass has a speed of its own
            self._result.lose(_NOT_KEPT[_CHANGE_SPEED], self._speed[1])
        hold = item.param(1) if item.command in _HOLDING else None
        hold_s = parse_survey_s("" if hold is None else str(hold), "")
        yaw_deg = item.param(4) if item.command == WAYPOINT else None
        heading_deg = yaw_deg % 360 if yaw_deg is not None and (yaw_deg or self._zero_is_north) else None
        # Every plain waypoint has a hold of 0, which says nothing about the survey.
        site = SiteRecord("", point, hold_s if item.command == _LOITER_TIME else hold_s or None, item.where)
        self._result.add(site.with_keys(height=height, heading_deg=heading_deg, **self._lasting))
        if height and (height.above_home_m or math.inf) < self._takeoff_m:
            self._result.lose("a take-off to above the first waypoint", item.where)
        self._is_at_waypoint, self._takeoff_m = True, 0.0

    def _here(self, **keys: Any) -> None:
        """An item that follows a waypoint acts there."""
        if self._is_at_waypoint:
            self._result.amend_last(**keys)

    def _aim(self, item: Item) -> bool:
        """Whether the item points the drone or its camera, and has been taken."""
        if item.command in (_LOOK_AT, _OLD_LOOK_AT) and item.has_point:
            self._lasting |= {"look_at": item.point, "look_at_height": item.height, "gimbal_pitch_deg": None}
        elif item.command in (_LOOK_AHEAD, _LOOK_AT, _OLD_LOOK_AT):
            self._lasting |= {"look_at": None, "look_at_height": None}
        elif item.command in (_MOUNT, _GIMBAL) and (pitch_deg := item.param(1)) is not None and abs(pitch_deg) <= 90:
            self._lasting["gimbal_pitch_deg"] = pitch_deg
            self._here(gimbal_pitch_deg=pitch_deg)
            if item.param(3 if item.command == _MOUNT else 2):
                self._result.lose("the gimbal's yaw", item.where)
        elif item.command == _YAW and self._is_at_waypoint and not item.param(4):
            self._here(heading_deg=(item.param(1) or 0.0) % 360)
        else:
            return False
        return True

    def _shoot(self, item: Item) -> str | None:
        """What of the item is not kept."""
        if item.command in (_START_VIDEO, _STOP_VIDEO):
            self._lasting["action"] = "video" if item.command == _START_VIDEO else "none"
            if item.command == _START_VIDEO:
                self._here(action="video")
                return "video between the waypoints"
        elif item.command == _SHUTTER or (item.command == _START_PHOTOS and item.param(3) == 1):
            self._here(action="photo")
            return None if self._is_at_waypoint else "a photo that follows no waypoint"
        elif item.command == _START_PHOTOS:
            return "photos at intervals of time"
        elif item.command != TRIGGER_BY_DISTANCE:
            return f"MAVLink command {item.command}"
        elif distance_m := item.param(1):
            self._result.photo_every_m = min(distance_m, self._result.photo_every_m or distance_m)
            return PHOTOS_ON_THE_WAY
        return None
