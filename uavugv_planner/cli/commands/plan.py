"""`uavugv plan`."""

from pathlib import Path
from typing import Annotated

import typer

from uavugv_planner.cli import options
from uavugv_planner.cli.console import report, say
from uavugv_planner.planning.options import DEFAULT_PLANNER, PlanOptions


def command(
    mission_file: options.MissionArgument,
    output: options.OutputOption = Path("out"),
    planner: options.PlannerOption = DEFAULT_PLANNER,
    time_limit: options.TimeLimitOption = None,
    iterations: options.IterationsOption = None,
    seed: options.SeedOption = 0,
    sites: options.SitesOption = None,
    base: options.BaseOption = None,
    skip_impossible: options.SkipOption = False,
    outings: Annotated[
        bool, typer.Option("--outings", help="Split the work into as few charges of the rover as it can.")
    ] = False,
    encoding: options.EncodingOption = None,
    threads: options.ThreadsOption = None,
) -> None:
    """Plan a mission, and write the plan, its map and a PX4 mission for each sortie.

    Ctrl-C ends the search and keeps the best plan so far.
    """
    search = PlanOptions(planner=planner, time_limit_s=time_limit, iterations=iterations, seed=seed, threads=threads)
    mission = options.read_mission(mission_file, sites, base, output, encoding)

    from uavugv_planner.cli.searching import planned, watched
    from uavugv_planner.formats.results.outings import check_outings_folder, summarize_outings, write_outings
    from uavugv_planner.formats.results.output import write_outputs
    from uavugv_planner.planning.outings.split import plan_outings

    if not outings:
        mission, plan = planned(mission, search, skip_impossible=skip_impossible)
        report(mission, plan, write_outputs(mission, plan, output))
        return
    check_outings_folder(output, mission_file)
    left_out: list[str] = []
    with watched(search) as search:
        split = plan_outings(mission, search, left_out.append if skip_impossible else None)
    write_outings(split, output, left_out)
    say(f"{mission.name}: {summarize_outings(split, left_out)}\n\nWrote to {output}: a whole plan in each folder")
