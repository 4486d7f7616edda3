"""Tells from its heading what a column, or a property of a map feature, holds."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import Literal

from uavugv_planner.formats.numbers import parse_number, plain
from uavugv_planner.formats.reading import manner
from uavugv_planner.formats.text import quoted, warn
from uavugv_planner.model.errors import InputError

Role = Literal["name", "lat", "lon", "pair", "wkt", "survey"]

_LAT = {"lat", "latitude", "lattitude", "latitud", "latitudine", "breite", "breitengrad", "широта", "纬度", "緯度"}
_LON = {"lon", "long", "lng", "longitude", "longtitude", "longitud", "longitudine", "lange", "laenge", "langengrad"}
_LON |= {"долгота", "经度", "経度"}
DEGREE_WORDS = {"deg", "degs", "degree", "degrees", "decimal", "dec", "dd", "dms", "ddm", "wgs", "84", "grad"}
_ANGLE_NOISE = DEGREE_WORDS | {"gps", "site", "point", "in", "epsg", "4326", "coord", "coordinate", "geo"}
_ANGLE_NOISE |= {"n", "s", "e", "w", "north", "south", "east", "west"}
_ANGLE_PARTS = {
    "min",
    "mins",
    "minute",
    "minutes",
    "sec",
    "secs",
    "second",
    "seconds",
    "hemisphere",
    "hem",
    "ref",
    "dir",
}
_NAMES = (
    {"name", "names", "nom", "nombre", "nome", "naam", "nazwa", "namn", "navn", "название", "имя", "名称"},
    {"site", "sites", "sitename", "label", "title", "bezeichnung"},
    {"waypoint", "wp", "wpt", "point", "placemark", "place", "location", "station", "target", "ident"},
    {"id", "no", "nr", "number", "code"},
)
_THINGS = {"plot", "field", "parcel", "paddock", "tower", "pylon", "pole"}
_LOOSE_RANK = 2 * len(_NAMES)  # of such as `tree_id`, which several columns may be
_SURVEY = {"survey", "surveytime", "surveys", "dwell", "hover", "hold", "loiter", "duration", "dauer"}
_SECONDS_PER = (
    dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0)
    | dict.fromkeys(("min", "mins", "minute", "minutes"), 60.0)
    | dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600.0)
    | {"ms": 0.001}
)
TIME_WORDS = set(_SECONDS_PER)
FOOT_M = 0.3048
_FEET = {"ft", "feet", "foot"}
UNITS = _FEET | {"m", "metres", "meters", "in"}  # of a length, as in "height in ft"


def words(heading: str) -> list[str]:
    """`SurveyTime (s)` gives survey, time and s."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=GPS)(?=[A-Z][a-z])", " ", heading[:100].replace("º", "°"))
    bare = "".join(char for char in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(char))
    return re.findall(r"[^\W\d_]+|\d+", bare.casefold())


@lru_cache(maxsize=1024)
def role_of(heading: str) -> tuple[Role, int] | None:
    """What the column holds, and a rank: of two columns with one role, the lower rank is meant."""
    given = set(words(heading))
    core = given - _ANGLE_NOISE
    if given & _LAT and given & _LON:
        return ("pair", 0) if core <= _LAT | _LON | {"and"} else None
    angles: tuple[tuple[Role, set[str], str], ...] = (("lat", _LAT, "y"), ("lon", _LON, "x"))
    for role, spellings, axis in angles:
        if core & spellings:
            return role, 3 if core - spellings - {axis} else int(bool(given & {"dms", "ddm"}))
        if core in ({axis}, {f"{axis}coord"}):
            return role, 2
    if core and core <= {"coordinates", "coords", "position", "latlon", "latlng", "latlong"}:
        return "pair", 1
    if given in ({"wkt"}, {"geometry"}, {"wkt", "geom"}):
        return "wkt", 0
    if given & _SURVEY and given <= _SURVEY | TIME_WORDS | {"time", "in", "site"}:
        return "survey", int(not any(word.startswith("survey") for word in given))
    for rank, spellings in enumerate(_NAMES):
        if given & spellings and given <= set().union(*_NAMES):
            return "name", 2 * rank + (len(given) > 1)
    if len(spelled := words(heading)) == 2 and spelled[1] in ("name", "id") and not given & {"layer", "file", "user"}:
        return "name", _LOOSE_RANK
    if given and given <= _THINGS | _NAMES[-1] and len(given & _THINGS) == 1:
        return "name", _LOOSE_RANK
    return None


def best_columns(headings: Sequence[str]) -> dict[Role, tuple[int, list[int]]]:
    """For each role that is present: its best rank, and the columns that have it."""
    best: dict[Role, tuple[int, list[int]]] = {}
    for index, heading in enumerate(headings):
        if heading and (found := role_of(heading)):
            role, rank = found
            if rank == _LOOSE_RANK and (role in best or manner().first_rules):
                continue
            if role not in best or rank < best[role][0]:
                best[role] = rank, []
            if rank == best[role][0]:
                best[role][1].append(index)
    return best


def splits_an_angle(heading: str) -> bool:
    """Such as `Lat min` or `E/W`. Without that column, the rest would be read as another place."""
    given = set(words(heading))
    if given & (_LAT | _LON):
        return bool(given & (_ANGLE_PARTS | {"ns", "ew"})) and not given & DEGREE_WORDS
    return given in ({"n", "s"}, {"e", "w"}, {"ns"}, {"ew"}, {"hemisphere"})


def hemisphere_of(heading: str) -> str:
    """S or W, if the heading says that its positive numbers lie there."""
    given = {word[0] for word in words(heading) if word in ("n", "s", "e", "w", "north", "south", "east", "west")}
    return given.pop().upper() if given in ({"s"}, {"w"}) else ""


def parse_survey_s(value: str, heading: str) -> float | None:
    """None for an empty cell. A unit beside the number goes before the heading's."""
    if not value:
        return None
    number = value.rstrip("abcdefghijklmnopqrstuvwxyz")
    units = [value[len(number) :], *reversed(words(heading)), "s"]
    if units[0] not in TIME_WORDS:
        number = value
    try:
        seconds = parse_number(number) * next(_SECONDS_PER[unit] for unit in units if unit in TIME_WORDS)
    except InputError as error:
        raise InputError(f"the survey time {error}") from None
    if not 0 <= seconds <= 1e9:
        raise InputError(f"the survey time should be from 0 to 1e9 seconds, not {quoted(value)}")
    return seconds


def length_m(value: str, heading: str = "") -> float:
    """A unit beside the number goes before the heading's."""
    match = re.fullmatch(r"(?i)(.*\d) ?(m|ft|feet)", plain(value))
    in_feet = match[2].lower() in _FEET if match else bool(_FEET & set(words(heading)))
    return parse_number(match[1] if match else value) * (FOOT_M if in_feet else 1.0)


def warn_if_bare_survey(heading: str) -> None:
    if words(heading) in (["survey"], ["surveys"]):
        warn(f"{quoted(heading)} is read as seconds over each site. If it is, call it survey_s; if not, rename it")


def lon_first(heading: str) -> bool:
    """For a column with both angles in each cell."""
    return next((word in _LON for word in words(heading) if word in _LAT | _LON), False)
