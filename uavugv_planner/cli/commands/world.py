"""`uavugv world`."""

from pathlib import Path
from typing import Annotated

import typer

from uavugv_planner.cli import options
from uavugv_planner.cli.console import say

RoverOption = Annotated[
    str, typer.Option(metavar="NAME", help="own, or clearpath to leave room for the Husky of Clearpath's simulator.")
]


def command(
    mission_file: options.MissionArgument,
    output: options.OutputOption = Path("out"),
    sites: options.SitesOption = None,
    base: options.BaseOption = None,
    encoding: options.EncodingOption = None,
    rover: RoverOption = "own",
) -> None:
    """Write the mission's Gazebo world with a rover in it, and the settings of the bridge, Nav2 and PX4."""
    from uavugv_planner.formats.folder import write_files
    from uavugv_planner.formats.gazebo.files import gazebo_files
    from uavugv_planner.formats.gazebo.world import Options
    from uavugv_planner.formats.text import naming

    chosen = Options(rover)
    mission = options.read_mission(mission_file, sites, base, output, encoding)
    with naming(mission_file):
        files = gazebo_files(mission, output, chosen)
    write_files(output, files)
    say(f"Wrote to {output}: {', '.join(files)}")
