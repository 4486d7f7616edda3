"""Whether the mission that is flown is the plan that was shown: seeded missions, no fault and exact figures.

python benchmarks/as_planned.py [--missions 100] [--first-seed 100000] [--jobs 2] [--part-charged] [--show SEED]
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from statistics import mean, median
from typing import NamedTuple

from field_missions import has_full_sortie, planned_mission

from uavugv_planner.simulation.rehearsal import Rehearsal, Result
from uavugv_planner.simulation.report import describe_run, event_log


class Flown(NamedTuple):
    seed: int
    kind: str
    planned_s: float
    planned_sorties: int
    has_full_sortie: bool
    result: Result

    @property
    def late(self) -> float:
        return self.result.time_s / self.planned_s - 1

    @property
    def changed(self) -> bool:
        return any(event.code == "plan_changed" for event in self.result.events)

    def __str__(self) -> str:
        result = self.result
        verdict = "" if result.complete and result.safe else f", NOT DONE WELL {result.missed} {result.broken_rules}"
        return (
            f"{self.seed} {self.kind}: {result.time_s:.0f} s for {self.planned_s:.0f} ({self.late:+.1%}), "
            f"{result.sorties} sorties for {self.planned_sorties}, lowest {result.lowest_uav_share:.1%}"
            f"{', changed' if self.changed else ''}{verdict}"
        )


def fly(seed: int, starts_full: bool) -> Flown:
    mission, plan = planned_mission(seed, starts_full=starts_full)
    result = Rehearsal(mission, seed=seed).run(plan)
    return Flown(seed, mission.name, plan.total_time_s, len(plan.sorties), has_full_sortie(mission, plan), result)


def print_figures(runs: list[Flown]) -> None:
    off = [abs(run.late) for run in runs]
    figures = {
        "Missions, and those with a sortie of over half the battery": (
            f"{len(runs)}, {sum(run.has_full_sortie for run in runs)}"
        ),
        "All the work done, and no rule broken": sum(run.result.complete and run.result.safe for run in runs),
        "Flown in the planned number of sorties": sum(run.result.sorties == run.planned_sorties for run in runs),
        "Flown on the planned paths": sum(not run.changed for run in runs),
        "Off the planned time: median, worst": f"{median(off):.1%}, {max(off):.1%}",
        "Late on average": f"{mean(run.late for run in runs):+.1%}",
        "Mean time of a run": f"{mean(run.result.time_s for run in runs):,.0f} s",
        "Lowest drone charge": f"{min(run.result.lowest_uav_share for run in runs):.1%}",
    }
    print("| | |\n|---|--:|", *(f"| {label} | {value} |" for label, value in figures.items()), sep="\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--missions", type=int, default=100)
    parser.add_argument("--first-seed", type=int, default=100_000)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--each", action="store_true", help="print a line for each mission")
    parser.add_argument("--show", type=int, metavar="SEED", help="print one run's events, and do no other")
    parser.add_argument("--part-charged", action="store_true", help="one drone in four starts at 60%%")
    arguments = parser.parse_args()
    starts_full = not arguments.part_charged
    if arguments.show is not None:
        mission, plan = planned_mission(arguments.show, starts_full=starts_full)
        result = fly(arguments.show, starts_full).result
        print(event_log(result), describe_run(plan, result, mission), sep="\n")
        return
    with ProcessPoolExecutor(arguments.jobs) as pool:
        seeds = range(arguments.first_seed, arguments.first_seed + arguments.missions)
        runs = list(pool.map(partial(fly, starts_full=starts_full), seeds))
    if arguments.each:
        print(*runs, sep="\n")
    print_figures(runs)


if __name__ == "__main__":
    main()
