"""Goals for Nav2's FollowPath, of which only the latest counts."""

import time
from typing import Any

from action_msgs.msg import GoalStatus
from action_msgs.srv import CancelGoal
from rclpy.action import ActionClient
from rclpy.task import Future
from std_msgs.msg import Header

from uavugv_planner.model.geometry import Polyline
from uavugv_planner.ros.messages import path_message
from uavugv_planner.ros.nav2.names import RoverNames, follow_path_type
from uavugv_planner.ros.running import MissionNode
from uavugv_planner.vehicles.protocols import CommandState

_ANSWER_S = 3.0  # in real time
# FollowPath's error codes. Jazzy gives no message with them, and Humble has none.
_ERRORS = {
    100: "an unknown error; see controller_server's log",
    101: "it has no such controller",
    102: "a transform between the path's frame and the rover is missing or late",
    103: "the path is empty, or does not come near the rover",
    104: "the controller found no way to drive for too long",
    105: "the rover makes no progress",
    106: "the controller finds no way to drive; an obstacle may be in the way",
    107: "the local costmap is not being updated; a static_layer without a map does that",
    108: "it timed out",
}


class Nav2Goals:
    """Call `poll` often. Orders go out one at a time, so that a cancel never overtakes a goal, nor a goal a cancel.

    Nav2 aborts a goal when the next takes its place, and drives on. So the end of an earlier goal means nothing.
    """

    def __init__(self, node: MissionNode, names: RoverNames) -> None:
        self.state: CommandState = "done"
        self.refusal = ""
        self._names, self._action = names, follow_path_type()
        self._goals = ActionClient(node, self._action, names.follow_path_action)
        self._cancels = node.create_client(CancelGoal, f"{names.follow_path_action}/_action/cancel_goal")
        self._order = 0  # counts orders, so that the answer to an older one is known as such
        self._unanswered_s: float | None = None  # since when goals have gone without any being accepted
        self._path_due: Polyline | None = None
        self._cancel_due = self._driving = False
        self._awaited: tuple[Future, float] | None = None

    @property
    def available(self) -> bool:
        return bool(self._goals.server_is_ready())

    @property
    def settled(self) -> bool:
        """Whether Nav2 has answered every order."""
        return not (self._cancel_due or self._path_due or self._awaited)

    def follow(self, path: Polyline) -> None:
        unanswered_s = self._unanswered_s or time.monotonic()
        self._new_order("pending", "")
        self._path_due, self._unanswered_s = path, unanswered_s
        self.poll()

    def stop(self) -> None:
        self._new_order(*(("failed", "cancelled") if self.state == "pending" else (self.state, self.refusal)))
        self._cancel_due = True
        self.poll()

    def poll(self) -> None:
        now_s = time.monotonic()
        unanswered = self._unanswered_s is not None and now_s - self._unanswered_s > 2 * _ANSWER_S
        if unanswered or (self._driving and not self.available):
            self._new_order("failed", f"Nav2's {self._names.follow_path_action} does not answer")
            self._cancel_due = True
        if self._awaited and not self._awaited[0].done():
            if now_s - self._awaited[1] < _ANSWER_S:
                return
            self._cancel_due |= self.state != "pending"
            self._cancels.remove_pending_request(self._awaited[0])
        self._awaited = None
        if self._cancel_due:
            if self._cancels.service_is_ready():
                # An empty request cancels every goal, whoever sent it.
                self._cancel_due, self._awaited = False, (self._cancels.call_async(CancelGoal.Request()), now_s)
        elif self._path_due and self.available:
            self._send(self._path_due)

    def _new_order(self, state: CommandState, refusal: str) -> None:
        self._order += 1
        self.state, self.refusal = state, refusal
        self._path_due, self._unanswered_s, self._driving = None, None, False

    def _send(self, path: Polyline) -> None:
        order = self._order

        def on_answer(future: Future) -> None:
            handle = future.result()
            if order != self._order:
                if handle.accepted and self.state != "pending":
                    self._cancel_due = True
                elif handle.accepted and self._unanswered_s:
                    self._unanswered_s = time.monotonic()
            elif handle.accepted:
                self._driving, self._unanswered_s = True, None
                handle.get_result_async().add_done_callback(on_result)
            else:
                self._new_order("failed", "Nav2 rejected the goal; its controller_server may not be active")
            self.poll()

        def on_result(future: Future) -> None:
            if order == self._order:
                self._new_order(*_outcome_of(future.result()))

        goal = self._action.Goal(path=path_message(Header(frame_id=self._names.frame_id), path))
        future = self._goals.send_goal_async(goal)
        future.add_done_callback(on_answer)
        self._path_due, self._awaited = None, (future, time.monotonic())


def _outcome_of(answer: Any) -> tuple[CommandState, str]:
    """Only the status is the same in every release of Nav2."""
    if answer.status == GoalStatus.STATUS_SUCCEEDED:
        return "done", ""
    how = "cancelled" if answer.status == GoalStatus.STATUS_CANCELED else "aborted"
    code = getattr(answer.result, "error_code", 0)
    details = _ERRORS.get(code, f"error {code}" if code else ""), getattr(answer.result, "error_msg", "")
    return "failed", ": ".join(filter(None, (f"Nav2 {how} the goal", *details)))
