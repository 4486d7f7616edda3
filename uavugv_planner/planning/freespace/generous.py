"""Free space that errs on the wide side, for lower bounds. No allowed way is shorter than the way in it."""

from typing import NamedTuple

import numpy as np
import shapely

from uavugv_planner.model.mission import Mission
from uavugv_planner.model.vehicles import VehicleName
from uavugv_planner.model.zones import ZONE_SLACK_M, Circle, Zone
from uavugv_planner.planning.compiled import Floats, Points
from uavugv_planner.planning.freespace.outlines import WORLD
from uavugv_planner.planning.freespace.paths import MOST_EXACT_CORNERS
from uavugv_planner.planning.freespace.space import Space
from uavugv_planner.planning.freespace.walls import corners_of

_MOST_KEEP_OUTS = 40  # the largest
_LEAST_SHARE = 0.02  # of the mission's width: a smaller keep-out hardly lengthens any way
_MOST_CORNERS = 80
_ROUNDNESS = 0.01  # how far inside a circle its chords may lie, as a share of its radius
_SLACK_M = 3 * ZONE_SLACK_M


def generous_space(mission: Mission, vehicle: VehicleName, width_m: float) -> Space:
    zones, clearance_m = mission.zones_at_every_height(vehicle), mission.vehicle(vehicle).clearance_m - _SLACK_M
    area = WORLD
    if fences := [zone for zone in zones if zone.rule == "stay_in"]:
        outlines, errors_m = zip(*map(_outline, fences), strict=True)
        area = _moved(shapely.union_all(outlines), -1, clearance_m - max(errors_m))
    keep_outs = [zone for zone in zones if zone.rule == "keep_out" and _width_m(zone) > _LEAST_SHARE * width_m]
    if largest := sorted(keep_outs, key=_width_m)[-_MOST_KEEP_OUTS:]:
        area = area.difference(shapely.union_all([_moved(_outline(zone)[0], 1, clearance_m) for zone in largest]))
    return Space(area if shapely.get_num_coordinates(area) <= MOST_EXACT_CORNERS else WORLD)


def _width_m(zone: Zone) -> float:
    west, south, east, north = zone.bounds
    return max(east - west, north - south)


def _outline(zone: Zone) -> tuple[shapely.Geometry, float]:
    """It lies inside the zone, by no more than the second."""
    error_m = _ROUNDNESS * zone.shape.radius_m if isinstance(zone.shape, Circle) else 0.0
    return zone.outline(0.0, error_m), error_m


def _moved(shape: shapely.Geometry, sign: int, margin_m: float) -> shapely.Geometry:
    """Its edge moves into free space by at most `margin_m`. `sign` is 1 for a keep-out, and -1 for a fence."""
    plain, tolerance_m = shape, 0.0
    while shapely.get_num_coordinates(plain) > _MOST_CORNERS and tolerance_m < shape.area / max(shape.length, 1e-9) / 4:
        tolerance_m = 2 * tolerance_m or 0.05
        plain = shape.simplify(tolerance_m)
    margin_m -= tolerance_m
    return plain.buffer(sign * margin_m, quad_segs=1, join_style="round" if margin_m > 0 else "mitre")


class Cells(NamedTuple):
    """They cover an area. Within each, no point is farther from its middle than its radius."""

    shapes: np.ndarray
    middles: Points
    radii_m: Floats


def cells_of(area: shapely.Geometry, near: Points, count: int) -> Cells:
    """About `count` of them, which are the smaller the nearer they are to these points."""
    shapes, spread_m = _polygons(area), np.abs(near - near.mean()).mean() / np.sqrt(len(near)) + 1.0
    nearest = shapely.STRtree(shapely.points(near.real, near.imag))
    while len(shapes) and (wanted := (count - len(shapes)) // 3) > count // 30:
        west, south, east, north = shapely.bounds(shapes).T
        x, y = (west + east) / 2, (south + north) / 2
        away_m = nearest.query_nearest(shapely.points(x, y), all_matches=False, return_distance=True)[1]
        coarseness = np.hypot(east - west, north - south) / (away_m + spread_m)
        order = np.argsort(-coarseness)
        split, kept = np.split(order, [min(wanted, int(np.sum(coarseness > coarseness.max() / 2)))])
        if coarseness.max() < 1e-3:
            break
        boxes = [(a, b, x, y) for a in (west - 1, east + 1) for b in (south - 1, north + 1)]
        quarters = shapely.intersection(shapes[split], shapely.box(*np.moveaxis(np.array(boxes)[..., split], 1, 0)))
        shapes = np.concatenate([shapes[kept], _polygons(quarters.ravel())])
    is_convex = shapely.area(shapes) >= (1 - 1e-9) * shapely.area(shapely.convex_hull(shapes))
    middles = np.where(is_convex, shapely.centroid(shapes), shapely.point_on_surface(shapes))
    # No way within a polygon need be longer than half of its outline.
    radii_m = np.where(is_convex, shapely.hausdorff_distance(middles, shapes), shapely.length(shapes) / 2)
    return Cells(shapes, corners_of(middles), radii_m + _SLACK_M)


def _polygons(shapes: np.ndarray) -> np.ndarray:
    parts = shapely.get_parts(shapely.get_parts(shapes))
    return parts[shapely.area(parts) > 1e-9]
