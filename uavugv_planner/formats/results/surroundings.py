"""The summary's lines about the ground, the drone's heights, the wind, and what the mission's model leaves out."""

import math
from collections.abc import Iterator

from uavugv_planner.formats.results.sight import sight_of
from uavugv_planner.formats.terrain.file import files_of
from uavugv_planner.model.environment import Wind
from uavugv_planner.model.ground_rules import clearances_m, flight_of
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan
from uavugv_planner.vehicles.flight import USUAL_RETURN_M, planned_flight

_COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")


def wind_in_words(wind: Wind) -> str:
    return f"{wind.speed_mps:.3g} m/s from the {_COMPASS[round(wind.from_deg / 45) % 8]}"


def heights_in_words(least_m: float, most_m: float) -> str:
    if math.isnan(least_m + most_m):
        return "over ground that the terrain does not have"
    return " to ".join(dict.fromkeys((f"{least_m:.0f}", f"{most_m:.0f}"))) + " m above the ground"


def surroundings(mission: Mission, plan: Plan) -> Iterator[tuple[str, str]]:
    """Labels and facts."""
    yield "Ground", _ground(mission, plan)
    if mission.terrain or any(sortie.uav_heights_m for sortie in plan.sorties):
        least_m, most_m = zip(*(clearances_m(mission, flight_of(mission, s)) for s in plan.sorties), strict=True)
        lowest_m, highest_m = mission.altitude_limits_m
        limits = [f"at least {lowest_m:g}"] if lowest_m > 0 else []
        if highest_m < math.inf:
            limits.append(f"at most {highest_m:g}")
        allowed = f" (allowed: {', '.join(limits)})" if limits else ""
        yield "Heights", heights_in_words(min(least_m), max(most_m)) + allowed
    yield "Sight", _sight(mission, plan)
    if (return_m := max(return_heights_m(mission, plan), default=0.0)) > USUAL_RETURN_M:
        cleared = "the ground and the obstacles" if mission.airspace.obstacles else "the ground"
        yield "Return", f"clears {cleared} with RTL_RETURN_ALT at {return_m:.0f} m; set that to fly the .plan files"
    if mission.wind.speed_mps:
        yield "Wind", f"{wind_in_words(mission.wind)} ({mission.wind.from_deg:.0f} degrees); {_headwind(mission)}"
    costs = {
        "stops": mission.ugv.stop_s,
        "turns": mission.ugv.turn_dps,
        "the turnaround": mission.uav.turnaround_s,
        "the charger's taper": mission.taper_wh or not 0 < mission.charger.power_w < math.inf,
    }
    if left_out := [name for name, counted in costs.items() if not counted]:
        yield "Not counted", f"{', '.join(left_out)} (`format: 2` in the mission gives each a default)"


def return_heights_m(mission: Mission, plan: Plan) -> list[float]:
    """For each sortie, the RTL_RETURN_ALT with which a return keeps clear. Empty over level, open ground."""
    return [planned_flight(mission, sortie).return_m for sortie in plan.sorties] if mission.has_relief else []


def _sight(mission: Mission, plan: Plan) -> str:
    sight = sight_of(mission, plan)
    apart = f"the two are at most {sight.farthest_m:,.0f} m apart"
    if sight.hidden_s:
        return f"{apart}; the ground hides one from the other for up to {sight.hidden_s:.0f} s"
    return f"{apart}; the ground never hides one from the other" if mission.terrain else apart


def _ground(mission: Mission, plan: Plan) -> str:
    if (terrain := mission.terrain) is None:
        return "taken as level: the mission has no terrain"
    paths = [plan.return_path, *(path for s in plan.sorties for path in (s.ferry_path, s.ugv_path))]
    pad_deg = max(terrain.steepest_deg([pad]) for s in plan.sorties for pad in (s.takeoff, s.landing))
    return (
        f"{''.join(f'{file.name}, ' for file in files_of(terrain))}cells of {terrain.cell_m:.3g} m; "
        f"the rover climbs {sum(map(terrain.climb_m, paths)):,.0f} m; "
        f"slopes up to {max(map(terrain.steepest_deg, paths)):.1f} degrees, {pad_deg:.1f} at pads"
    )


def _headwind(mission: Mission) -> str:
    uav = mission.uav
    if uav.max_airspeed_mps is None:
        return "it has no effect without uav.max_airspeed_mps"
    into_mps = uav.max_airspeed_mps - mission.wind.speed_mps
    return f"against it the drone makes {into_mps:.3g} m/s" if into_mps < uav.speed_mps else "the drone keeps its speed"
