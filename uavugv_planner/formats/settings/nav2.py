"""Nav2's controller alone, with no map and no lidar."""

import math
from collections.abc import Mapping

import yaml

from uavugv_planner.model.mission import Mission

WHEEL_ODOMETRY = "platform/odom/filtered"  # Clearpath's, in the frame odom

Settings = dict[str, dict[str, object]]  # by node

_TURN_DPS = 45.0  # on the spot, for a mission that gives none


def controller_settings(mission: Mission) -> Settings:
    follower = {
        "plugin": "nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController",
        "desired_linear_vel": float(mission.ugv.speed_mps),
        "lookahead_dist": 1.0,
        "rotate_to_heading_angular_vel": math.radians(mission.ugv.turn_dps or _TURN_DPS),
        "transform_tolerance": 0.3,
        "use_collision_detection": False,  # the costmap is empty
        "use_cost_regulated_linear_velocity_scaling": False,
    }
    return {
        "controller_server": {
            "enable_stamped_cmd_vel": True,
            "odom_topic": WHEEL_ODOMETRY,
            "goal_checker_plugins": ["goal_checker"],
            # Which way the rover faces on a pad does not matter.
            "goal_checker": {
                "plugin": "nav2_controller::SimpleGoalChecker",
                "xy_goal_tolerance": 0.25,
                "yaw_goal_tolerance": 3.15,
            },
            "FollowPath": follower,
        },
        "local_costmap": {
            "global_frame": "odom",
            "robot_base_frame": "base_link",
            "rolling_window": True,
            "width": 6,
            "height": 6,
            "robot_radius": 0.6,
            "plugins": ["inflation_layer"],
            "inflation_layer": {"plugin": "nav2_costmap_2d::InflationLayer", "inflation_radius": 0.7},
        },
        "lifecycle_manager": {"autostart": True, "node_names": ["controller_server"]},
    }


def dump_parameters(nodes: Mapping[str, Mapping[str, object]], **shared: object) -> str:
    """A ROS parameter file that holds in any namespace."""
    sections = {f"/**/{name}": {"ros__parameters": {**shared, **values}} for name, values in nodes.items()}
    return yaml.safe_dump(sections, sort_keys=False)
