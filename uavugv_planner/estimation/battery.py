"""A battery's charge, estimated from readings that sag, glitch, change scale and go silent."""

import math
from collections import deque
from dataclasses import dataclass
from enum import IntEnum
from statistics import fmean
from typing import NamedTuple

from uavugv_planner.estimation.onlooker import Onlooker
from uavugv_planner.model.vehicles import SECONDS_PER_HOUR, Charger, Uav, Ugv
from uavugv_planner.vehicles.protocols import Charge

_WINDOW_S = 2.5  # sources that share a topic are compared over this long
_SETTLING_S = 0.5  # the first readings have nothing to be judged against
_SMOOTHING_S = 1.5
_TREND_S = 60.0
_JUMP = 0.04  # a larger step is believed only once it has lasted
_LARGEST_BIAS = 0.3  # neither a load nor a charger moves a reading further than this
_FULLEST = 1.05  # some gauges read a little over 1 when full


class AlarmLevel(IntEnum):
    """The values are those of ROS diagnostics."""

    OK = 0
    WARN = 1
    ERROR = 2
    STALE = 3


class Estimate(NamedTuple):
    level: AlarmLevel
    charge: float  # 0 to 1; like the other figures, NaN before the first usable reading
    energy_wh: float
    time_left_s: float  # of driving or hovering, down to the reserve
    age_s: float


@dataclass(frozen=True, kw_only=True)
class AlarmSettings:
    stale_s: float = 5.0
    warn_margin: float = 0.1  # WARN starts this share of the battery above the reserve
    hysteresis: float = 0.03  # a level is left this far above where it starts
    ugv_hold_s: float = 10.0  # how long a sudden step must last to be believed
    uav_hold_s: float = 4.0


class _Scale:
    """Tells 0 to 100 from 0 to 1, which overlap exactly where a battery is nearly flat."""

    def __init__(self) -> None:
        self._readings_in_percent = 0
        self._has_shares = False
        self._last = math.inf

    def learn(self, raw: float) -> None:
        self._readings_in_percent += raw > _FULLEST
        # No battery gains five points between two readings, so the earlier one was no percentage.
        self._has_shares |= 0.01 < self._last <= _FULLEST and raw > 5 + _FULLEST
        self._last = raw

    def share(self, raw: float) -> float:
        in_percent = raw > _FULLEST or (self._readings_in_percent > 1 and not self._has_shares)
        return min(raw / 100 if in_percent else raw, 1.0)


class BatteryEstimator:
    """Times are those of receipt, on any one clock. `vehicle` may be replaced when the mission changes."""

    def __init__(
        self, vehicle: Ugv | Uav, settings: AlarmSettings | None = None, charger: Charger | None = None
    ) -> None:
        self.vehicle = vehicle
        self._charger = charger or Charger()
        self._onlooker = Onlooker(vehicle, self._charger)
        self._settings = settings or AlarmSettings()
        self._scale = _Scale()
        self._window: deque[tuple[float, float]] = deque()
        self._trend: deque[tuple[float, float]] = deque()
        self._level = AlarmLevel.OK
        self._charge = self._heard_s = self._started_s = self._agreed_s = self._agreed_load_w = math.nan

    def update(
        self,
        t_s: float,
        charge: float,
        *,
        voltage_v: float = math.nan,
        load_w: float = math.nan,
        charger_w: float = 0,
        current_a: float | None = None,
    ) -> bool:
        """Take a reading as the driver gave it, and say whether it was usable.

        `load_w` is the size of the power drawn, if known: it tells a sag from a loss. Give `charger_w` while the
        battery is on a charger, where a gauge that follows voltage runs ahead of the truth. Give `current_a`, NaN if
        there is no sensor, to have the energy counted as the executive counts it, and not read from the gauge.
        """
        if not 0 <= charge <= 100 * _FULLEST or (charge == 0 and voltage_v == 0):
            return False
        step_s = t_s - self._heard_s
        if not 0 <= step_s <= self._settings.stale_s:  # the first reading, the end of a silence, or a clock reset
            self._window.clear()
            self._trend.clear()
            self._started_s = t_s
            self._onlooker.resume()
        self._heard_s = t_s
        reading = self._lowest_source(t_s, charge)
        if self._onlooker.vehicle is not self.vehicle:
            self._onlooker = Onlooker(self.vehicle, self._charger)
        if current_a is not None:
            self._onlooker.observe(t_s, Charge(reading, 0.0, voltage_v, current_a), charger_w > 0)
        if current_a is not None and self._onlooker.counts:
            self._charge, self._agreed_s, self._agreed_load_w = self._onlooker.share, t_s, load_w
        elif t_s - self._started_s < _SETTLING_S:
            self._charge, self._agreed_s, self._agreed_load_w = reading, t_s, load_w
        else:
            self._follow(reading, step_s, load_w, charger_w)
        self._record(t_s)
        return True

    def begin_anew(self) -> None:
        """For a battery that has been out of the vehicle. What was learned of it is kept, but not its charge."""
        self._charge = self._heard_s = math.nan
        self._level = AlarmLevel.OK

    def estimate(self, t_s: float) -> Estimate:
        if math.isnan(self._charge):
            return Estimate(AlarmLevel.STALE, math.nan, math.nan, math.nan, math.nan)
        battery_wh = self._onlooker.battery_wh if self._onlooker.counts else self.vehicle.battery_wh
        age_s, energy_wh = t_s - self._heard_s, self._charge * battery_wh
        spare_j = max(energy_wh - self.vehicle.reserve * battery_wh, 0.0) * SECONDS_PER_HOUR
        draw_w = self._draw_w()
        level = self._level if abs(age_s) <= self._settings.stale_s else AlarmLevel.STALE
        return Estimate(level, self._charge, energy_wh, spare_j / draw_w if draw_w else math.inf, age_s)

    def _lowest_source(self, t_s: float, raw: float) -> float:
        """The recent mean. Of two sources that disagree the lower counts, so that the higher hides no alarm."""
        self._scale.learn(raw)
        self._window.append((t_s, raw))
        while self._window[0][0] < t_s - _WINDOW_S:
            self._window.popleft()
        shares = [self._scale.share(raw) for _, raw in self._window]
        ceiling = min(shares) + _JUMP
        return fmean(share for share in shares if share <= ceiling)

    def _follow(self, reading: float, step_s: float, load_w: float, charger_w: float) -> None:
        gap = reading - self._charge
        share_per_w = step_s / SECONDS_PER_HOUR / self.vehicle.battery_wh
        is_rover = isinstance(self.vehicle, Ugv)
        if is_rover and -_LARGEST_BIAS < gap < 0 and load_w > 1.5 * self._agreed_load_w + 10:
            # A sag lasts as long as the load does, so count the energy instead, generously.
            self._charge += max(gap, -1.5 * load_w * share_per_w)
        elif charger_w and 0 < gap < _LARGEST_BIAS and math.isfinite(charger_w):
            self._charge += min(gap, charger_w * share_per_w)
        elif abs(gap) <= _JUMP:
            self._charge += gap * (1 - math.exp(-step_s / _SMOOTHING_S))
            self._agreed_load_w = load_w
        elif self._heard_s - self._agreed_s >= (self._settings.ugv_hold_s if is_rover else self._settings.uav_hold_s):
            self._charge, self._agreed_load_w = reading, load_w
            self._trend.clear()
        else:
            return
        self._agreed_s = self._heard_s

    def _record(self, t_s: float) -> None:
        self._trend.append((t_s, self._charge))
        while self._trend[0][0] < t_s - _TREND_S:
            self._trend.popleft()
        worst = self._level_at(self._charge)
        self._level = max(worst, min(self._level, self._level_at(self._charge - self._settings.hysteresis)))

    def _level_at(self, charge: float) -> AlarmLevel:
        if charge < self.vehicle.reserve or charge <= 0:
            return AlarmLevel.ERROR
        return AlarmLevel.WARN if charge < self.vehicle.reserve + self._settings.warn_margin else AlarmLevel.OK

    def _draw_w(self) -> float:
        """The vehicle's working power, or the drain seen lately if that is more."""
        rated_w = self.vehicle.drive_w if isinstance(self.vehicle, Ugv) else self.vehicle.hover_w
        (first_s, first), (last_s, last) = self._trend[0], self._trend[-1]
        if last_s - first_s < _TREND_S / 2:
            return rated_w
        return max(rated_w, (first - last) * self.vehicle.battery_wh * SECONDS_PER_HOUR / (last_s - first_s))
