"""Reads missions: from a mission file, from a site file alone, or from the text of a request."""

import os
import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

from uavugv_planner.formats.decoding import decode
from uavugv_planner.formats.mission.build import build
from uavugv_planner.formats.mission.dump import dump_mission, dump_request
from uavugv_planner.formats.mission.errors import checked_entry
from uavugv_planner.formats.mission.file_heights import with_file_heights
from uavugv_planner.formats.mission.layers import amended, calibrated
from uavugv_planner.formats.mission.schema import FORMAT, NO_TERRAIN, REALISTIC_FORMAT, MissionEntry
from uavugv_planner.formats.mission.work import (
    beside,
    gathered_work,
    gathered_zones,
    keys_reading,
    listed_work,
    work_of,
)
from uavugv_planner.formats.mission.yaml_tree import parse_yaml
from uavugv_planner.formats.reading import manner, reading
from uavugv_planner.formats.results.cautions import warn_of_mission
from uavugv_planner.formats.sites.nav2 import is_nav2
from uavugv_planner.formats.sites.opening import is_binary
from uavugv_planner.formats.sites.plausible import home_as_base
from uavugv_planner.formats.sites.reader import SITE_SUFFIXES, parse_site_file, read_site_file
from uavugv_planner.formats.sites.records import (
    KINDS,
    SiteFile,
    SiteRecord,
    ZoneRecord,
    degrees_of,
)
from uavugv_planner.formats.terrain.file import margin_of_m, with_terrain
from uavugv_planner.formats.terrain.grid import read_grid
from uavugv_planner.formats.text import check_size, keyword, naming, read_bytes, warn
from uavugv_planner.model.checks import MAX_DISTANCE_FROM_DATUM_M
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.frames import GpsPoint
from uavugv_planner.model.mission import Mission

__all__ = [
    "dump_mission",
    "dump_request",
    "is_mission_file",
    "load_mission",
    "mission_of_entry",
    "named_files",
    "parse_entry",
    "parse_mission",
    "restore_mission",
]


def load_mission(
    path: str | PathLike[str],
    *,
    sites_file: str | PathLike[str] | None = None,
    base: GpsPoint | None = None,
    realistic: bool | None = None,
    encoding: str | None = None,
) -> Mission:
    """Read a mission file, or a site file with the default vehicles. `sites_file` and `base` replace the mission's.

    Without any base, the site file's home is the base. A mission file has its own format, and a site file alone is of
    format 1. If `realistic` is true, a site file alone is of format 2. If it is false, every file is read as for a
    plan saved without `rules`. `encoding` is that of files which are not Unicode.
    """
    path = Path(path)
    with reading(encoding, first_rules=realistic is False):
        with naming(path):
            data = read_bytes(path)
            entry = _mission_entry(path, data) if is_mission_file(path, data) else None
        if entry is None:
            mission = _from_site_file(path, data, sites_file, base, bool(realistic))
        else:
            with reading(entry.encoding):
                mission = mission_of_entry(path, entry, sites_file, base)
    with naming(path):
        warn_of_mission(mission)
    return mission


def _mission_entry(path: Path, data: bytes) -> MissionEntry:
    entry = checked_entry(parse_yaml(decode(data)))
    if manner().first_rules and entry.realistic:
        warn("is read as format 1, so the keys that it leaves out have no effect")
        entry = entry.model_copy(update={"format": FORMAT})
    return calibrated(entry, beside(path.parent, entry.calibration)) if entry.calibration else entry


def _from_site_file(
    path: Path, data: bytes, sites_file: str | PathLike[str] | None, base: GpsPoint | None, realistic: bool
) -> Mission:
    name = os.fsencode(path.stem).decode(errors="replace")
    entry = MissionEntry(name=name, format=REALISTIC_FORMAT if realistic else FORMAT)
    with naming(path):
        found = parse_site_file(data, near=base, path=path)
        zones = [zone._replace(file=str(path)) for zone in found.fence]
        if zones and found.is_route:
            how = f"zones: [{{file: {path.name}, vehicle: both}}]"
            warn(f"its geofence binds only the drone. For the rover to keep to it too, put `{how}` in a mission")
    if sites_file is not None:
        found = _site_file(Path(sites_file), base, (), zones)
    with naming(path):
        work = gathered_work(entry, path.parent, found, None)
        return with_file_heights(build(entry, work, zones, base or home_as_base(found)), work, is_bare=True)


def mission_of_entry(
    path: Path, entry: MissionEntry, sites_file: str | PathLike[str] | None, base: GpsPoint | None
) -> Mission:
    """`path` is the mission file's, beside which the files that it names are looked for."""
    folder, found = path.parent, None
    sites_path = beside(folder, entry.sites) if isinstance(entry.sites, str) else None
    sites_path = sites_path if sites_file is None else Path(sites_file)
    with naming(path):
        zones = gathered_zones(entry, folder, sites_path)
    if sites_path:
        near = base or (entry.base.position if entry.base else None)
        elsewhere = keys_reading(entry, folder, sites_path, None)
        found = _site_file(sites_path, near if isinstance(near, GpsPoint) else None, elsewhere, zones)
        with naming(sites_path):
            base = base if base or entry.base else home_as_base(found)
    with naming(path):
        work = gathered_work(entry, folder, found, sites_path)
        return with_file_heights(_on_its_ground(build(entry, work, zones, base), entry, folder), work, is_bare=False)


def _site_file(path: Path, near: GpsPoint | None, elsewhere: Collection[str], zones: list[ZoneRecord]) -> SiteFile:
    found = read_site_file(path, near=near, elsewhere=elsewhere)
    for kind in KINDS:
        setattr(found, kind, [each._replace(where=f"{path}: {each.where}") for each in getattr(found, kind)])
    if found.fence and not _corners(found.fence) <= _corners(zones):
        what = "geofence is" if found.is_route else "zones are"
        warn(f"{path}: its {what} not used. To keep to it, add the file to the mission's zones")
    return found


def _corners(zones: list[ZoneRecord]) -> set[tuple[float, float]]:
    return {(lon, lat) for zone in zones for ring in zone.rings for lon, lat in degrees_of(ring).tolist()}


def named_files(path: Path) -> list[Path]:
    """The other files that the mission file at `path` reads."""
    if not is_mission_file(path, data := read_bytes(path)):
        return []
    return [beside(path.parent, name) for name in checked_entry(parse_yaml(decode(data))).files]


def is_mission_file(path: Path, data: bytes) -> bool:
    """By the name's ending where that tells, else by the keys."""
    suffix, text = path.suffix.lower(), data.replace(b"\0", b"")
    if suffix in SITE_SUFFIXES or is_binary(data):
        return False
    if suffix in (".yaml", ".yml"):
        return not is_nav2(text.decode(errors="ignore").lstrip("\ufeff").replace("\r", "\n"))
    keys = set(re.findall(rb'(?m)(?:^|")(sites|areas|lines|base|fileType|coordinates)"? ?:', text))
    return bool(keys) and keys <= {b"sites", b"areas", b"lines", b"base"}


def parse_mission(
    text: str, *, source: str = "mission_yaml", defaults: Mission | None = None, sites: Sequence[SiteRecord] = ()
) -> Mission:
    """Read a mission that names no file. `sites`, unless empty, replaces its sites.

    Text with its own base or datum is a whole mission, and takes the work of `defaults` only if it has none.
    Any other text amends `defaults` key by key. Both lie on the terrain of `defaults`, unless they say `terrain: none`.
    """
    with naming(source if text.strip() else ""):
        entry = parse_entry(text)
        if entry.files:
            raise InputError(
                "a request cannot name a file; list the sites, zones and figures in it, as `uavugv call` does. "
                "The ground comes from the terrain of the node's own mission"
            )
        if defaults is not None and entry.base is None and entry.datum is None:
            entry = amended(defaults, entry)
        work = listed_work(entry)
        work.sites = list(sites) or work.sites
        if defaults is not None and (entry.sites, entry.areas, entry.lines) == (None, None, None) and not sites:
            work = work_of(defaults)
        mission = build(entry, work, gathered_zones(entry, Path()), None)
        mission = _on_its_ground(mission, entry, Path(), defaults)
        warn_of_mission(mission)
        return mission


def restore_mission(text: str, *, source: str) -> Mission:
    """Read back what `dump_mission` gave. This opens the terrain's file, so it is never for text from outside."""
    with naming(source):
        entry = parse_entry(text)
        mission = build(entry, listed_work(entry), gathered_zones(entry, Path()), None)
        return _on_its_ground(mission, entry, Path())


def parse_entry(text: str) -> MissionEntry:
    check_size(len(text.encode(errors="replace")))
    tree = parse_yaml(text.lstrip("\ufeff"))
    return checked_entry({} if tree is None else tree)


def _on_its_ground(mission: Mission, entry: MissionEntry, folder: Path, own: Mission | None = None) -> Mission:
    """`own` is the mission of the node that was asked."""
    if (margin_m := entry.terrain_margin_m) is not None and not 0 < margin_m <= MAX_DISTANCE_FROM_DATUM_M:
        raise InputError(f"terrain_margin_m should be above 0 and at most {MAX_DISTANCE_FROM_DATUM_M:,.0f}")
    if entry.terrain_grid:
        if entry.terrain is not None:
            raise InputError("has both terrain and terrain_grid; keep one")
        return replace(mission, terrain=read_grid(entry.terrain_grid))
    if entry.terrain_file is not None:
        return with_terrain(mission, beside(folder, entry.terrain_file), margin_m)
    if entry.terrain and keyword(entry.terrain) == NO_TERRAIN:
        return mission
    if own is None or own.terrain is None:
        if entry.terrain:
            raise InputError(
                "asks for the node's own terrain, and there is none. A raster is not sent over ROS: "
                "copy it to the node's host, and name it as `terrain` in the node's mission_file"
            )
        return mission
    if own.terrain.source:
        try:
            return with_terrain(mission, own.terrain.source, margin_m or margin_of_m(own.terrain))
        except InputError as error:
            raise InputError(f"the node's {error}. For level ground, say `terrain: none`") from None
    if mission.datum != own.datum:
        raise InputError("the node's terrain has no file, so it serves only missions with the node's datum")
    return replace(mission, terrain=own.terrain)
