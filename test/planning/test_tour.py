from itertools import permutations

import numpy as np
import pytest

from uavugv_planner import PlanOptions
from uavugv_planner.planning.clock import Clock
from uavugv_planner.planning.tour.held_karp import tour_bound_m
from uavugv_planner.planning.tour.shortest import shortest_tour, straight_distances_m

CLOCK = Clock(PlanOptions(), None)


def tour_m(distance_m, tour):
    return distance_m[tour[:-1], tour[1:]].sum()


def solved(stops):
    distance_m = straight_distances_m(stops)
    tour = shortest_tour(distance_m, 0, CLOCK, 1.0)
    assert (tour[0], tour[-1], sorted(tour)) == (0, len(stops) - 1, list(range(len(stops))))
    return distance_m, tour_m(distance_m, tour)


@pytest.mark.parametrize("seed", range(14))
def test_a_small_tour_is_the_shortest_and_the_bound_is_just_below(seed):
    sites = 1 + seed % 7
    stops = np.random.default_rng(seed).uniform(0, 100, (sites + 2, 2)) @ [1, 1j]
    if seed % 2:
        stops[-1] = stops[0]
    distance_m, found_m = solved(stops)
    least_m = min(tour_m(distance_m, [0, *order, sites + 1]) for order in permutations(range(1, sites + 1)))
    assert found_m == pytest.approx(least_m)
    assert 0.97 * least_m <= tour_bound_m(distance_m, 1.05 * found_m, CLOCK, np.inf) <= least_m


@pytest.mark.parametrize("side", [10, 18])  # the larger starts from nearest neighbours, not from OR-Tools
def test_a_grid_is_toured_in_unit_steps(side):
    grid = np.random.default_rng(0).permutation([complex(x, y) for x in range(side) for y in range(side)])
    assert solved(np.append(grid, grid[0]))[1] <= 1.005 * side**2
