"""Seeded field runs of the executive, beside the same runs following the first plan blindly.

python benchmarks/field_runs.py [--runs 1000] [--jobs 2] [--first-seed 0]
"""

import argparse
import math
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import lru_cache
from itertools import count
from random import Random
from statistics import mean
from typing import NamedTuple

from rich.progress import track

from uavugv_planner.model.errors import NoPlanError
from uavugv_planner.model.geometry import Point
from uavugv_planner.model.mission import Mission, Site
from uavugv_planner.model.plan import Plan
from uavugv_planner.model.profiles import uav_from_profile, ugv_from_profile
from uavugv_planner.model.vehicles import Charger
from uavugv_planner.model.zones import Circle, Zone
from uavugv_planner.planning.options import PlanOptions
from uavugv_planner.planning.planner import plan
from uavugv_planner.simulation.faults import FAULTS, Fault, with_actual
from uavugv_planner.simulation.monte_carlo import drawn_figures, outcome
from uavugv_planner.simulation.rehearsal import Rehearsal, Result

RUNS_PER_MISSION = 10
SEARCH = PlanOptions(iterations=2_000, prove=False)


class Run(NamedTuple):
    seed: int
    faults: list[Fault]
    possible: bool  # the planner finds a plan for the true vehicles
    executive: Result
    blind: Result
    undisturbed: float | None  # time over planned time, for the first run of each mission


def draw_mission(random: Random) -> Mission:
    """A park, a farm or a ranch. One in four has obstacles. Each battery starts part-full in one of three."""
    span_m, range_m, profile, pack_wh = random.choice(
        [(120, 25.0, "husky_a200", 480), (900, None, "husky_a200", 480), (1_800, 600.0, "husky_a300", 2_048)]
    )

    def point() -> Point:
        return Point(random.uniform(-span_m, span_m) / 2, random.uniform(-span_m, span_m) / 2)

    sites = [Site(f"s{n}", point(), random.choice([20, 30, 60, 120])) for n in range(random.randint(4, 12))]
    circles = [Circle(point(), span_m * random.uniform(0.04, 0.1)) for _ in range(random.choice([0, 0, 0, 6]))]
    taken = [Point(0, 0), *(site.position for site in sites)]
    return Mission(
        sites=tuple(sites),
        ugv=ugv_from_profile(profile, battery_wh=pack_wh, charge=random.choice([1.0, 1.0, 0.45])),
        uav=uav_from_profile(max_range_m=range_m, charge=random.choice([1.0, 1.0, 0.6])),
        charger=Charger(power_w=random.choice([55, 110])),
        zones=tuple(
            Zone(f"z{n}", "keep_out", random.choice(["ugv", "uav", "both"]), circle)
            for n, circle in enumerate(circles)
            if all(math.dist(circle.center, other) > circle.radius_m + 6 for other in taken)
        ),
    )


@lru_cache(maxsize=1)
def planned_mission(number: int) -> tuple[Mission, Plan]:
    for attempt in count():
        mission = draw_mission(Random(f"mission {number} {attempt}"))
        if found := plan_or_none(mission, SEARCH):
            return mission, found
    raise AssertionError


def plan_or_none(mission: Mission, options: PlanOptions) -> Plan | None:
    try:
        return plan(mission, options)
    except NoPlanError:
        return None


def draw_faults(seed: int, planned_s: float) -> list[Fault]:
    """Every other run has one to three, of 10 to 300 s. They may overlap."""
    random = Random(f"faults {seed}")
    return [
        Fault(random.choice(FAULTS), round(random.uniform(0, planned_s)), round(random.uniform(10, 300)))
        for _ in range(random.randint(1, 3) if seed % 2 else 0)
    ]


def run(seed: int) -> Run:
    mission, first = planned_mission(seed // RUNS_PER_MISSION)
    truth, faults = with_actual(mission, drawn_figures(mission, seed)), draw_faults(seed, first.total_time_s)
    result = Rehearsal(mission, truth, faults, seed).run(first)
    possible = bool(faults) or result.complete or bool(plan_or_none(truth, replace(SEARCH, earlier_plan=first)))
    undisturbed = None
    if seed % RUNS_PER_MISSION == 0:
        calm = Rehearsal(mission, seed=seed).run(first)
        undisturbed = calm.time_s / first.total_time_s if calm.complete and calm.safe else math.inf
    blind = Rehearsal(mission, truth, faults, seed).run_blindly(first)
    return Run(seed, faults, possible, result, blind, undisturbed)


def print_table(runs: list[Run]) -> None:
    groups = [[run for run in runs if bool(run.faults) == faulty] for faulty in (False, True)]
    columns = [[getattr(run, who) for run in group] for group in groups for who in ("executive", "blind")]
    counts = {
        "Runs": lambda result: True,
        "Flat battery": lambda result: result.flat_battery,
        "A rule broken": lambda result: bool(result.broken_rules),
        "PX4's battery failsafe fired": lambda result: result.failsafe,
        "Drone left on the ground": lambda result: result.on_ground,
        "Both vehicles home": lambda result: result.home,
        "Home with every site surveyed": lambda result: result.complete,
    }
    print("| | Executive | Blind | Executive, faults | Blind, faults |\n|---|--:|--:|--:|--:|")
    for label, holds in counts.items():
        print(f"| {label} | {' | '.join(str(sum(map(holds, column))) for column in columns)} |")
    for label, field in (("Lowest drone charge", "lowest_uav_share"), ("Lowest rover charge", "lowest_ugv_share")):
        lowest = (min((getattr(result, field) for result in column), default=math.nan) for column in columns)
        print(f"| {label} | {' | '.join(f'{share:.1%}' for share in lowest)} |")
    possible = [run for run in groups[0] if run.possible]
    done = sum(run.executive.complete for run in possible)
    print(f"\nWithout faults the true vehicles could survey every site in {len(possible)} runs; {done} did.")
    if ratios := [run.undisturbed - 1 for run in runs if run.undisturbed is not None]:
        print(
            f"{len(ratios)} undisturbed runs against their plans: "
            f"{min(ratios):+.1%} to {max(ratios):+.1%}, mean {mean(ratios):+.1%}."
        )


def print_failures(runs: list[Run]) -> None:
    for seed, faults, possible, result, _, undisturbed in runs:
        if not result.safe or not result.home or (possible and not faults and not result.complete):
            print(f"seed {seed}: {outcome(result)}", *result.broken_rules, *faults)
        if undisturbed is not None and abs(undisturbed - 1) > 0.03:
            print(f"seed {seed}: undisturbed, {undisturbed - 1:+.1%} against its plan")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=1_000)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--first-seed", type=int, default=0)
    arguments = parser.parse_args()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.runs)
    with ProcessPoolExecutor(arguments.jobs) as pool:
        results = pool.map(run, seeds, chunksize=RUNS_PER_MISSION)
        runs = list(track(results, "runs", total=len(seeds), transient=True))
    print_table(runs)
    print_failures(runs)


if __name__ == "__main__":
    main()
