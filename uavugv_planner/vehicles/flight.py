"""A PX4 mission in the ENU frame: one step for each mission item, in the same order."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from uavugv_planner.model.geometry import Point, Polyline, between
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan, Sortie
from uavugv_planner.model.replay import replay, site_corners
from uavugv_planner.model.vehicles import Uav

Action = Literal["takeoff", "speed", "waypoint", "land_start", "land"]

# MAVLink carries positions in 1e-7 degrees and times as float32.
_SAME_M = 0.05
_SAME_S = 0.05
_LONGEST_LEG_M = 800.0  # PX4 rejects a mission whose first item is over 900 m from the drone


class Step(NamedTuple):
    """A waypoint with `hold_s` above 0 is a NAV_LOITER_TIME. Only a step that `is_place` is flown to."""

    action: Action
    position: Point
    hold_s: float = 0.0
    site: str | None = None  # the autopilot does not store it

    @property
    def is_place(self) -> bool:
        return self.action not in ("speed", "land_start")


@dataclass(frozen=True)
class Flight:
    """It ends with a landing. One that replaces another in the air has no take-off."""

    steps: tuple[Step, ...]
    altitude_m: float
    speed_mps: float

    @property
    def landing(self) -> Point:
        return self.steps[-1].position

    @property
    def wait_step(self) -> int:
        """The loiter over the landing point, which the executive skips once the rover is parked there."""
        return len(self.steps) - 3

    def same_as(self, other: "Flight") -> bool:
        """Whether `other` is this flight as an autopilot gives it back."""
        return self is other or (len(self.steps) == len(other.steps) and all(map(_same_step, self.steps, other.steps)))


def _same_step(a: Step, b: Step) -> bool:
    if a.action != b.action:
        return False
    return not a.is_place or (math.dist(a.position, b.position) <= _SAME_M and abs(a.hold_s - b.hold_s) <= _SAME_S)


def spare_wait_s(drone_s: float) -> float:
    """Covers the rover's late start, and the doubt about the drone's progress, after a link lost in the climb."""
    return 60.0 + 0.05 * drone_s


def sortie_waypoints(mission: Mission, sortie: Sortie) -> list[Step]:
    """The sites and the corners of detours, between take-off and landing."""
    sites = list(zip(site_corners(mission, sortie), sortie.sites, strict=True))
    steps = []
    for index, corner in enumerate(sortie.uav_path):
        here = [mission.sites_by_name[name] for at, name in sites if at == index]
        steps += [Step("waypoint", site.position, site.survey_s, site.name) for site in here]
        if not here and 0 < index < len(sortie.uav_path) - 1 and corner != sortie.uav_path[index - 1]:
            steps.append(Step("waypoint", corner))
    return steps


def corners_between(path: Polyline) -> list[Step]:
    return [Step("waypoint", corner) for corner in path[1:-1]]


def build_flight(
    uav: Uav, start: Point, waypoints: Sequence[Step], landing: Point, wait_s: float, *, takeoff: bool
) -> Flight:
    """The wait is on board, so that a drone that hears nothing more still gives the rover time, and still lands."""
    wait = Step("waypoint", landing, float(math.ceil(max(wait_s, 1.0))))
    *way, _ = _in_short_legs(start, (*waypoints, wait))
    steps = (
        *([Step("takeoff", start)] if takeoff else []),
        Step("speed", start),
        *way,
        # A return begins here. Without this item PX4 1.16 descends before it has reached the landing point.
        Step("land_start", landing),
        wait,
        Step("waypoint", landing),
        Step("land", landing),
    )
    return Flight(steps, uav.altitude_m, uav.speed_mps)


def planned_flight(mission: Mission, sortie: Sortie, landing_wh: float | None = None) -> Flight:
    """A sortie to be flown without the executive. The wait for the rover leaves the drone half its reserve.

    `landing_wh` is the charge planned at this landing; by default the least that a plan allows, the reserve.
    """
    uav = mission.uav
    spare_wh = (uav.reserve_wh if landing_wh is None else landing_wh) - uav.reserve_wh / 2
    aloft_s = sortie.landing_time_s - sortie.takeoff_time_s - uav.takeoff_s - uav.landing_s
    wait_s = math.floor(min(spare_wait_s(max(aloft_s, 0.0)), spare_wh / uav.energy_wh(hover_s=1.0)))
    flight = build_flight(uav, sortie.takeoff, sortie_waypoints(mission, sortie), sortie.landing, wait_s, takeoff=True)
    if wait_s >= 1:
        return flight
    return replace(flight, steps=flight.steps[: flight.wait_step] + flight.steps[flight.wait_step + 1 :])


def landing_charges_wh(mission: Mission, plan: Plan) -> list[float | None]:
    """For each sortie, the `landing_wh` of `planned_flight`. A malformed plan has none."""
    return [ledger.uav_landing_wh for ledger in replay(mission, plan).ledgers] or [None] * len(plan.sorties)


def _in_short_legs(here: Point, waypoints: Iterable[Step]) -> Iterator[Step]:
    for step in waypoints:
        parts = math.ceil(math.dist(here, step.position) / _LONGEST_LEG_M)
        yield from (Step("waypoint", between(here, step.position, part / parts)) for part in range(1, parts))
        yield step
        here = step.position
