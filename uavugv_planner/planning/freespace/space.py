"""One vehicle's free space, as Python code sees it."""

from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np
import shapely

from uavugv_planner.model.geometry import Point, Polyline
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.vehicles import VehicleName
from uavugv_planner.model.zones import Zone
from uavugv_planner.planning.compiled import Floats, Points, as_point, as_points
from uavugv_planner.planning.freespace.outlines import WORLD, free_area
from uavugv_planner.planning.freespace.paths import GOAL, START, Roadmap, measure_paths
from uavugv_planner.planning.freespace.sketch import smoothed
from uavugv_planner.planning.freespace.slopes import ground_within
from uavugv_planner.planning.freespace.walls import NUDGE_M
from uavugv_planner.planning.heights import passing_limits_m


class Space:
    """For one thread at a time."""

    def __init__(self, area: shapely.Geometry = WORLD) -> None:
        self.area = area
        self.is_open = area is WORLD
        if not self.is_open:
            shapely.prepare(area)

    @cached_property
    def roadmap(self) -> Roadmap:
        return _shared_roadmap(None if self.is_open else self.area).for_another_thread()

    def for_another_thread(self) -> "Space":
        """Threads must not share a prepared geometry, nor room for searches."""
        return Space(self.area if self.is_open else shapely.from_wkb(self.area.wkb))

    def holds(self, point: Point) -> bool:
        return self.is_open or bool(shapely.contains_xy(self.area, *point))

    def part_with(self, point: Point) -> "Space":
        """What can be reached from `point`."""
        parts = shapely.get_parts(self.area)
        if len(parts) == 1 and self.holds(point):
            return self
        return Space(next(iter(parts[shapely.contains_xy(parts, *point)]), shapely.Polygon()))

    def path(self, start: Point, goal: Point) -> Polyline | None:
        """The shortest path between two free points."""
        if self.is_open:
            return start, goal
        if self.lengths_m(as_points([start]), as_points([goal]))[0] == np.inf:
            return None
        befores, points = self.roadmap.nodes["before"], self.roadmap.nodes["point"]
        backwards = [GOAL]
        while backwards[-1] != START:
            backwards.append(befores[backwards[-1]])
        return tuple(as_point(points[node]) for node in reversed(backwards))

    def lengths_m(self, starts: Points, goals: Points) -> Floats:
        """Of the shortest path between each pair of free points; infinite where there is none."""
        lengths_m = np.abs(goals - starts)
        if not self.is_open:
            measure_paths(self.roadmap, np.array(starts), np.array(goals), lengths_m)
        return lengths_m


def walls_of(mission: Mission) -> tuple[Zone, ...]:
    """The drone's zones that it can pass neither over nor under."""
    walls = mission.zones_at_every_height("uav")
    return walls + mission.airspace.spanning(*passing_limits_m(mission)) if mission.airspace.obstacles else walls


def space_of(
    mission: Mission,
    vehicle: VehicleName,
    needed: Sequence[Point],
    fine: bool,
    is_rough: bool = False,
    *,
    zones: tuple[Zone, ...] | None = None,
) -> Space:
    """The space holds each `needed` point that the rules allow. A `fine` one has every gap that they allow, too.

    A rough one reaches a little into the stand-offs. `zones` are by default all the rover's, or the drone's walls.
    """
    if zones is None:
        zones = mission.zones_of("ugv") if vehicle == "ugv" else walls_of(mission)
    areas = [free_area(zones, mission.vehicle(vehicle).clearance_m, needed, fine)] if zones else []
    if vehicle == "ugv" and mission.standoffs:
        clear = free_area(mission.standoffs, 0.0, needed, fine)
        areas.append(smoothed(clear, float(np.median(mission.standoff_index[1])) / 2) if is_rough else clear)
    if mission.terrain:
        limit_deg = mission.ugv.max_slope_deg if vehicle == "ugv" else None
        ground = ground_within(mission.terrain, limit_deg, fine)
        if not shapely.contains_xy(ground, np.reshape(needed, (-1, 2))).all():
            ground = ground_within(mission.terrain, limit_deg, True)
        areas.append(ground)
    return Space(_common(*areas)).for_another_thread() if areas else Space()


def pad_area(mission: Mission, ground: Space, air: shapely.Geometry, fine: bool) -> shapely.Geometry:
    """Where the drone may take off and land."""
    areas = [ground.area, air]
    if overhead := mission.airspace.barring(0.0, mission.uav.altitude_m):
        areas.append(free_area(overhead, mission.uav.clearance_m, (), fine))
    if mission.terrain and mission.ugv.max_pad_slope_deg:
        areas.append(ground_within(mission.terrain, mission.ugv.max_pad_slope_deg, fine))
    return shapely.from_wkb(_inset_common_wkb(*(area for area in areas if area is not WORLD)))  # a copy for this thread


@lru_cache(maxsize=8)
def _common(*areas: shapely.Geometry) -> shapely.Geometry:
    return areas[0] if len(areas) == 1 else shapely.intersection_all(areas or [WORLD])


@lru_cache(maxsize=8)
def _inset_common_wkb(*areas: shapely.Geometry) -> bytes:
    return bytes(inset(_common(*areas)).wkb)


def inset(area: shapely.Geometry) -> shapely.Geometry:
    """Every point of the result is safely inside `area`."""
    return area.buffer(-2 * NUDGE_M, join_style="mitre")


def nearest_in(area: shapely.Geometry, point: Point) -> Point | None:
    return None if area.is_empty else Point(*shapely.shortest_line(area, shapely.Point(point)).coords[0])


_shared_roadmap = lru_cache(maxsize=8)(Roadmap.of)
