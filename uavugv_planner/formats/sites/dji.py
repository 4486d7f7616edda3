"""DJI's WPML missions: a KMZ with the route in `waylines.wpml`, and what it was drawn from in `template.kml`."""

from collections.abc import Sequence
from typing import Any
from xml.etree.ElementTree import Element

from uavugv_planner.formats.numbers import parse_gps, plain
from uavugv_planner.formats.reading import manner
from uavugv_planner.formats.sites.features import add_work, gps_of
from uavugv_planner.formats.sites.mavlink_items import PHOTOS_ON_THE_WAY, UNFILLED, optional_number
from uavugv_planner.formats.sites.records import Height, SiteFile, SiteRecord
from uavugv_planner.formats.sites.xml_features import placemark_feature
from uavugv_planner.formats.text import naming, quoted
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.frames import GpsPoint
from uavugv_planner.model.tasks import DEFAULT_FRONT_OVERLAP, DEFAULT_SIDE_OVERLAP, DOWN_DEG

_FRAMES = {
    "relativetostartpoint": "above_home_m",
    "abovegroundlevel": "above_ground_m",
    "realtimefollowsurface": "above_ground_m",
    "egm96": "above_sea_m",
}
_MOST_OVERLAP = 0.99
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
    for placemark in folder.iter("placemark"):
        feature = placemark_feature(placemark)
        with naming(feature.where):
            height, closer = _survey_height(result, folder, placemark, feature.where)
            feature.heights = [height] if height else []
            keys = _overlaps(placemark, closer) | {"speed_mps": _number(folder, "autoflightspeed") or None}
            keys["gimbal_pitch_deg"] = (
                pitch_deg if (pitch_deg := _number(placemark, "gimbalpitchangle")) != DOWN_DEG else None
            )
            sides_m = [_number(placemark, tag) or 0.0 for tag in ("leftextend", "rightextend")]
            if feature.polygons:
                keys["heading_deg"] = _number(placemark, "direction")
            elif any(sides_m) and _text(placemark, "singlelineenable") != "1" and not manner().second_rules:
                keys["width_m"] = 2 * max(sides_m)
            else:
                del keys["side_overlap"]
            feature.properties |= {key: f"{value:.12g}" for key, value in keys.items() if value is not None}
            add_work(result, feature, ("areas", "lines"))
            if _text(folder, "templatetype").lower() == "mapping3d" or _text(placemark, "smartobliqueenable") == "1":
                result.lose("oblique photos", feature.where)
            if _number(placemark, "margin"):
                result.lose("the margin beside the survey", feature.where)


def _survey_height(result: SiteFile, folder: Element, placemark: Element, where: str) -> tuple[Height | None, float]:
    """The route's, and the share of it that lies between the camera and what it maps, such as a roof."""
    shoot_m, route = _number(folder, "globalshootheight"), _drawn_height(folder, placemark)
    if not shoot_m or shoot_m < 0:
        return route, 1.0
    route_m = route and (route.above_ground_m or route.above_home_m)
    if route_m and route_m > shoot_m and not manner().second_rules:
        return route, shoot_m / route_m
    if route and route.above_sea_m and _number(placemark, "height"):
        result.lose("the route's height above the sea, so that the survey is flown at its globalShootHeight", where)
    return Height(shoot_m), 1.0


def _overlaps(placemark: Element, closer: float) -> dict[str, float | None]:
    """On the ground, such that a surface at `closer` times the height below the camera gets the file's."""
    told = {
        "side_overlap": ("orthocameraoverlapw", DEFAULT_SIDE_OVERLAP),
        "front_overlap": ("orthocameraoverlaph", DEFAULT_FRONT_OVERLAP),
    }
    overlaps = {}
    for key, (tag, usual) in told.items():
        percent = _number(placemark, tag)
        share = usual if percent is None else percent / 100
        overlaps[key] = percent if closer == 1 else min(1 - (1 - share) * closer, _MOST_OVERLAP)
    return overlaps


def _spans(group: Element, index: float | None) -> bool:
    """Whether a group of actions acts on reaching this later waypoint too."""
    is_at_points = _text(group, "actiontriggertype").lower() == "reachpoint"
    return is_at_points and index is not None and index <= (_number(group, "actiongroupendindex") or -1)


class _Wayline:
    def __init__(self, result: SiteFile, folder: Element, drawn: Element, start_m: float | None) -> None:
        self._result, self._folder, self._drawn, self._start_m = result, folder, drawn, start_m
        self._lasting: dict[str, Any] = {}  # what holds for the waypoints to come

    def read(self) -> None:
        placemarks = sorted(self._folder.findall("placemark"), key=lambda mark: _number(mark, "index") or 0)
        drawn = {_number(mark, "index"): mark for mark in self._drawn.findall("placemark")}
        groups: list[Element] = []  # that still act at the waypoints to come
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
                groups = [group for group in groups if _spans(group, _number(placemark, "index"))]
                for group in (groups := [*groups, *placemark.iter("actiongroup")]):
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
        before_deg = self._result.sites[-1].figures.get("heading_deg") if self._result.sites else None
        if mode == "fixed" and before_deg is not None:  # it keeps the heading with which it left the last waypoint
            aim["heading_deg"] = before_deg
        elif mode in ("smoothtransition", "fixed"):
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
