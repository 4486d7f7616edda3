"""What executive_node publishes for an operator's screen. While nobody listens, none of it is even made."""

import math
import time
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import pairwise

from std_msgs.msg import Header

from uavugv_planner.execution.ahead.forecast import Forecast
from uavugv_planner.execution.executive import Executive
from uavugv_planner.execution.machine import Machine
from uavugv_planner.execution.status import Status
from uavugv_planner.formats.mission.file import dump_request
from uavugv_planner.model.geometry import Point
from uavugv_planner.model.mission import Mission
from uavugv_planner.msg import MissionStatus, Place, RunEvent, RunLog, RunPlan, RunState, VehicleState
from uavugv_planner.ros import messages
from uavugv_planner.ros.running import LATCHED, MissionNode
from uavugv_planner.vehicles.protocols import Drone, DroneTelemetry, Rover, RoverTelemetry

_STATE_S, _LOG_S = 0.08, 0.4  # the least real time between two messages
_MOST_EVENTS, _MOST_CORNERS = 200, 100


class RunFeed:
    def __init__(
        self,
        node: MissionNode,
        executive: Executive,
        rover: Rover,
        drone: Drone,
        own: Mission | None,
        own_warnings: Sequence[str],
    ) -> None:
        self._node, self._executive, self._rover, self._drone = node, executive, rover, drone
        self._own, self._own_warnings = own, list(own_warnings)
        self._states = node.create_publisher(RunState, "run_state", 1)
        self._plans = node.create_publisher(RunPlan, "run_plan", LATCHED)
        self._logs = node.create_publisher(RunLog, "run_log", LATCHED)
        self._machine: Machine | None = None
        self._begun_s, self._first_event = 0.0, 0
        self._state_s = self._log_s = -math.inf
        self._logged: object = None
        self._planned: tuple[object, ...] = ()
        self._writer = ThreadPoolExecutor(1)  # a large mission takes a second to write out
        self._writing: Future[RunPlan] | None = None
        self._texts: list[tuple[Mission, str]] = []

    def publish(self, status: Status, message: MissionStatus, *, waiting: bool) -> None:
        """Call after each tick."""
        now_s, machine, events = time.monotonic(), self._executive.machine, self._executive.events
        if machine and machine is not self._machine:
            self._machine, self._begun_s = machine, now_s
            self._first_event = next((n for n, e in enumerate(events) if e.t_s >= machine.begun_s), len(events))
        if now_s - self._state_s >= _STATE_S and self._states.get_subscription_count():
            self._state_s = now_s
            self._states.publish(self._state(status, message, waiting))
        if now_s - self._log_s >= _LOG_S:
            self._log_s = now_s
            self._publish_log(status)
            self._publish_plan(message.header)

    def _state(self, status: Status, message: MissionStatus, waiting: bool) -> RunState:
        machine, rover, drone = self._machine, self._rover.telemetry(), self._drone.telemetry()
        estimates = machine.run.recorder.shares if machine and not status.ending else (math.nan, math.nan)
        ugv, uav = self._vehicle(rover, estimates[0]), self._vehicle(drone, estimates[1])
        ugv.heading_deg = (90 - math.degrees(rover.heading_rad)) % 360
        uav.height_m = float(drone.height_m if drone.in_air or drone.age_s == math.inf else 0.0)
        if machine and not status.ending:
            ugv.route = messages.points(machine.run.rover.driver.remaining()[1 : _MOST_CORNERS + 1])
        if drone.in_air and drone.on_mission and drone.flight:
            ahead = [step.position for step in drone.flight.steps[drone.step :] if step.is_place]
            uav.route = messages.points(ahead[:_MOST_CORNERS])
        return RunState(
            status=message,
            steady_s=time.monotonic(),
            simulated_time=self._node.get_parameter("use_sim_time").value,
            allow_motion=self._node.get_parameter("allow_motion").value,
            waiting=waiting,
            pause_reason=status.pause_reason,
            resumable=status.resumable,
            ending=status.ending or "",
            begun_s=self._begun_s,
            elapsed_s=float(machine.elapsed_s if machine else 0.0),
            ugv=ugv,
            uav=uav,
        )

    def _vehicle(self, seen: RoverTelemetry | DroneTelemetry, estimate: float) -> VehicleState:
        gauge = seen.charge.share if seen.charge.age_s < math.inf else math.nan
        return VehicleState(
            place=self._place(seen.position if seen.age_s < math.inf else None),
            height_m=math.nan,
            heading_deg=math.nan,
            speed_mps=float(seen.speed_mps),
            age_s=float(seen.age_s),
            charge=float(gauge if math.isnan(estimate) else estimate),
            charge_age_s=float(seen.charge.age_s),
        )

    def _place(self, point: Point | None) -> Place:
        if point is None or (mission := self._executive.mission or self._own) is None:
            return Place(x=math.nan, y=math.nan, latitude=math.nan, longitude=math.nan)
        return messages.place(mission, point)

    def _publish_log(self, status: Status) -> None:
        news = len(self._executive.events), status.coverage
        if self._machine is None or news == self._logged or not self._logs.get_subscription_count():
            return
        self._logged, events = news, self._executive.events[self._first_event :]
        begun_s = self._machine.begun_s
        flown = (part for parts in self._executive.flown().values() for part in parts)
        self._logs.publish(
            RunLog(
                begun_s=self._begun_s,
                events=[
                    RunEvent(elapsed_s=float(each.t_s - begun_s), level=each.level, text=each.text, code=each.code)
                    for each in events[-_MOST_EVENTS:]
                ],
                earlier_events=max(len(events) - _MOST_EVENTS, 0),
                flown=messages.points([end for part in flown for leg in pairwise(part) for end in leg]),
            )
        )

    def _publish_plan(self, header: Header) -> None:
        if self._writing:
            if not self._writing.done():
                return
            written, self._writing = self._writing, None
            if error := written.exception():  # a screen is no reason to stop a mission
                self._node.tell("error", f"run_plan cannot be published: {error!r}")
            else:
                self._plans.publish(written.result())
        machine = self._machine
        news = machine, self._executive.mission, machine.itinerary.forecast if machine else None
        if self._plans.get_subscription_count() and [*map(id, news)] != [*map(id, self._planned)]:
            self._planned = news
            message = RunPlan(begun_s=self._begun_s, own_warnings=self._own_warnings)
            if machine:
                message.planned_at_s = float(machine.itinerary.forecast_s - machine.begun_s)
                message.sorties_before = machine.itinerary.sorties_before
            self._writing = self._writer.submit(self._fill, message, header, news[1], news[2])

    def _fill(self, message: RunPlan, header: Header, mission: Mission | None, ahead: Forecast | None) -> RunPlan:
        self._texts = [(each, self._text_of(each)) for each in (self._own, mission) if each]
        message.own_yaml, message.mission_yaml = self._text_of(self._own), self._text_of(mission)
        if ahead and ahead.plan:
            message.plan = messages.plan_message(header, ahead.mission, ahead.plan)
            message.curves = messages.battery_curves(ahead.mission, ahead.frames)
        return message

    def _text_of(self, mission: Mission | None) -> str:
        if mission is None:
            return ""
        return next((text for each, text in self._texts if each is mission), None) or dump_request(mission)
