"""What holds for every planner."""

import math
from concurrent.futures import ThreadPoolExecutor

import pytest
from support.missions import random_mission, random_zones

from uavugv_planner import (
    Charger,
    InfeasibleError,
    InputError,
    Mission,
    NoPlanError,
    PlanOptions,
    Point,
    Site,
    plan,
    replay,
    uav_from_profile,
    ugv_from_profile,
)
from uavugv_planner.planning.options import PLANNERS


def at(*places, survey_s=30, **figures):
    return Mission(sites=[Site(f"s{n}", Point(*place), survey_s) for n, place in enumerate(places)], **figures)


ODD_MISSIONS = {
    "one site": at((80, 0)),
    "a site at the base": at((0, 0), (50, 50)),
    "nothing to do": at((0, 0), survey_s=0, uav=uav_from_profile(takeoff_s=0, landing_s=0, approach_s=0)),
    "duplicates": at((40, 30), (40, 30), (40, 30)),
    "a line": at((-100, 0), (50, 0), (100, 0), (200, 0)),
    "equal speeds": at((100, 0), (100, 100), uav=uav_from_profile(speed_mps=1)),
    "a slow drone": at((100, 0), (100, 100), uav=uav_from_profile(speed_mps=0.3)),
    "no charger": at((100, 0), (100, 100), charger=Charger(power_w=0)),
    "a drone below its reserve": at((900, 0), uav=uav_from_profile(charge=0.1)),
    "a start far from the base": at((100, 0), (0, 100), start=Point(900, 900)),
    "millimetres": at((0.001, 0), (0, 0.002)),
    "the edge of the world": at((99e3, 0), (-70e3, 70e3), ugv=ugv_from_profile(battery_wh=1e9)),
    "an endless drone": at((300, 0), (0, 400), uav=uav_from_profile(battery_wh=1e9, charge=0.5)),
    "a rover that needs no energy": at((300, 0), (0, 400), ugv=ugv_from_profile(idle_w=0, drive_w=0, ferry_w=0)),
}


@pytest.mark.parametrize("name", ODD_MISSIONS)
def test_an_odd_mission_is_planned_by_all_and_best_by_refined(name):
    plans = [plan(ODD_MISSIONS[name], PlanOptions(planner=planner, iterations=50_000)) for planner in PLANNERS]
    assert [replay(ODD_MISSIONS[name], found).broken_rules for found in plans] == [()] * len(PLANNERS)
    assert plans[0].total_time_s <= min(found.total_time_s for found in plans) * (1 + 1e-4)
    assert plans[0].proven_optimal
    assert plans[0].notes == ()


@pytest.mark.parametrize("planner", ["refined", "mcts", "dfs", "naive"])
def test_plans_of_random_missions_pass_the_replay(planner):
    planned = 0
    for seed in range(60):
        mission = random_mission(seed, 1 + seed % 12, [100, 1000, 5000][seed % 3])
        try:
            found = plan(mission, PlanOptions(planner=planner, iterations=300, seed=seed))
        except NoPlanError:
            assert planner != "refined"
            continue
        assert replay(mission, found).broken_rules == ()
        assert "np." not in repr(found)  # numpy's scalars pass for Python's in some uses only
        planned += 1
    assert planned >= 40


@pytest.mark.parametrize(
    ("mission", "reason"),
    [
        (at((10, 0), survey_s=1000), r"site 's0' takes at least 48\.1 Wh, .* 3\.68 Wh short"),
        (at((10, 0), ugv=ugv_from_profile(charge=0.1)), r"rover's battery starts 48\.0 Wh below"),
        (at((10, 0), (5000, 0), uav=uav_from_profile(max_range_m=50)), r"site 's1' .* 440\.0 Wh.* 56\.00 Wh short"),
        (at((10, 0), start=Point(9000, 0)), r"driving to the base takes at least 400\.0 Wh"),
        (at((10, 0), (20, 0), survey_s=500, charger=Charger(power_w=0)), r"power_w at 0, .* 3\.86 Wh short"),
    ],
)
def test_an_impossible_mission_says_why_and_by_how_much(mission, reason):
    with pytest.raises(InfeasibleError, match=reason):
        plan(mission)


@pytest.mark.parametrize(("planner", "limit"), [("dfs", 16), ("brute-force", 7)])
def test_the_exact_planners_take_missions_up_to_their_limit(planner, limit):
    options, figures = PlanOptions(planner=planner), {"charger": Charger(power_w=100), "uav": {"charge": 1.0}}
    assert len(plan(random_mission(0, limit, 5000, **figures), options).sorties) == limit
    with pytest.raises(InputError, match=f"limit for planner {planner} is {limit}"):
        plan(random_mission(0, limit + 1), options)


@pytest.mark.parametrize(
    "wrong", [{"planner": "best"}, {"time_limit_s": 0}, {"time_limit_s": math.nan}, {"iterations": 0}, {"levels": (2,)}]
)
def test_a_wrong_option_is_refused_by_name(wrong):
    with pytest.raises(InputError, match=next(iter(wrong))):
        PlanOptions(**wrong)


@pytest.mark.parametrize("planner", ["refined", "mcts"])
def test_a_seed_and_iterations_give_one_plan_even_from_many_threads(planner):
    mission = random_zones(0, random_mission(7, 25, 2000, charger=Charger(power_w=400)), span_m=2000)

    def sorties(seed):
        return plan(mission, PlanOptions(planner=planner, iterations=400, seed=seed)).sorties

    with ThreadPoolExecutor(4) as pool:
        first, *again, other = pool.map(sorties, [-5, -5, -5, 6])
    assert again == [first, first]
    assert other != first


@pytest.mark.parametrize("planner", ["refined", "mcts"])
def test_a_search_without_end_returns_its_best_plan_when_cancelled(planner):
    mission, heard = random_mission(7, 40, 2000, charger=Charger(power_w=400)), []
    options = PlanOptions(
        planner=planner,
        iterations=10**15,
        on_progress=heard.append,
        cancelled=lambda: any(progress.best_time_s for progress in heard),
    )
    found = plan(mission, options)
    assert "cancelled" in found.notes[-1]
    assert found.total_time_s <= min(progress.best_time_s or math.inf for progress in heard) + 1e-6


@pytest.mark.parametrize("planner", ["refined", "mcts"])
def test_a_time_limit_ends_a_search_without_end_and_still_gives_a_plan(planner):
    mission = random_mission(7, 40, 2000, charger=Charger(power_w=400))
    for limit_s in (1e-6, 0.2):
        found = plan(mission, PlanOptions(planner=planner, iterations=10**15, time_limit_s=limit_s))
        assert found.total_time_s <= found.naive_time_s


def test_the_plan_says_which_charge_it_started_from():
    found = plan(ODD_MISSIONS["one site"].with_measured_charge(ugv=0.7), PlanOptions(planner="naive"))
    assert (found.ugv_start, found.uav_start) == ((0.7, "measured"), (1.0, "mission"))
