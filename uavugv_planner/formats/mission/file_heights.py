"""Turns the heights of a file, in whichever frame, into heights above the ground."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from uavugv_planner.formats.mission.zone_placing import point_of
from uavugv_planner.formats.sites.records import CoverageRecord, Height, SiteFile, SiteRecord
from uavugv_planner.formats.text import listed, naming, warn
from uavugv_planner.model.checks import LEAST_ALTITUDE_M
from uavugv_planner.model.frames import GpsPoint, gps_to_enu
from uavugv_planner.model.geometry import Point
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.objects import Object
from uavugv_planner.model.profiles import uav_from_profile
from uavugv_planner.model.tasks import Area, Line, Site, Task
from uavugv_planner.model.zones import Polygon

# Of areas and lines that give none, in a file by itself and in a new mission: 2.6 cm a pixel with the default camera.
SURVEY_ALTITUDE_M = 50.0

_Task = TypeVar("_Task", Site, Area, Line)


class Heights:
    """Collects what it cannot keep, for one warning of each kind."""

    def __init__(self, least_m: float = 0.0) -> None:
        self._least_m = max(least_m, LEAST_ALTITUDE_M)
        self._unknown: list[str] = []
        self._low: list[str] = []

    def kept_m(
        self, label: str, height: Height | None, above_ground_m: Callable[[Height], float | None]
    ) -> float | None:
        if height is None:
            return None
        if (height_m := above_ground_m(height)) is None:
            self._unknown.append(label)
        elif height_m < self._least_m:
            self._low.append(f"{label} ({height_m:.3g} m)")
        else:
            return round(height_m, 3)
        return None

    def report(self) -> None:
        instead = "so the drone flies at uav.altitude_m at"
        if self._unknown:
            warn(f"a height above the sea needs a terrain or a home's elevation, {instead} {listed(self._unknown, 3)}")
        if self._low:
            warn(f"a height under {self._least_m:g} m above the ground is not kept, {instead} {listed(self._low, 3)}")


def on_level_ground_m(height: Height) -> float | None:
    return height.above_home_m if height.above_ground_m is None else height.above_ground_m


def with_file_heights(mission: Mission, work: SiteFile, is_bare: bool) -> Mission:
    """`work` has the mission's tasks in order. With `is_bare` there is no mission file, so the drone's follow them."""
    records: list[SiteRecord | CoverageRecord] = [*work.sites, *work.areas, *work.lines]
    has_default = mission.coverages and (is_bare or mission.pass_altitude_m)
    if not (has_default or any(record.height for record in records)):
        return mission
    heights = Heights(mission.altitude_limits_m[0])

    def lifted(task: _Task, record: SiteRecord | CoverageRecord) -> _Task:
        at = task.position if isinstance(task, Site) else Point(*task.shape.representative_point().coords[0])
        own_m = task.altitude_m or heights.kept_m(task.label, record.height, lambda h: _above_ground_m(mission, h, at))
        return replace(task, altitude_m=own_m or (None if isinstance(task, Site) else mission.pass_altitude_m))

    def aimed(site: Site, record: SiteRecord) -> Site:
        if not (site.look_at and record.look_at_height):
            return site
        target_m = _above_ground_m(mission, record.look_at_height, site.look_at)
        return replace(site, look_at_height_m=max(target_m or 0.0, 0.0))

    sites = tuple(map(aimed, map(lifted, mission.sites, work.sites), work.sites))
    areas, lines = tuple(map(lifted, mission.areas, work.areas)), tuple(map(lifted, mission.lines, work.lines))
    heights.report()
    if is_bare:
        mission = _with_fitting_drone(mission, [*sites, *areas, *lines], records)
    return replace(mission, sites=(*sites, *mission.sites[len(sites) :]), areas=areas, lines=lines)


def object_of(record: SiteRecord, datum: GpsPoint | None) -> Object:
    with naming(record.where):
        keys: dict[str, Any] = {**record.figures} | ({} if record.survey_s is None else {"survey_s": record.survey_s})
        label = f"object {record.name!r}"
        if "outline" in keys:
            keys["outline"] = Polygon(tuple(point_of(corner, datum, label) for corner in keys["outline"]))
        return Object(record.name, point_of(record.position, datum, label), **keys)


def objects_of(mission: Mission, work: SiteFile) -> list[Object]:
    """With the heights of their views, where a file gives those."""
    heights, objects = Heights(mission.altitude_limits_m[0]), []
    for record in work.objects:
        each = object_of(record, mission.datum)
        told_m = heights.kept_m(each.label, record.height, partial(_above_ground_m, mission, at=each.position))
        objects.append(replace(each, altitude_m=each.altitude_m or told_m))
    heights.report()
    return objects


def _above_ground_m(mission: Mission, height: Height, at: Point) -> float | None:
    if mission.terrain is None or height.above_ground_m is not None or math.isnan(mission.elevation_m(at)):
        return on_level_ground_m(height)
    if height.above_sea_m is not None:
        return height.above_sea_m - mission.elevation_m(at)
    home = gps_to_enu(height.home, mission.datum, "the home") if height.home and mission.datum else mission.base
    home_m = next(each_m for each_m in map(mission.elevation_m, (home, mission.base)) if not math.isnan(each_m))
    return home_m + (height.above_home_m or 0.0) - mission.elevation_m(at)


def _with_fitting_drone(mission: Mission, tasks: list[Task], records: list[SiteRecord | CoverageRecord]) -> Mission:
    """It climbs over its pad to the lowest of the work, and not on the way there, where the file expects clear air."""
    uav = mission.uav
    heights_m = [task.altitude_m or (uav.altitude_m if isinstance(task, Site) else SURVEY_ALTITUDE_M) for task in tasks]
    if any(task.altitude_m is None and not isinstance(task, Site) for task in tasks):
        altitude_m = SURVEY_ALTITUDE_M
    else:
        altitude_m = max(min(heights_m), uav.altitude_m)
    limits: dict[str, Any] = {}
    if uav.max_altitude_m:
        # The ground may rise towards a waypoint, so a great height above the home is no proof of a slip.
        unsure_m = [m for m, r in zip(heights_m, records, strict=True) if r.height and r.height.above_ground_m is None]
        limits["max_altitude_m"] = max([uav.max_altitude_m, *unsure_m])
        altitude_m = min(altitude_m, limits["max_altitude_m"])
    return replace(mission, uav=uav_from_profile(realistic=bool(limits), altitude_m=altitude_m, **limits))
