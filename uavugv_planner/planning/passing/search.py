"""Finds a short route past every site, and where on it each site is passed."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from uavugv_planner.planning.compiled import Floats, Ints, Points
from uavugv_planner.planning.passing.rebuild import rebuild
from uavugv_planner.planning.passing.route import NONE, PassingRoute

# Temperatures are shares of the mean length of a leg.
_HOT, _COLD = 0.5, 0.01
_STRETCH_CORNERS = 320  # a trial takes time by the length of the route, so a longer one is searched in stretches
_TRIALS_PER_CORNER = 2  # in a round
_FEWEST_TRIALS = 100


class PassingSearch:
    """It starts with a corner at each stop of the tour. The first and the last stop stay where they are."""

    def __init__(self, stops: Points, reaches_m: Floats, tour: Ints, random: np.random.Generator) -> None:
        self._route, self._random = PassingRoute.through(stops, np.pad(reaches_m, 1), tour), random
        self._corners = self._best = self._route.corners.copy()
        self._best_next = self._route.stops["next_stop"].copy()
        self.trials_made = 0

    @property
    def length_m(self) -> float:
        return float(self._best["leg_m"][:-1].sum())

    @property
    def bends(self) -> int:
        return len(self._best) - 2

    def anneal(self, progress: Callable[[], float]) -> None:
        """Cools as `progress` goes from 0 to 1."""
        while (done := progress()) < 1:
            leg_m = self._corners["leg_m"][:-1].mean()
            self._round(leg_m * _HOT * (_COLD / _HOT) ** done, progress)
            if self._corners["leg_m"][:-1].sum() < self.length_m:
                self._best, self._best_next = self._corners, self._route.stops["next_stop"].copy()

    def passes(self) -> tuple[Ints, Points]:
        """All stops in the order in which the route passes them, and for each site its nearest point of that leg."""
        centers, points = self._route.stops["center"], self._best["point"]
        legs, next_stops = np.zeros(len(centers), np.int64), self._best_next.tolist()
        for leg, stop in enumerate(self._best["first_stop"][:-1].tolist()):
            while stop != NONE:
                legs[stop], stop = leg, next_stops[stop]
        starts, spans = points[legs[1:-1]], np.diff(points)[legs[1:-1]]
        shares = np.clip(((centers[1:-1] - starts) * spans.conj()).real / (np.abs(spans) ** 2 + 1e-12), 0, 1)
        order = np.lexsort((shares, legs[1:-1])) + 1
        return np.array([0, *order, len(centers) - 1]), starts + shares * spans

    def _round(self, temperature_m: float, progress: Callable[[], float]) -> None:
        route, tally, last = self._route, self._route.tally[0], len(self._corners) - 1
        first_cut = self._random.integers(1, _STRETCH_CORNERS) if last > _STRETCH_CORNERS else last
        cuts, stretches = [0, *range(first_cut, last, _STRETCH_CORNERS), last], []
        for first, end in pairwise(cuts):
            stretch = self._corners[first : end + 1]
            if progress() < 1:
                route.load(stretch)
                trials = max(_TRIALS_PER_CORNER * len(stretch), _FEWEST_TRIALS)
                rebuild(route, trials, temperature_m, int(self._random.integers(2**31)))
                stretch, self.trials_made = route.corners[: tally.corners], self.trials_made + trials
            stretches.append(stretch[:-1].copy())
        self._corners = np.concatenate([*stretches, self._corners[-1:]])
