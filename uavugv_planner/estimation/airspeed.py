"""What flying into the wind costs. The model's `cruise_w` holds in still air, and a plan allows a margin for wind."""

import math
from collections.abc import Sequence
from itertools import pairwise

from uavugv_planner.model import spending
from uavugv_planner.model.environment import Wind
from uavugv_planner.model.geometry import Point, Waypoint
from uavugv_planner.model.mission import Mission

# An estimate for a small quadrotor: its power is level up to this airspeed, and then rises with the body's drag.
_LEVEL_UP_TO_MPS, _RISE_PER_MPS2 = 8.0, 0.017


def wind_factor(velocity_mps: Point, wind: Wind, cruise_mps: float) -> float:
    """The power at this velocity over the ground, over that of cruising in still air."""
    return _relative_power(math.dist(velocity_mps, wind.velocity_mps)) / _relative_power(cruise_mps)


def leg_in_wind(mission: Mission, a: Waypoint, b: Waypoint, slow_mps: float | None = None) -> tuple[float, float]:
    """The seconds and the watt-hours of one straight leg, with its climb."""
    leg, factor = spending.leg(mission, a, b, slow_mps), 1.0
    if leg.time_s and mission.wind.speed_mps:
        velocity_mps = Point((b.x - a.x) / leg.time_s, (b.y - a.y) / leg.time_s)
        factor = wind_factor(velocity_mps, mission.wind, mission.uav.speed_mps)
    return leg.time_s, factor * mission.uav.energy_wh(cruise_s=leg.time_s) + leg.climb_wh


def path_in_wind_wh(mission: Mission, corners: Sequence[Waypoint]) -> float:
    return sum(leg_in_wind(mission, a, b)[1] for a, b in pairwise(corners))


def _relative_power(airspeed_mps: float) -> float:
    return 1 + _RISE_PER_MPS2 * max(airspeed_mps - _LEVEL_UP_TO_MPS, 0.0) ** 2
