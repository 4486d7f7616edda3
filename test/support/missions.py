"""Seeded random missions for property tests."""

import cmath
import math
import random
from dataclasses import replace

import shapely

from uavugv_planner import (
    Charger,
    Circle,
    GpsPoint,
    Mission,
    Point,
    Polygon,
    Site,
    Zone,
    uav_from_profile,
    ugv_from_profile,
)

DATUM = GpsPoint(39.96, -75.189)


def random_mission(seed, sites=5, span_m=600.0, ugv=None, uav=None, **overrides):
    """Vehicles of many kinds, and a rover battery that always suffices. `ugv` and `uav` override figures."""
    rng = random.Random(seed)

    def point():
        return Point(rng.uniform(-span_m, span_m) / 2, rng.uniform(-span_m, span_m) / 2)

    figures = {
        "sites": [Site(f"s{number}", point(), rng.choice([0.0, 30.0, rng.uniform(5, 200)])) for number in range(sites)],
        "start": rng.choice([None, None, point()]),
        "datum": DATUM,
        "charger": Charger(power_w=rng.choice([30.0, 55.0, 120.0, 400.0, math.inf]), efficiency=rng.uniform(0.7, 1)),
    }
    ugv_figures = {"speed_mps": rng.uniform(0.5, 2), "battery_wh": 5_000.0 * sites}
    uav_figures = {
        "speed_mps": rng.choice([5.0, 5.0, rng.uniform(0.5, 10)]),
        "battery_wh": rng.uniform(20, 60),
        "charge": rng.choice([1.0, 1.0, rng.uniform(0.1, 1)]),
        "hover_w": rng.uniform(140, 200),
        "max_range_m": rng.choice([None, span_m * rng.uniform(0.05, 0.6)]),
        "max_sites_per_sortie": rng.choice([None, None, 1, 2]),
    }
    return Mission(
        ugv=ugv_from_profile(**ugv_figures | (ugv or {})),
        uav=uav_from_profile(**uav_figures | (uav or {})),
        **figures | overrides,
    )


def random_zones(seed, mission, count=6, span_m=600.0):
    """Circles and star-shaped polygons that leave the start, the base and the air over each site free."""
    rng = random.Random(seed)
    zones = []
    while len(zones) < count:
        center = Point(rng.uniform(-span_m, span_m) / 2, rng.uniform(-span_m, span_m) / 2)
        radius_m = span_m * rng.uniform(0.1, 0.4) / math.sqrt(count + 3)
        turns = [(step + rng.uniform(0, 0.8)) / corners for corners in [rng.randint(4, 8)] for step in range(corners)]
        spokes = [cmath.rect(radius_m * rng.uniform(0.2, 1), 2 * math.pi * turn) for turn in turns]
        polygon = Polygon(tuple(Point(center.x + spoke.real, center.y + spoke.imag) for spoke in spokes))
        shape = rng.choice([polygon, polygon, Circle(center, radius_m * 0.7)])
        zone = Zone(f"z{len(zones)}", "keep_out", rng.choice(["ugv", "uav", "both"]), shape)
        needed = [mission.origin, mission.base] * zone.binds("ugv")
        needed += [site.position for site in mission.sites] * zone.binds("uav")
        if not zone.outline(5.5, 0.2).intersects(shapely.multipoints(needed)):
            zones.append(zone)
    return replace(mission, zones=zones)
