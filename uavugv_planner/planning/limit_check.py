"""Whether a planner may return a plan: it must keep the rules, and its instance's limits."""

import math

from uavugv_planner.model.limit_check import BrokenLimit as BrokenLimit
from uavugv_planner.model.limit_check import broken_limits as broken_limits
from uavugv_planner.model.limit_check import excesses_of
from uavugv_planner.model.plan import Plan
from uavugv_planner.model.replay import SLACK_WH, replay
from uavugv_planner.planning.instance import Instance

_ROUNDING = 1e-9  # in watt-hours, metres or seconds


def first_fault(instance: Instance, plan: Plan) -> str | None:
    """A rule or a limit that the plan breaks. None for a plan that a planner may return."""
    result = replay(instance.mission, plan)
    if result.broken_rules:
        return str(result.broken_rules[0])
    for number, sortie in enumerate(plan.sorties, 1):
        if not instance.item_count.fits(sortie.uav_path, sortie.sites, (each.name for each in sortie.passes)):
            return f"sortie {number} may have more items than uav.max_items"
    sortie_of = {name: at for at, sortie in enumerate(plan.sorties) for name in sortie.sites} if instance.ties else {}
    for views in instance.ties.values():
        if len({sortie_of[instance.visits[index].task.name] for index in views}) > 1:
            return f"{instance.visits[views[0]].label} is not in one sortie with the other views of its object"
    return next(
        (str(each) for each in excesses_of(instance.mission, instance.limits, plan, result) if each.by_wh > SLACK_WH),
        None,
    )


def uses_slack(instance: Instance, plan: Plan) -> bool:
    """Whether a valid plan passes a limit by the rounding that the replay forgives, and so may beat a true bound."""
    mission = instance.mission
    excesses = [each.by_wh for each in broken_limits(mission, plan, instance.limits, 0.0)]
    for sortie in plan.sorties:
        excesses.append(sortie.landing_time_s - sortie.takeoff_time_s - instance.flight_limit_s)
        sites = [mission.sites_by_name[name].position for name in sortie.sites]
        excesses += [math.dist(s, pad) - instance.range_m for s in sites for pad in (sortie.takeoff, sortie.landing)]
    return max(excesses) > _ROUNDING
