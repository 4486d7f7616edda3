"""What a flight takes from the battery, for the judge. It leaves out the wait over the landing point."""

import math
from itertools import pairwise

from uavugv_planner.model.mission import Mission
from uavugv_planner.model.vehicles import SECONDS_PER_HOUR, Uav
from uavugv_planner.simulation.aerodynamics import Performance
from uavugv_planner.simulation.conditions import Conditions
from uavugv_planner.vehicles.flight import Flight


def stated_sortie_wh(flight: Flight, mission: Mission, conditions: Conditions) -> float:
    """By the mission's figures, which are all that is known before a flight."""
    uav, speeds = mission.uav, Performance(mission, conditions)
    speeds.airspeed_mps = uav.max_airspeed_mps or math.inf
    speeds.climb_mps, speeds.descent_mps = uav.climb_mps or math.inf, uav.descent_mps or math.inf
    legs = _legs(flight)
    cruise_s = sum(_leg_s(*leg, speeds) for leg in legs)
    hover_s = uav.takeoff_s + uav.landing_s + _hover_s(flight, uav.approach_s, uav.approach_s)
    climb_wh = uav.climb_wh_per_m * sum(max(rise_m, 0.0) for _, rise_m, _ in legs)
    return (hover_s * uav.hover_w + cruise_s * uav.cruise_w) / SECONDS_PER_HOUR + climb_wh


def true_sortie_wh(flight: Flight, true: Performance, stated: Uav) -> float:
    """By the simulator's physics, in the true wind."""
    power_w, height_m = true.propulsion.power_w, flight.altitude_m
    spent_j = power_w() * (true.leg_loss_s + _hover_s(flight, true.leg_loss_s + true.settle_s, stated.approach_s))
    moves = [(0j, height_m, true.takeoff_s(height_m)), (0j, -height_m, true.landing_s(height_m))]
    moves += [(way, rise_m, _leg_s(way, rise_m, set_mps, true)) for way, rise_m, set_mps in _legs(flight)]
    spent_j += sum(power_w(way / time_s, rise_m / time_s) * time_s for way, rise_m, time_s in moves if time_s)
    return spent_j / SECONDS_PER_HOUR


def _legs(flight: Flight) -> list[tuple[complex, float, float]]:
    """The way along the ground, the rise and the set speed of each, from the take-off's top to over the landing."""
    places, set_mps = [], math.inf
    for at, step in enumerate(flight.steps[:-1]):
        if step.action == "pass_speed":
            set_mps = step.value
        elif step.is_place and (at != flight.wait_step or not step.hold_s):
            places.append((step, set_mps))
    return [
        (complex(*b.position) - complex(*a.position), flight.height_m(b) - flight.height_m(a), set_mps)
        for (a, _), (b, set_mps) in pairwise(places)
    ]


def _leg_s(way: complex, rise_m: float, set_mps: float, speeds: Performance) -> float:
    return math.hypot(abs(way), rise_m) / speeds.line_speed_mps(way, rise_m, set_mps)


def _hover_s(flight: Flight, lost_at_a_stop_s: float, lost_at_a_pass_s: float) -> float:
    stops_s = [step.hold_s for step in flight.steps[: flight.wait_step] if step.hold_s or step.site is not None]
    passes = sum(1 for step in flight.steps if step.stretch and step.stretch.first)
    return sum(stops_s) + lost_at_a_stop_s * len(stops_s) + lost_at_a_pass_s * passes
