"""Seeded field runs of the executive under faults, with an operator who does what the page advises.

python benchmarks/field_runs.py [--runs 10000] [--jobs 2] [--first-seed 0] [--blind] [--keep FILE] [--show SEED]
"""

import argparse
import math
import pickle
from collections import Counter
from collections.abc import Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import lru_cache, partial
from itertools import count, pairwise, takewhile
from pathlib import Path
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
_LONGEST_PLAN_S = 1_500.0
_TOUCHDOWN_S = 5.0  # of a landing, whatever its height
CALM, FAULTS, WORST = "No fault", "Random faults", "Link lost at the worst moment"
KINDS = (WORST, FAULTS, CALM, WORST, FAULTS, FAULTS, WORST, FAULTS, CALM, WORST, FAULTS)  # by mission, in turn


class Run(NamedTuple):
    seed: int
    kind: str
    result: Result
    ground_landings: int = 0
    resumes: int = 0
    avoidably_flat: bool = False
    last_words: str = ""  # of the executive
    faults: str = ""
    late: float = math.nan  # as a share of the planned time


@lru_cache(maxsize=1)
def mission_of(number: int) -> tuple[str, Mission, Plan]:
    """One that loses its link at the worst moment has a sortie that takes over half the battery.

    A long mission is passed over: it gets no more faults than a short one, and takes much longer to play.
    """
    kind = KINDS[number % len(KINDS)]
    for attempt in count():
        mission, plan = planned_mission(number + 1_000_003 * attempt)
        if plan.total_time_s <= _LONGEST_PLAN_S and (kind != WORST or has_full_sortie(mission, plan)):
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
        avoidably_flat=result.flat_battery and was_avoidable(trial),
        last_words=trial.executive.status().message,
        faults=" ".join(map(str, trial.pair.faults)),
    )


def was_avoidable(trial: Rehearsal) -> bool:
    """Of a flat battery. Only the drone's is not, if it was unheard and would have run flat without its wait too."""
    flat = next((row for row in trial.trace if row.uav_wh <= 0), None)
    unheard = flat and any(fault.name == "link-loss" and fault.lasts_at(flat.t_s) for fault in trial.pair.faults)
    if not unheard:
        return True
    flight = list(takewhile(lambda row: not row.uav_on_deck, (row for row in trial.trace[::-1] if row.t_s <= flat.t_s)))
    over_rover = [row for row in flight if math.dist((row.uav_x, row.uav_y), (row.ugv_x, row.ugv_y)) < 1.0]
    waited_s = sum(b.t_s - a.t_s for b, a in pairwise(over_rover) if a.uav_z == b.uav_z and b.t_s - a.t_s < 1.5)
    height_m = max((row.uav_z for row in flight[:2]), default=0.0)
    return waited_s >= trial.pair.drone.performance.landing_s(height_m) - _TOUCHDOWN_S


def print_table(runs: list[Run], kinds: Iterable[str] = (CALM, FAULTS, WORST)) -> None:
    columns = {kind: own for kind in kinds if (own := [run for run in runs if run.kind == kind])}
    counts = {
        "Runs": lambda run: True,
        "Flat battery": lambda run: run.result.flat_battery,
        "Of those, some wait or command would have saved it": lambda run: run.avoidably_flat,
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


def print_unsafe(run: Run) -> None:
    how = "avoidable" if run.avoidably_flat else "after PX4's failsafe" if run.result.failsafe else ""
    print(f"seed {run.seed}: {outcome(run.result)};", *run.result.broken_rules, how, run.faults)


def kept_runs(path: Path) -> Iterator[Run]:
    with suppress(FileNotFoundError, EOFError), path.open("rb") as file:
        while True:
            yield Run(*pickle.load(file))


def gist(message: str) -> str:
    return "".join(letter for letter in message.split(";")[0] if not letter.isdigit())[:70]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=10_000)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--blind", action="store_true", help="follow each plan blindly, without the executive")
    parser.add_argument("--show", type=int, metavar="SEED", help="print one run's events, and do no other")
    parser.add_argument("--keep", type=Path, metavar="FILE", help="save each run here, and skip those that it has")
    arguments = parser.parse_args()
    if arguments.show is not None:
        shown = run(arguments.show, keeps_events=True)
        print(event_log(shown.result), outcome(shown.result), *shown.result.broken_rules, shown.faults)
        return
    runs = list(kept_runs(arguments.keep)) if arguments.keep else []
    seeds = range(arguments.first_seed + len(runs), arguments.first_seed + arguments.runs)
    with ProcessPoolExecutor(arguments.jobs) as pool:
        results = pool.map(partial(run, blind=arguments.blind), seeds, chunksize=RUNS_PER_MISSION)
        for each in track(results, "runs", len(seeds), transient=True):
            runs.append(each)
            if arguments.keep:
                with arguments.keep.open("ab") as file:
                    pickle.dump(tuple(each), file)
    for each in runs:
        if not (arguments.blind or each.result.safe):
            print_unsafe(each)
    print_table(runs)
    print_endings(runs)


if __name__ == "__main__":
    main()
