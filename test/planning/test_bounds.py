import cmath
import math
import random
from dataclasses import replace
from itertools import combinations, permutations

import numpy as np
import pytest
import shapely
from support.exhaustive import least_below_each_node, polished_s
from support.missions import random_mission, random_zones

from uavugv_planner import Charger, Circle, PlanOptions, Point, Polygon, Site, Zone, plan
from uavugv_planner.model.geometry import length_m
from uavugv_planner.planning.clock import Clock
from uavugv_planner.planning.freespace.generous import cells_of, generous_space
from uavugv_planner.planning.freespace.space import Space
from uavugv_planner.planning.instance import Instance
from uavugv_planner.planning.refined.bounds.landmarks import Landmarks
from uavugv_planner.planning.refined.bounds.loops import ways_of
from uavugv_planner.planning.refined.bounds.relaxation import Relaxation, tour_cuts
from uavugv_planner.planning.refined.bounds.sharing import Sharing
from uavugv_planner.planning.refined.placement.program import Scaled
from uavugv_planner.planning.tour.distances import stop_points, straight_distances_m
from uavugv_planner.planning.tour.held_karp import tour_bound_m
from uavugv_planner.planning.tour.shortest import local_tour

CLOCK = Clock(PlanOptions(), None)
TRACKS = [[(0, 0), (600, 0), (600, 500), (100, 500)], [(0, 0), (600, 0), (700, 400), (200, 500), (0, 0)]]


def on_a_track(seed, sites, corners):
    rng, middle = random.Random(seed), shapely.LineString(corners)
    outline = middle.buffer(4, cap_style="square", join_style="mitre")
    outer, *holes = (tuple(Point(*at) for at in ring.coords[:-1]) for ring in shapely.get_rings(outline))
    along = [complex(*middle.interpolate((at + 1) / sites - 0.05, normalized=True).coords[0]) for at in range(sites)]
    places = [at + cmath.rect(rng.uniform(10, 140), rng.uniform(0, math.tau)) for at in along]
    mission = random_mission(seed, sites, uav={"max_range_m": rng.choice([150, 300]), "speed_mps": 5}, start=None)
    return replace(
        mission,
        sites=[Site(str(number), Point(at.real, at.imag), 20) for number, at in enumerate(places)],
        zones=[Zone("track", "stay_in", "ugv", Polygon(outer, tuple(holes)))],
    )


def among_zones(seed):
    if seed % 3 < 2:
        return on_a_track(seed, 3, TRACKS[seed % 3])
    mission = random_mission(seed, 3, 900, uav={"max_range_m": 300, "speed_mps": 5}, start=Point(-40, 30))
    lake = Zone("lake", "keep_out", "ugv", Circle(Point(200, 0), 170))
    return replace(mission, zones=(lake, *random_zones(seed, mission, 4, 1200).zones))


@pytest.mark.parametrize("seed", range(12))
def test_among_zones_no_bound_exceeds_a_plan_that_passes_the_replay(seed):
    mission = among_zones(seed)
    times_s = polished_s(mission)
    found = plan(mission, PlanOptions(iterations=6_000))
    assert found.lower_bound_s <= min(found.total_time_s, *times_s.values()) < math.inf
    for bound_s, time_s in least_below_each_node(mission, times_s):
        assert bound_s <= time_s * (1 + 1e-6)


def test_the_bound_follows_a_track():
    mission = replace(on_a_track(1, 6, TRACKS[0]), charger=Charger(power_w=math.inf))
    found = plan(mission, PlanOptions(iterations=6_000))
    assert 0 <= found.proven_gap < 0.05
    assert plan(replace(mission, zones=()), PlanOptions(iterations=6_000)).total_time_s < 0.8 * found.lower_bound_s


@pytest.mark.parametrize("seed", range(8))
def test_on_a_loop_some_case_holds_each_plan(seed):
    mission = replace(on_a_track(seed, 3, TRACKS[1]), start=Point(300, 0) if seed % 4 == 3 else None)
    mission = replace(mission, uav=replace(mission.uav, max_range_m=[150, 400][seed % 2]))
    scaled = Scaled(Instance.of(mission))
    cases = Relaxation(scaled, straight_distances_m(stop_points(mission)), [], Landmarks.of(scaled)).cases()
    for groups, time_s in polished_s(mission).items():
        first_two = tuple(filter(None, (tuple(site for site in group if site < 2) for group in groups)))
        assert min(case.solve(first_two, "time_s")[1] for case in cases) <= time_s * (1 + 1e-6)


def test_the_bound_goes_round_a_loop():
    mission = replace(on_a_track(3, 8, TRACKS[1]), charger=Charger(power_w=math.inf))
    mission = replace(mission, uav=replace(mission.uav, max_range_m=300))
    assert 0 <= plan(mission, PlanOptions(iterations=20_000)).proven_gap < 0.05


def test_a_loop_is_parted_into_the_way_round_and_two_tracks_and_a_lake_is_not():
    ring = shapely.box(-4, -4, 1004, 1004).difference(shapely.box(4, 4, 996, 996))
    round_m, grounds = ways_of(Space(ring), 0j, 0j)
    assert 0.98 * 4 * 992 < round_m <= 4 * 992 + 2 * math.hypot(4, 4)
    reached = {(ground.holds(Point(1000, 500)), ground.holds(Point(500, 1000))) for ground in grounds}
    assert reached == {(True, False), (False, True)}
    assert ways_of(Space(shapely.box(-4, -4, 1004, 1004).difference(shapely.box(400, 400, 600, 600))), 0j, 0j) is None


@pytest.mark.parametrize("seed", range(4))
def test_generous_space_holds_all_that_the_rules_allow_and_its_cells_cover_it(seed):
    rng, mission = np.random.default_rng(seed), random_zones(seed, random_mission(seed, 3), 8)
    shore = [cmath.rect(330 + 9 * rng.random(), math.tau * at / 400) for at in range(400)]
    fence = Polygon(tuple(Point(at.real, at.imag) for at in shore)) if seed % 2 else Circle(Point(0, 0), 340)
    mission = replace(mission, zones=(*mission.zones, Zone("fence", "stay_in", "ugv", fence)))
    area = generous_space(mission, "ugv", 600).area
    edges = shapely.union_all([zone.outline().boundary for zone in mission.zones_of("ugv")])
    points = shapely.get_coordinates(edges.segmentize(5.0))
    points = points + rng.normal(0, 1.5, points.shape)
    allowed = points[[not mission.zone_rules("ugv").broken_by([Point(*at)]) for at in points]]
    assert len(allowed) > 100
    assert shapely.contains_xy(area, allowed).all()
    cells = cells_of(area, np.array([0j, 100j]), 300)
    assert shapely.area(cells.shapes).sum() == pytest.approx(area.area)
    for shape, middle, radius_m in zip(*cells, strict=True):
        assert np.abs(shapely.get_coordinates(shape) @ [1, 1j] - middle).max() <= radius_m


@pytest.mark.parametrize("seed", range(3))
def test_a_plan_breaks_no_tour_cut(seed):
    mission = random_mission(seed, 9, 2000)
    found, distance_m = plan(mission, PlanOptions(iterations=3_000)), straight_distances_m(stop_points(mission))
    flown_m = sum(length_m(sortie.uav_path) for sortie in found.sorties)
    carried_m = length_m(found.return_path) + sum(length_m(sortie.ferry_path) for sortie in found.sorties)
    cuts = tour_cuts(Instance.of(mission), distance_m, local_tour(distance_m, 0), CLOCK, math.inf)
    shares = [cut.least_m / np.dot((1, *cut[:2]), (flown_m, carried_m, len(found.sorties) + 1)) for cut in cuts]
    assert 0.5 < max(shares) <= 1


def fewest_discs(points, radius_m):
    if not points:
        return 0
    groups = [(points[0], *rest) for size in range(len(points)) for rest in combinations(points[1:], size)]
    fitting = [set(group) for group in groups if shapely.minimum_bounding_radius(shapely.MultiPoint(group)) <= radius_m]
    widest = [group for group in fitting if not any(group < other for other in fitting)]
    return 1 + min(fewest_discs([at for at in points if at not in group], radius_m) for group in widest)


def test_the_count_of_sorties_that_the_range_forces_is_true_and_mostly_exact():
    short = []
    for seed in range(12):
        mission = random_mission(seed, 8, uav={"max_range_m": 140, "max_sites_per_sortie": None})
        least = fewest_discs([site.position for site in mission.sites], 140)
        short.append(least - Sharing(Scaled(Instance.of(mission))).fewest_sorties())
    assert (min(short), sum(short) <= 2) == (0, True)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("cap_m", [math.inf, 8.0])
def test_the_tour_bound_without_a_table_is_at_most_that_with_one(seed, cap_m):
    rng, size = np.random.default_rng(seed), 150 if seed else 7
    stops = (rng.uniform(0, 100, (size, 2)) + 300 * (seed % 2) * rng.integers(0, 2, (size, 2))) @ [1, 1j]
    table_m = np.minimum(straight_distances_m(stops), cap_m)
    tours = [local_tour(table_m, 0)] if seed else [[0, *order, 6] for order in permutations(range(1, 6))]
    tour_m = min(table_m[tour[:-1], tour[1:]].sum() for tour in tours)

    def bounds_m(until_s):
        sparse_m = tour_bound_m(stops, tour_m, CLOCK, until_s, lambda lengths_m: np.minimum(lengths_m, cap_m))
        return sparse_m, tour_bound_m(table_m, tour_m, CLOCK, until_s)

    sparse_m, dense_m = bounds_m(0.0)  # one round, with no tolls
    assert sparse_m <= dense_m * (1 + 1e-9)
    sparse_m, dense_m = bounds_m(math.inf)
    assert (0.0 if seed % 2 else 0.97) * dense_m < sparse_m <= tour_m
