"""The ground that a terrain model has, and the parts of it that are flat enough, as polygons.

Slopes are measured on a grid, and their contour is drawn on the safe side of the limit.
"""

import math
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely

from uavugv_planner.model.environment import SLOPE_ARM_M, Terrain, gradient_deg
from uavugv_planner.model.geometry import polyline
from uavugv_planner.model.ground_rules import SLACK_DEG
from uavugv_planner.planning.compiled import Floats

_MOST_NODES = 1_200_000
_NODES_PER_QUERY = 100_000  # keeps the memory small
_TRIALS = 20_000
_EDGE_CHECKS = 3
_UNKNOWN_DEG = 1e3
_FINE_TOLERANCE_M = 0.2
_COARSE_TOLERANCE_M = 0.7
_MOST_CORNERS = 900  # of one outline; the time to find a path round it grows with their square


class _Grid(NamedTuple):
    east_m: Floats
    north_m: Floats
    slopes_deg: Floats  # by north, then east; `_UNKNOWN_DEG` near unknown ground

    @property
    def step_m(self) -> float:
        return float(self.east_m[1] - self.east_m[0])


@lru_cache(maxsize=8)
def ground_within(terrain: Terrain, limit_deg: float | None, fine: bool) -> shapely.Geometry:
    """Known ground that is no steeper than the limit. A `fine` outline has more corners, and leaves more gaps open."""
    if limit_deg is None and not _has_gaps(terrain):
        return _inside_bounds(terrain)
    grid = _grid_of(terrain)
    area = _contour(grid, 90.0 if limit_deg is None else limit_deg - _margin_deg(terrain, grid, limit_deg))
    tolerance_m = _FINE_TOLERANCE_M if fine else _COARSE_TOLERANCE_M
    outline = shapely.simplify(area, tolerance_m, preserve_topology=False)
    while not fine and tolerance_m < 2 * grid.step_m and _most_corners(outline) > _MOST_CORNERS:
        tolerance_m *= 1.5
        outline = shapely.simplify(area, tolerance_m, preserve_topology=False)
    # Simplifying drops steep patches that are narrower than its tolerance, so they are taken out again.
    holes = shapely.polygons(_holes(area))
    patches = holes[shapely.minimum_bounding_radius(holes) < 4 * tolerance_m]
    patches = shapely.union_all(shapely.buffer(shapely.oriented_envelope(patches), 0.01, join_style="mitre"))
    outline = outline.buffer(-tolerance_m, join_style="mitre", mitre_limit=2.0).difference(patches)
    return outline if limit_deg is None else _without_steep_edges(outline, terrain, limit_deg, grid.step_m)


def _without_steep_edges(area: shapely.Geometry, terrain: Terrain, limit_deg: float, step_m: float) -> shapely.Geometry:
    """The margin covers nearly all of the grid's error. But paths hug the outline, and would find the rest."""
    for _ in range(_EDGE_CHECKS):
        if area.is_empty:
            break
        edge = shapely.get_coordinates(
            shapely.segmentize(area.boundary, max(step_m / 10, area.length / _NODES_PER_QUERY))
        )
        steep = edge[terrain.slopes_deg(*edge.T) > limit_deg + SLACK_DEG / 2]
        if not len(steep):
            break
        area = area.difference(shapely.union_all(shapely.buffer(shapely.points(steep), step_m / 2, quad_segs=1)))
    return area


@lru_cache(maxsize=2)
def _has_gaps(terrain: Terrain) -> bool:
    """Whether a cell has no data, or the raster ends short of the bounds."""
    rim = polyline(shapely.get_coordinates(_inside_bounds(terrain)))
    return not rim or math.isnan(terrain.cells.sum()) or math.isnan(terrain.steepest_deg(rim))


def _inside_bounds(terrain: Terrain) -> shapely.Geometry:
    return shapely.box(*terrain.bounds).buffer(-SLOPE_ARM_M - _FINE_TOLERANCE_M, join_style="mitre")


@lru_cache(maxsize=2)
def _grid_of(terrain: Terrain) -> _Grid:
    west, south, east, north = terrain.bounds
    least_m = math.sqrt((east - west) * (north - south) / _MOST_NODES)
    # A step that divides the slope's arm lets each elevation serve four slopes.
    step_m = next((SLOPE_ARM_M / parts for parts in (2, 1) if least_m <= SLOPE_ARM_M * (3 - parts) / parts), least_m)
    east_m, north_m = (
        np.arange(low - step_m, high + 2 * step_m, step_m) for low, high in ((west, east), (south, north))
    )

    def elevations_m(of: Terrain, east_of_m: float = 0.0, north_of_m: float = 0.0) -> Floats:
        bands = np.array_split(north_m + north_of_m, math.ceil(len(east_m) * len(north_m) / _NODES_PER_QUERY))
        return np.vstack([of.elevations_m(east_m + east_of_m, band[:, None]) for band in bands])

    if step_m <= SLOPE_ARM_M:
        arm, ground_m = round(SLOPE_ARM_M / step_m), elevations_m(terrain)
        rises_m = [np.roll(ground_m, -arm, axis) - np.roll(ground_m, arm, axis) for axis in (1, 0)]
    else:
        rises_m = [elevations_m(terrain, *arm) - elevations_m(terrain, *-arm) for arm in SLOPE_ARM_M * np.eye(2)]
    slopes_deg = gradient_deg(*rises_m)
    unknown = np.isnan(slopes_deg)
    from scipy.ndimage import binary_dilation, maximum_filter  # slow to load, and level ground does without

    if terrain.cell_m < 2 * step_m and (gaps := np.isnan(terrain.cells)).any():  # a gap can lie between two nodes
        widened = maximum_filter(gaps, 2 * math.ceil((step_m + SLOPE_ARM_M) / terrain.cell_m) + 1)
        unknown |= np.isnan(elevations_m(replace(terrain, cells=np.where(widened, np.float32("nan"), np.float32(0)))))
    slopes_deg[binary_dilation(unknown, np.ones((3, 3), bool))] = _UNKNOWN_DEG
    return _Grid(east_m, north_m, slopes_deg)


def _margin_deg(terrain: Terrain, grid: _Grid, limit_deg: float) -> float:
    """How much steeper than the grid says rough ground can be between the nodes, found by trying."""
    from scipy.ndimage import map_coordinates

    rows, columns = np.nonzero((grid.slopes_deg <= limit_deg) & (grid.slopes_deg > 0.5 * limit_deg))
    if not len(rows):
        return 0.0
    random = np.random.default_rng(0)
    at = np.array([rows, columns])[:, random.integers(len(rows), size=_TRIALS)] + random.uniform(-1, 1, (2, _TRIALS))
    taken_deg = map_coordinates(grid.slopes_deg, at, order=1, mode="nearest")
    true_deg = terrain.slopes_deg(grid.east_m[0] + at[1] * grid.step_m, grid.north_m[0] + at[0] * grid.step_m)
    errors_deg = np.nan_to_num(true_deg - taken_deg)[taken_deg <= limit_deg]
    return (
        float(np.clip(np.quantile(errors_deg, 0.999) - SLACK_DEG / 2, 0.0, limit_deg / 2)) if len(errors_deg) else 0.0
    )


def _contour(grid: _Grid, level_deg: float) -> shapely.Geometry:
    from contourpy import contour_generator

    contours = contour_generator(grid.east_m, grid.north_m, grid.slopes_deg, fill_type="OuterOffset")
    outlines = zip(*contours.filled(-1.0, level_deg), strict=True)
    rings = (np.split(corners, starts[1:-1]) for corners, starts in outlines)
    return shapely.MultiPolygon([shapely.Polygon(shell, holes) for shell, *holes in rings])


def _holes(area: shapely.Geometry) -> np.ndarray:
    rings, parts = shapely.get_rings(shapely.get_parts(area), return_index=True)
    return rings[np.diff(parts, prepend=-1) == 0]


def _most_corners(area: shapely.Geometry) -> int:
    return int(shapely.get_num_coordinates(shapely.get_rings(shapely.get_parts(area))).max(initial=0))
