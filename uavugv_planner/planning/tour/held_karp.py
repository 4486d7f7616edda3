"""The Held-Karp lower bound on the length of any path from the first stop through all others to the last."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.sparse import coo_matrix

from uavugv_planner.planning.clock import Clock
from uavugv_planner.planning.compiled import Floats, Ints, Points, kernel
from uavugv_planner.planning.tour.distances import Distances, between_m, is_table, nearest_points

_ROUNDS, _PACE = 300, 2.0
_SPARSE_ROUNDS, _SPARSE_PACE = 30, 1.0  # on a long tour, later rounds gain little for their time
_NEIGHBOURS = 12

Pricing = Callable[[Floats], Floats]  # of links by their lengths; a longer one must not be cheaper


def tour_bound_m(
    distance_m: Distances, known_tour_m: float, clock: Clock, until_s: float, priced: Pricing = np.asarray
) -> float:
    """Every round gives a true bound, so it may stop at any time."""
    size = len(distance_m)
    tree_m = partial(_dense_tree_m, priced(distance_m)) if is_table(distance_m) else _SparseTree(distance_m, priced)
    tolls_m, heading, surplus = np.zeros(size), np.zeros(size), np.zeros(size)
    best_m, (rounds, pace) = 0.0, (_ROUNDS, _PACE) if is_table(distance_m) else (_SPARSE_ROUNDS, _SPARSE_PACE)
    for _ in range(rounds):
        bound_m = tree_m(tolls_m, surplus)
        best_m = max(best_m, bound_m)
        heading = 0.5 * heading + 0.5 * surplus
        if not surplus.any() or best_m >= known_tour_m * (1 - 1e-6) or clock.elapsed_s > until_s or clock.cancelled:
            break
        tolls_m += pace * (known_tour_m - best_m) / (surplus @ surplus) * heading
        pace *= 0.985
    return best_m * (1 - 1e-9)


def _dense_tree_m(distance_m: Floats, tolls_m: Floats, surplus: Floats) -> float:
    return cheapest_tree_m(distance_m, tolls_m, surplus, np.zeros(len(distance_m), np.int64))


class _SparseTree:
    """As `_dense_tree_m`, in near linear time, from the links between neighbours.

    Any other link is at least as long as the way from either end to its farthest neighbour, and is priced at the mean
    of those two. The cheapest tree of such links is a star.
    """

    def __init__(self, stops: Points, priced: Pricing) -> None:
        sites = stops[1:-1]
        neighbours = nearest_points(sites, _NEIGHBOURS)
        pairs = np.column_stack((np.repeat(np.arange(len(sites)), neighbours.shape[1]), neighbours.ravel()))
        self._ones, self._others = np.unique(np.sort(pairs), axis=0).T
        self._links_m = priced(between_m(sites, self._ones, self._others))
        self._halves_m = priced(np.abs(sites - sites[neighbours[:, -1]])) / 2
        self._ends_m = priced(np.abs(sites - stops[[0, -1], None]))

    def __call__(self, tolls_m: Floats, surplus: Floats) -> float:
        from scipy.sparse.csgraph import minimum_spanning_tree  # slow to load

        tolls_m, size = tolls_m[1:-1], len(self._halves_m)
        hub = np.argmin(far_m := self._halves_m + tolls_m)
        # The hub's own links would be entered twice, so its star hangs on a twin that is tied to it at no cost.
        near_m, star_m = self._links_m + tolls_m[self._ones] + tolls_m[self._others], far_m + far_m[hub]
        lift_m = 1.0 - min(near_m.min(), star_m.min())  # scipy takes 0 for no link
        star_m[hub] = 0.5 - lift_m
        ends = np.append(self._ones, np.arange(size)), np.append(self._others, np.full(size, size))
        tree = minimum_spanning_tree(coo_matrix((np.append(near_m, star_m) + lift_m, ends), (size + 1,) * 2)).tocoo()
        hung = np.argmin(ends_m := self._ends_m + tolls_m, axis=1)
        degrees = np.bincount(np.concatenate((tree.row, tree.col, hung)), minlength=size + 1)
        degrees[hub] += degrees[size] - 2
        surplus[1:-1] = degrees[:size] - 2
        return float(tree.data.sum() - 0.5 - (size - 1) * lift_m + ends_m.min(axis=1).sum() - 2 * tolls_m.sum())


@kernel
def cheapest_tree_m(distance_m: Floats, tolls_m: Floats, surplus: Floats, parents: Ints) -> float:
    """Prim's tree over the sites, with the two ends hung on it. Each site pays its toll for a link beyond two.

    It fills in `surplus`, and in `parents` where each stop but the first site hangs.
    """
    last = len(distance_m) - 1
    outside, parent, link_m = np.empty(last, np.int64), np.empty(last, np.int64), np.empty(last)
    total_m, newest = 0.0, 1
    for site in range(1, last):
        surplus[site], outside[site - 1], parent[site - 1], link_m[site - 1] = -2.0, site + 1, 1, np.inf
        total_m -= 2 * tolls_m[site]
    for left in range(last - 2, 0, -1):
        nearest = 0
        for at in range(left):
            via_newest_m = distance_m[newest, outside[at]] + tolls_m[newest] + tolls_m[outside[at]]
            if via_newest_m < link_m[at]:
                link_m[at], parent[at] = via_newest_m, newest
            if link_m[at] < link_m[nearest]:
                nearest = at
        newest = outside[nearest]
        total_m += link_m[nearest]
        parents[newest] = parent[nearest]
        surplus[newest] += 1
        surplus[parent[nearest]] += 1
        outside[nearest], link_m[nearest], parent[nearest] = outside[left - 1], link_m[left - 1], parent[left - 1]
    for end in (0, last):
        nearest = 1
        for site in range(2, last):
            if distance_m[end, site] + tolls_m[site] < distance_m[end, nearest] + tolls_m[nearest]:
                nearest = site
        total_m += distance_m[end, nearest] + tolls_m[nearest]
        parents[end] = nearest
        surplus[nearest] += 1
    return total_m
