"""Leads a flight over the ground and the obstacles, between the two altitude limits and with few corners."""

import math
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from uavugv_planner.model.airspace import Obstacle
from uavugv_planner.model.checks import LEAST_ALTITUDE_M
from uavugv_planner.model.coverage import HEIGHT_BAND
from uavugv_planner.model.geometry import Polyline, Waypoint
from uavugv_planner.model.mission import Mission
from uavugv_planner.planning.compiled import Floats

HEADROOM_M = 4.0  # a corner keeps this far inside a limit, so that one leg can span a rounded hill
_ROUNDING_M = 0.02
_ON_THE_SPOT_M = 1e-6
_ROOM_OVER_HILLS_M = 1.0  # between an obstacle and a limit; a narrower gap would take countless corners to follow


class _Stretch(NamedTuple):
    """Where a path is within the clearance of an obstacle, in metres along it."""

    obstacle: Obstacle
    from_m: float
    to_m: float


def passing_limits_m(mission: Mission) -> tuple[float, float]:
    """The drone goes no lower to pass under an obstacle, and no higher to pass over one."""
    (lowest_m, highest_m), room_m = mission.altitude_limits_m, _ROOM_OVER_HILLS_M if mission.terrain else 0.0
    usual_m = min(mission.uav.altitude_m / 2, *map(mission.altitude_of_m, mission.tasks))
    least_m = max(usual_m if mission.uav.min_altitude_m is None else lowest_m, LEAST_ALTITUDE_M)
    return least_m + room_m, highest_m - room_m


def lifted(
    mission: Mission, path: Polyline, start_z_m: float, end_z_m: float, pass_m: float | None = None
) -> tuple[Waypoint, ...] | None:
    """The path from one elevation to the other, climbing about as little as it can.

    None over unknown ground, or if obstacles leave no height to fly at.
    An end that is outside the altitude limits, as for a drone that has strayed, is joined to them by the steepest leg.
    With `pass_m`, the path is a pass at that height above the ground, and keeps near to it.
    """
    bends_m = list(accumulate((math.dist(a, b) for a, b in pairwise(path)), initial=0.0))
    stretches = _stretches(mission, path, bends_m)
    if len(path) == 2 and mission.terrain is None and not stretches:
        return Waypoint(*path[0], start_z_m), Waypoint(*path[1], end_z_m)
    corners = [(0.0, start_z_m), (bends_m[-1], end_z_m)]
    if mission.terrain or stretches:
        along_m, ground_m = _ground(mission, path, bends_m, stretches)
        if math.isnan(ground_m.sum() + start_z_m + end_z_m):
            return None
        corridor = _Corridor(mission, along_m, ground_m, pass_m)
        if not all(corridor.keep_clear_of(each, start_z_m, end_z_m) for each in sorted(stretches, key=_has_choice)):
            return None
        if len(along_m) > 2:
            corners = corridor.corners(start_z_m, end_z_m)
    corners_m, heights_m = zip(*corners, strict=True)
    east_m, north_m = zip(*path, strict=True)
    axes = (bends_m, east_m), (bends_m, north_m), (corners_m, heights_m)
    between = [
        Waypoint(*(float(np.interp(at_m, *known)) for known in axes))
        for at_m in sorted({*bends_m[1:-1], *corners_m[1:-1]})
    ]
    return Waypoint(*path[0], start_z_m), *between, Waypoint(*path[-1], end_z_m)


def _stretches(mission: Mission, path: Polyline, bends_m: list[float]) -> list[_Stretch]:
    """Each is drawn out a little, but not to an end of the path: from there the drone climbs on the spot."""
    if not mission.airspace.obstacles or bends_m[-1] <= 2 * _ON_THE_SPOT_M:
        return []
    return [
        _Stretch(
            obstacle,
            max(a_m + from_share * (b_m - a_m) - _ROUNDING_M, _ON_THE_SPOT_M),
            min(a_m + to_share * (b_m - a_m) + _ROUNDING_M, bends_m[-1] - _ON_THE_SPOT_M),
        )
        for (a, b), (a_m, b_m) in zip(pairwise(path), pairwise(bends_m), strict=True)
        for obstacle, from_share, to_share in mission.airspace.crossings(a, b)
    ]


def _has_choice(stretch: _Stretch) -> bool:
    """Whether it can be passed both above and below. Such a one comes last, and takes the side that is left."""
    return math.isfinite(stretch.obstacle.high_m - stretch.obstacle.low_m)


def _ground(mission: Mission, path: Polyline, bends_m: list[float], stretches: list[_Stretch]) -> tuple[Floats, Floats]:
    """Distances along the path, with the ends of each stretch among them, and the elevations there."""
    along_m, ground_m = np.array([0.0, bends_m[-1]]), np.zeros(2)
    if mission.terrain:
        sections = [mission.terrain.section(a, b) for a, b in pairwise(path)]
        spans_m = zip(sections, pairwise(bends_m), strict=True)
        along_m = np.concatenate([low_m + shares * (high_m - low_m) for (shares, _), (low_m, high_m) in spans_m])
        along_m, kept = np.unique(along_m, return_index=True)
        ground_m = np.concatenate([elevations_m for _, elevations_m in sections])[kept]
    if not stretches:
        return along_m, ground_m
    with_ends_m = np.union1d(along_m, [end_m for each in stretches for end_m in (each.from_m, each.to_m)])
    return with_ends_m, np.interp(with_ends_m, along_m, ground_m)


class _Corridor:
    """A string is pulled from end to end, and pinned where it breaks a limit the most, until it breaks none."""

    def __init__(self, mission: Mission, along_m: Floats, ground_m: Floats, pass_m: float | None) -> None:
        lowest_m, highest_m = mission.altitude_limits_m
        if pass_m:
            lowest_m, highest_m = max(lowest_m, pass_m * (1 - HEIGHT_BAND)), min(highest_m, pass_m * (1 + HEIGHT_BAND))
        self._mission, self._along_m, self._ground_m = mission, along_m, ground_m
        self._floor_m, self._ceiling_m = ground_m + lowest_m, ground_m + highest_m

    def keep_clear_of(self, stretch: _Stretch, start_z_m: float, end_z_m: float) -> bool:
        """Narrows the corridor to above the obstacle or below it, whichever is nearer. False if neither has room."""
        obstacle, inside = stretch.obstacle, (self._along_m >= stretch.from_m) & (self._along_m <= stretch.to_m)
        floor_m, ceiling_m, ground_m = self._floor_m[inside], self._ceiling_m[inside], self._ground_m[inside]
        over_m, under_m = ground_m + obstacle.high_m, ground_m + obstacle.low_m
        line_m = np.interp(self._along_m[inside], self._along_m[[0, -1]], [start_z_m, end_z_m])
        climb_m = dip_m = math.inf
        if obstacle.high_m < math.inf and (over_m <= ceiling_m + _ROUNDING_M).all():
            climb_m = (over_m - line_m).max()
        if obstacle.low_m > 0 and (under_m >= floor_m - _ROUNDING_M).all():
            dip_m = (line_m - under_m).max()
            if dip_m > 0 and obstacle.low_m < passing_limits_m(self._mission)[0]:
                dip_m = math.inf
        # An end of the path that is already above or below it settles the side.
        for z_m, at in ((start_z_m, 1), (end_z_m, -2)):
            if inside[at] and _has_choice(stretch):
                is_above = z_m - self._ground_m[at] > (obstacle.low_m + obstacle.high_m) / 2
                climb_m, dip_m = (climb_m, math.inf) if is_above else (math.inf, dip_m)
        if climb_m < dip_m:
            self._floor_m[inside] = np.maximum(floor_m, over_m)
        elif dip_m < math.inf:
            self._ceiling_m[inside] = np.minimum(ceiling_m, under_m)
        return min(climb_m, dip_m) < math.inf

    def corners(self, start_z_m: float, end_z_m: float) -> list[tuple[float, float]]:
        """Distances along the path, and elevations."""
        done, ahead = [(0, start_z_m)], [(len(self._along_m) - 1, end_z_m)]
        while ahead:
            if pin := self._pin(done[-1], ahead[-1]):
                ahead.append(pin)
                continue
            done.append(ahead.pop())
            while len(done) > 2 and not self._pin(done[-3], done[-1]):
                del done[-2]
        return [(float(self._along_m[at]), z_m) for at, z_m in done]

    def _pin(self, start: tuple[int, float], end: tuple[int, float]) -> tuple[int, float] | None:
        inside = slice(start[0] + 1, end[0])
        if inside.start >= inside.stop:
            return None
        line_m = np.interp(self._along_m[inside], self._along_m[[start[0], end[0]]], [start[1], end[1]])
        below_m = self._floor_m[inside] - line_m
        beyond_m = np.maximum(below_m, line_m - self._ceiling_m[inside])
        worst = int(np.argmax(beyond_m))
        if beyond_m[worst] <= _ROUNDING_M:
            return None
        at = inside.start + worst
        floor_m, ceiling_m = self._floor_m[at], self._ceiling_m[at]
        headroom_m = min(HEADROOM_M, (ceiling_m - floor_m) / 3) if self._mission.terrain else 0.0
        return at, float(floor_m + headroom_m if below_m[worst] > 0 else ceiling_m - headroom_m)
