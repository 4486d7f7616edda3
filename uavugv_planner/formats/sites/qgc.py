"""Work, home and geofence from QGroundControl's .plan files and from `QGC WPL 110` text."""

from typing import Any

from uavugv_planner.formats.json_text import expect
from uavugv_planner.formats.numbers import parse_number
from uavugv_planner.formats.reading import manner
from uavugv_planner.formats.sites.fences import FENCE_COMMANDS, fence_of, read_fence
from uavugv_planner.formats.sites.mavlink_items import (
    SEA_FRAMES,
    UNFILLED,
    WAYPOINT,
    Item,
    Route,
    lat_lon,
    optional_number,
)
from uavugv_planner.formats.sites.qgc_patterns import ABOVE_TERRAIN, add_pattern, add_structure
from uavugv_planner.formats.sites.records import SiteFile
from uavugv_planner.formats.text import naming, quoted
from uavugv_planner.model.checks import MAX_ZONE_CORNERS
from uavugv_planner.model.errors import InputError

_LANDING_PATTERNS = ("fwLandingPattern", "vtolLandingPattern")
_PX4 = 12


def read_qgc_plan(document: dict[str, Any], fence_only: bool = False) -> SiteFile:
    result = SiteFile(fence=read_fence(document), is_route=True)
    if fence_only:
        return result
    if "mission" not in document:
        raise InputError("has no mission, so no waypoints")
    mission = expect(document["mission"], dict, "mission")
    if home := mission.get("plannedHomePosition"):
        with naming("plannedHomePosition"):
            _set_home(result, home.get("coordinate") if isinstance(home, dict) else home)
    route = Route(result, zero_is_north=optional_number(mission.get("firmwareType"), "firmwareType") == _PX4)
    for number, item in enumerate(expect(mission.get("items", []), list, "mission.items"), 1):
        where = f"item {number}"
        if expect(item, dict, where).get("type") != "ComplexItem":
            route.take(_item(where, item))
        elif item.get("complexItemType") not in _LANDING_PATTERNS:
            _add_complex(result, route, where, item)
    if expect(document.get("rallyPoints") or {}, dict, "rallyPoints").get("points"):
        result.lose("a rally point", "rallyPoints")
    if not result.positions:
        raise InputError("its mission has no waypoints; take-off, landing, return and camera items are not sites")
    return result


def read_wpl(text: str, fence_only: bool = False) -> SiteFile:
    result = SiteFile(is_route=True)
    if text.count("\n") > 2 * MAX_ZONE_CORNERS:
        raise InputError(f"has more than the limit of {2 * MAX_ZONE_CORNERS:,} lines")
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()[:1] not in ("", "#")]
    if lines[0][1].split()[2:3] not in (["110"], ["120"]):
        raise InputError(f"{quoted(lines[0][1])} is an unknown version; QGC WPL 110 can be read")
    route, fence = Route(result, zero_is_north=False), []
    for number, line in lines[1:]:
        cells = line.split() if len(line.split()) > 1 else line.split(",")
        with naming(where := f"line {number}"):
            if len(cells) != 12:
                raise InputError(f"has {len(cells)} values instead of 12")
            seq, _, frame, command = map(parse_number, cells[:4])
            if seq == 0 and command == WAYPOINT and frame in SEA_FRAMES and number == lines[1][0]:
                _set_home(result, cells[8:])
                continue
        item = Item(where, int(command), frame, cells[4:8], cells[8:11])
        if item.command in FENCE_COMMANDS:
            fence.append(item)
        elif not fence_only:
            route.take(item)
    result.fence = [] if manner().first_rules else fence_of(fence)
    if not result.positions and not fence_only:
        hint = ". Its fence can serve as zones" if fence else ""
        raise InputError(f"has no waypoints; the home, take-off, landing, return and camera items are not sites{hint}")
    return result


def _item(where: str, item: dict[str, Any]) -> Item:
    with naming(where):
        # Older files keep the position apart from the first four parameters.
        params = expect(item.get("params", [item.get(f"param{n}") for n in range(1, 5)]), list, "params")
        position = expect(item.get("coordinate", params[4:]), list, "coordinate")
        with naming("command"):
            command = int(parse_number(item.get("command")))
        told_m = (
            item.get("Altitude") if optional_number(item.get("AltitudeMode"), "AltitudeMode") == ABOVE_TERRAIN else None
        )
        return Item(where, command, item.get("frame"), params[:4], position, optional_number(told_m, "Altitude"))


def _add_complex(result: SiteFile, route: Route, where: str, pattern: dict[str, Any]) -> None:
    inner = expect(expect(pattern.get("TransectStyleComplexItem", {}), dict, where).get("Items") or [], list, where)
    items = (_item(f"{where}.{step}", expect(simple, dict, where)) for step, simple in enumerate(inner, 1))
    with naming(where):
        if not manner().second_rules and add_structure(result, where, pattern):
            return
        if not manner().first_rules and add_pattern(result, where, pattern, items):
            keys = route.pass_pattern(where)
            for record in (record for record in (*result.areas, *result.lines) if record.where == where):
                record.figures.update(keys)
            return
    if not inner:
        raise InputError(
            f"{where}, the pattern {quoted(pattern.get('complexItemType'))}, has no waypoints in the file. "
            "Replace it with waypoints, a survey or a corridor scan"
        )
    for item in items:
        route.take(item)


def _set_home(result: SiteFile, values: Any) -> None:
    if (point := lat_lon(values)) != UNFILLED:
        # Ground stations write 0 when they do not know the elevation.
        result.home, result.home_elevation_m = point, optional_number([*values, None][2], "altitude") or None
