"""A stretch of flight in which the battery was not heard.

Meanwhile the drone is counted as flying, though it may long be down. So that count is thrown away afterwards, and
nothing is learned from it.
"""

import math
from typing import Any, NamedTuple

from uavugv_planner.estimation.pack_state import SLOW_V
from uavugv_planner.estimation.pack_tracker import PackTracker
from uavugv_planner.vehicles.protocols import Charge

JOULES_PER_MAH_V = 3.6
_UNDER_LOAD = 0.95  # of the voltage at rest
_UNSURE_SHARE = 0.3  # of the counted energy, which is taken to be as doubtful as a modelled one
_REBOUND_DOUBT = 0.3
_LEAST_FLYING = 0.5  # of the expected power; a count that shows less for a drone in the air is wrong


class Silence(NamedTuple):
    began_s: float
    last: Charge  # the last reading before it
    pack: dict[str, Any]  # the tracker's state then

    def mend(self, pack: PackTracker, t_s: float, reading: Charge, flight_w: float, *, flying: bool) -> None:
        """Puts the drone's own count of its charge in the place of ours. `reading` is the first after the silence."""
        duration_s = t_s - self.began_s
        mean_v = (self.last.voltage_v + reading.voltage_v * (1.0 if flying else _UNDER_LOAD)) / 2
        used_j = (reading.consumed_mah - self.last.consumed_mah) * mean_v * JOULES_PER_MAH_V
        counted = used_j > (_LEAST_FLYING * flight_w * duration_s if flying else 0.0)  # not NaN, nor begun anew
        if flying and not counted:
            return  # it did fly all the while
        pack.restore(self.pack)
        flight_s = min(used_j / flight_w, duration_s) if counted else 0.0
        if counted:
            pack.filter.advance(pack.stretch(flight_s, used_j, _UNSURE_SHARE * used_j, 0.0, mean_v))
        if not flying and duration_s > flight_s:
            pack.filter.advance(pack.stretch(duration_s - flight_s, 0.0, 0.0, 0.0, math.nan))
        if not flying:
            # It may have been down for longer. A rebound that is expected and never comes would flatter the pack.
            pack.filter.reset(SLOW_V, 0.0, _REBOUND_DOUBT * abs(pack.filter.mean[SLOW_V]))
        if not counted:
            pack.read_level(reading.voltage_v, reading.share)
