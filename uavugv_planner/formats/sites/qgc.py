"""Sites, home and geofence from QGroundControl's .plan files and from `QGC WPL 110` text."""

from collections.abc import Iterator, Sequence
from typing import Any

from uavugv_planner.formats.json_text import expect
from uavugv_planner.formats.numbers import parse_gps, parse_number
from uavugv_planner.formats.sites.columns import parse_survey_s
from uavugv_planner.formats.sites.records import Position, SiteFile, SiteRecord, ZoneRecord
from uavugv_planner.formats.text import naming, quoted
from uavugv_planner.model.checks import MAX_ZONE_CORNERS
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.frames import GpsPoint

_WAYPOINT, _LOITER_TIME, _SPLINE_WAYPOINT = 16, 19, 82
_HOLDING = (_WAYPOINT, _LOITER_TIME, _SPLINE_WAYPOINT)  # param1 is a time in seconds
_VISITING = (*_HOLDING, 17, 18, 31)  # the other loiters: unlimited, by turns, and to an altitude
_ABSOLUTE_FRAMES = (0, 5)
_GLOBAL_FRAMES = (*_ABSOLUTE_FRAMES, 3, 6, 10, 11)
_LANDING_PATTERNS = ("fwLandingPattern", "vtolLandingPattern")
_UNFILLED = GpsPoint(0.0, 0.0)


def read_qgc_plan(document: dict[str, Any]) -> SiteFile:
    if "mission" not in document:
        raise InputError("has no mission, so no waypoints")
    mission = expect(document["mission"], dict, "mission")
    result = SiteFile(fence=read_fence(document))
    if home := mission.get("plannedHomePosition"):
        with naming("plannedHomePosition"):
            result.home = _home(_lat_lon(home.get("coordinate") if isinstance(home, dict) else home))
    for where, item in _simple_items(expect(mission.get("items", []), list, "mission.items")):
        with naming(where):
            # Older files keep the position apart from the first four parameters.
            params = expect(item.get("params", [item.get(f"param{n}") for n in range(1, 5)]), list, "params")
            position = expect(item.get("coordinate", params[4:]), list, "coordinate")
            _add(result, where, item.get("command"), item.get("frame"), next(iter(params), None), position)
    if not result.sites:
        raise InputError("its mission has no waypoints; take-off, landing, return and camera items are not sites")
    return result


def read_wpl(text: str) -> SiteFile:
    result = SiteFile()
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()[:1] not in ("", "#")]
    if lines[0][1].split()[2:3] not in (["110"], ["120"]):
        raise InputError(f"{quoted(lines[0][1])} is an unknown version; QGC WPL 110 can be read")
    for number, line in lines[1:]:
        cells = line.split() if len(line.split()) > 1 else line.split(",")
        with naming(where := f"line {number}"):
            if len(cells) != 12:
                raise InputError(f"has {len(cells)} values instead of 12")
            seq, _, frame, command = map(parse_number, cells[:4])
            if seq == 0 and command == _WAYPOINT and frame in _ABSOLUTE_FRAMES and number == lines[1][0]:
                result.home = _home(_lat_lon(cells[8:]))
            else:
                _add(result, where, command, frame, cells[4], cells[8:])
    if not result.sites:
        raise InputError("has no waypoints; the home, take-off, landing, return and camera items are not sites")
    return result


def read_fence(document: dict[str, Any]) -> list[ZoneRecord]:
    fence = expect(document.get("geoFence") or {}, dict, "geoFence")
    areas = [*expect(fence.get("polygons", []), list, "polygons"), *expect(fence.get("circles", []), list, "circles")]
    if fence.get("polygon"):  # version 1 has a single polygon, to stay in
        areas.append({"polygon": fence["polygon"], "inclusion": True})
    zones = []
    corners = 0
    for number, area in enumerate(areas, 1):
        with naming(name := f"geofence {number}"):
            if not isinstance(expect(area, dict, "an area").get("inclusion"), bool):
                raise InputError("inclusion should be true or false")
            circle = expect(area["circle"], dict, "circle") if "circle" in area else None
            points = expect(area.get("polygon"), list, "polygon") if circle is None else [circle.get("center")]
            if (corners := corners + len(points)) > MAX_ZONE_CORNERS:
                raise InputError(f"the geofence has more than the limit of {MAX_ZONE_CORNERS:,} corners")
            with naming("radius"):
                radius_m = None if circle is None else parse_number(circle.get("radius"))
            ring: list[Position] = [_lat_lon(point) for point in points]
            zones.append(ZoneRecord(name, [ring], radius_m, "stay_in" if area["inclusion"] else "keep_out", "uav"))
    return zones


def _simple_items(items: list[Any]) -> Iterator[tuple[str, dict[str, Any]]]:
    for number, item in enumerate(items, 1):
        where = f"item {number}"
        kind = expect(item, dict, where).get("complexItemType")
        if item.get("type") != "ComplexItem":
            yield where, item
        elif kind not in _LANDING_PATTERNS:
            inner = expect(item.get("TransectStyleComplexItem", {}), dict, where).get("Items")
            if not inner:
                raise InputError(
                    f"{where}, the pattern {quoted(kind)}, has no waypoints in the file. "
                    "Replace it with waypoints, or with a survey saved by a current QGroundControl"
                )
            for step, simple in enumerate(expect(inner, list, where), 1):
                yield f"{where}.{step}", expect(simple, dict, where)


def _add(result: SiteFile, where: str, command: object, frame: object, param1: object, position: Sequence[Any]) -> None:
    with naming("command"):
        command = parse_number(command)
    if command not in _VISITING:
        return
    with naming("frame"):
        if parse_number(frame) not in _GLOBAL_FRAMES:
            raise InputError(f"{parse_number(frame):g} is not a frame of latitude and longitude")
    if (point := _lat_lon(list(position))) == _UNFILLED:
        raise InputError("the waypoint is at 0, 0. Give it a position or delete it")
    hold = str(param1) if command in _HOLDING and str(param1).lower() not in ("none", "nan") else ""
    hold_s = parse_survey_s(hold, "")
    # Every plain waypoint has a hold of 0, which says nothing about the survey.
    result.add(SiteRecord("", point, hold_s if command == _LOITER_TIME else hold_s or None, where))


def _lat_lon(values: Any) -> GpsPoint:
    return parse_gps(*[*expect(values, list, "a position"), None, None][:2])


def _home(point: GpsPoint) -> GpsPoint | None:
    return None if point == _UNFILLED else point
