"""Whether a stand-off round a site cuts a track that the rover must stay on."""

import threading
from functools import lru_cache

import shapely

from uavugv_planner.model.geometry import Point
from uavugv_planner.model.zones import Zone

_LEAST_GAP_M = 0.2  # a narrower way past a stand-off is none
_AROUND_M = 1.0


class Tracks:
    def __init__(self, zones: tuple[Zone, ...], clearance_m: float) -> None:
        self._free = shapely.union_all([zone.outline(0.0, 0.02) for zone in zones]).buffer(-clearance_m)
        self._edge, self._lock = self._free.boundary, threading.Lock()
        shapely.prepare(self._edge)
        self.is_cut_by = lru_cache(maxsize=None)(self._is_cut_by)

    def away_m(self, point: Point) -> float:
        return float(self._free.distance(shapely.Point(point)))

    def _is_cut_by(self, center: Point, radius_m: float) -> bool:
        """Whether the disc parts the free ground round it, even if a long way round is left."""
        point, barred_m = shapely.Point(center), radius_m + _LEAST_GAP_M
        with self._lock:  # GEOS builds a prepared geometry's index on first use
            if not radius_m or not shapely.dwithin(self._edge, point, barred_m):
                return False
        near = shapely.get_parts(self._free.intersection(point.buffer(barred_m + _AROUND_M)))
        return bool((shapely.get_num_geometries(shapely.difference(near, point.buffer(barred_m))) > 1).any())


@lru_cache(maxsize=4)
def tracks(zones: tuple[Zone, ...], clearance_m: float) -> Tracks:
    return Tracks(zones, clearance_m)
