"""Readings on an even clock, and the stretches in which they are steady."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d, minimum_filter1d, uniform_filter1d

from uavugv_planner.vehicles.recordings import Floats, Series

Mask = NDArray[np.bool_]

STEP_S = 0.1
LONGEST_GAP_S = 5.0  # between two readings that still describe the time between them
_STEADY_S, _STEADY = 3.0, 0.2  # within this share of itself, for this long
_BLOCK_S = 10.0


class Level(NamedTuple):
    mean: float
    sigma: float
    time_s: float


def steps(duration_s: float) -> int:
    return round(duration_s / STEP_S)


def clocks(t_s: Floats) -> Iterator[Floats]:
    """An even clock for each part of a log that has no gap."""
    for part_s in np.split(t_s, np.flatnonzero(np.diff(t_s) > LONGEST_GAP_S) + 1):
        if len(part_s) and part_s[-1] - part_s[0] >= _STEADY_S:
            yield part_s[0] + STEP_S * np.arange(steps(part_s[-1] - part_s[0]) + 1)


def held(series: Series | None, clock_s: Floats, *, latched: bool = False) -> Floats:
    """The last reading at each time. NaN where that is stale, unless the series speaks only when it changes."""
    if series is not None and not latched:
        series = Series(*(each[np.isfinite(series.values)] for each in series))
    if series is None or not len(series.t_s):
        return np.full(len(clock_s), math.nan)
    last = np.searchsorted(series.t_s, clock_s + STEP_S / 2) - 1
    age_s = abs(clock_s - series.t_s[np.maximum(last, 0)])
    fresh = (age_s <= LONGEST_GAP_S) | (latched & (last >= 0))
    return np.where(fresh, series.values[np.maximum(last, 0)], math.nan)


def joined(t_s: Floats, values: Floats, clock_s: Floats) -> Floats:
    """Straight lines between the readings, and NaN in their gaps."""
    known = np.isfinite(values)
    if not known.any():
        return np.full(len(clock_s), math.nan)
    fresh = np.isfinite(held(Series(t_s, values), clock_s))
    return np.where(fresh, np.interp(clock_s, t_s[known], values[known]), math.nan)


def smooth(values: Floats, over_s: float) -> Floats:
    return uniform_filter1d(values, steps(over_s) | 1, axis=0, mode="nearest")


def rate(values: Floats, over_s: float = 1.0) -> Floats:
    return smooth(np.gradient(values, STEP_S, axis=0), over_s)


def runs(mask: Mask, bridge_s: float = 0.0) -> list[slice]:
    """Where the mask holds, across breaks of up to `bridge_s`."""
    edges = np.flatnonzero(np.diff(mask.astype(int), prepend=0, append=0)).tolist()
    found: list[slice] = []
    for start, stop in zip(edges[::2], edges[1::2], strict=True):
        joins = found and start - found[-1].stop <= steps(bridge_s)
        found.append(slice(found.pop().start if joins else start, stop))
    return found


def mask_of(spans: list[slice], length: int) -> Mask:
    mask = np.zeros(length, bool)
    for span in spans:
        mask[span] = True
    return mask


def seconds(span: slice) -> float:
    return (span.stop - span.start) * STEP_S


def mean_level(values: Floats, where: Mask, least_s: float) -> Level | None:
    """The mean, and how much it scatters from one ten seconds to the next."""
    chosen = values[where & np.isfinite(values)]
    if len(chosen) < steps(least_s):
        return None
    blocks = np.array_split(chosen, max(len(chosen) // steps(_BLOCK_S), 2))
    return Level(float(chosen.mean()), float(np.std([block.mean() for block in blocks])), len(chosen) * STEP_S)


def top_speed(speed_mps: Floats, where: Mask) -> Level | None:
    """The fastest speed that was kept for a good part of the time. Slower stretches have other causes."""
    size, speed_mps = steps(_STEADY_S) | 1, np.where(where, speed_mps, 0.0)
    least_mps, most_mps = minimum_filter1d(speed_mps, size), maximum_filter1d(speed_mps, size)
    steady_mps = speed_mps[(least_mps > 0) & (most_mps - least_mps <= _STEADY * most_mps)]
    if len(steady_mps) < steps(0.5):
        return None
    near_mps = steady_mps[abs(steady_mps / np.sort(steady_mps)[len(steady_mps) * 3 // 4] - 1) <= 0.15]
    return Level(float(np.median(near_mps)), float(near_mps.std()), len(near_mps) * STEP_S)
