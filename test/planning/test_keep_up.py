import math
from dataclasses import replace

import numpy as np
from support.exhaustive import exhaustive_s
from support.missions import random_mission
from support.real_ground import convex_mission

from uavugv_planner import Charger, PlanOptions, Point, Site, plan
from uavugv_planner.planning.instance import Instance
from uavugv_planner.planning.refined.bounds import keep_up
from uavugv_planner.planning.refined.placement.program import Scaled

INSTANT = Charger(power_w=math.inf)


def bound_s(mission, known_s, rounds=150):
    tour = np.arange(len(mission.sites) + 2)
    return keep_up.KeepUp(Scaled(Instance.of(mission)), tour).bound_s(0.0, known_s, rounds, lambda: 0.0)


def drive_bound(seed, sites):
    """The charger is instant and the sites lie far apart, so the bound can come close."""
    uav = {"max_range_m": [None, 60, 200, 500][seed % 4]}
    mission = convex_mission(seed, sites, 3000) if seed % 3 == 2 else random_mission(seed, sites, 3000, uav=uav)
    return replace(mission, charger=INSTANT)


def test_it_is_below_exhaustive_search_and_often_close(monkeypatch):
    shares = []
    for seed in range(16):
        # With one neighbour, most links count as far ones.
        monkeypatch.setattr(keep_up, "_NEIGHBOURS", ((0, 1), (1 if seed >= 12 else 9,) * 2))
        mission = drive_bound(seed, 4)
        if (least_s := min(exhaustive_s(mission).values())) < math.inf:
            shares.append(bound_s(mission, least_s) / least_s)
    assert len(shares) >= 14
    assert max(shares) <= 1 + 1e-6
    assert sum(share > 0.99 for share in shares) >= 3  # or a bound that is too high would not show


def test_a_straight_row_of_sites_leaves_the_drone_nothing_to_gain():
    row = [Site(str(at), Point(500.0 * at, 0), 20) for at in range(1, 9)]
    uav = {"max_range_m": 100, "speed_mps": 5, "charge": 1.0}
    mission = random_mission(0, ugv={"speed_mps": 1}, uav=uav, sites=8, start=Point(4500, 0), charger=INSTANT)
    mission = replace(mission, sites=row)
    least_s = 4500 + 8 * (mission.uav.takeoff_s + mission.uav.landing_s)
    assert 0.98 * least_s < bound_s(mission, least_s, 400) <= least_s


def test_the_planner_proves_a_small_gap_on_many_sites_with_a_short_range():
    uav = {"max_range_m": 150, "speed_mps": 5, "max_sites_per_sortie": 1}
    mission = random_mission(3, 40, 8000, uav=uav, charger=INSTANT)
    assert 0 < plan(mission, PlanOptions(iterations=70_000)).proven_gap < 0.03
