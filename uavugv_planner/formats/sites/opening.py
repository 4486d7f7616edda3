"""Tells a file's kind by its content, and hands it to that kind's reader."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

from uavugv_planner.formats.decoding import decode
from uavugv_planner.formats.json_text import parse_json
from uavugv_planner.formats.sites.airspace import with_airspace
from uavugv_planner.formats.sites.containers import parse_xml, unzip
from uavugv_planner.formats.sites.csv_file import read_csv
from uavugv_planner.formats.sites.dji import is_dji, read_dji
from uavugv_planner.formats.sites.features import Feature
from uavugv_planner.formats.sites.fences import is_polygon_text, polygon_text_features
from uavugv_planner.formats.sites.geojson import geojson_features
from uavugv_planner.formats.sites.geopackage import SQLITE_MARK, geopackage_features
from uavugv_planner.formats.sites.nav2 import is_nav2, read_nav2
from uavugv_planner.formats.sites.qgc import read_qgc_plan, read_wpl
from uavugv_planner.formats.sites.records import SiteFile
from uavugv_planner.formats.sites.xml_features import xml_features
from uavugv_planner.formats.text import naming, warn
from uavugv_planner.model.errors import InputError

ZIP_MARK = b"PK\x03\x04"
_OLD_OFFICE_MARK = b"\xd0\xcf\x11\xe0"
_SHAPEFILE_MARK = b"\0\0\x27\x0a"

# A map's features, of which the caller picks some, or a table's or a flight plan's work.
Content = list[Feature] | SiteFile


def open_content(data: bytes, path: Path | None = None, layer: str | None = None, fence_only: bool = False) -> Content:
    """`path` is where the data came from. With `fence_only`, a flight plan's waypoints are not looked at."""
    if path and path.suffix.lower() in (".dbf", ".shx", ".prj", ".cpg"):
        raise InputError("is only a part of a shapefile. Name the .shp")
    if data.startswith(SQLITE_MARK):
        if path and (log := Path(f"{path}-wal")).is_file() and log.stat().st_size:
            warn(f"its latest changes may be only in {log.name}, which is not read. Close it in the other program")
        return geopackage_features(data, layer)
    if data.startswith(_SHAPEFILE_MARK):
        from uavugv_planner.formats.sites.shapefiles import parts_beside, shapefile_features

        return shapefile_features({f"{path.stem}.shp": data, **parts_beside(path)} if path else {".shp": data}, layer)
    if data.startswith(ZIP_MARK):
        return _archive(unzip(data), layer)
    _check_no_layer(layer)
    if data.startswith(_OLD_OFFICE_MARK):
        raise InputError("is an old .xls workbook, or one with a password. Save it as xlsx or CSV")
    return _text(decode(data), fence_only)


def is_binary(data: bytes) -> bool:
    return data.startswith((SQLITE_MARK, _SHAPEFILE_MARK, ZIP_MARK, _OLD_OFFICE_MARK))


def _check_no_layer(layer: str | None) -> None:
    if layer is not None:
        raise InputError("has no layers to choose from: only a GeoPackage or zipped shapefiles have")


def _archive(parts: dict[str, bytes], layer: str | None) -> Content:
    def named(*suffixes: str) -> list[str]:
        return [name for name in parts if name.lower().endswith(suffixes)]

    if named(".shp"):
        from uavugv_planner.formats.sites.shapefiles import shapefile_features

        return shapefile_features(parts, layer)
    if len(packages := named(".gpkg")) == 1:
        return geopackage_features(parts[packages[0]], layer)
    _check_no_layer(layer)
    if any(name.startswith("xl/") for name in parts):
        from uavugv_planner.formats.sites.xlsx import read_xlsx

        return read_xlsx(parts)
    roots = _xml_roots(parts)
    return read_dji([*roots.values()]) if any(map(is_dji, roots.values())) else list(_kml_features(roots))


def kmz_features(parts: dict[str, bytes]) -> Iterator[Feature]:
    return _kml_features(_xml_roots(parts))


def _xml_roots(parts: dict[str, bytes]) -> dict[str, Element]:
    roots = {}
    for name in (name for name in parts if name.lower().endswith((".kml", ".wpml", "taskdata.xml"))):
        with naming(name):
            roots[name] = parse_xml(decode(parts[name]))
    if not roots:
        raise InputError("is a zip archive, but holds no shapefile, KML or workbook, nor a single GeoPackage")
    return roots


def _kml_features(roots: dict[str, Element]) -> Iterator[Feature]:
    for name, root in roots.items():
        with naming(name):
            features = list(xml_features(root))
        yield from features


def is_qgc_plan(document: Any) -> bool:
    return isinstance(document, dict) and "fileType" in document


def _text(text: str, fence_only: bool) -> Content:
    start = text.lstrip()[:100]
    if start.startswith("<"):
        root = parse_xml(text)
        return read_dji([root]) if is_dji(root) else list(xml_features(root))
    if is_nav2(text):
        return read_nav2(text)
    if re.match(r"(//.*\s*)*(\{|\[\s*[][{])", start):
        document: Any = parse_json(text)
        return (
            read_qgc_plan(document, fence_only) if is_qgc_plan(document) else geojson_features(with_airspace(document))
        )
    if start.startswith("QGC WPL"):
        return read_wpl(text, fence_only)
    return polygon_text_features(text) if is_polygon_text(text) else read_csv(text)
