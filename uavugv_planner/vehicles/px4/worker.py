"""A thread that carries out jobs in order. Each job has a deadline, and no failure ends the thread."""

import logging
import queue
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from uavugv_planner.model.errors import UavUgvError
from uavugv_planner.vehicles.protocols import CommandState

_POLL_S = 0.005
_IDLE_S = 0.05

_log = logging.getLogger(__name__)


class Job:
    """Time counts on `clock` and in real time, whichever is ahead, since a simulator's clock can stand still.

    `act` calls `check` before whatever it sends, so that nothing goes out after the job was reported failed.
    """

    def __init__(self, act: Callable[["Job"], None], clock: Callable[[], float], allowed_s: float) -> None:
        self.act, self.allowed_s = act, allowed_s
        self._clock, self._began_s, self._really_began_s = clock, clock(), time.monotonic()
        self._ending: tuple[CommandState, str] | None = None
        self._lock = threading.Lock()

    @property
    def really_overdue_s(self) -> float:
        return time.monotonic() - self._really_began_s - self.allowed_s

    def outcome(self) -> tuple[CommandState, str]:
        """The state, and why it failed. It needs no worker to pass the deadline."""
        if self._clock() - self._began_s > self.allowed_s or self.really_overdue_s > 0:
            self.end("failed", f"no answer within {self.allowed_s:.0f} s")
        return self._ending or ("pending", "")

    def end(self, state: CommandState, refusal: str = "") -> None:
        """The first ending stands."""
        with self._lock:
            self._ending = self._ending or (state, refusal)

    def check(self) -> None:
        state, refusal = self.outcome()
        if state != "pending":
            raise UavUgvError(refusal)

    def wait(self, duration_s: float, until: Callable[[], bool] = lambda: False) -> bool:
        """Returns whether `until` came true. Raises UavUgvError if the job ends first."""
        ends_s, really_ends_s = self._clock() + duration_s, time.monotonic() + duration_s
        while not until():
            self.check()
            if self._clock() >= ends_s or time.monotonic() >= really_ends_s:
                return False
            time.sleep(_POLL_S)
        return True


class Worker:
    """While no job waits, it asks `next_chore` for one. A chore gives way to the next job that is submitted."""

    def __init__(self, name: str, next_chore: Callable[[], Job | None], stuck_s: float = 10.0) -> None:
        self._name, self._next_chore, self._stuck_s = name, next_chore, stuck_s
        self._jobs: queue.SimpleQueue[Job] = queue.SimpleQueue()
        self._job: Job | None = None
        self._chore: Job | None = None
        self._fault = ""
        self._closing = False
        self._thread = threading.Thread(target=self._work, name=name, daemon=True)
        self._thread.start()

    @property
    def problem(self) -> str:
        if not self._thread.is_alive():
            return f"the thread for {self._name} has ended; restart the executive"
        if (job := self._job) and job.really_overdue_s > self._stuck_s:
            return f"the thread for {self._name} is stuck; restart the executive"
        return self._fault

    def submit(self, job: Job) -> Job:
        self._jobs.put(job)
        if chore := self._chore:
            chore.end("failed", "a command came first")
        return job

    def close(self) -> None:
        """Does not wait: see `join`."""
        self._closing = True
        if job := self._job:
            job.end("failed", "the link was closed")

    def join(self, timeout_s: float | None = None) -> bool:
        self._thread.join(timeout_s)
        return not self._thread.is_alive()

    def _work(self) -> None:
        while not self._closing:
            try:
                job = self._jobs.get(timeout=_IDLE_S)
            except queue.Empty:
                self._do_chore()
            else:
                with suppress(Exception):  # the job has the reason
                    self._carry_out(job)

    def _do_chore(self) -> None:
        try:
            self._chore = chore = self._next_chore()
            if chore and self._jobs.empty():
                with suppress(UavUgvError):  # it is asked for again
                    self._carry_out(chore)
            self._fault = ""
        except Exception as error:
            self._fault = f"the thread for {self._name} fails with {_described(error)}"

    def _carry_out(self, job: Job) -> None:
        self._job = job
        try:
            if self._closing:
                job.end("failed", "the link was closed")
            job.check()
            job.act(job)
            job.end("done")
        except Exception as error:
            _log.debug("%s", self._name, exc_info=True)
            job.end("failed", _described(error))
            raise
        finally:
            self._job = None


def _described(error: Exception) -> str:
    return str(error) if isinstance(error, UavUgvError) else f"{type(error).__name__}: {error}"
