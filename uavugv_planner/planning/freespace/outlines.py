"""The ground or air that a vehicle may use, as polygons.

Few corners make paths quick to find, so a zone is normally drawn coarsely, round the outside of its clearance.
Drawn finely, it follows the clearance to within the replay's slack, and leaves every gap that the rules leave.
"""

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
_MOST_CORNERS = 200
_LEAST_TOLERANCE_M = 0.05
_FINE = -1.0  # in place of a tolerance


def free_area(zones: tuple[Zone, ...], clearance_m: float, needed: Sequence[Point], fine: bool) -> shapely.Geometry:
    """Zones are drawn finely if `fine`, and otherwise as coarsely as leaves the `needed` points free."""
    fence, obstacles, tolerances_m = _coarse(zones, clearance_m)
    keep_outs, points = [zone for zone in zones if zone.rule == "keep_out"], shapely.MultiPoint(needed)
    redrawn = dict.fromkeys(range(len(keep_outs)), _FINE) if fine else {}
    for index in () if fine else obstacles.query(points, predicate="intersects").tolist():
        tolerance_m = tolerances_m[index]
        while tolerance_m != _FINE and _obstacle(keep_outs[index], clearance_m, tolerance_m).intersects(points):
            tolerance_m = tolerance_m / 4 if tolerance_m > _LEAST_TOLERANCE_M else 0.0 if tolerance_m else _FINE
        redrawn[index] = tolerance_m
    fine_fence = fine or not (points.is_empty or shapely.contains_properly(fence, points))
    return _free_area(zones, clearance_m, fine_fence, frozenset(redrawn.items()))


def coarse_outlines(keep_outs: tuple[Zone, ...], clearance_m: float) -> shapely.STRtree:
    """Each lies just outside its zone's clearance."""
    return _coarse(keep_outs, clearance_m)[1]


@lru_cache(maxsize=8)
def _free_area(
    zones: tuple[Zone, ...], clearance_m: float, fine_fence: bool, redrawn: frozenset[tuple[int, float]]
) -> shapely.Geometry:
    fence, obstacles, _ = _coarse(zones, clearance_m)
    if fine_fence and fence is not WORLD:
        union = shapely.union_all([zone.outline(0.0, _FINE_ERROR_M) for zone in zones if zone.rule == "stay_in"])
        fence = grown(union, -(clearance_m + _FINE_MARGIN_M), _FINE_ERROR_M)
    keep_outs, forbidden = [zone for zone in zones if zone.rule == "keep_out"], list(obstacles.geometries)
    for index, tolerance_m in redrawn:
        forbidden[index] = _obstacle(keep_outs[index], clearance_m, tolerance_m)
    return fence.difference(shapely.union_all(forbidden))


@lru_cache(maxsize=8)
def _coarse(zones: tuple[Zone, ...], clearance_m: float) -> tuple[shapely.Geometry, shapely.STRtree, list[float]]:
    """What the stay-in zones leave, and each keep-out zone's outline and tolerance."""
    fence, keep_outs = WORLD, [zone for zone in zones if zone.rule == "keep_out"]
    if allowed := [
        zone.outline(0.0, _arc_error_m(zone.shape.radius_m)) if isinstance(zone.shape, Circle) else zone.outline()
        for zone in zones
        if zone.rule == "stay_in"
    ]:
        fence = shapely.union_all(allowed)
        # A wider tolerance could close a track.
        fence = _mitred(fence, -clearance_m, _LEAST_TOLERANCE_M * (shapely.get_num_coordinates(fence) > _MOST_CORNERS))
    tolerances_m = [_tolerance_m(zone, clearance_m) for zone in keep_outs]
    obstacles = [_obstacle(zone, clearance_m, each_m) for zone, each_m in zip(keep_outs, tolerances_m, strict=True)]
    return fence, shapely.STRtree(obstacles), tolerances_m


def _tolerance_m(zone: Zone, clearance_m: float) -> float:
    """Detail finer than this is smoothed away, so that a traced shore does not make every path slow."""
    if isinstance(zone.shape, Circle):
        return _arc_error_m(zone.shape.radius_m + clearance_m)
    if len(zone.corners) <= _MOST_CORNERS:
        return 0.0
    outline, tolerance_m = zone.outline(), _LEAST_TOLERANCE_M
    most_m = 0.02 * shapely.minimum_bounding_radius(outline)
    while tolerance_m < most_m and shapely.get_num_coordinates(outline.simplify(tolerance_m)) > _MOST_CORNERS:
        tolerance_m *= 1.5
    return tolerance_m


def _obstacle(zone: Zone, clearance_m: float, tolerance_m: float) -> shapely.Geometry:
    if tolerance_m == _FINE:
        return zone.outline(clearance_m + _FINE_MARGIN_M, _FINE_ERROR_M)
    if not isinstance(zone.shape, Circle):
        return _mitred(zone.outline(), clearance_m, tolerance_m)
    # A regular polygon whose sides touch the circle.
    radius_m = zone.shape.radius_m + clearance_m
    sides = math.ceil(math.pi / math.acos(radius_m / (radius_m + max(tolerance_m, ZONE_SLACK_M))))
    spokes = radius_m / math.cos(math.pi / sides) * np.exp(2j * np.pi * np.arange(sides) / sides)
    return shapely.polygons(np.column_stack([spokes.real, spokes.imag]) + zone.shape.center)


def _arc_error_m(radius_m: float) -> float:
    return min(0.08 * radius_m, 0.03 * math.sqrt(radius_m))


def _mitred(shape: shapely.Geometry, margin_m: float, tolerance_m: float) -> shapely.Geometry:
    """Grown, or shrunk by a negative margin, and by the tolerance too so that it errs on the safe side."""
    if tolerance_m:
        shape, margin_m = shape.simplify(tolerance_m), margin_m + math.copysign(tolerance_m, margin_m)
    return shape.buffer(margin_m, join_style="mitre", mitre_limit=_MITRE_LIMIT) if margin_m else shape
