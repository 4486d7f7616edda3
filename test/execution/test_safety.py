"""The checks on the rover that run on every tick."""

import math
from dataclasses import replace

import pytest
from support.field import CROSSING, PARK, Trial

from uavugv_planner.execution.status import RefusedError
from uavugv_planner.simulation.faults import Fault

MISSIONS = {"ferrying": PARK, "without a datum": replace(PARK, datum=None), "under the drone": CROSSING}


@pytest.fixture(params=MISSIONS)
def driving(request):
    trial = Trial(MISSIONS[request.param]).start()
    aloft = request.param == "under the drone"
    return trial.until(lambda: trial.rover.speed_mps > 0.9 and trial.drone.in_air == aloft).wait(3)


def driven_in(trial, duration_s):
    before_m = trial.rover.driven_m
    return trial.wait(duration_s).rover.driven_m - before_m


@pytest.mark.parametrize(("fault", "words"), [("pose-jump", "25 m"), ("rover-silent", "not being received")])
def test_a_rover_whose_pose_is_lost_stops_and_goes_on_once_it_is_back(driving, fault, words):
    assert driven_in(driving.strike(fault, 25), 24) < 4
    assert (driving.told(words, "warning"), words in driving.executive.status().message) == (True, True)
    assert driving.finish().complete


@pytest.mark.parametrize("fault", ["pose-jump", "rover-silent"])
def test_a_pose_that_stays_lost_brings_the_drone_down_clear_and_ends_in_a_pause(driving, fault):
    driving.strike(fault).finish()
    assert driving.executive.phase == "paused"
    assert driving.drone.on_deck or math.dist(driving.drone.position, driving.rover.position) > 5


def test_a_rover_that_leaves_its_route_is_stopped_until_the_operator_resumes(driving):
    assert driven_in(driving.strike("rover-strays", 100), 150) < 7
    assert (driving.told("off its route", "error"), driving.drone.on_deck) == (True, True)
    driving.executive.resume()
    assert driving.finish().complete


def test_a_dead_executive_leaves_the_rover_only_a_few_seconds_of_driving(driving):
    driving.executive = None
    assert driven_in(driving, 60) < 5 * PARK.ugv.speed_mps


def test_a_dead_executive_leaves_the_rover_on_the_landing_point_or_clear_of_it():
    for left_m in range(2, 14):
        trial = Trial(CROSSING).start().until_motion("cruise")
        trial.until(lambda: math.dist(trial.rover.position, trial.drone.flight.landing) < left_m)  # noqa: B023
        trial.executive = None
        assert trial.until_motion("off").judge.broken_rules == [], left_m


def test_refused_goals_are_told_at_once_and_end_in_a_pause():
    trial = Trial(PARK, faults=[Fault("goals-refused", 0, math.inf)]).start().wait(10)
    assert trial.told("static_layer", "warning")
    assert (trial.finish().time_s < 120, trial.rover.goals < 15) == (True, True)
    assert "Nav2 refuses" in trial.executive.status().message


@pytest.mark.parametrize("seed", range(8))
def test_a_noisy_pose_never_lets_the_drone_descend_onto_a_moving_rover(seed):
    assert Trial((PARK, CROSSING)[seed % 2], "ugv.pose_noise_m=0.4", seed=seed).start().finish().complete


def test_an_emergency_stop_that_falls_silent_holds_the_rover(driving):
    driving.rover.emergency_stop_heard = False
    assert (driven_in(driving, 20) < 4, driving.told("not being heard")) == (True, True)
    driving.rover.emergency_stop_heard = True
    assert driving.finish().complete


def test_a_mission_is_refused_while_the_emergency_stop_is_unheard():
    trial = Trial(PARK)
    trial.rover.emergency_stop_heard = False
    with pytest.raises(RefusedError, match="has_emergency_stop"):
        trial.wait(5).start()


@pytest.mark.parametrize("motion", ["off", "climb", "hold", "descent"])
def test_a_clock_that_steps_changes_nothing(motion):
    calm, trial = Trial(PARK).start().finish(), Trial(PARK).start().wait(5).until_motion(motion)
    result = trial.strike("clock-step", 10).finish()
    assert (result.complete, result.time_s) == (True, pytest.approx(calm.time_s, abs=10))
    assert [text[:24] for _, level, text in result.events if level != "info"] == [
        "the clock stepped by 360",
        "the clock stepped by -36",
    ]


@pytest.mark.parametrize("motion", ["off", "armed", "climb", "hold"])
@pytest.mark.parametrize("stall_s", [0, 40, 200])
def test_a_drone_that_hears_no_command_lands_on_the_rover_or_clear_of_it(motion, stall_s):
    trial = Trial(CROSSING).start().until_motion(motion).strike("command-lost", 400)
    if stall_s:
        trial.until(lambda: trial.drone.in_air and trial.rover.speed_mps > 0).strike("rover-stall", stall_s)
    result = trial.finish()
    assert result.complete or (stall_s and result.on_ground)


def test_one_lost_message_of_a_slow_emergency_stop_does_not_hold_the_rover(driving):
    driving.rover.emergency_stop_heard = False
    driving.wait(2 / 0.85)
    assert (driving.rover.telemetry().speed_mps > 0.5, driving.executive.status().problems) == (True, ())


def test_another_lock_pauses_the_mission_by_name_and_bars_resume(driving):
    driving.rover.locks = ("joy_teleop/bt_quality_stop",)
    assert driving.until_phase("paused").executive.status().problems[0].code == "rover_locked"
    with pytest.raises(RefusedError, match="locked by joy_teleop/bt_quality_stop"):
        driving.executive.resume()
    driving.rover.locks = ()
    driving.wait(1).executive.resume()
    assert driving.wait(5).executive.phase != "paused"
