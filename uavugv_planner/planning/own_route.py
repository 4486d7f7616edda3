"""Makes a plan of a route that another planner has chosen, so that it can be checked, compared and rehearsed."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from uavugv_planner.model.checks import MAX_DISTANCE_FROM_DATUM_M
from uavugv_planner.model.errors import InputError, NoPlanError
from uavugv_planner.model.geometry import Point, Polyline, Waypoint, polyline
from uavugv_planner.model.ground_rules import SLACK_M
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Pass, Plan, Sortie, SortiePaths, StartCharge
from uavugv_planner.model.replay import malformations
from uavugv_planner.model.vehicles import VehicleName
from uavugv_planner.planning.packs.timing import THOROUGH
from uavugv_planner.planning.routing import cheapest_flight, shortest_path
from uavugv_planner.planning.schedule import schedule

Corners = Sequence[Sequence[float]]


@dataclass(frozen=True, kw_only=True)
class SortieRoute:
    """One sortie of a route. The fields are named like those of `Sortie`.

    A path that is not given is the shortest that keeps to the zones, the stand-offs and the ground.
    """

    takeoff: Point
    landing: Point
    sites: Sequence[str] = ()  # in flying order
    ferry_path: Corners | None = None
    ugv_path: Corners | None = None
    uav_path: Corners | None = None
    uav_heights_m: Sequence[float] | None = None  # this and `passes` need `uav_path`
    passes: Sequence[Pass] = ()


def time_route(
    mission: Mission, sorties: Iterable[SortieRoute], return_path: Corners | None = None, *, planner: str = "own"
) -> Plan:
    """The quickest timing of this route, with the charges and swaps that it needs within the mission's margins.

    The pads and the order of the work are kept as given, so the plan may break rules: `replay` lists those.
    Raises InputError for a route that cannot be timed, and NoPlanError if a path that is not given cannot be found.
    """
    paths, here = [], mission.origin
    for number, route in enumerate(sorties, 1):
        try:
            paths.append(_paths(mission, route, here))
        except (InputError, NoPlanError) as error:
            raise type(error)(f"sortie {number}: {error}") from None
        here = paths[-1].landing
    way_home = _drive(mission, here, mission.base, return_path)
    if faults := list(malformations(mission, _untimed(paths, way_home))):
        raise InputError("; ".join(faults))
    return replace(
        schedule(mission, paths, way_home, effort=THOROUGH),
        planner=planner,
        ugv_start=StartCharge(mission.ugv.charge, mission.ugv.charge_source),
        uav_start=StartCharge(mission.uav.charge, mission.uav.charge_source),
    )


def _paths(mission: Mission, route: SortieRoute, here: Point) -> SortiePaths:
    takeoff, landing = _corners([route.takeoff, route.landing])
    if isinstance(route.sites, str):
        raise InputError(f"sites should be a list of names, not the text {route.sites!r}")
    if route.uav_path is not None:
        uav_path = _corners(route.uav_path)
        heights_m = None if route.uav_heights_m is None else tuple(map(float, route.uav_heights_m))
    elif route.passes or route.uav_heights_m:
        raise InputError("passes and uav_heights_m refer to the corners of uav_path, which is not given")
    else:
        uav_path, heights_m = _flight(mission, takeoff, route.sites, landing)
    ugv_path = _drive(mission, takeoff, landing, route.ugv_path)
    if max(math.dist(ugv_path[0], takeoff), math.dist(ugv_path[-1], landing)) > SLACK_M:
        raise InputError("ugv_path does not lead from the take-off point to the landing point")
    ferry_path = _drive(mission, here, takeoff, route.ferry_path)
    passes = tuple(Pass(*each) for each in route.passes)
    return SortiePaths(tuple(route.sites), ferry_path, ugv_path, uav_path, heights_m, passes)


def _corners(given: Corners) -> Polyline:
    try:
        corners = polyline(given)
    except (TypeError, ValueError):
        raise InputError("a point should be two numbers, metres east and north of the datum") from None
    if not corners or not all(math.hypot(*corner) <= MAX_DISTANCE_FROM_DATUM_M for corner in corners):
        raise InputError(f"a path needs corners, each within {MAX_DISTANCE_FROM_DATUM_M / 1000:g} km of the datum")
    return corners


def _drive(mission: Mission, start: Point, goal: Point, given: Corners | None) -> Polyline:
    return _way(mission, "ugv", start, goal) if given is None else _corners(given)


def _way(mission: Mission, vehicle: VehicleName, start: Point, goal: Point) -> Polyline:
    if (path := shortest_path(mission, vehicle, start, goal)) is None:
        raise NoPlanError(
            f"the {'rover' if vehicle == 'ugv' else 'drone'} has no way from ({start.x:.1f}, {start.y:.1f}) to "
            f"({goal.x:.1f}, {goal.y:.1f}): a zone, a stand-off or the ground bars one of them, or parts the two"
        )
    return path


def _flight(
    mission: Mission, takeoff: Point, names: Sequence[str], landing: Point
) -> tuple[Polyline, tuple[float, ...] | None]:
    """The corners, and their heights above the take-off unless the flight is level."""
    for name in names:
        if name not in mission.sites_by_name:
            raise InputError(f"site {name!r} is not in the mission")
    sites = (mission.over_site(mission.sites_by_name[name]) for name in names)
    stops = [mission.over_pad(takeoff), *sites, mission.over_pad(landing)]
    flight: list[Waypoint] = stops[:1]
    for start, goal in pairwise(stops):
        _way(mission, "uav", start.point, goal.point)  # names two points that are parted
        if math.isnan(start.z + goal.z) or (legs := cheapest_flight(mission, start, goal)) is None:
            raise NoPlanError("the flight crosses ground that the terrain does not have, or where no height is free")
        flight += legs[1:]
    heights_m = tuple(corner.z - flight[0].z + mission.uav.altitude_m for corner in flight)
    return tuple(corner.point for corner in flight), heights_m if len(set(heights_m)) > 1 else None


def _untimed(sorties: Sequence[SortiePaths], way_home: Polyline) -> Plan:
    untimed = (
        Sortie(
            **each._asdict(),
            takeoff=each.takeoff,
            landing=each.landing,
            charge_wh=0,
            takeoff_time_s=0,
            landing_time_s=0,
        )
        for each in sorties
    )
    return Plan(sorties=tuple(untimed), return_path=way_home, total_time_s=0)
