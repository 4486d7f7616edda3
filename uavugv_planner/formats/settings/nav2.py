"""Nav2's controller alone, with no map and no lidar."""

import math
from collections.abc import Mapping

import yaml

from uavugv_planner.model.mission import Mission

WHEEL_ODOMETRY = "platform/odom/filtered"  # Clearpath's, in the frame odom

Settings = dict[str, dict[str, object]]  # by node

_TURN_DPS = 45.0  # on the spot, for a mission that gives none
_LOOKAHEAD_S = 1.0
_SLOWING_MPS2 = 1.5  # at the start of an approach; it eases from there


def controller_settings(mission: Mission) -> Settings:
    speed_mps = float(mission.ugv.speed_mps)
    # With Nav2's own distances, a rover at 2 m/s weaves, and runs a metre past its goal.
    lookahead_m, slowing_m = max(_LOOKAHEAD_S * speed_mps, 1.0), max(speed_mps**2 / _SLOWING_MPS2, 0.6)
    costmap_m = max(2 * math.ceil(max(lookahead_m, slowing_m) + 1), 6)  # the controller sees no path beyond it
    follower = {
        "plugin": "nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController",
        "desired_linear_vel": speed_mps,
        "use_velocity_scaled_lookahead_dist": True,
        "lookahead_time": _LOOKAHEAD_S,
        "min_lookahead_dist": 1.0,
        "max_lookahead_dist": lookahead_m,
        "approach_velocity_scaling_dist": slowing_m,
        "regulated_linear_scaling_min_radius": max(slowing_m, 0.9),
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
            "width": costmap_m,
            "height": costmap_m,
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
