"""A model's true pose, as Gazebo reports it."""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from uavugv_planner.model.environment import Floats

_TOPPLED_RAD = math.radians(30)


class Pose(NamedTuple):
    t_s: float
    place_m: Floats  # east, north and up
    turned: Rotation
    speed_mps: float = 0.0
    turn_radps: float = 0.0

    @property
    def at(self) -> complex:
        return complex(*self.place_m[:2])

    @property
    def is_upright(self) -> bool:
        return bool(self.turned.apply([0, 0, 1])[2] > math.cos(_TOPPLED_RAD))

    def sees(self, other: "Pose") -> Floats:
        """Where `other` is: ahead, to the left and above. This model is taken to roll on until `other`'s moment."""
        seen_m: Floats = self.turned.apply(other.place_m - self.place_m, inverse=True)
        return seen_m - np.array([self.speed_mps * (other.t_s - self.t_s), 0, 0])
