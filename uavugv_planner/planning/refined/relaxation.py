"""A bound on every plan that flies some of the sites in a given way, whatever it does with the rest.

The rest have no place, but they are not forgotten. Their survey time is spent in the given sorties or in further
ones in the gaps, their energy is recharged, and the drone, flown or carried, still covers a tour of all sites.
Zones, stand-offs, slopes, stops and turns are left out, which can only lower the bound.
"""

import math
from typing import NamedTuple

import numpy as np

from uavugv_planner.model.mission import Mission
from uavugv_planner.planning.clock import Clock
from uavugv_planner.planning.compiled import Floats, Ints
from uavugv_planner.planning.layout import Groups, Layout
from uavugv_planner.planning.refined.cone import ConeProgram, total
from uavugv_planner.planning.refined.program import Goal, Scaled, SortieProgram, Unplaced
from uavugv_planner.planning.tour.held_karp import tour_bound_m


class TourCut(NamedTuple):
    """In every plan: metres flown + `carried_share` * metres carried + `per_deck_m` * (sorties + 1) >= `least_m`."""

    carried_share: float
    per_deck_m: float
    least_m: float


def tour_cuts(mission: Mission, distance_m: Floats, tour: Ints, clock: Clock, until_s: float) -> list[TourCut]:
    """A link of the drone's tour is flown, or passes over the deck, so a bound on the cheaper of the two holds.

    The first cut is the plain tour. The others say that the drone cannot ride much of it without landing often.
    """
    uav = mission.uav
    turn_m = (uav.takeoff_s + uav.landing_s) * uav.speed_mps
    prices = [(1.0, 0.0), (0.0, turn_m), (0.5, turn_m)] if turn_m and uav.max_sites_per_sortie != 1 else [(1.0, 0.0)]
    cuts: list[TourCut] = []
    for carried_share, per_deck_m in prices:
        if cuts and clock.elapsed_s > until_s:
            break
        link_m = np.minimum(distance_m, carried_share * distance_m + per_deck_m)
        own_until_s = clock.elapsed_s + (until_s - clock.elapsed_s) / (len(prices) - len(cuts))
        least_m = tour_bound_m(link_m, link_m[tour[:-1], tour[1:]].sum(), clock, own_until_s)
        cuts.append(TourCut(carried_share, per_deck_m, least_m))
    return cuts


class Relaxation:
    def __init__(self, scaled: Scaled, distance_m: Floats, cuts: list[TourCut]) -> None:
        self.scaled, self._cuts = scaled, cuts
        self.most_sites = min(scaled.mission.uav.max_sites_per_sortie or math.inf, len(scaled.sites))
        apart, over = distance_m[1:-1, 1:-1], scaled.over * scaled.hover_ratio
        to_fly = scaled.capacity - scaled.takeoff_landing * scaled.hover_ratio - over[:, None] - over
        to_fly = np.minimum(to_fly, scaled.flight_limit - scaled.takeoff_landing - scaled.over[:, None] - scaled.over)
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
        hover = over_in_gap + sorties * scaled.takeoff_landing
        program = SortieProgram(cone, scaled, groups, Unplaced(over_in_sortie, cruise, hover, drive, sorties))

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
        if scaled.flight_limit < 1e6:
            cone.nonnegative(sorties * scaled.flight_limit - cruise - hover)

        # While a further sortie is aloft the rover drives on, as far as the drone gets and no further.
        cone.nonnegative(program.ferry)
        cone.nonnegative(cruise + over_in_gap - drive)
        cone.nonnegative(cruise * scaled.speed_ratio - drive)
        if scaled.range < 1e3:
            cone.nonnegative(sorties * (2 * scaled.range) - drive)
        flown, carried = total(program.cruise, cruise) * scaled.speed_ratio, total(program.ferry)
        decks = total(sorties) + len(groups) + 1
        for cut in self._cuts:
            cone.nonnegative_sum(
                flown + carried * cut.carried_share + (decks * cut.per_deck_m - cut.least_m) * (1 / scaled.unit_m)
            )
        return program.solve(goal)


def _loners(can_share: np.ndarray) -> np.ndarray:
    """Marks many sites of which no two fit in one sortie."""
    chosen, is_free = np.zeros(len(can_share), bool), np.ones(len(can_share), bool)
    for site in np.argsort(can_share.sum(axis=1), kind="stable"):
        if is_free[site]:
            chosen[site] = True
            is_free &= ~can_share[site]
    return chosen
