"""The distances between stops. Stop 0 is where the pair starts, the last stop is the base, and stop i + 1 is site i."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from uavugv_planner.model.mission import Mission
from uavugv_planner.planning.compiled import Floats, Ints, Points
from uavugv_planner.planning.instance import Instance

# A table of all distances; or, where that would be too large, the stops' points, between which all ways are straight.
Distances = NDArray[Any]

MOST_TABLED_STOPS = 700


def stop_points(mission: Mission) -> Points:
    return Instance.of(mission).stops


def straight_distances_m(stops: Points) -> Floats:
    return np.abs(stops[:, None] - stops[None, :])


def distances_of(stops: Points) -> Distances:
    return straight_distances_m(stops) if len(stops) <= MOST_TABLED_STOPS else stops


def is_table(distances: Distances) -> bool:
    return distances.ndim == 2


def between_m(distances: Distances, ones: Any, others: Any) -> Floats:
    """The stops' numbers are broadcast against each other."""
    return distances[ones, others] if is_table(distances) else np.abs(distances[ones] - distances[others])


def nearest_stops(distance_m: Distances, count: int) -> Ints:
    """For each stop the `count` nearest others, nearest first."""
    if not is_table(distance_m):
        return nearest_points(distance_m, count)
    count = min(count, len(distance_m) - 1)
    others_m = distance_m.copy()
    np.fill_diagonal(others_m, np.inf)
    nearest = np.argpartition(others_m, count - 1, axis=1)[:, :count]
    ranks = np.argsort(np.take_along_axis(others_m, nearest, axis=1), axis=1, kind="stable")
    return np.ascontiguousarray(np.take_along_axis(nearest, ranks, axis=1), dtype=np.int64)


def nearest_points(stops: Points, count: int) -> Ints:
    from scipy.spatial import KDTree  # slow to load

    corners = np.column_stack((stops.real, stops.imag))
    nearest = KDTree(corners).query(corners, min(count + 1, len(stops)))[1]
    others = np.argsort(nearest == np.arange(len(stops))[:, None], axis=1, kind="stable")[:, :-1]
    return np.ascontiguousarray(np.take_along_axis(nearest, others, axis=1), dtype=np.int64)
