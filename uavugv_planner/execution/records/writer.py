"""Writes the journal in order, off the control thread."""

from concurrent.futures import Future, ThreadPoolExecutor, wait

from uavugv_planner.execution import problems
from uavugv_planner.execution.background import submit
from uavugv_planner.execution.problems import Problem
from uavugv_planner.execution.records.journal import Journal
from uavugv_planner.execution.records.logbook import Entry
from uavugv_planner.model.mission import Mission


class JournalWriter:
    """A full disk must not stop the landing of a drone, so entries wait in memory."""

    def __init__(self, journal: Journal | None, *, threaded: bool) -> None:
        self.problem: Problem | None = None
        self._journal, self._pool = journal, ThreadPoolExecutor(1) if journal and threaded else None
        self._waiting: list[Entry | Mission] = []
        self._job: tuple[Future[None], int] | None = None  # and how many of those waiting it writes

    @property
    def settled(self) -> bool:
        """Whether everything is on the disk."""
        return not self._waiting

    @property
    def begun(self) -> bool:
        """Whether the mission's first line is on the disk."""
        return not any(isinstance(entry, Mission) for entry in self._waiting)

    @property
    def keeps(self) -> bool:
        return self._journal is not None

    def write(self, entry: Entry | Mission) -> None:
        """A mission begins a new journal."""
        if self._journal:
            self._waiting.append(entry)
            self.poll()

    def discard(self) -> None:
        if self._job is None:
            self._waiting, self.problem = [], None

    def poll(self) -> None:
        if self._job:
            self._collect()
        if self._job is None and self._waiting:
            assert self._journal
            if isinstance(first := self._waiting[0], Mission):
                self._job = submit(self._pool, self._journal.begin, first), 1
            else:
                count = next((n for n, entry in enumerate(self._waiting) if isinstance(entry, Mission)), None)
                entries = self._waiting[:count]
                self._job = submit(self._pool, self._journal.append, *entries), len(entries)
            self._collect()

    def close(self) -> None:
        for _ in range(len(self._waiting) + 1):
            if self._job:
                wait([self._job[0]])
            self.poll()
        pool, self._pool = self._pool, None
        if pool:
            pool.shutdown()

    def _collect(self) -> None:
        assert self._job
        job, count = self._job
        if job.done():
            error, self._job = job.exception(), None
            if error:
                cause = getattr(error, "strerror", None) or error
                self.problem = problems.JOURNAL_UNWRITABLE(f"the journal cannot be written: {cause}")
            else:
                self.problem, self._waiting = None, self._waiting[count:]
