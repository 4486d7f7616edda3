"""Quick proofs that a mission is impossible, each naming the site or battery and the shortfall."""

import math

from uavugv_planner.model.errors import InfeasibleError
from uavugv_planner.model.geometry import Point
from uavugv_planner.model.mission import Mission
from uavugv_planner.planning.ground.terrain import reach_m

_NEGLIGIBLE_WH = 1e-6


def check_batteries(mission: Mission) -> None:
    """Raises InfeasibleError. Passing proves nothing."""
    ugv, uav = mission.ugv, mission.uav
    if ugv.spare_wh < -_NEGLIGIBLE_WH:
        raise InfeasibleError(f"the rover's battery starts {-ugv.spare_wh:.1f} Wh below its reserve")
    for site in mission.sites:
        needed_wh = uav.sortie_wh(0.0, mission.over_sites_s([site.name]))
        if needed_wh > uav.usable_wh + _NEGLIGIBLE_WH:
            raise InfeasibleError(
                f"site {site.name!r} takes {needed_wh:.2f} Wh with take-off and landing, but the drone's battery "
                f"holds {uav.usable_wh:.2f} Wh above its reserve: {needed_wh - uav.usable_wh:.2f} Wh short"
            )
    hover_wh = uav.sortie_wh(0.0, mission.over_sites_s(mission.sites_by_name))
    if not mission.charger.power_w and hover_wh > uav.spare_wh + _NEGLIGIBLE_WH:
        raise InfeasibleError(
            f"charger.power_w is 0 and the surveys alone take {hover_wh:.2f} Wh, but the drone's battery "
            f"has {uav.spare_wh:.2f} Wh above its reserve: {hover_wh - uav.spare_wh:.2f} Wh short"
        )
    errands = [("driving to the base", math.dist(mission.origin, mission.base))]
    for site in mission.sites:
        drive_m = _detour_m(mission, site.position) - 2 * reach_m(mission, site)
        errands.append((f"getting within reach of site {site.name!r} and home", drive_m))
    errand, drive_m = max(errands, key=lambda errand: errand[1])
    if (needed_wh := ugv.energy_wh(alone_s=drive_m / ugv.speed_mps)) > ugv.spare_wh + _NEGLIGIBLE_WH:
        raise InfeasibleError(rover_shortfall(mission, errand, needed_wh))


def rover_shortfall(mission: Mission, errand: str, least_wh: float) -> str:
    return (
        f"{errand} takes at least {least_wh:.1f} Wh, but the rover's battery has {mission.ugv.spare_wh:.1f} Wh "
        f"above its reserve: at least {least_wh - mission.ugv.spare_wh:.2f} Wh short"
    )


def _detour_m(mission: Mission, point: Point) -> float:
    return math.dist(mission.origin, point) + math.dist(point, mission.base)
