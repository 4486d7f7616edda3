"""A skid-steer rover that speeds up, brakes and turns as Regulated Pure Pursuit drives it.

A complex number is east + 1j * north.
"""

import cmath
import math
from collections import deque
from collections.abc import Iterable

from uavugv_planner.model.geometry import Point
from uavugv_planner.simulation.body import Body

_ACCELERATION_MPS2 = 1.25  # a leg at 1 m/s takes 0.8 s more
_SPIN_DPS = 45.0  # a U-turn takes 4 s
_SPIN_FROM_RAD = math.radians(45)
_RIGHT_ANGLE_S = 2.0  # lost in a corner that is taken without stopping
_VEER_RAD = math.radians(40)
_SLICE_S = 0.25


class Chassis(Body):
    """`stop_s` and `turn_dps` replace the measured figures. It brakes no worse for them, but sets off more slowly."""

    def __init__(
        self,
        position: Point,
        top_speed_mps: float,
        heading_rad: float,
        stop_s: float | None = None,
        turn_dps: float | None = None,
    ) -> None:
        self.at = complex(*position)
        self.heading_rad = heading_rad
        self.speed_mps = self.driven_m = 0.0
        self.top_speed_mps = top_speed_mps
        self.left_m = 0.0  # until it means to stand
        self.trap_rad = math.inf  # it gets no further at a corner that is sharper
        self._corners: deque[complex] = deque()
        self._spin_rad = self._slow_s = 0.0
        self._trapped = False
        self._spin_radps = math.radians(turn_dps or _SPIN_DPS)
        self._corner_s = _RIGHT_ANGLE_S * _SPIN_DPS / (turn_dps or _SPIN_DPS)
        braking_s = top_speed_mps / (2 * _ACCELERATION_MPS2)
        starting_s = braking_s if stop_s is None else max(stop_s - braking_s, _SLICE_S / 10)
        self._starting_mps2, self._starting = top_speed_mps / (2 * starting_s), False

    @property
    def spinning(self) -> bool:
        return self._spin_rad != 0

    def set_path(self, corners: Iterable[complex], short_m: float) -> None:
        """It will stand `short_m` before the last corner."""
        self._corners, self.left_m, here = deque(corners), -short_m, self.at
        for corner in self._corners:
            self.left_m, here = self.left_m + abs(corner - here), corner
        ahead = next((corner for corner in self._corners if abs(corner - self.at) > 0.3), here)
        turn_rad = self._turn_to(ahead)
        self._spin_rad = turn_rad if abs(turn_rad) > _SPIN_FROM_RAD and not self.speed_mps and self.left_m > 0 else 0.0
        self._trapped = False

    def brake(self) -> None:
        self._spin_rad, self.left_m = 0.0, min(self.left_m, self.speed_mps**2 / (2 * _ACCELERATION_MPS2))

    def veer(self) -> None:
        """Leave the path: straight on for a second, and then off to the left."""
        ahead = self.at + cmath.rect(self.speed_mps, self.heading_rad)
        self._corners, self.left_m = deque([ahead, ahead + cmath.rect(1e4, self.heading_rad + _VEER_RAD)]), 1e4

    def until_change_s(self) -> float:
        if self._spin_rad:
            return abs(self._spin_rad) / self._spin_radps
        return 2 * self.left_m / self.speed_mps if self.left_m > 0 and self.speed_mps else math.inf

    def move(self, dt_s: float, *, held: bool) -> float:
        """Returns for how long the wheels turned."""
        if held or self._trapped or self.left_m <= 0:
            self.speed_mps = 0.0
            return 0.0
        spin_s = min(dt_s, abs(self._spin_rad) / self._spin_radps)
        turned_rad = math.copysign(spin_s * self._spin_radps, self._spin_rad) if spin_s == dt_s else self._spin_rad
        self.heading_rad, self._spin_rad = self.heading_rad + turned_rad, self._spin_rad - turned_rad
        left_s = dt_s - spin_s
        while left_s > 0 and self.left_m > 0 and not self._trapped:
            left_s -= self._roll(left_s)
        return dt_s - left_s

    def _roll(self, most_s: float) -> float:
        speed_mps, wanted_mps = self.speed_mps, self.top_speed_mps / (2 if self._slow_s > 0 else 1)
        braking_m = speed_mps**2 / (2 * _ACCELERATION_MPS2)
        steady = speed_mps == wanted_mps and self._slow_s <= 0 and self.left_m - speed_mps * most_s > braking_m
        slice_s = most_s if steady else min(most_s, _SLICE_S)
        change_mps = _ACCELERATION_MPS2 * slice_s
        self._starting = not speed_mps or (self._starting and speed_mps < wanted_mps)
        gain_mps = self._starting_mps2 * slice_s if self._starting else change_mps
        new_mps = min(max(wanted_mps, speed_mps - change_mps), speed_mps + gain_mps)
        distance_m = (speed_mps + new_mps) / 2 * slice_s
        if distance_m >= self.left_m:
            distance_m, new_mps = self.left_m, 0.0
        self._slow_s = max(self._slow_s - slice_s, 0.0)
        self.left_m -= distance_m
        self.speed_mps = min(new_mps, math.sqrt(2 * _ACCELERATION_MPS2 * self.left_m))
        self._go(distance_m)
        return slice_s

    def _go(self, distance_m: float) -> None:
        while self._corners and distance_m > 0:
            leg = self._corners[0] - self.at
            leg_m = abs(leg)
            if leg_m > 0.3:  # the controller looks past a nearer corner
                turn_rad = self._turn_to(self._corners[0])
                if abs(turn_rad) > self.trap_rad:
                    self._trapped, self.speed_mps = True, 0.0
                    return
                if abs(turn_rad) > 0.2:
                    self._slow_s = 2 * self._corner_s * min(abs(turn_rad) / (math.pi / 2), 1.0) ** 2
                self.heading_rad += turn_rad
            self.at = self.at + leg * distance_m / leg_m if leg_m > distance_m else self._corners.popleft()
            self.driven_m += min(leg_m, distance_m)
            distance_m -= leg_m

    def _turn_to(self, point: complex) -> float:
        return math.remainder(cmath.phase(point - self.at) - self.heading_rad, math.tau)
