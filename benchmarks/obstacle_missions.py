"""Seeded missions among wires, pylons, trees and a ceiling, with the realistic figures of a file of format 2."""

import cmath
import math
from dataclasses import replace
from functools import lru_cache
from itertools import count
from random import Random

import shapely
from field_missions import FARM, FIELD, PARK, SEARCH, draw_mission

from uavugv_planner import Circle, Mission, NoPlanError, Object, Plan, Point, Polygon, Zone, plan, with_objects
from uavugv_planner.model.geometry import polyline

KINDS = (FARM, PARK, FARM, FIELD)
_LONGEST_PLAN_S = 1_800.0


def strip(name: str, points: list[Point], width_m: float, top_m: float | None, vehicle: str = "uav") -> Zone:
    outline = shapely.LineString(points).buffer(width_m / 2, quad_segs=2)
    return Zone(name, "keep_out", vehicle, Polygon(polyline(outline.exterior.coords[:-1])), top_m)


def line_across(random: Random, span_m: float, corners: int = 2) -> list[Point]:
    """From beyond one side of the work to beyond the other, and clear of the base."""
    along = cmath.rect(1, random.uniform(0, math.tau))
    aside = along * 1j * random.uniform(25, 25 + span_m / 5)
    places = (aside + along * span_m * (2 * at / (corners - 1) - 1) for at in range(corners))
    return [Point(place.real, place.imag) for place in places]


def without_barred_sites(mission: Mission) -> Mission:
    return replace(mission, sites=tuple(site for site in mission.sites if not mission.zones_at_site(site)))


def trees(random: Random, number: int, span_m: float, heights_m: tuple[float, float] = (8, 35)) -> list[Zone]:
    def place() -> Point:
        return Point(random.uniform(-span_m, span_m) / 2, random.uniform(-span_m, span_m) / 2)

    drawn = [(Circle(place(), random.uniform(2, 6)), random.uniform(*heights_m)) for _ in range(number)]
    clear = [(circle, top_m) for circle, top_m in drawn if math.hypot(*circle.center) > 15]
    return [Zone(f"tree {at}", "keep_out", "both", circle, top_m) for at, (circle, top_m) in enumerate(clear)]


def draw_among_obstacles(random: Random, number: int) -> Mission:
    """A power line with one or two pylons to inspect, some trees, and for one in three a ceiling."""
    kind = KINDS[number % len(KINDS)]
    mission = draw_mission(random, kind._replace(sites=(max(kind.sites[0], 2), max(kind.sites[1] - 2, 2))))
    pylons, top_m = line_across(random, kind.span_m, 7), random.uniform(22, 40)
    zones = [strip("wires", pylons, 12, top_m), *trees(random, 12, kind.span_m)]
    if random.random() < 1 / 3:
        zones.append(Zone("airspace", "keep_out", "uav", Circle(Point(0, 0), kind.span_m), bottom_m=90))
    # An area is flown above them all, and more slowly for half of the missions.
    areas = [replace(area, altitude_m=50, speed_mps=random.choice([None, 4.0])) for area in mission.areas]
    mission = replace(mission, zones=tuple(zones), areas=tuple(areas))
    objects = [Object(f"pylon {at}", pylons[at], height_m=top_m, radius_m=4, distance_m=18) for at in (3, 4)]
    return without_barred_sites(with_objects(mission, objects[: random.randint(1, 2)]).mission)


@lru_cache(maxsize=1)
def planned_among_obstacles(number: int) -> tuple[Mission, Plan]:
    """The first of this number's draws that has a plan of half an hour at most."""
    for attempt in count():
        mission = draw_among_obstacles(Random(f"obstacles {number} {attempt}"), number)
        try:
            found = plan(mission, replace(SEARCH, explains=False))
        except NoPlanError:
            continue
        if found.total_time_s <= _LONGEST_PLAN_S:
            return mission, found
    raise AssertionError
