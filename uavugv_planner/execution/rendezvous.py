"""Where a drone in the air should land, and which sites it can still survey on the way."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from uavugv_planner.execution.routes import find_route, is_free
from uavugv_planner.execution.run import Floors
from uavugv_planner.model.geometry import Point, Polyline, length_m, point_along, split_path
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.vehicles import Uav
from uavugv_planner.planning.routing import nearest_free_point
from uavugv_planner.vehicles.flight import Step, corners_between

HOLD_S = 30.0  # the drone waits this long for the rover before it goes to meet it
_SAMPLES = 40
_ROUTED = 4  # how many of the likeliest places are routed round the zones
_BRAKING_M = 1.5
SETTING_OFF_S = 6.0  # a drive takes this much more than length over speed: turning, speeding up and parking
_SNAP_M = 0.3  # a pad on the edge of a zone's clearance may seem this far inside it


class Outlook(NamedTuple):
    """At the end of some waypoints."""

    position: Point
    time_s: float
    share: float


class Meeting(NamedTuple):
    waypoints: tuple[Step, ...]
    landing: Point
    rover_path: Polyline | None  # None for a landing on the ground
    drone_s: float  # until the drone is over the landing point
    rover_s: float
    share: float  # after the landing, and any wait for the rover

    @property
    def sites(self) -> int:
        return sum(step.site is not None for step in self.waypoints)


@dataclass(frozen=True)
class Situation:
    """`uav` has the learned figures and the present charge. `held_s` has been spent over the first waypoint."""

    mission: Mission
    uav: Uav
    floors: Floors
    position: Point
    held_s: float
    rover_mps: float
    setting_off_s: float = SETTING_OFF_S

    def hover_share(self, hover_s: float) -> float:
        return self.uav.energy_wh(hover_s=hover_s) / self.uav.battery_wh

    def rover_s(self, distance_m: float) -> float:
        return distance_m / self.rover_mps + self.setting_off_s if distance_m > 0.01 else 0.0

    def outlooks(self, waypoints: Sequence[Step]) -> list[Outlook]:
        """Now, and after each waypoint."""
        outlooks = [Outlook(self.position, 0.0, self.uav.charge)]
        for step in waypoints:
            hover_s = step.hold_s + self.uav.approach_s if step.site else 0.0
            hover_s = max(hover_s - self.held_s, 0.0) if len(outlooks) == 1 else hover_s
            last = outlooks[-1]
            outlooks.append(self._after(last, step.position, math.dist(last.position, step.position), hover_s))
        return outlooks

    def meeting(self, waypoints: Sequence[Step], landing: Point, rover_path: Polyline | None) -> Meeting:
        """For waypoints that lead all the way to the landing point."""
        last = self.outlooks(waypoints)[-1]
        over = self._after(last, landing, math.dist(last.position, landing), 0.0)
        rover_s = self.rover_s(length_m(rover_path)) if rover_path else 0.0
        return Meeting(tuple(waypoints), landing, rover_path, over.time_s, rover_s, self._landed_share(over, rover_s))

    def on_deck(self, waypoints: Sequence[Step], route: Polyline, *, moving: bool, soonest: bool) -> Meeting | None:
        """Keeps as many sites as the battery allows, and lands on the rover somewhere along its `route`.

        The end of the route is preferred, then the earliest landing; unless `soonest`, the shortest drive.
        """
        route_m = length_m(route)
        first_m = min(_BRAKING_M * max(self.rover_mps, 1.0) ** 2, route_m) if moving else 0.0
        spots = sorted({first_m + (route_m - first_m) * n / _SAMPLES for n in range(_SAMPLES)} | {route_m})
        places = [(along_m, point_along(route, along_m)) for along_m in spots]
        places = [(along_m, point) for along_m, point in places if is_free(self.mission, "uav", point)]
        if not places and (edge := nearest_free_point(self.mission, route[-1], ("uav",))):
            places = [(route_m, edge)] * (math.dist(edge, route[-1]) <= _SNAP_M)
        for count, last, floor in self._cuts(waypoints):
            ranked = []
            for along_m, point in places:
                over, rover_s = self._after(last, point, math.dist(last.position, point), 0.0), self.rover_s(along_m)
                share = self._landed_share(over, rover_s)
                if share < floor:
                    continue
                if floor < self.floors.survey:
                    ranked.append((-share, along_m, point))
                elif not soonest:
                    ranked.append((along_m, along_m, point))
                else:
                    planned = along_m == route_m and rover_s - over.time_s <= HOLD_S
                    ranked.append((0.0 if planned else max(over.time_s, rover_s), along_m, point))
            for _, along_m, point in sorted(ranked)[:_ROUTED]:
                meeting = self._routed(waypoints[:count], last, point, split_path(route, along_m)[0])
                if meeting and meeting.share >= floor:
                    return meeting
        return None

    def on_ground(self, waypoints: Sequence[Step], landing: Point, rover: Point, clear_m: float) -> Meeting | None:
        """The last resort. Ground that the rover could drive on is preferred: it is neither a pond nor a roof."""
        ring = [
            Point(rover.x + 1.5 * clear_m * math.cos(angle), rover.y + 1.5 * clear_m * math.sin(angle))
            for angle in (math.tau * n / 12 for n in range(12))
        ]
        nearest = nearest_free_point(self.mission, self.position) if self.mission.zones else None
        places = [landing, *([nearest] if nearest else []), self.position, *ring]
        places = [p for p in places if math.dist(p, rover) >= clear_m and is_free(self.mission, "uav", p)]
        places.sort(key=lambda place: not is_free(self.mission, "ugv", place))
        for count, last, floor in (*self._cuts(waypoints), (0, self.outlooks(())[0], -math.inf)):
            if floor == -math.inf:
                places.sort(key=lambda place: math.dist(place, self.position))
            for place in places[: 1 if count else None]:
                meeting = self._routed(waypoints[:count], last, place, None)
                if meeting and meeting.share >= floor:
                    return meeting
        return None

    def _cuts(self, waypoints: Sequence[Step]) -> Iterator[tuple[int, Outlook, float]]:
        """How many waypoints to keep, most first, and the share that the drone must then land with."""
        outlooks = self.outlooks(waypoints)
        for count in range(len(waypoints), 0, -1):
            if waypoints[count - 1].site and outlooks[count].share >= self.floors.survey:
                yield count, outlooks[count], self.floors.survey
        yield 0, outlooks[0], self.floors.survey
        yield 0, outlooks[0], self.floors.critical

    def _routed(
        self, kept: Sequence[Step], last: Outlook, landing: Point, rover_path: Polyline | None
    ) -> Meeting | None:
        path = find_route(self.mission, "uav", last.position, landing)
        return self.meeting((*kept, *corners_between(path)), landing, rover_path) if path else None

    def _after(self, last: Outlook, position: Point, distance_m: float, hover_s: float) -> Outlook:
        cruise_s = distance_m / self.uav.speed_mps
        spent = self.uav.energy_wh(cruise_s=cruise_s, hover_s=hover_s) / self.uav.battery_wh
        return Outlook(position, last.time_s + cruise_s + hover_s, last.share - spent)

    def _landed_share(self, over: Outlook, rover_s: float) -> float:
        return over.share - self.hover_share(max(rover_s - over.time_s, 0.0) + self.uav.landing_s)

    def wait_s(self, meeting: Meeting, spare_s: float) -> float:
        """The wait to put on board: the rover's lateness, and as much of `spare_s` as the battery affords."""
        affordable_s = (meeting.share - self.floors.wait) / self.hover_share(1.0)
        return max(meeting.rover_s - meeting.drone_s, 0.0) + min(spare_s, max(affordable_s, 0.0))
