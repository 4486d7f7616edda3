"""The proven gap at 50 sites, and among zones.

python benchmarks/gaps.py [DIR]

With a folder as for `missions.from_folder`, it plans that folder's missions of 50 sites or more instead.
"""

import math
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from missions import CARRIED_UAV, KINDS, by_a_lake, from_folder, on_a_track, seeded, with_obstacles

from uavugv_planner import Mission, PlanOptions, plan, warm_up


def report(label: str, missions: list[Mission], limit_s: float | None) -> None:
    gaps = [plan(mission, PlanOptions(time_limit_s=limit_s)).proven_gap for mission in missions]
    print(f"{label:36} {np.mean(gaps):6.1%} {max(gaps):6.1%}", flush=True)


def variants(mission: Mission) -> list[Mission]:
    """As it is, and with a short range, one site a sortie and an instant charger."""
    uav = replace(mission.uav, max_range_m=240, max_sites_per_sortie=1)
    return [mission, replace(mission, uav=uav, charger=replace(mission.charger, power_w=math.inf))]


def main() -> None:
    warm_up()
    print(f"{'':36} {'mean':>6} {'worst':>6}")
    if sys.argv[1:]:
        for mission, _ in from_folder(Path(sys.argv[1])):
            if len(mission.sites) >= 50:
                report(mission.name, [mission] * 2, None)
        return
    for kind in KINDS:
        report(f"{kind}, 50 sites", [seeded(kind, 50, seed) for seed in range(3)], 2.5)
    quick = replace(CARRIED_UAV, speed_mps=5, battery_wh=10)
    report(
        "the last, on flights of 100 s", [replace(seeded("instant-charger", 50, s), uav=quick) for s in range(3)], 2.5
    )
    sizes = (6, 12, 25)
    for shape in ("bend", "fork", "loop"):
        report(f"a track with a {shape}", [m for sites in sizes for m in variants(on_a_track("farm", sites, shape))], 5)
    report("a lake", [by_a_lake("farm", sites) for sites in sizes], 5)
    report("six obstacles", [with_obstacles(seeded("farm", sites), 6) for sites in sizes], 5)
    report("the last two without their zones", [seeded("farm", sites) for sites in sizes], 5)


if __name__ == "__main__":
    main()
