"""How long the simulated drone takes to climb, fly a leg and land, as measured on PX4 SITL."""

import cmath
import math
from typing import NamedTuple

from uavugv_planner.model.profiles import UAV_PROFILES
from uavugv_planner.model.vehicles import Uav
from uavugv_planner.simulation.conditions import Conditions

ACCELERATION_MPS2 = 2.1  # a leg takes 2.4 s more than distance over speed at 5 m/s, and 4.8 s more at 10
_AIRSPEED_MPS = 12.0  # an estimate


class Leg(NamedTuple):
    """A straight flight that speeds up from `entry_mps` to `peak_mps`, and slows to `exit_mps`."""

    length_m: float
    entry_mps: float
    peak_mps: float
    exit_mps: float
    duration_s: float

    @classmethod
    def of(cls, length_m: float, entry_mps: float, top_mps: float, exit_mps: float) -> "Leg":
        gain = 2 * ACCELERATION_MPS2 * length_m
        exit_mps = min(exit_mps, top_mps, math.sqrt(entry_mps**2 + gain))
        entry_mps = min(entry_mps, top_mps, math.sqrt(exit_mps**2 + gain))
        peak_mps = min(top_mps, math.sqrt((gain + entry_mps**2 + exit_mps**2) / 2))
        if length_m < 1e-6:
            return cls(0.0, entry_mps, entry_mps, entry_mps, 0.0)
        lost_m = ((peak_mps - entry_mps) ** 2 + (peak_mps - exit_mps) ** 2) / (2 * ACCELERATION_MPS2)
        return cls(length_m, entry_mps, peak_mps, exit_mps, (length_m + lost_m) / peak_mps)

    def after(self, t_s: float) -> tuple[float, float]:
        """The distance flown, and the speed."""
        rising_mps = self.entry_mps + ACCELERATION_MPS2 * t_s
        falling_mps = self.exit_mps + ACCELERATION_MPS2 * (self.duration_s - t_s)
        if rising_mps < self.peak_mps:
            return (self.entry_mps + rising_mps) / 2 * t_s, rising_mps
        if falling_mps < self.peak_mps:
            return self.length_m - (self.exit_mps + falling_mps) / 2 * (self.duration_s - t_s), falling_mps
        return self.peak_mps * t_s - (self.peak_mps - self.entry_mps) ** 2 / (2 * ACCELERATION_MPS2), self.peak_mps


class Performance:
    """A time that is still a profile's estimate gives way to PX4's own. One that the user gave is taken as true."""

    def __init__(self, uav: Uav, conditions: Conditions) -> None:
        self._uav = uav
        self._wind_mps = cmath.rect(conditions.wind_mps, math.radians(-90 - conditions.wind_from_deg))
        self.leg_loss_s = uav.speed_mps / ACCELERATION_MPS2
        self.settle_s = max(uav.approach_s - self.leg_loss_s, 0.0) if self._given("approach_s") else 0.0

    def takeoff_s(self, altitude_m: float) -> float:
        """From the start command."""
        return self._uav.takeoff_s if self._given("takeoff_s") else 10 + 0.4 * altitude_m

    def landing_s(self, height_m: float) -> float:
        """From standing over the landing point until touchdown."""
        if self._given("landing_s"):
            return max(self._uav.landing_s - self.leg_loss_s, 0.0) * height_m / self._uav.altitude_m
        return 5 + 0.8 * height_m

    def ground_speed_mps(self, course: complex) -> float:
        """PX4 holds the ground speed, as long as the drone is fast enough through the air."""
        if not self._wind_mps or not course:
            return self._uav.speed_mps
        wind = self._wind_mps * abs(course) / course  # along and across the course
        airspeed_mps = max(_AIRSPEED_MPS, self._uav.speed_mps)
        return min(self._uav.speed_mps, wind.real + math.sqrt(airspeed_mps**2 - wind.imag**2))

    def _given(self, figure: str) -> bool:
        return all(getattr(self._uav, figure) != profile[figure].value for profile in UAV_PROFILES.values())
