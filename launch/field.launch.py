"""The planner, the monitor and the executive, on a rover that runs Nav2. Takes planner.launch.py's arguments too."""

from launch.substitutions import LaunchConfiguration

from launch import LaunchDescription
from uavugv_planner.ros.launching import argument, include, node


def generate_launch_description():
    return LaunchDescription(
        [
            # No default: the example's sites are not surveyed, and must not be flown by accident.
            argument("mission", None, "The mission file"),
            argument("allow_motion", "false", "Let the executive command the vehicles"),
            argument("mavlink_url", "", "Where PX4 is heard, such as udpin://192.168.8.10:14550"),
            argument("journal_file", "", "Where the run is recorded for a restart; default: below ROS_HOME"),
            argument("has_emergency_stop", "", "false for a rover that publishes no emergency stop"),
            argument("deck_sensor_topic", "", "A std_msgs/Bool that says whether the drone is on deck"),
            include("planner.launch.py", mission=LaunchConfiguration("mission")),
            node(
                "executive_node",
                allow_motion=bool,
                mavlink_url=str,
                journal_file=str,
                has_emergency_stop=bool,
                deck_sensor_topic=str,
            ),
        ]
    )
