"""Shares the refined search between two threads. Both anneal; the caller's also works on the bound.

Neither takes up what the other finds, so that a search limited by iterations does not depend on their timing.
"""

import math
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import TypeVar

import numpy as np

from uavugv_planner.model.mission import Mission
from uavugv_planner.planning.clock import Clock
from uavugv_planner.planning.compiled import Floats, Ints
from uavugv_planner.planning.freespace.free_space import FreeSpace
from uavugv_planner.planning.layout import Layout
from uavugv_planner.planning.options import PlanOptions
from uavugv_planner.planning.refined.annealer import Annealer, Quota
from uavugv_planner.planning.refined.polish import Polisher
from uavugv_planner.planning.refined.program import Scaled
from uavugv_planner.planning.refined.proof import Proof
from uavugv_planner.planning.refined.start import carried_over, merged, one_site_each, tour_round_zones
from uavugv_planner.planning.tour.shortest import nearest_stops

_NEIGHBOURS = 14
_FIRST_ANNEAL_SHARE = 0.06
_MOVES_PER_PROGRAM = 100  # what one step of the bound counts as among the iterations
_HALVED_FROM_SITES = 500  # one anneal takes all the time, so each thread gets half of the tour

_Result = TypeVar("_Result")


class ParallelSearch:
    def __init__(
        self,
        mission: Mission,
        free_space: FreeSpace,
        options: PlanOptions,
        clock: Clock,
        distance_m: Floats,
        tour: Ints,
    ) -> None:
        self._mission, self._options, self._clock = mission, options, clock
        legs_m = distance_m[tour[:-1], tour[1:]]
        self._singles = one_site_each(free_space, tour)
        self._start = merged(mission, free_space, tour_round_zones(mission, free_space, tour, clock, 0.3))
        self._earlier = carried_over(mission, free_space, options.earlier_plan) if options.earlier_plan else None
        scaled, neighbours = Scaled(mission), nearest_stops(distance_m, _NEIGHBOURS)
        free_spaces = (free_space, free_space.for_another_thread())
        self._own, self._other = (Polisher(scaled, own, clock) for own in free_spaces)
        self._annealer, self._helper = (
            Annealer(mission, own, neighbours, legs_m.mean(), clock, (options.seed % 2**64, thread))
            for thread, own in enumerate(free_spaces)
        )
        self.proof = Proof(scaled, distance_m, tour, clock)
        self._moves = options.iterations or math.inf
        self._is_over = threading.Event()

    def search(self) -> Polisher:
        with ThreadPoolExecutor(1, "anneal") as pool:
            try:
                if len(self._mission.sites) < _HALVED_FROM_SITES:
                    self._search_apart(pool)
                else:
                    self._search_halves(pool)
            finally:
                self._is_over.set()
        return self._own if self._is_settled() or self._own.time_s <= self._other.time_s else self._other

    def _search_apart(self, pool: ThreadPoolExecutor) -> None:
        def help_out() -> None:
            start = self._helper.reseated(self._singles)
            quota = self._first_anneal(self._helper, self._other, start, self._is_over.is_set)
            self._helper.restarts(self._other, self._start, quota, self._is_over.is_set)

        helping = pool.submit(help_out)
        quota = self._open()
        self._prove(quota)
        self._annealer.restarts(self._own, self._start, quota, self._must_stop)
        self._wait_for(helping)

    def _search_halves(self, pool: ThreadPoolExecutor) -> None:
        quota = self._open()
        whole = self._own.layout or self._start
        middle = len(whole.groups) // 2  # this sortie stays as it is, and joins the halves
        if middle < 2 or self._must_stop() or self._clock.elapsed_s >= quota.until_s:
            self._prove(quota)
            self._annealer.restarts(self._own, self._start, quota, self._must_stop)
            return
        before = sum(map(len, whole.groups[:middle]))
        self._annealer.keep_to(1, before)
        self._helper.keep_to(before + len(whole.groups[middle]) + 1, len(self._mission.sites))
        self._helper.learn_from(self._annealer)
        helping = pool.submit(self._helper.anneal_hot, whole, quota, self._is_over.is_set)
        self._prove(quota)
        first, second = self._annealer.anneal_hot(whole, quota, self._must_stop), self._wait_for(helping)
        cut = first.groups.index(whole.groups[middle])
        takeoffs, landings = (
            np.append(one[:cut], other[middle:]) for one, other in zip(first[1:], second[1:], strict=True)
        )
        self._own.polish(Layout(first.groups[:cut] + second.groups[middle:], takeoffs, landings))

    def _open(self) -> Quota:
        if self._earlier:
            self._own.polish(self._earlier)
        return self._first_anneal(self._annealer, self._own, self._own.layout or self._start, self._must_stop)

    def _first_anneal(self, annealer: Annealer, polisher: Polisher, start: Layout, stops: Callable[[], bool]) -> Quota:
        """A short, cool anneal gives a good plan early. Returns the quota that leaves time for a last polish."""
        clock = self._clock
        moves = min(max(_FIRST_ANNEAL_SHARE * self._moves, min(self._moves, 200)), 100 * len(self._mission.sites))
        until_s = clock.elapsed_s + _FIRST_ANNEAL_SHARE * clock.limit_s
        layout = annealer.anneal(start, Quota(moves, until_s), stops)
        annealed_s = min(clock.elapsed_s, until_s)
        annealer.hand_over(polisher, layout)
        if polisher.plan is None:
            polisher.consider(start)
        return Quota(self._moves, 0.99 * clock.limit_s - 1.3 * (clock.elapsed_s - annealed_s))

    def _prove(self, quota: Quota) -> None:
        # Branching pays on small missions, and cannot see zones. Without a plan, it may show that there is none.
        share = float(np.interp(len(self._mission.sites), (15, 30, 100), (0.95, 0.4, 0.1)))
        mission = self._mission
        if mission.ugv.has_stops or mission.terrain or mission.standoffs:  # nor these, so it will not close the gap
            share = min(share, 0.25)
        share, fewest_steps = (min(share, 0.4) if mission.zones else share), 1
        if self._own.plan is None:
            share, fewest_steps = max(share, 0.5), 50
        elif not self._options.prove:
            return
        until_s = self._clock.elapsed_s + share * (quota.until_s - self._clock.elapsed_s)
        steps = max(share * self._moves / _MOVES_PER_PROGRAM, fewest_steps)
        self.proof.work(self._own, Quota(steps, until_s), self._must_stop)

    def _wait_for(self, helping: Future[_Result]) -> _Result:
        while not self._must_stop() and wait([helping], 0.02).not_done:
            pass
        self._is_over.set()
        return helping.result()

    def _is_settled(self) -> bool:
        return self.proof.settles(self._own.time_s)

    def _must_stop(self) -> bool:
        clock = self._clock
        done = max(clock.elapsed_s / clock.limit_s, self._helper.moves_made / self._moves)
        clock.report("refine", done, min(self._own.time_s, self._other.time_s))
        return clock.cancelled or self._is_settled()
