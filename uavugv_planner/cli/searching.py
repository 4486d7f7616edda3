"""Planning as `plan` and `simulate` both do it: with its progress shown, and cut short by Ctrl-C."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from uavugv_planner.cli.console import complain, progress_bar
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan
from uavugv_planner.planning.options import PlanOptions, Progress

_LOG_EVERY_S = 10.0


def planned(mission: Mission, search: PlanOptions, *, skip_impossible: bool) -> tuple[Mission, Plan]:
    """The mission without what was skipped, and its plan, whose notes list that."""
    from uavugv_planner.planning.impossible import possible_part
    from uavugv_planner.planning.planner import plan

    with watched(search) as search:
        mission, left_out = possible_part(mission) if skip_impossible else (mission, ())
        found = plan(mission, search)
    return mission, replace(found, notes=(*found.notes, *left_out))


@contextmanager
def watched(search: PlanOptions) -> Iterator[PlanOptions]:
    with _shown_progress() as on_progress, _first_ctrl_c(on_progress) as interrupted:
        yield replace(search, cancelled=interrupted.is_set, on_progress=on_progress)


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
    from uavugv_planner.formats.text import clock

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
