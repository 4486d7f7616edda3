"""The judge's rules about zones that have heights. It measures by itself, and shares no geometry with the planner."""

import math
from collections.abc import Iterator

import numpy as np
import shapely

from uavugv_planner.model.mission import Mission
from uavugv_planner.simulation.observed import TruePair

_STEP_M = 0.5
_BESIDE_M, _HEIGHT_M = 1.0, 2.0  # parking and GPS error; and a new flight arrives a moment after it was made


class ObstacleJudge:
    """Call `breaches` after each step of the pair. The drone is taken to have flown straight since the last."""

    def __init__(self, mission: Mission, pair: TruePair) -> None:
        self.nearest_m = math.inf  # that the drone has come to any, sideways or up and down
        self._zones = [zone for zone in (*mission.zones_of("uav"), *mission.posts) if zone.has_heights]
        self._outlines = shapely.STRtree([zone.outline(0.0, 0.02) for zone in self._zones])
        self._pair, self._clearance_m = pair, mission.uav.clearance_m
        self._last: np.ndarray | None = None
        self._biased = False

    def breaches(self) -> Iterator[str]:
        if not self._zones:
            return
        drone = self._pair.drone
        here = np.array([*drone.position, drone.height_m])
        last, self._last = here if self._last is None else self._last, here if drone.in_air else None
        self._biased = drone.in_air and (self._biased or bool(drone.gps_bias_m))
        if not drone.in_air:
            return
        track = np.linspace(last, here, 1 + math.ceil(math.dist(last, here) / _STEP_M))
        points = shapely.points(track[:, :2])
        for at, index in self._outlines.query(points, "dwithin", 2 * self._clearance_m).T.tolist():
            zone, height_m = self._zones[index], track[at, 2]
            beside_m = points[at].distance(self._outlines.geometries[index])
            over_m = -math.inf if zone.top_m is None else height_m - zone.top_m
            clear_m = max(over_m, zone.bottom_m - height_m if zone.bottom_m else -math.inf)
            self.nearest_m = min(self.nearest_m, max(beside_m, clear_m))
            is_too_near = beside_m < self._clearance_m - _BESIDE_M and clear_m < self._clearance_m - _HEIGHT_M
            if beside_m == 0 and clear_m < 0:
                yield f"the drone hit {zone.name!r}" + ("" if drone.on_mission else f" in its {drone.mode} mode")
            elif is_too_near and drone.on_mission and not self._biased:  # the clearance is there for a GPS error
                yield f"the drone broke its clearance from {zone.name!r}"
