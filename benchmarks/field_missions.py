"""Seeded missions of sites, areas and lines, with hills, wind and zones, as `field_runs.py` flies them.

All have the realistic figures and the margins of a mission file of format 2.
"""

import cmath
import math
from dataclasses import replace
from functools import lru_cache
from itertools import count
from random import Random
from typing import NamedTuple

import numpy as np

from uavugv_planner.model.approach import with_approach_for_work
from uavugv_planner.model.environment import Terrain, Wind
from uavugv_planner.model.errors import NoPlanError
from uavugv_planner.model.geometry import Point
from uavugv_planner.model.mission import Mission, Site
from uavugv_planner.model.plan import Plan
from uavugv_planner.model.profiles import REALISTIC_STANDOFF, realistic_charger, uav_from_profile, ugv_from_profile
from uavugv_planner.model.tasks import Area, Camera, Line
from uavugv_planner.model.vehicles import Uav
from uavugv_planner.model.zones import Circle, Polygon, Zone
from uavugv_planner.planning.options import PlanOptions
from uavugv_planner.planning.planner import plan

SEARCH = PlanOptions(iterations=2_000, prove=False)
_FULL_SORTIE = 0.55  # of the battery


class Kind(NamedTuple):
    name: str
    span_m: float  # the side of the square that holds the work
    range_m: float | None = None
    sites: tuple[int, int] = (0, 2)  # the least and the most
    surveys_s: tuple[float, ...] = (10,)
    has_area: bool = False
    has_line: bool = False


PARK = Kind("park", 150, range_m=40, sites=(3, 6), surveys_s=(20, 30, 60))  # a short sortie for each site
FARM = Kind("farm", 700, sites=(4, 9), surveys_s=(20, 60, 120))  # the battery ends each sortie
RANCH = Kind("ranch", 1_400, range_m=600, sites=(4, 8), surveys_s=(20, 60, 120))
FIELD = Kind("field", 500, has_area=True)
FENCE = Kind("fence", 1_000, has_line=True)
ESTATE = Kind("estate", 400, range_m=300, has_area=True, has_line=True)
KINDS = (PARK, PARK, FARM, FARM, FARM, RANCH, FIELD, FIELD, FENCE, ESTATE)


@lru_cache(maxsize=1)
def planned_mission(number: int, *, starts_full: bool = False) -> tuple[Mission, Plan]:
    """The first of this number's draws that has a plan. Its kind follows from the number."""
    for attempt in count():
        mission = draw_mission(Random(f"mission {number} {attempt}"), KINDS[number % len(KINDS)])
        if starts_full:
            mission = replace(mission, uav=replace(mission.uav, charge=1.0))
        try:
            return mission, plan(mission, SEARCH)
        except NoPlanError:
            continue
    raise AssertionError


def has_full_sortie(mission: Mission, planned: Plan) -> bool:
    return any(sortie_share(mission, planned, index) >= _FULL_SORTIE for index in range(len(planned.sorties)))


def sortie_share(mission: Mission, planned: Plan, index: int) -> float:
    """Of the drone's battery, roughly."""
    sortie = planned.sorties[index]
    return mission.uav.energy_wh(cruise_s=sortie.landing_time_s - sortie.takeoff_time_s) / mission.uav.battery_wh


def draw_mission(random: Random, kind: Kind) -> Mission:
    """Half have hills, two in three have wind, and one in three has zones."""
    sites = tuple(_draw_site(random, kind, f"s{number}") for number in range(random.randint(*kind.sites)))
    profile, battery_wh = ("husky_a300", 2_048) if kind is RANCH or random.random() < 0.2 else ("husky_a200", 480)
    mission = Mission(
        name=kind.name,
        sites=sites,
        areas=(_draw_area(random, kind.span_m),) if kind.has_area else (),
        lines=(_draw_line(random, kind.span_m),) if kind.has_line else (),
        camera=Camera(trigger=random.choice(["distance", "interval"])),
        ugv=ugv_from_profile(profile, realistic=True, battery_wh=battery_wh, charge=random.choice([1.0, 1.0, 0.55])),
        uav=_draw_uav(random, kind),
        charger=realistic_charger(power_w=random.choice([55, 110, 110])),
        terrain=_draw_hills(random, kind.span_m) if random.random() < 0.5 else None,
        wind=Wind(random.uniform(2, 7), random.uniform(0, 360)) if random.random() < 2 / 3 else Wind(),
        standoff_m=random.choice([REALISTIC_STANDOFF.value, 10.0]),
        standoff_shrinks=True,
        margins=True,
    )
    mission = with_approach_for_work(mission)
    return replace(mission, zones=_draw_zones(random, mission, kind.span_m)) if random.random() < 1 / 3 else mission


def _draw_uav(random: Random, kind: Kind) -> Uav:
    """Some have a small pack, so that a small mission needs full sorties too."""
    return uav_from_profile(
        realistic=True,
        battery_wh=random.choice([25.0, 35.0, 55.5, 55.5]),
        chemistry=random.choice(["lipo", "lipo", "lipo", "li_ion"]),
        charge=random.choice([1.0, 1.0, 1.0, 0.6]),
        speed_mps=random.choice([5.0, 5.0, 8.0, 10.0]),
        altitude_m=random.choice([20.0, 30.0]),
        max_range_m=kind.range_m,
        max_flight_s=random.choice([None] * 7 + [400.0]),
    )


def _draw_point(random: Random, span_m: float) -> Point:
    return Point(random.uniform(-span_m, span_m) / 2, random.uniform(-span_m, span_m) / 2)


def _around(center: Point, radius_m: float, turns: float) -> Point:
    at = complex(*center) + cmath.rect(radius_m, turns * math.tau)
    return Point(at.real, at.imag)


def _draw_site(random: Random, kind: Kind, name: str) -> Site:
    return Site(
        name,
        _draw_point(random, kind.span_m),
        random.choice(kind.surveys_s),
        altitude_m=random.choice([None, None, None, 15.0, 45.0]),
        action=random.choice(["none", "none", "photo", "video"]),
    )


def _draw_area(random: Random, span_m: float) -> Area:
    """Of 2 to 10 ha. Three in ten have a hole."""
    center, radius_m, corners = (
        _draw_point(random, span_m / 3),
        span_m * random.uniform(0.25, 0.45),
        random.randint(4, 8),
    )
    outline = tuple(
        _around(center, radius_m * random.uniform(0.6, 1), (corner + random.random() / 2) / corners)
        for corner in range(corners)
    )
    hole = tuple(_around(center, radius_m / 5, corner / 4) for corner in range(4))
    return Area(
        "field",
        Polygon(outline, (hole,) if random.random() < 0.3 else ()),
        spacing_m=random.uniform(14, 26),
        photo_every_m=random.uniform(8, 20),
        altitude_m=random.choice([None, 40.0]),
    )


def _draw_line(random: Random, span_m: float) -> Line:
    """Part of the way round the base."""
    first_turn, corners = random.random(), random.randint(3, 7)
    points = tuple(
        _around(Point(0, 0), span_m * random.uniform(0.3, 0.5), first_turn + corner / 7) for corner in range(corners)
    )
    return Line("fence", points, photo_every_m=random.uniform(8, 20))


def _draw_hills(random: Random, span_m: float) -> Terrain:
    """Hills and hollows whose flanks reach 5 to 22 degrees, so that some are too steep to park or to drive on."""
    reach_m, cell_m = span_m / 2 + 300, max(span_m / 60, 8.0)
    east_m, north_m = np.meshgrid(np.arange(-reach_m, reach_m, cell_m), np.arange(reach_m, -reach_m, -cell_m))
    ground_m = np.full(east_m.shape, 200.0)
    for _ in range(7):
        center, radius_m = _draw_point(random, 1.2 * span_m), random.uniform(0.08, 0.2) * span_m + 15
        top_m = random.choice([1, 1, -1]) * math.tan(math.radians(random.uniform(5, 22))) * radius_m / 0.86
        ground_m += top_m * np.exp(-((east_m - center.x) ** 2 + (north_m - center.y) ** 2) / radius_m**2)
    return Terrain.of_grid(ground_m, Point(-reach_m, reach_m), cell_m)


def _draw_zones(random: Random, mission: Mission, span_m: float) -> tuple[Zone, ...]:
    """Up to five keep-outs, clear of the base and the sites."""
    taken = [mission.base, *(site.position for site in mission.sites)]
    circles = [Circle(_draw_point(random, span_m), span_m * random.uniform(0.04, 0.1)) for _ in range(5)]
    return tuple(
        Zone(f"z{number}", "keep_out", random.choice(["ugv", "uav", "both"]), circle)
        for number, circle in enumerate(circles)
        if all(math.dist(circle.center, place) > circle.radius_m + 6 for place in taken)
    )
