"""The states from the start command until the drone is down: brings the two vehicles together, or keeps them apart."""

import math
from collections.abc import Callable

from uavugv_planner.execution.flight.diversion import ALIGNED_M, LEAD_S, Diversion, Order
from uavugv_planner.execution.flight.tracking import Tracker
from uavugv_planner.execution.run import Run
from uavugv_planner.execution.states import Decision, Intent, State, Trigger
from uavugv_planner.formats.text import listed
from uavugv_planner.model.geometry import Point

_GOOD_TIME_S = 6.0  # the rover is parked at least this long before the drone can begin to land
_RELEASE_S = 6.0  # of flight before the landing point, so that the drone need not stop there
_RESEND_S = 3.0
_LATE_LANDING_S = 60.0
_BRAKING_MPS2 = 0.8  # an estimate, on the low side


class Supervisor:
    """It lasts for one sortie, and has a method for each state aloft. docs/executive.md numbers the rules."""

    def __init__(self, run: Run, *, restarted: bool = False) -> None:
        self.tracker = Tracker(run, restarted=restarted)
        self.recalled = False
        self._run, self._diversion = run, Diversion(run, self.tracker)
        self._order: Order = "survey"
        self._released_s = -math.inf
        self._began_s = run.now.t_s
        self._warned_of: set[str] = set()  # zones that a return may meet

    @property
    def overdue_s(self) -> float:
        """For how long an unheard drone should have been down."""
        if self._run.now.linked:
            return -math.inf
        return self._run.now.t_s - max(
            self.tracker.earliest_descent_s() + self._run.mission.uav.landing_s, self._began_s
        )

    def decider(self, state: State) -> Callable[[], Trigger | Decision]:
        return {
            State.TAKING_OFF: self.taking_off,
            State.FLYING: self.flying,
            State.LANDING: self.landing,
            State.RECOVERING: self.recovering,
        }[state]

    def taking_off(self) -> Trigger | Decision:
        """Rule 1: the rover stands still."""
        if trigger := self._follow():
            return trigger
        if self.tracker.descending:
            return Trigger.DESCENDING
        return Decision(self._describe("taking off")) if self.tracker.climbing else Trigger.AT_HEIGHT

    def flying(self) -> Trigger | Decision:
        run, tracker = self._run, self.tracker
        if trigger := self._follow():
            return trigger
        if tracker.descending or tracker.climbing:
            return Trigger.DESCENDING if tracker.descending else Trigger.CLIMBING
        if run.now.intent is not Intent.GO:
            self._command("stop")
        else:
            self._command("recall" if run.record.homeward else "survey")
        self._line_up()
        return Decision(self._describe(), drive=self._rover_may_go())

    def landing(self) -> Trigger | Decision:
        """Rule 1: the rover stands still."""
        if trigger := self._follow():
            return trigger
        return Decision(self._describe("landing")) if self.tracker.descending else Trigger.AT_HEIGHT

    def recovering(self) -> Trigger | Decision:
        """Rule 5: the rover stands still, and the drone is brought to it."""
        tracker = self.tracker
        if (trigger := self._follow()) and trigger is not Trigger.OVERDUE:
            return trigger
        if not (tracker.climbing or tracker.descending):
            self._command("pinned")
        return Decision(self._describe("taking off" if tracker.climbing else "landing" if tracker.descending else ""))

    def _follow(self) -> Trigger | None:
        run, tracker = self._run, self.tracker
        tracker.observe()
        if tracker.down:
            return Trigger.DOWN
        if names := [name for name in tracker.flight.return_meets if name not in self._warned_of]:
            self._warned_of.update(names)
            text = f"a return by a pilot or a failsafe may not keep clear of {listed([*map(repr, names)], 3)}"
            run.tell("warning", "return_not_clear", f"{text}; to call the drone back, pause the mission")
        if run.now.linked:
            return None
        if run.now.intent is Intent.CANCEL and self.overdue_s > _LATE_LANDING_S:
            return Trigger.GIVE_UP
        return Trigger.OVERDUE if self.overdue_s > run.settings.patience_s else None

    def _command(self, order: Order) -> None:
        run, tracker = self._run, self.tracker
        if order != self._order:
            self._order, self.recalled = order, True
            self._diversion.hurry()
        informed = run.now.linked and run.now.drone.in_air and run.now.t_s - tracker.seen_s < LEAD_S
        free = run.now.drone.command != "pending" and run.settings.allow_motion and not tracker.taken_over
        if not (informed and free) or self._releasing():
            return
        deck_ready = run.rover.driver.arrived and math.dist(tracker.landing, run.rover.driver.position) <= ALIGNED_M
        self._diversion.tick(order, deck_ready=deck_ready)
        # Rule 2: the wait over the landing point is skipped only for a parked rover.
        near = math.dist(tracker.position, tracker.landing) < _RELEASE_S * run.learner.uav_speed.mps
        if deck_ready and near and tracker.flight.is_on_last_leg(tracker.step) and not self._diversion.busy:
            run.drone.link.skip_to(tracker.flight.wait_step + 1)
            self._released_s = run.now.t_s

    def _line_up(self) -> None:
        """A drone that cannot be told where the rover has parked needs the rover to come nearer."""
        run, driver, landing = self._run, self._run.rover.driver, self.tracker.landing
        deaf = not run.now.linked or self._diversion.deaf
        astray = driver.arrived and self._diversion.aims_at_deck() and math.dist(driver.position, landing) > ALIGNED_M
        if deaf and astray and self.tracker.earliest_descent_s() - run.now.t_s > _GOOD_TIME_S:
            driver.set_route((driver.position, landing))

    def _releasing(self) -> bool:
        """The drone may be on its way down before it says so."""
        return self._run.now.t_s - self._released_s < _RESEND_S

    def _rover_may_go(self) -> bool:
        """Rule 4: never near a place where the drone may land, unless parked on it in time."""
        run, tracker, driver, diversion = self._run, self.tracker, self._run.rover.driver, self._diversion
        if driver.arrived or tracker.taken_over or self._releasing() or (run.now.linked and not run.now.drone.in_air):
            return False
        left_s, aims = tracker.earliest_descent_s() - run.now.t_s, diversion.aims_at_deck()
        speed_mps = run.learner.ugv_speed.mps
        if left_s <= 1.5 + run.now.rover.speed_mps / _BRAKING_MPS2:
            return False
        if math.dist(driver.position, tracker.landing) < run.settings.clear_m + self._stopping_m():
            return aims  # too near to stop well clear
        if self._order == "stop" and not diversion.rover_needed:
            return False
        if (
            tracker.sent
            and self._nears(tracker.flight.landing, speed_mps)
            and tracker.flight.landing != tracker.landing
        ):
            return False  # the new flight may not have arrived
        in_time = 1.1 * driver.left_m / speed_mps + _GOOD_TIME_S <= left_s
        return not self._nears(tracker.landing, speed_mps) or (aims and in_time)

    def _stopping_m(self) -> float:
        speed_mps = self._run.now.rover.speed_mps
        return 0.3 + speed_mps**2 / (2 * _BRAKING_MPS2)

    def _nears(self, landing: Point, speed_mps: float) -> bool:
        margin_m = 1 + 1.5 * speed_mps + speed_mps**2 / (2 * _BRAKING_MPS2)
        return math.dist(self._run.rover.driver.position, landing) <= self._run.settings.clear_m + margin_m

    def _describe(self, vertical: str = "") -> str:
        tracker = self.tracker
        if not self._run.now.linked:
            return "no link: the drone flies its uploaded mission"
        if tracker.taken_over or vertical:
            return "" if tracker.taken_over else vertical
        ahead = tracker.waypoints()
        task = next((step.task for step in ahead if step.task is not None), None)
        if task is None:
            return "waiting for the rover" if tracker.held_s else "flying to the landing point"
        return (
            f"surveying {task!r}" if ahead[0].stretch or (ahead[0].site and tracker.held_s) else f"flying to {task!r}"
        )
