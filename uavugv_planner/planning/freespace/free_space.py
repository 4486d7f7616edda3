"""What a mission's zones leave to the pair: where each may go, and where the drone may take off and land."""

import copy
import math
from functools import cached_property

import numpy as np
import shapely

from uavugv_planner.model.errors import InfeasibleError
from uavugv_planner.model.geometry import Point
from uavugv_planner.model.mission import Mission, Site
from uavugv_planner.model.vehicles import VehicleName
from uavugv_planner.planning.compiled import Points, Records, as_points
from uavugv_planner.planning.freespace.space import inset, nearest_in, space_of
from uavugv_planner.planning.freespace.walls import build_walls, move_into_free_space, rings_of

_SHORE_SAMPLES = 200


def free_space_of(mission: Mission) -> "FreeSpace":
    """Raises InfeasibleError, naming the point and the zone, if the zones alone rule the mission out."""
    try:
        return FreeSpace(mission, fine=False)
    except InfeasibleError:
        return FreeSpace(mission, fine=True)


def reach_m(mission: Mission, site: Site) -> float:
    """A sortie over this site takes off or lands within this distance of it."""
    uav = mission.uav
    to_fly_wh = uav.usable_wh - uav.sortie_wh(0.0, mission.over_sites_s([site.name]))
    return min(uav.range_limit_m, max(to_fly_wh, 0.0) / uav.energy_wh(cruise_s=2 / uav.speed_mps))


class FreeSpace:
    def __init__(self, mission: Mission, fine: bool) -> None:
        self._mission = mission
        positions = [site.position for site in mission.sites]
        ground = space_of(mission, "ugv", (mission.origin, mission.base), fine)
        self.air = space_of(mission, "uav", positions, fine)
        for what, point in (("the base", mission.base), ("the start", mission.origin)):
            if not ground.holds(point):
                raise InfeasibleError(f"{what} is {self._where('ugv', point)}, where the rover may not be")
        self.ground = ground.part_with(mission.base)
        if not self.ground.holds(mission.origin):
            barrier = self._nearest_zone("ugv", nearest_in(self.ground.area, mission.origin) or mission.origin)
            raise InfeasibleError(f"the rover cannot get from the start to the base: zone {barrier!r} is in the way")
        for site in mission.sites:
            if not self.air.holds(site.position):
                where = self._where("uav", site.position)
                raise InfeasibleError(f"site {site.name!r} is {where}, where the drone may not fly")
        self.is_open = self.ground.is_open and self.air.is_open
        self._landable = inset(self.ground.area.intersection(self.air.area))
        # For each site, the landing place from which it is the shortest flight.
        self.pads: Points = as_points(positions if self.is_open else self._find_pads())

    @cached_property
    def landable_walls(self) -> Records:
        return build_walls([] if self.is_open else rings_of(self._landable))

    def for_another_thread(self) -> "FreeSpace":
        twin = copy.copy(self)
        twin.ground, twin.air = self.ground.for_another_thread(), self.air.for_another_thread()
        twin.landable_walls = self.landable_walls
        return twin

    def nearest_landable(self, points: Points) -> Points:
        moved = np.array(points)
        if not self.is_open:
            move_into_free_space(self.landable_walls, moved, self.pads[0])
        return moved

    def _find_pads(self) -> list[Point]:
        sites = self._mission.sites
        pads = [site.position for site in sites]
        for part in shapely.get_parts(self.air.area):
            inside = np.flatnonzero(shapely.contains_xy(part, np.array([site.position for site in sites])))
            landable = inset(self.ground.area.intersection(part)) if len(inside) else part
            shapely.prepare(landable)
            for index in inside:
                if not shapely.contains_xy(landable, *pads[index]):
                    pads[index] = self._pad_away_from(sites[index], landable)
        return pads

    def _pad_away_from(self, site: Site, landable: shapely.Geometry) -> Point:
        nearest, most_m = nearest_in(landable, site.position), reach_m(self._mission, site)
        if nearest is None:
            raise InfeasibleError(
                f"site {site.name!r} is cut off from all ground that the rover can reach "
                f"by zone {self._nearest_zone('uav', site.position)!r}"
            )
        if (distance_m := math.dist(nearest, site.position)) > most_m:
            limit = "max_range_m" if most_m == self._mission.uav.range_limit_m else "the drone's battery"
            raise InfeasibleError(
                f"site {site.name!r} is {distance_m:.1f} m from the nearest ground that the rover can reach, at the "
                f"edge of zone {self._nearest_zone('ugv', nearest)!r}; that is {distance_m - most_m:.1f} m more than "
                f"{limit} allows"
            )
        if len(self.air.path(nearest, site.position) or ()) == 2:
            return nearest
        shore = landable.boundary.intersection(shapely.Point(site.position).buffer(most_m))
        places = [nearest, *shapely.get_coordinates(shore.segmentize(shore.length / _SHORE_SAMPLES or 1.0))]
        flights_m = self.air.lengths_m(as_points(places), np.full(len(places), complex(*site.position)))
        return Point(*map(float, places[int(np.argmin(flights_m))]))

    def _where(self, vehicle: VehicleName, point: Point) -> str:
        zones, clearance_m = self._mission.zones_of(vehicle), self._mission.vehicle(vehicle).clearance_m
        name = self._nearest_zone(vehicle, point)
        zone = next(iter(self._mission.zone_rules(vehicle).broken_by([point])), None)
        zone = zone or next(zone for zone in zones if zone.name == name)
        inside = zone.outline().covers(shapely.Point(point))
        if inside == (zone.rule == "keep_out"):
            return f"{'inside' if inside else 'outside'} {zone.rule} zone {zone.name!r}"
        return f"within {vehicle}.clearance_m ({clearance_m:g} m) of the edge of {zone.rule} zone {zone.name!r}"

    def _nearest_zone(self, vehicle: VehicleName, point: Point) -> str:
        zones = self._mission.zones_of(vehicle) or self._mission.zones
        return min(zones, key=lambda zone: zone.outline().boundary.distance(shapely.Point(point))).name
