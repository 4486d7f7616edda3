"""Whether each topic arrives often enough, and is stamped by the executive's clock."""

import math
import time
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from rclpy.time import Time
from sensor_msgs.msg import BatteryState, Imu, NavSatFix
from std_msgs.msg import Bool

from uavugv_planner.execution.check_up import Finding
from uavugv_planner.msg import EnergyStatus, MissionStatus
from uavugv_planner.ros.doctor.probe import Probe
from uavugv_planner.ros.nav2.rover import yaw_rad

_LISTEN_S, _ENOUGH = 8.0, 4
_MOST_APART_S = 2.0
_LEAST_IMU_HZ = 5.0
_IMU_REMEDY = "start the IMU's driver, which is the rover's only source of heading, or correct imu0 of the filter"


class _Topic(NamedTuple):
    name: str
    kind: Any
    least_hz: float
    remedy: str


class Listener:
    """`executive` has that node's parameters."""

    def __init__(self, probe: Probe, executive: Mapping[str, Any], imu_topics: Sequence[str] = ()) -> None:
        self._probe, self._executive, self._imu_topics = probe, executive, imu_topics
        imus = (_Topic(name, Imu, _LEAST_IMU_HZ, _IMU_REMEDY) for name in imu_topics)
        self._topics = [*_topics(executive), *imus]
        self._heard: dict[str, list[tuple[float, Any]]] = {topic.name: [] for topic in self._topics}
        subscriptions = [
            probe.node.create_subscription(
                topic.kind,
                probe.resolve(topic.name),
                lambda message, heard=self._heard[topic.name]: heard.append((time.monotonic(), message)),
                qos_profile_sensor_data,
            )
            for topic in self._topics
        ]
        probe.wait(lambda: all(len(heard) >= _ENOUGH for heard in self._heard.values()), _LISTEN_S)
        for subscription in subscriptions:
            probe.node.destroy_subscription(subscription)

    def rates(self) -> Iterator[Finding]:
        for topic in self._topics:
            name, times_s = f"Topic {topic.name}", [t_s for t_s, _ in self._heard[topic.name]]
            rate_hz = (len(times_s) - 1) / (times_s[-1] - times_s[0]) if len(times_s) > 1 else 0.0
            if not times_s:
                yield Finding.of(name, self._silence(topic))
            elif rate_hz < topic.least_hz:
                rate = f"it arrives at {rate_hz:.1f} Hz" if rate_hz else f"it arrived once in {_LISTEN_S:g} s"
                yield Finding.of(name, f"{rate}: have it published at {topic.least_hz:.2g} Hz or more")
            else:
                yield Finding(name, f"{rate_hz:.1f} Hz")

    def compasses(self) -> Iterator[Finding]:
        for topic in self._imu_topics:
            name = f"The heading on {topic}"
            if not (heard := self._heard[topic]):
                yield Finding.hidden(name)
                continue
            imu = heard[-1][1]
            # By sensor_msgs/Imu, a first covariance of -1 says that there is no orientation.
            if imu.orientation_covariance[0] < 0 or math.isnan(east_rad := yaw_rad(imu.orientation)):
                yield Finding.of(
                    name, "it has no orientation: run a filter with a compass, such as imu_filter_madgwick"
                )
            else:
                bearing_deg = (90 - math.degrees(east_rad)) % 360
                yield Finding(name, f"the rover faces {bearing_deg:.0f} degrees from north; see that it does")

    def clock_problems(self) -> Iterator[str]:
        """Nav2 and robot_localization drop what is stamped by another clock."""
        status = self._heard["mission_status"]
        for topic in (self._executive["odometry_topic"], self._executive["gps_topic"], *self._imu_topics):
            if status and (heard := self._heard[topic]):
                ahead_s = _stamp_lead_s(*heard[-1]) - _stamp_lead_s(*status[-1])
                if abs(ahead_s) > _MOST_APART_S:
                    yield (
                        f"{topic} is stamped {abs(ahead_s):,.0f} s {'after' if ahead_s > 0 else 'before'} the "
                        "executive's time: give all nodes one use_sim_time, and keep their computers in step by chrony"
                    )

    def _silence(self, topic: _Topic) -> str:
        offers = self._probe.node.get_publishers_info_by_topic(self._probe.resolve(topic.name))
        if not offers:
            return f"nothing publishes it: {topic.remedy}"
        wanted = f"{topic.kind.__module__.split('.')[0]}/msg/{topic.kind.__name__}"
        if all(offer.topic_type != wanted for offer in offers):
            return f"it is a {offers[0].topic_type}, not a {wanted}: {topic.remedy}"
        return f"{offers[0].node_name} offers it, but nothing arrives: see that node's log, and any firewall"


def _topics(executive: Mapping[str, Any]) -> Iterator[_Topic]:
    """The least rate lets one message be lost before the executive calls the topic stale."""

    def named(parameter: str, kind: Any, stale: str, source: str) -> _Topic:
        return _Topic(executive[parameter], kind, 2 / executive[stale], f"start {source}, or correct {parameter}")

    yield named("odometry_topic", Odometry, "stale_s", "robot_localization's global filter")
    yield named("gps_topic", NavSatFix, "battery_stale_s", "the GPS driver")
    yield named("ugv_battery_topic", BatteryState, "battery_stale_s", "the rover's platform nodes")
    if executive["has_emergency_stop"]:
        yield named("emergency_stop_topic", Bool, "emergency_stop_stale_s", "the rover's platform nodes")
    if executive["deck_sensor_topic"]:
        yield named("deck_sensor_topic", Bool, "stale_s", "the deck sensor's driver")
    yield _Topic("mission_status", MissionStatus, 1.0, "start executive_node")
    yield _Topic("energy_status", EnergyStatus, 1.0, "start monitor_node")


def _stamp_lead_s(heard_s: float, message: Any) -> float:
    return float(Time.from_msg(message.header.stamp).nanoseconds / 1e9) - heard_s
