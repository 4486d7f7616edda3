"""The rover's figures, and the charger's efficiency, from its drives."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import minimum_filter1d
from scipy.optimize import nnls

from uavugv_planner.estimation.calibration import signals
from uavugv_planner.estimation.calibration.drives import Drive, Stint, find_drives
from uavugv_planner.estimation.calibration.evidence import Evidence, alike
from uavugv_planner.estimation.calibration.signals import STEP_S, Level, Mask, mean_level, steps
from uavugv_planner.model.calibration import Fitted, Sample
from uavugv_planner.model.costs import SECONDS_PER_HOUR
from uavugv_planner.model.profiles import UGV_PROFILES, ugv_from_profile
from uavugv_planner.model.vehicles import Charger
from uavugv_planner.vehicles.recordings import Floats

IDLE, DRIVE, FERRY = "ugv.idle_w", "ugv.drive_w", "ugv.ferry_w"
_LEAST_S = 5.0
_SHORTEST_DRIVE_M = 2.0
_FASTEST_CHARGER_W = 2_000.0
_RESTED_S, _LEAST_FALL = 30.0, 0.3


class Driven(NamedTuple):
    stint: Stint
    own_w: Floats  # without the charger's draw
    moving: Mask
    drives: list[Drive]


def observe_stint(stint: Stint, evidence: Evidence) -> Driven:
    source = stint.source
    moving = stint.moving
    if not np.isfinite(stint.heading_rad).all():
        moving = _with_spins(moving, _own_power_w(stint, Charger().efficiency))
    efficiency = _efficiency(stint, _parked(moving))
    evidence.add(
        "charger.efficiency",
        source,
        efficiency,
        "too little charging while parked" if (stint.charging_w > 0).any() else "",
    )
    own_w = _own_power_w(stint, efficiency.mean if efficiency else None)
    speed = signals.top_speed(signals.smooth(stint.speed_mps, 1.0), stint.moving & (stint.speed_mps > 0.1))
    evidence.add("ugv.speed_mps", source, speed, "no drive at a steady speed")
    measured = np.isfinite(stint.power_w).any()
    for key, where, what in (
        (IDLE, _parked(moving), "never parked"),
        (DRIVE, moving & (stint.loaded != 1), "no drive without the drone"),
        (FERRY, moving & (stint.loaded == 1), "no drive with the drone known to be on deck"),
    ):
        why = "no current" if not measured else "the charger was on" if where.sum() >= steps(_LEAST_S) else what
        evidence.add(key, source, mean_level(own_w, where, _LEAST_S), why)
    evidence.add("ugv.battery_wh", source, _pack(stint), f"the gauge did not fall {_LEAST_FALL:.0%} between two rests")
    drives = [
        drive
        for drive in find_drives(stint, moving)
        if not drive.length_m or (speed and drive.length_m >= _SHORTEST_DRIVE_M and alike(drive.top_mps, speed.mean))
    ]
    return Driven(stint, own_w, moving, drives)


def _parked(moving: Mask) -> Mask:
    """A second clear of any motion, since a battery's readings lag."""
    return minimum_filter1d(~moving, steps(2.0) | 1)


def _efficiency(stint: Stint, parked: Mask) -> Level | None:
    """From what the parked rover draws with the charger on, and off."""
    charging_w = stint.charging_w
    on = parked & (charging_w > 5.0) & (charging_w < _FASTEST_CHARGER_W)
    idle = mean_level(stint.power_w, parked & (charging_w == 0), _LEAST_S)
    given = mean_level(charging_w, on, 2 * _LEAST_S)
    drawn = mean_level(stint.power_w - charging_w, on, 2 * _LEAST_S)
    if not (idle and given and drawn):
        return None
    draw_w, sigma_w = given.mean + drawn.mean - idle.mean, math.hypot(idle.sigma, drawn.sigma)
    if not 0.95 * given.mean <= draw_w <= 3 * given.mean or sigma_w > 0.1 * draw_w:
        return None
    return Level(min(given.mean / draw_w, 1.0), sigma_w / draw_w, given.time_s)


def _own_power_w(stint: Stint, efficiency: float | None) -> Floats:
    charging_w = stint.charging_w
    known = charging_w < _FASTEST_CHARGER_W if efficiency else charging_w == 0
    return np.where(known, stint.power_w - charging_w / (efficiency or 1.0), math.nan)


def _with_spins(moving: Mask, own_w: Floats) -> Mask:
    """A turn on the spot moves the rover nowhere, but shows in its power."""
    known = np.isfinite(own_w)
    if not (known & moving).any() or not (known & ~moving).any():
        return moving
    parked_w, moving_w = np.percentile(own_w[known & ~moving], 25), np.median(own_w[known & moving])
    if moving_w < 1.3 * parked_w:
        return moving
    spans = signals.runs(moving | (own_w > (parked_w + moving_w) / 2), bridge_s=0.5)
    return signals.mask_of([span for span in spans if moving[span].any()], len(moving))


def _pack(stint: Stint) -> Level | None:
    """An A200's gauge follows its voltage, so it is read only after a rest with the charger off."""
    size = steps(_RESTED_S) | 1
    calm = ~stint.moving & (stint.charging_w == 0) & np.isfinite(stint.gauge)
    rested = np.flatnonzero(minimum_filter1d(calm, size, origin=size // 2, mode="constant"))
    if not rested.size:
        return None
    used_w, fall = stint.power_w[rested[0] : rested[-1]], stint.gauge[rested[0]] - stint.gauge[rested[-1]]
    if fall < _LEAST_FALL or np.isfinite(used_w).mean() < 0.98:
        return None
    full_wh = float(np.nansum(used_w) * STEP_S / SECONDS_PER_HOUR / fall)
    return Level(full_wh, full_wh * 0.03 / fall, float(fall))


def fit_rover(driven: Sequence[Driven], evidence: Evidence) -> list[Drive]:
    """Returns the drives that the stop and the turning rest on."""
    evidence.pool_setting("ugv.speed_mps", "m/s")
    speed = evidence.figures.get("ugv.speed_mps")
    at_speed = set(speed.sources) if speed else {each.stint.source for each in driven}
    for key in (IDLE, "ugv.battery_wh", "charger.efficiency"):
        evidence.pool(key)
    for key in (DRIVE, FERRY):
        for sample in evidence.samples[key]:
            if sample.source not in at_speed:
                evidence.lack(key, sample.source, "driven at another speed")
        evidence.pool(key, [sample for sample in evidence.samples[key] if sample.source in at_speed])
    _order_powers(evidence)
    drives = [
        drive
        for each in driven
        for drive in each.drives
        if speed and (not drive.length_m or alike(drive.top_mps, speed.value))
    ]
    if speed:
        _fit_delays(drives, speed.value, evidence)
    else:
        for key in ("ugv.stop_s", "ugv.turn_dps") if driven else ():
            evidence.lack(key, "", "no drive at a steady speed")
    return drives


def _order_powers(evidence: Evidence) -> None:
    """A mission needs idle_w <= drive_w <= ferry_w, also where its profile supplies one of the three."""
    figures, usual = evidence.figures, ugv_from_profile()

    def derive(key: str, other: str, remark: str, more_w: float = 0.0) -> None:
        figures[key] = figures[other]._replace(value=figures[other].value + more_w, remark=remark)

    if DRIVE in figures and FERRY not in figures:
        more_w = usual.ferry_w - usual.drive_w
        derive(FERRY, DRIVE, f"not measured: drive_w, and an estimated {more_w:g} W for the drone's weight", more_w)
    if FERRY in figures and DRIVE not in figures:
        derive(DRIVE, FERRY, "not measured: it is at most ferry_w")
    if DRIVE not in figures:
        if evidence.value(IDLE) > usual.drive_w:
            evidence.lack(
                IDLE, "", f"{figures.pop(IDLE).value:.0f} W is above the profile's drive_w, and none is fitted"
            )
        return
    if IDLE not in figures and figures[DRIVE].value < max(each["idle_w"].value for each in UGV_PROFILES.values()):
        derive(IDLE, DRIVE, "not measured: it is at most drive_w")
    for lower, higher in ((IDLE, DRIVE), (DRIVE, FERRY)):
        if evidence.value(lower) > (measured_w := figures[higher].value):
            remark = f"raised from {measured_w:.0f} W, as it cannot be under {lower.removeprefix('ugv.')}"
            figures[higher] = figures[higher]._replace(value=figures[lower].value, remark=remark)


def _fit_delays(drives: Sequence[Drive], speed_mps: float, evidence: Evidence) -> None:
    """Least squares on what each drive took beyond its length over the speed."""
    lost_s = np.array([drive.time_s - drive.length_m / speed_mps for drive in drives])
    causes = np.array([(drive.length_m > 0, drive.turn_deg) for drive in drives], float).reshape(-1, 2)
    stops, turns = causes.T
    if len(drives) >= 3 and stops.any() and np.ptp(turns) >= 45 and np.linalg.matrix_rank(causes) == 2:
        (stop_s, s_per_deg), misfit_s = nnls(causes, lost_s)
        sigma_s = max(misfit_s / math.sqrt(len(drives) - 2), STEP_S)
        slope_sigma = sigma_s * math.sqrt(np.linalg.inv(causes.T @ causes)[1, 1])
        if s_per_deg > 2 * slope_sigma:
            own_stops_s, own_turns_s = lost_s - s_per_deg * turns, lost_s - stop_s * stops
            each_stop = [Sample(own_stops_s[i], 0.0, drives[i].source) for i in np.flatnonzero(stops).tolist()]
            turned = np.flatnonzero((turns >= 45) & (own_turns_s > 0)).tolist()
            each_turn = [Sample(turns[i] / own_turns_s[i], 0.0, drives[i].source) for i in turned]
            evidence.figures["ugv.stop_s"] = Fitted(stop_s, sigma_s, tuple(each_stop))
            evidence.figures["ugv.turn_dps"] = Fitted(1 / s_per_deg, slope_sigma / s_per_deg**2, tuple(each_turn))
            return
        evidence.lack("ugv.turn_dps", "", "the drives' times do not clearly grow with their turns")
    else:
        evidence.lack("ugv.turn_dps", "", "it takes three whole drives whose turns differ by 45 degrees")
    straight = np.flatnonzero((stops > 0) & (turns < 20)).tolist()
    evidence.pool("ugv.stop_s", [Sample(max(lost_s[i], 0.0), 0.5, drives[i].source) for i in straight])
    evidence.lack("ugv.stop_s", "", "no whole straight drive, and the turns' share is unknown")
