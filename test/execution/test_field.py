"""The executive on hills, in wind, and under the rules of real ground."""

import json
import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from support.field import CROSSING, PARK, Trial, first_plan, sites_at
from support.hills import DOWNHILL, REALISTIC, UPHILL, terrain_of

from uavugv_planner.estimation.learning import Learner
from uavugv_planner.execution.ahead.replanning import as_measured
from uavugv_planner.execution.flight.rendezvous import Situation
from uavugv_planner.execution.records.journal import Journal
from uavugv_planner.execution.run import Floors
from uavugv_planner.execution.status import RefusedError
from uavugv_planner.model.environment import Wind
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.geometry import Point
from uavugv_planner.model.mission import Mission, Site
from uavugv_planner.model.replay import replay
from uavugv_planner.simulation.conditions import Conditions
from uavugv_planner.vehicles.flight import sortie_waypoints

on_hills = pytest.mark.parametrize("mission", [UPHILL, DOWNHILL], ids=["uphill", "downhill"])
SHORT_RANGE = replace(REALISTIC["uav"], max_range_m=25)
REAL_PARK = Mission(sites=PARK.sites, standoff_m=3, **REALISTIC | {"uav": SHORT_RANGE})
GALE = "wind.speed_mps=10", "wind.from_deg=270"
FLOORS = Floors(0.2, 0.14, 0.1, 0.07)
# Level but for a bank of 11 degrees between 60 and 140 m east: fit to drive on, and not to land on.
BANK = Mission(
    sites=sites_at((150, 40), survey_s=150),
    start=Point(0, 0),
    base=Point(400, 0),
    terrain=terrain_of(lambda east_m, _: 0.195 * np.clip(east_m, 60, 140)),
    **REALISTIC,
)


def least_height_m(trial):
    """Of the drone while it moved along."""
    return min(b.uav_z for a, b in pairwise(trial.trace) if b.uav_z and math.dist(a[4:6], b[4:6]) > 1.5)


@pytest.mark.parametrize(
    "mission", [UPHILL, DOWNHILL, REAL_PARK, replace(UPHILL, wind=Wind(7, 20), uav=replace(UPHILL.uav, speed_mps=10))]
)
def test_a_plan_is_flown_in_its_time(mission):
    result = Trial(mission).start().finish()
    assert (result.complete, result.time_s) == (True, pytest.approx(first_plan(mission).total_time_s, rel=0.05))
    assert [event.text for event in result.events if event.level != "info"] == []


def test_the_executive_prices_a_sortie_as_the_replay_does():
    mission = replace(UPHILL, wind=Wind(7, 20), uav=replace(UPHILL.uav, speed_mps=10))
    sortie, ledger = first_plan(mission).sorties[0], replay(mission, first_plan(mission)).ledgers[0]
    situation = Situation(mission, mission.uav, FLOORS, sortie.takeoff, 0.0, mission.ugv.speed_mps)
    way = sortie_waypoints(mission, sortie), sortie.landing, None
    meeting = replace(situation, prices_wind=False).meeting(*way)
    assert situation.meeting(*way).share < meeting.share - 0.01  # for which the plan has a margin
    spent = 1 - meeting.share + situation.hover_share(mission.uav.takeoff_s)
    assert meeting.drone_s == pytest.approx(ledger.cruise_s + ledger.over_sites_s)
    assert spent * mission.uav.battery_wh == pytest.approx(ledger.uav_takeoff_wh - ledger.uav_landing_wh)


def test_the_rover_is_expected_after_its_stop_its_turns_and_the_time_to_be_early():
    mission = replace(REAL_PARK, ugv=replace(REAL_PARK.ugv, stop_s=4, turn_dps=10, early_s=5))
    situation = Situation(mission, mission.uav, FLOORS, Point(0, 0), 0.0, 0.5, rover_heading_deg=180)
    path = Point(0, 0), Point(10, 0), Point(10, 10)
    assert situation.meeting([], path[-1], path).rover_s == pytest.approx(20 / 0.5 + 4 + (180 + 90) / 10 + 5)


@on_hills
@pytest.mark.parametrize("command", ["pause", "return_home", "drop"])
@pytest.mark.parametrize("after_s", [0, 45, 100])
def test_a_flight_that_is_made_up_behind_the_ridge_is_lifted_over_it(mission, command, after_s):
    trial = Trial(mission).start()
    trial.until(lambda: trial.drone.position.y > 200).wait(after_s)
    first = trial.drone.flight
    if command == "drop":
        trial.executive.drop_sites(trial.executive.status().remaining[-1:])
    else:
        getattr(trial.executive, command)()
    trial.until_motion("off")
    assert (trial.drone.flight is not first, trial.drone.on_deck, least_height_m(trial) > 8.5) == (True, True, True)
    trial.finish()


@on_hills
def test_the_drone_comes_over_the_ridge_to_a_rover_that_is_stuck(mission):
    trial = Trial(mission).start().until_motion("cruise").wait(20).strike("rover-stall", 500)
    assert (trial.finish().complete, trial.told("comes to meet the rover")) == (True, True)


@on_hills
@pytest.mark.parametrize("version", ["1.14", "1.16"])
def test_a_pilots_return_from_behind_the_ridge_clears_it(mission, version):
    trial = (
        Trial(mission, conditions=Conditions(px4_version=version))
        .start()
        .until_motion("hold")
        .strike("pilot-return", 5)
    )
    trial.finish()
    assert (trial.drone.returned, least_height_m(trial) > 9) == (True, True)


@on_hills
def test_after_a_restart_behind_the_ridge_heights_still_count_from_the_take_off(mission, tmp_path):
    trial = Trial(mission, journal=(journal := Journal(tmp_path / "journal"))).start().until_motion("hold")
    journal.close()
    trial.boot(journal=Journal(journal.path))
    assert trial.until_motion("off").drone.on_deck
    trial.wait(5).executive.resume()
    assert (trial.finish().complete, least_height_m(trial) > 8.5) == (True, True)


def test_a_paused_rover_drives_off_a_bank_to_take_the_drone():
    trial = Trial(BANK).start()
    trial.until(lambda: trial.drone.in_air and 90 < trial.rover.position.x < 110)
    trial.executive.pause()
    trial.finish()
    assert (trial.drone.on_deck, 138 < trial.rover.position.x < 160) == (True, True)


def test_the_drone_takes_flat_ground_before_a_rover_that_is_stuck_on_a_bank():
    trial = Trial(BANK).start()
    trial.until(lambda: trial.drone.in_air and 90 < trial.rover.position.x < 110)
    assert trial.strike("rover-stall").finish().on_ground
    assert (trial.told("land on the ground", "error"), trial.drone.ground.slope_deg < 6.5) == (True, True)


def test_no_meeting_is_within_a_stand_off():
    mission = replace(CROSSING, sites=sites_at((20, 0)), standoff_m=10)
    situation = Situation(mission, mission.uav, FLOORS, Point(20, 0), 0.0, 1.0)
    assert situation.on_deck([], (Point(15, 0), Point(55, 0)), moving=False, soonest=False).landing.x == 30
    assert math.dist(situation.on_ground([], Point(0, 0), Point(0, 0), 6).landing, (20, 0)) >= 10


def test_the_way_home_keeps_the_stand_off_of_a_site_that_is_done():
    mission = replace(REAL_PARK, sites=sites_at((50, 0), (120, 0)), standoff_m=12)
    trial = Trial(mission).start()
    trial.until(lambda: trial.executive.status().surveyed)
    trial.until_motion("off").executive.replan("a test")
    planned = trial.until_phase("ferry", "launch").executive.planned_mission
    assert (len(planned.sites), len(planned.other_sites), trial.finish().complete) == (1, 1, True)
    assert min(math.dist(row[1:3], site.position) for row in trial.trace for site in mission.sites) > 11.4


def test_a_stand_off_does_not_shrink_again_for_where_the_rover_stands():
    mission = replace(REAL_PARK, standoff_shrinks=True)
    rest = as_measured(mission, mission.sites[:1], Learner(mission), Point(87, 0))
    assert [zone.shape.radius_m for zone in rest.standoffs] == [3, 3, 3]


@pytest.mark.parametrize(
    ("site", "words"),
    [
        (Site("far", Point(900, 0)), "beyond the terrain"),
        (Site("near", Point(402, 0), standoff_m=5), "the base is within"),
    ],
)
def test_a_site_that_cannot_be_added_is_refused_by_its_cause(site, words):
    with pytest.raises(InputError, match=words):
        Trial(UPHILL).start().executive.add_sites([site])


@pytest.mark.parametrize("turnaround_s", [10, 90])
def test_the_rover_is_parked_for_the_turnaround_and_hardly_longer(turnaround_s):
    trial = Trial(replace(REAL_PARK, uav=replace(SHORT_RANGE, turnaround_s=turnaround_s))).start()
    assert (trial.finish().complete, trial.drone.refused_armings) == (True, 0)
    busy_s = [b.t_s for a, b in pairwise(trial.trace) if b.uav_z or a[1:3] != b[1:3]]
    takeoffs_s = [b.t_s for a, b in pairwise(trial.trace) if b.uav_z and not a.uav_z]
    parked_s = [t_s - max((before_s for before_s in busy_s if before_s < t_s), default=0) for t_s in takeoffs_s]
    assert turnaround_s <= min(parked_s) <= max(parked_s) < turnaround_s + 4


def test_a_wind_that_was_not_forecast_is_learned_and_planned_for():
    mission = replace(
        REAL_PARK, sites=sites_at((300, 0), (300, 300), (0, 300)), uav=replace(SHORT_RANGE, max_range_m=200)
    )
    trial = Trial(mission, "wind.speed_mps=6", "wind.from_deg=200").start().until_motion("off")
    trial.until_motion("landed").until_phase("ferry", "launch")
    for wind in (trial.executive.status().wind, trial.executive.planned_mission.wind):
        assert math.dist(wind.velocity_mps, Wind(6, 200).velocity_mps) < 1
    assert trial.finish().complete


def test_a_drone_that_sets_off_downwind_turns_back_in_time():
    uav = replace(REALISTIC["uav"], speed_mps=12, max_wind_mps=None)
    mission = Mission(sites=sites_at((1500, 0), (3200, 0), survey_s=60), **REALISTIC | {"uav": uav})
    trial = Trial(replace(mission, ugv=replace(mission.ugv, speed_mps=0.1)), *GALE).start().until_motion("landed")
    assert (trial.drone.on_deck, trial.drone.failsafes, trial.told("put off"), trial.judge.broken_rules) == (
        True,
        0,
        True,
        [],
    )


def test_a_gale_holds_the_next_take_off_until_the_operator_says_that_it_has_dropped():
    trial = Trial(REAL_PARK, *GALE).start().until_motion("landed").wait(300)
    assert (trial.drone.takeoffs, trial.told("above max_wind_mps, 8", "warning")) == (1, True)
    assert "resume once it has dropped" in trial.executive.status().message
    trial.drone.performance.wind_mps = 3
    trial.executive.resume()
    assert trial.finish().complete
    assert trial.executive.status().wind.speed_mps == pytest.approx(3, abs=1)


def test_a_gale_that_lasts_sends_the_pair_home_and_a_restart_does_not_forget_it(tmp_path):
    trial = Trial(REAL_PARK, *GALE, journal=(journal := Journal(tmp_path / "journal"))).start()
    trial.until_motion("landed").wait(20)
    journal.close()
    trial.boot(journal=Journal(journal.path))
    trial.wait(5).executive.resume()
    result = trial.finish()
    assert (result.home, result.sorties, trial.told("without a take-off: the wind is", "error")) == (True, 1, True)


def test_a_journal_from_before_the_wind_was_learned_keeps_its_other_figures():
    saved = json.loads(json.dumps(Learner(PARK).saved())) | {"takeoffs_s": [40.0]}
    del saved["wind"], saved["limits"]
    learner = Learner(PARK)
    learner.restore(saved)
    assert (learner.uav().takeoff_s, learner.wind) == (40, Wind())


def test_a_forecast_above_the_limit_is_refused():
    with pytest.raises(RefusedError, match=r"9\.0 m/s from 90 degrees, above max_wind_mps"):
        Trial(REAL_PARK).executive.start(replace(REAL_PARK, wind=Wind(9, 90)))


def test_a_slow_flight_is_cut_short_for_the_cap_on_flight_time():
    uav = replace(REALISTIC["uav"], max_flight_s=330)
    mission = Mission(sites=sites_at((200, 0), (200, 200), (0, 200), survey_s=30), **REALISTIC | {"uav": uav})
    trial = Trial(replace(mission, ugv=replace(mission.ugv, speed_mps=0.2)), "uav.speed_mps=3.5").start()
    began_s = trial.until_motion("climb").pair.t_s
    assert trial.until_motion("landed").pair.t_s - began_s < 1.06 * 330
    assert (trial.told("would outlast max_flight_s", "warning"), trial.finish().complete) == (True, True)


@pytest.mark.parametrize("seed", range(4))
def test_climbing_is_learned_neither_as_a_higher_power_nor_as_a_weak_pack(seed):
    mission = replace(UPHILL, sites=(Site("mast", Point(60, 0), 100, altitude_m=110), Site("far", Point(400, -20))))
    mission = replace(mission, uav=replace(mission.uav, max_range_m=60, charge=1.0))
    learned = []
    for per_m in (0.0, 1.0):
        uav, ugv = replace(mission.uav, climb_wh_per_m=0.008 * per_m), replace(mission.ugv, climb_wh_per_m=0.4 * per_m)
        trial = Trial(replace(mission, uav=uav, ugv=ugv), seed=seed).start().until_motion("landed")
        planned = trial.until_phase("ferry").executive.planned_mission
        learned.append((planned.uav.battery_wh, planned.uav.cruise_w, planned.ugv.drive_w))
    assert learned[1] == pytest.approx(learned[0], rel=0.04)
