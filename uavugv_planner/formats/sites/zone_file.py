"""Zones from the polygons of GeoJSON, KML and KMZ, or from a QGroundControl geofence."""

from pathlib import Path

from uavugv_planner.formats.decoding import decode
from uavugv_planner.formats.json_text import parse_json
from uavugv_planner.formats.sites.containers import parse_xml, unzip
from uavugv_planner.formats.sites.features import zones_of
from uavugv_planner.formats.sites.geojson import geojson_features
from uavugv_planner.formats.sites.qgc import read_fence
from uavugv_planner.formats.sites.reader import ZIP_MARK, is_qgc_plan, kmz_features
from uavugv_planner.formats.sites.records import ZoneRecord
from uavugv_planner.formats.sites.xml_features import xml_features
from uavugv_planner.formats.text import naming, quoted, read_bytes
from uavugv_planner.model.errors import InputError


def read_zone_file(path: Path, name: str | None, rule: str | None, vehicle: str | None) -> list[ZoneRecord]:
    """`name`, `rule` and `vehicle` are what the mission says of the whole file."""
    with naming(path):
        found = _read(read_bytes(path))
        if not found:
            raise InputError("has no polygons and no geofence, so no zones")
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
            zones.append(zone._replace(name=own_name, rule=rule or zone.rule, vehicle=vehicle or zone.vehicle))
        return zones


def _read(data: bytes) -> list[ZoneRecord]:
    if data.startswith(ZIP_MARK):
        return zones_of(kmz_features(unzip(data)))
    text = decode(data)
    if text.lstrip().startswith("<"):
        return zones_of(xml_features(parse_xml(text)))
    if not text.lstrip().startswith(("{", "[")):
        raise InputError("is not GeoJSON, KML, KMZ or a QGroundControl plan")
    document = parse_json(text)
    return read_fence(document) if is_qgc_plan(document) else zones_of(geojson_features(document))
