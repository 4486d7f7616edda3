"""A rough outline of the rover's ground, for searches that route thousands of drives and need only their lengths."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import shapely

from uavugv_planner.model.geometry import Point

_SMALL_RADIUS_M = 12.0  # the way round an obstacle this small is seldom much longer than the way through
_TOLERANCES_M = (2.0, 4.0, 8.0, 16.0)
_FEW_CORNERS = 300


def sketch(ground: shapely.Geometry, landable: shapely.Geometry, needed: Sequence[Point]) -> shapely.Geometry:
    """It holds all landable ground and the `needed` points. Walls stay, however thin, and so do the gaps in them."""
    rough = outline = shapely.MultiPolygon([_without_small_holes(part) for part in shapely.get_parts(ground)])
    for tolerance_m in _TOLERANCES_M:
        if shapely.get_num_coordinates(rough) > _FEW_CORNERS:
            rough = shapely.simplify(outline, tolerance_m, preserve_topology=True)
    if rough is outline:
        return outline
    near = shapely.intersection(shapely.buffer(shapely.points(needed), 2 * _TOLERANCES_M[-1], quad_segs=1), ground)
    return shapely.union_all([shapely.make_valid(rough), landable.buffer(1e-3, join_style="mitre"), *near])


@lru_cache(maxsize=4)
def smoothed(ground: shapely.Geometry, depth_m: float) -> shapely.Geometry:
    """It holds the ground, without the notches between the stand-offs of a row of trees."""
    plain = shapely.MultiPolygon([_without_small_holes(part) for part in shapely.get_parts(ground)])
    return plain.buffer(depth_m, quad_segs=2).simplify(0.8 * depth_m)


def _without_small_holes(part: shapely.Polygon) -> shapely.Polygon:
    holes = np.array(shapely.get_rings(part)[1:])
    return shapely.Polygon(part.exterior, holes[shapely.minimum_bounding_radius(holes) > _SMALL_RADIUS_M].tolist())
