"""What is to be surveyed, from where, and with which vehicles."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, fields, replace
from functools import cached_property

from uavugv_planner.model.checks import (
    MAX_DISTANCE_FROM_DATUM_M,
    MAX_SITES,
    MAX_ZONE_CORNERS,
    NonNegative,
    check_fields,
)
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.frames import GpsPoint
from uavugv_planner.model.geometry import Point
from uavugv_planner.model.profiles import uav_from_profile, ugv_from_profile
from uavugv_planner.model.vehicles import Charger, Uav, Ugv, Vehicle, VehicleName
from uavugv_planner.model.zones import Circle, Zone, ZoneRules, zone_rules

DEFAULT_SURVEY_S = 30.0


@dataclass(frozen=True)
class Site:
    name: str
    position: Point
    survey_s: NonNegative = DEFAULT_SURVEY_S

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name:
            raise InputError(f"a site's name should be text that is not empty, not {self.name!r}")
        check_fields(self, f"site {self.name!r}: ")
        object.__setattr__(self, "position", Point(*map(float, self.position)))


@dataclass(frozen=True, kw_only=True)
class Mission:
    """All points are in the ENU frame. Without a `datum` that frame is not tied to the Earth."""

    sites: tuple[Site, ...]
    base: Point = field(default=Point(0.0, 0.0))
    start: Point | None = None
    datum: GpsPoint | None = None
    name: str = "mission"
    survey_s: NonNegative = DEFAULT_SURVEY_S  # for sites that are added later and give none
    ugv: Ugv = field(default_factory=ugv_from_profile)
    uav: Uav = field(default_factory=uav_from_profile)
    charger: Charger = field(default_factory=Charger)
    zones: tuple[Zone, ...] = ()

    def __post_init__(self) -> None:
        check_fields(self, "")
        object.__setattr__(self, "sites", tuple(self.sites))
        object.__setattr__(self, "zones", tuple(self.zones))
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

    @property
    def origin(self) -> Point:
        """Where the pair is at time 0."""
        return self.base if self.start is None else self.start

    @cached_property
    def sites_by_name(self) -> dict[str, Site]:
        return {site.name: site for site in self.sites}

    def vehicle(self, vehicle: VehicleName) -> Vehicle:
        return self.ugv if vehicle == "ugv" else self.uav

    def zones_of(self, vehicle: VehicleName) -> tuple[Zone, ...]:
        return tuple(zone for zone in self.zones if zone.binds(vehicle))

    def zone_rules(self, vehicle: VehicleName) -> ZoneRules:
        if vehicle not in self._zone_rules:  # the shared cache hashes every corner on each call
            self._zone_rules[vehicle] = zone_rules(self.zones_of(vehicle), self.vehicle(vehicle).clearance_m)
        return self._zone_rules[vehicle]

    @cached_property
    def _zone_rules(self) -> dict[VehicleName, ZoneRules]:
        return {}

    def __getstate__(self) -> dict[str, object]:
        """Without the caches, which hold a lock."""
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def over_sites_s(self, names: Iterable[str]) -> float:
        """The time that the drone spends over these sites."""
        return sum(self.uav.approach_s + self.sites_by_name[name].survey_s for name in names)

    def with_measured_charge(self, ugv: float | None = None, uav: float | None = None) -> "Mission":
        """The same mission from these shares of charge. None keeps the mission's own."""
        return replace(
            self,
            ugv=self.ugv if ugv is None else replace(self.ugv, charge=ugv, charge_source="measured"),
            uav=self.uav if uav is None else replace(self.uav, charge=uav, charge_source="measured"),
        )

    def _check_sizes(self) -> None:
        if not self.sites:
            raise InputError("sites: the mission has no sites")
        if len(self.sites) > MAX_SITES:
            raise InputError(f"sites: the mission has {len(self.sites):,} sites; the limit is {MAX_SITES:,}")
        name, count = Counter(site.name for site in self.sites).most_common(1)[0]
        if count > 1:
            raise InputError(f"sites: {count} sites are named {name!r}; a plan tells sites apart by name")
        if (corners := sum(len(zone.corners) for zone in self.zones)) > MAX_ZONE_CORNERS:
            raise InputError(f"zones: the zones have {corners:,} corners; the limit is {MAX_ZONE_CORNERS:,}")
        for zone in self.zones:
            if isinstance(zone.shape, Circle) and zone.shape.radius_m > MAX_DISTANCE_FROM_DATUM_M:
                raise InputError(f"zone {zone.name!r}: radius_m is over {MAX_DISTANCE_FROM_DATUM_M:,.0f}")

    def _named_points(self) -> Iterator[tuple[str, Point]]:
        yield "base", self.base
        yield "start", self.origin
        yield from ((f"site {site.name!r}", site.position) for site in self.sites)
        yield from ((f"a corner of zone {zone.name!r}", corner) for zone in self.zones for corner in zone.corners)
