"""Every file of a rehearsal in Gazebo."""

from pathlib import Path

import yaml

from uavugv_planner.formats.gazebo import rover as own
from uavugv_planner.formats.gazebo.clearpath import clearpath_files
from uavugv_planner.formats.gazebo.ground import MESH_FILE, WorldGround
from uavugv_planner.formats.gazebo.px4 import DRONE_TRUTH_TOPIC, px4_files
from uavugv_planner.formats.gazebo.world import Options, dump_world
from uavugv_planner.formats.settings.localization import fused, map_filter
from uavugv_planner.formats.settings.nav2 import WHEEL_ODOMETRY, Settings, controller_settings, dump_parameters
from uavugv_planner.model.mission import Mission

ROVER_TRUTH, DRONE_TRUTH = "gazebo/rover", "gazebo/drone"  # as ROS topics


def gazebo_files(mission: Mission, folder: Path, options: Options | None = None) -> dict[str, str]:
    """By name. They work only in `folder`."""
    options = options or Options()
    files = {
        "world.sdf": dump_world(mission, options),
        **clearpath_files(mission, folder, battery=not options.with_node),
        "bridge.yaml": yaml.safe_dump(_bridges(mission, options), sort_keys=False),
        "nav2.yaml": dump_parameters(_navigation(mission), use_sim_time=True),
        **px4_files(mission),
    }
    if mission.terrain:
        files[MESH_FILE] = WorldGround(mission).mesh()
    return files


def _bridges(mission: Mission, options: Options) -> list[dict[str, str]]:
    odometry = "nav_msgs/msg/Odometry", "gz.msgs.Odometry", "GZ_TO_ROS"
    bridges = [
        ("odometry/global", own.ODOMETRY_TOPIC, *odometry),
        ("sensors/gps_0/fix", own.FIX_TOPIC, "sensor_msgs/msg/NavSatFix", "gz.msgs.NavSat", "GZ_TO_ROS"),
        (ROVER_TRUTH, own.TRUTH_TOPIC, *odometry),
        (DRONE_TRUTH, DRONE_TRUTH_TOPIC, *odometry),
    ]
    if not options.node_keeps_time:
        bridges += [("/clock", "/clock", "rosgraph_msgs/msg/Clock", "gz.msgs.Clock", "GZ_TO_ROS")]
    if not options.with_node:
        pack = f"/model/{own.rover_name(mission)}/battery/pack/state"
        bridges += [("platform/bms/state", pack, "sensor_msgs/msg/BatteryState", "gz.msgs.BatteryState", "GZ_TO_ROS")]
    if options.rover == "own":
        bridges += [
            (WHEEL_ODOMETRY, own.WHEELS_TOPIC, *odometry),
            ("tf", own.TF_TOPIC, "tf2_msgs/msg/TFMessage", "gz.msgs.Pose_V", "GZ_TO_ROS"),
            ("cmd_vel", own.COMMAND_TOPIC, "geometry_msgs/msg/TwistStamped", "gz.msgs.Twist", "ROS_TO_GZ"),
        ]
    keys = "ros_topic_name", "gz_topic_name", "ros_type_name", "gz_type_name", "direction"
    return [dict(zip(keys, bridge, strict=True)) for bridge in bridges]


def _navigation(mission: Mission) -> Settings:
    """The field's controller. The filter is for Clearpath's Husky, and makes map to odom from its true pose."""
    return controller_settings(mission) | map_filter(
        odom0="odometry/global", odom0_config=fused("x", "y", "yaw", "vx", "vyaw")
    )
