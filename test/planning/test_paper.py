import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from support.missions import random_mission

from uavugv_planner import Charger, Mission, NoPlanError, PlanOptions, Point, Site, Uav, Ugv, plan, replay
from uavugv_planner.model.geometry import length_m
from uavugv_planner.planning.instance import Instance
from uavugv_planner.planning.paper.chords import Chords, level_radii_m
from uavugv_planner.planning.schedule import schedule
from uavugv_planner.planning.tour.shortest import stop_points

# The drone flies 1,000 m on a full battery, or surveys for 200 s.
PAPER = Mission(
    sites=(Site("far", Point(1000, 0), 40),),
    ugv=Ugv(speed_mps=1, battery_wh=1e5, drive_w=100, ferry_w=110),
    uav=Uav(speed_mps=5, battery_wh=10, cruise_w=180, hover_w=180, max_sites_per_sortie=1),
    charger=Charger(power_w=60, efficiency=1),
)


def paper_mission(seed, sites):
    rng = np.random.default_rng(seed)
    places = rng.uniform(-1, 1, (sites, 2)) * 300 * sites**0.5
    return replace(PAPER, sites=[Site(f"s{number}", Point(*place), 40) for number, place in enumerate(places)])


def time_s(mission, planner, **options):
    return plan(mission, PlanOptions(planner=planner, **options)).total_time_s


def test_one_site_takes_the_worked_out_times():
    assert time_s(PAPER, "naive") == pytest.approx(2000 + 40)
    # The top level leaves 800 m to fly, so the rover turns 400 m short and waits for the whole 200 s.
    assert time_s(PAPER, "dfs") == pytest.approx(1200 + 200)
    assert time_s(PAPER, "dfs", levels=(0.6,)) == pytest.approx(1600 + 120)
    assert time_s(replace(PAPER, uav=replace(PAPER.uav, max_range_m=100)), "dfs") == pytest.approx(1800 + 80)
    # Half a charge is topped up on the way.
    assert time_s(replace(PAPER, uav=replace(PAPER.uav, charge=0.5)), "dfs") == pytest.approx(1400)


def test_on_a_long_chord_both_reach_the_landing_point_at_once():
    corner = replace(PAPER, start=Point(0, 0), base=Point(1000, 1000))
    (sortie,) = plan(corner, PlanOptions(planner="dfs")).sorties
    assert sortie.takeoff == pytest.approx((600, 0))
    assert sortie.landing.x - sortie.landing.y == pytest.approx(600)  # on the chord to (1000, 400)
    assert length_m(sortie.ugv_path) == pytest.approx(length_m(sortie.uav_path) / 5 + 40)


@pytest.mark.parametrize("seed", range(8))
def test_dfs_equals_the_best_of_all_levels_by_the_replay(seed):
    mission = random_mission(seed, 3, 3000, uav={"charge": 1.0}, charger=Charger(power_w=40))
    found = plan(mission, PlanOptions(planner="dfs"))
    order = [1 + int(sortie.sites[0][1:]) for sortie in found.sorties]
    radii_m, times_s = level_radii_m(Instance.of(mission), PlanOptions().levels), []
    for sites in (order, order[::-1]):
        chords = Chords(Instance.of(mission), stop_points(mission), radii_m, np.array([0, *sites, 4]))
        for levels in product(*(np.flatnonzero(~np.isnan(radii_m[site - 1])) for site in sites)):
            candidate = schedule(mission, *chords.paths(levels))
            result = replay(mission, candidate)
            if not result.broken_rules and max(ledger.parked_s for ledger in result.ledgers) < 1e-6:
                times_s.append(candidate.total_time_s)
    assert found.total_time_s == pytest.approx(min(times_s))


@pytest.mark.parametrize("seed", range(10))
def test_at_five_sites_mcts_equals_dfs_between_brute_force_and_naive(seed):
    brute_s, dfs_s, mcts_s, naive_s = (
        time_s(paper_mission(seed, 5), name) for name in ("brute-force", "dfs", "mcts", "naive")
    )
    assert mcts_s == pytest.approx(dfs_s)
    assert brute_s - 1e-6 <= dfs_s < naive_s


@pytest.mark.parametrize("seed", range(10))
def test_at_fourteen_sites_mcts_is_within_half_a_percent_of_dfs(seed):
    mission = paper_mission(seed, 14)
    assert 1 - 1e-9 <= time_s(mission, "mcts") / time_s(mission, "dfs") <= 1.005


def test_a_small_tree_is_searched_to_the_end():
    for seed in range(200):
        mission = replace(paper_mission(seed, 6), charger=Charger(power_w=20 + seed / 4))
        try:
            least_s = time_s(mission, "dfs")
        except NoPlanError:
            continue
        assert time_s(mission, "mcts") == pytest.approx(least_s)


def test_mcts_finds_a_plan_where_the_rover_cannot_afford_the_naive_one():
    mission = paper_mission(0, 8)
    best = plan(mission, PlanOptions(planner="dfs"))
    used_wh = mission.ugv.start_wh - replay(mission, best).ugv_end_wh
    tight = replace(mission, ugv=replace(mission.ugv, battery_wh=1.03 * used_wh))
    with pytest.raises(NoPlanError, match=r"the rover is \d+\.\d Wh short"):
        time_s(tight, "naive")
    assert time_s(tight, "mcts") <= 1.005 * best.total_time_s


def test_the_paper_never_parks_to_charge_and_says_where_that_fails():
    flat = replace(PAPER, uav=replace(PAPER.uav, charge=0), sites=(Site("near", Point(60, 0), 40),))
    with pytest.raises(NoPlanError, match=r"1\.00 Wh short at site 'near'.*refined"):
        time_s(flat, "mcts")
    assert time_s(replace(flat, charger=Charger(power_w=math.inf)), "naive") == pytest.approx(160)
