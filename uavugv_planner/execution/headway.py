"""Sees to it that nothing repeats without end. A run that gets nowhere is paused, for the operator to look at."""

import math

from uavugv_planner.execution import problems
from uavugv_planner.execution.ahead.itinerary import Itinerary
from uavugv_planner.execution.problems import Problem
from uavugv_planner.execution.run import Run
from uavugv_planner.execution.states import CARRYING, State
from uavugv_planner.formats.text import clock

# How often each may begin in one place without a take-off, and what it is called.
_MOST_ROUNDS = {
    State.CHECKING_DECK: (6, "the deck has been checked"),
    State.LAUNCHING: (8, "a launch has begun"),
    State.SWAPPING: (4, "the pack has been swapped"),
}
_ONE_PLACE_M = 10.0
_OVERDUE = 3.0  # times what the next sortie was first forecast to take


class Headway:
    def __init__(self, run: Run, itinerary: Itinerary) -> None:
        self._run, self._itinerary = run, itinerary
        self.reset()

    def reset(self) -> None:
        """Work has been done, or the operator has looked."""
        run = self._run
        self._work = len(run.record.surveyed), run.record.flown_m
        self._since_s, self._due_s, self._replans = run.now.t_s, math.inf, self._itinerary.replans
        self._rounds = dict.fromkeys(_MOST_ROUNDS, 0)
        self._place = run.rover.driver.position

    def entered(self, state: State) -> None:
        here = self._run.rover.driver.position
        if state is State.TAKING_OFF or math.dist(here, self._place) > _ONE_PLACE_M:
            self._rounds, self._place = dict.fromkeys(_MOST_ROUNDS, 0), here
        # A launch that fails outright has been told, and has a patience of its own.
        if state in self._rounds and not (state is State.LAUNCHING and self._itinerary.failure):
            self._rounds[state] += 1

    def problem(self, state: State) -> Problem | None:
        run, ahead = self._run, self._itinerary.forecast
        if state not in (*CARRYING, State.CHECKING_DECK):
            return None
        if self._work != (len(run.record.surveyed), run.record.flown_m):
            self.reset()
        for kind, (most, words) in _MOST_ROUNDS.items():
            if self._rounds[kind] > most:
                return problems.NO_PROGRESS(f"{words} {most} times here, and the drone has not taken off")
        if self._due_s == math.inf and ahead and ahead.plan and self._itinerary.replans > self._replans:
            allowed_s = _OVERDUE * ahead.plan.sorties[0].landing_time_s + 3 * run.settings.patience_s
            self._due_s = run.now.t_s + allowed_s
        if run.now.t_s > self._due_s and state is not State.RETURNING:
            return problems.NO_PROGRESS(f"nothing has been surveyed for {clock(run.now.t_s - self._since_s)}")
        return None
