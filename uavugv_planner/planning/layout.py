"""A layout fixes the sorties and their points. Here it gets its paths and becomes a plan."""

import math
from itertools import pairwise
from typing import NamedTuple

from uavugv_planner.model.geometry import Point, Polyline, between, length_m, point_along
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan
from uavugv_planner.planning.compiled import Points, as_point, as_points
from uavugv_planner.planning.freespace.free_space import FreeSpace
from uavugv_planner.planning.freespace.space import Space
from uavugv_planner.planning.schedule import SortiePaths, schedule

Groups = tuple[tuple[int, ...], ...]  # for each sortie, the indices of its sites in flying order

_NEGLIGIBLE_S = 1e-4
_MOST_DETOURS = 20


class Layout(NamedTuple):
    groups: Groups
    takeoffs: Points
    landings: Points

    @staticmethod
    def of(mission: Mission, plan: Plan) -> "Layout":
        index_of = {site.name: index for index, site in enumerate(mission.sites)}
        return Layout(
            tuple(tuple(index_of[name] for name in sortie.sites) for sortie in plan.sorties),
            as_points(sortie.takeoff for sortie in plan.sorties),
            as_points(sortie.landing for sortie in plan.sorties),
        )


class _NoPathError(Exception):
    pass


def realise(mission: Mission, free_space: FreeSpace, layout: Layout, keep_points: bool = False) -> Plan | None:
    """None if zones part two of its points. The plan has yet to pass the replay.

    Where the rover would be late, the two meet earlier; with `keep_points` the drone flies a detour instead.
    """
    takeoffs, landings = free_space.nearest_landable(layout.takeoffs), free_space.nearest_landable(layout.landings)
    sorties, here = [], mission.origin
    try:
        for group, takeoff, landing in zip(layout.groups, takeoffs, landings, strict=True):
            ugv_path, uav_path = _Sortie(mission, free_space, group).paths(
                as_point(takeoff), as_point(landing), keep_points
            )
            names = tuple(mission.sites[index].name for index in group)
            sorties.append(SortiePaths(names, _through(free_space.ground, here, ugv_path[0]), ugv_path, uav_path))
            here = ugv_path[-1]
        return schedule(mission, sorties, _through(free_space.ground, here, mission.base))
    except _NoPathError:
        return None


def _through(space: Space, *points: Point) -> Polyline:
    corners = [points[0]]
    for start, goal in pairwise(points):
        if (path := space.path(start, goal)) is None:
            raise _NoPathError
        corners += path[1:]
    return tuple(corners)


class _Sortie:
    """Finds the two paths of a sortie such that the drone never waits for the rover."""

    def __init__(self, mission: Mission, free_space: FreeSpace, group: tuple[int, ...]) -> None:
        self._mission, self._free_space = mission, free_space
        self._sites = [mission.sites[index].position for index in group]
        self._over_sites = _through(free_space.air, *self._sites)
        self._fixed_s = mission.over_sites_s(mission.sites[index].name for index in group)
        self._fixed_s += length_m(self._over_sites) / mission.uav.speed_mps

    def paths(self, takeoff: Point, landing: Point, keep_points: bool) -> tuple[Polyline, Polyline]:
        drive = _through(self._free_space.ground, takeoff, landing)
        late_s = self._late_s(takeoff, landing, length_m(drive))
        if late_s <= _NEGLIGIBLE_S:
            return drive, self._flight(takeoff, landing)
        # Meeting earlier on the rover's path costs no time, and spares the drone.
        for forward in () if keep_points else (True, False):
            ends = (takeoff, self._meeting(drive, True)) if forward else (self._meeting(drive[::-1], False), landing)
            if all(self._serves(end) for end in ends):
                shorter = _through(self._free_space.ground, *ends)
                if self._late_s(*ends, length_m(shorter)) <= _NEGLIGIBLE_S:
                    return shorter, self._flight(*ends)
        return drive, _with_detour(self._flight(takeoff, landing), late_s * self._mission.uav.speed_mps)

    def _flight(self, takeoff: Point, landing: Point) -> Polyline:
        out, back = (
            _through(self._free_space.air, takeoff, self._sites[0]),
            _through(self._free_space.air, self._sites[-1], landing),
        )
        return out[:-1] + self._over_sites + back[1:]

    def _late_s(self, takeoff: Point, landing: Point, drive_m: float) -> float:
        """How long after the drone the rover would be at the landing point."""
        air = self._free_space.air
        legs = air.path(takeoff, self._sites[0]), air.path(self._sites[-1], landing)
        flight_m = sum(length_m(leg) if leg else math.inf for leg in legs)
        return drive_m / self._mission.ugv.speed_mps - flight_m / self._mission.uav.speed_mps - self._fixed_s

    def _meeting(self, drive: Polyline, forward: bool) -> Point:
        """A point of `drive` that the rover reaches from its first corner just in time."""
        early_m, late_m = 0.0, length_m(drive)
        while late_m - early_m > _NEGLIGIBLE_S * self._mission.ugv.speed_mps:
            middle_m = (early_m + late_m) / 2
            ends = (drive[0], point_along(drive, middle_m))
            if self._late_s(*(ends if forward else (ends[1], ends[0])), middle_m) > 0:
                late_m = middle_m
            else:
                early_m = middle_m
        return point_along(drive, early_m)

    def _serves(self, point: Point) -> bool:
        in_range = all(math.dist(point, site) <= self._mission.uav.range_limit_m + 1e-3 for site in self._sites)
        air = self._free_space.air
        return in_range and air.holds(point) and air.path(point, self._sites[0]) is not None


def _with_detour(flight: Polyline, extra_m: float) -> Polyline:
    """The drone passes the time by flying part of a leg again."""
    at = max(range(1, len(flight)), key=lambda at: math.dist(flight[at - 1], flight[at]))
    leg_m = math.dist(flight[at - 1], flight[at])
    if extra_m > 2 * leg_m * _MOST_DETOURS:
        raise _NoPathError
    turns = math.ceil(extra_m / (2 * leg_m))
    turning_point = between(flight[at - 1], flight[at], extra_m / (2 * turns * leg_m))
    return (*flight[:at], *(turning_point, flight[at - 1]) * turns, *flight[at:])
