"""What turning into a pass really costs. PX4 slows at both of its ends, and `approach_s` may allow for only one."""

from collections import deque
from collections.abc import Sequence
from statistics import median

from uavugv_planner.model import costs
from uavugv_planner.model.costs import Air
from uavugv_planner.model.geometry import Waypoint
from uavugv_planner.vehicles.flight import Flight, Step

_ENOUGH = 2
_WORTH_A_CHANGE_S = 0.5


class Turns:
    """Times the flight from the end of one pass to the end of the next, against its legs alone."""

    def __init__(self) -> None:
        self.lost_s: deque[float] = deque(maxlen=9)
        self._since: tuple[float, Waypoint] | None = None  # when the legs alone would have the drone at this place

    def approach_s(self, stated_s: float) -> float:
        """Never less than stated, which also holds for the sites."""
        seen_s = median(self.lost_s) if len(self.lost_s) >= _ENOUGH else stated_s
        return seen_s if seen_s > stated_s + _WORTH_A_CHANGE_S else stated_s

    def interrupt(self) -> None:
        self._since = None

    def passed(self, flight: Flight, steps: Sequence[Step], t_s: float, air: Air) -> None:
        """The drone has just been seen to leave these steps behind."""
        for step in (step for step in steps if step.action == "waypoint"):
            place = Waypoint(*step.position, flight.height_m(step))
            if self._since and step.site is None:
                due_s, (x, y, z) = self._since
                on_leg = air._replace(speed_mps=step.slow_mps or air.speed_mps)
                self._since = due_s + costs.leg_s(place.x - x, place.y - y, place.z - z, on_leg), place
            else:
                self._since = None
            if step.stretch and step.stretch.last:
                if self._since:
                    self.lost_s.append(t_s - self._since[0])
                self._since = t_s, place
