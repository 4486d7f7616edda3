"""Compiled tour search: 2-opt and Or-opt moves to a local optimum, then a kick, and again."""

from typing import NamedTuple

import numpy as np

from uavugv_planner.planning.compiled import Floats, Ints, Points, inlined, inner, kernel, norm, random_below
from uavugv_planner.planning.tour.distances import Distances, is_table

_LEAST_GAIN_M = 1e-7
_LONGEST_SHIFT = 3
_LONGEST_KICK = 30


class _Search(NamedTuple):
    """The first and last stop of `tour` stay where they are."""

    distance_m: Floats  # empty if there are `points`
    points: Points
    neighbours: Ints
    tour: Ints
    place: Ints  # of each stop in the tour
    waiting: Ints  # a stack of the stops to look at
    is_waiting: Ints
    marks: Ints  # the stack's height, then the first and last place that differ from the best tour


def improve(distance_m: Distances, neighbours: Ints, best: Ints, kicks: int, seed: int) -> None:
    """Shorten the tour `best` in place."""
    table_m, points = (distance_m, np.zeros(0, complex)) if is_table(distance_m) else (np.zeros((0, 0)), distance_m)
    zeros = np.zeros((4, max(len(best), 3)), np.int64)
    _improve(_Search(table_m, points, neighbours, best.copy(), *zeros), best, kicks, seed)


@kernel
def _improve(search: _Search, best: Ints, kicks: int, seed: int) -> None:
    np.random.seed(seed)
    size = len(best)
    for at in range(size):
        search.place[best[at]] = at
        _wake(search, at)
    for kick in range(kicks + 1):
        search.marks[1], search.marks[2] = size, 0
        loss_m = _kick(search) if kick else 0.0
        while search.marks[0]:
            search.marks[0] -= 1
            stop = search.waiting[search.marks[0]]
            search.is_waiting[stop] = 0
            loss_m -= _improve_at(search, stop)
        for at in range(search.marks[1], search.marks[2] + 1):
            if loss_m <= 0:
                best[at] = search.tour[at]
            else:
                search.tour[at] = best[at]
                search.place[best[at]] = at


@inner
def _wake(search: _Search, at: int) -> None:
    stop = search.tour[at]
    if not search.is_waiting[stop]:
        search.is_waiting[stop] = 1
        search.waiting[search.marks[0]] = stop
        search.marks[0] += 1


@inlined
def _between(search: _Search, first: int, second: int) -> float:
    if len(search.points):
        return norm(search.points[search.tour[first]] - search.points[search.tour[second]])
    return search.distance_m[search.tour[first], search.tour[second]]


@inner
def _reverse(search: _Search, first: int, last: int) -> None:
    tour = search.tour
    search.marks[1], search.marks[2] = min(search.marks[1], first), max(search.marks[2], last)
    for at in (first - 1, first, last, last + 1):
        _wake(search, at)
    while first < last:
        tour[first], tour[last] = tour[last], tour[first]
        search.place[tour[first]], search.place[tour[last]] = first, last
        first, last = first + 1, last - 1


@inner
def _kick(search: _Search) -> float:
    """Swap two stretches that follow each other. Returns the metres lost."""
    sites = len(search.tour) - 2
    if sites < 2:
        return 0.0
    longest = min(_LONGEST_KICK, sites // 2)
    one, other = 1 + random_below(longest), 1 + random_below(longest)
    first = 1 + random_below(sites - one - other + 1)
    middle, last = first + one, first + one + other - 1
    loss_m = _between(search, first - 1, middle) + _between(search, last, first)
    loss_m += _between(search, middle - 1, last + 1) - _between(search, first - 1, first)
    loss_m -= _between(search, middle - 1, middle) + _between(search, last, last + 1)
    _reverse(search, first, middle - 1)
    _reverse(search, middle, last)
    _reverse(search, first, last)
    return loss_m


@inner
def _improve_at(search: _Search, stop: int) -> float:
    """Make the first move that joins `stop` to a neighbour and pays. Returns the metres gained."""
    here, end = search.place[stop], len(search.tour) - 1
    for side in (-1, 1):
        if not 0 <= here + side <= end:
            continue
        for neighbour in search.neighbours[stop]:
            there = search.place[neighbour]
            opened_m = _between(search, here, here + side) - _between(search, here, there)
            if opened_m <= 0:
                break
            if 0 <= there + side <= end:
                gain_m = opened_m + _between(search, there, there + side) - _between(search, here + side, there + side)
                if gain_m > _LEAST_GAIN_M:
                    _reverse(search, min(here, there) + (side > 0), max(here, there) - (side < 0))
                    return gain_m
            gain_m = _shift(search, here, -side, there, opened_m)
            if gain_m > 0:
                return gain_m
    return 0.0


@inner
def _shift(search: _Search, here: int, onward: int, there: int, opened_m: float) -> float:
    """Move a few stops, from `here` in the direction `onward`, next to `there` if that pays."""
    end = len(search.tour) - 1
    for far in range(here, here + _LONGEST_SHIFT * onward, onward):
        first, last = min(here, far), max(here, far)
        if first < 1 or last >= end or first <= there <= last:
            break
        closed_m = opened_m + _between(search, far, far + onward) - _between(search, first - 1, last + 1)
        for beside in (there - 1, there + 1):
            if not 0 <= beside <= end or first <= beside <= last:
                continue
            gain_m = closed_m + _between(search, there, beside) - _between(search, far, beside)
            if gain_m > _LEAST_GAIN_M:
                if (onward > 0) == (there < beside):
                    _reverse(search, first, last)  # the two reversals below turn it back
                if there > last:
                    _reverse(search, last + 1, min(there, beside))
                    _reverse(search, first, min(there, beside))
                else:
                    _reverse(search, max(there, beside), first - 1)
                    _reverse(search, max(there, beside), last)
                return gain_m
    return 0.0
