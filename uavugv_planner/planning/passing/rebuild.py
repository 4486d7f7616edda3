"""Simulated annealing whose move tears a part of the route down, and builds it up until it passes every site again."""

import numpy as np

from uavugv_planner.planning.compiled import Records, dot, inner, kernel, norm, random_below
from uavugv_planner.planning.passing.discs import foot_on, miss_m2
from uavugv_planner.planning.passing.route import NONE, PassingRoute, add, drop, reverse, settle

_REACH_SLACK = 1 + 1e-9  # a corner lies on its disc's rim, to within rounding
_FINENESS = 0.02  # a corner is moved only for a gain of this share of the temperature
_LONGEST_STRING = 4
_FARTHEST_FIRST = 0.7  # how often; otherwise missed sites are taken up at random
_BLINK = 0.05  # how often a leg is overlooked as a place for a site


@kernel
def rebuild(route: PassingRoute, trials: int, temperature_m: float, seed: int) -> None:
    np.random.seed(seed)
    tally, least_gain_m = route.tally[0], _FINENESS * temperature_m
    for _ in range(trials):
        tally.trial, tally.doubts, tally.trial_corners = tally.trial + 1, 0, tally.corners
        _copy(route.corners, route.trial, tally.corners)
        most_m = tally.length_m - temperature_m * np.log(1 - np.random.random())
        _tear_down(route, least_gain_m)
        length_m = _build_up(route, most_m, least_gain_m)
        if length_m < most_m and abs(length_m - tally.length_m) > least_gain_m:
            _accept(route, length_m)


@inner
def _copy(source: Records, target: Records, count: int) -> None:
    for at in range(count):
        target[at] = source[at]


@inner
def _tear_down(route: PassingRoute, least_gain_m: float) -> None:
    """Round one place, cross legs over and drop strings of corners."""
    tally, trial = route.tally[0], route.trial
    leg = random_below(tally.corners - 1)
    place = trial[leg].point + (trial[leg + 1].point - trial[leg].point) * np.random.random()
    spread_m = tally.length_m / tally.corners * (0.3 + 2 * np.random.random())
    crossings = max(random_below(6) - 2, 0)
    for _ in range(crossings):
        other = _leg_near(route, place, spread_m, leg)
        reverse(route, min(leg, other), max(leg, other))
        leg = other if np.random.random() < 0.5 else leg
    for _ in range(random_below(2) if crossings else 1 + random_below(3)):
        count = min(1 + random_below(_LONGEST_STRING), tally.trial_corners - 2)
        first = min(max(leg + 1 - random_below(count + 1), 1), tally.trial_corners - 1 - count)
        drop(route, first, count)
        leg = _leg_near(route, place, spread_m, first - 1)
    for leg in range(tally.trial_corners - 2, -1, -1):
        if leg < tally.trial_corners - 1 and trial[leg].was_leg == NONE:
            settle(route, leg, leg + 1, least_gain_m)


@inner
def _leg_near(route: PassingRoute, place: complex, spread_m: float, unlike: int) -> int:
    place += spread_m * complex(2 * np.random.random() - 1, 2 * np.random.random() - 1)
    trial, nearest, least_m2 = route.trial, unlike, np.inf
    for leg in range(route.tally[0].trial_corners - 1):
        away_m2 = miss_m2(trial[leg].point, trial[leg + 1].point, place)
        if away_m2 < least_m2 and abs(leg - unlike) > 1:
            nearest, least_m2 = leg, away_m2
    return nearest


@inner
def _build_up(route: PassingRoute, most_m: float, least_gain_m: float) -> float:
    """Returns the length. More corners can only add to it, so it gives up at `most_m`."""
    trial, at_random = route.trial, np.random.random() > _FARTHEST_FIRST
    while True:
        length_m, changes = 0.0, 0
        for leg in range(route.tally[0].trial_corners - 1):
            if trial[leg].was_leg == NONE:
                trial[leg].leg_m = norm(trial[leg + 1].point - trial[leg].point)
                route.changed[changes] = leg
                changes += 1
            else:
                trial[leg].leg_m = route.corners[trial[leg].was_leg].leg_m
            length_m += trial[leg].leg_m
        stop = _missed_stop(route, changes, at_random) if length_m < most_m else NONE
        if stop == NONE:
            return length_m
        leg = _cheapest_leg(route, stop)
        add(route, leg, stop)
        settle(route, leg, leg + 2, least_gain_m)


@inner
def _missed_stop(route: PassingRoute, changes: int, at_random: bool) -> int:
    """One that no leg passes, or NONE. Then each stop in doubt has a leg."""
    trial, tally = route.trial, route.tally[0]
    while True:
        worst, worst_m = NONE, 0.0
        for at in range(tally.doubts):
            doubt = route.doubts[at]
            if doubt.old_leg >= 0 and route.broken_in[doubt.old_leg] != tally.trial:
                continue
            disc, least_m2 = route.stops[doubt.stop], np.inf
            within_m2 = (disc.reach_m * _REACH_SLACK + 1e-9) ** 2
            for change in range(changes):
                leg = doubt.new_leg = route.changed[change]
                least_m2 = min(least_m2, miss_m2(trial[leg].point, trial[leg + 1].point, disc.center))
                if least_m2 <= within_m2:
                    break
            if least_m2 > within_m2:
                miss_m = 1 - np.random.random() if at_random else np.sqrt(least_m2) - disc.reach_m
                if miss_m > worst_m:
                    worst, worst_m = at, miss_m
        if worst == NONE:
            return NONE
        doubt = route.doubts[worst]
        if doubt.old_leg != NONE:
            doubt.old_leg = _unchanged_leg_past(route, doubt.stop)
        if doubt.old_leg == NONE:
            return int(doubt.stop)


@inner
def _unchanged_leg_past(route: PassingRoute, stop: int) -> int:
    corners, disc, tally = route.corners, route.stops[stop], route.tally[0]
    for leg in range(tally.corners - 1):
        away = corners[leg].point - disc.center
        if dot(away, away) > (disc.reach_m + corners[leg].leg_m) ** 2 or route.broken_in[leg] == tally.trial:
            continue
        if miss_m2(corners[leg].point, corners[leg + 1].point, disc.center) <= (disc.reach_m * _REACH_SLACK) ** 2:
            return leg
    return NONE


@inner
def _cheapest_leg(route: PassingRoute, stop: int) -> int:
    trial, disc, cheapest, least_m = route.trial, route.stops[stop], route.changed[0], np.inf
    for turn in range(-1, route.tally[0].trial_corners - 1):
        leg = cheapest if turn < 0 else turn  # a likely one first, which rules out most others at a glance
        start, end, leg_m = trial[leg].point, trial[leg + 1].point, trial[leg].leg_m
        if dot(start - disc.center, start - disc.center) < (disc.reach_m + leg_m + 0.5 * least_m) ** 2:
            outward = foot_on(start, end, disc.center) - disc.center
            point = disc.center + outward * (disc.reach_m / (norm(outward) + 1e-12))
            added_m = norm(point - start) + norm(end - point) - leg_m
            if added_m < least_m and (turn < 0 or np.random.random() > _BLINK):
                cheapest, least_m = leg, added_m
    return int(cheapest)


@inner
def _accept(route: PassingRoute, length_m: float) -> None:
    trial, corners, tally = route.trial, route.corners, route.tally[0]
    for leg in range(tally.trial_corners - 1):
        trial[leg].first_stop = NONE
    for at in range(tally.doubts):
        doubt = route.doubts[at]
        is_old = doubt.old_leg >= 0 and route.broken_in[doubt.old_leg] != tally.trial
        corner = corners[doubt.old_leg] if is_old else trial[doubt.new_leg]
        route.stops[doubt.stop].next_stop, corner.first_stop = corner.first_stop, doubt.stop
    for leg in range(tally.trial_corners - 1):
        if trial[leg].was_leg != NONE:
            trial[leg].first_stop = corners[trial[leg].was_leg].first_stop
        trial[leg].was_leg, trial[leg].stays = leg, 0
    _copy(trial, corners, tally.trial_corners)
    tally.corners, tally.length_m = tally.trial_corners, length_m
