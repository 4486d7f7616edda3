"""One thread's search. It first scouts for the shape of the rover's route, which annealing is slow to change.

Where the drone is much the quicker, the rover should cut across the drone's tour, and not follow it. So each scout
finds a short route that passes within some distance of every site, takes the sites in that order, and anneals briefly.
"""

import math
from collections.abc import Callable, Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from uavugv_planner.planning.clock import Clock
from uavugv_planner.planning.compiled import Floats, Ints, Points
from uavugv_planner.planning.freespace.free_space import FreeSpace
from uavugv_planner.planning.layout import Layout
from uavugv_planner.planning.passing.search import PassingSearch
from uavugv_planner.planning.refined.annealing.annealer import Annealer, Quota
from uavugv_planner.planning.refined.incumbent import Incumbent
from uavugv_planner.planning.refined.placement.mend import mended
from uavugv_planner.planning.refined.placement.polish import MANY_SITES, Polisher
from uavugv_planner.planning.refined.placement.program import Scaled
from uavugv_planner.planning.refined.start import merged, one_site_each
from uavugv_planner.planning.tuning import ANNEALING, SCOUTING


class SharedStart(NamedTuple):
    """What all threads start from."""

    scaled: Scaled
    stops: Points
    tour: Ints
    neighbours: Ints
    start: Layout

    @property
    def leg_m(self) -> float:
        return float(np.abs(np.diff(self.stops[self.tour])).mean())


class Worker:
    def __init__(
        self,
        shared: SharedStart,
        free_space: FreeSpace,
        clock: Clock,
        moves: float,
        seed: tuple[int, int],
        incumbent: Incumbent,
        must_stop: Callable[[], bool],
    ) -> None:
        self._shared, self._free_space, self._clock, self._moves = shared, free_space, clock, moves
        self._instance, self._mission = shared.scaled.instance, shared.scaled.mission
        self._random, self._thread = np.random.default_rng((*seed, 1)), seed[1]
        self.incumbent, self.must_stop = incumbent, must_stop
        self.annealer = Annealer(self._instance, free_space, shared.neighbours, shared.leg_m, clock, seed)
        self.polisher = Polisher(shared.scaled, free_space, clock)

    @property
    def quota(self) -> Quota:
        """It leaves time for a last polish."""
        return Quota(self._moves, 0.99 * self._clock.limit_s - self.incumbent.reserve_s)

    def open(self, start: Layout) -> None:
        """A short, cool anneal gives a good plan early."""
        moves = max(SCOUTING.first_anneal_share * self._moves, min(self._moves, 200))
        self._anneal(start, moves, SCOUTING.first_anneal_share, ANNEALING.cool)
        if self.polisher.plan is None and not self._thread:
            if self.incumbent.polishes_once and self.incumbent.layout:
                self._secure(self.incumbent.layout)
            if self.polisher.plan is None:
                self.polisher.consider(self._mended(start) if len(self._instance.visits) >= MANY_SITES else start)

    def open_elsewhere(self) -> None:
        self.open(self.annealer.reseated(one_site_each(self._free_space, self._shared.tour)))

    def scout(self, threads: int, has_annealed: bool) -> None:
        sites = len(self._instance.visits)
        if sites < SCOUTING.fewest_visits:
            return
        until_share = min(self._done + SCOUTING.share * (1 - self._done), 1 - SCOUTING.share_of_one)
        for passing_m in self._passing_distances_m(threads):
            can_make = self.annealer.moves_in(
                Quota(SCOUTING.share_of_one * self._moves, self._after(SCOUTING.share_of_one))
            )
            is_too_brief = has_annealed and can_make < SCOUTING.least_moves * sites
            if is_too_brief or self._is_done(until_share):
                return
            route = self._route(
                np.minimum(self._shared.scaled.later_reaches_m, passing_m),
                SCOUTING.route_trials * sites,
                SCOUTING.share_of_one,
            )
            self._anneal(
                self._layout_along(route), SCOUTING.share_of_one * self._moves, SCOUTING.share_of_one, SCOUTING.heat
            )
            has_annealed = True

    def go_on(self) -> None:
        self.annealer.restarts(self.polisher, self._shared.start, self.quota, self.must_stop, self.incumbent)

    def _passing_distances_m(self, threads: int) -> Iterator[float]:
        """How near each of this thread's scouts passes the visits. The threads deal the distances out among them.

        The first thread gets the last of each round, since it has already annealed from the tour itself.
        """
        leg_m, reach_m = self._shared.leg_m, self._shared.scaled.later_reaches_m.max()
        for turn in count((self._thread - 1) % threads, threads):
            legs = SCOUTING.passing_legs[turn % len(SCOUTING.passing_legs)]
            yield legs * min(leg_m, reach_m / SCOUTING.passing_legs[0]) * self._random.uniform(0.9, 1.1)

    def follow_the_drive(self) -> bool:
        """As far as the drive decides the mission's time, search for that. True if nothing else can gain much."""
        shared, ugv, uav, sites = self._shared, self._mission.ugv, self._mission.uav, len(self._instance.visits)
        tour_m = shared.leg_m * (sites + 1)
        flying_s = tour_m / max(uav.speed_mps, ugv.speed_mps) + shared.scaled.over.sum() * shared.scaled.unit_s
        if sites < SCOUTING.fewest_visits or tour_m / ugv.speed_mps < flying_s or self._is_done(SCOUTING.share):
            return False
        best = self._route(shared.scaled.later_reaches_m, 2 * sites, SCOUTING.share_of_one)
        if best.length_m / ugv.speed_mps < flying_s:
            return False
        layout = self._layout_along(best)
        drive_s = best.length_m / ugv.speed_mps + len(layout.groups) * (uav.takeoff_s + uav.landing_s)
        if (drive_share := drive_s / self.annealer.estimated_s(layout)) < SCOUTING.drive_shares[0]:
            return False
        if not self._thread:
            self._secure(layout)
        share = float(np.interp(drive_share, SCOUTING.drive_shares, SCOUTING.route_shares))
        while not self._is_done(share):
            route = self._route(
                shared.scaled.later_reaches_m, SCOUTING.trials_to_freeze * (best.bends + 1), share - self._done
            )
            self.annealer.moves_made += route.trials_made
            best = min(best, route, key=lambda each: each.length_m)
        layout = self._layout_along(best)
        self.incumbent.offer(self.annealer.estimated_s(layout), layout, False)
        return drive_share >= SCOUTING.drive_shares[1]

    def _route(self, reaches_m: Floats, trials: float, share: float) -> PassingSearch:
        route = PassingSearch(self._shared.stops, reaches_m, self._shared.tour, self._random)
        trials, began_s = max(min(trials, share * self._moves), 1), self._clock.elapsed_s
        time_s = max(share * self.quota.until_s, 1e-9)

        def progress() -> float:
            return max(route.trials_made / trials, (self._clock.elapsed_s - began_s) / time_s, self.must_stop())

        route.anneal(progress)
        return route

    def _layout_along(self, route: PassingSearch) -> Layout:
        tour, points = route.passes()
        return merged(self._instance, self._free_space, tour, self._free_space.nearest_landable(points))

    def _anneal(self, start: Layout, moves: float, share: float, heat: float) -> None:
        quota = Quota(min(moves, SCOUTING.most_moves * len(self._instance.visits)), self._after(share))
        layout = self.annealer.anneal(start, quota, self.must_stop, heat)
        self.annealer.put_forward(self.polisher, layout, self.incumbent)

    def polish(self, layout: Layout) -> None:
        began_s = self._clock.elapsed_s
        self.polisher.polish(layout)
        self.incumbent.polish_s = max(self.incumbent.polish_s, self._clock.elapsed_s - began_s)
        self.incumbent.offer(self.polisher.time_s, self.polisher.layout, True)

    def _secure(self, layout: Layout) -> None:
        """Have a plan in hand, and learn how long a polish takes."""
        if self.incumbent.polishes_once:
            began_s = self._clock.elapsed_s
            if self.polisher.consider(self._mended(layout)) < math.inf:
                self.incumbent.polish_s = SCOUTING.polish_per_check * (self._clock.elapsed_s - began_s)
                return
        self.polish(layout)

    def _mended(self, layout: Layout) -> Layout:
        return mended(self._instance, self._free_space, layout) or layout

    def _after(self, share: float) -> float:
        return self._clock.elapsed_s + share * self._clock.limit_s

    @property
    def _done(self) -> float:
        """The share of the quota that is used up."""
        return max(self._clock.elapsed_s / max(self.quota.until_s, 1e-9), self.annealer.moves_made / self._moves)

    def _is_done(self, share: float) -> bool:
        return self._done >= share or self.must_stop()
