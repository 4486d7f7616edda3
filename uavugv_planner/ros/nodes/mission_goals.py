"""The action `execute_mission`: a goal is read, waits until the mission can start, and ends with the mission."""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future as Job
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future

from uavugv_planner.action import ExecuteMission
from uavugv_planner.execution import problems
from uavugv_planner.execution.executive import Executive
from uavugv_planner.execution.preflight import NO_MOTION
from uavugv_planner.execution.problems import Problem
from uavugv_planner.execution.status import RefusedError, Status, not_now
from uavugv_planner.formats.mission.file import parse_mission
from uavugv_planner.formats.text import heard_warnings
from uavugv_planner.model.errors import InputError, UavUgvError
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan
from uavugv_planner.msg import MissionStatus, PlannedMission
from uavugv_planner.ros import messages
from uavugv_planner.ros.problems import problem_messages
from uavugv_planner.ros.running import LATCHED, MissionNode

AT_REST = ("idle", "ended")
_LOADING = problems.PLANNER_LOADING("the planner is being loaded, which can take a minute the first time")
_RETRY_S = 0.2
_LONGEST_DEADLINE_S = 60.0


def check_deadline(deadline_s: float) -> None:
    """DDS delivers a request when a lost link returns. One from far ahead was timed before this computer rebooted."""
    if deadline_s and not 0 <= deadline_s - time.monotonic() <= _LONGEST_DEADLINE_S:
        raise RefusedError(problems.TOO_LATE("the command arrived too late, so it was not carried out"))


def planner_problem(warm_up: Job[None]) -> Problem | None:
    if not warm_up.done():
        return _LOADING
    if error := warm_up.exception():
        return problems.PLANNER_BROKEN(f"the planner could not be loaded ({type(error).__name__}: {error})")
    return None


@dataclass
class _Goal:
    handle: Any
    mission: Mission
    plan: Plan | None
    ended: Future  # its result is the last Status, or the error that refused the goal
    warnings: list[str]  # of what reading the mission passed over or found implausible
    deadline_s: float | None = None  # for the vehicles, from when the planner is loaded
    waiting_for: Sequence[Problem] = (problems.NOT_NOW("the preflight check"),)  # none once the mission has started


class MissionGoals:
    """Every goal is accepted, because only a result can say why it was refused. `start` raises RefusedError."""

    def __init__(
        self,
        node: MissionNode,
        executive: Executive,
        start: Callable[[Mission, Plan | None, bool], None],
        as_message: Callable[[Status], MissionStatus],
        warm_up: Job[None],
        own_mission: Mission | None,
        own_warnings: Sequence[str] = (),
    ) -> None:
        self._node, self._executive, self._start, self._as_message = node, executive, start, as_message
        self._warm_up, self._own_mission, self._own_warnings = warm_up, own_mission, own_warnings
        self._wait_s = node.parameter("wait_for_vehicles_s", 20.0)
        self._reader = ThreadPoolExecutor(1)
        self._offered: PlannedMission | None = None
        self._goal: _Goal | None = None
        self._being_read: dict[Future, Problem | None] = {}  # each with the reason for which it was withdrawn meanwhile
        node.create_subscription(PlannedMission, "planned_mission", self._on_planned, LATCHED)
        self._server = ActionServer(
            node,
            ExecuteMission,
            "execute_mission",
            self._execute,
            cancel_callback=self._on_cancel,
            callback_group=ReentrantCallbackGroup(),
        )
        node.every(_RETRY_S, self._try_to_start)

    @property
    def waiting_for(self) -> Sequence[Problem]:
        """What holds up a goal that has not started. Empty if there is none."""
        if self._goal:
            return self._goal.waiting_for
        if self._being_read and self._executive.phase in AT_REST:
            return (problems.NOT_NOW("its mission is being read"),)
        return ()

    def withdraw(self, reason: Problem) -> bool:
        """Refuse a goal that is waiting, and say whether there was one."""
        waiting = bool(self.waiting_for)
        self._being_read = dict.fromkeys(self._being_read, reason)
        if waiting and self._goal:
            self._end(RefusedError(reason))
        return waiting

    def follow(self, status: Status) -> None:
        """Call after each tick of the executive."""
        if self._goal and not self._goal.waiting_for and status.phase == "ended":
            self._end(status)

    def send_feedback(self) -> None:
        if self._goal:
            self._goal.handle.publish_feedback(
                ExecuteMission.Feedback(status=self._as_message(self._executive.status()), warnings=self._goal.warnings)
            )

    def _on_planned(self, planned: PlannedMission) -> None:
        self._offered = planned

    def _on_cancel(self, handle: Any) -> CancelResponse:
        goal = self._goal
        if goal and goal.handle == handle and not goal.waiting_for and self._executive.phase not in AT_REST:
            self._executive.cancel()
        return CancelResponse.ACCEPT

    async def _execute(self, handle: Any) -> ExecuteMission.Result:
        result, ended = ExecuteMission.Result(), Future(executor=self._node.executor)
        try:
            check_deadline(handle.request.deadline_s)
            mission, plan, warnings = await self._read_unless_withdrawn(handle.request, ended)
            result.warnings = warnings
            self._check_at_once()
            self._goal = _Goal(handle, mission, plan, ended, warnings)
            self._try_to_start()
            if isinstance(status := await ended, UavUgvError):
                raise status
        except UavUgvError as error:
            result.error_code = result.BAD_INPUT if isinstance(error, InputError) else result.REFUSED
            result.error_msg = str(error)
            result.problems = problem_messages(error.problems if isinstance(error, RefusedError) else ())
            self._node.tell("warning", f"Refused the mission: {error}")
        else:
            result.status = self._as_message(status)
            if status.ending != "complete":
                result.error_code, result.error_msg = result.ENDED_EARLY, status.message or str(status.ending)
        if not result.error_code:
            handle.succeed()
        elif handle.is_cancel_requested:
            handle.canceled()
        else:
            handle.abort()
        return result

    async def _read_unless_withdrawn(self, request: Any, key: Future) -> tuple[Mission, Plan | None, list[str]]:
        self._being_read[key] = None
        try:
            read = await self._node.in_background(self._reader, lambda: self._read(request))
        finally:
            withdrawn = self._being_read.pop(key)
        if withdrawn:
            raise RefusedError(withdrawn)
        return read

    def _read(self, request: ExecuteMission.Goal) -> tuple[Mission, Plan | None, list[str]]:
        """A large mission takes long enough to read for the telemetry to go stale, so this has its own thread."""
        with heard_warnings() as warnings:
            offered, text = self._offered, request.mission_yaml
            if offered and (not text.strip() or text == offered.mission_yaml) and not request.sites:
                mission = parse_mission(offered.mission_yaml, source="planned_mission", defaults=self._own_mission)
                plan = messages.plan_from(offered.plan)
            else:
                mission, plan = messages.requested_mission(text, request.sites, self._own_mission), None
                warnings += self._own_warnings if messages.has_work_of(mission, self._own_mission) else ()
        if mission.datum is None:
            raise InputError("the mission has no datum and no GPS base, so PX4 cannot fly it")
        return mission, plan, warnings

    def _check_at_once(self) -> None:
        """What no waiting would mend."""
        if self._goal and self._goal.waiting_for:
            raise not_now("another goal is waiting to start; cancel it first")
        if self._goal or self._executive.phase not in AT_REST:
            raise not_now("a mission is under way; call resume, return_home or cancel_mission")
        if not self._node.get_parameter("allow_motion").value:
            raise RefusedError(NO_MOTION)

    def _try_to_start(self) -> None:
        goal = self._goal
        if goal is None or not goal.waiting_for:
            return
        if goal.handle.is_cancel_requested:
            self.withdraw(problems.CANCELLED("cancelled before it began"))
        elif not self._warm_up.done():
            goal.waiting_for = (_LOADING,)
        elif problem := planner_problem(self._warm_up):
            self.withdraw(problem)
        else:
            self._start_or_wait(goal)

    def _start_or_wait(self, goal: _Goal) -> None:
        if goal.deadline_s is None:
            goal.deadline_s = time.monotonic() + self._wait_s
        try:
            self._start(goal.mission, goal.plan, goal.handle.request.asks)
            goal.waiting_for = ()
        except RefusedError as error:
            goal.waiting_for = error.problems
            if time.monotonic() >= goal.deadline_s:
                self._end(error)
        except UavUgvError as error:
            self._end(error)

    def _end(self, outcome: Status | UavUgvError) -> None:
        assert self._goal
        self._goal.ended.set_result(outcome)
        self._goal = None
