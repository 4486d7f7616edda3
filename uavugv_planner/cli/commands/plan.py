"""`uavugv plan`."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from uavugv_planner.cli import options
from uavugv_planner.cli.console import complain, progress_bar, report, say
from uavugv_planner.planning.options import DEFAULT_PLANNER, PlanOptions, Progress

_LOG_EVERY_S = 10.0


def command(
    mission_file: options.MissionArgument,
    output: options.OutputOption = Path("out"),
    planner: options.PlannerOption = DEFAULT_PLANNER,
    time_limit: options.TimeLimitOption = None,
    iterations: options.IterationsOption = None,
    seed: options.SeedOption = 0,
    sites: options.SitesOption = None,
    base: options.BaseOption = None,
    skip_impossible: Annotated[
        bool, typer.Option("--skip-impossible", help="Plan without what cannot be surveyed, and list that.")
    ] = False,
    outings: Annotated[
        bool, typer.Option("--outings", help="Split the work into as few charges of the rover as it can.")
    ] = False,
    encoding: options.EncodingOption = None,
    threads: Annotated[
        int | None, typer.Option("--threads", metavar="N", help="Search on this many threads. Default: one a core.")
    ] = None,
) -> None:
    """Plan a mission, and write the plan, its map and a PX4 mission for each sortie.

    Ctrl-C ends the search and keeps the best plan so far.
    """
    mission = options.read_mission(mission_file, sites, base, output, encoding)

    from uavugv_planner.formats.results.outings import check_outings_folder, summarize_outings, write_outings
    from uavugv_planner.formats.results.output import write_outputs
    from uavugv_planner.planning.impossible import possible_part
    from uavugv_planner.planning.outings.split import plan_outings
    from uavugv_planner.planning.planner import plan

    left_out: list[str] = []
    with _shown_progress() as on_progress, _first_ctrl_c(on_progress) as interrupted:
        search = PlanOptions(
            planner=planner,
            time_limit_s=time_limit,
            iterations=iterations,
            seed=seed,
            threads=threads,
            cancelled=interrupted.is_set,
            on_progress=on_progress,
        )
        if outings:
            check_outings_folder(output, mission_file)
            split = plan_outings(mission, search, left_out.append if skip_impossible else None)
        else:
            if skip_impossible:
                mission, left_out[:] = possible_part(mission)
            result = plan(mission, search)
    if outings:
        write_outings(split, output, left_out)
        say(f"{mission.name}: {summarize_outings(split, left_out)}\n\nWrote to {output}: a whole plan in each folder")
    else:
        result = replace(result, notes=(*result.notes, *left_out))
        report(mission, result, write_outputs(mission, result, output))


@contextmanager
def _first_ctrl_c(on_progress: Callable[[Progress], None]) -> Iterator[threading.Event]:
    """The first Ctrl-C sets the event. The second ends the command."""
    interrupted = threading.Event()

    def on_signal(*_: object) -> None:
        interrupted.set()
        on_progress(Progress("stopping; Ctrl-C again to quit without a plan", 0.0, None, None))
        signal.signal(signal.SIGINT, signal.default_int_handler)

    before = signal.signal(signal.SIGINT, on_signal)
    try:
        yield interrupted
    finally:
        signal.signal(signal.SIGINT, before)


@contextmanager
def _shown_progress() -> Iterator[Callable[[Progress], None]]:
    """A bar on a terminal; elsewhere a line now and then."""
    from uavugv_planner.formats.results.summary import clock

    with progress_bar() as bar:
        task = bar.add_task("starting", total=None)
        started_s, done = time.monotonic(), threading.Event()

        def log() -> None:  # on its own thread, because compiling reports nothing while it lasts
            while not done.wait(_LOG_EVERY_S):
                complain(f"{time.monotonic() - started_s:.0f} s: {bar.tasks[0].description}")

        def show(progress: Progress) -> None:
            best = "" if progress.best_time_s is None else f", best so far {clock(progress.best_time_s)}"
            total = None if progress.done is None else 1.0
            bar.update(task, description=progress.stage + best, total=total, completed=progress.done)

        if bar.disable:
            threading.Thread(target=log, daemon=True).start()
        try:
            yield show
        finally:
            done.set()
