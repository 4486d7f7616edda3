"""Gets a sortie off the deck in the order that PX4 needs: upload, read back, arm, start."""

from enum import Enum, auto

from uavugv_planner.execution import problems
from uavugv_planner.execution.ahead.itinerary import Itinerary
from uavugv_planner.execution.deck.departure import Departure
from uavugv_planner.execution.deck.watch import NEARLY_FULL, PROBE_OFF_S, PROBE_PATIENCE_S, PROBES_ON_S, Seated
from uavugv_planner.execution.run import Run
from uavugv_planner.execution.states import Decision, Trigger

_REST_SLACK = 0.004  # the estimate moves a little once the charger is off
_DEADLINE_S = 60.0  # for a drone that neither carries a command out nor fails it


class Stage(Enum):
    UPLOAD = auto()
    UPLOADING = auto()
    PROBING = auto()  # the charger is off, and the drone's voltage should fall
    ARMING = auto()


class Launch:
    def __init__(self, run: Run, itinerary: Itinerary) -> None:
        self._run, self._itinerary, self._departure = run, itinerary, Departure(run, itinerary)
        self._departure.shortfall()
        self._flight = self._departure.flight()
        self._stage, self._stage_s = Stage.UPLOAD, run.now.t_s

    def tick(self) -> Trigger | Decision:
        run, drone, itinerary = self._run, self._run.now.drone, self._itinerary
        if itinerary.outdated and self._stage is not Stage.ARMING:
            return Trigger.OUTDATED
        if self._departure.obstacle():
            return Trigger.HELD
        if run.now.t_s - self._stage_s > _DEADLINE_S:
            return self._fail(problems.LAUNCH_FAILED, "the launch got no further")
        if drone.command != "pending" and (trigger := self._advance()):
            return trigger
        return Decision("launching", charge=self._stage is Stage.UPLOADING and run.probes_by_charger)

    def _advance(self) -> Trigger | None:
        run, drone = self._run, self._run.now.drone
        on_board = drone.command == "done" and drone.flight is not None and self._flight.same_as(drone.flight)
        if self._stage is Stage.UPLOAD:
            run.drone.link.upload(self._flight)
            self._enter(Stage.UPLOADING)
        elif self._stage is Stage.UPLOADING:
            if not on_board:
                return self._fail(problems.UPLOAD_FAILED, "the upload failed")
            has_charged = run.drone.deck.charged_s >= run.drone.deck.probe_on_s or not run.probes_by_charger
            if has_charged and run.rover.settled_s >= run.mission.uav.turnaround_s - PROBE_OFF_S:
                run.recorder.note_flight(self._flight)
                self._enter(Stage.PROBING)
        elif self._stage is Stage.PROBING:
            return self._arm()
        elif not on_board:
            return self._fail(problems.ARMING_FAILED, "the drone would not arm")
        else:
            run.drone.link.start()
            run.rover.driver.set_route(self._departure.sortie.ugv_path)
            self._itinerary.timetable.launched()
            return Trigger.STARTED
        return None

    def _arm(self) -> Trigger | None:
        run, deck = self._run, self._run.drone.deck
        touched = deck.contact_s >= self._stage_s or run.now.rover.drone_on_deck
        expected = run.probes_by_charger and deck.answers and run.learner.drone.share < NEARLY_FULL
        if not touched and run.now.t_s - self._stage_s < (PROBE_PATIENCE_S if expected else PROBE_OFF_S):
            return None
        if not touched and (expected or deck.seated is not Seated.PROVEN):
            deck.doubt()
            deck.probe_on_s = PROBES_ON_S[-1]
            return Trigger.DECK_IN_DOUBT
        if self._departure.shortfall() > _REST_SLACK:
            return Trigger.HELD
        # Without the journal on the disk, a restart would not know what is in the air.
        if run.writer.settled and run.rover.settled_s >= run.mission.uav.turnaround_s:
            run.drone.arm(run.now.t_s)
            self._enter(Stage.ARMING)
        return None

    def _enter(self, stage: Stage) -> None:
        self._stage, self._stage_s = stage, self._run.now.t_s

    def _fail(self, kind: problems.Kind, failure: str) -> Trigger:
        reason = self._run.now.drone.refusal or "it reports otherwise than it was told"
        self._itinerary.launch_failed(kind(f"{failure}: {reason}"))
        return Trigger.HELD
