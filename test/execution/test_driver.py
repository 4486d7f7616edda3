import math
from itertools import pairwise

import pytest
from support.field import PARK

from uavugv_planner.execution.rover.driver import Driver
from uavugv_planner.model.geometry import Point, length_m, polyline
from uavugv_planner.simulation.conditions import Conditions
from uavugv_planner.simulation.faults import Fault
from uavugv_planner.simulation.pair import SimulatedPair


def drive(monkeypatch, corners, faults=(), pushed_to=None, **conditions):
    """The goals that were sent, and the rover's track with its speeds."""
    pair, goals, track = SimulatedPair(PARK, faults, conditions=Conditions(gps_error_m=0, **conditions)), [], []
    follow, driver = pair.rover.follow, Driver(pair.rover, stale_s=2)
    monkeypatch.setattr(pair.rover, "follow", lambda path: (goals.append(path), follow(path)))
    pair.rover.position = pushed_to or pair.rover.position
    pair.advance(0.1)
    driver.observe(pair.t_s, pair.rover.telemetry())
    driver.set_route(polyline(corners))
    while not driver.arrived:
        assert pair.t_s < 200
        pair.advance(0.1)
        driver.observe(pair.t_s, pair.rover.telemetry())
        driver.drive(PARK, pair.rover.telemetry())
        track.append((pair.rover.position, pair.rover.speed_mps))
    return goals, track


def stops(track):
    return [place for (place, before), (_, now) in pairwise(track) if before and not now]


@pytest.mark.parametrize(
    "corners",
    [[(0, 0), (10, 0), (10, 10), (0, 10), (0, 0)], [(0, 0), (10, 0), (4, 0.1)]],
    ids=["loop", "hairpin"],
)
def test_a_route_that_turns_back_is_driven_whole(monkeypatch, corners):
    _, track = drive(monkeypatch, corners)
    assert all(min(math.dist(corner, point) for point, _ in track) < 0.11 for corner in corners)


def test_a_leg_with_gentle_corners_is_driven_without_a_stop_in_goals_of_a_few_seconds(monkeypatch):
    goals, track = drive(monkeypatch, [(0, 0), (10, 0), (15, 5), (15, 15)])
    assert len(stops(track)) == 1
    assert max(map(length_m, goals)) < 5.5 * PARK.ugv.speed_mps


@pytest.mark.parametrize("turn_deg", [90, 120, 130])
def test_a_sharp_corner_ends_a_goal_so_that_it_traps_no_controller(monkeypatch, turn_deg):
    end = 10 + 10 * math.cos(math.radians(turn_deg)), 10 * math.sin(math.radians(turn_deg))
    _, track = drive(monkeypatch, [(0, 0), (10, 0), end], sharp_corners_trap=True)
    assert stops(track) == [pytest.approx((10, 0), abs=0.15), pytest.approx(end, abs=0.15)]


def test_a_leg_within_the_goal_tolerance_needs_no_goal(monkeypatch):
    assert drive(monkeypatch, [(0, 0), (0.2, 0)])[0] == []


def test_an_aborted_goal_is_retried_from_where_the_rover_stands(monkeypatch):
    goals, track = drive(monkeypatch, [(0, 0), (30, 0)], [Fault("rover-stall", 10, 15)])
    stalled = stops(track)[0]
    assert any(math.dist(goal[0], stalled) < 0.1 for goal in goals)
    assert track[-1][0] == pytest.approx((30, 0), abs=0.11)


def test_a_rover_that_starts_off_its_route_gets_a_new_one(monkeypatch):
    goals, track = drive(monkeypatch, [(0, 0), (30, 0)], pushed_to=Point(5, 8))
    assert (goals[0][0], track[-1][0]) == (pytest.approx((5, 8), abs=0.1), pytest.approx((30, 0), abs=0.11))
