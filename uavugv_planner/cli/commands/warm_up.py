"""`uavugv warm-up`."""

import time

from uavugv_planner.cli.console import progress_bar, say


def command() -> None:
    """Compile the planner now, so that the first plan does not wait for it."""
    say("Compiling the planner, or loading it from its cache. Only the first time after an installation is slow.")
    begun_s = time.monotonic()
    with progress_bar() as bar:
        bar.add_task("warming up", total=None)
        from uavugv_planner.formats.results.output import load_writers
        from uavugv_planner.planning.planner import warm_up

        warm_up()
        load_writers()
    say(f"The planner is ready. That took {time.monotonic() - begun_s:.1f} s.")
