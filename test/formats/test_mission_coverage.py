"""Areas, lines, the camera and what a site asks of it, in a mission file and in a request."""

import math
from dataclasses import replace

import pytest
import yaml
from support.plans import AWKWARD_NAMES

from uavugv_planner import Circle, Point, Zone
from uavugv_planner.formats.mission.file import dump_mission, parse_mission
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.tasks import Site

BASE = "base: {lat: 39.96, lon: -75.189}\n"
TRIANGLE = "[{x: 0, y: 0}, {x: 300, y: 0}, {x: 0, y: 200}]"
WORK = f"""
camera: {{sensor_width_mm: 10, focal_length_mm: 5, image_width_px: 4000, image_height_px: 3000, trigger: Distance}}
uav: {{altitude_m: 20}}
sites:
  - {{name: mast, x: 9, y: 0, action: photo, heading_deg: 0, gimbal_pitch_deg: -45, look_at: {{x: 9, y: 20}},
     look_at_height_m: 7}}
areas:
  - {{name: field, polygon: {TRIANGLE}, holes: [[{{x: 9, y: 9}}, {{x: 30, y: 9}}, {{x: 9, y: 30}}]], heading_deg: 0}}
  - {{polygon: {TRIANGLE}, spacing_m: 25, photo_every_m: 10, altitude_m: 50}}
lines:
  - {{points: [{{x: 0, y: 0}}, {{x: 90, y: 0}}], more_parts: [[{{x: 0, y: 9}}, {{x: 0, y: 19}}]], front_overlap: 0.5}}
"""


def test_every_key_is_read():
    mission = parse_mission(BASE + WORK)
    (field, second), (line,) = mission.areas, mission.lines
    assert mission.sites == (Site("mast", (9, 0), 30, None, None, "photo", 0, -45, (9, 20), 7),)
    assert (field.shape.area, field.heading_deg) == (30_000 - 21 * 21 / 2, 0)
    assert (mission.spacing_m(field), mission.photo_every_m(field)) == pytest.approx((12, 6))
    assert (second.name, second.spacing_m, second.photo_every_m, second.altitude_m) == ("area 2", 25, 10, 50)
    assert (line.name, line.shape.length, mission.photo_every_m(line)) == ("line 1", 100, pytest.approx(15))
    assert mission.camera.trigger == "distance"


def test_a_dump_reads_back_equal_and_spells_out_each_spacing():
    mission = parse_mission(BASE + WORK)
    text = dump_mission(mission)
    assert parse_mission(text) == mission
    saved = yaml.safe_load(text)
    assert [area["spacing_m"] for area in saved["areas"]] == pytest.approx([12, 25])
    saved["areas"][0]["spacing_m"] = 15
    assert parse_mission(yaml.safe_dump(saved)).areas[0].spacing_m == 15


def test_corners_are_saved_as_numbers_that_any_yaml_reader_takes():
    mission = parse_mission(BASE + "lines: [{points: [{x: 1e-7, y: -0.0}, {x: 1.5e-9, y: 0.1}]}]")
    assert yaml.safe_load(dump_mission(mission))["lines"][0]["points"] == [{"x": 1e-7, "y": 0}, {"x": 1.5e-9, "y": 0.1}]


@pytest.mark.parametrize("name", [*AWKWARD_NAMES, "back\\slash \u2028 \U0001f333 #1: x", "null"])
def test_a_zones_name_is_saved_as_it_is(name):
    mission = replace(parse_mission(BASE + WORK), zones=(Zone(name, "keep_out", "ugv", Circle(Point(1, 2), 3)),))
    assert parse_mission(dump_mission(mission)) == mission
    assert yaml.safe_load(dump_mission(mission))["zones"][0]["name"] == name


def test_a_request_amends_the_camera_and_the_lanes_follow():
    asked = parse_mission("camera: {focal_length_mm: 10}", defaults=parse_mission(BASE + WORK))
    assert [asked.spacing_m(area) for area in asked.areas] == pytest.approx([6, 25])


def test_a_whole_request_takes_the_nodes_work_only_if_it_has_none():
    own = parse_mission(BASE + WORK)
    assert [task.name for task in parse_mission(f"{BASE}areas: [{{polygon: {TRIANGLE}}}]", defaults=own).tasks] == [
        "area 1"
    ]
    moved = parse_mission("base: {lat: 39.961, lon: -75.189}", defaults=own)
    for before, after in zip(own.tasks, moved.tasks, strict=True):
        shifts_m = [math.dist(*pair) for pair in zip(before.corners, after.corners, strict=True)]
        assert shifts_m == pytest.approx([111.03] * len(shifts_m), abs=0.01)
    assert (moved.sites[0].action, moved.areas[1].spacing_m) == ("photo", 25)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("areas: [{name: a}]", "area 'a' needs exactly one of polygon and file"),
        (
            f"areas: [{{polygon: {TRIANGLE}, spacing: 5}}]",
            "area 1: the key 'spacing' .* Did you mean spacing_m",
        ),
        (f"areas: [{{polygon: {TRIANGLE}, side_overlap: 70}}]", "area 'area 1': side_overlap should be less than"),
        ("lines: [{points: [{x: 1, y: 1}]}]", "at least 2 different points"),
        ("lines: [{file: fence.kml}]", "a request cannot name a file"),
        ("sites: [{x: 1, y: 1, action: film}]", "site 1: action should be 'photo', 'video' or 'none'"),
        ("areas: []", "no sites, areas or lines"),
    ],
)
def test_a_fault_is_named(text, message):
    with pytest.raises(InputError, match=message):
        parse_mission(BASE + text)
