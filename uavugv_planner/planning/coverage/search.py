"""Plans a mission that has areas or lines. Each thread tries some sets of lanes, and then refines its best."""

import math
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from itertools import cycle, islice

import numpy as np

from uavugv_planner.model.errors import CancelledError, NoPlanError
from uavugv_planner.model.plan import Plan
from uavugv_planner.planning.clock import Clock
from uavugv_planner.planning.coverage.bound import check_flying, least_time_s
from uavugv_planner.planning.coverage.choices import LaneChoices, check_size
from uavugv_planner.planning.coverage.lanes import Lane
from uavugv_planner.planning.coverage.pieces import LaneLayout, Pieces
from uavugv_planner.planning.coverage.start import carried_over, split, toured
from uavugv_planner.planning.feasibility import OUTINGS
from uavugv_planner.planning.freespace.free_space import FreeSpace
from uavugv_planner.planning.instance import Instance
from uavugv_planner.planning.options import PlanOptions
from uavugv_planner.planning.refined.annealing.annealer import Annealer, Quota
from uavugv_planner.planning.refined.placement.polish import Polisher
from uavugv_planner.planning.refined.placement.program import Scaled
from uavugv_planner.planning.tour.distances import nearest_points

_NEIGHBOURS = 14
_TRYING_SHARE = 0.4  # of the time, for first drafts
_TRIAL_SHARE, _ANNEAL_SHARE = 0.04, 0.12  # of the time or the moves, for one anneal
_TRIALS = 4  # on each thread, when moves are counted
_BANDS = (1.3, 0.8, 1.8)  # widths, as multiples of the range
_RANKS = 3
_HEATS = (0.3, 0.1, 0.8)


def plan_coverage(instance: Instance, free_space: FreeSpace, options: PlanOptions, clock: Clock) -> Plan:
    mission = instance.mission
    check_size(mission)
    check_flying(instance)
    choices, is_over = LaneChoices(mission, free_space.air), threading.Event()
    ranked = [choices.ranked(rank) for rank in range(1 if clock.is_past(0.1) else _RANKS)]
    own, *others = (
        _Worker(instance, free_space.for_another_thread() if thread else free_space, options, clock, thread, is_over)
        for thread in range(options.thread_count)
    )
    before = options.earlier_plan
    earlier = carried_over(mission, choices.like(before), before) if before and before.sorties else None
    with ThreadPoolExecutor(options.thread_count, "anneal") as pool:
        try:
            helping = [pool.submit(other.search, ranked, None) for other in others]
            own.search(ranked, earlier)
            while not clock.cancelled and wait(helping, 0.02).not_done:
                pass
        finally:
            is_over.set()
        for each in helping:
            each.result()
    plans = filter(None, (worker.plan for worker in (own, *others)))
    best = min(plans, key=lambda plan: plan.total_time_s, default=None)
    if best is None:
        if clock.was_cancelled:
            raise CancelledError("the search was cancelled before it had a plan")
        raise NoPlanError(
            "no plan was found in time, though none is ruled out. Allow more time, or more than the rover's "
            f"{instance.ugv_spare_wh:.1f} Wh and the drone's {instance.uav_spare_wh():.1f} Wh to spare. {OUTINGS}"
        )
    return replace(best, lower_bound_s=min(least_time_s(instance), best.total_time_s) if options.prove else None)


class _Worker:
    def __init__(
        self,
        instance: Instance,
        free_space: FreeSpace,
        options: PlanOptions,
        clock: Clock,
        thread: int,
        is_over: threading.Event,
    ) -> None:
        self._instance, self._mission = instance, instance.mission
        self._free_space, self._clock, self._is_over = free_space, clock, is_over
        self._thread, self._moves = thread, options.iterations or math.inf
        self._random = np.random.default_rng((options.seed % 2**64, thread))
        self._last: Annealer | None = None
        self._draft: LaneLayout | None = None  # of the plan; without one, the last that was tried
        self._overhead_s = 0.0  # of the last anneal: setting it up, and polishing its result
        self.plan: Plan | None = None

    def search(self, ranked: list[list[Lane]], earlier: LaneLayout | None) -> None:
        if earlier:
            self._refine(earlier, 0.0, _HEATS[1])
        is_kept = self.plan is not None
        for draft in islice(self._first_drafts(ranked), 0 if is_kept else None if self._moves == math.inf else _TRIALS):
            self._refine(draft, _TRIAL_SHARE, _HEATS[1])
            if self._is_done(_TRYING_SHARE):
                break
        for heat in cycle(_HEATS):
            if self._draft is None or self._is_done(1.0):
                return
            self._refine(self._draft, _ANNEAL_SHARE, heat)

    def _first_drafts(self, ranked: list[list[Lane]]) -> Iterator[LaneLayout]:
        """Every other thread goes round the tour backwards. They start with different bands."""
        mission, range_m = self._mission, self._mission.uav.range_limit_m
        for turn in range(2 * len(ranked) * len(_BANDS)):
            lanes, band_m = (
                ranked[turn % len(ranked)],
                range_m * _BANDS[(turn // len(ranked) + turn + self._thread) % 3],
            )
            jobs = toured(mission, lanes, band_m, int(self._random.integers(2**31)))
            if self._thread % 2 and mission.origin == mission.base:
                jobs = [
                    job if isinstance(job, int) else job._replace(start=job.end, end=job.start) for job in jobs[::-1]
                ]
            yield split(self._instance, self._free_space, jobs)

    def _refine(self, draft: LaneLayout, share: float, heat: float) -> None:
        """With no share of the time, the draft is only polished."""
        clock, started_s = self._clock, self._clock.elapsed_s
        pieces = Pieces(self._instance, draft, self._random)
        free_space, stops = self._free_space.for_visits_of(pieces.instance), pieces.instance.stops
        seed = (int(self._random.integers(2**31)), self._thread)
        annealer = Annealer(pieces.instance, free_space, nearest_points(stops, _NEIGHBOURS), self._leg_m(), clock, seed)
        if self._last:
            annealer.learn_from(self._last)
        annealing_s = clock.elapsed_s
        until_s = min(annealing_s + share * clock.limit_s, 0.99 * clock.limit_s - self._overhead_s)
        layout = pieces.layout
        if share:
            layout = annealer.anneal(layout, Quota(max(share * self._moves, 1), until_s), self._must_stop, heat)
        annealing_s = clock.elapsed_s - annealing_s
        polisher = Polisher(Scaled(pieces.instance), free_space, clock, self._time_s)
        annealer.hand_over(polisher, layout)
        if not (self.plan or polisher.plan):
            polisher.consider(pieces.layout)
        if polisher.plan or not self.plan:
            self.plan, self._draft = polisher.plan, pieces.lane_layout_of(polisher.layout or layout)
        self._last, self._overhead_s = annealer, clock.elapsed_s - started_s - annealing_s

    @property
    def _time_s(self) -> float:
        return self.plan.total_time_s if self.plan else math.inf

    def _leg_m(self) -> float:
        """What one link of the tour is worth, which sets the annealer's heat."""
        mission = self._mission
        return min((2 * mission.spacing_m(area) for area in mission.areas), default=2 * mission.uav.altitude_m)

    def _is_done(self, share: float) -> bool:
        is_late = self._clock.elapsed_s + 1.2 * self._overhead_s >= share * 0.99 * self._clock.limit_s
        return is_late or self._must_stop() or bool(self._last and self._last.moves_made >= share * self._moves)

    def _must_stop(self) -> bool:
        if not self._thread:
            done = self._last.moves_made / self._moves if self._last else 0.0
            self._clock.report("refine", max(self._clock.elapsed_s / self._clock.limit_s, done), self._time_s)
        return self._clock.cancelled or self._is_over.is_set()
