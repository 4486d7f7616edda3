import pytest
from action_msgs.msg import GoalStatus
from nav2_msgs.action import FollowPath
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Header
from support.ros_graph import open_graph
from uavugv_planner.msg import SimulatorTruth

from uavugv_planner import Point
from uavugv_planner.ros.messages import path_message
from uavugv_planner.ros.processes import free_udp_port


@pytest.fixture(scope="module")
def simulator(tmp_path_factory, mission_file):
    with open_graph(tmp_path_factory.mktemp("simulator")) as graph:
        graph.start("simulator_node", mission_file=mission_file, mavlink_port=free_udp_port())
        yield graph


def follow(graph, corners, frame_id="map", spacing_m=0.05):
    path = path_message(Header(frame_id=frame_id), [Point(*corner) for corner in corners], spacing_m)
    return graph.send_goal(FollowPath, "follow_path", path=path).get_result_async()


@pytest.mark.parametrize(
    "goal", [([(20, 0), (30, 0)], "map", 0.05), ([(0, 0), (9, 0)], "odom", 0.05), ([(0, 0), (9, 0)], "map", 9.0)]
)
def test_a_path_that_starts_elsewhere_or_has_another_frame_or_few_poses_is_aborted(simulator, goal):
    assert simulator.result(follow(simulator, *goal)).status == GoalStatus.STATUS_ABORTED


def test_a_loop_succeeds_without_being_driven(simulator):
    odometry = simulator.listen(Odometry, "odometry/global")
    assert (
        simulator.result(follow(simulator, [(0, 0), (500, 0), (0, 1), (0, 0)], "map", 1)).status
        == GoalStatus.STATUS_SUCCEEDED
    )
    assert simulator.wait(lambda: odometry)[-1].pose.pose.position.x < 0.2


def test_a_new_goal_aborts_the_old_one_and_is_driven(simulator):
    odometry = simulator.listen(Odometry, "odometry/global")
    old, new = follow(simulator, [(0, 0), (0, -500)], "map", 1), follow(simulator, [(0, 0), (2, 0)])
    assert [simulator.result(goal).status for goal in (old, new)] == [
        GoalStatus.STATUS_ABORTED,
        GoalStatus.STATUS_SUCCEEDED,
    ]
    simulator.wait(lambda: odometry[-1].pose.pose.position.x > 1.6)  # it parks short


def test_an_abort_has_a_code_and_no_message(simulator):
    result = simulator.result(follow(simulator, [(50, 0), (60, 0)])).result
    assert (result.error_code, result.error_msg) == (103, "")


def test_a_silent_rover_sends_no_pose_and_a_clock_step_moves_the_stamps_but_not_the_clock(graph, mission_file):
    poses = graph.listen(Odometry, "odometry/global", 100)
    batteries = graph.listen(BatteryState, "platform/bms/state", qos_profile_sensor_data)
    truths = graph.listen(SimulatorTruth, "simulator/truth")
    faults = "clock-step@0,rover-silent@0+3"
    graph.start("simulator_node", mission_file=mission_file, mavlink_port=free_udp_port(), faults=faults)
    graph.wait(lambda: poses and batteries and truths)
    assert min(pose.header.stamp.sec for pose in poses) >= 3603
    assert truths[-1].header.stamp.sec < 3600 <= batteries[-1].header.stamp.sec


@pytest.mark.parametrize("parameter", [{"px4_version": 1.15}, {"pack": "no-such-flight.csv"}])
def test_a_bad_parameter_is_named(graph, mission_file, parameter):
    node = graph.start("simulator_node", mission_file=mission_file, mavlink_port=free_udp_port(), **parameter)
    assert graph.wait(node.process.poll) == 2
    assert f"parameter {next(iter(parameter))}: " in node.log.read_text()
