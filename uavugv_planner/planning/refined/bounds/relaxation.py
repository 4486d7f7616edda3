"""A bound on every plan that flies some of the sites in a given way, whatever it does with the rest.

The rest have no place, but they are not forgotten. Their survey time is spent in the given sorties or in further
ones in the gaps, their energy is recharged, and the drone, flown or carried, still covers a tour of all sites.
Stand-offs, slopes, stops and turns are left out, which can only lower the bound.
"""

import copy
import math

import numpy as np

from uavugv_planner.planning.clock import Clock
from uavugv_planner.planning.compiled import Floats, Ints
from uavugv_planner.planning.instance import Instance
from uavugv_planner.planning.layout import Groups, Layout
from uavugv_planner.planning.passing.bound import least_route_m
from uavugv_planner.planning.refined.bounds.landmarks import Landmarks
from uavugv_planner.planning.refined.bounds.sharing import Sharing
from uavugv_planner.planning.refined.bounds.tour_cuts import TourCut, TourCutter
from uavugv_planner.planning.refined.placement.cone import Affine, ConeProgram, sum_of, total
from uavugv_planner.planning.refined.placement.program import Goal, Scaled, SortieProgram, Unplaced
from uavugv_planner.planning.tour.distances import Distances

_MOST_ROOT_CUTS, _MOST_CUTS = 7, 14
_WORTH_A_CASE = 1.05  # times the bound: each case needs its own branching


def tour_cuts(instance: Instance, distance_m: Distances, tour: Ints, clock: Clock, until_s: float) -> list[TourCut]:
    relaxation = Relaxation(Scaled(instance), distance_m, [])
    relaxation.add_cuts(tour, clock, until_s)
    return relaxation.cuts


class Relaxation:
    def __init__(
        self, scaled: Scaled, distance_m: Distances, cuts: list[TourCut], landmarks: Landmarks | None = None
    ) -> None:
        self.scaled, self.cuts, self._distance_m, self._landmarks = scaled, list(cuts), distance_m, landmarks
        self.can_share = Sharing(scaled)
        self.most_sites, self._loners, self._fewest_sorties = self.can_share.most_sites, self.can_share.loners(), 1
        self._least_drive_m = 0.0
        self._cutter: TourCutter | None = None
        self._solved: tuple[Floats, Affine, Affine, Affine] | None = None  # the last solution, and a cut's sums

    @property
    def root(self) -> Groups:
        """The farthest site alone, which every plan has."""
        sites = self.scaled.sites
        return ((int(np.argmax(np.abs(sites) + np.abs(sites - self.scaled.base))),),)

    def add_cuts(self, tour: Ints, clock: Clock, until_s: float) -> None:
        """The plain tour first, and then whichever the root's solution breaks."""
        own_until_s = clock.elapsed_s + (until_s - clock.elapsed_s) / 4
        self._least_drive_m = least_route_m(self.scaled.instance.stops, self.scaled.reaches_m, clock, own_until_s)
        self._cutter = TourCutter(self._distance_m, tour, self.can_share, clock, self._landmarks)
        share = 0.4 if self.most_sites > 1 or self._landmarks else 1.0  # of the time left, for one cut
        self.cuts.append(self._cutter.cut(1.0, 0.0, clock.elapsed_s + share * (until_s - clock.elapsed_s)))
        if clock.elapsed_s < until_s:
            self._fewest_sorties = self.can_share.fewest_sorties()
        while len(self.cuts) < _MOST_ROOT_CUTS and clock.elapsed_s < until_s and not clock.cancelled:
            self.solve(self.root, "time_s")
            if not self.tighten(clock.elapsed_s + share * (until_s - clock.elapsed_s)):
                break

    def cases(self) -> list["Relaxation"]:
        """Every plan falls under one of these. They share their cuts. See `loops`."""
        if not (loop := self._landmarks and self._landmarks.round_a_loop()):
            return [self]
        round_m, parts = loop
        all_round = self._with(max(self._least_drive_m, round_m), self._landmarks)
        plain_s, round_s = (case.solve(self.root, "time_s")[1] for case in (self, all_round))
        if round_s <= _WORTH_A_CASE * plain_s:
            return [self]
        return [all_round, *(self._with(self._least_drive_m, part) for part in parts)]

    def _with(self, least_drive_m: float, landmarks: Landmarks | None) -> "Relaxation":
        case = copy.copy(self)
        case._least_drive_m, case._landmarks = least_drive_m, landmarks
        return case

    def tighten(self, until_s: float) -> bool:
        """Add a cut that the last solution seems to break, if there is one."""
        if not (self._cutter and self._solved) or len(self.cuts) >= _MOST_CUTS:
            return False
        flown, carried, decks = (sum_of(summed, self._solved[0]) for summed in self._solved[1:])
        if prices := self._cutter.likeliest_prices(flown * self.scaled.unit_m, carried * self.scaled.unit_m, decks):
            self.cuts.append(self._cutter.cut(*prices, until_s))
        return bool(prices)

    def solve(self, groups: Groups, goal: Goal) -> tuple[Layout | None, float]:
        scaled, cone = self.scaled, ConeProgram()
        is_left = np.ones(len(scaled.sites), bool)
        is_left[[site for group in groups for site in group]] = False
        self._solved = None
        if not is_left.any():
            return self._program(cone, groups, Unplaced()).solve(goal)
        room = np.array([self.most_sites - len(group) for group in groups])
        may_join = (
            np.array([self.can_share[list(group)].all(axis=0) & is_left for group in groups]) & (room > 0)[:, None]
        )
        over = scaled.over[is_left]

        sorties, over_in_gap, cruise, drive = (cone.variables(len(groups) + 1, nonnegative=True) for _ in range(4))
        over_in_sortie = cone.variables(len(groups), nonnegative=True)
        hover = over_in_gap + sorties * scaled.takeoff_landing
        program = self._program(cone, groups, Unplaced(over_in_sortie, cruise, hover, drive, sorties))

        cone.nonnegative(np.minimum(may_join @ scaled.over, room * over.max()) + 1e-9 - over_in_sortie)
        cone.nonnegative_sum(total(over_in_sortie, over_in_gap) - over.sum())
        cone.nonnegative_sum(over.sum() + 1e-9 - total(over_in_sortie, over_in_gap))
        joining = min(np.minimum(may_join.sum(axis=1), room).sum(), may_join.any(axis=0).sum())
        loners = self._loners & is_left
        fewest = max(
            self._fewest_sorties - len(groups),
            math.ceil((len(over) - joining) / self.most_sites),
            loners.sum() - min((may_join & loners).any(axis=1).sum(), (may_join.any(axis=0) & loners).sum()),
        )
        cone.nonnegative_sum(total(sorties) - fewest)
        cone.nonnegative_sum(len(over) + 1e-9 - total(sorties))
        cone.nonnegative(sorties * (self.most_sites * over.max()) + 1e-9 - over_in_gap)
        used = cruise + hover * scaled.hover_ratio
        cone.nonnegative(sorties - used * (1 / scaled.capacity))
        if scaled.later_capacity < scaled.capacity:  # only the first gap can hold the first sortie
            first_extra = np.append(scaled.capacity - scaled.later_capacity, np.zeros(len(groups)))
            cone.nonnegative(sorties * scaled.later_capacity + first_extra - used)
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
        if self._least_drive_m:
            cone.nonnegative_sum(total(program.gaps, program.drives) - self._least_drive_m / scaled.unit_m)
        if self.cuts:
            # Naming the three sums keeps each cut to three terms.
            sums, rows = cone.variables(3), np.zeros(len(self.cuts), int)
            for at, summed in enumerate((flown, carried, decks)):
                cone.nonnegative_sum(summed - sums[at : at + 1])
            shares, per_deck_m, least_m = np.array(self.cuts).T
            cone.nonnegative(
                sums[rows] + sums[rows + 1] * shares + (sums[rows + 2] * per_deck_m - least_m) * (1 / scaled.unit_m)
            )
        layout, bound = program.solve(goal)
        if program.solution is not None:
            self._solved = program.solution, flown, carried, decks
        return layout, bound

    def _program(self, cone: ConeProgram, groups: Groups, unplaced: Unplaced) -> SortieProgram:
        program = SortieProgram(cone, self.scaled, groups, unplaced)
        if self._landmarks:
            self._landmarks.constrain(program, groups)
        return program
