"""Timing a route that another planner has made."""

from dataclasses import fields, replace

import pytest
from support.plans import a_farm, drexel_park, over_a_ridge
from support.worked_plan import LANDING, MISSION, TAKEOFF

from uavugv_planner import Circle, InputError, NoPlanError, Point, SortieRoute, Zone, replay, time_route
from uavugv_planner.model.limit_check import broken_limits

ROUTE = SortieRoute(takeoff=TAKEOFF, sites=["oak"], landing=LANDING)


def test_the_worked_route_gets_its_worked_times():
    plan = time_route(MISSION, [ROUTE])
    assert replay(MISSION, plan).broken_rules == ()
    assert plan.sorties[0].takeoff_time_s == pytest.approx(100)
    assert plan.total_time_s == pytest.approx(100 + 100 + 160)


def test_it_waits_for_the_charge_that_the_margins_ask():
    mission = replace(MISSION, margins=True, uav=replace(MISSION.uav, charge=0.4))
    plan = time_route(mission, [ROUTE])
    assert broken_limits(mission, plan) == ()
    assert plan.total_time_s > time_route(replace(mission, margins=False), [ROUTE]).total_time_s


@pytest.mark.parametrize("case", [drexel_park, over_a_ridge, a_farm])
def test_our_own_paths_get_our_own_time(case):
    mission, plan = case()
    route = [SortieRoute(**{key.name: getattr(s, key.name) for key in fields(SortieRoute)}) for s in plan.sorties]
    timed = time_route(mission, route, plan.return_path)
    assert replay(mission, timed).broken_rules == ()
    assert timed.total_time_s == pytest.approx(plan.total_time_s)


def test_paths_that_are_left_out_keep_to_the_zones_and_the_ground():
    mission, plan = over_a_ridge()
    mission = replace(mission, zones=(Zone("mast", "keep_out", "uav", Circle(Point(200, 15), 20)),))
    route = [SortieRoute(takeoff=mission.base, sites=s.sites, landing=mission.base) for s in plan.sorties]
    timed = time_route(mission, route)
    assert replay(mission, timed).broken_rules == ()
    assert any(sortie.uav_heights_m for sortie in timed.sorties)


def test_a_route_that_breaks_a_rule_is_timed_for_the_replay_to_say_so():
    plan = time_route(MISSION, [replace(ROUTE, takeoff=Point(0, 0))])
    assert any("beyond max_range_m" in rule for rule in replay(MISSION, plan).broken_rules)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"sites": ["elm"]}, "sortie 1: site 'elm' is not in the mission"),
        ({"sites": ["elm"], "uav_path": [TAKEOFF, LANDING]}, "sortie 1: site 'elm' is not in the mission"),
        ({"sites": "oak"}, "should be a list of names"),
        ({"takeoff": (1, 2, 3)}, "two numbers"),
        ({"landing": (float("nan"), 0)}, "within 100 km"),
        ({"ugv_path": []}, "needs corners"),
        ({"ugv_path": [TAKEOFF, (0, 0)]}, "ugv_path does not lead"),
        ({"passes": [("fence", 0, 1)]}, "uav_path, which is not given"),
        ({"uav_path": [TAKEOFF, LANDING], "uav_heights_m": [20]}, "one height for each corner"),
    ],
)
def test_a_route_that_cannot_be_timed_is_refused_with_the_cause(changes, words):
    with pytest.raises(InputError, match=words):
        time_route(MISSION, [replace(ROUTE, **changes)])


def test_no_sorties_and_a_pad_in_a_pond_are_refused():
    with pytest.raises(InputError, match="no sorties"):
        time_route(MISSION, [])
    with pytest.raises(NoPlanError, match=r"sortie 1: the rover has no way from \(100.0, 0.0\)"):
        time_route(replace(MISSION, zones=(Zone("pond", "keep_out", "ugv", Circle(LANDING, 9)),)), [ROUTE])
