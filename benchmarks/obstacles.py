"""Obstacles with heights: what they cost a plan, what they cost the planner, and whether a run ever hits one.

python benchmarks/obstacles.py costs|speed|runs [--count N] [--first-seed 0] [--jobs 2] [--show SEED]
"""

import argparse
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from random import Random
from statistics import mean

from field_missions import FARM, draw_mission
from field_operator import Operator
from obstacle_missions import line_across, planned_among_obstacles, strip, trees, without_barred_sites
from upsets import draw_faults, draw_truth

from uavugv_planner import Mission, NoPlanError, PlanOptions, plan, warm_up
from uavugv_planner.simulation.monte_carlo import outcome
from uavugv_planner.simulation.rehearsal import Rehearsal, Result
from uavugv_planner.simulation.report import event_log

RUNS_PER_MISSION = 10
_SEARCH = PlanOptions(iterations=5_000, threads=1, prove=False, explains=False)


def farm(seed: int, sites: int = 10, span_m: float = FARM.span_m) -> Mission:
    """Level, and with the usual drone: its sites are at 20 m."""
    mission = draw_mission(Random(f"farm {seed}"), FARM._replace(sites=(sites, sites), span_m=span_m))
    uav = replace(mission.uav, altitude_m=20.0, battery_wh=55.5, charge=1.0, max_flight_s=None)
    level = tuple(replace(site, altitude_m=None) for site in mission.sites)
    return replace(mission, sites=level, uav=uav, ugv=replace(mission.ugv, battery_wh=20_000), terrain=None, zones=())


def costs(seed: int) -> list[float]:
    """The shares by which a hedge of 3 m, and wires of 35 m, across the whole farm lengthen the mission."""
    points = line_across(Random(f"line {seed}"), FARM.span_m)
    hedge, wires = strip("hedge", points, 2, 3), strip("wires", points, 12, 35)
    mission = without_barred_sites(replace(farm(seed), zones=(wires,)))
    times_s = [plan(replace(mission, zones=zones), _SEARCH).total_time_s for zones in ((), (hedge,), (wires,))]
    return [time_s / times_s[0] - 1 for time_s in times_s[1:]]


def speeds(seed: int) -> list[float]:
    """Among 1,000 trees, at equal moves: the planner's time with their heights over that with walls, and the plan's."""
    with_heights = replace(farm(seed, 40, 2_000), zones=tuple(trees(Random(f"trees {seed}"), 1_000, 2_000)))
    walls = replace(with_heights, zones=tuple(replace(zone, top_m=None) for zone in with_heights.zones))
    walls = without_barred_sites(walls)
    results = []
    for mission in (walls, replace(with_heights, sites=walls.sites)):
        began_s = time.process_time()
        results.append((plan(mission, _SEARCH).total_time_s, time.process_time() - began_s))
    (walls_s, walls_cpu_s), (heights_s, heights_cpu_s) = results
    return [heights_cpu_s / walls_cpu_s, heights_s / walls_s]


def run(seed: int) -> tuple[Result, float, str]:
    """With faults and true figures as in field_runs.py. Also the drone's least distance from any obstacle."""
    mission, planned = planned_among_obstacles(seed // RUNS_PER_MISSION)
    truth, conditions = draw_truth(mission, seed)
    trial = Rehearsal(mission, truth, draw_faults(seed, planned), seed, conditions)
    result = Operator(trial).operate(planned)
    return result, trial.judge.obstacles.nearest_m, " ".join(map(str, trial.pair.faults))


def print_runs(seeds: range, runs: list[tuple[Result, float, str]]) -> None:
    counts = Counter[str]()
    for seed, (result, _, faults) in zip(seeds, runs, strict=True):
        if not result.safe:
            print(f"seed {seed}: {outcome(result)};", *result.broken_rules, faults)
        counts.update(
            {
                "Runs": 1,
                "An obstacle hit": any("the drone hit" in rule for rule in result.broken_rules),
                "A clearance broken": any("its clearance" in rule for rule in result.broken_rules),
                "Any rule broken": bool(result.broken_rules),
                "Flat battery": result.flat_battery,
                "A pilot's return among the faults": "pilot-return" in faults,
                "Warned that a return may not keep clear": any(e.code == "return_not_clear" for e in result.events),
                "Planning raised an error": any(e.code == "planning_failed" for e in result.events),
                "Home with everything surveyed": result.complete,
            }
        )
    print("| | |\n|---|--:|", *(f"| {label} | {count:d} |" for label, count in counts.items()), sep="\n")
    print(f"| The nearest to an obstacle | {min(nearest_m for _, nearest_m, _ in runs):.1f} m |")


def unless_refused(measure, seed: int) -> list[float] | None:
    try:
        return measure(seed)
    except NoPlanError as error:
        print(f"seed {seed} has no plan: {error}")
        return None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=("costs", "speed", "runs"))
    parser.add_argument("--count", type=int, help="default: 20 farms, 3 woods, or 500 runs")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--show", type=int, metavar="SEED", help="print one run's events, and do no other")
    arguments = parser.parse_args()
    if arguments.show is not None:
        result, _, faults = run(arguments.show)
        print(event_log(result), outcome(result), *result.broken_rules, faults)
        return
    warm_up()
    count = arguments.count or {"costs": 20, "speed": 3, "runs": 500}[arguments.what]
    seeds = range(arguments.first_seed, arguments.first_seed + count)
    with ProcessPoolExecutor(arguments.jobs) as pool:
        if arguments.what == "runs":
            print_runs(seeds, list(pool.map(run, seeds, chunksize=RUNS_PER_MISSION)))
            return
        measure = costs if arguments.what == "costs" else speeds
        rows = [row for row in pool.map(unless_refused, [measure] * count, seeds) if row]
    labels, form = (("A hedge", "Wires"), "+.2%") if measure is costs else (("Planning time", "Mission time"), ".3f")
    for label, column in zip(labels, zip(*rows, strict=True), strict=True):
        print(f"{label}: mean {mean(column):{form}}, from {min(column):{form}} to {max(column):{form}}")


if __name__ == "__main__":
    main()
