"""Zone-respecting paths from measured positions, and the waypoints of a flight along them."""

import math
from collections.abc import Iterable, Iterator, Sequence

from uavugv_planner.model.geometry import Point, Polyline, between
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Sortie
from uavugv_planner.model.replay import site_corners
from uavugv_planner.model.vehicles import Uav, VehicleName
from uavugv_planner.planning.routing import nearest_free_point, shortest_path
from uavugv_planner.vehicles.flight import Flight, Step

_LONGEST_LEG_M = 800.0  # PX4 rejects a mission whose first item is over 900 m from the drone


def is_free(mission: Mission, vehicle: VehicleName, *path: Point) -> bool:
    return not mission.zones or not mission.zone_rules(vehicle).broken_by(path)


def find_route(mission: Mission, vehicle: VehicleName, start: Point, goal: Point) -> Polyline | None:
    """The shortest path. A vehicle that has strayed into a zone's clearance first leaves it by the nearest edge."""
    if is_free(mission, vehicle, start, goal):
        return start, goal
    if path := shortest_path(mission, vehicle, start, goal):
        return path
    edge = nearest_free_point(mission, start, (vehicle,))
    if edge is None or math.dist(edge, start) > mission.vehicle(vehicle).clearance_m + 1:
        return None
    path = shortest_path(mission, vehicle, edge, goal)
    return path and (start, *path)


def sortie_waypoints(mission: Mission, sortie: Sortie) -> list[Step]:
    """The sites and the corners of detours, between take-off and landing."""
    sites = list(zip(site_corners(mission, sortie), sortie.sites, strict=True))
    steps = []
    for index, corner in enumerate(sortie.uav_path):
        here = [mission.sites_by_name[name] for at, name in sites if at == index]
        steps += [Step("waypoint", site.position, site.survey_s, site.name) for site in here]
        if not here and 0 < index < len(sortie.uav_path) - 1:
            steps.append(Step("waypoint", corner))
    return steps


def corners_between(path: Polyline) -> list[Step]:
    return [Step("waypoint", corner) for corner in path[1:-1]]


def build_flight(
    uav: Uav, start: Point, waypoints: Sequence[Step], landing: Point, wait_s: float, *, takeoff: bool
) -> Flight:
    """The wait is on board, so that a drone that hears nothing more still gives the rover time, and still lands."""
    wait = Step("waypoint", landing, float(math.ceil(max(wait_s, 1.0))))
    steps = (
        *([Step("takeoff", start)] if takeoff else []),
        Step("speed", start),
        *_in_short_legs(start, (*waypoints, wait)),
        Step("waypoint", landing),
        Step("land", landing),
    )
    return Flight(steps, uav.altitude_m, uav.speed_mps)


def _in_short_legs(here: Point, waypoints: Iterable[Step]) -> Iterator[Step]:
    for step in waypoints:
        parts = math.ceil(math.dist(here, step.position) / _LONGEST_LEG_M)
        yield from (Step("waypoint", between(here, step.position, part / parts)) for part in range(1, parts))
        yield step
        here = step.position
