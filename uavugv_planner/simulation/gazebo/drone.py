"""The drone in Gazebo: what its true pose and its autopilot show it doing, and the battery that this drains."""

import math
from dataclasses import dataclass, field
from random import Random

from uavugv_planner.formats.gazebo.ground import WorldGround
from uavugv_planner.model.mission import Mission
from uavugv_planner.simulation.aerodynamics import Performance
from uavugv_planner.simulation.airframe import DECK_RADIUS_M
from uavugv_planner.simulation.body import Body
from uavugv_planner.simulation.conditions import Conditions
from uavugv_planner.simulation.gazebo.pose import Pose
from uavugv_planner.simulation.gazebo.work import Work
from uavugv_planner.simulation.ground import Ground
from uavugv_planner.simulation.observed import ALOFT, Mode, Motion
from uavugv_planner.vehicles.flight import Flight, Step
from uavugv_planner.vehicles.protocols import Charge

_SEATED_M = 0.1  # above or below where it stood on the deck at first
_LOW_M = 1.0  # above the terrain, from which Gazebo's ground can differ a little
_AT_HEIGHT_M = 1.5  # PX4 ends a take-off 0.8 m below its height
_CRUISING_MPS = 0.5


@dataclass
class AutopilotState:
    armed: bool = False
    mode: Mode = "manual"
    on_ground: bool = True
    landing: bool = False
    flight: Flight | None = None  # None while it is being read
    step: int = 0
    triggers_s: list[float] = field(default_factory=list)  # of the camera so far, by Gazebo's clock, which is PX4's


class GazeboDrone(Body):
    """At first it stands on the deck."""

    def __init__(self, truth: Mission, random: Random, conditions: Conditions, pose: Pose, rover: Pose) -> None:
        self.at, self.height_m = pose.at, 0.0
        self.motion: Motion = "off"
        self.mode: Mode = "manual"
        self.on_deck, self.crashed, self.failsafe, self.returned = True, False, False, False
        self.takeoffs = self.failsafes = 0
        self.gps_bias_m, self.charge_age_s = 0j, 0.0
        self.ground, self.pack = Ground(truth.terrain, self.at), conditions.drone_pack(truth, random)
        self.reported_gauge = self.pack.gauge_share
        self.performance = Performance(truth, conditions)
        self._work = Work(conditions.px4_version)
        self.camera, self.surveyed = self._work.camera, self._work.surveyed
        # A flight by hand has no mission, and is judged as one that comes straight down again.
        hop = tuple(Step(action, self.position) for action in ("takeoff", "waypoint", "waypoint", "land"))
        self.flight: Flight | None = Flight(hop, truth.uav.altitude_m, truth.uav.speed_mps)
        self.landing_errors_m: list[float] = []  # from the deck's centre
        self._uav, self._seat_m = truth.uav, float(rover.sees(pose)[2])
        self._zero_m = WorldGround(truth).zero_m - self._seat_m
        self._z_m, self._consumed_mah = float(pose.place_m[2]), 0.0

    @property
    def in_air(self) -> bool:
        return self.motion in ALOFT

    @property
    def on_mission(self) -> bool:
        return self.mode == "mission"

    def follow(self, dt_s: float, pose: Pose, rover: Pose, autopilot: AutopilotState, charger_w: float) -> float:
        """Returns the energy that the charger delivered, in Wh."""
        ahead_m, left_m, above_m = rover.sees(pose).tolist()
        off_centre_m = math.hypot(ahead_m, left_m)
        self.on_deck = off_centre_m <= DECK_RADIUS_M and abs(above_m - self._seat_m) <= _SEATED_M and pose.is_upright
        z_m = float(pose.place_m[2])
        velocity_mps, rise_mps = (pose.at - self.at) / dt_s, (z_m - self._z_m) / dt_s
        self.at, self._z_m = pose.at, z_m
        self.ground.move_to(self.at)
        height_m, was_aloft = z_m + self._zero_m - self.ground.elevation_m, self.in_air
        self.flight, self.mode = autopilot.flight or self.flight, autopilot.mode
        self.motion = self._motion(autopilot, height_m, abs(velocity_mps))
        self.height_m = max(height_m, 0.0) if self.in_air else 0.0
        if self.in_air and not was_aloft:
            self.takeoffs, self.failsafe, self.returned = self.takeoffs + 1, False, False
        elif was_aloft and not self.in_air:
            self.landing_errors_m.append(off_centre_m)
        if self.in_air:
            self.failsafes += self.mode == "land" and not self.failsafe
            self.failsafe, self.returned = self.failsafe or self.mode == "land", self.returned or self.mode == "return"
            self.crashed |= self.motion == "cruise" and height_m < 0
        flight = autopilot.flight if self.on_mission and autopilot.armed else None
        self._work.follow(dt_s, self.at, z_m + self._zero_m, self.height_m, flight, autopilot.step)
        self._work.note(pose.t_s, autopilot.triggers_s, on_mission=self.on_mission)
        return self._drain(dt_s, velocity_mps, rise_mps, charger_w)

    def reading(self) -> Charge:
        charge = self.pack.reading()
        self.reported_gauge = charge.share
        return charge._replace(consumed_mah=self._consumed_mah)

    def _motion(self, autopilot: AutopilotState, height_m: float, speed_mps: float) -> Motion:
        if not autopilot.armed:
            return "off"
        if self.motion == "landed" or self.on_deck or (autopilot.on_ground and height_m < _LOW_M):
            return "armed" if self.motion in ("off", "armed") else "landed"
        if autopilot.landing:
            return "descent"
        if self.motion in ("off", "armed") or (self.motion == "climb" and self._is_taking_off(autopilot, height_m)):
            return "climb"
        return "cruise" if speed_mps > _CRUISING_MPS else "hold"

    def _is_taking_off(self, autopilot: AutopilotState, height_m: float) -> bool:
        """By the true height too, because the executive may hear of the next step sooner than we do."""
        if (flight := autopilot.flight) is None or autopilot.step >= len(flight.steps):
            return height_m < self._uav.altitude_m - _AT_HEIGHT_M
        step = flight.steps[autopilot.step]
        return step.action == "takeoff" and height_m < flight.height_m(step) - _AT_HEIGHT_M

    def _drain(self, dt_s: float, velocity_mps: complex, rise_mps: float, charger_w: float) -> float:
        load_w = 0.0 if self.motion == "off" else self.performance.propulsion.power_w(velocity_mps, rise_mps)
        self._consumed_mah += load_w * dt_s / self.pack.reading().voltage_v / 3.6
        return self.pack.advance(dt_s, load_w, charger_w if self.on_deck and self.motion == "off" else 0.0)
