"""The console's `Station` over ROS 2. Its callbacks run in the server's event loop, so there is one thread."""

import asyncio
import time
from collections.abc import Callable
from typing import Any

from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from std_srvs.srv import Trigger

from uavugv_planner.action import ExecuteMission
from uavugv_planner.console.protocol import (
    Log,
    Missions,
    NotDoneError,
    Order,
    PackOrder,
    Planned,
    State,
    Track,
    UnansweredError,
)
from uavugv_planner.model.frames import GpsPoint
from uavugv_planner.msg import PlannedMission, RunLog, RunPlan, RunState, RunTrack, Site
from uavugv_planner.ros import finding
from uavugv_planner.ros.console import messages as console_messages
from uavugv_planner.ros.running import LATCHED
from uavugv_planner.srv import AddSites, Command, DropSites, PackCommand, PlanMission

_SPIN_S = 0.02
_CALLBACKS = 4  # in one turn of the event loop
_ANSWER_S = 1.0  # for the way back
_SEARCH_S = 0.5
_REPORT_S = 30.0
_ALONE_S = 6.0  # on a busy computer, DDS may find one robot seconds after another
_CHECK_LINK = "Check the link, and that it runs."
_SERVICES = {
    "command": Command,
    "add_sites": AddSites,
    "drop_sites": DropSites,
    "pack_command": PackCommand,
    "plan_mission": PlanMission,
    "cancel_planning": Trigger,
    "get_report": Trigger,
}


class RosStation:
    """Without a `namespace` it takes the only executive that there is, and then keeps to that one."""

    def __init__(self, node: Node, namespace: str | None) -> None:
        self.name, self.problem = "", f"No executive_node is heard {finding.on_this_domain()}."
        self.state: State | None = None
        self.missions: Missions | None = None
        self.log: Log | None = None
        self.track: Track | None = None
        self.offer: Planned | None = None
        self._node, self._clients = node, dict[str, Any]()
        self._goals: ActionClient | None = None
        self._ahead_s = 0.0  # the executive's steady clock is at least this far ahead of ours
        self._offered_stamp: Any = None
        self._search_ended = False
        self._namespace = None if namespace is None else finding.checked_namespace(namespace)

    async def run(self) -> None:
        """Until it is cancelled."""
        self._connect(await self._find() if self._namespace is None else self._namespace)
        executor = SingleThreadedExecutor()
        executor.add_node(self._node)
        while True:
            for _ in range(_CALLBACKS):
                executor.spin_once(timeout_sec=0)
            await asyncio.sleep(_SPIN_S)

    @property
    def is_warming_up(self) -> bool:
        client = self._clients.get("plan_mission")
        if client is None or client.service_is_ready():
            return False
        return finding.has_planner(self._node, client.srv_name.rpartition("/")[0])

    async def command(self, order: Order, within_s: float) -> None:
        await self._ask("command", within_s, name=order)

    async def add_site(self, name: str, at: GpsPoint, within_s: float) -> None:
        await self._ask("add_sites", within_s, sites=[Site(name=name, latitude=at.lat, longitude=at.lon)])

    async def drop(self, name: str, within_s: float) -> None:
        await self._ask("drop_sites", within_s, names=[name])

    async def restore(self, name: str, within_s: float) -> None:
        await self._ask("drop_sites", within_s, names=[name], restore=True)

    async def command_pack(self, order: PackOrder, pack: int, within_s: float) -> None:
        await self._ask("pack_command", within_s, name=order, pack=pack)

    async def report(self) -> str:
        response = await _answer(self._client("get_report", "executive_node").call_async(Trigger.Request()), _REPORT_S)
        if not response.success:
            raise NotDoneError(response.message)
        return str(response.message)

    async def start(self, text: str, within_s: float, on_refused: Callable[[NotDoneError], None]) -> None:
        await self._start(ExecuteMission.Goal(mission_yaml=text), within_s, on_refused)

    async def start_asking(self, text: str, within_s: float, on_refused: Callable[[NotDoneError], None]) -> None:
        await self._start(ExecuteMission.Goal(mission_yaml=text, asks=True), within_s, on_refused)

    async def plan(self, text: str) -> Planned:
        return await self._plan(PlanMission.Request(mission_yaml=text))

    async def plan_measured(self, text: str, *, skip_impossible: bool) -> Planned:
        request = PlanMission.Request(mission_yaml=text, is_measured=True, skip_impossible=skip_impossible)
        return await self._plan(request)

    async def _start(self, goal: Any, within_s: float, on_refused: Callable[[NotDoneError], None]) -> None:
        def on_result(future: Any) -> None:
            result = future.result().result
            if result.error_code in (result.BAD_INPUT, result.REFUSED):
                on_refused(NotDoneError(result.error_msg, console_messages.remedies_of(result.problems)))

        if self._goals is None or not self._goals.server_is_ready():
            raise NotDoneError("executive_node cannot be reached", _CHECK_LINK)
        goal.deadline_s = self._deadline_s(within_s)
        handle = await _answer(self._goals.send_goal_async(goal), within_s)
        handle.get_result_async().add_done_callback(on_result)

    async def _plan(self, request: Any) -> Planned:
        self._search_ended = False
        await _until(lambda: self._search_ended or not self.is_warming_up)
        if self._search_ended:
            raise NotDoneError("planner_node is still warming up", "Plan again, and wait for it.")
        client = self._client("plan_mission", "planner_node")
        future = client.call_async(request)
        await _until(lambda: future.done() or not client.service_is_ready())
        if not future.done():
            client.remove_pending_request(future)
            raise UnansweredError("planner_node went away before it answered", _CHECK_LINK)
        if (response := future.result()).error_code:
            refusal = NotDoneError(response.cause)
            refusal.way_out = response.way_out or None
            raise refusal
        # The topic has the mission as it was planned, with the measured charge.
        if not await _until(lambda: self._offered_stamp == response.plan.header.stamp, 10.0) or self.offer is None:
            raise UnansweredError("the plan did not arrive on planned_mission", "Plan again.")
        return self.offer

    async def end_search(self) -> None:
        self._search_ended = True
        await _answer(self._client("cancel_planning", "planner_node").call_async(Trigger.Request()), 5.0)

    async def _find(self) -> str:
        alone_s, before = 0.0, list[str]()
        while True:
            found = finding.namespaces_publishing(self._node, "mission_status")
            alone_s, before = alone_s + _SEARCH_S if len(found) == 1 and found == before else 0.0, found
            if alone_s >= _ALONE_S:
                return found[0]
            if len(found) > 1:
                self.problem = f"The console is not connected: {finding.several(found)}."
            await asyncio.sleep(_SEARCH_S)

    def _connect(self, namespace: str) -> None:
        node, self.name = self._node, namespace.lstrip("/")
        self.problem = f"No executive_node is heard in {namespace or '/'} {finding.on_this_domain()}."
        node.create_subscription(RunState, f"{namespace}/run_state", self._on_state, 1)
        node.create_subscription(RunPlan, f"{namespace}/run_plan", self._on_plan, LATCHED)
        node.create_subscription(RunLog, f"{namespace}/run_log", self._on_log, LATCHED)
        node.create_subscription(RunTrack, f"{namespace}/run_track", self._on_track, LATCHED)
        node.create_subscription(PlannedMission, f"{namespace}/planned_mission", self._on_offer, LATCHED)
        self._clients = {name: node.create_client(kind, f"{namespace}/{name}") for name, kind in _SERVICES.items()}
        self._goals = ActionClient(node, ExecuteMission, f"{namespace}/execute_mission")

    def _on_state(self, message: RunState) -> None:
        self.state = console_messages.state_from(message)
        self._ahead_s = message.steady_s - self.state.heard_s

    def _on_plan(self, message: RunPlan) -> None:
        self.missions = console_messages.missions_from(message)

    def _on_log(self, message: RunLog) -> None:
        self.log = console_messages.log_from(message)

    def _on_track(self, message: RunTrack) -> None:
        self.track = console_messages.track_from(message)

    def _on_offer(self, message: PlannedMission) -> None:
        self.offer, self._offered_stamp = console_messages.planned_from(message), message.plan.header.stamp

    def _client(self, service: str, server: str) -> Any:
        if service not in self._clients or not self._clients[service].service_is_ready():
            raise NotDoneError(f"{server} cannot be reached", _CHECK_LINK)
        return self._clients[service]

    def _deadline_s(self, within_s: float) -> float:
        if self.state is None:
            raise NotDoneError("executive_node has not been heard yet", _CHECK_LINK)
        return time.monotonic() + self._ahead_s + within_s

    async def _ask(self, service: str, within_s: float, **fields: Any) -> None:
        client = self._client(service, "executive_node")
        future = client.call_async(_SERVICES[service].Request(deadline_s=self._deadline_s(within_s), **fields))
        try:
            response = await _answer(future, within_s)
        finally:
            client.remove_pending_request(future)
        if not response.success:
            raise NotDoneError(response.message, console_messages.remedies_of(response.problems))


async def _answer(future: Any, within_s: float) -> Any:
    if not await _until(future.done, within_s + _ANSWER_S):
        raise UnansweredError(
            "it may or may not have been carried out, but it will not be from now on",
            "Look at the state once the link is back. In danger, use the emergency stop and the RC.",
        )
    return future.result()


async def _until(condition: Callable[[], bool], patience_s: float = float("inf")) -> bool:
    deadline_s = time.monotonic() + patience_s
    while not (holds := condition()) and time.monotonic() < deadline_s:
        await asyncio.sleep(_SPIN_S)
    return holds
