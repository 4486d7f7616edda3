"""What was recorded by walking or flying with a GPS receiver: a track jitters, and a boundary crosses itself."""

from collections.abc import Sequence

import numpy as np
import shapely

from uavugv_planner.formats.sites.records import Position, degrees_of
from uavugv_planner.formats.text import warn
from uavugv_planner.model.frames import GpsPoint, degrees_to_enu
from uavugv_planner.model.geometry import polyline
from uavugv_planner.model.zones import Polygon

_JITTER_M = 4.0  # of a handset under open sky
_DENSE_M = 10.0  # between the points of a recording; a track that was drawn has its points farther apart
_FEWEST_POINTS = 20
_SMALL_LOOP_M2, _SMALL_LOOP_SHARE = 50.0, 0.01


def smoothed(parts: Sequence[list[Position]]) -> list[list[Position]]:
    """With only the points at which the track really turns."""
    result, moved_m = [], 0.0
    for part in parts:
        kept, off_m = _turning_points(part)
        result.append(kept)
        moved_m = max(moved_m, off_m)
    before, after = (sum(map(len, each)) for each in (parts, result))
    if after < before:
        warn(f"the track is smoothed from {before:,} points to {after:,}, which moves it by up to {moved_m:.1f} m")
    return result


def _turning_points(part: list[Position]) -> tuple[list[Position], float]:
    """And how far the line through them lies from the others."""
    if len(part) < _FEWEST_POINTS or not isinstance(part[0], GpsPoint):
        return part, 0.0
    enu = degrees_to_enu(degrees_of(part), part[0])
    if not np.median(np.hypot(*np.diff(enu, axis=0).T)) < _DENSE_M or np.isnan(enu).any():
        return part, 0.0
    # Each point carries its index as a height, which the simplification keeps.
    line = shapely.linestrings(np.column_stack((enu, np.arange(len(part))))).simplify(
        _JITTER_M, preserve_topology=False
    )
    if line.length < _JITTER_M:
        return part, 0.0
    kept = shapely.get_coordinates(line, include_z=True)[:, 2].astype(int).tolist()
    return [part[at] for at in kept], float(shapely.distance(shapely.points(enu), line).max())


def mended(label: str, polygon: Polygon) -> Polygon:
    """Without the small loops that an outline makes where it closes. Any other fault stays, to be refused."""
    corners = np.array(polygon.corners)
    if len(set(polygon.corners)) < 4 or not np.isfinite(corners).all() or shapely.LinearRing(corners).is_simple:
        return polygon
    parts = shapely.get_parts(shapely.get_parts(shapely.make_valid(shapely.Polygon(corners))))
    main = max(parts, key=lambda part: part.area)
    if not main.area:
        return polygon
    whole = shapely.Polygon(main.exterior)
    loops_m2 = shapely.area(parts).sum() - main.area + whole.area - main.area
    if loops_m2 > min(_SMALL_LOOP_M2, _SMALL_LOOP_SHARE * main.area):
        return polygon
    warn(f"the outline of {label} crosses itself in a loop of {loops_m2:.2g} m², which is cut off")
    return Polygon(polyline(whole.exterior.coords[:-1]), polygon.holes)
