"""What limits a plan, in words: where its time goes, and what it keeps in hand on each battery."""

from collections.abc import Sequence
from typing import NamedTuple

from uavugv_planner.model.activities import Activity, time_spent
from uavugv_planner.model.limit_check import BrokenLimit, excesses_of
from uavugv_planner.model.margins import limits_with_margins
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan
from uavugv_planner.model.replay import SLACK_WH, Replay


class TimeShare(NamedTuple):
    key: str
    label: str
    duration_s: float
    share: float


def time_shares(activities: Sequence[Activity]) -> list[TimeShare]:
    """Flying, charging, ferrying and turning round, always in that order; then swapping, if there is any."""
    spent = time_spent(activities)
    whole_s = sum(spent) or 1.0
    keys = (name.removesuffix("_s") for name in spent._fields)
    shares = [TimeShare(key, key.replace("_", " "), s, s / whole_s) for key, s in zip(keys, spent, strict=True)]
    return shares if spent.swapping_s else shares[:-1]


def missed_margins(mission: Mission, plan: Plan, result: Replay) -> list[BrokenLimit]:
    """Where the plan leaves less in hand than the executive asks, whether or not it was made to allow for that."""
    return [each for each in excesses_of(mission, limits_with_margins(mission), plan, result) if each.by_wh > SLACK_WH]


def margins_in_words(mission: Mission, plan: Plan, result: Replay) -> str:
    limits, full_wh = limits_with_margins(mission), mission.uav.battery_wh
    first, later = percent(limits.uav_first_floor_wh / full_wh), percent(limits.uav_floor_wh / full_wh)
    ceiling, rover = percent(limits.uav_ceiling_wh / full_wh), percent(limits.ugv_floor_wh / mission.ugv.battery_wh)
    if not (missed := missed_margins(mission, plan, result)):
        drone = f"{first} or more at the first landing and {later} later" if plan.sorties[1:] else f"{first} or more"
        if mission.spares and limits.spare_first_floor_wh:
            fresh = percent(limits.spare_first_floor_wh / full_wh)
            drone = f"{fresh} or more at the first landing of a full pack and {later} at the others"
        charger = f", and is charged to at most {ceiling}" if any(s.charge_wh for s in plan.sorties) else ""
        return f"kept: the drone has {drone}{charger}; the rover ends with {rover} or more"
    asked = {
        "uav_floor": f"{first} at the first landing and {later} later",
        "uav_ceiling": f"no charging above {ceiling}",
        "ugv_floor": f"{rover} in the rover at the end",
    }
    wanted = ", and ".join(words for limit, words in asked.items() if any(each.limit == limit for each in missed))
    how = "" if mission.margins else " (`margins: true` in the mission plans for that)"
    return f"not kept: the executive asks for {wanted}, so it may change this plan{how}"


def percent(share: float) -> str:
    """Such as 30% or 22.5%."""
    return f"{round(100 * share, 1):g}%"
