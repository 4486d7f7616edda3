"""The refined planner against MCTS, its own bound, and OR-Tools plus one cone solve given ten times as long.

python benchmarks/refined.py [--folder DIR] [--no-rival] [--plot docs/images/refined.png]

A folder is as for `missions.from_folder`. With a column `published_run_time_s`, each mission gets a tenth of that;
otherwise 2 s, or 5 s with zones.
"""

import argparse
import math
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from missions import KINDS, from_folder, seeded
from ortools.constraint_solver import pywrapcp, routing_enums_pb2

from uavugv_planner import Mission, Plan, PlanOptions, plan, warm_up
from uavugv_planner.planning.instance import Instance
from uavugv_planner.planning.refined.placement.cone import ConeProgram
from uavugv_planner.planning.refined.placement.program import Scaled, SortieProgram
from uavugv_planner.planning.tour.distances import stop_points, straight_distances_m
from uavugv_planner.planning.tour.shortest import or_tools_tour


def rival_s(mission: Mission, limit_s: float) -> float:
    """Guided local search for the tour, then the best points for one site a sortie, in the better direction."""
    if mission.zones:
        return math.inf
    settings = pywrapcp.DefaultRoutingSearchParameters()
    settings.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    settings.time_limit.FromMilliseconds(round(1000 * limit_s))
    groups = tuple((stop - 1,) for stop in or_tools_tour(straight_distances_m(stop_points(mission)), settings)[1:-1])
    return min(
        SortieProgram(ConeProgram(), Scaled(Instance.of(mission)), way).solve()[1] for way in (groups, groups[::-1])
    )


def cases(folder: Path | None) -> list[tuple[Mission, float, dict[str, str]]]:
    if folder is None:
        return [(seeded(kind, sites), 2.0, {}) for kind in KINDS for sites in (6, 12, 50)]
    return [
        (mission, float(row.get("published_run_time_s", 50 if mission.zones else 20)) / 10, row)
        for mission, row in from_folder(folder)
    ]


def percent(time_s: float | str | None, reference_s: float | str | None) -> float:
    """NaN where either is missing."""
    ratio = float(time_s or math.nan) / float(reference_s or math.nan)
    return 100 * (ratio - 1) if 0 < ratio < math.inf else math.nan


def draw(names: list[str], plans: list[Plan], rivals_s: list[float], path: str) -> None:
    figure, axes = plt.subplots(figsize=(9, 0.3 * len(names) + 1.2), layout="constrained")
    for label, style, times_s in (
        ("proven bound", "k|", [found.lower_bound_s for found in plans]),
        ("OR-Tools and one cone solve", "C1x", rivals_s),
        ("mcts", "C0o", [found.mcts_time_s for found in plans]),
        ("naive", "C7s", [found.naive_time_s for found in plans]),
    ):
        ratios = [1 + percent(time_s, found.total_time_s) / 100 for time_s, found in zip(times_s, plans, strict=True)]
        axes.plot(ratios, names, style, label=label, fillstyle="none")
    axes.axvline(1, color="C2", label="refined")
    axes.set_xlabel("mission time, as a multiple of the refined plan's")
    axes.invert_yaxis()
    axes.grid(axis="y", color="0.92")
    figure.legend(loc="outside upper center", ncols=5, frameon=False)
    figure.savefig(path, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--folder", type=Path)
    parser.add_argument("--no-rival", action="store_true")
    parser.add_argument("--plot")
    arguments = parser.parse_args()
    warm_up()
    missions, limits_s, references = zip(*cases(arguments.folder), strict=True)
    plans = [plan(mission, PlanOptions(time_limit_s=s)) for mission, s in zip(missions, limits_s, strict=True)]
    rivals_s = [math.inf] * len(plans)
    if not arguments.no_rival:
        with ProcessPoolExecutor(2, get_context("spawn")) as pool:
            rivals_s = list(pool.map(rival_s, missions, [10 * limit_s for limit_s in limits_s]))
    columns = ("vs mcts", "vs rival", "proven gap", "of limit", "vs best known", "published", "bound vs best")
    table = np.array(
        [
            (
                percent(found.total_time_s, found.mcts_time_s),
                percent(found.total_time_s, rival),
                percent(found.total_time_s, found.lower_bound_s),
                100 * found.planning_time_s / limit_s,
                percent(found.total_time_s, row.get("best_known_s")),
                percent(row.get("published_heuristic_s"), row.get("best_known_s")),
                percent(found.lower_bound_s, row.get("best_known_s")),
            )
            for found, rival, limit_s, row in zip(plans, rivals_s, limits_s, references, strict=True)
        ]
    )
    known, names = np.ma.masked_invalid(table), [mission.name for mission in missions]
    print(f"{'in percent':20}", *(f"{column:>13}" for column in columns))
    for name, row in zip([*names, "mean", "highest"], [*known, known.mean(axis=0), known.max(axis=0)], strict=True):
        print(f"{name:20}", *(f"{value:13.3f}".replace("nan", "  -") for value in row.filled(np.nan)))
    if arguments.plot:
        draw(names, plans, rivals_s, arguments.plot)


if __name__ == "__main__":
    main()
