"""Reads the work in any file: its sites, areas and lines."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

from uavugv_planner.formats.reading import manner, reading
from uavugv_planner.formats.sites.features import (
    SHAPE_OF,
    Feature,
    gps_of,
    highest,
    shapes_in_words,
    warn_of_empty,
    warn_of_layers,
    work_of,
    zones_of,
)
from uavugv_planner.formats.sites.mavlink_items import PHOTOS_ON_THE_WAY
from uavugv_planner.formats.sites.opening import ZIP_MARK, is_qgc_plan, kmz_features, open_content
from uavugv_planner.formats.sites.own_output import is_own_output, of_kind, work_in
from uavugv_planner.formats.sites.plausible import check_spread, is_home_elsewhere
from uavugv_planner.formats.sites.records import (
    KINDS,
    CoverageRecord,
    Height,
    Kind,
    SiteFile,
    SiteRecord,
    told_apart,
    with_names,
)
from uavugv_planner.formats.text import counted, listed, naming, quoted, read_bytes, warn
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.frames import GpsPoint

__all__ = [
    "SITE_SUFFIXES",
    "ZIP_MARK",
    "is_qgc_plan",
    "kmz_features",
    "parse_site_file",
    "read_coverages",
    "read_objects",
    "read_site_file",
]

_CLOSED_M = 10.0  # between the two ends of a path

SITE_SUFFIXES = (
    *(".csv", ".tsv", ".xlsx", ".geojson", ".kml", ".kmz", ".gpx", ".gpkg", ".shp", ".zip"),
    *(".plan", ".waypoints", ".wpml", ".poly", ".fen"),
)


def read_site_file(path: Path, *, near: GpsPoint | None = None, elsewhere: Collection[str] = ()) -> SiteFile:
    with naming(path):
        return parse_site_file(read_bytes(path), near=near, path=path, elsewhere=elsewhere)


def parse_site_file(
    data: bytes, *, near: GpsPoint | None = None, path: Path | None = None, elsewhere: Collection[str] = ()
) -> SiteFile:
    """Some work, each site with a name of its own. `near` is the base, if one is known.

    Of a map that has points, only those are taken. `elsewhere` names the mission's other keys that read this file.
    """
    content = open_content(data, path)
    kinds = [kind for kind in KINDS if kind not in elsewhere]
    if manner().first_rules or (
        isinstance(content, list) and any(feature.points for feature in content) and not is_own_output(content)
    ):
        kinds = ["sites"]
    elif isinstance(content, list):
        kinds = [kind for kind in kinds if any(SHAPE_OF[kind] in feature.shapes for feature in content)]
    result = _picked(content, kinds, elsewhere)
    if not result.positions:
        raise InputError("has no sites, areas or lines")
    if manner().first_rules:
        result.sites = [SiteRecord(*site[:4]) for site in result.sites]
    result.sites = with_names(result.sites)
    check_spread(result, near)
    result.sites = told_apart(result.sites, set())
    _report_repeats(result.sites)
    if result.is_route and len(result.sites) > 1:
        how = f"lines: [{{file: {path.name if path else 'FILE'}}}]"
        warn(f"its waypoints become sites, so their order is not kept. To fly them as drawn, put `{how}` in a mission")
    _report_losses(result)
    return result


def read_coverages(path: Path, kind: Kind, layer: str | None, elsewhere: Collection[str]) -> list[CoverageRecord]:
    """Its areas or its lines. Where it has no lines, its points in their order make one."""
    with naming(path):
        content = open_content(read_bytes(path), path, layer)
        if kind == "areas" and isinstance(content, list) and not any(each.polygons for each in content):
            content = [*map(_with_closed_lines_filled, content)]
        has_lines = bool(content.lines) if isinstance(content, SiteFile) else any(each.lines for each in content)
        is_route = kind == "lines" and not has_lines
        result = _picked(content, ["sites" if is_route else kind], elsewhere)
        if is_route and len(result.sites) > 1:
            result.lines = [_route_as_line(result)]
        if not (records := result.areas if kind == "areas" else result.lines):
            raise InputError(f"has no {SHAPE_OF[kind]}s, so no {kind}")
        if result.objects and "sites" not in elsewhere:
            warn(f"passes over {counted(len(result.objects), 'object')}{_how_to_get(['objects'])}")
        if result.fence and "zones" not in elsewhere:
            warn("its geofence or zones are not used. To keep to them, add the file to the mission's zones")
        _report_losses(result)
        return records


def read_objects(path: Path) -> list[SiteRecord]:
    """Its points, or a ground station's structure scans and orbits."""
    with naming(path), reading(reads="objects"):
        result = _picked(open_content(read_bytes(path), path), ["sites"], ())
        if result.is_route and result.objects and result.sites:
            warn(f"passes over {counted(len(result.sites), 'waypoint')}{_how_to_get(['sites'])}")
        if not (records := result.objects if result.is_route else result.sites):
            raise InputError("has no points, structure scans or orbits, so no objects")
        check_spread(result, None)
        _report_losses(result)
        return records


def _with_closed_lines_filled(feature: Feature) -> Feature:
    """A boundary is often drawn or walked as a path that ends where it began."""
    with naming(feature.label):
        is_closed = [
            len(line) > 3 and gps_of(line[0]).distance_m(gps_of(line[-1])) <= _CLOSED_M for line in feature.lines
        ]
    polygons = [[line] for line, closed in zip(feature.lines, is_closed, strict=True) if closed]
    lines = [line for line, closed in zip(feature.lines, is_closed, strict=True) if not closed]
    return replace(feature, polygons=polygons, lines=lines)


def _picked(content: list[Feature] | SiteFile, kinds: Sequence[Kind], elsewhere: Collection[str]) -> SiteFile:
    if not isinstance(content, SiteFile):
        return _from_map(content, kinds, elsewhere)
    left = [kind for kind in KINDS if kind not in kinds and getattr(content, kind)]
    if unread := [counted(len(getattr(content, kind)), kind[:-1]) for kind in left if kind not in elsewhere]:
        warn(f"passes over {' and '.join(unread)}{_how_to_get([kind for kind in left if kind not in elsewhere])}")
    for kind in left:
        setattr(content, kind, [])
    _tie_heights_to_home(content)
    return content


def _from_map(features: list[Feature], kinds: Sequence[Kind], elsewhere: Collection[str]) -> SiteFile:
    work = work_in(features) if is_own_output(features) else features
    result = work_of(work, kinds)
    if work is not features:
        result.home = next((gps_of(point) for base in of_kind(features, "base") for point in base.points), None)
        result.fence = zones_of(of_kind(features, "zone"))
    read = {SHAPE_OF[kind] for kind in KINDS if kind in (*kinds, *elsewhere) or "zones" in elsewhere}
    left = [feature for feature in work if set(feature.shapes) - read]
    if left and not result.positions:
        wanted = " or ".join(f"{SHAPE_OF[kind]}s" for kind in kinds or KINDS)
        raise InputError(f"holds {shapes_in_words(left, but=read)} but no {wanted}")
    if left:
        others = [kind for kind in KINDS if SHAPE_OF[kind] in {s for each in left for s in each.shapes} - read]
        labels = listed([feature.label for feature in left])
        warn(f"passes over {shapes_in_words(left, but=read)}: {labels}{_how_to_get(others)}")
    warn_of_empty(work)
    warn_of_layers([feature for feature in work if {SHAPE_OF[kind] for kind in kinds} & {*feature.shapes}])
    return result


def _how_to_get(kinds: Sequence[str]) -> str:
    return f". To survey that too, name the file under `{'` and `'.join(kinds)}` in a mission" if kinds else ""


def _tie_heights_to_home(file: SiteFile) -> None:
    """A home that was left over from another place says nothing about this ground."""
    if file.home is None or not file.positions or is_home_elsewhere(file):
        return

    def tied(height: Height | None) -> Height | None:
        if height and height.above_sea_m is not None and file.home_elevation_m is not None:
            height = height._replace(above_home_m=height.above_sea_m - file.home_elevation_m)
        return height and height._replace(home=file.home)

    file.sites = [
        site._replace(height=tied(site.height), look_at_height=tied(site.look_at_height)) for site in file.sites
    ]
    file.objects = [each._replace(height=tied(each.height)) for each in file.objects]
    file.areas, file.lines = ([r._replace(height=tied(r.height)) for r in each] for each in (file.areas, file.lines))


def _route_as_line(route: SiteFile) -> CoverageRecord:
    heights = [site.height for site in route.sites if site.height]
    route.lost.pop(PHOTOS_ON_THE_WAY, None)
    for site in route.sites:
        if site.survey_s or site.look_at or any(value not in (0, "none") for value in site.figures.values()):
            route.lose("a waypoint's own hold, heading or use of the camera", site.where)
    figures = {"photo_every_m": route.photo_every_m} if route.photo_every_m else {}
    height = highest(heights, route, "the route") if heights else None
    return CoverageRecord("", [[site.position for site in route.sites]], figures, "the route", height)


def _report_losses(file: SiteFile) -> None:
    if lost := [f"{what} ({listed([*dict.fromkeys(places)], 2)})" for what, places in file.lost.items()]:
        warn(f"not kept: {'; '.join(lost[:12])}" + (f"; and {len(lost) - 12:,} more" if len(lost) > 12 else ""))


def _report_repeats(sites: list[SiteRecord]) -> None:
    first = {site.position: site for site in reversed(sites)}
    if len(first) < len(sites):
        counts = Counter(site.position for site in sites)
        repeats = [f"{quoted(first[at].name)} {count} times" for at, count in counts.items() if count > 1]
        warn(f"{counted(len(repeats), 'point')} repeated, and each copy is surveyed: {listed(repeats)}")
