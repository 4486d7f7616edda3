"""Asking a running planner_node for a plan."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import rclpy
from rclpy.client import Client
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from uavugv_planner.formats.mission.file import dump_request
from uavugv_planner.formats.terminal import complain
from uavugv_planner.model.errors import BrokenPlanError, InputError, NoPlanError
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan
from uavugv_planner.model.replay import replay
from uavugv_planner.ros.finding import (
    DISCOVERY_S,
    checked_namespace,
    has_planner,
    namespaces_publishing,
    on_this_domain,
)
from uavugv_planner.ros.messages import plan_from
from uavugv_planner.srv import PlanMission

_NOTICE_S = 10.0


@contextmanager
def client_node() -> Iterator[Node]:
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    node = Node(f"uavugv_{os.getpid()}", start_parameter_services=False, enable_rosout=False)
    try:
        yield node
    finally:
        node.destroy_node()
        rclpy.shutdown()


def request_plan(
    node: Node, mission: Mission, namespace: str | None, patience_s: float, **options: Any
) -> tuple[Mission, Plan]:
    """The mission as planned, with any measured charge, and its plan. `options` are fields of the request.

    `patience_s` is how long the node gets to appear. It may then take as long as it needs to warm up.
    """
    service = _find_service(node, patience_s) if namespace is None else f"{checked_namespace(namespace)}/plan_mission"
    client = node.create_client(PlanMission, service)
    _wait_for_service(node, client, patience_s)
    future = client.call_async(PlanMission.Request(mission_yaml=dump_request(mission), **options))
    while not future.done():
        rclpy.spin_until_future_complete(node, future, timeout_sec=0.2)
        if not future.done() and not client.service_is_ready():
            raise NoPlanError(f"{client.srv_name} went away before it answered")
    response = future.result()
    if response.error_code:
        raise (InputError if response.error_code == response.BAD_INPUT else NoPlanError)(response.error_msg)
    answer = response.plan
    mission = mission.with_measured_charge(
        ugv=answer.ugv_start_charge if answer.ugv_charge_source == "measured" else None,
        uav=answer.uav_start_charge if answer.uav_charge_source == "measured" else None,
    )
    plan = plan_from(answer)
    if broken := replay(mission, plan).broken_rules:
        raise BrokenPlanError(f"the node's plan does not fit this mission: {broken[0]}")
    return mission, plan


def _wait_for_service(node: Node, client: Client, patience_s: float) -> None:
    begun_s, notice_s, was_there = time.monotonic(), DISCOVERY_S, False
    while not client.wait_for_service(timeout_sec=0.1):
        waited_s = time.monotonic() - begun_s
        if has_planner(node, client.srv_name.rpartition("/")[0]):
            was_there = True
            if waited_s >= notice_s:
                notice_s = waited_s + _NOTICE_S
                complain(f"{waited_s:.0f} s: planner_node is warming up; waiting for {client.srv_name}")
        elif was_there:
            raise NoPlanError(f"planner_node ended before it offered {client.srv_name}; its log says why")
        elif waited_s >= patience_s:
            raise _nobody(patience_s, client.srv_name)


def _find_service(node: Node, patience_s: float) -> str:
    """The planner outside any namespace, or else the only one on the network."""
    begun_s = time.monotonic()
    while True:
        graph = node.get_service_names_and_types()
        named = (name for name, kinds in graph if "uavugv_planner/srv/PlanMission" in kinds)
        served = {name.rpartition("/")[0]: name for name in named if _is_served(node, name)}
        coming = {
            namespace: f"{namespace}/plan_mission" for namespace in namespaces_publishing(node, "planned_mission")
        }
        found = sorted((coming | served).values())
        waited_s = time.monotonic() - begun_s
        if "/plan_mission" in found:
            return "/plan_mission"
        if found and waited_s >= min(DISCOVERY_S, patience_s):
            if len(found) > 1:
                raise InputError(f"several planners answer ({', '.join(found)}); choose one with --namespace")
            return str(found[0])
        if waited_s >= patience_s:
            raise _nobody(patience_s, "plan_mission")
        time.sleep(0.1)


def _is_served(node: Node, service: str) -> bool:
    """The graph also lists services that only have clients."""
    client = node.create_client(PlanMission, service)
    try:
        return bool(client.wait_for_service(timeout_sec=0.5))
    finally:
        node.destroy_client(client)


def _nobody(patience_s: float, service: str) -> InputError:
    return InputError(
        f"no planner_node offered {service} within {patience_s:g} s. "
        f"Is it running, and {on_this_domain()} like this shell?"
    )
