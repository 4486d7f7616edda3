"""`uavugv sites`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from uavugv_planner.cli import options


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A site file or a mission file.")],
    base: options.BaseOption = None,
    encoding: options.EncodingOption = None,
) -> None:
    """Print the sites, areas and lines of a file as they are read, as UTF-8 CSV."""
    from uavugv_planner.formats.listing import list_file, list_mission
    from uavugv_planner.formats.mission.file import is_mission_file, load_mission
    from uavugv_planner.formats.reading import reading
    from uavugv_planner.formats.sites.reader import parse_site_file
    from uavugv_planner.formats.text import naming, read_bytes

    near = options.read_base(base)
    with reading(encoding), naming(file):
        data = read_bytes(file)
        text = None if is_mission_file(file, data) else list_file(parse_site_file(data, near=near, path=file))
    if text is None:
        mission = load_mission(file, base=near, encoding=encoding)
        with naming(file):
            text = list_mission(mission)
    sys.stdout.buffer.write(text.encode())
    sys.stdout.flush()
