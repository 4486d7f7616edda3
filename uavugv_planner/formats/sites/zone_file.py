"""Zones from the polygons, lines and points of a map file, or from a geofence."""

from collections.abc import Collection
from pathlib import Path

from uavugv_planner.formats.reading import manner, reading
from uavugv_planner.formats.sites.features import warn_of_unread_heights, zone_record, zones_of
from uavugv_planner.formats.sites.opening import Content, open_content
from uavugv_planner.formats.sites.own_output import is_own_output, of_kind
from uavugv_planner.formats.sites.records import CoverageRecord, SiteFile, SiteRecord, ZoneRecord
from uavugv_planner.formats.text import keyword, listed, naming, quoted, read_bytes, silenced, warn
from uavugv_planner.model.errors import InputError


def read_zone_file(
    path: Path,
    name: str | None,
    rule: str | None,
    vehicle: str | None,
    *,
    width_m: float | None = None,
    layer: str | None = None,
    work: Collection[str] = (),
) -> list[ZoneRecord]:
    """The arguments are what the mission says of the whole file. `work` is what else the mission takes from it."""
    with naming(path):
        with reading(reads="zones"):
            content = open_content(read_bytes(path), path, layer, fence_only=True)
        found = _zones_in(content, ("sites", "lines") if manner().first_rules else work)
        if not found:
            raise InputError("has no polygons, lines, points or geofence, so no zones")
        if isinstance(content, SiteFile) and content.fence and vehicle is None:
            warn("a geofence binds only the drone. For the rover to keep to it too, add `vehicle: both`")
        zones = []
        for number, zone in enumerate(found, 1):
            if name and len(found) == 1:
                own_name = name
            else:
                own_name = zone.name or (name or path.stem) + (f" {number}" if len(found) > 1 else "")
            if not (rule or zone.rule):
                raise InputError(f"zone {quoted(own_name)} needs a rule in the mission: keep_out or stay_in")
            if {rule, zone.rule} == {"keep_out", "stay_in"}:
                raise InputError(f"zone {quoted(own_name)} is {zone.rule} in this file but {rule} in the mission")
            zone = zone._replace(rule=rule or zone.rule, vehicle=vehicle or zone.vehicle, file=str(path))
            zones.append(zone._replace(name=own_name, width_m=width_m or zone.width_m))
        return _with_heights_of_keep_outs(zones)


def _with_heights_of_keep_outs(zones: list[ZoneRecord]) -> list[ZoneRecord]:
    if names := [
        quoted(z.name) for z in zones if z.rule == "stay_in" and z.vehicle != "ugv" and (z.top_m or z.bottom_m)
    ]:
        warn(f"a stay_in zone has no heights, so those of {listed(names, 3)} are not used. Set uav.max_altitude_m")
    return [zone._replace(top_m=None, bottom_m=None) if zone.rule == "stay_in" else zone for zone in zones]


def has_only_zones(path: Path) -> bool:
    """Whether every feature of a map file has a zone's rule, or a ground station's file has only a geofence."""
    with naming(path), silenced():
        content = open_content(read_bytes(path), path)
    if isinstance(content, SiteFile):
        return bool(content.fence) and not (content.sites or content.areas or content.lines)
    rules = [{key.strip().lower(): value for key, value in each.properties.items()}.get("rule") for each in content]
    return bool(rules) and all(keyword(rule or "") in ("keep_out", "stay_in") for rule in rules)


def _zones_in(content: Content, work: Collection[str]) -> list[ZoneRecord]:
    if not isinstance(content, SiteFile):
        return zones_of(of_kind(content, "zone") if is_own_output(content) else content, work)
    if content.is_route:
        return content.fence
    records: tuple[SiteRecord | CoverageRecord, ...] = (*content.sites, *content.areas, *content.lines)
    warn_of_unread_heights([record.where for record in records if "unread" in record.figures])
    zones = [zone_record(area.name, area.paths, area.figures) for area in content.areas]
    for line in () if "lines" in work else content.lines:
        zones += [zone_record(line.name, [part], line.figures, is_path=True) for part in line.paths]
    for site in () if "sites" in work else content.sites:
        zones.append(zone_record(site.name, [[site.position]], site.figures, is_path=True))
    return zones
