"""`uavugv`. Errors become exit statuses here and nowhere else.

It imports next to nothing before `main` runs, so that Ctrl-C at the start prints no traceback.
"""

import os
import sys
from contextlib import suppress

BROKEN_PLAN, BAD_INPUT, NO_PLAN = 1, 2, 3
INTERRUPTED, CLOSED_PIPE = 130, 141  # as a shell reports SIGINT and SIGPIPE


def main(arguments: list[str] | None = None) -> None:
    try:
        _run(arguments)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except BrokenPipeError:
        _drop_output()
        sys.exit(CLOSED_PIPE)
    except OSError as error:
        with suppress(OSError):
            place = f"{error.filename}: " if error.filename else ""
            print(f"error: {place}{error.strerror or error}", file=sys.stderr, flush=True)
        _drop_output()
        sys.exit(BAD_INPUT)


def _run(arguments: list[str] | None) -> None:
    from uavugv_planner.cli.console import complain, show_warnings
    from uavugv_planner.cli.parser import build_app
    from uavugv_planner.model.errors import BrokenPlanError, InputError, UavUgvError

    try:
        with show_warnings():
            build_app()(arguments, prog_name="uavugv")
    except UavUgvError as error:
        complain(f"error: {error}")
        if isinstance(error, InputError):
            sys.exit(BAD_INPUT)
        sys.exit(BROKEN_PLAN if isinstance(error, BrokenPlanError) else NO_PLAN)


def __getattr__(name: str) -> object:
    if name == "build_app":  # released here
        from uavugv_planner.cli.parser import build_app

        return build_app
    raise AttributeError(name)


def _drop_output() -> None:
    """Python flushes both streams as it exits, and would fail again."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


if __name__ == "__main__":
    main()
