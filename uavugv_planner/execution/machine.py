"""One mission's state machine. Each tick: a snapshot, the safety checks, the state's decision, and the commands."""

from collections.abc import Callable
from concurrent.futures import Executor

from uavugv_planner.execution import problems
from uavugv_planner.execution.ahead.itinerary import Itinerary
from uavugv_planner.execution.deck.carrying import Ferrying, Planning, Returning, Waiting
from uavugv_planner.execution.deck.check import CheckingDeck, off_deck
from uavugv_planner.execution.deck.launch import Launch
from uavugv_planner.execution.flight.supervisor import Supervisor
from uavugv_planner.execution.headway import Headway
from uavugv_planner.execution.packs.swap import Swapping
from uavugv_planner.execution.problems import Problem
from uavugv_planner.execution.run import Run
from uavugv_planner.execution.safety import Safety, deck_in_doubt
from uavugv_planner.execution.states import ALOFT, Decision, Intent, State, Trigger, after, forced
from uavugv_planner.execution.status import Ending, NeedsOperatorError, Severity
from uavugv_planner.model.plan import Plan

_MOST_TRANSITIONS = 8  # in one tick
_LEARNED_S = 60.0
_NOTABLE_HOLD_S = 10.0


class Machine:
    def __init__(self, run: Run, pool: Executor | None, plan: Plan | None, *, asks: bool = False) -> None:
        self.run, self.itinerary = run, Itinerary(run, pool, plan, asks=asks)
        self.state, self.decision = State.IDLE, Decision()
        self.supervisor: Supervisor | None = None
        self.ending: Ending | None = None
        self.pause_reason: Problem | None = None  # there is one whenever the intent is not to go on
        self._safety, self._headway = Safety(run), Headway(run, self.itinerary)
        self._decide: Callable[[], Trigger | Decision] = Decision
        self._learned_s = self.begun_s = run.now.t_s
        self.summary = ""  # of how it ended

    @property
    def elapsed_s(self) -> float:
        return self.run.record.elapsed_s(self.run.now.t_s)

    @property
    def held_by_wind(self) -> bool:
        return bool(self.run.wind_problem()) and not self.pause_reason and self.state not in (*ALOFT, State.ENDED)

    def tick(self, t_s: float) -> None:
        run = self.run
        run.observe(t_s)
        run.writer.poll()
        if self.state is State.ENDED:
            return
        run.recorder.note_track()
        for _ in range(_MOST_TRANSITIONS):
            try:
                outcome = self._check_safety() or self._decide()
            except NeedsOperatorError as error:
                self.pause(error.problems[0], "error")
                continue
            if isinstance(outcome, Decision):
                self.decision = outcome
                break
            self.fire(outcome)
        self._act()
        if run.now.t_s - self._learned_s > _LEARNED_S and self.state not in (State.PAUSED, State.ENDED):
            self._learned_s = run.now.t_s
            run.recorder.note_learned()

    def pause(self, reason: Problem, severity: Severity) -> None:
        """On deck the state follows at once. Aloft the drone is brought down first."""
        run = self.run
        if not (reason.is_a(problems.PAUSED) and self.pause_reason):  # the reason that may bar a resume stays
            self.pause_reason = reason
        if run.now.intent is Intent.GO:
            run.intend(Intent.PAUSE)
        self.itinerary.suspend()
        self.itinerary.timetable.blame(reason.text, reason.code)
        run.report(severity, reason)
        if forced(self.state, run.now.intent) is Trigger.PAUSE:
            self.fire(Trigger.PAUSE)
            self._act()

    def cancel(self) -> None:
        self.run.intend(Intent.CANCEL)
        self.pause(problems.CANCELLED("cancelled by the operator"), "info")

    def go_on(self) -> None:
        """After a pause, or to go home. The caller has made the preflight check."""
        run = self.run
        if self.supervisor and self.pause_reason:
            run.rover.driver.head_for(run.mission, self.supervisor.tracker.landing)
        self.pause_reason = self.ending = None
        run.intend(Intent.GO)
        self.itinerary.suspend()
        self._headway.reset()
        if self.state in (State.PAUSED, State.ENDED, State.RECOVERING):
            self.fire(Trigger.RESUME)

    def recall(self) -> None:
        """Takes up a run that had ended before a restart."""
        record = self.run.record
        assert record.last_ending
        self.fire(Trigger.RECALL)
        self.ending = record.last_ending.get("ending", "partial")
        self._sum_up()

    def fire(self, trigger: Trigger) -> None:
        run, before = self.run, self.state
        self.state, self.decision = after(before, trigger), Decision()
        if before is State.LAUNCHING and trigger is not Trigger.STARTED and run.record.flights:
            run.recorder.note("down")  # the flight in the journal will not be flown
        if trigger in (Trigger.STARTED, Trigger.RESTART_IN_FLIGHT):
            self.supervisor = Supervisor(run, restarted=trigger is Trigger.RESTART_IN_FLIGHT)
        elif trigger is Trigger.DOWN:
            self._settle_sortie()
        elif trigger is Trigger.OVERDUE:
            assert self.supervisor
            x, y = self.supervisor.tracker.landing
            text = f"the drone has not been heard again; it should be down at {x:.0f}, {y:.0f}"
            self.pause(problems.DRONE_OVERDUE(text), "error")
        elif trigger is Trigger.AT_HEIGHT:
            run.recorder.note_learned()  # the climb has shown the drone's power
        elif trigger is Trigger.SWAPPED and run.packs.confirmed:
            self._headway.reset()  # the operator has been at the vehicles, and may have taken long
        elif trigger is Trigger.ON_DECK:
            self.itinerary.replan()
        elif self.state is State.ENDED and trigger is not Trigger.RECALL:
            self._end()
        run.packs.awaits_operator, run.packs.confirmed = False, None
        self._headway.entered(self.state)
        run.rover.driver.last_stretch_m = run.settings.clear_m + 0.5 if self.state in ALOFT else 1.0
        self._decide = self._enter(self.state)

    def _enter(self, state: State) -> Callable[[], Trigger | Decision]:
        run, itinerary = self.run, self.itinerary
        if state in ALOFT:
            assert self.supervisor
            return self.supervisor.decider(state)
        match state:
            case State.PLANNING:
                return Planning(run, itinerary).tick
            case State.FERRYING:
                return Ferrying(run, itinerary).tick
            case State.WAITING:
                return Waiting(run, itinerary).tick
            case State.SWAPPING:
                return Swapping(run, itinerary).tick
            case State.LAUNCHING:
                return Launch(run, itinerary).tick
            case State.CHECKING_DECK:
                return CheckingDeck(run).tick
            case State.RETURNING:
                return Returning(run, itinerary).tick
        return Decision

    def _check_safety(self) -> Trigger | None:
        run = self.run
        if self.state is State.ENDED:
            return None
        verdict = self._safety.check(self.state)
        run.hold(verdict.hold, verdict.held_s)
        if verdict.hold and verdict.held_s > _NOTABLE_HOLD_S:
            self.itinerary.timetable.blame(verdict.hold.text, verdict.hold.code)
        reason = verdict.pause or self._headway.problem(self.state)
        if self.supervisor and self.supervisor.tracker.taken_over:
            reason = problems.DRONE_TAKEN_OVER("a pilot or a failsafe has taken over the drone")
        if reason and (not self.pause_reason or self.pause_reason.is_a(problems.PAUSED)):
            self.pause(reason, "error")
        if trigger := forced(self.state, run.now.intent):
            return trigger
        if self.state is State.PLANNING and run.record.swap:  # before any creep: a hand may be on the deck
            return Trigger.SWAP
        return Trigger.DECK_IN_DOUBT if deck_in_doubt(run, self.state) else None

    def _act(self) -> None:
        run = self.run
        if self.decision.drive and not run.now.hold:
            run.rover.driver.drive(run.mission, run.now.rover)
        else:
            run.rover.driver.halt(run.now.rover)
        deck_charges = self.decision.charge and run.now.linked  # unheard, its pack may be being changed
        # Off before on, so that no more packs charge than there are bays.
        run.rover.switch_charger(deck_charges and run.rover.charging)
        goes_on = run.now.intent is Intent.GO and self.state is not State.ENDED
        run.packs.switch_bays(self.itinerary.aims if goes_on else (), deck_charges=deck_charges)
        run.rover.switch_charger(deck_charges)

    def _settle_sortie(self) -> None:
        run, supervisor, self.supervisor = self.run, self.supervisor, None
        assert supervisor
        self.itinerary.sortie_ended(supervisor.tracker.finish(), supervisor.recalled)
        run.recorder.note_learned()
        if self.pause_reason and (problem := off_deck(run)):
            self.pause_reason = problem
            run.report("error", problem)

    def _end(self) -> None:
        run, left = self.run, self.run.record.wanted_names()
        if run.now.intent is Intent.CANCEL:
            self.ending = "cancelled"
        elif run.record.homeward:
            self.ending = "returned"
        else:
            self.ending = "partial" if left else "complete"
        if self.ending == "complete":
            self.itinerary.timetable.arrived()
        self.supervisor = self.pause_reason = None
        run.intend(Intent.GO)
        why = self.itinerary.why_left_out()
        run.recorder.note_track(last=True)
        run.recorder.note("ended", ending=self.ending, left_out={name: why[name] for name in left if name in why})
        self._sum_up()
        run.tell("warning" if left else "info", "ended", self.summary)

    def _sum_up(self) -> None:
        record = self.run.record
        summary = f"{'cancelled' if self.ending == 'cancelled' else 'home'}: {len(record.surveyed)} surveyed"
        missing = ", ".join(map(record.unfinished, record.wanted_names()))
        self.summary = f"{summary}; not {missing}" if missing else summary
