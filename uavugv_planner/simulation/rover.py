"""A kinematic rover behind a controller that judges goals as Nav2's does."""

import math
from collections import deque
from random import Random

from uavugv_planner.model.frames import GpsPoint, enu_to_gps
from uavugv_planner.model.geometry import Point, Polyline, between, length_m
from uavugv_planner.model.mission import Mission
from uavugv_planner.simulation.pack import Pack
from uavugv_planner.vehicles.protocols import CommandState, RoverTelemetry

_GOAL_TOLERANCE_M = 0.25
_COSTMAP_REACH_M = 1.5
_PROGRESS_M, _PROGRESS_S = 0.5, 10.0
_POSITION_NOISE_M = 0.02
_SPEED_NOISE = 0.005  # from one goal to the next
_FIX_PERIOD_S = 1.0


class SimulatedRover:
    def __init__(self, truth: Mission, random: Random) -> None:
        self.position = truth.origin
        self.speed_mps = 0.0
        self.pack = Pack(truth.ugv, random, digits=3)
        self.charging = True
        self.emergency_stop = False
        self._truth, self._random = truth, random
        self._corners: deque[Point] = deque()
        self._left_m = self._goal_speed_mps = 0.0
        self._goal: CommandState = "done"
        self._refusal = ""
        self._progress_m = self._progress_s = 0.0
        self._seen = self.position
        self._fix: GpsPoint | None = None
        self._fix_age_s = math.inf

    def telemetry(self) -> RoverTelemetry:
        return RoverTelemetry(
            position=self._seen,
            speed_mps=self.speed_mps,
            age_s=0.0,
            fix=self._fix,
            fix_age_s=self._fix_age_s,
            charge=self.pack.gauge,
            emergency_stop=self.emergency_stop,
            goal=self._goal,
            refusal=self._refusal,
        )

    def follow(self, path: Polyline) -> None:
        if not path or math.dist(path[0], self.position) > _COSTMAP_REACH_M:
            self._end_goal("failed", "Resulting plan has 0 poses in it")
            return
        self._corners = deque(path[1:] or path)
        self._left_m = length_m((self.position, *self._corners))
        self._goal, self._refusal = "pending", ""
        self._goal_speed_mps = self._truth.ugv.speed_mps * self._random.gauss(1, _SPEED_NOISE)
        self._progress_m = self._progress_s = 0.0
        if math.dist(path[-1], self.position) < _GOAL_TOLERANCE_M:
            self._end_goal("done")

    def stop(self) -> None:
        if self._corners:
            self._end_goal("failed", "cancelled")

    def set_charging(self, on: bool) -> None:
        self.charging = on

    def next_event_s(self) -> float:
        return math.dist(self.position, self._corners[0]) / self._goal_speed_mps if self._corners else math.inf

    def advance(self, dt_s: float, *, stalled: bool, loaded: bool) -> None:
        ugv = self._truth.ugv
        held = stalled or self.emergency_stop or self.pack.flat
        moving_s = self._drive(dt_s) if self._corners and not held else 0.0
        self.speed_mps = self._goal_speed_mps if self._corners and not held else 0.0
        self.pack.draw(((ugv.ferry_w if loaded else ugv.drive_w) - ugv.idle_w) * moving_s / dt_s + ugv.idle_w, dt_s)
        self._progress_m += moving_s * self._goal_speed_mps
        self._progress_s += dt_s
        if self._progress_m >= _PROGRESS_M:
            self._progress_m = self._progress_s = 0.0
        elif self._corners and self._progress_s > _PROGRESS_S:
            self._end_goal("failed", "Failed to make progress")

    def sense(self, dt_s: float, *, battery_heard: bool) -> None:
        gauss = self._random.gauss
        self._seen = Point(gauss(self.position.x, _POSITION_NOISE_M), gauss(self.position.y, _POSITION_NOISE_M))
        self.pack.read(dt_s, battery_heard)
        self._fix_age_s += dt_s
        if self._truth.datum is not None and self._fix_age_s >= _FIX_PERIOD_S:
            self._fix, self._fix_age_s = enu_to_gps(self._seen, self._truth.datum), 0.0

    def _drive(self, dt_s: float) -> float:
        """Returns how long the rover moved."""
        reach_m = dt_s * self._goal_speed_mps
        while self._corners and reach_m > 0:
            leg_m = math.dist(self.position, self._corners[0])
            self._left_m -= min(leg_m, reach_m)
            if leg_m > reach_m + 1e-9:
                self.position = between(self.position, self._corners[0], reach_m / leg_m)
            else:
                self.position = self._corners.popleft()
            reach_m = max(reach_m - leg_m, 0.0)
            # The goal check sees only the last pose, so a path that passes it early ends there.
            if not self._corners or (
                self._left_m > _COSTMAP_REACH_M and math.dist(self.position, self._corners[-1]) < _GOAL_TOLERANCE_M
            ):
                self._end_goal("done")
        return dt_s - reach_m / self._goal_speed_mps

    def _end_goal(self, outcome: CommandState, refusal: str = "") -> None:
        self._corners.clear()
        self._goal, self._refusal, self.speed_mps = outcome, refusal, 0.0
