"""Finds the drives in a rover's log, and measures each as the model would."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from uavugv_planner.estimation.calibration import signals
from uavugv_planner.estimation.calibration.signals import STEP_S, Mask, runs, seconds, steps
from uavugv_planner.model.errors import InputError
from uavugv_planner.vehicles.recordings import Floats, RoverLog

_MOVING_MPS, _TURNING_DPS = 0.05, 5.0
_PAUSE_S = 1.0  # a shorter halt, as at a corner, is part of the drive
_MOST_JITTER_M = 0.05
_SHUFFLE_M = 0.3  # a turn on the spot may move the rover this far
_WEAVE_DEG = 15.0  # a controller's wandering about its path is no turn


class Drive(NamedTuple):
    source: str
    time_s: float
    length_m: float  # 0 for a turn on the spot
    turn_deg: float
    top_mps: float


@dataclass(frozen=True)
class Stint:
    """A part of a log that has no gap, on an even clock. What the log lacks is NaN."""

    source: str
    place_m: Floats
    heading_rad: Floats
    speed_mps: Floats
    moving: Mask
    power_w: Floats
    gauge: Floats
    loaded: Floats
    charging_w: Floats  # NaN while the charger is on and what it gives is unknown


def find_stints(log: RoverLog, source: str) -> list[Stint]:
    known = np.isfinite(log.east_north_m).all(axis=1)
    for values in (log.heading_rad, log.forward_mps):
        known &= True if values is None else np.isfinite(values)
    t_s, stints = log.t_s[known], []
    for clock_s in signals.clocks(t_s):
        place_m = np.column_stack([np.interp(clock_s, t_s, axis) for axis in log.east_north_m[known].T])
        heading_rad, turning = np.full(len(clock_s), math.nan), np.zeros(len(clock_s), bool)
        if log.heading_rad is not None:
            heading_rad = np.interp(clock_s, t_s, np.unwrap(log.heading_rad[known]))
            turning = abs(signals.rate(heading_rad, 0.5)) > math.radians(_TURNING_DPS)
        if log.forward_mps is None:
            speed_mps, rolling = _from_poses(place_m, log.east_north_m[known])
        else:
            forward_mps = np.interp(clock_s, t_s, log.forward_mps[known])
            place_m = place_m if log.heading_rad is None else _reckoned(place_m, heading_rad, forward_mps)
            speed_mps = abs(forward_mps) if log.heading_rad is None else np.hypot(*signals.rate(place_m, 0.2).T)
            rolling = abs(signals.smooth(forward_mps, 0.2)) > _MOVING_MPS
        moves = [
            move for move in runs(rolling | turning, _PAUSE_S) if _goes_somewhere(place_m[move], heading_rad[move])
        ]
        charging_w = np.zeros(len(clock_s)) if log.charging_w is None else signals.held(log.charging_w, clock_s)
        if log.charger_on is not None:
            charging_w[signals.held(log.charger_on, clock_s, latched=True) != 0] = math.nan
        readings = signals.held(log.power_w, clock_s), signals.held(log.gauge, clock_s)
        loaded, moving = signals.held(log.loaded, clock_s, latched=True), signals.mask_of(moves, len(clock_s))
        stints.append(Stint(source, place_m, heading_rad, speed_mps, moving, *readings, loaded, charging_w))
    return stints


def _from_poses(place_m: Floats, poses_m: Floats) -> tuple[Floats, Mask]:
    """The speed, and where it stands clear of the poses' jitter. More jitter takes a longer mean."""
    jitter_m = 0.6 * float(np.median(abs(np.diff(poses_m, 2, axis=0)))) if len(poses_m) > 2 else 0.0
    if jitter_m > _MOST_JITTER_M:
        raise InputError(f"has no drive that can be timed: its poses jitter by {jitter_m:.2f} m, and it has no twist")
    over_s = max(40 * jitter_m, 0.2)
    speed_mps = np.hypot(*signals.rate(place_m, over_s).T)
    return speed_mps, speed_mps > max(_MOVING_MPS, 5 * jitter_m / over_s)


def _reckoned(place_m: Floats, heading_rad: Floats, forward_mps: Floats) -> Floats:
    """The wheels give a track without GPS's jitter, and the poses give its scale, which slip would spoil."""
    track_m = np.cumsum(forward_mps * np.array([np.cos(heading_rad), np.sin(heading_rad)]), axis=1).T * STEP_S
    lag = steps(8.0)
    wheels_m, poses_m = (np.hypot(*(each[lag:] - each[:-lag]).T) for each in (track_m, place_m))
    far = wheels_m > 2.0
    return track_m * (float(np.median(poses_m[far] / wheels_m[far])) if far.any() else 1.0)


def _goes_somewhere(place_m: Floats, heading_rad: Floats) -> bool:
    return bool(math.hypot(*np.ptp(place_m, axis=0)) > _SHUFFLE_M or np.ptp(heading_rad) > math.radians(_WEAVE_DEG))


def find_drives(stint: Stint, moving: Mask) -> list[Drive]:
    """Those whose start, end and first heading are known."""
    drives, last_rad = [], np.empty(0)
    course_rad = np.arctan2(*signals.rate(stint.place_m, 0.4).T[::-1])
    for span in runs(moving, _PAUSE_S):
        speed_mps, heading_rad, known = stint.speed_mps[span], stint.heading_rad[span], True
        if np.isnan(heading_rad[0]):  # as in the model, the heading carries over from the drive before
            known = bool(last_rad.size)
            heading_rad = np.unwrap(np.append(last_rad, course_rad[span][speed_mps > 0.3 * speed_mps.max()]))
            last_rad = heading_rad[-1:]
        if known and span.start > 0 and span.stop < len(moving):
            goes = math.hypot(*np.ptp(stint.place_m[span], axis=0)) > _SHUFFLE_M
            length_m, top_mps = float(speed_mps.sum()) * STEP_S * goes, float(np.percentile(speed_mps, 90))
            drives.append(Drive(stint.source, seconds(span), length_m, _swept_deg(np.degrees(heading_rad)), top_mps))
    return drives


def _swept_deg(heading_deg: Floats) -> float:
    """All the turning one way and the other, but for small swings."""
    swept_deg, way = 0.0, 0.0
    mark_deg = float(heading_deg[0])
    for now_deg in heading_deg.tolist():
        change_deg = now_deg - mark_deg
        if change_deg * way > 0 or abs(change_deg) > _WEAVE_DEG:
            swept_deg, way, mark_deg = swept_deg + abs(change_deg), change_deg, now_deg
    return swept_deg
