"""Writes a run's report beside the journal when the run ends. A failure of this is told, and stops nothing."""

from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from copy import deepcopy
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from uavugv_planner.execution.background import submit
from uavugv_planner.execution.machine import Machine
from uavugv_planner.execution.records.logbook import Logbook
from uavugv_planner.execution.records.report import report_files
from uavugv_planner.execution.status import PackStatus, Tell
from uavugv_planner.formats.folder import write_files


class Reporter:
    def __init__(self, journal: Path | None, tell: Tell, *, threaded: bool) -> None:
        self.page: Path | None = None  # of the last run, once it is written
        self._journal, self._tell = journal, tell
        self._pool = ThreadPoolExecutor(1) if journal and threaded else None
        self._reported: Machine | None = None
        self._stems: tuple[Machine | None, str] = None, ""
        self._job: Future[Path] | None = None

    def recall(self, machine: Machine) -> None:
        """Of a run that had ended before a restart. Its report is written now only if it is missing."""
        if self._journal and (page := self._journal.parent / f"{self._stem(machine)}.html").is_file():
            self.page, self._reported = page, machine

    def follow(self, machine: Machine) -> None:
        """Call after each tick. A run that is called home after its end gets its report written again."""
        if not machine.ending:
            self._reported = self.page = None
        elif self._journal and machine is not self._reported:
            self._reported, self.page, record = machine, None, machine.run.record
            learned, packs = machine.run.learner.saved(), machine.run.packs.statuses(deck_charges=False)
            ended = replace(record, history=list(record.history), track=deepcopy(record.track), learned=learned)
            self._job = submit(self._pool, _write, ended, self._journal.parent, self._stem(machine), packs)
        if self._job and self._job.done():
            job, self._job = self._job, None
            if error := job.exception():
                self._tell("warning", "report", f"the report cannot be written: {error}")
            else:
                self.page = job.result().with_suffix(".html") if machine is self._reported else None
                self._tell("info", "report", f"the report is in {job.result()}")

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown()

    def _stem(self, machine: Machine) -> str:
        """By the run's start, so that one run has one report."""
        if self._stems[0] is not machine:
            utc_s = machine.run.record.begun_utc_s
            begun = datetime.now() if utc_s is None else datetime.fromtimestamp(utc_s)
            self._stems = machine, f"report-{begun:%Y%m%d-%H%M%S-%f}"[:-3]
        return self._stems[1]


def _write(record: Logbook, folder: Path, stem: str, packs: Sequence[PackStatus]) -> Path:
    return write_files(folder, report_files(record, folder, stem, packs))[0]
