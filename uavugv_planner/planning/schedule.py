"""From paths to a plan: when each sortie starts, and how much the drone is charged before it."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from uavugv_planner.model import costs, spending
from uavugv_planner.model.geometry import Polyline, Waypoint
from uavugv_planner.model.margins import Limits
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import RULES, Pass, Plan, Sortie
from uavugv_planner.planning.instance import binding_limits


class SortiePaths(NamedTuple):
    sites: tuple[str, ...]
    ferry_path: Polyline
    ugv_path: Polyline
    uav_path: Polyline
    uav_heights_m: tuple[float, ...] | None = None
    passes: tuple[Pass, ...] = ()


class _Needs(NamedTuple):
    ferry: spending.Drive
    alone: spending.Drive
    deck_s: float  # the least time before the take-off
    sortie_s: float
    sortie_wh: float


def schedule(
    mission: Mission, sorties: Sequence[SortiePaths], return_path: Polyline, limits: Limits | None = None
) -> Plan:
    """The quickest timing of these paths within `limits`, by default the mission's own.

    Whether the batteries allow it is for `replay` and `broken_limits` to say.

    Charge in hand is margin in the field. So the drone is charged as early and as fully as costs no time,
    and as the rover can afford.
    """
    ugv, uav, charger = mission.ugv, mission.uav, mission.charger
    limits = binding_limits(mission, limits)
    needs = list(_needs(mission, sorties))
    timed: list[tuple[float, float, float]] = []
    now_s, uav_wh, ugv_spare_wh = 0.0, uav.start_wh, ugv.start_wh - limits.ugv_floor_wh
    for need, wanted_wh in zip(needs, _worth_waiting_wh(mission, limits, needs), strict=True):
        charging_s = spending.charging_s(mission, uav_wh, wanted_wh)
        deck_s = max(need.deck_s, charging_s if charging_s < math.inf else 0.0)
        charge_wh = max(min(spending.charged_wh(mission, uav_wh, deck_s), limits.uav_ceiling_wh) - uav_wh, 0.0)
        uav_wh += charge_wh - need.sortie_wh
        parked_s = deck_s - need.ferry.time_s + need.sortie_s - need.alone.time_s
        ugv_spare_wh -= ugv.energy_wh(alone_s=need.alone.time_s, ferry_s=need.ferry.time_s, parked_s=parked_s)
        ugv_spare_wh -= need.ferry.climb_wh + need.alone.climb_wh
        timed.append((now_s + deck_s, now_s + deck_s + need.sortie_s, charge_wh))
        now_s += deck_s + need.sortie_s

    way_home = spending.drive(mission, return_path, needs[-1].alone.heading_deg if needs else None)
    ugv_spare_wh -= ugv.energy_wh(ferry_s=way_home.time_s) + way_home.climb_wh
    needed_wh = sum(need.sortie_wh for need in needs) - (uav.start_wh - limits.uav_floor_of_wh(max(len(needs) - 1, 0)))
    to_give_wh = max(ugv_spare_wh * charger.efficiency, needed_wh, 0.0)
    planned = []
    for paths, (takeoff_time_s, landing_time_s, charge_wh) in zip(sorties, timed, strict=True):
        given_wh = min(charge_wh, to_give_wh)
        to_give_wh -= given_wh
        planned.append(
            Sortie(
                **paths._asdict(),
                charge_wh=given_wh,
                takeoff=paths.ugv_path[0],
                landing=paths.ugv_path[-1],
                takeoff_time_s=takeoff_time_s,
                landing_time_s=landing_time_s,
            )
        )
    return Plan(sorties=tuple(planned), return_path=return_path, total_time_s=now_s + way_home.time_s, rules=RULES)


def _needs(mission: Mission, sorties: Sequence[SortiePaths]) -> Iterator[_Needs]:
    uav, heading_deg = mission.uav, None
    for paths in sorties:
        ferry = spending.drive(mission, paths.ferry_path, heading_deg)
        alone = spending.drive(mission, paths.ugv_path, ferry.heading_deg)
        heights_m = paths.uav_heights_m or [uav.altitude_m] * len(paths.uav_path)
        flight = [Waypoint(*corner, z_m) for corner, z_m in zip(paths.uav_path, heights_m, strict=True)]
        flown, over_sites_s = (
            spending.cruise(mission, flight),
            spending.hover_s(mission, paths.sites, len(paths.passes)),
        )
        sortie_s, heading_deg = uav.takeoff_s + flown.time_s + over_sites_s + uav.landing_s, alone.heading_deg
        sortie_wh = spending.sortie_wh(mission, flown, over_sites_s)
        yield _Needs(ferry, alone, ferry.time_s + uav.turnaround_s, sortie_s, sortie_wh)


def _worth_waiting_wh(mission: Mission, limits: Limits, needs: list[_Needs]) -> list[float]:
    """For each take-off, the level that the pair would otherwise wait for then or later.

    Waiting for a later sortie's charge is free only below the taper.
    """
    full_wh, taper_wh = mission.uav.battery_wh, mission.taper_wh
    wanted_wh, later_wh = [], 0.0
    for index, need in reversed(list(enumerate(needs))):
        own_wh = limits.uav_floor_of_wh(index) + need.sortie_wh
        wanted_wh.append(min(max(own_wh, min(own_wh + later_wh, full_wh - taper_wh)), limits.uav_ceiling_wh))
        landed_wh = limits.uav_floor_of_wh(max(index - 1, 0))  # the sortie before, were it given nothing to spare
        offer_wh = costs.charge_offer(full_wh - landed_wh, full_wh - wanted_wh[-1], taper_wh)
        short_wh = offer_wh - mission.charger.deliverable_wh(need.deck_s)
        later_wh = short_wh if short_wh > 0 else 0.0
    return wanted_wh[::-1]
