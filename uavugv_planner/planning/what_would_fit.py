"""Says which limit refuses a mission, by planning it once more with that limit lifted."""

import math
from dataclasses import replace

from uavugv_planner.model.errors import InfeasibleError, NoPlanError
from uavugv_planner.model.margins import Limits, bare_limits
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan
from uavugv_planner.model.replay import accounts
from uavugv_planner.planning.feasibility import with_way_out
from uavugv_planner.planning.instance import binding_limits
from uavugv_planner.planning.options import Attempt

_AMPLE = 100.0  # times a battery
_NEAR_MISS = 1.04  # a longer search may save this much of a battery's energy
_MORE_TIME = "Allow more time, as it is so near"


def explained(
    error: NoPlanError, mission: Mission, limits: Limits | None, attempt: Attempt, full_attempt: Attempt
) -> NoPlanError:
    """The refusal, with the limit that binds and what would fit, if lifting one limit gives a plan.

    `attempt` is a brief search, and `full_attempt` one like that which has failed.
    """
    limits = binding_limits(mission, limits)
    may_exist = not isinstance(error, InfeasibleError)
    finding = _rover_battery(mission, limits, attempt) or _uncharged_drone(mission, limits, attempt)
    if finding is None:
        return with_way_out(mission, error)
    limit, needs, remedy = finding
    ways_out = [remedy]
    if may_exist and needs <= _NEAR_MISS:
        ways_out.append(_MORE_TIME)
    if limits != bare_limits(mission) and full_attempt(mission, bare_limits(mission)):
        ways_out.append("With `margins: false` it fits, but the executive may then leave work out")
    heading = f"no plan was found, and {limit}" if may_exist else str(error)
    return with_way_out(mission, type(error)(". ".join([heading, *ways_out])))


def _rover_battery(mission: Mission, limits: Limits, attempt: Attempt) -> tuple[str, float, str] | None:
    """The limit in words, what the plan needs of it as a multiple of what there is, and what would fit."""
    ugv = mission.ugv
    spare_wh, floor = ugv.start_wh - limits.ugv_floor_wh, limits.ugv_floor_wh / ugv.battery_wh
    ample = replace(mission, ugv=replace(ugv, battery_wh=_AMPLE * ugv.battery_wh, charge=1.0, reserve=0.0))
    if floor >= 1 or (found := attempt(ample, replace(limits, ugv_floor_wh=0.0))) is None:
        return None
    needed_wh = _least_rover_wh(ample, found, limits)
    if needed_wh <= spare_wh:
        return "the search was too short", 1.0, "One plan that fits has been seen"
    limit = f"the rover's battery is the limit: a quick plan takes {needed_wh:,.0f} Wh, of {spare_wh:,.0f} to spare"
    if needed_wh <= (1 - floor) * ugv.battery_wh:
        remedy = f"It would fit with the rover charged to {math.ceil(100 * (floor + needed_wh / ugv.battery_wh))}%"
    else:
        remedy = f"It would fit with a full ugv.battery_wh of {math.ceil(needed_wh / (1 - floor)):,}"
    share = max(spare_wh, 0.0) / needed_wh
    return limit, 1 / share if share else math.inf, f"{remedy}, and as it is {share:.0%} of the work or more would"


def _least_rover_wh(ample: Mission, found: Plan, limits: Limits) -> float:
    """An ample rover fills the drone whenever that costs no time. A tight one leaves it at its floor."""
    result = accounts(ample, found)
    left_over_wh = result.uav_end_wh - limits.uav_floor_of_wh(len(found.sorties) - 1)
    unneeded_wh = min(left_over_wh, sum(sortie.charge_wh for sortie in found.sorties))
    return ample.ugv.start_wh - result.ugv_end_wh - unneeded_wh / ample.charger.efficiency


def _uncharged_drone(mission: Mission, limits: Limits, attempt: Attempt) -> tuple[str, float, str] | None:
    if mission.charger.power_w or not attempt(replace(mission, charger=replace(mission.charger, power_w=55.0)), limits):
        return None
    spare_wh = mission.uav.start_wh - limits.uav_first_floor_wh
    limit = f"the drone's battery is the limit: with charger.power_w at 0, it has only {spare_wh:.1f} Wh to spare"
    return limit, math.inf, "It would fit with a charger"
