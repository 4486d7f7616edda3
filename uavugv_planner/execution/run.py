"""What the parts of the executive share during one mission."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from uavugv_planner.estimation.learning import Learner
from uavugv_planner.execution.driver import Driver
from uavugv_planner.execution.journal import Entry, Journal, Logbook
from uavugv_planner.execution.preflight import PX4_SETTINGS, drone_problems, rover_problems
from uavugv_planner.execution.settings import Settings, operating_reserve
from uavugv_planner.execution.status import Severity
from uavugv_planner.model.mission import Mission
from uavugv_planner.vehicles.flight import Flight
from uavugv_planner.vehicles.protocols import Drone, DroneTelemetry, Rover, RoverTelemetry


class Floors(NamedTuple):
    """Shares of the drone's battery. The reserve is there to be used once a flight goes worse than planned."""

    reserve: float  # a sortie starts only if it is expected to land with this
    survey: float  # it is cut short to land with this
    wait: float  # waiting for the rover ends at this
    critical: float  # PX4 lands the drone where it is


class Run:
    def __init__(
        self,
        record: Logbook,
        rover: Rover,
        drone: Drone,
        settings: Settings,
        journal: Journal | None,
        tell: Callable[[Severity, str], None],
    ) -> None:
        self.record, self.rover, self.drone, self.settings, self.tell = record, rover, drone, settings, tell
        self.driver = Driver(rover, settings.stale_s)
        self.learner = Learner(record.mission, settings)
        self.t_s = 0.0
        self.rover_seen, self.drone_seen = RoverTelemetry(), DroneTelemetry()
        self.journal_error = ""
        self.arming_s = -math.inf  # when the drone was last told to arm
        self._journal = journal
        self._unwritten: list[Entry] = []
        self._charging: bool | None = None

    @property
    def mission(self) -> Mission:
        return self.record.mission

    @property
    def linked(self) -> bool:
        return self.drone_seen.age_s <= self.settings.stale_s

    def observe(self, t_s: float) -> None:
        self.t_s, self.rover_seen, self.drone_seen = t_s, self.rover.telemetry(), self.drone.telemetry()
        self.learner.observe(
            t_s,
            self.rover_seen,
            self.drone_seen,
            aloft=bool(self.record.flights),
            charging=bool(self._charging),
            driving=self.driver.driving,
        )
        self.driver.observe(t_s, self.rover_seen)

    def problems(self) -> list[str]:
        """What the preflight check has against a take-off now."""
        return [
            *rover_problems(self.mission, self.rover_seen, self.settings),
            *drone_problems(self.mission, self.drone_seen, self.drone.parameters(), self.settings),
        ]

    def floors(self) -> Floors:
        reserve = operating_reserve(self.mission.uav)
        critical = min((self.drone.parameters() or PX4_SETTINGS).get("BAT_CRIT_THR", reserve), reserve)
        return Floors(reserve, critical + 0.55 * (reserve - critical), critical + 0.2 * (reserve - critical), critical)

    def set_charging(self, on: bool) -> None:
        if on != self._charging:
            self.rover.set_charging(on)
            self._charging = on

    def charge_towards(self, share: float) -> None:
        """With a little hysteresis, to spare the relay."""
        self.set_charging(self.learner.uav_share < share - (0.0 if self._charging else 0.002))

    def note(self, event: str, **details: Any) -> None:
        entry = {"event": event, "t_s": round(self.t_s, 1), **details}
        self.record.apply(entry)
        self._unwritten.append(entry)
        self.write_journal()

    def note_flight(self, flight: Flight) -> None:
        share = self.learner.uav_gauge.share
        self.note("flight", steps=flight.steps, altitude_m=flight.altitude_m, speed_mps=flight.speed_mps, charge=share)

    def write_journal(self) -> None:
        """A full disk must not stop the landing of a drone, so the entries wait in memory."""
        try:
            if self._journal and self._unwritten:
                self._journal.append(*self._unwritten)
            self._unwritten, self.journal_error = [], ""
        except OSError as error:
            self.journal_error = f"the journal cannot be written: {error.strerror}"
