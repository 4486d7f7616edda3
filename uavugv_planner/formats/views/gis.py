"""plan.geojson and plan.kml: the same features, for QGIS and for Google Earth."""

import html
import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, Literal, NamedTuple

import shapely
from shapely.affinity import translate

from uavugv_planner.formats.json_text import dump_json
from uavugv_planner.formats.results.summary import photos
from uavugv_planner.formats.text import printable
from uavugv_planner.formats.views import scene
from uavugv_planner.formats.views.scene import INK, STYLES
from uavugv_planner.model.frames import enu_to_degree_rows
from uavugv_planner.model.geometry import Point, length_m
from uavugv_planner.model.ground_rules import clearances_m, flight_of
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan
from uavugv_planner.model.task_keys import saved_keys
from uavugv_planner.model.tasks import Area

_DECIMALS = 9  # a tenth of a millimetre
_KML_DECIMALS = {"look_at_lat": _DECIMALS, "look_at_lon": _DECIMALS, "gsd_m": 4}


class _Feature(NamedTuple):
    folder: str
    shape: Literal["Point", "LineString", "Polygon"]
    rings: Sequence[Sequence[Sequence[float]]]  # longitude and latitude, or east and north until they are projected
    colour: str
    properties: dict[str, Any]
    z_m: Sequence[float] = ()  # of a flight's corners: elevations, which on level ground are heights


def _degrees(mission: Mission, points: Sequence[Any]) -> list[list[float]]:
    assert mission.datum is not None
    return list(enu_to_degree_rows(points, mission.datum).round(_DECIMALS).tolist())


def _features(mission: Mission, plan: Plan) -> Iterator[_Feature]:
    """Projected in one go, which costs far less than a call for each."""
    local = list(_local_features(mission, plan))
    corners = iter(_degrees(mission, [corner for feature in local for ring in feature.rings for corner in ring]))
    for folder, shape, rings, colour, properties, z_m in local:
        yield _Feature(folder, shape, [list(islice(corners, len(ring))) for ring in rings], colour, properties, z_m)


def _local_features(mission: Mission, plan: Plan) -> Iterator[_Feature]:
    def point(folder: str, at: Point, colour: str, **properties: Any) -> _Feature:
        return _Feature(folder, "Point", [[at]], colour, properties)

    told: dict[str, Any]
    for zone in mission.zones:
        told = {"name": zone.name, "kind": "zone", "rule": zone.rule, "vehicle": zone.vehicle}
        told |= {key: getattr(zone, key) for key in ("top_m", "bottom_m") if getattr(zone, key) is not None}
        yield _Feature("Zones", "Polygon", scene.zone_rings(zone), STYLES[scene.zone_kind(zone)].colour, told)
    for task in mission.coverages.values():
        figures = saved_keys(task)
        figures |= {"altitude_m": mission.altitude_of_m(task), "photo_every_m": mission.photo_every_m(task)}
        figures |= {"photos": photos(mission, plan, task), "gsd_m": mission.gsd_m(task)}
        if isinstance(task, Area):
            figures |= {"spacing_m": mission.spacing_m(task), "area_ha": task.shape.area / 10_000}
            told = {"name": task.name, "kind": "area", **figures, "heading_deg": task.heading_deg}
            yield _Feature("Areas", "Polygon", scene.rings_of(task.polygon), STYLES["area"].colour, told)
        else:
            told = {"name": task.name, "kind": "line", **figures, "length_m": task.shape.length}
            yield _Feature("Lines", "LineString", task.parts, STYLES["line"].colour, told)
    for route in scene.routes(plan):
        label, colour = STYLES[route.kind]
        about: dict[str, Any] = {"name": route.name, "kind": route.kind, "sortie": route.sortie}
        about["length_m"], z_m = length_m(route.path), []
        if route.kind == "flight" and route.sortie:
            flight = flight_of(mission, plan.sorties[route.sortie - 1])
            z_m = [corner.z for corner in flight]
            heights_m = (None if math.isnan(m) else round(m, 2) for m in clearances_m(mission, flight))
            about |= zip(("least_altitude_m", "greatest_altitude_m"), heights_m, strict=True)
        yield _Feature(label, "LineString", [route.path], colour, about, z_m)
    for number, sortie in enumerate(plan.sorties, 1):
        flight = flight_of(mission, sortie) if sortie.passes else ()
        for each in sortie.passes:
            path, z_m = sortie.uav_path[each.first : each.last + 1], [at.z for at in flight[each.first : each.last + 1]]
            told = {"name": f"pass of {each.name}", "kind": "pass", "sortie": number, "length_m": length_m(path)}
            yield _Feature("Passes", "LineString", [path], STYLES["pass"].colour, told, z_m)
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
        given = saved_keys(site) | {"altitude_m": mission.altitude_of_m(site)}
        if look_at := given.pop("look_at", None):
            lon, lat = _degrees(mission, [look_at])[0]
            given |= {"look_at_lat": lat, "look_at_lon": lon, "look_at_height_m": site.look_at_height_m}
        yield point("Sites", site.position, INK, name=name, kind="site", sortie=number, **given)


def gis_files(mission: Mission, plan: Plan) -> dict[str, str]:
    features = list(_features(mission, plan))
    return {"plan.geojson": _geojson(mission, features), "plan.kml": _kml(mission, features)}


def dump_geojson(mission: Mission, plan: Plan) -> str:
    return _geojson(mission, _features(mission, plan))


def dump_kml(mission: Mission, plan: Plan) -> str:
    return _kml(mission, _features(mission, plan))


def _geojson(mission: Mission, found: Iterable[_Feature]) -> str:
    features = []
    for feature in found:
        # The colour keys of the simplestyle convention, which web viewers follow.
        keys = {"Point": ["marker-color"], "LineString": ["stroke"], "Polygon": ["stroke", "fill"]}[feature.shape]
        properties = feature.properties | dict.fromkeys(keys, feature.colour)
        features.append({"type": "Feature", "properties": properties, "geometry": _geometry(feature)})
    return dump_json({"type": "FeatureCollection", "name": mission.name, "features": features}, indented_levels=2)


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


def _kml(mission: Mission, features: Iterable[_Feature]) -> str:
    """Written as text, a placemark to a line, in a fraction of the time and memory of a tree of elements."""
    folders: dict[str, list[str]] = {}
    styles: dict[str, str] = {}
    for feature in features:
        if feature.colour not in styles:
            styles[feature.colour] = _style(feature.colour)
        placemark = _placemark(feature, "absolute" if mission.terrain else "relativeToGround")
        folders.setdefault(feature.folder, []).append(placemark)
    lines = ['<?xml version="1.0" encoding="UTF-8"?>', '<kml xmlns="http://www.opengis.net/kml/2.2">']
    lines += ["<Document>", f"<name>{_xml(mission.name)}</name>", *styles.values()]
    for name, placemarks in folders.items():
        lines += ["<Folder>", f"<name>{_xml(name)}</name>", *placemarks, "</Folder>"]
    return "\n".join([*lines, "</Document>", "</kml>", ""])


def _xml(text: str) -> str:
    return html.escape(printable(text), quote=False)


def _style(colour: str) -> str:
    blue_green_red = colour[5:7] + colour[3:5] + colour[1:3]
    return (
        f'<Style id="c{colour[1:]}">'
        f"<IconStyle><color>ff{'ffffff' if colour == INK else blue_green_red}</color></IconStyle>"
        f"<LineStyle><color>ff{blue_green_red}</color><width>3</width></LineStyle>"
        f"<PolyStyle><color>40{blue_green_red}</color></PolyStyle>"
        # The default balloon would show the name as HTML.
        "<BalloonStyle><text>$[description]</text></BalloonStyle></Style>"
    )


def _placemark(feature: _Feature, altitude_mode: str) -> str:
    told, data = [], []
    for key, value in feature.properties.items():
        if value is None:
            continue
        if isinstance(value, str):
            as_xml = _xml(value)
            as_html = _xml(html.escape(value))
        else:
            as_xml = as_html = str(round(value, _KML_DECIMALS.get(key, 2)))
        told.append(f"{key}: {as_html}")
        data.append(f'<Data name="{key}"><value>{as_xml}</value></Data>' if key != "name" else "")
    if feature.shape == "LineString" and len(feature.rings) > 1:
        parts = (_kml_geometry(feature._replace(rings=[part]), altitude_mode) for part in feature.rings)
        geometry = f"<MultiGeometry>{''.join(parts)}</MultiGeometry>"
    else:
        geometry = _kml_geometry(feature, altitude_mode)
    return (
        f"<Placemark><name>{_xml(feature.properties['name'])}</name>"
        f"<description>{'&lt;br&gt;'.join(told)}</description><styleUrl>#c{feature.colour[1:]}</styleUrl>"
        f"<ExtendedData>{''.join(data)}</ExtendedData>{geometry}</Placemark>"
    )


def _kml_geometry(feature: _Feature, altitude_mode: str) -> str:
    if feature.z_m:
        inside = f"<extrude>1</extrude><altitudeMode>{altitude_mode}</altitudeMode>"
    else:
        inside = "" if feature.shape == "Point" else "<tessellate>1</tessellate>"
    for index, ring in enumerate(feature.rings):
        heights = [f"{round(z_m, 2):g}" for z_m in feature.z_m] or ["0"] * len(ring)
        tuples = [f"{lon:.9f},{lat:.9f},{height}" for (lon, lat), height in zip(ring, heights, strict=True)]
        corners = f"<coordinates>{' '.join(tuples)}</coordinates>"
        if feature.shape == "Polygon":
            side = "inner" if index else "outer"
            corners = f"<{side}BoundaryIs><LinearRing>{corners}</LinearRing></{side}BoundaryIs>"
        inside += corners
    return f"<{feature.shape}>{inside}</{feature.shape}>"
