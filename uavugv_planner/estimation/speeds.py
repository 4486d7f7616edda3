"""The speeds that the vehicles really reach."""

import math

from uavugv_planner.model import costs
from uavugv_planner.model.costs import Air
from uavugv_planner.model.environment import Wind
from uavugv_planner.model.geometry import Point

_HELD_BACK = 0.95  # of the speed that was expected
_STEEP_MPS = 0.4
_HEADWIND_MPS = 2.0


class Speed:
    """A mean that favours the last few minutes."""

    _MEMORY_S = 200.0
    _ENOUGH_S = 5.0

    def __init__(self, stated_mps: float) -> None:
        self.mps = self._stated_mps = stated_mps
        self.distance_m = self.time_s = 0.0

    def add(self, distance_m: float, time_s: float) -> None:
        kept = math.exp(-time_s / self._MEMORY_S)
        self.distance_m, self.time_s = self.distance_m * kept + distance_m, self.time_s * kept + time_s
        if self.time_s >= self._ENOUGH_S:
            mean_mps = max(self.distance_m / self.time_s, 0.001)
            self.mps = self._stated_mps if abs(mean_mps - self._stated_mps) <= 0.02 * mean_mps else mean_mps


class DroneSpeeds:
    """Each stretch of a leg teaches the one limit that held the drone to it. A limit that is not known is infinite."""

    def __init__(self, stated: Air) -> None:
        self.ground, self.airspeed, self.climb, self.descent = map(Speed, stated[:4])
        self.wind = Wind.of(stated.wind_east_mps, stated.wind_north_mps)

    def air(self) -> Air:
        return Air(self.ground.mps, self.airspeed.mps, self.climb.mps, self.descent.mps, *self.wind.velocity_mps)

    def add(self, east_m: float, north_m: float, rise_m: float, time_s: float) -> None:
        air, across_m = self.air(), math.hypot(east_m, north_m)
        expected_mps = costs.ground_speed_mps(east_m, north_m, air)
        slow = across_m < _HELD_BACK * expected_mps * time_s
        through_air_m = math.hypot(east_m - air.wind_east_mps * time_s, north_m - air.wind_north_mps * time_s)
        vertical = self.climb if rise_m > 0 else self.descent
        if abs(rise_m) > vertical.mps * time_s or (
            slow and abs(rise_m) > max(_STEEP_MPS, self._telling_mps(vertical)) * time_s
        ):
            vertical.add(abs(rise_m), time_s)
        elif expected_mps < air.speed_mps or (slow and through_air_m > across_m + _HEADWIND_MPS * time_s):
            self.airspeed.add(through_air_m, time_s)
        else:
            self.ground.add(across_m, time_s)

    @staticmethod
    def _telling_mps(limit: Speed) -> float:
        """A much gentler slope than a known limit allows is not what slows the drone."""
        return limit.mps / 3 if limit.mps < math.inf else 0.0


class LegTimer:
    """Learns the drone's speeds from the middle of each leg, clear of speeding up and braking.

    A position is not as old as the message that dates it, so only stretches of some seconds are timed.
    """

    _STRETCH_S = 3.0

    def __init__(self, speeds: DroneSpeeds, start: Point) -> None:
        self._speeds, self._start = speeds, start
        self._mark: tuple[float, Point, float] | None = None

    def begin(self, start: Point) -> None:
        self._start, self._mark = start, None

    def interrupt(self) -> None:
        self._mark = None

    def observe(self, t_s: float, position: Point, end: Point, top_mps: float, height_m: float = 0.0) -> None:
        ends_m = 3 + max(self._speeds.ground.mps, top_mps) ** 2 / 2
        if min(math.dist(self._start, position), math.dist(position, end)) <= ends_m:
            self._mark = None
        elif self._mark is None:
            self._mark = t_s, position, height_m
        elif t_s - self._mark[0] >= self._STRETCH_S:
            (then_s, then, then_m), self._mark = self._mark, (t_s, position, height_m)
            self._speeds.add(position.x - then.x, position.y - then.y, height_m - then_m, t_s - then_s)
