"""Shares the refined search among threads. All anneal; the caller's also works on the bound.

A search that is limited by iterations must not depend on their timing, so there none takes up what another finds.
"""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from uavugv_planner.planning.clock import Clock
from uavugv_planner.planning.compiled import Ints
from uavugv_planner.planning.freespace.free_space import FreeSpace
from uavugv_planner.planning.instance import Instance
from uavugv_planner.planning.layout import Layout
from uavugv_planner.planning.options import PlanOptions
from uavugv_planner.planning.refined.annealing.annealer import Quota
from uavugv_planner.planning.refined.bounds.proof import Proof
from uavugv_planner.planning.refined.incumbent import Incumbent
from uavugv_planner.planning.refined.placement.mend import gathered, mended
from uavugv_planner.planning.refined.placement.polish import Polisher
from uavugv_planner.planning.refined.placement.program import Scaled
from uavugv_planner.planning.refined.start import carried_over, merged, tour_round_zones
from uavugv_planner.planning.refined.worker import SharedStart, Worker
from uavugv_planner.planning.threads import SearchThreads
from uavugv_planner.planning.tour.distances import Distances, nearest_stops
from uavugv_planner.planning.tuning import SCOUTING, THREADS


class ParallelSearch:
    def __init__(
        self,
        instance: Instance,
        free_space: FreeSpace,
        options: PlanOptions,
        clock: Clock,
        distance_m: Distances,
        tour: Ints,
    ) -> None:
        mission = instance.mission
        self._instance, self._mission = instance, mission
        self._options, self._clock = options, clock
        self._moves, visits = options.iterations or math.inf, len(instance.visits)
        count = options.threads or min(options.thread_count, _useful_threads(visits))
        self._threads = SearchThreads(count, self._must_stop)
        self._is_over = self._threads.is_over
        self._earlier = carried_over(mission, free_space, options.earlier_plan) if options.earlier_plan else None
        start = merged(instance, free_space, tour_round_zones(instance, free_space, tour, clock, 0.3))
        if mission.uav.max_items:
            start = mended(instance, free_space, start) or start
        self._start = gathered(instance, free_space, start)
        neighbours = nearest_stops(distance_m, THREADS.neighbours)
        shared = SharedStart(Scaled(instance), instance.stops, tour, neighbours, self._start)
        polishes_once = visits >= max(THREADS.parted_from_visits, THREADS.polished_visits_per_s * clock.limit_s)
        common = None if options.is_repeatable else Incumbent(polishes_once)
        self._workers = [
            Worker(
                shared,
                free_space.for_another_thread() if thread else free_space,
                clock,
                self._moves,
                (options.seed % 2**64, thread),
                common or Incumbent(),
                self._is_over.is_set if thread else self._must_stop,
            )
            for thread in range(count)
        ]
        self._own, *self._helpers = self._workers
        self.proof = Proof(shared.scaled, distance_m, tour, clock)

    def search(self, meanwhile: Callable[[], None] = lambda: None) -> Polisher:
        """The caller's thread calls `meanwhile` once the others are at work."""
        is_parted = len(self._instance.visits) >= THREADS.parted_from_visits
        with self._threads as threads:
            helping = [threads.start(self._help_out, helper, is_parted) for helper in self._helpers]
            meanwhile()
            self._open()
            if is_parted:
                threads.results(helping)
                self._search_parts()
            else:
                self._prove()
                self._own.go_on()
                threads.results(helping)
        if self._is_settled():
            return self._own.polisher
        for incumbent in dict.fromkeys(worker.incumbent for worker in self._workers):
            if incumbent.layout and not incumbent.is_polished:
                with self._clock.allowing(min(2 * incumbent.polish_s, THREADS.grace_s)):
                    self._own.polisher.polish(incumbent.layout)
        return min((worker.polisher for worker in self._workers), key=lambda polisher: polisher.time_s)

    def _help_out(self, helper: Worker, is_parted: bool) -> None:
        mission = self._mission
        has_walls = bool(mission.zones or mission.terrain)
        starts_apart = len(self._instance.visits) < SCOUTING.fewest_visits or (has_walls and not is_parted)
        if not helper.follow_the_drive():
            if starts_apart:
                helper.open_elsewhere()
            helper.scout(len(self._workers), starts_apart)
        if not is_parted:
            helper.go_on()

    def _open(self) -> None:
        own = self._own
        if self._earlier:
            own.polish(self._earlier)
        elif own.follow_the_drive() and own.polisher.plan:
            return
        own.open(own.polisher.layout or self._start)
        own.scout(len(self._workers), True)

    def _search_parts(self) -> None:
        """Between two parts lies a sortie that stays as it is."""
        own, incumbent = self._own, min((worker.incumbent for worker in self._workers), key=lambda each: each.time_s)
        whole, quota = incumbent.layout or self._start, own.quota
        parts = min(len(self._workers), len(whole.groups) // THREADS.fewest_sorties_in_a_part)
        if parts < 2 or self._must_stop() or self._clock.elapsed_s >= quota.until_s:
            self._prove()
            own.go_on()
            return
        joints = [part * len(whole.groups) // parts for part in range(1, parts)]
        firsts = np.cumsum([1, *map(len, whole.groups)]).tolist()
        for worker, (before, after) in zip(self._workers, pairwise([-1, *joints, len(whole.groups)]), strict=False):
            worker.annealer.keep_to(firsts[before + 1], firsts[after] - 1)
            worker.annealer.learn_from(own.annealer)
        helping = [
            self._threads.start(helper.annealer.anneal_hot, whole, quota, helper.must_stop)
            for helper in self._workers[1:parts]
        ]
        self._prove()
        layouts = [own.annealer.anneal_hot(whole, quota, self._must_stop), *self._threads.results(helping)]
        joined = _joined(layouts, [whole.groups[joint] for joint in joints])
        if incumbent.is_polished:
            own.polish(joined)
        else:
            incumbent.offer(own.annealer.estimated_s(joined), joined, False)

    def _prove(self) -> None:
        # Branching pays on small missions. Without a plan, it may show that there is none.
        mission, polisher = self._mission, self._own.polisher
        share = float(np.interp(len(self._instance.visits), (15, 30, 100), (0.95, 0.4, 0.1)))
        if mission.ugv.has_stops or mission.terrain or mission.standoffs:  # it cannot see these, nor close the gap
            share = min(share, 0.25)
        if mission.zones or not self._helpers:
            share = min(share, 0.6)
        if (
            2 * SCOUTING.fewest_visits <= len(self._instance.visits) < THREADS.parted_from_visits
        ):  # in a brief search, moves come first
            share *= max(self._own.annealer.heat_share(self._own.quota), 0.25)
        fewest_steps = 1
        if polisher.plan is None:
            share, fewest_steps = max(share, 0.5), 50
        elif not self._options.prove:
            return
        until_s = self._clock.elapsed_s + share * (self._own.quota.until_s - self._clock.elapsed_s)
        steps = max(share * self._moves / THREADS.moves_per_bound_step, fewest_steps)
        self.proof.work(polisher, Quota(steps, until_s), self._must_stop)
        self._own.incumbent.offer(polisher.time_s, polisher.layout, True)
        if polisher.plan and self._options.prove:
            until_s = min(self._clock.elapsed_s + THREADS.keep_up_share * self._clock.limit_s, self._own.quota.until_s)
            quota = Quota(THREADS.keep_up_share * self._moves / THREADS.moves_per_bound_step, until_s)
            self.proof.keep_up(self._own.incumbent.time_s, quota, self._must_stop)

    def _is_settled(self) -> bool:
        return self.proof.settles(self._own.polisher.time_s)

    def _must_stop(self) -> bool:
        clock = self._clock
        done = max(clock.elapsed_s / clock.limit_s, self._workers[-1].annealer.moves_made / self._moves)
        clock.report("refine", done, min(worker.polisher.time_s for worker in self._workers))
        if clock.cancelled or self._is_settled():
            self._is_over.set()
        return self._is_over.is_set()


def _useful_threads(sites: int) -> int:
    """More would only repeat each other on a small mission, and on a large one each needs its own copy."""
    return max(min(sites // 3, 80_000 // sites), 4)


def _joined(layouts: list[Layout], joints: list[tuple[int, ...]]) -> Layout:
    """Each layout's own part, from the joint before it."""
    parts = [
        (layout, slice(layout.groups.index(before) if before else 0, layout.groups.index(after) if after else None))
        for layout, (before, after) in zip(layouts, pairwise([(), *joints, ()]), strict=True)
    ]
    return Layout(
        sum((layout.groups[part] for layout, part in parts), ()),
        np.concatenate([layout.takeoffs[part] for layout, part in parts]),
        np.concatenate([layout.landings[part] for layout, part in parts]),
    )
