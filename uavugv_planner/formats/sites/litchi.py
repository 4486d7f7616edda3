"""The columns of Litchi's CSV missions."""

from collections.abc import Mapping, Sequence
from typing import Any

from uavugv_planner.formats.numbers import parse_gps, parse_number
from uavugv_planner.formats.sites.columns import words
from uavugv_planner.formats.sites.figures import length_m
from uavugv_planner.formats.sites.mavlink_items import PHOTOS_ON_THE_WAY
from uavugv_planner.formats.sites.records import Height, SiteFile
from uavugv_planner.formats.text import naming
from uavugv_planner.model.errors import InputError

_STAY, _PHOTO, _START_VIDEO, _STOP_VIDEO, _TURN, _TILT = range(6)
_NO_ACTION, _ACTIONS = -1, 15
_ABOVE_GROUND, _FOCUS_ON_POINT = 1, 1
_NOT_KEPT = {
    "speed": "speeds",
    "curvesize": "curves",
    "phototimeinterval": "photos at intervals of time",
    "photodistinterval": PHOTOS_ON_THE_WAY,
}
_UNITS = {"m", "s", "ft", "deg"}


def _key(heading: str) -> str:
    return "".join(word for word in words(heading) if word not in _UNITS)


def is_litchi(headings: Sequence[str]) -> bool:
    return {"altitude", "heading", "gimbalpitchangle"} <= set(map(_key, headings))


class LitchiRows:
    def __init__(self, headings: Sequence[str]) -> None:
        self._headings = {_key(heading): heading for heading in headings}
        self._is_filming = False

    def figures(self, cells: Mapping[str, str], result: SiteFile, where: str) -> dict[str, Any]:
        """The fields of this row's site."""

        def number(key: str) -> float | None:
            with naming(heading := self._headings.get(key, "")):
                if not (cell := cells.get(heading)):
                    return None
                return length_m(cell, heading) if key.endswith("altitude") else parse_number(cell)

        def height(prefix: str) -> Height | None:
            if (height_m := number(f"{prefix}altitude")) is None:
                return None
            is_above_ground = number(f"{prefix}altitudemode") == _ABOVE_GROUND
            return Height(height_m) if is_above_ground else Height(above_home_m=height_m)

        found = {"height": height(""), "heading_deg": number("heading"), "gimbal_pitch_deg": number("gimbalpitchangle")}
        site: dict[str, Any] = found | {"action": "video" if self._is_filming else "none"}
        if number("gimbalmode") == _FOCUS_ON_POINT and (number("poilatitude") or number("poilongitude")):
            site["look_at"] = parse_gps(number("poilatitude"), number("poilongitude"))
            site |= {"look_at_height": height("poi"), "gimbal_pitch_deg": None}
        actions = [(number(f"actiontype{n}"), number(f"actionparam{n}") or 0.0) for n in range(1, _ACTIONS + 1)]
        self._act([(kind, value) for kind, value in actions if kind not in (None, _NO_ACTION)], site, result, where)
        for what in (what for key, what in _NOT_KEPT.items() if (number(key) or 0) > 0):
            result.lose(what, where)
        if (distance_m := number("photodistinterval") or 0) > 0:
            result.photo_every_m = min(distance_m, result.photo_every_m or distance_m)
        return site | {"heading_deg": None if site["heading_deg"] is None else site["heading_deg"] % 360}

    def _act(self, actions: list[tuple[Any, float]], site: dict[str, Any], result: SiteFile, where: str) -> None:
        for kind, value in actions:
            if kind == _STAY:
                if not value.is_integer():
                    raise InputError(f"a stay should be whole milliseconds, not {value:g}. Write 1500, not 1.500")
                site["survey_s"] = site.get("survey_s", 0.0) + value / 1000
            elif kind == _PHOTO:
                if site["action"] != "none":
                    result.lose("a second photo or video at one waypoint", where)
                site["action"] = "photo"
            elif kind in (_START_VIDEO, _STOP_VIDEO):
                self._is_filming = kind == _START_VIDEO
                site["action"] = "video" if self._is_filming else site["action"]
            elif kind in (_TURN, _TILT):
                site["heading_deg" if kind == _TURN else "gimbal_pitch_deg"] = value
            else:
                result.lose(f"Litchi's action {kind:g}", where)
        if self._is_filming:
            result.lose("video between the waypoints", where)
