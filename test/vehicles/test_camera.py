"""The camera's items. The commands are by their MAVLink numbers, each of which PX4 1.14 and 1.16 accept."""

import json
import math
from dataclasses import replace

import pytest
from support.hills import UPHILL
from support.missions import DATUM
from support.passes import FENCE, HOME, MEADOW, every_kind, sortie_along, triggered
from support.px4_bench import Bench

from uavugv_planner.formats.results.sortie_file import dump_sortie
from uavugv_planner.model.environment import Wind
from uavugv_planner.model.frames import GpsPoint, gps_to_enu
from uavugv_planner.model.geometry import Point, Waypoint
from uavugv_planner.model.mission import Site
from uavugv_planner.vehicles.flight import flight_over_ground, planned_flight, sortie_waypoints
from uavugv_planner.vehicles.px4.items import sortie_items
from uavugv_planner.vehicles.px4.wire import flight_items, flight_of, same_items

TAKEOFF, SPEED, WAYPOINT, LOITER, LAND_START, LAND = 22, 178, 16, 19, 189, 21
CONFIGURE, PITCH, ROI, NO_ROI = 1001, 1000, 195, 197
DISTANCE, TRIGGER, START, STOP, VIDEO, NO_VIDEO = 206, 2003, 2000, 2001, 2500, 2501
LANDING = [LOITER, WAYPOINT, LAND]
TWO_LANES = sortie_along((20, 10), (220, 10), (220, 30), (20, 30), passes=[("meadow", 1, 2), ("meadow", 3, 4)])
AT = Point(50, 0)


def commands(items):
    return [item.command for item in items]


def those(items, command):
    return [item for item in items if item.command == command]


def site_items(mission=MEADOW, **keys):
    return sortie_items(replace(mission, areas=(), sites=(Site("a", AT, 8, **keys),)), sortie_along(AT, sites=("a",)))


def test_each_pass_switches_the_trigger_on_and_off_with_the_camera_pointing_down():
    items = sortie_items(MEADOW, TWO_LANES)
    lane = [WAYPOINT, DISTANCE, WAYPOINT, DISTANCE]
    assert commands(items) == [TAKEOFF, SPEED, CONFIGURE, PITCH, *lane, *lane, TRIGGER, LAND_START, *LANDING]
    assert [(item.param1, item.param3) for item in those(items, DISTANCE)] == [(10, 0), (0, 1)] * 2
    assert [item.param1 for item in (*those(items, PITCH), *those(items, TRIGGER))] == [-90, 0]
    assert [items[seq].param4 for seq in (4, 8)] == pytest.approx([90, 270])  # facing along the pass as it begins
    assert {item.frame for item in items if item.command in (CONFIGURE, PITCH, DISTANCE, TRIGGER)} == {2}


def test_an_interval_follows_the_ground_speed_in_the_wind():
    uav = replace(MEADOW.uav, speed_mps=10, max_airspeed_mps=12)
    mission = replace(triggered(MEADOW, "interval"), uav=uav, wind=Wind(7, 90))
    items = sortie_items(mission, TWO_LANES)
    lane = [WAYPOINT, START, WAYPOINT, STOP, START]
    assert commands(items)[4:] == [*lane, *lane, STOP, LAND_START, *LANDING]
    timed = [figure for item in those(items, START) for figure in (item.param2, item.param3)]
    assert timed == pytest.approx([10 / 5, 0, 0, 1, 10 / 10, 0, 0, 1])
    flight = flight_over_ground(mission, HOME, sortie_waypoints(mission, TWO_LANES), HOME, 1, top_mps=10)
    assert [step.value for step in flight.steps if step.action == "every_s"] == [1, 1]


@pytest.mark.parametrize("trigger", ["distance", "interval"])
def test_corners_inside_a_pass_neither_stop_the_drone_nor_touch_the_camera(trigger):
    sortie = sortie_along((20, 10), (90, 10), (150, 10), (2020, 10), passes=[("meadow", 1, 4)])
    sortie = replace(sortie, uav_heights_m=(20, 20, 26, 22, 20, 20))
    inside = sortie_items(triggered(MEADOW, trigger), sortie)[6:11]  # the last leg is long enough to be split in three
    assert [(item.command, item.param1, math.isnan(item.param4)) for item in inside] == [(WAYPOINT, 0, True)] * 5
    stretches = [step.stretch for step in planned_flight(MEADOW, sortie).steps if step.stretch]
    assert [(each.first, each.last) for each in stretches] == [(True, False), *[(False, False)] * 3, (False, True)]


def test_the_camera_stays_on_round_the_bend_of_a_line():
    mission = replace(triggered(MEADOW, "interval"), lines=(FENCE,))
    items = sortie_items(mission, sortie_along(*FENCE.points, passes=[("fence", 1, 2), ("fence", 2, 3)]))
    assert commands(items)[4:10] == [WAYPOINT, START, WAYPOINT, WAYPOINT, STOP, START]


def test_a_pass_may_begin_over_the_take_off_and_end_over_the_landing():
    items = sortie_items(MEADOW, sortie_along(AT, passes=[("meadow", 0, 1), ("meadow", 1, 2)]))
    assert commands(items)[4:11] == [WAYPOINT, DISTANCE, WAYPOINT, DISTANCE, WAYPOINT, DISTANCE, TRIGGER]


def test_a_site_without_camera_keys_has_no_camera_items():
    assert commands(site_items()) == [TAKEOFF, SPEED, LOITER, LAND_START, *LANDING]


def test_a_photo_is_taken_at_the_end_of_the_stay_with_the_heading_and_the_pitch():
    items = site_items(action="photo", heading_deg=0, gimbal_pitch_deg=-45)
    assert commands(items)[2:7] == [CONFIGURE, PITCH, LOITER, START, LAND_START]
    assert (items[3].param1, items[4].param4, items[5].param3) == (-45, 0, 1)
    assert those(site_items(action="photo"), PITCH)[0].param1 == -90


def test_a_video_spans_the_stay():
    assert commands(site_items(action="video"))[4:] == [WAYPOINT, VIDEO, LOITER, NO_VIDEO, LAND_START, *LANDING]


def test_a_region_of_interest_lies_on_its_own_ground_and_is_cancelled():
    items = site_items(UPHILL, action="photo", look_at=Point(150, 0), look_at_height_m=5)
    assert commands(items)[2:6] == [ROI, LOITER, START, NO_ROI]
    assert math.dist(gps_to_enu(GpsPoint(items[2].latitude, items[2].longitude), DATUM), (150, 0)) < 0.01
    assert (items[2].frame, items[2].altitude) == (3, pytest.approx(0.08 * 150 + 5, abs=0.01))


@pytest.mark.parametrize(("trigger", "stop"), [("distance", "every_m"), ("interval", "interval_off")])
def test_a_flight_that_replaces_another_begins_by_switching_everything_off(trigger, stop):
    mission = replace(triggered(MEADOW, trigger), sites=(Site("a", AT, action="video", look_at=HOME),))
    flight = flight_over_ground(mission, HOME, [], HOME, 10, Waypoint(90, 10, 20))
    assert [(step.action, step.value) for step in flight.steps[1:4]] == [(stop, 0), ("video_off", 0), ("look_ahead", 0)]


@pytest.mark.parametrize("trigger", ["distance", "interval"])
def test_camera_items_are_read_back_as_they_were_sent_and_a_change_shows(trigger):
    flight = planned_flight(*every_kind(trigger))
    items = flight_items(flight, DATUM)
    assert flight.same_as(flight_of(items, DATUM, 5))
    assert those(items, PITCH)[0].x == 12  # flags, and no latitude
    wider = [item._replace(param1=2 * item.param1, param2=2 * item.param2) for item in items]
    wider = [other if item.command in (DISTANCE, START) else item for item, other in zip(items, wider, strict=True)]
    assert (same_items(items, items), same_items(items, wider)) == (True, False)
    assert not flight.same_as(flight_of(wider, DATUM, 5))


def test_the_exported_file_has_the_same_items():
    entries = json.loads(dump_sortie(*every_kind("distance")))["mission"]["items"]
    assert [entry["command"] for entry in entries] == commands(sortie_items(*every_kind("distance")))
    assert next(entry["params"] for entry in entries if entry["command"] == PITCH) == [-90, 0, None, None, 12, 0, 0]


@pytest.mark.parametrize("trigger", ["distance", "interval"])
def test_the_fake_px4_takes_the_photos_and_reports_them_over_mavlink(trigger):
    mission, sortie = every_kind(trigger)
    bench = Bench(mission)
    try:
        bench.launch(planned_flight(mission, sortie))
        bench.run(lambda _: bench.truth.step == bench.truth.flight.wait_step)
        camera = bench.truth.camera
        assert bench.run(lambda seen: seen.photos >= len(camera.photos)).photos == len(camera.photos)
        site, *lane = (photo.at for photo in camera.photos)
        assert (site, lane[0], lane[-1]) == pytest.approx((60, 60 + 10j, 20 + 10j), abs=0.3)
        assert 5 <= len(lane) <= 7
        assert ([round(video.duration_s) for video in camera.videos], camera.on) == ([4], False)
        camera.filming = True
        bench.drone.stop_camera()
        bench.run(lambda _: not camera.on)
    finally:
        bench.close()
