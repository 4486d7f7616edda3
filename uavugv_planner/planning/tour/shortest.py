"""A short tour: OR-Tools finds one, and the compiled search polishes it."""

from typing import Any

import numpy as np
from ortools.constraint_solver import pywrapcp, routing_enums_pb2

from uavugv_planner.planning.clock import Clock
from uavugv_planner.planning.compiled import Floats, Ints
from uavugv_planner.planning.tour.distances import Distances, between_m, nearest_stops
from uavugv_planner.planning.tour.distances import stop_points as stop_points  # released from here
from uavugv_planner.planning.tour.distances import straight_distances_m as straight_distances_m
from uavugv_planner.planning.tour.or_opt import improve

# OR-Tools takes its matrix as Python lists and cannot be interrupted, so larger tours start from nearest neighbours.
_MOST_OR_TOOLS_STOPS = 250
_OR_TOOLS_WORK = 1_000  # improving moves times stops
_OR_TOOLS_S = 0.1  # with less time than this it is left out
_NEIGHBOURS = 10
_KICKS_PER_STOP = 100
_KICKS_PER_CALL = 400
_QUICK_KICKS = 2_000


def local_tour(distance_m: Distances, seed: int) -> Ints:
    """Quickly: from nearest neighbours, with a few kicks."""
    neighbours = nearest_stops(distance_m, _NEIGHBOURS)
    tour = _nearest_neighbour_tour(distance_m, neighbours)
    improve(distance_m, neighbours, tour, min(20 * len(tour), _QUICK_KICKS), seed)
    return tour


def shortest_tour(distance_m: Distances, seed: int, clock: Clock, until_share: float) -> Ints:
    """All stops in order, from the first to the last."""
    neighbours = nearest_stops(distance_m, _NEIGHBOURS)
    if len(distance_m) <= _MOST_OR_TOOLS_STOPS and until_share * clock.limit_s >= _OR_TOOLS_S:
        settings = pywrapcp.DefaultRoutingSearchParameters()
        settings.solution_limit = _OR_TOOLS_WORK // len(distance_m)  # unlike a time, a count gives one tour every run
        tour = or_tools_tour(distance_m, settings)
    else:
        tour = _nearest_neighbour_tour(distance_m, neighbours)
    random = np.random.default_rng(seed)
    # Each call first looks at every stop.
    kicks, per_call = _KICKS_PER_STOP * len(tour), max(_KICKS_PER_CALL, len(tour))
    for done in range(0, kicks, per_call):
        improve(distance_m, neighbours, tour, min(per_call, kicks - done), int(random.integers(2**31)))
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


def _nearest_neighbour_tour(distance_m: Distances, neighbours: Ints) -> Ints:
    tour, is_left = [0], np.ones(len(distance_m), bool)
    is_left[[0, -1]] = False
    for _ in range(len(distance_m) - 2):
        near = neighbours[tour[-1]][is_left[neighbours[tour[-1]]]]
        if not len(near):
            left = np.flatnonzero(is_left)
            near = left[[np.argmin(between_m(distance_m, tour[-1], left))]]
        tour.append(int(near[0]))
        is_left[near[0]] = False
    return np.array([*tour, len(distance_m) - 1], np.int64)
