"""Branch and bound over where each site is flown. It gives a proven bound at any time, and in the end the optimum."""

import heapq
import math
from collections.abc import Iterator, Sequence
from itertools import count

import numpy as np

from uavugv_planner.planning.layout import Groups, Layout
from uavugv_planner.planning.refined.bounds.relaxation import Relaxation
from uavugv_planner.planning.refined.placement.program import Goal

_SOLVER_TOLERANCE = 1e-6


class BranchAndBound:
    def __init__(self, relaxation: Relaxation, goal: Goal = "time_s", cases: Sequence[Relaxation] = ()) -> None:
        """`cases` of the relaxation each get a tree of their own."""
        self._relaxation, self._goal = relaxation, goal
        scaled = relaxation.scaled
        # With these ends and costs, a plan run backwards is as good, so half of all orders need no look.
        self._is_reversible = scaled.base == 0 and scaled.is_level_and_calm and not scaled.taper
        self._is_reversible &= scaled.start_deficit == scaled.headroom and scaled.first_spare == scaled.later_spare
        self._is_reversible &= not scaled.instance.pool
        self._serial = count()
        # Lowest bound first. A node that has no layout yet still carries its parent's bound.
        self._open: list[tuple[float, int, Relaxation, Groups, Layout | None]] = []
        self._least_complete = math.inf
        for case in cases or [relaxation]:
            self._push(0.0, case, relaxation.root, None)

    @property
    def bound(self) -> float:
        """No plan is below this. It is infinite once it is proven that there is none."""
        return min(self._open[0][0] if self._open else math.inf, self._least_complete) * (1 - _SOLVER_TOLERANCE)

    @property
    def is_finished(self) -> bool:
        return not self._open or self._open[0][0] >= self._least_complete

    def step(self) -> Layout | None:
        """Solve one program. Returns its layout if that has every site and is the best such."""
        bound, _, case, groups, layout = heapq.heappop(self._open)
        if layout is not None:
            for child in self._children(groups, self._worst_served(layout)):
                self._push(bound, case, child, None)
            bound, _, case, groups, _ = heapq.heappop(self._open)
        layout, solved_bound = case.solve(groups, self._goal)
        bound = max(bound, solved_bound)
        if bound >= self._least_complete:
            return None
        if sum(map(len, groups)) == len(self._relaxation.scaled.sites):
            self._least_complete = bound
            return layout
        no_points = np.zeros(0, np.complex128)
        self._push(bound, case, groups, layout or Layout(groups, no_points, no_points))
        return None

    def _push(self, bound: float, case: Relaxation, groups: Groups, layout: Layout | None) -> None:
        heapq.heappush(self._open, (bound, -next(self._serial), case, groups, layout))

    def _worst_served(self, layout: Layout) -> int:
        """A site far from the rover's path and from the placed sites is the one most likely to raise the bound."""
        scaled = self._relaxation.scaled
        corners = np.concatenate(([0], scaled.point(np.column_stack(layout[1:]).ravel()), [scaled.base]))
        legs, offsets = np.diff(corners), scaled.sites[:, None] - corners[:-1]
        shares = np.clip((offsets * legs.conj()).real / (np.abs(legs) ** 2 + 1e-18), 0, 1)
        distances = np.abs(offsets - shares * legs).min(axis=1)
        placed = [site for group in layout.groups for site in group]
        near = np.abs(scaled.sites[:, None] - np.append(scaled.sites[placed], [0, scaled.base])).min(axis=1)
        distances += near / 2
        distances[placed] = -1
        return int(np.argmax(distances))

    def _children(self, groups: Groups, site: int) -> Iterator[Groups]:
        first = int(self._is_reversible and sum(map(len, groups)) == 1)
        for at in range(first, len(groups) + 1):
            yield (*groups[:at], (site,), *groups[at:])
        for at, group in enumerate(groups):
            if len(group) < self._relaxation.most_sites and self._relaxation.can_share[site, list(group)].all():
                for place in range(first, len(group) + 1):
                    yield (*groups[:at], (*group[:place], site, *group[place:]), *groups[at + 1 :])
