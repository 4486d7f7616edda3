"""Turns layouts into valid plans with the best points for their sorties, and keeps the best of them."""

import math

import numpy as np

from uavugv_planner.model.geometry import length_m
from uavugv_planner.model.plan import Plan
from uavugv_planner.model.replay import replay
from uavugv_planner.planning.clock import Clock
from uavugv_planner.planning.compiled import Points, as_point
from uavugv_planner.planning.freespace.free_space import FreeSpace
from uavugv_planner.planning.freespace.space import Space
from uavugv_planner.planning.freespace.walls import find_nearest_walls
from uavugv_planner.planning.layout import Groups, Layout, realise
from uavugv_planner.planning.refined.cone import Affine, ConeProgram
from uavugv_planner.planning.refined.program import Bends, Detours, Scaled, SortieProgram

_MARGIN = 1e-7
_TRUST_RADII = (0.1, 0.02, 0.003)  # how far points may move among zones, in the program's units


class Polisher:
    """For one thread."""

    def __init__(self, scaled: Scaled, free_space: FreeSpace, clock: Clock) -> None:
        self._scaled, self._mission, self._free_space, self._clock = scaled, scaled.mission, free_space, clock
        self._solved: set[Groups] = set()
        self.plan: Plan | None = None
        self.layout: Layout | None = None
        self.solver_failed = False  # on the sorties of `plan`

    @property
    def time_s(self) -> float:
        return self.plan.total_time_s if self.plan else math.inf

    def polish(self, layout: Layout) -> None:
        if self._free_space.is_open:
            if layout.groups not in self._solved:
                self._solved.add(layout.groups)
                self._polish_in_the_open(layout)
            return
        self.consider(layout)
        for radius in _TRUST_RADII:
            if not self._clock.is_past():
                layout = self._step_among_zones(layout, radius)

    def consider(self, layout: Layout, solver_failed: bool = False) -> float:
        """Keep the layout as it is, if it is valid and the best. Returns its time, infinite if it is not valid."""
        for keep_points in (False, True):  # meeting earlier takes a little more of the rover's battery
            plan = realise(self._mission, self._free_space, layout, keep_points)
            if plan and plan.total_time_s >= self.time_s:
                return plan.total_time_s
            if plan and not replay(self._mission, plan).broken_rules:
                self.plan, self.layout, self.solver_failed = plan, layout, solver_failed
                return plan.total_time_s
        return math.inf

    def _polish_in_the_open(self, layout: Layout) -> None:
        if self._clock.is_past():
            self.consider(layout)
            return
        # A sortie that takes the whole battery leaves no room for a margin.
        for margin in (_MARGIN, 0.0):
            program = SortieProgram(ConeProgram(), self._scaled, layout.groups, margin=margin)
            solved, bound_s = program.solve(limit_s=self._clock.left_s)
            if math.isfinite(bound_s) and bound_s * (1 - 1e-4) > self.time_s:
                return
            if solved and self.consider(solved) < math.inf:
                return
        self.consider(layout, solver_failed=not self._clock.is_past())

    def _step_among_zones(self, layout: Layout, radius: float) -> Layout:
        """The program holds while legs bend at the same corners, so points move only a little, and stay off walls."""
        scaled, ground, air = self._scaled, self._free_space.ground, self._free_space.air
        takeoffs, landings = map(self._free_space.nearest_landable, layout[1:])
        routes = [scaled.origin + scaled.sites[list(group)] * scaled.unit_m for group in layout.groups]
        origin, base = complex(*self._mission.origin), complex(*self._mission.base)
        detours = Detours(
            ferry=self._bends(ground, np.append(origin, landings), np.append(takeoffs, base)),
            out=self._bends(air, np.array([sites[0] for sites in routes]), takeoffs),
            back=self._bends(air, np.array([sites[-1] for sites in routes]), landings),
            drive=self._bends(ground, takeoffs, landings),
            inner=np.array([air.lengths_m(sites[:-1], sites[1:]).sum() for sites in routes]) / scaled.unit_m,
        )
        program = SortieProgram(ConeProgram(), scaled, layout.groups, detours=detours, margin=_MARGIN)
        self._confine(program.cone, program.takeoffs, takeoffs, radius)
        self._confine(program.cone, program.landings, landings, radius)
        solved, bound_s = program.solve(limit_s=self._clock.left_s)
        if solved is None:
            self.solver_failed |= layout is self.layout and bound_s < math.inf and not self._clock.is_past()
            return layout
        self.consider(solved)
        return solved if self.layout is solved or self.layout is None else layout

    def _bends(self, space: Space, starts: Points, goals: Points) -> Bends:
        ends = zip(map(as_point, starts), map(as_point, goals), strict=True)
        corners = [(space.path(start, goal) or ())[1:-1] for start, goal in ends]
        first, last = (np.array([complex(*bends[at]) if bends else 0j for bends in corners]) for at in (0, -1))
        middle = np.array([length_m(bends) for bends in corners]) / self._scaled.unit_m
        is_bent = np.array([float(bool(bends)) for bends in corners])
        return Bends(is_bent, self._scaled.point(first), self._scaled.point(last), middle)

    def _confine(self, cone: ConeProgram, variables: Affine, points: Points, radius: float) -> None:
        scaled, feet, normals = self._scaled, np.empty_like(points), np.empty_like(points)
        find_nearest_walls(self._free_space.landable_walls, points, radius * scaled.unit_m, feet, normals)
        cone.within(variables - scaled.point(points), radius)
        cone.nonnegative((variables - scaled.point(feet)) * normals.conj() + (normals == 0))
