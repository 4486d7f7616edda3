"""The heights, angles and spacings in a table's columns, or in a map feature's properties."""

from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any, get_args

from uavugv_planner.formats.numbers import parse_gps, parse_number, plain
from uavugv_planner.formats.reading import manner
from uavugv_planner.formats.sites.columns import FOOT_M as FOOT_M  # released here
from uavugv_planner.formats.sites.columns import UNITS, words
from uavugv_planner.formats.sites.columns import length_m as length_m
from uavugv_planner.formats.sites.obstacle_figures import is_obstacle_key, object_figure, size_key, zone_figures
from uavugv_planner.formats.sites.records import Height, Kind, SiteFile
from uavugv_planner.formats.text import keyword, naming, quoted, tidy
from uavugv_planner.model.corridors import Corridor
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.geometry import Point
from uavugv_planner.model.task_keys import Key, keys_of
from uavugv_planner.model.tasks import Action, Area, Line, Site

_READ_APART = ("survey_s", "altitude_m")  # each has many headings, and units or frames of its own


def _columns(kind: type) -> dict[str, Key]:
    """The key that each heading gives. A point takes two columns."""
    columns: dict[str, Key] = {}
    for name, key in keys_of(kind).items():
        if key.value_type is Point:
            columns |= {f"{name}_lat": key, f"{name}_lon": key}
        elif name not in _READ_APART:
            columns[name] = key
    return columns


_KEYS_OF: dict[Kind, dict[str, Key]] = {
    "sites": _columns(Site),
    "areas": _columns(Area),
    "lines": _columns(Line) | _columns(Corridor),
}
_KEYS = {key for keys in _KEYS_OF.values() for key in keys}
_NEW_IN_THIRD_RULES = {"speed_mps", "gimbal_pitch_deg", "crosshatch", "width_m"}  # of areas and lines
_YES_OR_NO = dict.fromkeys(("true", "yes", "y", "1"), True) | dict.fromkeys(("false", "no", "n", "0"), False)
_SHAPEFILE_LETTERS = 10  # of a field's name

_HEIGHT = {"altitude", "alt", "height", "hgt"}
_ABOVE_GROUND = {"above", "ground"}
_FRAMES = {
    "above_sea_m": {"amsl", "msl", "asl", "sea"},
    "above_home_m": {"rel", "relative", "home", "takeoff", "ato"},
    "above_ground_m": {"agl", "flight", "flying", "drone", "uav"},
}
# Often a tree's height, or what a GPS handset measured on the ground. Each has the key that would be meant.
_UNSURE = dict.fromkeys(_HEIGHT, "altitude_m") | dict.fromkeys(("heading", "yaw"), "heading_deg")
_UNSURE |= {"gimbal": "gimbal_pitch_deg", "spacing": "spacing_m", "standoff": "standoff_m"}
_UNSURE |= dict.fromkeys(("speed", "velocity"), "speed_mps") | dict.fromkeys(("pitch", "tilt"), "gimbal_pitch_deg")
_UNSURE |= {"overlap": "front_overlap", "frontlap": "front_overlap", "sidelap": "side_overlap", "width": "width_m"}
_UNSURE_TAILS = UNITS | {"deg", "pitch", "angle", "s", "ms", "kmh", "km", "h", "mph", "pct", "percent"}


@lru_cache(maxsize=1024)
def key_of(heading: str) -> str | None:
    """The mission's key that a heading stands for, or for a flight height the name of its frame."""
    if keyword(heading) == "altitude_m":
        return "above_ground_m"
    spelled = "_".join(words(heading))
    if key := next((key for key in _KEYS if spelled in (key, key[:_SHAPEFILE_LETTERS].rstrip("_"))), None):
        return key
    given = set(words(heading)) - UNITS
    if given in ({"agl"}, _ABOVE_GROUND | given & _HEIGHT):
        return "above_ground_m"
    frame = next((frame for frame, marks in _FRAMES.items() if given & marks), None)
    # A height above the sea is the ground's, unless the heading speaks of flight.
    is_flown = frame != "above_sea_m" or given & _FRAMES["above_ground_m"]
    known = given <= _HEIGHT.union({"above", "level", "ground"}, *_FRAMES.values())
    return frame if given & _HEIGHT and is_flown and known else None


def figures_of(cells: Mapping[str, str], kind: Kind, result: SiteFile, where: str) -> dict[str, Any]:
    """The fields of a record, `height` among them. What is passed over goes to `result.lost`."""
    found: dict[str, Any] = {}
    if manner().first_rules:
        return found
    if manner().reads == "zones":
        return zone_figures(cells)
    is_object = manner().reads == "objects"
    keys, what = ({}, "an object") if is_object else (_KEYS_OF[kind], {"areas": "an area"}.get(kind, f"a {kind[:-1]}"))
    for heading, cell in cells.items():
        if not (value := tidy(cell)).strip("-"):
            continue
        key = key_of(heading)
        if value.lower() == "nan" and (key or size_key(heading)) and key != "view_of":
            result.lose(f"{quoted(heading)} where it is nan, which counts as an empty cell", where)
            continue
        with naming(heading):
            if is_object and (own := object_figure(heading, value)):
                found |= own
            elif key in _FRAMES:
                found["height"] = found.get("height", Height())._replace(**{str(key): length_m(value, heading)})
            elif key == "action" and kind == "sites" and keyword(value) not in get_args(Action):
                result.lose("an action other than photo, video or none", where)
            elif key in _NEW_IN_THIRD_RULES and kind != "sites" and manner().second_rules:
                continue
            elif key in keys:
                found[str(key)] = _figure(keys[str(key)], value, heading)
            elif key or size_key(heading) == "radius_m":
                result.lose(f"{quoted(heading)}, which {what} does not have", where)
    for heading in () if is_object else _unsure(cells):
        meant = _UNSURE[words(heading)[0]]
        if ("height" if meant == "altitude_m" else meant) not in found:
            how = f"unless you rename it {meant}" if meant in (*keys, "altitude_m") else f"which {what} does not have"
            result.lose(f"{quoted(heading)}, {how}", where)
    if "look_at_lat" in found or "look_at_lon" in found:
        with naming("look_at"):
            found["look_at"] = parse_gps(found.pop("look_at_lat", None), found.pop("look_at_lon", None))
    return found


def is_mentioned(heading: str) -> bool:
    """Whether `figures_of` either reads this column or says that it does not."""
    return bool(
        key_of(heading)
        or _is_unsure(heading)
        or (manner().reads != "work" and is_obstacle_key(heading))
        or size_key(heading) == "radius_m"
    )


def _figure(declared: Key, value: str, heading: str) -> Any:
    key = declared.name
    if declared.choices:
        return keyword(value)
    if declared.value_type in (str, Point):
        return value  # a point's is one of its two columns
    if declared.value_type is bool:
        if keyword(value) not in _YES_OR_NO:
            raise InputError(f"should be yes or no, not {quoted(value)}")
        return _YES_OR_NO[keyword(value)]
    if key.endswith("_m"):
        return length_m(value, heading)
    if key.endswith("_deg"):
        degrees = parse_number(plain(value).rstrip("° "))
        if abs(degrees) > 360:
            raise InputError(f"should be within 360 degrees, not {quoted(value)}")
        return degrees % 360 if key == "heading_deg" else degrees
    if declared.limits["le"] > 1:
        return parse_number(value)
    share = parse_number(value.rstrip("% \xa0"))
    return share / 100 if "%" in value or share > 1 else share


def _unsure(cells: Mapping[str, str]) -> Iterable[str]:
    return (heading for heading, cell in cells.items() if _is_unsure(heading) and tidy(cell).strip("-"))


@lru_cache(maxsize=1024)
def _is_unsure(heading: str) -> bool:
    first, *rest = words(heading) or [""]
    return first in _UNSURE and set(rest) <= _UNSURE_TAILS and not key_of(heading)
