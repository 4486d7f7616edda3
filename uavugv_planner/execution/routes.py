"""Paths and pads from measured positions, which keep to the zones, the stand-offs and the ground."""

import math

import shapely

from uavugv_planner.model.geometry import Point, Polyline, Waypoint, length_m, split_path
from uavugv_planner.model.ground_rules import SLACK_DEG, clearances_m, rover_faults, too_near
from uavugv_planner.model.mission import Mission, Site
from uavugv_planner.model.vehicles import VehicleName
from uavugv_planner.planning.heights import lifted
from uavugv_planner.planning.routing import cheapest_flight, nearest_free_point, shortest_path

_PARKING_M = 0.6  # a planned pad lies on a limit, and the rover parks only so near it
_OUTLINE_M = 12.0  # paths keep up to this far from ground that is too steep
_ON_PATH_M, _BESIDE_PATH_M = 1.0, 10.0
_JOINING_M = 3.0


def has_obstacles(mission: Mission) -> bool:
    return bool(mission.zones or mission.standoffs or mission.terrain or mission.posts)


def is_free(mission: Mission, vehicle: VehicleName, *path: Point) -> bool:
    """For the drone: at some height."""
    if mission.zones and mission.zone_rules(vehicle).broken_by(path):
        return False
    if vehicle == "ugv":
        return not any(rover_faults(mission, path))
    return mission.terrain is None or not math.isnan(clearances_m(mission, [Waypoint(*at, 0.0) for at in path])[0])


def can_come_down(mission: Mission, point: Point) -> bool:
    """Whether the drone's zones leave it the climb from this point, and the descent to it."""
    return is_free(mission, "uav", point) and not (mission.airspace.obstacles and mission.zones_at_pad(point))


def can_survey(mission: Mission, site: Site) -> bool:
    return is_free(mission, "uav", site.position) and not mission.zones_at_site(site)


def suits_landing(mission: Mission, point: Point) -> bool:
    """Flat enough, and clear of whatever stands at a site."""
    for name in too_near(mission, [point]):
        site = next(each for each in (*mission.sites, *mission.other_sites) if each.name == name)
        if math.dist(site.position, point) < mission.standoff_of_m(site) - _PARKING_M:
            return False
    most_deg = (mission.ugv.max_pad_slope_deg or 90) + 2 * SLACK_DEG
    return mission.terrain is None or mission.terrain.steepest_deg([point]) <= most_deg


def find_route(mission: Mission, vehicle: VehicleName, start: Point, goal: Point) -> Polyline | None:
    """The shortest path. A vehicle that has strayed just past a limit first comes back by the nearest edge."""
    if is_free(mission, vehicle, start, goal):
        return start, goal
    if path := shortest_path(mission, vehicle, start, goal):
        return path
    first, last = _edge(mission, vehicle, start), _edge(mission, vehicle, goal)
    if first is None or last is None or (last != goal and not is_free(mission, vehicle, last, goal)):
        return None
    path = shortest_path(mission, vehicle, first, last)
    if path is None:
        return None
    back_in = () if first == start else (start,)
    last_step = () if last == goal else (goal,)
    return *back_in, *path, *last_step


def rejoined(mission: Mission, path: Polyline, position: Point) -> Polyline | None:
    """The rest of a planned drive, for a rover that is on it or beside it. None if it is farther off."""
    if length_m(path) == 0:
        rest, ahead = path[:1], path[:1]
    else:
        along_m = shapely.LineString(path).project(shapely.Point(position))
        rest = path if math.dist(path[0], position) <= _ON_PATH_M else split_path(path, along_m)[1]
        ahead = rest[1:] or rest
    off_m = math.dist(rest[0], position)
    if off_m <= _ON_PATH_M:  # a rover joins a longer path as it drives
        is_short = length_m(rest) < _JOINING_M
        return (position, *ahead) if is_short and is_free(mission, "ugv", position, ahead[0]) else rest
    return (position, *ahead) if off_m <= _BESIDE_PATH_M and is_free(mission, "ugv", position, ahead[0]) else None


def find_flight(mission: Mission, start: Waypoint, goal: Waypoint) -> tuple[Waypoint, ...] | None:
    """Round or over the zones, and over the ground between the altitude limits."""
    if mission.airspace.obstacles and (flight := cheapest_flight(mission, start, goal)):
        return flight
    path = find_route(mission, "uav", start.point, goal.point)
    return lifted(mission, path, start.z, goal.z) if path else None


def _edge(mission: Mission, vehicle: VehicleName, point: Point) -> Point | None:
    edge = nearest_free_point(mission, point, (vehicle,), aloft=True)
    if edge is None or math.dist(edge, point) <= mission.vehicle(vehicle).clearance_m + 1:
        return edge
    return edge if math.dist(edge, point) <= _OUTLINE_M and is_free(mission, vehicle, point, edge) else None
