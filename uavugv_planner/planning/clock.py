"""The time that a search has, and the caller's wishes to stop it or to hear from it."""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from uavugv_planner.planning.options import PlanOptions, Progress

_REPORT_EVERY_S = 0.1


class Clock:
    def __init__(self, options: PlanOptions, limit_s: float | None) -> None:
        self.limit_s = math.inf if limit_s is None else limit_s
        self._options = options
        self._started = time.perf_counter()
        self._reported_s = -math.inf
        self._thread = threading.get_ident()
        self.was_cancelled = False

    @property
    def elapsed_s(self) -> float:
        return time.perf_counter() - self._started

    @property
    def left_s(self) -> float:
        return max(self.limit_s - self.elapsed_s, 0.0)

    @property
    def cancelled(self) -> bool:
        """The caller's callback is asked only on the caller's thread."""
        if not self.was_cancelled and self._options.cancelled and threading.get_ident() == self._thread:
            self.was_cancelled = self._options.cancelled()
        return self.was_cancelled

    def is_past(self, share: float = 1.0) -> bool:
        """Whether this share of the time limit is used up, or the search is cancelled."""
        return self.cancelled or self.elapsed_s >= share * self.limit_s

    @contextmanager
    def allowing(self, least_s: float) -> Iterator[None]:
        """Within, at least this long is left."""
        limit_s, self.limit_s = self.limit_s, max(self.limit_s, self.elapsed_s + least_s)
        try:
            yield
        finally:
            self.limit_s = limit_s

    def report(self, stage: str, done: float | None = None, best_time_s: float = math.inf) -> None:
        if self._options.on_progress and self.elapsed_s >= self._reported_s + _REPORT_EVERY_S:
            self._reported_s = self.elapsed_s
            best = best_time_s if math.isfinite(best_time_s) else None
            self._options.on_progress(Progress(stage, self._reported_s, done and min(done, 1.0), best))
