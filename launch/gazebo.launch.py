"""The mission in Gazebo Harmonic: Clearpath's Husky with a deck, PX4's x500, Nav2's controller and our nodes."""

import os
import shlex
import tempfile
from pathlib import Path

from ament_index_python.packages import get_package_share_directory
from launch.actions import ExecuteProcess, IncludeLaunchDescription, LogInfo, OpaqueFunction
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from launch import LaunchDescription
from uavugv_planner.formats.folder import write_files
from uavugv_planner.formats.gazebo.husky import DECK_TOP_M, gazebo_files, husky_namespace
from uavugv_planner.formats.gazebo.world import WORLD_NAME
from uavugv_planner.formats.mission_file import load_mission
from uavugv_planner.ros.launching import argument, include, shared_file
from uavugv_planner.vehicles.px4.parameters import PX4_SETTINGS


def generate_launch_description():
    return LaunchDescription(
        [
            argument("px4_dir", None, "A PX4 checkout, 1.15 or later, built with `make px4_sitl`"),
            argument("mission", shared_file("config", "drexel_park.yaml"), "The mission file"),
            argument("gui", "true", "Show Gazebo's window"),
            OpaqueFunction(function=describe),
        ]
    )


def describe(context):
    def text(name):
        return LaunchConfiguration(name).perform(context)

    mission, px4_dir = load_mission(text("mission")), Path(text("px4_dir")).expanduser().absolute()
    px4 = px4_dir / "build" / "px4_sitl_default" / "bin" / "px4"
    if not px4.is_file():
        raise FileNotFoundError(f"px4_dir: there is no {px4}; run `make px4_sitl` there")
    folder, namespace = Path(tempfile.mkdtemp(prefix="uavugv-gazebo-")), husky_namespace(mission)
    write_files(folder, gazebo_files(mission, folder))
    models = px4_dir / "Tools" / "simulation" / "gz" / "models"
    shares = (Path(prefix, "share") for prefix in os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    resources = [os.environ.get("GZ_SIM_RESOURCE_PATH", ""), models, *shares]
    os.environ["GZ_SIM_RESOURCE_PATH"] = os.pathsep.join(map(str, filter(None, resources)))
    gz_args = ["-r", *([] if text("gui").lower() in ("true", "1") else ["-s"]), str(folder / "world.sdf")]
    start = {"x": f"{mission.origin.x:.3f}", "y": f"{mission.origin.y:.3f}", "z": "0.2"}
    return [
        LogInfo(msg=f"The world, the Husky's setup and PX4's logs are in {folder}"),
        upstream("ros_gz_sim", "gz_sim.launch.py", gz_args=shlex.join(gz_args), on_exit_shutdown="true"),
        include(
            "field.launch.py",
            mission=text("mission"),
            namespace=namespace,
            use_sim_time="true",
            allow_motion="true",
            has_emergency_stop="false",
            mavlink_url="udpin://127.0.0.1:14540",
            journal_file=str(folder / "journal.jsonl"),
        ),
        *rover_nodes(folder, namespace),
        # The drone is dropped onto the deck, so the Husky must be there first.
        ExecuteProcess(
            cmd=["ros2", "topic", "echo", "--once", f"/{namespace}/odometry/global", "nav_msgs/msg/Odometry"],
            name="wait_for_husky",
            on_exit=lambda event, _: [] if event.returncode else [autopilot(px4, models, mission, folder)],
        ),
        # Last, because it reads its arguments long after it is included.
        upstream(
            "clearpath_gz", "robot_spawn.launch.py", setup_path=f"{folder}/", world=WORLD_NAME, rviz="false", **start
        ),
    ]


def upstream(package, name, **arguments):
    source = PythonLaunchDescriptionSource(str(Path(get_package_share_directory(package), "launch", name)))
    return IncludeLaunchDescription(source, launch_arguments=arguments.items())


def rover_nodes(folder, namespace):
    def node(package, executable, **settings):
        return Node(package=package, executable=executable, namespace=namespace, output="screen", **settings)

    navigation = {
        "parameters": [str(folder / "nav2.yaml")],
        "remappings": [("/tf", f"/{namespace}/tf"), ("/tf_static", f"/{namespace}/tf_static")],
    }
    return [
        node("ros_gz_bridge", "parameter_bridge", parameters=[{"config_file": str(folder / "bridge.yaml")}]),
        node("robot_localization", "ekf_node", name="map_filter", **navigation),
        node("nav2_controller", "controller_server", **navigation),
        node("nav2_lifecycle_manager", "lifecycle_manager", name="lifecycle_manager", **navigation),
    ]


def autopilot(px4, models, mission, folder):
    parameters = PX4_SETTINGS | {
        "COM_RC_IN_MODE": 4,  # no sticks, and so no failsafe for losing them
        "SIM_BAT_DRAIN": mission.uav.battery_wh / mission.uav.hover_w * 3600,
        "SIM_BAT_MIN_PCT": 0,
    }
    return ExecuteProcess(
        cmd=[str(px4), "-d", "-w", str(folder / "px4"), str(px4.parent.parent / "etc")],
        additional_env={
            "PX4_GZ_STANDALONE": "1",
            "PX4_SIM_MODEL": "gz_x500",
            "PX4_GZ_WORLD": WORLD_NAME,
            "PX4_GZ_MODELS": str(models),
            "PX4_GZ_MODEL_POSE": f"{mission.origin.x:.3f},{mission.origin.y:.3f},{DECK_TOP_M + 0.3:.2f},0,0,0",
            **{f"PX4_PARAM_{name}": f"{value:g}" for name, value in parameters.items()},
        },
        output="screen",
    )
