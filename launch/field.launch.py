"""All our nodes, and on request Nav2's controller and the localisation. Takes planner.launch.py's arguments too."""

from pathlib import Path
from tempfile import mkdtemp

from launch.actions import OpaqueFunction
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration

from launch import LaunchDescription
from uavugv_planner.formats.folder import write_files
from uavugv_planner.formats.mission.file import load_mission
from uavugv_planner.formats.settings.files import settings_files
from uavugv_planner.model.errors import InputError
from uavugv_planner.ros.launching import argument, include, node, upstream_node
from uavugv_planner.ros.nav2.programs import LOCALIZATION, NAVIGATION, missing_packages


def generate_launch_description():
    return LaunchDescription(
        [
            # No default: the example's sites are not surveyed, and must not be flown by accident.
            argument("mission", None, "The mission file"),
            argument("allow_motion", "false", "Let the executive command the vehicles"),
            argument("mavlink_url", "", "Where PX4 is heard, such as udpin://192.168.8.10:14550"),
            argument("mavlink_system_id", "", "The drone's MAV_SYS_ID; needed if other autopilots are heard"),
            argument("journal_file", "", "Where the run is recorded for a restart; default: below ROS_HOME"),
            argument("has_emergency_stop", "", "false for a rover that publishes no emergency stop"),
            argument("deck_sensor_topic", "", "A std_msgs/Bool that says whether the drone is on deck"),
            argument("swap_action", "", "The SwapPack action of a swap station; default: packs are swapped by hand"),
            argument("respawn", "false", "Start a node of ours again if it is killed; the executive comes up paused"),
            argument("navigation", "false", "Start Nav2's controller with the mission's settings"),
            argument("localization", "false", "Start robot_localization at the mission's datum"),
            argument("settings_dir", "", "Your own copy of what `uavugv settings` writes; default: made anew"),
            OpaqueFunction(function=rover_nodes),
            include("planner.launch.py", mission=LaunchConfiguration("mission")),
            node(
                "executive_node",
                allow_motion=bool,
                mavlink_url=str,
                mavlink_system_id=int,
                journal_file=str,
                has_emergency_stop=bool,
                deck_sensor_topic=str,
                swap_action=str,
            ),
        ]
    )


def rover_nodes(context):
    given, files = context.launch_configurations, {}
    for name, programs in (("navigation", NAVIGATION), ("localization", LOCALIZATION)):
        if IfCondition(LaunchConfiguration(name)).evaluate(context):
            files |= dict.fromkeys(programs, "nav2.yaml" if name == "navigation" else "localization.yaml")
    if problems := list(missing_packages(files)):
        raise InputError("\n".join(problems))
    if not files:
        return []
    folder = Path(given["settings_dir"] or mkdtemp(prefix="uavugv-settings-")).expanduser()
    if not given["settings_dir"]:
        write_files(folder, settings_files(load_mission(Path(given["mission"]).expanduser(), realistic=True)))
    # launch_ros would go on without a file that is missing.
    if absent := [name for name in files.values() if not (folder / name).is_file()]:
        raise InputError(f"settings_dir: there is no file {folder / absent[0]}")
    clock = {"use_sim_time": IfCondition(given.get("use_sim_time") or "false").evaluate(context)}
    return [
        upstream_node(each, given.get("namespace", ""), [str(folder / name), clock]) for each, name in files.items()
    ]
