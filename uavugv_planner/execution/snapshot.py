"""All that one tick decides by. No part of the executive can change it, so all parts see the same."""

import math
from typing import NamedTuple

from uavugv_planner.execution.problems import Problem
from uavugv_planner.execution.states import Intent
from uavugv_planner.vehicles.protocols import DroneTelemetry, RoverTelemetry


class Snapshot(NamedTuple):
    t_s: float = -math.inf
    rover: RoverTelemetry = RoverTelemetry()
    drone: DroneTelemetry = DroneTelemetry()
    linked: bool = False  # the drone's telemetry is fresh
    intent: Intent = Intent.GO
    hold: Problem | None = None  # why the rover may not move, by the safety checks
    held_s: float = 0.0  # for how long that has been so

    @property
    def rover_heading_deg(self) -> float | None:
        return None if math.isnan(self.rover.heading_rad) else math.degrees(self.rover.heading_rad)
