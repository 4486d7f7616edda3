"""How a simulated drone's cells and gauge behave from full to empty: made up, or fitted to a recorded flight."""

import math
from pathlib import Path
from random import Random
from typing import NamedTuple

import numpy as np

from uavugv_planner.formats.flight_log import FlightLog, read_flight_log
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.vehicles import SECONDS_PER_HOUR, Chemistry
from uavugv_planner.simulation.cells import CELL_TYPES
from uavugv_planner.vehicles.px4.parameters import LI_ION_EMPTY_V

_POINTS = 51
_SENSOR_ERROR_V = 0.015  # a cell, either way, of a calibrated sensor
_CRITICAL, _LEFT_AT_CRITICAL = 0.07, (0.02, 0.04)  # the recorded gauges read 7% with a fiftieth of the energy left
_EMPTY = 0.1  # a recording's gauge must fall this low


class PackCurve(NamedTuple):
    """The tables are for one cell in flight, at evenly spaced shares from empty to full."""

    loaded_v: tuple[float, ...]
    gauge: tuple[float, ...]
    ohmic_v: float  # the part of the sag in flight that comes and goes at once
    slow_v: float
    gauge_per_v: float  # how the gauge recovers with the voltage
    cells: int
    sag_growth: float = 0.0  # from full to empty, as the current rises; the sags above are those of a full pack
    slow_s: float = 9.0  # in which the slow part of the sag builds up or fades

    def sagging(self, factor: float) -> "PackCurve":
        """The same cells when worn: they rest at the same voltage, and sag this many times as much."""
        emptiness = np.linspace(1, 0, len(self.loaded_v))
        lower_v = (factor - 1) * (self.ohmic_v + self.slow_v) * (1 + self.sag_growth * emptiness)
        return self._replace(
            loaded_v=tuple((np.array(self.loaded_v) - lower_v).tolist()),
            gauge=tuple((np.array(self.gauge) - self.gauge_per_v * lower_v).tolist()),
            ohmic_v=factor * self.ohmic_v,
            slow_v=factor * self.slow_v,
        )


def made_up_curve(random: Random, chemistry: Chemistry = "lipo", sag_v: float | None = None) -> PackCurve:
    """A healthy 3S pack, different each time, with a gauge that is set to read full only when it is.

    `sag_v` is that of a full cell in flight, in place of one that is drawn.
    """
    cell, shares = CELL_TYPES[chemistry], np.linspace(0, 1, _POINTS)
    rest_v = cell.rest_curve_v(blend=random.random(), full_v=random.uniform(4.19, 4.2), shares=shares)
    slow_s = random.uniform(6, 20)
    rest_v += random.uniform(-_SENSOR_ERROR_V, _SENSOR_ERROR_V)
    least_v, most_v = cell.sag_v
    drawn_sag_v = least_v * (most_v / least_v) ** random.random()
    sag_v = drawn_sag_v if sag_v is None else sag_v
    ohmic_share, growth = random.uniform(0.4, 0.7), random.uniform(0.08, 0.25)
    loaded_v = rest_v - sag_v * (1 + growth * (1 - shares))
    critical_v = float(np.interp(random.uniform(*_LEFT_AT_CRITICAL), shares, loaded_v))
    empty_v = max((critical_v - _CRITICAL * rest_v[-1]) / (1 - _CRITICAL), LI_ION_EMPTY_V)
    span_v = float(rest_v[-1] - empty_v)
    return PackCurve(
        loaded_v=tuple(loaded_v.tolist()),
        gauge=tuple(((loaded_v - empty_v) / span_v).tolist()),
        ohmic_v=sag_v * ohmic_share,
        slow_v=sag_v * (1 - ohmic_share),
        gauge_per_v=1 / span_v,
        cells=3,
        sag_growth=growth,
        slow_s=slow_s,
    )


def load_pack(path: str | Path) -> PackCurve:
    """From a CSV file or a ULog of one flight from full to empty."""
    log = read_flight_log(Path(path))
    try:
        return fit_curve(log)
    except InputError as error:
        raise InputError(f"{path} {error}") from None


def fit_curve(log: FlightLog) -> PackCurve:
    if not np.nanmax(log.current_a, initial=0.0) > 0:
        raise InputError("has no current, so the energy used cannot be counted")
    current_a = np.nan_to_num(log.current_a)
    steps_s = np.diff(log.t_s, prepend=log.t_s[0])
    flying = current_a > max(0.4 * np.percentile(current_a, 95), 1.5)
    if steps_s[flying].sum() < 10:
        raise InputError("shows no flight: the current never rises for long")
    first, lowest = np.median(log.gauge[:3]), np.sort(log.gauge[flying])[:3].max()
    if lowest > _EMPTY:
        raise InputError(f"was not flown to empty: its gauge falls only to {lowest:.0%}, and must reach {_EMPTY:.0%}")
    if first < 0.9 or flying[0]:
        raise InputError(f"does not start at rest with a full pack: it has {first:.0%} and {current_a[0]:.1f} A")
    cells = math.ceil(log.voltage_v[0] / 4.36)
    cell_v, load = log.voltage_v / cells, current_a / current_a[flying].mean()
    used_wh = np.cumsum(log.voltage_v * current_a * steps_s) / SECONDS_PER_HOUR
    shares, grid = 1 - used_wh / used_wh[-1], np.linspace(0, 1, _POINTS)

    def table(values: np.ndarray, where: np.ndarray) -> np.ndarray:
        """A straight line through the readings around each point."""
        nearest = [np.argsort(abs(shares[where] - share))[: max(where.sum() // _POINTS, 4)] for share in grid]
        lines = [np.polyfit(shares[where][near], values[where][near], 1) for near in nearest]
        return np.array([np.polyval(line, share) for line, share in zip(lines, grid, strict=True)])

    # The first 3% are left out, as the sag is still building up. A line from the next 9% stands in for them.
    settled = flying & (shares < 0.97)
    early = settled & (shares > 0.88)
    if early.sum() < 4:
        raise InputError("has too few readings in flight")
    loaded_v, gauge = table(cell_v, settled), table(log.gauge, settled)
    slope_v = max(np.polyfit(shares[early], cell_v[early], 1)[0], 0.5)
    gauge_per_v = float(np.polyfit(cell_v[settled & (log.gauge > 0)], log.gauge[settled & (log.gauge > 0)], 1)[0])
    loaded_v[-3:] = loaded_v[-4] + slope_v * (grid[-3:] - grid[-4])
    gauge[-3:] = gauge[-4] + gauge_per_v * (loaded_v[-3:] - loaded_v[-4])
    sag_v = float(np.median(cell_v[: max(np.argmax(load > 0.1), 1)]) - loaded_v[-1])
    if sag_v <= 0 or gauge_per_v <= 0:
        raise InputError("does not look like a battery: its voltage must sag in flight, and its gauge fall with it")
    return PackCurve(tuple(loaded_v.tolist()), tuple(gauge.tolist()), 0.55 * sag_v, 0.45 * sag_v, gauge_per_v, cells)
