"""Every check of the set-up, in the order in which they are best mended."""

import time
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import Any

from rclpy.node import Node
from std_srvs.srv import Trigger

from uavugv_planner.execution.check_up import Finding
from uavugv_planner.execution.settings import Settings
from uavugv_planner.formats.mission.draft import parse_draft
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.mission import Mission
from uavugv_planner.msg import RunPlan
from uavugv_planner.ros import finding
from uavugv_planner.ros.doctor.navigation import imu_topics, nav2_settings, navsat_settings
from uavugv_planner.ros.doctor.probe import Probe
from uavugv_planner.ros.doctor.topics import Listener
from uavugv_planner.ros.nav2.names import RoverNames
from uavugv_planner.ros.problems import problems_from
from uavugv_planner.ros.running import LATCHED
from uavugv_planner.srv import CheckVehicles, PlanMission

_NODES = ("planner_node", "monitor_node", "executive_node")
_DEFAULTS = RoverNames()._asdict() | asdict(Settings()) | {"has_emergency_stop": True, "deck_sensor_topic": ""}
_MISSION_S = 20.0
_SERVICE_S = 5.0
_WALL_CLOCKS_S = 60.0
_WARMING_UP = "it is warming up, and does not offer plan_mission yet: wait until its log says Ready"


def examine(node: Node, namespace: str | None, patience_s: float) -> Iterator[Finding]:
    """`patience_s` is how long our nodes get to appear."""
    deadline_s = time.monotonic() + patience_s
    probe = Probe(node, _find(node, patience_s) if namespace is None else finding.checked_namespace(namespace))
    probe.wait(lambda: all(map(probe.nodes, _NODES)), deadline_s - time.monotonic())
    ours = {}
    for name in _NODES:
        found = probe.nodes(name)
        if len(found) == 1 and (parameters := probe.parameters(found[0])) is not None:
            ours[name] = parameters
        if name == "planner_node" and name in ours and not _offers_planning(probe, deadline_s):
            yield Finding.of(f"Node {name}", _WARMING_UP)
        else:
            yield _node(probe, name, found, name in ours)
    executive: dict[str, Any] = _DEFAULTS | ours.get("executive_node", {})
    listener = Listener(probe, executive, imu_topics(probe, executive["odometry_topic"]))
    yield from listener.rates()
    yield from listener.compasses()
    answer = probe.ask(CheckVehicles, "check_vehicles") if "executive_node" in ours else None
    rover_ahead_s = answer.wall_s - time.time() if answer else 0.0
    yield Finding.of("The clocks", *_clock_problems(probe, ours), *listener.clock_problems())
    yield _wall_clocks(rover_ahead_s) if answer else Finding.hidden("The time of day")
    yield _px4_msgs(probe) if "monitor_node" in ours else Finding.hidden("px4_msgs")
    if answer:
        yield from (
            Finding(each.name, each.found, problems_from(each.reasons), each.advisory) for each in answer.checks
        )
    else:
        yield Finding.of(
            "Both vehicles and the planner", "only executive_node can check them: start it, or see its log"
        )
    mission = _mission(probe) if answer else None
    yield nav2_settings(probe, executive["follow_path_action"], mission)
    yield navsat_settings(probe, mission.datum if mission else None, answer.ros_distro if answer else "")


def _find(node: Node, patience_s: float) -> str:
    """The only robot with nodes of ours, or else the root."""

    def found() -> list[str]:
        topics = ("mission_status", "energy_status", "planned_mission")
        return sorted({each for topic in topics for each in finding.namespaces_publishing(node, topic)})

    probe = Probe(node, "")
    if probe.wait(found, patience_s):
        probe.wait(lambda: len(found()) > 1, finding.DISCOVERY_S)
    if len(namespaces := found()) > 1:
        raise InputError(finding.several(namespaces))
    return next(iter(namespaces), "")


def _node(probe: Probe, name: str, found: list[str], answers: bool) -> Finding:
    if not found:
        launch = f"field.launch.py{f' namespace:={probe.namespace[1:]}' if probe.namespace else ''} mission:=FILE"
        problem = f"it is not running: run `ros2 launch uavugv_planner {launch}` {finding.on_this_domain()}"
    elif len(found) > 1:
        problem = f"{len(found)} of it are running: end all but one"
    else:
        problem = "" if answers else "it does not answer: see its log, and start it again"
    return Finding.of(f"Node {name}", problem, found=", ".join(found))


def _offers_planning(probe: Probe, deadline_s: float) -> bool:
    client = probe.node.create_client(PlanMission, probe.resolve("plan_mission"))
    return probe.wait(client.service_is_ready, max(deadline_s - time.monotonic(), _SERVICE_S))


def _clock_problems(probe: Probe, ours: Mapping[str, Mapping[str, Any]]) -> Iterator[str]:
    simulated = [name for name, parameters in ours.items() if parameters["use_sim_time"]]
    if simulated and not probe.node.count_publishers("/clock"):
        yield f"use_sim_time is true in {', '.join(simulated)}, and nothing publishes /clock: set it to false"
    elif 0 < len(simulated) < len(ours):
        yield f"use_sim_time is true only in {', '.join(simulated)}: give all nodes the same"


def _wall_clocks(ahead_s: float) -> Finding:
    problem = (
        f"the executive's computer is {abs(ahead_s):,.0f} s {'ahead of' if ahead_s > 0 else 'behind'} this one, "
        "so the report's times may be wrong: set the clock that is off"
    )
    return Finding.of("The time of day", problem if abs(ahead_s) > _WALL_CLOCKS_S else "", advisory=True)


def _px4_msgs(probe: Probe) -> Finding:
    if (answer := probe.ask(Trigger, "check_px4_msgs")) is None:
        return Finding.of("px4_msgs", "monitor_node does not answer: see its log")
    return Finding("px4_msgs", answer.message) if answer.success else Finding.of("px4_msgs", answer.message)


def _mission(probe: Probe) -> Mission | None:
    heard: list[RunPlan] = []
    probe.node.create_subscription(RunPlan, probe.resolve("run_plan"), heard.append, LATCHED)
    if probe.wait(lambda: heard, _MISSION_S) and (text := heard[-1].mission_yaml or heard[-1].own_yaml):
        return parse_draft(text).mission
    return None
