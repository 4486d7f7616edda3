"""The drone's figures, from its flights."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from uavugv_planner.estimation.calibration import signals
from uavugv_planner.estimation.calibration.evidence import Evidence, alike, commonest, others, pooled
from uavugv_planner.estimation.calibration.flights import CLIMBING_MPS, Flight
from uavugv_planner.estimation.calibration.signals import STEP_S, Level, mean_level
from uavugv_planner.model.calibration import Fitted, Sample
from uavugv_planner.model.costs import SECONDS_PER_HOUR
from uavugv_planner.model.profiles import uav_from_profile
from uavugv_planner.vehicles.recordings import DroneLog

_LEAST_S = 5.0  # of an activity, to give its power
_CLEAR_M = 10.0  # below this, PX4 climbs and descends at its slower take-off and landing speeds
_LOWEST_ALTITUDE_M = 8.0  # a mission must not inherit the height of a hop
_FULL, _EMPTY = 0.9, 0.1
_MEAN_W = "uav.mean_w"
_NO_CURRENT, _NO_PLACE = "no current in flight", "no positions"


class Timed(NamedTuple):
    key: str
    sample: Sample
    height_m: float


def observe_flight(flight: Flight, evidence: Evidence) -> list[Timed]:
    """Returns its take-off and its landing, which can be pooled only once a height is chosen."""
    source, losses_s = flight.source, flight.leg_losses_s
    evidence.add("uav.speed_mps", source, flight.cruise, "no leg at a steady speed" if flight.placed else _NO_PLACE)
    if not losses_s:
        evidence.lack("uav.approach_s", source, "no straight leg from stop to stop" if flight.placed else _NO_PLACE)
    if not all(flight.whole):
        evidence.notes.append(f"{source}: holds only a part of a flight")
    _observe_powers(flight, evidence)
    _observe_rates(flight, evidence)
    # A sortie has one leg more than it has sites, and the model puts that leg's loss in the landing.
    braking_s = max(float(np.mean(losses_s)), 0.0) if losses_s else 0.0
    timed = []
    for key, lift, extra_s in (("uav.takeoff_s", flight.takeoff, 0.0), ("uav.landing_s", flight.landing, braking_s)):
        if lift and lift.direct:
            timed.append(Timed(key, Sample(lift.time_s + extra_s, flight.resolution_s, source), lift.height_m))
        else:
            why = "it halted on the way" if lift else "none that is upright and whole"
            evidence.lack(key, source, why if np.isfinite(flight.up_m).any() else _NO_PLACE)
    return timed


def _observe_powers(flight: Flight, evidence: Evidence) -> None:
    source, power_w, climbing = flight.source, flight.power_w, flight.climb_mps > CLIMBING_MPS
    whole = mean_level(power_w, np.isfinite(power_w), _LEAST_S)
    if whole is None or not flight.placed:
        evidence.add(_MEAN_W, source, whole)
        for key in ("uav.hover_w", "uav.cruise_w", "uav.climb_wh_per_m"):
            evidence.lack(key, source, _NO_PLACE if whole else _NO_CURRENT)
        return
    cruise = mean_level(power_w, flight.on_leg & ~(climbing & flight.true_climbs), _LEAST_S)
    hover, hold = (
        mean_level(power_w, where, _LEAST_S) for where in (flight.off_ground & ~flight.on_leg, flight.holding)
    )
    # Coming down must not cheapen a long survey, and a climb without its descent is no fair mean.
    if not all(flight.whole) or (hover and hold and hold.mean > hover.mean):
        hover = hold
    evidence.add("uav.cruise_w", source, cruise, "no level leg")
    evidence.add("uav.hover_w", source, hover, "no hover")
    climbing &= flight.up_m > 2.0
    climb, level = mean_level(power_w, climbing, 2.0), cruise or hold
    rise_m = float(flight.climb_mps[climbing].sum()) * STEP_S
    if not (climb and level and rise_m >= 5.0):
        evidence.lack("uav.climb_wh_per_m", source, "no climb of 5 m to set against level flight")
    elif flight.true_climbs:
        hours_per_m = climbing.sum() * STEP_S / rise_m / SECONDS_PER_HOUR
        extra = (climb.mean - level.mean) * hours_per_m, math.hypot(climb.sigma, level.sigma) * hours_per_m
        evidence.add("uav.climb_wh_per_m", source, Level(*extra, rise_m))


def _observe_rates(flight: Flight, evidence: Evidence) -> None:
    if not flight.true_climbs:
        for key in ("uav.climb_mps", "uav.descent_mps", "uav.climb_wh_per_m"):
            evidence.lack(key, flight.source, "a trace's heights do not show real climbs")
        return
    for key, sign, word in (("uav.climb_mps", 1, "climb"), ("uav.descent_mps", -1, "descent")):
        rate_mps = sign * flight.climb_mps
        where = (flight.up_m > _CLEAR_M) & (rate_mps > CLIMBING_MPS)
        # On a leg the ground's slope may set the rate, and not the drone's limit.
        rate = signals.top_speed(rate_mps, where & ~flight.on_leg)
        evidence.add(key, flight.source, rate, f"no steady {word} above {_CLEAR_M:g} m")


def observe_pack(log: DroneLog, source: str, evidence: Evidence) -> None:
    """A gauge that follows voltage is no measure of energy, so only full and empty are taken from it."""
    key = "uav.battery_wh"
    if log.full_wh:
        evidence.add(key, source, Level(log.full_wh, 0.005 * log.full_wh, 1.0))
        return
    if log.power_w is None:
        evidence.lack(key, source, _NO_CURRENT)
        return
    for clock_s in signals.clocks(log.power_w.t_s):
        power_w, gauge = signals.held(log.power_w, clock_s), signals.held(log.gauge, clock_s)
        gauge = median_filter(np.nan_to_num(gauge, nan=0.5), signals.steps(2.0) | 1, mode="nearest")
        empty = int(np.argmax(gauge <= _EMPTY))
        if empty and (top := gauge[:empty].max()) >= _FULL:
            full = int(np.flatnonzero(gauge[:empty] >= top - 0.005)[-1])
            refilled = np.flatnonzero(gauge[empty:] >= _FULL)
            used_w = power_w[full : empty + refilled[0] if refilled.size else None]
            used_wh = float(np.nansum(used_w)) * STEP_S / SECONDS_PER_HOUR
            if np.isfinite(used_w).mean() > 0.98 and used_wh > 0:
                evidence.add(key, source, Level(used_wh, used_wh * max(1 - top, 0.02), 1.0))
                return
    evidence.lack(key, source, f"not flown from over {_FULL:.0%} to under {_EMPTY:.0%}")


def fit_drone(flights: Sequence[Flight], timed: Sequence[Timed], evidence: Evidence) -> None:
    evidence.pool_setting("uav.speed_mps", "m/s")
    for key in ("uav.cruise_w", "uav.hover_w"):
        evidence.pool(key)
        if key not in evidence.figures:
            evidence.pool(key, evidence.samples[_MEAN_W], "the mean of whole flights, which have no positions")
    for key in ("uav.climb_mps", "uav.descent_mps"):
        evidence.pool_setting(key, "m/s")
    if samples := evidence.samples["uav.climb_wh_per_m"]:
        if (climb := pooled(samples)).value > climb.spread / 2:
            evidence.pool("uav.climb_wh_per_m")
        else:
            evidence.lack("uav.climb_wh_per_m", "", "the power does not clearly rise in a climb")
    if packs := evidence.samples["uav.battery_wh"]:
        least, most = min(packs), max(packs)
        remark = f"the weakest pack, of {least.source}; the best held {most.value:.1f} Wh" if len(packs) > 1 else ""
        evidence.figures["uav.battery_wh"] = pooled(packs, remark)._replace(value=least.value)
    _fit_approach(flights, evidence)
    _fit_times(timed, evidence)


def _fit_approach(flights: Sequence[Flight], evidence: Evidence) -> None:
    """The loss grows with the speed, so it comes from the flights at the speed that is written."""
    speed_mps = evidence.value("uav.speed_mps")
    for flight in flights:
        if flight.cruise and alike(flight.cruise.mean, speed_mps):
            evidence.samples["uav.approach_s"] += [
                Sample(max(loss_s, 0.0), flight.resolution_s / 2, flight.source) for loss_s in flight.leg_losses_s
            ]
        elif flight.leg_losses_s:
            evidence.lack("uav.approach_s", flight.source, "flown at another speed")
    evidence.pool("uav.approach_s", remark="at this speed_mps")


def carried_s(key: str, time_s: float, from_m: float, to_m: float) -> float:
    """A take-off or landing time at another height, by the rule that missions follow."""
    before, after = (getattr(uav_from_profile(altitude_m=float(m)), key.removeprefix("uav.")) for m in (from_m, to_m))
    return max(time_s + after - before, 0.0)


def _fit_times(timed: Sequence[Timed], evidence: Evidence) -> None:
    if not timed:
        return
    high = [each for each in timed if each.height_m >= _LOWEST_ALTITUDE_M]
    heights = [Sample(each.height_m, 0.0, each.sample.source) for each in high or timed]
    belongs = "the height that the two times are for"
    if high:
        climbs = [each for each in high if each.key == "uav.takeoff_s"]  # a descent may begin before the last leg ends
        usual_m = commonest([each.height_m for each in climbs or high])
        rest = others([each.value for each in heights], usual_m, "m")
        altitude = pooled(
            [each for each in heights if alike(each.value, usual_m)], "; ".join(filter(None, (belongs, rest)))
        )
        altitude = altitude._replace(value=float(round(altitude.value)))
    else:
        hops = pooled(heights)
        remark = f"{belongs}: the profile's, as {hops.value:.1f} m is too low for a mission"
        altitude = Fitted(uav_from_profile().altitude_m, 0.0, hops.samples, remark)
    evidence.figures["uav.altitude_m"] = altitude
    for key in ("uav.takeoff_s", "uav.landing_s"):
        own = [each for each in timed if each.key == key]
        near = [each for each in own if alike(each.height_m, altitude.value)]
        samples, remark = [], ""
        for _, sample, height_m in near or own:
            time_s = carried_s(key, sample.value, height_m, altitude.value)
            samples.append(sample._replace(value=time_s, sigma=math.hypot(sample.sigma, (time_s - sample.value) / 4)))
        if own and not near:
            time_s, height_m = np.mean([(each.sample.value, each.height_m) for each in own], axis=0)
            remark = f"{time_s:.1f} s at {height_m:.1f} m, carried to altitude_m at PX4's usual rates"
        evidence.pool(key, samples, remark)
