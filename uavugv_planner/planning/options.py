"""How to plan: which planner, when to stop, and whom to tell."""

import math
import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from uavugv_planner.model.errors import InputError
from uavugv_planner.model.margins import Limits
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan

PLANNERS = ("refined", "mcts", "dfs", "brute-force", "naive")
DEFAULT_PLANNER = "refined"
_MOST_THREADS = 256


Attempt = Callable[[Mission, Limits], Plan | None]  # None if it finds no plan


class Progress(NamedTuple):
    stage: str
    elapsed_s: float
    done: float | None  # 0 to 1, when it can be told
    best_time_s: float | None


@dataclass(frozen=True, kw_only=True)
class PlanOptions:
    """With `iterations` and no time limit, the same seed gives the same plan."""

    planner: str = DEFAULT_PLANNER
    time_limit_s: float | None = None  # None: the planner's own default
    iterations: int | None = None  # rollouts for mcts, moves for refined
    seed: int = 0
    levels: tuple[float, ...] = (0.2, 0.4, 0.6, 0.8, 1.0)  # shares of the drone's usable battery
    earlier_plan: Plan | None = None  # refined starts from its order; sites may have been added or dropped since
    prove: bool = True  # False skips the lower bound, for quick replans
    cancelled: Callable[[], bool] | None = None  # polled; once true, the best plan so far is returned
    on_progress: Callable[[Progress], None] | None = None  # called on the thread that plans
    threads: int | None = None  # of refined. None: one for each core, or two in a search that must be repeatable
    limits: Limits | None = None  # on both batteries. None: the mission's own, by `margins.limits_of`
    explains: bool = True  # with `prove`, a refusal takes some more searches to say what would fit

    def __post_init__(self) -> None:
        if self.planner not in PLANNERS:
            raise InputError(f"planner {self.planner!r} is unknown; choose from {', '.join(PLANNERS)}")
        if self.time_limit_s is not None and not 0 < self.time_limit_s < math.inf:
            raise InputError(f"time_limit_s should be a finite number greater than 0, not {self.time_limit_s}")
        if self.iterations is not None and not 1 <= self.iterations < 2**62:
            raise InputError(f"iterations should be from 1 to 2^62, not {self.iterations}")
        if self.threads is not None and not 1 <= self.threads <= _MOST_THREADS:
            raise InputError(f"threads should be from 1 to {_MOST_THREADS}, not {self.threads}")
        if not self.levels or not all(0 < level <= 1 for level in self.levels):
            raise InputError(f"levels should be shares above 0 and up to 1, not {self.levels}")

    @property
    def is_repeatable(self) -> bool:
        return self.iterations is not None and self.time_limit_s is None

    @property
    def thread_count(self) -> int:
        return self.threads or (2 if self.is_repeatable else usable_cores())


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
