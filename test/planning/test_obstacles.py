"""Zones with heights, objects and the points that a camera looks at."""

import math
from dataclasses import replace
from itertools import pairwise
from random import Random

import numpy as np
import pytest
import shapely
from support.missions import DATUM
from support.rasters import ridge_m

from uavugv_planner import (
    Area,
    Circle,
    InputError,
    Mission,
    NoPlanError,
    Object,
    PlanOptions,
    Point,
    Polygon,
    Site,
    SortieRoute,
    Terrain,
    Zone,
    plan,
    plan_outings,
    replay,
    time_route,
    uav_from_profile,
    ugv_from_profile,
    with_objects,
)
from uavugv_planner.estimation.figures import measured, measured_mission
from uavugv_planner.model.geometry import Waypoint
from uavugv_planner.model.ground_rules import flight_of
from uavugv_planner.vehicles.flight import planned_flight
from uavugv_planner.vehicles.px4.fence import sortie_fence
from uavugv_planner.vehicles.returning import Returns

QUICK = PlanOptions(iterations=600, prove=False)
UAV = uav_from_profile(realistic=True)
STAY_HOME = Zone("yard", "stay_in", "ugv", Circle(Point(0, 0), 3))


def strip(name, x_m, width_m=12, half_m=900, **heights):
    corners = [(x_m + side * width_m / 2, end * half_m) for side, end in ((-1, -1), (1, -1), (1, 1), (-1, 1))]
    return Zone(name, "keep_out", "uav", Polygon(tuple(Point(*corner) for corner in corners)), **heights)


def beyond(*zones, site=None, uav=UAV):
    """The rover stays at the base, and the one site is 200 m east."""
    return Mission(sites=(site or Site("far", Point(200, 0), 5),), zones=(STAY_HOME, *zones), uav=uav, datum=DATUM)


def least_gap_m(mission, found, zone):
    """Sideways or up and down, from points every 10 cm. It shares nothing with the replay."""
    gaps_m = []
    for sortie in found.sorties:
        pads = [(*pad, mission.elevation_m(pad)) for pad in (sortie.takeoff, sortie.landing)]
        legs = pairwise([pads[0], *flight_of(mission, sortie), pads[1]])
        points = np.vstack([np.linspace(a, b, 2 + int(10 * math.dist(a, b))) for a, b in legs])
        above_m = points[:, 2] - (mission.terrain.elevations_m(points[:, 0], points[:, 1]) if mission.terrain else 0)
        over_m = above_m - (math.inf if zone.top_m is None else zone.top_m)
        under_m = (zone.bottom_m or -math.inf) - above_m
        beside_m = shapely.distance(shapely.points(points[:, :2]), zone.outline(0, 0.01))
        gaps_m.append(np.maximum(beside_m, np.maximum(over_m, under_m)).min())
    return min(gaps_m)


def heights_m(found):
    return [height_m for sortie in found.sorties for height_m in sortie.uav_heights_m or [20]]


def test_wires_are_flown_over_at_their_clearance():
    found = plan(mission := beyond(wires := strip("wires", 100, top_m=35)), QUICK)
    assert max(heights_m(found)) == pytest.approx(40)
    assert least_gap_m(mission, found, wires) == pytest.approx(5, abs=0.05)


def test_a_hedge_below_the_flight_costs_nothing():
    assert plan(beyond(strip("hedge", 100, top_m=3)), QUICK).total_time_s == pytest.approx(
        plan(beyond(), QUICK).total_time_s, abs=0.05
    )


@pytest.mark.parametrize(("radius_m", "top_m", "goes_over"), [(3, 90, False), (60, 18, True), (60, 200, False)])
def test_the_cheaper_of_over_and_round_is_taken(radius_m, top_m, goes_over):
    zone = Zone("thing", "keep_out", "uav", Circle(Point(100, 0), radius_m), top_m)
    found = plan(mission := beyond(zone), QUICK)
    assert (max(heights_m(found)) > 20) is goes_over
    assert least_gap_m(mission, found, zone) > 4.95


def test_a_ceiling_is_flown_under():
    ceiling = strip("airspace", 100, 60, bottom_m=30)
    found = plan(mission := beyond(ceiling, site=Site("far", Point(200, 0), 5, 70)), QUICK)
    assert least_gap_m(mission, found, ceiling) == pytest.approx(5, abs=0.05)


def test_what_reaches_a_ceiling_is_gone_round():
    wood, ceiling = strip("wood", 100, 20, 80, top_m=28), strip("airspace", 100, 600, bottom_m=35)
    found = plan(mission := beyond(wood, ceiling), QUICK)
    assert min(least_gap_m(mission, found, zone) for zone in (wood, ceiling)) > 4.95


def test_a_ring_of_trees_does_not_wall_a_site_in():
    places = (Point(200 + 25 * math.cos(turn), 25 * math.sin(turn)) for turn in np.linspace(0, math.tau, 14)[1:])
    trees = [Zone(f"tree {at}", "keep_out", "uav", Circle(place, 3), 40) for at, place in enumerate(places)]
    assert max(heights_m(plan(beyond(*trees), QUICK))) == pytest.approx(45)


def test_no_pad_lies_under_wires_though_the_flight_clears_them():
    wires = strip("wires", 100, 40, top_m=10)
    mission = Mission(sites=(Site("a", Point(100, 0), 200),), zones=(wires,), uav=replace(UAV, max_range_m=40))
    assert least_gap_m(mission, plan(mission, QUICK), wires) > 4.95
    under = time_route(mission, [SortieRoute(takeoff=Point(100, 0), landing=Point(100, 0), sites=["a"])])
    assert "clearance from 'wires' (up to 10 m)" in replay(mission, under).broken_rules[0]


def test_a_site_among_the_wires_is_refused_with_the_height_that_clears_them():
    with pytest.raises(NoPlanError, match=r"'far' is at 20 m.*'wires'. There the drone may fly from 40 m up"):
        plan(beyond(strip("wires", 200, top_m=35)), QUICK)


@pytest.mark.parametrize("seed", range(12))
def test_random_obstacles_are_all_kept_clear_of(seed):
    random = Random(seed)
    east_m, north_m = np.meshgrid(np.arange(-500, 801, 20.0), np.arange(600, -601, -20.0))
    terrain = Terrain.of_grid(0.3 * ridge_m(east_m, north_m), Point(-500, 600), 20.0) if seed % 2 else None

    def place():
        return Point(random.uniform(40, 380), random.uniform(-150, 150))

    zones = [
        Zone(f"t{n}", "keep_out", "both", Circle(place(), random.uniform(2, 20)), random.uniform(5, 45))
        for n in range(9)
    ]
    zones += [strip("wires", random.uniform(60, 300), top_m=44, bottom_m=random.choice([None, 32]))]
    zones += [Zone("airspace", "keep_out", "uav", Circle(place(), 90), bottom_m=random.uniform(35, 70))]
    sites = [Site(f"s{n}", place(), 20, random.choice([None, 15, 60])) for n in range(9)]
    mission = Mission(sites=sites, zones=zones, uav=UAV, terrain=terrain, ugv=ugv_from_profile(battery_wh=5_000))
    mission = replace(mission, sites=[site for site in sites if not mission.zones_at_site(site)])
    found = plan(mission, replace(QUICK, prove=True))
    assert min(least_gap_m(mission, found, zone) for zone in zones) > 4.7
    assert found.lower_bound_s <= found.total_time_s


def test_a_flight_keeps_clear_of_what_it_looks_at_and_an_old_plan_need_not():
    target = {"look_at": Point(200, 0), "look_at_height_m": 35}
    mission = replace(beyond(), sites=(Site("w", Point(175, 0), **target), Site("e", Point(225, 0), **target)))
    assert least_gap_m(mission, plan(mission, QUICK), mission.posts[0]) > 4.95
    assert mission.with_only(mission.sites[:1]).with_only([Site("other", Point(9, 9))]).posts
    path = [(0, 0), (175, 0), (225, 0), (0, 0)]
    through = time_route(mission, [SortieRoute(takeoff=(0, 0), landing=(0, 0), sites=["w", "e"], uav_path=path)])
    assert "looks at" in replay(mission, through).broken_rules[0]
    assert replay(mission, replace(through, rules=2)).broken_rules == ()


def power_line(pylons, **figures):
    objects = [Object(f"P{n}", Point(100, 90 * n), height_m=35, radius_m=4, survey_s=25) for n in range(pylons)]
    mission = Mission(sites=objects[0].sites(5), zones=(strip("wires", 100, 8, top_m=35),), uav=UAV, **figures)
    return with_objects(mission, objects)


def test_views_lie_evenly_round_an_object_and_clear_of_its_wires():
    mission, raised = power_line(1)
    assert [site.name for site in mission.sites] == [f"P0 (view {n})" for n in (1, 2, 3, 4)]
    assert [math.dist(site.position, (100, 0)) for site in mission.sites] == pytest.approx([14] * 4)
    assert {(site.action, site.look_at, site.altitude_m) for site in mission.sites} == {("photo", (100, 0), 35)}
    assert raised == []


def test_a_view_that_must_lie_on_the_wires_is_raised_above_them():
    pylon = Object("P", Point(100, 0), height_m=35, first_view_deg=0)
    mission, raised = with_objects(beyond(strip("wires", 100, 8, top_m=35)), [pylon])
    assert [(site.name, site.altitude_m) for site in raised] == [("P (view 1)", 40.5), ("P (view 3)", 40.5)]
    assert plan(mission, QUICK)


def test_one_sortie_takes_all_the_views_of_an_object():
    found = plan(mission := power_line(7, ugv=ugv_from_profile(battery_wh=5_000)).mission, QUICK)
    assert len(found.sorties) > 1
    for sortie in found.sorties:
        assert len(sortie.sites) == 4 * len({mission.sites_by_name[name].view_of for name in sortie.sites})


def test_an_outing_takes_all_the_views_of_an_object():
    mission = power_line(7, ugv=ugv_from_profile(battery_wh=45)).mission
    outings = plan_outings(mission, replace(QUICK, iterations=100))
    assert len(outings) > 1
    for outing, _ in outings:
        assert len(outing.sites) == 4 * len({site.view_of for site in outing.sites})


def test_views_that_no_sortie_can_hold_are_parted():
    mission = power_line(1).mission
    assert len(plan(replace(mission, uav=replace(UAV, max_sites_per_sortie=2)), QUICK).sorties) == 2


def test_an_area_above_the_wires_is_flown_whole_and_one_below_is_refused():
    field = Area("field", Polygon(((40, 0), (160, 0), (160, 60), (40, 60))), spacing_m=10, altitude_m=45)
    mission = Mission(areas=(field,), zones=(strip("wires", 100, top_m=35),), uav=UAV)
    assert least_gap_m(mission, plan(mission, QUICK), mission.zones[0]) > 4.95
    with pytest.raises(NoPlanError, match="'wires', which an altitude_m of 40 clears"):
        plan(replace(mission, areas=(replace(field, altitude_m=30),)), QUICK)


def test_the_fence_has_only_the_zones_that_cannot_be_passed():
    low, tall = (
        Zone(name, "keep_out", "uav", Circle(Point(100, 50), 9), top_m) for name, top_m in (("a", 30), ("b", 150))
    )
    assert sortie_fence(beyond(low), [Point(0, 0)]) == []
    assert len(sortie_fence(beyond(tall), [Point(0, 0)])) == 1


def test_a_return_under_a_low_ceiling_is_named():
    mission = beyond(Zone("airspace", "keep_out", "uav", Circle(Point(0, 0), 900), bottom_m=40))
    assert planned_flight(mission, plan(mission, QUICK).sorties[0]).return_meets == ("airspace",)


@pytest.mark.parametrize(
    ("figures", "words"),
    [
        ({"top_m": -1}, "top_m should be from 0"),
        ({"top_m": 9, "bottom_m": 9}, "not below"),
        ({"top_m": math.nan}, "nan"),
    ],
)
def test_senseless_heights_are_refused(figures, words):
    with pytest.raises(InputError, match=words):
        strip("wires", 0, **figures)


def test_a_return_along_the_last_leg_itself_clears_an_obstacle_on_a_slope():
    """The returns from that leg fill a triangle that has next to no area."""
    terrain = Terrain.of_grid(np.tile(np.arange(60.0), (60, 1)), Point(-600, 600), 20.0)
    mission = replace(beyond(Zone("mast", "keep_out", "uav", Circle(Point(-8, 205), 12), top_m=60)), terrain=terrain)
    leg = [Waypoint(-345.006090554286, 179.0529273870642, 40), Waypoint(35.712067343872945, 207.01592443870865, 40)]
    gate = Waypoint(144.53731326213997, 215.00892389940418, 60)
    assert Returns(mission, leg, pad_m=40).least_m(gate) >= 65 + 29 - 40  # its clearance and its ground, above the pad


def test_a_learned_figure_may_be_a_number_of_numpys():
    sites = tuple(Site(f"s{n}", Point(150 * n, 90 * (n % 2)), 30) for n in range(1, 5))
    mission = Mission(sites=sites, ugv=ugv_from_profile(realistic=True), uav=replace(UAV, max_range_m=100))
    learned = measured(mission.uav, turnaround_s=np.float64(mission.uav.turnaround_s))
    found = plan(measured_mission(mission, uav=learned, ugv=mission.ugv, wind=mission.wind), QUICK)
    assert found.total_time_s == pytest.approx(plan(mission, QUICK).total_time_s)
