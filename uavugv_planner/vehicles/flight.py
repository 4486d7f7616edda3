"""A PX4 mission in the ENU frame: one step for each mission item, in the same order."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

from uavugv_planner.model.geometry import Point

Action = Literal["takeoff", "speed", "waypoint", "land"]

# MAVLink carries positions in 1e-7 degrees and times as float32.
_SAME_M = 0.05
_SAME_S = 0.05


class Step(NamedTuple):
    """A waypoint with `hold_s` above 0 is a NAV_LOITER_TIME. The position of a speed step means nothing."""

    action: Action
    position: Point
    hold_s: float = 0.0
    site: str | None = None  # the autopilot does not store it


@dataclass(frozen=True)
class Flight:
    """It ends with a landing. One that replaces another in the air has no take-off."""

    steps: tuple[Step, ...]
    altitude_m: float
    speed_mps: float

    @property
    def landing(self) -> Point:
        return self.steps[-1].position

    @property
    def wait_step(self) -> int:
        """The loiter over the landing point, which the executive skips once the rover is parked there."""
        return len(self.steps) - 3

    def same_as(self, other: "Flight") -> bool:
        """Whether `other` is this flight as an autopilot gives it back."""
        return self is other or (len(self.steps) == len(other.steps) and all(map(_same_step, self.steps, other.steps)))


def _same_step(a: Step, b: Step) -> bool:
    if a.action != b.action:
        return False
    return a.action == "speed" or (math.dist(a.position, b.position) <= _SAME_M and abs(a.hold_s - b.hold_s) <= _SAME_S)
