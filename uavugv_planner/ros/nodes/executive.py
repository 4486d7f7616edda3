"""executive_node: the executive, bound to Nav2 and PX4."""

import math
import os
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

from rclpy.clock import Clock
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Header
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from uavugv_planner.execution import problems
from uavugv_planner.execution.check_up import Finding, check_up
from uavugv_planner.execution.executive import Executive
from uavugv_planner.execution.records.journal import Journal
from uavugv_planner.execution.settings import Settings
from uavugv_planner.execution.status import Covered, PackStatus, RefusedError, Status, not_now
from uavugv_planner.formats.settings.localization import own_ros_distro
from uavugv_planner.formats.text import heard_warnings, naming, quoted, read_bytes
from uavugv_planner.model.errors import InputError, UavUgvError
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan
from uavugv_planner.msg import Check, Coverage, MissionStatus, PackState, PackSwap
from uavugv_planner.ros import messages
from uavugv_planner.ros.batteries import MAVLINK_BATTERY_TOPIC, battery_state
from uavugv_planner.ros.nav2.rover import Nav2Rover
from uavugv_planner.ros.nodes.markers import plan_markers
from uavugv_planner.ros.nodes.mission_goals import AT_REST, MissionGoals, check_deadline, planner_problem
from uavugv_planner.ros.nodes.run_feed import RunFeed
from uavugv_planner.ros.problems import problem_messages
from uavugv_planner.ros.rack import SWAP_TOPIC, RosRack
from uavugv_planner.ros.running import LATCHED, MissionNode, needs_field_extra, run
from uavugv_planner.srv import AddSites, CheckVehicles, Command, DropSites, PackCommand

_TICK_S = 0.1
_FEEDBACK_S = 0.5  # in real time
_DISCOVERY_S = 8.0
_LAST_WORDS_S = 2.0


class ExecutiveNode(MissionNode):
    """A mission outlives the client that started it, and by its journal this process too."""

    def __init__(self) -> None:
        super().__init__("executive_node")
        with needs_field_extra():
            from uavugv_planner.vehicles.px4.drone import MavlinkDrone
        with heard_warnings() as warnings:
            self._own = self.own_mission()
        settings = Settings(**self.settings(Settings()))
        self._rover = Nav2Rover(self)
        self._rack = RosRack(self)
        self._frame_id = self.get_parameter("frame_id").value
        journal = Journal(Path(self.parameter("journal_file", "") or self._default_journal()).expanduser())
        url = self.parameter("mavlink_url", "udpin://127.0.0.1:14540")
        if url.startswith("udpout:"):
            self.tell("warning", "PX4 keeps sending to its first partner's port, so udpout is deaf after a restart.")
        self._drone = MavlinkDrone(url, self.now_s, self.precision_landing(), self.parameter("mavlink_system_id", 0))
        pool = ThreadPoolExecutor(1)
        warm_up = self.load_planner(pool)
        self._executive = Executive(self._rover, self._drone, self.now_s, settings, journal, pool, self._rack)
        self._executive.stand_by(self._own)
        self._drone.mission = self._executive.mission or self._own
        self._goals = MissionGoals(
            self, self._executive, self._start, self._status_message, warm_up, self._own, warnings
        )
        self._repeated_s = -math.inf
        self._shown: tuple[Plan | None, tuple[Covered, ...]] = None, ()
        self._events_told = 0
        self._discovered_s = time.monotonic() + _DISCOVERY_S
        self._status = self.create_publisher(MissionStatus, "mission_status", LATCHED)
        self._swaps, self._swap_told = self.create_publisher(PackSwap, SWAP_TOPIC, LATCHED), PackSwap()
        self._markers = self.create_publisher(MarkerArray, "run_markers", LATCHED)
        self._uav_battery = self.create_publisher(BatteryState, MAVLINK_BATTERY_TOPIC, qos_profile_sensor_data)
        self._feed = RunFeed(self, self._executive, self._rover, self._drone, self._own, warnings)
        self._commands: dict[str, Callable[[], None]] = {
            "pause": self._executive.pause,
            "resume": self._executive.resume,
            "return_home": self._executive.return_home,
            "carry_on": self._executive.carry_on,
            "cancel_mission": self._executive.cancel,
        }
        self._offer_commands()
        self.create_service(CheckVehicles, "check_vehicles", partial(self._check_vehicles, settings, warm_up))
        self.every_tick(_TICK_S, self._tick)
        self.every(_FEEDBACK_S, self._report)
        motion = "Motion is allowed" if settings.allow_motion else "allow_motion is false, so nothing will move"
        self.tell("info", f"{motion}. Listening for PX4 on {url}.")

    def close(self) -> None:
        """Nav2 would drive on without us. A drone in the air flies the mission that it has."""
        if self._executive.phase not in AT_REST:
            self._rover.stop()
            self.tell("warning", "Stopping the rover. Start this node again and call resume to go on.")
            self._hear_nav2_out()
        self._executive.close()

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

    def _offer_commands(self) -> None:
        for name in self._commands:
            self._serve(Trigger, name, partial(self._command, name))
        self._serve(Command, "command", lambda request: self._command(request.name, request))
        self._serve(DropSites, "drop_sites", self._drop_sites)
        self._serve(Trigger, "confirm_swap", lambda _: self._executive.confirm_swap())
        self._serve(PackCommand, "pack_command", self._pack_command)
        self._serve(Trigger, "get_report", self._get_report)
        self._serve(AddSites, "add_sites", self._add_sites)

    def _serve(self, kind: Any, name: str, act: Callable[[Any], str | None]) -> None:
        def answer(request: Any, response: Any) -> Any:
            try:
                check_deadline(getattr(request, "deadline_s", 0.0))
                said, status = act(request), self._executive.status()
                response.success, response.message = True, said or status.message or status.phase
            except UavUgvError as error:
                response.message = str(error)
                if isinstance(error, RefusedError) and hasattr(response, "problems"):  # a Trigger's answer has none
                    response.problems = problem_messages(error.problems)
                self.tell("warning", f"Refused {getattr(request, 'name', name)}: {error}")
            return response

        self.create_service(kind, name, answer)

    def _command(self, name: str, _: Any) -> str | None:
        """A goal that still waits is refused instead, so that nothing starts after a call to stop."""
        if name not in self._commands:
            raise InputError(f"there is no command {quoted(name)}; there are {', '.join(self._commands)}")
        if name not in ("resume", "carry_on") and self._goals.withdraw(
            problems.CANCELLED(f"{name} was called before it began")
        ):
            return "the goal that was waiting will not start"
        self._commands[name]()
        return None

    def _check_vehicles(self, settings: Settings, warm_up: Future[None], _: Any, response: Any) -> Any:
        drone = self._drone
        mission = (self._own if self._executive.phase == "idle" else None) or self._executive.mission
        others = self._rover.problems | {"The compiled planner": planner_problem(warm_up)}
        checks = [
            *check_up(mission, self._rover.telemetry(), drone.telemetry(), drone.parameters(), drone.version, settings),
            *(Finding.of(name, problem) for name, problem in others.items()),
        ]
        response.checks = [_check_message(check) for check in checks]
        response.wall_s, response.ros_distro = Clock().now().nanoseconds / 1e9, own_ros_distro()
        return response

    def _drop_sites(self, request: DropSites.Request) -> None:
        (self._executive.restore_sites if request.restore else self._executive.drop_sites)(request.names)

    def _pack_command(self, request: PackCommand.Request) -> None:
        executive, pack = self._executive, request.pack
        commands = {
            "confirm": partial(executive.confirm_swap, pack or None),
            "swap": partial(executive.swap_pack, pack or None),
            "retire": partial(executive.retire_pack, pack),
            "reinstate": partial(executive.reinstate_pack, pack),
        }
        if request.name not in commands:
            raise InputError(f"there is no pack command {quoted(request.name)}; there are {', '.join(commands)}")
        commands[request.name]()

    def _get_report(self, _: Any) -> str:
        if (page := self._executive.report_page) is None:
            raise not_now("there is no report until a run has ended")
        with naming(page):
            return read_bytes(page).decode(errors="replace")

    def _add_sites(self, request: AddSites.Request) -> None:
        mission = self._executive.mission
        if mission is None or mission.datum is None:
            raise not_now("no mission is under way")
        if not request.sites or not all(site.name for site in request.sites):
            raise InputError("give at least one site, and a name for each")
        self._executive.add_sites([messages.site_from(site, mission.datum, mission.survey_s) for site in request.sites])

    def _start(self, mission: Mission, plan: Plan | None, asks: bool) -> None:
        if problem := self._rover.problem:
            raise RefusedError(problem)
        self._drone.mission = mission
        try:
            self._executive.start(mission, plan, asks=asks)
        finally:
            self._drone.mission = self._executive.mission or self._own

    def _tick(self) -> None:
        self._rover.poll()
        self._rack.poll()
        # After a restart MAVLink is heard well before DDS, and a rover that is not found yet would count as lost.
        if self._rover.telemetry().age_s < math.inf or time.monotonic() > self._discovered_s:
            self._executive.tick()
        status = self._executive.status()
        self._status.publish(message := self._status_message(status))
        if message.swap != self._swap_told:
            self._swap_told = message.swap
            self._swaps.publish(message.swap)
        self._feed.publish(status, message, waiting=bool(self._goals.waiting_for))
        for event in self._executive.events[self._events_told :]:
            self.tell(event.level, event.text)
        self._events_told = len(self._executive.events)
        self._goals.follow(status)
        self._repeat_battery()

    def _repeat_battery(self) -> None:
        """Each reading once, so that a listener sees its true age."""
        charge = self._drone.telemetry().charge
        if (heard_s := self.now_s() - charge.age_s) > self._repeated_s + _TICK_S / 2:
            self._repeated_s = heard_s
            self._uav_battery.publish(battery_state(self._header(), charge.share, charge.voltage_v, charge.current_a))

    def _report(self) -> None:
        self._goals.send_feedback()
        mission, plan = self._executive.planned_mission, self._executive.plan
        shown = plan, self._executive.status().coverage
        if mission and plan and self._markers.get_subscription_count() and not self._is_shown(*shown):
            self._shown = shown
            flown = [part for parts in self._executive.flown().values() for part in parts]
            self._markers.publish(plan_markers(self._header(), mission, plan, self._executive.mission, flown))

    def _is_shown(self, plan: Plan | None, coverage: tuple[Covered, ...]) -> bool:
        return plan is self._shown[0] and coverage == self._shown[1]

    def _header(self) -> Header:
        return Header(stamp=self.get_clock().now().to_msg(), frame_id=self._frame_id)

    def _status_message(self, status: Status) -> MissionStatus:
        waiting_for = self._goals.waiting_for
        waiting = f"waiting to start: {'; '.join(problem.text for problem in waiting_for)}"
        return MissionStatus(
            header=self._header(),
            phase=status.phase,
            message=waiting if waiting_for else status.message,
            problems=problem_messages(waiting_for or status.problems),
            sortie=status.sortie,
            surveyed=list(status.surveyed),
            remaining=list(status.remaining),
            left_out=list(status.left_out),
            dropped=list(status.dropped),
            homeward=status.homeward,
            time_left_s=messages.or_nan(status.time_left_s),
            replans=status.replans,
            link_age_s=self._drone.age_s,
            wind_speed_mps=float(status.wind.speed_mps) if status.wind else math.nan,
            wind_from_deg=float(status.wind.from_deg) if status.wind else math.nan,
            coverage=[Coverage(**each._asdict()) for each in status.coverage],
            packs=[_pack_message(pack) for pack in status.packs],
            swap=_swap_message(status),
        )


def _pack_message(pack: PackStatus) -> PackState:
    flags = {key: bool(getattr(pack, key)) for key in ("in_drone", "charging", "retired")}
    return PackState(number=pack.number, charge=float(pack.share), battery_wh=float(pack.battery_wh), **flags)


def _swap_message(status: Status) -> PackSwap:
    if swap := status.swap:
        return PackSwap(in_drone=swap.taken_out, put_in=swap.put_in, awaits_operator=swap.awaits_operator)
    return PackSwap(in_drone=next((pack.number for pack in status.packs if pack.in_drone), 0))


def _check_message(finding: Finding) -> Check:
    return Check(
        name=finding.name,
        found=finding.found,
        problems=[problem.text for problem in finding.problems],
        advisory=finding.advisory,
        reasons=problem_messages(finding.problems),
    )


def main() -> None:
    run(ExecutiveNode)
