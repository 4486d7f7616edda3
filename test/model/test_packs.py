"""The rules on swaps and charges, each broken once in a plan that is worked out by hand."""

from dataclasses import replace

import pytest
from support.packs import hovers

from uavugv_planner import InputError, PackCharge, Packs, replay, time_route
from uavugv_planner.model.activities import time_spent
from uavugv_planner.model.limit_check import broken_limits
from uavugv_planner.model.margins import limits_with_margins
from uavugv_planner.model.packs import Pack
from uavugv_planner.model.timeline import packs_in_drone, timeline

MISSION, ROUTE = hovers(20, 20, 10, turnaround_s=10.0)


def worked_plan():
    """Pack 1 flies empty, gains 30 Wh from the second take-off on, and flies again."""
    plan = time_route(MISSION, ROUTE)
    times = ((10, 1210, 1, 0), (1280, 2480, 2, 0), (3150, 3750, 1, 30))
    sorties = tuple(
        replace(sortie, takeoff_time_s=up_s, landing_time_s=down_s, pack=pack, charge_wh=wh)
        for sortie, (up_s, down_s, pack, wh) in zip(plan.sorties, times, strict=True)
    )
    return replace(plan, sorties=sorties, total_time_s=3750, charges=(PackCharge(1, 1280, 3080, 30),))


def with_sortie(plan, index, **changes):
    sorties = list(plan.sorties)
    sorties[index] = replace(sorties[index], **changes)
    return replace(plan, sorties=tuple(sorties))


def test_the_worked_plan_holds_and_the_rover_pays_for_the_charge_as_it_is_given():
    result = replay(MISSION, worked_plan())
    assert result.broken_rules == ()
    assert [each.uav_takeoff_wh for each in result.ledgers] == pytest.approx([60, 60, 30])
    idle_wh_per_s = MISSION.ugv.idle_w / 3600
    assert result.ledgers[1].ugv_takeoff_wh == pytest.approx(5000 - 1280 * idle_wh_per_s)
    assert result.ledgers[1].ugv_landing_wh == pytest.approx(5000 - 2480 * idle_wh_per_s - 20)
    assert result.ugv_end_wh == pytest.approx(5000 - 3750 * idle_wh_per_s - 30)
    assert time_spent(result.activities) == pytest.approx((3000, 600, 0, 30, 120))


@pytest.mark.parametrize(
    ("charges", "words"),
    [
        ([(1, 1279, 3079, 30)], "sortie 2: pack 1 charges while it is swapped"),
        ([(1, 1281, 3081, 30)], "sortie 3: pack 1 charges while it is swapped"),
        ([(1, 1290, 3080, 30)], "cannot deliver 30.000 Wh in 1790.0 s"),
        ([(1, 1280, 3080, 29)], "charge_wh is 30.000, but its pack gains 29.000"),
        ([(1, 1280, 3080, 30), (2, 2480, 2540, 1)], "2 packs charge at once, and charger.bays is 1"),
        ([(1, 1280, 3080, 30), (2, 20, 80, 1)], "goes 1.000 Wh past full"),
        ([(1, 1280, 3080, 30), (1, 3700, 3750, 0.5)], "begins while the pack is flying or charging"),
        ([(1, 1280, 3080, 30), (2, 3700, 3760, 1)], "lies outside the mission"),
        ([(1, 1280, 3080, 30), (3, 20, 80, 0)], "pack 3 is not in the mission"),
        ([(1, 1280, float("nan"), 30)], "not finite"),
        (None, "swaps packs, but does not list its charges"),
    ],
)
def test_a_wrong_charge_is_named(charges, words):
    plan = replace(worked_plan(), charges=charges and tuple(PackCharge(*each) for each in charges))
    assert any(words in rule for rule in replay(MISSION, plan).broken_rules), replay(MISSION, plan).broken_rules


def test_a_swap_takes_its_time_besides_the_turnaround():
    hurried = with_sortie(worked_plan(), 1, takeoff_time_s=1279, landing_time_s=2479)
    assert "less than turnaround_s and swap_s" in replay(MISSION, hurried).broken_rules[0]


def test_each_pack_keeps_the_reserve():
    mission = replace(MISSION, packs=replace(MISSION.packs, charge=0.9))
    assert replay(mission, worked_plan()).broken_rules == ("sortie 2: the drone lands 6.000 Wh below its reserve",)


def test_a_smaller_pack_keeps_the_same_shares():
    mission, route = hovers(10, 10, reserve=0.2, power_w=0.0)
    small = replace(mission, packs=replace(mission.packs, measured=(Pack(2, 38.0, 1.0),)))
    plan = time_route(small, route)
    assert replay(small, plan).broken_rules == ()
    assert [each.by_wh for each in broken_limits(small, plan, limits_with_margins(small))] == pytest.approx(
        [38 * (0.2 + 0.02 + 0.3 / 60) - 8]
    )


def test_the_timeline_follows_the_pack_that_is_in_the_drone():
    plan = worked_plan()
    frames = timeline(MISSION, plan)
    packs = [pack.number for pack in packs_in_drone(MISSION, plan, frames)]
    at_the_swaps = [
        (pack, frame.uav_wh) for frame, pack in zip(frames, packs, strict=True) if frame.t_s in (1270, 3140)
    ]
    assert at_the_swaps == [(1, pytest.approx(0)), (2, 60), (2, pytest.approx(0)), (1, pytest.approx(30))]
    assert [frame.t_s for frame in frames] == sorted(frame.t_s for frame in frames)
    assert frames[-1].ugv_wh == pytest.approx(replay(MISSION, plan).ugv_end_wh)


@pytest.mark.parametrize("keys", [{"spare": -1}, {"spare": 25}, {"spare": 1.5}, {"swap_s": -1.0}, {"charge": 2.0}])
def test_bad_figures_are_refused(keys):
    with pytest.raises(InputError, match=f"packs.{next(iter(keys))} should"):
        Packs(**keys)
