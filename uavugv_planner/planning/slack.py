"""The replay forgives a milliwatt-hour and a centimetre, while the searches' bounds hold the limits exactly.

At the edge of feasibility that much decides whether a sortie, or any plan, is possible.
"""

import math
from dataclasses import replace
from typing import TypeVar

from uavugv_planner.model.errors import InputError
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan
from uavugv_planner.model.replay import SLACK_M, SLACK_S, SLACK_WH, replay
from uavugv_planner.model.vehicles import Vehicle

_ROUNDING = 1e-9  # in watt-hours, metres or seconds

_Vehicle = TypeVar("_Vehicle", bound=Vehicle)


def with_slack(mission: Mission) -> Mission:
    """The batteries and the range as the replay enforces them. What rules this out rules out the mission."""
    range_m = mission.uav.max_range_m and mission.uav.max_range_m + SLACK_M
    flight_s = mission.uav.max_flight_s and mission.uav.max_flight_s + SLACK_S
    try:
        uav = replace(_widened(mission.uav), max_range_m=range_m, max_flight_s=flight_s)
        return replace(mission, ugv=_widened(mission.ugv), uav=uav)
    except InputError:  # a figure is the largest allowed, and stands for no limit
        return mission


def uses_slack(mission: Mission, plan: Plan) -> bool:
    """Whether a valid plan goes beyond a battery or the range, and so may beat a true bound."""
    result, uav = replay(mission, plan), mission.uav
    excesses = [mission.ugv.reserve_wh - result.ugv_end_wh]
    for sortie, ledger in zip(plan.sorties, result.ledgers, strict=True):
        excesses += [uav.reserve_wh - ledger.uav_landing_wh, ledger.uav_takeoff_wh - uav.battery_wh]
        excesses.append(sortie.landing_time_s - sortie.takeoff_time_s - uav.flight_limit_s)
        sites = [mission.sites_by_name[name].position for name in sortie.sites]
        excesses += [math.dist(s, pad) - uav.range_limit_m for s in sites for pad in (sortie.takeoff, sortie.landing)]
    return max(excesses) > _ROUNDING


def _widened(vehicle: _Vehicle) -> _Vehicle:
    """By the slack below the reserve, and again above full."""
    battery_wh = vehicle.battery_wh + 2 * SLACK_WH
    charge, reserve = (vehicle.start_wh + SLACK_WH) / battery_wh, vehicle.reserve_wh / battery_wh
    return replace(vehicle, battery_wh=battery_wh, charge=charge, reserve=reserve)
