"""`uavugv sites`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from uavugv_planner.cli import options
from uavugv_planner.model.errors import InputError


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A site file or a mission file.")],
    base: options.BaseOption = None,
) -> None:
    """Print the sites of a file as they are read, as UTF-8 CSV."""
    from uavugv_planner.formats.mission_file import is_mission_file, load_mission
    from uavugv_planner.formats.sites.csv_file import dump_csv
    from uavugv_planner.formats.sites.reader import parse_site_file
    from uavugv_planner.formats.sites.records import SiteRecord
    from uavugv_planner.formats.text import naming, read_bytes, warn
    from uavugv_planner.model.frames import GpsPoint, enu_to_gps

    near = options.read_base(base)
    with naming(file):
        data = read_bytes(file)
        sites = None if is_mission_file(file, data) else parse_site_file(data, near=near).sites
    if sites is None:
        mission = load_mission(file, base=near)
        if mission.datum is None:
            raise InputError(f"{file}: the mission has no datum, so its sites have no latitude and longitude")
        if any(site.altitude_m or site.standoff_m is not None for site in mission.sites):
            warn(f"{file}: the sites' own altitude_m and standoff_m are left out, as a site file has neither")
        sites = []
        for site in mission.sites:
            gps = enu_to_gps(site.position, mission.datum)
            # A hundredth of a millimetre: it hides the rounding of the way to metres and back.
            sites.append(SiteRecord(site.name, GpsPoint(round(gps.lat, 10), round(gps.lon, 10)), site.survey_s))
    sys.stdout.buffer.write(dump_csv(sites).encode())
    sys.stdout.flush()
