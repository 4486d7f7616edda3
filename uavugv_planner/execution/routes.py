"""Zone-respecting paths from measured positions."""

import math

from uavugv_planner.model.geometry import Point, Polyline
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.vehicles import VehicleName
from uavugv_planner.planning.routing import nearest_free_point, shortest_path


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
