import math
import random

import pytest
import shapely
from support.missions import DATUM

from uavugv_planner import Circle, Mission, Point, Polygon, Site, Zone, gps_to_enu, uav_from_profile
from uavugv_planner.vehicles.px4.fence import FenceCircle, fence_items, sortie_fence

PATH = (Point(0, 0), Point(20, 0))


def mission_with(*zones, **figures):
    return Mission(sites=(Site("a", PATH[1]),), datum=DATUM, zones=zones, uav=uav_from_profile(**figures))


def box(west, south, east, north):
    return Point(west, south), Point(east, south), Point(east, north), Point(west, north)


def star(x, y, radius_m, corners, rng):
    turns = (2 * math.pi * n / corners for n in range(corners))
    return Polygon(
        tuple(Point(x + (r := radius_m * rng.uniform(0.8, 1)) * math.cos(a), y + r * math.sin(a)) for a in turns)
    )


def allowed(mission):
    """Where PX4 lets the drone fly. With one inclusion at most, all its releases agree."""
    fence = sortie_fence(mission, PATH)
    assert sum(area.inclusion for area in fence) <= 1
    free = shapely.box(-1e4, -1e4, 1e4, 1e4)
    for area in fence:
        if isinstance(area, FenceCircle):
            shape = shapely.Point(gps_to_enu(area.center, DATUM)).buffer(area.radius_m, quad_segs=64)
        else:
            shape = shapely.Polygon([gps_to_enu(corner, DATUM) for corner in area.corners])
        free = free & shape if area.inclusion else free - shape
    return free


def test_only_the_drones_zones_become_items_and_circles_stay_circles(caplog):
    mission = mission_with(
        Zone("field", "stay_in", "both", Circle(Point(0, 0), 200)),
        Zone("mast", "keep_out", "uav", Circle(Point(0, 50), 7)),
        Zone("barn", "keep_out", "both", Polygon(box(50, 50, 60, 60))),
        Zone("pond", "keep_out", "ugv", Circle(Point(0, -50), 9)),
    )
    items = fence_items(mission, PATH)
    assert [(item.command, item.param1) for item in items] == [(5003, 200), (5004, 7), *[(5002, 4)] * 4]
    assert [item.seq for item in items] == list(range(6))
    assert not caplog.text


@pytest.mark.parametrize(
    ("zones", "area_m2"),
    [
        ([("stay_in", box(-10, -10, 15, 10), ()), ("stay_in", box(10, -10, 40, 10), ())], 50 * 20),
        ([("stay_in", box(500, 0, 600, 90), ()), ("stay_in", box(-10, -10, 40, 10), ())], 50 * 20),
        ([("stay_in", box(-10, -10, 90, 10), (box(50, -5, 60, 5),))], 100 * 20 - 100),
        ([("keep_out", box(-90, -90, 90, 90), (box(-10, -10, 40, 10),))], 50 * 20),
    ],
    ids=["overlapping", "apart", "hole", "flown in the hole of a keep-out"],
)
def test_the_fence_allows_exactly_the_space_that_the_sortie_can_reach(zones, area_m2):
    free = allowed(mission_with(*(Zone("z", rule, "uav", Polygon(ring, holes)) for rule, ring, holes in zones)))
    assert free.covers(shapely.LineString(PATH))
    assert free.area == pytest.approx(area_m2)


def test_curves_are_simplified_to_the_safe_side_without_a_warning(caplog):
    zones = [Zone("z", "stay_in", "uav", Circle(center, 40)) for center in PATH]
    mission = mission_with(*zones)
    assert len(fence_items(mission, PATH)) <= 63
    whole = shapely.union_all([zone.outline() for zone in zones])
    assert whole.covers(allowed(mission))
    assert allowed(mission).covers(whole.buffer(-mission.uav.clearance_m))
    assert not caplog.text


@pytest.mark.parametrize("seed", range(5))
def test_too_many_corners_are_cut_to_what_px4_holds_keeping_the_nearest_zone(seed, caplog):
    rng = random.Random(seed)
    far = [star(rng.uniform(-300, 300), rng.uniform(150, 300), 30, rng.randrange(3, 90), rng) for _ in range(30)]
    keep_out = [Zone("z", "keep_out", "uav", shape) for shape in (*far, star(10, -40, 30, 80, rng))]
    mission = mission_with(Zone("field", "stay_in", "uav", star(0, 0, 700, 300, rng)), *keep_out)
    assert len(fence_items(mission, PATH)) <= 63
    free = allowed(mission)
    assert free.covers(shapely.LineString(PATH).buffer(2))
    assert not free.intersects(shapely.MultiPoint([(10, -40), (1500, 0)]))
    assert "holds only the nearest" in caplog.text


def test_a_flight_along_the_fence_is_reported(caplog):
    sortie_fence(mission_with(Zone("barn", "keep_out", "uav", Polygon(box(5, 0, 9, 9))), clearance_m=0), PATH)
    assert "Raise uav.clearance_m" in caplog.text
