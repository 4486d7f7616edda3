"""`uavugv simulate`."""

from pathlib import Path
from typing import Annotated

import typer

from uavugv_planner.cli import options
from uavugv_planner.cli.console import complain, progress_bar, say
from uavugv_planner.model.errors import InputError
from uavugv_planner.planning.options import DEFAULT_PLANNER, PLANNERS, PlanOptions
from uavugv_planner.simulation.fault_names import FAULTS

_MOST_DAYS = 7
_UNSAFE, _ENDED_EARLY = 1, 3

ActualOption = Annotated[
    list[str] | None,
    typer.Option(metavar="KEY=VALUE", help="A true figure that the executive is not told, such as uav.hover_w=200."),
]
FaultOption = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME@T+DURATION",
        help=f"From T for DURATION seconds, one of: {', '.join(FAULTS)}.",
    ),
]
PackOption = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE",
        help="The drone's battery follows this flight from full to empty (CSV or ULog).",
    ),
]
Px4Option = Annotated[str, typer.Option(metavar="VERSION", help="The PX4 to behave like: 1.14 or 1.16.")]
RunsOption = Annotated[int, typer.Option(metavar="N", min=1, max=100_000, help="Run N seeds, and print a table.")]
VaryOption = Annotated[
    bool, typer.Option(help="With --runs: draw each run's rover speed, drone power and charger power anew.")
]
PlanOption = Annotated[
    Path | None, typer.Option("--plan", metavar="FILE", help="Rehearse this plan.json, and make no plan.")
]
PlannerOption = Annotated[
    str | None, typer.Option("--planner", metavar="P", help=f"Rehearse this planner's plan: {', '.join(PLANNERS)}.")
]
BlindOption = Annotated[bool, typer.Option("--blind", help="Follow the first plan blindly, for comparison.")]


def command(
    mission_file: options.MissionArgument,
    output: options.OutputOption = Path("out"),
    seed: options.SeedOption = 0,
    actual: ActualOption = None,
    fault: FaultOption = None,
    runs: RunsOption = 1,
    vary: VaryOption = True,
    blind: BlindOption = False,
    sites: options.SitesOption = None,
    base: options.BaseOption = None,
    pack: PackOption = None,
    px4: Px4Option = "1.16",
    encoding: options.EncodingOption = None,
    plan_file: PlanOption = None,
    planner: PlannerOption = None,
    time_limit: options.TimeLimitOption = None,
    iterations: options.IterationsOption = None,
    threads: options.ThreadsOption = None,
    skip_impossible: options.SkipOption = False,
) -> None:
    """Run the executive against simulated vehicles, and draw the run over its plan.

    The plan is that of --plan, or else the one that `uavugv plan` gives with the same options.
    Exit status 3 if a run ended early, and 1 if one broke a rule, emptied a battery or misreported a site.
    """
    from uavugv_planner.formats.text import naming
    from uavugv_planner.simulation.conditions import Conditions
    from uavugv_planner.simulation.faults import conditions_of, parse_fault, with_actual
    from uavugv_planner.simulation.pack import load_pack

    searching = {"--planner": planner, "--time-limit": time_limit, "--iterations": iterations, "--threads": threads}
    _check_no_search_beside(plan_file, searching | {"--skip-impossible": skip_impossible or None})
    search = PlanOptions(
        planner=DEFAULT_PLANNER if planner is None else planner,
        time_limit_s=time_limit,
        iterations=iterations,
        seed=seed if iterations else 0,  # only a counted search repeats by its seed
        threads=threads,
    )
    if plan_file:
        mission, first_plan = options.read_planned(mission_file, plan_file, sites, base, encoding)
    else:
        mission = options.read_mission(mission_file, sites, base, None, encoding)
    if blind and mission.spares:
        raise InputError("--blind flies only one pack, and this mission has spares")
    options.check_output(output, mission_file, sites, encoding, of_a_run=True)
    with naming("--fault"):
        faults = [parse_fault(text) for text in fault or ()]
    with naming("--pack"):
        curve = load_pack(pack) if pack else None
    with naming("--px4"):
        conditions = Conditions(px4_version=px4, pack=curve)
    with naming("--actual"):
        with_actual(mission, actual or ())
        conditions = conditions_of(actual or (), conditions)

    from uavugv_planner.cli.searching import planned
    from uavugv_planner.formats.results.output import REST_FILE, write_outputs
    from uavugv_planner.formats.results.summary import left_in_words
    from uavugv_planner.simulation import monte_carlo, report
    from uavugv_planner.simulation.rehearsal import Rehearsal

    if not plan_file:
        mission, first_plan = planned(mission, search, skip_impossible=skip_impossible)
    if first_plan.total_time_s > _MOST_DAYS * 86_400:
        raise InputError(f"{mission_file}: the plan takes over {_MOST_DAYS} days, which is too long to simulate")
    trials: list[monte_carlo.Trial] = []
    with progress_bar() as bar:
        task = bar.add_task("starting", total=None)
        for run_seed in range(seed, seed + runs):
            bar.update(task, description=f"run {len(trials) + 1} of {runs}", total=runs, completed=len(trials))
            drawn = monte_carlo.drawn_figures(mission, run_seed) if vary and runs > 1 else ()
            figures = tuple({text.partition("=")[0]: text for text in (*drawn, *(actual or ()))}.values())
            truth = with_actual(mission, figures)
            rehearsal = Rehearsal(mission, truth, faults, run_seed, conditions)
            result = rehearsal.run_blindly(first_plan) if blind else rehearsal.run(first_plan)
            if all(monte_carlo.severity(result) >= monte_carlo.severity(trial.result) for trial in trials):
                worst, trace, work = result, rehearsal.trace, rehearsal.work_done(result)
            trials.append(monte_carlo.Trial(run_seed, figures, truth, result))
        bar.update(task, description="writing the files", total=None)
        extra = {"events.log": report.event_log(worst), "runs.csv": monte_carlo.dump_trials(trials)}
        write_outputs(mission, first_plan, output, trace=trace, extra=extra, work=work)
    say(f"{report.describe_plan(mission, first_plan, plan_file)}\n")
    say(report.describe_trials(first_plan, trials) if runs > 1 else report.describe_run(first_plan, worst, mission))
    say(f"\nWrote to {output}: trace.csv, {', '.join(extra)}, plan.png, map.html and the plan's other files")
    if runs > 1:
        say(f"To repeat a run, give its --seed, its figures as --actual, and --plan {output / 'plan.json'}")
    if work.rest:
        say(f"{output / REST_FILE} is a mission of the {left_in_words(work.rest)}")
    if not (worst.safe and worst.complete):
        complain(f"error: {'a' if runs > 1 else 'the'} run ended badly: {monte_carlo.outcome(worst)}")
        raise typer.Exit(_ENDED_EARLY if worst.safe else _UNSAFE)


def _check_no_search_beside(plan_file: Path | None, flags: dict[str, object]) -> None:
    if plan_file and (given := [flag for flag, value in flags.items() if value is not None]):
        raise InputError(f"{given[0]} is for making a plan, and --plan gives one already; leave one of them out")
