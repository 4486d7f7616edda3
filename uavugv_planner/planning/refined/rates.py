"""A mission's figures as the compiled search prices them.

The drone's energy is counted in seconds of cruise, and its battery as a deficit below the charger's ceiling.
"""

import math
from typing import NamedTuple

from uavugv_planner.model import spending
from uavugv_planner.model.costs import SECONDS_PER_HOUR, Air
from uavugv_planner.model.mission import Mission
from uavugv_planner.planning.instance import Instance
from uavugv_planner.planning.packs.pool import Pool

_DEAREST_WAIT = 100.0
_USUAL_TURN_DEG = 60.0  # at the start of a drive
_STOP_RAMP = 0.3  # a drive costs half of a stop once it is this share of the stop's time long
STEEPEST_TAPER = 10.0  # charging is never priced at more than this many times its time at full power


class Spares(NamedTuple):
    """With spare packs the deficit is that of all packs together, and a sortie must also fit into one of them."""

    are_used: bool = False
    pool_s: float = 0.0  # the deficit with every pack at its floor
    start_deficit_s: float = 0.0
    fresh_sorties: int = 0  # the first sorties, each on a pack as it came
    fresh_s: float = 0.0  # what one of those may use
    flight_credit: float = 0.0  # what the other packs gain in a second of flight
    swap_s: float = 0.0  # on average, before each sortie but the first
    swap_loss_s: float = 0.0  # what the two packs of a swap miss of their charge, likewise


class Rates(NamedTuple):
    ugv_s_per_m: float
    uav_s_per_m: float
    hover_ratio: float  # hover_w over cruise_w
    takeoff_landing_s: float
    capacity_s: float  # the deficit at the floor
    first_capacity_s: float  # the same for the first sortie, whose floor may be lower
    first_least_deficit_s: float  # at the first take-off; negative if the pack starts above the ceiling
    headroom_s: float  # from the ceiling to full, which is where the taper counts from
    wait_price: float  # seconds on deck for a second of cruise; 0 with an instant charger
    ferry_credit: float  # 1, but for a charger so slow that waiting is priced as a broken rule
    range_m: float
    most_sites: int
    most_items: float  # of a PX4 mission, for the visits of one sortie
    may_share: bool  # whether a sortie can have more than one visit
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
    # What real ground adds. Each is 0, or infinite for a limit, in a mission that does without it.
    stop_s: float  # for each drive, with the usual turn
    stop_ramp_m: float
    early_s: float
    turnaround_s: float
    taper_s: float
    flight_limit_s: float
    climb_s_per_m: float
    is_level_and_calm: bool  # a flight's cost follows from its length alone
    air: Air
    spares: Spares


def rates_of(
    instance: Instance,
    worth_s: float,
    blur: float,
    ugv_energy_weight: float = 0.0,
    pays_for_charge: float = 1.0,
    held_back: float = 0.0,
    swap_share: float = 0.0,
) -> Rates:
    """`blur` is a share of `worth_s`.

    `ugv_energy_weight` runs from 0, for the least time, to 1, for the least rover energy.
    `held_back` is the share of the drone's battery and flight time that is left for costs that the search cannot see.
    `swap_share` is the share of the sorties that begin with a swap. At 0 the spares are left unused.
    """
    mission, limits = instance.mission, instance.limits
    ugv, uav, charger = mission.ugv, mission.uav, mission.charger
    pool = instance.pool if swap_share and math.isfinite(charger.power_w) else None
    deck_w = charger.power_w * (pool.charging_at_once(0) if pool else 1)
    wait_price = min(uav.cruise_w / deck_w if deck_w else math.inf, _DEAREST_WAIT)
    charge_w = uav.cruise_w / charger.efficiency
    per_w = ugv_energy_weight / max(ugv.ferry_w, charge_w)
    blur_m, stop_s = blur * worth_s * min(ugv.speed_mps, uav.speed_mps), usual_stop_s(mission)
    dearest_wait = wait_price * (STEEPEST_TAPER / 2 if mission.taper_wh else 1)
    return Rates(
        ugv_s_per_m=1 / ugv.speed_mps,
        uav_s_per_m=1 / uav.speed_mps,
        hover_ratio=uav.hover_w / uav.cruise_w,
        takeoff_landing_s=uav.takeoff_s + uav.landing_s,
        capacity_s=cruise_s(mission, instance.later_usable_wh * (1 - held_back)),
        first_capacity_s=cruise_s(mission, (limits.uav_ceiling_wh - limits.uav_first_floor_wh) * (1 - held_back)),
        first_least_deficit_s=cruise_s(mission, min(limits.uav_ceiling_wh - uav.start_wh, 0.0)),
        headroom_s=cruise_s(mission, instance.headroom_wh),
        wait_price=wait_price,
        ferry_credit=wait_price * deck_w / uav.cruise_w if wait_price else 0.0,
        range_m=instance.range_m,
        most_sites=min(uav.max_sites_per_sortie or len(instance.visits), len(instance.visits)),
        most_items=instance.item_count.room * (1.0 - held_back),
        may_share=bool(mission.coverages) or min(uav.max_sites_per_sortie or 2, len(instance.visits)) > 1,
        time_weight=1 - ugv_energy_weight + per_w * ugv.idle_w,
        ferry_weight=per_w * (ugv.ferry_w - ugv.idle_w),
        drive_weight=per_w * (ugv.drive_w - ugv.idle_w),
        energy_weight=per_w * charge_w * pays_for_charge,
        battery_penalty=3 * (1 + uav.speed_mps / ugv.speed_mps + dearest_wait),
        range_penalty=8 * max(1 / ugv.speed_mps, (1 + wait_price) / uav.speed_mps),
        broken_cost=10 * worth_s * (1 + wait_price),
        blur_s=blur * worth_s,
        blur_m=blur_m,
        stop_s=stop_s,
        stop_ramp_m=blur_m + _STOP_RAMP * (stop_s + ugv.early_s) * ugv.speed_mps,
        early_s=float(ugv.early_s),
        turnaround_s=float(uav.turnaround_s),
        taper_s=cruise_s(mission, mission.taper_wh),
        flight_limit_s=instance.flight_limit_s * (1.0 - held_back),
        climb_s_per_m=cruise_s(mission, uav.climb_wh_per_m),
        is_level_and_calm=mission.is_level and not mission.air.is_hindered,
        air=mission.air,
        spares=_spares(mission, pool, swap_share, held_back) if pool else Spares(),
    )


def _spares(mission: Mission, pool: Pool, swap_share: float, held_back: float) -> Spares:
    fresh_wh, rate = pool.fresh_wh, mission.charger.power_w / mission.uav.cruise_w
    # A pack that is flown again keeps the later floor, and so has less of its first charge to give.
    doubt_wh = sum(limits.floor_wh - limits.first_floor_wh for _, limits in pool.packs) if pool.charges else 0.0
    idle_bays = pool.charging_at_once(0) - pool.charging_at_once(2)
    return Spares(
        are_used=True,
        pool_s=cruise_s(mission, (pool.room_wh - pool.owed_wh + pool.spare_wh - doubt_wh) * (1 - held_back)),
        start_deficit_s=cruise_s(mission, pool.room_wh),
        fresh_sorties=len(fresh_wh),
        fresh_s=cruise_s(mission, min(fresh_wh, default=0.0) * (1 - held_back)),
        flight_credit=rate * pool.charging_at_once(1),
        swap_s=swap_share * pool.swap_s,
        swap_loss_s=swap_share * (pool.swap_s + mission.uav.turnaround_s) * rate * idle_bays,
    )


def usual_stop_s(mission: Mission) -> float:
    """What a drive takes beyond its length, where its headings are not known."""
    return float(mission.ugv.stop_s + spending.driving_s(mission.ugv, 0.0, _USUAL_TURN_DEG))


def cruise_s(mission: Mission, energy_wh: float) -> float:
    return energy_wh * SECONDS_PER_HOUR / mission.uav.cruise_w
