"""The ground or air that a vehicle may use, as polygons.

Few corners make paths quick to find, so a zone is normally drawn coarsely, round the outside of its clearance.
Drawn finely, it follows the clearance to within the replay's slack, and leaves every gap that the rules leave.
"""

import cmath
import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import shapely

from uavugv_planner.model.checks import MAX_DISTANCE_FROM_DATUM_M
from uavugv_planner.model.geometry import Point
from uavugv_planner.model.zones import ZONE_SLACK_M, Circle, Zone, grown

_WORLD_M = 4 * MAX_DISTANCE_FROM_DATUM_M
WORLD = shapely.box(-_WORLD_M, -_WORLD_M, _WORLD_M, _WORLD_M)
_FINE_ERROR_M = ZONE_SLACK_M / 10
_FINE_MARGIN_M = -0.6 * ZONE_SLACK_M
_MITRE_LIMIT = 1.05  # a sharper corner is cut off, just clear of the true arc


def free_area(zones: tuple[Zone, ...], clearance_m: float, needed: Sequence[Point], fine: bool) -> shapely.Geometry:
    """Zones are drawn finely if `fine`, and where the coarse outline would take away a `needed` point."""
    fence, obstacles = _coarse(zones, clearance_m)
    points = shapely.points(np.array(needed))
    swallowing = range(len(obstacles.geometries)) if fine else obstacles.query(points, predicate="intersects")[1]
    fine_fence = fine or not shapely.contains_properly(fence, shapely.multipoints(points))
    return _free_area(zones, clearance_m, fine_fence, frozenset(swallowing))


@lru_cache(maxsize=8)
def _free_area(zones: tuple[Zone, ...], clearance_m: float, fine_fence: bool, fine: frozenset[int]) -> shapely.Geometry:
    fence, obstacles = _coarse(zones, clearance_m)
    if fine_fence and fence is not WORLD:
        union = shapely.union_all([zone.outline(0.0, _FINE_ERROR_M) for zone in zones if zone.rule == "stay_in"])
        fence = grown(union, -(clearance_m + _FINE_MARGIN_M), _FINE_ERROR_M)
    forbidden = [
        zone.outline(clearance_m + _FINE_MARGIN_M, _FINE_ERROR_M) if index in fine else obstacles.geometries[index]
        for index, zone in enumerate(zone for zone in zones if zone.rule == "keep_out")
    ]
    return fence.difference(shapely.union_all(forbidden))


@lru_cache(maxsize=8)
def _coarse(zones: tuple[Zone, ...], clearance_m: float) -> tuple[shapely.Geometry, shapely.STRtree]:
    """What the stay-in zones leave, and the outline of each keep-out zone."""
    allowed = [
        zone.outline(0.0, _arc_error_m(zone.shape.radius_m)) if isinstance(zone.shape, Circle) else zone.outline()
        for zone in zones
        if zone.rule == "stay_in"
    ]
    obstacles = [
        _round(zone.shape, clearance_m) if isinstance(zone.shape, Circle) else _mitred(zone.outline(), clearance_m)
        for zone in zones
        if zone.rule == "keep_out"
    ]
    return _mitred(shapely.union_all(allowed), -clearance_m) if allowed else WORLD, shapely.STRtree(obstacles)


def _arc_error_m(radius_m: float) -> float:
    return min(0.08 * radius_m, 0.03 * math.sqrt(radius_m))


def _mitred(shape: shapely.Geometry, margin_m: float) -> shapely.Geometry:
    return shape.buffer(margin_m, join_style="mitre", mitre_limit=_MITRE_LIMIT) if margin_m else shape


def _round(circle: Circle, clearance_m: float) -> shapely.Geometry:
    """A regular polygon whose sides touch the circle."""
    radius_m = circle.radius_m + clearance_m
    sides = math.ceil(math.pi / math.acos(radius_m / (radius_m + _arc_error_m(radius_m))))
    spokes = [cmath.rect(radius_m / math.cos(math.pi / sides), 2 * math.pi * side / sides) for side in range(sides)]
    return shapely.Polygon([(circle.center[0] + spoke.real, circle.center[1] + spoke.imag) for spoke in spokes])
