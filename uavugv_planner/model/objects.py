"""An object to inspect, such as a pylon, a mast or a turbine. It stands for some sites and a keep-out."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import NamedTuple

import numpy as np
import shapely

from uavugv_planner.model.checks import Bearing, NonNegative, Positive, Views, check_fields
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.geometry import Point, Polyline
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.task_keys import key
from uavugv_planner.model.tasks import Site
from uavugv_planner.model.zones import Circle, Polygon, Zone

_STAND_BACK_M = 10.0  # from its side, or twice the clearance if that is more
_LOOKS_AT = 0.75  # of its height
_TURNS_TRIED = 12  # of the ring of views, within the angle between two of them
_ABOVE_M = 0.5  # a view that is raised lies this far above the clearance


@dataclass(frozen=True)
class Object:
    name: str
    position: Point
    _: KW_ONLY
    height_m: Positive = key(math.nan, "Of its top, above the ground")
    radius_m: Positive = key(1.0, "Of the circle that holds it, with a turbine's blades. Default: 1")
    views: Views = key(4, "How many photos are taken, evenly round it. Default: 4")
    distance_m: Positive | None = key(None, "Of the views from its centre. Default: 10 more than radius_m")
    survey_s: NonNegative = key(5.0, "Seconds at each view. Default: 5")
    altitude_m: Positive | None = key(None, "Of the views. Default: height_m, and at least uav.altitude_m")
    look_at_height_m: NonNegative | None = key(None, "Where the camera points. Default: three quarters of height_m")
    outline: Polygon | None = None  # of its keep-out, within radius_m; None: that circle
    first_view_deg: Bearing | None = key(None, "Where view 1 lies, clockwise from north. Default: clear of the zones")

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name:
            raise InputError(f"an object's name should be text that is not empty, not {self.name!r}")
        if isinstance(self.height_m, float) and math.isnan(self.height_m):
            raise InputError(f"{self.label} needs height_m: the drone keeps clear of it up to that height")
        check_fields(self, f"{self.label}: ")
        object.__setattr__(self, "position", Point(*map(float, self.position)))

    @property
    def label(self) -> str:
        return f"object {self.name!r}"

    @property
    def keep_out(self) -> Zone:
        return Zone(
            self.name, "keep_out", "both", self.outline or Circle(self.position, self.radius_m), top_m=self.height_m
        )

    def ring(self, clearance_m: float, first_deg: float) -> Polyline:
        """The places of its views, clockwise."""
        distance_m = self.distance_m or self.radius_m + max(_STAND_BACK_M, 2 * clearance_m)
        angles_rad = (math.radians(90 - first_deg - 360 * number / self.views) for number in range(self.views))
        places = (complex(*self.position) + cmath.rect(distance_m, angle_rad) for angle_rad in angles_rad)
        return tuple(Point(place.real, place.imag) for place in places)

    def sites(self, clearance_m: float, first_deg: float = 0.0, altitude_m: float | None = None) -> list[Site]:
        """Nothing stands under a view, so the rover keeps no stand-off from it."""
        target_m = _LOOKS_AT * self.height_m if self.look_at_height_m is None else self.look_at_height_m
        looking = {"look_at": self.position, "look_at_height_m": target_m, "view_of": self.name, "action": "photo"}
        return [
            Site(f"{self.name} (view {number})", place, self.survey_s, altitude_m, 0.0, **looking)  # type: ignore[arg-type]
            for number, place in enumerate(self.ring(clearance_m, first_deg), 1)
        ]


class Viewed(NamedTuple):
    mission: Mission
    raised: list[Site]  # views that a zone would bar at their usual height


def with_objects(mission: Mission, objects: Sequence[Object]) -> Viewed:
    """The mission with each object's keep-out and views. They take the place of any that it has of that object."""
    names, clearance_m = {each.name for each in objects}, mission.uav.clearance_m
    keep_outs = [each.keep_out for each in objects]
    mission = replace(mission, zones=(*dict.fromkeys((*mission.zones, *keep_outs)),))
    outlines = shapely.STRtree([z.outline(0.0, 0.05) for z in mission.zones_of("uav") if z.rule == "keep_out"])
    views, raised = [], []
    for each in objects:
        altitude_m = each.altitude_m or min(max(each.height_m, mission.uav.altitude_m), mission.altitude_limits_m[1])
        if (
            each.distance_m
            and each.distance_m <= each.radius_m + clearance_m
            and altitude_m < each.height_m + clearance_m
        ):
            raise InputError(
                f"{each.label}: distance_m, {each.distance_m:g}, should be more than radius_m and "
                f"uav.clearance_m together, {each.radius_m + clearance_m:g}"
            )
        first_deg = _clearest_turn_deg(mission, each, outlines) if each.first_view_deg is None else each.first_view_deg
        for site in each.sites(clearance_m, first_deg, altitude_m):
            views.append(site if each.altitude_m else _above_the_zones(mission, site))
            raised += [views[-1]] if views[-1] is not site else []
    others = (site for site in mission.sites if site.view_of not in names)
    return Viewed(replace(mission, sites=(*others, *views)), raised)


def _clearest_turn_deg(mission: Mission, each: Object, outlines: shapely.STRtree) -> float:
    """With the fewest views in a zone's clearance, and then the most room round the tightest one."""
    clearance_m = mission.uav.clearance_m

    def crowding(first_deg: float) -> tuple[int, float]:
        ring = shapely.points(each.ring(clearance_m, first_deg))
        room_m = outlines.query_nearest(ring, all_matches=False, return_distance=True)[1]
        return int(np.sum(room_m <= clearance_m)), -round(min(room_m.min(), 2 * clearance_m), 1)

    return min((360 / each.views * turn / _TURNS_TRIED for turn in range(_TURNS_TRIED)), key=crowding)


def _above_the_zones(mission: Mission, site: Site) -> Site:
    """Such as a view on the line of the wires. One that no height frees is left for the planner to name."""
    free = site
    while zones := mission.zones_at_site(free):
        if any(zone.top_m is None for zone in zones):
            return site
        altitude_m = max(zone.top_m or 0.0 for zone in zones) + mission.uav.clearance_m + _ABOVE_M
        if altitude_m > mission.altitude_limits_m[1]:
            return site
        free = replace(site, altitude_m=altitude_m)
    return free
