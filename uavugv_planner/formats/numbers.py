"""Numbers and coordinates as people type them. What could mean two things is refused."""

import math
import re
from typing import Literal

from uavugv_planner.formats.text import quoted
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.frames import GpsPoint

Axis = Literal["latitude", "longitude"]

_TYPESET = str.maketrans(
    dict.fromkeys("−‐‑‒–—﹣－", "-")
    | dict.fromkeys("′’‘´`ʹʼ", "'")
    | dict.fromkeys("″”“ʺ", '"')
    | dict.fromkeys("º˚", "°")
    | dict(zip("０１２３４５６７８９．，＋", "0123456789.,+", strict=True))
    | dict.fromkeys("\xa0\u2009\u202f\u3000", " ")
    | dict.fromkeys("\u200b\u200e\u200f\u202a\u202c\u2060\ufeff")
)
_DECIMAL = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]+)?")
_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")
_PART = r"[0-9]+(?:\.[0-9]+)?"
_ANGLE = re.compile(
    rf"""(?P<before>[NSEW])?\ ?(?P<sign>[+-])?\ ?(?P<degrees>{_PART})
    (?:(?:\ ?[°:]\ ?|\ )(?P<minutes>{_PART})
        (?:(?:\ ?[':]\ ?|\ )(?P<seconds>{_PART})(?:\ ?(?:"|''))?|\ ?')?
    |\ ?°)?
    \ ?(?P<after>[NSEW])?""",
    re.VERBOSE,
)
_LONGEST = 64  # no number is longer, and the patterns above are only quick on short text


def plain(text: str) -> str:
    """Typeset signs as their keyboard forms, with single spaces."""
    return " ".join(text.translate(_TYPESET).split())


def parse_number(value: object) -> float:
    """A finite decimal number, with a decimal point or comma. `010` is ten."""
    text = plain(str(value))
    if len(text) > _LONGEST or not _DECIMAL.fullmatch(text):
        raise InputError(f"should be a number, not {quoted(value)}")
    if _THOUSANDS.fullmatch(text):
        raise InputError(f"{quoted(value)} could mean {text.replace(',', '')} or {text.replace(',', '.')}; write one")
    if not math.isfinite(number := float(text.replace(",", "."))):
        raise InputError(f"should be a finite number, not {quoted(value)}")
    return number


def parse_degrees(value: object, axis: Axis) -> float:
    """Decimal degrees, or degrees with minutes and seconds, with a sign or a hemisphere letter."""
    text = "" if value is None else plain(str(value)).replace(",", ".")
    if not text:
        raise InputError(f"the {axis} is missing")
    what = f"the {axis} {quoted(value)}"
    if len(text) > _LONGEST:
        raise InputError(f"{what} is not an angle in degrees")
    degrees = float(text) if _DECIMAL.fullmatch(text) else _sexagesimal(text, axis, what)
    if abs(degrees) > 360:
        raise InputError(f"{what} is not in degrees. If it is in metres, such as UTM, export the file as WGS 84")
    limit = 90 if axis == "latitude" else 180
    if abs(degrees) > limit:
        hint = ". Are latitude and longitude swapped?" if abs(degrees) <= 180 else ""
        raise InputError(f"{what} is not between -{limit} and {limit} degrees{hint}")
    return degrees


def parse_gps(lat: object, lon: object) -> GpsPoint:
    return GpsPoint(parse_degrees(lat, "latitude"), parse_degrees(lon, "longitude"))


def parse_gps_pair(value: str, *, lon_first: bool = False) -> GpsPoint:
    """Latitude and longitude in one text. Hemisphere letters may put them in either order."""
    text = plain(value).strip("()[] ")
    splits = (
        re.split(" ?; ?", text),
        text.split(", "),
        text.split(","),
        text.split(" "),
        re.split("(?<=[NSEW]) ?(?=[0-9])" if text[:1].isdigit() else " (?=[NSEW])", text),
    )
    parts = next((parts for parts in splits if len(parts) == 2), None)
    if parts is None:
        raise InputError(f"should be a latitude and a longitude, such as 39.96,-75.189, not {quoted(value)}")
    if lon_first or (re.search("[NS]", parts[1]) and re.search("[EW]", parts[0])):
        parts.reverse()
    return parse_gps(*parts)


def _sexagesimal(text: str, axis: Axis, what: str) -> float:
    text = re.sub(r"(?<=[0-9]) ?(deg|d)(?![a-z])", "°", text)
    text = re.sub(r"(?<=[0-9])m ?([0-9.]+)s", r"'\1", text)
    match = _ANGLE.fullmatch(re.sub("(N)ORTH|(S)OUTH|(E)AST|(W)EST", lambda word: word[0][0], text.upper()))
    if not match or (match["before"] and match["after"]):
        raise InputError(f"{what} is not an angle in degrees, such as -75.1888 or 75° 11.328' W")
    letter = match["before"] or match["after"] or ""
    if letter not in ("NS" if axis == "latitude" else "EW"):
        raise InputError(f"{what} is marked {letter}. Are latitude and longitude swapped?")
    if letter and match["sign"] == "-":
        raise InputError(f"{what} has both a minus sign and a hemisphere letter; keep one")
    parts = [part for part in match.group("degrees", "minutes", "seconds") if part]
    if any("." in part for part in parts[:-1]) or any(float(part) >= 60 for part in parts[1:]):
        raise InputError(f"{what} needs minutes and seconds below 60, and decimals only on its last part")
    # Rounded to a tenth of a micrometre, so that 39° 57.624' is the same float as 39.9604.
    degrees = round(sum(float(part) / 60**place for place, part in enumerate(parts)), 12)
    return -degrees if letter in ("S", "W") or match["sign"] == "-" else degrees
