"""Runs one search on several threads. The caller's thread searches too, and alone hears of a cancellation."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import TypeVar

_POLL_S = 0.02

_Result = TypeVar("_Result")


class SearchThreads:
    """A context manager. However it is left, the helpers are told to stop and are waited for."""

    def __init__(self, helpers: int, must_stop: Callable[[], bool]) -> None:
        """`must_stop` is called only on the caller's thread."""
        self.is_over = threading.Event()
        self._must_stop, self._pool = must_stop, ThreadPoolExecutor(max(helpers, 1), "anneal")

    def __enter__(self) -> "SearchThreads":
        return self

    def __exit__(self, *_: object) -> None:
        self.is_over.set()
        self._pool.shutdown()

    def start(self, work: Callable[..., _Result], *arguments: object) -> Future[_Result]:
        return self._pool.submit(work, *arguments)

    def results(self, started: Sequence[Future[_Result]]) -> list[_Result]:
        """Waits for the helpers, and raises what any of them raised."""
        while wait(started, _POLL_S).not_done:
            if self._must_stop():
                self.is_over.set()
        return [each.result() for each in started]
