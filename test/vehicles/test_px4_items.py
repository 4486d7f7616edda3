import json
import math
import subprocess
import sys
from dataclasses import replace
from itertools import pairwise

import pytest
from support.missions import DATUM, random_mission
from support.plans import drexel_park, quick_plan

from uavugv_planner import (
    Charger,
    Circle,
    GpsPoint,
    InputError,
    Mission,
    Point,
    Site,
    Sortie,
    Zone,
    gps_to_enu,
    replay,
    uav_from_profile,
    write_outputs,
)
from uavugv_planner.vehicles.px4.items import sortie_items


def flown(items):
    return [gps_to_enu(GpsPoint(item.latitude, item.longitude), DATUM) for item in items if item.frame != 2]


def sortie_over(names, *path):
    times = {"charge_wh": 0.0, "takeoff_time_s": 0.0, "landing_time_s": 0.0}
    ground = {"ferry_path": path[:1], "ugv_path": (path[0], path[-1]), "takeoff": path[0], "landing": path[-1]}
    return Sortie(sites=tuple(names), uav_path=path, **times, **ground)


@pytest.mark.parametrize("seed", range(8))
def test_a_sortie_is_the_items_that_px4_flies(seed):
    mission = random_mission(seed, uav={"charge": 1.0}, charger=Charger(power_w=math.inf))
    for sortie in quick_plan(mission).sorties:
        site = mission.sites_by_name[sortie.sites[0]]
        _, speed, loiter, *_, land = items = sortie_items(mission, sortie, landing_wh=mission.uav.battery_wh)
        assert [(i.seq, i.command, i.frame) for i in items] == [
            (0, 22, 3),
            (1, 178, 2),
            (2, 19, 3),
            (3, 189, 2),
            (4, 19, 3),
            (5, 16, 3),
            (6, 21, 3),
        ]
        assert [item.current for item in items] == [True] + [False] * 6
        assert [item.altitude for item in items] == [20, 0, 20, 0, 20, 20, 0]
        assert (speed.param2, loiter.param1, loiter.site, land.param2) == (
            mission.uav.speed_mps,
            site.survey_s,
            site.name,
            0,
        )
        wanted = sortie.takeoff, site.position, sortie.landing, sortie.landing, sortie.landing
        assert max(map(math.dist, flown(items), wanted)) < 1e-6


def test_the_items_follow_a_detour_round_a_no_fly_zone():
    mast = Zone("mast", "keep_out", "uav", Circle(Point(100, 0), 20))
    mission = Mission(sites=(Site("a", Point(200, 0)),), datum=DATUM, zones=(mast,))
    sortie = sortie_over("a", Point(0, 0), Point(100, 40), Point(200, 0), Point(100, -40), Point(0, 0))
    items = sortie_items(mission, sortie)
    assert [item.command for item in items] == [22, 178, 16, 19, 16, 189, 19, 16, 21]
    assert mission.zone_rules("uav").broken_by(flown(items)) == []


def test_sites_at_one_point_and_at_the_take_off_each_get_their_loiter():
    sites = Site("a", Point(0, 0), 1), Site("b", Point(9, 0), 2), Site("c", Point(9, 0), 3)
    path = Point(0, 0), Point(0, 0), Point(9, 0), Point(9, 0), Point(9, 0)
    items = sortie_items(Mission(sites=sites, datum=DATUM), sortie_over("abc", *path))
    assert [(item.site, item.param1) for item in items[2:-4]] == [("a", 1), ("b", 2), ("c", 3)]


def test_no_two_items_are_as_far_apart_as_px4_refuses():
    mission = Mission(sites=(Site("a", Point(2000, 0)),), datum=DATUM)
    points = flown(sortie_items(mission, sortie_over("a", Point(0, 0), Point(2000, 0), Point(0, 0))))
    assert max(math.dist(a, b) for a, b in pairwise(points)) < 900
    assert sum(math.dist(a, b) for a, b in pairwise(points)) == pytest.approx(4000)


def test_precision_landing_is_asked_of_the_landing_item_and_a_datum_is_needed():
    mission, sortie = Mission(sites=(Site("a", Point(0, 0)),), datum=DATUM), sortie_over("a", Point(0, 0))
    assert sortie_items(mission, sortie, precision_landing=2)[-1].param2 == 2
    with pytest.raises(InputError, match="no datum"):
        sortie_items(replace(mission, datum=None), sortie)


@pytest.mark.parametrize(
    ("reserve", "landing_wh", "waits_s"),
    [(0.2, 30.0, [60]), (0.2, 6.01, [40]), (0.25, None, [60]), (0.125, None, [50]), (0.0, 0.04, [])],
)
def test_the_wait_for_the_rover_leaves_half_the_reserve(reserve, landing_wh, waits_s):
    uav = uav_from_profile(battery_wh=40, hover_w=180, reserve=reserve)  # 20 s of hovering for each Wh
    mission = Mission(sites=(Site("a", Point(0, 0)),), datum=DATUM, uav=uav)
    items = sortie_items(mission, sortie_over("a", Point(0, 0)), landing_wh=landing_wh)
    assert [item.param1 for item in items if item.command == 19 and not item.site] == waits_s
    assert [item.command for item in items[-2:]] == [16, 21]


def test_an_exported_wait_is_sized_from_the_charge_planned_at_its_landing(tmp_path):
    mission, planned = drexel_park()
    mission = replace(mission, uav=replace(mission.uav, reserve=0.0))  # so that the default affords no wait
    write_outputs(mission, planned, tmp_path)
    wait = json.loads((tmp_path / "sortie-01.plan").read_text())["mission"]["items"][-3]
    assert wait["command"] == 19
    assert math.dist(gps_to_enu(GpsPoint(*wait["params"][4:6]), mission.datum), planned.sorties[0].landing) < 0.01
    assert 0 < mission.uav.energy_wh(hover_s=wait["params"][0]) <= replay(mission, planned).ledgers[0].uav_landing_wh


def test_exporting_needs_no_mavsdk():
    script = "import sys, uavugv_planner.formats.results.output; print('mavsdk' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False\n"
