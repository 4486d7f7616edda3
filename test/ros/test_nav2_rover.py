"""Nav2Rover in this process, against topics and a FollowPath server that the test controls."""

import gc
import math
from collections import Counter

import pytest
from geometry_msgs.msg import Quaternion
from nav2_msgs.action import FollowPath
from nav_msgs.msg import Odometry
from rclpy.action import ActionServer, CancelResponse
from rclpy.action.client import ClientGoalHandle
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Bool

from uavugv_planner import Point
from uavugv_planner.ros.nav2.rover import Nav2Rover

PATH = Point(0, 0), Point(2, 0)


class Controller:
    """Aborts a goal when the next arrives, as Nav2 does."""

    def __init__(self, node):
        self.goals, self.cancels, self._node, self._ended = 0, 0, node, None
        group = ReentrantCallbackGroup()
        self._server = ActionServer(
            node, FollowPath, "follow_path", self._execute, cancel_callback=self._cancel, callback_group=group
        )

    def end(self, **abort):
        self._ended.set_result(abort)

    def _cancel(self, _):
        self.cancels += 1
        return CancelResponse.ACCEPT

    async def _execute(self, goal):
        if self._ended and not self._ended.done():
            self.end(error_code=0)
        self.goals, self._ended = self.goals + 1, Future(executor=self._node.executor)
        abort = await self._ended
        goal.abort() if abort else goal.succeed()
        return FollowPath.Result(**abort)


def driving(graph):
    controller, rover = Controller(graph.node), Nav2Rover(graph.mission_node())
    graph.wait(lambda: not rover.problem)
    return controller, rover


def test_goals_that_replace_each_other_never_fail_or_stop_the_rover_and_are_forgotten(graph):
    (controller, rover), states = driving(graph), set()
    for _ in range(30):
        expected = controller.goals + 1
        for _ in range(3):  # quicker than Nav2 answers
            rover.follow(PATH)
        graph.wait(lambda: states.add(rover.telemetry().goal) or (rover.settled and controller.goals >= expected))  # noqa: B023
    assert (states, controller.cancels) == ({"pending"}, 0)
    graph.wait(lambda: controller.goals == 60)
    controller.end()
    graph.wait(lambda: rover.telemetry().goal == "done")
    gc.collect()
    kinds = Counter(map(type, gc.get_objects()))
    assert kinds[ClientGoalHandle] < 5
    assert kinds[FollowPath.Impl.GetResultService.Response] < controller.goals + 5, "the server keeps one for each"


@pytest.mark.parametrize(
    ("abort", "words"),
    [
        ({"error_code": 105}, ": the rover makes no progress"),
        ({"error_code": 999, "error_msg": "why"}, ": error 999: why"),
        ({"error_code": 0}, ""),
    ],
)
def test_an_abort_is_put_into_words(graph, abort, words):
    controller, rover = driving(graph)
    rover.follow(PATH)
    graph.wait(lambda: controller.goals)
    controller.end(**abort)
    assert graph.wait(lambda: rover.telemetry().refusal) == f"Nav2 aborted the goal{words}"


def test_new_goals_do_not_hide_that_nav2_is_not_there(graph):
    rover = Nav2Rover(graph.mission_node())
    assert "does not answer" in graph.wait(lambda: rover.follow(PATH) or rover.telemetry().refusal)


def test_the_emergency_stop_is_unheard_until_it_is_heard_unless_there_is_none(graph):
    rover = Nav2Rover(graph.mission_node())
    without = Nav2Rover(graph.mission_node(has_emergency_stop=False, deck_sensor_topic="deck"))
    assert [each.telemetry().emergency_stop_age_s for each in (rover, without)] == [math.inf, 0]
    assert [each.telemetry().has_deck_sensor for each in (rover, without)] == [False, True]
    graph.repeat("platform/emergency_stop", Bool(data=True))
    graph.wait(lambda: rover.telemetry().emergency_stop_age_s < 1 and without.telemetry().emergency_stop)


def test_the_battery_is_handed_on_unfiltered_and_the_pose_with_its_heading(graph):
    rover = Nav2Rover(graph.mission_node())
    graph.repeat("platform/bms/state", state := BatteryState(percentage=80.0, voltage=25.0, current=-6.0))
    graph.wait(lambda: rover.telemetry().charge.share == 0.8)
    state.percentage = 30.0
    charge = graph.wait(lambda: (charge := rover.telemetry().charge).share != 0.8 and charge)
    assert (charge.share, charge.voltage_v, charge.current_a) == (0.3, 25, 6)
    state.percentage = state.voltage = state.current = 0.0
    assert graph.wait(lambda: (charge := rover.telemetry().charge).age_s > 0.5 and charge).share == 0.3

    graph.repeat("odometry/global", odometry := Odometry())
    odometry.header.frame_id = "map"
    odometry.pose.pose.orientation = Quaternion(z=math.sin(1.25), w=math.cos(1.25))
    graph.wait(lambda: rover.telemetry().heading_rad == pytest.approx(2.5))


def test_the_nodes_time_goes_on_from_where_it_was_when_a_simulator_restarts(graph):
    node, times_s = graph.mission_node(use_sim_time=True, remap_clock=True), []
    graph.repeat("clock", clock := Clock())
    for second in (100, 5, 7):
        clock.clock.sec = second
        graph.wait(lambda: node.get_clock().now().nanoseconds == clock.clock.sec * 10**9)
        times_s.append(node.now_s())
    assert times_s == [100, 100, 102]
