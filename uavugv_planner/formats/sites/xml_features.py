"""The features of KML and GPX."""

import re
from collections.abc import Iterator
from itertools import islice
from xml.etree.ElementTree import Element

from uavugv_planner.formats.numbers import plain
from uavugv_planner.formats.sites.features import Feature, LonLat
from uavugv_planner.formats.text import quoted
from uavugv_planner.model.checks import MAX_ZONE_CORNERS
from uavugv_planner.model.errors import InputError

_OTHER_KML_SHAPES = {"linestring": "line", "track": "track", "model": "model"}


def xml_features(root: Element) -> Iterator[Feature]:
    if root.tag == "gpx":
        return _gpx(root)
    if root.tag in ("kml", "document", "folder", "placemark"):
        return _kml(root)
    raise InputError(f"is XML, but neither KML nor GPX: it begins with {quoted(root.tag)}")


def _where(element: Element) -> str:
    return f"line {element.get('line')}"


def _text(element: Element | None) -> str:
    return "" if element is None else "".join(element.itertext())


def _gpx(root: Element) -> Iterator[Feature]:
    def feature(point: Element) -> Feature:
        properties = {"name": _text(point.find("name")), "survey_s": _text(point.find("extensions//survey_s"))}
        return Feature(_where(point), properties, [(point.get("lon"), point.get("lat"))])

    # A handset saves the waypoints of a route twice: on their own, and in the route.
    waypoints = set()
    for point in map(feature, root.iter("wpt")):
        waypoints.add((point.name, *point.points))
        yield point
    yield from (point for point in map(feature, root.iter("rtept")) if (point.name, *point.points) not in waypoints)
    for track in root.iter("trk"):
        yield Feature(_where(track), {"name": _text(track.find("name"))}, others=["track"])


def _kml(root: Element) -> Iterator[Feature]:
    for element in root.iter():
        if element.tag == "networklink":
            yield Feature(_where(element), {"name": _text(element.find("name"))}, others=["network link"])
        elif element.tag == "placemark":
            yield _placemark(element)


def _placemark(placemark: Element) -> Feature:
    if placemark.find(".//placemark") is not None:
        raise InputError(f"{_where(placemark)}: a placemark holds another")
    properties = {"name": _text(placemark.find("name"))}
    for data in (*placemark.iter("data"), *placemark.iter("simpledata")):
        if not properties.get(key := data.get("name", "")):
            properties[key] = _text(data.find("value") if data.tag == "data" else data)
    feature = Feature(_where(placemark), properties)
    for point in placemark.iter("point"):
        tuples = _tuples(point.find("coordinates"))
        if len(tuples) != 1 or len(tuples[0]) > 3:
            given = quoted(plain(_text(point.find("coordinates"))))
            raise InputError(f"{feature.label}: a point should be longitude,latitude with decimal points, not {given}")
        feature.points += tuples
    for polygon in placemark.iter("polygon"):
        holes = [_tuples(ring) for ring in polygon.iterfind("innerboundaryis//coordinates")]
        feature.polygons.append([_tuples(polygon.find("outerboundaryis//coordinates")), *holes])
    for ring in (*placemark.iterfind("linearring"), *placemark.iterfind(".//multigeometry/linearring")):
        feature.polygons.append([_tuples(ring.find("coordinates"))])
    feature.others = [_OTHER_KML_SHAPES[shape.tag] for shape in placemark.iter() if shape.tag in _OTHER_KML_SHAPES]
    return feature


def _tuples(coordinates: Element | None) -> list[LonLat]:
    """Enough of them to tell that a ring is past the limit."""
    tuples = re.finditer(r"[^\s,]*(?:\s?,\s?[^\s,]*){1,9}|\S+", plain(_text(coordinates)))
    return [tuple(match[0].split(",")) for match in islice(tuples, MAX_ZONE_CORNERS + 2)]
