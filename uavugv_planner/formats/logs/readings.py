"""A battery's readings, as every kind of log gives them."""

import math

import numpy as np

from uavugv_planner.model.errors import InputError
from uavugv_planner.vehicles.recordings import Floats, Series

_MOST_V, _MOST_A = 120.0, 1000.0


def known_current_a(current_a: Floats) -> Floats:
    """PX4 logs -1 for no sensor, and ROS counts a discharge as negative."""
    return np.where(np.isfinite(current_a) & (current_a != -1), abs(current_a), math.nan)


def gauge_share(gauge: Floats) -> Floats:
    known = gauge >= 0
    return np.where(known, gauge, math.nan) / (100 if known.any() and np.median(gauge[known]) > 1.05 else 1)


def power_series(t_s: Floats, voltage_v: Floats, current_a: Floats) -> Series | None:
    """None without a current sensor, which many drivers report as a steady 0."""
    current_a = known_current_a(current_a)
    known = np.isfinite(current_a) & np.isfinite(voltage_v) & (voltage_v > 0)
    if not (current_a[known] > 0).any():
        return None
    if (most_v := np.percentile(voltage_v[known], 90)) > _MOST_V:
        raise InputError(f"has a voltage of {most_v:g}, which cannot be in volts")
    if (most_a := np.percentile(current_a[known], 90)) > _MOST_A:
        raise InputError(f"has a current of {most_a:g}, which cannot be in amperes")
    return Series(t_s, np.where(known, voltage_v * current_a, math.nan))
