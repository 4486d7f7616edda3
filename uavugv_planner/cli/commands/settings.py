"""`uavugv settings`."""

from pathlib import Path
from typing import Annotated

import typer

from uavugv_planner.cli import options
from uavugv_planner.cli.console import say


def command(
    mission_file: options.MissionArgument,
    output: options.OutputOption = Path("out"),
    sites: options.SitesOption = None,
    base: options.BaseOption = None,
    encoding: options.EncodingOption = None,
    px4: Annotated[str, typer.Option(metavar="VERSION", help="The drone's PX4: 1.14 to 1.17.")] = "1.16",
    system_id: Annotated[int, typer.Option(metavar="N", min=1, max=255, help="The drone's MAV_SYS_ID.")] = 1,
    ros: Annotated[
        str | None,
        typer.Option(metavar="DISTRO", help="The rover's ROS 2: humble or jazzy. Default: $ROS_DISTRO, or jazzy."),
    ] = None,
) -> None:
    """Write the settings of Nav2, robot_localization and PX4 for the mission's datum and speeds."""
    from uavugv_planner.formats.folder import write_files
    from uavugv_planner.formats.settings.files import settings_files

    mission = options.read_mission(mission_file, sites, base, output, encoding)
    files = settings_files(mission, px4, system_id, ros)
    write_files(output, files)
    say(f"Wrote to {output}: {', '.join(files)}")
