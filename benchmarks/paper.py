"""Redraws the comparisons of Cai, Lu and Zhou, and times the compiled search against the same code interpreted.

python benchmarks/paper.py [--seeds 10] [--plot docs/images/paper.png]
"""

import argparse
import os
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import matplotlib.pyplot as plt
import numpy as np
from measure import plan_alone
from missions import seeded

from uavugv_planner import NoPlanError, PlanOptions, plan, warm_up
from uavugv_planner.planning.instance import Instance
from uavugv_planner.planning.paper import mcts
from uavugv_planner.planning.paper.chords import Chords, first_state, level_radii_m
from uavugv_planner.planning.tour.shortest import stop_points

STYLES = {"naive": "C7s-", "brute-force": "C3^-", "dfs": "C1x-", "mcts": "C0o-", "refined": "C2D-"}
SMALL, LARGE = range(2, 11), range(10, 51, 10)


def compare(sites: int, seeds: int) -> dict[str, np.ndarray]:
    """For each planner, the mission time and run time of each seed. Seeds that the naive plan fails are passed over."""
    planners = [name for name in STYLES if sites <= {"brute-force": 7, "dfs": 16}.get(name, sites)]
    rows, seed = [], 0
    while len(rows) < seeds:
        mission, seed = seeded("paper", sites, seed), seed + 1
        limits = [0.325 if name == "refined" else None for name in planners]
        try:
            plans = [
                plan(mission, PlanOptions(planner=name, time_limit_s=s))
                for name, s in zip(planners, limits, strict=True)
            ]
        except NoPlanError:
            continue
        rows.append([(found.total_time_s, found.planning_time_s) for found in plans])
    return dict(zip(planners, np.array(rows).transpose(1, 2, 0), strict=True))


def tree_search_s() -> float:
    mission = seeded("paper", 50)
    radii_m = level_radii_m(Instance.of(mission), PlanOptions().levels)
    steps = Chords(Instance.of(mission), stop_points(mission), radii_m, np.arange(52)).steps()
    mcts.search(steps, first_state(Instance.of(mission)), mcts.Best.none(50), 0, 1, 1, 0)
    started_s = time.process_time()
    mcts.search(steps, first_state(Instance.of(mission)), mcts.Best.none(50), 0, 50, 200, 0)
    return time.process_time() - started_s


def interpreted_tree_search_s() -> float:
    os.environ["NUMBA_DISABLE_JIT"] = "1"
    try:
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            return pool.submit(tree_search_s).result()
    finally:
        del os.environ["NUMBA_DISABLE_JIT"]


def draw(results: dict[int, dict[str, np.ndarray]], path: str) -> None:
    figure, axes = plt.subplots(2, 2, figsize=(10, 7), layout="constrained")
    for (times, runs), sizes in zip(axes.T, (SMALL, LARGE), strict=True):
        for name, style in STYLES.items():
            shown = [sites for sites in sizes if name in results[sites]]
            if len(shown) > 1:
                mission_s, run_s = np.array([results[sites][name].mean(axis=1) for sites in shown]).T
                times.plot(shown, mission_s / 3600, style, label=name, fillstyle="none")
                runs.semilogy(shown, run_s, style, fillstyle="none")
        times.set(ylabel="mission time (h)", title=f"{sizes[0]} to {sizes[-1]} sites", xticks=sizes)
        runs.set(xlabel="sites", ylabel="run time (s)", xticks=sizes)
        times.legend(frameon=False)
    figure.savefig(path, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--plot")
    arguments = parser.parse_args()
    warm_up()
    results = {sites: compare(sites, arguments.seeds) for sites in sorted({*SMALL, 12, 14, *LARGE})}
    print("sites  mcts/dfs mean, worst  mcts/brute-force  mcts/naive  refined/mcts  mcts run time")
    for sites, by_planner in results.items():
        over = {name: by_planner["mcts"][0] / figures[0] for name, figures in by_planner.items()}
        dfs, brute_force = (over.get(name, np.full(1, np.nan)) for name in ("dfs", "brute-force"))
        print(
            f"{sites:5}  {dfs.mean():13.4f} {dfs.max():6.4f}  {brute_force.mean():16.4f}  {over['naive'].mean():10.3f}"
            f"  {(1 / over['refined']).mean():12.3f}  {by_planner['mcts'][1].mean():11.3f} s"
        )
    print(f"compiled search: {interpreted_tree_search_s() / tree_search_s():.0f} times as fast as interpreted")
    print(f"50 sites: {plan_alone(seeded('paper', 50), PlanOptions(planner='mcts'))[1]:.0f} MB at the peak")
    if arguments.plot:
        draw(results, arguments.plot)


if __name__ == "__main__":
    main()
