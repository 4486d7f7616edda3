"""The drone's keep-outs that have heights, and where a flight meets them."""

import math
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from uavugv_planner.model.environment import Floats, Terrain
from uavugv_planner.model.geometry import Point, Waypoint, between
from uavugv_planner.model.zones import ZONE_SLACK_M, Circle, Zone

_ON_THE_SPOT_M = 1e-9
_REMEMBERED_LEGS = 20_000


class Obstacle(NamedTuple):
    """A zone, and the heights above the ground that it and the clearance bar. Either may be infinite."""

    zone: Zone
    low_m: float
    high_m: float

    def bars(self, from_m: float, to_m: float) -> bool:
        """Whether it bars any height from the one to the other."""
        return self.low_m < to_m and from_m < self.high_m


class Crossing(NamedTuple):
    """A stretch of a straight leg that lies within the clearance of an obstacle, seen from above."""

    obstacle: Obstacle
    from_share: float
    to_share: float


class Airspace:
    """Threads may share one."""

    def __init__(self, zones: Sequence[Zone], clearance_m: float) -> None:
        self.obstacles = tuple(
            Obstacle(
                zone,
                low_m=zone.bottom_m - clearance_m if zone.bottom_m else -math.inf,
                high_m=math.inf if zone.top_m is None else zone.top_m + clearance_m,
            )
            for zone in zones
        )
        self._margin_m = clearance_m - ZONE_SLACK_M
        boxes = np.reshape([zone.bounds for zone in zones], (-1, 4)) + abs(clearance_m) * np.array([-1, -1, 1, 1])
        self._boxes = shapely.STRtree(shapely.box(*boxes.T))
        self._outline = cache(lambda index: zones[index].outline(self._margin_m))
        self._remembered = lru_cache(_REMEMBERED_LEGS)(lambda a, b: tuple(self._crossings(a, b)))

    def barring(self, from_m: float, to_m: float) -> tuple[Zone, ...]:
        """The zones that bar any height from the one to the other."""
        return tuple(each.zone for each in self.obstacles if each.bars(from_m, to_m))

    def spanning(self, from_m: float, to_m: float) -> tuple[Zone, ...]:
        """The zones that bar every height from the one to the other."""
        return tuple(
            each.zone
            for each in self.obstacles
            if each.low_m < from_m and (each.high_m > to_m or each.high_m == math.inf)
        )

    def overlapping(self, shape: shapely.Geometry) -> Iterator[tuple[Obstacle, shapely.Geometry]]:
        """Each obstacle whose clearance meets the shape, with what the two have in common."""
        for index in sorted(self._boxes.query(shape, predicate="intersects").tolist()):
            if not (common := shape.intersection(self._outline(index))).is_empty:
                yield self.obstacles[index], common

    def crossings(self, a: Point, b: Point) -> tuple[Crossing, ...]:
        return self._remembered(a, b) if self.obstacles else ()

    def _crossings(self, a: Point, b: Point) -> Iterator[Crossing]:
        is_leg = math.dist(a, b) > _ON_THE_SPOT_M
        track = shapely.linestrings([a, b]) if is_leg else shapely.points(a)
        for index in sorted(self._boxes.query(track, predicate="intersects").tolist()):
            obstacle = self.obstacles[index]
            if isinstance(circle := obstacle.zone.shape, Circle):
                spans = _in_circle(a, b if is_leg else a, circle.center, circle.radius_m + self._margin_m)
            elif is_leg:
                spans = _shares_along(a, b, track.intersection(self._outline(index)))
            else:
                spans = [(0.0, 1.0)] if track.intersects(self._outline(index)) else []
            yield from (Crossing(obstacle, *span) for span in spans)

    def broken_by(self, flight: Sequence[Waypoint], terrain: Terrain | None, slack_m: float = 0.0) -> list[Zone]:
        """The zones whose clearance the flight breaks by more than `slack_m` of height. It may be a single point."""
        broken = {}
        for a, b in pairwise(flight if len(flight) > 1 else (*flight, *flight)):
            for obstacle, from_share, to_share in self.crossings(a.point, b.point):
                heights_m = _heights_m(terrain, a, b, from_share, to_share)
                if obstacle.bars(heights_m.min() + slack_m, heights_m.max() - slack_m):
                    broken[id(obstacle)] = obstacle.zone
        return list(broken.values())


@lru_cache(maxsize=8)
def airspace(zones: tuple[Zone, ...], clearance_m: float) -> Airspace:
    """Cached, because every replan of a run asks for the same zones."""
    return Airspace(zones, clearance_m)


def _in_circle(a: Point, b: Point, center: Point, radius_m: float) -> list[tuple[float, float]]:
    if a == b:
        return [(0.0, 1.0)] if math.dist(a, center) < radius_m else []
    way = complex(*b) - complex(*a)
    seen = (complex(*center) - complex(*a)) / way  # in lengths of the leg: along it, and across
    half = math.sqrt(max((max(radius_m, 0.0) / abs(way)) ** 2 - seen.imag**2, 0.0))
    from_share, to_share = max(seen.real - half, 0.0), min(seen.real + half, 1.0)
    return [(from_share, to_share)] if from_share < to_share else []


def _shares_along(a: Point, b: Point, pieces: shapely.Geometry) -> list[tuple[float, float]]:
    way = np.subtract(b, a)
    ends = (shapely.get_coordinates(piece) for piece in shapely.get_parts(pieces) if not piece.is_empty)
    shares = (np.clip((corners - a) @ way / (way @ way), 0, 1) for corners in ends)
    return [(float(each.min()), float(each.max())) for each in shares]


def _heights_m(terrain: Terrain | None, a: Waypoint, b: Waypoint, from_share: float, to_share: float) -> Floats:
    """Above the ground, along that stretch of the leg."""
    shares, ground_m = np.array([0.0, 1.0]), np.zeros(2)
    if terrain:
        shares, ground_m = terrain.section(between(a.point, b.point, from_share), between(a.point, b.point, to_share))
    return a.z + (from_share + shares * (to_share - from_share)) * (b.z - a.z) - ground_m
