"""robot_localization, set up so that `map` is east and north of the mission's datum."""

import os

from uavugv_planner.formats.settings.nav2 import WHEEL_ODOMETRY, Settings
from uavugv_planner.model.frames import GpsPoint

IMU_TOPIC = "sensors/imu_0/data"
ROS_DISTROS = ("humble", "jazzy")

_STATE = ("x", "y", "z", "roll", "pitch", "yaw", "vx", "vy", "vz", "vroll", "vpitch", "vyaw", "ax", "ay", "az")


def own_ros_distro() -> str:
    return os.environ.get("ROS_DISTRO") or ROS_DISTROS[-1]


def has_local_cartesian(ros_distro: str) -> bool:
    """Before 3.8.1, which Jazzy has, robot_localization takes the datum as local and every fix as UTM.

    With UTM throughout, it still turns `map` to true north, and only its metre is off, by at most 0.1%.
    """
    return ros_distro >= "jazzy"  # releases are named in the order of the alphabet


def fused(*names: str) -> list[bool]:
    return [name in names for name in _STATE]


def map_filter(**inputs: object) -> Settings:
    """Publishes map to odom. It is level and at no height, or on a slope Nav2 would see its path off to one side."""
    return {"map_filter": {"frequency": 20.0, "two_d_mode": True, "world_frame": "map", **inputs}}


def localization_settings(datum: GpsPoint, ros_distro: str | None = None) -> Settings:
    return map_filter(
        odom0=WHEEL_ODOMETRY,
        odom0_config=fused("vx", "vy", "vyaw"),
        odom1="odometry/gps",
        odom1_config=fused("x", "y"),
        imu0=IMU_TOPIC,
        imu0_config=fused("yaw"),
    ) | {
        "navsat_transform": {
            "frequency": 10.0,
            "wait_for_datum": True,
            "datum": [float(datum.lat), float(datum.lon), 0.0],
            "use_local_cartesian": has_local_cartesian(ros_distro or own_ros_distro()),
            # With a datum of our own, these two would turn map and not the compass.
            "magnetic_declination_radians": 0.0,
            "yaw_offset": 0.0,
            "zero_altitude": True,
            "publish_filtered_gps": False,
        }
    }
