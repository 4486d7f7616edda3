"""The rules on swaps and charges, for a plan that lists its charges."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import accumulate

from uavugv_planner.model import spending
from uavugv_planner.model.activities import pack_events
from uavugv_planner.model.ground_rules import SLACK_S, SLACK_WH
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.packs import Pack
from uavugv_planner.model.plan import PackCharge, Plan, swaps_of

_SUM_SLACK_WH = 5 * SLACK_WH  # of a sortie's `charge_wh`, which adds up several rounded figures


def unknown_packs(mission: Mission, plan: Plan) -> Iterator[str]:
    used = {*plan.rota, *(each.pack for each in plan.charges or ())}
    for number in sorted(used - mission.packs_by_number.keys()):
        yield f"pack {number} is not in the mission"
    if plan.charges is None and swaps_of(mission, plan):
        yield "the plan swaps packs, but does not list its charges"


def charge_faults(mission: Mission, plan: Plan, flights_wh: Sequence[float]) -> Iterator[str]:
    """`flights_wh` is what each sortie takes."""
    charges = plan.charges or ()
    for each in charges:
        if not -SLACK_S <= each.start_s <= each.end_s + SLACK_S <= plan.total_time_s + 2 * SLACK_S:
            yield f"{_named(each)} lies outside the mission"
    if (at_once := _most_at_once(charges)) > mission.charger.bays:
        yield f"{at_once} packs charge at once, and charger.bays is {mission.charger.bays}"
    for index, swap in swaps_of(mission, plan).items():
        takeoff_s = plan.sorties[index].takeoff_time_s
        begun_s = takeoff_s - mission.uav.turnaround_s - mission.swap_s
        for each in charges:
            if each.pack in swap and min(each.end_s, takeoff_s) - max(each.start_s, begun_s) > SLACK_S:
                yield f"sortie {index + 1}: pack {each.pack} charges while it is swapped"
    for pack in mission.packs_by_number.values():
        yield from _faults_of(mission, plan, pack, flights_wh)


def _most_at_once(charges: Sequence[PackCharge]) -> int:
    lasting = [each for each in charges if each.end_s - each.start_s > 2 * SLACK_S]
    edges = sorted(edge for each in lasting for edge in ((each.start_s + SLACK_S, 1), (each.end_s - SLACK_S, -1)))
    return max(accumulate(step for _, step in edges), default=0)


def _faults_of(mission: Mission, plan: Plan, pack: Pack, flights_wh: Sequence[float]) -> Iterator[str]:
    held_wh, gained_wh, free_s = pack.start_wh, 0.0, 0.0
    for event in pack_events(plan, pack.number):
        if isinstance(event, int):
            sortie = plan.sorties[event]
            if sortie.takeoff_time_s < free_s - SLACK_S:
                yield f"sortie {event + 1}: pack {pack.number} is still charging at the take-off"
            if abs(gained_wh - sortie.charge_wh) > _SUM_SLACK_WH:
                yield f"sortie {event + 1}: charge_wh is {sortie.charge_wh:.3f}, but its pack gains {gained_wh:.3f}"
            held_wh, gained_wh, free_s = held_wh - flights_wh[event], 0.0, sortie.landing_time_s
            continue
        if event.start_s < free_s - SLACK_S:
            yield f"{_named(event)} begins while the pack is flying or charging"
        needed_s = spending.charging_s(mission, held_wh, held_wh + event.wh - SLACK_WH, pack)
        if event.wh < -SLACK_WH or needed_s > max(event.end_s - event.start_s, 0.0) + SLACK_S:
            yield f"{_named(event)} cannot deliver {event.wh:.3f} Wh in {event.end_s - event.start_s:.1f} s"
        held_wh, gained_wh, free_s = held_wh + event.wh, gained_wh + event.wh, event.end_s
        if held_wh > pack.battery_wh + SLACK_WH:
            yield f"{_named(event)} goes {held_wh - pack.battery_wh:.3f} Wh past full"


def _named(charge: PackCharge) -> str:
    return f"the charge of pack {charge.pack} at {charge.start_s:.0f} s"
