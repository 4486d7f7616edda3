"""The mission in Gazebo Harmonic: a rover with a deck, PX4's x500, Nav2's controller and our nodes."""

import os
from pathlib import Path

from ament_index_python.packages import get_package_share_directory
from launch.actions import (
    ExecuteProcess,
    IncludeLaunchDescription,
    LogInfo,
    OpaqueFunction,
    RegisterEventHandler,
    Shutdown,
)
from launch.event_handlers import OnProcessIO
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from launch import LaunchDescription
from uavugv_planner.formats.gazebo.px4 import EXECUTIVE_PORT
from uavugv_planner.formats.gazebo.world import WORLD_NAME
from uavugv_planner.ros.launching import argument, include, shared_file, upstream_node
from uavugv_planner.ros.sim.gazebo_set_up import SetUp
from uavugv_planner.ros.sim.gazebo_stages import DRONE_READY, NAV2_COMMANDS, ROVER_READY

VERDICT_S = "60"  # for drawing the pictures after Ctrl-C


def generate_launch_description():
    return LaunchDescription(
        [
            argument("px4_dir", None, "A PX4 checkout, 1.16 or later, built with `make px4_sitl`"),
            argument("mission", shared_file("config", "drexel_park.yaml"), "The mission file"),
            argument("gui", "true", "Show Gazebo's window"),
            argument("rover", "own", "own, or clearpath for the Husky of Clearpath's simulator"),
            argument("output_dir", "", "Keep the world, the logs, the plan and the verdict below this folder"),
            argument("speedup", "1", "At most this many times real time"),
            argument("deck_sensor", "true", "Let the executive read the deck's sensor"),
            argument(
                "swap_action", "", "Such as swap_pack, for a simulated station; default: packs are swapped by hand"
            ),
            argument("faults", "", "Such as rover-stall@60+30,drone-off-deck@200"),
            argument("actual", "", "True figures that the executive is not told, such as uav.hover_w=200"),
            argument("pack", "", "A recorded flight from full to empty, which the drone's battery follows"),
            argument("respawn", "true", "Start a node of ours again after kill -9; the executive comes up paused"),
            OpaqueFunction(function=describe),
        ]
    )


def describe(context):
    given = context.launch_configurations
    set_up = SetUp(given)
    os.environ.update(set_up.environment())
    folder = set_up.folder
    texts = {name: given[name] for name in ("faults", "actual", "pack", "swap_action")}
    texts |= {"mission_file": given["mission"], "journal_file": set_up.journal, "run_dir": folder / "run"}
    watcher = node(
        set_up,
        "uavugv_planner",
        "gazebo_node",
        parameters=[
            {name: ParameterValue(str(text), value_type=str) for name, text in texts.items()},
            {"publish_clock": set_up.options.node_keeps_time},
        ],
        sigterm_timeout=VERDICT_S,
    )
    px4 = ExecuteProcess(
        cmd=set_up.px4_command(), additional_env=set_up.px4_environment(), name="px4", output="screen", **vital("PX4")
    )
    stages, heard = {ROVER_READY: [px4], DRONE_READY: [*navigation(set_up), our_nodes(set_up)]}, bytearray()

    def go_on(event):
        heard.extend(event.text)
        return [action for stage in list(stages) if stage.encode() in heard for action in stages.pop(stage)]

    server = ["gz", "sim", "-r", "-s", str(folder / "world.sdf")]
    window = [ExecuteProcess(cmd=["gz", "sim", "-g"], name="gazebo_window", output="screen")]
    return [
        LogInfo(msg=f"The world, PX4's logs and the verdict are in {folder}"),
        RegisterEventHandler(OnProcessIO(target_action=watcher, on_stdout=go_on)),
        ExecuteProcess(cmd=server, name="gazebo", output="screen", **vital("Gazebo")),
        *(window if set_up.gui else []),
        node(set_up, "ros_gz_bridge", "parameter_bridge", parameters=[{"config_file": str(folder / "bridge.yaml")}]),
        watcher,
        # Last, because it reads its arguments long after it is included.
        *([clearpath_husky(set_up)] if set_up.has_clearpath else []),
    ]


def vital(name):
    """Without such a part the rehearsal cannot go on, so everything is ended."""
    return {"on_exit": [Shutdown(reason=f"{name} has ended")]}


def node(set_up, package, executable, **settings):
    return Node(
        package=package,
        executable=executable,
        namespace=set_up.namespace,
        output="screen",
        **vital(executable),
        **settings,
    )


def navigation(set_up):
    settings, commands = [str(set_up.folder / "nav2.yaml")], ("cmd_vel", NAV2_COMMANDS)
    return [
        upstream_node(program, set_up.namespace, settings, commands, **vital(program.executable))
        for program in set_up.navigation
    ]


def our_nodes(set_up):
    return include(
        "field.launch.py",
        mission=set_up.mission_file,
        namespace=set_up.namespace,
        use_sim_time="true",
        allow_motion="true",
        has_emergency_stop="false",
        navigation="false",
        localization="false",
        deck_sensor_topic="deck_sensor" if set_up.deck_sensor else "",
        mavlink_url=f"udpin://127.0.0.1:{EXECUTIVE_PORT}",
        journal_file=str(set_up.journal),
    )


def clearpath_husky(set_up):
    x_m, y_m = set_up.mission.origin
    path = Path(get_package_share_directory("clearpath_gz"), "launch", "robot_spawn.launch.py")
    arguments = {"setup_path": f"{set_up.folder}/", "world": WORLD_NAME, "rviz": "false"}
    arguments |= {"x": f"{x_m:.3f}", "y": f"{y_m:.3f}", "z": "0.2"}
    return IncludeLaunchDescription(PythonLaunchDescriptionSource(str(path)), launch_arguments=arguments.items())
