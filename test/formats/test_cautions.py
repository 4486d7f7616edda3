import json
import re

import pytest
from support.cli import uavugv
from support.layers import BASE, saved

from uavugv_planner import InputError, load_mission, plan
from uavugv_planner.formats.mission.file import parse_mission

GROUP = [(0, 30), (40, 55), (30, -20)]


def sites(points):
    return f"sites: {json.dumps([{'x': x, 'y': y} for x, y in points])}\n"


@pytest.mark.parametrize(
    ("points", "named"),
    [
        ([*GROUP, (1700, 10)], "site 'site 4' is 1.7 km from the rest, which span 85 m"),
        ([*GROUP, (400, 10)], None),
        ([*GROUP, *((x + 3000, y) for x, y in GROUP)], None),
        ([(500 * n, 0) for n in range(12)], None),
    ],
)
def test_a_site_far_from_the_rest_is_named_but_not_a_second_group_or_a_row(points, named, caplog):
    parse_mission(BASE + sites(points))
    assert caplog.messages == ([f"mission_yaml: {named}. Is a digit mistyped?"] if named else [])


def test_the_sites_command_names_an_outlier_too(tmp_path):
    rows = "name,lat,lon\na,39.9603,-75.1888\nb,39.9605,-75.1885\npump,39.9601,-75.1683\nd,39.9598,-75.1886"
    assert "site 'pump' is 1.7 km from the rest" in uavugv("sites", saved(tmp_path, "a.csv", rows)).err


@pytest.mark.parametrize(("altitude_m", "warns"), [(120, False), (121, True)])
def test_flying_above_120_m_is_warned_of(altitude_m, warns, caplog):
    parse_mission(f"{BASE}{sites(GROUP)}uav: {{altitude_m: {altitude_m}}}")
    assert ("above 120 m" in caplog.text) == warns


@pytest.mark.parametrize("text", [sites(GROUP) + "uav: {altitude_m: 0.5}", "sites: [{x: 9, y: 9, altitude_m: 1.9}]"])
def test_a_mission_that_would_not_clear_the_rover_opens_but_is_not_planned(text):
    mission = parse_mission(BASE + text)
    with pytest.raises(InputError, match="would not clear the rover"):
        plan(mission)


@pytest.mark.parametrize(("more", "warns"), [("", True), ("standoff_m: 0.5", False)])
def test_a_rover_that_comes_to_a_site_is_offered_a_standoff(more, warns, tmp_path):
    path = saved(tmp_path, "m.yaml", BASE + "sites: [{name: pylon, x: 90, y: 0}]\nuav: {max_range_m: 0.8}\n" + more)
    run = uavugv("plan", path, "-o", tmp_path / "out", "--iterations", 10)
    assert run.status == 0
    assert ("within 1 m of site 'pylon'. If something stands there, add `standoff_m: 3`" in run.err) == warns


@pytest.mark.parametrize(
    ("work", "fitting", "said"),
    [
        ("sites: [{name: mast, x: 30, y: 0, gimbal_pitch_deg: -30}]", "gimbal", "pitched at site 'mast'"),
        ("sites: [{name: mast, x: 30, y: 0, look_at: {x: 40, y: 0}}]", "gimbal", "pitched at site 'mast'"),
        (
            "lines: [{points: [{x: 0, y: 9}, {x: 90, y: 9}]}]\ncamera: {trigger: distance}",
            "trigger_driver",
            "no photos",
        ),
    ],
)
def test_planning_says_what_a_stock_sentinel_cannot_do_unless_it_is_fitted(work, fitting, said, tmp_path):
    def warnings(more):
        (path := tmp_path / "m.yaml").write_text(f"format: 2\n{BASE}{work}\n{more}")
        return uavugv("plan", path, "-o", tmp_path / "out", "--iterations", "20").err

    assert re.search(f"{said}.*add {fitting} to uav.fitted", " ".join(warnings("").split()))
    assert "Sentinel" not in warnings(f"uav: {{fitted: [{fitting}]}}")
    assert load_mission(tmp_path / "out/mission-as-planned.yaml").uav.fitted == (fitting,)
