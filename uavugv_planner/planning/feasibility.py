"""Quick proofs that a mission is impossible, each naming the site or battery and the shortfall."""

import math

from uavugv_planner.model.errors import InfeasibleError
from uavugv_planner.model.mission import Mission
from uavugv_planner.planning.freespace.free_space import reach_m
from uavugv_planner.planning.slack import with_slack


def check_batteries(mission: Mission) -> None:
    """Raises InfeasibleError. Passing proves nothing."""
    _check_wind(mission)
    mission = with_slack(mission)
    ugv, uav = mission.ugv, mission.uav
    if ugv.spare_wh < 0:
        raise InfeasibleError(f"the rover's battery starts {-ugv.spare_wh:.1f} Wh below its reserve")
    for site in mission.sites:
        needed_wh = uav.sortie_wh(0.0, mission.over_sites_s([site.name]))
        if needed_wh > uav.usable_wh:
            raise InfeasibleError(shortfall(f"a sortie over site {site.name!r}", "drone", needed_wh, uav.usable_wh))
        if (flight_s := uav.takeoff_s + mission.over_sites_s([site.name]) + uav.landing_s) > uav.flight_limit_s:
            raise InfeasibleError(
                f"a sortie over site {site.name!r} takes at least {flight_s:.1f} s, "
                f"which is {flight_s - uav.flight_limit_s:.1f} s more than uav.max_flight_s"
            )
    hover_wh = uav.sortie_wh(0.0, mission.over_sites_s(mission.sites_by_name))
    if not mission.charger.power_w and hover_wh > uav.spare_wh:
        raise InfeasibleError(shortfall("with charger.power_w at 0, any plan", "drone", hover_wh, uav.spare_wh))
    errands = [("driving to the base", math.dist(mission.origin, mission.base))]
    for site in mission.sites:
        detour_m = math.dist(mission.origin, site.position) + math.dist(site.position, mission.base)
        errands.append((f"getting within reach of site {site.name!r} and home", detour_m - 2 * reach_m(mission, site)))
    errand, drive_m = max(errands, key=lambda errand: errand[1])
    if (needed_wh := ugv.energy_wh(alone_s=drive_m / ugv.speed_mps)) > ugv.spare_wh:
        raise InfeasibleError(shortfall(errand, "rover", needed_wh, ugv.spare_wh))


def _check_wind(mission: Mission) -> None:
    uav, wind_mps = mission.uav, mission.wind.speed_mps
    if uav.max_wind_mps is not None and wind_mps > uav.max_wind_mps:
        raise InfeasibleError(f"wind.speed_mps, {wind_mps:g}, is more than uav.max_wind_mps, {uav.max_wind_mps:g}")
    if wind_mps >= mission.air.airspeed_mps:
        raise InfeasibleError(
            f"the drone cannot hold its place: wind.speed_mps, {wind_mps:g}, "
            f"is not below uav.max_airspeed_mps, {uav.max_airspeed_mps:g}"
        )


def shortfall(errand: str, vehicle: str, least_wh: float, spare_wh: float) -> str:
    return (
        f"{errand} takes at least {least_wh:.1f} Wh, but the {vehicle}'s battery has {spare_wh:.1f} Wh "
        f"above its reserve: at least {least_wh - spare_wh:.2f} Wh short"
    )
