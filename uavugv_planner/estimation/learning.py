"""The vehicles' figures as the run so far shows them. A figure stays as stated until it clearly differs."""

import math
from collections import deque
from dataclasses import replace
from statistics import fmean, median

from uavugv_planner.estimation.gauge import Gauge
from uavugv_planner.execution.driver import STALL_S, STILL_MPS
from uavugv_planner.execution.settings import Settings
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.vehicles import SECONDS_PER_HOUR, Charger, Uav, Ugv
from uavugv_planner.vehicles.protocols import DroneTelemetry, RoverTelemetry

_HOVER, _CRUISE = _IDLE, _MOVING = 0, 1
_CRUISING_MPS = 0.3
_ROUNDING = 0.005  # MAVLink carries the charge in whole percents
_CHARGING_SIGMA = 2e-3  # over one second: on the charger, the gauge follows the readings


class Speed:
    """A mean that favours the last few minutes."""

    _MEMORY_S = 200.0
    _ENOUGH_S = 5.0

    def __init__(self, stated_mps: float) -> None:
        self._stated_mps = stated_mps
        self._distance_m = self._time_s = 0.0

    @property
    def mps(self) -> float:
        if self._time_s < self._ENOUGH_S:
            return self._stated_mps
        return _unless_close(self._distance_m / self._time_s, self._stated_mps, 0.015)

    def add(self, distance_m: float, time_s: float) -> None:
        kept = math.exp(-time_s / self._MEMORY_S)
        self._distance_m, self._time_s = self._distance_m * kept + distance_m, self._time_s * kept + time_s


class ChargeRate:
    """The median over stretches of charging, so that a passing fault does not count."""

    _STRETCH = 0.035
    _ALIVE = 0.015
    _NEARLY_FULL = 0.95
    _STRETCH_S = 30.0  # at least, or the gauge's lag would count

    def __init__(self, mission: Mission, patience_s: float) -> None:
        self.ceiling = 1.0  # the share at which the charger stops
        self._dead = self._nearly_full = False
        self._stated, self._battery_wh = mission.charger, mission.uav.battery_wh
        self._patience_s = max(patience_s, self._stated.duration_s(2 * self._STRETCH * self._battery_wh))
        self._powers_w: deque[float] = deque(maxlen=9)
        self._gain = self._time_s = 0.0

    @property
    def power_w(self) -> float:
        if self._dead or not self._powers_w:
            return 0.0 if self._dead else self._stated.power_w
        return _unless_close(median(self._powers_w), self._stated.power_w, 0.08)

    def add(self, gain: float, time_s: float, share: float) -> None:
        if (share >= self._NEARLY_FULL) != self._nearly_full:  # time spent full says nothing about the rate
            self._gain, self._time_s, self._nearly_full = 0.0, 0.0, not self._nearly_full
        self._gain, self._time_s = self._gain + gain, self._time_s + time_s
        if share > self.ceiling + self._ALIVE:
            self.ceiling = 1.0
        if self._dead and self._gain >= self._ALIVE:
            self._dead = False
        elif self._time_s < (self._patience_s if self._gain < self._STRETCH else self._STRETCH_S):
            return
        elif self._gain >= self._ALIVE:
            if not self._nearly_full:
                self._powers_w.append(self._gain * self._battery_wh * SECONDS_PER_HOUR / self._time_s)
        elif self._nearly_full:
            self.ceiling = min(share + 0.001, 1.0)
        else:
            self._dead = True
        self._gain = self._time_s = 0.0


class Learner:
    def __init__(self, mission: Mission, settings: Settings) -> None:
        self.uav_gauge = Gauge(reading_sigma=0.004, wander=1e-4, correlation=0.7)
        self.ugv_gauge = Gauge(reading_sigma=0.01, wander=3e-5, correlation=0.3)
        self.ugv_speed, self.uav_speed = Speed(mission.ugv.speed_mps), Speed(mission.uav.speed_mps)
        self.charge_rate = ChargeRate(mission, settings.patience_s)
        self.takeoffs_s: deque[float] = deque(maxlen=5)
        self.landings_s: deque[float] = deque(maxlen=5)
        self.stated, self._settings = mission, settings
        self._t_s = math.inf
        self._standing_s = self._rounding = 0.0
        self._rover, self._drone = RoverTelemetry(), DroneTelemetry()

    @property
    def uav_share(self) -> float:
        """What the drone's battery holds at least. A gauge that has read full for a while is not rounding up."""
        return max(self.uav_gauge.share - self._rounding, 0.0)

    def observe(
        self, t_s: float, rover: RoverTelemetry, drone: DroneTelemetry, *, aloft: bool, charging: bool, driving: bool
    ) -> None:
        """The flags tell what went on since the last call."""
        dt_s, self._t_s = max(t_s - self._t_s, 0.0), t_s
        gain = self._observe_drone(dt_s, drone, aloft, charging)
        self._observe_rover(dt_s, rover, aloft, driving, gain)
        self._rover, self._drone = rover, drone

    def uav(self, caution: float | None = None) -> Uav:
        """With `caution`, the powers are that many standard deviations above their estimates."""
        stated = self.stated.uav
        return replace(
            stated,
            charge=self.uav_gauge.share,
            charge_source="measured",
            speed_mps=self.uav_speed.mps,
            hover_w=stated.hover_w * _ratio(self.uav_gauge, _HOVER, caution),
            cruise_w=stated.cruise_w * _ratio(self.uav_gauge, _CRUISE, caution),
            takeoff_s=_duration_s(self.takeoffs_s, stated.takeoff_s),
            landing_s=_duration_s(self.landings_s, stated.landing_s),
        )

    def ugv(self) -> Ugv:
        stated, moving = self.stated.ugv, _ratio(self.ugv_gauge, _MOVING, None, above=0.0)
        return replace(
            stated,
            charge=self.ugv_gauge.share,
            charge_source="measured",
            speed_mps=self.ugv_speed.mps,
            drive_w=stated.drive_w * moving,
            ferry_w=stated.ferry_w * moving,
            idle_w=min(stated.idle_w * _ratio(self.ugv_gauge, _IDLE, None, above=0.0), stated.drive_w * moving),
        )

    def charger(self) -> Charger:
        return replace(self.stated.charger, power_w=self.charge_rate.power_w)

    def _observe_drone(self, dt_s: float, drone: DroneTelemetry, aloft: bool, charging: bool) -> float:
        """Returns the share that the drone gained from the charger."""
        uav, gauge, before = self.stated.uav, self.uav_gauge, self._drone
        linked, share = drone.age_s <= self._settings.stale_s, gauge.share
        if aloft and (before.in_air or not linked):
            cruising = before.speed_mps > _CRUISING_MPS
            power_w = uav.cruise_w if cruising else uav.hover_w
            gauge.spend(_CRUISE if cruising else _HOVER, power_w * dt_s / SECONDS_PER_HOUR / uav.battery_wh)
            steady = cruising and abs(drone.speed_mps - before.speed_mps) < 0.02 * before.speed_mps * max(dt_s, 0.1)
            if linked and steady and drone.on_mission:
                self.uav_speed.add(drone.speed_mps * dt_s, dt_s)
        # What an unheard drone did, or a charger gave, must not be taken for a change in its power.
        gauge.transfer(0.0, _CHARGING_SIGMA * math.sqrt(dt_s) if not aloft or not linked else 0.0)
        gauge.advance(dt_s, drone.charge)
        if gauge.share < 1 - _ROUNDING:
            self._rounding = _ROUNDING
        if not charging:
            return 0.0
        if gauge.share >= 1 - _ROUNDING:
            self._rounding = max(self._rounding - self.charger().deliverable_wh(dt_s) / uav.battery_wh, 0.0)
        if drone.charge.age_s <= self._settings.battery_stale_s and before.charge.age_s <= self._settings.stale_s:
            self.charge_rate.add(gauge.share - share, dt_s, self.uav_share)
        return gauge.share - share

    def _observe_rover(self, dt_s: float, rover: RoverTelemetry, aloft: bool, driving: bool, uav_gain: float) -> None:
        ugv, gauge = self.stated.ugv, self.ugv_gauge
        moving = max(rover.speed_mps, self._rover.speed_mps) >= STILL_MPS
        power_w = (ugv.drive_w if aloft else ugv.ferry_w) if moving else ugv.idle_w
        gauge.spend(_MOVING if moving else _IDLE, power_w * dt_s / SECONDS_PER_HOUR / ugv.battery_wh)
        paid = uav_gain * self.stated.uav.battery_wh / self.stated.charger.efficiency / ugv.battery_wh
        gauge.transfer(paid, 0.2 * paid)
        gauge.advance(dt_s, rover.charge)
        if rover.speed_mps < STILL_MPS or rover.age_s > self._settings.stale_s:
            self._standing_s = self._standing_s + dt_s if driving else 0.0
        elif driving:
            # A turn on the spot is part of the rover's pace. A stall is not.
            self.ugv_speed.add(rover.speed_mps * dt_s, dt_s + self._standing_s * (self._standing_s < STALL_S))
            self._standing_s = 0.0


def _unless_close(value: float, stated: float, share: float) -> float:
    return stated if abs(value - stated) <= share * value else value


def _duration_s(seen_s: deque[float], stated_s: float) -> float:
    return fmean(seen_s) if seen_s and abs(fmean(seen_s) - stated_s) > 2 + 0.1 * stated_s else stated_s


def _ratio(gauge: Gauge, activity: int, caution: float | None, above: float = 1.0) -> float:
    ratio, sigma = gauge.ratio(activity)
    if caution is None and abs(ratio - 1) <= max(2 * sigma, 0.015):
        return 1.0
    return max(ratio + (above if caution is None else caution) * sigma, 0.1)
