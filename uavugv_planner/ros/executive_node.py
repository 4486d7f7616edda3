"""executive_node: the executive, bound to Nav2 and PX4."""

import math
import os
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.qos import qos_profile_sensor_data
from rclpy.task import Future
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Header
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from uavugv_planner.action import ExecuteMission
from uavugv_planner.execution.executive import Executive
from uavugv_planner.execution.journal import Journal
from uavugv_planner.execution.settings import Settings
from uavugv_planner.execution.status import RefusedError, Status
from uavugv_planner.formats.mission_file import parse_mission
from uavugv_planner.model.errors import InputError, UavUgvError
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan
from uavugv_planner.msg import MissionStatus, PlannedMission
from uavugv_planner.planning.planner import warm_up
from uavugv_planner.ros import messages
from uavugv_planner.ros.batteries import MAVLINK_BATTERY_TOPIC, battery_state
from uavugv_planner.ros.markers import plan_markers
from uavugv_planner.ros.nav2_rover import Nav2Rover
from uavugv_planner.ros.running import LATCHED, MissionNode, needs_field_extra, run
from uavugv_planner.srv import AddSites, DropSites

_TICK_S = 0.1
_FEEDBACK_S = 0.5  # by the wall clock
_DISCOVERY_S = 8.0
_LAST_WORDS_S = 2.0
_AT_REST = ("idle", "ended")


class ExecutiveNode(MissionNode):
    """A mission outlives the client that started it, and by its journal this process too."""

    def __init__(self) -> None:
        super().__init__("executive_node")
        with needs_field_extra():
            from uavugv_planner.vehicles.px4.drone import MavlinkDrone
        self._own = self.own_mission()
        settings = Settings(**self.settings(Settings()))
        self._rover = Nav2Rover(self)
        self._frame_id = self.get_parameter("frame_id").value
        journal = Journal(Path(self.parameter("journal_file", "") or self._default_journal()).expanduser())
        url = self.parameter("mavlink_url", "udpin://127.0.0.1:14540")
        if url.startswith("udpout:"):
            self.tell("warning", "PX4 keeps sending to its first partner's port, so udpout is deaf after a restart.")
        self._drone = MavlinkDrone(url, self.now_s, self.precision_landing())
        pool = ThreadPoolExecutor(1)
        pool.submit(warm_up)
        self._executive = Executive(self._rover, self._drone, self.now_s, settings, journal, pool)
        self._bind(self._executive.mission or self._own)
        self._reader = ThreadPoolExecutor(1)
        self._offered: PlannedMission | None = None
        self._goal: tuple[Any, Future] | None = None
        self._shown_plan: Plan | None = None
        self._events_told = 0
        self._discovered_s = time.monotonic() + _DISCOVERY_S
        self._status = self.create_publisher(MissionStatus, "mission_status", LATCHED)
        self._markers = self.create_publisher(MarkerArray, "run_markers", LATCHED)
        self._uav_battery = self.create_publisher(BatteryState, MAVLINK_BATTERY_TOPIC, qos_profile_sensor_data)
        self.create_subscription(PlannedMission, "planned_mission", self._on_planned, LATCHED)
        self._offer_commands()
        self.create_timer(_TICK_S, self._tick)
        self.every(_FEEDBACK_S, self._report)
        motion = "Motion is allowed" if settings.allow_motion else "allow_motion is false, so nothing will move"
        self.tell("info", f"{motion}. Listening for PX4 on {url}.")

    def close(self) -> None:
        """Nav2 would drive on without us. A drone in the air flies the mission that it has."""
        if self._executive.phase not in _AT_REST:
            self._rover.stop()
            self.tell("warning", "Stopping the rover. Start this node again and call resume to go on.")
            self._hear_nav2_out()

    def _hear_nav2_out(self) -> None:
        for timer in self.timers:
            timer.cancel()
        deadline_s = time.monotonic() + _LAST_WORDS_S
        while not self._rover.settled and time.monotonic() < deadline_s:
            self.executor.spin_once(timeout_sec=0.05)
            self._rover.poll()

    def _default_journal(self) -> Path:
        folder = Path(os.environ.get("ROS_HOME") or "~/.ros", "uavugv_planner", self.get_namespace().strip("/"))
        return folder / "journal"

    def _bind(self, mission: Mission | None) -> None:
        self._drone.mission = mission
        if mission:
            self._rover.battery.vehicle = mission.ugv

    def _offer_commands(self) -> None:
        executive = self._executive
        self._server = ActionServer(
            self,
            ExecuteMission,
            "execute_mission",
            self._execute,
            cancel_callback=self._on_cancel,
            callback_group=ReentrantCallbackGroup(),
        )
        self._serve(Trigger, "pause", lambda _: executive.pause())
        self._serve(Trigger, "resume", lambda _: executive.resume())
        self._serve(Trigger, "return_home", lambda _: executive.return_home())
        self._serve(Trigger, "cancel_mission", lambda _: executive.cancel())
        self._serve(DropSites, "drop_sites", lambda request: executive.drop_sites(request.names))
        self._serve(AddSites, "add_sites", self._add_sites)

    def _serve(self, kind: Any, name: str, act: Callable[[Any], None]) -> None:
        def answer(request: Any, response: Any) -> Any:
            try:
                act(request)
                status = self._executive.status()
                response.success, response.message = True, status.message or status.phase
            except UavUgvError as error:
                response.message = str(error)
                self.tell("warning", f"Refused {name}: {error}")
            return response

        self.create_service(kind, name, answer)

    def _add_sites(self, request: AddSites.Request) -> None:
        mission = self._executive.mission
        if mission is None or mission.datum is None:
            raise RefusedError("no mission is under way")
        if not request.sites or not all(site.name for site in request.sites):
            raise InputError("give at least one site, and a name for each")
        self._executive.add_sites([messages.site_from(site, mission.datum, mission.survey_s) for site in request.sites])

    def _on_planned(self, planned: PlannedMission) -> None:
        self._offered = planned

    def _on_cancel(self, goal: Any) -> CancelResponse:
        if self._goal and self._goal[0] == goal and self._executive.phase not in _AT_REST:
            self._executive.cancel()
        return CancelResponse.ACCEPT

    async def _execute(self, goal: Any) -> ExecuteMission.Result:
        """Every goal is accepted, because only a result can say why it was refused."""
        result = ExecuteMission.Result()
        try:
            self._start(goal, *await self.in_background(self._reader, lambda: self._read(goal.request)))
        except UavUgvError as error:
            result.error_code = result.BAD_INPUT if isinstance(error, InputError) else result.REFUSED
            result.error_msg = str(error)
            self.tell("warning", f"Refused the mission: {error}")
            _end_unfinished(goal)
            return result
        ended = Future(executor=self.executor)
        self._goal = goal, ended
        status: Status = await ended
        result.status = self._status_message(status)
        if status.ending == "complete":
            goal.succeed()
        else:
            result.error_code, result.error_msg = result.ENDED_EARLY, status.message or str(status.ending)
            _end_unfinished(goal)
        return result

    def _read(self, request: ExecuteMission.Goal) -> tuple[Mission, Plan | None]:
        """A large mission takes long enough to read for the telemetry to go stale, so this has its own thread."""
        if (offered := self._offered) and not request.mission_yaml.strip() and not request.sites:
            return parse_mission(offered.mission_yaml, source="planned_mission"), messages.plan_from(offered.plan)
        return messages.requested_mission(request.mission_yaml, request.sites, self._own), None

    def _start(self, goal: Any, mission: Mission, plan: Plan | None) -> None:
        if goal.is_cancel_requested:
            raise RefusedError("cancelled before it began")
        if self._goal or self._executive.phase not in _AT_REST:
            raise RefusedError("a mission is under way; call resume, return_home or cancel_mission")
        if mission.datum is None:
            raise InputError("the mission has no datum and no GPS base, so PX4 cannot fly it")
        if problem := self._rover.problem:
            raise RefusedError(problem)
        self._bind(mission)
        self._executive.start(mission, plan)

    def _tick(self) -> None:
        self._rover.poll()
        # After a restart MAVLink is heard well before DDS, and a rover that is not found yet would count as lost.
        if self._rover.telemetry().age_s < math.inf or time.monotonic() > self._discovered_s:
            self._executive.tick()
        status = self._executive.status()
        self._status.publish(self._status_message(status))
        for event in self._executive.events[self._events_told :]:
            self.tell(event.level, event.text)
        self._events_told = len(self._executive.events)
        if self._goal and status.phase == "ended":
            self._goal[1].set_result(status)
            self._goal = None

    def _report(self) -> None:
        if self._goal:
            status = self._status_message(self._executive.status())
            self._goal[0].publish_feedback(ExecuteMission.Feedback(status=status))
        if (charge := self._drone.telemetry().charge).age_s <= 2 * _FEEDBACK_S:
            self._uav_battery.publish(battery_state(self._header(), charge.share))
        mission, plan = self._executive.planned_mission, self._executive.plan
        if mission and plan and plan is not self._shown_plan and self._markers.get_subscription_count():
            self._shown_plan = plan
            self._markers.publish(plan_markers(self._header(), mission, plan))

    def _header(self) -> Header:
        return Header(stamp=self.get_clock().now().to_msg(), frame_id=self._frame_id)

    def _status_message(self, status: Status) -> MissionStatus:
        return MissionStatus(
            header=self._header(),
            phase=status.phase,
            message=status.message,
            sortie=status.sortie,
            surveyed=list(status.surveyed),
            remaining=list(status.remaining),
            left_out=list(status.left_out),
            time_left_s=messages.or_nan(status.time_left_s),
            replans=status.replans,
            link_age_s=self._drone.age_s,
        )


def _end_unfinished(goal: Any) -> None:
    if goal.is_cancel_requested:
        goal.canceled()
    else:
        goal.abort()


def main() -> None:
    run(ExecutiveNode)
