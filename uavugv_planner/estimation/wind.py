"""The wind, from how the drone leans. PX4 reports none unless its drag fusion has been tuned and switched on.

The thrust's push along the ground, less the acceleration, is the drag: a rate times the speed through the air. Flying
at two velocities shows that rate. Until then a usual one is assumed, so even the climb gives a first figure.
"""

import math
from typing import Any

import numpy as np

from uavugv_planner.estimation.kalman import Kalman
from uavugv_planner.model.environment import Wind
from uavugv_planner.vehicles.protocols import DroneTelemetry

_GRAVITY_MPS2 = 9.81
_DRAG_PER_S, _DRAG_SIGMA, _LEAST_DRAG = 0.3, 0.1, 0.08  # the first is PX4 SITL's
_FIRST_SIGMA_MPS = 6.0
_DRIFT_MPS2_PER_S = 1 / 600  # the variance grows by 1 m/s squared in ten minutes
_STRETCH_S, _LONGEST_GAP_S = 3.0, 1.5
_STEADY_MPS2 = 0.3  # attitude and velocity are not sent at one moment, so a manoeuvre is left out
_NOISE_MPS2 = 0.2
_ENOUGH_S = 6.0
_CLEARLY_MPS = 0.7  # an attitude that is a degree off is worth about 0.6 m/s
_RATE, _EAST, _NORTH = range(3)  # the drag's rate, and the wind times that rate


class WindEstimate:
    def __init__(self, stated: Wind) -> None:
        self.wind = self._stated = stated  # as stated, until the measured one clearly differs
        self.measured: Wind | None = None
        self._filter = Kalman(np.array([_DRAG_PER_S, 0.0, 0.0]), np.diag([_DRAG_SIGMA**2, 0.0, 0.0]))
        self._assume(stated)
        self._seen_s = self._unseen_s = self._stretch_s = 0.0
        self._first_mps: complex | None = None
        self._push_mps = self._way_m = self._last_mps = 0j

    def observe(self, dt_s: float, drone: DroneTelemetry) -> None:
        self._unseen_s += dt_s
        if not (drone.in_air and drone.lean and drone.velocity_mps) or max(drone.age_s, dt_s) > _LONGEST_GAP_S:
            self._first_mps = None
            return
        velocity_mps = complex(*drone.velocity_mps)
        if self._first_mps is not None:
            self._stretch_s += dt_s
            self._push_mps += _GRAVITY_MPS2 * complex(*drone.lean) * dt_s
            self._way_m += (self._last_mps + velocity_mps) / 2 * dt_s
        self._last_mps = velocity_mps
        if self._first_mps is not None and self._stretch_s >= _STRETCH_S:
            self._digest(velocity_mps - self._first_mps)
            self._first_mps = None
        if self._first_mps is None:
            self._first_mps, self._stretch_s, self._push_mps, self._way_m = velocity_mps, 0.0, 0j, 0j

    def has_dropped_to(self, speed_mps: float) -> None:
        """On the operator's word. The next flight measures it anew."""
        self.wind = self.measured = Wind(speed_mps, self.wind.from_deg)
        self._assume(self.wind)

    def saved(self) -> dict[str, Any]:
        return self._filter.saved() | {"seen_s": self._seen_s}

    def restore(self, saved: dict[str, Any]) -> None:
        self._filter.restore(saved)
        if not (np.isfinite(self._filter.covariance).all() and self._filter.mean[_RATE] > 0):
            raise ValueError("not a wind")
        self._seen_s, self._unseen_s = float(saved["seen_s"]), 1 / _DRIFT_MPS2_PER_S
        self._publish()

    def _assume(self, wind: Wind) -> None:
        rate = float(self._filter.mean[_RATE])
        for axis, speed_mps in zip((_EAST, _NORTH), wind.velocity_mps, strict=True):
            self._filter.reset(axis, rate * speed_mps, rate * _FIRST_SIGMA_MPS)

    def _digest(self, gain_mps: complex) -> None:
        kalman, time_s = self._filter, self._stretch_s
        if abs(gain_mps) > _STEADY_MPS2 * time_s:
            return
        drag_mps2, mean_mps = (self._push_mps - gain_mps) / time_s, self._way_m / time_s
        for axis in (_EAST, _NORTH):
            kalman.covariance[axis, axis] += kalman.mean[_RATE] ** 2 * _DRIFT_MPS2_PER_S * self._unseen_s
        for gradient, seen in (
            ([mean_mps.real, -1.0, 0.0], drag_mps2.real),
            ([mean_mps.imag, 0.0, -1.0], drag_mps2.imag),
        ):
            kalman.correct(np.array(gradient), seen - float(kalman.mean.dot(gradient)), _NOISE_MPS2**2)
        kalman.bound(_RATE, _LEAST_DRAG)
        self._seen_s, self._unseen_s = self._seen_s + time_s, 0.0
        self._publish()

    def _publish(self) -> None:
        if self._seen_s < _ENOUGH_S:
            return
        rate, east, north = self._filter.mean.tolist()
        self.measured = Wind.of(east / rate, north / rate)
        # While the rate is in doubt, so is the wind's speed, by the same share.
        doubt_mps = self.measured.speed_mps * math.sqrt(self._filter.covariance[_RATE, _RATE]) / rate
        differs = math.dist(self.measured.velocity_mps, self._stated.velocity_mps) > _CLEARLY_MPS + doubt_mps
        self.wind = self.measured if differs else self._stated
