"""The activities of the plan whose sums `support.worked_plan` works out."""

from dataclasses import replace

import pytest
from support.worked_plan import LANDING, MISSION, OAK, PLAN, SORTIE, TAKEOFF

from uavugv_planner import Line, Pass
from uavugv_planner.model.activities import (
    ALONE,
    ON_DECK,
    Stop,
    flight_activities,
    plan_activities,
    quickest_activities,
    total,
)
from uavugv_planner.model.geometry import Waypoint
from uavugv_planner.model.plan import SortiePaths

TURNING = replace(MISSION, uav=replace(MISSION.uav, turnaround_s=4))
PATHS = SortiePaths(SORTIE.sites, SORTIE.ferry_path, SORTIE.ugv_path, SORTIE.uav_path)


def rows(activities):
    return [
        (each.kind, *(round(value, 6) for value in (each.start_s, each.end_s, each.ugv_wh, each.uav_wh)))
        for each in activities
    ]


def test_each_activity_has_its_times_and_its_cost_to_each_battery():
    assert rows(plan_activities(TURNING, PLAN)) == [
        ("ferry", 0, 100, 3, 0),
        ("park", 100, 106, 0.06, 0),
        ("turn_round", 106, 110, 0.04, 0),
        ("charge", 0, 100, 2, -1),
        ("take_off", 110, 120, 0, 0.4),
        ("leg", 120, 130, 0, 0.5),
        ("survey", 130, 180, 0, 2),
        ("leg", 180, 190, 0, 0.5),
        ("land", 190, 210, 0, 0.8),
        ("wait", 110, 120, 0.1, 0),
        ("drive", 120, 180, 1.2, 0),
        ("wait", 180, 210, 0.3, 0),
        ("ferry", 210, 370, 4.8, 0),
    ]


def test_the_quickest_sortie_takes_off_as_soon_as_the_turnaround_ends():
    activities = quickest_activities(TURNING, PATHS)
    assert total(activities, *ON_DECK).duration_s == pytest.approx(104)
    assert total(activities, *ALONE).duration_s == pytest.approx(100)
    assert total(activities).ugv_wh == pytest.approx(3 + 0.04 + 0.1 + 1.2 + 0.3)
    assert total(activities).uav_wh == pytest.approx(4.2)


def test_a_pass_costs_an_approach_where_it_begins():
    mission = replace(MISSION, lines=(Line("fence", (OAK, LANDING)),))
    activities = quickest_activities(mission, PATHS._replace(passes=(Pass("fence", 1, 2),)))
    aloft = [(each.kind, each.stop, each.duration_s) for each in activities if each.place]
    assert aloft[2:5] == [("survey", 1, 50), ("approach", 1, 5), ("pass", 2, 10)]


def test_a_drone_that_is_aloft_flies_a_leg_to_each_stop():
    stops = [Stop(Waypoint(*OAK, 20), survey_s=12), Stop(Waypoint(*LANDING, 20))]
    activities = flight_activities(MISSION, stops, aloft=Waypoint(*TAKEOFF, 20), lands=False)
    assert rows(activities) == [("leg", 0, 10, 0, 0.5), ("survey", 10, 22, 0, 0.48), ("leg", 22, 32, 0, 0.5)]
    assert [each.stop for each in activities] == [0, 0, 1]
