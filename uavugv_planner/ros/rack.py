"""The `Rack` protocol over a topic for the bays, and an action for a swap station."""

import time
from typing import NamedTuple

from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient
from rclpy.task import Future
from std_msgs.msg import UInt8MultiArray

from uavugv_planner.action import SwapPack
from uavugv_planner.ros.running import LATCHED, MissionNode
from uavugv_planner.vehicles.protocols import RackTelemetry

SWAP_TOPIC = "pack_swap"
_ANSWER_S = 10.0  # in real time, for a station to be found and to accept a goal


class RackNames(NamedTuple):
    """The executive and the simulators take the same parameters."""

    bays_topic: str
    swap_action: str  # empty: a person swaps the packs

    @staticmethod
    def of(node: MissionNode) -> "RackNames":
        return RackNames(node.topic("bays_topic", "bays_enable"), node.topic("swap_action", ""))


class RosRack:
    """Call `poll` often."""

    def __init__(self, node: MissionNode) -> None:
        self._names = names = RackNames.of(node)
        self._bays = node.create_publisher(UInt8MultiArray, names.bays_topic, LATCHED)
        self._station = ActionClient(node, SwapPack, names.swap_action) if names.swap_action else None
        self._state = RackTelemetry(has_station=self._station is not None)
        self._goal: SwapPack.Goal | None = None  # of the latest order, until that has ended
        self._ordered_s, self._is_sent, self._is_accepted = 0.0, False, False

    def telemetry(self) -> RackTelemetry:
        return self._state

    def set_bays(self, packs: tuple[int, ...]) -> None:
        self._bays.publish(UInt8MultiArray(data=list(packs)))

    def swap(self, taken_out: int, put_in: int) -> None:
        self._goal, self._ordered_s = SwapPack.Goal(taken_out=taken_out, put_in=put_in), time.monotonic()
        self._state, self._is_sent, self._is_accepted = RackTelemetry(True, "pending"), False, False
        self.poll()

    def poll(self) -> None:
        if self._station is None or (goal := self._goal) is None:
            return
        is_there = self._station.server_is_ready()
        if is_there and not self._is_sent:
            self._is_sent = True
            self._station.send_goal_async(goal).add_done_callback(lambda answer: self._on_answer(goal, answer))
        elif not (self._is_accepted and is_there) and time.monotonic() - self._ordered_s > _ANSWER_S:
            self._end(goal, f"{self._names.swap_action} does not answer")

    def _on_answer(self, goal: SwapPack.Goal, answer: Future) -> None:
        if not (handle := answer.result()).accepted:
            self._end(goal, "it rejected the goal")
        elif goal is self._goal:
            self._is_accepted = True
            handle.get_result_async().add_done_callback(lambda result: self._on_result(goal, result))

    def _on_result(self, goal: SwapPack.Goal, ended: Future) -> None:
        answer = ended.result()
        has_succeeded = answer.status == GoalStatus.STATUS_SUCCEEDED
        self._end(goal, "" if has_succeeded else answer.result.error_msg or "it aborted the goal")

    def _end(self, goal: SwapPack.Goal, refusal: str) -> None:
        if goal is self._goal:
            self._goal, self._state = None, RackTelemetry(True, "failed" if refusal else "done", refusal)
