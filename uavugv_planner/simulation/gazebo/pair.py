"""Both vehicles in Gazebo, the charger between them, and the faults that befall them."""

import math
from collections.abc import Iterable, Sequence
from random import Random

from uavugv_planner.model.errors import InputError
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.vehicles import SECONDS_PER_HOUR
from uavugv_planner.simulation.conditions import Conditions
from uavugv_planner.simulation.fault_names import SWAP_FAULTS
from uavugv_planner.simulation.faults import Fault, parse_fault, strikes_once, with_actual
from uavugv_planner.simulation.gazebo.drone import AutopilotState, GazeboDrone
from uavugv_planner.simulation.gazebo.pose import Pose
from uavugv_planner.simulation.gazebo.rover import GazeboRover
from uavugv_planner.simulation.rack import SimulatedRack

FAULTS = ("rover-stall", "charger-dead", "drone-off-deck", *SWAP_FAULTS)
_PUSH_AGAIN_S = 3.0
# Every other figure comes out of Gazebo's physics, PX4 or Nav2.
ACTUAL_KEYS = (
    *(f"ugv.{key}" for key in ("battery_wh", "charge", "drive_w", "ferry_w", "idle_w", "climb_wh_per_m")),
    *(f"uav.{key}" for key in ("battery_wh", "charge", "cruise_w", "hover_w", "climb_wh_per_m")),
    *("charger.power_w", "charger.efficiency", "charger.taper_from", "wind.speed_mps", "wind.from_deg"),
    *("packs.swap_s", "packs.charge", "packs.weakest"),
)


def gazebo_faults(texts: Iterable[str]) -> list[Fault]:
    faults = [parse_fault(text) for text in texts]
    if others := [fault.name for fault in faults if fault.name not in FAULTS]:
        raise InputError(f"Gazebo has no fault {others[0]}; choose from {', '.join(FAULTS)}")
    return faults


def gazebo_truth(mission: Mission, actual: Sequence[str]) -> Mission:
    truth = with_actual(mission, actual)
    if others := [key for text in actual if (key := text.partition("=")[0]) not in ACTUAL_KEYS]:
        raise InputError(f"{others[0]} cannot be set in Gazebo; choose from {', '.join(ACTUAL_KEYS)}")
    return truth


class GazeboPair:
    """`mission` holds the true figures. Its time, which the faults go by, begins with the first `follow`."""

    def __init__(
        self, mission: Mission, faults: Sequence[Fault], seed: int, conditions: Conditions, rover: Pose, drone: Pose
    ) -> None:
        random = Random(seed)
        self.mission, self.faults, self.conditions, self.t_s = mission, faults, conditions, 0.0
        self.rover = GazeboRover(mission, random, rover)
        self.drone = GazeboDrone(mission, random, conditions, drone, rover)
        self.rack = SimulatedRack(
            mission, seed, conditions, self.drone, lambda name: strikes_once(self.faults, name, self.t_s, self._struck)
        )
        self._struck: set[Fault] = set()
        self._pushed: set[Fault] = set()
        self._push_s = -math.inf

    @property
    def wheels_held(self) -> bool:
        return self.active("rover-stall") or self.rover.pack.flat

    def active(self, fault: str) -> bool:
        return any(each.name == fault and each.lasts_at(self.t_s) for each in self.faults)

    def take_push(self) -> bool:
        """Whether to push the drone now. A push can be lost on its way, so it is repeated until the drone is off."""
        due = {fault for fault in self.faults if fault.name == "drone-off-deck" and fault.lasts_at(self.t_s)}
        if self.t_s - self._push_s < _PUSH_AGAIN_S:
            self._pushed |= set() if self.drone.on_deck else due
            return False
        if now := bool(due - self._pushed) and self.drone.on_deck and self.drone.motion == "off":
            self._push_s = self.t_s
        return now

    def follow(self, dt_s: float, rover: Pose, drone: Pose, autopilot: AutopilotState, *, charging: bool) -> None:
        charger = self.mission.charger
        bay_w = 0.0 if self.active("charger-dead") or self.rover.pack.flat else charger.power_w
        self.rover.charging = charging
        charged_wh = self.drone.follow(dt_s, drone, rover, autopilot, bay_w if charging else 0.0)
        charged_wh += self.rack.advance(dt_s, bay_w)
        charger_w = charged_wh / charger.efficiency * SECONDS_PER_HOUR / dt_s
        self.rover.follow(dt_s, rover, loaded=self.drone.on_deck, charger_w=charger_w)
        self.t_s += dt_s
