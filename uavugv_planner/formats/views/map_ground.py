"""What map.html needs to draw the terrain and the sorties' heights."""

import base64
import io
import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pyproj
import shapely
from matplotlib.image import imsave

from uavugv_planner.formats.results.surroundings import heights_in_words
from uavugv_planner.formats.text import printable
from uavugv_planner.formats.views.heights import SideView
from uavugv_planner.formats.views.relief import pixel_centers, relief
from uavugv_planner.model.environment import Bounds, Floats
from uavugv_planner.model.frames import GpsPoint
from uavugv_planner.model.geometry import Point
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.timeline import Keyframe

_AROUND = 0.5  # of the plan's size: the window of a browser may have any shape
_MOST_CONTOUR_POINTS = 20_000


def relief_data(
    mission: Mission, extent: Bounds, datum: GpsPoint | None, at: Callable[[Point], list[float]]
) -> dict[str, Any] | None:
    """`at` gives a point in Leaflet's terms, which are metres if there is no `datum`."""
    if mission.terrain is None:
        return None
    size_m = max(extent[2] - extent[0], extent[3] - extent[1])
    near = shapely.box(*extent).buffer(_AROUND * size_m, join_style="mitre") & shapely.box(*mission.terrain.bounds)
    if not near.area:
        return None
    (south, west), (north, east) = corners = at(Point(*near.bounds[:2])), at(Point(*near.bounds[2:]))
    places = _mercator_pixels((west, south, east, north), datum) if datum else pixel_centers(near.bounds)
    drawn = relief(mission.terrain, mission.ugv.max_slope_deg, *places)
    imsave(image := io.BytesIO(), drawn.image, format="jpeg", pil_kwargs={"quality": 88, "subsampling": 0})
    lines = [(contour.elevation_m, shapely.LineString(line)) for contour in drawn.contours for line in contour.lines]
    contours, points = [], 0
    for elevation_m, line in sorted(lines, key=lambda each: -each[1].length):  # rough ground loses its smallest rings
        path = line.simplify(size_m / 1000).coords
        if (points := points + len(path)) > _MOST_CONTOUR_POINTS:
            break
        contours.append({"elevationM": elevation_m, "path": [at(Point(*corner)) for corner in path]})
    return {
        "image": f"data:image/jpeg;base64,{base64.b64encode(image.getvalue()).decode()}",
        "bounds": corners,
        "contours": contours,
        "legend": {kind: drawn.label(kind) for kind in drawn.kinds},
    }


def _mercator_pixels(degrees: Bounds, datum: GpsPoint) -> list[Floats]:
    """East and north of each pixel. Leaflet stretches an image evenly in Mercator's plane, which is not the frame's."""
    west, south, east, north = map(math.radians, degrees)
    x, y = pixel_centers((west, math.asinh(math.tan(south)), east, math.asinh(math.tan(north))))
    frame = pyproj.Proj(proj="ortho", ellps="WGS84", lat_0=datum.lat, lon_0=datum.lon)
    return list(frame(np.degrees(x), np.degrees(np.arctan(np.sinh(y)))))


def side_view_data(mission: Mission, views: Sequence[SideView]) -> dict[str, Any] | None:
    def rows(points: Floats) -> list[list[float]]:
        return list(points[np.isfinite(points).all(axis=1)].round(2).tolist())

    sorties = [
        {"ground": rows(v.ground), "flight": rows(v.flight), "sites": rows(v.sites)}
        | {"passes": [*map(rows, v.passes)], "told": heights_in_words(v.least_m, v.most_m)}
        | {"obstacles": [{"name": printable(name), "outline": rows(outline)} for name, outline in v.obstacles]}
        for v in views
    ]
    limits_m = [limit_m if 0 < limit_m < math.inf else None for limit_m in mission.altitude_limits_m]
    return {"sorties": sorties, "limitsM": limits_m} if views else None


def flown_m(frames: Sequence[Keyframe]) -> list[float]:
    """At each keyframe, how far the drone has come in its sortie. 0 on deck."""
    along_m = [0.0]
    for before, frame in pairwise(frames):
        begun = frame.phase in ("flight", "survey", "landing")
        along_m.append(along_m[-1] + math.dist(before.uav, frame.uav) if begun else 0.0)
    return along_m
