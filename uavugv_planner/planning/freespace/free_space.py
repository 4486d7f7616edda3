"""What zones, stand-offs and slopes leave to the pair: where each may go, and where the drone may take off and land."""

import copy
import math
from functools import cached_property

import numpy as np
import shapely

from uavugv_planner.model.errors import InfeasibleError, NoPlanError
from uavugv_planner.model.geometry import Point, Waypoint
from uavugv_planner.model.ground_rules import too_near
from uavugv_planner.model.margins import Limits
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.tasks import Site
from uavugv_planner.model.vehicles import VehicleName
from uavugv_planner.model.zones import Zone
from uavugv_planner.planning.compiled import Points, Records, as_points
from uavugv_planner.planning.freespace.outlines import WORLD
from uavugv_planner.planning.freespace.sketch import sketch
from uavugv_planner.planning.freespace.sky import Sky
from uavugv_planner.planning.freespace.space import Space, nearest_in, pad_area, space_of
from uavugv_planner.planning.freespace.walls import build_walls, find_nearest_walls, move_into_free_space, rings_of
from uavugv_planner.planning.heights import lifted
from uavugv_planner.planning.instance import Instance, Visit

_FEW_STANDOFFS = 10
_SHORE_SAMPLES = 200
_REMEMBERED_FLIGHTS = 20_000
_ON_THE_EDGE_M = 0.002
_AT_A_BARRIER_M = 1.0


def free_space_of(mission: Mission, limits: Limits | None = None) -> "FreeSpace":
    """Raises InfeasibleError, naming the point and the zone, if the zones alone rule the mission out."""
    instance = Instance.of(mission, limits)
    try:
        return FreeSpace(instance, fine=False)
    except NoPlanError:
        return FreeSpace(instance, fine=True)


class FreeSpace:
    """Raises NoPlanError for a site that is out of reach. Unless `is_strict`, it lists those in `unreachable`."""

    def __init__(self, instance: Instance, fine: bool, is_strict: bool = True) -> None:
        self._instance, mission = instance, instance.mission
        self._mission, self._fine, self._is_strict = mission, fine, is_strict
        self.unreachable: dict[str, str] = {}
        self._flights: dict[tuple[object, ...], tuple[Waypoint, ...] | None] = {}
        positions = [visit.position for visit in instance.visits]
        ground = space_of(mission, "ugv", (mission.origin, mission.base), fine)
        self.sky = Sky(mission, positions, fine)
        for what, point in (("the base", mission.base), ("the start", mission.origin)):
            if not ground.holds(point):
                refusal = self._refusal(f"{what} is {self._where('ugv', point)}, where the rover may not be")
                raise refusal.advising("move_base") if point == mission.base else refusal
        self.ground = ground.part_with(mission.base)
        if not self.ground.holds(mission.origin):
            barrier = self._barrier("ugv", nearest_in(self.ground.area, mission.origin) or mission.origin)
            refusal = self._refusal(f"the rover cannot get from the start to the base: {barrier} is in the way")
            raise refusal.advising("move_base")
        self.is_open = self.ground.is_open and self.air.is_open and not mission.airspace.obstacles
        self.landable = pad_area(mission, self.ground, self.air.area, fine)
        if self.landable.is_empty and mission.terrain:
            raise self._refusal("no ground that the rover can reach is within ugv.max_pad_slope_deg")
        self._seat_visits()

    @property
    def air(self) -> Space:
        """In which the searches route the drone."""
        return self.sky.air

    def for_visits_of(self, instance: Instance) -> "FreeSpace":
        """For another instance of the same mission."""
        twin = copy.copy(self)
        twin.landable_walls, twin.rough_ground = self.landable_walls, self.rough_ground
        twin._instance = instance
        if self._mission.airspace.obstacles:  # a pass may end above an obstacle that is otherwise gone round
            twin.sky = self.sky.holding([visit.position for visit in instance.visits])
        twin._seat_visits()
        return twin

    def _seat_visits(self) -> None:
        for visit in self._instance.visits:
            if zone := self._obstacle_at(visit):
                self._rule_out(visit, self._amid(visit, zone))
            elif not self.air.holds(visit.position):
                self._rule_out(visit, f"is {self._where('uav', visit.position)}, where the drone may not fly")
        # For each visit, the landing place from which it is the shortest flight.
        self.pads: Points = self._instance.stops[1:-1] if self.is_open else as_points(self._find_pads())

    def _obstacle_at(self, visit: Visit) -> Zone | None:
        if not (isinstance(visit.task, Site) and self._mission.airspace.obstacles):
            return None
        return next((zone for zone in self._mission.zones_at_site(visit.task) if zone.has_heights), None)

    def _amid(self, visit: Visit, zone: Zone) -> str:
        mission, clearance_m = self._mission, self._mission.uav.clearance_m
        (lowest_m, highest_m), free = mission.altitude_limits_m, []
        if zone.top_m is not None and zone.top_m + clearance_m <= highest_m:
            free.append(f"from {zone.top_m + clearance_m:g} m up")
        if zone.bottom_m and zone.bottom_m - clearance_m > lowest_m:
            free.append(f"up to {zone.bottom_m - clearance_m:g} m")
        return (
            f"is at {mission.altitude_of_m(visit.task):g} m, within uav.clearance_m ({clearance_m:g} m) of keep_out "
            f"zone {zone.name!r}. There the drone may fly {' or '.join(free) or 'at no height that its limits allow'}"
        )

    def _rule_out(self, visit: Visit, reason: str) -> None:
        if self._is_strict:
            raise self._refusal(f"{visit.label} {reason}")
        self.unreachable.setdefault(visit.task.name, f"{visit.label} {reason}")

    @cached_property
    def landable_walls(self) -> Records:
        return build_walls([] if self.is_open else rings_of(self.landable))

    @cached_property
    def rough_ground(self) -> Space:
        """Slopes and stand-offs bring many corners, which make each drive slow to route."""
        mission = self._mission
        if not (mission.terrain or mission.standoffs):
            return self.ground
        ends, ground = (mission.origin, mission.base), self.ground
        if len(mission.standoffs) > _FEW_STANDOFFS:
            ground = space_of(mission, "ugv", ends, self._fine, is_rough=True).part_with(mission.base)
        area = sketch(ground.area, self.landable, ends)
        return Space() if area.covers(WORLD) else Space(area)

    @cached_property
    def is_nearly_open(self) -> bool:
        """Whether a search can overlook all walls, because moving clear of them afterwards changes little."""
        mission = self._mission
        if self.is_open or mission.zones or mission.terrain or mission.posts:
            return self.is_open
        return self.rough_ground.is_open and mission.standoff_index[1].max() <= mission.uav.range_limit_m / 4

    @cached_property
    def _some_pad(self) -> complex:
        return complex(self.pads[0] if len(self.pads) else complex(*self.landable.representative_point().coords[0]))

    def for_another_thread(self) -> "FreeSpace":
        twin = copy.copy(self)
        twin.ground, twin.sky = self.ground.for_another_thread(), self.sky.for_another_thread()
        twin.landable = shapely.from_wkb(self.landable.wkb)
        twin.rough_ground = self.rough_ground.for_another_thread()
        twin.landable_walls, twin._flights = self.landable_walls, {}
        return twin

    def nearest_landable(self, points: Points) -> Points:
        moved = np.array(points)
        if not self.is_open:
            move_into_free_space(self.landable_walls, moved, self._some_pad)
        return moved

    def walls_near(self, points: Points, within_m: float) -> tuple[Points, Points]:
        """For each point, the nearest edge of the landable ground and its normal, which is 0 if none is that near."""
        feet, normals = np.empty_like(points), np.empty_like(points)
        find_nearest_walls(self.landable_walls, points, float(within_m), feet, normals)
        return feet, normals

    def flight(self, start: Waypoint, goal: Waypoint) -> tuple[Waypoint, ...] | None:
        """The way round or over the zones, and over the ground."""
        if self.is_open:
            return start, goal
        if (start, goal) not in self._flights:
            if len(self._flights) > _REMEMBERED_FLIGHTS:
                self._flights.clear()
            self._flights[start, goal] = self.sky.flight(start, goal)
        return self._flights[start, goal]

    def pass_flight(self, start: Waypoint, goal: Waypoint, height_m: float) -> tuple[Waypoint, ...] | None:
        """Straight, and near to this height above the ground."""
        if (key := (start, goal, height_m)) not in self._flights:
            self._flights[key] = lifted(self._mission, (start.point, goal.point), start.z, goal.z, height_m)
        return self._flights[key]

    def is_landable(self, point: Point) -> bool:
        return abs(self.nearest_landable(as_points([point]))[0] - complex(*point)) < _ON_THE_EDGE_M

    def _find_pads(self) -> list[Point]:
        visits = self._instance.visits
        positions = [visit.position for visit in visits]
        pads = list(positions)
        parts = shapely.get_parts(self.air.area)
        for part in parts:
            inside = np.flatnonzero(shapely.contains_xy(part, np.reshape(positions, (-1, 2))))
            if not len(inside):
                continue
            landable = self.landable if len(parts) == 1 else pad_area(self._mission, self.ground, part, self._fine)
            shapely.prepare(landable)  # which also indexes it for `nearest_in`
            for index in inside:
                if not shapely.contains_xy(landable, *pads[index]):
                    pads[index] = self._pad_away_from(visits[index], landable)
        return pads

    def _pad_away_from(self, visit: Visit, landable: shapely.Geometry) -> Point:
        nearest, most_m = (
            nearest_in(landable, visit.position),
            self._instance.reach_m(visit.hover_s, self._instance.first_usable_wh),
        )
        if nearest is None:
            barrier = self._barrier("uav", visit.position)
            self._rule_out(visit, f"is cut off from all ground that the rover can reach by {barrier}")
            return visit.position
        if (distance_m := math.dist(nearest, visit.position)) > most_m:
            limit = "max_range_m" if most_m == self._mission.uav.range_limit_m else "the drone's battery"
            limit += " or max_flight_s" if self._mission.uav.max_flight_s and limit != "max_range_m" else ""
            self._rule_out(
                visit,
                f"is {distance_m:.1f} m from the nearest ground that the rover can reach, at the "
                f"edge of {self._barrier('ugv', nearest)}; that is {distance_m - most_m:.1f} m more than "
                f"{limit} allows",
            )
            return nearest
        if len(self.air.path(nearest, visit.position) or ()) == 2:
            return nearest
        shore = landable.boundary.intersection(shapely.Point(visit.position).buffer(most_m))
        places = [nearest, *shapely.get_coordinates(shore.segmentize(shore.length / _SHORE_SAMPLES or 1.0))]
        flights_m = self.air.lengths_m(as_points(places), np.full(len(places), complex(*visit.position)))
        return Point(*map(float, places[int(np.argmin(flights_m))]))

    def _refusal(self, reason: str) -> NoPlanError:
        """Slopes are outlined with a margin, so what they rule out is not proven."""
        return NoPlanError(reason) if self._mission.terrain else InfeasibleError(reason)

    def _where(self, vehicle: VehicleName, point: Point) -> str:
        mission, clearance_m = self._mission, self._mission.vehicle(vehicle).clearance_m
        zone = next(iter(mission.zone_rules(vehicle).broken_by([point])), None) or self._zone_at(vehicle, point)
        if zone is None:
            if vehicle == "ugv" and (names := too_near(mission, [point])):
                return f"within standoff_m of site {names[0]!r}"
            slope_deg = mission.terrain.steepest_deg([point]) if mission.terrain and vehicle == "ugv" else math.nan
            if slope_deg > (mission.ugv.max_slope_deg or 90):
                return f"on a slope of {slope_deg:.1f} degrees, beyond ugv.max_slope_deg"
            return f"at the edge of, or on, {self._barrier(vehicle, point)}"
        inside = zone.outline().covers(shapely.Point(point))
        if inside == (zone.rule == "keep_out"):
            return f"{'inside' if inside else 'outside'} {zone.rule} zone {zone.name!r}"
        return f"within {vehicle}.clearance_m ({clearance_m:g} m) of the edge of {zone.rule} zone {zone.name!r}"

    def _barrier(self, vehicle: VehicleName, point: Point) -> str:
        """What bounds the vehicle's free space near this point."""
        mission = self._mission
        if zone := self._zone_at(vehicle, point):
            return f"zone {zone.name!r}"
        disc, away_m = _nearest(mission.standoffs if vehicle == "ugv" else (), point)
        if disc and (away_m < _AT_A_BARRIER_M or not mission.terrain):
            return f"the standoff_m of site {disc.name!r}"
        if vehicle == "ugv" and (mission.ugv.max_slope_deg or mission.ugv.max_pad_slope_deg):
            return "ground that is too steep or that the terrain does not have"
        return "ground that the terrain does not have"

    def _zone_at(self, vehicle: VehicleName, point: Point) -> Zone | None:
        """The nearest zone, unless it is so far that something else must be the cause."""
        mission = self._mission
        zone, away_m = _nearest(mission.zones_of(vehicle) or mission.zones, point)
        is_near = away_m < max(mission.ugv.clearance_m, mission.uav.clearance_m) + _AT_A_BARRIER_M
        return zone if is_near or not (mission.terrain or (mission.standoffs and vehicle == "ugv")) else None


def _nearest(zones: tuple[Zone, ...], point: Point) -> tuple[Zone | None, float]:
    distances_m = [zone.outline().boundary.distance(shapely.Point(point)) for zone in zones]
    return (zones[int(np.argmin(distances_m))], min(distances_m)) if zones else (None, math.inf)
