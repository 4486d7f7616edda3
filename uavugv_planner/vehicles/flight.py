"""A PX4 mission in the ENU frame: one step for each mission item, in the same order."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from uavugv_planner.model import costs
from uavugv_planner.model.checks import LONGEST_LEG_M
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.geometry import Point, Polyline, Waypoint, between
from uavugv_planner.model.ground_rules import site_corners
from uavugv_planner.model.mission import Mission, Site
from uavugv_planner.model.plan import Plan, Sortie
from uavugv_planner.model.replay import accounts
from uavugv_planner.model.vehicles import Uav
from uavugv_planner.vehicles.camera import slow_mps, with_camera
from uavugv_planner.vehicles.returning import ANY_PX4, Returns, ReturnSetUp
from uavugv_planner.vehicles.returning import USUAL_RETURN_M as USUAL_RETURN_M  # released here
from uavugv_planner.vehicles.steps import Action as Action
from uavugv_planner.vehicles.steps import Step as Step
from uavugv_planner.vehicles.steps import Stretch

# MAVLink carries positions in 1e-7 degrees and times as float32.
_SAME_M = 0.05
_SAME_S = 0.05
_GATES_TRIED = 5  # corners that are tried as the start of a return; see `returning`
_WORTH_A_HIGH_WAIT_M = 15.0  # of a return's climb
_LEAST_HIGH_WAIT_S = 25.0  # the way up to a high wait and back is taken off it, but never off this much


@dataclass(frozen=True)
class Flight:
    """It ends with a landing. One that replaces another in the air has no take-off."""

    steps: tuple[Step, ...]
    altitude_m: float
    speed_mps: float
    return_m: float = 0.0  # the least RTL_RETURN_ALT that clears the ground; it is no part of the autopilot's mission
    return_meets: tuple[str, ...] = ()  # the zones with heights that a return may enter all the same

    @property
    def landing(self) -> Point:
        return self.steps[-1].position

    @property
    def wait_step(self) -> int:
        """The loiter over the landing point, which the executive skips once the rover is parked there."""
        return len(self.steps) - 3

    def is_on_last_leg(self, at: int) -> bool:
        """Whether a drone on this step flies straight to the place above the landing point, or waits there."""
        step, over = self.steps[at], self.steps[-2]
        is_over = step.position == over.position and self.height_m(step) == self.height_m(over)
        nothing_between = all(each.action == "land_start" for each in self.steps[at + 1 : self.wait_step])
        return at == self.wait_step or (at < self.wait_step and is_over and step.task is None and nothing_between)

    def height_m(self, step: Step) -> float:
        """Above the take-off point. A step that gives none is flown as over level ground."""
        if step.height_m is not None:
            return step.height_m
        return 0.0 if step.action == "land" else self.altitude_m

    def same_as(self, other: "Flight") -> bool:
        """Whether `other` is this flight as an autopilot gives it back."""
        if self is other or len(self.steps) != len(other.steps):
            return self is other
        return all(
            _same_step(ours, theirs, self.height_m(ours) - other.height_m(theirs))
            for ours, theirs in zip(self.steps, other.steps, strict=True)
        )


def _same_step(a: Step, b: Step, higher_m: float) -> bool:
    if a.action != b.action:
        return False
    apart_m = max(math.dist(a.position, b.position), abs(higher_m))
    if not a.is_place:
        return abs(a.value - b.value) <= _SAME_S
    return apart_m <= _SAME_M and abs(a.hold_s - b.hold_s) <= _SAME_S


def spare_wait_s(drone_s: float) -> float:
    """Covers the rover's late start, and the doubt about the drone's progress, after a link lost in the climb."""
    return 60.0 + 0.05 * drone_s


def sortie_waypoints(mission: Mission, sortie: Sortie) -> list[Step]:
    """The sites, the passes, and the corners round zones and over the ground, between take-off and landing."""
    sites_at: dict[int, list[Site]] = {}
    for at, name in zip(site_corners(mission, sortie), sortie.sites, strict=True):
        sites_at.setdefault(at, []).append(mission.sites_by_name[name])
    heights_m: Sequence[float | None] = sortie.uav_heights_m or [None] * len(sortie.uav_path)
    corners = [Step("waypoint", at, height_m=z_m) for at, z_m in zip(sortie.uav_path, heights_m, strict=True)]
    stretches = {
        at: Stretch(
            each.name, sortie.uav_path[at - 1], at == each.first + 1, at == each.last, slow_mps(mission, each.name)
        )
        for each in sortie.passes
        for at in range(each.first + 1, each.last + 1)
    }
    steps = []
    for index, corner in enumerate(corners):
        here = sites_at.get(index, [])
        on_the_way = 0 < index < len(corners) - 1 and corner != corners[index - 1]
        if index in stretches:
            steps.append(corner._replace(stretch=stretches[index]))
        elif not here and (on_the_way or (index + 1 in stretches and not steps)):
            steps.append(corner)
        steps += [corner._replace(position=site.position, hold_s=site.survey_s, site=site.name) for site in here]
    return steps


def corners_between(path: Polyline) -> list[Step]:
    return [Step("waypoint", corner) for corner in path[1:-1]]


def build_flight(
    uav: Uav,
    start: Point,
    waypoints: Sequence[Step],
    landing: Point,
    wait_s: float,
    *,
    takeoff: bool,
    start_m: float | None = None,
    landing_m: float = 0.0,
) -> Flight:
    """The wait is on board, so that a drone that hears nothing more still gives the rover time, and still lands.

    `start_m` is the height of a drone that is in the air, and `landing_m` that of the ground on which it will land.
    """
    over = Step("waypoint", landing, height_m=landing_m + uav.altitude_m if landing_m else None)
    wait = over._replace(hold_s=float(math.ceil(max(wait_s, 1.0))))
    *way, _ = _in_short_legs(Step("waypoint", start, height_m=start_m), (*waypoints, wait), uav.altitude_m)
    steps = (
        *([Step("takeoff", start)] if takeoff else []),
        Step("speed", start),
        *way,
        # A return begins here. Without this item PX4 1.16 descends before it has reached the landing point.
        Step("land_start", landing),
        wait,
        over,
        Step("land", landing, height_m=landing_m or None),
    )
    return Flight(steps, uav.altitude_m, uav.speed_mps)


def flight_over_ground(
    mission: Mission,
    takeoff: Point,
    waypoints: Sequence[Step],
    landing: Point,
    wait_s: float,
    aloft: Waypoint | None = None,
    *,
    top_mps: float | None = None,
    px4: ReturnSetUp = ANY_PX4,
) -> Flight:
    """PX4 counts heights from `takeoff`, also in a flight that is uploaded while the drone is `aloft`.

    `top_mps` is as for `with_camera`.
    """
    deck_m, pad_m = mission.elevation_m(takeoff), mission.elevation_m(landing)
    if math.isnan(deck_m + pad_m):
        raise InputError("a sortie takes off or lands on ground that the terrain does not have")
    start = aloft or Waypoint(*takeoff, deck_m)
    flight = build_flight(
        *(mission.uav, start.point, waypoints, landing, wait_s),
        takeoff=aloft is None,
        start_m=aloft.z - deck_m if aloft else None,
        landing_m=pad_m - deck_m,
    )
    flight = _with_clear_return(mission, flight, start, deck_m, px4)
    return replace(flight, steps=tuple(with_camera(mission, flight.steps, deck_m, top_mps)))


def _with_clear_return(mission: Mission, flight: Flight, start: Waypoint, deck_m: float, px4: ReturnSetUp) -> Flight:
    """A return begins at the landing point, or at a corner after the last task if it need then climb less."""
    if not mission.has_relief:
        return flight
    steps = [step for step in flight.steps if step.action != "land_start"]
    places = {at: Waypoint(*step.position, deck_m + flight.height_m(step)) for at, step in enumerate(steps)}
    route = [start, *(places[at] for at, step in enumerate(steps[:-1]) if step.is_place)]
    wait, returns = len(steps) - 3, Returns(mission, route, pad_m=places[len(steps) - 1].z, px4=px4.version)
    first = 1 + max(at for at, step in enumerate(steps) if step.task is not None or step.action == "speed")
    least_m, gate = math.inf, wait
    for at in range(wait, first - 1, -math.ceil((wait - first + 1) / _GATES_TRIED)):
        if (return_m := returns.least_m(places[at])) < least_m:
            least_m, gate = return_m, at
        if least_m <= USUAL_RETURN_M:
            break
    place, high = places[gate], returns.high_gate(places[wait])
    if high and max(return_m := returns.least_m(high), USUAL_RETURN_M) + _WORTH_A_HIGH_WAIT_M < least_m:
        steps = _with_high_wait(mission, steps, high.z - deck_m, high.z - places[wait].z)
        least_m, gate, place = return_m, len(steps) - 3, high
    steps.insert(gate, Step("land_start", steps[gate].position))
    least_m = returns.bearable_m(place, least_m)
    meets = returns.zones_met(place, max(least_m, px4.own_m))
    return replace(flight, steps=tuple(steps), return_m=least_m, return_meets=meets)


def _with_high_wait(mission: Mission, steps: list[Step], height_m: float, rise_m: float) -> list[Step]:
    """Beside a tall obstacle, a return that slopes down to the usual wait would meet it.

    The drone still arrives at its usual height, so a flight whose wait is skipped never climbs.
    """
    *way, wait, over, land = steps
    up_and_down_s = costs.vertical_s(rise_m, mission.air) + costs.vertical_s(-rise_m, mission.air)
    hold_s = max(math.ceil(wait.hold_s - up_and_down_s), min(wait.hold_s, _LEAST_HIGH_WAIT_S))
    arrival = [] if way[-1] == over else [over]
    return [*way, *arrival, wait._replace(height_m=height_m, hold_s=float(hold_s)), over, land]


def planned_flight(mission: Mission, sortie: Sortie, landing_wh: float | None = None) -> Flight:
    """A sortie to be flown without the executive. The wait for the rover leaves the drone half its reserve.

    `landing_wh` is the charge planned at this landing; by default the least that a plan allows, the reserve.
    """
    uav = mission.uav
    spare_wh = (uav.reserve_wh if landing_wh is None else landing_wh) - uav.reserve_wh / 2
    aloft_s = sortie.landing_time_s - sortie.takeoff_time_s - uav.takeoff_s - uav.landing_s
    wait_s = math.floor(min(spare_wait_s(max(aloft_s, 0.0)), spare_wh / uav.energy_wh(hover_s=1.0)))
    flight = flight_over_ground(mission, sortie.takeoff, sortie_waypoints(mission, sortie), sortie.landing, wait_s)
    wait, over = flight.steps[flight.wait_step : flight.wait_step + 2]
    if wait_s >= 1 or wait.height_m != over.height_m:  # a return needs a high one
        return flight
    return replace(flight, steps=flight.steps[: flight.wait_step] + flight.steps[flight.wait_step + 1 :])


def landing_charges_wh(mission: Mission, plan: Plan) -> list[float | None]:
    """For each sortie, the `landing_wh` of `planned_flight`. A malformed plan has none."""
    return [ledger.uav_landing_wh for ledger in accounts(mission, plan).ledgers] or [None] * len(plan.sorties)


def _in_short_legs(here: Step, waypoints: Iterable[Step], level_m: float) -> Iterator[Step]:
    for step in waypoints:
        parts = math.ceil(math.dist(here.position, step.position) / LONGEST_LEG_M)
        from_m, to_m = (level_m if end.height_m is None else end.height_m for end in (here, step))
        stretch = step.stretch
        for part in range(1, parts):
            height_m = None if from_m == to_m == level_m else from_m + (to_m - from_m) * part / parts
            corner = between(here.position, step.position, part / parts)
            yield Step("waypoint", corner, height_m=height_m, stretch=stretch and stretch._replace(last=False))
            stretch = stretch and stretch._replace(start=corner, first=False)
        yield step._replace(stretch=stretch)
        here = step
