"""From the start command until the drone is down: brings the two vehicles together, or keeps them apart."""

import math
from collections.abc import Sequence
from typing import Literal

from uavugv_planner.execution.driver import ARRIVED_M, STALL_S
from uavugv_planner.execution.rendezvous import HOLD_S, Meeting, Situation
from uavugv_planner.execution.routes import find_route
from uavugv_planner.execution.run import Run
from uavugv_planner.execution.tracking import Tracker
from uavugv_planner.vehicles.flight import Step, build_flight, corners_between, spare_wait_s

# survey: fly the sortie. recall: leave the sites and land soon. stop: and drive as little as possible.
# pinned: and do not drive at all.
Order = Literal["survey", "recall", "stop", "pinned"]

_GOOD_TIME_S = 3.0  # the rover is parked at least this long before the drone can begin to land
_LEAD_S = 12.0  # a flight is changed at least this long before it would land beside the rover
_THINK_S = 0.95
_RESEND_S = 3.0
_GROUND_WAIT_S = 120.0


class Supervisor:
    def __init__(self, run: Run, *, restarted: bool = False) -> None:
        self.tracker = Tracker(run, restarted=restarted)
        self.activity = "taking off"
        self.recalled = False
        self._run = run
        self._order: Order = "survey"
        self._may_drive = not restarted
        self._on_ground = False  # the flight was chosen to end on the ground
        self._thought_s = self._commanded_s = -math.inf
        self._began_s = run.t_s

    @property
    def down(self) -> bool:
        drone = self._run.drone_seen
        return self._run.linked and not drone.in_air and not drone.armed

    @property
    def overdue_s(self) -> float:
        """For how long an unheard drone should have been down."""
        if self._run.linked:
            return -math.inf
        return self._run.t_s - max(self.tracker.earliest_descent_s() + self._run.mission.uav.landing_s, self._began_s)

    def tick(self, order: Order) -> None:
        run, tracker = self._run, self.tracker
        tracker.observe()
        if order != self._order:
            self._order, self._thought_s, self.recalled = order, -math.inf, True
            self._may_drive = order in ("survey", "recall")
        informed = run.linked and run.drone_seen.in_air and run.t_s - tracker.seen_s < _LEAD_S
        free = run.drone_seen.command != "pending" and run.settings.allow_motion
        if informed and free and not (tracker.climbing or tracker.descending or tracker.taken_over):
            if run.t_s - self._thought_s >= _THINK_S:
                self._thought_s = run.t_s
                self._think()
            self._release()
        if self._rover_may_go():
            run.driver.drive(run.mission, run.rover_seen)
        else:
            run.driver.halt(run.rover_seen)
        self.activity = self._describe()

    def _aims_at_deck(self) -> bool:
        return math.dist(self.tracker.landing, self._run.driver.destination) <= ARRIVED_M

    def _deck_ready(self) -> bool:
        driver = self._run.driver
        return driver.arrived and math.dist(self.tracker.landing, driver.position) <= ARRIVED_M

    def _rover_may_go(self) -> bool:
        """Rules 1 and 4: still for take-off and landing, and never near the landing point unless there in time."""
        run, tracker, driver = self._run, self.tracker, self._run.driver
        if self._order == "pinned" or tracker.climbing or tracker.descending or tracker.taken_over:
            return False
        if run.linked and not run.drone_seen.in_air:
            return False
        speed_mps, apart_m = run.learner.ugv_speed.mps, math.dist(driver.position, tracker.landing)
        drive_s, left_s = driver.left_m / speed_mps, tracker.earliest_descent_s() - run.t_s
        if left_s <= 1.0 and run.t_s - tracker.seen_s > 0.5:
            return False
        if apart_m < run.settings.clear_m + speed_mps:  # too near to stop well clear
            return self._aims_at_deck() and left_s > 1.0
        if not self._may_drive:
            return False
        if apart_m > run.settings.clear_m + 1 + 2.5 * speed_mps:
            return True
        return self._aims_at_deck() and 1.1 * drive_s + _GOOD_TIME_S <= left_s

    def _release(self) -> None:
        """Rule 2: the wait over the landing point is skipped only for a parked rover."""
        run, tracker = self._run, self.tracker
        waiting = tracker.sent is None and tracker.step == tracker.flight.wait_step
        if waiting and self._deck_ready() and run.t_s - self._commanded_s >= _RESEND_S:
            run.drone.skip_to(tracker.step + 1)
            self._commanded_s = run.t_s

    def _think(self) -> None:
        run, tracker, driver = self._run, self.tracker, self._run.driver
        blind = run.drone_seen.charge.age_s > run.settings.battery_stale_s
        # A sortie is cut short once the readings leave little doubt; without readings, doubt counts against it.
        situation = Situation(
            run.mission,
            run.learner.uav(caution=1.5 if blind else -1.0),
            run.floors(),
            tracker.position,
            tracker.held_s,
            run.learner.ugv_speed.mps,
        )
        ahead, wanted = tracker.waypoints(), self._wanted_waypoints()
        current = situation.meeting(ahead, tracker.flight.landing, driver.remaining() if self._aims_at_deck() else None)
        floors = situation.floors
        sound = (
            tracker.sent is None
            and _sites(ahead) == _sites(wanted)
            and current.share >= (floors.survey if current.sites else floors.wait)
        )
        left_s = tracker.earliest_descent_s() - run.t_s
        near = math.dist(driver.position, tracker.landing) < run.settings.clear_m + situation.rover_mps
        stuck = (
            driver.stalled_s > (STALL_S / 2 if near else STALL_S)
            or run.rover_seen.emergency_stop
            or self._order == "pinned"
        )
        if sound and self._deck_ready():
            return
        if sound and current.rover_path and not stuck and (self._may_drive or near):
            in_time = current.rover_s + min(0.1 * current.rover_s, _LEAD_S) + _LEAD_S <= left_s
            if in_time and current.rover_s - current.drone_s <= HOLD_S + _LEAD_S:
                return
        hopeful = stuck and self._order == "survey" and not near and left_s > _LEAD_S
        if sound and hopeful and current.rover_path and self._can_put_off(situation, wanted):
            return
        meeting = self._choose(situation, wanted, stuck)
        if meeting is None:
            if sound and not near and (self._on_ground or current.sites):
                return
            meeting = situation.on_ground(wanted, tracker.landing, driver.position, run.settings.clear_m + 1)
        if meeting:
            self._adopt(situation, meeting, current, left_s)

    def _can_put_off(self, situation: Situation, wanted: list[Step]) -> bool:
        """Whether the drone can give a stalled rover more time, and still come to it afterwards."""
        driver = self._run.driver
        next_site = next((count for count, step in enumerate(wanted, 1) if step.site), 0)
        later = situation.on_deck(wanted[:next_site], (driver.position,), moving=False, soonest=True)
        if later is None or later.share < situation.floors.survey + 0.01:
            return False
        return later.sites == 1 if next_site else driver.stalled_s < HOLD_S

    def _choose(self, situation: Situation, wanted: list[Step], stuck: bool) -> Meeting | None:
        run, driver = self._run, self._run.driver
        if run.rover_seen.age_s > run.settings.stale_s and not driver.parked:
            return None
        route = (driver.position,) if stuck else driver.remaining()
        soonest = self._order in ("survey", "recall")
        return situation.on_deck(wanted, route, moving=not driver.parked, soonest=soonest)

    def _adopt(self, situation: Situation, meeting: Meeting, current: Meeting, left_s: float) -> None:
        run, tracker = self._run, self.tracker
        ahead = current.waypoints
        if ahead and ahead[0].site and tracker.held_s > 0:
            nearly_done = ahead[0].hold_s + situation.uav.approach_s - tracker.held_s < 2
            if nearly_done or ahead[0] in meeting.waypoints:
                return  # a new mission would begin this survey again
        spare_s = spare_wait_s(meeting.drone_s) if meeting.rover_path else _GROUND_WAIT_S
        wait_s = situation.wait_s(meeting, spare_s)
        same = (
            tracker.sent is None
            and _sites(meeting.waypoints) == _sites(ahead)
            and math.dist(meeting.landing, current.landing) <= ARRIVED_M / 2
        )
        if not same or 0.95 * meeting.drone_s + wait_s > left_s + _LEAD_S:
            if run.t_s - self._commanded_s < _THINK_S:
                return
            flight = build_flight(
                run.mission.uav, tracker.position, meeting.waypoints, meeting.landing, wait_s, takeoff=False
            )
            run.note_flight(flight)
            run.drone.upload(flight)
            tracker.sent, self._commanded_s = flight, run.t_s - _RESEND_S + _THINK_S
            self._tell(meeting, current)
        if meeting.rover_path and math.dist(meeting.landing, run.driver.destination) > ARRIVED_M / 2:
            run.driver.set_route(meeting.rover_path)
        self._on_ground, self._may_drive = meeting.rover_path is None, self._may_drive or bool(meeting.rover_path)

    def _wanted_waypoints(self) -> list[Step]:
        """Up to the last site that is still wanted, and round none that was dropped."""
        run, ahead = self._run, self.tracker.waypoints()
        if self._order != "survey":
            return []
        kept = [step for step in ahead if step.site and step.site not in run.record.dropped]
        if len(kept) == len(_sites(ahead)):
            return ahead[: ahead.index(kept[-1]) + 1] if kept else []
        waypoints: list[Step] = []
        for site in kept:
            here = waypoints[-1].position if waypoints else self.tracker.position
            if path := find_route(run.mission, "uav", here, site.position):
                waypoints += [*corners_between(path), site]
        return waypoints

    def _tell(self, meeting: Meeting, current: Meeting) -> None:
        run, (x, y) = self._run, meeting.landing
        cut = [name for name in _sites(current.waypoints) if name not in _sites(meeting.waypoints)]
        if cut := [name for name in cut if name not in run.record.dropped and self._order == "survey"]:
            run.tell("warning", f"the drone's battery will not last: {', '.join(map(repr, cut))} put off")
        if meeting.rover_path is None:
            run.tell("error", f"the drone cannot land on the rover; it will land on the ground at {x:.0f}, {y:.0f}")
        elif math.dist(meeting.landing, current.landing) > ARRIVED_M:
            run.tell("warning", f"the drone comes to meet the rover at {x:.0f}, {y:.0f}")
        elif meeting.sites == current.sites:
            run.tell("info", "the rover is late; the drone will hold for it")

    def _describe(self) -> str:
        tracker = self.tracker
        if not self._run.linked:
            return "no link: the drone flies its uploaded mission"
        if tracker.taken_over:
            return "a pilot or a failsafe has taken over the drone"
        if tracker.climbing or tracker.descending:
            return "taking off" if tracker.climbing else "landing"
        site = next(iter(_sites(tracker.waypoints())), None)
        if site is None:
            return "waiting for the rover" if tracker.held_s else "flying to the landing point"
        return f"surveying {site!r}" if tracker.held_s else f"flying to {site!r}"


def _sites(waypoints: Sequence[Step]) -> list[str]:
    return [step.site for step in waypoints if step.site is not None]
