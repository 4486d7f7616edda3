"""Released names that nothing here uses any more: two classes, and the preflight checks as plain texts."""

import math
from collections.abc import Iterator
from random import Random
from typing import Any

import numpy as np

from uavugv_planner.execution import preflight
from uavugv_planner.model.mission import Mission, Site
from uavugv_planner.model.vehicles import SECONDS_PER_HOUR, Vehicle
from uavugv_planner.planning.instance import Instance
from uavugv_planner.vehicles.protocols import Charge

_PRIOR_SIGMA = 0.15
_DRIFT = 3e-4  # of a ratio, over one second
_JUMP = 0.025
_LAG_S = 1.0  # of a smoothed reading
_PERIOD_S = 0.95  # faster readings repeat each other's errors
_GAUGE_NOISE, _LOAD_NOISE = 0.001, 0.03


class Gauge:
    """A Kalman filter on a gauge that is true to the energy.

    A ratio is true power over stated power. Without readings, the charge follows the learned power.
    """

    def __init__(self, reading_sigma: float, wander: float, correlation: float) -> None:
        self._variance, self._wander = reading_sigma**2, wander
        self._state = np.array([0.0, 1.0, 1.0])
        self._covariance = np.array([[1.0, 0, 0], [0, 1, correlation], [0, correlation, 1]]) * _PRIOR_SIGMA**2
        self._spent = [0.0, 0.0]
        self._other = self._elapsed_s = self._unexplained = 0.0
        self._has_reading = False

    @property
    def share(self) -> float:
        return min(max(float(self._state[0]), 0.0), 1.0)

    @property
    def share_sigma(self) -> float:
        return math.sqrt(self._covariance[0, 0])

    def ratio(self, activity: int) -> tuple[float, float]:
        """The estimate and its standard deviation."""
        return float(self._state[1 + activity]), math.sqrt(self._covariance[1 + activity, 1 + activity])

    def spend(self, activity: int, stated_share: float) -> None:
        self._spent[activity] += stated_share

    def transfer(self, known_share: float, unknown_sigma: float) -> None:
        """Charge that leaves for another reason, and doubt about it."""
        self._other += known_share
        self._unexplained += unknown_sigma**2

    def advance(self, dt_s: float, charge: Charge) -> None:
        self._elapsed_s += dt_s
        if not self._has_reading and charge.age_s < math.inf:
            self._state[0], self._covariance[0, 0], self._has_reading = charge.share, self._variance, True
        elif self._has_reading and self._elapsed_s >= _PERIOD_S:
            before = self._state[0]
            self._predict()
            if charge.age_s <= self._elapsed_s:
                fall_per_s = (before - self._state[0] - self._other) / self._elapsed_s
                self._correct(charge.share - fall_per_s * (_LAG_S + charge.age_s))
            self._spent, self._other, self._elapsed_s, self._unexplained = [0.0, 0.0], 0.0, 0.0, 0.0

    def _predict(self) -> None:
        step = np.array([[1.0, -self._spent[0], -self._spent[1]], [0, 1, 0], [0, 0, 1]])
        self._state = step @ self._state
        self._state[0] -= self._other
        self._covariance = step @ self._covariance @ step.T
        self._covariance[0, 0] += self._wander**2 * self._elapsed_s + self._unexplained
        for activity, spent in enumerate(self._spent, 1):
            self._covariance[activity, activity] += _DRIFT**2 * self._elapsed_s * bool(spent)

    def _correct(self, share: float) -> None:
        surprise = share - self._state[0]
        if abs(surprise) > _JUMP + 3 * self.share_sigma:  # a swapped battery says nothing about power
            self._covariance[0, 0] += surprise**2
        gain = self._covariance[0] / (self._covariance[0, 0] + self._variance)
        self._state += gain * surprise
        self._covariance -= gain[:, None] * self._covariance[0]


class Pack:
    """A simulated battery with such a gauge."""

    def __init__(self, vehicle: Vehicle, random: Random, digits: int) -> None:
        self.energy_wh = vehicle.start_wh
        self.capacity_wh = vehicle.battery_wh
        self.gauge = Charge()
        self._lagged_share = vehicle.charge
        self._random, self._digits = random, digits

    @property
    def flat(self) -> bool:
        return self.energy_wh <= 0

    def draw(self, power_w: float, duration_s: float) -> None:
        noisy_s = duration_s + self._random.gauss(0, _LOAD_NOISE * math.sqrt(duration_s))
        self.energy_wh = max(self.energy_wh - power_w * max(noisy_s, 0.0) / SECONDS_PER_HOUR, 0.0)

    def read(self, dt_s: float, heard: bool) -> None:
        self._lagged_share += (self.energy_wh / self.capacity_wh - self._lagged_share) * -math.expm1(-dt_s / _LAG_S)
        if heard:
            share = round(self._random.gauss(self._lagged_share, _GAUGE_NOISE), self._digits)
            self.gauge = Charge(min(max(share, 0.0), 1.0), 0.0)
        else:
            self.gauge = Charge(self.gauge.share, self.gauge.age_s + dt_s)


def reach_m(mission: Mission, site: Site) -> float:
    """A sortie over this site takes off or lands within this distance of it."""
    return Instance.of(mission).site_reach_m(site)


def rover_problems(*arguments: Any, **named: Any) -> Iterator[str]:
    return map(str, preflight.rover_problems(*arguments, **named))


def drone_problems(*arguments: Any, **named: Any) -> Iterator[str]:
    return map(str, preflight.drone_problems(*arguments, **named))


def deck_problems(*arguments: Any, **named: Any) -> Iterator[str]:
    return map(str, preflight.deck_problems(*arguments, **named))
