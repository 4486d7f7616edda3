"""The simulated spare packs behind the real interfaces: the bays' topic, and a swap station or a person's hands."""

from collections.abc import Callable
from typing import Any

from rclpy.action import ActionServer
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future
from std_msgs.msg import UInt8MultiArray

from uavugv_planner.action import SwapPack
from uavugv_planner.msg import PackSwap
from uavugv_planner.ros.rack import SWAP_TOPIC, RackNames
from uavugv_planner.ros.running import LATCHED, MissionNode
from uavugv_planner.simulation.rack import SimulatedRack


class RackServer:
    """Call `poll` after each step. Simulated hands make a swap that is asked for, and the operator confirms it.

    `rack` gives None until the simulated world is there.
    """

    def __init__(self, node: MissionNode, rack: Callable[[], SimulatedRack | None]) -> None:
        self._node, self._rack, names = node, rack, RackNames.of(node)
        self._swapped: list[Future] = []
        self._in_bays: tuple[int, ...] = ()
        node.create_subscription(UInt8MultiArray, names.bays_topic, self._on_bays, LATCHED)
        node.create_subscription(PackSwap, SWAP_TOPIC, self._on_swap, LATCHED)
        if names.swap_action:
            group = ReentrantCallbackGroup()
            self._station = ActionServer(node, SwapPack, names.swap_action, self._execute, callback_group=group)

    def poll(self) -> None:
        if rack := self._rack():
            rack.set_bays(self._in_bays)
            while self._swapped and not rack.handled:
                self._swapped.pop().set_result(True)

    def _on_bays(self, bays: UInt8MultiArray) -> None:
        self._in_bays = tuple(bays.data)
        self.poll()

    def _on_swap(self, swap: PackSwap) -> None:
        if swap.awaits_operator and (rack := self._rack()) and swap.put_in in rack.packs:
            rack.swap(swap.in_drone, swap.put_in, by_hand=True)

    async def _execute(self, goal: Any) -> SwapPack.Result:
        rack = self._rack()
        if rack is None or goal.request.put_in not in rack.packs:
            goal.abort()
            return SwapPack.Result(error_msg=f"it has no pack {goal.request.put_in}")
        rack.swap(goal.request.taken_out, goal.request.put_in)
        self._swapped.append(swapped := Future(executor=self._node.executor))
        await swapped
        goal.succeed()
        return SwapPack.Result()
