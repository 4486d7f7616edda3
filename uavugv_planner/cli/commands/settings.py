"""`uavugv settings`."""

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
    """Write the settings of Nav2, robot_localization and PX4 for the mission's datum and speeds."""
    from uavugv_planner.formats.folder import write_files
    from uavugv_planner.formats.settings.files import settings_files
    from uavugv_planner.formats.text import naming

    mission = options.read_mission(mission_file, sites, base, output, encoding)
    with naming(mission_file):
        files = settings_files(mission)
    write_files(output, files)
    say(f"Wrote to {output}: {', '.join(files)}")
