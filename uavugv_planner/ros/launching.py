"""What the launch files share."""

import signal
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_prefix, get_package_share_directory
from launch.actions import DeclareLaunchArgument, ExecuteProcess, IncludeLaunchDescription, OpaqueFunction
from launch.conditions import IfCondition
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration, TextSubstitution
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from uavugv_planner.ros.nav2.programs import Program


def shared_file(*parts: str) -> str:
    return str(Path(get_package_share_directory("uavugv_planner"), *parts))


def argument(name: str, default: str | None, description: str) -> Any:
    return DeclareLaunchArgument(name, default_value=default, description=description)


def include(name: str, **arguments: Any) -> Any:
    source = PythonLaunchDescriptionSource(shared_file("launch", name))
    return IncludeLaunchDescription(source, launch_arguments=arguments.items())


def upstream_node(program: Program, namespace: str, parameters: list[Any], *remappings: Any, **more: Any) -> Any:
    """Clearpath keeps the transforms in the rover's namespace."""
    return Node(
        package=program.package,
        executable=program.executable,
        name=program.name,
        namespace=namespace or None,
        parameters=parameters,
        remappings=[("/tf", "tf"), ("/tf_static", "tf_static"), *program.remappings, *remappings],
        ros_arguments=["--log-level", "warn"],  # the controller would report each piece of each path
        output="screen",
        **more,
    )


def node(executable: str, **kinds: type) -> Any:
    """Each of `kinds` is a launch argument that, unless empty, sets the parameter of its name over `params_file`."""

    def describe(context: Any) -> list[Any]:
        def text(name: str) -> str:
            return str(LaunchConfiguration(name).perform(context))

        def value(name: str, kind: type) -> Any:
            # Typed, so that a path such as 2026 or a list such as a,b stays text.
            return ParameterValue(TextSubstitution(text=text(name)), value_type=kind)

        given = {name: value(name, kind) for name, kind in {"use_sim_time": bool, **kinds}.items() if text(name)}
        given["mission_file"] = value("mission", str)
        files = [text("params_file")] if text("params_file") else []
        # launch_ros would go on without a file that is missing, and so without the operator's settings.
        if files and not Path(files[0]).is_file():
            raise FileNotFoundError(f"params_file: there is no file {files[0]}")
        settings = {"namespace": text("namespace") or None, "parameters": [*files, given], "output": "screen"}
        respawns = context.launch_configurations.get("respawn", "").lower() in ("true", "1")

        def started() -> list[Any]:
            return [Node(package="uavugv_planner", executable=executable, on_exit=ended, **settings)]

        def ended(event: Any, context: Any) -> list[Any]:
            # launch's own respawn would also start, for ever, a node that refuses its parameters.
            return started() if respawns and event.returncode == -signal.SIGKILL and not context.is_shutdown else []

        return started()

    return OpaqueFunction(function=describe)


def console() -> Any:
    """`uavugv console`, if the argument `console` is true. The other nodes go on if it ends."""

    def describe(context: Any) -> list[Any]:
        options = {"namespace": "namespace", "host": "console_host", "port": "console_port", "terrain-of": "mission"}
        given = {option: LaunchConfiguration(name).perform(context) for option, name in options.items()}
        given["namespace"] = given["namespace"] or "/"
        program = Path(get_package_prefix("uavugv_planner"), "lib", "uavugv_planner", "uavugv")
        command = [str(program), "console", *(f"--{option}={value}" for option, value in given.items() if value)]
        return [ExecuteProcess(cmd=command, name="console", output="screen")]

    return OpaqueFunction(function=describe, condition=IfCondition(LaunchConfiguration("console")))
