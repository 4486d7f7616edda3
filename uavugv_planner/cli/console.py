"""What the commands print. Results go to standard output; errors, warnings and progress to standard error."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from uavugv_planner.formats.terminal import complain, report, say

if TYPE_CHECKING:
    from rich.progress import Progress


__all__ = ["complain", "progress_bar", "report", "say", "show_warnings"]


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
