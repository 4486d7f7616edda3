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


class _Needs(NamedTuple):
    ferry_s: float
    drive_s: float
    sortie_s: float
    sortie_wh: float


def schedule(mission: Mission, sorties: Sequence[SortiePaths], return_path: Polyline) -> Plan:
    """The quickest timing of these paths. Whether the batteries allow it is for the replay to say.

    Charge in hand is margin in the field. So the drone is charged as early and as fully as costs no time,
    and as the rover can afford.
    """
    ugv, uav, charger = mission.ugv, mission.uav, mission.charger
    needs = [_needs(mission, paths) for paths in sorties]
    timed: list[tuple[float, float, float]] = []
    now_s, uav_spare_wh, ugv_spare_wh = 0.0, uav.spare_wh, ugv.spare_wh
    for (ferry_s, drive_s, sortie_s, sortie_wh), wanted_wh in zip(
        needs, _worth_waiting_wh(mission, needs), strict=True
    ):
        deck_s = max(ferry_s, charger.duration_s(wanted_wh - uav_spare_wh) if charger.power_w else 0.0)
        charge_wh = max(min(charger.deliverable_wh(deck_s), uav.usable_wh - uav_spare_wh), 0.0)
        uav_spare_wh += charge_wh - sortie_wh
        ugv_spare_wh -= ugv.energy_wh(alone_s=drive_s, ferry_s=ferry_s, parked_s=deck_s - ferry_s + sortie_s - drive_s)
        timed.append((now_s + deck_s, now_s + deck_s + sortie_s, charge_wh))
        now_s += deck_s + sortie_s

    return_s = length_m(return_path) / ugv.speed_mps
    needed_wh = sum(need.sortie_wh for need in needs) - uav.spare_wh
    to_give_wh = max((ugv_spare_wh - ugv.energy_wh(ferry_s=return_s)) * charger.efficiency, needed_wh, 0.0)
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
    return Plan(sorties=tuple(planned), return_path=return_path, total_time_s=now_s + return_s)


def _needs(mission: Mission, paths: SortiePaths) -> _Needs:
    ugv, uav = mission.ugv, mission.uav
    cruise_s, over_sites_s = length_m(paths.uav_path) / uav.speed_mps, mission.over_sites_s(paths.sites)
    return _Needs(
        ferry_s=length_m(paths.ferry_path) / ugv.speed_mps,
        drive_s=length_m(paths.ugv_path) / ugv.speed_mps,
        sortie_s=uav.takeoff_s + cruise_s + over_sites_s + uav.landing_s,
        sortie_wh=uav.sortie_wh(cruise_s, over_sites_s),
    )


def _worth_waiting_wh(mission: Mission, needs: list[_Needs]) -> list[float]:
    """For each take-off, the charge above the reserve that the pair would otherwise wait for then or later."""
    wanted_wh, later_wh = [], 0.0
    for need in reversed(needs):
        wanted_wh.append(min(need.sortie_wh + later_wh, mission.uav.usable_wh))
        later_wh = max(wanted_wh[-1] - mission.charger.deliverable_wh(need.ferry_s), 0.0)
    return wanted_wh[::-1]
