"""Every planner, the schedule and the bound keep the limits on both batteries."""

import math
import random
from dataclasses import replace

import pytest
from support.exhaustive import exhaustive_s, least_below_each_node, polished_s
from support.missions import random_mission, random_zones

from uavugv_planner import (
    Area,
    Charger,
    InfeasibleError,
    InputError,
    Mission,
    PlanOptions,
    Point,
    Polygon,
    Site,
    plan,
    replay,
    uav_from_profile,
    ugv_from_profile,
)
from uavugv_planner.model.margins import Limits, bare_limits, limits_of
from uavugv_planner.planning.limit_check import broken_limits
from uavugv_planner.planning.schedule import SortiePaths, schedule

# A 100 Wh drone that spends 1 Wh in 10 s of hovering, and a charger that gives that back in 100 s.
UAV = uav_from_profile(battery_wh=100, hover_w=360, cruise_w=360, takeoff_s=0, landing_s=0, approach_s=0, reserve=0)
LIMITS = Limits(uav_first_floor_wh=10, uav_floor_wh=30, uav_ceiling_wh=90, ugv_floor_wh=0)
HERE = (Point(0.0, 0.0),)


def hovers(*sorties_wh, charge=1.0, taper_from=1.0):
    """A mission of one sortie for each energy, all at the base."""
    return Mission(
        sites=[Site(str(at), HERE[0], 10 * wh) for at, wh in enumerate(sorties_wh)],
        uav=replace(UAV, charge=charge, max_sites_per_sortie=1),
        ugv=ugv_from_profile(battery_wh=5_000, reserve=0),
        charger=Charger(power_w=36, taper_from=taper_from),
    )


def scheduled(mission, limits):
    return schedule(mission, [SortiePaths((site.name,), HERE, HERE, HERE) for site in mission.sites], HERE, limits)


def random_limits(seed, mission):
    rng, uav = random.Random(seed), mission.uav
    first_floor_wh = uav.reserve_wh + uav.battery_wh * rng.uniform(0, 0.05)
    return Limits(
        uav_first_floor_wh=first_floor_wh,
        uav_floor_wh=first_floor_wh + uav.battery_wh * rng.choice([0, 0.1]),
        uav_ceiling_wh=uav.battery_wh * rng.choice([0.85, 0.96, 1.0]),
        ugv_floor_wh=mission.ugv.reserve_wh + 1,
    )


def tapered_mission(seed, sites):
    mission = random_mission(seed, sites, span_m=900, uav={"battery_wh": 32.0})
    return replace(mission, charger=replace(mission.charger, taper_from=(1.0, 0.7)[seed % 2]))


def assert_keeps(mission, found, limits):
    result = replay(mission, found)
    assert result.broken_rules == ()
    assert result.ugv_end_wh >= limits.ugv_floor_wh - 1e-3
    for index, (sortie, ledger) in enumerate(zip(found.sorties, result.ledgers, strict=True)):
        assert ledger.uav_landing_wh >= limits.uav_floor_of_wh(index) - 1e-3
        assert sortie.charge_wh <= 1e-3 or ledger.uav_takeoff_wh <= limits.uav_ceiling_wh + 1e-3


@pytest.mark.parametrize(
    ("sorties_wh", "charge", "charges_wh"),
    [
        ((90, 60), 1.0, [0, 80]),  # from above the ceiling down to the first floor, then from ceiling to floor
        ((5, 65), 1.0, [0, 0]),  # still above the ceiling after the first
        ((80,), 0.05, [85]),  # from below both floors
    ],
)
def test_the_schedule_charges_between_the_limits(sorties_wh, charge, charges_wh):
    mission = hovers(*sorties_wh, charge=charge)
    found = scheduled(mission, LIMITS)
    assert [sortie.charge_wh for sortie in found.sorties] == pytest.approx(charges_wh)
    assert found.total_time_s == pytest.approx(10 * sum(sorties_wh) + 100 * sum(charges_wh))
    assert broken_limits(mission, found, LIMITS) == ()


def test_the_taper_counts_from_the_full_battery():
    found = scheduled(hovers(80, charge=0.8, taper_from=0.8), LIMITS)
    assert found.sorties[0].takeoff_time_s == pytest.approx(100 * 20 * math.log(20 / 10))


def test_each_broken_limit_is_named():
    mission = hovers(95, 95)
    found = scheduled(mission, bare_limits(mission))
    end_wh = replay(mission, found).ugv_end_wh
    broken = broken_limits(mission, found, replace(LIMITS, ugv_floor_wh=end_wh + 2))
    assert [str(each) for each in broken] == [
        "sortie 1: the drone lands 5.000 Wh below its floor",
        "sortie 2: the drone is charged 5.000 Wh past its ceiling",
        "sortie 2: the drone lands 30.000 Wh below its floor",
        "the rover ends 2.000 Wh below its floor",
    ]


def test_work_that_only_the_first_sortie_can_do_comes_first():
    found = plan(hovers(20, 85, 20), PlanOptions(iterations=500, limits=LIMITS))
    assert found.sorties[0].sites == ("1",)
    assert found.total_time_s == pytest.approx(10 * 125 + 100 * (125 - 70))
    assert found.proven_optimal
    with pytest.raises(InfeasibleError):
        plan(hovers(85, 85), PlanOptions(iterations=500, limits=LIMITS))


@pytest.mark.parametrize("planner", ["refined", "mcts", "dfs", "brute-force", "naive"])
def test_each_planner_keeps_the_limits(planner):
    tighter = 0
    for seed in range(6):
        mission = replace(tapered_mission(seed, 4), charger=Charger(power_w=900, taper_from=0.7))
        mission = replace(mission, uav=replace(mission.uav, charge=1.0))
        limits, options = random_limits(seed, mission), PlanOptions(planner=planner, iterations=500, prove=False)
        assert_keeps(mission, plan(mission, replace(options, limits=limits)), limits)
        tighter += bool(broken_limits(mission, plan(mission, options), limits))
    assert tighter >= 2


@pytest.mark.parametrize("seed", range(4))
def test_a_mission_with_margins_keeps_its_own_limits_among_zones_and_over_an_area(seed):
    field = Area("field", Polygon(((0, 0), (300, 0), (300, 200), (0, 200))), spacing_m=20)
    mission = replace(tapered_mission(seed, 22), margins=True)
    mission = replace(mission, areas=[field]) if seed < 2 else random_zones(seed, mission)
    found = plan(mission, PlanOptions(iterations=1_000))
    assert_keeps(mission, found, limits_of(mission))
    assert len(found.sorties) > 1


def test_the_rover_is_refused_a_plan_below_its_floor():
    mission = Mission(sites=[Site("far", Point(900.0, 0.0))], uav=uav_from_profile(speed_mps=0.9, battery_wh=30))
    quickest = plan(mission, PlanOptions(iterations=500))
    floor_wh = replay(mission, quickest).ugv_end_wh + 30
    with pytest.raises(InfeasibleError, match="rover"):
        plan(mission, PlanOptions(iterations=500, limits=replace(bare_limits(mission), ugv_floor_wh=floor_wh)))


@pytest.mark.parametrize("seed", range(12))
def test_the_bound_holds_at_every_node_and_the_program_gives_the_schedule_s_time(seed):
    mission = tapered_mission(seed, 3)
    limits = random_limits(seed, mission)
    times_s = polished_s(mission, limits)
    for bound_s, least_s in least_below_each_node(mission, times_s, limits):
        assert bound_s <= least_s * (1 + 1e-5)
    assert min(times_s.values()) == pytest.approx(min(exhaustive_s(mission, limits).values()), rel=2e-3)


def test_limits_cannot_loosen_the_model_s_rules():
    mission = tapered_mission(0, 4)
    loose = Limits(uav_first_floor_wh=-5, uav_floor_wh=-5, uav_ceiling_wh=500, ugv_floor_wh=-5)
    options = PlanOptions(iterations=300)
    assert plan(mission, replace(options, limits=loose)).sorties == plan(mission, options).sorties


@pytest.mark.parametrize("wrong", [{"uav_first_floor_wh": 31}, {"uav_ceiling_wh": math.nan}])
def test_limits_that_make_no_sense_are_refused(wrong):
    with pytest.raises(InputError, match="limits"):
        plan(hovers(10), PlanOptions(limits=replace(LIMITS, **wrong)))
