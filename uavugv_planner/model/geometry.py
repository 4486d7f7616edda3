"""Points and polylines in the ENU frame."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple


class Point(NamedTuple):
    """Metres east and north of the datum."""

    x: float
    y: float


class Waypoint(NamedTuple):
    """A point in the air. `z` is its elevation, on the terrain's own scale; level ground lies at 0."""

    x: float
    y: float
    z: float

    @property
    def point(self) -> Point:
        return Point(self.x, self.y)


Polyline = tuple[Point, ...]


def polyline(corners: Iterable[Iterable[float]]) -> Polyline:
    return tuple(Point(float(x), float(y)) for x, y in corners)


def length_m(path: Sequence[Point]) -> float:
    return sum(math.dist(a, b) for a, b in pairwise(path))


def between(a: Point, b: Point, share: float) -> Point:
    return Point(a.x + (b.x - a.x) * share, a.y + (b.y - a.y) * share)


def split_path(path: Sequence[Point], distance_m: float) -> tuple[Polyline, Polyline]:
    """The path up to `distance_m` along it, and the rest. Both hold the point of the cut."""
    for index, (a, b) in enumerate(pairwise(path), 1):
        leg_m = math.dist(a, b)
        if distance_m < leg_m:
            cut = between(a, b, max(distance_m, 0.0) / leg_m)
            return (*path[:index], cut), (cut, *path[index:])
        distance_m -= leg_m
    return tuple(path), (path[-1], path[-1])


def point_along(path: Sequence[Point], distance_m: float) -> Point:
    return split_path(path, distance_m)[1][0]


def farthest_from_pads_m(corners: Iterable[Point], takeoff: Point, landing: Point) -> float:
    """Each corner counts from the nearer pad."""
    return max(min(math.dist(corner, takeoff), math.dist(corner, landing)) for corner in corners)
