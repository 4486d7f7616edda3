"""Reads any site file. Its content, not its name, tells its kind."""

import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from uavugv_planner.formats.decoding import decode
from uavugv_planner.formats.json_text import parse_json
from uavugv_planner.formats.sites.containers import parse_xml, unzip
from uavugv_planner.formats.sites.csv_file import read_csv
from uavugv_planner.formats.sites.features import Feature, sites_of
from uavugv_planner.formats.sites.geojson import geojson_features
from uavugv_planner.formats.sites.qgc import read_qgc_plan, read_wpl
from uavugv_planner.formats.sites.records import SiteFile, SiteRecord, free_name, with_names
from uavugv_planner.formats.sites.xml_features import xml_features
from uavugv_planner.formats.text import counted, listed, naming, quoted, read_bytes, warn
from uavugv_planner.model.checks import MAX_DISTANCE_FROM_DATUM_M
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.frames import GpsPoint, likely_slip

SITE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".geojson", ".kml", ".kmz", ".gpx", ".plan", ".waypoints")
ZIP_MARK = b"PK\x03\x04"
_OLD_OFFICE_MARK = b"\xd0\xcf\x11\xe0"
_ANCHORS_TRIED = 9


def read_site_file(path: Path, *, near: GpsPoint | None = None) -> SiteFile:
    with naming(path):
        return parse_site_file(read_bytes(path), near=near)


def parse_site_file(data: bytes, *, near: GpsPoint | None = None) -> SiteFile:
    """At least one site, each with a name of its own. `near` is the base, if one is known."""
    result = _read(data)
    if not result.sites:
        raise InputError("has no sites")
    result.sites = with_names(result.sites)
    _check_spread(result.sites, near or result.home)
    result.sites = _told_apart(result.sites)
    _report_repeats(result.sites)
    return result


def is_qgc_plan(document: Any) -> bool:
    return isinstance(document, dict) and "fileType" in document


def kmz_features(parts: dict[str, bytes]) -> Iterator[Feature]:
    names = [name for name in parts if name.lower().endswith(".kml")]
    if not names:
        raise InputError("is a zip archive, but neither xlsx nor KMZ. Export it as CSV, xlsx, GeoJSON or KML")
    for name in names:
        with naming(name):
            features = list(xml_features(parse_xml(decode(parts[name]))))
        yield from features


def _read(data: bytes) -> SiteFile:
    if data.startswith(_OLD_OFFICE_MARK):
        raise InputError("is an old .xls workbook, or one with a password. Save it as xlsx or CSV")
    if data.startswith(ZIP_MARK):
        parts = unzip(data)
        if not any(name.startswith("xl/") for name in parts):
            return sites_of(kmz_features(parts))
        from uavugv_planner.formats.sites.xlsx import read_xlsx

        return read_xlsx(parts)
    text = decode(data)
    start = text.lstrip()[:100]
    if start.startswith("<"):
        return sites_of(xml_features(parse_xml(text)))
    if re.match(r"(//.*\s*)*(\{|\[\s*[][{])", start):
        document = parse_json(text)
        return read_qgc_plan(document) if is_qgc_plan(document) else sites_of(geojson_features(document))
    return read_wpl(text) if start.startswith("QGC WPL") else read_csv(text)


def _check_spread(sites: list[SiteRecord], base: GpsPoint | None) -> None:
    """Refuse a far site that a sign or a swap would bring back, and warn of any other."""
    points = [site.position for site in sites if isinstance(site.position, GpsPoint)]

    def strays(anchor: GpsPoint) -> list[int]:
        return [index for index, point in enumerate(points) if anchor.distance_m(point) > MAX_DISTANCE_FROM_DATUM_M]

    if base is None:
        index = min(range(min(len(points), _ANCHORS_TRIED)), key=lambda index: len(strays(points[index])))
        anchor, what = points[index], f"site {quoted(sites[index].name)}"
    else:
        anchor, what = base, "the base"
    far = []
    for index in strays(anchor):
        site, point = sites[index], points[index]
        distance_m = anchor.distance_m(point)
        far.append(
            f"{site.where}: site {quoted(site.name)} at {point.lat:g}, {point.lon:g} "
            f"is {distance_m / 1000:,.0f} km from {what}"
        )
        # Two good sites can lie twice the limit apart, on either side of a base.
        if (base or distance_m > 2 * MAX_DISTANCE_FROM_DATUM_M) and (slip := likely_slip(point, anchor)):
            raise InputError(far[-1] + slip)
    if far and base is None:
        warn(f"{far[0]}: too far apart for one mission, unless all are within 100 km of its base")


def _told_apart(sites: list[SiteRecord]) -> list[SiteRecord]:
    taken, seen = {site.name for site in sites}, set()
    result, changes = [], []
    for site in sites:
        result.append(site._replace(name=free_name(site.name, taken)) if site.name in seen else site)
        if site.name in seen:
            changes.append(f"{site.where} becomes {quoted(result[-1].name)}")
        seen.add(site.name)
    if changes:
        warn(f"names are repeated, and a plan tells sites apart by name: {listed(changes, 20)}")
    return result


def _report_repeats(sites: list[SiteRecord]) -> None:
    first = {site.position: site for site in reversed(sites)}
    if len(first) < len(sites):
        counts = Counter(site.position for site in sites)
        repeats = [f"{quoted(first[at].name)} {count} times" for at, count in counts.items() if count > 1]
        warn(f"{counted(len(repeats), 'point')} repeated, and each copy is surveyed: {listed(repeats)}")
