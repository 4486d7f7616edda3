"""The simulated rover as the executive meets it: Nav2's goals, and the Husky's sensors."""

import cmath
import math
from collections.abc import Collection
from random import Random

import shapely

from uavugv_planner.model.frames import GpsPoint, enu_to_gps
from uavugv_planner.model.geometry import Point, Polyline, length_m
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.profiles import REALISTIC_UGV
from uavugv_planner.model.vehicles import SECONDS_PER_HOUR, Ugv
from uavugv_planner.simulation.chassis import Chassis
from uavugv_planner.simulation.conditions import Conditions
from uavugv_planner.simulation.gps import GpsError, scatter
from uavugv_planner.simulation.ground import Ground
from uavugv_planner.simulation.pack import RoverPack
from uavugv_planner.vehicles.protocols import Charge, CommandState, RoverTelemetry

_GOAL_TOLERANCE_M = 0.25
_PARKS_SHORT_M = 0.15, 0.27
_COSTMAP_REACH_M = 1.5
_PROGRESS_M, _PROGRESS_S = 0.5, 10.0
_TRAP_RAD = math.radians(115)
_SPEED_NOISE = 0.005  # from one drive to the next
_SPIN_POWER = 2.5  # of driving straight, above idle: the wheels skid
_TRACTION_MARGIN_DEG = 3.0  # beyond max_slope_deg, the wheels slip on the way up
_FIX_PERIOD_S = 1.0
_POSE_JUMP_M = 25.0
_QUIET_M, _SETTLING_S = 0.05, 5.0


def motors_w(ugv: Ugv, *, loaded: bool, spinning: bool) -> float:
    """Above `idle_w`, on level ground."""
    return ((ugv.ferry_w if loaded else ugv.drive_w) - ugv.idle_w) * (_SPIN_POWER if spinning else 1.0)


class SimulatedRover(Chassis):
    """As in Nav2, a goal outlives its client, and a new one takes its place without a stop."""

    def __init__(self, truth: Mission, random: Random, conditions: Conditions | None = None) -> None:
        ugv, conditions = truth.ugv, conditions or Conditions()
        stop_s = conditions.true_figure("ugv.stop_s", ugv.stop_s, 0.0, REALISTIC_UGV["stop_s"].value)
        turn_dps = conditions.true_figure("ugv.turn_dps", ugv.turn_dps, REALISTIC_UGV["turn_dps"].value)
        super().__init__(truth.origin, ugv.speed_mps, random.uniform(-math.pi, math.pi), stop_s, turn_dps)
        self.ground = Ground(truth.terrain, self.at)
        self._wheel_mps, self._traction_deg = ugv.speed_mps, (ugv.max_slope_deg or math.inf) + _TRACTION_MARGIN_DEG
        self.pack = RoverPack(truth.ugv, random)
        self.charging = True
        self.emergency_stop = False
        self.emergency_stop_heard = True
        self.locks: tuple[str, ...] = ()
        self.strayed = False  # it has left its path, which no software could have prevented
        self.goals = 0
        self._path: list[complex] = []  # of the last goal
        self._truth, self._random, self._conditions = truth, random, conditions
        self.trap_rad = _TRAP_RAD if self._conditions.sharp_corners_trap else math.inf
        self._gps = GpsError(self._conditions.gps_error_m, random)
        self._jump = cmath.rect(_POSE_JUMP_M, random.uniform(0, math.tau))
        self._faults: Collection[str] = ()
        self._goal: CommandState = "done"
        self._refusal = ""
        self._progress_m = self._progress_s = self._short_m = self._own_w = 0.0
        self._pose_age_s = self._stop_age_s = self._still_s = 0.0
        self._seen = self.position, 0.0, self.heading_rad
        self._fix: GpsPoint | None = None
        self._fix_age_s = math.inf
        self._charge = Charge()
        self._drone_on_deck = self._veering = False

    def telemetry(self) -> RoverTelemetry:
        (position, speed_mps, heading_rad), has_sensor = self._seen, self._conditions.deck_sensor
        return RoverTelemetry(
            position=position,
            speed_mps=speed_mps,
            age_s=self._pose_age_s,
            fix=self._fix,
            fix_age_s=self._fix_age_s,
            charge=self._charge,
            emergency_stop=self.emergency_stop and self.emergency_stop_heard,
            drone_on_deck=self._drone_on_deck if has_sensor else None,
            goal=self._goal,
            refusal=self._refusal,
            emergency_stop_age_s=self._stop_age_s,
            locks=self.locks,
            has_deck_sensor=has_sensor,
            heading_rad=heading_rad,
        )

    def follow(self, path: Polyline) -> None:
        self.goals += 1
        error_m = self._pose_error_m()
        corners = [complex(*corner) - error_m for corner in path]
        if "goals-refused" in self._faults:
            self._end_goal("failed", "Nav2 aborted the goal")
        elif not corners or abs(corners[0] - self.at) > _COSTMAP_REACH_M:
            self._end_goal("failed", "Resulting plan has 0 poses in it")
        elif abs(corners[-1] - self.at) < _GOAL_TOLERANCE_M and length_m(path) > 2 * _GOAL_TOLERANCE_M:
            self._end_goal("done")  # the goal check sees only the last pose, so a loop is done at once
        else:
            if self._goal != "pending":
                self._begin_drive()
            self._goal, self._refusal, self._path = "pending", "", corners
            if not self._veering:
                self.set_path(corners[1:] or corners, self._short_m)

    @property
    def off_path_m(self) -> float:
        corners = [(corner.real, corner.imag) for corner in self._path]
        return (
            float(shapely.distance(shapely.LineString([*corners, corners[-1]]), shapely.Point(self.position)))
            if corners
            else 0.0
        )

    def stop(self) -> None:
        if self._goal == "pending":
            self._end_goal("failed", "cancelled")

    def set_charging(self, on: bool) -> None:
        self.charging = on

    def next_event_s(self) -> float:
        """Noise averages out only over as many poses as a real rover sends, so it takes short steps on parking."""
        settling = self._conditions.pose_noise_m > _QUIET_M and self._still_s < _SETTLING_S and not self.speed_mps
        return 0.0 if settling else self.until_change_s()

    def advance(self, dt_s: float, *, stalled: bool, loaded: bool, faults: Collection[str] = ()) -> None:
        """Follow it with `pay`."""
        ugv, pending, spinning = self._truth.ugv, self._goal == "pending", self.spinning
        # A controller that is told a wrong pose steers by it.
        lost = "rover-strays" in faults or "pose-jump" in faults
        if pending and lost and self.speed_mps and not self._veering:
            self.veer()
            self._veering, self.strayed = True, self.strayed or "rover-strays" in faults
        pitch_rad = math.atan((self.ground.uphill * cmath.rect(1, -self.heading_rad)).real)
        self.top_speed_mps = self._wheel_mps * math.cos(pitch_rad)
        slips = math.degrees(pitch_rad) > self._traction_deg and not spinning
        moving_s = self.move(dt_s, held=stalled or slips or self.emergency_stop or bool(self.locks) or self.pack.flat)
        lift_j = max(self.ground.move_to(self.at), 0.0) * ugv.climb_wh_per_m * SECONDS_PER_HOUR
        self._own_w = ugv.idle_w + (motors_w(ugv, loaded=loaded, spinning=spinning) * moving_s + lift_j) / dt_s
        self._gps.advance(dt_s)
        self._still_s = 0.0 if moving_s else self._still_s + dt_s
        if not pending:
            self.brake()
            return
        self._progress_s += dt_s
        if self.left_m <= 0:
            self._end_goal("done")
        elif "goals-refused" in faults:
            self._end_goal("failed", "Nav2 aborted the goal")
        elif self.driven_m - self._progress_m >= _PROGRESS_M:
            self._progress_m, self._progress_s = self.driven_m, 0.0
        elif self._progress_s > _PROGRESS_S:
            self._end_goal("failed", "Failed to make progress")

    def pay(self, dt_s: float, charger_w: float) -> None:
        """Draw the last step's power, and the charger's, from the battery."""
        self.pack.advance(dt_s, self._own_w + charger_w)

    def sense(
        self, dt_s: float, *, battery_heard: bool, drone_on_deck: bool = True, faults: Collection[str] = ()
    ) -> None:
        self._faults, self._drone_on_deck = faults, drone_on_deck
        self._charge = self.pack.reading() if battery_heard else self._charge._replace(age_s=self._charge.age_s + dt_s)
        self._stop_age_s = 0.0 if self.emergency_stop_heard else self._stop_age_s + dt_s
        self._fix_age_s += dt_s
        if "rover-silent" in faults:
            self._pose_age_s += dt_s
            return
        seen = self.at + self._pose_error_m() + scatter(self._conditions.pose_noise_m, self._random)
        self._seen, self._pose_age_s = (Point(seen.real, seen.imag), self.speed_mps, self.heading_rad), 0.0
        if self._truth.datum is not None and self._fix_age_s >= _FIX_PERIOD_S:
            fix = self.at + self._gps.offset_m
            self._fix, self._fix_age_s = enu_to_gps(Point(fix.real, fix.imag), self._truth.datum), 0.0

    def _pose_error_m(self) -> complex:
        return self._gps.offset_m + (self._jump if "pose-jump" in self._faults else 0)

    def _begin_drive(self) -> None:
        random = self._random
        self.top_speed_mps = self._wheel_mps = self._truth.ugv.speed_mps * random.gauss(1, _SPEED_NOISE)
        # The first noisy pose that falls within the tolerance ends the goal.
        self._short_m = random.uniform(*_PARKS_SHORT_M) + self._conditions.pose_noise_m * random.uniform(0, 2)
        self._progress_m, self._progress_s = self.driven_m, 0.0

    def _end_goal(self, outcome: CommandState, refusal: str = "") -> None:
        self.brake()
        self._goal, self._refusal, self._veering = outcome, refusal, False
