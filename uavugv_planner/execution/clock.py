"""A clock for durations, made from one that may step."""

from collections.abc import Callable

_LONGEST_TICK_S = 300.0  # no control loop stalls for so long


class SteadyClock:
    def __init__(self, clock: Callable[[], float]) -> None:
        self.stepped_s = 0.0  # all steps together
        self._clock, self._last_s = clock, clock()

    def __call__(self) -> float:
        now_s = self._clock()
        if not 0 <= now_s - self._last_s <= _LONGEST_TICK_S:
            self.stepped_s += now_s - self._last_s
        self._last_s = now_s
        return now_s - self.stepped_s
