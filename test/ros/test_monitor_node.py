import math
import os
from pathlib import Path

import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from px4_msgs.msg import BatteryStatus
from rclpy.qos import qos_profile_sensor_data as best_effort
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Header
from uavugv_planner.msg import BatteryEstimate, EnergyStatus

from uavugv_planner.ros.batteries import battery_state, px4_topic

QUICK = {"stale_s": 1, "ugv_hold_s": 0.3, "uav_hold_s": 0.3}


def levels_of(graph):
    heard = graph.listen(DiagnosticArray, "diagnostics")
    return lambda: heard and {status.name[-11:]: status.level for status in heard[-1].status}


def test_both_batteries_go_through_their_levels(graph):
    monitor, levels = graph.start("monitor_node", **QUICK), levels_of(graph)
    energy = graph.listen(EnergyStatus, "energy_status")
    rover = BatteryState(percentage=80.0, voltage=25.0, temperature=math.nan)
    drone = BatteryStatus(connected=True, remaining=0.25, voltage_v=11.0)
    graph.repeat("platform/bms/state", rover, best_effort)
    graph.repeat(px4_topic("/fmu/out/battery_status", BatteryStatus), drone, best_effort)
    graph.wait(lambda: levels() == {"ugv battery": DiagnosticStatus.OK, "uav battery": DiagnosticStatus.WARN})
    graph.wait(lambda: energy and energy[-1].uav.level == BatteryEstimate.WARN)
    assert (energy[-1].ugv.energy_wh, energy[-1].uav.charge) == pytest.approx((384, 0.25))
    rover.percentage, drone.connected = 10.0, False
    graph.wait(lambda: levels() == {"ugv battery": DiagnosticStatus.ERROR, "uav battery": DiagnosticStatus.STALE})
    assert monitor.stop() == 0


def test_without_px4_msgs_it_says_so_and_reads_battery_states(graph):
    kept = [folder for folder in os.environ["PYTHONPATH"].split(":") if not Path(folder, "px4_msgs").exists()]
    monitor = graph.start("monitor_node", env=os.environ | {"PYTHONPATH": ":".join(kept)}, uav_battery_topic="drone")
    levels = levels_of(graph)
    graph.repeat("platform/bms/state", BatteryState(percentage=math.nan, charge=15.0, capacity=20.0))
    graph.wait(lambda: levels() == {"ugv battery": DiagnosticStatus.OK, "uav battery": DiagnosticStatus.STALE})
    assert "px4_msgs is not installed" in monitor.log.read_text()
    graph.repeat("drone", BatteryState(percentage=0.1))
    graph.wait(lambda: levels()["uav battery"] == DiagnosticStatus.ERROR)


def test_energy_is_counted_and_a_sagging_gauge_raises_no_alarm(graph):
    graph.start("monitor_node", **QUICK)
    energy = graph.listen(EnergyStatus, "energy_status")
    flying = battery_state(Header(), 0.1, voltage_v=3 * 3.76, current_a=14.5)
    graph.repeat("uav/battery", flying, best_effort)
    graph.wait(lambda: energy and energy[-1].uav.level != BatteryEstimate.STALE)
    first = energy[-1].uav
    assert (first.level, first.charge) == (BatteryEstimate.OK, pytest.approx(0.7, abs=0.05))
    graph.wait(lambda: energy[-1].uav.energy_wh < first.energy_wh - 0.05)


def test_a_px4_topic_of_another_version_is_named(graph):
    monitor, energy = graph.start("monitor_node", **QUICK), graph.listen(EnergyStatus, "energy_status")
    graph.repeat("/fmu/out/battery_status_v7", BatteryStatus(connected=True, remaining=0.5), best_effort)
    graph.wait(lambda: energy and "battery_status_v7, but px4_msgs expects" in energy[-1].uav.message)
    assert "px4_msgs is probably of another version" in monitor.log.read_text()


def test_a_px4_publisher_from_which_nothing_arrives_is_named(graph):
    graph.start("monitor_node", uav_battery_topic="mute", **QUICK)
    energy = graph.listen(EnergyStatus, "energy_status")
    publisher = graph.node.create_publisher(BatteryStatus, "mute", best_effort)
    graph.wait(lambda: energy and "nothing arrives: px4_msgs is probably of another" in energy[-1].uav.message)
    graph.wait(lambda: publisher.publish(BatteryStatus(connected=False)) or "px4_msgs" not in energy[-1].uav.message)


def test_a_versioned_px4_message_has_a_versioned_topic():
    assert px4_topic("battery_status", type("Status", (), {"MESSAGE_VERSION": 1})) == "battery_status_v1"
    assert px4_topic("battery_status", type("Status", (), {"MESSAGE_VERSION": 0})) == "battery_status"
