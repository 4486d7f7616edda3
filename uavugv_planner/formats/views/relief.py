"""The terrain as a shaded picture with contours, pale enough for the routes to stand out."""

import math
from collections.abc import Callable
from typing import NamedTuple

import contourpy
import numpy as np
from matplotlib.colors import LinearSegmentedColormap, to_rgb
from matplotlib.ticker import MaxNLocator

from uavugv_planner.formats.views.scene import GROUND_STYLES
from uavugv_planner.model.environment import Bounds, Floats, Terrain

_PIXELS = 640  # along the longer side
_TINT = LinearSegmentedColormap.from_list("ground", ("#dcebd2", "#f3f1dc", "#fffdf8"))
_LEAST_RANGE_M = 5.0  # so that the noise of a flat field is not drawn as hills
_STEEP_TINT = 0.4


class Contour(NamedTuple):
    elevation_m: float
    lines: list[Floats]  # rows of east and north


class Relief(NamedTuple):
    image: Floats  # red, green and blue, from north to south
    contours: list[Contour]
    step_m: float  # between contours
    kinds: list[str]  # the keys of GROUND_STYLES that are in it

    def label(self, kind: str) -> str:
        return GROUND_STYLES[kind].label.format(step_m=self.step_m)


def pixel_centers(bounds: Bounds) -> list[Floats]:
    """Of square pixels that fill the bounds, from the top left."""
    west, south, east, north = bounds
    pixel = max(east - west, north - south) / _PIXELS
    across, down = (max(round(side / pixel), 2) for side in (east - west, north - south))
    edges = np.linspace(west, east, across + 1), np.linspace(north, south, down + 1)
    return list(np.meshgrid(*((edge[1:] + edge[:-1]) / 2 for edge in edges)))


def relief(terrain: Terrain, max_slope_deg: float | None, east_m: Floats, north_m: Floats) -> Relief:
    """`east_m` and `north_m` are the places of the pixels."""
    from scipy import ndimage  # slow to load, and level ground does without

    ground_m = _in_strips(terrain.elevations_m, east_m, north_m)
    unknown = np.isnan(ground_m)
    if unknown.all():
        return Relief(np.broadcast_to(to_rgb(GROUND_STYLES["unknown"].colour), (*unknown.shape, 3)), [], 0, ["unknown"])
    low_m = float(np.nanmin(ground_m))
    high_m = max(float(np.nanmax(ground_m)), low_m + _LEAST_RANGE_M)
    nearest_known = ndimage.distance_transform_edt(unknown, return_distances=False, return_indices=True)
    whole_m = ground_m[tuple(nearest_known)]
    pixel_m = math.hypot(east_m[0, 1] - east_m[0, 0], north_m[0, 1] - north_m[0, 0])
    image = _TINT((whole_m - low_m) / (high_m - low_m))[..., :3]
    steep = np.zeros_like(unknown)
    if max_slope_deg:
        steep = _in_strips(terrain.slopes_deg, east_m, north_m) > max_slope_deg
    image[steep] += _STEEP_TINT * (to_rgb(GROUND_STYLES["steep"].colour) - image[steep])
    # Smoothed, or each cell of a coarse raster would show as a facet.
    image *= _light(ndimage.gaussian_filter(whole_m, min(terrain.cell_m / pixel_m / 2, 20)), pixel_m)[..., None]
    image[unknown] = to_rgb(GROUND_STYLES["unknown"].colour)
    levels_m = np.asarray(MaxNLocator(14, steps=(1, 2, 5, 10)).tick_values(low_m, high_m))
    tracer = contourpy.contour_generator(east_m, north_m, np.ma.masked_invalid(ground_m), line_type="Separate")
    contours = [Contour(float(level_m), list(map(np.asarray, tracer.lines(level_m)))) for level_m in levels_m]
    contours = [contour for contour in contours if contour.lines]
    shown = {"contour": bool(contours), "steep": steep.any(), "unknown": unknown.any()}
    return Relief(image, contours, float(levels_m[1] - levels_m[0]), [kind for kind in shown if shown[kind]])


def _in_strips(measure: Callable[[Floats, Floats], Floats], east_m: Floats, north_m: Floats) -> Floats:
    """All pixels at once would take 400 MB."""
    return np.vstack([measure(east_m[top : top + 8], north_m[top : top + 8]) for top in range(0, len(east_m), 8)])


def _light(ground_m: Floats, pixel_m: float) -> Floats:
    """From the north-west, as on printed maps."""
    southward, eastward = np.gradient(ground_m, pixel_m)
    return np.clip(0.95 + 0.16 * np.tanh(2 * (southward + eastward)), 0, 1)
