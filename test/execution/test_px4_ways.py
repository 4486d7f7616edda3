"""The executive against what PX4 1.14 and 1.16 really do."""

from dataclasses import replace

import pytest
from support.field import FARM, PARK, Trial, sites_at

from uavugv_planner.model.mission import Mission
from uavugv_planner.model.profiles import uav_from_profile
from uavugv_planner.simulation.conditions import PX4_VERSIONS, Conditions
from uavugv_planner.simulation.pack import DronePack

# One sortie of three sites, with the rover parked.
ROUND = Mission(sites=sites_at((60, 0), (60, 60), (0, 60)))


@pytest.fixture(params=PX4_VERSIONS)
def conditions(request):
    return Conditions(px4_version=request.param)


def test_it_arms_from_manual_mode_and_suspects_no_pilot(conditions):
    trial, messages = Trial(PARK, conditions=conditions).start(), set()
    assert trial.drone.mode == "manual"
    trial.until(lambda: messages.add(trial.executive.status().message) or trial.at_rest())
    assert (trial.result().complete, trial.drone.refused_armings) == (True, 0)
    assert [message for message in messages if "pilot" in message] == []


@pytest.mark.parametrize("after_s", range(0, 130, 7))
@pytest.mark.parametrize("unheard", [False, True])
def test_after_a_pilots_return_only_sites_that_were_flown_count(conditions, after_s, unheard):
    trial = Trial(ROUND, conditions=conditions).start().until_motion("cruise")
    if unheard:
        trial.strike("link-loss", 300)
    trial.wait(after_s).strike("pilot-return", 20).finish()
    if not unheard and trial.drone.returned:
        assert "pilot" in trial.executive.status().message
        trial.executive.resume()
    assert (trial.finish().complete, trial.executive.status().ending) == (True, "complete")


def test_a_flight_that_was_not_heard_counts_if_the_charge_used_fits_all_of_it(conditions):
    trial = Trial(ROUND, conditions=conditions).start().until_motion("cruise").strike("link-loss", 300)
    assert (trial.finish().sorties, set(trial.surveys().values())) == (1, {1})


def test_and_is_flown_again_if_the_drone_counts_no_charge():
    trial = Trial(ROUND, "uav.reports_current=0").start().until_motion("cruise").strike("link-loss", 300)
    assert (trial.finish().complete, set(trial.surveys().values())) == (True, {2})
    assert trial.told("nothing shows that the drone surveyed", "warning")


def test_a_position_that_trails_the_ferry_is_waited_for_and_its_cure_is_advised():
    trial = Trial(PARK)
    trial.drone.px4_parameters["EKF2_GPS_CHECK"] = 1023
    assert (trial.start().finish().complete, trial.drone.refused_armings) == (True, 0)
    assert (trial.told("set it to 543", "warning"), trial.told("behind the rover's")) == (True, True)


def test_a_fast_drone_on_short_legs_is_not_learned_as_a_slow_one():
    trial = Trial(replace(ROUND, uav=uav_from_profile(speed_mps=10, max_range_m=20))).start()
    learned = trial.until(lambda: trial.drone.takeoffs == 3).executive.planned_mission
    assert (learned.uav.speed_mps, trial.finish().complete, trial.told("put off")) == (10, True, False)


def test_a_slow_drone_is_learned_from_its_legs():
    trial = Trial(replace(ROUND, uav=uav_from_profile(max_sites_per_sortie=2)), "uav.speed_mps=3.5").start()
    learned = trial.until(lambda: trial.drone.takeoffs == 2).executive.planned_mission
    assert learned.uav.speed_mps == pytest.approx(3.5, rel=0.03)


def test_sites_of_no_length_count(conditions):
    mission = replace(ROUND, sites=sites_at((60, 0), (60, 1), (60, 60), survey_s=0))
    trial = Trial(mission, conditions=conditions).start()
    assert (trial.finish().sorties, trial.executive.status().ending) == (1, "complete")


def test_a_gauge_that_reads_full_early_is_not_trusted(monkeypatch):
    trial = Trial(PARK, "uav.charge=0.85")
    trial.drone.px4_parameters["BAT1_V_CHARGED"] = 4.05
    monkeypatch.setattr(type(trial.drone.pack), "gauge_share", 1.0)
    trial.wait(1).start().until_phase("ferry")
    assert trial.executive.planned_mission.uav.spare_wh < (0.85 - PARK.uav.reserve) * PARK.uav.battery_wh
    assert trial.told("BAT1_V_CHARGED", "warning")


def test_a_gauge_that_would_trip_the_failsafe_early_is_foreseen(monkeypatch):
    gauge = DronePack.gauge_share.fget
    monkeypatch.setattr(DronePack, "gauge_share", property(lambda pack: max(gauge(pack) - 0.22, 0.0)))
    trial = Trial(replace(ROUND, sites=sites_at((60, 0), (60, 60), (0, 60), survey_s=260), ugv=FARM.ugv)).start()
    result = trial.finish()
    assert (result.complete, result.failsafe, trial.told("BAT1_R_INTERNAL")) == (True, False, True)
