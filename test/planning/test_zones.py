import math
import random
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
import shapely
from scipy.sparse.csgraph import dijkstra
from support.missions import random_mission, random_zones

from uavugv_planner import (
    Charger,
    Circle,
    InfeasibleError,
    Mission,
    NoPlanError,
    PlanOptions,
    Point,
    Polygon,
    Site,
    Zone,
    plan,
    replay,
    uav_from_profile,
    ugv_from_profile,
)
from uavugv_planner.model.geometry import length_m
from uavugv_planner.planning.freespace.free_space import free_space_of
from uavugv_planner.planning.instance import Instance
from uavugv_planner.planning.layout import Layout, realise
from uavugv_planner.planning.routing import nearest_free_point, shortest_path

QUICK = PlanOptions(iterations=1_500)


def box(west, south, east, north, holes=()):
    return Polygon((Point(west, south), Point(east, south), Point(east, north), Point(west, north)), holes)


def among(*zones, site=(200, 0), range_m=20.0, **figures):
    named = [Zone(f"z{number}", *zone) for number, zone in enumerate(zones)]
    return Mission(
        sites=(Site("oak", Point(*site)),), zones=named, uav=uav_from_profile(max_range_m=range_m), **figures
    )


def distance_m(zone, path):
    """From the zone's true shape, with none of the product's outlines."""
    line = shapely.LineString(path)
    if isinstance(zone.shape, Circle):
        return line.distance(shapely.Point(zone.shape.center)) - zone.shape.radius_m
    return line.distance(shapely.Polygon(zone.shape.corners))


@pytest.mark.parametrize("seed", range(24))
def test_no_path_comes_nearer_than_its_clearance(seed):
    mission = random_zones(seed, random_mission(seed, 2 + seed % 7, uav={"max_range_m": 150}), 3 + seed)
    plans = [plan(mission, replace(QUICK, iterations=300))]
    if plans[0].mcts_time_s:
        plans.append(plan(mission, PlanOptions(planner="mcts")))
    for found in plans:
        driven = [found.return_path, *(path for s in found.sorties for path in (s.ferry_path, s.ugv_path))]
        for vehicle, paths in (("ugv", driven), ("uav", [sortie.uav_path for sortie in found.sorties])):
            gaps_m = [distance_m(zone, path) for zone in mission.zones_of(vehicle) for path in paths]
            assert min(gaps_m, default=math.inf) >= mission.vehicle(vehicle).clearance_m - 1e-3
    assert plans[0].lower_bound_s <= plans[0].total_time_s <= plans[-1].total_time_s


@pytest.mark.parametrize("seed", range(8))
def test_a_far_zone_does_not_change_the_time(seed):
    mission = random_mission(seed, 5)
    if seed % 2:
        mission = random_zones(seed, mission, 4)
    far = Zone("far", "keep_out", "both", box(20_000, 20_000, 21_000, 21_000))
    options = PlanOptions(iterations=10_000)
    with_far_s = plan(replace(mission, zones=(*mission.zones, far)), options).total_time_s
    assert with_far_s == pytest.approx(plan(mission, options).total_time_s, rel=1e-4)


@pytest.mark.parametrize("seed", range(6))
def test_paths_are_as_short_as_in_the_full_visibility_graph(seed):
    mission = random_zones(seed, random_mission(seed, 6, ugv={"clearance_m": 0}), 25)
    polygons = [replace(zone, vehicle="ugv") for zone in mission.zones if isinstance(zone.shape, Polygon)]
    mission = replace(mission, zones=polygons)
    solid = shapely.union_all([zone.outline() for zone in polygons])
    rng = random.Random(seed)
    ends = [Point(rng.uniform(-300, 300), rng.uniform(-300, 300)) for _ in range(12)]
    ends = [end for end in ends if not solid.intersects(shapely.Point(end))]
    nodes = np.vstack([ends, shapely.get_coordinates(solid)])
    lines = shapely.linestrings(np.stack(np.broadcast_arrays(nodes[:, None], nodes), axis=2))
    core = solid.buffer(-1e-6)
    shapely.prepare(core)
    least_m = dijkstra(
        np.where(shapely.intersects(core, lines), np.inf, shapely.length(lines)), indices=range(len(ends))
    )
    for one, other in combinations(range(len(ends)), 2):
        path = shortest_path(mission, "ugv", ends[one], ends[other])
        assert (length_m(path) if path else math.inf) == pytest.approx(least_m[one, other], abs=0.02)


def test_the_way_round_a_pond_is_two_tangents_and_an_arc():
    mission = among(("keep_out", "ugv", Circle(Point(100, 0), 49)))
    exact_m = 2 * math.sqrt(100**2 - 50**2) + 50 * math.pi / 3
    assert exact_m <= length_m(shortest_path(mission, "ugv", Point(0, 0), Point(200, 0))) <= exact_m * 1.001
    assert shortest_path(mission, "uav", Point(0, 0), Point(200, 0)) == (Point(0, 0), Point(200, 0))
    assert shortest_path(mission, "ugv", Point(0, 0), Point(100, 0)) is None
    assert nearest_free_point(mission, Point(100, 40)) == pytest.approx((100, 50), abs=1)
    assert nearest_free_point(mission, Point(100, 50.001)) == (100, 50.001)


def test_the_drone_reaches_across_a_wall_that_the_rover_would_have_to_drive_round():
    """The open-ground order alternates sides; bending that plan would cross the wall again and again."""
    sites = [Site(f"{side}{y}", Point(side * 30, y), 10) for y in range(100, 900, 200) for side in (-1, 1)]
    wall = Zone("wall", "keep_out", "ugv", box(-1, -2000, 1, 2000))
    mission = Mission(sites=sites, base=Point(-30, 0), zones=(wall,), uav=uav_from_profile(max_range_m=80))
    found = plan(mission, QUICK)
    assert all(point.x < 0 for sortie in found.sorties for point in sortie.ferry_path + sortie.ugv_path)
    assert found.total_time_s == pytest.approx(plan(replace(mission, zones=()), QUICK).total_time_s, rel=0.02)


@pytest.mark.parametrize("width_m", [8, 2.05, 2.0])
@pytest.mark.parametrize(("power_w", "turns_at_m"), [(math.inf, 240), (10, 300)])
def test_the_rover_keeps_to_a_narrow_bent_track(width_m, power_w, turns_at_m):
    """It turns as soon as site b is in range, or abreast of it when flight takes long to recharge."""
    half_m = width_m / 2
    mission = among(
        ("stay_in", "ugv", box(-5, -half_m, 300 + half_m, half_m)),
        ("stay_in", "ugv", box(300 - half_m, -half_m, 300 + half_m, 400)),
        range_m=100,
        charger=Charger(power_w=power_w),
    )
    mission = replace(mission, sites=(Site("a", Point(150, 90), 400), Site("b", Point(380, 300), 500)))
    found = plan(mission, QUICK)
    assert max(point.y for sortie in found.sorties for point in sortie.ugv_path) == pytest.approx(turns_at_m, abs=6)


def test_the_rover_carries_the_drone_under_a_no_fly_strip():
    mission = among(("keep_out", "uav", box(90, -3000, 110, 3000)), range_m=None)
    (sortie,) = plan(mission, QUICK).sorties
    assert (sortie.takeoff.x, sortie.landing.x) == pytest.approx((115, 115), abs=0.3)


def test_points_right_at_the_clearance_are_served():
    mission = among(("keep_out", "ugv", Circle(Point(11, 0), 10)), ("keep_out", "uav", Circle(Point(200, 25), 20)))
    assert not replay(mission, plan(mission, replace(QUICK, iterations=20))).broken_rules


def test_where_the_two_cannot_meet_earlier_the_drone_flies_a_detour_and_does_not_wait():
    mission = among(("keep_out", "ugv", box(-1, 240, 1, 360)), site=(0, 300), range_m=30)
    layout = Layout(((0,),), np.array([-20 + 300j]), np.array([20 + 300j]))
    for keep_points in (False, True):
        found = realise(Instance.of(mission), free_space_of(mission), layout, keep_points)
        assert replay(mission, found).broken_rules == ()
        assert (len(found.sorties[0].uav_path) > 3) == (found.sorties[0].landing == (20, 300))
    assert len(found.sorties[0].uav_path) > 3


def test_a_low_rover_battery_is_kept_among_zones():
    mission = random_mission(2, 5, 2500, ugv={"drive_w": 450, "ferry_w": 455}, charger=Charger(power_w=120))
    mission = random_zones(1, mission, 8, 2500)
    quickest = plan(mission, PlanOptions(iterations=5_000))
    used_wh = mission.ugv.start_wh - replay(mission, quickest).ugv_end_wh
    low = replace(mission, ugv=replace(mission.ugv, battery_wh=0.97 * used_wh, reserve=0))
    assert 1 < plan(low, PlanOptions(iterations=5_000)).total_time_s / quickest.total_time_s < 1.1


MOAT = box(-50, -50, 50, 50, holes=(box(-40, -40, 40, 40).corners,))


@pytest.mark.parametrize(
    ("mission", "reason"),
    [
        (among(("keep_out", "uav", Circle(Point(200, 0), 9))), "site 'oak' is inside keep_out zone 'z0'"),
        (among(("keep_out", "uav", Circle(Point(212, 0), 9))), r"site 'oak' is within uav.clearance_m \(5 m\) .* 'z0'"),
        (among(("stay_in", "both", box(-50, -50, 50, 50))), "site 'oak' is outside stay_in zone 'z0'"),
        (among(("keep_out", "ugv", box(-5, -5, 5, 5))), "the base is inside keep_out zone 'z0'"),
        (
            among(("keep_out", "ugv", Circle(Point(200, 0), 29))),
            r"site 'oak' is 30\.0 m .* 'z0'.* 10\.0 m more than max_range_m",
        ),
        (among(("keep_out", "ugv", MOAT)), r"site 'oak' is 161\.0 m .* 'z0'"),
        (
            among(("keep_out", "ugv", MOAT), site=(4000, 0), range_m=None, ugv=ugv_from_profile(battery_wh=1e4)),
            "drone's battery",
        ),
        (among(("keep_out", "both", MOAT), range_m=None), "site 'oak' is cut off .* 'z0'"),
        (among(("keep_out", "ugv", MOAT), start=Point(90, 0)), "from the start to the base: zone 'z0'"),
    ],
)
@pytest.mark.parametrize("planner", ["refined", "mcts"])
def test_what_zones_rule_out_is_refused_with_the_site_and_the_zone(mission, reason, planner):
    with pytest.raises(InfeasibleError, match=reason):
        plan(mission, PlanOptions(planner=planner))


def test_the_papers_planner_refuses_when_its_bent_plan_does_not_hold():
    mission = among(("keep_out", "ugv", box(90, -5000, 110, 5000)))
    with pytest.raises(NoPlanError, match=r"does not survive .* 'z0'.*refined"):
        plan(mission, PlanOptions(planner="mcts"))


@pytest.mark.parametrize("rule", ["keep_out", "stay_in"])
@pytest.mark.parametrize("clearance_m", [0.0, 1.0])
def test_a_traced_shore_of_many_corners_is_smoothed_on_the_safe_side(rule, clearance_m):
    rng = random.Random(0)
    turns = [2 * math.pi * step / 600 for step in range(600)]
    radii_m = [300 + 80 * math.cos(3 * turn) + rng.uniform(0, 3) for turn in turns]
    shore = tuple(Point(r * math.cos(turn), r * math.sin(turn)) for r, turn in zip(radii_m, turns, strict=True))
    base = Point(386, 0) if rule == "keep_out" else Point(370, 0)  # within the tolerance of the keep-out's shore
    mission = among(
        (rule, "ugv", Polygon(shore)),
        site=(-190, 329),
        range_m=30,
        base=base,
        ugv=ugv_from_profile(clearance_m=clearance_m),
    )
    found = plan(mission, replace(QUICK, iterations=100))
    (sortie,) = found.sorties
    driven = shapely.LineString(sortie.ferry_path + sortie.ugv_path + found.return_path)
    assert driven.distance(shapely.LinearRing(shore)) > max(clearance_m - 1e-3, 0)
