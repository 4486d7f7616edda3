"""Faults that are aimed at the moment when they do most harm."""

import math
from dataclasses import replace

import pytest
from support.field import PARK, Trial, sites_at
from support.realistic import FULL_SORTIE, events

from uavugv_planner import Charger, Mission, Wind, ugv_from_profile
from uavugv_planner.execution.deck.watch import DeckWatch
from uavugv_planner.execution.records.journal import Journal
from uavugv_planner.simulation.conditions import Conditions
from uavugv_planner.simulation.pack import RECORDED_CURVE

HUNGRY = "uav.hover_w=195", "uav.cruise_w=207", "uav.battery_wh=47"
RECORDED = Conditions(pack=RECORDED_CURVE)


def codes(trial):
    return [problem.code for problem in trial.executive.status().problems]


@pytest.mark.parametrize("after_s", [60, 150, 300, 420])
def test_a_hungry_drone_that_loses_its_link_spends_no_doubtful_charge_on_waiting(after_s):
    trial = Trial(FULL_SORTIE, *HUNGRY, conditions=RECORDED).start().until_motion("climb").wait(after_s)
    wait_s = trial.drone.flight.steps[trial.drone.flight.wait_step].hold_s
    result = trial.strike("link-loss", 900).finish()
    assert wait_s <= 25
    assert result.lowest_uav_share > 0


def test_a_flight_that_ends_unheard_teaches_no_false_pack():
    trial = Trial(FULL_SORTIE, "uav.battery_wh=50").start().until_motion("cruise").wait(60).strike("link-loss", 1_500)
    trial.until(lambda: events(trial, "landed")).wait(30)
    learner = trial.executive.machine.run.learner
    assert learner.drone.share == pytest.approx(trial.drone.pack.energy_wh / 50, abs=0.08)
    assert learner.uav().battery_wh == pytest.approx(50, rel=0.12)
    assert trial.finish().complete
    assert events(trial, "charger_dead") == events(trial, "gauge_trips_early") == []


@pytest.mark.parametrize("fault", ["reboot", "reboot-low-pack", "link-loss"])
def test_after_a_reboot_or_a_gap_on_deck_nothing_arms_or_charges_until_the_operator_resumes(fault):
    trial = Trial(PARK).start().until_motion("landed").until_phase("ferry").strike(fault, 60).wait(5)
    assert not trial.rover.charging
    trial.wait(200)
    assert codes(trial) == ["pack_unknown"]
    assert trial.drone.takeoffs == 1
    share = trial.drone.pack.energy_wh / trial.drone.pack.capacity_wh
    assert trial.executive.machine.run.learner.drone.share == pytest.approx(share, abs=0.06)
    assert trial.finish().complete


def test_a_gap_on_the_way_home_stops_nothing():
    trial = Trial(PARK).start().until_phase("returning").strike("link-loss", 10)
    trial.until(trial.at_rest)
    assert trial.executive.status().ending == "complete"


def test_a_launch_that_goes_round_in_circles_is_paused_and_told(monkeypatch):
    trial = Trial(PARK, "uav.charge=0.6").start().until_motion("landed")
    fell = DeckWatch._fell
    monkeypatch.setattr(DeckWatch, "_fell", lambda deck: trial.executive.phase != "launch" and fell(deck))
    trial.until(trial.at_rest)
    assert codes(trial) == ["no_progress"]
    assert trial.drone.takeoffs == 1
    assert trial.pair.t_s < 500


def test_a_run_that_surveys_nothing_for_far_too_long_asks_the_operator():
    trial = Trial(PARK, "uav.charge=0.15").start().wait(60)
    pack, advance = trial.drone.pack, trial.drone.pack.advance

    def leaking(*load):
        charged_wh = advance(*load)
        pack.energy_wh = min(pack.energy_wh, 0.2 * pack.capacity_wh)
        return charged_wh

    pack.advance = leaking
    trial.until(trial.at_rest)
    assert codes(trial) == ["no_progress"]


def test_the_rover_keeps_its_floor_though_its_charger_cannot_stop_short():
    sites = sites_at((30, 0), (30, 30), (0, 30), (-30, 0), survey_s=480)
    trial = Trial(Mission(sites=sites, ugv=ugv_from_profile(charge=0.47), charger=Charger(power_w=float("inf"))))
    trial.executive.start(trial.mission)
    result = trial.finish()
    told = events(trial, "rover_reserve_used")
    floor = float(told[-1].text.rpartition(" ")[2].strip("%")) / 100 if told else 0.2
    assert result.sorties > 1
    assert result.lowest_ugv_share > floor - 0.01


def test_the_judge_objects_to_a_sortie_from_which_the_rover_cannot_come_home():
    trial = Trial(replace(PARK, ugv=ugv_from_profile(battery_wh=100))).start().until_motion("armed")
    trial.rover.pack.energy_wh = 14
    trial.until_motion("cruise")
    assert "above its floor" in trial.judge.broken_rules[0]


def test_a_later_sortie_into_the_wind_waits_for_what_the_wind_costs():
    """The first sortie flies across the wind, and shows nothing of what the second will take."""
    uav = replace(FULL_SORTIE.uav, speed_mps=8, battery_wh=25, max_range_m=450, max_sites_per_sortie=1)
    sites = sites_at((0, 300), (-440, 0), survey_s=120)
    mission = replace(FULL_SORTIE, sites=sites, areas=(), lines=(), uav=uav, wind=Wind(6.5, 270))
    trial = Trial(mission, "uav.max_airspeed_mps=15", "uav.battery_wh=22").start()
    assert trial.finish().complete
    assert trial.executive.machine.run.learner.uav().cruise_w == pytest.approx(uav.cruise_w, rel=0.08)


@pytest.mark.parametrize("seed", range(6))
def test_after_a_restart_the_drone_is_not_aimed_at_one_noisy_pose(seed, tmp_path):
    journal, noisy = Journal(tmp_path / "journal"), Conditions(pose_noise_m=0.4, deck_sensor=True)
    trial = Trial(FULL_SORTIE, seed=seed, conditions=noisy, journal=journal).start().until_motion("cruise").wait(60)
    trial.executive = None
    journal.close()
    trial.wait(30).boot(journal=(journal := Journal(journal.path)))
    aims = []
    trial.until(lambda: aims.append(trial.drone.flight.landing) or not trial.drone.in_air)
    journal.close()
    assert all(math.dist(aim, trial.rover.position) < 0.6 for aim in set(aims) - {aims[0]})
    assert trial.judge.broken_rules == []


@pytest.mark.parametrize("seed", range(8))
def test_after_a_restart_over_the_pad_one_noisy_pose_does_not_move_the_landing(seed, tmp_path):
    journal, noisy = Journal(tmp_path / "journal"), Conditions(pose_noise_m=0.4, deck_sensor=True)
    trial = Trial(Mission(sites=sites_at((60, 0)), datum=PARK.datum), seed=seed, conditions=noisy, journal=journal)
    trial.start().until(lambda: trial.executive.status().surveyed)
    aim, trial.executive = trial.drone.flight.landing, None
    journal.close()
    trial.until_motion("hold").boot(journal=(journal := Journal(journal.path)))
    trial.until(lambda: not trial.drone.in_air)
    journal.close()
    assert math.dist(trial.drone.flight.landing, trial.rover.position) < math.dist(aim, trial.rover.position) + 0.2


@pytest.mark.parametrize(("survey_s", "waits"), [(200, True), (660, False)])
def test_over_a_rover_that_never_leaves_its_pad_only_a_short_flight_has_a_spare_wait(survey_s, waits):
    trial = Trial(Mission(sites=sites_at((20, 0), survey_s=survey_s), datum=PARK.datum)).start()
    flight = trial.until_motion("climb").drone.flight
    assert math.dist(flight.landing, trial.rover.position) < 0.3
    assert (flight.steps[flight.wait_step].hold_s > 24) == waits


@pytest.mark.parametrize("seed", range(4))
def test_a_pack_that_came_down_unheard_is_not_expected_to_rebound(seed):
    li_ion = replace(FULL_SORTIE, uav=replace(FULL_SORTIE.uav, chemistry="li_ion"))
    trial = Trial(li_ion, "uav.hover_w=185", "uav.cruise_w=196", "uav.battery_wh=52", seed=seed).start()
    trial.until_motion("climb").wait(10).strike("link-loss").until_motion("off").wait(60).pair.faults.clear()
    trial.until(lambda: events(trial, "landed")).wait(12)
    assert trial.executive.shares[1] - trial.drone.pack.energy_wh / 52 < 0.04


def test_a_leap_of_our_own_clock_is_no_gap_in_the_link():
    trial = Trial(PARK).start().until_phase("ferry")
    telemetry = trial.drone.telemetry
    trial.drone.telemetry = lambda: telemetry()._replace(age_s=3.0)
    trial.executive.tick()
    del trial.drone.telemetry
    trial.executive.tick()
    assert events(trial, "link_lost")
    assert trial.wait(20).executive.status().pause_reason == ""


@pytest.mark.parametrize("seed", range(12))
def test_with_a_noisy_pose_a_drone_that_slides_off_as_the_rover_parks_is_never_armed(seed):
    trial = Trial(PARK, "ugv.pose_noise_m=0.4", seed=seed).start()
    trial.until(lambda: trial.rover.driven_m > 20 and trial.rover.left_m < 0.4).strike("drone-off-deck", 5)
    trial.until(trial.at_rest)
    assert trial.drone.takeoffs == 0


def test_with_a_noisy_pose_the_rover_parks_on_its_pad_and_not_short_of_it():
    missed_m = []
    for seed in range(12):
        trial = Trial(PARK, "ugv.pose_noise_m=0.4", seed=seed).start().until_phase("launch")
        missed_m.append(math.dist(trial.rover.position, trial.executive.plan.sorties[0].takeoff))
    assert max(missed_m) < 0.6
