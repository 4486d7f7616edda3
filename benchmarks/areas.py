"""Fields of 10 to 200 ha with the rover, against flying from the base, on one pack and on four; a farm in outings.

python benchmarks/areas.py [--farm-only] [--first-seed 0]
"""

import argparse
import math
import random
import tempfile
import time
from dataclasses import replace
from statistics import mean

import numpy as np
import shapely
from measure import peak_mb

from uavugv_planner import (
    Area,
    Circle,
    GpsPoint,
    Mission,
    NoPlanError,
    Packs,
    PlanOptions,
    Point,
    Polygon,
    Zone,
    plan,
    plan_outings,
    uav_from_profile,
    ugv_from_profile,
    warm_up,
)
from uavugv_planner.formats.results.outings import write_outings
from uavugv_planner.model.profiles import realistic_charger

LIMIT, SEEDS = PlanOptions(time_limit_s=3, prove=False), 3
UAV = uav_from_profile(realistic=True, speed_mps=8, altitude_m=50)
PARKED = Zone("base", "stay_in", "ugv", Circle(Point(0, 0), 1.5))


def field(rng: random.Random, hectares: float) -> shapely.Polygon:
    """Of 5 to 8 corners and up to three times as long as wide, with its western tip at the origin."""
    turns = (np.arange(corners := rng.randint(5, 8)) + [rng.uniform(0, 0.7) for _ in range(corners)]) / corners
    ring = np.exp(2j * np.pi * turns) * [rng.uniform(0.75, 1) for _ in turns]
    ring = (ring.real * rng.uniform(1, 3) + 1j * ring.imag) * np.exp(1j * rng.uniform(0, math.pi))
    ring = (ring - ring[np.argmin(ring.real)]) * math.sqrt(hectares * 1e4 / _polygon(ring).area)
    return _polygon(ring)


def _polygon(ring: np.ndarray) -> shapely.Polygon:
    return shapely.Polygon(np.column_stack((ring.real, ring.imag)))


def area(name: str, shape: shapely.Polygon, east_m: float, north_m: float) -> Area:
    return Area(name, Polygon(tuple(Point(x + east_m, y + north_m) for x, y in shape.exterior.coords[:-1])))


def time_s(mission: Mission) -> float:
    try:
        return plan(mission, LIMIT).total_time_s
    except NoPlanError:
        return math.nan


def compare_with_the_base(first_seed: int, packs: Packs | None, bays: int) -> None:
    print(f"\nPacks: {1 + (packs.spare if packs else 0)}. Bays: {bays}.\n")
    print("| Field | With the rover | From the base | Saved | Least | Most |")
    print("|--:|--:|--:|--:|--:|--:|")
    for hectares in (10, 25, 50, 100, 200):
        rows = []
        for seed in range(first_seed, first_seed + SEEDS):
            mission = Mission(
                areas=(area("field", field(random.Random(f"{hectares} {seed}"), hectares), 300, 0),),
                ugv=ugv_from_profile(realistic=True, battery_wh=1e5),
                uav=UAV,
                charger=realistic_charger(power_w=110, bays=bays),
                packs=packs,
            )
            rows.append([time_s(each) for each in (mission, replace(mission, zones=(PARKED,)))])
        ours, theirs = (f"{mean(column) / 60:,.0f} min" for column in zip(*rows, strict=True))
        saved = [1 - row[0] / row[1] for row in rows]
        shares = " | ".join(f"{each:.1%}" for each in (mean(saved), min(saved), max(saved)))
        print(f"| {hectares} ha | {ours} | {theirs} | {shares} |", flush=True)


def split_a_farm() -> None:
    rng, places_m = random.Random("farm"), np.arange(-3.5, 4) * 300
    areas = [
        area(f"field {east_m} {north_m}", field(rng, rng.uniform(1, 8)), east_m - 100, north_m)
        for east_m in places_m
        for north_m in places_m
    ]
    mission = Mission(
        areas=tuple(areas),
        datum=GpsPoint(39.96, -75.189),
        ugv=ugv_from_profile(realistic=True),
        uav=UAV,
        charger=realistic_charger(),
    )
    started_s, outings = time.perf_counter(), plan_outings(mission)
    with tempfile.TemporaryDirectory() as folder:
        write_outings(outings, folder)
    hectares = sum(each.shape.area for each in areas) / 1e4
    print(
        f"\n{len(areas)} fields of {hectares:.0f} ha in all: {len(outings)} outings, planned and written in "
        f"{time.perf_counter() - started_s:.0f} s and {peak_mb():.0f} MB."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--farm-only", action="store_true")
    parser.add_argument("--first-seed", type=int, default=0)
    arguments = parser.parse_args()
    warm_up()
    for packs, bays in () if arguments.farm_only else ((None, 1), (Packs(spare=3), 1), (Packs(spare=3), 3)):
        compare_with_the_base(arguments.first_seed, packs, bays)
    split_a_farm()


if __name__ == "__main__":
    main()
