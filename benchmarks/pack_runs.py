"""Seeded field runs with spare packs: undisturbed ones against their plans, and others with unequal packs and faults.

python benchmarks/pack_runs.py [--runs 2000] [--jobs 2] [--first-seed 0] [--keep FILE] [--show SEED]
"""

import argparse
import pickle
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import lru_cache
from itertools import count
from pathlib import Path
from random import Random
from statistics import median

from field_missions import planned_mission
from field_operator import Operator
from field_runs import Run, kept_runs, print_endings, print_table, print_unsafe, was_avoidable
from rich.progress import track
from upsets import KILL, draw_faults, draw_truth

from uavugv_planner import Mission, NoPlanError, Packs, Plan, PlanOptions, plan
from uavugv_planner.model.plan import swaps_of
from uavugv_planner.simulation.conditions import Conditions
from uavugv_planner.simulation.fault_names import SWAP_FAULTS
from uavugv_planner.simulation.faults import Fault
from uavugv_planner.simulation.monte_carlo import outcome
from uavugv_planner.simulation.rehearsal import Rehearsal
from uavugv_planner.simulation.report import describe_run, event_log

RUNS_PER_MISSION = 10
EXACT, UNEQUAL, FAULTS, KILLED = "Undisturbed", "Unequal packs", "With faults too", "`kill -9` in a swap too"
KINDS = (EXACT, UNEQUAL, FAULTS, KILLED, FAULTS, UNEQUAL, FAULTS, KILLED, FAULTS, FAULTS)  # by run, in turn
_LONGEST_PLAN_S = 3_600.0
_SEARCH = PlanOptions(iterations=1_500, threads=1, prove=False)


@lru_cache(maxsize=1)
def mission_of(number: int) -> tuple[Mission, Plan]:
    """One of the field missions with one to three spares, whose plan has a swap."""
    for attempt in count():
        seed = number + 1_000_003 * attempt
        mission, alone = planned_mission(seed)
        if len(alone.sorties) < 2:
            continue
        random = Random(f"packs {seed}")
        packs = Packs(spare=random.randint(1, 3), swap_s=random.choice([30, 60, 120]))
        mission = replace(mission, packs=packs, charger=replace(mission.charger, bays=random.randint(1, 3)))
        try:
            found = plan(mission, _SEARCH)
        except NoPlanError:
            continue
        if swaps_of(mission, found) and found.total_time_s <= _LONGEST_PLAN_S:
            return mission, found
    raise AssertionError


def trial_of(seed: int) -> tuple[Rehearsal, Operator, Plan]:
    (mission, planned), kind = mission_of(seed // RUNS_PER_MISSION), KINDS[seed % RUNS_PER_MISSION]
    random, truth, conditions, faults = Random(f"swaps {seed}"), mission, Conditions(), []
    if kind != EXACT:
        truth, conditions = draw_truth(mission, seed)
        packs = replace(truth.packs, swap_s=mission.swap_s * random.uniform(0.7, 2))
        truth = replace(truth, packs=packs, uav=replace(truth.uav, battery_wh=mission.uav.battery_wh))
        conditions = replace(conditions, weakest_pack=0.8)
    if kind == FAULTS:
        faults = draw_faults(seed, planned)
    if kind in (FAULTS, KILLED) and random.random() < 0.5:
        faults.append(Fault(random.choice(SWAP_FAULTS), round(random.uniform(0, planned.total_time_s / 2)), 3_600))
    trial = Rehearsal(mission, truth, faults, seed, replace(conditions, swap_station=random.random() < 0.5))
    in_swap = Fault(KILL, random.uniform(0, 1.1 * truth.swap_s), round(2 * 150 ** random.random()))
    return trial, Operator(trial, killed_in_swap=in_swap if kind == KILLED else None), planned


def run(seed: int) -> Run:
    trial, operator, planned = trial_of(seed)
    result = operator.operate(planned)
    return Run(
        seed=seed,
        kind=KINDS[seed % RUNS_PER_MISSION],
        result=result._replace(events=()),
        ground_landings=operator.ground_landings + result.on_ground,
        resumes=operator.resumes,
        avoidably_flat=result.flat_battery and was_avoidable(trial),
        last_words=trial.executive.status().message,
        faults=" ".join(map(str, trial.pair.faults)),
        late=result.time_s / planned.total_time_s - 1,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=2_000)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--show", type=int, metavar="SEED", help="print one run's events, and do no other")
    parser.add_argument("--keep", type=Path, metavar="FILE", help="save each run here, and skip those that it has")
    arguments = parser.parse_args()
    if arguments.show is not None:
        trial, operator, planned = trial_of(arguments.show)
        result = operator.operate(planned)
        print(event_log(result), describe_run(planned, result, trial.mission), outcome(result), *trial.pair.faults)
        return
    runs = list(kept_runs(arguments.keep)) if arguments.keep else []
    seeds = range(arguments.first_seed + len(runs), arguments.first_seed + arguments.runs)
    with ProcessPoolExecutor(arguments.jobs) as pool:
        for each in track(pool.map(run, seeds, chunksize=RUNS_PER_MISSION), "runs", len(seeds), transient=True):
            runs.append(each)
            if arguments.keep:
                with arguments.keep.open("ab") as file:
                    pickle.dump(tuple(each), file)
    for each in runs:
        if not each.result.safe:
            print_unsafe(each)
    print_table(runs, dict.fromkeys(KINDS))
    off = [abs(each.late) for each in runs if each.kind == EXACT]
    within = sum(each <= 0.03 for each in off)
    print(f"\nUndisturbed: {median(off):.1%} off the plan at the median, {max(off):.1%} at worst, {within} within 3%")
    print_endings(runs)


if __name__ == "__main__":
    main()
