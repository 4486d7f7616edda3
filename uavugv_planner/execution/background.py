"""Keeps slow work off the control thread. Without threads it is done at once, so that a simulation repeats exactly."""

from collections.abc import Callable
from concurrent.futures import Executor, Future
from typing import Any, TypeVar

T = TypeVar("T")


def submit(pool: Executor | None, work: Callable[..., T], *arguments: Any) -> "Future[T]":
    if pool:
        return pool.submit(work, *arguments)
    done: Future[T] = Future()
    try:
        done.set_result(work(*arguments))
    except Exception as error:
        done.set_exception(error)
    return done
