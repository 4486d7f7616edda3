"""Gets a sortie off the deck in the order that PX4 needs: upload, read back, arm, start."""

import math
from dataclasses import replace
from enum import Enum, auto

from uavugv_planner.estimation.energy import LAUNCH_CAUTION
from uavugv_planner.execution import problems
from uavugv_planner.execution.ahead.itinerary import Itinerary
from uavugv_planner.execution.deck.watch import NEARLY_FULL, PROBE_OFF_S, PROBE_PATIENCE_S, Seated
from uavugv_planner.execution.flight.rendezvous import Situation, top_mps
from uavugv_planner.execution.problems import Problem
from uavugv_planner.execution.routes import is_free, suits_landing
from uavugv_planner.execution.run import Run
from uavugv_planner.execution.states import Decision, Trigger
from uavugv_planner.model.geometry import length_m
from uavugv_planner.model.plan import Sortie
from uavugv_planner.vehicles.flight import Flight, flight_over_ground, sortie_waypoints, spare_wait_s

AT_THE_PAD_M = 1.0  # a rover that is parked so near launches from where it is
_MARGIN = 0.002  # of the battery, for a second or two of waiting
_REST_SLACK = 0.004  # the estimate moves a little once the charger is off
_ESTIMATE_LAG_M = 1.5  # the most by which PX4's position may trail its own GPS fix
_PROBE_ON_S = 0.55
_DEADLINE_S = 60.0  # for a drone that neither carries a command out nor fails it


class Departure:
    """The next sortie, as the parked pair would fly it now."""

    def __init__(self, run: Run, itinerary: Itinerary) -> None:
        sortie = itinerary.next_sortie
        assert sortie
        assert itinerary.forecast
        self.sortie, self._run = _from_here(run, sortie), run
        self._waypoints = sortie_waypoints(itinerary.forecast.mission, sortie)
        self._priced_s = -math.inf
        self.needed_share = self._wait_s = 0.0

    def shortfall(self) -> float:
        """The share of the battery that is still missing; negative if there is more than enough."""
        run = self._run
        if run.now.t_s - self._priced_s > 10 or run.learner.uav_share >= self.needed_share:
            self._price()
        return self.needed_share - run.learner.uav_share

    def obstacle(self) -> Problem | None:
        """What bars the take-off, but for the battery's charge."""
        run, drone = self._run, self._run.now.drone
        if problem := next(iter(run.takeoff_problems()), run.now.hold):
            return problem
        assert drone.position
        if (behind_m := math.dist(drone.position, drone.fix or run.rover.driver.position)) > _ESTIMATE_LAG_M:
            return problems.DRONE_POSITION_LAGS(f"PX4's position is still {behind_m:.0f} m behind the rover's")
        return None

    def flight(self) -> Flight:
        run, sortie = self._run, self.sortie
        route = sortie.takeoff, self._waypoints, sortie.landing
        return flight_over_ground(run.mission, *route, self._wait_s, top_mps=top_mps(run.mission, run.learner.uav()))

    def _price(self) -> None:
        run, sortie, uav = self._run, self.sortie, self._run.learner.uav(LAUNCH_CAUTION)
        situation = Situation(
            *(run.mission, uav, run.floors(), sortie.takeoff, 0.0, run.learner.ugv_speed.mps),
            wind=run.learner.wind,
            rover_heading_deg=run.now.rover_heading_deg,
        )
        meeting = situation.meeting(self._waypoints, sortie.landing, sortie.ugv_path)
        climb, reserve = situation.hover_share(uav.takeoff_s), situation.floors.reserve
        self.needed_share, self._priced_s = uav.charge - meeting.share + climb + reserve + _MARGIN, run.now.t_s
        self._wait_s = situation.wait_s(meeting._replace(share=reserve), spare_wait_s(meeting.drone_s))


def _from_here(run: Run, sortie: Sortie) -> Sortie:
    """The rover may stand a little off the pad. If it is to stay, the drone lands where it stands."""
    here = run.rover.driver.position
    if not (is_free(run.mission, "uav", here) and suits_landing(run.mission, here)):
        return replace(sortie, ugv_path=(here, *sortie.ugv_path))
    if length_m(sortie.ugv_path) <= AT_THE_PAD_M:
        return replace(sortie, takeoff=here, landing=here, ugv_path=(here,))
    return replace(sortie, takeoff=here)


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
        self._stage, self._began_s, self._stage_s = Stage.UPLOAD, run.now.t_s, run.now.t_s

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
        return Decision("launching", charge=self._stage is Stage.UPLOADING)

    def _advance(self) -> Trigger | None:
        run, drone = self._run, self._run.now.drone
        on_board = drone.command == "done" and drone.flight is not None and self._flight.same_as(drone.flight)
        if self._stage is Stage.UPLOAD:
            run.drone.link.upload(self._flight)
            self._enter(Stage.UPLOADING)
        elif self._stage is Stage.UPLOADING:
            if not on_board:
                return self._fail(problems.UPLOAD_FAILED, "the upload failed")
            if (
                run.now.t_s - self._began_s >= _PROBE_ON_S
                and run.rover.settled_s >= run.mission.uav.turnaround_s - PROBE_OFF_S
            ):
                run.recorder.note_flight(self._flight)
                self._enter(Stage.PROBING)
        elif self._stage is Stage.PROBING:
            return self._arm()
        elif not on_board:
            return self._fail(problems.ARMING_FAILED, "the drone would not arm")
        else:
            run.drone.link.start()
            run.rover.driver.set_route(self._departure.sortie.ugv_path)
            return Trigger.STARTED
        return None

    def _arm(self) -> Trigger | None:
        run, deck = self._run, self._run.drone.deck
        touched = deck.contact_s >= self._stage_s or run.now.rover.drone_on_deck
        expected = deck.answers and run.learner.drone.share < NEARLY_FULL
        if not touched and run.now.t_s - self._stage_s < (PROBE_PATIENCE_S if expected else PROBE_OFF_S):
            return None
        if not touched and (expected or deck.seated is not Seated.PROVEN):
            deck.doubt()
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
