"""Writes a run's report beside the journal when the run ends. A failure of this is told, and stops nothing."""

from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from uavugv_planner.execution.background import submit
from uavugv_planner.execution.machine import Machine
from uavugv_planner.execution.records.logbook import Logbook
from uavugv_planner.execution.records.report import report_files
from uavugv_planner.execution.status import Tell
from uavugv_planner.formats.folder import write_files


class Reporter:
    def __init__(self, journal: Path | None, tell: Tell, *, threaded: bool) -> None:
        self._journal, self._tell = journal, tell
        self._pool = ThreadPoolExecutor(1) if journal and threaded else None
        self._reported: Machine | None = None
        self._stems: tuple[Machine | None, str] = None, ""
        self._job: Future[Path] | None = None

    def follow(self, machine: Machine) -> None:
        """Call after each tick. A run that is called home after its end gets its report written again."""
        if not machine.ending:
            self._reported = None
        elif self._journal and machine is not self._reported:
            self._reported, record = machine, machine.run.record
            if self._stems[0] is not machine:
                self._stems = machine, f"report-{datetime.now():%Y%m%d-%H%M%S-%f}"[:-3]
            ended = replace(record, history=list(record.history), learned=machine.run.learner.saved())
            self._job = submit(self._pool, _write, ended, self._journal.parent, self._stems[1])
        if self._job and self._job.done():
            job, self._job = self._job, None
            if error := job.exception():
                self._tell("warning", "report", f"the report cannot be written: {error}")
            else:
                self._tell("info", "report", f"the report is in {job.result()}")

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown()


def _write(record: Logbook, folder: Path, stem: str) -> Path:
    return write_files(folder, report_files(record, folder, stem))[0]
