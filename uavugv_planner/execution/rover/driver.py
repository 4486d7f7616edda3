"""Takes the rover along a route in short goals, and retries from where it stands.

A goal outlives its client. So each covers only a few seconds of driving, and the next takes its place in time.
"""

import math
from collections.abc import Iterator
from concurrent.futures import Executor, Future
from itertools import pairwise

from uavugv_planner.execution.background import submit
from uavugv_planner.execution.routes import find_route, is_free, rejoined
from uavugv_planner.execution.rover.pose import Pose
from uavugv_planner.execution.settings import Settings
from uavugv_planner.model.geometry import Point, Polyline, between, length_m, split_path
from uavugv_planner.model.mission import Mission
from uavugv_planner.vehicles.protocols import STILL_MPS, Rover, RoverTelemetry

STALL_S = 8.0
ARRIVED_M = 0.5
_GOAL_TOLERANCE_M = 0.25
_PARKS_SHORT_M = 0.2  # of a goal, with that tolerance; a noisy pose seems to be there sooner still
_NEAR_ENOUGH_M = 1.5  # to the end of a leg, for a goal that Nav2 calls done
_ON_ROUTE_M, _REROUTE_M = 0.15, 1.0
_SHORTEST_GOAL_M = 2.5  # the controllers slow down within a metre or so of a goal's end
_RENEW_AT = 0.7  # of a goal's length left
_RETRY_S, _LONGEST_RETRY_S = 1.0, 8.0
_REFUSED_S = 3.0  # a goal that fails sooner was refused; a stalled one takes ten seconds
_CORNER_RAD, _HAIRPIN_RAD = math.radians(80), math.radians(135)


class Driver:
    def __init__(
        self, rover: Rover, stale_s: float, settings: Settings | None = None, pool: Executor | None = None
    ) -> None:
        self._settings = settings or Settings(stale_s=min(stale_s, 1e9))
        self.pose = Pose(self._settings)
        self.position = Point(0.0, 0.0)  # on the route if the rover is, so that noise puts it in no zone
        self.destination = self.position
        self.off_route_m = 0.0
        self.strayed_m = 0.0  # how far, if it left its route while driving; it stays until `reset`
        self.stalled_s = 0.0  # for how long the rover should have moved and has not
        self.refusals = 0  # of goals, in a row
        self.no_route = False
        self.last_stretch_m = 1.0  # no goal ends this near the destination, short of it
        self._rover, self._pool = rover, pool
        self._legs: list[Polyline] = []  # the first begins at the last corner that was passed
        self._along_m = 0.0  # from that corner
        self._leg_left_m = self._later_m = 0.0
        self._goal_end_m: float | None = None  # of the goal under way, short of the leg's end
        self._routing: Future[Polyline | None] | None = None
        self._set_off = False  # on this route
        self._retry_s = -math.inf  # no goal goes out before this
        self._t_s = self._sent_s = -math.inf
        self.tick_s, self._heading_rad = 0.0, math.nan

    @property
    def parked(self) -> bool:
        return self.pose.parked

    @property
    def arrived(self) -> bool:
        """Once true it stays so until there is a new route, however noisy the pose."""
        return self.pose.parked and not self._legs and self._routing is None and not self.no_route

    @property
    def driving(self) -> bool:
        return self._goal_end_m is not None

    @property
    def left_m(self) -> float:
        return self._leg_left_m + self._later_m

    def remaining(self) -> Polyline:
        if not self._legs:
            return (self.position,)
        return self._rest_of_leg() + tuple(corner for leg in self._legs[1:] for corner in leg[1:])

    def set_route(self, route: Polyline) -> None:
        self.destination, self._routing, self.no_route = route[-1], None, False
        self._set_off &= self.driving
        self._take(list(_legs(route)))
        if self._legs and self.driving:
            self._goal_end_m = math.inf  # so that the next goal is due
        else:
            self.halt()

    def reset(self) -> None:
        """The operator has seen to the rover."""
        self.stalled_s, self.strayed_m, self.refusals, self.no_route, self._set_off = 0.0, 0.0, 0, False, False
        self.pose.trust_the_next()

    def head_for(self, mission: Mission, goal: Point) -> None:
        if is_free(mission, "ugv", self.position, goal):
            self.set_route((self.position, goal))
        else:
            self.set_route((goal,))
            self._routing = submit(self._pool, find_route, mission, "ugv", self.position, goal)
            self._collect_route()

    def follow(self, mission: Mission, planned: Polyline) -> None:
        """Along a planned drive from wherever the rover is on it, or else by the shortest way to its end."""
        if rest := rejoined(mission, planned, self.position):
            self.set_route(rest if len(rest) > 1 else (self.position, *rest))
        else:
            self.head_for(mission, planned[-1])

    def observe(self, t_s: float, rover: RoverTelemetry, fix_gap_m: float | None = None) -> None:
        """A rover that was parked when it fell silent has no goal, so it is still parked."""
        pose, was_lost = self.pose, self.pose.lost
        self.tick_s, self._t_s = min(t_s - self._t_s, self._settings.stale_s), t_s
        pose.observe(self.tick_s, rover, fix_gap_m)
        if self._routing:
            self._collect_route()
        if not pose.lost:
            self._locate(pose.position)
            if self._set_off and self.off_route_m > self._settings.off_route_m:
                self.strayed_m = self.off_route_m
            turned = abs(math.remainder(rover.heading_rad - self._heading_rad, math.tau)) > 0.2
            if turned or math.isnan(self._heading_rad):
                self._heading_rad = rover.heading_rad
            if turned or rover.speed_mps >= STILL_MPS or self.arrived:
                self.stalled_s = 0.0
        elif not was_lost and self._legs and self.driving:
            # It drove on unseen, and stops now.
            self.position = split_path(self._rest_of_leg(), pose.speed_mps * (min(rover.age_s, 5.0) + 0.5))[1][0]
        if self._goal_end_m is not None and rover.goal != "pending":
            self._goal_ended(rover)
        elif self.driving and (t_s - self._sent_s > _REFUSED_S or rover.speed_mps >= STILL_MPS):
            self.refusals = 0

    def drive(self, mission: Mission, rover: RoverTelemetry) -> None:
        if self.arrived:
            return
        if self._legs and rover.speed_mps < STILL_MPS:
            self.stalled_s += self.tick_s
        if self.pose.lost or rover.emergency_stop or not self._legs:
            self.halt(rover)
            return
        horizon_m = mission.ugv.speed_mps * self._settings.goal_horizon_s
        horizon_m = min(max(horizon_m, _SHORTEST_GOAL_M), self._settings.longest_goal_m)
        if self._goal_end_m is None:
            if self._t_s >= self._retry_s:
                self._send_goal(mission, horizon_m)
        elif self._goal_end_m > 0 and self._leg_left_m - self._goal_end_m < _RENEW_AT * horizon_m:
            self._send_goal(mission, horizon_m)

    def halt(self, rover: RoverTelemetry | None = None) -> None:
        if self.driving or (rover and rover.goal == "pending"):
            self._rover.stop()
        self._goal_end_m = None

    def _goal_ended(self, rover: RoverTelemetry) -> None:
        was_last, self._goal_end_m = self._goal_end_m == 0, None
        if rover.goal != "done":
            self.refusals = self.refusals + 1 if self._t_s - self._sent_s <= _REFUSED_S else 0
            self._retry_s = self._sent_s + min(_RETRY_S * (1 + self.refusals), _LONGEST_RETRY_S)
        elif was_last and not self.pose.lost and math.dist(self.position, self._legs[0][-1]) <= _NEAR_ENOUGH_M:
            self._take(self._legs[1:])
        elif was_last:
            self._retry_s = self._sent_s + _RETRY_S

    def _send_goal(self, mission: Mission, horizon_m: float) -> None:
        # Only a rover that has yet to set off gets a new route. Otherwise it could wander off, route by route.
        if self.off_route_m > _REROUTE_M and not self._set_off:
            self.head_for(mission, self.destination)
        while self._legs and self._leg_left_m < _GOAL_TOLERANCE_M:
            self._take(self._legs[1:])
        if not self._legs:
            return
        goal_m = min(horizon_m, self.left_m - self.last_stretch_m)
        whole = goal_m > self._leg_left_m - 1 or goal_m < min(horizon_m, max(2.0, 1.5 * mission.ugv.speed_mps))
        path = self._rest_of_leg()
        if self.off_route_m > _REROUTE_M:  # Nav2 sees only the poses near the rover
            path = (self.position, *path)
        if whole:
            path = (*path, _beyond(path, _PARKS_SHORT_M + self.pose.noise_m))
        self._rover.follow(path if whole else split_path(path, goal_m)[0])
        self._goal_end_m, self._sent_s = 0.0 if whole else self._leg_left_m - goal_m, self._t_s
        self._set_off = True
        self.pose.set_off()

    def _collect_route(self) -> None:
        assert self._routing
        if self._routing.done():
            route, self._routing = self._routing.result(), None
            self.no_route = route is None
            self._take(list(_legs(route)) if route else [])

    def _take(self, legs: list[Polyline]) -> None:
        lengths_m = [length_m(leg) for leg in legs] or [0.0]
        self._legs, self._along_m, self._leg_left_m, self._later_m = legs, 0.0, lengths_m[0], sum(lengths_m[1:])
        self.off_route_m = math.dist(legs[0][0], self.position) if legs else 0.0

    def _rest_of_leg(self) -> Polyline:
        return split_path(self._legs[0], self._along_m)[1]

    def _locate(self, seen: Point) -> None:
        """Finds the nearest point of the leg's next few metres."""
        if not self._legs:
            self.off_route_m = 0.0
            self.position = self.destination if math.dist(seen, self.destination) < _ON_ROUTE_M else seen
            return
        leg, best, passed_m = self._legs[0], (math.inf, 0, 0.0, 0.0, seen), 0.0
        reach_m = self._along_m + math.dist(seen, self.position) + 3
        for index, (a, b) in enumerate(pairwise(leg)):
            side_m = math.dist(a, b)
            along_m = min(max(((seen.x - a.x) * (b.x - a.x) + (seen.y - a.y) * (b.y - a.y)) / side_m, 0.0), side_m)
            nearest = between(a, b, along_m / side_m)
            best = min(best, (math.dist(seen, nearest), index, along_m, passed_m, nearest))
            if (passed_m := passed_m + side_m) > reach_m:
                break
        self.off_route_m, index, along_m, passed_m, nearest = best
        self._leg_left_m -= passed_m + along_m - self._along_m
        self._legs[0], self._along_m = leg[index:], along_m
        self.position = nearest if self.off_route_m < _ON_ROUTE_M else seen


def _beyond(path: Polyline, distance_m: float) -> Point:
    """The controller parks short of a goal, by its tolerance. So the goal lies that far past the place."""
    before = next((point for point in reversed(path) if math.dist(point, path[-1]) > 1e-6), path[-1])
    return between(before, path[-1], 1 + distance_m / max(math.dist(before, path[-1]), 1e-6))


def _legs(route: Polyline) -> Iterator[Polyline]:
    """A leg ends at a sharp corner, which traps some controllers, and at a hairpin, which all cut short."""
    leg = [route[0]]
    heading_rad = least_rad = most_rad = 0.0
    for corner in route[1:]:
        last = leg[-1]
        if math.dist(last, corner) < 1e-6:
            continue
        turn_rad = math.remainder(math.atan2(corner.y - last.y, corner.x - last.x) - heading_rad, math.tau)
        heading_rad += turn_rad
        least_rad, most_rad = min(least_rad, heading_rad), max(most_rad, heading_rad)
        if len(leg) > 1 and (abs(turn_rad) > _CORNER_RAD or most_rad - least_rad > _HAIRPIN_RAD):
            yield tuple(leg)
            leg = [last]
        if len(leg) == 1:
            least_rad = most_rad = heading_rad
        leg.append(corner)
    if length_m(route) >= _GOAL_TOLERANCE_M:
        yield tuple(leg)
