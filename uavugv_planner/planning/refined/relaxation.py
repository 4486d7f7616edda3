"""A bound on every plan that flies some of the sites in a given way, whatever it does with the rest.

The rest have no place, but they are not forgotten. Their survey time is spent in the given sorties or in further
ones in the gaps, their energy is recharged, and the drone, flown or carried, still covers a tour of all sites.
Zones are left out, which can only lower the bound.
"""

import math

import numpy as np

from uavugv_planner.planning.compiled import Floats
from uavugv_planner.planning.layout import Groups, Layout
from uavugv_planner.planning.refined.cone import ConeProgram, total
from uavugv_planner.planning.refined.program import Goal, Scaled, SortieProgram, Unplaced


class Relaxation:
    def __init__(self, scaled: Scaled, distance_m: Floats, tour_bound_m: float) -> None:
        self.scaled, self._tour = scaled, tour_bound_m / scaled.unit_m
        self.most_sites = min(scaled.mission.uav.max_sites_per_sortie or math.inf, len(scaled.sites))
        apart, over = distance_m[1:-1, 1:-1], scaled.over * scaled.hover_ratio
        to_fly = scaled.capacity - scaled.turn * scaled.hover_ratio - over[:, None] - over
        most_m = np.minimum(to_fly * scaled.speed_ratio, 2 * scaled.range) * scaled.unit_m
        self.can_share = (apart <= most_m + 1e-6) & (self.most_sites > 1)  # whether two sites fit in one sortie
        self._loners = _loners(self.can_share)

    def solve(self, groups: Groups, goal: Goal) -> tuple[Layout | None, float]:
        scaled, cone = self.scaled, ConeProgram()
        is_left = np.ones(len(scaled.sites), bool)
        is_left[[site for group in groups for site in group]] = False
        if not is_left.any():
            return SortieProgram(cone, scaled, groups).solve(goal)
        room = np.array([self.most_sites - len(group) for group in groups])
        may_join = (
            np.array([self.can_share[list(group)].all(axis=0) & is_left for group in groups]) & (room > 0)[:, None]
        )
        over = scaled.over[is_left]

        sorties, over_in_gap, cruise, drive = (cone.variables(len(groups) + 1, nonnegative=True) for _ in range(4))
        over_in_sortie = cone.variables(len(groups), nonnegative=True)
        hover = over_in_gap + sorties * scaled.turn
        program = SortieProgram(cone, scaled, groups, Unplaced(over_in_sortie, cruise, hover, drive))

        cone.nonnegative(np.minimum(may_join @ scaled.over, room * over.max()) + 1e-9 - over_in_sortie)
        cone.nonnegative_sum(total(over_in_sortie, over_in_gap) - over.sum())
        cone.nonnegative_sum(over.sum() + 1e-9 - total(over_in_sortie, over_in_gap))
        joining = min(np.minimum(may_join.sum(axis=1), room).sum(), may_join.any(axis=0).sum())
        loners = self._loners & is_left
        fewest = max(
            math.ceil((len(over) - joining) / self.most_sites),
            loners.sum() - min((may_join & loners).any(axis=1).sum(), (may_join.any(axis=0) & loners).sum()),
        )
        cone.nonnegative_sum(total(sorties) - fewest)
        cone.nonnegative_sum(len(over) + 1e-9 - total(sorties))
        cone.nonnegative(sorties * (self.most_sites * over.max()) + 1e-9 - over_in_gap)
        cone.nonnegative(sorties - (cruise + hover * scaled.hover_ratio) * (1 / scaled.capacity))

        # While a further sortie is aloft the rover drives on, as far as the drone gets and no further.
        cone.nonnegative(program.ferry)
        cone.nonnegative(cruise + over_in_gap - drive)
        cone.nonnegative(cruise * scaled.speed_ratio - drive)
        if scaled.range < 1e3:
            cone.nonnegative(sorties * (2 * scaled.range) - drive)
        cone.nonnegative_sum(total(program.cruise, cruise) * scaled.speed_ratio + total(program.ferry) - self._tour)
        return program.solve(goal)


def _loners(can_share: np.ndarray) -> np.ndarray:
    """Marks many sites of which no two fit in one sortie."""
    chosen, is_free = np.zeros(len(can_share), bool), np.ones(len(can_share), bool)
    for site in np.argsort(can_share.sum(axis=1), kind="stable"):
        if is_free[site]:
            chosen[site] = True
            is_free &= ~can_share[site]
    return chosen
