"""Keep-out and stay-in zones, and the test of a path against them."""

import math
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import Literal

import numpy as np
import shapely

from uavugv_planner.model.errors import InputError
from uavugv_planner.model.geometry import Point, Polyline, length_m
from uavugv_planner.model.vehicles import VehicleName

ZONE_SLACK_M = 0.01
_ARC_ERROR_M = 0.002
_HIGHEST_M = 100_000.0


@dataclass(frozen=True)
class Circle:
    center: Point
    radius_m: float


@dataclass(frozen=True)
class Polygon:
    corners: Polyline
    holes: tuple[Polyline, ...] = ()


def check_polygon(label: str, polygon: Polygon) -> None:
    rings = (polygon.corners, *polygon.holes)
    if not all(math.isfinite(value) for ring in rings for corner in ring for value in corner):
        raise InputError(f"{label} has a coordinate that is not a finite number")
    if any(len(set(ring)) < 3 for ring in rings):
        raise InputError(f"{label}: a polygon needs at least 3 different corners")
    if not (outline := shapely.Polygon(polygon.corners, polygon.holes)).is_valid:
        raise InputError(f"{label}: the polygon crosses itself or has no area ({shapely.is_valid_reason(outline)})")


@dataclass(frozen=True)
class Zone:
    """With `top_m` the drone may fly over a keep-out, and with `bottom_m` under it. Both are above the ground."""

    name: str
    rule: Literal["keep_out", "stay_in"]
    vehicle: Literal["ugv", "uav", "both"]
    shape: Circle | Polygon
    top_m: float | None = None
    bottom_m: float | None = None

    def __post_init__(self) -> None:
        if self.rule not in ("keep_out", "stay_in"):
            raise InputError(f"zone {self.name!r}: rule should be keep_out or stay_in, not {self.rule!r}")
        if self.vehicle not in ("ugv", "uav", "both"):
            raise InputError(f"zone {self.name!r}: vehicle should be ugv, uav or both, not {self.vehicle!r}")
        if not all(math.isfinite(value) for corner in self.corners for value in corner):
            raise InputError(f"zone {self.name!r} has a coordinate that is not a finite number")
        if isinstance(self.shape, Circle):
            if not 0 < self.shape.radius_m < math.inf:
                raise InputError(f"zone {self.name!r}: radius_m should be greater than 0, not {self.shape.radius_m}")
        else:
            check_polygon(f"zone {self.name!r}", self.shape)
        if self.has_heights:
            self._check_heights()

    def _check_heights(self) -> None:
        if self.rule == "stay_in":
            raise InputError(
                f"zone {self.name!r}: top_m and bottom_m are for a keep_out. For a ceiling, set uav.max_altitude_m"
            )
        for key, height_m in (("top_m", self.top_m), ("bottom_m", self.bottom_m)):
            if height_m is not None and not 0 <= height_m <= _HIGHEST_M:
                raise InputError(f"zone {self.name!r}: {key} should be from 0 to {_HIGHEST_M:,.0f}, not {height_m:g}")
        if self.top_m is not None and self.bottom_m is not None and self.bottom_m >= self.top_m:
            raise InputError(f"zone {self.name!r}: bottom_m, {self.bottom_m:g}, is not below top_m, {self.top_m:g}")

    @property
    def has_heights(self) -> bool:
        return self.top_m is not None or self.bottom_m is not None

    @property
    def heights_in_words(self) -> str:
        """Such as "up to 35 m". Empty without heights."""
        ends = (("from", self.bottom_m), ("up to", self.top_m))
        return " ".join(f"{word} {height_m:.4g} m" for word, height_m in ends if height_m is not None)

    @property
    def corners(self) -> Polyline:
        """Every point that defines the zone. A circle has one."""
        if isinstance(self.shape, Circle):
            return (self.shape.center,)
        return self.shape.corners + tuple(corner for hole in self.shape.holes for corner in hole)

    @cached_property
    def bounds(self) -> tuple[float, float, float, float]:
        """West, south, east and north."""
        x, y = zip(*self.corners, strict=True)
        radius_m = self.shape.radius_m if isinstance(self.shape, Circle) else 0.0
        return min(x) - radius_m, min(y) - radius_m, max(x) + radius_m, max(y) + radius_m

    def binds(self, vehicle: VehicleName) -> bool:
        return self.vehicle in (vehicle, "both")

    def outline(self, margin_m: float = 0.0, arc_error_m: float = _ARC_ERROR_M) -> shapely.Geometry:
        """The zone grown by `margin_m`. The chords of its arcs lie at most `arc_error_m` inside the true arcs."""
        if isinstance(self.shape, Circle):
            return grown(shapely.Point(self.shape.center), self.shape.radius_m + margin_m, arc_error_m)
        return grown(shapely.Polygon(self.shape.corners, self.shape.holes), margin_m, arc_error_m)


def grown(shape: shapely.Geometry, margin_m: float, arc_error_m: float) -> shapely.Geometry:
    """`shape` buffered by `margin_m`, with arcs cut finely enough for `arc_error_m`."""
    if margin_m == 0:
        return shape
    half_step_rad = math.acos(max(1 - arc_error_m / max(abs(margin_m), arc_error_m), 0.0))
    # GEOS rounds a corner's number of steps to the nearest, so a step can be half as long again.
    return shape.buffer(margin_m, quad_segs=max(2, math.ceil(1.5 * math.pi / 4 / half_step_rad)))


class ZoneRules:
    """The zones of one vehicle, with its clearance. Each counts at every height; see `Airspace` for the others."""

    def __init__(self, zones: Sequence[Zone], clearance_m: float) -> None:
        margin_m = clearance_m - ZONE_SLACK_M
        self._keep_out = [zone for zone in zones if zone.rule == "keep_out"]
        self._stay_in = [zone for zone in zones if zone.rule == "stay_in"]
        # Of a town's buildings, only those whose boxes a path meets are ever outlined.
        boxes = np.reshape([zone.bounds for zone in self._keep_out], (-1, 4)) + abs(clearance_m) * np.array(
            [-1, -1, 1, 1]
        )
        self._boxes = shapely.STRtree(shapely.box(*boxes.T))
        self._forbidden = cache(lambda index: self._keep_out[index].outline(margin_m))
        self._allowed = grown(shapely.union_all([zone.outline() for zone in self._stay_in]), -margin_m, _ARC_ERROR_M)
        shapely.prepare(self._allowed)
        self._lock = threading.Lock()  # GEOS builds a prepared geometry's index on first use, without the GIL

    def broken_by(self, path: Sequence[Point]) -> list[Zone]:
        """The zones whose clearance the path breaks. A path may be a single point."""
        if not self._keep_out and not self._stay_in:
            return []
        track = shapely.LineString(path) if length_m(path) else shapely.Point(path[0])
        near = sorted(self._boxes.query(track, predicate="intersects").tolist())
        broken = [self._keep_out[index] for index in near if track.intersects(self._forbidden(index))]
        with self._lock:
            strays = self._stay_in and not self._allowed.covers(track)
        if strays:
            broken.append(min(self._stay_in, key=lambda zone: zone.outline().distance(track)))
        return broken


@lru_cache(maxsize=8)
def zone_rules(zones: tuple[Zone, ...], clearance_m: float) -> ZoneRules:
    """Cached, because every replan of a run asks for the same zones."""
    return ZoneRules(zones, clearance_m)
