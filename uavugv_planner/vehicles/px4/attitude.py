"""Which way the drone leans, from MAVLink's ATTITUDE."""

import math
from collections.abc import Mapping

from uavugv_planner.model.geometry import Point

_MOST_TILT_RAD = math.radians(60)  # beyond this it is not holding its height


def lean_of(attitude: Mapping[str, float | None]) -> Point | None:
    """The thrust's east and north parts, over its upward part. None for angles that say nothing."""
    roll, pitch, yaw = (attitude.get(name) for name in ("roll", "pitch", "yaw"))
    if roll is None or pitch is None or yaw is None or not math.isfinite(roll + pitch + yaw):
        return None
    if max(abs(roll), abs(pitch)) > _MOST_TILT_RAD:
        return None
    ahead, right = -math.tan(pitch), math.tan(roll) / math.cos(pitch)
    return Point(ahead * math.sin(yaw) + right * math.cos(yaw), ahead * math.cos(yaw) - right * math.sin(yaw))
