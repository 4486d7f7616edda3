"""Notices two autopilots that share a system id, and so are heard as one. One command would arm both."""

import math
from collections import deque
from typing import Any

from uavugv_planner.vehicles.px4.wire import DEGREE

_WINDOW_S = 6.0
_ENOUGH = 4  # contradictions in that time. A reboot makes one, and so does a packet that is late or a fix that jumps.
_METRES_PER_DEGREE = 111_000.0
_JUMP_M, _FASTEST_MPS = 2.0, 25.0
_SERIAL_S = 25.0  # the version is asked for more often than this, and each autopilot answers


class Twins:
    """One autopilot's clock only goes forward, its fix stays in one place, and it has one serial number."""

    def __init__(self) -> None:
        self._contradictions_s: deque[float] = deque(maxlen=_ENOUGH)
        self._boot_ms = 0
        self._fix: dict[str, Any] | None = None
        self._serials_s: dict[int, float] = {}  # when each was last heard

    def heard(self, now_s: float) -> bool:
        contradictions_s, serials_s = tuple(self._contradictions_s), tuple(self._serials_s.values())
        contradicts = len(contradictions_s) == _ENOUGH and abs(now_s - contradictions_s[0]) <= _WINDOW_S
        return contradicts or sum(abs(now_s - t_s) <= _SERIAL_S for t_s in serials_s) > 1

    def add(self, t_s: float, name: str, fields: dict[str, Any]) -> None:
        if name == "ATTITUDE":
            if fields["time_boot_ms"] < self._boot_ms:
                self._contradictions_s.append(t_s)
            self._boot_ms = fields["time_boot_ms"]
        elif name == "GPS_RAW_INT" and fields["lat"]:
            if self._fix and _jumped(self._fix, fields):
                self._contradictions_s.append(t_s)
            self._fix = fields
        elif name == "AUTOPILOT_VERSION" and fields.get("uid"):
            self._serials_s[fields["uid"]] = t_s


def _jumped(before: dict[str, Any], fix: dict[str, Any]) -> bool:
    north_deg, east_deg = ((fix[key] - before[key]) / DEGREE for key in ("lat", "lon"))
    apart_m = _METRES_PER_DEGREE * math.hypot(north_deg, east_deg * math.cos(math.radians(fix["lat"] / DEGREE)))
    return bool(apart_m > _JUMP_M + _FASTEST_MPS * abs(fix["time_usec"] - before["time_usec"]) / 1e6)
