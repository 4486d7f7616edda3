"""A mission's figures as the compiled search prices them.

The drone's energy is counted in seconds of cruise, and its battery as a deficit below full.
"""

import math
from typing import NamedTuple

from uavugv_planner.model.mission import Mission
from uavugv_planner.model.vehicles import SECONDS_PER_HOUR

_DEAREST_WAIT = 100.0


class Rates(NamedTuple):
    ugv_s_per_m: float
    uav_s_per_m: float
    hover_ratio: float  # hover_w over cruise_w
    takeoff_landing_s: float
    capacity_s: float
    wait_price: float  # seconds on deck for a second of cruise; 0 with an instant charger
    ferry_credit: float  # 1, but for a charger so slow that waiting is priced as a broken rule
    range_m: float
    most_sites: int
    # The cost is the mission time blended with the rover's energy, which is linear in these four.
    time_weight: float
    ferry_weight: float
    drive_weight: float
    energy_weight: float
    battery_penalty: float  # for a second of cruise beyond the battery; above any gain from it
    range_penalty: float  # for a metre beyond the range
    broken_cost: float  # for a sortie beyond either by however little; above the cost of splitting it
    blur_s: float  # every kink of the cost is rounded off over about this much
    blur_m: float


def rates_of(mission: Mission, worth_s: float, blur: float, thrift: float = 0.0, pays_for_charge: float = 1.0) -> Rates:
    """`blur` is a share of `worth_s`. `thrift` runs from 0, for the least time, to 1, for the least rover energy."""
    ugv, uav, charger = mission.ugv, mission.uav, mission.charger
    wait_price = min(uav.cruise_w / charger.power_w if charger.power_w else math.inf, _DEAREST_WAIT)
    charge_w = uav.cruise_w / charger.efficiency
    per_w = thrift / max(ugv.ferry_w, charge_w)
    return Rates(
        ugv_s_per_m=1 / ugv.speed_mps,
        uav_s_per_m=1 / uav.speed_mps,
        hover_ratio=uav.hover_w / uav.cruise_w,
        takeoff_landing_s=uav.takeoff_s + uav.landing_s,
        capacity_s=cruise_s(mission, uav.usable_wh),
        wait_price=wait_price,
        ferry_credit=wait_price * charger.power_w / uav.cruise_w if wait_price else 0.0,
        range_m=uav.range_limit_m,
        most_sites=min(uav.max_sites_per_sortie or len(mission.sites), len(mission.sites)),
        time_weight=1 - thrift + per_w * ugv.idle_w,
        ferry_weight=per_w * (ugv.ferry_w - ugv.idle_w),
        drive_weight=per_w * (ugv.drive_w - ugv.idle_w),
        energy_weight=per_w * charge_w * pays_for_charge,
        battery_penalty=3 * (1 + uav.speed_mps / ugv.speed_mps + wait_price),
        range_penalty=8 * max(1 / ugv.speed_mps, (1 + wait_price) / uav.speed_mps),
        broken_cost=10 * worth_s * (1 + wait_price),
        blur_s=blur * worth_s,
        blur_m=blur * worth_s * min(ugv.speed_mps, uav.speed_mps),
    )


def cruise_s(mission: Mission, energy_wh: float) -> float:
    return energy_wh * SECONDS_PER_HOUR / mission.uav.cruise_w
