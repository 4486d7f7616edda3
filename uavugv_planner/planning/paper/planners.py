"""The paper's planner and its three baselines. Each gives None when no choice of levels lasts."""

import math
from collections.abc import Iterable
from functools import cached_property
from itertools import permutations

import numpy as np

from uavugv_planner.model.plan import Plan
from uavugv_planner.planning.clock import Clock
from uavugv_planner.planning.compiled import Floats, Ints
from uavugv_planner.planning.instance import Instance
from uavugv_planner.planning.options import PlanOptions
from uavugv_planner.planning.paper import dfs, mcts
from uavugv_planner.planning.paper.chords import Chords, first_state, level_radii_m
from uavugv_planner.planning.paper.mcts import Best
from uavugv_planner.planning.schedule import schedule
from uavugv_planner.planning.tour.distances import Distances, distances_of
from uavugv_planner.planning.tour.shortest import shortest_tour

_PASSES = 6  # of the root along the tour
_ROLLOUTS = 150_000
_MOST_ROLLOUT_STEPS = 40_000_000  # rollouts times sites, by default
_STEPS_PER_CALL = 100_000
_LARGEST_TREE = 2_000


class PaperPlanners:
    """Shares one tour among the planners. They stop at `until_share` of the clock's limit."""

    def __init__(self, instance: Instance, options: PlanOptions, clock: Clock, until_share: float = 0.9) -> None:
        self._instance, mission = instance, instance.mission
        self._mission, self._seed, self._clock, self._until_share = mission, options.seed % 2**64, clock, until_share
        self._stops = instance.stops
        self._radii_m = level_radii_m(instance, options.levels)
        self.cut_short = False

    @cached_property
    def distance_m(self) -> Distances:
        return distances_of(self._stops)

    @cached_property
    def tour(self) -> Ints:
        return shortest_tour(self.distance_m, self._seed, self._clock, 0.6 * self._until_share)

    def naive(self) -> Plan | None:
        """Drive to each site and wait there."""
        return self._exact("naive", self._both_ways(), 2, self._radii_m[:, :1])

    def dfs(self) -> Plan | None:
        return self._exact("dfs", self._both_ways(), 2, self._radii_m)

    def brute_force(self) -> Plan | None:
        sites = len(self._instance.visits)
        tours = (np.array([0, *order, sites + 1]) for order in permutations(range(1, sites + 1)))
        return self._exact("brute-force", tours, math.factorial(sites), self._radii_m)

    def mcts(self, rollouts: int | None = None) -> Plan | None:
        sites, start = len(self._instance.visits), first_state(self._instance)
        each_way = max((rollouts or min(_ROLLOUTS, _MOST_ROLLOUT_STEPS // sites)) // 2, 1)
        per_root = min(max(each_way // (_PASSES * sites), 5), each_way, _LARGEST_TREE)
        roots, per_call = each_way // per_root, max(_STEPS_PER_CALL // (per_root * sites), 1)
        ways = [Chords(self._instance, self._stops, self._radii_m, tour) for tour in self._both_ways()]
        searches = [(chords.steps(), Best.none(sites)) for chords in ways]
        random = np.random.default_rng(self._seed)
        for first in range(0, roots, per_call):
            for steps, best in searches:
                seed = int(random.integers(2**31))
                mcts.search(steps, start, best, first, min(per_call, roots - first), per_root, seed)
            if self._must_stop("mcts", first / roots, min(best.time_s[0] for _, best in searches)):
                break
        better = int(np.argmin([best.time_s[0] for _, best in searches]))
        return self._plan_of(ways[better], searches[better][1])

    def why_naive_fails(self) -> str:
        chords = Chords(self._instance, self._stops, self._radii_m[:, :1], self.tour)
        steps, (_, uav_wh, ugv_wh, _) = chords.steps(), first_state(self._instance)
        for place, stop in enumerate(self.tour[1:-1]):
            at, name = (place, 0, 0), self._instance.visits[stop - 1].task.name
            charge_wh = min(steps.charge_before_wh[at], max(steps.uav_ceiling_wh - uav_wh, 0.0))
            uav_wh += charge_wh - steps.sortie_wh[at]
            ugv_wh -= steps.ugv_wh[at] + charge_wh / steps.efficiency
            if (short_wh := (0.0 if place else steps.uav_first_floor_wh) - uav_wh) > 0:
                return f"even when driven to each site, the drone is {short_wh:.2f} Wh short at site {name!r}"
        return f"when it drives to each site, the rover is {-ugv_wh:.1f} Wh short"

    def _both_ways(self) -> list[Ints]:
        return [self.tour, np.concatenate([self.tour[:1], self.tour[-2:0:-1], self.tour[-1:]])]

    def _exact(self, stage: str, tours: Iterable[Ints], count: int, radii_m: Floats) -> Plan | None:
        best, best_chords = Best.none(len(self._instance.visits)), None
        for done, tour in enumerate(tours):
            if done >= 2 and self._must_stop(stage, done / count, best.time_s[0]):
                break
            chords, before_s = Chords(self._instance, self._stops, radii_m, tour), best.time_s[0]
            steps = chords.steps()
            stack = dfs.Stack.at_root(steps, first_state(self._instance))
            while not dfs.search(steps, stack, best, _STEPS_PER_CALL // 10):
                if self._must_stop(stage, None, best.time_s[0]):
                    break
            if best.time_s[0] < before_s:
                best_chords = chords
        return self._plan_of(best_chords, best) if best_chords else None

    def _must_stop(self, stage: str, done: float | None, best_time_s: float) -> bool:
        self._clock.report(stage, done, best_time_s)
        self.cut_short = self._clock.is_past(self._until_share)
        return self.cut_short

    def _plan_of(self, chords: Chords, best: Best) -> Plan | None:
        if best.time_s[0] == math.inf:
            return None
        return schedule(self._mission, *chords.paths(best.levels), self._instance.limits)
