"""The smoothed cost of a chain of sorties between two fixed ends.

A length |v| becomes sqrt(|v|² + blur²), and max(z, 0) likewise; limits become steep hinges. On open ground
the cost is then smooth and convex in the take-off points, landing points and battery deficits. Only a stop is not:
its step is rounded into a ramp, which draws a short drive down to none.
"""

from typing import NamedTuple

import numpy as np

from uavugv_planner.model import costs
from uavugv_planner.planning.compiled import Record, Records, as_record, dot, inlined, inner, norm, record_type
from uavugv_planner.planning.freespace.paths import Roadmap
from uavugv_planner.planning.refined.annealing.legs import DUAL_SHRINK, LEG, drive_s, find_bends, pad_flight_s
from uavugv_planner.planning.refined.annealing.relief import Relief, climb_m, find_ridge, ground_m, has_ridges
from uavugv_planner.planning.refined.rates import STEEPEST_TAPER, Rates

FERRY, OUT, BACK, DRIVE = range(4)  # the legs of a sortie
LATE, WAIT, PAST_CEILING, PAST_FLOOR, PAST_FLIGHT, RANGE = range(6)  # its hinges; RANGE is the first of four
HINGES = RANGE + 4
_BROKEN_RULE_WEIGHT = 10.0

# `inner_s` and `inner_climb_m` are of the flight from the first site to the last. Heights are as in `Relief`.
# `deficit_s` is at the landing. The least is for the take-off, and the most for the landing.
# `usable_s` is what the sortie's own pack can give. See `Spares` for the credit and the loss.
SORTIE = record_type(
    complex128="takeoff landing takeoff_was landing_was takeoff_step landing_step",
    float64="deficit_s deficit_was_s deficit_step_s inner_s inner_climb_m over_s used_s flight_s deck_cost cost "
    "turnaround_s takeoff_z_m landing_z_m least_deficit_s most_deficit_s items usable_s "
    "takeoff_deficit_s flight_credit swap_loss_s",
    int64="first_visit last_visit is_fresh",
)
_HINGE = record_type(complex128="away", float64="value radius dual")
_FRONT = as_record([("hessian", np.float64, (8, 8)), ("gradient", np.float64, (8,))])


class Land(NamedTuple):
    ground: Roadmap
    air: Roadmap
    landable: Records  # the walls round the places where the drone may take off and land
    relief: Relief


class Chain(NamedTuple):
    """Sorties `first` to `last` - 1 are free. The one before lends its landing, and `last` its take-off."""

    sorties: Records
    legs: Records
    hinges: Records
    fronts: Records

    @staticmethod
    def with_room(size: int) -> "Chain":
        legs, hinges = np.zeros((size, 4), LEG), np.zeros((size, HINGES), _HINGE)
        return Chain(np.zeros(size, SORTIE), legs, hinges, np.zeros(size, _FRONT))


@inner
def reroute(chain: Chain, visits: Records, land: Land, first: int, last: int) -> None:
    """Find where each leg bends round zones and passes over ridges. Until the next call, it keeps those."""
    legs, relief = chain.legs, land.relief
    for at in range(first, last + 1):
        sortie = chain.sorties[at]
        find_bends(legs[at, FERRY], land.ground, chain.sorties[at - 1].landing, sortie.takeoff)
        if at < last:
            head, tail = visits[sortie.first_visit], visits[sortie.last_visit]
            find_bends(legs[at, OUT], land.air, head.position, sortie.takeoff)
            find_bends(legs[at, BACK], land.air, tail.position, sortie.landing)
            find_bends(legs[at, DRIVE], land.ground, sortie.takeoff, sortie.landing)
            if len(relief.elevations_m):
                sortie.takeoff_z_m = ground_m(relief, sortie.takeoff)
                sortie.landing_z_m = ground_m(relief, sortie.landing)
            if has_ridges(relief):
                find_ridge(legs[at, OUT], relief, sortie.takeoff, sortie.takeoff_z_m, head.position, head.z_m)
                find_ridge(legs[at, BACK], relief, tail.position, tail.z_m, sortie.landing, sortie.landing_z_m)


@inner
def evaluate(chain: Chain, visits: Records, rates: Rates, first: int, last: int, learn: bool) -> float:
    """The cost of the chain. With `learn`, each term's dual moves by how the term changed since the last call."""
    total = 0.0
    legs, hinges, penalty = chain.legs, chain.hinges, rates.battery_penalty
    for at in range(first, last + 1):
        sortie, before = chain.sorties[at], chain.sorties[at - 1]
        if at < last:
            head, tail, out, back = visits[sortie.first_visit], visits[sortie.last_visit], legs[at, OUT], legs[at, BACK]
            out_rise_m, back_rise_m = head.z_m - sortie.takeoff_z_m, sortie.landing_z_m - tail.z_m
            cruise_s = sortie.inner_s + pad_flight_s(out, head.position, sortie.takeoff, -1.0, out_rise_m, rates, learn)
            cruise_s += pad_flight_s(back, tail.position, sortie.landing, 1.0, back_rise_m, rates, learn)
            overhead_s = rates.stop_s + rates.early_s
            meeting_s = drive_s(legs[at, DRIVE], sortie.takeoff, sortie.landing, overhead_s, rates, learn)
            cruise_s += _hinge(hinges[at, LATE], meeting_s - sortie.over_s - cruise_s, rates, learn)
            hover_s = sortie.over_s + rates.takeoff_landing_s
            sortie.flight_s, sortie.used_s = cruise_s + hover_s, cruise_s + hover_s * rates.hover_ratio
            if not rates.is_level_and_calm:
                climbs_m = sortie.inner_climb_m + climb_m(out, out_rise_m) + climb_m(back, back_rise_m)
                sortie.used_s += climbs_m * rates.climb_s_per_m
            cost = rates.time_weight * sortie.flight_s + rates.drive_weight * meeting_s
            cost += rates.energy_weight * sortie.used_s
            past_ceiling_s = sortie.used_s - sortie.deficit_s + sortie.least_deficit_s
            cost += _hinge(hinges[at, PAST_CEILING], penalty * past_ceiling_s, rates, learn)
            if rates.wait_price:
                past_floor_s = sortie.deficit_s - sortie.most_deficit_s
                cost += _hinge(hinges[at, PAST_FLOOR], penalty * past_floor_s, rates, learn)
            sortie.takeoff_deficit_s = sortie.deficit_s - sortie.used_s
            if rates.spares.are_used:
                _count_spares(sortie, rates)
            if is_capped(rates):
                beyond_s = sortie.flight_s - rates.flight_limit_s
                beyond_s = max(beyond_s, sortie.used_s - sortie.usable_s) if rates.spares.are_used else beyond_s
                cost += _hinge(hinges[at, PAST_FLIGHT], penalty * beyond_s, rates, learn)
            if rates.range_m < np.inf:
                cost += _range_cost(hinges, at, RANGE, sortie.takeoff, sortie, visits, rates, learn)
                cost += _range_cost(hinges, at, RANGE + 2, sortie.landing, sortie, visits, rates, learn)
            sortie.cost = cost
            total += cost
        ferry_s = drive_s(legs[at, FERRY], before.landing, sortie.takeoff, rates.stop_s, rates, learn)
        deck_s = ferry_s + sortie.turnaround_s
        sortie.deck_cost = rates.time_weight * deck_s + rates.ferry_weight * ferry_s
        if rates.wait_price:
            offer_s = before.deficit_s - sortie.takeoff_deficit_s
            if rates.taper_s and not rates.spares.are_used:
                offer_s += _taper_loss_s(sortie.takeoff_deficit_s, rates) - _taper_loss_s(before.deficit_s, rates)
            short_s = rates.wait_price * offer_s - rates.ferry_credit * deck_s
            sortie.deck_cost += rates.time_weight * _hinge(hinges[at, WAIT], short_s, rates, learn)
        total += sortie.deck_cost
    return total


@inlined
def broken_rule_cost(chain: Chain, visits: Records, rates: Rates, at: int) -> float:
    """On top of the hinges, so that the search never settles for a sortie that cannot be flown."""
    sortie = chain.sorties[at]
    excess = rates.battery_penalty * max(sortie.used_s - sortie.usable_s, sortie.flight_s - rates.flight_limit_s, 0.0)
    excess += rates.battery_penalty * max(sortie.items - rates.most_items, 0.0)
    if rates.range_m < np.inf:
        excess += max(chain.hinges[at, RANGE].value, 0.0) + max(chain.hinges[at, RANGE + 2].value, 0.0)
    return _BROKEN_RULE_WEIGHT * excess + rates.broken_cost * (excess > 0)


@inlined
def is_capped(rates: Rates) -> bool:
    """Whether a sortie has a limit besides the deficit's."""
    return rates.flight_limit_s < np.inf or rates.spares.are_used


@inner
def _count_spares(sortie: Record, rates: Rates) -> None:
    """Moves the deficit at the take-off by what the flight spares the time on deck, and what it adds to it.

    A pack that has flown before is charged just enough, so the taper's loss follows from the sortie's length.
    """
    sortie.takeoff_deficit_s += sortie.flight_credit * sortie.flight_s - sortie.swap_loss_s
    if rates.taper_s and not sortie.is_fresh:
        sortie.takeoff_deficit_s -= _taper_loss_s(rates.capacity_s - sortie.used_s, rates)


@inlined
def taper_slowing(deficit_s: float, rates: Rates) -> float:
    """How many times as long as at full power it takes to charge at this deficit."""
    below_full_s = deficit_s + rates.headroom_s
    if rates.taper_s <= max(below_full_s, 0.0):
        return 1.0
    return rates.taper_s / max(below_full_s, rates.taper_s / STEEPEST_TAPER)


@inner
def _taper_loss_s(deficit_s: float, rates: Rates) -> float:
    """The true loss has no limit at full, so near there it goes on in a straight line."""
    below_full_s, least_s = deficit_s + rates.headroom_s, rates.taper_s / STEEPEST_TAPER
    beyond_s = (STEEPEST_TAPER - 1) * max(least_s - below_full_s, 0.0)
    return costs.taper_loss(max(below_full_s, least_s), rates.taper_s) + beyond_s


@inlined
def _hinge(hinge: Record, value: float, rates: Rates, learn: bool) -> float:
    if learn:
        dual = (value - hinge.dual * hinge.value * (value - hinge.value) / hinge.radius) / hinge.radius
        hinge.dual = min(max(dual, -1 + DUAL_SHRINK * (1 + hinge.dual)), 1 - DUAL_SHRINK * (1 - hinge.dual))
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
