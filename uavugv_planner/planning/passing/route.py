"""A route under trial, and the edits to it.

A route has a corner only for the few sites that bend it. Each site is listed under one leg that passes within its
reach. An edit to a leg puts the sites of its list in doubt, and no others need a look.
"""

from typing import NamedTuple

import numpy as np

from uavugv_planner.planning.compiled import Floats, Ints, Points, Records, dot, inner, norm, record_type
from uavugv_planner.planning.passing.discs import foot_on, rims_crossing, touch_point

NONE = -1
# `leg_m`, `first_stop` and `was_leg` are of the leg to the next corner. `was_leg` is its number in the accepted
# route, or NONE once it has changed. A corner that `stays` is not dropped, so that repairs cannot go round in circles.
CORNER = record_type(complex128="point", float64="leg_m", int32="stop was_leg first_stop stays")
# `next_stop` continues a leg's list. `added_in` is the last trial that gave the stop a corner.
STOP = record_type(complex128="center", float64="reach_m", int64="next_stop added_in")
# `old_leg` is an unchanged leg that passes the stop, and `new_leg` a changed one.
DOUBT = record_type(int64="stop old_leg new_leg")
TALLY = record_type(int64="corners trial_corners doubts trial", float64="length_m")
UNKNOWN = -2
_SWEEPS = 8


class PassingRoute(NamedTuple):
    stops: Records
    corners: Records  # accepted
    trial: Records
    doubts: Records
    broken_in: Ints  # for each accepted leg, the last trial that changed it
    changed: Ints  # legs of the trial
    tally: Records  # one element

    @staticmethod
    def through(centers: Points, reaches_m: Floats, tour: Ints) -> "PassingRoute":
        """With a corner at each stop of the tour."""
        size = len(tour)
        stops, corners, tally = np.zeros(size, STOP), np.zeros(size, CORNER), np.zeros(1, TALLY)
        stops["center"], stops["reach_m"], stops["next_stop"] = centers, reaches_m, NONE
        corners["point"], corners["stop"] = centers[tour], tour
        corners["leg_m"][:-1] = np.abs(np.diff(centers[tour]))
        corners["first_stop"] = [NONE, *tour[1:-1], NONE]
        legs = np.zeros((2, size), np.int64)
        return PassingRoute(stops, corners, corners.copy(), np.zeros(size, DOUBT), legs[0], legs[1], tally)

    def load(self, corners: Records) -> None:
        """Search these from now on. They may be a stretch of a longer route, whose other legs keep their lists."""
        self.corners[: len(corners)] = corners
        self.corners["was_leg"][: len(corners)] = np.arange(len(corners))
        self.tally["corners"], self.tally["length_m"] = len(corners), corners["leg_m"][:-1].sum()


@inner
def break_leg(route: PassingRoute, leg: int) -> None:
    corner, tally = route.trial[leg], route.tally[0]
    if corner.was_leg != NONE:
        route.broken_in[corner.was_leg] = tally.trial
        stop = route.corners[corner.was_leg].first_stop
        while stop != NONE:
            route.doubts[tally.doubts].stop, route.doubts[tally.doubts].old_leg = stop, UNKNOWN
            tally.doubts += 1
            stop = route.stops[stop].next_stop
        corner.was_leg = NONE


@inner
def drop(route: PassingRoute, first: int, count: int) -> None:
    for leg in range(first - 1, first + count):
        break_leg(route, leg)
    trial = route.trial
    route.tally[0].trial_corners -= count
    for at in range(first, route.tally[0].trial_corners):
        trial[at] = trial[at + count]


@inner
def add(route: PassingRoute, leg: int, stop: int) -> None:
    """Give the stop a corner within this leg. `settle` then places it."""
    trial, tally, disc = route.trial, route.tally[0], route.stops[stop]
    break_leg(route, leg)
    for at in range(tally.trial_corners, leg, -1):
        trial[at] = trial[at - 1]
    tally.trial_corners += 1
    corner = trial[leg + 1]
    corner.stop, corner.stays, disc.added_in = stop, disc.added_in == tally.trial, tally.trial
    corner.point = touch_point(trial[leg].point, trial[leg + 2].point, disc.center, disc.reach_m)


@inner
def reverse(route: PassingRoute, one_leg: int, other_leg: int) -> None:
    """Turn round the corners between two legs."""
    trial, first, last = route.trial, one_leg + 1, other_leg
    break_leg(route, one_leg)
    break_leg(route, other_leg)
    while first < last:
        a, b, before_b = trial[first], trial[last], trial[last - 1]
        a.point, a.stop, b.point, b.stop = b.point, b.stop, a.point, a.stop
        a.was_leg, before_b.was_leg = before_b.was_leg, a.was_leg
        first, last = first + 1, last - 1


@inner
def settle(route: PassingRoute, low: int, high: int, least_gain_m: float) -> None:
    """Pull the route taut round these corners, and as far beyond as that gains. Drops those that no longer bend it."""
    trial, tally = route.trial, route.tally[0]
    for _ in range(_SWEEPS):
        at, end = max(low, 1), high
        low, high = len(trial), 0
        while at <= min(end, tally.trial_corners - 2):
            corner, disc = trial[at], route.stops[trial[at].stop]
            before, after = trial[at - 1].point, trial[at + 1].point
            point = foot_on(before, after, disc.center)
            if dot(point - disc.center, point - disc.center) > disc.reach_m**2:
                point = touch_point(before, after, disc.center, disc.reach_m)
            elif not corner.stays:
                drop(route, at, 1)
                low, high, end = min(low, at - 1), at - 1, max(end - 1, at)
                continue
            gain_m = norm(corner.point - before) + norm(after - corner.point)
            if gain_m - norm(point - before) - norm(after - point) > least_gain_m:
                _move(route, at, point)
                low, high, end = min(low, at - 1), at, max(end, at + 1)
            elif at > 1 and _join(route, at, least_gain_m):
                low, high, end = min(low, at - 2), at - 1, max(end, at + 1)
            at += 1


@inner
def _move(route: PassingRoute, at: int, point: complex) -> None:
    break_leg(route, at - 1)
    break_leg(route, at)
    route.trial[at].point = point


@inner
def _join(route: PassingRoute, at: int, least_gain_m: float) -> bool:
    """Two corners that are best at one point only creep towards it when they move in turn, so try that point."""
    trial = route.trial
    one, other, a, b = (
        route.stops[trial[at - 1].stop],
        route.stops[trial[at].stop],
        trial[at - 1].point,
        trial[at].point,
    )
    apart_m, before, after = norm(other.center - one.center), trial[at - 2].point, trial[at + 1].point
    if not abs(one.reach_m - other.reach_m) + least_gain_m < apart_m < one.reach_m + other.reach_m:
        return False
    point = rims_crossing(one.center, one.reach_m, other.center, other.reach_m, 0.5 * (a + b))
    if norm(a - before) + norm(b - a) + norm(after - b) - norm(point - before) - norm(after - point) <= least_gain_m:
        return False
    _move(route, at - 1, point)
    _move(route, at, point)
    return True
