"""The heights, angles and spacings in a table's columns, or in a map feature's properties."""

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any, get_args

from uavugv_planner.formats.numbers import parse_gps, parse_number, plain
from uavugv_planner.formats.reading import manner
from uavugv_planner.formats.sites.columns import words
from uavugv_planner.formats.sites.records import Height, Kind, SiteFile
from uavugv_planner.formats.text import keyword, naming, quoted, tidy
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.geometry import Point
from uavugv_planner.model.task_keys import Key, keys_of
from uavugv_planner.model.tasks import Action, Area, Line, Site

FOOT_M = 0.3048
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


_KEYS_OF: dict[Kind, dict[str, Key]] = {"sites": _columns(Site), "areas": _columns(Area), "lines": _columns(Line)}
_KEYS = {"width_m", *(key for keys in _KEYS_OF.values() for key in keys)}
_YES_OR_NO = dict.fromkeys(("true", "yes", "y", "1"), True) | dict.fromkeys(("false", "no", "n", "0"), False)
_SHAPEFILE_LETTERS = 10  # of a field's name

_FEET = {"ft", "feet", "foot"}
_UNITS = _FEET | {"m", "metres", "meters", "in"}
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


@lru_cache(maxsize=1024)
def key_of(heading: str) -> str | None:
    """The mission's key that a heading stands for, or for a flight height the name of its frame."""
    if keyword(heading) == "altitude_m":
        return "above_ground_m"
    spelled = "_".join(words(heading))
    if key := next((key for key in _KEYS if spelled in (key, key[:_SHAPEFILE_LETTERS].rstrip("_"))), None):
        return key
    given = set(words(heading)) - _UNITS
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
    for heading, cell in () if manner().first_rules else cells.items():
        if not (value := tidy(cell)).strip("-"):
            continue
        with naming(heading):
            if (key := key_of(heading)) in _FRAMES:
                found["height"] = found.get("height", Height())._replace(**{str(key): length_m(value, heading)})
            elif key == "action" and kind == "sites" and keyword(value) not in get_args(Action):
                result.lose("an action other than photo, video or none", where)
            elif key in _KEYS_OF[kind]:
                found[str(key)] = _figure(_KEYS_OF[kind][str(key)], value, heading)
    for heading in () if manner().first_rules else _unsure(cells):
        meant = _UNSURE[words(heading)[0]]
        if ("height" if meant == "altitude_m" else meant) not in found:
            result.lose(f"{quoted(heading)}, unless you rename it {meant}", where)
    if "look_at_lat" in found or "look_at_lon" in found:
        with naming("look_at"):
            found["look_at"] = parse_gps(found.pop("look_at_lat", None), found.pop("look_at_lon", None))
    return found


def is_mentioned(heading: str) -> bool:
    """Whether `figures_of` either reads this column or says that it does not."""
    return bool(key_of(heading) or _is_unsure(heading))


def length_m(value: str, heading: str = "") -> float:
    """A unit beside the number goes before the heading's."""
    match = re.fullmatch(r"(?i)(.*\d) ?(m|ft|feet)", plain(value))
    in_feet = match[2].lower() in _FEET if match else bool(_FEET & set(words(heading)))
    return parse_number(match[1] if match else value) * (FOOT_M if in_feet else 1.0)


def _figure(declared: Key, value: str, heading: str) -> Any:
    key = declared.name
    if declared.choices:
        return keyword(value)
    if declared.value_type is Point:
        return value  # one of its two columns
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
    return first in _UNSURE and set(rest) <= _UNITS | {"deg", "pitch", "angle"} and not key_of(heading)
