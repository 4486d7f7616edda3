"""The `Rover` protocol over Nav2's FollowPath and the Husky's topics."""

import math
from functools import partial

from geometry_msgs.msg import Quaternion
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import BatteryState, NavSatFix, NavSatStatus
from std_msgs.msg import Bool

from uavugv_planner.execution import problems
from uavugv_planner.execution.problems import Problem
from uavugv_planner.model.frames import GpsPoint
from uavugv_planner.model.geometry import Point, Polyline
from uavugv_planner.ros.nav2.battery import ChargeReader
from uavugv_planner.ros.nav2.goals import Nav2Goals
from uavugv_planner.ros.nav2.names import rover_names
from uavugv_planner.ros.running import LATCHED, MissionNode
from uavugv_planner.vehicles.protocols import RoverTelemetry

_DECK_SENSOR_SILENT_S = 2.0
_LOCK_TOPICS = "platform/safety_stop,joy_teleop/bt_quality_stop"  # of Clearpath's twist_mux on Jazzy


class Nav2Rover:
    """Call `poll` often."""

    def __init__(self, node: MissionNode) -> None:
        self._node, self._names = node, rover_names(node)
        names, deck_topic = self._names, node.topic("deck_sensor_topic", "")
        self._has_emergency_stop = node.parameter("has_emergency_stop", True)
        self._goals = Nav2Goals(node, names)
        self._charger = node.create_publisher(Bool, names.charger_topic, LATCHED)
        self._battery = ChargeReader()
        self._seen = RoverTelemetry(has_deck_sensor=bool(deck_topic))
        self._pose_s = self._fix_s = self._battery_s = self._stop_s = self._deck_s = -math.inf
        self._wrong_frame = ""
        self._charging: bool | None = None
        for kind, topic, callback in (
            (Odometry, names.odometry_topic, self._on_odometry),
            (NavSatFix, names.gps_topic, self._on_fix),
            (BatteryState, names.ugv_battery_topic, self._on_battery),
            (Bool, names.emergency_stop_topic, self._on_emergency_stop),
            (Bool, deck_topic, self._on_deck_sensor),
            *((Bool, topic, partial(self._on_lock, topic)) for topic in node.topics("lock_topics", _LOCK_TOPICS)),
        ):
            if topic:
                node.create_subscription(kind, topic, callback, qos_profile_sensor_data)

    @property
    def problem(self) -> Problem | None:
        """What the executive's own preflight check cannot see."""
        return next(filter(None, self.problems.values()), None)

    @property
    def problems(self) -> dict[str, Problem | None]:
        """The same, by subject."""
        names = self._names
        frame = f"{names.odometry_topic} is in the frame {self._wrong_frame!r}, not {names.frame_id!r}"
        no_action = f"Nav2's {names.follow_path_action} is not available"
        return {
            "The rover's frame": problems.ROVER_WRONG_FRAME(frame) if self._wrong_frame else None,
            "Nav2's action": None if self._goals.available else problems.NAV2_MISSING(no_action),
        }

    @property
    def settled(self) -> bool:
        """Whether Nav2 has answered every order."""
        return self._goals.settled

    def telemetry(self) -> RoverTelemetry:
        now_s, seen = self._node.now_s(), self._seen
        return seen._replace(
            age_s=now_s - self._pose_s,
            fix_age_s=now_s - self._fix_s,
            charge=seen.charge._replace(age_s=now_s - self._battery_s),
            emergency_stop_age_s=now_s - self._stop_s if self._has_emergency_stop else 0.0,
            drone_on_deck=seen.drone_on_deck if now_s - self._deck_s <= _DECK_SENSOR_SILENT_S else None,
            goal=self._goals.state,
            refusal=self._goals.refusal,
        )

    def follow(self, path: Polyline) -> None:
        self._goals.follow(path)

    def stop(self) -> None:
        self._goals.stop()

    def set_charging(self, on: bool) -> None:
        if on != self._charging:
            self._charging = on
            self._charger.publish(Bool(data=on))

    def poll(self) -> None:
        self._goals.poll()

    def _on_odometry(self, odometry: Odometry) -> None:
        frame, pose, velocity = odometry.header.frame_id, odometry.pose.pose, odometry.twist.twist.linear
        self._wrong_frame = "" if frame == self._names.frame_id else frame or "(none)"
        at, speed_mps = Point(pose.position.x, pose.position.y), math.hypot(velocity.x, velocity.y)
        if not self._wrong_frame and math.isfinite(at.x + at.y + speed_mps):
            self._seen = self._seen._replace(position=at, speed_mps=speed_mps, heading_rad=yaw_rad(pose.orientation))
            self._pose_s = self._node.now_s()

    def _on_fix(self, fix: NavSatFix) -> None:
        usable = fix.status.status >= NavSatStatus.STATUS_FIX and abs(fix.latitude) <= 90 and abs(fix.longitude) <= 180
        self._seen = self._seen._replace(fix=GpsPoint(fix.latitude, fix.longitude) if usable else None)
        self._fix_s = self._node.now_s()

    def _on_battery(self, state: BatteryState) -> None:
        now_s = self._node.now_s()
        if charge := self._battery.read(now_s, state):
            self._seen, self._battery_s = self._seen._replace(charge=charge), now_s

    def _on_emergency_stop(self, pressed: Bool) -> None:
        self._seen, self._stop_s = self._seen._replace(emergency_stop=pressed.data), self._node.now_s()

    def _on_lock(self, topic: str, locked: Bool) -> None:
        """As in twist_mux, a lock holds until it is released, however long it is silent."""
        others = tuple(each for each in self._seen.locks if each != topic)
        self._seen = self._seen._replace(locks=tuple(sorted((*others, topic))) if locked.data else others)

    def _on_deck_sensor(self, seen: Bool) -> None:
        self._seen, self._deck_s = self._seen._replace(drone_on_deck=seen.data), self._node.now_s()


def yaw_rad(q: Quaternion) -> float:
    """NaN for the zeros of a source that has no orientation."""
    east, north = q.w * q.w + q.x * q.x - q.y * q.y - q.z * q.z, 2 * (q.w * q.z + q.x * q.y)
    return math.atan2(north, east) if east or north else math.nan
