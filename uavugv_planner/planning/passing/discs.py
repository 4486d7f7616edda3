"""Where a route bends to touch a disc."""

import numpy as np

from uavugv_planner.planning.compiled import cross, dot, inlined, inner, norm

_TINY = 1e-12
_NEWTON_STEPS = 3
_MOST_TURN_RAD = 0.5


@inlined
def foot_on(start: complex, end: complex, point: complex) -> complex:
    """The point of a leg that is nearest to `point`."""
    along = end - start
    return start + along * min(max(dot(point - start, along) / (dot(along, along) + _TINY), 0.0), 1.0)


@inlined
def miss_m2(start: complex, end: complex, point: complex) -> float:
    """The square of a leg's distance from `point`."""
    away = foot_on(start, end, point) - point
    return dot(away, away)


@inner
def touch_point(start: complex, end: complex, center: complex, radius_m: float) -> complex:
    """The point of the rim that is on the shortest way from `start` to `end`, whose straight line misses the disc."""
    outward = foot_on(start, end, center) - center
    outward *= 1 / (norm(outward) + _TINY)
    for _ in range(_NEWTON_STEPS):
        to_start, to_end = start - center - outward * radius_m, end - center - outward * radius_m
        per_start_m, per_end_m = 1 / (norm(to_start) + _TINY), 1 / (norm(to_end) + _TINY)
        to_start, to_end = to_start * per_start_m, to_end * per_end_m
        stiffness = abs(dot(to_start + to_end, outward)) + _TINY
        stiffness += radius_m * (dot(to_start, outward) ** 2 * per_start_m + dot(to_end, outward) ** 2 * per_end_m)
        turn_rad = min(max(cross(outward, to_start + to_end) / stiffness, -_MOST_TURN_RAD), _MOST_TURN_RAD)
        outward *= complex(1.0, turn_rad) * (1 / np.sqrt(1 + turn_rad * turn_rad))
    return center + outward * radius_m


@inner
def rims_crossing(one: complex, one_m: float, other: complex, other_m: float, near: complex) -> complex:
    """Of the two points where the rims of overlapping discs cross, the nearer to `near`."""
    apart_m = norm(other - one) + _TINY
    along_m = 0.5 * (apart_m + (one_m * one_m - other_m * other_m) / apart_m)
    aside_m = np.sqrt(max(one_m * one_m - along_m * along_m, 0.0))
    side = 1.0 if cross(other - one, near - one) > 0 else -1.0
    return one + (other - one) * complex(along_m / apart_m, side * aside_m / apart_m)
