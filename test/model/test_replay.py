"""One plan with its sums worked out, and each rule broken once."""

import math
from dataclasses import replace
from itertools import pairwise

import pytest
from support.worked_plan import HOME, LANDING, MISSION, OAK, PLAN, SORTIE, TAKEOFF, UAV_END_WH, UGV_END_WH

from uavugv_planner import Circle, Point, Polygon, Site, Zone, replay
from uavugv_planner.model.timeline import timeline


def sortie(**changes):
    return MISSION, replace(PLAN, sorties=(replace(SORTIE, **changes),))


def mission(**changes):
    return replace(MISSION, **changes), PLAN


def zone(rule, vehicle, shape):
    return mission(zones=(Zone("it", rule, vehicle, shape),))


def box(west, south, east, north):
    return Polygon((Point(west, south), Point(east, south), Point(east, north), Point(west, north)))


def test_the_ledger_matches_the_worked_sums():
    result = replay(MISSION, PLAN)
    assert result.broken_rules == ()
    assert (result.uav_end_wh, result.ugv_end_wh) == pytest.approx((UAV_END_WH, UGV_END_WH))


@pytest.mark.parametrize(
    ("case", "rule"),
    [
        (mission(sites=(*MISSION.sites, Site("elm", HOME))), "'elm' is surveyed 0 times"),
        (sortie(sites=("elm",)), "'elm' is not in the mission"),
        (sortie(ferry_path=(Point(1, 0), TAKEOFF)), "ferry_path does not lead"),
        (sortie(ugv_path=(TAKEOFF, Point(159, 0))), "ugv_path does not lead"),
        (sortie(uav_path=(TAKEOFF, Point(130, -40), LANDING)), "does not pass site 'oak'"),
        (sortie(ferry_path=(HOME, Point(50, 30), TAKEOFF)), "before the rover can be there"),
        (sortie(ugv_path=(TAKEOFF, Point(130, 20), LANDING)), "before the rover"),
        (sortie(takeoff_time_s=105), "landing_time_s is 210.00 but the drone is down at 205.00"),
        (sortie(charge_wh=1.2), "charger cannot deliver"),
        (sortie(charge_wh=0.1), "lands 0.100 Wh below its reserve"),
        (sortie(charge_wh=math.nan), "not finite"),
        (sortie(ugv_path=()), "without corners"),
        (mission(uav=replace(MISSION.uav, charge=0.95)), "0.500 Wh past full"),
        (mission(uav=replace(MISSION.uav, max_range_m=49)), "1.00 m beyond max_range_m"),
        (mission(ugv=replace(MISSION.ugv, charge=0.31)), "rover ends 0.500 Wh below its reserve"),
        (mission(base=Point(0, 1), start=HOME), "return_path does not lead"),
        ((MISSION, replace(PLAN, total_time_s=369)), "total_time_s"),
        ((MISSION, replace(PLAN, lower_bound_s=371)), "lower_bound_s"),
        ((MISSION, replace(PLAN, sorties=())), "no sorties"),
        (zone("keep_out", "uav", Circle(Point(130, 49.9), 5)), "drone does not keep its clearance from 'it'"),
        (zone("stay_in", "uav", box(90, -4.9, 170, 50)), "drone does not keep its clearance inside 'it'"),
    ],
)
def test_a_broken_rule_is_noticed_and_nothing_else(case, rule):
    (broken,) = replay(*case).broken_rules
    assert rule in broken


@pytest.mark.parametrize(
    "case", [zone("keep_out", "ugv", box(40, 0.9, 50, 9)), zone("stay_in", "both", box(-0.9, -9, 170, 50))]
)
def test_the_rover_is_held_to_its_zones_out_and_back(case):
    assert [rule.split(":")[0] for rule in replay(*case).broken_rules] == ["sortie 1", "the way home"]


@pytest.mark.parametrize(
    "case",
    [
        zone("keep_out", "ugv", box(40, 1, 50, 9)),
        zone("keep_out", "uav", box(40, -9, 50, 9)),  # it is carried through
        zone("keep_out", "ugv", Circle(OAK, 10)),
        mission(
            zones=(Zone("a", "stay_in", "ugv", box(-1, -1, 80, 1)), Zone("b", "stay_in", "ugv", box(80, -1, 161, 1)))
        ),
    ],
)
def test_zones_allow_what_just_keeps_to_them(case):
    assert replay(*case).broken_rules == ()


def test_too_many_sites_in_a_sortie_are_noticed():
    both = replace(
        MISSION,
        sites=(Site("oak", OAK, 20), Site("elm", OAK, 20)),
        uav=replace(MISSION.uav, max_sites_per_sortie=1),
    )
    assert replay(both, sortie(sites=("oak", "elm"))[1]).broken_rules == (
        "sortie 1: its 2 sites are more than max_sites_per_sortie",
    )


def test_the_timeline_ends_where_the_ledger_does_and_keeps_to_the_speeds():
    frames = timeline(MISSION, PLAN)
    assert (frames[-1].t_s, frames[-1].uav_wh, frames[-1].ugv_wh) == pytest.approx((370, UAV_END_WH, UGV_END_WH))
    for before, after in pairwise(frames):
        assert math.dist(before.ugv, after.ugv) <= after.t_s - before.t_s + 1e-9
        assert math.dist(before.uav, after.uav) <= 5 * (after.t_s - before.t_s) + 1e-9
        if after.phase in ("takeoff", "landing"):
            assert before.ugv == after.ugv == after.uav
