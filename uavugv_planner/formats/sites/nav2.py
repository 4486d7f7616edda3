"""The YAML of Nav2's GPS waypoint logger."""

import re

from uavugv_planner.formats.mission.yaml_tree import parse_yaml
from uavugv_planner.formats.numbers import parse_gps, parse_number
from uavugv_planner.formats.sites.records import SiteFile, SiteRecord
from uavugv_planner.formats.text import naming, quoted
from uavugv_planner.model.errors import InputError


def is_nav2(text: str) -> bool:
    keys = set(re.findall(r"""(?mi)^[ \t\xa0{]*["']?(waypoints|base|sites|areas|lines)["']? ?:""", text))
    return {key.lower() for key in keys} == {"waypoints"} and not re.search('"(fileType|type)" ?:', text)


def read_nav2(text: str) -> SiteFile:
    tree = parse_yaml(text)
    waypoints = tree.get("waypoints") if isinstance(tree, dict) else None
    if not isinstance(waypoints, list):
        raise InputError("its waypoints should be a list with latitude and longitude. A map's x and y cannot be placed")
    result = SiteFile(is_route=True)
    for number, point in enumerate(waypoints, 1):
        with naming(where := f"waypoint {number}"):
            if not isinstance(point, dict):
                raise InputError(f"should have a latitude and a longitude, not {quoted(point)}")
            result.add(
                SiteRecord(str(point.get("name") or ""), parse_gps(point.get("lat"), point.get("lon")), None, where)
            )
            with naming("yaw"):
                if parse_number(point.get("yaw") or 0):
                    result.lose("the rover's yaw", where)
            for key in point.keys() - {"name", "lat", "lon", "yaw"}:
                result.lose(f"the key {quoted(key)}", where)
    return result
