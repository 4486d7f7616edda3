"""The five rules, each judged from the simulator's truth."""

import math
from dataclasses import replace
from itertools import pairwise
from random import Random

import pytest
from support.field import CROSSING, FARM, PARK, Trial, first_plan

from uavugv_planner.execution.records.journal import Journal
from uavugv_planner.model.geometry import Point, polyline
from uavugv_planner.model.zones import Circle, Polygon, Zone
from uavugv_planner.simulation.faults import FAULTS, Fault

# The others end a run with a call for the operator.
PASSING = [
    name
    for name in FAULTS
    if name not in ("drone-off-deck", "pilot-return", "rover-strays", "goals-refused", "gps-bias")
]


def rover_at(row):
    return row.ugv_x, row.ugv_y


def apart_m(row):
    return math.dist(rover_at(row), (row.uav_x, row.uav_y))


def under_way(mission=CROSSING, *actual):
    """The drone is at its altitude, and the rover is driving to a landing point far ahead."""
    trial = Trial(mission, *actual).start()
    trial.until(lambda: trial.drone.in_air and trial.rover.speed_mps > 0)
    assert math.dist(trial.rover.position, trial.drone.flight.landing) > 50
    return trial


@pytest.mark.parametrize("actual", [(), ("uav.takeoff_s=60", "uav.landing_s=70")])
def test_rule_1_the_rover_stands_still_while_the_drone_climbs_or_descends(actual):
    trial = Trial(PARK, *actual).start()
    assert trial.finish().complete
    vertical = [(a, b) for a, b in pairwise(trial.trace) if a.uav_z != b.uav_z]
    assert len(vertical) > 100
    assert all(rover_at(a) == rover_at(b) for a, b in vertical)


@pytest.mark.parametrize("motion", ["armed", "descent", "landed"])
def test_rule_1_the_rover_does_not_drive_on_until_it_hears_that_the_drone_is_disarmed(motion):
    trial = Trial(PARK).start().until_motion(motion).strike("link-loss", 30 if motion == "armed" else 200)
    parked = trial.rover.position
    trial.wait(28 if motion == "armed" else 198)
    assert (trial.drone.motion, trial.drone.on_deck) == ("off", True)
    assert trial.rover.position == parked
    assert trial.finish().complete


def test_rule_2_the_drone_holds_for_a_rover_that_is_a_little_late():
    trial = under_way()
    planned = trial.drone.flight.landing
    trial.strike("rover-stall", 20).until(lambda: math.dist(trial.drone.position, planned) < 0.3)
    trial.wait(10)
    assert trial.drone.height_m == CROSSING.uav.altitude_m
    trial.until_motion("descent")
    assert math.dist(trial.rover.position, planned) < 0.5
    assert trial.finish().complete


def test_rule_2_the_drone_comes_to_a_rover_that_stays_stuck():
    trial = under_way().strike("rover-stall")
    stuck = trial.rover.position
    result = trial.finish()
    assert (trial.drone.on_deck, trial.rover.position, result.missed) == (True, stuck, ())
    assert "does not move" in trial.executive.status().message


def test_rule_2_the_drone_meets_a_slow_rover_on_its_way():
    trial = under_way(replace(CROSSING, start=Point(140, 0)), "ugv.speed_mps=0.4")
    planned = trial.drone.flight.landing
    trial.until_motion("landed")
    assert trial.drone.on_deck
    assert math.dist(trial.drone.position, planned) > 20
    assert trial.finish().complete


def test_rule_2_the_last_resort_is_the_ground_clear_of_the_rover_and_the_operator_is_told():
    canopy = Zone("canopy", "keep_out", "uav", Polygon(polyline([(190, -10), (230, -10), (230, 10), (190, 10)])))
    lane = Zone("lane", "stay_in", "ugv", Polygon(polyline([(-5, -3), (405, -3), (405, 3), (-5, 3)])))
    trial = Trial(replace(CROSSING, start=Point(160, 0), zones=(canopy, lane))).start()
    trial.until(lambda: trial.rover.position.x > 210)
    assert trial.drone.in_air
    assert trial.strike("rover-stall").finish().on_ground
    assert apart_m(trial.trace[-1]) >= 5
    assert trial.told("on the ground", "error")


def test_rule_2_the_drone_flies_round_a_no_fly_zone_to_a_stuck_rover():
    mast = Zone("mast", "keep_out", "uav", Circle(Point(150, 20), 8))
    trial = Trial(replace(CROSSING, start=Point(130, -10), zones=(mast,))).start()
    trial.until(lambda: trial.drone.in_air and trial.rover.position.x > 150).strike("rover-stall", 300)
    assert mast in trial.mission.zone_rules("uav").broken_by([trial.rover.position, Point(150, 40)])
    assert trial.finish().complete
    assert trial.told("comes to meet the rover")


@pytest.mark.parametrize("actual", ["uav.charge=0.05", "uav.charge=0.23"])
def test_rule_3_a_drone_that_is_emptier_than_stated_charges_first_and_keeps_its_reserve(actual):
    trial = Trial(PARK, actual).start()
    assert trial.finish().complete
    assert min(row.uav_wh for row in trial.trace if row.uav_z > 0) >= PARK.uav.reserve_wh


def test_rule_3_no_sortie_starts_while_the_battery_is_silent():
    trial = Trial(PARK).start().strike("battery-silent", 300).wait(299)
    assert trial.drone.takeoffs == 0
    assert trial.finish().complete


@pytest.mark.parametrize("motion", ["climb", "cruise", "hold"])
def test_rule_4_without_a_link_the_drone_flies_its_mission_and_finds_the_rover_parked(motion):
    trial = Trial(CROSSING).start().until_motion(motion).wait(1).strike("link-loss", 500).until_motion("descent")
    assert trial.pair.active("link-loss")
    assert (trial.rover.speed_mps, apart_m(trial.trace[-1])) == (0, pytest.approx(0, abs=0.5))
    assert trial.finish().complete


@pytest.mark.parametrize("stall_s", range(30, 90, 6))
def test_rule_4_without_a_link_a_late_rover_is_parked_in_time_or_well_clear(stall_s):
    trial = under_way().strike("link-loss", 400).wait(3).strike("rover-stall", stall_s)
    trial.finish()
    descent = [b for a, b in pairwise(trial.trace) if b.uav_z < a.uav_z]
    assert len({rover_at(row) for row in descent}) == 1
    assert not 0.5 < apart_m(descent[0]) < 5


def test_rule_4_after_a_landing_on_the_ground_the_operator_puts_the_drone_back_and_resumes():
    trial = under_way().strike("link-loss", 400).wait(3).strike("rover-stall", 120)
    assert trial.finish().on_ground
    assert trial.told("put it on deck", "error")
    trial.drone.on_deck = True
    trial.wait(2).executive.resume()
    assert trial.finish().complete
    assert trial.surveys() == {"a": 1}


@pytest.mark.parametrize("down_s", [0, 150])
def test_rule_5_a_restart_at_any_moment_repeats_no_site_loses_none_and_moves_nothing(tmp_path, monkeypatch, down_s):
    monkeypatch.setattr("os.fsync", lambda _: None)
    calm = Trial(PARK).start()
    calm.finish()
    # Every step of the first launch, where the drone's state changes fastest, and then every 20 s.
    launch = next(index for index, row in enumerate(calm.trace) if row.uav_z > 0)
    climbed = next(index for index, row in enumerate(calm.trace) if row.uav_z == PARK.uav.altitude_m)
    for steps in sorted({*range(launch - 9, launch + 2), *range(1, len(calm.trace) - 100, 20)}):
        path = tmp_path / str(steps)
        trial = Trial(PARK, journal=(journal := Journal(path))).start()
        for _ in range(steps):
            trial.step()
        journal.close()
        trial.executive = None
        trial.wait(down_s).boot(journal=Journal(path))
        stopped, takeoffs = trial.wait(1).rover.position, trial.drone.takeoffs
        assert trial.wait(150).executive.phase == "paused"
        assert (trial.rover.position, trial.drone.takeoffs) == (stopped, takeoffs)
        if not trial.drone.on_deck:  # it came down while nobody was there to start the rover
            assert down_s
            trial.drone.on_deck = True
        trial.wait(1).executive.resume()
        assert trial.finish().complete
        # Until a climb has shown the drone's power, the charge that it used unheard cannot vouch for a site.
        in_doubt = trial.told("nothing shows") and steps <= climbed
        assert sorted(trial.surveys().values()) == [1, 1, 1 + in_doubt], steps


@pytest.mark.parametrize("seed", range(12))
def test_no_rule_breaks_under_overlapping_faults(seed):
    random, mission = Random(seed), (PARK, CROSSING, FARM)[seed % 3]
    span_s = first_plan(mission).total_time_s
    faults = [Fault(name, random.uniform(0, span_s), random.uniform(5, 120)) for name in PASSING * 2]
    actual = f"ugv.speed_mps={random.uniform(0.6, 1.1)}", f"uav.hover_w={random.uniform(150, 206)}"
    result = Trial(mission, *actual, faults=faults, seed=seed).start().finish()
    assert result.complete or result.on_ground
