"""What executive_node publishes for an operator's screen. While nobody listens, none of it is even made."""

import math
import time
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cached_property
from itertools import chain, pairwise

from std_msgs.msg import Header

from uavugv_planner.execution.ahead.forecast import Forecast
from uavugv_planner.execution.executive import Executive
from uavugv_planner.execution.machine import Machine
from uavugv_planner.execution.states import State
from uavugv_planner.execution.status import Status
from uavugv_planner.formats.mission.file import dump_request
from uavugv_planner.formats.terrain.file import files_of, raster_sha256
from uavugv_planner.model.geometry import Point
from uavugv_planner.model.mission import Mission
from uavugv_planner.msg import MissionStatus, Place, RunEvent, RunLog, RunPlan, RunState, RunTrack, VehicleState
from uavugv_planner.ros import messages
from uavugv_planner.ros.running import LATCHED, MissionNode
from uavugv_planner.vehicles.protocols import Drone, DroneTelemetry, Rover, RoverTelemetry

_STATE_S, _LOG_S, _TRACK_S = 0.08, 0.4, 2.0  # the least real time between two messages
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
        self._tracks = node.create_publisher(RunTrack, "run_track", LATCHED)
        self._machine: Machine | None = None
        self._begun_s = self._run = 0.0
        self._state_s = self._log_s = self._track_s = -math.inf
        self._logged: object = None
        self._tracked: object = None
        self._planned: tuple[object, ...] = ()
        self._writer = ThreadPoolExecutor(1)  # a large mission takes a second to write out
        self._writing: Future[RunPlan] | None = None
        self._texts: list[tuple[Mission, str]] = []

    def publish(self, status: Status, message: MissionStatus, *, waiting: bool) -> None:
        """Call after each tick."""
        now_s, machine = time.monotonic(), self._executive.machine
        if machine and machine is not self._machine:
            self._machine, self._begun_s = machine, now_s
            self._run = machine.run.record.begun_utc_s or now_s
        if now_s - self._state_s >= _STATE_S and self._states.get_subscription_count():
            self._state_s = now_s
            self._states.publish(self._state(status, message, waiting))
        if now_s - self._log_s >= _LOG_S:
            self._log_s = now_s
            self._publish_log(status)
            self._publish_plan(status, message.header)
        if now_s - self._track_s >= _TRACK_S:
            self._track_s = now_s
            self._publish_track()

    def _state(self, status: Status, message: MissionStatus, waiting: bool) -> RunState:
        machine, rover, drone = self._machine, self._rover.telemetry(), self._drone.telemetry()
        estimates = self._executive.shares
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
            run=self._run,
            checks_deck=self._executive.state is State.CHECKING_DECK,
            has_report=self._executive.report_page is not None,
        )

    def _vehicle(self, seen: RoverTelemetry | DroneTelemetry, estimate: float) -> VehicleState:
        return VehicleState(
            place=self._place(seen.position if seen.age_s < math.inf else None),
            height_m=math.nan,
            heading_deg=math.nan,
            speed_mps=float(seen.speed_mps),
            age_s=float(seen.age_s),
            charge=float(estimate),
            charge_age_s=float(seen.charge.age_s),
        )

    def _place(self, point: Point | None) -> Place:
        if point is None or (mission := self._executive.mission or self._own) is None:
            return Place(x=math.nan, y=math.nan, latitude=math.nan, longitude=math.nan)
        return messages.place(mission, point)

    def _publish_log(self, status: Status) -> None:
        if self._machine is None or not self._logs.get_subscription_count():
            return
        told = self._machine.run.record.told
        if (news := (self._run, len(told), status.coverage)) == self._logged:
            return
        self._logged = news
        flown = (part for parts in self._executive.flown().values() for part in parts)
        self._logs.publish(
            RunLog(
                begun_s=self._begun_s,
                run=self._run,
                events=[
                    RunEvent(elapsed_s=each["at_s"], level=each["level"], text=each["text"], code=each.get("code", ""))
                    for each in told[-_MOST_EVENTS:]
                ],
                earlier_events=max(len(told) - _MOST_EVENTS, 0),
                flown=messages.points([end for part in flown for leg in pairwise(part) for end in leg]),
            )
        )

    def _publish_track(self) -> None:
        if self._machine is None or not self._tracks.get_subscription_count():
            return
        track = self._machine.run.record.track
        if (news := (self._run, track.until_s)) != self._tracked:
            self._tracked = news
            kinds = {"places": track.places, "shares": track.shares}
            figures = {
                f"{name}_{kind}": [*map(float, chain.from_iterable(trail.points))]
                for kind, trails in kinds.items()
                for name, trail in trails.items()
            }
            self._tracks.publish(RunTrack(run=self._run, until_s=float(track.until_s), **figures))

    def _publish_plan(self, status: Status, header: Header) -> None:
        if self._writing:
            if not self._writing.done():
                return
            written, self._writing = self._writing, None
            if error := written.exception():  # a screen is no reason to stop a mission
                self._node.tell("error", f"run_plan cannot be published: {error!r}")
            else:
                self._plans.publish(written.result())
        machine, mission = self._machine, self._executive.mission
        ahead = machine.itinerary.forecast if machine and not machine.run.record.homeward else None
        news = machine, mission, ahead, status.ending
        if self._plans.get_subscription_count() and [*map(id, news)] != [*map(id, self._planned)]:
            self._planned = news
            message = RunPlan(begun_s=self._begun_s, run=self._run, own_warnings=self._own_warnings)
            if machine:
                message.planned_at_s = float(machine.itinerary.forecast_at_s)
                message.sorties_before = machine.itinerary.sorties_before
            rest = self._executive.rest() if status.ending else None
            self._writing = self._writer.submit(self._fill, message, header, mission, ahead, rest)

    def _fill(
        self, message: RunPlan, header: Header, mission: Mission | None, ahead: Forecast | None, rest: Mission | None
    ) -> RunPlan:
        self._texts = [(each, self._text_of(each)) for each in (self._own, mission) if each]
        message.own_yaml, message.mission_yaml = self._text_of(self._own), self._text_of(mission)
        message.rest_yaml, message.raster_sha256 = self._text_of(rest), self._raster_sha256
        if ahead and ahead.plan:
            message.plan = messages.plan_message(header, ahead.mission, ahead.plan)
            message.curves = messages.battery_curves(ahead.mission, ahead.frames, ahead.plan)
        return message

    @cached_property
    def _raster_sha256(self) -> str:
        source = self._own and files_of(self._own.terrain)
        return raster_sha256(source) if source else ""

    def _text_of(self, mission: Mission | None) -> str:
        if mission is None:
            return ""
        return next((text for each, text in self._texts if each is mission), None) or dump_request(mission)
