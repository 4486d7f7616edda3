"""What a town's buildings cost: `uavugv plan` among 7,000 seeded ones against the same mission without them.

python benchmarks/town.py [BUILDINGS.geojson LAT,LON]

Each run is a whole command, which starts, reads, plans and writes every output.
"""

import json
import math
import random
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from uavugv_planner import GpsPoint, Point, enu_to_gps, load_mission, warm_up

BASE = GpsPoint(48.0, 11.0)
BUILDINGS, LOT_M = 7_000, 36.0
MISSIONS = (1, 100), (20, 600), (40, 1_500)  # sites, and the side of their square in metres
RUNS = 2


def town(seed: int = 1) -> str:
    """L-shaped houses on a grid of lots, with the base at a crossing."""
    dice, side = random.Random(seed), math.isqrt(BUILDINGS) + 1
    features = []
    for number in range(BUILDINGS):
        middle = complex(*((index - side // 2 + 0.5) * LOT_M for index in divmod(number, side)))
        wide_m, deep_m, turn = dice.uniform(4, 10), dice.uniform(4, 8), 1j ** dice.uniform(0, 4)
        outline = ((-1, -1), (1, -1), (1, 0), (0, 0), (0, 1), (-1, 1), (-1, -1))
        corners = (middle + complex(x * wide_m, y * deep_m) * turn for x, y in outline)
        ring = [
            [round(at.lon, 7), round(at.lat, 7)] for at in (enu_to_gps(Point(c.real, c.imag), BASE) for c in corners)
        ]
        geometry = {"type": "Polygon", "coordinates": [ring]}
        features.append({"type": "Feature", "properties": {"id": f"w{number}"}, "geometry": geometry})
    return json.dumps({"type": "FeatureCollection", "features": features})


def run(mission: Path) -> tuple[float, float]:
    """Seconds on the clock, and of the processor."""
    command = [sys.executable, "-m", "uavugv_planner.cli.app", "plan", mission, "-o", mission.with_suffix("")]
    began_s, before = time.perf_counter(), resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - began_s, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - sum(before[:2])


def main(buildings: str = "", base: str = f"{BASE.lat},{BASE.lon}") -> None:
    warm_up()
    lat, lon = base.split(",")
    print(f"{'mission':24} {'zones kept':>10} {'without':>9} {'among':>9} {'ratio':>6} {'of CPU':>7}")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "town.geojson").write_text(Path(buildings).read_text() if buildings else town())
        for count, side_m in MISSIONS:
            dice = random.Random(count)
            sites = [{key: round(dice.uniform(-side_m, side_m) / 2) for key in "xy"} for _ in range(count)]
            plain = f"base: {{lat: {lat}, lon: {lon}}}\nsurvey_s: 10\nsites: {json.dumps(sites)}\n"
            (folder / "open.yaml").write_text(plain)
            (folder / "town.yaml").write_text(plain + "zones: [{file: town.geojson, rule: keep_out, vehicle: ugv}]")
            pairs = [(run(folder / "open.yaml"), run(folder / "town.yaml")) for _ in range(RUNS)]
            (open_s, open_cpu_s), (town_s, town_cpu_s) = map(min, zip(*pairs, strict=True))
            print(
                f"{f'{count} sites in {side_m:,} m':24} {len(load_mission(folder / 'town.yaml').zones):10,} "
                f"{open_s:7.1f} s {town_s:7.1f} s {town_s / open_s:6.2f} {town_cpu_s / open_cpu_s:7.2f}",
                flush=True,
            )


if __name__ == "__main__":
    main(*sys.argv[1:])
