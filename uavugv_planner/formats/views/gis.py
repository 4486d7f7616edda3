"""plan.geojson and plan.kml: the same features, for QGIS and for Google Earth."""

import html
import math
from collections.abc import Iterator, Sequence
from typing import Any, Literal, NamedTuple
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import shapely
from shapely.affinity import translate

from uavugv_planner.formats.json_text import dump_json
from uavugv_planner.formats.summary import photos
from uavugv_planner.formats.text import printable
from uavugv_planner.formats.views import scene
from uavugv_planner.formats.views.scene import INK, STYLES
from uavugv_planner.model.frames import enu_to_degrees
from uavugv_planner.model.geometry import Point, Polyline, length_m
from uavugv_planner.model.ground_rules import clearances_m, flight_of
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan
from uavugv_planner.model.tasks import Area

_DECIMALS = 9  # a tenth of a millimetre
_KML_DECIMALS = {"look_at_lat": _DECIMALS, "look_at_lon": _DECIMALS, "gsd_m": 4}


class _Feature(NamedTuple):
    folder: str
    shape: Literal["Point", "LineString", "Polygon"]
    rings: list[list[tuple[float, float]]]  # longitude and latitude
    colour: str
    properties: dict[str, Any]
    z_m: Sequence[float] = ()  # of a flight's corners: elevations, which on level ground are heights


def _features(mission: Mission, plan: Plan) -> Iterator[_Feature]:
    def degrees(*rings: Polyline) -> list[list[tuple[float, float]]]:
        assert mission.datum is not None
        rows = (enu_to_degrees(ring, mission.datum) for ring in rings)
        return [[(round(lon, _DECIMALS), round(lat, _DECIMALS)) for lon, lat in ring] for ring in rows]

    def point(folder: str, at: Point, colour: str, **properties: Any) -> _Feature:
        return _Feature(folder, "Point", degrees((at,)), colour, properties)

    told: dict[str, Any]
    for zone in mission.zones:
        told = {"name": zone.name, "kind": "zone", "rule": zone.rule, "vehicle": zone.vehicle}
        yield _Feature("Zones", "Polygon", degrees(*scene.zone_rings(zone)), STYLES[scene.zone_kind(zone)].colour, told)
    for task in mission.coverages.values():
        figures = {"altitude_m": mission.altitude_of_m(task), "photo_every_m": mission.photo_every_m(task)}
        figures |= {"photos": photos(mission, plan, task), "gsd_m": mission.gsd_m(task)}
        if isinstance(task, Area):
            figures |= {"spacing_m": mission.spacing_m(task), "area_ha": task.shape.area / 10_000}
            told = {"name": task.name, "kind": "area", **figures, "heading_deg": task.heading_deg}
            yield _Feature("Areas", "Polygon", degrees(*scene.rings_of(task.polygon)), STYLES["area"].colour, told)
        else:
            told = {"name": task.name, "kind": "line", **figures, "length_m": task.shape.length}
            yield _Feature("Lines", "LineString", degrees(*task.parts), STYLES["line"].colour, told)
    for route in scene.routes(plan):
        label, colour = STYLES[route.kind]
        about: dict[str, Any] = {"name": route.name, "kind": route.kind, "sortie": route.sortie}
        about["length_m"], z_m = length_m(route.path), []
        if route.kind == "flight" and route.sortie:
            flight = flight_of(mission, plan.sorties[route.sortie - 1])
            z_m = [corner.z for corner in flight]
            heights_m = (None if math.isnan(m) else round(m, 2) for m in clearances_m(mission, flight))
            about |= zip(("least_altitude_m", "greatest_altitude_m"), heights_m, strict=True)
        yield _Feature(label, "LineString", degrees(route.path), colour, about, z_m)
    for number, sortie in enumerate(plan.sorties, 1):
        flight = flight_of(mission, sortie) if sortie.passes else ()
        for each in sortie.passes:
            path, z_m = sortie.uav_path[each.first : each.last + 1], [at.z for at in flight[each.first : each.last + 1]]
            told = {"name": f"pass of {each.name}", "kind": "pass", "sortie": number, "length_m": length_m(path)}
            yield _Feature("Passes", "LineString", degrees(path), STYLES["pass"].colour, told, z_m)
    yield point("Base", mission.base, INK, name="base", kind="base")
    if mission.origin != mission.base:
        yield point("Base", mission.origin, INK, name="start", kind="start")
    for number, sortie in enumerate(plan.sorties, 1):
        for kind, name, at, time_s in (
            ("takeoff", f"take-off {number}", sortie.takeoff, sortie.takeoff_time_s),
            ("landing", f"landing {number}", sortie.landing, sortie.landing_time_s),
        ):
            colour = STYLES["flight"].colour
            yield point("Take-offs and landings", at, colour, name=name, kind=kind, sortie=number, time_s=time_s)
    for name, number in scene.sortie_numbers(plan).items():
        site = mission.sites_by_name[name]
        told = {"survey_s": site.survey_s, "altitude_m": mission.altitude_of_m(site), "standoff_m": site.standoff_m}
        told |= {"action": None if site.action == "none" else site.action}
        told |= {"heading_deg": site.heading_deg, "gimbal_pitch_deg": site.gimbal_pitch_deg}
        if site.look_at:
            lon, lat = degrees((site.look_at,))[0][0]
            told |= {"look_at_lat": lat, "look_at_lon": lon, "look_at_height_m": site.look_at_height_m}
        given = {key: value for key, value in told.items() if value is not None}
        yield point("Sites", site.position, INK, name=name, kind="site", sortie=number, **given)


def dump_geojson(mission: Mission, plan: Plan) -> str:
    features = []
    for feature in _features(mission, plan):
        # The colour keys of the simplestyle convention, which web viewers follow.
        keys = {"Point": ["marker-color"], "LineString": ["stroke"], "Polygon": ["stroke", "fill"]}[feature.shape]
        properties = feature.properties | dict.fromkeys(keys, feature.colour)
        features.append({"type": "Feature", "properties": properties, "geometry": _geometry(feature)})
    return dump_json({"type": "FeatureCollection", "name": mission.name, "features": features})


def _geometry(feature: _Feature) -> dict[str, Any]:
    if feature.shape == "LineString" and len(feature.rings) > 1:
        each = [_geometry(feature._replace(rings=[part])) for part in feature.rings]
        paths = [path for g in each for path in ([g["coordinates"]] if g["type"] == "LineString" else g["coordinates"])]
        return {"type": "MultiLineString", "coordinates": paths}
    longitudes = [lon for lon, _ in feature.rings[0]]
    if max(longitudes) - min(longitudes) <= 180:
        coordinates = {"Point": feature.rings[0][0], "LineString": feature.rings[0], "Polygon": feature.rings}
        return {"type": feature.shape, "coordinates": coordinates[feature.shape]}
    # GeoJSON draws straight in degrees, so what crosses the date line has to be cut there.
    outline, *holes = [[(lon % 360, lat) for lon, lat in ring] for ring in feature.rings]
    whole = (
        shapely.make_valid(shapely.Polygon(outline, holes))
        if feature.shape == "Polygon"
        else shapely.LineString(outline)
    )
    halves = whole & shapely.box(0, -90, 180, 90), translate(whole & shapely.box(180, -90, 360, 90), -360)
    parts = [part for part in shapely.get_parts(halves) if part.geom_type == feature.shape and not part.is_empty]
    return {"type": f"Multi{feature.shape}", "coordinates": [part.__geo_interface__["coordinates"] for part in parts]}


def dump_kml(mission: Mission, plan: Plan) -> str:
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = _add(root, "Document")
    _add(document, "name", mission.name)
    features = list(_features(mission, plan))
    for colour in dict.fromkeys(feature.colour for feature in features):
        _add_style(document, colour)
    folders: dict[str, Element] = {}
    for feature in features:
        if feature.folder not in folders:
            folders[feature.folder] = _add(document, "Folder")
            _add(folders[feature.folder], "name", feature.folder)
        _add_placemark(folders[feature.folder], feature, "absolute" if mission.terrain else "relativeToGround")
    indent(root, " ")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def _add(parent: Element, path: str, text: object = None, **attributes: str) -> Element:
    for tag in path.split("/"):
        parent = SubElement(parent, tag)
    parent.attrib.update(attributes)
    parent.text = None if text is None else printable(str(text))
    return parent


def _add_style(document: Element, colour: str) -> None:
    blue_green_red = colour[5:7] + colour[3:5] + colour[1:3]
    style = _add(document, "Style", id=f"c{colour[1:]}")
    _add(style, "IconStyle/color", "ffffffff" if colour == INK else f"ff{blue_green_red}")
    line = _add(style, "LineStyle")
    _add(line, "color", f"ff{blue_green_red}")
    _add(line, "width", 3)
    _add(style, "PolyStyle/color", f"40{blue_green_red}")
    # The default balloon would show the name as HTML.
    _add(style, "BalloonStyle/text", "$[description]")


def _add_placemark(folder: Element, feature: _Feature, altitude_mode: str) -> None:
    placemark = _add(folder, "Placemark")
    facts = {
        key: round(value, _KML_DECIMALS.get(key, 2)) if isinstance(value, float) else value
        for key, value in feature.properties.items()
    }
    facts = {key: value for key, value in facts.items() if value is not None}
    _add(placemark, "name", facts["name"])
    _add(placemark, "description", "<br>".join(html.escape(f"{key}: {value}") for key, value in facts.items()))
    _add(placemark, "styleUrl", f"#c{feature.colour[1:]}")
    data = _add(placemark, "ExtendedData")
    for key in list(facts)[1:]:
        _add(_add(data, "Data", name=key), "value", facts[key])
    if feature.shape == "LineString" and len(feature.rings) > 1:
        parts = _add(placemark, "MultiGeometry")
        for part in feature.rings:
            _add_geometry(parts, feature._replace(rings=[part]), altitude_mode)
    else:
        _add_geometry(placemark, feature, altitude_mode)


def _add_geometry(parent: Element, feature: _Feature, altitude_mode: str) -> None:
    geometry = _add(parent, feature.shape)
    if feature.z_m:
        _add(geometry, "extrude", 1)
        _add(geometry, "altitudeMode", altitude_mode)
    elif feature.shape != "Point":
        _add(geometry, "tessellate", 1)
    for index, ring in enumerate(feature.rings):
        boundary = f"{'inner' if index else 'outer'}BoundaryIs/LinearRing/" if feature.shape == "Polygon" else ""
        corners = zip(ring, feature.z_m or [0.0] * len(ring), strict=True)
        tuples = (f"{lon:.9f},{lat:.9f},{round(z_m, 2):g}" for (lon, lat), z_m in corners)
        _add(geometry, f"{boundary}coordinates", " ".join(tuples))
