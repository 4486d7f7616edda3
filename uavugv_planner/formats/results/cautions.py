"""Warnings about a mission or a plan that keeps every rule, and yet is probably not what was meant."""

import shapely

from uavugv_planner.formats.results.surroundings import return_heights_m
from uavugv_planner.formats.sites.plausible import warn_of_outliers
from uavugv_planner.formats.text import listed, warn
from uavugv_planner.model.geometry import Point
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan
from uavugv_planner.model.profiles import REALISTIC_STANDOFF, REALISTIC_UAV
from uavugv_planner.model.tasks import DOWN_DEG
from uavugv_planner.model.vehicles import Fitting

_CEILING = REALISTIC_UAV["max_altitude_m"]
_TOUCHING_M = 1.0  # about the rover's length


def warn_of_mission(mission: Mission) -> None:
    heights_m = [("uav.altitude_m", mission.uav.altitude_m), *((t.label, t.altitude_m or 0) for t in mission.tasks)]
    if high := [f"{what} ({height_m:.4g} m)" for what, height_m in heights_m if height_m > _CEILING.value]:
        level = "" if mission.terrain else ", on ground that is taken as level"
        warn(f"the drone flies above {_CEILING.value:g} m, {_CEILING.note}{level}: {listed(high, 3)}")
    places = [site.position for site in mission.sites]
    places += [Point(*task.shape.centroid.coords[0]) for task in mission.coverages.values()]
    warn_of_outliers([task.label for task in mission.tasks], places)


def warn_of_plan(mission: Mission, plan: Plan) -> None:
    _warn_of_high_returns(mission, plan)
    _warn_of_touched_sites(mission, plan)
    _warn_of_missing_fittings(mission)


def _warn_of_missing_fittings(mission: Mission) -> None:
    def lacks(fitting: Fitting, what: str, outcome: str) -> None:
        if fitting not in mission.uav.fitted:
            warn(f"a stock Sentinel has no {what}, so {outcome}. If your drone has one, add {fitting} to uav.fitted")

    if aimed := [site.label for site in mission.sites if site.look_at or site.gimbal_pitch_deg not in (None, DOWN_DEG)]:
        lacks("gimbal", "gimbal", f"its camera would not be pitched at {listed(aimed, 3)}")
    if mission.coverages and mission.camera.trigger == "distance":
        lacks("trigger_driver", "driver that triggers by distance", "its passes would take no photos")


def _warn_of_high_returns(mission: Mission, plan: Plan) -> None:
    ceiling_m = mission.uav.max_altitude_m or _CEILING.value
    heights_m = enumerate(return_heights_m(mission, plan), 1)
    if high := [f"{height_m:.0f} m in sortie {number}" for number, height_m in heights_m if height_m > ceiling_m]:
        warn(
            f"{mission.name}: to clear the ground, a return needs RTL_RETURN_ALT at {listed(high, 3)}. That is above "
            f"the ceiling of {ceiling_m:g} m, and the plan holds no charge for such a climb. A shorter uav.max_range_m "
            "keeps less high ground between the drone and its pad"
        )


def _warn_of_touched_sites(mission: Mission, plan: Plan) -> None:
    if mission.standoff_m or not (sites := [site for site in mission.sites if site.standoff_m is None]):
        return
    paths = [plan.return_path, *(path for sortie in plan.sorties for path in (sortie.ferry_path, sortie.ugv_path))]
    track = shapely.LineString([corner for path in (*paths[1:], paths[0]) for corner in path] + [mission.base])
    distances_m = shapely.distance(track, shapely.points([site.position for site in sites]))
    if near := [site.label for site, distance_m in zip(sites, distances_m, strict=True) if distance_m < _TOUCHING_M]:
        warn(
            f"the rover comes within {_TOUCHING_M:g} m of {listed(near, 3)}. If something stands there, "
            f"add `standoff_m: {REALISTIC_STANDOFF.value:g}` to the mission"
        )
