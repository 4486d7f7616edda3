"""Everything in field.launch.py, with simulator_node in the place of both vehicles."""

from pathlib import Path
from tempfile import mkdtemp

from launch.actions import GroupAction
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import SetParameter

from launch import LaunchDescription
from uavugv_planner.ros.launching import argument, include, node, shared_file


def generate_launch_description():
    return LaunchDescription(
        [
            # A namespace, a port and a journal of its own keep a rehearsal apart from real vehicles.
            argument("namespace", "sim", "The simulated rover's namespace"),
            argument("mavlink_port", "14640", "The loopback UDP port between the simulated PX4 and the executive"),
            argument("journal_file", str(Path(mkdtemp(prefix="uavugv-sim-"), "journal")), "Default: a new one"),
            argument("mission", shared_file("config", "drexel_park.yaml"), "The mission file"),
            argument("speedup", "10", "At most this many times real time"),
            argument("seed", "", "Seed of the noise"),
            argument("faults", "", "Such as rover-stall@60+30,link-loss@200+20"),
            argument("actual", "", "True figures that the executive is not told, such as uav.hover_w=200"),
            argument("px4_version", "", "1.14 or 1.16"),
            argument("pack", "", "A recorded flight from full to empty, which the drone's battery follows"),
            GroupAction(
                [
                    SetParameter("uav_battery_topic", "fmu/out/battery_status"),
                    include(
                        "field.launch.py",
                        mission=LaunchConfiguration("mission"),
                        use_sim_time="true",
                        allow_motion="true",
                        mavlink_url=["udpin://127.0.0.1:", LaunchConfiguration("mavlink_port")],
                    ),
                    node(
                        "simulator_node",
                        speedup=float,
                        mavlink_port=int,
                        seed=int,
                        faults=str,
                        actual=str,
                        px4_version=str,
                        pack=str,
                        deck_sensor_topic=str,
                        swap_action=str,
                    ),
                ]
            ),
        ]
    )
