"""Plan quality against time on published instances, beside the published results.

python benchmarks/published.py DIR... [--runs 3] [--plot docs/images/published.png]

A folder is as for `missions.from_folder`. With the columns `published_run_time_s` and `published_heuristic_s`, its
missions of 50 sites or more get shares of that time. Otherwise each gets up to 10 s. Each run but the first turns the
mission by a random angle, and shuffles its sites.
"""

import argparse
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from missions import from_folder, turned_and_shuffled

from uavugv_planner import PlanOptions, plan, warm_up

SHARES, SECONDS = (0.003, 0.01, 0.05), (0.5, 2.0, 10.0)


def measure(folder: Path, runs: int, axes: plt.Axes) -> None:
    cases = from_folder(folder)
    is_timed = "published_run_time_s" in cases[0][1]
    cases = [(mission, row) for mission, row in cases if not is_timed or len(mission.sites) >= 50]
    limits = SHARES if is_timed else SECONDS
    print(f"{'% over best known':20} sites", *(f"{limit:>9g} worst" for limit in limits))
    excess = np.zeros((len(cases), len(limits), runs))
    for (mission, row), table in zip(cases, excess, strict=True):
        for at, run in np.ndindex(table.shape):
            options = PlanOptions(time_limit_s=limits[at] * float(row.get("published_run_time_s", 1)), seed=run)
            found = plan(turned_and_shuffled(mission, run) if run else mission, options)
            table[at, run] = 100 * (found.total_time_s / float(row["best_known_s"]) - 1)
        print(
            f"{mission.name:20} {len(mission.sites):5}", *(f"{r.mean():8.3f}{r.max():7.3f}" for r in table), flush=True
        )
    means, worsts = excess.mean(axis=(0, 2)), excess.max(axis=(0, 2))
    print(f"{'all':26}", *(f"{mean:8.3f}{worst:7.3f}" for mean, worst in zip(means, worsts, strict=True)))

    axes.plot(limits, excess.mean(axis=2).T, color="0.8", linewidth=0.8)
    axes.plot([], [], color="0.8", label="each instance")
    axes.plot(limits, means, "C2o-", label="mean")
    axes.plot(limits, worsts, "C1^--", label="worst run")
    axes.axhline(0, color="k", linewidth=1, label="best known")
    if is_timed:
        published = [100 * (float(row["published_heuristic_s"]) / float(row["best_known_s"]) - 1) for _, row in cases]
        axes.plot(1, np.mean(published), "C0*", markersize=12, label="published heuristic, mean")
    axes.set(title=f"{folder.name.upper()}, {len(cases)} instances", xscale="log", ylabel="% over the best known")
    axes.set_xlabel("time limit, as a share of the published run time" if is_timed else "time limit (s)")
    axes.set_xticks(ticks := [*limits, *[1] * is_timed], [f"{tick:g}" for tick in ticks])
    axes.minorticks_off()
    axes.legend(frameon=False)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--plot")
    arguments = parser.parse_args()
    warm_up()
    count = len(arguments.folders)
    figure, panels = plt.subplots(1, count, figsize=(5.5 * count, 4), layout="constrained", squeeze=False)
    for folder, axes in zip(arguments.folders, panels[0], strict=True):
        measure(folder, arguments.runs, axes)
    if arguments.plot:
        figure.savefig(arguments.plot, dpi=90)


if __name__ == "__main__":
    main()
