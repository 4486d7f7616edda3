"""The simulated drone as seen over its radio link: delayed commands, PX4's refusals and beliefs, and silence."""

import copy
import math
from collections.abc import Callable, Collection, Mapping
from random import Random

from uavugv_planner.model.geometry import Point
from uavugv_planner.model.mission import Mission
from uavugv_planner.simulation.aerodynamics import Drag
from uavugv_planner.simulation.airframe import Airframe
from uavugv_planner.simulation.conditions import Conditions
from uavugv_planner.simulation.gps import scatter
from uavugv_planner.vehicles.flight import Flight
from uavugv_planner.vehicles.protocols import Charge, CommandState, DroneTelemetry
from uavugv_planner.vehicles.px4.parameters import AT_REST_CHECKS, PX4_SETTINGS, RETURN_ALTITUDE, empty_v

_ONE_WAY_S = 0.1
_TIMEOUT_S = 2.0
_HEARTBEAT_S = 1.0  # it carries the mode and whether the drone is armed, so those lag the rest
_FIRST_ITEM_REACH_M = {"1.14": 900.0, "1.16": 10_000.0}
_VOLTAGE_FILTER_S = {"1.14": 1.0, "1.16": 0.0}
_UPTIME_S = 120.0  # as the mission starts
_FIX_NOISE_M = 0.03
_SETTLING_SLACK_S = 1.0  # the longest step of a simulation
_CATCH_UP_S = 5.0, 27.0
_GLITCH_ALOFT, _GLITCH_ON_DECK = 0.05, 0.95


class SimulatedDrone(Airframe):
    """A command can take effect while its answer is lost."""

    def __init__(self, truth: Mission, random: Random, conditions: Conditions | None = None) -> None:
        super().__init__(truth, random, conditions)
        self.px4_parameters = {**PX4_SETTINGS, "BAT_CRIT_THR": self.critical_share}
        self.px4_parameters["BAT1_V_EMPTY"] = empty_v(self.pack.gauge_span_v)
        self.reported_gauge = 0.0  # whether it is heard or not
        self.refused_armings = 0
        self.settled_s = math.inf  # since it landed or was last carried
        self.uptime_s = _UPTIME_S
        self._filter_s, self._filtered_v = _VOLTAGE_FILTER_S[self.conditions.px4_version], math.nan
        self._drag, self._was_mps = Drag(copy.copy(random)), 0j
        self._heard = DroneTelemetry()
        self._charge = Charge()
        self._age_s = self._heartbeat_age_s = math.inf
        self._heartbeat = False, False
        self._outcome: CommandState = "done"
        self._refusal = ""
        self._request: Callable[[], str] | None = None  # on its way to the drone; gives the refusal
        self._answer: str | None = None  # on its way back
        self._due_s = math.inf
        self._uploading = self._arming_refused = False
        self._believed, self._was_at, self._frozen_s = self.at, self.at, 0.0

    @property
    def charge_age_s(self) -> float:
        return self._charge.age_s

    def telemetry(self) -> DroneTelemetry:
        return self._heard._replace(
            flight=None if self._uploading else self._heard.flight,
            age_s=self._age_s,
            charge=self._charge,
            command=self._outcome,
            refusal=self._refusal,
        )

    def parameters(self) -> Mapping[str, float] | None:
        return self.px4_parameters if self._age_s < math.inf else None

    def upload(self, flight: Flight) -> None:
        def take() -> None:
            self.return_m = max(self.px4_parameters[RETURN_ALTITUDE], flight.return_m)
            self.load(flight)

        self._send(lambda: self.refusal_of(flight), take)
        self._uploading = True

    def arm(self) -> None:
        def hold_first() -> str:
            if self.motion == "off":
                self.set_mode("hold")
            return self.arming_refusal()

        self._send(hold_first, self.spin_up)

    def start(self) -> None:
        self._send(lambda: "" if self.flight else "no mission is loaded", self.take_off)

    def skip_to(self, step: int) -> None:
        self._send(
            lambda: "" if self.flight and 0 <= step < len(self.flight.steps) else "no such mission item",
            lambda: self.go_to(step),
        )

    def stop_camera(self) -> None:
        self._send(lambda: "", self.camera.stop)

    def power_off(self) -> None:
        """It keeps its mission and its parameters, and loses all that it has counted."""
        self.uptime_s = self.consumed_mah = 0.0
        self._filtered_v, self.step = math.nan, 0
        self.camera.stop()
        self.set_mode("manual")

    def refusal_of(self, flight: Flight) -> str:
        """Why PX4 would reject this mission; empty if it would not."""
        first = next((step for step in flight.steps if step.is_place), None)
        reach_m = _FIRST_ITEM_REACH_M[self.conditions.px4_version]
        if first is None or flight.steps[-1].action != "land":
            return "the mission does not end with a landing"
        if math.dist(first.position, self.position) > reach_m:
            return f"the first item is over {reach_m:.0f} m away"
        if not self.in_air and first.action != "takeoff":
            return "the mission does not begin with a take-off"
        return ""

    def arming_refusal(self) -> str:
        reasons = {
            "the battery is critical": self.pack.gauge_share < self.critical_share,
            "no manual control input": self.mode == "manual",
            "the position estimate is not valid": self._frozen_s > 0,
            "the vehicle has not settled": self.settled_s < self._uav.turnaround_s - _SETTLING_SLACK_S,
            "arming denied": self._arming_refused,
        }
        refusal = next((reason for reason, holds in reasons.items() if holds), "")
        self.refused_armings += bool(refusal)
        return refusal

    def next_event_s(self) -> float:
        lagging = self._age_s == 0 and self._heartbeat != (self.motion != "off", self.on_mission)
        return min(super().next_event_s(), self._due_s, _HEARTBEAT_S - self._heartbeat_age_s if lagging else math.inf)

    def communicate(
        self, dt_s: float, *, linked: bool, battery_heard: bool, arming_refused: bool, faults: Collection[str] = ()
    ) -> None:
        self._arming_refused = arming_refused
        self._due_s -= dt_s
        self.uptime_s += dt_s
        while self._due_s <= 1e-9:
            self._pass_message(linked, linked and "command-lost" not in faults)
        self._read_battery(dt_s, linked and battery_heard, "battery-glitch" in faults)
        fix, lean = self._navigate(dt_s), self._lean(dt_s)
        self._heartbeat_age_s += dt_s
        if self._heartbeat_age_s >= _HEARTBEAT_S - 1e-9:
            self._heartbeat = self.motion != "off", self.on_mission
            self._heartbeat_age_s = min(self._heartbeat_age_s - _HEARTBEAT_S, 0.5)
        self._age_s = 0.0 if linked else self._age_s + dt_s
        if linked:
            self._uploading &= self._outcome == "pending"
            self._heard = DroneTelemetry(
                position=Point(self._believed.real, self._believed.imag),
                speed_mps=self.speed_mps,
                armed=self._heartbeat[0],
                in_air=self.in_air,
                on_mission=self._heartbeat[1],
                flight=self.flight,
                step=self.step,
                fix=Point(fix.real, fix.imag),
                height_m=self.z_m - self.home_m if self.in_air else 0.0,
                velocity_mps=Point(self.velocity_mps.real, self.velocity_mps.imag),
                lean=Point(lean.real, lean.imag),
                photos=len(self.camera.photos),
                uptime_s=self.uptime_s,
                px4_version=tuple(map(int, self.conditions.px4_version.split("."))),
            )

    def _lean(self, dt_s: float) -> complex:
        was_mps, self._was_mps = self._was_mps, self.velocity_mps
        if not self.in_air or not dt_s:
            return -self.ground.uphill
        through_air_mps = (was_mps + self.velocity_mps) / 2 - self.performance.wind_mps
        return self._drag.lean(through_air_mps, (self.velocity_mps - was_mps) / dt_s)

    def _read_battery(self, dt_s: float, heard: bool, glitch: bool) -> None:
        share, _, voltage_v, current_a, _ = self.pack.reading()
        if self._filter_s and not math.isnan(self._filtered_v):
            voltage_v += (self._filtered_v - voltage_v) * math.exp(-dt_s / self._filter_s)
        self._filtered_v = voltage_v
        self.reported_gauge = (_GLITCH_ALOFT if self.height_m else _GLITCH_ON_DECK) if glitch else share
        if heard:
            counted_mah = self.consumed_mah // 1 if self.conditions.reports_current else math.nan
            self._charge = Charge(self.reported_gauge, 0.0, voltage_v, current_a, counted_mah)
        else:
            self._charge = self._charge._replace(age_s=self._charge.age_s + dt_s)

    def _navigate(self, dt_s: float) -> complex:
        """Returns the raw fix. On a smooth ride PX4 1.16 believes that it is at rest, and rejects that fix."""
        fix = self.at + self.gps.offset_m + self.gps_bias_m + scatter(_FIX_NOISE_M, self._random)
        checks = self.conditions.px4_version != "1.14" and int(self.px4_parameters["EKF2_GPS_CHECK"]) & AT_REST_CHECKS
        if checks and self.on_deck and self.motion == "off" and abs(self.at - self._was_at) > 0.3 * dt_s:
            self._frozen_s = self._random.uniform(*_CATCH_UP_S)
        self._was_at, self._frozen_s = self.at, self._frozen_s - dt_s
        if self._frozen_s <= 0:
            self._believed = fix
        return fix

    def _send(self, refusal: Callable[[], str], effect: Callable[[], None]) -> None:
        def request() -> str:
            if not (reason := refusal()):
                effect()
            return reason

        self._request, self._answer, self._due_s = request, None, _ONE_WAY_S
        self._outcome, self._refusal = "pending", ""

    def _pass_message(self, heard: bool, hearing: bool) -> None:
        request, answer = self._request, self._answer
        self._request = self._answer = None
        if request and hearing:
            self._answer, self._due_s = request(), self._due_s + _ONE_WAY_S
        elif request or (answer is not None and not heard):
            self._due_s += _TIMEOUT_S
        else:
            self._refusal = "no answer" if answer is None else answer
            self._outcome, self._due_s = "failed" if self._refusal else "done", math.inf
