"""The power that climbing takes, which the model prices apart and so must not be learned as part of another."""

import math

from uavugv_planner.model.vehicles import SECONDS_PER_HOUR

# What each metre a second adds to a multicopter's power, or takes off it, as in the recorded flights.
_PER_CLIMB_MPS, _PER_DESCENT_MPS = 0.08, 0.04
_FASTEST_MPS = 6.0  # a faster change of height is a jump of the sensor


def level_flight_share(rise_mps: float) -> float:
    """The power of level flight, over that of this climb or descent.

    The mission's `climb_wh_per_m` is not used: where it is too high, level flight would be learned as too cheap.
    """
    if not abs(rise_mps) <= _FASTEST_MPS:
        return 1.0
    return 1 / (1 + rise_mps * (_PER_CLIMB_MPS if rise_mps > 0 else _PER_DESCENT_MPS))


class Climb:
    """A height that wavers by less than `noise_m` is no climb."""

    def __init__(self, wh_per_m: float, noise_m: float) -> None:
        self._j_per_m, self._noise_m, self._from_m = wh_per_m * SECONDS_PER_HOUR, noise_m, math.nan

    def power_w(self, dt_s: float, height_m: float) -> float:
        """Since the last call. A height of NaN interrupts the count."""
        rise_m = height_m - self._from_m
        if not -self._noise_m <= rise_m <= 0:
            self._from_m = height_m + self._noise_m * (rise_m < 0)
        return self._j_per_m * rise_m / dt_s if rise_m > 0 and dt_s > 0 else 0.0
