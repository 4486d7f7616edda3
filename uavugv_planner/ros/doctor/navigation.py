"""The settings of Nav2 and of robot_localization, as their running nodes have them."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

from lifecycle_msgs.srv import GetState

from uavugv_planner.execution.check_up import Finding
from uavugv_planner.formats.settings.localization import fused, has_local_cartesian
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.frames import GpsPoint
from uavugv_planner.model.mission import Mission
from uavugv_planner.ros.doctor.probe import Probe

_TOP_SPEEDS = ("desired_linear_vel", "max_linear_vel", "max_vel_x", "vx_max")  # of Pure Pursuit, DWB and MPPI
_SLOWEST_SHARE = 0.95
_GOAL_TOLERANCE_M = 0.25
_SAME_DATUM_M = 0.1
_YAW = fused("yaw").index(True)  # its place in the state of robot_localization


def nav2_settings(probe: Probe, action: str, mission: Mission | None) -> Finding:
    name = "Nav2's settings"
    offers = probe.node.get_publishers_info_by_topic(f"{probe.resolve(action)}/_action/status")
    servers = [*map(_whole_name, offers)]
    if any(server.endswith("/simulator_node") for server in servers):
        return Finding(name, "simulator_node stands in for Nav2")
    # A controller_server that is not configured yet has no action.
    if (server := next(iter(servers or probe.nodes("controller_server")), None)) is None:
        return Finding.hidden(name)
    if (settings := probe.parameters(server)) is None:
        return Finding.of(name, f"{server} does not tell its parameters: see its log")
    problems = [*_controller_problems(settings), *_costmap_problems(probe)]
    if mission:
        problems += _speed_problems(probe, settings, mission.ugv.speed_mps)
    if (state := probe.ask(GetState, f"{server}/get_state")) and state.current_state.label != "active":
        problems.insert(0, f"{server} is {state.current_state.label}: start its lifecycle_manager with autostart true")
    return Finding.of(name, *problems, found=server)


def navsat_settings(probe: Probe, datum: GpsPoint | None, ros_distro: str) -> Finding:
    name = "navsat_transform's settings"
    if not (nodes := probe.nodes("navsat_transform")):
        return Finding(name, "no such node runs")
    if datum is None or (settings := probe.parameters(nodes[0])) is None:
        return Finding.hidden(name)
    return Finding.of(name, *_navsat_problems(settings, datum, ros_distro), found=nodes[0])


def imu_topics(probe: Probe, odometry_topic: str) -> list[str]:
    """Those from which the filter that locates the rover takes its heading."""
    offers = probe.node.get_publishers_info_by_topic(probe.resolve(odometry_topic))
    filters = {*map(_whole_name, offers), *probe.nodes("map_filter")}
    topics = []
    for settings in filter(None, map(probe.parameters, sorted(filters))):
        for key, topic in settings.items():
            config = settings.get(f"{key}_config") or ()
            if re.fullmatch(r"imu\d+", key) and topic and len(config) > _YAW and config[_YAW]:
                topics.append(topic)
    return [*dict.fromkeys(topics)]


def _whole_name(offer: Any) -> str:
    return f"{offer.node_namespace.rstrip('/')}/{offer.node_name}"


def _controller_problems(settings: Mapping[str, Any]) -> Iterator[str]:
    for key in ("controller_plugins", "goal_checker_plugins", "progress_checker_plugins"):
        if len(plugins := settings.get(key) or ()) > 1:
            yield f"{key} has {', '.join(plugins)}, and the executive's goals name none: keep one"
    for checker in settings.get("goal_checker_plugins") or ():
        if (tolerance_m := settings.get(key := f"{checker}.xy_goal_tolerance") or 0) > _GOAL_TOLERANCE_M + 0.051:
            yield f"{key} is {tolerance_m:g}, so the rover would park off its pad: set it to {_GOAL_TOLERANCE_M:g}"


def _speed_problems(probe: Probe, settings: Mapping[str, Any], speed_mps: float) -> Iterator[str]:
    keys = (f"{plugin}.{key}" for plugin in settings.get("controller_plugins") or () for key in _TOP_SPEEDS)
    limits = {key: settings[key] for key in keys if settings.get(key) is not None}
    for smoother in probe.nodes("velocity_smoother"):
        if most := (probe.parameters(smoother) or {}).get("max_velocity"):
            limits["the first of velocity_smoother's max_velocity"] = most[0]
    for key, limit_mps in limits.items():
        if limit_mps < _SLOWEST_SHARE * speed_mps:
            yield f"{key} is {limit_mps:g}, so the rover would be late: set it to ugv.speed_mps, {speed_mps:g}"


def _costmap_problems(probe: Probe) -> Iterator[str]:
    for costmap in probe.nodes("local_costmap"):
        settings = probe.parameters(costmap) or {}
        for layer in settings.get("plugins") or ():
            topic = probe.resolve(settings.get(f"{layer}.map_topic") or settings.get("map_topic") or "map")
            if "StaticLayer" in str(settings.get(f"{layer}.plugin")) and not probe.node.count_publishers(topic):
                yield f"the local costmap waits for a map on {topic}, so every goal aborts: remove its {layer}"


def _navsat_problems(settings: Mapping[str, Any], datum: GpsPoint, ros_distro: str) -> Iterator[str]:
    if not settings.get("wait_for_datum"):
        yield "map is anchored anew at each start: set wait_for_datum to true"
    for key in ("magnetic_declination_radians", "yaw_offset"):
        if turn_rad := settings.get(key):
            yield f"{key} is {turn_rad:g}, which turns map: set it to 0, and correct the compass in its own driver"
    is_local, may_be_local = settings.get("use_local_cartesian"), has_local_cartesian(ros_distro)
    if is_local and not may_be_local:
        yield f"on {ros_distro.title()} it would put the rover far off the map: set use_local_cartesian to false"
    elif is_local is False and may_be_local:
        yield "map has UTM's metre, not the true one: set use_local_cartesian to true"
    given = list(settings.get("datum") or ())
    try:
        apart_m = datum.distance_m(GpsPoint(*given[:2])) if len(given) == 3 else math.inf
    except InputError:
        apart_m = math.inf
    if apart_m > _SAME_DATUM_M or given[2]:
        yield f"its datum is {given or 'not set'}: set it to [{datum.lat:.8f}, {datum.lon:.8f}, 0.0]"
