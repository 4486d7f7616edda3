"""The drone's ways among obstacles that have a height: round them, or over and under them.

The searches route in two dimensions. For them a small, tall obstacle is a wall, and any other a hurdle that a flight
climbs over. A flight that is really flown is the cheapest of that way, the way over everything, and the way round.
"""

import copy
import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from uavugv_planner.model import spending
from uavugv_planner.model.airspace import Airspace, Obstacle
from uavugv_planner.model.geometry import Point, Polyline, Waypoint, length_m
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.zones import Zone
from uavugv_planner.planning.freespace.outlines import coarse_outlines
from uavugv_planner.planning.freespace.space import Space, space_of, walls_of
from uavugv_planner.planning.heights import lifted, passing_limits_m

Flight = tuple[Waypoint, ...]

# Going round is usually the cheaper while a cluster's radius is at most this much, and this many times the climb.
_SMALL_M, _RADIUS_PER_CLIMB = 5.0, 4.0
_WORTH_ANOTHER_WAY_S = 0.5
_LEAST_S_PER_CLIMBED_M = 0.05  # so that a drone that climbs for free does not leap over all it meets


class _Cluster(NamedTuple):
    """Obstacles that touch, and that the drone had better go round."""

    zones: tuple[Zone, ...]
    hull: shapely.Geometry


class Sky:
    """For one thread at a time. `air` holds each `needed` point that some height is free at."""

    def __init__(self, mission: Mission, needed: Sequence[Point], fine: bool) -> None:
        self._mission, self._needed, self._fine = mission, needed, fine
        self._walls = walls_of(mission)
        barred = set(self._walls)
        self._passable = tuple(each for each in mission.airspace.obstacles if each.zone not in barred)
        self._spaces: dict[object, Space] = {}
        self._gone_round = self._zones_to_go_round() if self._passable else ()
        self.air = self._space("usual", self._gone_round)

    def for_another_thread(self) -> "Sky":
        twin = copy.copy(self)
        twin.air = self.air.for_another_thread()
        twin._spaces = {"usual": twin.air}
        return twin

    def holding(self, points: Sequence[Point]) -> "Sky":
        """This one, or else another whose `air` holds the points."""
        if not self._gone_round or shapely.contains_xy(self.air.area, np.reshape(points, (-1, 2))).all():
            return self
        return Sky(self._mission, points, self._fine)

    @property
    def hurdles(self) -> tuple[Obstacle, ...]:
        """What a flight through `air` may have to climb over."""
        mission, gone_round = self._mission, set(self._gone_round)
        from_m = mission.altitude_limits_m[0] if mission.terrain else _working_m(mission)[0]
        in_the_way = (each for each in self._passable if each.bars(from_m, mission.uav.altitude_m))
        return tuple(each for each in in_the_way if each.high_m < math.inf and each.zone not in gone_round)

    def at_height(self, height_m: float) -> Space:
        """Where the drone is free at this height above the ground, as on a pass."""
        if not self._passable:
            return self.air
        in_the_way = (each.zone for each in self._passable if each.bars(height_m, height_m))
        return self._space(height_m, tuple(in_the_way))

    def flight(self, start: Waypoint, goal: Waypoint) -> Flight | None:
        if not self._passable:
            return self._lifted(self.air.path(start.point, goal.point), start, goal)
        path = _path(self.air, start, goal)
        best = self._lifted(path, start, goal)
        best_s, speed_mps = self._cost_s(best), self._mission.uav.speed_mps
        if best_s <= spending.leg(self._mission, start, goal).time_s + _WORTH_ANOTHER_WAY_S:
            return best
        detour_m = length_m(path) - math.dist(start.point, goal.point) if path else math.inf
        spaces = [self._space("over", ())] if self._gone_round and detour_m > _WORTH_ANOTHER_WAY_S * speed_mps else []
        if best is None or self._meets_a_hurdle(best, start, goal):
            spaces.append(self._round_all())
        for other in (_path(space, start, goal) for space in spaces):
            if other and other != path and length_m(other) / speed_mps < best_s:  # lifting a long way is slow
                best = min(best, self._lifted(other, start, goal), key=self._cost_s)
                best_s = self._cost_s(best)
        return best

    def _lifted(self, path: Polyline | None, start: Waypoint, goal: Waypoint) -> Flight | None:
        return lifted(self._mission, path, start.z, goal.z) if path else None

    def _cost_s(self, flight: Flight | None) -> float:
        """The flight's energy, as seconds of cruise."""
        if flight is None:
            return math.inf
        uav, climb_m = self._mission.uav, sum(max(b.z - a.z, 0.0) for a, b in pairwise(flight))
        s_per_m = max(uav.climb_wh_per_m / uav.energy_wh(cruise_s=1.0), _LEAST_S_PER_CLIMBED_M)
        return spending.cruise(self._mission, flight).time_s + s_per_m * climb_m

    def _meets_a_hurdle(self, flight: Flight, start: Waypoint, goal: Waypoint) -> bool:
        heights_m = [end.z - self._mission.elevation_m(end.point) for end in (start, goal)]
        crossings = (each for a, b in pairwise(flight) for each in self._mission.airspace.crossings(a.point, b.point))
        return any(each.obstacle.bars(min(heights_m), max(heights_m)) for each in crossings)

    def _round_all(self) -> Space:
        if "round" not in self._spaces:
            self._space("round", tuple(each.zone for each in self._passable if each.bars(*_working_m(self._mission))))
        return self._spaces["round"]

    def _space(self, key: object, zones: tuple[Zone, ...]) -> Space:
        """With these zones as walls too."""
        if key not in self._spaces:
            space = space_of(self._mission, "uav", self._needed, self._fine, zones=self._walls + zones)
            if self._passable and (pinches := _pinches(self._mission.airspace, self._mission.uav.clearance_m)):
                space = Space(space.area.difference(pinches))
            self._spaces[key] = space
        return self._spaces[key]

    def _zones_to_go_round(self) -> tuple[Zone, ...]:
        """A cluster that may hold a needed point, or wall one in, is flown over."""
        mission, points = self._mission, shapely.points(np.reshape(self._needed, (-1, 2)))
        clusters, hulls = _clusters(
            mission.airspace, mission.uav.clearance_m, mission.uav.altitude_m, passing_limits_m(mission)
        )
        holding = set(hulls.query(points, predicate="intersects")[1].tolist())
        if holding:  # a view just outside its object's clearance may lie within the coarse outline
            holding = {at for at in holding if not _is_only_beside(clusters[at], mission, points)}
        small = tuple(zone for at, cluster in enumerate(clusters) if at not in holding for zone in cluster.zones)
        # Between walls, even a small one can close the only way.
        parts = [len(shapely.get_parts(self._space(key, zones).area)) for key, zones in (("over", ()), ("try", small))]
        self._spaces["usual"] = self._spaces.pop("try") if parts[1] <= parts[0] else self._spaces["over"]
        return small if parts[1] <= parts[0] else ()


def _path(space: Space, start: Waypoint, goal: Waypoint) -> Polyline | None:
    return space.path(start.point, goal.point) if space.holds(start.point) and space.holds(goal.point) else None


def _working_m(mission: Mission) -> tuple[float, float]:
    heights_m = [mission.uav.altitude_m, *map(mission.altitude_of_m, mission.tasks)]
    return min(heights_m), max(heights_m)


def _is_only_beside(cluster: _Cluster, mission: Mission, points: np.ndarray) -> bool:
    """Whether the cluster is one zone, and no point is within its clearance."""
    near = points[shapely.intersects(points, cluster.hull)]
    outline = cluster.zones[0].outline(mission.uav.clearance_m).convex_hull
    return len(cluster.zones) == 1 and not shapely.intersects(near, outline).any()


@lru_cache(maxsize=8)
def _clusters(
    airspace: Airspace, clearance_m: float, altitude_m: float, limits_m: tuple[float, float]
) -> tuple[list[_Cluster], shapely.STRtree]:
    """The small ones among the obstacles that bar `altitude_m`, and their hulls."""
    walls = set(airspace.spanning(*limits_m))
    tall = [each for each in airspace.obstacles if each.bars(altitude_m, altitude_m) and each.zone not in walls]
    clusters = []
    if tall:
        outlines = coarse_outlines(tuple(each.zone for each in tall), clearance_m)
        parts = shapely.get_parts(shapely.union_all(outlines.geometries))
        part_of, members = outlines.query(parts, predicate="intersects")
        groups = np.split(members, np.flatnonzero(np.diff(part_of)) + 1)
        for part, group, radius_m in zip(parts, groups, shapely.minimum_bounding_radius(parts), strict=True):
            climb_m = max(min(tall[at].high_m - altitude_m, altitude_m - tall[at].low_m) for at in group)
            if radius_m <= _SMALL_M + _RADIUS_PER_CLIMB * climb_m and not part.interiors:
                clusters.append(_Cluster(tuple(tall[at].zone for at in sorted(group)), part.convex_hull))
    return clusters, shapely.STRtree([each.hull for each in clusters])


@lru_cache(maxsize=8)
def _pinches(airspace: Airspace, clearance_m: float) -> shapely.Geometry:
    """Where something that rises from the ground reaches a ceiling, so that no height is left."""
    pinches = [
        common
        for ceiling in airspace.obstacles
        if ceiling.high_m == math.inf
        for below, common in airspace.overlapping(ceiling.zone.outline(clearance_m, 0.1).buffer(0.1))
        if below.low_m == -math.inf and ceiling.low_m < below.high_m < math.inf
    ]
    return shapely.union_all(pinches).buffer(0.2, join_style="mitre").simplify(0.1)
