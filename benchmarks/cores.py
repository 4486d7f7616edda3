"""What a second core gains: plans on one core and on two, and on one with twice the time.

python benchmarks/cores.py
"""

import os

import numpy as np
from missions import seeded

from uavugv_planner import Mission, PlanOptions, plan, warm_up

CASES = (("instant-charger", 200, 1), ("ranch", 200, 1), ("instant-charger", 2_000, 8), ("ranch", 2_000, 8))
RUNS = 4


def mean_time_s(mission: Mission, cores: list[int], limit_s: float) -> float:
    os.sched_setaffinity(0, cores)
    return float(np.mean([plan(mission, PlanOptions(time_limit_s=limit_s, seed=s)).total_time_s for s in range(RUNS)]))


def main() -> None:
    warm_up()
    cores = sorted(os.sched_getaffinity(0))
    print(f"{'mission time against one core':32} {'limit':>5} {'two cores':>10} {'twice the time':>15}")
    for kind, sites, limit_s in CASES:
        mission = seeded(kind, sites)
        one_s, two_s, longer_s = (mean_time_s(mission, cores[:n], k * limit_s) for n, k in ((1, 1), (2, 1), (1, 2)))
        print(f"{mission.name:32} {limit_s:3} s {two_s / one_s - 1:10.2%} {longer_s / one_s - 1:15.2%}", flush=True)


if __name__ == "__main__":
    main()
