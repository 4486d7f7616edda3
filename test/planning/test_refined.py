import math
from dataclasses import replace

import clarabel
import numpy as np
import pytest
from support.exhaustive import exhaustive_s, least_below_each_node
from support.missions import random_mission, random_zones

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
from uavugv_planner.planning.freespace.free_space import free_space_of
from uavugv_planner.planning.instance import Instance
from uavugv_planner.planning.layout import Layout, realise

PROVE = PlanOptions(iterations=200_000)  # far more than a small mission takes to be proven


def with_rover_share(mission, share):
    """The rover has this share of what the quickest plan takes."""
    used_wh = mission.ugv.start_wh - replay(mission, plan(mission, PlanOptions(iterations=500))).ugv_end_wh
    return replace(mission, ugv=replace(mission.ugv, battery_wh=share * used_wh, reserve=0))


def small_mission(seed):
    mission = random_mission(seed, 4, [300, 1500, 4000][seed % 3], ugv={"ferry_w": [165, 400][seed % 2]})
    return with_rover_share(mission, 0.97) if seed % 4 == 3 else mission


@pytest.mark.parametrize("seed", range(16))
def test_the_plan_and_every_bound_agree_with_exhaustive_search(seed):
    mission = small_mission(seed)
    times_s = exhaustive_s(mission)
    least_s = min(times_s.values())
    assert least_s > 0
    if least_s == math.inf:
        with pytest.raises(InfeasibleError):
            plan(mission, PROVE)
        return
    found = plan(mission, PROVE)
    assert found.total_time_s == pytest.approx(least_s, rel=1e-4)
    assert found.proven_optimal
    assert found.lower_bound_s <= least_s
    assert plan(mission, PlanOptions(iterations=4_000, prove=False)).total_time_s == pytest.approx(least_s, rel=2e-3)

    for bound_s, time_s in least_below_each_node(mission, times_s):
        assert bound_s <= time_s * (1 + 1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_no_nearby_points_make_a_quicker_plan_that_passes_the_replay(seed):
    mission, rng = random_mission(seed, 6, 2000), np.random.default_rng(seed)
    found, valid = plan(mission, PlanOptions(iterations=500)), 0
    layout, free_space = Layout.of(mission, found), free_space_of(mission)
    for _ in range(150):
        points = np.array(layout[1:])
        points.flat[rng.integers(points.size)] += rng.normal(size=2) @ [1, 1j] * rng.choice([1, 30])
        nearby = realise(Instance.of(mission), free_space, Layout(layout.groups, *points))
        if not replay(mission, nearby).broken_rules:
            valid += 1
            assert nearby.total_time_s >= found.total_time_s - 0.15  # the replay's 1 mWh of slack is 0.12 s at 30 W
    assert valid >= 10


def test_a_slow_charger_is_waited_for():
    """Each site takes the whole battery, so the second waits for a full charge: 10 Wh at 36 W."""
    mission = Mission(
        sites=(Site("a", Point(0, 0), 200), Site("b", Point(100, 0), 200)),
        ugv=Ugv(speed_mps=1, battery_wh=1e3, drive_w=100, ferry_w=110),
        uav=Uav(speed_mps=5, battery_wh=10, cruise_w=180, hover_w=180),
        charger=Charger(power_w=36),
    )
    found = plan(mission, PROVE)
    assert [sortie.sites for sortie in found.sorties] in ([("a",), ("b",)], [("b",), ("a",)])
    assert found.total_time_s == pytest.approx(200 + 1000 + 200 + 100, rel=1e-5)
    assert found.mcts_time_s is None


def test_a_wait_for_charge_is_taken_early_so_that_the_drone_lands_with_more():
    sites = [Site(name, Point(0, 0), 80) for name in "abc"]  # 4 Wh each
    mission = Mission(
        sites=sites,
        uav=Uav(speed_mps=5, battery_wh=10, charge=0.4, cruise_w=180, hover_w=180, max_sites_per_sortie=1),
        charger=Charger(power_w=36),
    )
    found = plan(mission, PROVE)
    assert found.total_time_s == pytest.approx(3 * 80 + 800, rel=1e-5)
    assert [ledger.uav_landing_wh for ledger in replay(mission, found).ledgers] == pytest.approx([6, 4, 0], abs=1e-3)


def test_the_bound_of_a_dense_mission_knows_that_riding_takes_landings():
    mission = random_mission(
        0, 80, 1000, charger=Charger(power_w=55), uav={"max_range_m": None, "max_sites_per_sortie": None}
    )
    assert 0 < plan(mission, PlanOptions(iterations=5_000)).proven_gap < 0.1


@pytest.mark.parametrize("seed", range(12))
def test_it_is_never_worse_than_the_paper_and_reports_it(seed):
    mission = random_mission(seed, 12, 3000, charger=Charger(power_w=200), uav={"charge": 1.0})
    found = plan(mission, PlanOptions(iterations=1, seed=seed))
    paper = plan(mission, PlanOptions(planner="mcts", seed=seed))
    assert (found.mcts_time_s, found.naive_time_s) == (paper.total_time_s, paper.naive_time_s)
    assert found.lower_bound_s <= found.total_time_s <= found.mcts_time_s


def test_a_low_rover_battery_costs_time_until_no_plan_is_left():
    mission = random_mission(2, 5, 2500, ugv={"drive_w": 450, "ferry_w": 455}, charger=Charger(power_w=120))
    quickest_s = plan(mission, PROVE).total_time_s
    low = with_rover_share(mission, 0.97)
    found = plan(low, PROVE)
    assert found.total_time_s > quickest_s * 1.001
    assert replay(low, found).ugv_end_wh == pytest.approx(0, abs=0.5)
    with pytest.raises(InfeasibleError, match=r"any plan takes at least .* the rover's battery .* Wh short"):
        plan(with_rover_share(mission, 0.7), PROVE)


def test_none_found_is_told_from_none_exists():
    mission = with_rover_share(random_mission(5, 30, 3000, uav={"max_range_m": 100}), 0.9)
    with pytest.raises(NoPlanError, match="none is ruled out") as raised:
        plan(mission, PlanOptions(iterations=1))
    assert not isinstance(raised.value, InfeasibleError)


def test_without_a_charger_the_drones_shortfall_is_named():
    sites = [Site(str(x), Point(x, 0), 300) for x in (0, 5000, 10000)]
    mission = Mission(sites=sites, charger=Charger(power_w=0))
    mission = replace(mission, ugv=replace(mission.ugv, battery_wh=1e5))
    # Three sorties of 349 s at 165 W against 44.4 Wh.
    with pytest.raises(InfeasibleError, match=r"at least 48\.0 Wh, but the drone's battery has 44\.4 Wh"):
        plan(mission, PROVE)


def test_an_earlier_plan_is_kept_up_and_takes_added_and_dropped_sites():
    mission = random_mission(3, 30, 3000, uav={"max_sites_per_sortie": None, "max_range_m": None})
    earlier = plan(mission, PlanOptions(iterations=20_000, prove=False))
    quick = PlanOptions(iterations=1, prove=False)
    assert plan(mission, quick).total_time_s > earlier.total_time_s * 1.01
    again = plan(mission, replace(quick, earlier_plan=earlier))
    assert again.total_time_s <= earlier.total_time_s * (1 + 1e-6)
    assert again.lower_bound_s is None
    changed = replace(mission, sites=(*mission.sites[5:], Site("new", Point(10, 10))))
    assert plan(changed, replace(quick, earlier_plan=earlier)).total_time_s < earlier.total_time_s
    weaker = replace(mission, uav=replace(mission.uav, max_range_m=30, max_sites_per_sortie=2))
    assert not replay(weaker, plan(weaker, replace(quick, earlier_plan=earlier))).broken_rules


@pytest.mark.parametrize("zones", [0, 5])
def test_when_the_solver_fails_the_searchs_own_points_are_used_and_the_plan_says_so(monkeypatch, zones):
    mission, options = random_zones(1, random_mission(1, 8, 2000), zones, 2000), PlanOptions(iterations=2_000)
    solved, settings = plan(mission, options), clarabel.DefaultSettings

    def one_iteration():
        cut_short = settings()
        cut_short.max_iter = 1
        return cut_short

    monkeypatch.setattr(clarabel, "DefaultSettings", one_iteration)
    found = plan(mission, options)
    assert (solved.notes, len(found.notes)) == ((), 1)
    assert "solver failed" in found.notes[0]
    assert found.total_time_s == pytest.approx(solved.total_time_s, rel=5e-3)


def test_a_large_mission_is_annealed_in_halves_and_gains_by_it():
    mission = random_mission(3, 520, 8000)
    brief, longer = (plan(mission, PlanOptions(iterations=moves)) for moves in (1, 30_000))
    assert longer.lower_bound_s <= longer.total_time_s < 0.99 * brief.total_time_s
