"""The features of KML, GPX and ISOXML."""

import re
from collections.abc import Iterator
from itertools import islice
from xml.etree.ElementTree import Element

from uavugv_planner.formats.numbers import parse_number, plain
from uavugv_planner.formats.sites.features import Feature, LonLat
from uavugv_planner.formats.sites.records import MAX_FILE_CORNERS, Height
from uavugv_planner.formats.text import naming, quoted
from uavugv_planner.model.errors import InputError

_HEIGHT_FRAMES = {"relativetoground": "above_ground_m", "absolute": "above_sea_m"}
_FIELD_BOUNDARY, _OUTLINE, _HOLE = "1", "1", "2"  # ISOXML's types of a polygon, and of its lines


def xml_features(root: Element) -> Iterator[Feature]:
    if root.tag == "gpx":
        return _gpx(root)
    if root.tag in ("kml", "document", "folder", "placemark"):
        return _kml(root)
    if root.tag in ("iso11783_taskdata", "xfc"):
        return _isoxml(root)
    raise InputError(f"is XML, but neither KML nor GPX nor ISOXML: it begins with {quoted(root.tag)}")


def _where(element: Element) -> str:
    return f"line {element.get('line')}"


def _text(element: Element | None) -> str:
    return "" if element is None else "".join(element.itertext())


def _gpx(root: Element) -> Iterator[Feature]:
    def feature(point: Element) -> Feature:
        properties = {"name": _text(point.find("name")), "survey_s": _text(point.find("extensions//survey_s"))}
        return Feature(_where(point), properties, [(point.get("lon"), point.get("lat"))], in_route=point.tag == "rtept")

    # A handset saves the waypoints of a route twice: on their own, and in the route.
    waypoints = set()
    for point in map(feature, root.iter("wpt")):
        waypoints.add((point.name, *point.points))
        yield point
    yield from (point for point in map(feature, root.iter("rtept")) if (point.name, *point.points) not in waypoints)
    for track in root.iter("trk"):
        parts: list[list[LonLat]] = [
            [(point.get("lon"), point.get("lat")) for point in part.iter("trkpt")] for part in track.iter("trkseg")
        ]
        # A handset begins a new segment at each loss of its fix, so some hold a single point.
        lines = [part for part in parts if len(set(map(tuple, part))) > 1]
        properties = {"name": _text(track.find("name"))}
        yield Feature(_where(track), properties, lines=lines, others=[] if lines else ["track"], is_recorded=True)


def _isoxml(root: Element) -> Iterator[Feature]:
    """The boundary of each field. ISO 11783 names its attributes by letters."""

    def rings(polygon: Element, kind: str) -> list[list[LonLat]]:
        lines = (line for line in polygon.iterfind("lsg") if line.get("a") == kind)
        return [[(point.get("d"), point.get("c")) for point in line.iterfind("pnt")] for line in lines]

    for field in root.iter("pfd"):
        feature = Feature(_where(field), {"name": field.get("c", "")})
        for polygon in field.iterfind("pln"):
            if polygon.get("a") != _FIELD_BOUNDARY:
                feature.others.append("obstacle or other shape")
            elif len(outlines := rings(polygon, _OUTLINE)) == 1:
                feature.polygons.append([*outlines, *rings(polygon, _HOLE)])
            else:
                feature.polygons += [[outline] for outline in outlines]
        yield feature


def _kml(root: Element) -> Iterator[Feature]:
    for element in root.iter():
        if element.tag == "networklink":
            yield Feature(_where(element), {"name": _text(element.find("name"))}, others=["network link"])
        elif element.tag == "placemark":
            yield placemark_feature(element)


def placemark_feature(placemark: Element) -> Feature:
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
    feature.lines = [_tuples(line.find("coordinates")) for line in placemark.iter("linestring")]
    feature.lines += [[_text(at).split() for at in track.iter("coord")] for track in placemark.iter("track")]
    feature.others = ["model" for _ in placemark.iter("model")]
    with naming(feature.label):
        feature.heights, feature.top = _heights(placemark), _top(placemark)
    feature.is_recorded = placemark.find(".//track") is not None
    return feature


def _heights(placemark: Element) -> list[Height]:
    """Of the shapes that float. A polygon that is drawn down to the ground is a building, and 0 is the ground."""
    heights = []
    for shape in (shape for tag in ("point", "linestring", "polygon") for shape in placemark.iter(tag)):
        frame = _HEIGHT_FRAMES.get(_text(shape.find("altitudemode")).strip().lower())
        if frame and not (shape.tag == "polygon" and _text(shape.find("extrude")).strip() in ("1", "true")):
            told = {corner[2] for corner in _tuples(shape.find(".//coordinates")) if len(corner) > 2}
            heights += [Height()._replace(**{frame: z_m}) for z_m in map(parse_number, told) if z_m]  # type: ignore[arg-type]
    return heights


def _top(placemark: Element) -> Height | None:
    """Of the shapes that are drawn down to the ground. One above the sea goes before any other."""
    tops = []
    for shape in (shape for tag in ("point", "linestring", "polygon") for shape in placemark.iter(tag)):
        frame = _HEIGHT_FRAMES.get(_text(shape.find("altitudemode")).strip().lower())
        if frame and _text(shape.find("extrude")).strip() in ("1", "true"):
            corners = (corner for ring in shape.iter("coordinates") for corner in _tuples(ring) if len(corner) > 2)
            tops += [(frame, z_m) for corner in corners if (z_m := parse_number(corner[2])) > 0]
    return Height()._replace(**dict([max(tops)])) if tops else None  # type: ignore[arg-type]


def _tuples(coordinates: Element | None) -> list[LonLat]:
    """Enough of them to tell that a ring is past the limit."""
    tuples = re.finditer(r"[^\s,]*(?:\s?,\s?[^\s,]*){1,9}|\S+", plain(_text(coordinates)))
    return [tuple(match[0].split(",")) for match in islice(tuples, MAX_FILE_CORNERS + 2)]
