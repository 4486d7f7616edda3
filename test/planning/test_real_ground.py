"""The planners under stops, turns, taper, heights, terrain, wind and stand-offs."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
import shapely
from support.exhaustive import exhaustive_s, least_below_each_node, polished_s
from support.missions import random_mission, random_zones
from support.real_ground import convex_mission, hill_mission, with_stops

from uavugv_planner import (
    Charger,
    InfeasibleError,
    Mission,
    NoPlanError,
    PlanOptions,
    Point,
    Site,
    Uav,
    Ugv,
    plan,
    replay,
)
from uavugv_planner.model.environment import Terrain, Wind
from uavugv_planner.model.ground_rules import SLACK_DEG
from uavugv_planner.planning.freespace.free_space import free_space_of
from uavugv_planner.planning.freespace.slopes import ground_within
from uavugv_planner.planning.instance import Instance
from uavugv_planner.planning.layout import Layout, realise
from uavugv_planner.planning.refined.placement.cone import ConeProgram
from uavugv_planner.planning.refined.placement.extras import Paths, detours_of, extras_of
from uavugv_planner.planning.refined.placement.program import Scaled, SortieProgram

QUICK = PlanOptions(iterations=1_000, prove=False)
ROVER = Ugv(speed_mps=1, battery_wh=1e4, drive_w=100, ferry_w=110)
DRONE = Uav(speed_mps=10, battery_wh=50, cruise_w=180, hover_w=180, altitude_m=30)


def along(path, step_m=0.5):
    """Points along a path, found without the product's own sampling."""
    return np.vstack([np.linspace(a, b, int(math.dist(a[:2], b[:2]) / step_m) + 2) for a, b in pairwise(path)])


@pytest.mark.parametrize(
    ("seed", "planner"),
    [*((seed, "refined") for seed in (0, 1, 2, 3, 5, 6, 7, 9)), (1, "mcts"), (2, "naive"), (3, "dfs")],
)
def test_on_random_ground_both_vehicles_keep_their_limits(seed, planner):
    mission = hill_mission(seed)
    ground, (lowest_m, highest_m) = mission.terrain, mission.altitude_limits_m
    found = plan(mission, replace(QUICK, planner=planner))
    for sortie in found.sorties:
        heights_m = sortie.uav_heights_m or [30] * len(sortie.uav_path)
        x, y, z = along([(*corner, z_m) for corner, z_m in zip(sortie.uav_path, heights_m, strict=True)]).T
        above_m = z + ground.elevation_m(sortie.takeoff) - ground.elevations_m(x, y)
        assert lowest_m - 0.1 <= above_m.min() <= above_m.max() <= highest_m + 0.1
        assert above_m[[0, -1]] == pytest.approx(30)
        assert ground.slopes_deg(*np.transpose([sortie.takeoff, sortie.landing])).max() <= 8.5
        driven = along(sortie.ferry_path + sortie.ugv_path)
        assert ground.slopes_deg(*driven.T).max() <= (mission.ugv.max_slope_deg or 90) + 0.5
        assert min(np.hypot(*(driven - site.position).T).min() for site in mission.sites) >= mission.standoff_m - 0.01


@pytest.mark.parametrize("planner", ["refined", "mcts", "naive"])
@pytest.mark.parametrize("seed", range(4))
def test_keys_at_their_neutral_values_change_nothing(seed, planner):
    plain = random_zones(
        seed, random_mission(seed, 6, 2000, charger=Charger(power_w=400), uav={"charge": 1}), seed, 2000
    )
    uav = {"climb_mps": 3, "descent_mps": 1, "climb_wh_per_m": 0.01, "min_altitude_m": 0, "max_altitude_m": 120}
    uav |= {"max_airspeed_mps": 30, "max_wind_mps": 8, "turnaround_s": 0}
    neutral = replace(
        plain,
        sites=[replace(site, altitude_m=plain.uav.altitude_m, standoff_m=0) for site in plain.sites],
        ugv=replace(plain.ugv, stop_s=0, early_s=0, climb_wh_per_m=0.4, max_slope_deg=14, max_pad_slope_deg=6),
        uav=replace(plain.uav, **uav),
        charger=replace(plain.charger, taper_from=1),
        wind=Wind(5, 70),
    )
    options = PlanOptions(planner=planner, iterations=1_000)
    assert plan(neutral, options).sorties == plan(plain, options).sorties


def test_level_terrain_and_a_loose_cap_cost_nothing():
    plain = random_mission(2, 5, 1500)
    level = Terrain.of_grid(np.full((41, 41), 812.0), Point(-2000, 2000), 100)
    loose = replace(plain, terrain=level, uav=replace(plain.uav, max_flight_s=5_000))
    options = PlanOptions(iterations=4_000)
    assert plan(loose, options).total_time_s == pytest.approx(plan(plain, options).total_time_s, rel=1e-3)


@pytest.mark.parametrize("seed", [0, 1, 2, 4, 6, 7, 18, 24, 25, 26])
def test_under_convex_costs_the_plan_is_the_best_of_exhaustive_search_and_every_bound_holds(seed):
    mission = convex_mission(seed)
    times_s = exhaustive_s(mission)
    least_s = min(times_s.values())
    found = plan(mission, PlanOptions(iterations=200_000))
    assert found.lower_bound_s <= least_s
    assert found.total_time_s == pytest.approx(least_s, rel=1e-4)
    assert plan(mission, PlanOptions(iterations=4_000, prove=False)).total_time_s == pytest.approx(least_s, rel=5e-3)
    for bound_s, time_s in least_below_each_node(mission, times_s):
        assert bound_s <= time_s * (1 + 1e-6)


@pytest.mark.parametrize("seed", [1, 2, 3, 5])
def test_with_stops_and_hills_no_bound_exceeds_a_plan_that_passes_the_replay(seed):
    mission = hill_mission(seed, 3) if seed % 2 else with_stops(convex_mission(seed, 3, 400), 3)
    times_s = polished_s(mission)
    assert min(times_s.values()) < math.inf
    assert all(
        bound_s <= times_s[groups] * (1 + 1e-6)
        for groups, bound_s in exhaustive_s(mission).items()
        if bound_s < math.inf or times_s[groups] < math.inf
    )
    assert all(bound_s <= time_s * (1 + 1e-6) for bound_s, time_s in least_below_each_node(mission, times_s))
    assert plan(mission, PlanOptions(iterations=2_000)).lower_bound_s <= min(times_s.values())


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 5, 6, 7, 9])
def test_the_cone_program_and_the_costs_agree_on_a_plans_time(seed):
    mission = hill_mission(seed) if seed % 2 else random_zones(seed, with_stops(convex_mission(seed, 6)), seed, 1500)
    roomy = replace(mission.uav, battery_wh=1.02 * mission.uav.battery_wh, max_flight_s=None)
    layout, mission = Layout.of(mission, plan(mission, QUICK)), replace(mission, uav=roomy)
    scaled, free_space = Scaled(Instance.of(mission)), free_space_of(mission)
    paths = Paths.of(scaled.instance, free_space, layout)
    detours, extras = detours_of(scaled, free_space, layout, paths), extras_of(scaled, free_space, layout, paths)
    program = SortieProgram(ConeProgram(), scaled, layout.groups, detours=detours, extras=extras)
    program.cone.at_origin(program.takeoffs - scaled.point(layout.takeoffs))
    program.cone.at_origin(program.landings - scaled.point(layout.landings))
    replayed_s = realise(Instance.of(mission), free_space, layout, keep_points=True).total_time_s
    assert program.solve()[1] == pytest.approx(replayed_s, rel=2e-3 if mission.terrain else 1e-5)


def test_the_rover_stays_parked_where_a_drive_would_cost_more_than_it_saves():
    sites = [Site(name, Point(x, 30), 2) for name, x in (("a", -8), ("b", 8))]
    quick_rover = Mission(
        sites=sites, ugv=replace(ROVER, speed_mps=5), uav=replace(DRONE, speed_mps=4, max_sites_per_sortie=1)
    )
    assert max(abs(sortie.takeoff.y) for sortie in plan(quick_rover, QUICK).sorties) > 20
    found = plan(replace(quick_rover, ugv=replace(quick_rover.ugv, stop_s=20)), QUICK)
    assert {pad for sortie in found.sorties for pad in (sortie.takeoff, sortie.landing)} == {Point(0, 0)}
    assert found.total_time_s == pytest.approx(2 * (2 + 2 * math.hypot(8, 30) / 4))


def test_the_drone_rides_against_the_wind_and_flies_with_it():
    """Flown, the way out would take 500 s at 2 m/s. The rover takes 250 s, and cannot follow the flight back."""
    mission = Mission(
        sites=[Site("far", Point(1000, 0), 300)],
        ugv=replace(ROVER, speed_mps=4),
        uav=replace(DRONE, max_airspeed_mps=10),
        wind=Wind(8, 90),
    )
    (sortie,) = plan(mission, QUICK).sorties
    assert (sortie.takeoff, sortie.landing) == (pytest.approx((1000, 0), abs=0.01), pytest.approx((0, 0), abs=0.01))
    assert sortie.landing_time_s == pytest.approx(250 + 300 + 100, abs=0.01)


def test_sorties_are_split_rather_than_wait_for_the_last_of_the_taper():
    sites = [Site(name, Point(0, 0), 495) for name in "ab"]  # together, 99% of the battery
    drone = replace(DRONE, charge=0.5, turnaround_s=10)
    mission = Mission(sites=sites, ugv=ROVER, uav=replace(drone, takeoff_s=1), charger=Charger(power_w=90))
    assert len(plan(mission, QUICK).sorties) == 1
    tapering = replace(mission, charger=Charger(power_w=90, taper_from=0.8))
    assert len(plan(tapering, QUICK).sorties) == 2


def test_the_cap_on_flight_time_splits_a_sortie():
    mission = Mission(
        sites=[Site(name, Point(0, 0), 200) for name in "abc"], ugv=ROVER, uav=replace(DRONE, takeoff_s=5)
    )
    capped = replace(mission, uav=replace(mission.uav, max_flight_s=450))
    assert [len(plan(each, QUICK).sorties) for each in (mission, capped)] == [1, 2]


@pytest.mark.parametrize(
    ("changes", "error", "words"),
    [
        ({"wind": Wind(9, 0), "uav": replace(DRONE, max_wind_mps=8)}, InfeasibleError, "more than uav.max_wind_mps"),
        ({"wind": Wind(9, 0), "uav": replace(DRONE, max_airspeed_mps=9)}, InfeasibleError, "cannot hold its place"),
        ({"uav": replace(DRONE, max_flight_s=20)}, InfeasibleError, "10.0 s more than uav.max_flight_s"),
        ({"standoff_m": 120}, InfeasibleError, "the base is within standoff_m of site 'a'"),
        (
            {"standoff_m": 50, "uav": replace(DRONE, max_range_m=40)},
            InfeasibleError,
            "standoff_m of site 'a'.*max_range_m",
        ),
        (
            {"terrain": Terrain.of_grid(np.zeros((9, 9)), Point(-40, 40), 10)},
            NoPlanError,
            "site 'a' .* terrain does not have",
        ),
        (
            {
                "terrain": Terrain.of_grid(np.tile(np.arange(41) * 5.0, (41, 1)), Point(-200, 200), 10),
                "ugv": replace(ROVER, max_slope_deg=14),
            },
            NoPlanError,
            r"the base is on a slope of 26\.6 degrees",
        ),
    ],
)
def test_a_refusal_names_its_cause(changes, error, words):
    with pytest.raises(error, match=words):
        plan(Mission(**{"sites": [Site("a", Point(100, 0), 30)], "ugv": ROVER, "uav": DRONE} | changes), QUICK)


def test_a_default_standoff_shrinks_for_a_site_beside_the_base():
    mission = Mission(sites=[Site("a", Point(2, 0), 5)], standoff_m=3, standoff_shrinks=True)
    assert not replay(mission, plan(mission, QUICK)).broken_rules
    assert 1 < mission.standoff_of_m(mission.sites[0]) < 2


@pytest.mark.parametrize(
    ("seed", "rough_m", "cell_m"), [(0, 2.5, 12.0), (3, 2.5, 12.0), (6, 2.5, 12.0), (10, 5.0, 30.0)]
)
def test_the_edge_of_the_drivable_ground_is_within_the_limit_that_the_replay_holds(seed, rough_m, cell_m):
    terrain = Terrain.of_grid(np.random.default_rng(seed).normal(0, rough_m, (30, 30)), Point(0, 600), cell_m)
    edge = shapely.get_coordinates(shapely.segmentize(ground_within(terrain, 14.0, False).boundary, 0.3))
    assert 13 < terrain.slopes_deg(*edge.T).max() <= 14.0 + SLACK_DEG
