"""`uavugv doctor` in its own process. What each check makes of the telemetry is in execution/test_check_up.py."""

import os
import re
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
from lifecycle_msgs.srv import GetState
from nav_msgs.msg import Odometry
from px4_msgs.msg import BatteryStatus
from rclpy.qos import qos_profile_sensor_data as best_effort
from sensor_msgs.msg import Imu, NavSatFix
from std_msgs.msg import Bool, Header, String
from std_srvs.srv import SetBool
from support.ros_graph import SMALL_MISSION, Rehearsal

from uavugv_planner.formats.mission.file import parse_mission
from uavugv_planner.formats.settings.localization import fused, localization_settings
from uavugv_planner.ros.processes import free_udp_port
from uavugv_planner.simulation.fake_px4 import MavlinkAutopilot
from uavugv_planner.simulation.pair import SimulatedPair


def doctor(graph, *options):
    """The exit status, and each check's verdict and words."""
    command = [sys.executable, "-m", "uavugv_planner.cli.app", "doctor", "--namespace", graph.namespace, *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        graph.wait(lambda: process.poll() is not None)
        printed = process.stdout.read()
    found = re.findall(r"^(passed|warning|FAILED) +([^:\n]*)(.*(?:\n {11}.*)*)", printed, re.MULTILINE)
    return process.returncode, {name: (verdict, words) for verdict, name, words in found}


def failed(checks):
    return {name: words for name, (verdict, words) in checks.items() if verdict == "FAILED"}


def assert_failed(checks, expected):
    told = failed(checks)
    assert [(name, each) for name, words in expected.items() for each in words if each not in told.get(name, "")] == []


def test_a_sound_set_up_passes_nothing_moves_and_a_refused_start_has_the_same_words(graph):
    run = Rehearsal(graph, wait_for_vehicles_s=0)
    for node in ("planner_node", "monitor_node"):
        graph.start(node, mission_file=run.mission_file, use_sim_time=True)
    shipped = localization_settings(parse_mission(SMALL_MISSION).datum)
    for name, parameters in shipped.items():
        graph.stand_in(name, **parameters)
    graph.repeat("sensors/imu_0/data", imu := Imu())
    graph.node.create_timer(0.05, lambda: setattr(imu, "header", run.truth.header))
    graph.wait(lambda: graph.logs().count("Ready.") == 2)
    status, checks = doctor(graph)
    assert (status, failed(checks)) == (0, {})
    assert "faces 90 degrees" in checks["The heading on sensors/imu_0/data"][1]
    assert {"The datum", "PX4's parameters", "Topic odometry/global", "px4_msgs", "The clocks"} <= {
        name for name, (verdict, _) in checks.items() if verdict == "passed"
    }
    graph.call(SetBool, "simulator/emergency_stop", data=True)
    status, checks = doctor(graph)
    assert (status, list(failed(checks))) == (1, ["The emergency stop"])
    assert f"{run.attempt().error_msg}. See that the rover's way is clear" in failed(checks)["The emergency stop"]
    assert {(truth.ugv.x, truth.ugv.y, truth.uav.z) for truth in run.truths} == {(0, 0, 0)}


def test_with_nothing_running_it_says_what_to_start(graph):
    status, checks = doctor(graph, "--wait", "0")
    launch = f"ros2 launch uavugv_planner field.launch.py namespace:={graph.namespace}"
    assert status == 1
    assert_failed(
        checks,
        {f"Node {name}_node": [launch] for name in ("planner", "monitor", "executive")}
        | {
            "Topic odometry/global": ["nothing publishes it: start robot_localization"],
            "Topic sensors/gps_0/fix": ["correct gps_topic"],
            "Topic platform/bms/state": ["correct ugv_battery_topic"],
            "Topic platform/emergency_stop": ["correct emergency_stop_topic"],
            "Topic mission_status": ["start executive_node"],
            "Topic energy_status": ["start monitor_node"],
            "Both vehicles and the planner": ["start it"],
        },
    )


class OldPx4(MavlinkAutopilot):
    def _on_command_long(self, message, sender):
        if (message.command, message.param1) == (512, 148):
            self._mav.autopilot_version_send(0, 0x010D03FF, 0, 0, 0, *[[0] * 8] * 3, 0, 0, 0)
        else:
            super()._on_command_long(message, sender)


@pytest.fixture
def old_px4(graph):
    mission, port = parse_mission(SMALL_MISSION), free_udp_port()
    pair = SimulatedPair(mission)
    pair.drone.px4_parameters["RTL_TYPE"] = 0
    with closing(OldPx4(pair, mission.datum, port)) as px4:
        graph.node.create_timer(0.02, px4.serve)
        graph.node.create_timer(0.2, lambda: (pair.advance(0.2), px4.stream()))
        yield f"udpin://127.0.0.1:{port}"


def test_an_a300_on_humble_passes_with_its_slow_emergency_stop_but_not_with_a_local_frame(graph, mission_file):
    graph.start("executive_node", env=os.environ | {"ROS_DISTRO": "humble"}, **own_files(graph, mission_file))
    graph.stand_in(
        "navsat_transform", **localization_settings(parse_mission(SMALL_MISSION).datum, "jazzy")["navsat_transform"]
    )
    stop = graph.node.create_publisher(Bool, "platform/emergency_stop", best_effort)
    graph.node.create_timer(1 / 0.85, lambda: stop.publish(Bool()))
    graph.wait(lambda: "Ready." in graph.logs())
    checks = doctor(graph)[1]
    assert [checks[name][0] for name in ("Topic platform/emergency_stop", "The emergency stop")] == ["passed"] * 2
    assert_failed(checks, {"navsat_transform's settings": ["on Humble", "set use_local_cartesian to false"]})


def own_files(graph, mission_file):
    url = f"udpin://127.0.0.1:{free_udp_port()}"
    return {"mission_file": mission_file, "journal_file": graph.folder / "journal", "mavlink_url": url}


def stock_navigation(graph):
    def inactive(_, response):
        response.current_state.label = "inactive"
        return response

    controller = {"controller_plugins": ["FollowPath", "Other"], "FollowPath.vx_max": 0.5}
    controller |= {"goal_checker_plugins": ["general"], "general.xy_goal_tolerance": 0.5}
    graph.stand_in("controller_server", **controller).create_service(GetState, "~/get_state", inactive)
    layers = {"plugins": ["static_layer"], "static_layer.plugin": "nav2_costmap_2d::StaticLayer"}
    graph.stand_in("local_costmap", "/local_costmap", **layers)
    graph.stand_in("velocity_smoother", max_velocity=[0.26, 0.0, 1.0])
    turned = {"yaw_offset": 1.57, "use_local_cartesian": False}
    graph.stand_in("navsat_transform_node", wait_for_datum=False, datum=[39.961, -75.189, 0.0], **turned)
    graph.stand_in("map_filter", imu0="imu", imu0_config=fused("yaw"), imu1="second_imu", imu1_config=fused("yaw"))
    graph.repeat("imu", Imu(orientation_covariance=[-1.0] + [0.0] * 8))
    graph.repeat("platform/safety_stop", Bool(data=True))


def test_each_fault_of_a_bad_set_up_is_named_with_its_remedy(graph, tmp_path, mission_file, old_px4):
    (tmp_path / "sitecustomize.py").write_text("import clarabel\nclarabel.DefaultSettings = None\n")
    library, step = tmp_path / "stepping_clock.so", tmp_path / "step"
    subprocess.run(["cc", "-shared", "-fPIC", "-o", library, Path(__file__).with_name("stepping_clock.c")], check=True)
    env = os.environ | {"PYTHONPATH": f"{tmp_path}{os.pathsep}{os.environ['PYTHONPATH']}"}
    env |= {"LD_PRELOAD": str(library), "CLOCK_STEP_FILE": str(step)}
    executive = {"mavlink_url": old_px4, "journal_file": tmp_path / "journal", "deck_sensor_topic": "deck"}
    graph.start("executive_node", env=env, mission_file=mission_file, **executive)
    graph.start("monitor_node", use_sim_time=True, uav_battery_topic="px4_battery")
    graph.stand_in("planner_node")
    graph.stand_in("planner_node")
    stock_navigation(graph)
    graph.node.create_publisher(BatteryStatus, "px4_battery", best_effort)
    graph.repeat("odometry/global", Odometry(header=Header(frame_id="odom")))
    graph.repeat("platform/bms/state", String())
    graph.node.create_publisher(Bool, "deck", best_effort)
    graph.repeat("sensors/gps_0/fix", NavSatFix(latitude=39.96, longitude=-75.189))
    stop = graph.node.create_publisher(Bool, "platform/emergency_stop", best_effort)
    graph.node.create_timer(2.0, lambda: stop.publish(Bool()))
    graph.wait(lambda: "The planner could not be loaded" in graph.logs())
    step.touch()
    status, checks = doctor(graph)
    assert status == 1
    assert_failed(
        checks,
        {
            "Node planner_node": ["2 of it are running: end all but one"],
            "Topic platform/bms/state": ["it is a std_msgs/msg/String, not a sensor_msgs/msg/BatteryState"],
            "Topic platform/emergency_stop": ["have it published at 0.8 Hz or more"],
            "The heading on imu": ["it has no orientation"],
            "Topic second_imu": ["nothing publishes it: start the IMU's driver"],
            "The rover's other locks": ["locked by platform/safety_stop. Release"],
            "Topic deck": ["offers it, but nothing arrives"],
            "The clocks": ["nothing publishes /clock: set it to false", "odometry/global is stamped", "chrony"],
            "px4_msgs": ["Build the branch that matches the firmware"],
            "The rover's frame": ["is in the frame 'odom', not 'map'. ", "Set odometry_topic"],
            "Nav2's action": ["Start Nav2's controller_server"],
            "Nav2's settings": [
                "is inactive: start its lifecycle_manager",
                "controller_plugins has FollowPath, Other",
                "general.xy_goal_tolerance is 0.5",
                "FollowPath.vx_max is 0.5, so the rover would be late: set it to ugv.speed_mps, 1",
                "velocity_smoother's max_velocity is 0.26",
                "remove its static_layer",
            ],
            "navsat_transform's settings": [
                "set wait_for_datum to true",
                "yaw_offset is 1.57",
                "set use_local_cartesian",
                "[39.96000000, -75.18900000, 0.0]",
            ],
            "PX4's version": ["PX4 is 1.13.3: flash one from 1.14 to 1.16"],
            "PX4's parameters": ["RTL_TYPE is 0", "set it to 1"],
            "The drone on deck": ["sensor is silent. Start the deck sensor's driver"],
            "The compiled planner": ["install the package again"],
        },
    )
    assert checks["The MAVLink link"][0] == "passed"
    assert "behind this one" in checks["The time of day"][1]
