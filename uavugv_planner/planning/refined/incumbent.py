"""The most promising layout so far, from which anneals start again."""

import math
import threading

from uavugv_planner.planning.layout import Layout


class Incumbent:
    """Threads may share one."""

    def __init__(self, polishes_once: bool = False) -> None:
        self.polishes_once = polishes_once  # there is time for only one polish
        self.time_s = math.inf  # of its plan, or as the annealer reckons it
        self.layout: Layout | None = None
        self.is_polished = True
        self.polish_s = 0.0  # how long a polish takes
        self._lock = threading.Lock()

    @property
    def reserve_s(self) -> float:
        """The time to keep back for a last polish."""
        return 1.3 * self.polish_s

    def offer(self, time_s: float, layout: Layout | None, is_polished: bool) -> None:
        with self._lock:
            if layout and time_s < self.time_s:
                self.time_s, self.layout, self.is_polished = time_s, layout, is_polished
