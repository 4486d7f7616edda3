"""Follows a path by pure pursuit, with the settings that `uavugv settings` gives Nav2's controller.

It stands in for that controller where ROS 2 is not installed. A complex number is east + 1j * north.
"""

import cmath
import math

import shapely

from uavugv_planner.formats.settings.nav2 import controller_settings
from uavugv_planner.model.geometry import Polyline
from uavugv_planner.model.mission import Mission

# Nav2's defaults, which our settings keep.
_SPIN_FROM_RAD = 0.785
_SLOWEST_APPROACH_MPS, _SLOWEST_TURN_MPS = 0.05, 0.25
_SEARCH_M = 3.0


class PurePursuit:
    def __init__(self, mission: Mission, path: Polyline) -> None:
        server = controller_settings(mission)["controller_server"]
        self._settings, self._tolerance_m = server["FollowPath"], server["goal_checker"]["xy_goal_tolerance"]
        self._path, self._along_m = shapely.LineString([*path, path[-1]]), 0.0

    def command(self, at: complex, heading_rad: float, speed_mps: float) -> tuple[float, float] | None:
        """The speed ahead and the rate of turn to the left. None at the goal."""
        settings = self._settings
        near = (self._along_m + _SEARCH_M * step / 60 for step in range(61))
        self._along_m = min(near, key=lambda along_m: abs(self._point(along_m) - at))
        left_m = max(self._path.length - self._along_m, abs(self._point(math.inf) - at))
        if left_m <= self._tolerance_m:
            return None
        ahead_m = max(speed_mps * settings["lookahead_time"], settings["min_lookahead_dist"])
        aim = (self._point(self._along_m + min(ahead_m, settings["max_lookahead_dist"])) - at) / cmath.rect(
            1, heading_rad
        )
        if abs(off_rad := cmath.phase(aim)) > _SPIN_FROM_RAD:
            return 0.0, math.copysign(settings["rotate_to_heading_angular_vel"], off_rad)
        bend_per_m, top_mps = 2 * aim.imag / abs(aim) ** 2, settings["desired_linear_vel"]
        tightness = abs(bend_per_m) * settings["regulated_linear_scaling_min_radius"]
        in_turn_mps = max(top_mps / max(tightness, 1.0), _SLOWEST_TURN_MPS)
        approach_mps = max(top_mps * left_m / settings["approach_velocity_scaling_dist"], _SLOWEST_APPROACH_MPS)
        forward_mps = min(top_mps, in_turn_mps, approach_mps)
        return forward_mps, forward_mps * bend_per_m

    def _point(self, along_m: float) -> complex:
        return complex(*self._path.interpolate(min(along_m, self._path.length)).coords[0])
