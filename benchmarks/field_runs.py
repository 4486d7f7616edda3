"""Seeded field runs of the executive, beside the same runs following the first plan blindly.

python benchmarks/field_runs.py [--runs 10000] [--jobs 2] [--first-seed 0] [--show SEED] [--rough] [--areas]
"""

import argparse
import math
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import lru_cache, partial
from itertools import count
from random import Random
from statistics import mean, median
from typing import NamedTuple

import numpy as np
from area_runs import KILL, SPAN_M, draw_upsets, operate, with_coverage
from rich.progress import track

from uavugv_planner.model.environment import Terrain, Wind
from uavugv_planner.model.errors import NoPlanError
from uavugv_planner.model.geometry import Point
from uavugv_planner.model.mission import Mission, Site
from uavugv_planner.model.plan import Plan
from uavugv_planner.model.profiles import REALISTIC_STANDOFF, realistic_charger, uav_from_profile, ugv_from_profile
from uavugv_planner.model.vehicles import Charger
from uavugv_planner.model.zones import Circle, Zone
from uavugv_planner.planning.options import PlanOptions
from uavugv_planner.planning.planner import plan
from uavugv_planner.simulation.conditions import PX4_VERSIONS, Conditions
from uavugv_planner.simulation.faults import FAULTS, Fault, conditions_of, with_actual
from uavugv_planner.simulation.monte_carlo import drawn_figures, outcome
from uavugv_planner.simulation.pack import RECORDED_CURVE
from uavugv_planner.simulation.rehearsal import Rehearsal, Result
from uavugv_planner.simulation.report import event_log

RUNS_PER_MISSION = 20
SEARCH = PlanOptions(iterations=2_000, prove=False)
# The side of the square, the drone's range, the rover and its battery.
PARK, FARM, RANCH = (120, 25.0, "husky_a200", 480), (900, None, "husky_a200", 480), (1_800, 600.0, "husky_a300", 2_048)
FIELDS = (SPAN_M, None, "husky_a200", 1_000), (SPAN_M, 200.0, "husky_a300", 2_048)


class Run(NamedTuple):
    seed: int
    faults: list[Fault]
    executive: Result
    blind: Result | None  # areas are not flown blindly
    last_words: str  # of the executive
    undisturbed: float | None  # time over planned time, for the first run of each mission
    flown_m: float = 0.0  # of passes, by the executive's report


def draw_mission(random: Random, kinds: tuple = (PARK, PARK, PARK, FARM, FARM, RANCH)) -> Mission:
    """A park, a farm or a ranch. One in four has obstacles. Each battery starts part-full in one of three."""
    span_m, range_m, profile, pack_wh = random.choice(kinds)

    def point() -> Point:
        return Point(random.uniform(-span_m, span_m) / 2, random.uniform(-span_m, span_m) / 2)

    sites = [Site(f"s{n}", point(), random.choice([20, 30, 60, 120])) for n in range(random.randint(3, 8))]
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


def draw_hills(random: Random, span_m: float) -> Terrain:
    """Hills and hollows whose flanks reach 5 to 22 degrees, so that some are too steep to park or to drive on."""
    reach_m, cell_m = span_m / 2 + 300, max(span_m / 90, 5.0)
    east_m, north_m = np.meshgrid(np.arange(-reach_m, reach_m, cell_m), np.arange(reach_m, -reach_m, -cell_m))
    ground_m = np.full(east_m.shape, 200.0)
    for _ in range(7):
        x, y, radius_m = *(random.uniform(-0.6, 0.6) * span_m for _ in "xy"), random.uniform(0.08, 0.2) * span_m + 15
        top_m = random.choice([1, 1, -1]) * math.tan(math.radians(random.uniform(5, 22))) * radius_m / 0.86
        ground_m += top_m * np.exp(-((east_m - x) ** 2 + (north_m - y) ** 2) / radius_m**2)
    return Terrain.of_grid(ground_m, Point(-reach_m, reach_m), cell_m)


def roughened(mission: Mission, random: Random) -> Mission:
    """With every realistic figure. Three in four have hills, two in three wind, and one in four a flight cap."""
    ugv, uav = mission.ugv, mission.uav
    span_m = 2 * max(abs(axis) for site in mission.sites for axis in site.position)
    profile = "husky_a300" if ugv.speed_mps > 1 else "husky_a200"
    return replace(
        mission,
        sites=tuple(replace(site, altitude_m=random.choice([None, None, 15.0, 45.0])) for site in mission.sites),
        ugv=ugv_from_profile(profile, realistic=True, battery_wh=ugv.battery_wh, charge=ugv.charge),
        uav=uav_from_profile(
            realistic=True,
            max_range_m=uav.max_range_m,
            charge=uav.charge,
            speed_mps=random.choice([5.0, 8.0, 10.0]),
            altitude_m=random.choice([20.0, 30.0]),
            max_flight_s=random.choice([None, None, None, 400.0]),
        ),
        charger=realistic_charger(power_w=mission.charger.power_w),
        terrain=draw_hills(random, span_m) if random.random() < 0.75 else None,
        wind=Wind(random.choice([0, 1, 1]) * random.uniform(2, 7), random.uniform(0, 360)),
        standoff_m=random.choice([REALISTIC_STANDOFF.value, 10.0]),
        standoff_shrinks=True,
    )


def draw_rough_figures(mission: Mission, seed: int) -> tuple[str, ...]:
    """The forecast is off by up to 2 m/s and 40 degrees, and in one run of ten the wind is above the limit."""
    random, ugv, uav = Random(f"rough {seed}"), mission.ugv, mission.uav
    gale = random.random() < 0.1
    figures = {
        "wind.speed_mps": random.uniform(9.5, 11)
        if gale
        else min(abs(mission.wind.speed_mps + random.uniform(-2, 2)), 7),
        "wind.from_deg": (mission.wind.from_deg + random.uniform(-40, 40)) % 360,
        "ugv.stop_s": random.uniform(0.8, 4),
        "ugv.turn_dps": random.uniform(25, 50),
        "ugv.climb_wh_per_m": ugv.climb_wh_per_m * random.uniform(0.8, 1.3),
        "uav.climb_mps": random.uniform(2, 3),
        "uav.descent_mps": random.uniform(1, 1.5),
        "uav.climb_wh_per_m": uav.climb_wh_per_m * random.uniform(0.8, 1.5),
        "uav.max_airspeed_mps": random.uniform(12, 15),
        "uav.range_sensor": random.random() < 0.8,
        "charger.taper_from": random.uniform(0.75, 0.88),
    }
    return tuple(f"{key}={value:.4g}" for key, value in figures.items())


@lru_cache(maxsize=1)
def planned_mission(number: int, rough: bool = False, areas: bool = False) -> tuple[Mission, Plan]:
    for attempt in count():
        random = Random(f"mission {number} {attempt}")
        mission = draw_mission(random, FIELDS) if areas else draw_mission(random)
        if rough:
            mission = roughened(mission, Random(f"rough mission {number} {attempt}"))
        if areas:
            mission = with_coverage(mission, random)
        try:
            return mission, plan(mission, SEARCH)
        except NoPlanError:
            continue
    raise AssertionError


def draw_faults(seed: int, planned_s: float) -> list[Fault]:
    """Three runs in four have one to three, of 10 to 300 s. They may overlap."""
    random = Random(f"faults {seed}")
    return [
        Fault(random.choice(FAULTS), round(random.uniform(0, planned_s)), round(random.uniform(10, 300)))
        for _ in range(random.randint(1, 3) if seed % 4 else 0)
    ]


def rehearsal(seed: int, rough: bool = False, areas: bool = False) -> Rehearsal:
    mission, first = planned_mission(seed // RUNS_PER_MISSION, rough, areas)
    random = Random(f"conditions {seed}")
    pack = f"uav.battery_wh={mission.uav.battery_wh * random.uniform(0.8, 1):.1f}"
    conditions = Conditions(
        px4_version=random.choice(PX4_VERSIONS),
        pack=random.choice([None, None, RECORDED_CURVE]),
        reports_current=random.random() > 0.1,
        deck_sensor=random.random() < 0.1,
        pose_noise_m=random.choice([0.02] * 9 + [0.4]),
        sharp_corners_trap=random.random() < 0.5,
    )
    more = draw_rough_figures(mission, seed) if rough else ()
    truth, conditions = (
        with_actual(mission, (*drawn_figures(mission, seed), pack, *more)),
        conditions_of(more, conditions),
    )
    faults = draw_faults(seed, first.total_time_s) + (draw_upsets(seed, first) if areas else [])
    return Rehearsal(mission, truth, faults, seed, conditions)


def run(seed: int, rough: bool = False, areas: bool = False) -> Run:
    mission, first = planned_mission(seed // RUNS_PER_MISSION, rough, areas)
    trial = rehearsal(seed, rough, areas)
    result, undisturbed = operate(trial, first) if areas else trial.run(first), None
    if seed % RUNS_PER_MISSION == 0:
        calm = Rehearsal(mission, seed=seed).run(first)
        undisturbed = calm.time_s / first.total_time_s if calm.complete and calm.safe else math.inf
    blind, last_words = None if areas else rehearsal(seed, rough).run_blindly(first), trial.executive.status().message
    flown_m = sum(each.flown_m for each in trial.executive.status().coverage)
    return Run(seed, trial.pair.faults, result._replace(events=()), blind, last_words, undisturbed, flown_m)


def print_table(runs: list[Run]) -> None:
    headed = {
        who.title() + ", faults" * faulty: [getattr(run, who) for run in runs if bool(run.faults) == faulty]
        for faulty in (False, True)
        for who in ("executive", "blind")
    }
    headed = {heading: column for heading, column in headed.items() if any(column)}
    columns = headed.values()
    counts = {
        "Runs": lambda result: True,
        "Flat battery": lambda result: result.flat_battery,
        "A rule broken": lambda result: bool(result.broken_rules),
        "Work reported that was not done": lambda result: bool(result.misreported),
        "PX4's battery failsafe fired": lambda result: result.failsafe,
        "Drone left on the ground": lambda result: result.on_ground,
        "Both vehicles home": lambda result: result.home,
        "Home with everything surveyed": lambda result: result.complete,
    }
    print(f"| | {' | '.join(headed)} |\n|---|{'--:|' * len(headed)}")
    for label, holds in counts.items():
        print(f"| {label} | {' | '.join(f'{sum(map(holds, column)):,}' for column in columns)} |")
    for label, field in (("Lowest drone charge", "lowest_uav_share"), ("Lowest rover charge", "lowest_ugv_share")):
        lowest = (min((getattr(result, field) for result in column), default=math.nan) for column in columns)
        print(f"| {label} | {' | '.join(f'{share:.1%}' for share in lowest)} |")
    if flown_m := sum(run.flown_m for run in runs):
        killed = sum(any(fault.name == KILL for fault in run.faults) for run in runs)
        print(f"\n{flown_m / 1000:,.0f} km of passes were reported as flown. {killed} runs had a {KILL} drawn.")
    ratios = [run.undisturbed - 1 for run in runs if run.undisturbed is not None]
    if finished := [ratio for ratio in ratios if ratio < math.inf]:
        print(
            f"\n{len(finished)} of {len(ratios)} undisturbed runs surveyed everything. Against their plans: "
            f"{min(finished):+.1%} to {max(finished):+.1%}, median {median(finished):+.1%}, mean {mean(finished):+.1%}."
        )


def print_endings(runs: list[Run]) -> None:
    print("\nHow the executive's other runs ended:")
    for faulty in (False, True):
        unfinished = [run for run in runs if bool(run.faults) == faulty and not run.executive.complete]
        seeds = {gist(run.last_words): run.seed for run in unfinished}
        for words, number in Counter(gist(run.last_words) for run in unfinished).most_common():
            print(f"{number:6} {'with' if faulty else 'without'} faults, such as seed {seeds[words]}: {words}")


def print_if_unsafe(run: Run) -> Run:
    result = run.executive
    if not result.safe or result.failsafe:
        failsafe = ["PX4's failsafe fired"] * result.failsafe
        print(f"seed {run.seed}: {outcome(result)};", *result.broken_rules, *failsafe, *run.faults, flush=True)
    return run


def gist(message: str) -> str:
    return "".join(letter for letter in message.split(";")[0] if not letter.isdigit())[:70]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=10_000)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--show", type=int, metavar="SEED", help="print one run's events, and do no other")
    parser.add_argument("--rough", action="store_true", help="add hills, wind, stand-offs and the realistic figures")
    parser.add_argument("--areas", action="store_true", help="fly fields and lines, with pauses and kill -9")
    arguments = parser.parse_args()
    rough, areas = arguments.rough, arguments.areas
    if (seed := arguments.show) is not None:
        trial, first = rehearsal(seed, rough, areas), planned_mission(seed // RUNS_PER_MISSION, rough, areas)[1]
        result = operate(trial, first) if areas else trial.run(first)
        print(event_log(result), outcome(result), *result.broken_rules, *trial.pair.faults)
        return
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.runs)
    with ProcessPoolExecutor(arguments.jobs) as pool:
        results = pool.map(partial(run, rough=rough, areas=areas), seeds, chunksize=RUNS_PER_MISSION)
        runs = list(track(map(print_if_unsafe, results), "runs", total=len(seeds), transient=True))
    print_table(runs)
    print_endings(runs)


if __name__ == "__main__":
    main()
