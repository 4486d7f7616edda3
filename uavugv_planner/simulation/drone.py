"""The simulated drone as seen over its radio link: delayed commands, PX4's refusals, and silence."""

import math
from collections.abc import Callable, Mapping
from random import Random

from uavugv_planner.execution.preflight import PX4_SETTINGS
from uavugv_planner.model.geometry import Point
from uavugv_planner.model.mission import Mission
from uavugv_planner.simulation.airframe import Airframe
from uavugv_planner.vehicles.flight import Flight
from uavugv_planner.vehicles.protocols import CommandState, DroneTelemetry

_ONE_WAY_S = 0.1
_TIMEOUT_S = 2.0
_FIRST_ITEM_REACH_M = 900.0
_POSITION_NOISE_M = 0.05


class SimulatedDrone(Airframe):
    """A command can take effect while its answer is lost."""

    def __init__(self, truth: Mission, random: Random) -> None:
        super().__init__(truth, random)
        self.px4_parameters = {**PX4_SETTINGS, "BAT_CRIT_THR": self.critical_share}
        self._heard = DroneTelemetry()
        self._age_s = math.inf
        self._outcome: CommandState = "done"
        self._refusal = ""
        self._request: Callable[[], str] | None = None  # on its way to the drone; gives the refusal
        self._answer: str | None = None  # on its way back
        self._due_s = math.inf
        self._uploading = self._arming_refused = False

    def telemetry(self) -> DroneTelemetry:
        return self._heard._replace(
            flight=None if self._uploading else self._heard.flight,
            age_s=self._age_s,
            charge=self.pack.gauge,
            command=self._outcome,
            refusal=self._refusal,
        )

    def parameters(self) -> Mapping[str, float] | None:
        return self.px4_parameters if self._age_s < math.inf else None

    def upload(self, flight: Flight) -> None:
        self._send(lambda: self.refusal_of(flight), lambda: self.load(flight))
        self._uploading = True

    def arm(self) -> None:
        self._send(self.arming_refusal, self.spin_up)

    def start(self) -> None:
        self._send(lambda: "" if self.flight else "no mission is loaded", self.take_off)

    def skip_to(self, step: int) -> None:
        self._send(
            lambda: "" if self.flight and 0 <= step < len(self.flight.steps) else "no such mission item",
            lambda: self.go_to(step),
        )

    def refusal_of(self, flight: Flight) -> str:
        """Why PX4 would reject this mission; empty if it would not."""
        first = next((step for step in flight.steps if step.action != "speed"), None)
        if first is None or flight.steps[-1].action != "land":
            return "the mission does not end with a landing"
        if math.dist(first.position, self.position) > _FIRST_ITEM_REACH_M:
            return f"the first item is over {_FIRST_ITEM_REACH_M:.0f} m away"
        if not self.in_air and first.action != "takeoff":
            return "the mission does not begin with a take-off"
        return ""

    def next_event_s(self) -> float:
        return min(super().next_event_s(), self._due_s)

    def communicate(self, dt_s: float, *, linked: bool, battery_heard: bool, arming_refused: bool) -> None:
        self._arming_refused = arming_refused
        self._due_s -= dt_s
        while self._due_s <= 1e-9:
            self._pass_message(linked)
        self.pack.read(dt_s, linked and battery_heard)
        self._age_s = 0.0 if linked else self._age_s + dt_s
        if linked:
            gauss = self._random.gauss
            self._uploading &= self._outcome == "pending"
            self._heard = DroneTelemetry(
                position=Point(gauss(self.position.x, _POSITION_NOISE_M), gauss(self.position.y, _POSITION_NOISE_M)),
                speed_mps=self.speed_mps,
                armed=self.motion != "off",
                in_air=self.in_air,
                on_mission=self.on_mission,
                flight=self.flight,
                step=self.step,
            )

    def arming_refusal(self) -> str:
        if self.pack.energy_wh < self.critical_share * self.pack.capacity_wh:
            return "the battery is critical"
        return "arming denied" if self._arming_refused else ""

    def _send(self, refusal: Callable[[], str], effect: Callable[[], None]) -> None:
        def request() -> str:
            if not (reason := refusal()):
                effect()
            return reason

        self._request, self._answer, self._due_s = request, None, _ONE_WAY_S
        self._outcome, self._refusal = "pending", ""

    def _pass_message(self, linked: bool) -> None:
        request, answer = self._request, self._answer
        self._request = self._answer = None
        if request and linked:
            self._answer, self._due_s = request(), self._due_s + _ONE_WAY_S
        elif not linked and (request or answer is not None):
            self._due_s += _TIMEOUT_S
        else:
            self._refusal = "no answer" if answer is None else answer
            self._outcome, self._due_s = "failed" if self._refusal else "done", math.inf
