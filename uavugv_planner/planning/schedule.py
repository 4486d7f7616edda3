"""From paths to a plan: when each sortie starts, and how much the drone is charged before it."""

from collections.abc import Sequence
from typing import NamedTuple

from uavugv_planner.model.geometry import Polyline, length_m
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan, Sortie


class SortiePaths(NamedTuple):
    sites: tuple[str, ...]
    ferry_path: Polyline
    ugv_path: Polyline
    uav_path: Polyline


def schedule(mission: Mission, sorties: Sequence[SortiePaths], return_path: Polyline) -> Plan:
    """The quickest timing of these paths. Whether the batteries allow it is for the replay to say.

    The rover parks only as long as the next sortie needs. The drone is charged as early and as fully as
    the rover can afford, because charge in hand is margin in the field.
    """
    ugv, uav, charger = mission.ugv, mission.uav, mission.charger
    timed: list[tuple[float, float, float, float]] = []
    now_s, uav_spare_wh, ugv_spare_wh = 0.0, uav.spare_wh, ugv.spare_wh
    for paths in sorties:
        ferry_s, drive_s = length_m(paths.ferry_path) / ugv.speed_mps, length_m(paths.ugv_path) / ugv.speed_mps
        cruise_s, over_sites_s = length_m(paths.uav_path) / uav.speed_mps, mission.over_sites_s(paths.sites)
        sortie_wh = uav.sortie_wh(cruise_s, over_sites_s)
        sortie_s = uav.takeoff_s + cruise_s + over_sites_s + uav.landing_s
        missing_wh = min(sortie_wh, uav.usable_wh) - uav_spare_wh
        deck_s = max(ferry_s, charger.duration_s(missing_wh) if charger.power_w else 0.0)
        charge_wh = max(min(charger.deliverable_wh(deck_s), uav.usable_wh - uav_spare_wh), 0.0)
        uav_spare_wh += charge_wh - sortie_wh
        parked_s = deck_s - ferry_s + sortie_s - drive_s
        ugv_spare_wh -= ugv.energy_wh(alone_s=drive_s, ferry_s=ferry_s, parked_s=parked_s)
        timed.append((now_s + deck_s, now_s + deck_s + sortie_s, charge_wh, sortie_wh))
        now_s += deck_s + sortie_s

    return_s = length_m(return_path) / ugv.speed_mps
    needed_wh = sum(sortie_wh for *_, sortie_wh in timed) - uav.spare_wh
    to_give_wh = max((ugv_spare_wh - ugv.energy_wh(ferry_s=return_s)) * charger.efficiency, needed_wh, 0.0)
    planned = []
    for paths, (takeoff_time_s, landing_time_s, charge_wh, _) in zip(sorties, timed, strict=True):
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
    return Plan(sorties=tuple(planned), return_path=return_path, total_time_s=now_s + return_s)
