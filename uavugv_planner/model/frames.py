"""WGS 84 degrees to ENU metres and back."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain

import numpy as np
import pyproj
from numpy.typing import NDArray

from uavugv_planner.model.checks import MAX_DISTANCE_FROM_DATUM_M, Latitude, Longitude, check_fields
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.geometry import Point

_WGS84 = pyproj.Geod(ellps="WGS84")


@dataclass(frozen=True)
class GpsPoint:
    """WGS 84 degrees."""

    lat: Latitude
    lon: Longitude

    def __post_init__(self) -> None:
        check_fields(self, "")

    def distance_m(self, other: "GpsPoint") -> float:
        return float(_WGS84.inv(self.lon, self.lat, other.lon, other.lat)[2])


@lru_cache(maxsize=16)
def _projection(datum: GpsPoint) -> pyproj.Proj:
    # The ellipsoidal orthographic projection equals ENU east and north, and inverts exactly.
    return pyproj.Proj(proj="ortho", ellps="WGS84", lat_0=datum.lat, lon_0=datum.lon)


def gps_to_enu(point: GpsPoint, datum: GpsPoint, what: str = "the point") -> Point:
    """Raises InputError, naming `what` and the likely slip, for a point beyond the distance limit."""
    distance_m = datum.distance_m(point)
    if distance_m > MAX_DISTANCE_FROM_DATUM_M:
        raise InputError(
            f"{what} at {point.lat:g}, {point.lon:g} is {distance_m / 1000:,.1f} km from the datum; "
            f"the limit is {MAX_DISTANCE_FROM_DATUM_M / 1000:g} km{likely_slip(point, datum)}"
        )
    return Point(*_projection(datum)(point.lon, point.lat))


def degrees_to_enu(
    lon_lat: NDArray[np.float64], datum: GpsPoint, limit_m: float = MAX_DISTANCE_FROM_DATUM_M
) -> NDArray[np.float64]:
    """Many points at once, from rows of longitude and latitude. NaN for one beyond the limit."""
    lon, lat = np.array(lon_lat.T)
    distances_m = _WGS84.inv(np.full_like(lon, datum.lon), np.full_like(lat, datum.lat), lon, lat)[2]
    return np.where(distances_m <= limit_m, _projection(datum)(lon, lat), np.nan).T


def enu_to_gps(point: Point, datum: GpsPoint) -> GpsPoint:
    lon, lat = _projection(datum)(point[0], point[1], inverse=True)
    return GpsPoint(lat, lon)


def enu_to_degrees(points: Sequence[Point], datum: GpsPoint) -> list[tuple[float, float]]:
    """Many points at once, as longitude and latitude."""
    return list(zip(*_projection(datum)([x for x, _ in points], [y for _, y in points], inverse=True), strict=True))


def enu_to_degree_rows(points: Sequence[Point], datum: GpsPoint) -> NDArray[np.float64]:
    """The same as an array, for a whole plan's points."""
    east_m, north_m = np.fromiter(chain.from_iterable(points), float).reshape(-1, 2).T
    return np.column_stack(_projection(datum)(east_m, north_m, inverse=True))


def likely_slip(point: GpsPoint, datum: GpsPoint) -> str:
    if point.lat == 0 and point.lon == 0:
        return ". Were its coordinates left unfilled?"
    if datum.lat == 0 and datum.lon == 0:
        return ". The datum is at 0, 0: was it left unfilled?"
    slips = (
        (point.lon, point.lat, "Are latitude and longitude swapped?"),
        (point.lat, -point.lon, "Is the minus sign of the longitude missing or extra?"),
        (-point.lat, point.lon, "Is the minus sign of the latitude missing or extra?"),
        (-point.lat, -point.lon, "Are the minus signs missing or extra?"),
    )
    for lat, lon, question in slips:
        if abs(lat) <= 90 and datum.distance_m(GpsPoint(lat, lon)) <= MAX_DISTANCE_FROM_DATUM_M:
            return f". {question}"
    return ""
