"""Where the rover is, how far that can be trusted, and whether it stands still."""

import math

from uavugv_planner.execution import problems
from uavugv_planner.execution.preflight import ROVER_UNHEARD
from uavugv_planner.execution.problems import Problem
from uavugv_planner.execution.settings import Settings
from uavugv_planner.model.geometry import Point, between
from uavugv_planner.vehicles.protocols import STILL_MPS, RoverTelemetry

_MOVING_MPS = 0.15  # odometry's noise must not make a parked rover look moving
_SETTLE_S, _LONGEST_SETTLE_S = 0.3, 5.0
_LONGEST_AIM_S = 25.0  # a drone waits no longer for a sure position to aim at
_SURE_M = 0.08  # the standard error of a parked position
_UNKNOWN_DOUBT_M = 1.0  # until the noise has been seen
_MEMORY, _FEWEST_PAIRS = 40, 4  # poses


class Pose:
    """While the rover is parked, `position` is the mean of its poses. While it is lost, the last good one."""

    def __init__(self, settings: Settings) -> None:
        self.position = Point(0.0, 0.0)
        self.speed_mps = 0.0
        self.lost: Problem | None = None  # why the pose cannot be trusted
        self.parked = False
        self.sigma_m = 0.0  # of `position`
        self._settings = settings
        self._reach_m = math.inf  # how far the rover can have moved since the last good pose
        self._still_s, self._variance_m2 = 0.0, 0.0
        self._count = self._pairs = 0  # the poses in the mean, and the differences in the variance

    @property
    def noise_m(self) -> float:
        """The standard deviation of one pose."""
        return math.sqrt(self._variance_m2)

    @property
    def is_settling(self) -> bool:
        """Just after a start, a parked position rests on too few poses for a drone to aim at."""
        is_sure = self._pairs >= _FEWEST_PAIRS and self.sigma_m <= _SURE_M
        return self.parked and not is_sure and self._still_s < _LONGEST_AIM_S and self._pairs < _MEMORY

    @property
    def doubt_m(self) -> float:
        """How far from `position` a parked rover may well be."""
        return 3 * self.sigma_m if self._pairs >= _FEWEST_PAIRS else _UNKNOWN_DOUBT_M

    def trust_the_next(self) -> None:
        """On the operator's word, who may have had the rover carried."""
        self._reach_m, self._count = math.inf, 0

    def set_off(self) -> None:
        self.parked, self._still_s, self._count = False, 0.0, 0

    def observe(self, dt_s: float, rover: RoverTelemetry, fix_gap_m: float | None) -> None:
        """`fix_gap_m` is given if the pose is too far from the GPS fix."""
        settings, first = self._settings, math.isinf(self._reach_m)
        if not self.parked and self._reach_m < self.speed_mps * (settings.stale_s + 2) + 1:
            self._reach_m += max(self.speed_mps, rover.speed_mps) * dt_s
        jump_m = math.dist(rover.position, self.position)
        if rover.age_s > settings.stale_s:
            self.lost = ROVER_UNHEARD
        elif fix_gap_m:
            self.lost = problems.ROVER_POSE_LOST(f"the rover's pose is {fix_gap_m:.0f} m from its GPS fix")
        elif jump_m > settings.datum_tolerance_m + self._reach_m + rover.speed_mps * dt_s:
            self.lost = problems.ROVER_POSE_LOST(f"the rover's pose jumped by {jump_m:.0f} m")
        else:
            self.lost = None
            if rover.age_s <= dt_s or first:
                self._reach_m, self.speed_mps = 0.0, rover.speed_mps
                self._take(_LONGEST_SETTLE_S if first else dt_s, rover)

    def _take(self, dt_s: float, rover: RoverTelemetry) -> None:
        if rover.goal == "pending" or rover.speed_mps >= (_MOVING_MPS if self.parked else STILL_MPS):
            self.set_off()
            self.position = rover.position
            return
        apart_m = math.dist(rover.position, self.position)
        if self._count > 3 and apart_m > 0.5 + 5 * self.noise_m:  # it was pushed
            self._count = 0
        if self._count:
            self._pairs += 1
            self._variance_m2 += (apart_m**2 / 2 - self._variance_m2) / min(self._pairs, _MEMORY)
        self._count, self._still_s = min(self._count + 1, _MEMORY), self._still_s + dt_s
        self.position = between(self.position, rover.position, 1 / self._count)
        self.sigma_m = math.sqrt(self._variance_m2 / self._count)
        sure = self._pairs and self.sigma_m <= _SURE_M
        self.parked |= self._still_s >= (_SETTLE_S if sure else _LONGEST_SETTLE_S)
