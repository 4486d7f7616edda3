"""Seeded field runs of the executive under faults, with an operator who does what the page advises.

python benchmarks/field_runs.py [--runs 10000] [--jobs 2] [--first-seed 0] [--blind] [--show SEED]
"""

import argparse
import math
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import lru_cache, partial
from itertools import count
from typing import NamedTuple

from field_missions import has_full_sortie, planned_mission
from field_operator import Operator
from rich.progress import track
from upsets import draw_faults, draw_truth, draw_worst_moment

from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan
from uavugv_planner.simulation.monte_carlo import outcome
from uavugv_planner.simulation.rehearsal import Rehearsal, Result
from uavugv_planner.simulation.report import event_log

RUNS_PER_MISSION = 20
CALM, FAULTS, WORST = "No fault", "Random faults", "Link lost at the worst moment"
KINDS = (WORST, FAULTS, CALM, WORST, FAULTS, FAULTS, WORST, FAULTS, CALM, WORST, FAULTS)  # by mission, in turn


class Run(NamedTuple):
    seed: int
    kind: str
    result: Result
    ground_landings: int = 0
    resumes: int = 0
    last_words: str = ""  # of the executive
    faults: str = ""


@lru_cache(maxsize=1)
def mission_of(number: int) -> tuple[str, Mission, Plan]:
    """One that loses its link at the worst moment has a sortie that takes over half the battery."""
    kind = KINDS[number % len(KINDS)]
    for attempt in count():
        mission, plan = planned_mission(number + 1_000_003 * attempt)
        if kind != WORST or has_full_sortie(mission, plan):
            return kind, mission, plan
    raise AssertionError


def run(seed: int, *, blind: bool = False, keeps_events: bool = False) -> Run:
    kind, mission, plan = mission_of(seed // RUNS_PER_MISSION)
    truth, conditions = draw_truth(mission, seed)
    trial = Rehearsal(mission, truth, draw_faults(seed, plan) if kind == FAULTS else (), seed, conditions)
    if blind:
        return Run(seed, CALM if kind == WORST else kind, trial.run_blindly(plan))
    operator = Operator(trial, draw_worst_moment(seed, mission, plan) if kind == WORST else None)
    result = operator.operate(plan)
    return Run(
        seed=seed,
        kind=CALM if kind == WORST and not operator.lost_link else kind,
        result=result if keeps_events else result._replace(events=()),
        ground_landings=operator.ground_landings + result.on_ground,
        resumes=operator.resumes,
        last_words=trial.executive.status().message,
        faults=" ".join(map(str, trial.pair.faults)),
    )


def print_table(runs: list[Run]) -> None:
    columns = {kind: own for kind in (CALM, FAULTS, WORST) if (own := [run for run in runs if run.kind == kind])}
    counts = {
        "Runs": lambda run: True,
        "Flat battery": lambda run: run.result.flat_battery,
        "A rule broken": lambda run: bool(run.result.broken_rules),
        "Work reported that was not done": lambda run: bool(run.result.misreported),
        "PX4's battery failsafe fired": lambda run: run.result.failsafe,
        "The drone came down on the ground": lambda run: run.ground_landings > 0 or run.result.on_ground,
        "The operator was needed": lambda run: run.resumes > 0,
        "Both vehicles home": lambda run: run.result.home,
        "Home with everything surveyed": lambda run: run.result.complete,
    }
    print(f"| | {' | '.join(columns)} |\n|---|{'--:|' * len(columns)}")
    for label, holds in counts.items():
        print(f"| {label} | {' | '.join(f'{sum(map(holds, column)):,}' for column in columns.values())} |")
    for label, field in (("Lowest drone charge", "lowest_uav_share"), ("Lowest rover charge", "lowest_ugv_share")):
        lowest = (min((getattr(run.result, field) for run in column), default=math.nan) for column in columns.values())
        print(f"| {label} | {' | '.join(f'{share:.1%}' for share in lowest)} |")


def print_endings(runs: list[Run]) -> None:
    print("\nHow the other runs ended:")
    unfinished = [run for run in runs if not run.result.complete]
    seeds = {gist(run.last_words): run.seed for run in unfinished}
    for words, number in Counter(gist(run.last_words) for run in unfinished).most_common():
        print(f"{number:6}, such as seed {seeds[words]}: {words}")


def print_if_unsafe(run: Run) -> Run:
    if not run.result.safe:
        failsafe = "after PX4's failsafe" if run.result.failsafe else ""
        print(f"seed {run.seed}: {outcome(run.result)};", *run.result.broken_rules, failsafe, run.faults, flush=True)
    return run


def gist(message: str) -> str:
    return "".join(letter for letter in message.split(";")[0] if not letter.isdigit())[:70]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=10_000)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--blind", action="store_true", help="follow each plan blindly, without the executive")
    parser.add_argument("--show", type=int, metavar="SEED", help="print one run's events, and do no other")
    arguments = parser.parse_args()
    if arguments.show is not None:
        shown = run(arguments.show, keeps_events=True)
        print(event_log(shown.result), outcome(shown.result), *shown.result.broken_rules, shown.faults)
        return
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.runs)
    with ProcessPoolExecutor(arguments.jobs) as pool:
        results = pool.map(partial(run, blind=arguments.blind), seeds, chunksize=RUNS_PER_MISSION)
        runs = list(
            track(results if arguments.blind else map(print_if_unsafe, results), "runs", len(seeds), transient=True)
        )
    print_table(runs)
    print_endings(runs)


if __name__ == "__main__":
    main()
