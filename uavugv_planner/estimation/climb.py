"""The power that climbing takes, which the model prices apart and so must not be learned as part of another."""

import math

from uavugv_planner.model.vehicles import SECONDS_PER_HOUR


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
