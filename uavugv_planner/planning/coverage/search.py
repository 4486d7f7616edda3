"""Plans a mission that has areas or lines. Each thread tries some sets of lanes, and then refines its best."""

import logging
import math
import threading
from collections.abc import Iterator
from dataclasses import replace
from itertools import cycle, islice

import numpy as np

from uavugv_planner.model.errors import CancelledError, NoPlanError
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan
from uavugv_planner.planning.clock import Clock
from uavugv_planner.planning.coverage.bound import check_flying, least_time_s
from uavugv_planner.planning.coverage.choices import LaneChoices, check_size
from uavugv_planner.planning.coverage.discs import MOST_DISCS, in_discs
from uavugv_planner.planning.coverage.lanes import Lane
from uavugv_planner.planning.coverage.on_track import split_on_track
from uavugv_planner.planning.coverage.pieces import Job, LaneLayout, LanePart, Pieces, without_a_sortie
from uavugv_planner.planning.coverage.start import carried_over, split, toured
from uavugv_planner.planning.feasibility import NONE_FOUND
from uavugv_planner.planning.freespace.free_space import FreeSpace
from uavugv_planner.planning.instance import Instance
from uavugv_planner.planning.options import PlanOptions
from uavugv_planner.planning.refined.annealing.annealer import Annealer, Quota
from uavugv_planner.planning.refined.placement.polish import Polisher
from uavugv_planner.planning.refined.placement.program import Scaled
from uavugv_planner.planning.threads import SearchThreads
from uavugv_planner.planning.tour.distances import nearest_points
from uavugv_planner.planning.tuning import LANES, THREADS

_MOSTLY_UNUSED = 0.5
_S_A_VISIT = 0.002  # an anneal of many visits gets this long for each
_LEAST_S_AN_AREA = 0.004  # to lay its lanes, and to check them in a plan

_log = logging.getLogger(__name__)


def plan_coverage(instance: Instance, free_space: FreeSpace, options: PlanOptions, clock: Clock) -> Plan:
    mission = instance.mission
    check_size(mission)
    check_flying(instance)
    _warn_of_short_limit(mission, clock)
    choices = LaneChoices(mission, free_space.sky, lambda: clock.is_past(LANES.laying_share))
    ranked = [choices.ranked(rank) for rank in range(1 if clock.is_past(LANES.laying_share) else LANES.headings)]
    if not clock.is_past(LANES.laying_share) and (shared := choices.shared()):
        ranked.insert(0, shared)
    # With no time left, more threads would only hold up the first plan.
    count = 1 if clock.is_past() else options.thread_count
    threads = SearchThreads(count - 1, lambda: clock.cancelled)
    own, *others = (
        _Worker(instance, free_space.for_another_thread() if at else free_space, options, clock, at, threads.is_over)
        for at in range(count)
    )
    before = options.earlier_plan
    earlier = carried_over(mission, choices.like(before), before) if before and before.sorties else None
    with threads:
        helping = [threads.start(other.search, ranked, None) for other in others]
        own.search(ranked, earlier)
        threads.results(helping)
    plans = filter(None, (worker.plan for worker in (own, *others)))
    best = min(plans, key=lambda plan: plan.total_time_s, default=None)
    if best is None:
        if clock.was_cancelled:
            raise CancelledError("the search was cancelled before it had a plan")
        raise NoPlanError(NONE_FOUND)
    return replace(best, lower_bound_s=min(least_time_s(instance), best.total_time_s) if options.prove else None)


def _warn_of_short_limit(mission: Mission, clock: Clock) -> None:
    if (least_s := _LEAST_S_AN_AREA * len(mission.areas)) > max(clock.limit_s, 0.5):
        _log.warning(
            f"a first plan of {len(mission.areas):,} areas takes about {least_s:.0f} s, "
            f"so the time limit of {clock.limit_s:g} s cannot be kept"
        )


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
            self._refine(earlier, 0.0, LANES.draft_heat)
        is_kept = self.plan is not None
        for draft in islice(
            self._first_drafts(ranked), 0 if is_kept else None if self._moves == math.inf else LANES.drafts
        ):
            self._refine(draft, LANES.draft_share, LANES.draft_heat)
            if self._is_done(LANES.drafting_share):
                break
        for heat in cycle(LANES.heats):
            if self._draft is None or self._is_done(1.0):
                return
            draft = self._draft
            if (
                self.plan
                and len(draft.sorties) >= LANES.fewest_to_save_one
                and self._random.random() < LANES.saving_chance
            ):
                draft = without_a_sortie(self._instance, draft, self._random)
            self._refine(draft, LANES.anneal_share, heat, LANES.drift)

    def _first_drafts(self, ranked: list[list[Lane]]) -> Iterator[LaneLayout]:
        """Every other thread goes round the tour backwards. They start with different bands."""
        mission, range_m = self._mission, self._mission.uav.range_limit_m
        for turn in range(2 * len(ranked) * len(LANES.bands)):
            lanes, band_m = (
                ranked[turn % len(ranked)],
                range_m * LANES.bands[(turn // len(ranked) + turn + self._thread) % 3],
            )
            jobs = toured(mission, lanes, band_m, int(self._random.integers(2**31)))
            if self._thread % 2 and mission.origin == mission.base:
                jobs = [
                    job if isinstance(job, int) else job._replace(start=job.end, end=job.start) for job in jobs[::-1]
                ]
            yield self._cut_into_sorties(jobs, plainly=(turn + self._thread) % 2 == 0)

    def _cut_into_sorties(self, jobs: list[Job], *, plainly: bool) -> LaneLayout:
        """Unless `plainly`, in whichever of three ways makes the fewest."""
        instance, free_space = self._instance, self._free_space
        plain = split(instance, free_space, jobs)
        if plainly or len(plain.sorties) == 1 or self._clock.is_past(LANES.drafting_share):
            return plain
        best = min(plain, split_on_track(instance, free_space, jobs), key=lambda layout: len(layout.sorties))
        most = len((self._draft if self.plan and self._draft else best).sorties)
        if self._is_bound_by_range(jobs, most) and most <= MOST_DISCS:
            return in_discs(instance, free_space, jobs, most, self._random) or best
        return best

    def _is_bound_by_range(self, jobs: list[Job], sorties: int) -> bool:
        """Whether so many sorties would leave much of their flight unused."""
        instance, lanes_m = self._instance, sum(abs(job.end - job.start) for job in jobs if isinstance(job, LanePart))
        flight_m = instance.most_cruise_s(0.0, instance.later_usable_wh) * self._mission.uav.speed_mps
        return instance.range_m < math.inf and lanes_m < _MOSTLY_UNUSED * sorties * flight_m

    def _refine(self, draft: LaneLayout, share: float, heat: float, drift: float = 1.0) -> None:
        """With no share of the time, the draft is only polished."""
        clock, started_s = self._clock, self._clock.elapsed_s
        pieces = Pieces(self._instance, draft, self._random)
        free_space, stops = self._free_space.for_visits_of(pieces.instance), pieces.instance.stops
        seed = (int(self._random.integers(2**31)), self._thread)
        annealer = Annealer(
            pieces.instance, free_space, nearest_points(stops, THREADS.neighbours), self._leg_m(), clock, seed
        )
        if self._last:
            annealer.learn_from(self._last)
        annealing_s = clock.elapsed_s
        longest_s = max(LANES.longest_anneal_s, _S_A_VISIT * len(stops)) if clock.limit_s < math.inf else math.inf
        until_s = min(annealing_s + min(share * clock.limit_s, longest_s), 0.99 * clock.limit_s - self._overhead_s)
        layout = pieces.layout
        if share:
            layout = annealer.anneal(layout, Quota(max(share * self._moves, 1), until_s), self._must_stop, heat)
        annealing_s = clock.elapsed_s - annealing_s
        polisher = Polisher(Scaled(pieces.instance), free_space, clock, drift * self._time_s)
        annealer.hand_over(polisher, layout)
        if not (self.plan or polisher.plan):
            polisher.consider(pieces.layout)
        if polisher.plan or not self.plan:
            self._draft = pieces.lane_layout_of(polisher.layout or layout)
            self.plan = polisher.plan if polisher.time_s < self._time_s else self.plan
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
