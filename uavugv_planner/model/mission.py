"""What is to be surveyed, from where, and with which vehicles."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property

import numpy as np
import shapely

from uavugv_planner.model.airspace import Airspace, airspace
from uavugv_planner.model.checks import (
    MAX_COVERAGE_CORNERS,
    MAX_DISTANCE_FROM_DATUM_M,
    MAX_SITES,
    MAX_ZONE_CORNERS,
    NonNegative,
    Positive,
    RulesVersion,
    check_fields,
)
from uavugv_planner.model.costs import Air
from uavugv_planner.model.environment import Floats, Terrain, Wind
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.frames import GpsPoint
from uavugv_planner.model.geometry import Point, Waypoint
from uavugv_planner.model.packs import FIRST_PACK, Pack, Packs
from uavugv_planner.model.profiles import uav_from_profile, ugv_from_profile
from uavugv_planner.model.tasks import DEFAULT_SURVEY_S as DEFAULT_SURVEY_S
from uavugv_planner.model.tasks import Area, Camera, Coverage, Line, Task
from uavugv_planner.model.tasks import Site as Site
from uavugv_planner.model.tracks import Tracks, tracks
from uavugv_planner.model.vehicles import Charger, Uav, Ugv, Vehicle, VehicleName
from uavugv_planner.model.zones import Circle, Zone, ZoneRules, zone_rules

_SHRUNK_SHARE = 0.8  # of the way from a site to the base or the start
_LEAST_STANDOFF_M = 0.1
_POST_RADIUS_M = 0.5  # of what is taken to stand under a look_at point


@dataclass(frozen=True, kw_only=True)
class Mission:
    """All points are in the ENU frame. Without a `datum` that frame is not tied to the Earth."""

    sites: tuple[Site, ...] = ()
    areas: tuple[Area, ...] = ()
    lines: tuple[Line, ...] = ()
    camera: Camera = field(default_factory=Camera)
    base: Point = field(default=Point(0.0, 0.0))
    start: Point | None = None
    datum: GpsPoint | None = None
    name: str = "mission"
    survey_s: NonNegative = DEFAULT_SURVEY_S  # for sites that are added later and give none
    ugv: Ugv = field(default_factory=ugv_from_profile)
    uav: Uav = field(default_factory=uav_from_profile)
    charger: Charger = field(default_factory=Charger)
    packs: Packs | None = None  # None: only the one in the drone
    zones: tuple[Zone, ...] = ()
    terrain: Terrain | None = None  # None: level ground
    wind: Wind = field(default_factory=Wind)
    standoff_m: NonNegative = 0.0  # the rover keeps this far from each site that gives none
    standoff_shrinks: bool = False  # for a default that the user did not ask for
    other_sites: tuple[Site, ...] = ()  # not to be surveyed, but the rover keeps its stand-off from them
    margins: bool = False  # whether a new plan allows for the executive's margins; see `margins.limits_of`
    pass_altitude_m: Positive | None = None  # for areas and lines that are read later and give no height
    plan_rules: RulesVersion = 1  # the version of the rules for a plan that states none; 3 in a file of format 2

    def __post_init__(self) -> None:
        check_fields(self, "")
        for key in ("sites", "areas", "lines", "zones", "other_sites"):
            object.__setattr__(self, key, tuple(getattr(self, key)))
        object.__setattr__(self, "base", Point(*map(float, self.base)))
        if self.start is not None:
            object.__setattr__(self, "start", Point(*map(float, self.start)))
        self._check_sizes()
        for what, point in self._named_points():
            if not all(map(math.isfinite, point)):
                raise InputError(f"{what} has a coordinate that is not a finite number")
            if (distance_m := math.hypot(*point)) > MAX_DISTANCE_FROM_DATUM_M:
                raise InputError(
                    f"{what} is {distance_m / 1000:,.1f} km from the datum; "
                    f"the limit is {MAX_DISTANCE_FROM_DATUM_M / 1000:g} km"
                )
        self._check_heights()

    @property
    def origin(self) -> Point:
        """Where the pair is at time 0."""
        return self.base if self.start is None else self.start

    @cached_property
    def sites_by_name(self) -> dict[str, Site]:
        return {site.name: site for site in self.sites}

    @cached_property
    def coverages(self) -> dict[str, Coverage]:
        """The areas and lines, by name."""
        both: tuple[Coverage, ...] = (*self.areas, *self.lines)
        return {each.name: each for each in both}

    @property
    def tasks(self) -> tuple[Task, ...]:
        return (*self.sites, *self.areas, *self.lines)

    @property
    def pack_in_drone(self) -> Pack:
        """At the start."""
        return Pack(self.packs.in_drone if self.packs else FIRST_PACK, self.uav.battery_wh, self.uav.charge)

    @property
    def spares(self) -> tuple[Pack, ...]:
        return self.packs.spares(self.uav.battery_wh) if self.packs else ()

    @property
    def packs_by_number(self) -> dict[int, Pack]:
        """All of them, the one in the drone first."""
        return {pack.number: pack for pack in (self.pack_in_drone, *self.spares)}

    @property
    def swap_s(self) -> float:
        return self.packs.swap_s if self.packs else 0.0

    def altitude_of_m(self, task: Task) -> float:
        return task.altitude_m or self.uav.altitude_m

    def gsd_m(self, task: Task) -> float:
        return self.camera.gsd_m(self.altitude_of_m(task))

    def swath_m(self, task: Coverage) -> float:
        """The width of ground in a photo that is taken straight down."""
        return self.camera.image_width_px * self.gsd_m(task)

    def spacing_m(self, area: Area) -> float:
        return area.spacing_m or self.swath_m(area) * (1 - area.side_overlap)

    def photo_every_m(self, task: Coverage) -> float:
        return task.photo_every_m or self.camera.image_height_px * self.gsd_m(task) * (1 - task.front_overlap)

    def pass_mps(self, task: Coverage) -> float:
        """The speed that is set on its passes."""
        for_camera_mps = self.photo_every_m(task) / least_s if (least_s := self.camera.min_interval_s) else math.inf
        return float(min(self.uav.speed_mps, task.speed_mps or math.inf, for_camera_mps))

    def is_slow(self, task: Coverage) -> bool:
        return self.pass_mps(task) < self.uav.speed_mps

    def vehicle(self, vehicle: VehicleName) -> Vehicle:
        return self.ugv if vehicle == "ugv" else self.uav

    def zones_of(self, vehicle: VehicleName) -> tuple[Zone, ...]:
        return tuple(zone for zone in self.zones if zone.binds(vehicle))

    def zones_at_every_height(self, vehicle: VehicleName) -> tuple[Zone, ...]:
        """All the rover's, or those of the drone's that are not in `airspace`."""
        return tuple(zone for zone in self.zones_of(vehicle) if vehicle == "ugv" or not zone.has_heights)

    def zone_rules(self, vehicle: VehicleName) -> ZoneRules:
        """Of its `zones_at_every_height`."""
        if vehicle not in self._zone_rules:  # the shared cache hashes every corner on each call
            self._zone_rules[vehicle] = zone_rules(
                self.zones_at_every_height(vehicle), self.vehicle(vehicle).clearance_m
            )
        return self._zone_rules[vehicle]

    @cached_property
    def airspace(self) -> Airspace:
        """The drone's zones that have heights, and the posts."""
        return airspace((*(z for z in self.zones_of("uav") if z.has_heights), *self.posts), self.uav.clearance_m)

    @property
    def has_relief(self) -> bool:
        """Whether there are hills or obstacles for a flight to pass over or under."""
        return bool(self.terrain or self.airspace.obstacles)

    @cached_property
    def posts(self) -> tuple[Zone, ...]:
        """Something stands under a `look_at` point that is above the ground, so the drone keeps clear of it.

        A post is left out if a site lies within its clearance: the user has then placed the drone there.
        """
        sites = (*self.sites, *self.other_sites)
        tops = {
            site.look_at: site for site in sorted(filter(self._has_post, sites), key=lambda site: site.look_at_height_m)
        }
        if not tops:
            return ()
        places = np.array([complex(*site.position) for site in sites])
        heights_m, clearance_m = np.array([self.altitude_of_m(site) for site in sites]), self.uav.clearance_m
        posts = []
        for point, site in tops.items():
            assert point
            is_near = np.abs(places - complex(*point)) <= _POST_RADIUS_M + clearance_m
            if not (heights_m[is_near] < site.look_at_height_m + clearance_m).any():
                name = f"what {site.name} looks at"
                posts.append(Zone(name, "keep_out", "uav", Circle(point, _POST_RADIUS_M), site.look_at_height_m))
        return tuple(sorted(posts, key=lambda post: post.corners))

    def drawn_heights_m(self, zone: Zone) -> tuple[float, float]:
        """The bottom and the top of one of the drone's zones. One without a top is drawn `altitude_m` tall."""
        bottom_m = zone.bottom_m or 0.0
        return bottom_m, max(bottom_m + self.uav.altitude_m if zone.top_m is None else zone.top_m, 0.1)

    def _has_post(self, site: Site) -> bool:
        """An object needs none, since it has a keep-out of its name."""
        return bool(site.look_at and site.look_at_height_m) and site.view_of not in self._zone_names

    @cached_property
    def _zone_names(self) -> frozenset[str]:
        return frozenset(zone.name for zone in self.zones)

    def zones_at(self, place: Point, from_m: float, to_m: float) -> list[Zone]:
        """Those that bar the drone here, at any height above the ground from the one to the other."""
        column = Waypoint(*place, from_m), Waypoint(*place, to_m)
        return self.zone_rules("uav").broken_by([place]) + self.airspace.broken_by(column, None)

    def zones_at_site(self, site: Site) -> list[Zone]:
        return self.zones_at(site.position, self.altitude_of_m(site), self.altitude_of_m(site))

    def zones_at_pad(self, pad: Point) -> list[Zone]:
        """Those that bar the climb from it, and the descent to it."""
        return self.zones_at(pad, 0.0, self.uav.altitude_m)

    @cached_property
    def _zone_rules(self) -> dict[VehicleName, ZoneRules]:
        return {}

    def standoff_of_m(self, site: Site) -> float:
        if site.standoff_m is not None:
            return site.standoff_m
        if not self.standoff_shrinks:
            return self.standoff_m
        room_m = min(math.dist(site.position, self.base), math.dist(site.position, self.origin), self.uav.range_limit_m)
        shrunk_m = min(self.standoff_m, _SHRUNK_SHARE * room_m)
        if self.tracks and self.tracks.is_cut_by(site.position, shrunk_m):
            shrunk_m = min(shrunk_m, self.tracks.away_m(site.position))
        return shrunk_m if shrunk_m >= _LEAST_STANDOFF_M else 0.0

    @cached_property
    def tracks(self) -> Tracks | None:
        """What the rover's stay-in zones leave it. None without any."""
        zones = tuple(zone for zone in self.zones_of("ugv") if zone.rule == "stay_in")
        return tracks(zones, self.ugv.clearance_m) if zones else None

    @cached_property
    def standoffs(self) -> tuple[Zone, ...]:
        """A disc round each site that has a stand-off, named after the site. No clearance is added to these."""
        discs = ((site, self.standoff_of_m(site)) for site in (*self.sites, *self.other_sites))
        return tuple(Zone(site.name, "keep_out", "ugv", Circle(site.position, r_m)) for site, r_m in discs if r_m)

    @cached_property
    def standoff_index(self) -> tuple[shapely.STRtree, Floats]:
        """The centres and the radii of `standoffs`."""
        discs = [zone.shape for zone in self.standoffs if isinstance(zone.shape, Circle)]
        centers = shapely.STRtree([shapely.Point(disc.center) for disc in discs])
        return centers, np.array([disc.radius_m for disc in discs])

    @cached_property
    def air(self) -> Air:
        uav = self.uav
        airspeed, climb, descent = (mps or math.inf for mps in (uav.max_airspeed_mps, uav.climb_mps, uav.descent_mps))
        return Air(*map(float, (uav.speed_mps, airspeed, climb, descent, *self.wind.velocity_mps)))

    @cached_property
    def is_level(self) -> bool:
        """Whether every flight stays at one height."""
        altitude_m = self.uav.altitude_m
        if self.terrain or self.airspace.barring(altitude_m, altitude_m):
            return False
        return all(self.altitude_of_m(task) == altitude_m for task in self.tasks)

    @property
    def taper_wh(self) -> float:
        """Of the pack in the drone."""
        return self.charger.taper_wh(self.uav.battery_wh)

    @property
    def altitude_limits_m(self) -> tuple[float, float]:
        """The least and the greatest height above the ground, between take-off and landing."""
        uav = self.uav
        usual_m = uav.altitude_m / 2 if self.terrain else 0.0
        return usual_m if uav.min_altitude_m is None else uav.min_altitude_m, uav.max_altitude_m or math.inf

    def elevation_m(self, point: Point) -> float:
        """Of the ground. NaN where the terrain has none."""
        return self.terrain.elevation_m(point) if self.terrain else 0.0

    def over_pad(self, pad: Point) -> Waypoint:
        """Where a take-off from this point ends, and a landing on it begins."""
        return Waypoint(pad[0], pad[1], self.elevation_m(pad) + self.uav.altitude_m)

    def over_site(self, site: Site) -> Waypoint:
        if site.position not in self._site_elevations_m:
            self._site_elevations_m[site.position] = self.elevation_m(site.position)
        z_m = self._site_elevations_m[site.position] + self.altitude_of_m(site)
        return Waypoint(*site.position, z_m)

    @cached_property
    def _site_elevations_m(self) -> dict[Point, float]:
        return {}

    def __getstate__(self) -> dict[str, object]:
        """Without the caches, which hold a lock."""
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def over_sites_s(self, names: Iterable[str]) -> float:
        """The time that the drone spends over these sites."""
        sites = (self.sites_by_name[name] for name in names)
        return sum(self.uav.approach_s + site.survey_s for site in sites)

    def with_measured_charge(self, ugv: float | None = None, uav: float | None = None) -> "Mission":
        """The same mission from these shares of charge. None keeps the mission's own."""
        return replace(
            self,
            ugv=self.ugv if ugv is None else replace(self.ugv, charge=ugv, charge_source="measured"),
            uav=self.uav if uav is None else replace(self.uav, charge=uav, charge_source="measured"),
        )

    def with_only(self, tasks: Sequence[Task]) -> "Mission":
        """The same mission with this work. The sites that go leave their stand-offs and their posts behind."""
        kept = {task.name for task in tasks}
        others = (
            site for site in self.sites if site.name not in kept and (self.standoff_of_m(site) or self._has_post(site))
        )
        return replace(
            self,
            sites=tuple(task for task in tasks if isinstance(task, Site)),
            areas=tuple(task for task in tasks if isinstance(task, Area)),
            lines=tuple(task for task in tasks if isinstance(task, Line)),
            other_sites=(*self.other_sites, *others),
        )

    def recharged(self) -> "Mission":
        """The same mission from the base, with every battery full."""
        ugv, uav = replace(self.ugv, charge=1.0), replace(self.uav, charge=1.0)
        return replace(self, start=None, ugv=ugv, uav=uav, packs=self.packs and replace(self.packs, charge=1.0))

    def _check_sizes(self) -> None:
        if not self.tasks:
            raise InputError("sites: the mission has no sites, areas or lines")
        if (sites := len(self.sites)) > MAX_SITES:
            raise InputError(f"sites: the mission has {sites:,} sites; the limit is {MAX_SITES:,}")
        name, count = Counter(task.name for task in self.tasks).most_common(1)[0]
        if count > 1 and name in self.coverages:
            raise InputError(f"{count} sites, areas or lines are named {name!r}; a plan tells them apart by name")
        if count > 1:
            raise InputError(f"sites: {count} sites are named {name!r}; a plan tells sites apart by name")
        if (corners := sum(len(task.corners) for task in self.coverages.values())) > MAX_COVERAGE_CORNERS:
            raise InputError(f"the areas and lines have {corners:,} corners; the limit is {MAX_COVERAGE_CORNERS:,}")
        if (corners := sum(len(zone.corners) for zone in self.zones)) > MAX_ZONE_CORNERS:
            raise InputError(f"zones: the zones have {corners:,} corners; the limit is {MAX_ZONE_CORNERS:,}")
        for zone in self.zones:
            if isinstance(zone.shape, Circle) and zone.shape.radius_m > MAX_DISTANCE_FROM_DATUM_M:
                raise InputError(f"zone {zone.name!r}: radius_m is over {MAX_DISTANCE_FROM_DATUM_M:,.0f}")

    def _check_heights(self) -> None:
        lowest_m, highest_m = self.altitude_limits_m
        why = "" if self.uav.min_altitude_m is not None else ", which over terrain is half of uav.altitude_m unless set"
        heights = [(f"{task.label}: ", task.altitude_m) for task in self.tasks]
        for prefix, altitude_m in (("uav.", self.uav.altitude_m), *heights):
            if altitude_m and altitude_m < lowest_m:
                raise InputError(f"{prefix}altitude_m, {altitude_m:g}, is below uav.min_altitude_m, {lowest_m:g}{why}")
            if altitude_m and altitude_m > highest_m:
                raise InputError(f"{prefix}altitude_m, {altitude_m:g}, is above uav.max_altitude_m, {highest_m:g}")

    def _named_points(self) -> Iterator[tuple[str, Point]]:
        yield "base", self.base
        yield "start", self.origin
        yield from ((task.label, corner) for task in self.tasks for corner in task.corners)
        yield from ((f"a corner of zone {zone.name!r}", corner) for zone in self.zones for corner in zone.corners)
