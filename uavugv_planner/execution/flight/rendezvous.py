"""Where a drone in the air should land, and what it can still survey on the way."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from uavugv_planner.estimation.airspeed import leg_in_wind
from uavugv_planner.estimation.figures import measured, measured_mission
from uavugv_planner.execution.flight.floors import Floors
from uavugv_planner.execution.routes import can_come_down, find_flight, has_obstacles, is_free, suits_landing
from uavugv_planner.model import spending
from uavugv_planner.model.environment import Wind
from uavugv_planner.model.geometry import Point, Polyline, Waypoint, between, length_m, split_path
from uavugv_planner.model.ground_rules import too_near
from uavugv_planner.model.margins import SETTING_OFF_S as SETTING_OFF_S
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.vehicles import Uav
from uavugv_planner.planning.routing import nearest_free_point
from uavugv_planner.vehicles.flight import Flight, Step, flight_over_ground, spare_wait_s
from uavugv_planner.vehicles.returning import ANY_PX4, ReturnSetUp

HOLD_S = 30.0  # the drone waits this long for the rover before it goes to meet it
_GROUND_WAIT_S = 120.0  # before a landing on the ground, in case the rover comes free
_ROVER_LEAD_S = 24.0  # without this much in hand, rule 4 would keep a punctual rover off the landing point
_NEARLY_THERE_S = 150.0
_SLOW_ROVER = 1.1
_FASTER = 1.02  # than commanded, at most
_SAMPLES = 40  # places along the rover's route that are tried for a landing
_ROUTED = 4  # how many of the likeliest places are routed round the zones and over the ground
_BRAKING_M = 1.5
_SNAP_M = 0.3  # a pad on the edge of a zone's clearance may seem this far inside it
_CUT_EVERY_S = 5.0  # of flight between the places at which a pass may be cut
_CUT_SHARE, _CUT_S = 0.03, 10.0  # a cut pass leaves this much to spare, or the next second would cut it again
_OVERTIME = 1.05  # a plan may use all of max_flight_s, so a flight is cut short only beyond this share of it


class Outlook(NamedTuple):
    """The drone's predicted place, time and charge after some of its waypoints."""

    position: Point
    time_s: float
    share: float
    z_m: float = 0.0  # the elevation

    @property
    def place(self) -> Waypoint:
        return Waypoint(*self.position, self.z_m)


class Meeting(NamedTuple):
    """One way to end a flight: the waypoints that the drone still flies, and where it lands."""

    waypoints: tuple[Step, ...]
    landing: Point
    rover_path: Polyline | None  # None for a landing on the ground
    drone_s: float  # until the drone is over the landing point
    rover_s: float
    share: float  # after the landing, and any wait for the rover

    @property
    def sites(self) -> int:
        return sum(step.site is not None for step in self.waypoints)

    @property
    def work(self) -> list[Step]:
        return work_of(self.waypoints)


def work_of(waypoints: Sequence[Step]) -> list[Step]:
    """The sites, and the legs of the passes."""
    return [step for step in waypoints if step.task is not None]


def earliest_s(start: Point, steps: Sequence[Step], speed_mps: float) -> float:
    """The least time in which a drone can be through with these steps: without wind, climbs or stops."""
    here, time_s = start, 0.0
    for step in steps:
        if step.action == "waypoint":
            leg_s = math.dist(here, step.position) / (_FASTER * (step.slow_mps or speed_mps))
            here, time_s = step.position, time_s + leg_s + step.hold_s
    return time_s


def top_mps(mission: Mission, learned: Uav) -> float:
    """Photos by interval are timed for this. A pass may be flown unheard, in less headwind than was thought."""
    return max(mission.uav.speed_mps, learned.speed_mps)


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
    takeoff: Point | None = field(default=None, kw_only=True)  # None: `position`
    height_m: float | None = field(default=None, kw_only=True)  # above the take-off; None: altitude_m
    wind: Wind | None = field(default=None, kw_only=True)  # None: the mission's
    rover_heading_deg: spending.Heading = field(default=None, kw_only=True)
    prices_wind: bool = field(default=True, kw_only=True)  # False: the wind changes only the time of a leg
    flown_s: float = field(default=0.0, kw_only=True)  # since the take-off began
    px4: ReturnSetUp = field(default=ANY_PX4, kw_only=True)

    @cached_property
    def learned(self) -> Mission:
        """For pricing only."""
        ugv = measured(self.mission.ugv, speed_mps=self.rover_mps)
        return measured_mission(self.mission, uav=self.uav, ugv=ugv, wind=self.wind or self.mission.wind)

    @cached_property
    def deck_m(self) -> float:
        return self.mission.elevation_m(self.takeoff or self.position)

    @cached_property
    def now(self) -> Outlook:
        return Outlook(self.position, 0.0, self.uav.charge, self._elevation_m(self.height_m))

    def hover_share(self, hover_s: float) -> float:
        return self.uav.energy_wh(hover_s=hover_s) / self.uav.battery_wh

    def rover_s(self, distance_m: float, turn_deg: float = 0.0) -> float:
        """The time until the rover has driven this far, and is ready for the drone to be overhead."""
        if distance_m <= 0.01:
            return 0.0
        ugv = self.learned.ugv
        under_way_s = ugv.stop_s * (1 - self.setting_off_s / SETTING_OFF_S)
        drive = spending.Drive(spending.driving_s(ugv, distance_m, turn_deg) - under_way_s, 0.0, None, moves=True)
        return max(spending.meeting_s(self.learned, drive), distance_m / self.rover_mps + self.setting_off_s)

    def outlooks(self, waypoints: Sequence[Step]) -> list[Outlook]:
        """Now, and after each waypoint."""
        outlooks = [self.now]
        for step in waypoints:
            hover_s = step.hold_s + self.uav.approach_s if step.site else 0.0
            hover_s = max(hover_s - self.held_s, 0.0) if len(outlooks) == 1 else hover_s
            if step.stretch and step.stretch.first and len(outlooks) > 1:  # a first waypoint's pass has begun
                hover_s = self.uav.approach_s
            outlooks.append(self._after(outlooks[-1], self.place_of(step), hover_s, step.slow_mps))
        return outlooks

    def place_of(self, step: Step) -> Waypoint:
        return Waypoint(*step.position, self._elevation_m(step.height_m))

    def corners(self, start: Waypoint, goal: Waypoint) -> list[Step] | None:
        """The waypoints between the two that keep the drone out of the zones and off the ground."""
        flight = find_flight(self.mission, start, goal)
        return (
            None if flight is None else [Step("waypoint", at.point, height_m=at.z - self.deck_m) for at in flight[1:-1]]
        )

    def meeting(self, waypoints: Sequence[Step], landing: Point, rover_path: Polyline | None) -> Meeting:
        """For waypoints that lead all the way to the landing point."""
        over = self._after(self.outlooks(waypoints)[-1], self.mission.over_pad(landing), 0.0)
        rover_s = self._driving_s(rover_path) if rover_path else 0.0
        return Meeting(tuple(waypoints), landing, rover_path, over.time_s, rover_s, self._landed_share(over, rover_s))

    def overruns(self, meeting: Meeting) -> bool:
        """Whether it still has work that takes the flight well past max_flight_s."""
        return bool(meeting.work) and max(meeting.drone_s, meeting.rover_s) > self._time_left_s()

    def flight(self, meeting: Meeting, wait_s: float) -> Flight:
        """To replace the one on board."""
        mission, route = self.mission, (self.takeoff or self.position, meeting.waypoints, meeting.landing)
        fastest_mps = top_mps(mission, self.uav)
        return flight_over_ground(mission, *route, wait_s, self.now.place, top_mps=fastest_mps, px4=self.px4)

    def on_deck(self, waypoints: Sequence[Step], route: Polyline, *, moving: bool, soonest: bool) -> Meeting | None:
        """Keeps as much work as the battery allows, and lands on the rover somewhere along its `route`.

        The end of the route is preferred, then the earliest landing; unless `soonest`, the shortest drive.
        """
        route_m, pads = length_m(route), list(self._pads(route, moving))
        for kept, last, floor in self._cuts(waypoints):
            ranked = []
            for along_m, pad, rover_s in pads:
                over = self._after(last, pad, 0.0)
                share = self._landed_share(over, rover_s)
                if share < floor or (kept and max(over.time_s, rover_s) > self._time_left_s()):
                    continue
                if floor < self.floors.survey:
                    ranked.append((-share, along_m, pad))
                elif not soonest:
                    ranked.append((along_m, along_m, pad))
                else:
                    planned = along_m == route_m and rover_s - over.time_s <= HOLD_S
                    ranked.append((0.0 if planned else max(over.time_s, rover_s), along_m, pad))
            for _, along_m, pad in sorted(ranked)[:_ROUTED]:
                meeting = self._routed(kept, last, pad.point, split_path(route, along_m)[0])
                if meeting and meeting.share >= floor and not self.overruns(meeting):
                    return meeting
        return None

    def on_ground(self, waypoints: Sequence[Step], landing: Point, rover: Point, clear_m: float) -> Meeting | None:
        """The last resort. Flat ground that the rover could drive on is preferred: it is neither a pond nor a roof."""
        mission = self.mission
        ring = [
            Point(rover.x + 1.5 * clear_m * math.cos(angle), rover.y + 1.5 * clear_m * math.sin(angle))
            for angle in (math.tau * n / 12 for n in range(12))
        ]
        nearest = nearest_free_point(mission, self.position) if has_obstacles(mission) else None
        places = [landing, *([nearest] if nearest else []), self.position, *ring]
        places = [p for p in places if math.dist(p, rover) >= clear_m and can_come_down(mission, p)]
        places.sort(key=lambda place: (not is_free(mission, "ugv", place), not suits_landing(mission, place)))
        for kept, last, floor in (*self._cuts(waypoints), ((), self.now, -math.inf)):
            if floor == -math.inf:
                places.sort(key=lambda place: (bool(too_near(mission, [place])), math.dist(place, self.position)))
            for place in places[: 1 if kept else None]:
                if kept and self._landed_share(self._after(last, mission.over_pad(place), 0.0), 0.0) < floor:
                    continue
                meeting = self._routed(kept, last, place, None)
                if meeting and meeting.share >= floor and not self.overruns(meeting):
                    return meeting
        return None

    def wait_s(self, meeting: Meeting, doubt: float) -> float:
        """The wait to put on board. The true charge at the landing may be `doubt` below the meeting's.

        A drone that hears nothing more flies all of this wait, also over a parked rover. So it spends only charge
        that is surely there, but for the few seconds of lead without which the rover could not be under it.
        Those come from charge that is half as sure, and once the drone is nearly there, from what is likely.
        """
        late_s = max(meeting.rover_s - meeting.drone_s, 0.0)  # the meeting's share allows for this
        sure_s = (meeting.share - doubt - self.floors.wait) / self.hover_share(1.0)
        if meeting.rover_path is None:
            return max(min(_GROUND_WAIT_S, sure_s), 0.0)
        steps = (*meeting.waypoints, Step("waypoint", meeting.landing))
        soonest_s = earliest_s(self.position, steps, top_mps(self.mission, self.uav)) - self.held_s
        rover_behind_s = min(_SLOW_ROVER * meeting.rover_s - soonest_s - late_s, 0.0)
        lead_s, spare_s = _ROVER_LEAD_S + rover_behind_s, spare_wait_s(meeting.drone_s)
        if not meeting.rover_s:
            # A rover that is there cannot be late. The wait only shows that an unheard flight was flown to its end.
            spare_s = min(spare_s, sure_s - doubt / self.hover_share(1.0))
        likely_s = sure_s + doubt / self.hover_share(1.0) * (1.0 if meeting.drone_s < _NEARLY_THERE_S else 0.5)
        return late_s + max(min(lead_s, likely_s), min(spare_s, sure_s), 0.0)

    def _pads(self, route: Polyline, moving: bool) -> Iterator[tuple[float, Waypoint, float]]:
        """How far along the route the rover could take the drone, the place above that, and when."""
        mission, route_m = self.mission, length_m(route)
        first_m = min(_BRAKING_M * max(self.rover_mps, 1.0) ** 2, route_m) if moving else 0.0
        spots = sorted({first_m + (route_m - first_m) * n / _SAMPLES for n in range(_SAMPLES)} | {route_m})
        drives = [(along_m, split_path(route, along_m)[0]) for along_m in spots]
        pads = [(along_m, drive, drive[-1]) for along_m, drive in drives if can_come_down(mission, drive[-1])]
        if not pads and (edge := nearest_free_point(mission, route[-1], ("uav",))):
            pads = [(route_m, route, edge)] if math.dist(edge, route[-1]) <= _SNAP_M else []
        for along_m, drive, point in pads:
            if suits_landing(mission, point):
                yield along_m, mission.over_pad(point), self._driving_s(drive)

    def _cuts(self, waypoints: Sequence[Step]) -> Iterator[tuple[Sequence[Step], Outlook, float]]:
        """The waypoints to keep, most first, and the share that the drone must then land with."""
        outlooks, floor = self.outlooks(waypoints), self.floors.survey
        for count in range(len(waypoints), 0, -1):
            step, after = waypoints[count - 1], outlooks[count]
            if step.stretch:
                whole = count == len(waypoints)
                for end, last in self._ends_along(step, outlooks[count - 1], after):
                    spare_s, spare_share = (0.0, 0.0) if whole and end is step else (_CUT_S, _CUT_SHARE)
                    last = last._replace(time_s=last.time_s + spare_s)
                    if last.share >= floor and last.time_s <= self._time_left_s():
                        yield (*waypoints[: count - 1], end), last, floor + spare_share
            elif step.site and after.share >= floor:
                yield waypoints[:count], after, floor
        yield (), outlooks[0], floor
        yield (), outlooks[0], self.floors.critical

    def _ends_along(self, step: Step, before: Outlook, after: Outlook) -> Iterator[tuple[Step, Outlook]]:
        """The leg of a pass in full, and then cut ever shorter."""
        assert step.stretch
        yield step, after
        start, parts = step.stretch.start, int((after.time_s - before.time_s) / _CUT_EVERY_S)
        left_m, leg_m = math.dist(before.position, step.position), math.dist(start, step.position)
        for part in range(1, parts if leg_m else 0):
            back = part / parts
            time_s, share, z_m = (end + (at - end) * back for at, end in zip(before[1:], after[1:], strict=True))
            position = between(step.position, start, min(back * left_m / leg_m, 1.0))  # on the line, not the track
            end = step._replace(
                position=position, height_m=z_m - self.deck_m, stretch=step.stretch._replace(last=False)
            )
            yield end, Outlook(position, time_s, share, z_m)

    def _routed(
        self, kept: Sequence[Step], last: Outlook, landing: Point, rover_path: Polyline | None
    ) -> Meeting | None:
        corners = self.corners(last.place, self.mission.over_pad(landing))
        return None if corners is None else self.meeting((*kept, *corners), landing, rover_path)

    def _after(self, last: Outlook, place: Waypoint, hover_s: float, slow_mps: float | None = None) -> Outlook:
        leg_s, leg_wh = leg_in_wind(self.learned, last.place, place, slow_mps)
        if not self.prices_wind:
            leg_wh = self.uav.energy_wh(cruise_s=leg_s) + spending.leg(self.learned, last.place, place).climb_wh
        spent = leg_wh / self.uav.battery_wh + self.hover_share(hover_s)
        return Outlook(place.point, last.time_s + leg_s + hover_s, last.share - spent, place.z)

    def _driving_s(self, path: Polyline) -> float:
        turns = spending.turns_deg(path, self.rover_heading_deg) if self.mission.ugv.turn_dps else ()
        return self.rover_s(length_m(path), sum(turn_deg for turn_deg, _ in turns))

    def _elevation_m(self, height_m: float | None) -> float:
        return self.deck_m + (self.uav.altitude_m if height_m is None else height_m)

    def _time_left_s(self) -> float:
        return _OVERTIME * self.uav.flight_limit_s - self.flown_s - self.uav.landing_s

    def _landed_share(self, over: Outlook, rover_s: float) -> float:
        return over.share - self.hover_share(max(rover_s - over.time_s, 0.0) + self.uav.landing_s)
