import pytest
from action_msgs.msg import GoalStatus
from nav2_msgs.action import FollowPath
from nav_msgs.msg import Odometry
from std_msgs.msg import Header
from support.ros_graph import open_graph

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
    old, new = follow(simulator, [(0, 0), (0, -500)], "map", 1), follow(simulator, [(0, 0), (1, 0)])
    assert [simulator.result(goal).status for goal in (old, new)] == [
        GoalStatus.STATUS_ABORTED,
        GoalStatus.STATUS_SUCCEEDED,
    ]
    simulator.wait(lambda: odometry[-1].pose.pose.position.x > 0.9)
