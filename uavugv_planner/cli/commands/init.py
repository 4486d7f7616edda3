"""`uavugv init`."""

import os
from pathlib import Path
from typing import Annotated

import typer

from uavugv_planner.cli import options
from uavugv_planner.cli.console import say
from uavugv_planner.model.errors import InputError


def command(
    file: Annotated[Path, typer.Argument(metavar="[FILE]", help="The mission file to write.")] = Path("mission.yaml"),
    sites: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The file of sites, areas or lines to use.")
    ] = None,
    base: options.BaseOption = None,
    encoding: options.EncodingOption = None,
) -> None:
    """Write a commented mission to start from, and beside it the JSON Schema for editors."""
    from uavugv_planner.formats.folder import write_files
    from uavugv_planner.formats.json_text import dump_json
    from uavugv_planner.formats.mission.schema import json_schema
    from uavugv_planner.formats.mission.template import new_mission_text
    from uavugv_planner.formats.reading import reading
    from uavugv_planner.formats.sites.plausible import home_as_base
    from uavugv_planner.formats.sites.reader import read_site_file
    from uavugv_planner.formats.text import naming
    from uavugv_planner.model.frames import GpsPoint

    if os.path.isdir(file):  # noqa: PTH112 (Path's raises on a name that is too long)
        file /= "mission.yaml"
    if os.path.lexists(file):
        raise InputError(f"{file}: already exists, and is left as it is. Name another file")
    given = options.read_base(base)
    if sites is None:
        text = new_mission_text(file.stem, given)
    else:
        with reading(encoding):
            found = read_site_file(sites, near=given)
        with naming(sites):
            known, first = given or home_as_base(found), found.positions[0]
        assert isinstance(first, GpsPoint)
        note = "" if known else f"the first {'site' if found.sites else 'corner'}: put your base here"
        relative = os.path.relpath(sites.resolve(), file.resolve().parent)
        text = new_mission_text(file.stem, known or first, note, relative, found=found, encoding=encoding)
    write_files(file.parent, {file.name: text, "mission.schema.json": dump_json(json_schema())})
    say(f"Wrote {file}. Edit it, then run: uavugv plan {file} -o out")
