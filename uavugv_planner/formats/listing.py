"""The work of a file or a mission as a table, which reads back as the same work."""

from dataclasses import replace

from uavugv_planner.formats.mission.file_heights import Heights, object_of, on_level_ground_m
from uavugv_planner.formats.mission.work import work_of
from uavugv_planner.formats.sites.csv_file import dump_csv
from uavugv_planner.formats.sites.plausible import warn_of_outliers
from uavugv_planner.formats.sites.records import CoverageRecord, Position, SiteFile, SiteRecord, told_apart, with_names
from uavugv_planner.formats.text import quoted
from uavugv_planner.model.checks import MAX_DISTANCE_FROM_DATUM_M
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.frames import GpsPoint, gps_to_enu
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.objects import with_objects
from uavugv_planner.model.tasks import Area


def list_file(found: SiteFile) -> str:
    """Heights are those over level ground."""
    heights, taken = Heights(), {site.name for site in found.sites}

    def site(record: SiteRecord) -> SiteRecord:
        if record.look_at_height:
            record = record.with_keys(look_at_height_m=max(on_level_ground_m(record.look_at_height) or 0.0, 0.0))
        altitude_m = heights.kept_m(f"site {quoted(record.name)}", record.height, on_level_ground_m)
        return record.with_keys(altitude_m=altitude_m)

    def coverage(record: CoverageRecord) -> CoverageRecord:
        altitude_m = heights.kept_m(quoted(record.name), record.height, on_level_ground_m)
        return record._replace(figures={"altitude_m": altitude_m} | record.figures)

    areas, lines = (
        with_names(told_apart(found.areas, taken), "area"),
        with_names(told_apart(found.lines, taken), "line"),
    )
    views = (view for record in with_names(found.objects, "object") for view in _views(record))
    text = dump_csv([*map(site, found.sites), *views], map(coverage, areas), map(coverage, lines))
    heights.report()
    points = [site.position for site in found.sites if isinstance(site.position, GpsPoint)]
    if all(points[0].distance_m(point) <= MAX_DISTANCE_FROM_DATUM_M for point in points):
        labels = [f"site {quoted(site.name)}" for site in found.sites]
        warn_of_outliers(labels, [gps_to_enu(point, points[0]) for point in points])
    return text


def _views(record: SiteRecord) -> list[SiteRecord]:
    """Those of an object with nothing else near, for the default drone."""
    assert isinstance(record.position, GpsPoint)
    each = object_of(record, datum := record.position)
    each = replace(each, altitude_m=each.altitude_m or (record.height and on_level_ground_m(record.height)))
    mission = Mission(sites=tuple(each.sites(0.0)), datum=datum)
    return work_of(with_objects(mission, [each]).mission).sites


def list_mission(mission: Mission) -> str:
    """With the spacings that the mission's camera gives."""
    if mission.datum is None:
        raise InputError("the mission has no datum, so its sites have no latitude and longitude")
    work = work_of(mission)

    def coverage(record: CoverageRecord) -> CoverageRecord:
        task = mission.coverages[record.name]
        figures = {"altitude_m": mission.altitude_of_m(task), "photo_every_m": round(mission.photo_every_m(task), 6)}
        if isinstance(task, Area):
            figures["spacing_m"] = round(mission.spacing_m(task), 6)
        return record._replace(
            paths=[[*map(_rounded, path)] for path in record.paths], figures=record.figures | figures
        )

    sites = (s._replace(position=_rounded(s.position), look_at=s.look_at and _rounded(s.look_at)) for s in work.sites)
    return dump_csv(sites, map(coverage, work.areas), map(coverage, work.lines))


def _rounded(point: Position) -> Position:
    """To a hundredth of a millimetre: it hides the rounding of the way to metres and back."""
    return GpsPoint(round(point.lat, 10), round(point.lon, 10)) if isinstance(point, GpsPoint) else point
