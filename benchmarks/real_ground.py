"""What planning under the rules of real ground gains over patching a flat plan, and what a large raster costs.

python benchmarks/real_ground.py [--raster-only]
"""

import argparse
import math
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pyproj
import rasterio
import yaml
from measure import peak_mb
from missions import KINDS, seeded

from uavugv_planner import Mission, PlanOptions, Point, Terrain, Wind, load_mission, plan, warm_up
from uavugv_planner.model.profiles import REALISTIC_CHARGER, REALISTIC_UAV, REALISTIC_UGV
from uavugv_planner.planning.freespace.free_space import free_space_of
from uavugv_planner.planning.instance import Instance
from uavugv_planner.planning.paper.run import bent_round_zones

LIMIT = PlanOptions(time_limit_s=5)
LAT, LON, UTM = 39.96, -75.189, "EPSG:32618"
RASTER_SIDE = 5_000  # cells of 1 m


def hills_m(east_m: np.ndarray, north_m: np.ndarray) -> np.ndarray:
    """Rolling ground with slopes of up to about 20 degrees, level at the base."""
    waves = np.random.default_rng(0).uniform((300, 0, 0), (1200, 2 * math.pi, 2 * math.pi), (9, 3))
    rolling_m = sum(
        length_m / 90 * np.sin((east_m * math.cos(turn) + north_m * math.sin(turn)) * 2 * math.pi / length_m + phase)
        for length_m, turn, phase in waves
    )
    return 200 + rolling_m * (1 - np.exp(-(east_m**2 + north_m**2) / 200**2))


def on_real_ground(mission: Mission, hilly: bool) -> Mission:
    ugv, uav, charger = (
        replace(part, **{key: figure.value for key, figure in profile.items()})
        for part, profile in (
            (mission.ugv, REALISTIC_UGV),
            (mission.uav, REALISTIC_UAV),
            (mission.charger, REALISTIC_CHARGER),
        )
    )
    axis_m = np.arange(-3000, 3001, 10.0)
    terrain = Terrain.of_grid(hills_m(axis_m, -axis_m[:, None]), Point(-3000, 3000), 10) if hilly else None
    return replace(mission, ugv=ugv, uav=uav, charger=charger, standoff_m=3, wind=Wind(7.5, 250), terrain=terrain)


def compare_with_patching() -> None:
    print("| Kind | Sites | Ground | Flat plan | Patched | Planned under the rules | Proven gap |")
    print("|---|--:|---|--:|--:|--:|--:|")
    for kind, hilly in (("park", False), ("farm", False), ("slow-charger", False), ("farm", True), ("ranch", True)):
        for sites in (12, 50):
            flat = seeded(kind, sites)
            mission, flat_plan = on_real_ground(flat, hilly), plan(flat, LIMIT)
            patched, found = (
                bent_round_zones(Instance.of(mission), free_space_of(mission), flat_plan),
                plan(mission, LIMIT),
            )
            print(
                f"| {kind} | {sites} | {'hills' if hilly else 'level'} | {flat_plan.total_time_s:,.0f} s | "
                f"{f'{patched.total_time_s:,.0f} s' if patched else 'No valid plan'} | {found.total_time_s:,.0f} s | "
                f"{found.proven_gap or math.nan:.0%} |",
                flush=True,
            )


def load_and_plan(path: Path, options: PlanOptions) -> tuple[float, float, float]:
    warm_up()
    started_s = time.perf_counter()
    found = plan(load_mission(path), options)
    return time.perf_counter() - started_s, peak_mb(), found.total_time_s


def measure_raster(folder: Path) -> None:
    """The mission's window is the whole raster, which is the worst case."""
    x_m, y_m = pyproj.Transformer.from_crs("EPSG:4326", UTM, always_xy=True).transform(LON, LAT)
    axis_m = np.arange(RASTER_SIDE, dtype=np.float32) - RASTER_SIDE / 2
    place = rasterio.Affine(1, 0, x_m - RASTER_SIDE / 2, 0, -1, y_m + RASTER_SIDE / 2)
    with rasterio.open(
        folder / "ground.tif", "w", "GTiff", RASTER_SIDE, RASTER_SIDE, 1, UTM, place, "float32"
    ) as raster:
        raster.write(hills_m(axis_m, -axis_m[:, None]).astype(np.float32), 1)
    flat = {
        "format": 2,
        "base": {"lat": LAT, "lon": LON},
        "ugv": {"battery_wh": KINDS["ranch"][2].battery_wh},
        "uav": {"max_range_m": 600},
        "sites": [{"x": site.position.x, "y": site.position.y} for site in seeded("ranch", 50).sites],
    }
    print("\n| Search | Ground | Load and plan | Peak memory | Mission time |\n|---|---|--:|--:|--:|")
    for label, options in (("Default", PlanOptions()), ("20,000 moves", PlanOptions(iterations=20_000, prove=False))):
        for ground, document in (("Level", flat), ("25 million cells", flat | {"terrain": "ground.tif"})):
            (path := folder / "mission.yaml").write_text(yaml.safe_dump(document))
            with ProcessPoolExecutor(1, get_context("spawn")) as pool:
                took_s, memory_mb, time_s = pool.submit(load_and_plan, path, options).result()
            print(f"| {label} | {ground} | {took_s:.1f} s | {memory_mb:.0f} MB | {time_s:,.0f} s |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--raster-only", action="store_true")
    warm_up()
    if not parser.parse_args().raster_only:
        compare_with_patching()
    with tempfile.TemporaryDirectory() as folder:
        measure_raster(Path(folder))


if __name__ == "__main__":
    main()
