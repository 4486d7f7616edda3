import math
from dataclasses import replace
from itertools import pairwise

import pytest
from std_msgs.msg import Header

from uavugv_planner import PlanOptions, Point, Site, load_mission, msg, plan
from uavugv_planner.model.task_keys import keys_of
from uavugv_planner.ros.messages import path_message, plan_from, plan_message, uav_missions, ugv_path


@pytest.fixture(scope="module")
def planned(mission_file):
    mission = load_mission(mission_file)
    return mission, plan(mission, PlanOptions(planner="mcts", iterations=20))


def places(path):
    return [(stamped.pose.position.x, stamped.pose.position.y) for stamped in path.poses]


def test_a_plan_survives_its_message(planned):
    assert plan_from(plan_message(Header(), *planned)) == planned[1]


def test_a_goal_has_close_unstamped_poses_that_face_along_it():
    path = path_message(Header(frame_id="map"), [Point(0, 0), Point(1, 0), Point(1, 0), Point(1, -2)])
    assert max(math.dist(a, b) for a, b in pairwise(places(path))) == pytest.approx(0.05)
    assert {(stamped.header.frame_id, stamped.header.stamp.sec) for stamped in path.poses} == {("map", 0)}
    yaws = [2 * math.atan2(stamped.pose.orientation.z, stamped.pose.orientation.w) for stamped in path.poses]
    assert yaws == pytest.approx([0] * 20 + [-math.pi / 2] * 41)


@pytest.mark.parametrize("corners", [3, 30_000])
def test_a_long_route_keeps_to_20000_poses_and_its_end(planned, corners):
    route = tuple(Point(number * 90_000 / corners, number % 2) for number in range(corners))
    poses = places(ugv_path(Header(), replace(planned[1], return_path=route)))
    assert 10_000 < len(poses) <= 20_000
    assert poses[-1] == route[-1]


def test_precision_landing_reaches_the_landing_item(planned):
    assert {mission.items[-1].param2 for mission in uav_missions(Header(), *planned, 2).missions} == {2}


def test_a_mission_without_a_datum_has_no_px4_missions(planned):
    assert uav_missions(Header(), replace(planned[0], datum=None), planned[1], 0).missions == []


def test_a_site_message_has_a_field_for_each_key_of_a_site():
    assert set(keys_of(Site)) <= set(msg.Site.get_fields_and_field_types())


def test_a_plan_message_says_where_the_time_goes(planned):
    mission, found = planned
    message = plan_message(Header(), mission, found)
    on_deck_s = message.charging_s + message.ferrying_s + message.turning_round_s
    assert message.flying_s == pytest.approx(sum(s.landing_time_s - s.takeoff_time_s for s in found.sorties))
    assert message.flying_s + on_deck_s == pytest.approx(found.total_time_s)
    assert message.turning_round_s == len(found.sorties) * mission.uav.turnaround_s
