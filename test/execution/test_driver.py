import math

import pytest
from support.field import PARK

from uavugv_planner.execution.driver import Driver
from uavugv_planner.model.geometry import Point, polyline
from uavugv_planner.simulation.faults import Fault
from uavugv_planner.simulation.pair import SimulatedPair


def drive(monkeypatch, corners, faults=(), pushed_to=None):
    """The goals that were sent, and the rover's track."""
    pair, goals, track = SimulatedPair(PARK, faults), [], []
    follow, driver = pair.rover.follow, Driver(pair.rover, stale_s=2)
    monkeypatch.setattr(pair.rover, "follow", lambda path: (goals.append(path), follow(path)))
    driver.set_route(polyline(corners))
    pair.rover.position = pushed_to or pair.rover.position
    while not driver.arrived:
        assert pair.t_s < 200
        pair.advance(0.1)
        driver.observe(pair.t_s, pair.rover.telemetry())
        driver.drive(PARK, pair.rover.telemetry())
        track.append(pair.rover.position)
    return goals, track


@pytest.mark.parametrize(
    "corners",
    [[(0, 0), (10, 0), (10, 10), (0, 10), (0, 0)], [(0, 0), (10, 0), (4, 0.1)]],
    ids=["loop", "hairpin"],
)
def test_a_route_that_turns_back_is_driven_whole(monkeypatch, corners):
    _, track = drive(monkeypatch, corners)
    assert all(min(math.dist(corner, point) for point in track) < 0.11 for corner in corners)


def test_a_leg_with_gentle_corners_is_one_goal(monkeypatch):
    goals, _ = drive(monkeypatch, [(0, 0), (10, 0), (15, 5), (15, 15)])
    assert len(goals) == 1


def test_a_leg_within_the_goal_tolerance_needs_no_goal(monkeypatch):
    assert drive(monkeypatch, [(0, 0), (0.2, 0)])[0] == []


def test_an_aborted_goal_is_retried_from_where_the_rover_stands(monkeypatch):
    goals, track = drive(monkeypatch, [(0, 0), (30, 0)], [Fault("rover-stall", 10, 15)])
    assert [round(goal[0].x) for goal in goals] == [0, 10]
    assert track[-1] == (30, 0)


def test_a_rover_that_is_off_its_route_gets_a_new_one(monkeypatch):
    goals, track = drive(monkeypatch, [(0, 0), (30, 0)], pushed_to=Point(5, 8))
    assert (goals[0][0], track[-1]) == (pytest.approx((5, 8), abs=0.1), (30, 0))
