"""Seeded areas and lines, and a measure of coverage that shares no geometry with the product."""

import random
from dataclasses import replace

import numpy as np
import shapely
from support.missions import DATUM
from support.real_ground import random_ground, with_stops

from uavugv_planner import (
    Area,
    Charger,
    Circle,
    Line,
    Mission,
    Point,
    Polygon,
    Site,
    Wind,
    Zone,
    uav_from_profile,
    ugv_from_profile,
)


def rectangle(west_m, south_m, east_m, north_m):
    return Polygon(((west_m, south_m), (east_m, south_m), (east_m, north_m), (west_m, north_m)))


def random_polygon(rng, center, radius_m):
    """A jagged star with up to three holes."""

    def star(middle, size_m, corners):
        turns = (np.arange(corners) + [rng.uniform(0, 0.9) for _ in range(corners)]) / corners
        ring = middle + size_m * np.array([rng.uniform(0.35, 1) for _ in turns]) * np.exp(2j * np.pi * turns)
        return shapely.Polygon(np.column_stack((ring.real, ring.imag)))

    shape = star(center, radius_m, rng.randint(5, 16))
    for _ in range(rng.randint(0, 3)):
        hole = star(center + radius_m * complex(rng.uniform(-0.4, 0.4), rng.uniform(-0.4, 0.4)), radius_m / 3, 5)
        shape = shape - hole if shape.contains_properly(hole) else shape
    return Polygon(tuple(shape.exterior.coords[:-1]), tuple(tuple(hole.coords[:-1]) for hole in shape.interiors))


def coverage_mission(seed):
    """Areas, lines and sites, mixed. By the seed's remainder of 4: plain, in wind, among zones, on hills."""
    rng = random.Random(f"coverage {seed}")

    def place(span_m=200):
        return complex(rng.uniform(-span_m, span_m), rng.uniform(-span_m, span_m))

    def point(span_m=300):
        return Point(rng.uniform(-span_m, span_m), rng.uniform(-span_m, span_m))

    areas = [
        Area(
            f"field {number}",
            random_polygon(rng, place(), rng.uniform(30, 220)),
            spacing_m=rng.uniform(15, 45),
            altitude_m=rng.choice([None, 50]),
            heading_deg=rng.choice([None, None, rng.uniform(0, 360)]),
        )
        for number in range(rng.randint(1, 2))
    ]
    uav = uav_from_profile(
        realistic=True,
        speed_mps=rng.uniform(5, 10),
        battery_wh=rng.choice([25, 55]),
        altitude_m=30,
        max_range_m=rng.choice([None, 150, 400]),
        max_flight_s=rng.choice([None, None, 300]),
        max_sites_per_sortie=rng.choice([None, 1]),
    )
    mission = Mission(
        areas=areas,
        lines=[Line("fence", [point() for _ in range(rng.randint(2, 5))])] * rng.randint(0, 1),
        sites=[Site(f"s{number}", point()) for number in range(rng.choice([0, 0, 3]))],
        datum=DATUM,
        ugv=ugv_from_profile(battery_wh=20_000),
        uav=uav,
        charger=Charger(power_w=rng.choice([55, 200]), taper_from=rng.choice([1, 0.82])),
    )
    mission = with_stops(mission, 3) if rng.random() < 0.5 else mission
    if seed % 4 == 1:
        return replace(mission, wind=Wind(rng.uniform(3, 8), rng.uniform(0, 360)))
    if seed % 4 == 2:
        circles = [Circle(point(), rng.uniform(3, 50)) for _ in range(6)]
        zones = [
            Zone(f"z{number}", "keep_out", rng.choice(["ugv", "uav", "both"]), circle)
            for number, circle in enumerate(circles)
            if np.hypot(*circle.center) > circle.radius_m + 10
        ]
        return replace(mission, zones=zones)
    if seed % 4 == 3:
        ugv = replace(mission.ugv, max_slope_deg=20, max_pad_slope_deg=8, climb_wh_per_m=0.4)
        return replace(mission, ugv=ugv, terrain=random_ground(seed, relief_m=25))
    return mission


def sample(task, count=4_000):
    """Points all over an area, its corners among them, or all along a line."""
    if isinstance(task, Line):
        return shapely.get_coordinates(shapely.segmentize(task.shape, task.shape.length / count))
    points = np.random.default_rng(0).uniform(task.shape.bounds[:2], task.shape.bounds[2:], (4 * count, 2))
    return np.vstack([points[shapely.contains_xy(task.shape, points)], task.corners])


def gaps_m(points, plans, name):
    """From each point to the nearest pass of the task of this name, or of a part of it."""
    sorties = [sortie for each in plans for sortie in each.sorties]
    ends = [
        s.ends_of(each) for s in sorties for each in s.passes if name in (each.name, each.name.rsplit(" (part ")[0])
    ]
    starts, goals = (np.array(ends) @ [1, 1j]).T
    offsets = (points @ [1, 1j])[:, None] - starts
    shares = np.clip((offsets / (goals - starts)).real, 0, 1)
    return np.abs(offsets - shares * (goals - starts)).min(axis=1)


def assert_covered(mission, plans):
    for task in mission.coverages.values():
        gaps = gaps_m(sample(task), plans, task.name)
        if isinstance(task, Line):
            assert gaps.max() <= 0.5, task.name
        else:
            spacing_m = mission.spacing_m(task)
            assert gaps.max() <= spacing_m, task.name
            assert np.mean(gaps[: -len(task.corners)] <= spacing_m / 2 + 0.02) >= 0.985, task.name  # 99%, sampled
