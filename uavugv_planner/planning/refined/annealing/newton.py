"""Places the points of a chain by a primal-dual Newton method, in time linear in its length.

Plain Newton overshoots the rounded kinks badly. So each term keeps an estimate of its slope at the optimum,
its dual, and takes its curvature from that (Chan, Golub and Mulet's device for total variation).

A sortie's terms touch eight unknowns, its front: the landing point and deficit before it, its take-off point,
and its own landing point and deficit. The first five are eliminated, and the rest pass to the next front.
"""

import numpy as np

from uavugv_planner.planning.compiled import Record, Records, dot, inlined, inner, norm
from uavugv_planner.planning.freespace.walls import nearest_free, nearest_wall
from uavugv_planner.planning.refined.annealing.chain import (
    BACK,
    DRIVE,
    FERRY,
    HINGES,
    LATE,
    OUT,
    PAST_CEILING,
    PAST_FLIGHT,
    PAST_FLOOR,
    RANGE,
    WAIT,
    Chain,
    Land,
    evaluate,
    is_capped,
    reroute,
    taper_slowing,
)
from uavugv_planner.planning.refined.rates import STEEPEST_TAPER, Rates

_BEFORE, _TAKEOFF, _LANDING, _DEFICIT, _FIXED = 0, 3, 5, 7, -1  # where each unknown starts in a front
_BACKTRACKS = 5
_WILD_STEP = 1e30  # where the cost is flat, rounding can make a step overflow


@inner
def restart(chain: Chain, visits: Records, rates: Rates, first: int, last: int, trust: float) -> float:
    """Evaluate the chain and set each dual to `trust` times the present slope. Returns the cost."""
    cost = evaluate(chain, visits, rates, first, last, False)
    for at in range(first, last + 1):
        for leg in range(4):
            chain.legs[at, leg].dual = chain.legs[at, leg].goal_pull * trust
        for which in range(HINGES if rates.range_m < np.inf else RANGE):
            hinge = chain.hinges[at, which]
            hinge.dual = trust * hinge.value / (hinge.radius + 1e-300)
    return cost


@inner
def improve(
    chain: Chain, visits: Records, rates: Rates, land: Land, first: int, last: int, cost: float, rerouting: bool
) -> tuple[float, float]:
    """Take one step. Returns the new cost, and the gain that the step promised."""
    promised = 0.0
    for at in range(first, last + 1):
        _assemble(chain, rates, at, at == first, at == last)
        if len(land.landable) and at < last:
            _hold_at_wall(chain.fronts[at], _TAKEOFF, chain.sorties[at].takeoff, land.landable, rates)
        if len(land.landable) and at > first:
            _hold_at_wall(chain.fronts[at], _BEFORE, chain.sorties[at - 1].landing, land.landable, rates)
        promised += _eliminate(chain.fronts[at], 3 if at == first else 0, 3 if at == last else 5)
    _substitute(chain, first, last)
    share = 1.0
    for attempt in range(_BACKTRACKS + 1):
        for at in range(first, last):
            _move(chain.sorties[at], share if attempt < _BACKTRACKS else 0.0, land.landable)
        if rerouting:
            reroute(chain, visits, land, first, last)
        after = evaluate(chain, visits, rates, first, last, attempt == 0)
        if after <= cost:
            break
        share *= 0.35
    return after, promised


@inner
def _move(sortie: Record, share: float, walls: Records) -> None:
    sortie.takeoff, sortie.landing, sortie.deficit_s = sortie.takeoff_was, sortie.landing_was, sortie.deficit_was_s
    if share and norm(sortie.takeoff_step) + norm(sortie.landing_step) + abs(sortie.deficit_step_s) < _WILD_STEP:
        sortie.takeoff += sortie.takeoff_step * share
        sortie.landing += sortie.landing_step * share
        sortie.deficit_s += sortie.deficit_step_s * share
        if len(walls):
            sortie.takeoff = nearest_free(walls, sortie.takeoff, sortie.takeoff_was)
            sortie.landing = nearest_free(walls, sortie.landing, sortie.landing_was)


@inner
def _assemble(chain: Chain, rates: Rates, at: int, is_first: bool, is_last: bool) -> None:
    front, hinges = chain.fronts[at], chain.hinges
    for row in range(8):
        front.gradient[row] = 0.0
        for column in range(8):
            front.hessian[row, column] = 0.0
    for row in range(0 if is_first else 3):
        front.gradient[row] = chain.fronts[at - 1].gradient[5 + row]
        for column in range(row, 3):
            front.hessian[row, column] = chain.fronts[at - 1].hessian[5 + row, 5 + column]

    # Each weight is how the cost grows with a quantity; its twin is the same by the duals, for the curvature.
    ferry, sortie = chain.legs[at, FERRY], chain.sorties[at]
    wait, wait_twin, wait_curvature = _slopes(hinges[at, WAIT]) if rates.wait_price else (0.0, 0.0, 0.0)
    ferry_weight = (rates.time_weight + rates.ferry_weight) * ferry.s_per_m
    credit = rates.ferry_credit * ferry.s_per_m
    relief = rates.time_weight * credit
    _add_leg(front, ferry, _BEFORE, _TAKEOFF, ferry_weight - relief * wait, ferry_weight - relief * wait_twin, rates)
    by_takeoff = by_landing = 0j  # the gradient of the energy that the sortie uses
    # The wait for each second less of deficit, and for each more that is used. With one pack they are the same.
    slowing, is_pooled = taper_slowing(sortie.deficit_s - sortie.used_s, rates), rates.spares.are_used
    price, use_price, penalty = rates.wait_price * slowing, rates.wait_price * slowing, rates.battery_penalty
    if is_pooled:
        slowing = 1.0 if sortie.is_fresh else taper_slowing(rates.capacity_s - sortie.used_s, rates)
        price, use_price = rates.wait_price, rates.wait_price * (slowing - sortie.flight_credit)
    if not is_last:
        out, back, drive = chain.legs[at, OUT], chain.legs[at, BACK], chain.legs[at, DRIVE]
        air, ground = rates.uav_s_per_m, drive.s_per_m
        late, late_twin, late_curvature = _slopes(hinges[at, LATE])
        full, full_twin, full_curvature = _slopes(hinges[at, PAST_CEILING])
        long, long_twin, long_curvature = _slopes(hinges[at, PAST_FLIGHT]) if is_capped(rates) else (0.0, 0.0, 0.0)
        used = rates.time_weight * (1 + use_price * wait) + rates.energy_weight + penalty * (full + long)
        used_twin = rates.time_weight * (1 + use_price * wait_twin) + rates.energy_weight
        used_twin += penalty * (full_twin + long_twin)
        flown, flown_twin = used * (1 - late), used_twin * (1 - late_twin)
        _add_flight(front, out, _TAKEOFF, flown, flown_twin, rates)
        _add_flight(front, back, _LANDING, flown, flown_twin, rates)
        driven, driven_twin = used * late + rates.drive_weight, used_twin * late_twin + rates.drive_weight
        _add_leg(front, drive, _TAKEOFF, _LANDING, ground * driven, ground * driven_twin, rates)
        out_pull, back_pull = out.goal_pull * air + out.drift, back.goal_pull * air + back.drift
        late_by_takeoff, late_by_landing = drive.start_pull * ground - out_pull, drive.goal_pull * ground - back_pull
        _add_curvature(front, used_twin * late_curvature, 0j, 0.0, late_by_takeoff, late_by_landing, 0.0)
        by_takeoff, by_landing = out_pull + late_by_takeoff * late_twin, back_pull + late_by_landing * late_twin
        full_curvature, long_curvature = full_curvature * penalty**2, long_curvature * penalty**2
        if 1 < slowing < STEEPEST_TAPER:  # the taper bends the cost along the same line as a full battery does
            bend = rates.time_weight * wait_twin * rates.wait_price * slowing * slowing / rates.taper_s
            full_curvature += 0.0 if is_pooled else bend
            long_curvature += bend if is_pooled else 0.0
        # With an instant charger the deficit stays at the capacity.
        _add_curvature(front, full_curvature, 0j, 0.0, by_takeoff, by_landing, -1.0 if price else 0.0)
        if is_capped(rates):
            _add_curvature(front, long_curvature, 0j, 0.0, by_takeoff, by_landing, 0.0)
        if price:
            reserve, _, reserve_curvature = _slopes(hinges[at, PAST_FLOOR])
            front.gradient[_DEFICIT] += penalty * (reserve - full) - rates.time_weight * price * wait
            front.hessian[_DEFICIT, _DEFICIT] += penalty**2 * reserve_curvature
        for which in range(4 if rates.range_m < np.inf else 0):
            _add_range(front, hinges[at, RANGE + which], _TAKEOFF if which < 2 else _LANDING, rates)
    if price:
        by_deficit = rates.wait_price * (1.0 if is_pooled else taper_slowing(chain.sorties[at - 1].deficit_s, rates))
        front.gradient[_BEFORE + 2] += rates.time_weight * by_deficit * wait
        before, takeoff = ferry.start_pull * -credit, by_takeoff * use_price - ferry.goal_pull * credit
        weight = rates.time_weight * wait_curvature
        _add_curvature(front, weight, before, by_deficit, takeoff, by_landing * use_price, -price)


@inner
def _slopes(hinge: Record) -> tuple[float, float, float]:
    """The hinge's slope, its slope by the dual, and its curvature."""
    sign = hinge.value / hinge.radius
    return 0.5 + 0.5 * sign, 0.5 + 0.5 * hinge.dual, 0.5 * (1 - hinge.dual * sign) / hinge.radius


@inner
def _add_curvature(
    front: Record, weight: float, before: complex, charge: float, takeoff: complex, landing: complex, deficit: float
) -> None:
    along = (before.real, before.imag, charge, takeoff.real, takeoff.imag, landing.real, landing.imag, deficit)
    for row in range(8):
        for column in range(8):
            front.hessian[row, column] += weight * along[row] * along[column]


@inner
def _add_block(front: Record, row: int, column: int, even: float, weight: float, a: complex, b: complex) -> None:
    """Add `even` times the identity, and `weight` times the symmetric part of a bᵀ."""
    mixed = 0.5 * weight * (a.real * b.imag + a.imag * b.real)
    front.hessian[row, column] += even + weight * a.real * b.real
    front.hessian[row, column + 1] += mixed
    front.hessian[row + 1, column] += mixed
    front.hessian[row + 1, column + 1] += even + weight * a.imag * b.imag


@inner
def _add_gradient(front: Record, row: int, pull: complex) -> None:
    front.gradient[row] += pull.real
    front.gradient[row + 1] += pull.imag


@inlined
def _add_leg(front: Record, leg: Record, start: int, goal: int, weight: float, twin: float, rates: Rates) -> None:
    _add_gradient(front, goal, leg.goal_pull * weight)
    if start != _FIXED:
        _add_gradient(front, start, leg.start_pull * weight)
    if leg.is_bent:
        for row, pull, arm_m in ((start, leg.start_pull, leg.start_arm_m), (goal, leg.goal_pull, leg.goal_arm_m)):
            across = twin / (arm_m + rates.blur_m)
            if row != _FIXED:
                _add_block(front, row, row, across, 0.1 * twin / leg.length_m - across, pull, pull)
        return
    across = twin / leg.length_m
    _add_block(front, goal, goal, across, -across, leg.dual, leg.goal_pull)
    if start != _FIXED:
        _add_block(front, start, start, across, -across, leg.dual, leg.goal_pull)
        _add_block(front, start, goal, -across, across, leg.dual, leg.goal_pull)


@inlined
def _add_flight(front: Record, leg: Record, pad: int, weight: float, twin: float, rates: Rates) -> None:
    s_per_m = rates.uav_s_per_m
    if not rates.is_level_and_calm:
        _add_gradient(front, pad, leg.drift * weight)
        twin *= max(norm(leg.goal_pull + leg.drift / s_per_m), 1.0)  # a headwind bends the cost more
    _add_leg(front, leg, _FIXED, pad, weight * s_per_m, twin * s_per_m, rates)


@inner
def _add_range(front: Record, hinge: Record, row: int, rates: Rates) -> None:
    if hinge.away != 0:
        slope, twin, curvature = _slopes(hinge)
        per_m = 1 / norm(hinge.away)
        heading, across = hinge.away * per_m, rates.range_penalty * twin / max(norm(hinge.away), rates.range_m)
        _add_gradient(front, row, heading * (rates.range_penalty * slope))
        _add_block(front, row, row, across, rates.range_penalty**2 * curvature - across, heading, heading)


@inner
def _hold_at_wall(front: Record, row: int, point: complex, walls: Records, rates: Rates) -> None:
    """A point that is pulled into a wall beside it is tied to that wall by a stiff spring, and so slides along it."""
    foot, normal = nearest_wall(walls, point, 0.3 * rates.blur_m)
    push = dot(complex(front.gradient[row], front.gradient[row + 1]), normal)
    if push > 0:
        _add_block(front, row, row, 0.0, push / max(norm(point - foot), 1e-3 * rates.blur_m), normal, normal)


@inner
def _eliminate(front: Record, first: int, end: int) -> float:
    """Gaussian elimination of these unknowns, on the upper triangle. Returns their part of the promised gain."""
    promised = 0.0
    for pivot in range(5):
        if not first <= pivot < end:
            continue
        inverse = 1 / (max(front.hessian[pivot, pivot], 0.0) + 1e-12)
        promised += 0.5 * inverse * front.gradient[pivot] ** 2
        for row in range(pivot + 1, 8):
            factor = front.hessian[pivot, row] * inverse
            front.gradient[row] -= factor * front.gradient[pivot]
            for column in range(row, 8):
                front.hessian[row, column] -= factor * front.hessian[pivot, column]
        front.hessian[pivot, pivot] = inverse
    return promised


@inner
def _substitute(chain: Chain, first: int, last: int) -> None:
    """Work back through the fronts. Each one's gradient gives way to its step."""
    for at in range(last, first - 1, -1):
        front, sortie = chain.fronts[at], chain.sorties[at]
        step = front.gradient
        for row in range(3):
            step[5 + row] = chain.fronts[at + 1].gradient[row] if at < last else 0.0
        for pivot in range(4, -1, -1):
            total = step[pivot]
            for column in range(pivot + 1, 8):
                total += front.hessian[pivot, column] * step[column]
            step[pivot] = 0.0 if at == last and pivot >= 3 else -total * front.hessian[pivot, pivot]
        sortie.takeoff_was, sortie.landing_was, sortie.deficit_was_s = sortie.takeoff, sortie.landing, sortie.deficit_s
        sortie.takeoff_step, sortie.landing_step = complex(step[3], step[4]), complex(step[5], step[6])
        sortie.deficit_step_s = step[_DEFICIT]
