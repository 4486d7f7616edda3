"""The charger's power and taper, from recorded charges."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from uavugv_planner.estimation.calibration.evidence import Evidence
from uavugv_planner.estimation.calibration.signals import Level
from uavugv_planner.estimation.chemistry import CELLS
from uavugv_planner.model import costs
from uavugv_planner.model.costs import SECONDS_PER_HOUR
from uavugv_planner.vehicles.recordings import ChargeLog, Floats

POWER, TAPER = "charger.power_w", "charger.taper_from"
LEAST_CHARGE_S = 30.0
_LONGEST_STEP_S = 300.0
_FULL_CELL_V = 4.4  # at most
_TRICKLE = 0.15  # of the full power, at which a charge has reached full
_USEFUL = 0.97  # no plan waits for the tail above this share


class RecordedCharge(NamedTuple):
    """With the times at which the charger was off cut out."""

    source: str
    t_s: Floats
    power_w: Floats  # between each time and the next
    held_wh: Floats  # counted from empty if `full_wh` is known, and else from the start
    full_wh: float | None
    pack_v: float | None


def find_charge(log: ChargeLog, source: str) -> RecordedCharge | None:
    known = np.isfinite(log.power_w.values)
    t_s, power_w = log.power_w.t_s[known], log.power_w.values[known]
    steps_s = np.diff(t_s)
    if not (power_w[:-1] > 0).any():
        return None
    on = (power_w[:-1] > 0.01 * np.percentile(power_w[power_w > 0], 90)) & (steps_s <= _LONGEST_STEP_S)
    if log.voltage_v is not None:  # a meter's readings are of moments, where a trace's are of steps
        power_w = np.append((power_w[:-1] + np.where(power_w[1:] > 0, power_w[1:], power_w[:-1])) / 2, 0.0)
    steps_s, flowing_w = steps_s[on], power_w[:-1][on]
    if steps_s.sum() < LEAST_CHARGE_S or len(steps_s) < 5:
        return None
    added_wh = np.append(0.0, np.cumsum(flowing_w * steps_s)) / SECONDS_PER_HOUR
    start_wh, full_wh, pack_v = log.start_wh or 0.0, log.full_wh, None
    if log.voltage_v is not None:
        voltage_v, first = log.voltage_v[known], int(np.argmax(on))
        pack_v = float(np.median(voltage_v))
        # The pack's size follows from where the charge began, which only a voltage at rest shows.
        cell_v = voltage_v[max(first - 1, 0)] / math.ceil(np.percentile(voltage_v, 95) / _FULL_CELL_V)
        level = CELLS["lipo"].level_at(cell_v)  # a log does not tell its chemistry
        if (first or not level) and level <= 0.6 and flowing_w[-1] <= _TRICKLE * np.percentile(flowing_w, 90):
            full_wh = float(added_wh[-1]) / (1 - level)
            start_wh = full_wh * level
    return RecordedCharge(source, np.append(0.0, np.cumsum(steps_s)), flowing_w, start_wh + added_wh, full_wh, pack_v)


def modelled_wh(charge: RecordedCharge, power_w: float, taper_from: float) -> Floats:
    """What the planner would have the pack hold at the charge's times."""
    offers_wh = power_w * charge.t_s / SECONDS_PER_HOUR
    if charge.full_wh is None:
        return charge.held_wh[0] + offers_wh
    deficit_wh, taper_wh = charge.full_wh - charge.held_wh[0], charge.full_wh * (1 - taper_from)
    return charge.full_wh - np.array([costs.deficit_after(deficit_wh, offer, taper_wh) for offer in offers_wh.tolist()])


def fit_charger(charges: Sequence[RecordedCharge], flown_v: Sequence[float], evidence: Evidence) -> None:
    """`flown_v` are the voltages of the packs that flew."""
    for charge in charges:
        source, pack_v = charge.source, charge.pack_v
        flat = _flat_power(charge)
        if flat is None:
            for key in (POWER, TAPER):
                evidence.lack(key, source, "the charge began too near full")
            continue
        if pack_v and flown_v and not any(0.8 < pack_v / each_v < 1.25 for each_v in flown_v):
            evidence.lack(POWER, source, f"the pack charged has {pack_v:.1f} V, and the one flown {flown_v[0]:.1f} V")
        else:
            evidence.add(POWER, source, flat)
            if pack_v and pack_v < _FULL_CELL_V:
                evidence.notes.append(f"{source}: charges a single cell. Remove charger.power_w if your pack has more")
        evidence.add(TAPER, source, _taper(charge, flat.mean), "no charge from a known level until far into the taper")
    evidence.pool(POWER)
    evidence.pool(TAPER)


def _flat_power(charge: RecordedCharge) -> Level | None:
    """The mean until the power falls for good. At a constant current it rises a little with the voltage."""
    power_w, steps_s = charge.power_w, np.diff(charge.t_s)
    end = int(np.flatnonzero(power_w >= 0.95 * np.percentile(power_w, 90))[-1]) + 1
    time_s, weights_s = float(charge.t_s[end]), steps_s[:end]
    late = charge.full_wh is not None and charge.held_wh[0] > 0.75 * charge.full_wh
    # A charge that only ever falls began in the taper, and never shows the full power.
    if late or time_s < max(LEAST_CHARGE_S, 0.25 * charge.t_s[-1] * (charge.full_wh is None)):
        return None
    mean_w = float(np.average(power_w[:end], weights=weights_s))
    return Level(mean_w, math.sqrt(np.average((power_w[:end] - mean_w) ** 2, weights=weights_s)), time_s)


def _taper(charge: RecordedCharge, power_w: float) -> Level | None:
    full_wh = charge.full_wh
    if full_wh is None or np.median(charge.power_w[-3:]) > 0.7 * power_w:
        return None
    useful = charge.held_wh <= _USEFUL * full_wh
    weights_s = np.gradient(charge.t_s)[useful]

    def misfit_wh(taper_from: float) -> float:
        errors_wh = (modelled_wh(charge, power_w, taper_from) - charge.held_wh)[useful]
        return math.sqrt(np.average(errors_wh**2, weights=weights_s))

    best = minimize_scalar(misfit_wh, bounds=(0.3, 1.0), method="bounded", options={"xatol": 1e-3})
    # A real taper is no straight line, so the level at which the power is seen to fall gives the doubt.
    knee = charge.held_wh[np.flatnonzero(charge.power_w >= 0.97 * power_w)[-1]] / full_wh
    return Level(float(best.x), max(abs(knee - best.x), best.fun / full_wh), 1.0)
