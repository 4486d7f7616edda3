"""Reads missions: from a mission file, from a site file alone, or from the text of a request."""

import os
import re
from collections.abc import Sequence
from dataclasses import fields, replace
from os import PathLike
from pathlib import Path

from uavugv_planner.formats.decoding import decode
from uavugv_planner.formats.mission_build import build, inline_coverage, inline_sites, inline_zone, zone_corners
from uavugv_planner.formats.mission_dump import coverage_figures, dump_mission, dump_request
from uavugv_planner.formats.mission_errors import checked_entry
from uavugv_planner.formats.mission_layers import amended, calibrated
from uavugv_planner.formats.mission_schema import FORMAT, NO_TERRAIN, REALISTIC_FORMAT, MissionEntry
from uavugv_planner.formats.schema_places import ZoneEntry
from uavugv_planner.formats.sites.reader import SITE_SUFFIXES, parse_site_file, read_site_file
from uavugv_planner.formats.sites.records import CoverageRecord, Position, SiteFile, SiteRecord, ZoneRecord
from uavugv_planner.formats.sites.zone_file import read_zone_file
from uavugv_planner.formats.terrain_file import margin_of_m, with_terrain
from uavugv_planner.formats.terrain_grid import read_grid
from uavugv_planner.formats.text import check_size, keyword, naming, read_bytes, warn
from uavugv_planner.formats.yaml_tree import parse_yaml
from uavugv_planner.model.checks import MAX_DISTANCE_FROM_DATUM_M
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.frames import GpsPoint, enu_to_gps
from uavugv_planner.model.geometry import Point, Polyline
from uavugv_planner.model.mission import Mission, Site
from uavugv_planner.model.tasks import Coverage

__all__ = [
    "dump_mission",
    "dump_request",
    "is_mission_file",
    "load_mission",
    "named_files",
    "parse_mission",
    "restore_mission",
]


def load_mission(
    path: str | PathLike[str],
    *,
    sites_file: str | PathLike[str] | None = None,
    base: GpsPoint | None = None,
    realistic: bool | None = None,
) -> Mission:
    """Read a mission file, or a site file with the default vehicles. `sites_file` and `base` replace the mission's.

    Without any base, the site file's home is the base. A mission file has its own format, and a site file alone is of
    format 1. If `realistic` is true, a site file alone is of format 2. If it is false, every file is of format 1.
    """
    path = Path(path)
    found = None
    with naming(path):
        data = read_bytes(path)
        if is_mission_file(path, data):
            entry = checked_entry(parse_yaml(decode(data)))
            if realistic is False and entry.realistic:
                warn("is read as format 1, so the keys that it leaves out have no effect")
                entry = entry.model_copy(update={"format": FORMAT})
            entry = calibrated(entry, _beside(path.parent, entry.calibration)) if entry.calibration else entry
            zones = [record for zone in entry.zones or () for record in _zones(zone, path.parent)]
        else:
            found = parse_site_file(data, near=base)
            name = os.fsencode(path.stem).decode(errors="replace")
            entry, zones = MissionEntry(name=name, format=REALISTIC_FORMAT if realistic else FORMAT), found.fence
    if sites_file is not None or isinstance(entry.sites, str):
        sites_path = Path(sites_file) if sites_file is not None else _beside(path.parent, str(entry.sites))
        near = base or (entry.base.position if entry.base else None)
        found = read_site_file(sites_path, near=near if isinstance(near, GpsPoint) else None)
        found.sites = [site._replace(where=f"{sites_path}: {site.where}") for site in found.sites]
        if found.fence and not set(zone_corners(found.fence)) <= set(zone_corners(zones)):
            warn(f"{sites_path}: its geofence is not used. To keep to it, add the file to the mission's zones")
    if found and base is None and entry.base is None:
        base = found.home
    with naming(path):
        work = _inline_work(entry)
        work.sites = found.sites if found else work.sites
        return _on_its_ground(build(entry, work, zones, base), entry, path.parent)


def named_files(path: Path) -> list[Path]:
    """The other files that the mission file at `path` reads."""
    if not is_mission_file(path, data := read_bytes(path)):
        return []
    return [_beside(path.parent, name) for name in checked_entry(parse_yaml(decode(data))).files]


def is_mission_file(path: Path, data: bytes) -> bool:
    """By the name's ending where that tells, else by the keys."""
    suffix = path.suffix.lower()
    if suffix in (".yaml", ".yml", *SITE_SUFFIXES):
        return suffix not in SITE_SUFFIXES
    keys = set(re.findall(rb'(?m)(?:^|")(sites|areas|lines|base|fileType|coordinates)"? ?:', data.replace(b"\0", b"")))
    return bool(keys) and keys <= {b"sites", b"areas", b"lines", b"base"}


def _beside(folder: Path, name: str) -> Path:
    """A mission written on Windows names its files with backslashes."""
    return folder / os.path.expanduser(name.replace("\\", "/"))  # noqa: PTH111 (Path's raises on an unknown user)


def _zones(zone: ZoneEntry, folder: Path) -> list[ZoneRecord]:
    if zone.file is None:
        return [inline_zone(zone)]
    return read_zone_file(_beside(folder, zone.file), zone.name, zone.rule, zone.vehicle)


def parse_mission(
    text: str, *, source: str = "mission_yaml", defaults: Mission | None = None, sites: Sequence[SiteRecord] = ()
) -> Mission:
    """Read a mission that names no file. `sites`, unless empty, replaces its sites.

    Text with its own base or datum is a whole mission, and takes the work of `defaults` only if it has none.
    Any other text amends `defaults` key by key. Both lie on the terrain of `defaults`, unless they say `terrain: none`.
    """
    with naming(source if text.strip() else ""):
        entry = _entry(text)
        if entry.files:
            raise InputError(
                "a request cannot name a file; list the sites, zones and figures in it, as `uavugv call` does. "
                "The ground comes from the terrain of the node's own mission"
            )
        if defaults is not None and entry.base is None and entry.datum is None:
            entry = amended(defaults, entry)
        work = _inline_work(entry)
        work.sites = list(sites) or work.sites
        if defaults is not None and (entry.sites, entry.areas, entry.lines) == (None, None, None) and not sites:
            work = _portable(defaults)
        mission = build(entry, work, [inline_zone(zone) for zone in entry.zones or ()], None)
        return _on_its_ground(mission, entry, Path(), defaults)


def restore_mission(text: str, *, source: str) -> Mission:
    """Read back what `dump_mission` gave. This opens the terrain's file, so it is never for text from outside."""
    with naming(source):
        entry = _entry(text)
        mission = build(entry, _inline_work(entry), [inline_zone(zone) for zone in entry.zones or ()], None)
        return _on_its_ground(mission, entry, Path())


def _entry(text: str) -> MissionEntry:
    check_size(len(text.encode(errors="replace")))
    tree = parse_yaml(text.lstrip("\ufeff"))
    return checked_entry({} if tree is None else tree)


def _inline_work(entry: MissionEntry) -> SiteFile:
    areas, lines = ([inline_coverage(each) for each in given or ()] for given in (entry.areas, entry.lines))
    return SiteFile(inline_sites(entry.sites), areas=areas, lines=lines)


def _portable(mission: Mission) -> SiteFile:
    """The mission's work, fit for a mission with another datum."""

    def place(point: Point) -> Position:
        return enu_to_gps(point, mission.datum) if mission.datum else point

    def site(site: Site) -> SiteRecord:
        keys = {each.name: getattr(site, each.name) for each in fields(site)}
        return SiteRecord(**keys | {"position": place(site.position), "look_at": site.look_at and place(site.look_at)})

    def coverage(task: Coverage, paths: Sequence[Polyline]) -> CoverageRecord:
        return CoverageRecord(task.name, [[*map(place, path)] for path in paths], coverage_figures(task))

    return SiteFile(
        [*map(site, mission.sites)],
        areas=[coverage(area, (area.polygon.corners, *area.polygon.holes)) for area in mission.areas],
        lines=[coverage(line, line.parts) for line in mission.lines],
    )


def _on_its_ground(mission: Mission, entry: MissionEntry, folder: Path, own: Mission | None = None) -> Mission:
    """`own` is the mission of the node that was asked."""
    if (margin_m := entry.terrain_margin_m) is not None and not 0 < margin_m <= MAX_DISTANCE_FROM_DATUM_M:
        raise InputError(f"terrain_margin_m should be above 0 and at most {MAX_DISTANCE_FROM_DATUM_M:,.0f}")
    if entry.terrain_grid:
        if entry.terrain is not None:
            raise InputError("has both terrain and terrain_grid; keep one")
        return replace(mission, terrain=read_grid(entry.terrain_grid))
    if entry.terrain_file is not None:
        return with_terrain(mission, _beside(folder, entry.terrain_file), margin_m)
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
