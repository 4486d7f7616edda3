"""Makes a mission of checked keys and of what a user amends them with: for the command, the node and the page."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from uavugv_planner.formats.mission.build import build
from uavugv_planner.formats.mission.file_heights import objects_of, with_file_heights
from uavugv_planner.formats.mission.layers import amended, calibrated
from uavugv_planner.formats.mission.losses import warn_of_losses, warn_of_lost_standoffs
from uavugv_planner.formats.mission.schema import NO_TERRAIN, MissionEntry
from uavugv_planner.formats.mission.shorthands import with_corridors, with_holes, with_views
from uavugv_planner.formats.mission.work import beside, gathered_work, gathered_zones, keys_reading, work_of
from uavugv_planner.formats.reading import reading
from uavugv_planner.formats.sites.plausible import home_as_base
from uavugv_planner.formats.sites.reader import read_site_file
from uavugv_planner.formats.sites.records import KINDS, SiteFile, SiteRecord, ZoneRecord, degrees_of
from uavugv_planner.formats.terrain.file import files_of, has_sea, margin_of_m, with_terrain
from uavugv_planner.formats.terrain.grid import read_grid
from uavugv_planner.formats.text import naming, warn
from uavugv_planner.model.approach import with_approach_for_work
from uavugv_planner.model.checks import MAX_DISTANCE_FROM_DATUM_M
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.frames import GpsPoint
from uavugv_planner.model.mission import Mission

_NO_WORK = dict.fromkeys(("sites", "areas", "lines", "objects"))


@dataclass(frozen=True, kw_only=True)
class Amendments:
    """What a user gives beside the keys of a mission."""

    sites_file: Path | None = None  # replaces the sites, and adds the file's areas and lines
    sites: Sequence[SiteRecord] = ()  # replace the sites, unless empty
    drops_work: bool = False  # the keys' own sites, areas and lines all go
    base: GpsPoint | None = None
    # A node's own mission. Keys without a base or a datum amend it one by one, and keys without work take its work.
    own: Mission | None = None


def assembled(entry: MissionEntry, path: Path | None = None, amendments: Amendments | None = None) -> Mission:
    """`path` is the mission file's. Messages name it, and the files that the keys name are looked for beside it."""
    given, folder = amendments or Amendments(), path.parent if path else Path()
    with reading(entry.encoding):
        with naming(path):
            entry = _with_layers(entry, folder, given)
            sites_path = given.sites_file or (beside(folder, entry.sites) if isinstance(entry.sites, str) else None)
            zones = gathered_zones(entry, folder, sites_path)
        found, base = None, given.base
        if sites_path:
            near = base or (entry.base.position if entry.base else None)
            elsewhere = keys_reading(entry, folder, sites_path, None)
            found = named_site_file(sites_path, near if isinstance(near, GpsPoint) else None, elsewhere, zones)
            if base is None and entry.base is None:
                with naming(sites_path):
                    base = home_as_base(found)
        with naming(path):
            work = _work(entry, folder, found, sites_path, given)
            mission = _on_its_ground(build(entry, work, zones, base), entry, folder, given.own)
            _warn_of_losses(entry, mission, given)
            return finished(mission, entry, work, is_bare=False)


def finished(mission: Mission, entry: MissionEntry, work: SiteFile, *, is_bare: bool) -> Mission:
    """With all that depends on the ground: the heights that files give, and what follows from the heights."""
    mission = with_file_heights(mission, work, is_bare)
    mission = with_views(mission, objects_of(mission, work))
    widened = with_corridors(mission, work.lines)
    if widened is not mission and entry.takes_approach_from_work:
        widened = with_approach_for_work(widened)
    return with_holes(widened)


def _warn_of_losses(entry: MissionEntry, mission: Mission, given: Amendments) -> None:
    if given.own:
        warn_of_losses(given.own, mission, loses_terrain=bool(given.own.terrain) and not mission.terrain)
    elif given.sites_file and isinstance(entry.sites, list):
        marked = (site for site in entry.sites if site.standoff_m and not site.standoff_shrunk)
        warn_of_lost_standoffs((site.name for site in marked if site.name), mission)


def named_site_file(path: Path, near: GpsPoint | None, elsewhere: Collection[str], zones: list[ZoneRecord]) -> SiteFile:
    """A site file that a mission or a flag names. Warns if its own zones are not among the mission's `zones`."""
    found = read_site_file(path, near=near, elsewhere=elsewhere)
    for kind in (*KINDS, "objects"):
        setattr(found, kind, [each._replace(where=f"{path}: {each.where}") for each in getattr(found, kind)])
    if found.fence and not _corners(found.fence) <= _corners(zones):
        what = "geofence is" if found.is_route else "zones are"
        warn(f"{path}: its {what} not used. To keep to it, add the file to the mission's zones")
    return found


def _corners(zones: list[ZoneRecord]) -> set[tuple[float, float]]:
    return {(lon, lat) for zone in zones for ring in zone.rings for lon, lat in degrees_of(ring).tolist()}


def _with_layers(entry: MissionEntry, folder: Path, given: Amendments) -> MissionEntry:
    if entry.calibration:
        entry = calibrated(entry, beside(folder, entry.calibration))
    if given.own and entry.base is None and entry.datum is None:
        entry = amended(given.own, entry)
    return entry.model_copy(update=_NO_WORK) if given.drops_work else entry


def _work(
    entry: MissionEntry, folder: Path, found: SiteFile | None, sites_path: Path | None, given: Amendments
) -> SiteFile:
    has_work = any(getattr(entry, key) is not None for key in _NO_WORK) or found or given.sites
    if given.own and not has_work:
        return work_of(given.own)
    work = gathered_work(entry, folder, found, sites_path)
    work.sites = list(given.sites) or work.sites
    return work


def _on_its_ground(mission: Mission, entry: MissionEntry, folder: Path, own: Mission | None) -> Mission:
    """`own` is the mission of the node that was asked."""
    if (margin_m := entry.terrain_margin_m) is not None and not 0 < margin_m <= MAX_DISTANCE_FROM_DATUM_M:
        raise InputError(f"terrain_margin_m should be above 0 and at most {MAX_DISTANCE_FROM_DATUM_M:,.0f}")
    if entry.terrain_grid:
        if entry.terrain is not None:
            raise InputError("has both terrain and terrain_grid; keep one")
        return replace(mission, terrain=read_grid(entry.terrain_grid))
    if entry.terrain_files:
        files = tuple(beside(folder, name) for name in entry.terrain_files)
        return with_terrain(mission, files, margin_m, has_sea=bool(entry.terrain_has_sea))
    if entry.terrain_word == NO_TERRAIN:
        return mission
    if own is None or own.terrain is None:
        if entry.terrain:
            raise InputError(
                "asks for the node's own terrain, and there is none. A raster is not sent over ROS: "
                "copy it to the node's host, and name it as `terrain` in the node's mission_file"
            )
        return mission
    if files := files_of(own.terrain):
        try:
            return with_terrain(mission, files, margin_m or margin_of_m(own.terrain), has_sea=has_sea(own.terrain))
        except InputError as error:
            raise InputError(f"the node's {error}. For level ground, say `terrain: none`") from None
    if mission.datum != own.datum:
        raise InputError("the node's terrain has no file, so it serves only missions with the node's datum")
    return replace(mission, terrain=own.terrain)
