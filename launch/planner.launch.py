"""The planner and the battery monitor. Nothing here moves a vehicle."""

from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from launch import LaunchDescription
from uavugv_planner.ros.launching import argument, console, node, shared_file


def generate_launch_description():
    return LaunchDescription(
        [
            argument("namespace", "", "The rover's namespace, such as a200_0001"),
            argument("mission", shared_file("config", "drexel_park.yaml"), "The mission file"),
            argument("params_file", "", "A ROS parameter file for all nodes"),
            argument("output_dir", "", "Save each plan's files in a folder below this one"),
            argument("use_sim_time", "false", "Take the time from /clock"),
            argument("rviz", "false", "Show the plan in RViz"),
            argument("console", "false", "Serve the operator's page, and print its URL"),
            argument("console_host", "127.0.0.1", "The console's address; for a tablet, this computer's on the Wi-Fi"),
            argument("console_port", "", "The console's port; default: 8750, or any if that is taken"),
            console(),
            node("planner_node", output_dir=str),
            node("monitor_node"),
            Node(
                package="rviz2",
                executable="rviz2",
                namespace=LaunchConfiguration("namespace"),
                arguments=["-d", shared_file("config", "planner.rviz")],
                condition=IfCondition(LaunchConfiguration("rviz")),
            ),
        ]
    )
