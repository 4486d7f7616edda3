"""Zones from lines, points and fences, and from files of which most cannot matter."""

import random

import numpy as np
import pytest
import shapely
from support.layers import FIELD, degrees, in_crs, mission_of, saved
from support.site_files import collection, feature

from uavugv_planner import InputError, Point
from uavugv_planner.formats.mission.file import dump_mission, parse_mission

SITE = "sites: [{x: 100, y: 0}]\n"
WIRE = shapely.LineString([(60, -150), (60, 150), (200, 150)])


def shape(geometry, **properties):
    return feature(geometry.geom_type, in_crs(geometry).__geo_interface__["coordinates"], **properties)


def load(tmp_path, data, keys, more=SITE, **options):
    saved(tmp_path, "zones", data)
    return mission_of(tmp_path, f"{more}zones: [{{file: zones, {keys}}}]", **options)


def test_a_line_and_a_point_are_as_wide_as_the_mission_or_the_file_says(tmp_path, caplog):
    data = collection(shape(WIRE, name="wire"), shape(shapely.Point(90, 40), name="mast", width_m=3))
    wire, mast = load(tmp_path, data, "rule: keep_out, width_m: 16").zones
    assert WIRE.buffer(8.25, 64).covers(wire.outline())
    assert wire.outline().covers(WIRE.buffer(8, 64))
    assert (mast.shape.radius_m, caplog.text) == (8, "")
    wire, mast = load(tmp_path, data, "rule: keep_out").zones
    assert (wire.outline().covers(WIRE.buffer(5)), mast.shape.radius_m) == (True, 1.5)
    assert caplog.messages[0].endswith("without width_m, a line or point is a zone 10 m wide: 'wire'")
    with pytest.raises(InputError, match="so no zones"):  # for a plan of the first rules
        load(tmp_path, data, "rule: keep_out", realistic=False)


def test_a_track_leaves_the_rover_room_whatever_its_clearance(tmp_path, caplog):
    mission = load(tmp_path, collection(shape(WIRE)), "rule: stay_in, vehicle: ugv", SITE + "ugv: {clearance_m: 3}\n")
    rules = mission.zone_rules("ugv")
    assert (bool(rules.broken_by([Point(60.9, 0)])), bool(rules.broken_by([Point(61.1, 0)]))) == (False, True)
    assert "a zone 8 m wide" in caplog.text


def test_a_line_in_the_mission_itself_is_a_zone():
    text = (
        "base: {x: 0, y: 0}\n" + SITE + "zones: [{rule: stay_in, points: [{x: 0, y: 0}, {x: 50, y: 0}], width_m: 12}]"
    )
    assert parse_mission(text).zones[0].outline().bounds == pytest.approx((-6, -6, 56, 6))


def test_the_points_that_are_sites_are_not_zones_too(tmp_path, caplog):
    data = collection(shape(shapely.Point(90, 40), name="pump"), shape(FIELD, name="pond"))
    assert [zone.name for zone in load(tmp_path, data, "rule: keep_out", "sites: zones\n").zones] == ["pond"]
    assert not caplog.text


CORNERS = ["{1} {0}".format(*degrees(*corner)) for corner in FIELD.exterior.coords]


def fence_row(command, size, corner):
    return f"0 0 0 {command} {size} 0 0 0 {corner} 0 0".replace(" ", "\t") + "\n"


FENCE = "QGC WPL 110\n" + fence_row(5000, 0, CORNERS[0]) + "".join(fence_row(5001, 4, at) for at in CORNERS[:4])


@pytest.mark.parametrize(
    ("text", "vehicle"),
    [
        ("#saved by Mission Planner 1.3\n" + "\n".join(CORNERS), "both"),
        ("\r\n".join(CORNERS[:4]).replace(".", ","), "both"),
        ("#saved by APM Planner\n39.9605 -75.188\n" + "\n".join(CORNERS), "both"),
        (FENCE, "uav"),
    ],
    ids=["poly", "german", "fen", "waypoints"],
)
def test_mission_planners_polygons_and_fences_are_zones(text, vehicle, tmp_path, caplog):
    (zone,) = load(tmp_path, text, "rule: stay_in").zones
    assert (zone.vehicle, len(zone.corners), zone.outline().area) == (vehicle, 4, pytest.approx(20_000))
    assert ("binds only the drone" in caplog.text) == (vehicle == "uav")


def test_a_fence_has_circles_and_must_be_whole(tmp_path):
    _, mast = load(tmp_path, FENCE + fence_row(5004, 9, CORNERS[1]), "vehicle: both").zones
    assert (mast.rule, mast.shape.radius_m) == ("keep_out", 9)
    with pytest.raises(InputError, match="line 3: begins a fence of 5 corners"):
        load(tmp_path, FENCE.replace("5001\t4", "5001\t5"), "")


def box(west, south, east, north, name):
    return feature("Polygon", [shapely.box(west, south, east, north).exterior.coords[:]], name=name)


FAR = box(-73.43, 39.96, -73.41, 39.98, "airfield"), box(104, -41, 106, -39, "antipodes")


def test_far_zones_are_passed_over_and_a_vast_one_keeps_its_near_edge(tmp_path, caplog):
    (state,) = load(tmp_path, collection(*FAR, box(-80, 39.961, -70, 45, "state")), "rule: keep_out").zones
    assert state.outline().distance(shapely.Point(0, 0)) == pytest.approx(111.03, abs=0.05)
    assert "passes over 2 zones over 100 km away, beyond any battery: 'airfield', 'antipodes'" in caplog.text


@pytest.mark.parametrize(
    ("keys", "more", "message"),
    [
        ("rule: stay_in", SITE, "has stay_in zones, such as 'airfield', but none near the work"),
        ("rule: keep_out", SITE + "ugv: {battery_wh: 50000}\n", "'airfield' .* the limit is 100 km"),
    ],
)
def test_a_far_zone_that_could_matter_is_never_dropped(keys, more, message, tmp_path):
    with pytest.raises(InputError, match=message):
        load(tmp_path, collection(*FAR), keys, more)


@pytest.mark.parametrize("seed", range(3))
def test_whatever_is_passed_over_of_a_town_stays_barred(seed, tmp_path, caplog):
    dice = random.Random(seed)
    spots = [
        (dice.uniform(-1500, 1500), dice.uniform(-1500, 1500), dice.choice(("ugv", "uav", "both"))) for _ in range(1500)
    ]
    shapes = [shapely.box(x, y, x + dice.uniform(3, 60), y + 9) for x, y, _ in spots]
    shapes[::10] = [shapely.LineString([(x, y), (x + 50, y + 20)]) for x, y, _ in spots[::10]]
    features = [
        feature(
            each.geom_type,
            shapely.transform(each, lambda rows: np.array([degrees(*row) for row in rows])).__geo_interface__[
                "coordinates"
            ],
            vehicle=vehicle,
        )
        for each, (_, _, vehicle) in zip(shapes, spots, strict=True)
    ]
    work = f"sites: [{{x: {seed * 600}, y: 90}}]\nzone_margin_m: 150\n"
    mission = load(tmp_path, collection(*features), "rule: keep_out, width_m: 30", work)
    assert len(mission.zones) < 200
    assert "of the 1,500 zones lie over 150 m from the work" in caplog.text
    for vehicle in ("ugv", "uav"):
        barred = shapely.union_all([zone.outline(0.001) for zone in mission.zones_of(vehicle)])
        own = [
            each.buffer(15 * (not each.area))
            for each, spot in zip(shapes, spots, strict=True)
            if spot[2] in (vehicle, "both")
        ]
        assert shapely.covers(barred, own).all()
        assert (shapely.Point(0, 0).buffer(140) & barred).area < 1.05 * (
            shapely.Point(0, 0).buffer(140) & shapely.union_all(own)
        ).area + 1
    assert parse_mission(dump_mission(mission)).zones == mission.zones
