"""Reads missions: from a mission file, from a site file alone, or from the text of a request."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

from uavugv_planner.formats.decoding import decode
from uavugv_planner.formats.mission_dump import dump_mission
from uavugv_planner.formats.mission_errors import checked_entry
from uavugv_planner.formats.mission_schema import MissionEntry, UavEntry, UgvEntry, ZoneEntry
from uavugv_planner.formats.sites.reader import SITE_SUFFIXES, parse_site_file, read_site_file
from uavugv_planner.formats.sites.records import Position, SiteRecord, ZoneRecord, with_names
from uavugv_planner.formats.sites.zone_file import read_zone_file
from uavugv_planner.formats.terrain_file import read_terrain
from uavugv_planner.formats.text import check_size, naming, read_bytes, warn
from uavugv_planner.formats.yaml_tree import parse_yaml
from uavugv_planner.model.environment import Wind
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.frames import GpsPoint, enu_to_gps, gps_to_enu
from uavugv_planner.model.geometry import Point
from uavugv_planner.model.mission import DEFAULT_SURVEY_S, Mission, Site
from uavugv_planner.model.profiles import uav_from_profile, ugv_from_profile
from uavugv_planner.model.vehicles import Charger
from uavugv_planner.model.zones import Circle, Polygon, Zone

__all__ = ["dump_mission", "is_mission_file", "load_mission", "named_files", "parse_mission"]


def load_mission(
    path: str | PathLike[str], *, sites_file: str | PathLike[str] | None = None, base: GpsPoint | None = None
) -> Mission:
    """Read a mission file, or a site file with the default vehicles. `sites_file` and `base` replace the mission's.

    Without any base, the site file's home is the base.
    """
    path = Path(path)
    found = None
    with naming(path):
        data = read_bytes(path)
        if is_mission_file(path, data):
            entry = checked_entry(parse_yaml(decode(data)))
            zones = [record for zone in entry.zones or () for record in _zones(zone, path.parent)]
        else:
            found = parse_site_file(data, near=base)
            entry, zones = MissionEntry(name=os.fsencode(path.stem).decode(errors="replace")), found.fence
    if sites_file is not None or isinstance(entry.sites, str):
        sites_path = Path(sites_file) if sites_file is not None else _beside(path.parent, str(entry.sites))
        near = base or (entry.base.position if entry.base else None)
        found = read_site_file(sites_path, near=near if isinstance(near, GpsPoint) else None)
        found.sites = [site._replace(where=f"{sites_path}: {site.where}") for site in found.sites]
        if found.fence and not set(_corners(found.fence)) <= set(_corners(zones)):
            warn(f"{sites_path}: its geofence is not used. To keep to it, add the file to the mission's zones")
    if found and base is None and entry.base is None:
        base = found.home
    with naming(path):
        mission = _build(entry, found.sites if found else _inline_sites(entry), zones, base)
        return _over(_beside(path.parent, entry.terrain), mission) if entry.terrain else mission


def _over(raster: Path, mission: Mission) -> Mission:
    return replace(mission, terrain=read_terrain(raster, mission))


def named_files(path: Path) -> list[Path]:
    """The site and zone files that the mission file at `path` reads."""
    if not is_mission_file(path, data := read_bytes(path)):
        return []
    entry = checked_entry(parse_yaml(decode(data)))
    names = (entry.sites, entry.terrain, *(zone.file for zone in entry.zones or ()))
    return [_beside(path.parent, name) for name in names if isinstance(name, str)]


def is_mission_file(path: Path, data: bytes) -> bool:
    """By the name's ending where that tells, else by the keys."""
    suffix = path.suffix.lower()
    if suffix in (".yaml", ".yml", *SITE_SUFFIXES):
        return suffix not in SITE_SUFFIXES
    keys = set(re.findall(rb'(?m)(?:^|")(sites|base|fileType|coordinates)"? ?:', data.replace(b"\0", b"")))
    return bool(keys) and keys <= {b"sites", b"base"}


def _beside(folder: Path, name: str) -> Path:
    """A mission written on Windows names its files with backslashes."""
    return folder / os.path.expanduser(name.replace("\\", "/"))  # noqa: PTH111 (Path's raises on an unknown user)


def _zones(zone: ZoneEntry, folder: Path) -> list[ZoneRecord]:
    if zone.file is None:
        return [_inline_zone(zone)]
    return read_zone_file(_beside(folder, zone.file), zone.name, zone.rule, zone.vehicle)


def _corners(zones: list[ZoneRecord]) -> list[Position]:
    return [corner for zone in zones for ring in zone.rings for corner in ring]


def parse_mission(
    text: str, *, source: str = "mission_yaml", defaults: Mission | None = None, sites: Sequence[SiteRecord] = ()
) -> Mission:
    """Read a mission without opening any file. `sites`, unless empty, replaces its sites.

    Text with its own base or datum is a whole mission, and takes only missing sites from `defaults`.
    Any other text amends `defaults` key by key.
    """
    with naming(source if text.strip() else ""):
        check_size(len(text.encode(errors="replace")))
        tree = parse_yaml(text.lstrip("\ufeff"))
        entry = checked_entry({} if tree is None else tree)
        if isinstance(entry.sites, str) or entry.terrain or any(zone.file is not None for zone in entry.zones or ()):
            raise InputError("a request cannot name a file; list the sites and zones in it, as `uavugv call` does")
        if defaults is not None and entry.base is None and entry.datum is None:
            entry = _amended(checked_entry(parse_yaml(dump_mission(defaults))), entry)
        records = list(sites) or _inline_sites(entry)
        if defaults is not None and entry.sites is None and not records:
            records = [_portable(site, defaults.datum) for site in defaults.sites]
        mission = _build(entry, records, [_inline_zone(zone) for zone in entry.zones or ()], None)
    return mission


def _amended(whole: MissionEntry, changes: MissionEntry) -> MissionEntry:
    update = {key: value for key, value in changes if value is not None}
    for key in update.keys() & {"ugv", "uav", "charger"}:
        # Naming a profile starts that vehicle afresh.
        if getattr(update[key], "profile", None) is None:
            update[key] = getattr(whole, key).model_copy(update=update[key].model_dump(exclude_none=True))
    return whole.model_copy(update=update)


def _portable(site: Site, datum: GpsPoint | None) -> SiteRecord:
    position = enu_to_gps(site.position, datum) if datum else site.position
    return SiteRecord(site.name, position, site.survey_s, "", site.altitude_m, site.standoff_m)


def _inline_sites(entry: MissionEntry) -> list[SiteRecord]:
    sites = entry.sites if isinstance(entry.sites, list) else []
    return [
        SiteRecord(site.name or "", site.position, site.survey_s, "", site.altitude_m, site.standoff_m)
        for site in sites
    ]


def _inline_zone(zone: ZoneEntry) -> ZoneRecord:
    rings = [[zone.circle.center]] if zone.circle else [zone.polygon or [], *(zone.holes or ())]
    positions = [[corner.position for corner in ring] for ring in rings]
    return ZoneRecord(
        zone.name or "", positions, zone.circle.radius_m if zone.circle else None, zone.rule, zone.vehicle
    )


@dataclass(frozen=True)
class _Frame:
    datum: GpsPoint | None

    def point(self, position: Position, what: str) -> Point:
        if isinstance(position, Point):
            return position
        if self.datum is None:
            raise InputError(f"{what} has lat and lon, so the mission needs a datum, or a base with lat and lon")
        return gps_to_enu(position, self.datum, what)

    def site(self, record: SiteRecord, survey_s: float) -> Site:
        with naming(record.where):
            position = self.point(record.position, f"site {record.name!r}")
            survey_s = survey_s if record.survey_s is None else record.survey_s
            return Site(record.name, position, survey_s, record.altitude_m, record.standoff_m)

    def zone(self, record: ZoneRecord, number: int) -> Zone:
        name = record.name or f"zone {number}"
        rings = [tuple(self.point(corner, f"a point of zone {name!r}") for corner in ring) for ring in record.rings]
        shape = Polygon(rings[0], tuple(rings[1:])) if record.radius_m is None else Circle(rings[0][0], record.radius_m)
        return Zone(name, record.rule, record.vehicle or "both", shape)


def _build(entry: MissionEntry, sites: list[SiteRecord], zones: list[ZoneRecord], new_base: GpsPoint | None) -> Mission:
    base = new_base or (entry.base.position if entry.base else None)
    if base is None:
        raise InputError("base is missing: say where the mission ends, in the mission or with --base LAT,LON")
    frame = _Frame(_datum(entry, base, sites, zones))
    survey_s = DEFAULT_SURVEY_S if entry.survey_s is None else entry.survey_s
    if survey_s < 0:
        raise InputError(f"survey_s should be at least 0, not {survey_s:g}")
    mission = Mission(
        base=frame.point(base, "base"),
        start=frame.point(entry.start.position, "start") if entry.start else None,
        datum=frame.datum,
        survey_s=survey_s,
        sites=tuple(frame.site(site, survey_s) for site in with_names(sites)),
        ugv=ugv_from_profile(**(entry.ugv or UgvEntry()).figures()),
        uav=uav_from_profile(**(entry.uav or UavEntry()).figures()),
        charger=Charger(**entry.charger.model_dump(exclude_none=True)) if entry.charger else Charger(),
        zones=tuple(frame.zone(zone, number) for number, zone in enumerate(zones, 1)),
        wind=Wind(**entry.wind.model_dump()) if entry.wind else Wind(),
        standoff_m=entry.standoff_m or 0.0,
    )
    return mission if entry.name is None else replace(mission, name=entry.name)


def _datum(entry: MissionEntry, base: Position, sites: list[SiteRecord], zones: list[ZoneRecord]) -> GpsPoint | None:
    if entry.datum:
        if not isinstance(datum := entry.datum.position, GpsPoint):
            raise InputError("datum needs lat and lon")
        return datum
    others = [site.position for site in sites] + _corners(zones)
    others += [entry.start.position] if entry.start else []
    if entry.base and any(isinstance(position, Point) for position in others):
        # x and y count from the file's own base, so another base must not move them.
        base = entry.base.position
    return base if isinstance(base, GpsPoint) else None
