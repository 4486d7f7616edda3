"""How fast the simulated drone climbs, flies and lands, as measured on PX4 SITL, and how it leans into the wind."""

import cmath
import math
from dataclasses import replace
from random import Random
from typing import NamedTuple

from uavugv_planner.model.approach import mean_approach_s
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.profiles import UAV_PROFILES, uav_from_profile
from uavugv_planner.simulation.conditions import Conditions
from uavugv_planner.simulation.gps import scatter
from uavugv_planner.simulation.propulsion import GRAVITY_MPS2, Propulsion

ACCELERATION_MPS2 = 2.1  # a leg takes 2.4 s more than distance over speed at 5 m/s, and 4.8 s more at 10
_AIRSPEED_MPS = 13.0  # PX4 SITL held 5 m/s into a wind of 8
_CRAWL_MPS = 0.3  # against a wind that is too strong; the drone is never blown away
_CLIMB_MPS, _DESCENT_MPS = 3.0, 1.5  # PX4's MPC_Z_V_AUTO_UP and MPC_Z_V_AUTO_DN
_LAND_MPS, _SLOW_BELOW_M = 0.7, 7.5  # MPC_LAND_SPEED, from between MPC_LAND_ALT1 and MPC_LAND_ALT2
_ROTOR_DRAG_PER_S = 0.2, 0.35  # PX4 SITL's is 0.3
_BODY_DRAG_PER_M = 0.0, 0.006  # up to that of 100 kg on a square metre
_TRIM_RAD, _WOBBLE_RAD = math.radians(0.3), math.radians(1.5)  # of the attitude: for good, and in each message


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
    """A figure that is still a profile's estimate gives way to PX4's times and to physics. The user's own is true."""

    def __init__(self, truth: Mission, conditions: Conditions) -> None:
        uav = self._uav = truth.uav
        self.wind_mps = cmath.rect(truth.wind.speed_mps, math.radians(-90 - truth.wind.from_deg))
        self.airspeed_mps = uav.max_airspeed_mps or max(_AIRSPEED_MPS, uav.speed_mps)
        self.climb_mps, self.descent_mps = uav.climb_mps or _CLIMB_MPS, uav.descent_mps or _DESCENT_MPS
        self.leg_loss_s = uav.speed_mps / ACCELERATION_MPS2
        guesses = [
            uav_from_profile(name, realistic=realistic, altitude_m=altitude_m)
            for name, profile in UAV_PROFILES.items()
            for realistic in (False, True)
            for altitude_m in (uav.altitude_m, profile["altitude_m"].value)
        ]
        guesses.append(replace(guesses[0], approach_s=mean_approach_s(truth)))
        self._takeoff_s, self._landing_s, approach_s, climb_wh_per_m = (
            conditions.true_figure(f"uav.{key}", getattr(uav, key), *(getattr(guess, key) for guess in guesses))
            for key in ("takeoff_s", "landing_s", "approach_s", "climb_wh_per_m")
        )
        self.propulsion = Propulsion(uav, self.wind_mps, self.climb_mps, climb_wh_per_m)
        self.settle_s = max((approach_s or 0.0) - self.leg_loss_s, 0.0)
        self._range_sensor = conditions.range_sensor

    def takeoff_s(self, altitude_m: float) -> float:
        """From the start command."""
        if self._takeoff_s is None:
            return 10 + altitude_m * (0.4 + 1 / self.climb_mps - 1 / _CLIMB_MPS)
        return self._takeoff_s

    def landing_s(self, height_m: float, ground_m: float = 0.0) -> float:
        """From standing over the landing point until touchdown, on ground that is this far above the take-off."""
        if self._landing_s is None:
            level_s = 5 + height_m * (0.8 + 1 / self.descent_mps - 1 / _DESCENT_MPS)
        else:
            level_s = max(self._landing_s - self.leg_loss_s, 0.0) * height_m / self._uav.altitude_m
        if self._range_sensor:
            return level_s
        slow_m = min(max(_SLOW_BELOW_M - ground_m, 0.0), height_m) - min(_SLOW_BELOW_M, height_m)
        return max(level_s + slow_m * max(1 / _LAND_MPS - 1 / self.descent_mps, 0.0), height_m / self.descent_mps)

    def ground_speed_mps(self, course: complex) -> float:
        """PX4 holds the ground speed, as long as the drone is fast enough through the air."""
        wind = self.wind_mps * abs(course) / course if course else 0j  # along and across the course
        ahead_mps = math.sqrt(max(self.airspeed_mps**2 - wind.imag**2, 0.0))
        return min(self._uav.speed_mps, max(wind.real + ahead_mps, _CRAWL_MPS))

    def line_speed_mps(self, way: complex, rise_m: float, set_mps: float = math.inf) -> float:
        """Along a line in three dimensions, which PX4 keeps to by slowing whichever motion is ahead."""
        length_m, speed_mps = math.hypot(abs(way), rise_m), min(self.ground_speed_mps(way), set_mps)
        if not rise_m:
            return speed_mps
        steep_mps = (self.climb_mps if rise_m > 0 else self.descent_mps) * length_m / abs(rise_m)
        return min(steep_mps, speed_mps * length_m / abs(way)) if way else steep_mps


class Drag:
    """The lean that holds the drone against its drag, as its attitude estimate reports it."""

    def __init__(self, random: Random) -> None:
        self._random, self._trim = random, scatter(_TRIM_RAD, random)
        self._per_s, self._per_m = random.uniform(*_ROTOR_DRAG_PER_S), random.uniform(*_BODY_DRAG_PER_M)

    def lean(self, through_air_mps: complex, acceleration_mps2: complex) -> complex:
        push_mps2 = acceleration_mps2 + through_air_mps * (self._per_s + self._per_m * abs(through_air_mps))
        return push_mps2 / GRAVITY_MPS2 + self._trim + scatter(_WOBBLE_RAD, self._random)
