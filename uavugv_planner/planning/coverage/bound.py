"""What any plan over areas and lines takes at least, from the ground that a metre of flight can see."""

import math
from typing import NamedTuple

import shapely

from uavugv_planner.model.coverage import COVERED_SHARE, LINE_REACH_M
from uavugv_planner.model.errors import InfeasibleError
from uavugv_planner.model.ground_rules import SLACK_M
from uavugv_planner.model.tasks import Area
from uavugv_planner.model.vehicles import SECONDS_PER_HOUR
from uavugv_planner.planning.feasibility import OUTINGS, shortfall
from uavugv_planner.planning.instance import Instance


class LeastFlying(NamedTuple):
    sorties: int
    aloft_s: float
    uav_wh: float


def least_flying(instance: Instance) -> LeastFlying:
    """A flight sees its length times the spacing, and a disc more. It may serve several areas at once."""
    mission, loose = instance.mission, instance.loosened()
    uav, over_sites_s = mission.uav, mission.over_sites_s(mission.sites_by_name)
    needs_m = [(0.0, 0.0)]  # the length to be flown, and what each sortie is let off
    for spacing_m in {mission.spacing_m(area) for area in mission.areas}:
        finer = [area.shape for area in mission.areas if mission.spacing_m(area) <= spacing_m]
        ground_m2 = shapely.union_all(finer).area - (1 - COVERED_SHARE) * shapely.area(finer).sum()
        needs_m.append((ground_m2 / (spacing_m + 2 * SLACK_M), math.pi * (spacing_m + 2 * SLACK_M) / 4))
    for line in mission.lines:
        # A line can fold back on itself, so only the span of each part is certain.
        span_m = max(2 * shapely.minimum_bounding_radius(shapely.LineString(part)) for part in line.parts)
        needs_m.append((span_m * math.sqrt(3) / 2, 2 * LINE_REACH_M))
    least, fastest_mps = LeastFlying(0, math.inf, math.inf), max(map(mission.pass_mps, mission.coverages.values()))
    for sorties in range(1, 100_000):
        cruise_s = max(length_m - sorties * spared_m for length_m, spared_m in needs_m) / fastest_mps
        hover_s = over_sites_s + sorties * (uav.takeoff_s + uav.landing_s) + uav.approach_s * len(mission.coverages)
        uav_wh = uav.energy_wh(cruise_s=cruise_s, hover_s=hover_s)
        usable_wh = loose.first_usable_wh + (sorties - 1) * loose.most_later_usable_wh
        if uav_wh <= usable_wh and cruise_s + hover_s <= sorties * loose.flight_limit_s:
            if least.sorties and cruise_s + hover_s >= least.aloft_s and uav_wh >= least.uav_wh:
                break
            least = LeastFlying(
                least.sorties or sorties, min(least.aloft_s, cruise_s + hover_s), min(least.uav_wh, uav_wh)
            )
    return least


def least_time_s(instance: Instance) -> float:
    """The drone is either aloft or on deck, and the packs must gain what their first charge lacks."""
    mission = instance.mission
    least, uav = least_flying(instance), mission.uav
    charging_s = mission.charger.duration_s(least.uav_wh - instance.loosened().uav_spare_wh(least.sorties))
    if pool := instance.pool:  # a longer flight gives the spares more, but never more than time on deck would
        charging_s = (charging_s - pool.charging_at_once(1) * least.aloft_s) / pool.charging_at_once(0)
    home_s = _least_drive_m(instance) / mission.ugv.speed_mps
    return max(least.aloft_s + max(charging_s, least.sorties * uav.turnaround_s), home_s)


def _least_drive_m(instance: Instance) -> float:
    """To within reach of the farthest corner of the work, and home."""
    mission = instance.mission
    drives_m, reach_m = [math.dist(mission.origin, mission.base)], pass_reach_m(instance.loosened())
    for task in mission.coverages.values():
        seen_m = reach_m + (mission.spacing_m(task) if isinstance(task, Area) else LINE_REACH_M) + SLACK_M
        drives_m += [math.dist(mission.origin, at) + math.dist(at, mission.base) - 2 * seen_m for at in task.corners]
    return max(drives_m)


def pass_reach_m(instance: Instance) -> float:
    """No pass is farther than this from the nearer of its sortie's pads."""
    return instance.reach_m(instance.mission.uav.approach_s, instance.first_usable_wh)


def check_flying(instance: Instance) -> None:
    """Raises InfeasibleError if the batteries cannot pay for the least flying."""
    least, loose = least_flying(instance), instance.loosened()
    ugv, charger = instance.mission.ugv, instance.mission.charger
    uav_spare_wh, ugv_spare_wh = loose.uav_spare_wh(least.sorties), loose.ugv_spare_wh
    if not least.sorties:
        raise InfeasibleError("the drone's battery or max_flight_s allows little more than a take-off and a landing")
    if not charger.power_w and least.uav_wh > uav_spare_wh:
        fault = shortfall("with charger.power_w at 0, any plan", "drone", least.uav_wh, uav_spare_wh)
        raise InfeasibleError(fault).advising("outings", OUTINGS)
    least_w = min(ugv.idle_w, ugv.drive_w, ugv.ferry_w)
    charging_wh = max(least.uav_wh - uav_spare_wh, 0.0) / charger.efficiency
    driving_wh = (min(ugv.drive_w, ugv.ferry_w) - least_w) * _least_drive_m(instance) / ugv.speed_mps / SECONDS_PER_HOUR
    if (ugv_wh := charging_wh + driving_wh + least_w * least_time_s(instance) / SECONDS_PER_HOUR) > ugv_spare_wh:
        raise InfeasibleError(shortfall("any plan", "rover", ugv_wh, ugv_spare_wh)).advising("outings", OUTINGS)
