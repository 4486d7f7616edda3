"""Makes a mission of checked keys and records: places them in its frame, and fills in the defaults."""

from dataclasses import dataclass, replace
from typing import Any

from uavugv_planner.formats.mission.file_heights import object_of
from uavugv_planner.formats.mission.schema import MissionEntry, PacksEntry, UavEntry, UgvEntry
from uavugv_planner.formats.mission.schema_places import SiteEntry
from uavugv_planner.formats.mission.work import camera_of, listed_sites
from uavugv_planner.formats.mission.zone_placing import placed_zones, point_of
from uavugv_planner.formats.reading import by_flag
from uavugv_planner.formats.sites.records import CoverageRecord, Position, SiteFile, SiteRecord, ZoneRecord, with_names
from uavugv_planner.formats.sites.walked import mended
from uavugv_planner.formats.text import naming, warn
from uavugv_planner.model.approach import with_approach_for_work
from uavugv_planner.model.corridors import Corridor
from uavugv_planner.model.environment import Wind
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.frames import GpsPoint
from uavugv_planner.model.geometry import Point, Polyline
from uavugv_planner.model.mission import DEFAULT_SURVEY_S, Mission, Site
from uavugv_planner.model.packs import Packs
from uavugv_planner.model.profiles import REALISTIC_STANDOFF, realistic_charger, uav_from_profile, ugv_from_profile
from uavugv_planner.model.task_keys import keys_of
from uavugv_planner.model.tasks import Area, Line
from uavugv_planner.model.vehicles import Charger
from uavugv_planner.model.zones import Polygon


@dataclass(frozen=True)
class _Frame:
    datum: GpsPoint | None

    def point(self, position: Position, what: str) -> Point:
        return point_of(position, self.datum, what)

    def site(self, record: SiteRecord, survey_s: float) -> Site:
        with naming(record.where):
            position = self.point(record.position, f"site {record.name!r}")
            look_at = self.point(record.look_at, f"the look_at of site {record.name!r}") if record.look_at else None
            survey_s = survey_s if record.survey_s is None else record.survey_s
            return Site(record.name, position, survey_s, look_at=look_at, **record.figures)

    def paths(self, paths: list[list[Position]], label: str) -> list[Polyline]:
        return [tuple(self.point(corner, f"a point of {label}") for corner in path) for path in paths]

    def area(self, record: CoverageRecord) -> Area:
        with naming(record.where):
            outline, *holes = self.paths(record.paths, f"area {record.name!r}")
            return Area(record.name, mended(f"area {record.name!r}", Polygon(outline, tuple(holes))), **record.figures)

    def line(self, record: CoverageRecord) -> Line:
        with naming(record.where):
            first, *more = self.paths(record.paths, f"line {record.name!r}")
            keys = {name: value for name, value in record.figures.items() if name not in keys_of(Corridor)}
            return Line(record.name, first, more_parts=tuple(more), **keys)


def build(entry: MissionEntry, work: SiteFile, zones: list[ZoneRecord], new_base: GpsPoint | None) -> Mission:
    base = new_base or (entry.base.position if entry.base else None)
    if base is None:
        where = f"in the mission{by_flag(' or with --base LAT,LON')}"
        raise InputError(f"base is missing: say where the mission ends, {where}")
    others = listed_sites(entry.other_sites)
    corners = [corner for zone in zones if not zone.file for ring in zone.rings for corner in ring]
    frame = _Frame(_datum(entry, base, [*work.positions, *(site.position for site in others), *corners]))
    survey_s = DEFAULT_SURVEY_S if entry.survey_s is None else entry.survey_s
    if survey_s < 0:
        raise InputError(f"survey_s should be at least 0, not {survey_s:g}")
    figures = _figures(entry)
    # The views are placed for good once the zones and the ground are known.
    objects = (object_of(record, frame.datum) for record in work.objects)
    views = [view for each in objects for view in each.sites(figures["uav"].clearance_m)]
    mission = Mission(
        base=frame.point(base, "base"),
        start=frame.point(entry.start.position, "start") if entry.start else None,
        datum=frame.datum,
        survey_s=survey_s,
        sites=(*(frame.site(site, survey_s) for site in with_names(work.sites)), *views),
        areas=tuple(map(frame.area, work.areas)),
        lines=tuple(map(frame.line, work.lines)),
        camera=camera_of(entry, work),
        other_sites=tuple(frame.site(site, survey_s) for site in with_names(others)),
        pass_altitude_m=entry.pass_altitude_m,
        **figures,
    )
    mission = replace(mission, zones=placed_zones(mission, zones, entry.zone_margin_m)) if zones else mission
    mission = _with_derived_spacings(mission, entry)
    if entry.takes_approach_from_work:
        mission = with_approach_for_work(mission)
    return _with_shrinking(mission if entry.name is None else replace(mission, name=entry.name), entry)


def _figures(entry: MissionEntry) -> dict[str, Any]:
    given = entry.uav or UavEntry()
    uav = uav_from_profile(realistic=entry.realistic, **given.figures())
    if given.max_airspeed_mps is None and uav.max_airspeed_mps and uav.speed_mps > uav.max_airspeed_mps:
        warn(f"uav.speed_mps is above the profile's max_airspeed_mps, {uav.max_airspeed_mps:g}, which limits the speed")
    charger = entry.charger.model_dump(exclude_none=True) if entry.charger else {}
    unasked = entry.realistic and entry.standoff_m is None
    return {
        "ugv": ugv_from_profile(realistic=entry.realistic, **(entry.ugv or UgvEntry()).figures()),
        "uav": uav,
        "charger": realistic_charger(**charger) if entry.realistic else Charger(**charger),
        "packs": entry.packs and _packs(entry.packs),
        "wind": Wind(**entry.wind.model_dump()) if entry.wind else Wind(),
        "standoff_m": REALISTIC_STANDOFF.value if unasked else entry.standoff_m or 0.0,
        "standoff_shrinks": unasked if entry.standoff_shrinks is None else entry.standoff_shrinks,
        "margins": entry.realistic if entry.margins is None else entry.margins,
        "plan_rules": entry.rules_of_plans,
    }


def _packs(entry: PacksEntry) -> Packs:
    if entry.spare is None:
        raise InputError("packs.spare is missing: say how many spare packs the rover carries")
    return Packs(**entry.model_dump(exclude_none=True))


def _with_derived_spacings(mission: Mission, entry: MissionEntry) -> Mission:
    """A saved mission spells out each spacing that the camera gave. Unless it was edited, it is not the area's own."""
    if not (marked := {area.name for area in entry.areas or () if area.spacing_derived}):
        return mission
    plain = (replace(area, spacing_m=None) if area.name in marked else area for area in mission.areas)
    areas = (a if mission.spacing_m(a) == b.spacing_m else b for a, b in zip(plain, mission.areas, strict=True))
    return replace(mission, areas=tuple(areas))


def _with_shrinking(mission: Mission, entry: MissionEntry) -> Mission:
    """A saved mission spells out each stand-off that shrank. Unless it was edited, that is not the site's own."""

    def restored(sites: tuple[Site, ...], given: list[SiteEntry] | str | None) -> tuple[Site, ...]:
        marked = {site.name for site in given if site.standoff_shrunk} if isinstance(given, list) else set()
        plain = (replace(site, standoff_m=None) if site.name in marked else site for site in sites)
        return tuple(a if mission.standoff_of_m(a) == b.standoff_m else b for a, b in zip(plain, sites, strict=True))

    if not mission.standoff_shrinks:
        return mission
    sites, others = restored(mission.sites, entry.sites), restored(mission.other_sites, entry.other_sites)
    return replace(mission, sites=sites, other_sites=others)


def _datum(entry: MissionEntry, base: Position, others: list[Position]) -> GpsPoint | None:
    if entry.datum:
        if not isinstance(datum := entry.datum.position, GpsPoint):
            raise InputError("datum needs lat and lon")
        return datum
    others += [entry.start.position] if entry.start else []
    if entry.base and any(isinstance(position, Point) for position in others):
        # x and y count from the file's own base, so another base must not move them.
        base = entry.base.position
    return base if isinstance(base, GpsPoint) else None
