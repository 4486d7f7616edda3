"""The sizes of zones and objects, from a table's columns or a map feature's properties."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from uavugv_planner.formats.numbers import parse_number
from uavugv_planner.formats.sites.columns import UNITS, length_m, words
from uavugv_planner.formats.text import keyword, naming, tidy
from uavugv_planner.model.errors import InputError

_SPELLINGS = {
    "top_m": ("top", "top_agl", "height", "height_agl", "hgt", "building_height", "tree_height", "upper_limit"),
    "bottom_m": ("bottom", "bottom_agl", "lower_limit"),
    "radius_m": ("radius",),
    "width_m": ("width",),
}
_OF_AN_OBJECT = {"top_m": "height_m", "radius_m": "radius_m"}


@lru_cache(maxsize=1024)
def size_key(heading: str) -> str | None:
    spelled = "_".join(word for word in words(heading) if word not in UNITS)
    if spelled == "width" and not set(words(heading)) & UNITS:  # often that of a drawn line, in pixels
        return None
    return next((key for key, spellings in _SPELLINGS.items() if spelled in spellings), None)


def zone_figures(cells: Mapping[str, str]) -> dict[str, Any]:
    """The fields of a zone's record. Under `unread` are the headings of heights that are no number."""
    found: dict[str, Any] = {}
    for heading, cell in cells.items():
        if not (value := tidy(cell)).strip("-"):
            continue
        if (plain := heading.strip().lower()) in ("rule", "vehicle"):
            found[plain] = keyword(value)
        elif key := size_key(heading):
            try:
                with naming(heading):
                    size_m = length_m(value, heading)
            except InputError:
                if key in ("radius_m", "width_m"):
                    raise
                found["unread"] = heading  # a zone without its height is a wall, which is safe
                continue
            if size_m > 0 or key in ("radius_m", "width_m"):  # a map has 0 or -9999 for a height that it does not know
                found[key] = (min if key == "bottom_m" else max)(size_m, found.get(key, size_m))
    return found


def is_obstacle_key(heading: str) -> bool:
    return bool(object_figure(heading, "1") or size_key(heading) or heading.strip().lower() in ("rule", "vehicle"))


def object_figure(heading: str, value: str) -> dict[str, Any]:
    """Empty if the column is not an object's own."""
    if key := _OF_AN_OBJECT.get(size_key(heading) or ""):
        return {key: length_m(value, heading)}
    spelled = "_".join(word for word in words(heading) if word not in UNITS)
    if spelled in ("distance", "look_at_height"):
        return {f"{spelled}_m": length_m(value, heading)}
    if spelled == "views":
        return {"views": int(count) if (count := parse_number(value)).is_integer() else count}
    return {"first_view_deg": parse_number(value) % 360} if spelled == "first_view_deg" else {}
