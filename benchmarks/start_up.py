"""How much longer `uavugv plan` takes with an empty cache than with a full one.

python benchmarks/start_up.py [MISSION...]
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

EXAMPLE = Path(__file__).parents[1] / "config" / "drexel_park.yaml"


def took_s(cache: str, *arguments: str) -> float:
    began_s, command = time.perf_counter(), [sys.executable, "-m", "uavugv_planner.cli.app", *arguments]
    subprocess.run(command, check=True, capture_output=True, env=os.environ | {"NUMBA_CACHE_DIR": cache})
    return time.perf_counter() - began_s


def main(missions: list[str]) -> None:
    for mission in missions or [str(EXAMPLE)]:
        with tempfile.TemporaryDirectory() as folder:
            first_s, *later_s = (took_s(folder, "plan", mission, "-o", f"{folder}/{run}") for run in range(3))
        print(f"{Path(mission).name}: {first_s:.1f} s, then {min(later_s):.1f} s: {first_s / min(later_s):.1f} times")
    with tempfile.TemporaryDirectory() as folder:
        print(f"warm-up: {took_s(folder, 'warm-up'):.1f} s, then {took_s(folder, 'warm-up'):.1f} s")


if __name__ == "__main__":
    main(sys.argv[1:])
