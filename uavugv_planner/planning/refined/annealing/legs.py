"""The smoothed time of a drive, and of a flight to or from a pad, with the slopes that Newton's method needs."""

import numpy as np

from uavugv_planner.model.costs import Air
from uavugv_planner.planning.compiled import Record, dot, inlined, inner, norm, record_type
from uavugv_planner.planning.freespace.paths import GOAL, START, Roadmap, route
from uavugv_planner.planning.refined.annealing.relief import flight_s
from uavugv_planner.planning.refined.rates import Rates

DUAL_SHRINK = 0.1

# The pulls are the gradients of the length at either end; an arm reaches from an end to the nearest bend.
# `s_per_m` is how the time grows with the length, and `drift` what wind and heights add to its gradient at the pad.
LEG = record_type(
    complex128="span dual start_pull goal_pull first_bend last_bend drift",
    float64="length_m start_arm_m goal_arm_m middle_m time_s s_per_m ridge_share ridge_span ridge_m",
    bool_="is_bent",
)


@inlined
def find_bends(leg: Record, roadmap: Roadmap, start: complex, goal: complex) -> None:
    length_m, nodes = route(roadmap, start, goal), roadmap.nodes
    node = nodes[GOAL].before
    leg.is_bent = node != START or length_m == np.inf
    if leg.is_bent:
        leg.last_bend = nodes[node].point
        while node != START and nodes[node].before != START:
            node = nodes[node].before
        leg.first_bend = nodes[node].point
        leg.middle_m = min(length_m, 1e9) - norm(start - leg.first_bend) - norm(goal - leg.last_bend)


@inlined
def drive_s(leg: Record, start: complex, goal: complex, overhead_s: float, rates: Rates, learn: bool) -> float:
    length_m = _length_m(leg, start, goal, rates, learn)
    leg.time_s, leg.s_per_m = length_m * rates.ugv_s_per_m, rates.ugv_s_per_m
    if overhead_s:
        moved_m = length_m - rates.blur_m
        per_m = 1 / (moved_m + rates.stop_ramp_m)
        leg.time_s += overhead_s * moved_m * per_m
        leg.s_per_m += overhead_s * rates.stop_ramp_m * per_m * per_m
    return float(leg.time_s)


@inlined
def pad_flight_s(
    leg: Record, site: complex, pad: complex, way: float, rise_m: float, rates: Rates, learn: bool
) -> float:
    """`way` is 1 for a flight towards the pad, and -1 for one away from it."""
    time_s = _length_m(leg, site, pad, rates, learn) * rates.uav_s_per_m
    if rates.is_level_and_calm:
        return time_s
    return time_s + _hindrance_s(leg, (pad - site) * way, way, rise_m, rates.blur_m, rates.air)


@inner
def _hindrance_s(leg: Record, span: complex, way: float, rise_m: float, blur_m: float, air: Air) -> float:
    """The time that wind and heights add. Also sets the leg's `drift`."""
    if leg.is_bent:
        span *= leg.length_m / (norm(span) + 1e-9)
    step_m = 0.1 * blur_m + 1e-4
    lost_s = _lost_s(leg, span, rise_m, air)
    east_s, north_s = _lost_s(leg, span + step_m, rise_m, air), _lost_s(leg, span + 1j * step_m, rise_m, air)
    leg.drift = complex(east_s - lost_s, north_s - lost_s) * (way / step_m)
    return lost_s


@inner
def _lost_s(leg: Record, span: complex, rise_m: float, air: Air) -> float:
    return flight_s(leg, span, rise_m, air) - norm(span) / air.speed_mps


@inlined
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
        most = 1 - DUAL_SHRINK * (1 - norm(leg.dual))
        leg.dual = dual if dot(dual, dual) <= most * most else dual * (most / norm(dual))
    leg.span, leg.length_m = span, np.sqrt(dot(span, span) + rates.blur_m * rates.blur_m)
    leg.goal_pull = span * (1 / leg.length_m)
    leg.start_pull = -leg.goal_pull
    return leg.length_m
