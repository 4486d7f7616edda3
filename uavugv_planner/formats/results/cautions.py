"""Warnings about a mission or a plan that keeps every rule, and yet is probably not what was meant."""

import shapely

from uavugv_planner.formats.results.sight import sight_of
from uavugv_planner.formats.sites.plausible import warn_of_outliers
from uavugv_planner.formats.text import listed, quoted, warn
from uavugv_planner.model.geometry import Point
from uavugv_planner.model.ground_rules import clearances_m, flight_of
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan
from uavugv_planner.model.profiles import REALISTIC_STANDOFF, REALISTIC_UAV
from uavugv_planner.model.tasks import DOWN_DEG
from uavugv_planner.model.vehicles import Fitting
from uavugv_planner.vehicles.flight import Flight, planned_flight

_CEILING = REALISTIC_UAV["max_altitude_m"]
_TOUCHING_M = 1.0  # about the rover's length
_QUICK_CAMERA_S = 1.0
_USUAL_ITEMS, _ITEMS_A_CORNER = 500, 10  # the second is more than any corner has
_IN_SIGHT_M = 500.0  # the usual limit of visual line of sight to a small drone
_NOTABLY_HIDDEN_S = 3.0


def warn_of_mission(mission: Mission) -> None:
    heights_m = [("uav.altitude_m", mission.uav.altitude_m), *((t.label, t.altitude_m or 0) for t in mission.tasks)]
    if high := [f"{what} ({height_m:.4g} m)" for what, height_m in heights_m if height_m > _CEILING.value]:
        level = "" if mission.terrain else ", on ground that is taken as level"
        warn(f"the drone flies above {_CEILING.value:g} m, {_CEILING.note}{level}: {listed(high, 3)}")
    places = [site.position for site in mission.sites]
    places += [Point(*task.shape.centroid.coords[0]) for task in mission.coverages.values()]
    warn_of_outliers([task.label for task in mission.tasks], places)
    _warn_of_speeds(mission)
    _warn_of_cut_tracks(mission)


def _warn_of_speeds(mission: Mission) -> None:
    tasks, own_mps = mission.coverages.values(), mission.uav.speed_mps
    if fast := [task.label for task in tasks if (task.speed_mps or 0.0) > own_mps]:
        warn(f"no pass is faster than uav.speed_mps, {own_mps:g}, whatever the speed_mps of {listed(fast, 3)}")
    intervals_s = {task.label: mission.photo_every_m(task) / mission.pass_mps(task) for task in tasks}
    hurried = [f"{label} ({each_s:.3g} s)" for label, each_s in intervals_s.items() if each_s < _QUICK_CAMERA_S]
    if hurried and not mission.camera.min_interval_s:
        warn(
            f"few cameras take photos under {_QUICK_CAMERA_S:g} s apart, as on {listed(hurried, 3)}. "
            "State yours as camera.min_interval_s, and the passes are slowed for it"
        )


def _warn_of_cut_tracks(mission: Mission) -> None:
    if (tracks := mission.tracks) is None:
        return
    sites = (site for site in (*mission.sites, *mission.other_sites) if site.standoff_m or not mission.standoff_shrinks)
    if cutting := [site.label for site in sites if tracks.is_cut_by(site.position, mission.standoff_of_m(site))]:
        warn(f"the standoff_m of {listed(cutting, 3)} cuts the rover's track, so the rover cannot drive past there")


def warn_of_plan(mission: Mission, plan: Plan) -> None:
    flights = _flights_of_note(mission, plan)
    _warn_of_high_returns(mission, flights)
    _warn_of_unclear_returns(mission, flights)
    _warn_of_many_items(mission, flights)
    _warn_of_lost_sight(mission, plan)
    _warn_of_high_hops(mission, plan)
    _warn_of_touched_sites(mission, plan)
    _warn_of_missing_fittings(mission)


def _flights_of_note(mission: Mission, plan: Plan) -> dict[int, Flight]:
    """By number. Over level, open ground only a long one can be worth a warning."""
    has_relief, most = mission.has_relief, mission.uav.max_items or _USUAL_ITEMS
    sorties = {n: s for n, s in enumerate(plan.sorties, 1) if has_relief or _ITEMS_A_CORNER * len(s.uav_path) > most}
    return {number: planned_flight(mission, sortie) for number, sortie in sorties.items()}


def _warn_of_unclear_returns(mission: Mission, flights: dict[int, Flight]) -> None:
    if numbers := [str(number) for number, flight in flights.items() if flight.return_meets]:
        names = dict.fromkeys(quoted(name) for flight in flights.values() for name in flight.return_meets)
        warn(
            f"{mission.name}: in sortie {listed(numbers, 3)}, a return by a pilot or a failsafe may not keep clear of "
            f"{listed([*names], 3)}: PX4 climbs and flies straight. The executive's own recall keeps clear"
        )


def _warn_of_many_items(mission: Mission, flights: dict[int, Flight]) -> None:
    most = mission.uav.max_items or _USUAL_ITEMS
    if long := [f"sortie {n} has {len(each.steps):,}" for n, each in flights.items() if len(each.steps) > most]:
        limit = "uav.max_items is" if mission.uav.max_items else "many PX4 boards hold"
        advice = "" if mission.uav.max_items else ". State yours as uav.max_items, and the sorties are split for it"
        warn(f"{mission.name}: {limit} {most:,} mission items, and {listed(long, 3)}{advice}")


def _warn_of_lost_sight(mission: Mission, plan: Plan) -> None:
    sight, radio_m = sight_of(mission, plan), mission.uav.radio_range_m
    apart = f"{mission.name}: in sortie {sight.farthest_sortie} the drone is {sight.farthest_m:,.0f} m from the rover"
    advice = "A shorter uav.max_range_m keeps it nearer"
    if radio_m and sight.farthest_m > radio_m:
        warn(f"{apart}, beyond uav.radio_range_m, {radio_m:g}. {advice}")
    elif sight.farthest_m > _IN_SIGHT_M:
        warn(f"{apart}. A pilot there sees it to about {_IN_SIGHT_M:g} m. {advice}")
    if sight.hidden_s >= _NOTABLY_HIDDEN_S:
        warn(
            f"{mission.name}: in sortie {sight.hidden_sortie} the ground hides the drone from the rover for "
            f"{sight.hidden_s:.0f} s, so a pilot there loses sight of it, and the radio may lose it too. {advice}"
        )


def _warn_of_high_hops(mission: Mission, plan: Plan) -> None:
    if mission.airspace.obstacles and mission.uav.max_altitude_m is None:
        most_m = max(clearances_m(mission, flight_of(mission, sortie))[1] for sortie in plan.sorties)
        if most_m > max(_CEILING.value, mission.uav.altitude_m, *map(mission.altitude_of_m, mission.tasks)) + 1:
            warn(f"{mission.name}: to pass over a zone the drone climbs to {most_m:.0f} m. Set uav.max_altitude_m")


def _warn_of_missing_fittings(mission: Mission) -> None:
    def lacks(fitting: Fitting, what: str, outcome: str) -> None:
        if fitting not in mission.uav.fitted:
            warn(f"a stock Sentinel has no {what}, so {outcome}. If your drone has one, add {fitting} to uav.fitted")

    tilted = [task.label for task in mission.tasks if task.gimbal_pitch_deg not in (None, DOWN_DEG)]
    if aimed := [*dict.fromkeys([*(site.label for site in mission.sites if site.look_at), *tilted])]:
        lacks("gimbal", "gimbal", f"its camera would not be pitched at {listed(aimed, 3)}")
    if mission.coverages and mission.camera.trigger == "distance":
        lacks("trigger_driver", "driver that triggers by distance", "its passes would take no photos")


def _warn_of_high_returns(mission: Mission, flights: dict[int, Flight]) -> None:
    ceiling_m = mission.uav.max_altitude_m or _CEILING.value
    heights_m = ((number, flight.return_m) for number, flight in flights.items())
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
