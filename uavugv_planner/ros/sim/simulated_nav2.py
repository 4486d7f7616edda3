"""The simulated rover behind a FollowPath server."""

import math
from itertools import accumulate, pairwise
from typing import Any

import shapely
from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future

from uavugv_planner.model.geometry import Point, Polyline, polyline
from uavugv_planner.ros.nav2.names import RoverNames, follow_path_type
from uavugv_planner.ros.running import MissionNode
from uavugv_planner.simulation.rover import SimulatedRover

_WIDEST_SPACING_M = 1.5  # Nav2's controllers see only the poses inside the local costmap
_SEARCH_M = 5.0  # how far along a path they look for the pose that is nearest to the rover
_RESULT_KEPT_S = 10  # as in Nav2 Jazzy; every status message lists the goals that are kept
_REPLACED = "a new goal took its place"
# Words of a refusal, and FollowPath's error code for it. The simulated rover gives no reason for refusing all goals.
_ERROR_CODES = {"transform": 102, "poses": 103, "progress": 105, "aborted": 107}


class SimulatedNav2:
    """As in Nav2, every goal is accepted, a new one aborts the old, and a bad path shows as an abort.

    As in Jazzy, an abort has an error code and no message.
    """

    def __init__(self, node: MissionNode, names: RoverNames, rover: SimulatedRover) -> None:
        self._node, self._frame_id, self._rover, self._action = node, names.frame_id, rover, follow_path_type()
        self._goal: tuple[Any, Future] | None = None
        self._server = ActionServer(
            node,
            self._action,
            names.follow_path_action,
            self._execute,
            cancel_callback=self._on_cancel,
            callback_group=ReentrantCallbackGroup(),
            result_timeout=_RESULT_KEPT_S,
        )

    def poll(self) -> None:
        """Call after each step of the rover."""
        heard = self._rover.telemetry()
        if heard.goal != "pending":
            self._end(heard.refusal)

    def _end(self, refusal: str) -> None:
        if self._goal:
            self._goal[1].set_result(refusal)
            self._goal = None

    def _on_cancel(self, goal: Any) -> CancelResponse:
        if self._goal and self._goal[0] == goal:
            self._rover.stop()
        return CancelResponse.ACCEPT

    async def _execute(self, goal: Any) -> Any:
        self._end(_REPLACED)
        path = goal.request.path
        poses = polyline((stamped.pose.position.x, stamped.pose.position.y) for stamped in path.poses)
        refusal = "cancelled" if goal.is_cancel_requested else self._refusal_of(path.header.frame_id, poses)
        if refusal:
            self._rover.stop()
        else:
            self._rover.follow(_corners(_ahead_of(self._rover.telemetry().position, poses)))
            ended = Future(executor=self._node.executor)
            self._goal = goal, ended
            refusal = await ended
        result = self._action.Result()
        if not refusal:
            goal.succeed()
        elif goal.is_cancel_requested:
            goal.canceled()
        else:
            goal.abort()
            if refusal != _REPLACED:
                self._node.tell("info", f"FollowPath aborted: {refusal}")
                if hasattr(result, "error_code"):
                    result.error_code = next((code for word, code in _ERROR_CODES.items() if word in refusal), 100)
        return result

    def _refusal_of(self, frame_id: str, poses: Polyline) -> str:
        if frame_id != self._frame_id:
            return f"there is no transform from {frame_id!r} to {self._frame_id!r}"
        if not poses or not all(math.isfinite(x + y) for x, y in poses):
            return "the path has no poses, or some that are not finite"
        if any(math.dist(a, b) > _WIDEST_SPACING_M for a, b in pairwise(poses)):
            return "the poses are too far apart for the local costmap"
        return ""


def _ahead_of(rover: Point, poses: Polyline) -> Polyline:
    """The rover has driven on while the goal was on its way."""
    along_m = accumulate((math.dist(a, b) for a, b in pairwise(poses)), initial=0.0)
    near = [index for index, distance_m in enumerate(along_m) if distance_m <= _SEARCH_M]
    return poses[min(near, key=lambda index: math.dist(poses[index], rover)) :]


def _corners(poses: Polyline) -> Polyline:
    return polyline(shapely.LineString(poses).simplify(1e-4, preserve_topology=False).coords) if poses[1:] else poses
