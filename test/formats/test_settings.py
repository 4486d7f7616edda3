import csv
import math
from dataclasses import replace

import pytest
import yaml
from support.missions import DATUM, random_mission

from uavugv_planner.formats.settings.files import settings_files
from uavugv_planner.formats.settings.nav2 import controller_settings
from uavugv_planner.model.errors import InputError
from uavugv_planner.simulation.rehearsal import Rehearsal

MISSION = random_mission(1)
MISSION = replace(
    MISSION,
    ugv=replace(MISSION.ugv, speed_mps=1, turn_dps=30),
    uav=replace(MISSION.uav, speed_mps=13, reserve=0.06, climb_mps=4),
)


def settings(name):
    sections = yaml.safe_load(settings_files(MISSION)[name])
    return {node.removeprefix("/**/"): section["ros__parameters"] for node, section in sections.items()}


def test_nav2_drives_at_the_missions_speeds_and_gets_them_as_floats():
    follower = settings("nav2.yaml")["controller_server"]["FollowPath"]
    assert repr(follower["desired_linear_vel"]) == "1.0"  # rclcpp throws on a whole number
    assert follower["rotate_to_heading_angular_vel"] == pytest.approx(math.radians(30))


@pytest.mark.parametrize("speed_mps", [0.5, 1, 2, 3])
def test_a_rover_that_brakes_gently_stops_at_its_goal(speed_mps):
    """The controller asks for a speed in proportion to the way left."""
    nodes = controller_settings(replace(MISSION, ugv=replace(MISSION.ugv, speed_mps=speed_mps)))
    slowing_m = nodes["controller_server"]["FollowPath"]["approach_velocity_scaling_dist"]
    left_m, now_mps = 20.0, speed_mps
    while now_mps > 0:
        wanted_mps = speed_mps * min(left_m / slowing_m, 1) * (left_m > 0.25)
        now_mps = max(wanted_mps, now_mps - 1.25 * 0.05)
        left_m -= now_mps * 0.05
    assert 0 < left_m < 0.3
    assert slowing_m < nodes["local_costmap"]["width"] / 2


def test_map_is_level_at_the_datum_with_its_place_from_gps_and_its_heading_from_the_imu():
    navsat, ekf = (settings("localization.yaml")[node] for node in ("navsat_transform", "map_filter"))
    assert (navsat["datum"], navsat["wait_for_datum"]) == ([DATUM.lat, DATUM.lon, 0], True)
    fused = {ekf[key]: [at for at, on in enumerate(ekf[f"{key}_config"]) if on] for key in ("odom0", "odom1", "imu0")}
    assert fused == {"platform/odom/filtered": [6, 7, 11], "odometry/gps": [0, 1], "sensors/imu_0/data": [5]}
    assert (ekf["world_frame"], ekf["two_d_mode"], len(ekf["odom0_config"])) == ("map", True, 15)


def test_a_drone_with_the_px4_file_passes_the_preflight_check():
    rows = csv.reader(settings_files(MISSION)["px4.params"].splitlines()[1:], delimiter="\t")
    values = {name: {"6": int, "9": float}[kind](value) for _, _, name, value, kind in rows}
    assert (values["MPC_XY_VEL_MAX"], values["MPC_Z_VEL_MAX_UP"], repr(values["RTL_TYPE"])) == (13, 4, "1")
    assert values["BAT_EMERGEN_THR"] < values["BAT_CRIT_THR"] < 0.06
    rehearsal = Rehearsal(MISSION)
    rehearsal.pair.drone.px4_parameters = values
    executive = rehearsal.boot()
    executive.start(MISSION)
    assert executive.phase != "idle"


@pytest.mark.parametrize(("version", "checks"), [("1.14", 21), ("1.15", 21), ("1.16", 543), ("1.17", 1567)])
def test_each_px4_keeps_its_own_gps_checks_but_those_at_rest_and_turns_near_its_corners(version, checks):
    parameters = settings_files(MISSION, version)["px4.params"]
    assert f"\tEKF2_GPS_CHECK\t{checks}\t6\n" in parameters
    assert "\tNAV_ACC_RAD\t2\t9\n" in parameters


def test_an_unknown_px4_or_ros_is_refused():
    with pytest.raises(InputError, match=r"choose from 1\.14, 1\.15"):
        settings_files(MISSION, "1.12")
    with pytest.raises(InputError, match="choose from humble, jazzy"):
        settings_files(MISSION, ros_distro="foxy")


@pytest.mark.parametrize(("sourced", "given", "is_local"), [("humble", None, "false"), ("humble", "jazzy", "true")])
def test_humble_works_in_utm(monkeypatch, sourced, given, is_local):
    monkeypatch.setenv("ROS_DISTRO", sourced)
    assert f"use_local_cartesian: {is_local}" in settings_files(MISSION, ros_distro=given)["localization.yaml"]


def test_a_mission_without_a_datum_has_no_settings():
    with pytest.raises(InputError, match="datum"):
        settings_files(replace(MISSION, datum=None))


def test_a_lithium_ion_pack_gets_its_own_empty_voltage():
    assert "BAT1_V_EMPTY" not in settings_files(MISSION)["px4.params"]
    li_ion = replace(MISSION, uav=replace(MISSION.uav, chemistry="li_ion"))
    assert "\tBAT1_V_EMPTY\t2.8\t9\n" in settings_files(li_ion)["px4.params"]
