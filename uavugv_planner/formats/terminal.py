"""Text for a terminal. Results go to standard output; errors and warnings to standard error."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from uavugv_planner.formats.text import printable

if TYPE_CHECKING:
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


def report(mission: "Mission", plan: "Plan", files: Sequence[Path]) -> None:
    from uavugv_planner.formats.results.summary import summarize

    sorties = [path.name for path in files if path.suffix == ".plan"]
    names = [path.name for path in files if path.suffix != ".plan"]
    names += [f"{sorties[0]} to {sorties[-1]}"] if len(sorties) > 2 else sorties
    say(f"{summarize(mission, plan)}\n\nWrote to {files[0].parent}: {', '.join(names)}")
    if mission.datum is None:
        say("The mission has no GPS point, so there are no PX4, GeoJSON or KML files.")
