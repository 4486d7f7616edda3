"""What can be proven about a mission: a lower bound on its time, or that no plan exists, and why."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

from uavugv_planner.model.errors import InfeasibleError, NoPlanError
from uavugv_planner.model.plan import OPTIMAL_GAP
from uavugv_planner.planning.clock import Clock
from uavugv_planner.planning.compiled import Ints
from uavugv_planner.planning.feasibility import NONE_FOUND, shortfall
from uavugv_planner.planning.layout import Layout
from uavugv_planner.planning.refined.annealing.annealer import Quota
from uavugv_planner.planning.refined.bounds.branch import BranchAndBound
from uavugv_planner.planning.refined.bounds.keep_up import KeepUp
from uavugv_planner.planning.refined.bounds.landmarks import Landmarks
from uavugv_planner.planning.refined.bounds.relaxation import Relaxation
from uavugv_planner.planning.refined.bounds.tour_cuts import TourCut
from uavugv_planner.planning.refined.placement.polish import Polisher
from uavugv_planner.planning.refined.placement.program import Goal, Scaled
from uavugv_planner.planning.tour.distances import MOST_TABLED_STOPS, Distances

_STEPS_FOR_A_SHORTFALL = 150
_STEPS_PER_CUT = 25
_LANDMARKS_S, _LANDMARKS_STEPS = 0.1, 20  # with less than about what they take, the bound does without
_KEEP_UP_SITES = range(15, MOST_TABLED_STOPS - 1)  # among fewer, branching does better
_FEWEST_ROUNDS, _MOST_ROUNDS = 120, 1_000
_ROUNDS_PER_STEP, _ROUND_S_PER_SITE = 4, 1.2e-5  # about what a round takes


class Proof:
    def __init__(self, scaled: Scaled, distance_m: Distances, tour: Ints, clock: Clock) -> None:
        self._scaled, self._distance_m, self._tour, self._clock = scaled, distance_m, tour, clock
        self._cuts: list[TourCut] = []
        self.bound_s: float | None = None

    def settles(self, time_s: float) -> bool:
        """Whether no search can improve on `time_s`, which is infinite without a plan."""
        return self.bound_s is not None and time_s <= self.bound_s * (1 + OPTIMAL_GAP / 2)

    def work(self, polisher: Polisher, quota: Quota, stops: Callable[[], bool]) -> None:
        """Raise the bound. If that turns up the optimum, the polisher gets it."""
        clock = self._clock
        if stops() or clock.is_past():
            return
        until_s = clock.elapsed_s + 0.7 * (quota.until_s - clock.elapsed_s)
        has_time = until_s - clock.elapsed_s > _LANDMARKS_S and quota.moves >= _LANDMARKS_STEPS
        landmarks = Landmarks.of(self._scaled) if has_time and polisher.plan and self._scaled.mission.zones else None
        relaxation = Relaxation(self._scaled, self._distance_m, [], landmarks)
        relaxation.add_cuts(self._tour, clock, until_s)
        cases = relaxation.cases() if clock.elapsed_s < until_s else [relaxation]
        self._cuts, tree = relaxation.cuts, BranchAndBound(relaxation, cases=cases)
        steps = 0
        while steps < quota.moves and not (tree.is_finished or self.settles(polisher.time_s)):
            if steps and (clock.elapsed_s >= quota.until_s or stops()):
                break
            if layout := tree.step():
                polisher.polish(layout)
            self.bound_s, steps = tree.bound, steps + 1
            if steps % _STEPS_PER_CUT == 0:
                cases[steps // _STEPS_PER_CUT % len(cases)].tighten(quota.until_s)

    def keep_up(self, known_s: float, quota: Quota, stops: Callable[[], bool]) -> None:
        """After `work`, try for the bound that `KeepUp` gives. It needs many rounds, so it does not start on few."""
        clock, sites, began_s = self._clock, len(self._scaled.sites), self._clock.elapsed_s
        time_s, rounds = quota.until_s - began_s, min(quota.moves * _ROUNDS_PER_STEP, _MOST_ROUNDS)
        has_time = min(rounds, time_s / (sites * _ROUND_S_PER_SITE)) >= _FEWEST_ROUNDS
        if self.bound_s is None or sites not in _KEEP_UP_SITES or not has_time or stops():
            return
        bound_s = KeepUp(self._scaled, self._tour).bound_s(
            self.bound_s, known_s, int(rounds), lambda: max((clock.elapsed_s - began_s) / time_s, stops())
        )
        self.bound_s = max(self.bound_s, bound_s)

    def why_no_plan(self, *, with_figures: bool = True) -> NoPlanError:
        """To tell which battery is short, and by how much, takes a search for each."""
        instance, mission = self._scaled.instance, self._scaled.mission
        ugv_spare_wh, uav_spare_wh = instance.ugv_spare_wh, instance.uav_spare_wh()
        batteries = f"the rover's {ugv_spare_wh:.1f} Wh and the drone's {uav_spare_wh:.1f} Wh to spare"
        if self.bound_s != math.inf:
            return NoPlanError(NONE_FOUND)
        if self._slack_would_do():
            return NoPlanError(f"no plan was found: {batteries} are short, though by no more than rounding")
        if not with_figures:
            return InfeasibleError(f"no plan keeps within {batteries}")
        if not mission.charger.power_w:
            no_floors = replace(instance.limits, uav_first_floor_wh=-1e6, uav_floor_wh=-1e6)
            uav_wh = self._least_wh(Scaled(replace(instance, limits=no_floors)), "uav_wh")
            if uav_wh > uav_spare_wh:
                return InfeasibleError(shortfall("with charger.power_w at 0, any plan", "drone", uav_wh, uav_spare_wh))
        ugv_wh = self._least_wh(self._scaled, "ugv_wh")
        if ugv_spare_wh < ugv_wh < math.inf:
            return InfeasibleError(shortfall("any plan", "rover", ugv_wh, ugv_spare_wh))
        return InfeasibleError(f"no plan keeps within {batteries}, though it may be only just short")

    def _slack_would_do(self) -> bool:
        """Whether some sorties fit the limits as the replay enforces them, so that a plan might pass it."""
        tree = BranchAndBound(Relaxation(Scaled(self._scaled.instance.loosened()), self._distance_m, self._cuts))
        return any(self._steps(tree))

    def _least_wh(self, scaled: Scaled, goal: Goal) -> float:
        tree = BranchAndBound(Relaxation(scaled, self._distance_m, self._cuts), goal)
        for _ in self._steps(tree):
            pass
        return tree.bound

    def _steps(self, tree: BranchAndBound) -> Iterator[Layout | None]:
        for step in range(_STEPS_FOR_A_SHORTFALL):
            if tree.is_finished or (step > 3 and self._clock.is_past()):
                break
            yield tree.step()
