"""Takes the rover along a route, one Nav2 goal per leg, and retries from where it stands."""

import math
from collections.abc import Iterator
from itertools import pairwise

import shapely

from uavugv_planner.execution.routes import find_route
from uavugv_planner.model.geometry import Point, Polyline, length_m, split_path
from uavugv_planner.model.mission import Mission
from uavugv_planner.vehicles.protocols import Rover, RoverTelemetry

STILL_MPS = 0.04
STALL_S = 8.0  # longer than any turn on the spot
ARRIVED_M = 0.5
_GOAL_TOLERANCE_M = 0.25
_OFF_ROUTE_M = 1.0
_RETRY_S = 1.0
_HAIRPIN_RAD = math.radians(135)


class Driver:
    def __init__(self, rover: Rover, stale_s: float) -> None:
        self.position = Point(0.0, 0.0)  # on the route if the rover is, so that noise puts it in no zone
        self.destination = self.position
        self.parked = False
        self.stalled_s = 0.0  # for how long the rover should have moved and has not
        self._rover, self._stale_s = rover, stale_s
        self._legs: list[Polyline] = []
        self._line = shapely.LineString()
        self._along_m = self._route_m = self._dt_s = 0.0
        self._goal_sent = self._off_route = False
        self._t_s = self._sent_s = -math.inf

    @property
    def arrived(self) -> bool:
        return self.parked and not self._legs and math.dist(self.position, self.destination) <= ARRIVED_M

    @property
    def driving(self) -> bool:
        return self._goal_sent

    @property
    def left_m(self) -> float:
        return max(self._route_m - self._along_m, 0.0)

    def remaining(self) -> Polyline:
        if not self._legs:
            return (self.position,)
        return split_path(self._legs[0], self._along_m)[1] + tuple(c for leg in self._legs[1:] for c in leg[1:])

    def set_route(self, route: Polyline) -> None:
        if self._goal_sent and length_m(route) < _GOAL_TOLERANCE_M:
            self.halt()
        self.destination, self._goal_sent, self._sent_s = route[-1], False, -math.inf
        self._take(list(_legs(route)))

    def observe(self, t_s: float, rover: RoverTelemetry) -> None:
        """A rover that was parked when it fell silent has no goal, so it is still parked."""
        self._dt_s, self._t_s = min(t_s - self._t_s, self._stale_s), t_s
        if rover.age_s > self._stale_s:
            return
        if self._legs:
            self._along_m = self._line.project(shapely.Point(rover.position))
        expected = split_path(self._legs[0], self._along_m)[1][0] if self._legs else self.destination
        self.position = expected if math.dist(expected, rover.position) < _GOAL_TOLERANCE_M / 2 else rover.position
        self._off_route = math.dist(expected, rover.position) > _OFF_ROUTE_M
        self.parked = rover.speed_mps < STILL_MPS and rover.goal != "pending"
        if self._goal_sent and rover.goal != "pending":
            self._goal_sent = False
            if math.dist(rover.position, self._legs[0][-1]) <= ARRIVED_M and rover.goal == "done":
                self._take(self._legs[1:])
                self._sent_s = -math.inf
        if rover.speed_mps >= STILL_MPS or self.arrived:
            self.stalled_s = 0.0

    def drive(self, mission: Mission, rover: RoverTelemetry) -> None:
        if self.arrived:
            return
        if rover.speed_mps < STILL_MPS or rover.age_s > self._stale_s:
            self.stalled_s += self._dt_s
        if rover.age_s > self._stale_s or rover.emergency_stop:
            self.halt(rover)
        elif not self._goal_sent and self._t_s - self._sent_s >= _RETRY_S:
            self._send_goal(mission)

    def halt(self, rover: RoverTelemetry | None = None) -> None:
        if self._goal_sent or (rover and rover.goal == "pending"):
            self._rover.stop()
        self._goal_sent = False

    def _send_goal(self, mission: Mission) -> None:
        self._sent_s = self._t_s
        strayed = self._off_route if self._legs else math.dist(self.position, self.destination) > ARRIVED_M
        if strayed:
            route = find_route(mission, "ugv", self.position, self.destination)
            if route is None:
                return
            self._take(list(_legs(route)))
        while self._legs and self._line.length - self._along_m < _GOAL_TOLERANCE_M:
            self._take(self._legs[1:])
        if self._legs:
            self._rover.follow(split_path(self._legs[0], self._along_m)[1])
            self._goal_sent, self.parked = True, False
        elif not self.parked:
            self._rover.stop()

    def _take(self, legs: list[Polyline]) -> None:
        self._legs, self._along_m, self._route_m = legs, 0.0, sum(map(length_m, legs))
        self._off_route = bool(legs) and math.dist(legs[0][0], self.position) > _OFF_ROUTE_M
        self._line = shapely.LineString(legs[0] if legs else None)


def _legs(route: Polyline) -> Iterator[Polyline]:
    """Nav2 cuts a hairpin short and takes a loop for done, so a leg ends before it turns back on itself."""
    leg = [route[0]]
    heading_rad = least_rad = most_rad = 0.0
    for a, b in pairwise(route):
        if math.dist(a, b) < 1e-6:
            continue
        heading_rad += math.remainder(math.atan2(b.y - a.y, b.x - a.x) - heading_rad, math.tau)
        least_rad, most_rad = min(least_rad, heading_rad), max(most_rad, heading_rad)
        if len(leg) > 1 and most_rad - least_rad > _HAIRPIN_RAD:
            yield tuple(leg)
            leg = [a]
        if len(leg) == 1:
            least_rad = most_rad = heading_rad
        leg.append(b)
    if length_m(route) >= _GOAL_TOLERANCE_M:
        yield tuple(leg)
