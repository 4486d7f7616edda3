"""Quick proofs that a mission is impossible, each naming the site or battery and the shortfall."""

import math

from uavugv_planner.model.errors import InfeasibleError, NoPlanError
from uavugv_planner.model.margins import Limits
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.tasks import Site
from uavugv_planner.planning.instance import Instance

NONE_FOUND = "no plan was found, though none is ruled out"
OUTINGS = ". --outings splits the work among several charges of the rover"


def check_batteries(mission: Mission, limits: Limits | None = None) -> None:
    """Raises InfeasibleError. Passing proves nothing."""
    check_wind(mission)
    loose = Instance.of(mission, limits).loosened()
    if loose.ugv_spare_wh < 0:
        raise InfeasibleError(f"the rover's battery starts {-loose.ugv_spare_wh:.1f} Wh below its reserve")
    if fault := _drive_fault(loose, "driving to the base", math.dist(mission.origin, mission.base)):
        raise InfeasibleError(fault)
    for fault in site_faults(mission, limits).values():
        raise InfeasibleError(fault)
    hover_wh = mission.uav.sortie_wh(0.0, mission.over_sites_s(mission.sites_by_name))
    if not mission.charger.power_w and hover_wh > loose.uav_spare_wh():
        fault = shortfall("with charger.power_w at 0, any plan", "drone", hover_wh, loose.uav_spare_wh())
        raise InfeasibleError(fault)


def with_way_out(mission: Mission, error: NoPlanError) -> NoPlanError:
    """For a refusal for lack of energy."""
    can_be_split = len(mission.sites) > 1 or mission.coverages
    return error.advising("outings", OUTINGS) if can_be_split and not error.way_out else error


def site_faults(mission: Mission, limits: Limits | None = None) -> dict[str, str]:
    """By name, why a site could not be surveyed even if it were the only one."""
    loose = Instance.of(mission, limits).loosened()
    can_get_home = not _drive_fault(loose, "", math.dist(mission.origin, mission.base))
    return {site.name: fault for site in mission.sites if (fault := _site_fault(loose, site, can_get_home))}


def _site_fault(instance: Instance, site: Site, can_get_home: bool) -> str | None:
    mission = instance.mission
    uav, over_s = mission.uav, mission.over_sites_s([site.name])
    if (needed_wh := uav.sortie_wh(0.0, over_s)) > instance.first_usable_wh:
        return shortfall(f"a sortie over {site.label}", "drone", needed_wh, instance.first_usable_wh)
    if (flight_s := uav.takeoff_s + over_s + uav.landing_s) > instance.flight_limit_s:
        return (
            f"a sortie over {site.label} takes at least {flight_s:.1f} s, "
            f"which is {flight_s - instance.flight_limit_s:.1f} s more than uav.max_flight_s"
        )
    detour_m = math.dist(mission.origin, site.position) + math.dist(site.position, mission.base)
    errand = f"getting within reach of {site.label} and home"
    return _drive_fault(instance, errand, detour_m - 2 * instance.site_reach_m(site)) if can_get_home else None


def _drive_fault(instance: Instance, errand: str, drive_m: float) -> str | None:
    ugv, spare_wh = instance.mission.ugv, instance.ugv_spare_wh
    needed_wh = ugv.energy_wh(alone_s=drive_m / ugv.speed_mps)
    return shortfall(errand, "rover", needed_wh, spare_wh) if needed_wh > spare_wh else None


def check_wind(mission: Mission) -> None:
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
        f"to spare: at least {least_wh - spare_wh:.2f} Wh short"
    )
