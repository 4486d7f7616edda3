"""A short tour: OR-Tools finds one, and the compiled search polishes it.

Stop 0 is where the pair starts, the last stop is the base, and stop i + 1 is site i.
"""

from typing import Any

import numpy as np
from ortools.constraint_solver import pywrapcp, routing_enums_pb2

from uavugv_planner.model.mission import Mission
from uavugv_planner.planning.clock import Clock
from uavugv_planner.planning.compiled import Floats, Ints, Points, as_points
from uavugv_planner.planning.tour.or_opt import improve

# OR-Tools takes its matrix as Python lists and cannot be interrupted, so larger tours start from nearest neighbours.
_MOST_OR_TOOLS_STOPS = 250
_OR_TOOLS_WORK = 1_000  # improving moves times stops
_NEIGHBOURS = 10
_KICKS_PER_STOP = 100
_KICKS_PER_CALL = 2_000


def stop_points(mission: Mission) -> Points:
    return as_points([mission.origin, *(site.position for site in mission.sites), mission.base])


def straight_distances_m(stops: Points) -> Floats:
    return np.abs(stops[:, None] - stops[None, :])


def nearest_stops(distance_m: Floats, count: int) -> Ints:
    """For each stop the `count` nearest others, nearest first."""
    count = min(count, len(distance_m) - 1)
    others_m = distance_m.copy()
    np.fill_diagonal(others_m, np.inf)
    nearest = np.argpartition(others_m, count - 1, axis=1)[:, :count]
    ranks = np.argsort(np.take_along_axis(others_m, nearest, axis=1), axis=1, kind="stable")
    return np.ascontiguousarray(np.take_along_axis(nearest, ranks, axis=1), dtype=np.int64)


def nearest_points(stops: Points, count: int) -> Ints:
    """As `nearest_stops`, without a table of all distances."""
    from scipy.spatial import KDTree  # slow to load

    corners = np.column_stack((stops.real, stops.imag))
    nearest = KDTree(corners).query(corners, min(count + 1, len(stops)))[1]
    others = np.argsort(nearest == np.arange(len(stops))[:, None], axis=1, kind="stable")[:, :-1]
    return np.ascontiguousarray(np.take_along_axis(nearest, others, axis=1), dtype=np.int64)


def local_tour(distance_m: Floats, seed: int) -> Ints:
    """Quickly: from nearest neighbours, with a few kicks."""
    tour = _nearest_neighbour_tour(distance_m)
    improve(distance_m, nearest_stops(distance_m, _NEIGHBOURS), tour, min(20 * len(tour), _KICKS_PER_CALL), seed)
    return tour


def shortest_tour(distance_m: Floats, seed: int, clock: Clock, until_share: float) -> Ints:
    """All stops in order, from the first to the last."""
    if len(distance_m) <= _MOST_OR_TOOLS_STOPS:
        settings = pywrapcp.DefaultRoutingSearchParameters()
        settings.solution_limit = _OR_TOOLS_WORK // len(distance_m)  # unlike a time, a count gives one tour every run
        tour = or_tools_tour(distance_m, settings)
    else:
        tour = _nearest_neighbour_tour(distance_m)
    neighbours = nearest_stops(distance_m, _NEIGHBOURS)
    random = np.random.default_rng(seed)
    kicks = _KICKS_PER_STOP * len(tour)
    for done in range(0, kicks, _KICKS_PER_CALL):
        improve(distance_m, neighbours, tour, min(_KICKS_PER_CALL, kicks - done), int(random.integers(2**31)))
        clock.report("tour", done / kicks)
        if clock.is_past(until_share):
            break
    return tour


def or_tools_tour(distance_m: Floats, settings: Any) -> Ints:
    size = len(distance_m)
    manager = pywrapcp.RoutingIndexManager(size, 1, [0], [size - 1])
    model = pywrapcp.RoutingModel(manager)
    millimetres = np.rint(distance_m * 1000).astype(np.int64)  # OR-Tools reads a float as 0
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(millimetres.tolist()))
    settings.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.PATH_CHEAPEST_ARC
    solution = model.SolveWithParameters(settings)
    indices = [model.Start(0)]
    while not model.IsEnd(indices[-1]):
        indices.append(solution.Value(model.NextVar(indices[-1])))
    return np.array([manager.IndexToNode(index) for index in indices], dtype=np.int64)


def _nearest_neighbour_tour(distance_m: Floats) -> Ints:
    tour = np.arange(len(distance_m), dtype=np.int64)
    for at in range(1, len(tour) - 1):
        nearest = at + int(np.argmin(distance_m[tour[at - 1], tour[at:-1]]))
        tour[at], tour[nearest] = tour[nearest], tour[at]
    return tour
