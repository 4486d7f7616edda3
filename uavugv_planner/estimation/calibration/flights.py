"""Finds the flights in a drone's log, and cuts each into the parts that the model prices."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from uavugv_planner.estimation.calibration import signals
from uavugv_planner.estimation.calibration.signals import STEP_S, Level, Mask, runs, seconds, steps
from uavugv_planner.vehicles.recordings import DroneLog, Floats

LEAST_RISE_M, LEAST_FLIGHT_S = 1.5, 5.0
LEAST_FLYING_W = 20.0  # below this a current sensor is not in the motors' circuit
CLIMBING_MPS = 0.3
_MOVING_MPS, _SHORTEST_LEG_M = 0.5, 5.0
_PAUSE_S = 5.0  # a shorter one is the autopilot's, and belongs to the take-off or the landing
_LONGEST_HALT_S = 10.0  # in a climb or a descent that still counts as one


class Lift(NamedTuple):
    """A take-off, or a landing."""

    time_s: float
    height_m: float
    direct: bool


@dataclass(frozen=True)
class Flight:
    """On an even clock, from the motors' start to their stop. What the log lacks is NaN."""

    source: str
    place_m: Floats
    up_m: Floats  # above the take-off point
    power_w: Floats
    whole: tuple[bool, bool]  # whether the log holds its start, and its end
    resolution_s: float
    true_climbs: bool

    @cached_property
    def placed(self) -> bool:
        return bool(np.isfinite(self.place_m).all() and np.isfinite(self.up_m).all())

    @cached_property
    def speed_mps(self) -> Floats:
        return np.hypot(*signals.rate(self.place_m).T) if self.placed else np.zeros(len(self.up_m))

    @cached_property
    def climb_mps(self) -> Floats:
        return signals.rate(np.nan_to_num(self.up_m))

    @cached_property
    def cruise(self) -> Level | None:
        return signals.top_speed(signals.smooth(self.speed_mps, 2.0), self.on_leg)

    @cached_property
    def _moves(self) -> list[slice]:
        moves = runs(self.speed_mps > _MOVING_MPS)
        return [move for move in moves if math.hypot(*np.ptp(self.place_m[move], axis=0)) >= _SHORTEST_LEG_M]

    @cached_property
    def on_leg(self) -> Mask:
        return signals.mask_of(self._moves, len(self.up_m))

    @cached_property
    def leg_losses_s(self) -> list[float]:
        """What each straight leg from stop to stop took beyond its length over the speed."""
        if self.cruise is None:
            return []
        losses_s, top_mps = [], self.cruise.mean
        for leg in self._legs(top_mps):
            length_m = math.dist(self.place_m[leg.start], self.place_m[leg.stop - 1])
            straight = length_m >= 0.95 * self.speed_mps[leg].sum() * STEP_S
            fast = np.percentile(self.speed_mps[leg], 75) >= 0.9 * top_mps
            if straight and fast and leg.start > 0 and leg.stop < len(self.up_m):
                losses_s.append(seconds(leg) - length_m / top_mps)
        return losses_s

    @cached_property
    def takeoff(self) -> Lift | None:
        return _lift(self.up_m, self.on_leg) if self.whole[0] else None

    @cached_property
    def landing(self) -> Lift | None:
        return _lift(self.up_m[::-1], self.on_leg[::-1]) if self.whole[1] else None

    @cached_property
    def off_ground(self) -> Mask:
        """Without the motors' spooling up and down."""
        left, not_down = (
            np.maximum.accumulate(up_m > up_m[0] + 0.5) | (not whole)
            for up_m, whole in zip((self.up_m, self.up_m[::-1]), self.whole, strict=True)
        )
        return left & not_down[::-1]

    @cached_property
    def holding(self) -> Mask:
        """Still, and at height."""
        at_height = np.ones(len(self.up_m), bool)
        at_height[: steps(self.takeoff.time_s if self.takeoff else _PAUSE_S)] = False
        at_height[-steps(self.landing.time_s if self.landing else _PAUSE_S) :] = False
        stills = runs(at_height & ~self.on_leg & (abs(self.climb_mps) < CLIMBING_MPS))
        return signals.mask_of([still for still in stills if seconds(still) >= 3.0], len(at_height))

    def _legs(self, top_mps: float) -> Iterator[slice]:
        """A drone that turns back on itself stops for too short a time to show, so a deep dip counts as a stop."""
        for move in self._moves:
            speed_mps = self.speed_mps[move]
            dips = [dip for dip in runs(speed_mps < 0.4 * top_mps) if dip.start > 0 and dip.stop < len(speed_mps)]
            cuts = [move.start + dip.start + int(np.argmin(speed_mps[dip])) for dip in dips]
            yield from (slice(*ends) for ends in pairwise([move.start, *cuts, move.stop]))


def _lift(up_m: Floats, on_leg: Mask) -> Lift | None:
    """From the ground to the top of the climb. A landing is the same, backwards."""
    if not np.isfinite(up_m).all():
        return None
    first_leg = int(np.argmax(on_leg)) if on_leg.any() else len(up_m) - 1
    height_m = (up_m - up_m[0])[: first_leg + 1]
    top_m, rising = float(height_m.max()), signals.rate(up_m)[: first_leg + 1] > CLIMBING_MPS / 2
    if top_m < LEAST_RISE_M:
        return None
    end = int(np.argmax(height_m >= top_m - max(0.05 * top_m, 0.3)))
    halted_s = (~rising[:end] & (height_m[:end] > 1.0)).sum() * STEP_S
    while end < first_leg and rising[end]:
        end += 1
    if end == len(up_m) - 1:  # the log ends in the climb
        return None
    if on_leg.any() and first_leg - end <= steps(_PAUSE_S):
        end = first_leg
    # PX4 sets off while it still closes on its height.
    reached_m, settled_m = float(height_m[end]), float(np.median(up_m[end : end + steps(_PAUSE_S)]) - up_m[0])
    reached_m = settled_m if reached_m < settled_m < 1.1 * reached_m else reached_m
    return Lift(max(end, 1) * STEP_S, reached_m, bool(halted_s <= _LONGEST_HALT_S)) if reached_m > 1.0 else None


def find_flights(log: DroneLog, source: str) -> list[Flight]:
    flights = []
    has_height = np.isfinite(log.up_m).any()
    for clock_s in signals.clocks(log.t_s):
        up_m, power_w = signals.joined(log.t_s, log.up_m, clock_s), signals.held(log.power_w, clock_s)
        place_m = np.column_stack([signals.joined(log.t_s, axis, clock_s) for axis in log.east_north_m.T])
        for aloft, span in _spans(log, clock_s, up_m, power_w):
            inside = aloft.start > 0, aloft.stop < len(clock_s)
            ends_m = up_m[span.start], up_m[span.stop - 1]
            ground_m = next(
                (end_m for end_m, seen in zip(ends_m, inside, strict=True) if seen and np.isfinite(end_m)), 0.0
            )
            start, end = (
                bool(seen or abs(z - ground_m) < LEAST_RISE_M) for z, seen in zip(ends_m, inside, strict=True)
            )
            rose = (up_m[span] - ground_m >= LEAST_RISE_M).any() or not has_height
            if rose and seconds(aloft) >= LEAST_FLIGHT_S:
                powered = (power_w[span] >= LEAST_FLYING_W).mean() > 0.5
                flight_w = power_w[span] if powered else np.full(span.stop - span.start, math.nan)
                resolution_s = max(float(np.median(np.diff(log.t_s))), 0.5)
                known = place_m[span], up_m[span] - ground_m, flight_w
                flights.append(Flight(source, *known, (start, end), resolution_s, log.true_climbs))
    return flights


def _spans(log: DroneLog, clock_s: Floats, up_m: Floats, power_w: Floats) -> list[tuple[slice, slice]]:
    """In the air, and with the motors on: by the autopilot's word, or else by the power, or else by the height."""
    if log.aloft is not None:
        aloft, armed = (signals.held(flag, clock_s, latched=True) == 1 for flag in (log.aloft, log.armed))
        return [(span, _while_armed(span, runs(armed))) for span in runs(aloft, bridge_s=0.5)]
    if (power_w >= LEAST_FLYING_W).sum() >= steps(LEAST_FLIGHT_S):
        flying_w = np.percentile(power_w[power_w >= LEAST_FLYING_W], 90)
        spans = runs(power_w > max(0.25 * flying_w, LEAST_FLYING_W), bridge_s=1.0)
    elif np.isfinite(up_m).any():
        high = up_m - up_m[np.isfinite(up_m)][0] >= LEAST_RISE_M
        spans = runs(high | (abs(signals.rate(np.nan_to_num(up_m))) > CLIMBING_MPS / 2), bridge_s=1.0)
    else:
        spans = []
    return [(span, span) for span in spans]


def _while_armed(aloft: slice, armings: list[slice]) -> slice:
    """A longer wait on the ground with the motors on is the pilot's."""
    pause = steps(_PAUSE_S)
    start = next((each.start for each in armings if 0 <= aloft.start - each.start <= pause), aloft.start)
    return slice(start, next((each.stop for each in armings if 0 <= each.stop - aloft.stop <= pause), aloft.stop))
