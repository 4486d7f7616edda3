"""Planning with spare packs: timings that are worked out by hand, and properties of seeded missions."""

from dataclasses import replace
from itertools import product

import pytest
from support.missions import random_zones
from support.packs import hovers, random_pack_mission

from uavugv_planner import (
    Area,
    InputError,
    NoPlanError,
    Packs,
    PlanOptions,
    Point,
    Polygon,
    plan,
    plan_outings,
    replay,
    time_route,
)
from uavugv_planner.model.limit_check import broken_limits
from uavugv_planner.model.plan import swaps_of
from uavugv_planner.planning.instance import Instance
from uavugv_planner.planning.layout import Layout
from uavugv_planner.planning.refined.placement.cone import ConeProgram
from uavugv_planner.planning.refined.placement.program import Scaled, SortieProgram
from uavugv_planner.planning.schedule import schedule

QUICK = PlanOptions(iterations=600)


def timed(*minutes, **figures):
    mission, route = hovers(*minutes, **figures)
    found = time_route(mission, route)
    assert replay(mission, found).broken_rules == ()
    return found


def retimed(mission, found, **options):
    return schedule(mission, [sortie.paths for sortie in found.sorties], found.return_path, **options)


def test_a_spare_charges_while_the_other_flies():
    found = timed(20, 20, 10)
    assert found.rota == (1, 2, 1)
    assert found.total_time_s == pytest.approx(3000 + 2 * 60 + (1800 - 1200))


def test_a_short_sortie_flies_on_the_pack_that_is_in():
    found = timed(18, 3, swap_s=300.0)
    assert found.rota == (1, 1)
    assert found.total_time_s == pytest.approx(21 * 60 + 180)


def test_a_flat_pack_in_the_drone_is_swapped_before_the_first_sortie():
    mission, route = hovers(20)
    found = time_route(replace(mission, uav=replace(mission.uav, charge=0.1)), route)
    assert found.rota == (2,)
    assert found.total_time_s == pytest.approx(1260)


def test_carried_spares_are_shared_out_so_that_every_sortie_fits():
    found = timed(12, 12, 8, 8, power_w=0.0)
    assert found.rota == (1, 2, 2, 1)
    assert found.charges == ()


def test_a_second_bay_halves_the_wait_of_a_long_mission():
    waits_s = [timed(*[20] * 12, spare=5, swap_s=0.0, bays=bays).total_time_s - 12 * 1200 for bays in (1, 2, 3)]
    # Six packs are charged once, for an hour each, between the first landing and the last take-off.
    assert waits_s == pytest.approx([6 * 3600 - 10 * 1200, 0, 0], abs=1)


def test_spares_are_taken_by_their_numbers():
    assert timed(20, 20, 20, 20, spare=5).rota == (1, 2, 3, 4)


def test_the_rover_gives_no_more_than_it_can_spare():
    mission, route = hovers(15, 15, 15, 15, spare=1)
    generous = time_route(mission, route)
    needed_wh = mission.ugv.idle_w * generous.total_time_s / 3600 + 60
    poor = replace(mission, ugv=replace(mission.ugv, battery_wh=needed_wh + 0.01, reserve=0.0))
    found = time_route(poor, route)
    assert replay(poor, found).broken_rules == ()
    assert sum(each.wh for each in found.charges) == pytest.approx(60, abs=0.02)


@pytest.mark.parametrize("seed", range(14))
def test_plans_keep_every_rule_and_limit_and_the_bound_holds(seed):
    mission = random_pack_mission(seed)
    found = plan(mission, QUICK)
    assert replay(mission, found).broken_rules == ()
    assert broken_limits(mission, found) == ()
    other = plan(mission, PlanOptions(iterations=3_000, seed=1, prove=False))
    assert 0 < found.lower_bound_s <= min(found.total_time_s, other.total_time_s) + 0.01
    assert found.one_more_pack_s <= found.total_time_s


@pytest.mark.parametrize("seed", range(8))
def test_no_rota_beats_the_chosen_one_and_the_cone_program_agrees(seed):
    mission = random_pack_mission(100 + seed, sites=4)
    mission = replace(mission, packs=replace(mission.packs, spare=2), charger=replace(mission.charger, power_w=40.0))
    found = plan(mission, replace(QUICK, prove=False))
    for rota in product((1, 2, 3), repeat=len(found.sorties)):
        other = retimed(mission, found, rota=rota, effort=0.0)
        assert other.rota == rota
        assert other.total_time_s > found.total_time_s - 3 or broken_limits(mission, other)

    scaled, groups = Scaled(Instance.of(mission)), Layout.of(mission, found).groups
    pooled_s, in_turn_s = (SortieProgram(ConeProgram(), scaled, groups, rota=r).solve()[1] for r in ((), found.rota))
    assert pooled_s <= in_turn_s + 0.1
    assert in_turn_s <= found.total_time_s + 0.1
    assert in_turn_s > 0.93 * found.total_time_s


def test_the_bound_counts_the_charge_that_the_packs_lack():
    mission, _ = hovers(*[19] * 6, spare=2, swap_s=0.0)
    found = plan(mission, QUICK)
    assert found.lower_bound_s >= (6 * 57 - 3 * 60) * 60 - 1


def test_the_saving_of_one_more_is_what_such_a_mission_gets():
    mission, _ = hovers(*[19] * 6, spare=2)
    found = plan(mission, QUICK)
    more_packs = replace(mission, packs=replace(mission.packs, spare=3))
    more_bays = replace(mission, charger=replace(mission.charger, bays=2))
    assert found.one_more_pack_s == pytest.approx(plan(more_packs, QUICK).total_time_s, abs=2)
    assert found.one_more_bay_s == pytest.approx(plan(more_bays, QUICK).total_time_s, abs=2)
    assert max(found.one_more_pack_s, found.one_more_bay_s) < 0.8 * found.total_time_s


def test_areas_and_zones_work_with_packs():
    mission = random_pack_mission(3)
    field = Area("field", Polygon((Point(50, 50), Point(450, 50), Point(450, 350), Point(50, 350))), spacing_m=25)
    mission = replace(mission, areas=(field,), charger=replace(mission.charger, power_w=40.0), packs=Packs(spare=2))
    mission = random_zones(3, mission, count=3)
    found = plan(mission, QUICK)
    assert replay(mission, found).broken_rules == ()
    assert found.lower_bound_s < found.total_time_s < plan(replace(mission, packs=None), QUICK).total_time_s


def test_outings_each_begin_with_full_packs():
    mission, _ = hovers(*[15] * 8, spare=1, charge=0.5)
    outings = plan_outings(replace(mission, ugv=replace(mission.ugv, battery_wh=200.0)), QUICK)
    assert len(outings) > 1
    assert [each.mission.packs.charge for each in outings] == [0.5] + [1.0] * (len(outings) - 1)
    for each in outings:
        assert replay(*each).broken_rules == ()
    assert swaps_of(*outings[1])


def test_too_few_carried_packs_are_refused_with_the_limit():
    mission, _ = hovers(15, 15, 15, power_w=0.0)
    with pytest.raises(NoPlanError, match=r"135.0 Wh.*120.0 Wh to spare.*may with more packs"):
        plan(mission, QUICK)


@pytest.mark.parametrize("planner", ["mcts", "dfs", "brute-force", "naive"])
def test_the_papers_planners_refuse_spares(planner):
    with pytest.raises(InputError, match="Spare packs need planner refined"):
        plan(hovers(5, 5)[0], PlanOptions(planner=planner))
