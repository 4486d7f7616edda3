"""Time, memory and plan quality of whole `uavugv plan` commands on large missions and among many obstacles.

python benchmarks/scale.py

The time limit grows with the sites, so an even mission time a site shows that the search is near linear.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from missions import orchard, seeded, with_obstacles

from uavugv_planner import Mission, warm_up
from uavugv_planner.formats.mission.dump import dump_mission


def report(label: str, mission: Mission, limit_s: float) -> None:
    with tempfile.TemporaryDirectory() as name:
        file, out = Path(name) / "mission.yaml", Path(name) / "out"
        file.write_text(dump_mission(mission))
        command = [sys.executable, "-m", "uavugv_planner.cli.app", "plan", file, "-o", out, f"--time-limit={limit_s}"]
        began_s = time.perf_counter()
        usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL).pid, 0)[2]
        took_s, found = time.perf_counter() - began_s, json.loads((out / "plan.json").read_text())
    time_s, bound_s = found["total_time_s"], found["lower_bound_s"]
    print(
        f"{label:36} {limit_s:3.0f} s {took_s:5.1f} s {usage.ru_maxrss / 1024:5.0f} MB"
        f" {time_s / len(mission.sites):7.1f} s {f'{time_s / bound_s - 1:.1%}' if bound_s else '-':>10}",
        flush=True,
    )


def main() -> None:
    warm_up()
    print(f"{'mission':36} {'limit':>5} {'took':>7} {'memory':>8} {'a site':>9} proven gap")
    for kind in ("orchard", "ranch", "instant-charger"):
        for sites in (1_000, 3_000, 10_000):
            mission = orchard(sites) if kind == "orchard" else seeded(kind, sites)
            report(f"{kind}, {sites:,} sites", mission, sites * 0.003)
    for sites, limit_s in ((50, 5), (10_000, 30)):
        report(f"ranch, {sites:,} sites, 500 obstacles", with_obstacles(seeded("ranch", sites), 500), limit_s)


if __name__ == "__main__":
    main()
