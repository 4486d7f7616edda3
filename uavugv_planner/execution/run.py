"""What the parts of the executive share during one mission."""

import math
import time
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import suppress
from typing import Any, NamedTuple

from uavugv_planner.estimation.learning import Learner
from uavugv_planner.execution.deck.watch import DeckWatch
from uavugv_planner.execution.preflight import (
    datum_gap_m,
    drone_problems,
    gauge_fills_early,
    rover_problems,
    wind_problem,
)
from uavugv_planner.execution.records.logbook import Logbook
from uavugv_planner.execution.records.writer import JournalWriter
from uavugv_planner.execution.routes import has_obstacles
from uavugv_planner.execution.rover.driver import Driver
from uavugv_planner.execution.settings import Settings
from uavugv_planner.execution.status import Severity
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.margins import operating_reserve
from uavugv_planner.model.mission import Mission
from uavugv_planner.vehicles.flight import Flight
from uavugv_planner.vehicles.protocols import Drone, DroneTelemetry, Rover, RoverTelemetry
from uavugv_planner.vehicles.px4.parameters import PX4_SETTINGS

_FLOORS_S = 5.0
_GAUGE_DIP = 0.03  # a burst of power takes this much more off PX4's gauge
_ABOVE_FAILSAFE = 0.06  # the least that a reserve lies above the share at which PX4 will land the drone


class Floors(NamedTuple):
    """Shares of the drone's battery. The reserve is there to be used once a flight goes worse than planned."""

    reserve: float  # a sortie starts only if it is expected to land with this
    survey: float  # it is cut short to land with this
    wait: float  # waiting for the rover ends at this
    critical: float  # PX4 lands the drone where it is


class Run:
    """`rover_seen` and `drone_seen` are this tick's snapshot. `router` is for work among zones and hills."""

    def __init__(
        self,
        record: Logbook,
        rover: Rover,
        drone: Drone,
        settings: Settings,
        writer: JournalWriter,
        tell: Callable[[Severity, str], None],
        router: Executor | None = None,
    ) -> None:
        self.record, self.rover, self.drone, self.settings, self.tell = record, rover, drone, settings, tell
        self.writer, self.router = writer, router if has_obstacles(record.mission) else None
        self.driver = Driver(rover, settings.stale_s, settings, self.router)
        self.deck = DeckWatch(settings)
        self.learner = Learner(record.mission, settings.patience_s)
        if record.learned:
            self._restore(record.learned)
        self.learner.drone.trusts_full = not gauge_fills_early(drone.parameters())
        self.t_s = -math.inf
        self.rover_seen, self.drone_seen = RoverTelemetry(), DroneTelemetry()
        self.linked = self.charging = False
        self.arming_s = -math.inf  # when the drone was last told to arm
        self.pause_reason = ""  # while there is one, the drone is brought down and the rover stays
        self.cancelled = False
        self.held = ""  # why the rover may not move on this tick
        self.held_s = 0.0  # for how long
        self._settled_at_s = math.inf
        self._switched = False
        self._floors: tuple[float, Floors] | None = None

    @property
    def mission(self) -> Mission:
        return self.record.mission

    @property
    def settled_s(self) -> float:
        """For how long the rover has been parked with the drone down."""
        return max(self.t_s - self._settled_at_s, 0.0)

    @property
    def rover_heading_deg(self) -> float | None:
        return None if math.isnan(self.rover_seen.heading_rad) else math.degrees(self.rover_seen.heading_rad)

    @property
    def shares(self) -> tuple[float, float]:
        """Of the rover's battery and the drone's. NaN until there has been a reading."""
        rover, drone = self.learner.rover, self.learner.drone
        return rover.share if rover.known else math.nan, drone.share if drone.known else math.nan

    @property
    def too_windy(self) -> str:
        return wind_problem(self.learner.wind, self.mission.uav, measured=True)

    def _restore(self, figures: dict[str, Any]) -> None:
        """A drone may be in the air, so figures that cannot be read are no reason to give up."""
        try:
            self.learner.restore(figures)
        except (KeyError, TypeError, ValueError, IndexError, AttributeError):
            self.learner = Learner(self.mission, self.settings.patience_s)
            self.tell("warning", "the journal's learned figures cannot be read, so they are learned anew")

    def observe(self, t_s: float) -> None:
        dt_s, self.t_s = t_s - self.t_s, t_s
        rover, drone = self.rover_seen, self.drone_seen = self.rover.telemetry(), self.drone.telemetry()
        self.linked = drone.age_s <= self.settings.stale_s
        aloft, driver = self.record.airborne or (bool(self.record.flights) and not self.linked), self.driver
        self.learner.observe(t_s, rover, drone, aloft=aloft, charging=self.charging, driving=driver.driving)
        fix_gap_m = None
        if rover.fix:
            with suppress(InputError):  # the preflight check names it
                fix_gap_m = datum_gap_m(self.mission, rover, self.settings)
        driver.observe(t_s, rover, fix_gap_m)
        self._settled_at_s = min(self._settled_at_s, t_s) if driver.parked and not drone.in_air else math.inf
        self.deck.observe(t_s, min(dt_s, self.settings.stale_s), driver.pose, rover, drone, self.charging)

    def problems(self) -> list[str]:
        """What the preflight check has against a take-off now."""
        return [
            *rover_problems(self.mission, self.rover_seen, self.settings),
            *drone_problems(self.mission, self.drone_seen, self.drone.parameters(), self.settings),
            *filter(None, [self.too_windy]),
        ]

    def floors(self) -> Floors:
        if self._floors is None or self.t_s - self._floors[0] > _FLOORS_S:
            reserve = operating_reserve(self.mission.uav)
            parameters = self.drone.parameters() or {"BAT_CRIT_THR": PX4_SETTINGS["BAT_CRIT_THR"]}
            threshold = min(parameters.get("BAT_CRIT_THR", reserve), reserve)
            self.learner.drone.know_gauge(*(parameters.get(f"BAT1_V_{end}", math.nan) for end in ("EMPTY", "CHARGED")))
            # PX4 acts on its own gauge, which can reach its threshold with much more than that left.
            critical = max(self.learner.drone.failsafe_share(threshold + _GAUGE_DIP), threshold)
            span = max(reserve - critical, min(_ABOVE_FAILSAFE, reserve - threshold + critical - threshold))
            self._floors = self.t_s, Floors(critical + span, critical + 0.55 * span, critical + 0.2 * span, critical)
        return self._floors[1]

    def set_charging(self, on: bool) -> None:
        if on != self.charging or not self._switched:
            self.rover.set_charging(on)
            self.charging, self._switched = on, True

    def note(self, event: str, **details: Any) -> None:
        entry = {"event": event, "t_s": round(self.t_s, 1), **details}
        if self.writer.keeps:
            shares = [None if math.isnan(share) else round(float(share), 4) for share in self.shares]
            entry |= {"utc_s": round(time.time(), 1), "shares": shares}
        self.record.apply(entry)
        self.writer.write(entry)

    def note_flight(self, flight: Flight) -> None:
        charge = self.drone_seen.charge
        counted = math.isfinite(charge.consumed_mah + charge.voltage_v) and charge.age_s <= self.settings.stale_s
        self.note(
            "flight",
            steps=flight.steps,
            altitude_m=flight.altitude_m,
            speed_mps=flight.speed_mps,
            return_m=flight.return_m,
            charge=self.learner.drone.share,
            tally=[charge.consumed_mah, charge.voltage_v] if counted else None,
        )

    def note_learned(self) -> None:
        if self.writer.keeps:
            self.note("learned", figures=self.learner.saved())
