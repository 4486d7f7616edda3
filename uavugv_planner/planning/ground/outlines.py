"""The ground or air that a vehicle may use, as polygons that err on the safe side."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import shapely

from uavugv_planner.model.checks import MAX_DISTANCE_FROM_DATUM_M
from uavugv_planner.model.geometry import Point
from uavugv_planner.model.zones import ZONE_SLACK_M, Circle, Zone, grown

_WORLD_M = 4 * MAX_DISTANCE_FROM_DATUM_M
WORLD = shapely.box(-_WORLD_M, -_WORLD_M, _WORLD_M, _WORLD_M)
_FINEST_M = ZONE_SLACK_M / 10


def safety_margins_m(
    zones: tuple[Zone, ...], clearance_m: float, needed: Sequence[Point], fine: bool
) -> tuple[float, ...]:
    """How far beyond the clearance each zone's outline is drawn.

    A wide margin lets arcs be cut into few chords. It shrinks where it would swallow a `needed` point,
    and everywhere if `fine`.
    """
    points = shapely.STRtree(shapely.points(np.array(needed)))
    fence = _fence(zones).boundary
    margins_m = []
    for zone in zones:
        if isinstance(zone.shape, Circle) and zone.rule == "keep_out":
            core, radius_m = shapely.Point(zone.shape.center), zone.shape.radius_m + clearance_m
        else:
            core, radius_m = zone.outline() if zone.rule == "keep_out" else fence, clearance_m
        usual_m = min(0.05 * radius_m, 0.02 * radius_m**0.5 + 0.02) + _FINEST_M
        if isinstance(zone.shape, Circle) and zone.rule == "stay_in":
            usual_m = max(usual_m, 0.02 * zone.shape.radius_m**0.5)
        room_m = points.query_nearest(core, return_distance=True)[1][0] - radius_m
        if fine or room_m < 3 * _FINEST_M:
            margins_m.append(-0.6 * ZONE_SLACK_M)
        else:
            margins_m.append(usual_m if room_m > 2 * usual_m else room_m / 2)
    return tuple(margins_m)


@lru_cache(maxsize=8)
def free_area(zones: tuple[Zone, ...], clearance_m: float, margins_m: tuple[float, ...]) -> shapely.Geometry:
    drawn = list(zip(zones, margins_m, strict=True))
    allowed = WORLD
    if fences := [(zone, margin_m) for zone, margin_m in drawn if zone.rule == "stay_in"]:
        margin_m = min(margin_m for _, margin_m in fences)
        error_m = max(margin_m / 2, _FINEST_M)
        union = shapely.union_all([zone.outline(0.0, error_m) for zone, _ in fences])
        allowed = grown(union, -(clearance_m + (error_m if margin_m > 0 else margin_m)), error_m)
    forbidden = [
        zone.outline(clearance_m + margin_m, max(margin_m, _FINEST_M))
        for zone, margin_m in drawn
        if zone.rule == "keep_out"
    ]
    return allowed.difference(shapely.union_all(forbidden))


def _fence(zones: tuple[Zone, ...]) -> shapely.Geometry:
    return shapely.union_all([zone.outline() for zone in zones if zone.rule == "stay_in"] or [shapely.Polygon()])
