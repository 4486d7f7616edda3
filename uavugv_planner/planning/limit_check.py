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
    return next((str(each) for each in excesses_of(instance.limits, plan, result) if each.by_wh > SLACK_WH), None)


def uses_slack(instance: Instance, plan: Plan) -> bool:
    """Whether a valid plan passes a limit by the rounding that the replay forgives, and so may beat a true bound."""
    mission = instance.mission
    excesses = [each.by_wh for each in broken_limits(mission, plan, instance.limits, 0.0)]
    for sortie in plan.sorties:
        excesses.append(sortie.landing_time_s - sortie.takeoff_time_s - instance.flight_limit_s)
        sites = [mission.sites_by_name[name].position for name in sortie.sites]
        excesses += [math.dist(s, pad) - instance.range_m for s in sites for pad in (sortie.takeoff, sortie.landing)]
    return max(excesses) > _ROUNDING
