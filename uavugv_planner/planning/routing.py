"""Single paths and points among a mission's zones, for callers outside the planners."""

from collections.abc import Sequence

import shapely

from uavugv_planner.model.geometry import Point, Polyline
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.vehicles import VehicleName
from uavugv_planner.planning.freespace.space import Space, inset, nearest_in, space_of


def shortest_path(mission: Mission, vehicle: VehicleName, start: Point, goal: Point) -> Polyline | None:
    """None if zones part the two points, or if either is not free."""
    start, goal = Point(*start), Point(*goal)
    for fine in (False, True):
        space = space_of(mission, vehicle, (start, goal), fine)
        if space.holds(start) and space.holds(goal) and (path := space.path(start, goal)):
            return path
    return None


def nearest_free_point(
    mission: Mission, point: Point, vehicles: Sequence[VehicleName] = ("ugv", "uav")
) -> Point | None:
    """The nearest point that is free for all of `vehicles`. For the rover, the base can be reached from it."""
    point = Point(*point)
    spaces: list[Space] = []
    for vehicle in vehicles:
        is_legal = not mission.zone_rules(vehicle).broken_by([point])
        space = space_of(mission, vehicle, (mission.base, point) if is_legal else (mission.base,), fine=False)
        spaces.append(space.part_with(mission.base) if vehicle == "ugv" else space)
    if all(space.holds(point) for space in spaces):
        return point
    return nearest_in(inset(shapely.intersection_all([space.area for space in spaces])), point)
