"""Gathers a mission's sites, areas, lines and zones: from its own keys, and from the files that they name."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from uavugv_planner.formats.mission.schema import MissionEntry
from uavugv_planner.formats.mission.schema_places import AreaEntry, LineEntry, SiteEntry, ZoneEntry, given_keys
from uavugv_planner.formats.mission.schema_values import PointEntry
from uavugv_planner.formats.sites.reader import read_coverages, read_objects
from uavugv_planner.formats.sites.records import (
    CoverageRecord,
    Kind,
    Position,
    SiteFile,
    SiteRecord,
    ZoneRecord,
    told_apart,
    with_names,
)
from uavugv_planner.formats.sites.zone_file import read_zone_file
from uavugv_planner.formats.text import listed, warn
from uavugv_planner.model.corridors import Corridor
from uavugv_planner.model.frames import enu_to_gps
from uavugv_planner.model.geometry import Point, Polyline
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.objects import Object
from uavugv_planner.model.task_keys import saved_keys
from uavugv_planner.model.tasks import Area, Camera, Coverage, Line, Site

_SPACING_OF = {"side_overlap": "spacing_m", "front_overlap": "photo_every_m"}
_NO_OPTICS = {"trigger", "min_interval_s"}  # of the camera's keys


def beside(folder: Path, name: str) -> Path:
    """A mission written on Windows names its files with backslashes."""
    return folder / os.path.expanduser(name.replace("\\", "/"))  # noqa: PTH111 (Path's raises on an unknown user)


def keys_reading(entry: MissionEntry, folder: Path, path: Path, sites_path: Path | None) -> set[str]:
    """Which of sites, areas, lines and zones read this file."""
    named = {key: [e.file for e in getattr(entry, key) or () if e.file] for key in ("areas", "lines", "zones")}
    paths = {key: [beside(folder, name) for name in names] for key, names in named.items()}
    paths["sites"] = [sites_path] if sites_path else []
    return {key for key, each in paths.items() if os.path.normpath(path.absolute()) in map(os.path.abspath, each)}


def gathered_work(entry: MissionEntry, folder: Path, found: SiteFile | None, sites_path: Path | None) -> SiteFile:
    """`found` is what the site file holds. A name from a file gives way to one that is taken already."""
    work = SiteFile(found.sites if found else listed_sites(entry.sites))
    own: list[AreaEntry | LineEntry] = [*(entry.areas or ()), *(entry.lines or ())]
    taken = {site.name for site in work.sites} | {each.name for each in own if each.name and not each.file}
    kinds: tuple[Kind, Kind] = ("areas", "lines")
    for kind in kinds:
        records: list[CoverageRecord] = []
        for each in getattr(entry, kind) or ():
            if each.file is None:
                records.append(_listed_coverage(each))
                continue
            path = beside(folder, each.file)
            read = read_coverages(path, kind, each.layer, keys_reading(entry, folder, path, sites_path) - {kind})
            records += told_apart(_as_the_mission_says(read, each, path), taken)
        records += told_apart(getattr(found, kind), taken) if found else []
        setattr(work, kind, _for_the_camera(with_names(records, kind[:-1]), entry))
    work.objects = with_names(_gathered_objects(entry, folder, found), "object")
    return work


def _gathered_objects(entry: MissionEntry, folder: Path, found: SiteFile | None) -> list[SiteRecord]:
    own = entry.object_entries
    records, taken = list[SiteRecord](), {each.name for each in own if each.name and not each.file}
    for each in own:
        keys = given_keys(each, Object)
        if each.file is None:
            records.append(SiteRecord(each.name or "", each.position).with_keys(**keys))
            continue
        path = beside(folder, each.file)
        read = [record._replace(where=f"{path}: {record.where}").with_keys(**keys) for record in read_objects(path)]
        records += told_apart(read, taken)
    return records + (told_apart(found.objects, taken) if found else [])


def camera_of(entry: MissionEntry, work: SiteFile) -> Camera:
    """The mission's, or else that of the first survey that names one."""
    given = entry.camera.model_dump(exclude_none=True) if entry.camera else {}
    cameras = [record.camera for record in (*work.areas, *work.lines) if record.camera]
    return replace(cameras[0], **given) if cameras and given.keys() <= _NO_OPTICS else Camera(**given)


def gathered_zones(entry: MissionEntry, folder: Path, sites_path: Path | None = None) -> list[ZoneRecord]:
    records = []
    for zone in entry.zones or ():
        if zone.file is None:
            records.append(_listed_zone(zone))
            continue
        path = beside(folder, zone.file)
        work = keys_reading(entry, folder, path, sites_path)
        read = read_zone_file(
            path, zone.name, zone.rule, zone.vehicle, width_m=zone.width_m, layer=zone.layer, work=work
        )
        records += [record._replace(**_heights(zone)) for record in read]
    return records


def listed_sites(sites: list[SiteEntry] | str | None) -> list[SiteRecord]:
    listed_here = sites if isinstance(sites, list) else []
    return [SiteRecord(site.name or "", site.position).with_keys(**given_keys(site, Site)) for site in listed_here]


def work_of(mission: Mission) -> SiteFile:
    """In degrees where the mission has a datum, so that it suits a mission with another."""

    def place(point: Point) -> Position:
        return enu_to_gps(point, mission.datum) if mission.datum else point

    def site(site: Site) -> SiteRecord:
        keys = saved_keys(site) | {"look_at": site.look_at and place(site.look_at)}
        return SiteRecord(site.name, place(site.position)).with_keys(**keys)

    def coverage(task: Coverage, paths: Sequence[Polyline]) -> CoverageRecord:
        return CoverageRecord(task.name, [[*map(place, path)] for path in paths], saved_keys(task))

    return SiteFile(
        [*map(site, mission.sites)],
        areas=[coverage(area, (area.polygon.corners, *area.polygon.holes)) for area in mission.areas],
        lines=[coverage(line, line.parts) for line in mission.lines],
    )


def _listed_coverage(entry: AreaEntry | LineEntry) -> CoverageRecord:
    first, more = (entry.polygon, entry.holes) if isinstance(entry, AreaEntry) else (entry.points, entry.more_parts)
    return CoverageRecord(entry.name or "", _positions([first or [], *(more or ())]), _figures(entry))


def _figures(entry: AreaEntry | LineEntry) -> dict[str, Any]:
    if isinstance(entry, AreaEntry):
        return given_keys(entry, Area)
    return given_keys(entry, Line) | given_keys(entry, Corridor)


def _heights(zone: ZoneEntry) -> dict[str, Any]:
    return zone.model_dump(include={"top_m", "bottom_m"}, exclude_none=True)


def _listed_zone(zone: ZoneEntry) -> ZoneRecord:
    rings = [[zone.circle.center]] if zone.circle else [zone.points or zone.polygon or [], *(zone.holes or ())]
    radius_m = zone.circle.radius_m if zone.circle else None
    return ZoneRecord(
        zone.name or "",
        _positions(rings),
        radius_m,
        zone.rule,
        zone.vehicle,
        bool(zone.points),
        zone.width_m,
        **_heights(zone),
    )


def _positions(paths: list[list[PointEntry]]) -> list[list[Position]]:
    return [[corner.position for corner in path] for path in paths]


def _as_the_mission_says(
    records: list[CoverageRecord], entry: AreaEntry | LineEntry, path: Path
) -> list[CoverageRecord]:
    """A spacing of the file's follows a new overlap, and a new height too if it came from an overlap."""
    given, result = _figures(entry), []
    for number, record in enumerate(records, 1):
        renewed = given.keys() | (record.figures.keys() if "altitude_m" in given else set())
        name = entry.name if len(records) == 1 and entry.name else record.name
        name = name or (f"{entry.name} {number}" if entry.name else "")
        figures = _without_spacings(record, renewed) | given
        result.append(record._replace(name=name, figures=figures, where=f"{path}: {record.where}"))
        # A spacing that the mission gives holds for any camera, so the overlap behind the file's is dropped.
        for overlap in (overlap for overlap, spacing in _SPACING_OF.items() if spacing in given):
            figures.pop(overlap, None)
    return result


def _without_spacings(record: CoverageRecord, overlaps: set[str]) -> dict[str, float]:
    stale = {spacing for overlap, spacing in _SPACING_OF.items() if overlap in overlaps}
    return {key: value for key, value in record.figures.items() if key not in stale}


def _for_the_camera(records: list[CoverageRecord], entry: MissionEntry) -> list[CoverageRecord]:
    """Spacings for another camera than the mission's would not give the overlaps that the file asks for."""
    given = entry.camera.model_dump(exclude_none=True, exclude=_NO_OPTICS) if entry.camera else {}
    stale = [
        given and record.camera and replace(record.camera, min_interval_s=None) != Camera(**given) for record in records
    ]
    if names := [repr(record.name) for record, is_stale in zip(records, stale, strict=True) if is_stale]:
        warn(
            f"the overlaps of {listed(names, 3)} are kept, but the spacings follow the mission's camera, not the file's"
        )
    return [
        record._replace(figures=_without_spacings(record, set(record.figures))) if is_stale else record
        for record, is_stale in zip(records, stale, strict=True)
    ]
