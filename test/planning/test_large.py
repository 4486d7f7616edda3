import math
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from support.missions import random_mission
from support.orchards import orchard

from uavugv_planner import (
    InputError,
    Mission,
    PlanOptions,
    Point,
    Polygon,
    Site,
    Ugv,
    Zone,
    plan,
    replay,
    uav_from_profile,
    warm_up,
)
from uavugv_planner.model.geometry import length_m, polyline
from uavugv_planner.model.ground_rules import rover_faults
from uavugv_planner.planning.clock import Clock
from uavugv_planner.planning.compiled import as_point
from uavugv_planner.planning.freespace.free_space import free_space_of
from uavugv_planner.planning.instance import Instance
from uavugv_planner.planning.layout import Layout, realise
from uavugv_planner.planning.options import usable_cores
from uavugv_planner.planning.refined.placement.mend import mended
from uavugv_planner.planning.refined.placement.polish import Polisher
from uavugv_planner.planning.refined.placement.program import Scaled
from uavugv_planner.planning.refined.start import merged
from uavugv_planner.planning.tour.distances import distances_of, stop_points
from uavugv_planner.planning.tour.shortest import local_tour


def field(sites):
    uav = {"max_range_m": 300, "max_sites_per_sortie": None, "speed_mps": 5, "battery_wh": 55}
    return random_mission(3, sites, 100 * math.sqrt(sites), ugv={"battery_wh": 1e6}, uav=uav)


def test_the_most_sites_are_planned_without_a_table_of_all_distances():
    warm_up()
    sites = [Site(str(number), Point(8 * (number % 100), 12 * (number // 100)), 3) for number in range(10_000)]
    mission = Mission(sites=sites, ugv=Ugv(speed_mps=1, battery_wh=1e6, drive_w=160, ferry_w=165))
    tracemalloc.start()
    try:
        found = plan(mission, PlanOptions(time_limit_s=1e-3))
        peak_bytes = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert sum(len(sortie.sites) for sortie in found.sorties) == 10_000
    assert peak_bytes < 4 * 10_000**2


@pytest.mark.parametrize("threads", [1, 3, 5])
@pytest.mark.parametrize("sites", [30, 750])
def test_any_number_of_threads_improves_the_plan_and_repeats_it(threads, sites):
    mission, options = field(sites), PlanOptions(iterations=4_000, threads=threads)
    found = plan(mission, options)
    assert found.lower_bound_s <= found.total_time_s < plan(mission, replace(options, iterations=1)).total_time_s
    assert sites > 30 or plan(mission, options).sorties == found.sorties


def test_threads_are_one_for_each_core_unless_the_search_must_repeat():
    assert PlanOptions(time_limit_s=1, iterations=5).thread_count == PlanOptions().thread_count == usable_cores()
    assert PlanOptions(iterations=5).thread_count == 2
    with pytest.raises(InputError, match="threads should be from 1"):
        PlanOptions(threads=0)


def test_one_sortie_that_cannot_be_flown_does_not_cost_a_large_layout():
    mission = field(320)
    free_space = free_space_of(mission)
    layout = merged(Instance.of(mission), free_space, local_tour(distances_of(stop_points(mission)), 0))
    sound, broken = (Polisher(Scaled(Instance.of(mission)), free_space, Clock(PlanOptions(), None)) for _ in range(2))
    assert sound.polish(layout)
    overfull = (sum(layout.groups[:3], ()), *layout.groups[3:])
    assert not broken.polish(layout._replace(groups=overfull, takeoffs=layout[1][2:], landings=layout[2][2:]))
    assert broken.time_s == pytest.approx(sound.time_s, rel=0.02)


def test_a_long_drive_through_an_orchard_is_found_without_trying_every_gap():
    mission = orchard(2_500)
    free_space = free_space_of(mission)
    goal = as_point(free_space.nearest_landable(np.array([340 + 420j]))[0])
    path = free_space.ground.path(mission.base, goal)
    assert not any(rover_faults(mission, path))
    assert length_m(path) < 1.05 * math.dist(mission.base, goal)
    assert free_space.ground.roadmap.nodes["is_settled"].sum() < 1_500


def test_a_sortie_whose_way_round_a_wall_leaves_the_range_is_split():
    wall = Zone("wall", "keep_out", "uav", Polygon(polyline([(-2, -300), (2, -300), (2, 300), (-2, 300)])))
    sites = [Site("west", Point(-30, 0), 5), Site("east", Point(30, 0), 5)]
    mission = Mission(sites=sites, zones=[wall], uav=uav_from_profile(max_range_m=100))
    free_space, pad = free_space_of(mission), np.array([-30 + 0j])
    layout = mended(Instance.of(mission), free_space, Layout(((0, 1),), pad, pad))
    assert layout.groups == ((0,), (1,))
    assert not replay(mission, realise(Instance.of(mission), free_space, layout)).broken_rules
