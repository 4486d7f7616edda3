"""The `Rover` protocol over Nav2's FollowPath and the Husky's topics."""

import math
import time
from typing import Any

import shapely
from action_msgs.msg import GoalStatus
from action_msgs.srv import CancelGoal
from nav_msgs.msg import Odometry
from rclpy.action import ActionClient
from rclpy.qos import qos_profile_sensor_data
from rclpy.task import Future
from sensor_msgs.msg import BatteryState, NavSatFix, NavSatStatus
from std_msgs.msg import Bool, Header

from uavugv_planner.estimation.battery import BatteryEstimator
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.frames import GpsPoint
from uavugv_planner.model.geometry import Point, Polyline, length_m, split_path
from uavugv_planner.model.profiles import ugv_from_profile
from uavugv_planner.ros.batteries import feed_battery_state
from uavugv_planner.ros.messages import path_message
from uavugv_planner.ros.rover_names import follow_path_type, rover_names
from uavugv_planner.ros.running import LATCHED, MissionNode
from uavugv_planner.vehicles.protocols import Charge, CommandState, RoverTelemetry

_ANSWER_S = 3.0  # by the wall clock
_DECK_SENSOR_SILENT_S = 2.0


class Nav2Rover:
    """Call `poll` often. Orders go out one at a time, so that a cancel never overtakes a goal, nor a goal a cancel."""

    def __init__(self, node: MissionNode) -> None:
        self.battery = BatteryEstimator(ugv_from_profile())
        self._node, self._names, self._action = node, rover_names(node), follow_path_type()
        names = self._names
        self._longest_goal_m = node.parameter("longest_goal_m", 500.0)
        if self._longest_goal_m < 10:
            raise InputError(f"parameter longest_goal_m should be at least 10, not {self._longest_goal_m:g}")
        self._goals = ActionClient(node, self._action, names.follow_path_action)
        self._cancels = node.create_client(CancelGoal, f"{names.follow_path_action}/_action/cancel_goal")
        self._charger = node.create_publisher(Bool, names.charger_topic, LATCHED)
        self._seen = RoverTelemetry()
        self._pose_s = self._fix_s = self._deck_s = -math.inf
        self._wrong_frame = ""
        self._charging: bool | None = None
        self._outcome: CommandState = "done"
        self._refusal = ""
        self._order = 0  # counts orders, so that the answer to an older one is known as such
        self._ordered_s = 0.0
        self._path_due: Polyline | None = None
        self._long_path: tuple[Polyline, Polyline] | None = None  # the part that Nav2 has, and the whole
        self._cancel_due = self._driving = False
        self._awaited: tuple[Future, float] | None = None
        for kind, topic, callback in (
            (Odometry, names.odometry_topic, self._on_odometry),
            (NavSatFix, names.gps_topic, self._on_fix),
            (BatteryState, names.ugv_battery_topic, self._on_battery),
            (Bool, names.emergency_stop_topic, self._on_emergency_stop),
            (Bool, node.topic("deck_sensor_topic", ""), self._on_deck_sensor),
        ):
            if topic:
                node.create_subscription(kind, topic, callback, qos_profile_sensor_data)

    @property
    def problem(self) -> str:
        """What the executive's own preflight check cannot see. Empty if nothing."""
        if self._wrong_frame:
            names = self._names
            return f"{names.odometry_topic} is in the frame {self._wrong_frame!r}, not {names.frame_id!r}"
        return "" if self._goals.server_is_ready() else f"Nav2's {self._names.follow_path_action} is not available"

    @property
    def settled(self) -> bool:
        """Whether Nav2 has answered every order."""
        return not (self._cancel_due or self._path_due or self._awaited)

    def telemetry(self) -> RoverTelemetry:
        now_s = self._node.now_s()
        battery = self.battery.estimate(now_s)
        return self._seen._replace(
            age_s=abs(now_s - self._pose_s),
            fix_age_s=abs(now_s - self._fix_s),
            charge=Charge() if math.isnan(battery.charge) else Charge(battery.charge, abs(battery.age_s)),
            drone_on_deck=self._seen.drone_on_deck if now_s - self._deck_s <= _DECK_SENSOR_SILENT_S else None,
            goal=self._outcome,
            refusal=self._refusal,
        )

    def follow(self, path: Polyline) -> None:
        self._new_order("pending", "")
        self._path_due = path
        self.poll()

    def stop(self) -> None:
        self._new_order(*(("failed", "cancelled") if self._outcome == "pending" else (self._outcome, self._refusal)))
        self._cancel_due = True
        self.poll()

    def set_charging(self, on: bool) -> None:
        if on != self._charging:
            self._charging = on
            self._charger.publish(Bool(data=on))

    def poll(self) -> None:
        if self._long_path and self._driving and self._near_end_of(self._long_path[0]):
            self._hand_over(*self._long_path)
        now_s = time.monotonic()
        unanswered = self._outcome == "pending" and not self._driving and now_s - self._ordered_s > 2 * _ANSWER_S
        if unanswered or (self._driving and not self._goals.server_is_ready()):
            self._new_order("failed", f"Nav2's {self._names.follow_path_action} does not answer")
            self._cancel_due = True
        if self._awaited and not self._awaited[0].done():
            if now_s - self._awaited[1] < _ANSWER_S:
                return
            self._cancel_due |= self._outcome != "pending"
        self._awaited = None
        if self._cancel_due:
            if self._cancels.service_is_ready():
                # An empty request cancels every goal, whoever sent it.
                self._cancel_due, self._awaited = False, (self._cancels.call_async(CancelGoal.Request()), now_s)
        elif self._path_due and self._goals.server_is_ready():
            self._send(self._path_due)

    def _new_order(self, outcome: CommandState, refusal: str) -> None:
        self._order += 1
        self._outcome, self._refusal, self._ordered_s = outcome, refusal, time.monotonic()
        self._path_due, self._long_path, self._driving = None, None, False

    def _near_end_of(self, part: Polyline) -> bool:
        return math.dist(self._seen.position, part[-1]) < self._longest_goal_m / 4

    def _hand_over(self, part: Polyline, whole: Polyline) -> None:
        """A new goal takes the place of the old one without a stop."""
        self._new_order("pending", "")
        self._path_due = split_path(whole, shapely.LineString(part).project(shapely.Point(self._seen.position)))[1]

    def _send(self, path: Polyline) -> None:
        order = self._order
        # At 20 poses a metre, building and sending a goal of kilometres would hold up the executive for seconds.
        if length_m(path) > self._longest_goal_m:
            self._long_path = split_path(path, 0.9 * self._longest_goal_m)[0], path
            path = self._long_path[0]

        def on_answer(future: Future) -> None:
            handle = future.result()
            if order != self._order:
                if handle.accepted and self._outcome != "pending":
                    self._cancel_due = True
            elif handle.accepted:
                self._driving = True
                handle.get_result_async().add_done_callback(on_result)
            else:
                self._new_order("failed", "Nav2 rejected the goal")

        def on_result(future: Future) -> None:
            if order != self._order:
                return
            outcome, refusal = _outcome_of(future.result())
            if self._long_path and outcome == "done":
                self._hand_over(*self._long_path)
            else:
                self._new_order(outcome, refusal)

        goal = self._action.Goal(path=path_message(Header(frame_id=self._names.frame_id), path))
        future = self._goals.send_goal_async(goal)
        future.add_done_callback(on_answer)
        self._path_due, self._awaited = None, (future, time.monotonic())

    def _on_odometry(self, odometry: Odometry) -> None:
        frame, at, velocity = odometry.header.frame_id, odometry.pose.pose.position, odometry.twist.twist.linear
        self._wrong_frame = "" if frame == self._names.frame_id else frame or "(none)"
        speed_mps = math.hypot(velocity.x, velocity.y)
        if not self._wrong_frame and math.isfinite(at.x + at.y + speed_mps):
            self._seen = self._seen._replace(position=Point(at.x, at.y), speed_mps=speed_mps)
            self._pose_s = self._node.now_s()

    def _on_fix(self, fix: NavSatFix) -> None:
        usable = fix.status.status >= NavSatStatus.STATUS_FIX and abs(fix.latitude) <= 90 and abs(fix.longitude) <= 180
        self._seen = self._seen._replace(fix=GpsPoint(fix.latitude, fix.longitude) if usable else None)
        self._fix_s = self._node.now_s()

    def _on_battery(self, state: BatteryState) -> None:
        feed_battery_state(self.battery, self._node.now_s(), state)

    def _on_emergency_stop(self, pressed: Bool) -> None:
        self._seen = self._seen._replace(emergency_stop=pressed.data)

    def _on_deck_sensor(self, seen: Bool) -> None:
        self._seen, self._deck_s = self._seen._replace(drone_on_deck=seen.data), self._node.now_s()


def _outcome_of(answer: Any) -> tuple[CommandState, str]:
    """Only the status is the same in every release of Nav2. The later ones add a code and a message."""
    if answer.status == GoalStatus.STATUS_SUCCEEDED:
        return "done", ""
    how = "cancelled" if answer.status == GoalStatus.STATUS_CANCELED else "aborted"
    detail = getattr(answer.result, "error_msg", "") or getattr(answer.result, "error_code", "")
    return "failed", f"Nav2 {how} the goal" + (f" ({detail})" if detail else "")
