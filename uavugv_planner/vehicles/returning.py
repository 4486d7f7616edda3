"""How high PX4's return must fly to clear the ground.

A return climbs on the spot, flies straight to the first item after DO_LAND_START, which is here called the gate, and
follows the mission from there. It never descends first. PX4 1.14 climbs to RTL_RETURN_ALT above the gate and flies
level. From 1.15 it climbs to RTL_RETURN_ALT above the landing item, and its line slopes to the gate.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from uavugv_planner.model.environment import Floats, Terrain
from uavugv_planner.model.geometry import Waypoint
from uavugv_planner.model.ground_rules import SLACK_HEIGHT_M

_START_SPACING_M, _MOST_STARTS = 15.0, 200
_GROUND_SPACING_M, _MOST_SAMPLES = 5.0, 300


def least_return_m(terrain: Terrain, route: Sequence[Waypoint], gate: Waypoint, pad_m: float, above_m: float) -> float:
    """The RTL_RETURN_ALT with which a return from anywhere on the route stays `above_m` over the known ground.

    `pad_m` is the elevation of the landing.
    """
    east_m, north_m, start_m = _starts(route)
    farthest_m = np.hypot(east_m - gate.x, north_m - gate.y).max()
    shares = np.linspace(0, 1, min(math.ceil(farthest_m / _GROUND_SPACING_M) + 1, _MOST_SAMPLES), endpoint=False)
    lines = (axis[:, None] + np.outer(end - axis, shares) for axis, end in ((east_m, gate.x), (north_m, gate.y)))
    floor_m = np.nan_to_num(terrain.elevations_m(*lines), nan=-np.inf) + above_m - SLACK_HEIGHT_M
    level_m, sloping_m = floor_m.max(axis=1), ((floor_m - gate.z * shares) / (1 - shares)).max(axis=1)
    climbs_m = np.concatenate([level_m[level_m > start_m] - gate.z, sloping_m[sloping_m > start_m] - pad_m])
    return float(math.ceil(climbs_m.max(initial=0.0)))


def _starts(route: Sequence[Waypoint]) -> Floats:
    legs = list(pairwise(route))
    spacing_m = max(_START_SPACING_M, sum(math.dist(a, b) for a, b in legs) / _MOST_STARTS)
    points = (np.linspace(a, b, math.ceil(math.dist(a, b) / spacing_m) + 1)[1:] for a, b in legs)
    return np.vstack([route[0], *points]).T
