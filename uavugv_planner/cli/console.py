"""What the commands print. Results go to standard output; errors, warnings and progress to standard error."""

import logging
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from uavugv_planner.formats.text import printable

if TYPE_CHECKING:
    from rich.progress import Progress

    from uavugv_planner.model.mission import Mission
    from uavugv_planner.model.plan import Plan


def say(text: str) -> None:
    _write(text, sys.stdout)


def complain(text: str) -> None:
    _write(text, sys.stderr)


def _write(text: str, stream: TextIO) -> None:
    """Never through rich, which would read `[red]` in a site's name as markup."""
    encoding = stream.encoding or "utf-8"
    safe = "\n".join(map(printable, text.split("\n")))
    print(safe.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)


class _Warnings(logging.Handler):
    """Shows each warning once, however many sorties or runs repeat it."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self._shown: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (message := record.getMessage()) not in self._shown:
            self._shown.add(message)
            complain(f"warning: {message}")


@contextmanager
def show_warnings() -> Iterator[None]:
    logger, handler = logging.getLogger("uavugv_planner"), _Warnings()
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)


def progress_bar() -> "Progress":
    """Shown only on a terminal, and gone when it ends."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    console = Console(stderr=True)
    columns = SpinnerColumn(), TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
    return Progress(*columns, console=console, transient=True, disable=not console.is_terminal)


def report(mission: "Mission", plan: "Plan", files: Sequence[Path]) -> None:
    from uavugv_planner.formats.summary import summarize

    sorties = [path.name for path in files if path.suffix == ".plan"]
    names = [path.name for path in files if path.suffix != ".plan"]
    names += [f"{sorties[0]} to {sorties[-1]}"] if len(sorties) > 2 else sorties
    say(f"{summarize(mission, plan)}\n\nWrote to {files[0].parent}: {', '.join(names)}")
    if mission.datum is None:
        say("The mission has no GPS point, so there are no PX4, GeoJSON or KML files.")
