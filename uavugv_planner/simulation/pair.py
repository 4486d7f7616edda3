"""Both simulated vehicles, the charger between them, and the faults that befall them."""

from collections.abc import Sequence
from random import Random
from typing import NamedTuple

from uavugv_planner.model.geometry import Point
from uavugv_planner.model.mission import Mission
from uavugv_planner.simulation.drone import SimulatedDrone
from uavugv_planner.simulation.faults import Fault
from uavugv_planner.simulation.rover import SimulatedRover


class Truth(NamedTuple):
    t_s: float
    ugv: Point
    ugv_wh: float
    uav: Point
    uav_z_m: float
    uav_wh: float


class SimulatedPair:
    """`mission` holds the true figures. `faults` may be added to while it runs."""

    def __init__(self, mission: Mission, faults: Sequence[Fault] = (), seed: int = 0) -> None:
        random = Random(seed)
        self.mission = mission
        self.faults = list(faults)
        self.t_s = 0.0
        self.rover = SimulatedRover(mission, random)
        self.drone = SimulatedDrone(mission, random)
        self._sense(0.0, set())  # faults begin once the vehicles have been heard

    def truth(self) -> Truth:
        rover, drone = self.rover, self.drone
        return Truth(
            self.t_s, rover.position, rover.pack.energy_wh, drone.position, drone.height_m, drone.pack.energy_wh
        )

    def active(self, fault: str) -> bool:
        return fault in self._active()

    def next_event_s(self) -> float:
        """The time until a vehicle next changes what it does."""
        return min(self.rover.next_event_s(), self.drone.next_event_s())

    def advance(self, dt_s: float) -> None:
        if dt_s <= 0:
            return
        active = self._active()
        self.rover.advance(dt_s, stalled="rover-stall" in active, loaded=self.drone.on_deck)
        if self.rover.charging and self.drone.on_deck and self.drone.motion == "off" and "charger-dead" not in active:
            self._charge(dt_s)
        self.drone.advance(dt_s, self.rover.position)
        self.t_s += dt_s
        self._sense(dt_s, active)

    def _active(self) -> set[str]:
        return {fault.name for fault in self.faults if 0 <= self.t_s - fault.start_s < fault.duration_s}

    def _charge(self, dt_s: float) -> None:
        charger, source, sink = self.mission.charger, self.rover.pack, self.drone.pack
        gain_wh = min(
            charger.deliverable_wh(dt_s), sink.capacity_wh - sink.energy_wh, source.energy_wh * charger.efficiency
        )
        sink.energy_wh += gain_wh
        source.energy_wh = max(source.energy_wh - gain_wh / charger.efficiency, 0.0)

    def _sense(self, dt_s: float, active: set[str]) -> None:
        heard = "battery-silent" not in active
        self.rover.sense(dt_s, battery_heard=heard)
        self.drone.communicate(
            dt_s, linked="link-loss" not in active, battery_heard=heard, arming_refused="arm-refused" in active
        )
