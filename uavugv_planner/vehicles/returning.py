"""How high PX4's return must fly to clear the ground and the obstacles.

A return climbs on the spot, flies straight to the first item after DO_LAND_START, which is here called the gate, and
follows the mission from there. It never descends first. PX4 1.14 climbs to RTL_RETURN_ALT above the gate and flies
level. From 1.15 it climbs to RTL_RETURN_ALT above the landing item, and its line slopes to the gate.
A height that suits both is higher than either needs, and may reach a ceiling. So the version counts where it is known.
"""

import math
from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from uavugv_planner.model.airspace import Obstacle
from uavugv_planner.model.environment import Floats, Terrain
from uavugv_planner.model.geometry import Point, Waypoint
from uavugv_planner.model.ground_rules import SLACK_HEIGHT_M
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.profiles import REALISTIC_UAV

_START_SPACING_M, _MOST_STARTS = 15.0, 200
_GROUND_SPACING_M, _MOST_SAMPLES = 5.0, 300
_LEAST_SHARE_LEFT = 1e-3
_FIRST_TO_SLOPE = 1, 15

USUAL_RETURN_M = 30.0  # PX4's own RTL_RETURN_ALT for a multicopter

Px4Version = tuple[int, ...]  # such as (1, 14, 3)


class ReturnSetUp(NamedTuple):
    """What is known of the autopilot."""

    version: Px4Version | None = None  # None: any
    own_m: float = USUAL_RETURN_M  # its RTL_RETURN_ALT, which is only ever raised


ANY_PX4 = ReturnSetUp()


class _Passing(NamedTuple):
    """Returns from one leg of the route that come within the clearance of an obstacle, seen from above."""

    obstacle: Obstacle
    lowest_ground_m: float
    highest_ground_m: float
    start_m: float  # the lowest elevation from which one of them starts
    share: float  # the most of its way that one of them has then come

    @property
    def floor_m(self) -> float:
        return self.highest_ground_m + self.obstacle.high_m - SLACK_HEIGHT_M


class Returns:
    """From anywhere on one route. `pad_m` is the elevation of its landing. Without `px4`, for any version."""

    def __init__(
        self, mission: Mission, route: Sequence[Waypoint], pad_m: float, px4: Px4Version | None = None
    ) -> None:
        self._mission, self._route, self._pad_m = mission, route, pad_m
        self._may_be_level = px4 is None or px4 < _FIRST_TO_SLOPE
        self._may_slope = px4 is None or px4 >= _FIRST_TO_SLOPE
        self._ceiling_m = mission.uav.max_altitude_m or REALISTIC_UAV["max_altitude_m"].value
        self._passings = cache(self._find_passings)

    def least_m(self, gate: Waypoint) -> float:
        """The RTL_RETURN_ALT that clears the ground, and each obstacle that can be flown over."""
        climbs_m = [self._climb_m(each, gate) for each in self._passings(gate.point) if self._is_passable(each)]
        return float(math.ceil(max([self._over_ground_m(gate), *climbs_m])))

    def bearable_m(self, gate: Waypoint, least_m: float) -> float:
        """An obstacle never sends a return above the ceiling. Only the ground does."""
        return least_m if least_m <= self._ceiling_m else max(self._over_ground_m(gate), self._ceiling_m)

    def high_gate(self, over_pad: Waypoint) -> Waypoint | None:
        """Straight above the pad, and as high as every obstacle on the way. None if that is not needed, or not free."""
        if not self._may_slope:
            return None
        floors_m = [each.floor_m for each in self._passings(over_pad.point) if self._is_passable(each)]
        high = over_pad._replace(z=max(floors_m, default=-math.inf) + SLACK_HEIGHT_M)
        if not over_pad.z < high.z <= self._pad_m + self._ceiling_m:
            return None
        return None if self._mission.airspace.broken_by([over_pad, high], self._mission.terrain) else high

    def zones_met(self, gate: Waypoint, return_m: float) -> tuple[str, ...]:
        """The names of those whose clearance a return may break with RTL_RETURN_ALT at `return_m`."""
        climbs_from_m = max(gate.z, self._pad_m) if self._may_be_level else self._pad_m
        top_m = max(climbs_from_m + return_m, gate.z, *(place.z for place in self._route))
        names = []
        for each in self._passings(gate.point):
            is_under = top_m <= each.lowest_ground_m + each.obstacle.low_m
            # From beneath an obstacle, the climb on the spot leads through it.
            starts_under = each.start_m < each.highest_ground_m + each.obstacle.low_m and self._is_overhead(each)
            is_over = each.obstacle.high_m < math.inf and self._climb_m(each, gate) <= return_m and not starts_under
            if not (is_under or is_over):
                names.append(each.obstacle.zone.name)
        return tuple(dict.fromkeys(names))

    def _is_overhead(self, passing: _Passing) -> bool:
        crossings = (self._mission.airspace.crossings(a.point, b.point) for a, b in pairwise(self._route))
        return any(each.obstacle is passing.obstacle for leg in crossings for each in leg)

    def _is_passable(self, passing: _Passing) -> bool:
        return passing.obstacle.high_m <= self._ceiling_m

    def _over_ground_m(self, gate: Waypoint) -> float:
        terrain, above_m = self._mission.terrain, self._mission.altitude_limits_m[0]
        return least_return_m(terrain, self._route, gate, self._pad_m, above_m) if terrain else 0.0

    def _climb_m(self, passing: _Passing, gate: Waypoint) -> float:
        level_m = passing.floor_m
        sloping_m = max(level_m, (level_m - gate.z * passing.share) / max(1 - passing.share, _LEAST_SHARE_LEFT))
        return max(
            level_m - gate.z if self._may_be_level and level_m > passing.start_m else 0.0,
            sloping_m - self._pad_m if self._may_slope and sloping_m > passing.start_m else 0.0,
        )

    def _find_passings(self, gate: Point) -> list[_Passing]:
        """The returns from one leg fill the triangle between it and the gate."""
        mission, passings = self._mission, []
        for a, b in pairwise(self._route) if mission.airspace.obstacles else ():
            farthest_m = max(math.dist(a.point, gate), math.dist(b.point, gate))
            fan = shapely.multipoints([a.point, b.point, gate]).convex_hull
            for obstacle, common in mission.airspace.overlapping(fan) if farthest_m else ():
                ground_m = np.zeros(1)
                if mission.terrain:
                    # GEOS can make nothing of a sliver that it segmentizes, so its own corners count too.
                    outline = shapely.get_coordinates([common, common.segmentize(_GROUND_SPACING_M)])
                    ground_m = mission.terrain.elevations_m(*outline.T)
                    ground_m = np.nan_to_num(ground_m, nan=self._pad_m)
                share = 1 - common.distance(shapely.Point(gate)) / farthest_m
                lowest_m, highest_m = float(ground_m.min()), float(ground_m.max())
                passings.append(_Passing(obstacle, lowest_m, highest_m, min(a.z, b.z), share))
        return passings


def least_return_m(terrain: Terrain, route: Sequence[Waypoint], gate: Waypoint, pad_m: float, above_m: float) -> float:
    """The RTL_RETURN_ALT with which a return from anywhere on the route stays `above_m` over the known ground.

    `pad_m` is the elevation of the landing.
    """
    east_m, north_m, start_m = _starts(route)
    farthest_m = np.hypot(east_m - gate.x, north_m - gate.y).max()
    shares = np.linspace(0, 1, min(math.ceil(farthest_m / _GROUND_SPACING_M) + 1, _MOST_SAMPLES), endpoint=False)
    lines = (axis[:, None] + np.outer(end - axis, shares) for axis, end in ((east_m, gate.x), (north_m, gate.y)))
    floor_m = np.nan_to_num(terrain.elevations_m(*lines), nan=-np.inf) + above_m - SLACK_HEIGHT_M
    level_m, sloping_m = floor_m.max(axis=1), ((floor_m - gate.z * shares) / (1 - shares)).max(axis=1)
    climbs_m = np.concatenate([level_m[level_m > start_m] - gate.z, sloping_m[sloping_m > start_m] - pad_m])
    return float(math.ceil(climbs_m.max(initial=0.0)))


def _starts(route: Sequence[Waypoint]) -> Floats:
    legs = list(pairwise(route))
    spacing_m = max(_START_SPACING_M, sum(math.dist(a, b) for a, b in legs) / _MOST_STARTS)
    points = (np.linspace(a, b, math.ceil(math.dist(a, b) / spacing_m) + 1)[1:] for a, b in legs)
    return np.vstack([route[0], *points]).T
