"""The default time that is lost at a site or in a turn."""

from dataclasses import replace

import pytest

from uavugv_planner import PlanOptions, plan, replay
from uavugv_planner.formats.mission.file import parse_mission

SITE = "sites: [{x: 50, y: 0}]"
FIELD = "areas: [{spacing_m: 20, polygon: [{x: 9, y: 9}, {x: 99, y: 9}, {x: 99, y: 99}, {x: 9, y: 99}]}]"
GENTLE_LINE = "lines: [{points: [{x: 9, y: 0}, {x: 99, y: 0}, {x: 199, y: 5}, {x: 299, y: 0}, {x: 399, y: 5}]}]"


def mission_of(*keys, version=2):
    return parse_mission("\n".join([f"format: {version}", "base: {x: 0, y: 0}", *keys]))


@pytest.mark.parametrize(
    ("keys", "approach_s"),
    [
        ([SITE], 3.0),
        ([SITE, "uav: {speed_mps: 10}"], 5.1),
        ([FIELD], 4.8),
        ([GENTLE_LINE], 0.6),
        ([FIELD, "uav: {approach_s: 3}"], 3.0),
    ],
)
def test_it_follows_the_speed_and_the_work_unless_it_is_stated(keys, approach_s):
    assert mission_of(*keys).uav.approach_s == approach_s


def test_a_mission_of_format_1_keeps_its_figure():
    assert mission_of(FIELD, "uav: {speed_mps: 10}", version=1).uav.approach_s == 4.0


def test_a_plan_of_the_second_rules_is_judged_by_the_figure_that_it_had():
    old = plan(mission_of(FIELD, "uav: {approach_s: 3}"), PlanOptions(iterations=50))
    assert replay(mission_of(FIELD), replace(old, rules=2)).broken_rules == ()
    assert "landing_time_s" in replay(mission_of(FIELD), old).broken_rules[0]
