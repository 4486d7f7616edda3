"""The Held-Karp lower bound on the length of any path from the first stop through all others to the last."""

import numpy as np

from uavugv_planner.planning.clock import Clock
from uavugv_planner.planning.compiled import Floats, kernel

_ROUNDS = 300


def tour_bound_m(distance_m: Floats, known_tour_m: float, clock: Clock, until_s: float) -> float:
    """Every round gives a true bound, so it may stop at any time."""
    size = len(distance_m)
    tolls_m, heading, surplus = np.zeros(size), np.zeros(size), np.zeros(size)
    best_m, pace = 0.0, 1.0
    for _ in range(_ROUNDS):
        bound_m = _cheapest_tree_m(distance_m, tolls_m, surplus)
        best_m = max(best_m, bound_m)
        heading = 0.5 * heading + 0.5 * surplus
        if not surplus.any() or best_m >= known_tour_m * (1 - 1e-6) or clock.elapsed_s > until_s or clock.cancelled:
            break
        tolls_m += pace * (known_tour_m - best_m) / (surplus @ surplus) * heading * 2
        pace *= 0.985
    return best_m * (1 - 1e-9)


@kernel
def _cheapest_tree_m(distance_m: Floats, tolls_m: Floats, surplus: Floats) -> float:
    """Prim's tree over the sites, with the two ends hung on it. Each site pays its toll for a link beyond two."""
    last = len(distance_m) - 1
    outside, parent, link_m = np.arange(2, last), np.ones(last, np.int64), np.full(last, np.inf)
    total_m, newest = 0.0, 1
    for site in range(1, last):
        surplus[site] = -2.0
        total_m -= 2 * tolls_m[site]
    for left in range(len(outside), 0, -1):
        nearest = 0
        for at in range(left):
            via_newest_m = distance_m[newest, outside[at]] + tolls_m[newest] + tolls_m[outside[at]]
            if via_newest_m < link_m[at]:
                link_m[at], parent[at] = via_newest_m, newest
            if link_m[at] < link_m[nearest]:
                nearest = at
        newest = outside[nearest]
        total_m += link_m[nearest]
        surplus[newest] += 1
        surplus[parent[nearest]] += 1
        outside[nearest], link_m[nearest], parent[nearest] = outside[left - 1], link_m[left - 1], parent[left - 1]
    for end in (0, last):
        nearest = 1
        for site in range(2, last):
            if distance_m[end, site] + tolls_m[site] < distance_m[end, nearest] + tolls_m[nearest]:
                nearest = site
        total_m += distance_m[end, nearest] + tolls_m[nearest]
        surplus[nearest] += 1
    return total_m
