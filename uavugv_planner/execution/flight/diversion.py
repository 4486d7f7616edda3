"""Decides once a second whether a flight must change, and changes it."""

import math
from concurrent.futures import Future
from dataclasses import replace

from uavugv_planner.execution import problems
from uavugv_planner.execution.background import submit
from uavugv_planner.execution.flight.choice import Choice, Question, answer
from uavugv_planner.execution.flight.choice import Order as Order
from uavugv_planner.execution.flight.put_off import PutOff
from uavugv_planner.execution.flight.rendezvous import HOLD_S, SETTING_OFF_S, Meeting, Situation
from uavugv_planner.execution.flight.tracking import Tracker
from uavugv_planner.execution.rover.driver import ARRIVED_M, STALL_S
from uavugv_planner.execution.run import Run
from uavugv_planner.execution.status import Notice, Severity
from uavugv_planner.model.geometry import Point
from uavugv_planner.vehicles.flight import Flight

ALIGNED_M = 0.35  # the most by which a parked rover may miss the landing point
LEAD_S = 12.0  # a flight is changed at least this long before it would land beside the rover
_THINK_S = 0.95  # between two decisions
_FRESH_S = 3.0  # a choice that took longer was made for a drone that has since flown on
_DEAF_S = 8.0  # after an upload that failed, the rover makes the best of the flight on board
_JOURNAL_S = 1.0  # a slow disk holds an upload up for no longer
_WAIT_SLACK_S = 10.0  # a wait on board is shortened by no less
_SURE_LAG = 0.8  # the share that is counted on, of the time that wind, climbs and stops are expected to add
_BLIND_CAUTION = 3.0  # standard deviations taken off the charge while the battery is unheard
_LATE_CAUTION = 0.75  # and late in a flight, when that is about 4% of the battery
_CAUTION_FROM, _FULL_CAUTION_AT = 0.7, 0.45  # shares of the battery


class Diversion:
    def __init__(self, run: Run, tracker: Tracker) -> None:
        self.on_ground = False  # the flight was chosen to end on the ground
        self.rover_needed = False  # a flight was chosen for which the rover must drive, even in a pause
        self._run, self._tracker = run, tracker
        self._thought_s = self._deaf_s = -math.inf
        self._job: tuple[Future[Choice | None], Question, int] | None = None
        self._told: set[str] = set()
        self._put_off = PutOff()
        self._due: Flight | None = None  # waits for the journal
        self._fallback: tuple[bool, Point] | None = None  # what held before the upload under way

    @property
    def busy(self) -> bool:
        return self._due is not None or self._tracker.sent is not None

    @property
    def deaf(self) -> bool:
        return self._run.now.t_s < self._deaf_s

    def hurry(self) -> None:
        self._thought_s, self._job, self.rover_needed = -math.inf, None, False

    def tick(self, order: Order, *, deck_ready: bool) -> None:
        run, tracker = self._run, self._tracker
        if self._fallback and not self.busy:
            self._after_upload(*self._fallback)
        if self._job is None and self._due is None and run.now.t_s >= max(self._thought_s + _THINK_S, self._deaf_s):
            self._thought_s = run.now.t_s
            if question := self._ask(order, deck_ready):
                self._job = submit(run.router, answer, question), question, tracker.step
        if self._job and self._job[0].done():
            (job, question, step), self._job = self._job, None
            if error := job.exception():  # the flight on board still ends at a pad, and the rover still drives there
                if self._is_news(text := f"no new flight could be worked out: {error!r}"):
                    run.report("error", problems.PLANNING_FAILED(text))
            elif (choice := job.result()) and step == tracker.step and run.now.t_s - self._thought_s <= _FRESH_S:
                self._adopt(question, *choice)
        if self._due and (run.writer.settled or run.writer.problem or run.now.t_s - self._thought_s > _JOURNAL_S):
            tracker.send(self._due)
            self._due = None

    def aims_at_deck(self) -> bool:
        return math.dist(self._tracker.landing, self._run.rover.driver.destination) <= ARRIVED_M

    def _after_upload(self, was_on_ground: bool, landing: Point) -> None:
        run, tracker, self._fallback = self._run, self._tracker, None
        if not tracker.flight.same_as(run.record.flights[-1]):
            self.on_ground, self._deaf_s = was_on_ground, run.now.t_s + _DEAF_S
            if not was_on_ground and not self.aims_at_deck():
                run.rover.driver.head_for(run.mission, landing)
            text = f"the drone did not take its new flight: {run.now.drone.refusal or 'no answer'}"
            if self._is_news(text):
                run.report("warning", problems.UPLOAD_FAILED(text))

    def _ask(self, order: Order, deck_ready: bool) -> Question | None:
        """None if the flight is good as it is."""
        run, tracker, driver, situation = self._run, self._tracker, self._run.rover.driver, self._situation()
        floors = situation.floors
        astray = driver.arrived and math.dist(driver.position, tracker.landing) > ALIGNED_M
        rover_path = driver.remaining() if self.aims_at_deck() and not astray else None
        current = situation.meeting(tracker.waypoints(), tracker.flight.landing, rover_path)
        doubt = run.learner.landing_doubt(situation.uav, current.share)
        unwanted = any(order != "survey" or step.task in run.record.dropped for step in current.work)
        affordable = current.share >= (floors.survey if current.work else floors.wait)
        sound = tracker.sent is None and affordable and not unwanted and not situation.overruns(current)
        left_s = tracker.earliest_descent_s() - run.now.t_s
        near = math.dist(driver.position, tracker.landing) < run.settings.clear_m + situation.rover_mps
        held = bool(run.now.hold) and not driver.arrived
        stuck = driver.stalled_s > (STALL_S / 2 if near else STALL_S) or held or order == "pinned"
        rover_drives_on = not stuck and (order in ("survey", "recall") or self.rover_needed or near)
        lost = bool(driver.pose.lost) and not driver.parked
        may_be_aligned = math.dist(driver.position, tracker.landing) <= ALIGNED_M + driver.pose.doubt_m
        if driver.pose.is_settling and (left_s > 2 * LEAD_S or may_be_aligned) and not lost:
            return None
        better = None
        if sound and (deck_ready or (rover_path and rover_drives_on and self._rover_in_time(current))):
            if (better := self._better(situation, current, doubt, order)) is None:
                return None
        elif stuck and not driver.parked and not lost and run.now.rover.speed_mps > 0 and left_s > LEAD_S:
            return None  # where it will stand is not yet known
        if current.work and not affordable:
            size_doubt = run.learner.landing_doubt(situation.uav, floors.survey)
            situation = replace(situation, floors=floors.for_doubted_pack(size_doubt))
        return Question(
            situation=situation,
            current=current,
            doubt=run.learner.landing_doubt(situation.uav, better.share) if better else doubt,
            dropped=frozenset(run.record.dropped),
            order=order,
            route=None if lost else (driver.position,) if stuck or astray else driver.remaining(),
            rover=driver.position,
            moving=not driver.parked,
            can_go_on=current.share >= floors.survey,
            may_wait=sound and stuck and bool(rover_path) and order == "survey" and not near and left_s > LEAD_S,
            may_stay=sound and not near and (self.on_ground or bool(current.work)),
            stalled_s=max(driver.stalled_s, run.now.held_s),
            clear_m=run.settings.clear_m + 1,
            chosen=better,
        )

    def _situation(self) -> Situation:
        run, tracker, speed_mps = self._run, self._tracker, self._run.learner.ugv_speed.mps
        setting_off_s = SETTING_OFF_S / (3 if run.now.rover.speed_mps > speed_mps / 2 else 1)
        return Situation(
            mission=run.mission,
            uav=run.learner.uav(self._caution()),
            floors=run.floors(),
            position=tracker.position,
            held_s=tracker.held_s,
            rover_mps=speed_mps,
            setting_off_s=setting_off_s,
            takeoff=tracker.takeoff,
            height_m=tracker.height_m,
            wind=run.learner.wind,
            rover_heading_deg=run.now.rover_heading_deg,
            flown_s=tracker.flown_s,
            px4=run.return_set_up(),
        )

    def _rover_in_time(self, current: Meeting) -> bool:
        has_lead = current.rover_s + min(0.1 * current.rover_s, LEAD_S) + LEAD_S <= self._likely_left_s(current)
        return has_lead and current.rover_s - current.drone_s <= HOLD_S + LEAD_S

    def _better(self, situation: Situation, current: Meeting, doubt: float, order: Order) -> Meeting | None:
        """For a flight that is sound: the same with the work that it put off, or with a shorter wait."""
        run = self._run
        if order == "survey" and not run.now.hold:
            whole = self._put_off.affordable(situation, current, run.rover.driver.position, run.record.dropped)
            if whole:
                return whole
        return current if current.rover_path and self._waits_too_long(situation, current, doubt) else None

    def _waits_too_long(self, situation: Situation, current: Meeting, doubt: float) -> bool:
        """Whether the wait on board would, if the link were lost now, spend charge that may not be there."""
        flight = self._tracker.flight
        if self._tracker.step >= flight.wait_step or current.drone_s < LEAD_S:
            return False
        on_board_s = flight.steps[flight.wait_step].hold_s
        beyond_s = on_board_s - max(current.rover_s - current.drone_s, 0.0)
        is_covered = current.share - doubt - situation.hover_share(beyond_s) >= situation.floors.wait
        return not is_covered and on_board_s > situation.wait_s(current, doubt) + _WAIT_SLACK_S

    def _likely_left_s(self, current: Meeting) -> float:
        """Until the descent. Rule 4 goes by the earliest time; a change of flight can wait for the likely one."""
        tracker = self._tracker
        return tracker.earliest_descent_s() - self._run.now.t_s + _SURE_LAG * tracker.lag_s(current.drone_s)

    def _caution(self) -> float:
        """Doubt about the pack's capacity clears as it is flown. So it counts only once turning back gets costly."""
        run = self._run
        if run.now.drone.charge.age_s > run.settings.battery_stale_s:
            return _BLIND_CAUTION
        progress = (_CAUTION_FROM - run.learner.drone.share) / (_CAUTION_FROM - _FULL_CAUTION_AT)
        return _LATE_CAUTION * min(max(progress, 0.0), 1.0)

    def _adopt(self, question: Question, meeting: Meeting, flight: Flight) -> None:
        run, tracker, situation, current = self._run, self._tracker, question.situation, question.current
        ahead = current.waypoints
        if ahead and ahead[0].site and tracker.vouched and question.order == "pinned" and question.can_go_on:
            return  # after a restart it is not known how long the drone has been there, so it finishes
        if ahead and ahead[0].site and tracker.held_s > 0:
            nearly_done = ahead[0].hold_s + situation.uav.approach_s - tracker.held_s < 2
            if nearly_done or ahead[0] in meeting.waypoints:
                return  # a new mission would begin this survey again
        wait_s, lag_s = situation.wait_s(meeting, question.doubt), tracker.lag_s(current.drone_s)
        moved = math.dist(meeting.landing, current.landing) > ALIGNED_M / 2
        same = tracker.sent is None and meeting.work == current.work and not moved
        longer = 0.95 * meeting.drone_s + wait_s > tracker.earliest_descent_s() - run.now.t_s + lag_s + LEAD_S
        if not same or longer or question.chosen:
            self._due = flight
            self._fallback = self._fallback or (self.on_ground, tracker.flight.landing)
            run.recorder.note_flight(self._due)
            self._tell(meeting, question)
        if meeting.rover_path and math.dist(meeting.landing, run.rover.driver.destination) > ALIGNED_M / 2:
            run.rover.driver.set_route(meeting.rover_path)
        self.on_ground, self.rover_needed = meeting.rover_path is None, self.rover_needed or bool(meeting.rover_path)

    def _tell(self, meeting: Meeting, question: Question) -> None:
        run, current, (x, y) = self._run, question.current, meeting.landing
        if question.chosen and meeting.work != current.work:
            self._put_off.taken_up()
            self._told.clear()
            run.tell("info", "work_taken_up", "the drone's battery will last after all, so it flies the whole sortie")
            return
        cut = list(dict.fromkeys(step.task for step in current.work if step not in meeting.work))
        if cut := [name for name in cut if name not in run.record.dropped and question.order == "survey"]:
            if not question.can_go_on:
                self._put_off.remember(current)
            late = question.situation.overruns(current) and question.can_go_on
            why = "the flight would outlast max_flight_s" if late else "the drone's battery will not last"
            names = ", ".join(f"some of {name!r}" if name in run.mission.coverages else repr(name) for name in cut)
            self._tell_once("warning", "work_put_off", f"{why}: {names} put off")
        if meeting.rover_path is None:
            text = f"the drone cannot land on the rover; it will land on the ground at {x:.0f}, {y:.0f}"
            self._tell_once("error", "ground_landing", text)
        elif math.dist(meeting.landing, current.landing) > 3 * ARRIVED_M:
            self._tell_once("warning", "landing_moved", f"the drone comes to meet the rover at {x:.0f}, {y:.0f}")
        elif meeting.work == current.work and current.rover_s > current.drone_s and not question.chosen:
            self._tell_once("info", "rover_late", "the rover is late; the drone will hold for it")

    def _tell_once(self, severity: Severity, code: Notice, text: str) -> None:
        if self._is_news(text):
            self._run.tell(severity, code, text)

    def _is_news(self, text: str) -> bool:
        is_news = text not in self._told
        self._told.add(text)
        return is_news
