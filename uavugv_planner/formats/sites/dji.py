"""DJI's WPML missions: a KMZ with the route in `waylines.wpml`, and what it was drawn from in `template.kml`."""

from collections.abc import Sequence
from typing import Any
from xml.etree.ElementTree import Element

from uavugv_planner.formats.numbers import parse_gps, plain
from uavugv_planner.formats.sites.features import add_work, gps_of
from uavugv_planner.formats.sites.mavlink_items import PHOTOS_ON_THE_WAY, UNFILLED, optional_number
from uavugv_planner.formats.sites.records import Height, SiteFile, SiteRecord
from uavugv_planner.formats.sites.xml_features import placemark_feature
from uavugv_planner.formats.text import naming, quoted
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.frames import GpsPoint

_FRAMES = {
    "relativetostartpoint": "above_home_m",
    "abovegroundlevel": "above_ground_m",
    "realtimefollowsurface": "above_ground_m",
    "egm96": "above_sea_m",
}
_ELLIPSOID = "wgs84"  # up to 100 m from the sea's level
_PHOTOS = ("takephoto", "orientedshoot", "accurateshoot")
_INTERVALS = {"multipledistance": PHOTOS_ON_THE_WAY, "multipletiming": "photos at intervals of time"}


def is_dji(root: Element) -> bool:
    return any(root.find(f".//{tag}") is not None for tag in ("missionconfig", "executeheight", "templatetype"))


def read_dji(roots: Sequence[Element]) -> SiteFile:
    result = SiteFile(is_route=True)
    folders = [folder for root in roots for folder in root.iter("folder")]
    flown = [folder for folder in folders if folder.find("placemark/executeheight") is not None]
    drawn = [folder for folder in folders if folder not in flown]
    start_m = _read_start(roots, result)
    surveys = [f for f in drawn if any(f.find(f"placemark//{tag}") is not None for tag in ("polygon", "linestring"))]
    for folder in surveys:
        _add_survey(result, folder)
    surveyed = {_text(folder, "templateid") for folder in surveys}
    for folder in flown or [folder for folder in drawn if folder not in surveys]:
        if _text(folder, "templateid") not in surveyed:
            twin = next((f for f in drawn if _text(f, "templateid") == _text(folder, "templateid")), folder)
            _Wayline(result, folder, twin, start_m).read()
    if not result.positions:
        raise InputError("is a DJI mission that has no waypoints")
    return result


def _text(element: Element | None, tag: str) -> str:
    return "" if element is None else plain(element.findtext(f".//{tag}") or "")


def _number(element: Element | None, tag: str) -> float | None:
    return optional_number(_text(element, tag), tag)


def _triple(element: Element, tag: str) -> tuple[GpsPoint, float] | None:
    """Latitude, longitude and height. DJI writes zeros for none."""
    if not (text := _text(element, tag)):
        return None
    lat, lon, height = [*text.split(","), "", ""][:3]
    with naming(tag):
        point = parse_gps(lat, lon)
    return None if point == UNFILLED else (point, optional_number(height, tag) or 0.0)


def _read_start(roots: Sequence[Element], result: SiteFile) -> float | None:
    """The take-off point's height above the ellipsoid."""
    result.home, height_m = next(filter(None, (_triple(root, "takeoffrefpoint") for root in roots)), (None, None))
    return height_m


def _drawn_height(folder: Element, placemark: Element | None) -> Height | None:
    own_m = None if _text(placemark, "useglobalheight") == "1" else _number(placemark, "height")
    height_m = own_m or _number(folder, "globalheight") or _number(folder, "globalshootheight")
    frame = _FRAMES.get(_text(folder, "heightmode").lower() or "relativetostartpoint")
    return Height()._replace(**{frame: height_m}) if frame and height_m else None  # type: ignore[arg-type]


def _add_survey(result: SiteFile, folder: Element) -> None:
    kind = _text(folder, "templatetype")
    for placemark in folder.iter("placemark"):
        feature = placemark_feature(placemark)
        with naming(feature.where):
            told = {"heading_deg": "direction", "side_overlap": "orthocameraoverlapw"}
            told["front_overlap"] = "orthocameraoverlaph"
            feature.properties |= {key: _text(placemark, tag) for key, tag in told.items()}
            shoot_m = _number(folder, "globalshootheight")
            feature.heights = [*filter(None, [Height(shoot_m) if shoot_m else _drawn_height(folder, placemark)])]
            add_work(result, feature, ("areas", "lines"))
            if (
                kind.lower() == "mapping3d"
                or _text(placemark, "smartobliqueenable") == "1"
                or _number(placemark, "gimbalpitchangle") not in (None, -90)
            ):
                result.lose("oblique photos", feature.where)
            if any(_number(placemark, tag) for tag in ("margin", "leftextend", "rightextend")):
                result.lose("the margin beside the survey", feature.where)


class _Wayline:
    def __init__(self, result: SiteFile, folder: Element, drawn: Element, start_m: float | None) -> None:
        self._result, self._folder, self._drawn, self._start_m = result, folder, drawn, start_m
        self._lasting: dict[str, Any] = {}  # what holds for the waypoints to come

    def read(self) -> None:
        placemarks = sorted(self._folder.findall("placemark"), key=lambda mark: _number(mark, "index") or 0)
        drawn = {_number(mark, "index"): mark for mark in self._drawn.findall("placemark")}
        for placemark in placemarks:
            with naming(where := f"waypoint {len(self._result.sites) + 1}"):
                feature = placemark_feature(placemark)
                if len(feature.points) != 1:
                    raise InputError("has no coordinates")
                height = self._height(placemark, drawn.get(_number(placemark, "index")), where)
                site = SiteRecord(feature.name, gps_of(feature.points[0]), None, where, height=height)
                self._result.add(site.with_keys(**self._lasting | self._aim(placemark)))
                if _number(placemark, "waypointspeed") or _number(self._folder, "autoflightspeed"):
                    self._result.lose("speeds", where)
                for group in placemark.iter("actiongroup"):
                    self._act(group, where)

    def _height(self, placemark: Element, drawn: Element | None, where: str) -> Height | None:
        mode = _text(self._folder, "executeheightmode").lower() or "relativetostartpoint"
        if (height_m := _number(placemark, "executeheight")) is None:
            return _drawn_height(self._folder, placemark)
        if mode in _FRAMES:
            return Height()._replace(**{_FRAMES[mode]: height_m})  # type: ignore[arg-type]
        if mode != _ELLIPSOID:
            raise InputError(f"the executeHeightMode {quoted(mode)} is unknown")
        height = None if drawn is None or drawn is placemark else _drawn_height(self._drawn, drawn)
        if self._start_m is not None:
            return (height or Height())._replace(above_home_m=height_m - self._start_m)
        if height is None:
            self._result.lose("a height above the ellipsoid, without the take-off point's", where)
        return height

    def _aim(self, placemark: Element) -> dict[str, Any]:
        own = placemark.find("waypointheadingparam")
        told = self._folder.find("globalwaypointheadingparam") if own is None else own
        mode, aim = _text(told, "waypointheadingmode").lower(), dict[str, Any]()
        if mode in ("smoothtransition", "fixed"):
            aim["heading_deg"] = (_number(told, "waypointheadingangle") or 0.0) % 360
        if told is not None and mode == "towardpoi" and (target := _triple(told, "waypointpoipoint")):
            aim |= {"look_at": target[0], "look_at_height": Height(above_home_m=target[1])}
        if pitch_deg := _number(placemark, "waypointgimbalpitchangle") or optional_number(
            placemark.findtext("gimbalpitchangle"), "gimbalPitchAngle"
        ):
            aim["gimbal_pitch_deg"] = pitch_deg
        return aim

    def _act(self, group: Element, where: str) -> None:
        result = self._result
        if lost := _INTERVALS.get(_text(group, "actiontriggertype").lower()):
            result.lose(lost, where)
            if lost == PHOTOS_ON_THE_WAY:
                result.photo_every_m = _number(group, "actiontriggerparam")
        for action in group.iter("action"):
            name = _text(action, "actionactuatorfunc")
            if not (lost and name.lower() in _PHOTOS) and not self._take(name.lower(), action, where):
                result.lose(f"the action {quoted(name)}", where)

    def _take(self, name: str, action: Element, where: str) -> bool:
        here: dict[str, Any] = {}
        site = self._result.sites[-1]
        pitch_deg = _number(action, "gimbalpitchrotateangle")
        if pitch_deg is not None and _text(action, "gimbalpitchrotateenable") != "0":
            self._lasting["gimbal_pitch_deg"] = pitch_deg
            if name != "gimbalevenlyrotate":  # which reaches its angle at the next waypoint
                here["gimbal_pitch_deg"] = pitch_deg
        if (heading_deg := _number(action, "aircraftheading")) is not None:
            here["heading_deg"] = heading_deg % 360
        if name in _PHOTOS:
            if "action" in site.figures:
                self._result.lose("a second photo or video at one waypoint", where)
            here["action"] = "photo"
        elif name == "startrecord":
            self._lasting["action"] = here["action"] = "video"
            self._result.lose("video between the waypoints", where)
        elif name == "stoprecord":
            self._lasting.pop("action", None)
        elif name == "hover":
            here["survey_s"] = (site.survey_s or 0.0) + (_number(action, "hovertime") or 0.0)
        elif name not in ("gimbalrotate", "gimbalevenlyrotate", "rotateyaw"):
            return False
        self._result.amend_last(**here)
        return True
