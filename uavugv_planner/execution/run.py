"""The parts that serve one mission, and the snapshot of the present tick."""

import time
from concurrent.futures import Executor

from uavugv_planner.estimation.learning import Learner
from uavugv_planner.execution.flight.aircraft import Aircraft
from uavugv_planner.execution.flight.floors import Floors as Floors  # released here
from uavugv_planner.execution.packs.keeper import Keeper, NoRack
from uavugv_planner.execution.preflight import drone_problems, rover_problems, wind_problem
from uavugv_planner.execution.problems import Problem
from uavugv_planner.execution.records.logbook import Logbook
from uavugv_planner.execution.records.recorder import Recorder
from uavugv_planner.execution.records.writer import JournalWriter
from uavugv_planner.execution.routes import has_obstacles
from uavugv_planner.execution.rover.carrier import Carrier
from uavugv_planner.execution.settings import Settings
from uavugv_planner.execution.snapshot import Snapshot
from uavugv_planner.execution.states import Intent
from uavugv_planner.execution.status import Notice, Severity, Tell
from uavugv_planner.model.mission import Mission
from uavugv_planner.vehicles.protocols import Drone, Rack, Rover
from uavugv_planner.vehicles.px4.parameters import RETURN_ALTITUDE
from uavugv_planner.vehicles.returning import USUAL_RETURN_M, ReturnSetUp


class Run:
    """Each part keeps its own state. Only the machine makes a new snapshot, by `observe`, `intend` and `hold`."""

    def __init__(
        self,
        record: Logbook,
        rover: Rover,
        drone: Drone,
        settings: Settings,
        writer: JournalWriter,
        tell: Tell,
        router: Executor | None = None,
        earlier: Learner | None = None,
        rack: Rack | None = None,
    ) -> None:
        """`earlier` has watched the batteries until now."""
        self.record, self.writer, self.settings, self._tell = record, writer, settings, tell
        self.router = router if has_obstacles(record.mission) else None  # the thread for work among zones and hills
        self.now = Snapshot()
        self.learner = self._restored_learner()
        if earlier:
            self.learner.take_batteries_of(earlier)
        self.rover = Carrier(rover, settings, self.router)
        self.drone = Aircraft(drone, record.mission.uav, self.learner.drone, settings)
        self.packs = Keeper(rack or NoRack(), record, self.learner)
        self.recorder = Recorder(record, writer, self.learner, lambda: self.now, settings.stale_s)

    @property
    def mission(self) -> Mission:
        return self.record.mission

    @property
    def probes_by_charger(self) -> bool:
        """An instant charger would fill the drone at each probe, from a rover that may not afford it."""
        return self.mission.charger.power_w > 0 and not self.learner.drone.is_charged_at_once

    def observe(self, t_s: float) -> None:
        """Reads both vehicles once, and shows that to every part."""
        before, rover, drone = self.now, self.rover.link.telemetry(), self.drone.link.telemetry()
        linked = drone.age_s <= self.settings.stale_s
        self.now = Snapshot(t_s, rover, drone, linked, before.intent, before.hold, before.held_s)
        aloft = self.record.airborne or (bool(self.record.flights) and not linked)
        driver, charging = self.rover.driver, self.rover.charging
        self.drone.watch_power(self.now)
        self.learner.observe(
            t_s, rover, drone, aloft=aloft, charging=charging, driving=driver.driving, in_bays=self.packs.in_bays
        )
        self.rover.observe(self.mission, self.now)
        self.drone.deck.observe(t_s, min(t_s - before.t_s, self.settings.stale_s), driver.pose, rover, drone, charging)

    def intend(self, intent: Intent) -> None:
        self.now = self.now._replace(intent=intent)

    def hold(self, problem: Problem | None, held_s: float) -> None:
        if problem or self.now.hold:
            self.now = self.now._replace(hold=problem, held_s=held_s)

    def floors(self) -> Floors:
        return self.drone.floors(self.now.t_s)

    def return_set_up(self) -> ReturnSetUp:
        parameters = self.drone.link.parameters() or {}
        return ReturnSetUp(self.now.drone.px4_version, parameters.get(RETURN_ALTITUDE, USUAL_RETURN_M))

    def wind_problem(self) -> Problem | None:
        return wind_problem(self.learner.wind, self.mission.uav, measured=True)

    def takeoff_problems(self) -> list[Problem]:
        """What the preflight check has against a take-off now."""
        wind = self.wind_problem()
        return [
            *rover_problems(self.mission, self.now.rover, self.settings),
            *drone_problems(self.mission, self.now.drone, self.drone.link.parameters(), self.settings),
            *([wind] if wind else []),
        ]

    def tell(self, level: Severity, code: Notice, text: str) -> None:
        self._tell(level, code, text)

    def report(self, level: Severity, problem: Problem) -> None:
        self._tell(level, problem.code, problem.text)

    def _restored_learner(self) -> Learner:
        """A drone may be in the air, so figures that cannot be read are no reason to give up."""
        learner = Learner(self.mission, self.settings.patience_s)
        try:
            if self.record.learned:
                learner.restore(self.record.learned)
        except (KeyError, TypeError, ValueError, IndexError, AttributeError):
            self.tell(
                "warning", "figures_lost", "the journal's learned figures cannot be read, so they are learned anew"
            )
            return Learner(self.mission, self.settings.patience_s)
        if last := self.record.last_estimate:
            learner.rover.recall(last.ugv_share, ago_s := time.time() - last.utc_s)
            learner.drone.recall(last.uav_share, last.consumed_mah, ago_s)
        return learner
