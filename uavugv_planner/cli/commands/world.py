"""`uavugv world`."""

from pathlib import Path

from uavugv_planner.cli import options
from uavugv_planner.cli.console import say


def command(
    mission_file: options.MissionArgument,
    output: options.OutputOption = Path("out"),
    sites: options.SitesOption = None,
    base: options.BaseOption = None,
    encoding: options.EncodingOption = None,
) -> None:
    """Write the mission's Gazebo world, and the files that put a Husky with a landing deck into it."""
    from uavugv_planner.formats.folder import write_files
    from uavugv_planner.formats.gazebo.husky import gazebo_files
    from uavugv_planner.formats.text import naming

    mission = options.read_mission(mission_file, sites, base, output, encoding)
    with naming(mission_file):
        files = gazebo_files(mission, output)
    write_files(output, files)
    say(f"Wrote to {output}: {', '.join(files)}")
