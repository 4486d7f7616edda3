"""Single paths and points among a mission's zones, stand-offs and slopes, for callers outside the planners."""

import math
from collections.abc import Sequence

from uavugv_planner.model.geometry import Point, Polyline, Waypoint
from uavugv_planner.model.ground_rules import rover_faults
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.vehicles import VehicleName
from uavugv_planner.planning.freespace.sky import Sky
from uavugv_planner.planning.freespace.space import Space, inset, nearest_in, pad_area, space_of, walls_of


def shortest_path(mission: Mission, vehicle: VehicleName, start: Point, goal: Point) -> Polyline | None:
    """None if zones part the two points, or if either is not free."""
    start, goal = Point(*start), Point(*goal)
    for fine in (False, True):
        space = space_of(mission, vehicle, (start, goal), fine)
        if space.holds(start) and space.holds(goal) and (path := space.path(start, goal)):
            return path
    return None


def cheapest_flight(mission: Mission, start: Waypoint, goal: Waypoint) -> tuple[Waypoint, ...] | None:
    """Round or over the zones, and over the ground. None if there is no way, or if an end is inside a wall."""
    ends = start.point, goal.point
    for fine in (False, True):
        sky = Sky(mission, ends, fine)
        if all(map(sky.air.holds, ends)) and (flight := sky.flight(start, goal)):
            return flight
    return None


def nearest_free_point(
    mission: Mission, point: Point, vehicles: Sequence[VehicleName] = ("ugv", "uav"), *, aloft: bool = False
) -> Point | None:
    """The nearest point that is free for all of `vehicles`: for both, a pad. The rover can reach the base from it.

    The drone can come down there, or if it is only to be there `aloft`, is free at some height.
    """
    point = Point(*point)
    spaces: dict[VehicleName, Space] = {}
    for vehicle in vehicles:
        needed = (mission.base, point) if is_allowed(mission, vehicle, point) else (mission.base,)
        zones = None
        if vehicle == "uav" and not aloft:
            zones = tuple(dict.fromkeys(walls_of(mission) + mission.airspace.barring(0.0, mission.uav.altitude_m)))
        space = space_of(mission, vehicle, needed, fine=False, zones=zones)
        spaces[vehicle] = space.part_with(mission.base) if vehicle == "ugv" else space
    is_pad = len(spaces) == 2
    if all(space.holds(point) for space in spaces.values()) and not (is_pad and _is_too_steep_to_land(mission, point)):
        return point
    area = pad_area(mission, spaces["ugv"], spaces["uav"].area, False) if is_pad else inset(spaces[vehicles[0]].area)
    return nearest_in(area, point)


def is_allowed(mission: Mission, vehicle: VehicleName, point: Point) -> bool:
    """Whether the rules let the vehicle be here. A path may still not get this near to a limit."""
    if mission.zone_rules(vehicle).broken_by([point]):
        return False
    return not any(rover_faults(mission, (point,))) if vehicle == "ugv" else not math.isnan(mission.elevation_m(point))


def _is_too_steep_to_land(mission: Mission, point: Point) -> bool:
    return bool(mission.terrain and mission.terrain.steepest_deg([point]) > (mission.ugv.max_pad_slope_deg or 90))
