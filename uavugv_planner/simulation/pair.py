"""Both simulated vehicles, the charger between them, and the faults that befall them."""

import cmath
import math
from collections.abc import Sequence
from random import Random
from typing import NamedTuple

from uavugv_planner.model.geometry import Point
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.vehicles import SECONDS_PER_HOUR
from uavugv_planner.simulation.conditions import Conditions
from uavugv_planner.simulation.drone import SimulatedDrone
from uavugv_planner.simulation.faults import Fault, strikes_once
from uavugv_planner.simulation.rack import SimulatedRack
from uavugv_planner.simulation.rover import SimulatedRover

_GPS_BIAS_M = 2.0
_REBOOTS, _LOW_PACK = ("reboot", "reboot-low-pack"), 0.2
_CLOCK_STEP_S = 3600.0
_GRIP_MARGIN_DEG = 3.0  # beyond max_pad_slope_deg, a drone skids off the deck as it touches down


class Truth(NamedTuple):
    t_s: float
    ugv: Point
    ugv_wh: float
    uav: Point
    uav_z_m: float
    uav_wh: float


class SimulatedPair:
    """`mission` holds the true figures. `faults` may be added to while it runs."""

    def __init__(
        self, mission: Mission, faults: Sequence[Fault] = (), seed: int = 0, conditions: Conditions | None = None
    ) -> None:
        random = Random(seed)
        self.mission, self.conditions = mission, conditions or Conditions()
        self.faults = list(faults)
        self.t_s = 0.0
        self.rover = SimulatedRover(mission, random, self.conditions)
        self.drone = SimulatedDrone(mission, random, self.conditions)
        self.rack = SimulatedRack(
            mission,
            seed,
            self.conditions,
            self.drone,
            lambda name: strikes_once(self.faults, name, self.t_s, self._struck),
        )
        self._bias_m = cmath.rect(_GPS_BIAS_M, random.uniform(0, math.tau))
        self._grip_deg = (mission.ugv.max_pad_slope_deg or math.inf) + _GRIP_MARGIN_DEG
        self._struck: set[Fault] = set()  # of those that happen once
        self._sensed: set[str] = set()  # the faults that the telemetry has shown
        self._sense(0.0, set())  # faults begin once the vehicles have been heard

    @property
    def wall_clock_s(self) -> float:
        return self.t_s + (_CLOCK_STEP_S if "clock-step" in self._sensed else 0.0)

    def truth(self) -> Truth:
        rover, drone = self.rover, self.drone
        return Truth(
            self.t_s, rover.position, rover.pack.energy_wh, drone.position, drone.height_m, drone.pack.energy_wh
        )

    def active(self, fault: str) -> bool:
        return fault in self._active()

    @property
    def linked(self) -> bool:
        return not self._is_off() and not self.active("link-loss")

    def next_event_s(self) -> float:
        """The time until a vehicle next changes what it does, or a fault begins. Its first moment is a short step."""
        if self.faults and self._active() != self._sensed:
            return 0.0
        faults_s = (fault.start_s - self.t_s + 1e-9 for fault in self.faults if fault.start_s > self.t_s)
        return min(self.rover.next_event_s(), self.drone.next_event_s(), self.rack.next_event_s(), *faults_s)

    def advance(self, dt_s: float) -> None:
        if dt_s <= 0:
            return
        rover, drone, charger, active = self.rover, self.drone, self.mission.charger, self._active()
        if active:
            self._strike()
        drone.gps_bias_m = self._bias_m if "gps-bias" in active else 0j
        docked = drone.on_deck and drone.motion == "off"
        bay_w = 0.0 if "charger-dead" in active or rover.pack.flat else charger.power_w
        rover.advance(dt_s, stalled="rover-stall" in active, loaded=drone.on_deck, faults=active)
        charged_wh = drone.advance(dt_s, rover.position, rover.heading_rad, bay_w if rover.charging and docked else 0.0)
        charged_wh += self.rack.advance(dt_s, bay_w) if self.mission.packs else 0.0
        drone.settled_s = 0.0 if drone.in_air or (drone.on_deck and rover.speed_mps) else drone.settled_s + dt_s
        if drone.motion == "landed" and drone.on_deck and rover.ground.slope_deg > self._grip_deg:
            drone.slide_off(rover.at, rover.heading_rad)
        rover.pay(dt_s, charged_wh / charger.efficiency * SECONDS_PER_HOUR / dt_s)
        self.t_s += dt_s
        self._sense(dt_s, active)

    def _active(self) -> set[str]:
        return {fault.name for fault in self.faults if fault.lasts_at(self.t_s)}

    def _strike(self) -> None:
        """Each of these happens once, at its first chance while its fault lasts."""
        drone = self.drone
        for fault in self.faults:
            if fault in self._struck or not fault.lasts_at(self.t_s):
                continue
            if fault.name == "drone-off-deck" and drone.on_deck and drone.motion == "off":
                drone.slide_off(self.rover.at, self.rover.heading_rad)
                self._struck.add(fault)
            elif fault.name == "pilot-return" and drone.on_mission and drone.motion in ("cruise", "hold"):
                drone.set_mode("return")
                self._struck.add(fault)
            elif fault.name in _REBOOTS and drone.motion == "off":
                if fault.name == "reboot-low-pack":
                    drone.pack.energy_wh = _LOW_PACK * drone.pack.capacity_wh
                self._struck.add(fault)

    def _is_off(self) -> bool:
        return self.rack.drone_is_off or any(
            fault.name in _REBOOTS and fault.lasts_at(self.t_s) for fault in self._struck
        )

    def _sense(self, dt_s: float, active: set[str]) -> None:
        heard, linked, self._sensed = "battery-silent" not in active, "link-loss" not in active, active
        if self._is_off():
            linked = False
            self.drone.power_off()
        self.rover.sense(dt_s, battery_heard=heard, drone_on_deck=self.drone.on_deck, faults=active)
        self.drone.communicate(
            dt_s, linked=linked, battery_heard=heard, arming_refused="arm-refused" in active, faults=active
        )
