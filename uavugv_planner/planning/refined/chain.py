"""The smoothed cost of a chain of sorties between two fixed ends.

A length |v| becomes sqrt(|v|² + blur²), and max(z, 0) likewise; limits become steep hinges. On open ground
the cost is then smooth and convex in the take-off points, landing points and battery deficits.
"""

from typing import NamedTuple

import numpy as np

from uavugv_planner.planning.compiled import Record, Records, as_record, dot, inner, norm, record_type
from uavugv_planner.planning.freespace.paths import GOAL, START, Roadmap, route
from uavugv_planner.planning.refined.rates import Rates

FERRY, OUT, BACK, DRIVE = range(4)  # the legs of a sortie
LATE, WAIT, PAST_FULL, PAST_RESERVE, RANGE = range(5)  # its hinges; RANGE is the first of four
_BROKEN_RULE_WEIGHT = 10.0
_DUAL_SHRINK = 0.1

SORTIE = record_type(
    complex128="takeoff landing takeoff_was landing_was takeoff_step landing_step",
    float64="deficit_s deficit_was_s deficit_step_s inner_m over_s used_s deck_cost cost",
    int64="first_visit last_visit",
)
# The pulls are the gradients of the length at either end; an arm reaches from an end to the nearest bend.
_LEG = record_type(
    complex128="span dual start_pull goal_pull first_bend last_bend",
    float64="length_m start_arm_m goal_arm_m middle_m",
    bool_="is_bent",
)
_HINGE = record_type(complex128="away", float64="value radius dual")
_FRONT = as_record([("hessian", np.float64, (8, 8)), ("gradient", np.float64, (8,))])


class Land(NamedTuple):
    ground: Roadmap
    air: Roadmap
    landable: Records  # the walls round the places where the drone may take off and land


class Chain(NamedTuple):
    """Sorties `first` to `last` - 1 are free. The one before lends its landing, and `last` its take-off."""

    sorties: Records
    legs: Records
    hinges: Records
    fronts: Records

    @staticmethod
    def with_room(size: int) -> "Chain":
        return Chain(
            np.zeros(size, SORTIE), np.zeros((size, 4), _LEG), np.zeros((size, 8), _HINGE), np.zeros(size, _FRONT)
        )


@inner
def reroute(chain: Chain, visits: Records, land: Land, first: int, last: int) -> None:
    """Find where each leg bends round zones. Until the next call, it keeps those bends."""
    for at in range(first, last + 1):
        sortie = chain.sorties[at]
        _find_bends(chain.legs[at, FERRY], land.ground, chain.sorties[at - 1].landing, sortie.takeoff)
        if at < last:
            _find_bends(chain.legs[at, OUT], land.air, visits[sortie.first_visit].position, sortie.takeoff)
            _find_bends(chain.legs[at, BACK], land.air, visits[sortie.last_visit].position, sortie.landing)
            _find_bends(chain.legs[at, DRIVE], land.ground, sortie.takeoff, sortie.landing)


@inner
def _find_bends(leg: Record, roadmap: Roadmap, start: complex, goal: complex) -> None:
    length_m, nodes = route(roadmap, start, goal), roadmap.nodes
    node = nodes[GOAL].before
    leg.is_bent = node != START or length_m == np.inf
    if leg.is_bent:
        leg.last_bend = nodes[node].point
        while node != START and nodes[node].before != START:
            node = nodes[node].before
        leg.first_bend = nodes[node].point
        leg.middle_m = min(length_m, 1e9) - norm(start - leg.first_bend) - norm(goal - leg.last_bend)


@inner
def evaluate(chain: Chain, visits: Records, rates: Rates, first: int, last: int, learn: bool) -> float:
    """The cost of the chain. With `learn`, each term's dual moves by how the term changed since the last call."""
    total = 0.0
    legs, hinges = chain.legs, chain.hinges
    for at in range(first, last + 1):
        sortie, before = chain.sorties[at], chain.sorties[at - 1]
        if at < last:
            flight_m = _length_m(legs[at, OUT], visits[sortie.first_visit].position, sortie.takeoff, rates, learn)
            flight_m += _length_m(legs[at, BACK], visits[sortie.last_visit].position, sortie.landing, rates, learn)
            drive_s = _length_m(legs[at, DRIVE], sortie.takeoff, sortie.landing, rates, learn) * rates.ugv_s_per_m
            cruise_s = (flight_m + sortie.inner_m) * rates.uav_s_per_m
            cruise_s += _hinge(hinges[at, LATE], drive_s - sortie.over_s - cruise_s, rates, learn)
            hover_s = sortie.over_s + rates.takeoff_landing_s
            sortie.used_s = cruise_s + hover_s * rates.hover_ratio
            cost = rates.time_weight * (cruise_s + hover_s) + rates.drive_weight * drive_s
            cost += rates.energy_weight * sortie.used_s
            cost += _hinge(
                hinges[at, PAST_FULL], rates.battery_penalty * (sortie.used_s - sortie.deficit_s), rates, learn
            )
            if rates.wait_price:
                beyond_s = sortie.deficit_s - rates.capacity_s
                cost += _hinge(hinges[at, PAST_RESERVE], rates.battery_penalty * beyond_s, rates, learn)
            if rates.range_m < np.inf:
                cost += _range_cost(hinges, at, RANGE, sortie.takeoff, sortie, visits, rates, learn)
                cost += _range_cost(hinges, at, RANGE + 2, sortie.landing, sortie, visits, rates, learn)
            sortie.cost = cost
            total += cost
        ferry_s = _length_m(legs[at, FERRY], before.landing, sortie.takeoff, rates, learn) * rates.ugv_s_per_m
        sortie.deck_cost = (rates.time_weight + rates.ferry_weight) * ferry_s
        if rates.wait_price:
            charge_s = before.deficit_s - sortie.deficit_s + sortie.used_s
            short_s = rates.wait_price * charge_s - rates.ferry_credit * ferry_s
            sortie.deck_cost += rates.time_weight * _hinge(hinges[at, WAIT], short_s, rates, learn)
        total += sortie.deck_cost
    return total


@inner
def broken_rule_cost(chain: Chain, visits: Records, rates: Rates, at: int) -> float:
    """On top of the hinges, so that the search never settles for a sortie that cannot be flown."""
    sortie = chain.sorties[at]
    excess = rates.battery_penalty * max(sortie.used_s - rates.capacity_s, 0.0)
    if rates.range_m < np.inf:
        excess += max(chain.hinges[at, RANGE].value, 0.0) + max(chain.hinges[at, RANGE + 2].value, 0.0)
    return _BROKEN_RULE_WEIGHT * excess + rates.broken_cost * (excess > 0)


@inner
def _length_m(leg: Record, start: complex, goal: complex, rates: Rates, learn: bool) -> float:
    if leg.is_bent:
        leg.start_arm_m, leg.goal_arm_m = norm(start - leg.first_bend), norm(goal - leg.last_bend)
        path_m = leg.start_arm_m + leg.middle_m + leg.goal_arm_m
        leg.length_m = np.sqrt(path_m * path_m + rates.blur_m * rates.blur_m)
        leg.start_pull = (start - leg.first_bend) * (path_m / (leg.length_m * (leg.start_arm_m + 1e-9)))
        leg.goal_pull = (goal - leg.last_bend) * (path_m / (leg.length_m * (leg.goal_arm_m + 1e-9)))
        return leg.length_m
    span = goal - start
    if learn:
        dual = (span - leg.dual * dot(leg.goal_pull, span - leg.span)) * (1 / leg.length_m)
        most = 1 - _DUAL_SHRINK * (1 - norm(leg.dual))
        leg.dual = dual if dot(dual, dual) <= most * most else dual * (most / norm(dual))
    leg.span, leg.length_m = span, np.sqrt(dot(span, span) + rates.blur_m * rates.blur_m)
    leg.goal_pull = span * (1 / leg.length_m)
    leg.start_pull = -leg.goal_pull
    return leg.length_m


@inner
def _hinge(hinge: Record, value: float, rates: Rates, learn: bool) -> float:
    if learn:
        dual = (value - hinge.dual * hinge.value * (value - hinge.value) / hinge.radius) / hinge.radius
        hinge.dual = min(max(dual, -1 + _DUAL_SHRINK * (1 + hinge.dual)), 1 - _DUAL_SHRINK * (1 - hinge.dual))
    hinge.value, hinge.radius = value, np.sqrt(value * value + rates.blur_s * rates.blur_s)
    return 0.5 * (value + hinge.radius)


@inner
def _range_cost(
    hinges: Records, at: int, which: int, point: complex, sortie: Record, visits: Records, rates: Rates, learn: bool
) -> float:
    """In the plane, at most the two farthest sites hold a point back."""
    farthest = second = 0j
    for visit in range(sortie.first_visit, sortie.last_visit + 1):
        away = point - visits[visit].position
        if dot(away, away) > dot(farthest, farthest):
            farthest, second = away, farthest
        elif dot(away, away) > dot(second, second):
            second = away
    cost = 0.0
    for rank, away in enumerate((farthest, second)):
        hinges[at, which + rank].away = away
        cost += _hinge(hinges[at, which + rank], rates.range_penalty * (norm(away) - rates.range_m), rates, learn)
    return cost
