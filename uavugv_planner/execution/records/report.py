"""The report of a run that has ended: as text and as a page, with the files that the next mission can start from."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from uavugv_planner.estimation.calibration.fit import Calibrator
from uavugv_planner.execution.records import report_content
from uavugv_planner.execution.records.history import History
from uavugv_planner.execution.records.logbook import Logbook
from uavugv_planner.execution.records.report_content import Table
from uavugv_planner.execution.records.report_page import report_page
from uavugv_planner.execution.status import PackStatus
from uavugv_planner.formats.mission.calibration_file import dump_calibration
from uavugv_planner.formats.mission.dump import dump_mission
from uavugv_planner.formats.text import printable
from uavugv_planner.model.calibration import Calibration
from uavugv_planner.model.errors import InputError
from uavugv_planner.vehicles.recordings import JournalLog, Recording

_WIDEST = 40  # letters of a column; a longer cell pushes only its own row along


def report_files(record: Logbook, folder: Path, stem: str, packs: Sequence[PackStatus] = ()) -> dict[str, str]:
    """By name, the text first. `folder` is where they will be."""
    history, files = History(record.history), {}
    parts: list[Table | str] = [
        *report_content.against_the_plan(history),
        *report_content.packs(record, history, packs),
        *report_content.work(record, history),
    ]
    try:
        calibration = _learned(record, f"{stem}.txt")
    except InputError as error:
        parts.append(f"No figures were learned: {error}.")
    else:
        files[name := f"{stem}-figures.yaml"] = dump_calibration(calibration)
        parts.append(report_content.figures(record.mission, calibration))
        parts.append(
            f"To plan with these, put `calibration: {name}` in a mission. A figure that it states itself wins."
        )
    if rest := record.rest():
        files[name := f"{stem}-rest.yaml"] = dump_mission(rest, folder)
        parts.append(f"What is left undone is a mission of its own: {name}")
    parts = [part for part in (*parts, report_content.events(history)) if isinstance(part, str) or part.rows]
    heading = list(report_content.heading(record, history))
    lines = [*heading, *(line for part in parts for line in ("", *_lines(part)))]
    text = "".join(f"{printable(line).rstrip()}\n" for line in lines)
    return {f"{stem}.txt": text, f"{stem}.html": report_page(record, history, heading, parts), **files}


def _learned(record: Logbook, source: str) -> Calibration:
    if not record.sorties or record.learned is None:
        raise InputError("the drone never took off")
    calibrator = Calibrator()
    calibrator.add(Recording(journal=JournalLog(mission=record.mission, learned=record.learned), source=source))
    return calibrator.fit()


def _lines(part: Table | str) -> Iterator[str]:
    if isinstance(part, str):
        yield part
        return
    rows = [[printable(cell) for cell in row] for row in (part.header, *part.rows)]
    widths = [min(max(map(len, column)), _WIDEST) for column in zip(*rows, strict=True)]
    yield from ("  ".join(map(str.ljust, row, widths)) for row in rows)
