"""Turns layouts into valid plans with the best points for their sorties, and keeps the best of them."""

import math
from dataclasses import dataclass
from itertools import islice

import numpy as np

from uavugv_planner.model.costs import STILL_M
from uavugv_planner.model.plan import Plan
from uavugv_planner.planning.clock import Clock
from uavugv_planner.planning.compiled import Points
from uavugv_planner.planning.freespace.free_space import FreeSpace
from uavugv_planner.planning.layout import Groups, Layout, realise
from uavugv_planner.planning.limit_check import broken_limits, first_fault
from uavugv_planner.planning.refined.placement.cone import Affine, ConeProgram
from uavugv_planner.planning.refined.placement.extras import Paths, detours_of, extras_of
from uavugv_planner.planning.refined.placement.mend import gathered, mended
from uavugv_planner.planning.refined.placement.pins import Pins
from uavugv_planner.planning.refined.placement.program import Scaled, SortieProgram
from uavugv_planner.planning.survey_path import NoPathError

_MARGIN = 1e-7
_TRUST_RADII = (0.1, 0.02, 0.003)  # how far points may move among zones, in the program's units
_OPEN_STEPS = 2  # with stops on open ground: the second takes the headings that the first found
_MANY_SORTIES = 40
MANY_SITES = 300
_MENDING = 1.002  # a step is followed up though it takes this much longer, as it may have mended a broken limit
_OUT_OF_THE_RUNNING = 1.03  # times the best plan's time: other pins gain less than this


@dataclass
class _Trial:
    time_s: float
    layout: Layout
    solver_failed: bool = False  # when asked to improve it
    rota: tuple[int, ...] = ()


class Polisher:
    """For one thread."""

    def __init__(self, scaled: Scaled, free_space: FreeSpace, clock: Clock, to_beat_s: float = math.inf) -> None:
        self._scaled, self._mission, self._free_space, self._clock = scaled, scaled.mission, free_space, clock
        self._instance, self._to_beat_s = scaled.instance, to_beat_s
        self._solved: dict[Groups, bool] = {}
        self.plan: Plan | None = None
        self.layout: Layout | None = None
        self.solver_failed = False  # on the sorties of `plan`

    @property
    def time_s(self) -> float:
        return self.plan.total_time_s if self.plan else self._to_beat_s

    def polish(self, layout: Layout) -> bool:
        """Returns False if no points were found with which the layout's sorties can be flown."""
        mission, layout = self._mission, gathered(self._instance, self._free_space, layout)
        is_roughly_priced = len(self._instance.visits) >= MANY_SITES or (mission.terrain and mission.airspace.obstacles)
        if mission.coverages or not is_roughly_priced:
            return self._polish(layout)
        if self._polish(layout, most_turns=1):
            return True
        other = mended(self._instance, self._free_space, layout)
        return self._polish(other or layout) and not other

    def _polish(self, layout: Layout, most_turns: int | None = None) -> bool:
        mission, free_space = self._mission, self._free_space
        if free_space.is_open and not mission.ugv.has_stops:
            if layout.groups not in self._solved:
                self._solved[layout.groups] = self._polish_in_the_open(layout)
            return self._solved[layout.groups]
        if mission.ugv.has_stops:  # the replay would let a few millimetres pass for no drive
            layout = Pins.shorter_than(STILL_M, mission, free_space, layout).snapped(mission, free_space, layout)
        time_s, own = math.inf, self._rough_trial(layout)
        is_dear = mission.terrain or len(layout.groups) > _MANY_SORTIES or len(self._instance.visits) >= MANY_SITES
        for turn, pins in enumerate(islice(Pins.choices(mission, free_space, layout), most_turns)):
            is_settled = time_s < math.inf and (is_dear or not pins.parked.any())
            if turn and (self._clock.is_past() or is_settled or math.inf > time_s > _OUT_OF_THE_RUNNING * self.time_s):
                break
            # The replay is dear, so it sees the trials best first, until one passes.
            fallback = [own] if time_s == math.inf else []
            trials = sorted([*self._descend(own, pins), *fallback], key=lambda each: each.time_s)
            if len(self._instance.visits) >= MANY_SITES and self._clock.is_past():  # the others would likely fail alike
                trials = trials[:1]
            for trial in trials:
                if (passed_s := self.consider(trial.layout, trial.solver_failed)) < math.inf:
                    time_s = min(time_s, passed_s)
                    break
        return time_s < math.inf

    def consider(self, layout: Layout, solver_failed: bool = False) -> float:
        """Keep the layout as it is, if it is valid and the best. Returns its time, infinite if it is not valid."""
        for keep_points in (False, True):  # meeting earlier takes a little more of the rover's battery
            plan = realise(self._instance, self._free_space, layout, keep_points)
            if plan and plan.total_time_s >= self.time_s:
                return plan.total_time_s
            if plan and self._is_valid(plan):
                self.plan, self.layout, self.solver_failed = plan, layout, solver_failed
                return plan.total_time_s
            if plan and np.abs(np.subtract(Layout.of(self._mission, plan)[1:], layout[1:])).max() < 1e-9:
                break  # no meeting was moved
        return math.inf

    def _is_valid(self, plan: Plan) -> bool:
        """Over hills the replay is dear, and most plans that fail it overdraw a battery, which is quick to see."""
        if self._mission.terrain and any(broken_limits(self._mission, plan, self._instance.limits)):
            return False
        return not first_fault(self._instance, plan)

    def _polish_in_the_open(self, layout: Layout) -> bool:
        if self._clock.is_past():
            return self.consider(layout) < math.inf
        rota = self._rough_trial(layout).rota if self._instance.pool else ()
        # A sortie that takes the whole battery leaves no room for a margin.
        for margin in (_MARGIN, 0.0):
            program = SortieProgram(ConeProgram(), self._scaled, layout.groups, margin=margin, rota=rota)
            solved, bound_s = program.solve(limit_s=self._clock.left_s)
            if math.isfinite(bound_s) and bound_s * (1 - 1e-4) > self.time_s:
                return True
            if solved and self.consider(solved) < math.inf:
                return True
        return self.consider(layout, solver_failed=not self._clock.is_past()) < math.inf

    def _descend(self, start: _Trial, pins: Pins) -> list[_Trial]:
        """Solve, measure anew what the program cannot see, and solve again."""
        trials, here = [], start
        if pins.parked.any():
            snapped = pins.snapped(self._mission, self._free_space, start.layout)
            trials.append(here := self._rough_trial(snapped))
        for radius in (math.inf,) * _OPEN_STEPS if self._free_space.is_open else _TRUST_RADII:
            if self._clock.is_past():
                break
            solved, bound_s = self._step(here, pins, radius)
            if solved is None:
                if bound_s == math.inf:  # a smaller step has no more room
                    break
                here.solver_failed = not self._clock.is_past()
                continue
            solved = pins.snapped(self._mission, self._free_space, solved)
            trials.append(trial := self._rough_trial(solved))
            if trial.time_s <= here.time_s * _MENDING:
                here = trial
        return trials

    def _rough_trial(self, layout: Layout) -> _Trial:
        """The layout's time and packs, with no point moved and no rule checked."""
        plan = realise(self._instance, self._free_space, layout, keep_points=True)
        return _Trial(plan.total_time_s, layout, rota=plan.rota) if plan else _Trial(math.inf, layout)

    def _step(self, start: _Trial, pins: Pins, radius: float) -> tuple[Layout | None, float]:
        """The program holds while legs bend at the same corners, so points move only a little, and stay off walls."""
        scaled, free_space, layout = self._scaled, self._free_space, start.layout
        paths = Paths.of(self._instance, free_space, layout)
        try:
            extras = extras_of(scaled, free_space, layout, paths)
        except NoPathError:
            return None, math.inf
        detours = None if free_space.is_open else detours_of(scaled, free_space, layout, paths)
        program = SortieProgram(
            ConeProgram(), scaled, layout.groups, detours=detours, margin=_MARGIN, extras=extras, rota=start.rota
        )
        pins.hold(program)
        if detours:
            self._confine(program.cone, program.takeoffs, layout.takeoffs, radius)
            self._confine(program.cone, program.landings, layout.landings, radius)
        return program.solve(limit_s=self._clock.left_s)

    def _confine(self, cone: ConeProgram, variables: Affine, points: Points, radius: float) -> None:
        scaled = self._scaled
        feet, normals = self._free_space.walls_near(points, radius * scaled.unit_m)
        cone.within(variables - scaled.point(points), radius)
        cone.nonnegative((variables - scaled.point(feet)) * normals.conj() + (normals == 0))
