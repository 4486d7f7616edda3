"""Questions to the nodes of one robot. One that gets no answer gives None."""

import time
from collections.abc import Callable
from typing import Any

import rclpy
from rcl_interfaces.srv import GetParameters, ListParameters
from rclpy.node import Node
from rclpy.parameter import parameter_value_to_python

_ANSWER_S = 10.0


class Probe:
    def __init__(self, node: Node, namespace: str) -> None:
        self.node, self.namespace = node, namespace

    def resolve(self, name: str) -> str:
        return name if name.startswith("/") else f"{self.namespace}/{name}"

    def wait(self, condition: Callable[[], object], patience_s: float) -> bool:
        deadline_s = time.monotonic() + patience_s
        while not condition() and time.monotonic() < deadline_s:
            rclpy.spin_once(self.node, timeout_sec=0.05)
        return bool(condition())

    def nodes(self, name: str) -> list[str]:
        """The whole names of those whose name begins so, in the namespace or, as a costmap is, just below it."""
        spaces = self.namespace, f"{self.namespace}/{name}"
        found = ((space.rstrip("/"), each) for each, space in self.node.get_node_names_and_namespaces())
        return sorted(f"{space}/{each}" for space, each in found if space in spaces and each.startswith(name))

    def ask(self, kind: Any, service: str, **fields: Any) -> Any:
        client = self.node.create_client(kind, self.resolve(service))
        try:
            # A request that is sent the moment that a server is found can be lost, and asking twice is harmless.
            for _ in range(2):
                if not self.wait(client.service_is_ready, _ANSWER_S / 2):
                    return None
                future = client.call_async(kind.Request(**fields))
                if self.wait(future.done, _ANSWER_S / 2):
                    return future.result()
            return None
        finally:
            self.node.destroy_client(client)

    def parameters(self, node: str) -> dict[str, Any] | None:
        if (listed := self.ask(ListParameters, f"{node}/list_parameters")) is None:
            return None
        names = listed.result.names
        if (answer := self.ask(GetParameters, f"{node}/get_parameters", names=names)) is None:
            return None
        if len(answer.values) != len(names):  # one that is declared but not set makes a node give none at all
            answers = (self.ask(GetParameters, f"{node}/get_parameters", names=[name]) for name in names)
            pairs = [(name, each.values[0]) for name, each in zip(names, answers, strict=True) if each and each.values]
        else:
            pairs = list(zip(names, answer.values, strict=True))
        return {name: parameter_value_to_python(value) for name, value in pairs}
